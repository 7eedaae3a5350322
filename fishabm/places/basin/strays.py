"""Adults that make for a reach other than their own."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import PrivateAttr

from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.engine.fish.dispersal import Destinations, disperse
from fishabm.engine.fish.states import Change
from fishabm.engine.labels import STRAYED_OUT
from fishabm.engine.scope import lines_by_reach
from fishabm.places.basin.census import count_by_reach, count_returned
from fishabm.places.common.reach_pairs import ReachPairs
from fishabm.scenario.checker import Checker
from fishabm.tables.cells import plain
from fishabm.tables.maps.reaches import LENGTH

if TYPE_CHECKING:
    from fishabm.places.basin.basin import Basin


class StrayMatrix(ReachPairs):
    """Where each reach's strays go."""

    _weights: Any = PrivateAttr(None)

    def check(self, checker: Checker, key: str) -> None:
        weights = self.read_weights(checker, key)
        if weights is not None:
            has_nowhere = ~weights.any(axis=1)
            if has_nowhere.any():
                checker.note(
                    key, f"gives no destination for {has_nowhere.sum()} reaches, whose strays will stay at home."
                )
            self._weights = weights + np.diag(1.0 * has_nowhere)

    @property
    def weights(self) -> np.ndarray:
        return self._weights


def read_lengths(checker: Checker, key: str) -> np.ndarray | None:
    """The reaches' lengths, to share strays by."""
    checker.columns_read.add(plain(LENGTH))
    if checker.reaches is None:
        return None

    with checker.reporting(key):
        lengths = checker.reaches.numbers(LENGTH)
        if lengths.min() < 0 or not lengths.any():
            checker.fault(key, f"needs lengths above 0 ({checker.reaches.locate(int(lengths.argmin()), LENGTH)}).")
        return lengths
    return None


def stray(basin: Basin, adults: list[Cohorts], *, on_the_way: bool) -> list[Cohorts]:
    """The adults after some have taken other reaches as their homes. A stray may happen to pick its own."""
    model, settings = basin.model, basin.settings
    if settings.stray_rate.is_zero:
        return adults

    among = _destinations(basin, adults)
    after = []
    for fish in adults:
        homing, straying = fish.split(basin.chance(fish, settings.stray_rate), basin.name, "straying")
        after.append(homing)
        if homing and not settings.strays_leaving.is_zero:
            basin.spare(homing, STRAYED_OUT)
        if straying:
            model.records.add_by_reach("strays_out", model.year, straying)
            _leave_the_basin(basin, straying, on_the_way)
        if not on_the_way:  # while their homes still say where they hatched
            count_returned(basin, [part for part in (homing, straying) if part])

        if straying:
            straying.tally(basin.name, "strayed")

            straying = disperse(straying, among, basin.name, "straying to")
            if on_the_way:
                straying.change(Change.setting(model.ascent.straying, 1))
            else:
                model.records.add_by_reach("strays_in", model.year, straying)
            after.append(straying)
    return merge(after)


def count_arrivals(basin: Basin, fish: Cohorts) -> None:
    """Count the strays among adults that have come to their reaches."""
    model = basin.model
    field = model.ascent.straying
    if fish.mix.has(field):
        model.records.add_by_reach("strays_in", model.year, fish, fish.count * fish.where(field).values)
        fish.forget([field])


def _destinations(basin: Basin, adults: list[Cohorts]) -> Destinations:
    settings = basin.settings
    if isinstance(settings.stray_to, StrayMatrix):
        return Destinations(settings.stray_to.weights, by_home=True)
    if settings.stray_to == "length":
        return Destinations(settings.lengths_km[None, :])
    if settings.stray_to == "adults":
        return Destinations(count_by_reach(basin, adults))

    capacity = lines_by_reach(basin.model, settings.smolt_capacity)
    return Destinations(capacity + ~capacity.any(axis=1, keepdims=True))  # with none anywhere, any reach will do


def _leave_the_basin(basin: Basin, straying: Cohorts, on_the_way: bool) -> None:
    """Those that leave still count as recruits, as they do where fish stray after coming home."""
    before = straying.count
    basin.kill(straying, basin.settings.strays_leaving, STRAYED_OUT, kind="removed")
    if on_the_way and not basin.settings.strays_leaving.is_zero:
        basin.count_recruits(straying, before - straying.count)
