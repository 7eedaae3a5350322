"""Moving adults to reaches other than their own."""

from __future__ import annotations

import numpy as np

from fishabm.engine import tags
from fishabm.engine.cohorts import Cohorts
from fishabm.engine.kernels import rows, samplers


class Destinations:
    """Weights by reach: a line for each replicate, or one line for all, or with `by_home` one for each home reach."""

    def __init__(self, weights: np.ndarray, *, by_home: bool = False) -> None:
        self.options, self.lines, self.by_home = samplers.list_options(weights), len(weights), by_home


def disperse(fish: Cohorts, among: Destinations, place: str, process: str) -> Cohorts:
    """The same fish, each in a reach drawn by weight."""
    model, by_home = fish.model, among.by_home
    # Whole cohorts with the same options can be pooled, which takes far fewer draws.
    pooled = not by_home and not fish.columns
    if pooled:
        count, key, replicate = fish.total(), model.replicate_keys, model.each_replicate
    else:
        count, key, replicate = fish.compact().count, fish.key, fish.replicate
    line = fish.reach if by_home else replicate if among.lines == model.size else 0 * replicate
    stream = model.claim(place, process, fish.traits)
    pool, reach, moved = samplers.share_out(count, key, line, *among.options, stream, model.whole)

    if fish.columns:
        new_key = samplers.join_keys(key, pool, model.home_keys, reach)
        order = np.lexsort((new_key, reach, replicate[pool]))
        columns = {name: column[pool[order]] for name, column in fish.columns.items()}
        arrived = Cohorts(
            model, fish.traits, replicate[pool[order]], reach[order], moved[order], new_key[order], columns
        )
    elif pooled:
        arrived = Cohorts(model, fish.traits, pool, reach, moved)
    else:
        grid = model.grid()
        rows.add_to_grid(grid, moved, model.each_replicate, replicate[pool], reach)
        arrived = Cohorts.from_grid(model, fish.traits, grid)
    if fish.tags:
        new_key = new_key if fish.columns else model.cell_keys(replicate[pool], reach)
        arrived.tags = tags.follow(fish, None if pooled else key[pool], new_key, moved)
    return arrived
