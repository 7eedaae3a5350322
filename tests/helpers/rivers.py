"""Small scenarios whose answers can be worked out by hand."""

import tomlkit

import fishabm
from fishabm.results.simulation import simulate
from fishabm.scenario.keys import assign, copy, remove

# Each year 1,000 founders leave 500 females x 100 eggs x 0.2 = 10,000 smolts, which go to sea the next year
# and all come back the year after. Nothing else dies unless a test says so.
SIMPLE = {
    "years": 4,
    "replicates": 1,
    "fates": "expected",
    "species": {"smolt_age": 1, "fecundity": 100},
    "founders": {"years": 2, "spawners": 1000},
    "reaches": {"table": [{"reach": "A"}], "to": "river", "parr_survival": {"at_capacity": 0.2}},
    "places": {"river": {"kind": "river", "to": "ocean"}, "ocean": {"kind": "ocean", "maturation": [1]}},
}


def simple(changes=None, **options):
    """The simple river with dotted keys changed; None takes a key out. Options go to `fishabm.load`."""
    raw = copy(SIMPLE)
    for key, value in (changes or {}).items():
        if value is None:
            remove(raw, key)
        else:
            assign(raw, key, copy(value))
    return fishabm.load("simple.toml", uploads={"simple.toml": tomlkit.dumps(raw).encode()}, **options)


def variant_of(changes, text, **options):
    """A file with this text that extends the simple river with these changes."""
    files = {"base.toml": simple(changes, **options).to_toml(), "variant.toml": f'extends = "base.toml"\n{text}'}
    return fishabm.load("variant.toml", uploads={name: each.encode() for name, each in files.items()}, **options)


def smolts_of(scenario):
    """The smolts of a run, by replicate and year."""
    return simulate(scenario, workers=1).data["smolts"].transpose("replicate", "year").to_numpy()


def curved(curve="hockey-stick", productivity=4, capacity=1000, founders=1000, changes=None, **options):
    """The simple river with recruits that come straight from a curve, and all return at age 4."""
    own = {
        "years": 30,
        "species": {"smolt_age": 1},
        "founders": {"years": 4, "spawners": founders},
        "reaches.parr_survival": None,
        "reaches.recruitment": {"curve": curve, "productivity": productivity, "capacity": capacity},
        "places.ocean.maturation": [0, 0, 1],
    }
    return simple(own | (changes or {}), **options)


def linked(outlets, changes=None, **options):
    """Reaches that drain as `outlets` says. The first has 1,000 founders, each replaced by one adult a year later."""
    table = [{"reach": reach, "drains_to": to} for reach, to in outlets.items()]
    own = {
        "years": 3,
        "places.ocean.maturation": [1],
        "species": {"smolt_age": 0},
        "founders": {"years": 1, "spawners": {"by": "reach", "values": {table[0]["reach"]: 1000}, "default": 0}},
        "reaches.table": table,
        "reaches.to": {"by": "drains_to"},
    }
    return curved(productivity=1, capacity=1e6, changes=own | (changes or {}), **options)


def forked(changes=None, **options):
    """The founders' reach, `up`, lies above a dam. `low` joins the river below it."""
    dam = {"places.dam": {"kind": "dam", "to": "river"}}
    return linked({"up": "dam", "low": "river"}, dam | (changes or {}), **options)


def fish(table, **where):
    """The total of the rows of `fates` or `passage` that have the given values."""
    for column, value in where.items():
        table = table[table[column] == value]
    assert len(table), f"no row has {where}"
    return table["fish"].sum()
