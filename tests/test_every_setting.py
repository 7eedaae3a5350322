"""Every numeric setting changes some output, so that none is silently ignored.

The settings are found from the schema. For a new one, state it in a river of fixtures/every_setting, at a value at
which it matters, or add a river there. The test then moves that number and looks for a change in the results. A setting
counts once for each kind of place that has it: a lake's `survival.cv` is not the reaches' `parr_survival.cv`.
"""

from functools import cache
from pathlib import Path
from typing import get_args, get_origin

import pandas as pd
import pytest

import fishabm
from fishabm.places import KINDS
from fishabm.places.basin.basin import Basin
from fishabm.places.fishery.abundance import Index
from fishabm.places.fishery.rules import RULES, Rule
from fishabm.scenario.schema.days.daily_drivers import DailyDriver
from fishabm.scenario.schema.drivers import DriverSettings
from fishabm.scenario.schema.file import ScenarioFile
from fishabm.scenario.schema.place import PlaceSettings, ReachSection
from fishabm.scenario.schema.settings import Settings
from fishabm.scenario.values.value import Value

RIVERS = sorted((Path(__file__).parent / "fixtures" / "every_setting").glob("*.toml"))
# These say how a scenario is run and recorded, and not what happens to its fish.
LEFT_OUT = {"years", "first_year", "replicates", "seed", "memory_gb", "output.detail_replicates", "output.from_year"}
# These must vary by day, so they have no constant to move. tests/days gives each of them weights.
LEFT_OUT |= {
    "adults.arrival_day.weights",
    "places.hatchery.release_day.weights",
    "reaches.incubation.spawning_day.weights",
    "reaches.stages.departure_day.weights",
    "smolts.departure_day.weights",
}
# The schema names these families, and a scenario gives one of their members.
FAMILIES = {
    PlaceSettings: [place.Settings for place in KINDS.values()],
    Rule: list(RULES.values()),
    ReachSection: [Basin.Settings],
    DriverSettings: [DriverSettings, DailyDriver],
}
# A setting's name is its dotted key, except in these sections, which have one name wherever they stand.
SECTION_NAMES = {
    **{place.Settings: f"places.{kind}" for kind, place in KINDS.items()},
    **{rule: f"rule.{kind}" for kind, rule in RULES.items()},
    Index: "rule.index",
}
# Some settings are thresholds or limits, which matter only when moved far enough. Others have little room to move.
FACTORS = [0.7, 1.4, 0.1, 10, 0, 1.05]


def join(above, part):
    return f"{above}.{part}" if above else str(part)


def numeric_settings(kind, name="", within=()):
    """The names of the settings that take a number, anywhere within a type of the schema."""
    if kind in (int, float, Value):
        yield name
    elif get_origin(kind) is dict:
        yield from numeric_settings(get_args(kind)[1], f"{name}.NAME", within)
    elif get_origin(kind):
        for inner in get_args(kind):
            if isinstance(inner, type) or get_origin(inner):
                yield from numeric_settings(inner, name, within)
    elif isinstance(kind, type) and issubclass(kind, Settings) and kind not in within:
        for section in FAMILIES.get(kind, [kind]):
            for field, about in section.model_fields.items():
                inner_name = join(SECTION_NAMES.get(section, name), field)
                yield from numeric_settings(about.annotation, inner_name, (*within, kind))


def stated_numbers(node, name="", key=""):
    """The setting's name, dotted key and value of each number, or list of constants, that a scenario states."""
    if isinstance(node, Settings):
        section_name = SECTION_NAMES.get(type(node), name)
        for field in sorted(node.model_fields_set):
            yield from stated_numbers(getattr(node, field), join(section_name, field), join(key, field))

    elif isinstance(node, dict):
        for entry, inner in node.items():
            yield from stated_numbers(inner, f"{name}.NAME", join(key, entry))

    elif isinstance(node, list):
        for position, inner in enumerate(node, 1):
            yield from stated_numbers(inner, name, join(key, position))
        if node and all(isinstance(inner, Value) and inner.number is not None for inner in node):
            yield name, key, [inner.number for inner in node]

    elif isinstance(node, Value):
        if node.number is not None:
            yield name, key, node.number
        elif levels := getattr(node.form, "values", None):
            for level, inner in levels.items():
                yield from stated_numbers(inner, name, f"{key}.values.{level}")

    elif isinstance(node, int | float) and not isinstance(node, bool):
        yield name, key, node


def other_values(stated):
    if isinstance(stated, list):  # shares that must add to 1 cannot be moved singly
        return [stated[::-1]]
    if isinstance(stated, int):
        return [stated + 1, stated - 1]
    return [stated * factor for factor in FACTORS]


def outputs(scenario):
    result = fishabm.run(scenario, workers=1)
    yield from (result.years, result.fates, result.passage)
    yield from (result.metrics[["value"]], result.jeopardy)


def differ(before, after):
    """Whether two tables differ by more than rounding."""
    try:
        pd.testing.assert_frame_equal(before, after, rtol=1e-9, atol=1e-9)
    except AssertionError:
        return True
    return False


@cache
def loaded(river):
    return fishabm.load(river)


@cache
def baseline(river):
    return list(outputs(loaded(river)))


def matters(river, key, stated):
    for value in other_values(stated):
        try:
            changed = loaded(river).change({key: value})
        except fishabm.InputError:
            continue
        if any(map(differ, baseline(river), outputs(changed))):
            return True
    return False


SETTINGS = sorted(set(numeric_settings(ScenarioFile)) - LEFT_OUT)


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_setting_changes_some_output(setting):
    uses = [
        (river, key, stated)
        for river in RIVERS
        for name, key, stated in stated_numbers(loaded(river).settings)
        if name == setting
    ]
    assert uses, f"No river in tests/fixtures/every_setting states {setting}."
    assert any(matters(*use) for use in uses), f"Changing {setting} changed no output."


def test_the_search_of_the_schema_misses_no_stated_number():
    stated = {name for river in RIVERS for name, _, _ in stated_numbers(loaded(river).settings)}
    assert stated - LEFT_OUT <= set(SETTINGS)


@pytest.mark.parametrize("river", RIVERS, ids=lambda river: river.stem)
def test_outputs_do_not_change_by_themselves(river):
    unchanged = loaded(river).change({"description": "The same river."})
    assert not any(map(differ, baseline(river), outputs(unchanged)))
