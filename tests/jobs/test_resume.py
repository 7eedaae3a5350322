"""Jobs that are cut short go on to the very same results."""

import errno
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import fishabm
from fishabm.cli.main import main
from fishabm.engine import runner
from fishabm.jobs import batches, checkpoints
from fishabm.results.files import paths

SWEEP = {"vary": {"places.fishery.rule.rate": [0, 0.2, 0.4, 0.6]}, "replicates": 10, "years": 12, "workers": 1}
# The same sweep, a point to a piece. Part-way through the third it says so, and waits to be killed.
DOOMED = f"""
import sys, fishabm
from fishabm.jobs import batches, checkpoints
batches._PIECE_YEARS, checkpoints._QUIET_SECONDS = 1, 0

class Stall(fishabm.Progress):
    done = 0
    def advance(self, share):
        self.done += share
        if self.done > 0.6:
            print("stalled", flush=True)
            sys.stdin.read()

fishabm.sweep("starter", **{SWEEP!r}, out=sys.argv[1], progress=Stall())
"""


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr(fishabm.Answer, "_sections", [])
    monkeypatch.setattr(fishabm.Result, "save", lambda self, out, overwrite: None)


@pytest.fixture
def blocks(monkeypatch):
    """The sizes of the blocks that are run. Ctrl-C is pressed once there are `stop_after` of them."""

    class Sizes(list):
        stop_after = None

    sizes, run_block = Sizes(), runner.run_block

    def counted(scenario, replicates, *more):
        if sizes.stop_after is not None and len(sizes) >= sizes.stop_after:
            raise KeyboardInterrupt
        sizes.append(len(replicates))
        return run_block(scenario, replicates, *more)

    monkeypatch.setattr(runner, "run_block", counted)
    return sizes


def test_a_killed_sweep_resumes_bit_for_bit(tmp_path, blocks):
    out = tmp_path / "sweep"
    with subprocess.Popen([sys.executable, "-c", DOOMED, out], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline().strip() == b"stalled"
        finally:
            child.kill()
    assert not out.exists()
    with pytest.raises(fishabm.InputError, match="different job"):
        fishabm.sweep("starter", **SWEEP, seed=2, out=out, resume=True)
    blocks.clear()
    resumed = fishabm.sweep("starter", **SWEEP, out=out, resume=True)
    assert blocks == [1, 20]  # the pilot, and the two points that were left
    pd.testing.assert_frame_equal(resumed.table, fishabm.sweep("starter", **SWEEP).table, check_exact=True)
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("damaged", [False, True])
def test_a_run_resumes_bit_for_bit_in_other_blocks(tmp_path, blocks, monkeypatch, damaged):
    scenario = fishabm.load("example-branching-river", changes={"fates": "expected"}, replicates=190, years=9)
    options = {"workers": 1, "out": tmp_path / "run", "resume": True}
    plan_blocks = runner.plan_blocks
    for size, stop_after in ((50, 1), (25, 3)):
        monkeypatch.setattr(runner, "plan_blocks", lambda scenario, *_, size=size: plan_blocks(scenario, 1, size))
        blocks.stop_after = stop_after
        with pytest.raises(KeyboardInterrupt):
            fishabm.run(scenario, **options)
    if damaged:
        (last,) = tmp_path.glob("*/*/*-75.npz")
        last.write_bytes(last.read_bytes()[:1000])
    monkeypatch.setattr(runner, "plan_blocks", plan_blocks)
    blocks.stop_after = None
    resumed = fishabm.run(scenario, **options)
    assert blocks == [50, 25, 25, 115 if damaged else 90]
    xr.testing.assert_identical(resumed.data, fishabm.run(scenario, workers=1).data)
    assert not list(tmp_path.iterdir())


def test_a_run_with_days_resumes_with_its_timing_curves(tmp_path, blocks, monkeypatch):
    monkeypatch.setattr(checkpoints, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(runner, "_largest_block", lambda scenario: 25)
    departure = {"mean": {"uniform": [90, 130]}, "sd": 5}
    options = {"changes": {"smolts.departure_day": departure}, "replicates": 150, "years": 8, "workers": 1}

    blocks.stop_after = 4
    with pytest.raises(KeyboardInterrupt):
        fishabm.run("starter", **options, out=tmp_path / "run")

    blocks.clear()
    blocks.stop_after = None
    resumed = fishabm.run("starter", **options, out=tmp_path / "run", resume=True)
    assert 0 < sum(blocks) < 150 and resumed.data["fish_by_day"].sum() > 0
    xr.testing.assert_equal(resumed.data, fishabm.run("starter", **options).data)


def test_the_command_line_resumes_without_out(tmp_path, blocks, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batches, "_PIECE_YEARS", 1)
    command = [
        "sweep",
        "starter",
        "--vary",
        "reaches.stray_rate=0,0.1,0.2",
        "--replicates",
        "5",
        "--years",
        "8",
        "--workers",
        "1",
    ]
    blocks.stop_after = 3
    assert main(command) == 1
    assert "repeat the command with --resume" in capsys.readouterr().err
    blocks.stop_after = None
    assert main([*command, "--resume"]) == 0
    assert blocks == [1, 5, 5, 1, 5]
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["sweep-starter"]


def test_an_edited_table_makes_a_different_job(tmp_path, blocks):
    table = tmp_path / "reaches.csv"
    table.write_text("reach,smolt_capacity,initial_spawners\nA,1000,100\n")
    options = {"changes": {"reaches.table": table}, "variant": {"reaches.stray_rate": 0}, "replicates": 2, "workers": 1}
    blocks.stop_after = 1
    with pytest.raises(KeyboardInterrupt):
        fishabm.compare("starter", **options, out=tmp_path / "out")
    table.write_text("reach,smolt_capacity,initial_spawners\nA,2000,100\n")
    with pytest.raises(fishabm.InputError, match="different job"):
        fishabm.compare("starter", **options, out=tmp_path / "out", resume=True)


def test_resume_needs_a_folder():
    with pytest.raises(fishabm.InputError, match="needs `out=`"):
        fishabm.sweep("starter", **SWEEP, resume=True)


@pytest.mark.parametrize(
    ("code", "failures", "replicates_left"),
    [(errno.EACCES, 1, 10), (errno.EIO, 1, 10), (errno.EACCES, 1000, 30), (errno.ENOSPC, 1000, 30)],
    ids=["a virus scanner", "a passing fault", "permission lost for good", "a full disk"],
)
def test_a_piece_that_cannot_be_written_costs_no_kept_work(
    tmp_path, blocks, monkeypatch, code, failures, replicates_left
):
    """Three of four points are run, and the disk fails from the second on."""
    monkeypatch.setattr(batches, "_PIECE_YEARS", 1)
    monkeypatch.setattr(checkpoints, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(paths, "_PAUSE_SECONDS", (0,))
    replace, tries = Path.replace, []

    def failing(draft, target):
        tries.append(target)
        if 1 < len(tries) <= 1 + failures:
            raise OSError(code, "It failed")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", failing)
    blocks.stop_after = 4
    with pytest.raises(KeyboardInterrupt):
        fishabm.sweep("starter", **SWEEP, out=tmp_path / "out")

    monkeypatch.setattr(Path, "replace", replace)
    blocks.clear()
    blocks.stop_after = None
    fishabm.sweep("starter", **SWEEP, out=tmp_path / "out", resume=True)
    assert sum(blocks[1:]) == replicates_left
