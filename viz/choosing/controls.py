"""A slider for one of a scenario's numbers, with the help, unit and limits that its schema gives."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from htmltools import Tag, TagAttrs, TagChild, tags

import fishabm
from fishabm.errors import InputError
from fishabm.scenario.schema.days.calendar import date_in_words

from .labels import help_in_words, in_words

# Sections that hold named things, such as places.dam.
_NAMED_SECTIONS = ("places", "diseases", "drivers")
_FEWEST_STEPS = 50
_DAYS_EITHER_WAY = 60
_END_OF_A_RANGE = re.compile(r"\.(uniform|triangular)\.\d$")
_KNOB = re.compile(r"drivers\.[^.]+\.value")
_KNOB_HELP = "Other settings of this river follow it."
_UNITS = {"C": "°C", "km2/day": "km²/day"}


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
    # The heading that it is folded under, if it is.
    heading: str | None = None

    @property
    def full_name(self) -> str:
        return f"{self.heading}: {self.label[:1].lower()}{self.label[1:]}" if self.heading else self.label

    def read(self, given: object) -> float:
        """A number from the browser. Whole numbers stay whole, as some settings need."""
        if isinstance(given, bool) or not isinstance(given, int | float) or not math.isfinite(given):
            raise InputError(f"“{self.full_name}” needs a number.")
        if given == int(given) and abs(given) < 1e15:
            return int(given)
        return given


class SliderRange(NamedTuple):
    low: float
    high: float
    step: float


def words(name: str) -> str:
    """A key's part or a place's name, as a heading."""
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:]


def section_of(key: str) -> tuple[str, ...]:
    """The parts of a key that name its section: ("reaches",) or ("places", "dam")."""
    parts = tuple(key.split("."))
    return parts[:2] if parts[0] in _NAMED_SECTIONS else parts[:1]


def _extent(start: float, low: float) -> float:
    """How far from zero a slider goes, if its setting's own limits are too wide to use."""
    if start:
        return float(f"{3 * abs(start):.1g}")
    if isinstance(start, int):
        return 5
    return 100 if low == 0 else 1


def _slider_range(start: float, low: float, high: float) -> SliderRange:
    """The setting's own limits if they are close; otherwise about three times its value either way."""
    is_whole = isinstance(start, int)
    if is_whole and abs(start) >= 1000:  # a calendar year
        return SliderRange(start - 50, start + 50, 1)

    if high - low > 2 or 0 < abs(start) < 0.02:
        extent = _extent(start, low)
        goes_negative = start < 0 or (start == 0 and low < 0)
        low = max(low, -extent if goes_negative else 0)
        high = min(high, extent)

    step = 1 if is_whole else 10 ** math.floor(math.log10((high - low) / _FEWEST_STEPS))
    return SliderRange(math.ceil(low / step) * step, high, step)


def control_for(scenario: fishabm.Scenario, key: str, numbers: dict[str, float], *, is_folded: bool = False) -> Control:
    """The control for one of the scenario's `numbers`, or for KEY.times, the multiplier of a number that varies."""
    section = words(section_of(key)[-1])
    name = in_words(key, len(section_of(key)))
    if is_folded:
        heading = section
        label = words(name or "value")
    else:
        heading = None
        label = f"{section}: {name}" if name else section

    is_multiplier = key.endswith(".times")
    if is_multiplier and key not in numbers:
        help_text, *_ = scenario.describe(key.removesuffix(".times"))
        help_text = f"{help_in_words(help_text)} 1 leaves it as it is."
        return Control(key, label, help_text, unit="", start=1, low=0, high=2, step=0.01, heading=heading)

    help_text, unit, low, high = scenario.describe(key)
    if key not in numbers:
        raise InputError(f"{key} is not a single number. If it is a number that varies, use {key}.times.")

    start = numbers[key]
    if end := _END_OF_A_RANGE.search(key):
        *_, low, high = scenario.describe(key[: end.start()])
    if is_multiplier or key.endswith(".cv") or not low <= start <= high:
        # The limits and unit are those of the number that it shapes, and not its own.
        unit = ""
        low = 0 if start >= 0 else -math.inf
        high = math.inf

    help_text = _KNOB_HELP if _KNOB.fullmatch(key) else help_in_words(help_text)
    ends = _slider_range(start, low, high)
    if unit == "day":
        help_text += f" Day {start:g} is {date_in_words(start)}."
        ends = SliderRange(max(round(start) - _DAYS_EITHER_WAY, low), min(round(start) + _DAYS_EITHER_WAY, high), 1)
    elif start == 0 and key.endswith((".cv", ".sd")) and not unit:
        ends = SliderRange(0, 1, 0.01)
    return Control(key, label, help_text, unit, start, *ends, heading=heading)


def box_text(value: object) -> str:
    """A number as an input's value. It is blank for anything else."""
    return repr(value) if isinstance(value, int | float) else ""


def _questions(control: Control) -> Tag:
    def button(text: str, event: str) -> Tag:
        described = f"{text}: {control.full_name}"
        return tags.button(text, type="button", data_event=event, data_value=control.key, aria_label=described)

    return tags.div(button("Show the curve", "curve_of"), button("Find the value for…", "value_of"), class_="asks")


def slider(control: Control, changes: Mapping[str, object], *, can_ask: bool = False) -> Tag:
    label = control.label
    if control.unit and control.unit not in label.lower():
        label += f" ({_UNITS.get(control.unit, control.unit)})"

    start = control.read(control.start)
    value = box_text(changes.get(control.key, start))
    limits: TagAttrs = {"min": f"{control.low:.15g}", "max": f"{control.high:.15g}", "step": f"{control.step:.15g}"}
    return tags.div(
        tags.label(tags.span(label, title=control.key), tags.input(type="number", value=value, step="any")),
        tags.input(limits, type="range", value=value, aria_label=label),
        tags.small(control.help),
        _questions(control) if can_ask else None,
        class_="control",
        data_key=control.key,
        data_start=repr(start),
    )


def folded(controls: list[Control], changes: Mapping[str, object]) -> Tag:
    """Sliders that are out of sight until their section is opened. A section with a change in it starts open."""
    by_section: dict[tuple[str, ...], list[Control]] = defaultdict(list)
    for control in controls:
        by_section[section_of(control.key)].append(control)

    def any_changed(group: list[Control]) -> bool:
        return any(control.key in changes for control in group)

    sections = []
    for group in by_section.values():
        sliders = [slider(control, changes, can_ask=True) for control in group]
        sections.append(tags.details(tags.summary(group[0].heading), *sliders, open=any_changed(group)))
    return tags.details(tags.summary("All other settings"), *sections, class_="folded", open=any_changed(controls))


def panel(input_id: str, token: str, *content: TagChild) -> Tag:
    """Sliders that are one input (see app.js): `token`, and the `changes` from where they started."""
    return tags.div(*content, id=input_id, class_="controls", data_token=token)
