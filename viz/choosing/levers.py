"""Which of a scenario's numbers get a control, and which few of those go up front."""

import re

import fishabm
from fishabm.errors import InputError
from fishabm.places.basin.settings import ReachSettings
from fishabm.scenario.schema.settings import walk
from fishabm.scenario.values.value import Value

from .controls import Control, control_for, section_of

_MOST_UP_FRONT = 5
_MOST_KNOBS = 3
_MOST_FOLDED = 600
# What a manager can act on, most telling first, as (pattern of keys, how many of them).
_LEVERS = (
    (r"places\.[^.]+\.rule\.(rate|target|rates\.\d)", 3),
    (r"places\.[^.]+\.collection", 1),
    (r"smolts\.departure_day\.mean|reaches\.incubation\.spawning_day\.mean", 1),
    (r"places\.[^.]+\.speed_km_per_day", 1),
    (r"reaches\.stages\.(?!redds\.)[^.]+\.capacity", 3),
    (r"reaches\.(smolt_capacity|recruitment\.(productivity|capacity|equilibrium))", 2),
    (r"places\.[^.]+\.releases", 1),
    (r"places\.[^.]+\.juvenile_(mortality|survival)", 1),
    (r"reaches\.stray_rate", 1),
    (r"reaches\.(prespawn|egg|tributary)_(mortality|survival)", 2),
    (r"places\.[^.]+\.(adult_mortality|implementation_error)", 2),
    (r"places\.[^.]+\.survival\.1", 1),
    (r"reaches\.stages\.(?!redds\.)[^.]+\.survival", 3),
)
# Inside a number that varies, only these read well as controls: not the points of a curve or the years of a schedule.
_PLAIN_PART = re.compile(r"times|value|cv|min|max|values\.[^.]+|(uniform|normal|lognormal|triangular|beta)\.\d")
_SECTIONS = ("species", "founders", "reaches", "smolts", "adults", "places", "diseases", "drivers", "viability")


def _is_inside(key: str, outer: str) -> bool:
    return key.startswith(f"{outer}.")


def _is_idle(scenario: fishabm.Scenario, key: str) -> bool:
    """Whether a setting is allowed but could change nothing worth a control."""
    reaches = scenario.settings.reaches
    assert isinstance(reaches, ReachSettings)
    all_rear_in_a_lake = reaches.reservoir_share.number == 1

    if key.startswith("reaches.smolt_capacity"):
        return all_rear_in_a_lake or reaches.parr_survival is None or reaches.parr_survival.slope.is_zero

    if key.startswith("reaches.stray_rate"):
        reaches_are_alike = all_rear_in_a_lake or len(scenario.reach_names) == 1
        return reaches_are_alike and reaches.strays_leaving.is_zero

    return False


def _is_unused_by_a_stage(key: str, start: float) -> bool:
    """Residents, early males and shared pools need more settings than a slider gives."""
    found = re.fullmatch(r"reaches\.stages\.[^.]+\.(residency|maturing|weight)", key)
    return found is not None and start == (1 if found[1] == "weight" else 0)


def _candidates(scenario: fishabm.Scenario) -> dict[str, float]:
    """The starting value of each constant, and of a multiplier for each number that varies."""
    varying = [key for key, node in walk(scenario.settings) if isinstance(node, Value) and node.form]
    outermost = [key for key in varying if not any(_is_inside(key, other) for other in varying)]
    multipliers = {f"{key}.times": 1 for key in outermost if f"{key}.times" not in varying}

    def is_worth_a_control(key: str) -> bool:
        if section_of(key)[0] not in _SECTIONS or _is_idle(scenario, key):
            return False
        if _is_inside(key, "viability.historical"):
            return False
        parts = (key.removeprefix(f"{outer}.") for outer in outermost if _is_inside(key, outer))
        return all(_PLAIN_PART.fullmatch(part) for part in parts)

    starts = multipliers | scenario.numbers()
    starts = {key: start for key, start in starts.items() if not _is_unused_by_a_stage(key, start)}
    return {key: start for key, start in starts.items() if is_worth_a_control(key)}


def _settable(scenario: fishabm.Scenario, keys: list[str], starts: dict[str, float]) -> list[str]:
    """The keys that may be set, found by halving: the schema refuses one that nothing in this scenario would read."""
    try:
        scenario.change({key: starts[key] for key in keys})
    except InputError:
        if len(keys) == 1:
            return []
        middle = len(keys) // 2
        return _settable(scenario, keys[:middle], starts) + _settable(scenario, keys[middle:], starts)
    return keys


def _up_front(scenario: fishabm.Scenario, keys: list[str], starts: dict[str, float]) -> list[str]:
    # A driver that is a constant is a knob that the scenario's author put there to be turned.
    knobs = [f"drivers.{name}.value" for name in scenario.settings.drivers]
    chosen = [key for key in knobs if key in keys][:_MOST_KNOBS]

    for pattern, most in _LEVERS:
        in_use = [key for key in keys if re.fullmatch(rf"(?:{pattern})(\.times)?", key) and starts[key]]
        largest_first = sorted(in_use, key=lambda key: -starts[key])
        chosen += sorted(largest_first[:most])

    return chosen[:_MOST_UP_FRONT]


def _in_life_order(scenario: fishabm.Scenario, keys: list[str]) -> list[str]:
    """By section, with places from the headwaters down, and then in the order of the schema."""
    down_the_river = {section_of(f"places.{name}"): position for position, name in enumerate(scenario.network.order)}
    in_schema = {key: position for position, (key, _) in enumerate(walk(scenario.settings))}

    def rank(key: str) -> tuple[int, int, int]:
        section = section_of(key)
        stated_key = key if key in in_schema else key.removesuffix(".times")
        return _SECTIONS.index(section[0]), down_the_river.get(section, len(down_the_river)), in_schema[stated_key]

    return sorted(keys, key=rank)


def controls_of(scenario: fishabm.Scenario) -> tuple[list[Control], list[Control]]:
    """The few controls that go up front, and the rest."""
    starts = _candidates(scenario)
    keys = _settable(scenario, list(starts), starts)

    front = _up_front(scenario, keys, starts)
    rest = _in_life_order(scenario, [key for key in keys if key not in front])

    numbers = scenario.numbers()
    return (
        [control_for(scenario, key, numbers) for key in front],
        [control_for(scenario, key, numbers, is_folded=True) for key in rest[:_MOST_FOLDED]],
    )
