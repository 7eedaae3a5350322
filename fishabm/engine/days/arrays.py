"""Working with arrays [day, line]. A line is a replicate, a row or a distinct year; one line may stand for all."""

from typing import Any

import numpy as np

from fishabm.engine.kernels import days as kernels
from fishabm.engine.kernels.compiler import compile_kernels
from fishabm.scenario.values.value import Number


def compiled(kernel: Any) -> Any:
    """A kernel, made ready on first use so that a scenario without days never pays for it."""
    if not kernel.overloads:
        compile_kernels([kernel])
    return kernel


def over_days(number: Number, days: int) -> np.ndarray:
    """A number, an array by line or one by day and line, as [day, line]. The result may be a read-only view."""
    array = np.atleast_2d(np.asarray(number, dtype=float))
    return array if len(array) == days else np.broadcast_to(array, (days, array.shape[1]))


def writable(array: np.ndarray) -> np.ndarray:
    """As the kernels take it. It is copied only if it must be."""
    array = np.ascontiguousarray(array, dtype=float)
    return array if array.flags.writeable else array.copy()


def padded(values: np.ndarray, days: int) -> np.ndarray:
    """With zeros for any more days."""
    if len(values) == days:
        return values
    return np.vstack([values, np.zeros((days - len(values), values.shape[1]))])


def by_line(array: np.ndarray) -> np.ndarray:
    """A copy as [line, day], which is how the kernels that go along the days take it."""
    return np.array(array.T, dtype=float, order="C")


def sum_over_days(values: np.ndarray) -> np.ndarray:
    """Each line's total, which is the same to the last bit however many lines there are."""
    return compiled(kernels.sum_over_days)(writable(values))


def scaled_to_one(weights: np.ndarray) -> np.ndarray:
    """Weights that add to 1 in each line, or to 0 where there are none."""
    return weights / np.maximum(sum_over_days(weights), 1e-300)


def distinct_lines(*arrays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first of each set of lines that are alike in all the arrays, and which of those sets each line is in."""
    lines = max(array.shape[1] for array in arrays)
    if lines == 1:
        return np.zeros(1, dtype=np.intp), np.zeros(1, dtype=np.intp)

    fingerprints = np.zeros(lines, dtype=np.uint64)
    for array in arrays:
        if array.shape[1] > 1:
            compiled(kernels.add_fingerprints)(writable(array).view(np.uint64), fingerprints)
    _, first, which = np.unique(fingerprints, return_index=True, return_inverse=True)
    return first, which
