"""Ctrl-C, damaged files, odd names, wrong flags and oversized input, as the command line meets them."""

import csv
import errno
import json
import subprocess
import sys
import tomllib

import numba
import pandas as pd
import pytest
import tomlkit
from numba.core.caching import IndexDataCacheFile

from fishabm import bundled, limits
from fishabm.cli.main import COMMANDS, main
from fishabm.engine.kernels.compiler import compile_kernels, kernel

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def python(code, *arguments, **options):
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, **options)


def test_help_loads_no_heavy_library():
    child = python(
        "import sys; from fishabm.cli.main import COMMANDS, main\n"
        "assert main(['--help']) == 0 and not any(main([name, '--help']) for name in COMMANDS)\n"
        "print({'mesa', 'numba', 'matplotlib', 'xarray'} & sys.modules.keys(), end='', file=sys.stderr)"
    )
    assert child.stderr == "set()"
    assert child.stdout.count("Usage:") == len(COMMANDS) + 1


@pytest.mark.parametrize("command", [*COMMANDS, "swim"])
def test_a_wrong_flag_or_command_exits_2(command, capsys):
    assert main([command, "--no-such-flag"]) == 2
    printed = capsys.readouterr()
    assert printed.err.startswith("fishabm: ")
    assert not printed.out


@posix_only
@pytest.mark.parametrize("library", ["raise", "raise ImportError", "threading.Event().wait()"])
def test_ctrl_c_stops_a_command_whatever_a_library_does_with_it(library):
    child = python(
        "import signal, sys, threading, fishabm.cli.main, fishabm.cli.interrupts\n"
        "def command(_):\n"
        "    try: signal.raise_signal(signal.SIGINT)\n"
        f"    except KeyboardInterrupt: {library}\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"fishabm.cli.interrupts._GRACE_SECONDS = {0.05 if 'wait' in library else 600}\n"
        "fishabm.cli.main._call = command\n"
        "sys.exit(fishabm.cli.main.launch())",
        timeout=120,
    )
    assert (child.returncode, child.stderr) == (1, "fishabm: stopped by Ctrl-C.\n")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_input_past_a_limit_is_refused_under_a_memory_cap(tmp_path):
    for name in ("huge.toml", "huge.csv"):
        with (tmp_path / name).open("wb") as file:
            file.truncate(2 * 10**9)  # a hole, which takes no room on the disk
    for name, reaches in (("many.csv", limits.REACHES + 1), ("fewer.csv", 5000)):
        (tmp_path / name).write_text("reach,smolt_capacity\n" + "".join(f"r{each},9\n" for each in range(reaches)))
    for depth in range(30):
        (tmp_path / f"{depth}.toml").write_text(f'extends = "{depth + 1}.toml"')
    refusals = {
        "run huge.toml": "limit of 2 MB",
        "run starter --set reaches.table=huge.csv": "limit of 50 MB",
        "run starter --set reaches.table=many.csv": "1 to 50,000",
        "run starter --set reaches.table=fewer.csv --years 2000": "at most 5,000,000",
        "run starter --years 1000000000": "2000",
        "run starter --replicates 1000000000": "1000000.",
        "run starter --years 2000 --replicates 1000000": "at most 20,000,000",
        "run starter --tag 1000000000": "100000.",
        "run 0.toml": "at most 20 files",
        "sweep starter --vary reaches.stray_rate=0:1:1e-12": "limit of 10,000",
        "sweep starter --vary reaches.stray_rate=0:1:0.001 --vary reaches.egg_mortality=0:1:0.001": "limit of 10,000",
        "sweep starter --vary reaches.stray_rate=0:1:0.001 --replicates 100000": "limit of 20,000,000",
    }
    child = python(
        "import resource, sys, fishabm; from fishabm.cli.main import main\n"
        "fishabm.run, fishabm.sweep  # the cap leaves 1 GB beyond what the libraries take\n"
        "cap = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize() + 10**9\n"
        "resource.setrlimit(resource.RLIMIT_AS, (cap, cap))\n"
        "print(*(main(line.split()) for line in sys.argv[1:]))",
        *refusals,
        cwd=tmp_path,
    )
    assert child.stdout.split() == ["2"] * len(refusals), child.stderr
    for message, expected in zip(child.stderr.split("fishabm: ")[1:], refusals.values(), strict=True):
        assert expected in message
    assert not (tmp_path / "runs").exists()


def double(number):
    return 2 * number


def compiles():
    """Whether `double` had to be compiled, as a new process would find it."""
    compiled, notices = kernel("int64(int64)")(double), []
    compile_kernels([compiled], lambda: notices.append("compiling"))
    assert compiled(21) == 42
    return bool(notices)


def test_a_damaged_or_full_compile_cache_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # numba reads it again whenever it compiles
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert [compiles(), compiles()] == [True, False]
    for pattern, damage in [
        ("*.nbi", lambda content: content[:50]),
        ("*.nbc", lambda content: content[:50]),
        ("*.nbc", lambda content: content[:300] + bytes(500) + content[800:]),
    ]:
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert [compiles(), compiles()] == [True, False]

    monkeypatch.setattr("fishabm.engine.kernels.cache._checksum_of_sources", lambda: 1)  # as after editing a helper
    assert [compiles(), compiles()] == [True, False]

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    file.unlink()
    monkeypatch.setattr(IndexDataCacheFile, "save", full)
    assert compiles()


@pytest.mark.parametrize("change", ["renamed", "other arguments"])
def test_numbas_own_cache_serves_if_its_private_classes_change(tmp_path, monkeypatch, change):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.delitem(sys.modules, "fishabm.engine.kernels.cache")
    monkeypatch.delattr("fishabm.engine.kernels.cache")
    if change == "renamed":
        monkeypatch.delattr(numba.core.caching, "CompileResultCacheImpl")
    else:
        monkeypatch.setattr(numba.core.caching, "FunctionCache", object)
    assert [compiles(), compiles()] == [True, False]


NAMES = ["$x_$", "=1+1", "<script>"]
ALL_NAMES = "=1+1 <script> $x_$"
DAM = "places.$x_$.juvenile_mortality"


@pytest.fixture(scope="module")
def oddly_named(tmp_path_factory):
    """A folder in which each scenario, reach, place, stock and covariate has a name that could be taken for code."""
    folder = tmp_path_factory.mktemp("names")
    raw = tomllib.loads(bundled.scenarios()["starter"].read_text(encoding="utf-8"))
    raw |= {
        "name": ALL_NAMES,
        "years": 12,
        "replicates": 4,
        "places": dict(zip(NAMES, raw["places"].values(), strict=True)),
    }
    raw["reaches"]["table"] = [{"reach": name, "smolt_capacity": 40_000, "initial_spawners": 300} for name in NAMES]
    for place, following in zip([raw["reaches"], *raw["places"].values()], NAMES, strict=False):
        place["to"] = following
    for name in ("a", "=$x_$"):
        (folder / f"{name}.toml").write_text(tomlkit.dumps(raw))
        raw["reaches"]["egg_mortality"] = 0.6
    (folder / "ranges.csv").write_text(f"key,low,high,label\n{DAM},0.1,0.5,{ALL_NAMES}\n")
    broods = pd.read_csv(bundled.folder("data") / "simulated_creek.csv", comment="#")
    stocks = [
        broods.assign(stock=name, spawners=broods["spawners"] + broods.index % (3 + len(name)) * 40) for name in NAMES
    ]
    pd.concat(stocks).to_csv(folder / "stocks.csv", index=False)
    return folder


@pytest.mark.parametrize(
    "command",
    [
        "compare a.toml =$x_$.toml",
        f"sweep a.toml --vary {DAM}=0.1,0.3 --reach =1+1 --metric mean_spawners",
        "sensitivity a.toml --ranges ranges.csv --points 24",
        f"solve a.toml --for {DAM} --between 0 0.9 --target mean_spawners=200 --reach $x_$",
        "fit stocks.csv",
    ],
    ids=lambda command: command.split()[0],
)
def test_names_stay_text_and_json_is_only_json(command, oddly_named, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(oddly_named)
    # Drawing $x_$ as mathematics would fail.
    assert main([*command.split(), "--json", "--out", str(tmp_path)]) == 0
    assert json.loads(capsys.readouterr().out) == json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<script>") == 1  # the page's own, which sorts the tables
    assert "&lt;script&gt;" in page
    assert "$x_$" in page
    for path in tmp_path.rglob("*.csv"):
        rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        assert not [cell for row in rows for cell in row if cell.startswith("=")], path.name
