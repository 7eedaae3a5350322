"""Real days for tagged fish.

A tag is dealt one of its cohort's fates, so its days are drawn afterwards, given all that befell it: the last first,
and then each earlier one given the day that followed. That has the distribution of drawing the days first.
"""

from __future__ import annotations

import random
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from fishabm.engine.fish.cohorts import Cohorts
    from fishabm.engine.tags import Tag


class Curve(NamedTuple):
    """Numbers for a run of days."""

    first: int
    values: np.ndarray

    def on(self, numbers: np.ndarray) -> np.ndarray:
        position = numbers - self.first
        return np.where((position >= 0) & (position < len(self.values)), self.values.take(position, mode="clip"), 0.0)


@dataclass
class Stay:
    """The part of a fish's journey that falls on one day: from one stretch of river to the next."""

    # Positions among the tag's events.
    events: list[int] = field(default_factory=list)
    # The weights of its table when last seen, and how its own fates have favoured some days over its table's.
    weights: Curve | None = None
    leanings: list[Curve] = field(default_factory=list)
    # For the stretch that it then survived: the chances by days of entry and exit, from the first day of its weights.
    onward: np.ndarray | None = None


class Crossing(NamedTuple):
    """Tags of one row that enter a stretch, with their weights and their chances by days of entry and exit."""

    tags: list[Tag]
    weights: np.ndarray
    exits: np.ndarray


def begin(tags: list[Tag]) -> None:
    for tag in tags:
        tag.stays.append(Stay())


def see(fish: Cohorts, row: int, tags: list[Tag], *, is_dated: bool) -> None:
    """Note the weights that some tags now have. If `is_dated`, their last event falls on that day."""
    days = fish.days
    if days is None:
        return

    (column,) = days.column_of(fish.replicate[row : row + 1], fish.position[row : row + 1])
    weights = Curve(days.first, days.weights[:, column])
    for tag in tags:
        if not tag.stays:
            tag.stays.append(Stay())
        tag.stays[-1].weights = weights
        if is_dated:
            tag.stays[-1].events.append(len(tag.events) - 1)


def cross(fish: Cohorts, crossings: list[Crossing], numbers: np.ndarray) -> None:
    """Note a stretch of river, given the table of its survivors. Deaths in it fall on the day of entering it."""
    alive = set(fish.tags)
    for tags, weights, exits in crossings:
        entering = Curve(int(numbers[0]), weights)
        dying = Curve(int(numbers[0]), np.maximum(1 - exits.sum(axis=1), 1e-12))
        for tag in tags:
            stay = tag.stays[-1]
            stay.weights = entering
            if tag in alive:
                stay.onward = exits
                tag.stays.append(Stay())
            else:
                stay.leanings.append(dying)


def draw_days(tag: Tag, generator: random.Random) -> dict[int, int]:
    """The day of each of a tag's events that has one, by its position."""
    days: dict[int, int] = {}
    following: int | None = None
    for stay in reversed(tag.stays):
        if stay.weights is None:
            following = None
            continue

        first, weights = stay.weights
        numbers = first + np.arange(len(weights))
        if stay.onward is not None and following is not None:
            weights = _leaning(weights, stay.onward[:, following - first])
        for leaning in stay.leanings:
            weights = _leaning(weights, leaning.on(numbers))

        running = weights.cumsum()
        following = first + int(np.searchsorted(running, generator.random() * running[-1], side="right"))
        days |= dict.fromkeys(stay.events, following)
    return days


def _leaning(weights: np.ndarray, likelihood: np.ndarray) -> np.ndarray:
    """Tables that have merged can deal a tag a fate that none of its own days allows, and that is then passed over."""
    product = weights * likelihood
    return product if product.any() else weights
