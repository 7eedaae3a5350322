"""Giving tables of fish to a place. A user's own place gets them one combination of traits at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.states import Field, Mix, Traits, union
from fishabm.engine.place import Place
from fishabm.errors import InputError

# With more combinations than this, only those that have fish become tables.
_MOST_TABLES = 32


def hand_over(
    place: Place, hook: Callable[[list[Cohorts]], list[Cohorts] | None], tables: list[Cohorts]
) -> list[Cohorts]:
    """Call one of a place's hooks, and return the tables that go on."""
    if place.name not in place.model.own_places:
        return hook(tables) or []

    onward = merge(hook([part for fish in tables for part in _by_traits(fish)]) or [])
    if any(fish.mix.count(_varying(fish)) > _MOST_TABLES for fish in tables):
        # A mix may not depend on which states were occupied.
        for fish in onward:
            fish.state = fish.states
            fish.mix = union((fish.mix, place.model.packing.every_trait()))
    return onward


def show_carried(place: Place, fish: Cohorts) -> None:
    """Let a place see smolts that are taken past it."""

    def look(tables: list[Cohorts]) -> None:
        before = [(each.count, each.mix) for each in tables]
        place.carry_past(tables)
        if any(each.count is not count or each.mix != mix for each, (count, mix) in zip(tables, before, strict=True)):
            raise InputError(
                f"{place.name} changes the fish in `carry_past`, where it may only look at them. To act on them, put "
                "the place on their way."
            )

    hand_over(place, look, [fish.with_count(fish.count)])


def _varying(fish: Cohorts) -> tuple[Field, ...]:
    return fish.mix.varying(Traits._fields)


def _by_traits(fish: Cohorts) -> list[Cohorts]:
    fields = _varying(fish)
    if not fields:
        return [fish]

    if fish.mix.count(fields) <= _MOST_TABLES:
        states = fish.mix.combinations(fields)
        part_of_row = fish.combination(fields)
    else:
        mask = sum(field.mask for field in fields)
        occupied, part_of_row = np.unique(np.append(fish.states, fish.mix.lowest) & mask, return_inverse=True)
        states = occupied.tolist()
        part_of_row = part_of_row[:-1].astype(np.int32)

    others = dict(fish.mix.fields)
    parts = fish.sort_into(part_of_row, len(states))
    for state, part in zip(states, parts, strict=True):
        part.mix = Mix.of({**others, **{field: [field.level_in(state)] for field in fields}})
        if not part.mix.fields:
            part.state = None
    return parts
