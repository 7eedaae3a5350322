"""Changes in the health, stress and smoltification of smolts."""

from dataclasses import replace

from fishabm.engine.days import journeys
from fishabm.engine.fish.branches import Branch
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.fates import Fates
from fishabm.engine.fish.states import LOW_FIELDS, SMOLTIFICATION, Change, Field
from fishabm.engine.place import Place
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.smolts import Condition
from fishabm.scenario.traits import LEVELS
from fishabm.scenario.values.value import Value


def assign_condition(place: Place, fish: Cohorts, condition: Condition) -> Cohorts:
    """Put fixed shares of the fish in each state, leaving any that are already in a worse one."""
    shares = condition.shares()
    changed = condition.traits_changed()
    if not changed:
        return fish

    def tell(smolts: Branch) -> None:
        for trait, (worse, worst) in shares.items():
            if trait in changed:
                changes = [Change.at_least(LOW_FIELDS[trait], level) for level in range(3)]
                smolts.change_among([None, worse, worst], changes)

    settings = [share for pair in shares.values() for share in pair]
    return Fates(place, fish, settings).draw(f"condition {settings[0].key}", tell)[None]


def judge_window(place: Place, fish: Cohorts) -> list[Cohorts]:
    """Set apart the smolts that come too late for their window, and then those that come too early."""
    window = place.model.spec.settings.smolts.window
    if not (window and fish.days and fish.days.awaits_window):
        return [fish]

    fish.days = replace(fish.days, awaits_window=False)
    tables = [fish]
    for level in ("none", "partial"):
        outside = journeys.outside_window(fish, window, closed=level == "none")
        _, missed = fish.split(outside, place.name, f"window {level}")
        assert missed and missed.days
        missed.days = replace(missed.days, way=missed.days.way._replace(readiness=level))
        tables.append(missed.change(Change.at_least(SMOLTIFICATION, LEVELS["smoltification"].index(level))))
    return tables


def worsen(place: Place, fish: Cohorts, trait: Field, chance: Value, process: str) -> None:
    """Move each fish one level worse in a trait, with a given chance."""
    fish.change_some(place.chance(fish, chance), Change.one_worse(trait), place.name, process)


def changed_by(**chances: Value) -> set[str]:
    """The names of the traits whose chance of changing is not nil."""
    return {trait for trait, chance in chances.items() if not chance.is_zero}


def note_if_unfelt(checker: Checker, key: str, chance: Value, trait: str) -> None:
    """Say so if a setting changes a trait on which nothing depends."""
    if not chance.is_zero:
        checker.note_if_unfelt(key, trait)
