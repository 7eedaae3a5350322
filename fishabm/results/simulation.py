"""Running a scenario to its outcome."""

import platform
from functools import cache
from importlib.metadata import version

from fishabm import __version__
from fishabm.engine.runner import BlockRunner, run_blocks
from fishabm.progress import Part, Progress
from fishabm.results.arrays import to_arrays
from fishabm.results.notes import notes_from_running
from fishabm.results.outcome import Outcome
from fishabm.scenario.scenario import Scenario


@cache
def versions() -> dict[str, str]:
    """What the numbers depend on, besides the scenario."""
    libraries = {name: version(name) for name in ("mesa", "numba", "numpy", "scipy")}
    return {"fishabm": __version__, "python": platform.python_version(), **libraries}


def simulate(
    scenario: Scenario,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    runner: BlockRunner | None = None,
) -> Outcome:
    """Run every replicate, and the historical case too if the scenario has one."""
    cases = [scenario]
    if scenario.historical:
        cases.append(scenario.historical)

    part = Part(progress, 1 / len(cases))
    totals = [run_blocks(case, workers=workers, progress=part, runner=runner) for case in cases]
    data = to_arrays(scenario, *totals)

    settings = scenario.settings
    run = {
        "seed": settings.seed,
        "replicates": settings.replicates,
        "years": settings.years,
        "versions": dict(versions()),
        "engine_seconds": sum(each.engine_seconds for each in totals),
        "repeatable": scenario.repeatable,
        "notes": [*scenario.notes, *totals[0].notes, *notes_from_running(data)],
    }
    return Outcome(data, run)
