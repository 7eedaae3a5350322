"""Notes on a whole, valid scenario: what is allowed, but is unlikely to be what its author meant."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.scenario.checker import Checker
from fishabm.scenario.reach_table import NO_SYSTEM
from fishabm.scenario.schema.fields import setting_names
from fishabm.scenario.schema.place import OceanSection
from fishabm.scenario.schema.settings import walk
from fishabm.scenario.values.lookups import By
from fishabm.scenario.values.responses import DriverResponse
from fishabm.scenario.values.schedules import StepSchedule
from fishabm.scenario.values.value import Value
from fishabm.tables.cells import is_missing, plain
from fishabm.tables.maps.reaches import DOWNSTREAM

if TYPE_CHECKING:
    from fishabm.scenario.scenario import Scenario

# A year that gets less than this share of a full run from the founders' broods is as good as empty.
_NEARLY_EMPTY = 0.1


def add_notes(scenario: Scenario, checker: Checker) -> None:
    _note_unread_columns(scenario, checker)
    _note_map(scenario, checker)
    _note_systems(scenario, checker)
    _note_unread_drivers(scenario, checker)
    _note_founder_gap(checker)
    _note_rearing_by_brood_year(checker)


def _note_unread_columns(scenario: Scenario, checker: Checker) -> None:
    settings = set(map(plain, setting_names(type(scenario.settings.reaches))))
    for name in scenario.unread_columns:
        if plain(name) in settings:
            text = f"the column '{name}' is not read. To use it, set that setting to {{ column = \"{name}\" }}."
            checker.note("reaches.table", text)


def _note_map(scenario: Scenario, checker: Checker) -> None:
    mapped = checker.mapped
    if mapped is None:
        return

    for header, note in mapped.column_notes.items():
        if plain(header) in checker.columns_read:
            checker.note("reaches.table", note)

    column, (outlet, *_) = scenario.settings.reaches.links(checker)
    if mapped.is_linked and column is None:
        checker.note(
            "reaches.to",
            f"sends every reach straight to '{outlet}', though on the map they flow into one another. "
            f'To link them, set it to {{ by = "{DOWNSTREAM}", default = "{outlet}" }}.',
        )


def _note_systems(scenario: Scenario, checker: Checker) -> None:
    table = scenario.reaches
    if not table.has("system"):
        return

    systems = dict.fromkeys(scenario.systems)
    for name in systems:
        if name.endswith(".") and name[:-1] in systems:
            checker.note("reaches.table", f"'{name}' and '{name[:-1]}' are read as two systems.")

    blanks = [row for row, cell in enumerate(table.cells("system")) if is_missing(cell)]
    if 0 < len(blanks) < len(table):
        checker.note(
            "reaches.table",
            f"the system is blank for {len(blanks):,} of the reaches, as in {table.locate(blanks[0])}, so they are put "
            f"in '{NO_SYSTEM}'. If a name was meant for the rows below it too, write it in each.",
        )


def _note_unread_drivers(scenario: Scenario, checker: Checker) -> None:
    unread = [name for name in checker.drivers if name not in checker.drivers_read]

    # Python code may read any driver, and so may the historical case.
    if unread and scenario.repeatable and not scenario.settings.viability.historical:
        for name in unread:
            checker.note(f"drivers.{name}", "has no effect: no setting reads it.")


def _note_founder_gap(checker: Checker) -> None:
    """Founders that stop before their first young come back leave whole brood lines empty."""
    file = checker.file
    ocean = next(place for place in file.places.values() if isinstance(place, OceanSection))
    founder_years = file.founders.years
    if founder_years == 0 or "initial_fish" in ocean.model_fields_set:
        return

    returns_by_age = np.zeros(checker.life_cycle.oldest_return + 1)
    for smolt_age, share in file.reaches.smolt_ages(file).items():
        first_age = smolt_age + 1
        returns_by_age[first_age : first_age + checker.sea_years] += share * ocean.typical_returns()
    if not returns_by_age.any():
        return

    # So many years after the run opens, only fish of that age or younger can have come back.
    share_back = returns_by_age.cumsum() / returns_by_age.sum()
    years_needed = int(np.argmax(share_back >= _NEARLY_EMPTY))
    if founder_years < years_needed:
        checker.note(
            "founders.years",
            f"is {founder_years}, but few or no adults return before age {years_needed}, so "
            f"{years_needed - founder_years} of {years_needed} brood lines start empty. Unless that is meant, as for a "
            f"reintroduction, set it to {max(years_needed, checker.life_cycle.typical_age)}.",
        )


def _note_rearing_by_brood_year(checker: Checker) -> None:
    """A brood's whole youth reads the settings of its brood year, which matters if an event has a date."""
    smolt_age = checker.file.species.smolt_age
    if smolt_age < 2 or checker.file.reaches.stage_ages:
        return

    sections = {"reaches": checker.file.reaches} | {
        f"places.{name}": each for name, each in checker.file.places.items()
    }
    for key, section in sections.items():
        capacity = getattr(section, "smolt_capacity", None)
        if isinstance(capacity, Value) and _has_dated_events(capacity, checker):
            checker.note(
                f"{key}.smolt_capacity",
                f"is read in the brood year: its number for a year acts on the smolts of {smolt_age} years later, and "
                "not on the older young that are rearing in that year. For that, give the reaches `stages`.",
            )


def _has_dated_events(value: Value, checker: Checker) -> bool:
    for _, node in walk(value):
        form = getattr(node, "form", None)
        if isinstance(form, StepSchedule) and len(form.steps) > 1:
            return True

        if isinstance(form, DriverResponse | By) and not form.lag:
            driver = checker.drivers.get(form.by if isinstance(form, By) else form.driver)
            if driver and driver.years and not driver.resample:
                return True
    return False
