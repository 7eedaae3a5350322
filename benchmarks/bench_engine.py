"""The engine on deschutes-chinook: beside the NumPy version, on one thread and two, and as the job grows."""

import time
from collections.abc import Iterator

from measuring import Figure, in_new_process
from yardsticks import numpy_chinook

import fishabm
from fishabm.engine.runner import run_blocks

REPLICATES, BATCH = 5000, 500


def seconds(scenario: fishabm.Scenario, workers: int = 2) -> float:
    return run_blocks(scenario, workers=workers).engine_seconds


def numpy_seconds(seed: int) -> float:
    """Scaled up from one batch of a size that fits the cache, in which NumPy is quickest."""
    started = time.perf_counter()
    numpy_chinook.simulate(BATCH, seed=seed)
    return (time.perf_counter() - started) * REPLICATES / BATCH


def with_reaches(count: int, replicates: int) -> fishabm.Scenario:
    """The Deschutes scenario with its reaches copied over and over."""
    scenario = fishabm.load("deschutes-chinook", replicates=replicates)
    table = scenario.reaches
    columns = {name: table.numbers(name) if table.is_numeric(name) else table.texts(name) for name in table.header}
    rows = [{name: cells[i % len(table)] for name, cells in columns.items()} | {"reach": f"R{i}"} for i in range(count)]
    return scenario.change({"reaches.table": rows})


def peak_gb(scenario: str) -> float:
    """The memory of a whole run, with its folder and report."""
    code = f"""
import tempfile, fishabm
from bench_engine import with_reaches
with tempfile.TemporaryDirectory() as folder:
    found = fishabm.run({scenario}, workers=2, out=folder + "/run").name"""
    return in_new_process(code)[1]


def measure() -> Iterator[Figure]:
    scenario = fishabm.load("deschutes-chinook", replicates=REPLICATES)
    # The best of ten each, taken in turns, so that a busy spell on the machine favours none of them.
    turns = [(seconds(scenario, workers=1), seconds(scenario), numpy_seconds(seed)) for seed in range(10)]
    one, two, numpy = map(min, zip(*turns, strict=True))
    yield Figure("Deschutes chinook, 5,000 replicates: engine, two threads", two, "s")
    yield Figure("The same: NumPy version", numpy, "s")
    yield Figure("Engine speed over NumPy's", numpy / two, "times", at_least=8)
    yield Figure("Two threads over one", one / two, "times", at_least=1.7)

    ten_times = {
        "replicates (50,000)": scenario.change({"replicates": 10 * REPLICATES}),
        "years (500)": scenario.change({"years": 500}),
        "reaches (1,100)": with_reaches(1100, REPLICATES),
    }
    for what, larger in ten_times.items():
        # Ten short runs take about as long as one long one, so both meet a like share of busy spells.
        rounds = [(sum(seconds(scenario) for _ in range(10)) / 10, seconds(larger)) for _ in range(2)]
        short, long = map(min, zip(*rounds, strict=True))
        yield Figure(f"Time for ten times the {what}", long / short, "times", at_most=12)

    for label, code, most in (
        ("5,000 replicates", "fishabm.load('deschutes-chinook', replicates=5000)", 1),
        ("100,000 replicates", "fishabm.load('deschutes-chinook', replicates=100_000)", 2),
        ("10,000 reaches, 500 replicates", "with_reaches(10_000, 500)", 2),
    ):
        yield Figure(f"Peak memory of a whole run, {label}", peak_gb(code), "GB", at_most=most)
