"""Fish in many states: eight-dams.toml beside the NumPy version, on one thread and two, alone, and with more dams."""

import time
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

from measuring import Figure
from yardsticks import numpy_eight_dams

import fishabm
from fishabm.engine.runner import run_blocks

EIGHT_DAMS = Path(__file__).with_name("eight-dams.toml")
ROUNDS = 5


def with_dams(count: int) -> fishabm.Scenario:
    """The river with more dams, which between them kill as many fish as its eight do.

    If each were as deadly as before, the fish would die out, and the run would be quick for the wrong reason.
    """
    dam = tomllib.loads(EIGHT_DAMS.read_text(encoding="utf-8"))["places"]["dam_1"]
    milder = numpy_eight_dams.DAMS / count

    dam["adult_mortality"] *= milder
    for route in dam["routes"].values():
        route["survival"] = 1 - (1 - route["survival"]) * milder
        for chance in route.keys() & {"stress", "rushed", "delayed_mortality"}:
            route[chance] *= milder

    names = [f"dam_{number}" for number in range(1, count + 1)]
    changes = {f"places.{name}": dam | {"to": to} for name, to in zip(names, [*names[1:], "fishery"], strict=True)}
    return fishabm.load(EIGHT_DAMS, changes=changes)


def best_seconds(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The jobs take turns, so that a busy spell on the machine favours none of them."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            started = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - started)
    return {name: min(each) for name, each in times.items()}


def measure() -> Iterator[Figure]:
    scenario = fishabm.load(EIGHT_DAMS)
    replicates, years = scenario.settings.replicates, scenario.settings.years
    alone = scenario.change({"replicates": 1})
    starter = fishabm.load("starter", replicates=1, years=years)
    eighty_dams = with_dams(80)

    seconds = best_seconds(
        {
            "one thread": lambda: run_blocks(scenario, workers=1),
            "two threads": lambda: run_blocks(scenario, workers=2),
            "numpy": lambda: numpy_eight_dams.simulate(replicates, years),
            "alone": lambda: run_blocks(alone, workers=1),
            "starter": lambda: run_blocks(starter, workers=1),
            "eighty dams": lambda: run_blocks(eighty_dams, workers=2),
        }
    )
    one, two, numpy = seconds["one thread"], seconds["two threads"], seconds["numpy"]

    yield Figure("Eight dams, three diseases, 200 replicates: engine, two threads", two, "s")
    yield Figure("The same: NumPy version", numpy, "s")
    yield Figure("Engine speed over NumPy's, with states", numpy / two, "times", at_least=1.5)
    yield Figure("The same on one thread", numpy / one, "times")
    yield Figure("Two threads over one, with states", one / two, "times", at_least=1)
    yield Figure("One replicate of eight dams", seconds["alone"], "s")
    yield Figure("That over one of the starter", seconds["alone"] / seconds["starter"], "times", at_most=10)
    yield Figure("Time for ten times the dams (80)", seconds["eighty dams"] / two, "times", at_most=12)

    after_founders = slice(scenario.settings.founders.years, None)
    spawners = {
        "engine": run_blocks(scenario).series["spawners"],
        "NumPy version": numpy_eight_dams.simulate(replicates, years)["spawners"],
        "80 dams": run_blocks(eighty_dams).series["spawners"],
    }
    for name, counts in spawners.items():
        yield Figure(f"Mean spawners after the founders: {name}", counts[:, after_founders].mean())
