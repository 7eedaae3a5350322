"""Any valid scenario runs, and any other input gives a result or an InputError.

Set FISHABM_SEARCH=100 to try a hundred times as many cases.
"""

import os
import tomllib
from contextlib import suppress
from random import Random

import numpy as np
import pytest
import tomlkit
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up_rivers import scenarios
from saved_tables import CLEAN, NOTED, SAME, repacked

import fishabm
from fishabm import bundled
from fishabm.engine.runner import run_block
from fishabm.errors import InputError
from fishabm.results.simulation import simulate
from fishabm.scenario.schema.settings import Settings, join, walk
from fishabm.tables.ages.returns import read_returns
from fishabm.tables.reader import parse_table
from fishabm.tables.years.wide import with_years_down

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cases(count):
    count *= int(os.environ.get("FISHABM_SEARCH", "1"))
    return settings(
        max_examples=count, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def load(raw):
    return fishabm.load("made-up.toml", uploads={"made-up.toml": tomlkit.dumps(raw).encode()})


@cases(50)
@given(scenarios())
def test_a_valid_scenario_balances_its_ledger_and_each_replicate_stands_alone(raw):
    scenario = load(raw)
    # The engine raises if the ledger of any replicate fails to balance in any year.
    together, alone = run_block(scenario, range(1, 4)).series, run_block(scenario, range(2, 3)).series
    for name, series in together.items():
        own = alone[name][:, 0] if name in alone else 0
        np.testing.assert_array_equal(series[:, 1], own, err_msg=name)
    for name in ("spawners", "smolts", "harvest"):
        assert (together[name] >= 0).all()
        assert raw["fates"] == "expected" or (together[name] % 1 == 0).all()
    assert load(tomllib.loads(scenario.to_toml())).numbers() == scenario.numbers()


ODD_VALUES = [
    *(None, 0, 1, -1, 2, 0.5, 7, 1e-300, 1e9, 1e15, -1e100, 1e100, 10**400, float("nan"), True),
    *("", "ocean", "flow", "reaches", [], [0], [1, 2], [[1, 2]], [[]], ["low"], {}, [{}]),
    {"times": 0},
    {"times": 1e9},
    {"normal": [0.5, 1e15]},
    {"lognormal": [1, 1e3], "per": "reach"},
    {"uniform": [0, 1], "per": "site"},
    {"choice": [0, 1]},
    {"trend": 1e9},
    {"column": "initial_spawners", "as_share": True, "default": 0},
    {"driver": "heat", "lag": 100},
    {"driver": "flow", "slope": 1e100},
    {"by": "age", "values": {"3": 1}, "default": 0},
    {"by": "route", "values": {"none": 0}, "default": 1},
    {"trait": "length_cm", "link": "logit"},
    {"same_as": "places.ocean.mortality.1"},
]


def every_key(scenario):
    """The keys of all settings, whether stated or not."""
    found = []
    for key, node in walk(scenario.settings):
        found.append(key)
        if isinstance(section := getattr(node, "form", node), Settings):
            found += [join(key, name) for name in type(section).model_fields]
    return [key for key in dict.fromkeys(found) if key and key != "memory_gb"]


@cases(40)
@given(scenarios(), st.integers(0, 10**6).map(Random))
def test_a_changed_scenario_gives_a_result_or_an_input_error(raw, random):
    scenario = load(raw)
    keys = every_key(scenario)
    for _ in range(6):
        with suppress(InputError):
            scenario = scenario.change({random.choice(keys): random.choice(ODD_VALUES)})
            outcome = simulate(scenario, workers=1)
            assert (outcome.years["spawners"] >= 0).all()
            assert np.isfinite(outcome.metrics["value"]["mean_spawners"])


PIECES = [
    *(bytes([byte]) for byte in b',;\t "\n\r#.%-=[]{}\\\0\xe9\xff09'),
    b"",
    b"NA",
    b"Total",
    b"1990",
    b"1e999",
    b"\n\n",
]
EDITS = st.lists(st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 5, 40]), st.sampled_from(PIECES)), max_size=6)


def edited(content, edits):
    for position, length, piece in edits:
        start = position * len(content) // 999
        content = content[:start] + piece + content[start + length :]
    return content


TABLES = [
    each if isinstance(each, bytes) else each.encode()
    for each in (
        *SAME.values(),
        *(content for content, _ in NOTED.values()),
        "stock,what,1990,1991\nA,spawners,1,2\n,catch,8,9\nB,spawners,3,4",
        "A\nyear,1.2,1.3\n1990,1,2\n\nB\nyear,1.2,1.3\n1990,3,4\nTotal,4,6",
        "\tHABITAT\nStream-Reach\tEgg/Fry\tFry/Parr\tSystem\nA\t1\t2\t3\n",
    )
]


@cases(300)
@given(st.sampled_from(TABLES), EDITS, st.booleans())
def test_a_damaged_table_gives_a_table_or_an_input_error(content, edits, inside):
    content = (
        repacked(SAME["workbook"], lambda xml: edited(xml, edits[:1]))
        if inside and content.startswith(b"PK")
        else edited(content, edits)
    )
    with suppress(InputError):
        table = with_years_down(parse_table(content, "t.csv"), "spawners")
        for column in table.header:
            for read in (table.texts, table.whole_numbers, table.missing):
                with suppress(InputError):
                    assert len(read(column)) == len(table)
            with suppress(InputError):
                assert len(table.filled(column)) == len(table)
        read_returns(table)


@cases(60)
@given(EDITS, EDITS)
def test_damaged_files_give_a_scenario_or_an_input_error(to_scenario, to_table):
    text = bundled.scenarios()["starter"].read_bytes()
    table = CLEAN.replace("survival", "initial_spawners").encode()
    for scenario, reaches in ((edited(text, to_scenario), table), (text, edited(table, to_table))):
        with suppress(InputError):
            assert fishabm.load("s.toml", uploads={"s.toml": scenario, "starter_reaches.csv": reaches}).reach_names
