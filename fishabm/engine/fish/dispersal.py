"""Giving fish a home other than their own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fishabm.engine import memory, tags
from fishabm.engine.days.weights import rehomed_days
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.kernels import rows, samplers


class Destinations:
    """Weights by reach: a line for each replicate, or one line for all, or with `by_home` one for each home reach."""

    def __init__(self, weights: np.ndarray, *, by_home: bool = False) -> None:
        self.options = samplers.list_options(np.ascontiguousarray(weights))
        self.lines = len(weights)
        self.by_home = by_home

    def most_rows(self, count: np.ndarray, line: np.ndarray, whole_fish: bool) -> int:
        options = np.diff(self.options[0])[line] - 1
        return int((np.minimum(count, options) if whole_fish else options).sum())


class Pools(NamedTuple):
    """Fish that differ in nothing that matters once their home is forgotten, and the pool of each row."""

    replicate: np.ndarray
    key: np.ndarray
    state: np.ndarray | None
    fish: np.ndarray
    of_row: np.ndarray


def pool_rows(fish: Cohorts, *, apart: bool = False) -> Pools:
    """A replicate's fish in one state are one pool, unless rows are to be kept `apart` or have real columns."""
    model = fish.model
    if apart or fish.columns:
        count = fish.compact().count
        return Pools(fish.replicate, fish.row_key, fish.state, count, np.arange(len(count), dtype=np.int32))
    if fish.state is None:
        return Pools(model.each_replicate, model.replicate_keys, None, fish.total(), fish.replicate)

    states, rank = np.unique(fish.state, return_inverse=True)
    names, of_row = np.unique(fish.replicate.astype(np.int64) * len(states) + rank, return_inverse=True)
    replicate = (names // max(len(states), 1)).astype(np.int32)
    state = states[names % max(len(states), 1)]
    key = samplers.keys_in_states(model.replicate_keys[replicate], state)
    count = np.bincount(of_row, fish.count, len(names)).astype(float)
    return Pools(replicate, key, state, count, of_row.astype(np.int32))


def disperse(fish: Cohorts, among: Destinations, place: str, process: str) -> Cohorts:
    """The same fish, each with a home drawn by weight. Pooling them first takes far fewer draws."""
    model = fish.model
    if len(model.home_names) == 1:
        return fish

    pools = pool_rows(fish, apart=among.by_home)
    line = fish.home if among.by_home else pools.replicate % among.lines
    if len(pools.key) * len(model.home_names) > memory.room_for_rows(model.spec):
        model.check_room(among.most_rows(pools.fish, line, model.whole_fish))

    stream = fish.claim(place, process)
    pool, home, moved = samplers.share_out(pools.fish, pools.key, line, *among.options, stream, model.whole_fish)
    return rehomed(fish, pools, pool, home, moved, in_order=not among.by_home)


def rehome_by(fish: Cohorts, new_home: np.ndarray) -> Cohorts:
    """The same fish, given the new home for each old one."""
    pools = pool_rows(fish, apart=True)
    return rehomed(fish, pools, pools.of_row, new_home[fish.home], pools.fish)


def settled(fish: Cohorts) -> Cohorts:
    """The same fish, with the reach that they are in as their home."""
    if fish.reach is fish.home:
        return fish
    pools = pool_rows(fish, apart=True)
    return rehomed(fish, pools, pools.of_row, fish.reach, pools.fish).forget_position()


def rehomed(
    fish: Cohorts,
    pools: Pools,
    pool: np.ndarray,
    home: np.ndarray,
    moved: np.ndarray,
    *,
    in_order: bool = False,
    choose: tags.Chooser | None = None,
) -> Cohorts:
    """A table from the fish that `moved` from each pool to each home, with the old table's tags.

    `in_order` says that they are listed by pool and home, once each, and that pools were made without `apart`.
    """
    model = fish.model
    replicate = pools.replicate[pool]
    if fish.has_lineages:
        key = samplers.join_keys(fish.key, pool, model.home_keys, home)
    else:
        key = model.cell_keys(replicate, home)

    arrived = Cohorts(model, fish.group, replicate, home, moved, key)
    arrived.state = None if pools.state is None else pools.state[pool]
    arrived.days = rehomed_days(fish, pools.of_row, pool, arrived)
    arrived.columns = {column: values[pool] for column, values in fish.columns.items()}
    if fish.tags:
        tags.follow(fish, choose or tags.among_pool(fish, pools.of_row, pool, moved), key, arrived.state)

    if fish.columns or pools.state is not None or not in_order:
        if fish.has_lineages:
            order = np.lexsort((key, home, replicate))
        else:
            order, _ = rows.order_by(home, len(model.home_names))
            order = order[rows.order_by(replicate[order], model.size)[0]]
        arrived = arrived.of_rows(order)
        arrived = arrived.in_states(arrived.states, fish.mix)
    arrived.tags = fish.tags
    return arrived
