"""The binomial sampler beside NumPy's, and how much of the engine's time it takes."""

import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from measuring import Figure

import fishabm
from fishabm.engine import streams
from fishabm.engine.kernels import rows, samplers
from fishabm.engine.kernels.binomial import BY_ROW
from fishabm.engine.runner import run_blocks

ROWS = 40_000


def nanoseconds(draw: Callable[[], Any]) -> float:
    return min(timeit.repeat(draw, number=10, repeat=7)) / 10 / ROWS * 1e9


def share_spent_drawing() -> float:
    spent = 0.0

    def timed(kernel: Any, *arguments: Any) -> Any:
        nonlocal spent
        started = time.perf_counter()
        drawn = kernel(*arguments)
        spent += time.perf_counter() - started
        return drawn

    scenario = fishabm.load("deschutes-chinook", replicates=5000)
    with ExitStack() as stack:
        stack.enter_context(patch.object(rows, "prepare"))
        for name in ("binomial", "survive", "list_options", "share_out", "uniform", "normal"):
            stack.enter_context(patch.object(samplers, name, partial(timed, getattr(samplers, name))))
        whole = run_blocks(scenario, workers=1).engine_seconds
    return spent / whole


def measure() -> Iterator[Figure]:
    rows.prepare()
    rng, replicate = np.random.default_rng(1), np.zeros(ROWS, np.int32)
    keys = streams.keys_of_replicates(1, np.arange(ROWS))
    chance = rng.uniform(0.1, 0.4, ROWS)
    for size in (1, 10, 100, 1000, 10**6, 10**11):
        count = np.full(ROWS, size)
        ours = partial(samplers.binomial, 1.0 * count, chance, BY_ROW, replicate, keys, np.uint64(1), True)
        theirs = nanoseconds(partial(rng.binomial, count, chance))
        yield Figure(f"A binomial draw on {size:,} fish", nanoseconds(ours), f"ns (NumPy: {theirs:.0f})")
    yield Figure("Share of engine time spent drawing", 100 * share_spent_drawing(), "%")
