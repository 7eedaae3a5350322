"""Changes in the health, stress and smoltification of smolts."""

from fishabm.engine.cohorts import Cohorts, merge
from fishabm.engine.individuals import without_gaps
from fishabm.engine.place import Place
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import walk
from fishabm.scenario.schema.smolts import Condition
from fishabm.scenario.traits import LEVELS
from fishabm.scenario.values.value import Value


def assign_condition(place: Place, tables: list[Cohorts], condition: Condition) -> list[Cohorts]:
    """Put fixed shares of the fish in each state, leaving any that are already in a worse one."""
    for trait, shares in condition.shares().items():
        if all(share.is_zero for share in shares):
            continue
        levels, after = LEVELS[trait], []
        for fish in tables:
            was = getattr(fish.traits, trait)
            worse, worst = (place.chance(fish, share) for share in shares)
            best = (worse + worst).remainder()
            parts = zip(levels, fish.divide([best, worse, worst], place.name, trait), strict=True)
            after += without_gaps(
                [part.become(**{trait: max(was, level, key=levels.index)}) for level, part in parts if part]
            )
        tables = merge(after)
    return tables


def worsen(place: Place, tables: list[Cohorts], trait: str, chance: Value, process: str) -> list[Cohorts]:
    """Move each fish one level worse in a trait, with a given chance."""
    levels, after = LEVELS[trait], []
    for fish in tables:
        worse = levels.index(getattr(fish.traits, trait)) + 1
        if worse < len(levels) and not chance.is_zero:
            after += without_gaps(place.split(fish, chance, process, **{trait: levels[worse]}))
        else:
            after.append(fish)
    return after


def note_if_unfelt(checker: Checker, key: str, chance: Value, trait: str) -> None:
    """Say so if a setting changes a trait on which nothing depends."""
    if chance.is_zero:
        return
    forms = (node.form for _, node in walk(checker.file) if isinstance(node, Value))
    if not any(getattr(form, "by", None) == trait for form in forms):
        checker.note(key, f'costs the fish nothing: no number in the scenario is given by = "{trait}".')
