"""How many rows a scenario can come to, and refusing those that would not fit in `memory_gb`."""

from fishabm.errors import InputError
from fishabm.scenario import traits
from fishabm.scenario.scenario import Scenario

# Peak memory for each row of one year's smolts, all ages and working copies included. The benchmark
# measures about 110 for a usual life cycle and 190 for a demanding one; the rest is a margin.
BYTES_PER_ROW = 300
_MOST_ADVISED = 1000


def room_for_rows(scenario: Scenario) -> float:
    return scenario.settings.memory_gb * 1e9 / BYTES_PER_ROW


def homes(scenario: Scenario) -> int:
    return len(scenario.reaches) + len(scenario.hatcheries)


def rows_per_lineage(scenario: Scenario) -> int:
    """The rows that one cohort or super-individual can become.

    Under expected fates some part of it is in every state, and a super-individual's strays are in every reach. Whole
    fish are in few of them.
    """
    settings = scenario.settings
    if settings.fates == "binomial":
        return 1
    spreads = settings.resolution != "cohorts" and _fish_change_reach(scenario)
    return most_states(scenario) * (len(scenario.reaches) if spreads else 1)


def most_states(scenario: Scenario) -> int:
    return traits.most_states(scenario.settings, scenario.network.remembers_all)


def _fish_change_reach(scenario: Scenario) -> bool:
    reaches = scenario.settings.reaches
    return bool(scenario.hatcheries) or not reaches.stray_rate.is_zero


def refuse_too_many_lineages(scenario: Scenario, lineages: float) -> None:
    """Refuse a year's smolts that would not fit in memory, and name the setting that would."""
    each = rows_per_lineage(scenario)
    if lineages * each <= room_for_rows(scenario):
        return

    fits = int(min(room_for_rows(scenario) / (homes(scenario) * each), _MOST_ADVISED))
    if scenario.settings.resolution == "cohorts":
        what = f"{lineages:,.0f} cohorts"
        advice = 'fates = "binomial", or give the fish fewer diseases'
    else:
        what = f"{lineages:,.0f} smolts or super-individuals"
        advice = (
            f'resolution = "super-individuals" with super_individuals = {fits}' if fits else 'resolution = "cohorts"'
        )
    spread = f", each spread over {each:,} states and reaches by expected fates," if each > 1 else ""
    raise InputError(
        f"Following about {what} a year{spread} would need {lineages * each * BYTES_PER_ROW / 1e9:,.2f} GB, "
        f"but memory_gb is {scenario.settings.memory_gb:g}. Set {advice}, or raise memory_gb."
    )


def refuse_too_many_rows(scenario: Scenario, rows: int, year: int) -> None:
    """The last guard, for a table that has grown past what could be foreseen."""
    if rows > room_for_rows(scenario):
        raise InputError(
            f"In year {year} the fish fall into {rows:,} groups that differ in reach, state or lineage. That needs "
            f"{rows * BYTES_PER_ROW / 1e9:,.2f} GB, but memory_gb is {scenario.settings.memory_gb:g}. Raise memory_gb, "
            "or give the fish fewer diseases or a coarser resolution."
        )
