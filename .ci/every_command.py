"""Run every command once, on small inputs, in the working folder. `.ci/run` does so at the lowest versions allowed.

Between them the commands reach every library that fishabm depends on.
"""

import io
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from urllib.request import ProxyHandler, build_opener

from distributed import LocalCluster

import fishabm
from fishabm.cli.main import COMMANDS, main

SMALL = "--replicates 10 --years 30"
RATE = "places.fishery.rule.rate"
RANGES = f"--vary {RATE}=0.1:0.5 --vary reaches.egg_mortality=0.4:0.6"
LINES = [
    "list",
    "new mine",
    "new book --from culvert-creek --workbook --actions culvert_creek_actions",
    "explain mine",
    "run mine --replicates 1 --years 30 --tag 20 --out counted",
    "run deschutes-chinook --replicates 10 --out main",
    f"compare mine {SMALL} --variant {RATE}=0.1",
    f"sweep mine {SMALL} --vary {RATE}=0,0.2,0.4",
    f"solve mine {SMALL} --for {RATE} --between 0 0.9 --target mean_spawners=300",
    f"plan book/river.xlsx {SMALL} --budget 300000",
    f"sensitivity mine {SMALL} {RANGES} --points 24",
    f"sensitivity mine {SMALL} {RANGES} --points 60 --design morris",
    f"sensitivity mine {SMALL} {RANGES} --points 200 --design sobol",
    f"calibrate mine {SMALL} --observed counted/years.csv --column spawners=spawners --vary {RATE}=0:0.6 --points 48",
    "fit simulated_creek --replicates 20",
    "fit simulated_creek --bayesian --steps 2000 --replicates 20",
    "forecast tule_runs --min-age 3 --neural",
    "reproduce norris",
]


def run(line: str) -> None:
    print(f"fishabm {line}", flush=True)
    with redirect_stdout(io.StringIO()):
        status = main(shlex.split(line))
    if status:
        sys.exit(f"That command ended with status {status}.")


def open_the_app() -> None:
    print("fishabm app", flush=True)
    command = [sys.executable, "-m", "fishabm", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[-1]
            with build_opener(ProxyHandler({})).open(address, timeout=120) as page:
                assert b"fishabm" in page.read()
        finally:
            server.kill()


if __name__ == "__main__":
    if untried := COMMANDS.keys() - {"app"} - {line.split()[0] for line in LINES}:
        sys.exit(f"{__file__} has no line for: {', '.join(untried)}")

    for line in LINES:
        run(line)
    assert len(fishabm.open_result("counted").tags) == 20

    with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as dask:
        run(f"run mine {SMALL} --cluster {dask.scheduler_address}")
    open_the_app()
