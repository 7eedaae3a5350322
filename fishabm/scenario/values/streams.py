"""Naming the random stream of every draw, so that two scenarios live through the same years.

A setting's dotted key names its stream, and a survival takes that of its mortality. A draw that is wrapped in a
schedule or in `by` keeps the stream of the setting, and so stays paired with the same draw unwrapped.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from fishabm.scenario.schema.settings import Settings, is_within
from fishabm.scenario.values.draws import Draws, before_scaling
from fishabm.scenario.values.value import Form, OneMinus, Per, Value, values_in

_ANY_NUMBER = (-math.inf, math.inf)


class Stream(NamedTuple):
    """Two draws are paired if they have the same name and are made equally often."""

    name: str
    per: Per


def name_streams(settings: Settings) -> dict[str, set[Stream]]:
    """Give every value its `draws`, and return the streams of each setting that draws any."""
    streams = {key: _name(value, key, False, _ANY_NUMBER) for key, value in values_in(settings)}
    return {key: drawn for key, drawn in streams.items() if drawn}


def _name(value: Value, stream: str, mirrored: bool, outer_range: tuple[float, float]) -> set[Stream]:
    form = value.form
    if form is None:
        return set()
    low = max(value.limits.low, outer_range[0])
    high = min(value.limits.high, outer_range[1])

    inner = dict(values_in(form))
    branches = {id(branch) for branch in form.branches()}
    in_branches: set[Stream] = set()
    for key, branch in inner.items():
        if id(branch) in branches:
            own_stream = f"{stream}.{key}" if getattr(form, "independent", False) else stream
            flipped = mirrored != isinstance(form, OneMinus)
            in_branches |= _name(branch, own_stream, flipped, _range_of_branches(form, low, high))

    drawn = set(in_branches)
    for key, parameter in inner.items():
        if id(parameter) not in branches:
            drawn |= _name(parameter, _apart_from(in_branches, f"{stream}.{key}"), mirrored, _ANY_NUMBER)

    cv_stream = _apart_from(in_branches, f"{stream}.cv")
    if form.cv and form.cv.form:  # a CV that is itself drawn has the stream of its own key
        cv_stream += ".shock"
    value.draws = Draws(stream, cv_stream, mirrored, low, high)

    if form.random:
        drawn.add(Stream(stream, form.per))
    if form.cv:
        drawn.add(Stream(cv_stream, form.per))
    return drawn


def _apart_from(taken: set[Stream], name: str) -> str:
    """A name under which nothing is drawn yet: a wrapper's `cv` must not repeat the `cv` of what it wraps."""
    while any(is_within(stream.name, name) for stream in taken):
        name += ".outer"
    return name


def _range_of_branches(form: Form, low: float, high: float) -> tuple[float, float]:
    """The range that keeps a form's finished number from `low` to `high`, as far as constants say."""
    times = form.times.number if form.times else 1.0
    plus = form.plus.number if form.plus else 0.0
    if times is None or plus is None:
        return _ANY_NUMBER

    if form.min and form.min.number is not None:
        low = max(low, form.min.number)
    if form.max and form.max.number is not None:
        high = min(high, form.max.number)
    low, high = map(float, before_scaling(max(low - plus, -1e100), min(high - plus, 1e100), times))

    if isinstance(form, OneMinus):
        return 1 - high, 1 - low
    return low, high
