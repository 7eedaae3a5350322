"""Sliders for a scenario's numbers, with the help, units and limits that its schema gives."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from htmltools import Tag, TagAttrs, TagChild, tags

import fishabm
from fishabm.errors import InputError
from fishabm.scenario.schema.settings import walk

_MOST_UP_FRONT = 5
_MOST_FOLDED = 600
# What a manager can act on, most telling first, as (pattern of keys, how many of them).
_LEVERS = (
    (r"places\.[^.]+\.rule\.(rate|target|rates\.\d)", 3),
    (r"places\.[^.]+\.collection", 1),
    (r"reaches\.(smolt_capacity|recruitment\.(productivity|capacity|equilibrium))", 2),
    (r"places\.[^.]+\.releases", 1),
    (r"places\.[^.]+\.juvenile_mortality", 1),
    (r"reaches\.stray_rate", 1),
    (r"reaches\.(prespawn|egg|tributary)_mortality", 2),
    (r"places\.[^.]+\.(adult_mortality|implementation_error)", 2),
)
# Inside a number that varies, only these read well as controls: not the points of a curve or the years of a schedule.
_PLAIN = r"(times|value|cv|min|max|values\.[^.]+|(uniform|normal|lognormal|triangular|beta)\.\d)"
_SECTIONS = ("species", "founders", "reaches", "smolts", "places", "diseases", "drivers", "viability")


@dataclass(frozen=True)
class Control:
    """One number to set. The slider runs from `low` to `high`; the box beside it takes any number."""

    key: str
    label: str
    help: str
    unit: str
    start: float
    low: float
    high: float
    step: float

    def read(self, given: Any) -> float:
        """A number from the browser. Whole numbers stay whole, as some settings need."""
        if isinstance(given, bool) or not isinstance(given, int | float) or not math.isfinite(given):
            raise InputError(f"{self.key} needs a number.")
        return int(given) if given == int(given) and abs(given) < 1e15 else given


def words(name: str) -> str:
    """A key's part or a place's name, as a heading."""
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:]


def _section(key: str) -> str:
    parts = key.split(".")
    return ".".join(parts[:2]) if parts[0] in ("places", "diseases", "drivers") else parts[0]


def _label(key: str, with_section: bool) -> str:
    section = _section(key)
    parts = [part for part in key[len(section) + 1 :].split(".") if part not in ("values", "value", "rule")]
    name = " ".join("multiplier" if part == "times" else part for part in parts) or "value"
    name = re.sub(r"^rates (\d+)$", r"rate in tier \1", name.replace("_", " "))
    title = words(section.split(".")[-1])
    return (title if name == "value" else f"{title}: {name}") if with_section else words(name)


def _slider_range(start: float, low: float, high: float) -> tuple[float, float, float]:
    """The setting's own limits if they are close; otherwise about three times its value either way."""
    if isinstance(start, int) and abs(start) >= 1000:  # a calendar year
        return start - 50, start + 50, 1
    if high - low > 2 or 0 < abs(start) < 0.02:
        reach = float(f"{3 * abs(start):.1g}") if start else 5 if isinstance(start, int) else 100 if low == 0 else 1
        low, high = max(low, -reach if start < 0 or (start == 0 and low < 0) else 0), min(high, reach)
    step = 1 if isinstance(start, int) else 10 ** math.floor(math.log10((high - low) / 50))
    return math.ceil(low / step) * step, high, step


def control_for(scenario: fishabm.Scenario, key: str, numbers: dict[str, float], with_section: bool = True) -> Control:
    """The control for one of the scenario's `numbers`, or for KEY.times, the multiplier of a number that varies."""
    label = _label(key, with_section)
    if key.endswith(".times") and key not in numbers:
        help_text = scenario.describe(key.removesuffix(".times"))[0]
        return Control(key, label, f"{help_text} 1 leaves it as it is.", "", 1, 0, 2, 0.01)
    help_text, unit, low, high = scenario.describe(key)
    if key not in numbers:
        raise InputError(f"{key} is not a single number. If it is a number that varies, use {key}.times.")
    start = numbers[key]
    if key.endswith(".times") or not low <= start <= high:  # the limits and unit are those of the number it shapes
        unit, low, high = "", 0 if start >= 0 else -math.inf, math.inf
    return Control(key, label, help_text, unit, start, *_slider_range(start, low, high))


def _without_refused(scenario: fishabm.Scenario, starts: dict[str, float]) -> list[str]:
    """The keys that may be set: the schema refuses one that nothing in this scenario would read."""
    keys = list(starts)
    while keys:
        try:
            scenario.change({key: starts[key] for key in keys})
            break
        except InputError as error:
            named = tuple(f"{match[1]}." for fault in error.faults if (match := re.search(r": (\S+) ", fault)))
            kept = [key for key in keys if not f"{key}.".startswith(named)]
            if len(kept) == len(keys):
                break
            keys = kept
    return keys


def _idle(scenario: fishabm.Scenario, key: str) -> bool:
    """Whether a setting is allowed but could change nothing worth a control."""
    reaches = scenario.settings.reaches
    in_lake = reaches.reservoir_share.number == 1
    if key.startswith("reaches.smolt_capacity"):
        return in_lake or reaches.parr_survival is None or reaches.parr_survival.slope.is_zero
    if key.startswith("reaches.stray_rate"):
        return (in_lake or len(scenario.reach_names) == 1) and reaches.strays_leaving.is_zero
    return False


def controls_of(scenario: fishabm.Scenario) -> tuple[list[Control], list[Control]]:
    """The few controls that go up front, and the rest."""
    numbers = scenario.numbers()
    varying = [key for key, node in walk(scenario.settings) if getattr(node, "form", None)]
    outermost = [key for key in varying if not key.startswith(tuple(f"{other}." for other in varying))]
    starts = {f"{key}.times": 1 for key in outermost if f"{key}.times" not in varying} | numbers
    shaping = {key for key in starts for form in outermost if re.match(rf"{re.escape(form)}\.(?!{_PLAIN}$)", key)}
    starts = {
        key: start
        for key, start in starts.items()
        if key.split(".")[0] in _SECTIONS and key not in shaping and not _idle(scenario, key)
    }
    keys = _without_refused(scenario, starts)

    # A driver that is a constant is a knob that the scenario's author put there to be turned.
    front = [key for name in scenario.settings.drivers if (key := f"drivers.{name}.value") in keys][:3]
    for pattern, most in _LEVERS:
        found = [key for key in keys if re.fullmatch(rf"{pattern}(\.times)?", key) and starts[key]]
        front += sorted(sorted(found, key=lambda key: -starts[key])[:most])
    front = front[:_MOST_UP_FRONT]

    way = [f"places.{name}" for name in scenario.network.order]
    position = {key: n for n, (key, _) in enumerate(walk(scenario.settings))}

    def in_life_order(key: str) -> tuple[int, int, int]:
        along = way.index(_section(key)) if _section(key) in way else len(way)
        return _SECTIONS.index(key.split(".")[0]), along, position[key if key in position else key.rsplit(".", 1)[0]]

    rest = sorted((key for key in keys if key not in front), key=in_life_order)[:_MOST_FOLDED]
    return (
        [control_for(scenario, key, numbers) for key in front],
        [control_for(scenario, key, numbers, with_section=False) for key in rest],
    )


def slider(control: Control) -> Tag:
    label = control.label + (f" ({control.unit})" if control.unit else "")
    start = repr(control.read(control.start))
    limits: TagAttrs = {"min": f"{control.low:.15g}", "max": f"{control.high:.15g}", "step": f"{control.step:.15g}"}
    return tags.div(
        tags.label(tags.span(label, title=control.key), tags.input(type="number", value=start, step="any")),
        tags.input(limits, type="range", value=start, aria_label=label),
        tags.small(control.help),
        class_="control",
        data_key=control.key,
    )


def folded(controls: list[Control]) -> Tag:
    groups: dict[str, list[Control]] = defaultdict(list)
    for control in controls:
        groups[_section(control.key)].append(control)
    parts = [
        tags.details(tags.summary(words(section.split(".")[-1])), *map(slider, members))
        for section, members in groups.items()
    ]
    return tags.details(tags.summary("All other settings"), *parts, class_="folded")


def panel(input_id: str, token: str, *content: TagChild) -> Tag:
    """Sliders that are one input (see app.js): `token`, and the `changes` from where they started."""
    return tags.div(*content, id=input_id, class_="controls", data_token=token)
