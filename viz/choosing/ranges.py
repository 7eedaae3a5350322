"""The settings that "What matters most?" offers, and a first range for each."""

import re

from fishabm.errors import InputError
from fishabm.scenario.schema.settings import walk
from fishabm.scenario.values.value import Value

from .choice import Setup

_MOST = 12
_EITHER_WAY = 0.2
_WORTH_ASKING = re.compile(
    r"(species|reaches|places)\..*"
    r"(mortality|survival|passage|capacity|productivity|equilibrium|fecundity|collection|releases|rate)"
    r"(\.\d+)?(\.times)?"
)
_OF_LITTLE_USE = re.compile(r".*(max_rate|\.values\.).*")


def _around(value: float, highest: float) -> tuple[float, float]:
    """A fifth either way. For a share that is a fifth of it or of what it leaves, whichever is less."""
    if highest != 1:
        return value * (1 - _EITHER_WAY), value * (1 + _EITHER_WAY)
    if value == 1:
        return 1 - _EITHER_WAY, 1

    room = _EITHER_WAY * min(value, 1 - value)
    return value - room, value + room


def _range_of(setup: Setup, key: str, nodes: dict[str, object]) -> tuple[float, float]:
    now = setup.value(key)
    if not key.endswith(".times"):
        *_, highest = setup.scenario.describe(key)
        return _around(now, highest)

    multiplied = nodes[key.removesuffix(".times")]
    if not (isinstance(multiplied, Value) and multiplied.limits.is_share):
        return _around(now, float("inf"))

    smallest, largest = multiplied.span() or (0.5, 0.5)
    middle = (smallest + largest) / 2
    if not middle:
        return now, now
    low, high = _around(middle, 1)
    return now * low / middle, now * min(high / middle, 1 / largest)


def first_ranges(setup: Setup) -> dict[str, tuple[float, float]]:
    """The rates and amounts that the river uses, main ones first, each with a range that the river allows."""
    nodes = dict(walk(setup.scenario.settings))

    ranges: dict[str, tuple[float, float]] = {}
    for key in setup.choice.controls:
        if len(ranges) == _MOST:
            break
        if not _WORTH_ASKING.fullmatch(key) or _OF_LITTLE_USE.fullmatch(key) or not setup.value(key):
            continue

        is_main = setup.choice.controls[key] in setup.choice.front
        if setup.value(key) == 1 and not (is_main or key.endswith(".times")):
            continue  # a survival that the scenario leaves at its default

        low, high = (float(f"{end:.4g}") for end in _range_of(setup, key, nodes))
        if low < high and _is_allowed(setup, key, low) and _is_allowed(setup, key, high):
            ranges[key] = (low, high)
    return ranges


def _is_allowed(setup: Setup, key: str, value: float) -> bool:
    try:
        setup.scenario.change({key: value})
    except InputError:
        return False
    return True
