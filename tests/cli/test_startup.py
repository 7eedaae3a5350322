"""A command does not wait for libraries that it has no use for."""

import subprocess
import sys

import pytest


def imported_by(folder, *arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fishabm", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    lines = [line for line in done.stderr.splitlines() if line.startswith("import time:")]
    return done, {line.rpartition("|")[2].strip() for line in lines}


def test_a_local_run_leaves_dask_alone(tmp_path):
    pytest.importorskip("distributed")
    done, modules = imported_by(tmp_path, "run", "starter", "--replicates", "2", "--years", "12")
    assert done.returncode == 0 and "xarray" in modules
    assert not modules & {"dask.base", "distributed.client", "scipy.stats", "matplotlib.pyplot", "shiny"}


def test_dask_is_there_for_a_cluster(tmp_path):
    pytest.importorskip("distributed")
    done, _ = imported_by(tmp_path, "run", "starter", "--cluster=no-such-protocol://127.0.0.1:1")
    assert "No Dask scheduler answers" in done.stderr


def test_help_needs_no_numerical_library(tmp_path):
    done, modules = imported_by(tmp_path, "run", "--help")
    assert done.returncode == 0 and "numpy" not in modules
