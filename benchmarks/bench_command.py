"""The whole command `fishabm run deschutes-chinook`, beside the imports that it cannot do without.

To time it, and the engine alone, beside an earlier git revision: python benchmarks/bench_command.py REVISION
"""

import io
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from measuring import Figure

CHECKOUT = Path(__file__).resolve().parents[1]
RUN = ("-m", "fishabm", "run", "deschutes-chinook")
TRIES = 5

# Scenarios that use no stages, days or barriers, and so should not pay for them, with their replicates.
ENGINE_JOBS = {"deschutes-chinook": 5000, "starter": 5000, "snake-spring-chinook": 2000}
TIME_THE_ENGINE = f"""
import json, time, fishabm
from fishabm.engine.runner import run_blocks

found = {{}}
for name, replicates in {ENGINE_JOBS}.items():
    run_blocks(fishabm.load(name, replicates=1))
    scenario = fishabm.load(name, replicates=replicates)
    processor_before = time.process_time()
    waited = run_blocks(scenario, workers=2).engine_seconds
    found[f"{{name}}, {{replicates}} replicates"] = waited, time.process_time() - processor_before
print(json.dumps(found))
"""


class Seconds(NamedTuple):
    waited: float
    # On all cores together. It depends less on what else the machine is doing.
    processor: float


def run_python(folder: Path, source: Path, *arguments: str) -> bytes:
    """Run Python once in `folder`, with the fishabm in `source`, and return what it prints."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "compiled"), "PYTHONPATH": str(source)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True).stdout


def time_python(folder: Path, source: Path, *arguments: str) -> Seconds:
    processor_before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    started = time.perf_counter()

    run_python(folder, source, *arguments)

    processor_after = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    return Seconds(time.perf_counter() - started, processor_after - processor_before)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:

        def best(*arguments: str, tries: int = TRIES) -> float:
            return min(time_python(Path(folder), CHECKOUT, *arguments).waited for _ in range(tries))

        imports = best("-c", "import mesa, numba, matplotlib.pyplot, xarray")
        first = best(*RUN, tries=1)
        warm = best(*RUN)

        yield Figure("Importing mesa, numba, matplotlib.pyplot and xarray", imports, "s")
        yield Figure(f"The whole command, warm ({warm:.1f} s), over that", warm / imports, "times", at_most=3)
        yield Figure(f"The first run ever ({first:.0f} s), over that", first / imports, "times", at_most=20)
        yield Figure("`fishabm --help`", best("-m", "fishabm", "--help"), "s")


def measure_beside(revision: str) -> Iterator[Figure]:
    """The two take turns, so that both meet the same load, and the best time of each counts."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        earlier = folder / "earlier"
        archive = subprocess.check_output(["git", "archive", "--format=zip", revision], cwd=CHECKOUT)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(earlier)

        times: dict[str, dict[Path, list[Seconds]]] = defaultdict(lambda: defaultdict(list))
        for _ in range(TRIES):  # the first compiles
            for source in (CHECKOUT, earlier):
                times["The whole command"][source].append(time_python(folder, source, *RUN))
                for job, seconds in json.loads(run_python(folder, source, "-c", TIME_THE_ENGINE)).items():
                    times[job][source].append(Seconds(*seconds))

    for job, by_source in times.items():
        for kind, words in (("waited", "the wait"), ("processor", "processor time")):
            now = min(getattr(each, kind) for each in by_source[CHECKOUT])
            before = min(getattr(each, kind) for each in by_source[earlier])
            label = f"{job}, {words}: this checkout ({now:.2f} s) over {revision} ({before:.2f} s)"
            yield Figure(label, now / before, "times", at_most=1)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)

    figures = list(measure_beside(sys.argv[1]))
    for figure in figures:
        print(f"{figure.label}: {figure.value:.2f}")
    sys.exit(not all(figure.holds for figure in figures))
