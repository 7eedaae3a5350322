"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time

import pytest
import xarray as xr

import fishabm
from fishabm.engine import cluster
from fishabm.engine.runner import run_blocks
from fishabm.results.arrays import to_arrays

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and the processes: the scheduler, then the workers."""
    folder = tmp_path / "dask"
    folder.mkdir()
    file, processes = folder / "scheduler.json", []

    def start(role, *options):
        command = [sys.executable, "-m", "dask", role, *LOOPBACK, *options]
        with (folder / f"{len(processes)}.log").open("w") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", file.name)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None, (folder / "0.log").read_text()
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


class Kill(fishabm.Progress):
    """Kills a process when the first block is in."""

    def __init__(self, process):
        self.process = process

    def advance(self, share):
        self.process.kill()


def test_a_cluster_gives_the_local_bits_though_a_worker_dies(dask, tmp_path, monkeypatch):
    address, (scheduler, doomed, _) = dask
    table = tmp_path / "reaches.csv"
    table.write_text("reach,smolt_capacity,initial_spawners\nA,30000,200\nB,9000,50\n")
    scenario = fishabm.load("starter", changes={"reaches.table": table}, replicates=500, years=12)
    table.unlink()  # workers need none of the user's files
    with cluster.connect(address) as runner:
        totals = run_blocks(scenario, block_size=25, runner=runner, progress=Kill(doomed))
    assert doomed.wait(10) != 0
    xr.testing.assert_identical(to_arrays(scenario, totals), fishabm.run(scenario, workers=1).data)

    options = {"vary": {"places.fishery.rule.rate": [0, 0.5]}, "replicates": 30}
    assert fishabm.sweep(scenario, **options, cluster=address).table.equals(fishabm.sweep(scenario, **options).table)

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)  # also how long Dask tries to reconnect
    with cluster.connect(address) as runner, pytest.raises(ConnectionError, match="was lost"):
        run_blocks(scenario, block_size=25, runner=runner, progress=Kill(scheduler))


def test_an_address_where_no_scheduler_answers(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(fishabm.InputError, match="No Dask scheduler answers"):
            fishabm.run("starter", cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fishabm.InputError, match=r"fishabm\[cluster\]"):
        fishabm.run("starter", cluster="unused")


def test_a_worker_of_another_version_refuses():
    with pytest.raises(fishabm.InputError, match="must match"):
        cluster._run_sent_block("0.0", b"", range(1, 2))
