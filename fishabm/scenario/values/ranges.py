"""Whether a value fits its setting, and whether it looks like a percentage or a CV in the wrong place."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.scenario.schema.days.daily_drivers import DailyDriver
from fishabm.scenario.schema.days.migration import require_days, stages_reading
from fishabm.scenario.schema.settings import children, walk
from fishabm.scenario.values.amendments import Amended
from fishabm.scenario.values.distributions import Bell
from fishabm.scenario.values.lookups import ReachColumn
from fishabm.scenario.values.responses import DriverResponse, TraitResponse
from fishabm.scenario.values.value import Limits, OneMinus, Span, Value, VariesBy, span_of, values_in

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.schema.drivers import DriverSettings

_SLACK = 1e-12
# A hundred equally likely standard normal numbers.
_SHOCKS = np.array([NormalDist().inv_cdf((each + 0.5) / 100) for each in range(100)])
# A number that is held at the edge of its range this often no longer has the mean that was asked for.
_OFTEN_HELD = 0.2
# Settings that are ratios, and so may be written as percentages although they can pass 1.
_RATIOS = ("times", "cv", "trend", "weights", "multiplier", "selectivity", "implementation_error", "sd")


def check_limits(checker: Checker, value: Value) -> None:
    """Refuse a value that varies by more than its setting may, or that states a number outside its range."""
    allowed = value.limits
    if value.varies_by > allowed.varies_by:
        setting = "has one value for the whole basin" if allowed.varies_by is VariesBy.YEAR else "belongs to a reach"
        what = "differ between reaches" if value.varies_by is VariesBy.REACH else "depend on the traits of fish"
        checker.fault(value.key, f"{setting}, so it cannot {what}.")

    _check_span(checker, value, allowed, value.key)


def check_days(checker: Checker) -> list[str]:
    """Refuse the settings that vary by day where no day is known, and return the keys of the rest that do."""
    for key, trait in checker.trait_readers:
        if trait in ("travel_days", "degree_days"):
            _check_totals(checker, key, trait)

    keys = []
    for key, value in values_in(checker.file):
        if not value.by_day:
            continue
        stages = stages_reading(checker, key) if value.limits.varies_by is VariesBy.FISH else ()
        if value.limits.takes_days and stages is not None:
            for stage in stages:
                require_days(checker, key, stage)
            _note_days_gone_by(checker, key, value, stages)
            keys.append(key)
            continue

        readers = (getattr(node, "form", None) for _, node in walk(value))
        daily = (form for form in readers if isinstance(form, DriverResponse) and form.variation().by_day)
        driver = next((form.driver for form in daily), "NAME")
        checker.fault(
            key,
            "varies by day, but is read once a year, when no day is known. Read a season of a daily driver, as in "
            f'{{ driver = "{driver}", season = "Jul-Aug", summary = "max" }}.',
        )
    return keys


def _note_days_gone_by(checker: Checker, key: str, value: Value, stages: tuple[str, ...]) -> None:
    """Day numbers run on past New Year, so points that were meant for the next January are never met."""
    if key.startswith("reaches.incubation."):
        timing = dict(checker.file.reaches)["incubation"].spawning_day
    else:
        timing = checker.file.adults.arrival_day if stages == ("adult",) else None
    if not (timing and (means := timing.mean_span())):
        return
    first_day = means[0] - 3 * (timing.sd.span() or (0, 0))[1]

    for _, node in walk(value):
        form = getattr(node, "form", None)
        if isinstance(form, TraitResponse) and form.trait == "day" and form.points:
            changes = [day.number for (_, was), (day, now) in pairwise(form.points) if was.number != now.number]
            if changes and changes[-1] is not None and changes[-1] < first_day:
                checker.note(
                    key,
                    f"changes only up to day {changes[-1]:g}, before its fish meet it. Day numbers run on past New "
                    "Year, so the next 1 January is day 366.",
                )


def _check_totals(checker: Checker, key: str, trait: str) -> None:
    """What is added up on the way is 0 unless some stretch of river adds to it."""
    stages = stages_reading(checker, key)
    if stages is None:
        checker.fault(key, f"reads {trait}, which only smolts and adults on their way have.")
    for stage in stages or ():
        if not any(trait in place.totals_added(stage) for place in checker.file.places.values()):
            wanted = "a speed and a temperature" if trait == "degree_days" else "a speed"
            checker.note(key, f"reads {trait}, which is always 0: no stretch of river has {wanted} for {stage}s.")


def _check_span(checker: Checker, value: Value, allowed: Limits, key: str) -> None:
    form = value.form
    if isinstance(form, Amended) and form.otherwise and not form.arithmetic():
        _check_span(checker, form.otherwise, allowed, key)
        for amendment, span in form.span_of_each().items():
            if (stray := _stray_end(span, allowed)) is not None:
                checker.fault(amendment, f"would make the number {stray:g}, but it must be {allowed}.")
        return

    stray = _stray_end(value.span(), allowed)
    if stray is None:
        return

    text = f"reaches {stray:g}"
    if isinstance(form, ReachColumn) and checker.reaches is not None:
        text += f" ({form.worst_cell(checker.reaches, stray < allowed.low)})"
    text += f" but must be {allowed}."
    if allowed.is_share and 2 <= stray <= 100 and form and not form.times:
        text += " If these are percentages, add times = 0.01."
    checker.fault(key, text)


def _stray_end(span: Span, allowed: Limits) -> float | None:
    """An end of a span that lies outside a range, if either does."""
    if span is None:
        return None
    low, high = span
    if low < allowed.low - _SLACK:
        return low
    return high if high > allowed.high + _SLACK else None


def check_meaning(checker: Checker, node: object, key: str = "", takes_percentages: bool = False) -> None:
    """Look through checked settings for numbers that are allowed, but cannot be what was meant."""
    name = key.rpartition(".")[2]
    is_cv = name == "cv" or name.endswith("_cv")
    takes_percentages = takes_percentages or is_cv or name in _RATIOS or key == "drivers"

    if isinstance(node, Value):
        takes_percentages = takes_percentages or node.limits.high <= 1
        if node.is_percentage and not takes_percentages:
            _refuse_percentage(checker, node)
        if is_cv:
            _note_vast_cv(checker, node)
        if node.form:
            _check_typical_numbers(checker, node)
            _note_flat_response(checker, node)

    for inner_key, item in children(node, key):
        check_meaning(checker, item, inner_key, takes_percentages)


def _refuse_percentage(checker: Checker, value: Value) -> None:
    assert value.number is not None
    checker.fault(
        value.key,
        f"is {100 * value.number:g}%, but it is not a share. Give the number itself or, to scale the number that "
        f"was there, {{ times = {value.number:g} }}.",
    )


def _note_vast_cv(checker: Checker, cv: Value) -> None:
    lowest, _ = cv.span() or (0, 0)
    if lowest > 1 and not cv.is_percentage:
        checker.note(cv.key, f'is {lowest:g}, which is a CV of {lowest:,.0%}. For {lowest:g}%, write "{lowest:g}%".')


class _Typical(NamedTuple):
    """Equally likely numbers that a value takes before it is held within its range."""

    numbers: np.ndarray
    # The driver, if they are its own numbers, which were stated and not drawn.
    stated_by: str | None = None


def _of_driver(driver: DriverSettings) -> np.ndarray | None:
    if not driver.is_numeric:
        return None
    if isinstance(driver, DailyDriver):
        return driver.typical_numbers()
    if driver.sd:
        if driver.sd.number is None or driver.mean.number is None:
            return None
        return driver.mean.number + driver.sd.number * _SHOCKS
    if isinstance(driver.history, np.ndarray):
        return driver.history

    stated = driver.series or ([driver.value] if driver.value else [])
    ends = [end for value in stated for end in value.span() or ()]
    return np.array(ends) if ends else None


def _before_modifiers(checker: Checker, value: Value) -> Iterator[_Typical]:
    form = value.form
    assert form
    if isinstance(form, Bell):
        centre, spread = (parameter.number for parameter in form.parameters())
        if centre is not None and spread is not None and not form.truncate:
            yield _Typical(form.from_shock(_SHOCKS, centre, spread))

    elif isinstance(form, DriverResponse) and form.season is None:
        driver = checker.drivers.get(form.driver)
        quantities = _of_driver(driver) if driver else None
        if quantities is not None and not form.points and None not in (form.intercept.number, form.slope.number):
            numbers = form.through_link(form.intercept.number + form.slope.number * form.transformed(quantities))
            yield _Typical(numbers, form.driver if form.is_direct else None)

    for branch in form.branches():
        for typical in _typical_numbers(checker, branch):
            yield typical._replace(numbers=1 - typical.numbers) if isinstance(form, OneMinus) else typical


def _typical_numbers(checker: Checker, value: Value) -> Iterator[_Typical]:
    """Those of each draw and each response to a driver, as far as constants say."""
    if value.form is None:
        return
    arithmetic = value.form.arithmetic()
    if any(modifier.number is None for modifier, _ in arithmetic):
        return

    for numbers, stated_by in _before_modifiers(checker, value):
        for modifier, apply in arithmetic:
            numbers = apply(numbers, modifier.number).clip(-1e100, 1e100)
        yield _Typical(numbers, stated_by)


def _check_typical_numbers(checker: Checker, value: Value) -> None:
    allowed = value.limits
    for numbers, driver in _typical_numbers(checker, value):
        too_high = numbers > allowed.high + _SLACK
        outside = too_high | (numbers < allowed.low - _SLACK)
        is_drawn = driver is None or checker.drivers[driver].sd is not None

        # Years of no harvest are 0 as a percentage too, so they say nothing about the scale.
        if driver and 2 * too_high.sum() > np.count_nonzero(numbers):
            times = "days" if checker.drivers[driver].is_daily else "years"
            text = f"must be {allowed}, but most {times} of the driver '{driver}' are above that."
            if allowed.is_share:
                text += " If it holds percentages, add times = 0.01."
            checker.fault(value.key, text)
        elif outside.mean() >= _OFTEN_HELD or (outside.any() and not is_drawn):
            text = f"falls outside its range ({allowed}) {max(outside.mean(), 0.01):.0%} of the time"
            checker.note(value.key, f"{text}, and is then held at the edge.")


def _note_flat_response(checker: Checker, value: Value) -> None:
    """A driver in other units than the points, such as cubic feet for cubic metres, lies beyond them all."""
    form = value.form
    if not (isinstance(form, DriverResponse) and form.points and form.driver in checker.drivers) or form.season:
        return
    quantities = _of_driver(checker.drivers[form.driver])
    points = span_of([x for x, _ in form.points])
    if quantities is None or points is None:
        return

    if quantities.min() > points[1] or quantities.max() < points[0]:
        checker.note(
            value.key,
            f"never changes: its points run from {points[0]:g} to {points[1]:g}, but the driver '{form.driver}' "
            f"from {quantities.min():.4g} to {quantities.max():.4g}. Are they in the same unit?",
        )
