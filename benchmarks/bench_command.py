"""The whole command `fishabm run deschutes-chinook`, beside the imports that it cannot do without.

To time this checkout beside an earlier git revision: python benchmarks/bench_command.py REVISION
"""

import io
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from measuring import Figure

CHECKOUT = Path(__file__).resolve().parents[1]
RUN = ("-m", "fishabm", "run", "deschutes-chinook")
TRIES = 5


class Seconds(NamedTuple):
    waited: float
    # On all cores together. It depends less on what else the machine is doing.
    processor: float


def time_python(folder: Path, source: Path, *arguments: str) -> Seconds:
    """Run Python once in `folder`, with the fishabm in `source`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "compiled"), "PYTHONPATH": str(source)}
    processor_before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    started = time.perf_counter()

    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)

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

        times: dict[Path, list[Seconds]] = {CHECKOUT: [], earlier: []}
        for _ in range(1 + TRIES):  # the first compiles
            for source, found in times.items():
                found.append(time_python(folder, source, *RUN))

    for kind, words in (("waited", "The wait"), ("processor", "Processor time")):
        now = min(getattr(each, kind) for each in times[CHECKOUT])
        before = min(getattr(each, kind) for each in times[earlier])
        label = f"{words}: this checkout ({now:.2f} s) over {revision} ({before:.2f} s)"
        yield Figure(label, now / before, "times", at_most=1)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)

    figures = list(measure_beside(sys.argv[1]))
    for figure in figures:
        print(f"{figure.label}: {figure.value:.2f}")
    sys.exit(not all(figure.holds for figure in figures))
