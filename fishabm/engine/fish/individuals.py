"""Finer resolutions: cutting cohorts of smolts into super-individuals or single fish."""

from __future__ import annotations

import numpy as np

from fishabm.engine import memory, streams
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.columns import SIZE
from fishabm.engine.fish.states import identity


def individualise(fish: Cohorts, place: str, length_cv: np.ndarray | float) -> Cohorts:
    """The same fish in rows of their own, each with a lineage number in its key and a relative size."""
    model = fish.model
    count = fish.compact().count
    parts = _parts(fish)
    # Judged for one replicate, as it was before the run, so that the size of the block has no say.
    memory.refuse_too_many_lineages(model.spec, fish.total(parts).max())

    pieces = parts.astype(np.int64)
    first = pieces.cumsum() - pieces
    row = np.repeat(np.arange(len(count), dtype=np.int32), pieces)
    if model.whole_fish:
        within_row = np.arange(len(row)) - first[row]
        each = (count // parts)[row] + (within_row < (count % parts)[row])
    else:
        each = (count / parts)[row]
    lineages = fish.of_rows(row, each)

    # Lineages are numbered through a whole cell, so that no two states share one.
    starts_cell = np.ones(len(count), bool)
    starts_cell[1:] = (fish.key[1:] != fish.key[:-1]) | (fish.replicate[1:] != fish.replicate[:-1])
    number = np.arange(len(row)) - np.maximum.accumulate(first * starts_cell)[row]
    key = lineages.key + (number + 1).view(np.uint64)

    variance = np.log1p(np.square(length_cv))
    if isinstance(variance, np.ndarray):
        variance = variance[lineages.replicate]
    draws = streams.normal(key, model.year, place, "size", identity(fish.group))
    lineages.columns[SIZE] = np.exp(np.sqrt(variance) * draws - variance / 2)

    # A lineage has one size, so smolts that come to share a table must not share their keys.
    offset = streams.stream(model.year, place, identity(fish.group), len(fish.columns))
    lineages.key = key + (offset >> np.uint64(2))
    return lineages


def _parts(fish: Cohorts) -> np.ndarray:
    """How many lineages each row becomes."""
    settings = fish.model.spec.settings
    if settings.resolution == "individuals":
        return fish.count
    if fish.model.whole_fish:
        return np.minimum(fish.count, settings.super_individuals)
    return np.full(len(fish.key), float(settings.super_individuals))
