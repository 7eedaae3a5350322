"""A five-stage coho with two moves, in 63 reaches for 100 years, beside the NumPy version."""

import time
from collections.abc import Iterator

from measuring import Figure
from yardsticks import numpy_coho

import fishabm
from fishabm.engine.runner import run_blocks

REPLICATES, YEARS = 500, 100


def forking_basin(levels: int = 6, replicates: int = REPLICATES, years: int = YEARS) -> fishabm.Scenario:
    table = numpy_coho.made_up_reaches(levels).to_dict("records")
    changes = {"reaches.table": table, "fates": "binomial"}
    return fishabm.load("seven-units", changes=changes, replicates=replicates, years=years)


def numpy_seconds(seed: int) -> float:
    reaches = numpy_coho.made_up_reaches()
    started = time.perf_counter()
    numpy_coho.simulate(reaches, REPLICATES, YEARS, seed)
    return time.perf_counter() - started


def measure() -> Iterator[Figure]:
    scenario = forking_basin()
    # The best of four each, taken in turns, so that a busy spell on the machine favours none of them.
    rounds = [
        (*(run_blocks(scenario, workers=workers).engine_seconds for workers in (1, 2)), numpy_seconds(seed))
        for seed in range(4)
    ]
    one, two, numpy = map(min, zip(*rounds, strict=True))
    yield Figure("Five-stage coho, 63 reaches, 100 years, 500 replicates: engine, two threads", two, "s")
    yield Figure("The same: NumPy version", numpy, "s")
    yield Figure("Engine speed over NumPy's, with stages", numpy / two, "times", at_least=2)
    yield Figure("The same on one thread", numpy / one, "times")
