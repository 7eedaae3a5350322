"""A real Dask scheduler and worker processes, all on loopback."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

import fishabm
from fishabm.engine import cluster
from fishabm.engine.runner import run_blocks
from fishabm.results.arrays import to_arrays
from fishabm.results.simulation import versions

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SMALL = {"replicates": 200, "years": 12}


class Dask:
    """A scheduler, which has no workers until they are added."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def start(self):
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = self.folder / "scheduler.json"
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None, (self.folder / "0.log").read_text()
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count, *options, threads=1):
        options = ["--nthreads", str(threads), "--no-nanny", "--local-directory", ".", *options]
        with self.client() as client:
            expected = len(client.nthreads()) + count
            workers = [self._start("worker", self.address, *options) for _ in range(count)]
            client.wait_for_workers(expected, timeout=120)
        return workers

    def client(self):
        return distributed.Client(self.address, set_as_default=False)

    def _start(self, role, *options):
        command = [sys.executable, "-m", "dask", role, *LOOPBACK, *options]
        # Without stealing, nothing but fishabm can move a block from one worker to another.
        environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING": "False"}
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            self.processes.append(subprocess.Popen(command, cwd=self.folder, env=environment, stdout=log, stderr=log))
        return self.processes[-1]


@pytest.fixture
def dask(tmp_path_factory):
    started = Dask(tmp_path_factory.mktemp("dask"))
    try:
        started.start()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


class Statuses(fishabm.Progress):
    """Keeps what it is told, and calls `then` each time."""

    def __init__(self, then=lambda: None):
        self.heard, self.then = [], then

    def status(self, text):
        self.heard.append(text)
        self.then()


class Kill(fishabm.Progress):
    """Kills a process when the first block is in."""

    def __init__(self, process):
        self.process = process

    def advance(self, share):
        self.process.kill()


def test_a_cluster_gives_the_local_bits_though_a_worker_dies(dask, tmp_path, monkeypatch):
    address, scheduler = dask.address, dask.scheduler
    doomed, _ = dask.add_workers(2)
    table = tmp_path / "reaches.csv"
    table.write_text("reach,smolt_capacity,initial_spawners\nA,30000,200\nB,9000,50\n")
    scenario = fishabm.load("starter", changes={"reaches.table": table}, replicates=500, years=12)
    table.unlink()  # workers need none of the user's files
    with cluster.connect(address, versions()) as runner:
        totals = run_blocks(scenario, block_size=25, runner=runner, progress=Kill(doomed))
    assert doomed.wait(10) != 0
    xr.testing.assert_identical(to_arrays(scenario, totals), fishabm.run(scenario, workers=1).data)

    options = {"vary": {"places.fishery.rule.rate": [0, 0.5]}, "replicates": 30}
    assert fishabm.sweep(scenario, **options, cluster=address).table.equals(fishabm.sweep(scenario, **options).table)

    options = {"actions": "culvert_creek_actions", "budget": 120_000, "replicates": 2, "years": 12}
    on_cluster = fishabm.plan("culvert-creek", **options, cluster=address)
    assert on_cluster.table.equals(fishabm.plan("culvert-creek", **options).table)

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)  # also how long Dask tries to reconnect
    with cluster.connect(address, versions()) as runner, pytest.raises(ConnectionError, match="was lost"):
        run_blocks(scenario, block_size=25, runner=runner, progress=Kill(scheduler))


def test_an_address_where_no_scheduler_answers(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(fishabm.InputError, match="No Dask scheduler answers"):
            fishabm.run("starter", cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fishabm.InputError, match="pip install distributed"):
        fishabm.run("starter", cluster="unused")


@pytest.mark.parametrize("name", versions())
def test_a_worker_of_another_version_refuses(name):
    with pytest.raises(fishabm.InputError, match=f"A worker has {name} .*, but this computer has 0.0.1"):
        cluster._run_sent_block(versions() | {name: "0.0.1"}, b"", range(1, 2))


def test_work_is_planned_for_the_workers_that_were_waited_for(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_JOINING_SECONDS", 0.1)
    progress = Statuses(then=lambda: dask.add_workers(1, threads=7))
    with cluster.connect(dask.address, versions(), progress) as runner:
        assert runner.threads == 7
    assert "has no workers" in progress.heard[0]


def test_a_job_whose_workers_are_all_paused_says_so_and_stops(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_STALLED_SECONDS", 1)
    dask.add_workers(1, "--memory-limit", "10MB")
    progress = Statuses()
    with pytest.raises(ConnectionError, match="paused for lack of memory"):
        fishabm.run("starter", **SMALL, cluster=dask.address, progress=progress)
    assert "paused every worker" in progress.heard[0]


def test_the_blocks_of_a_paused_worker_go_to_another(dask):
    # This worker finds itself short of memory as soon as it starts on a block, with others in its queue.
    short_of_memory = (
        "def dask_setup(worker):\n"
        "    state = worker.state\n"
        "    worker.monitor.get_process_memory = lambda: 10**15 * bool(state.tasks or state.executed_count)"
    )
    dask.add_workers(1, "--preload", short_of_memory)
    dask.add_workers(1)

    scenario = fishabm.load("starter", **SMALL)
    with cluster.connect(dask.address, versions()) as runner:
        totals = run_blocks(scenario, block_size=25, runner=runner)
    xr.testing.assert_identical(to_arrays(scenario, totals), fishabm.run(scenario, workers=1).data)


def test_a_blocks_own_error_is_not_blamed_on_the_cluster(dask):
    dask.add_workers(1)

    def failing_with(error):
        def rule(*_, **__):
            raise error

        return {"places.fishery.rule": {"kind": "function", "function": rule}}

    for error, kind, message in [
        (FileNotFoundError(2, "No such file", "flows.csv"), OSError, "on a worker: .*flows.csv"),
        (TimeoutError("the database is slow"), OSError, "on a worker: the database is slow"),
        (ModuleNotFoundError("No module named 'mine'", name="mine"), fishabm.InputError, "cannot import .*'mine'"),
    ]:
        with pytest.raises(kind, match=message):
            fishabm.run("starter", changes=failing_with(error), replicates=2, years=12, cluster=dask.address)


def test_a_worker_without_fishabm(dask):
    dask.add_workers(1, "--preload", "import sys; sys.modules['fishabm'] = None")
    with pytest.raises(fishabm.InputError, match="Every worker needs fishabm"):
        fishabm.run("starter", **SMALL, cluster=dask.address)


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="SLURM runs on Linux")
@pytest.mark.parametrize("scheduler_starts", [True, False])
def test_the_slurm_template_waits_for_its_workers_or_gives_up(tmp_path, scheduler_starts):
    page = (Path(__file__).parents[2] / "docs/guide/cluster.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"#!/bin/bash\n.*?(?=```)", page, re.DOTALL)
    stand_ins = f"""
        python() {{ "{sys.executable}" "$@"; }}
        dask() {{ exec {"" if scheduler_starts else "false"} "{sys.executable}" -m dask "$@"; }}
        srun() {{ sleep 2; "$@" --no-nanny --local-directory . --dashboard-address 127.0.0.1:0; }}
        fishabm() {{ python -c "import distributed; print(len(distributed.Client('$address').nthreads()))"; }}
    """
    script = re.sub("source .*", stand_ins, script).replace("--interface ib0", "--host 127.0.0.1")

    environment = os.environ | {"SLURM_JOB_ID": "1", "SLURM_NTASKS": "1"}
    job = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120
    )
    if scheduler_starts:
        assert (job.returncode, job.stdout) == (0, "1\n"), job.stderr
    else:
        assert (job.returncode, job.stdout, job.stderr) == (1, "", "The scheduler did not start.\n")
