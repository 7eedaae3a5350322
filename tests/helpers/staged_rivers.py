"""Small scenarios with stages, whose answers can be worked out by hand."""

from rivers import simple

import fishabm

EGGS = 50_000
# A drains to B, and B to C.
LINE = {"A": "B", "B": "C", "C": "river"}


def staged(stages, changes=None, outlets=None, **options):
    """The simple river with these stages. In year 1, and only then, the first reach has 1,000 founders and `EGGS`."""
    table = [{"reach": reach, "drains_to": to} for reach, to in (outlets or {"A": "river"}).items()]
    own = {
        "species.smolt_age": None,
        "founders": {"years": 1, "spawners": by_reach(0, **{table[0]["reach"]: 1000})},
        "reaches": {"table": table, "to": {"by": "drains_to"}, "stages": stages},
    }
    return simple(own | (changes or {}), **options)


def stage(name, **settings):
    return {"name": name, **settings}


def by(trait, **values):
    return {"by": trait, "values": values}


def by_reach(default, **values):
    return by("reach", **values) | {"default": default}


def run(*args, **options):
    return fishabm.run(staged(*args, **options), workers=1)


def in_stage(result, what, name, year):
    """One of the counts of stages.csv in one year, by reach and then reservoir."""
    return result.data[f"stage_{what}"].sel(rearing_stage=name, year=year).values.tolist()


def yearly(result, column):
    """A column of years.csv, as a mean over the replicates."""
    return result.years.groupby("year")[column].mean().tolist()


def in_reaches(result, column, year):
    return result.data[f"{column}_mean"].sel(year=year).values.tolist()
