"""`fishabm run`, its folder and its report."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from rivers import simple

import fishabm
from fishabm.cli.main import main

NAMES = ["$x_$", "<script>", "=1+1"]


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run of the starter on reaches with awkward names, whose own files are then deleted."""
    start = tmp_path_factory.mktemp("run")
    reaches, counts = start / "reaches.csv", start / "counts.csv"
    reaches.write_text("reach,system,smolt_capacity,initial_spawners\n" + "".join(f"{n},{n},9000,80\n" for n in NAMES))
    counts.write_text("year,Escapement\n7,250\n8,\n9,1000000\n99,5\n")
    options = ["--set", f"reaches.table={reaches}", "--set", "name=<b>River</b>", "--replicates", "30", "--years", "12"]
    options += ["--observed", str(counts), "--column", "spawners=Escapement", "--workers", "1"]
    assert main(["run", "starter", *options, "--out", str(start / "out")]) == 0
    reaches.unlink()
    counts.unlink()
    return start / "out"


def test_the_folder_has_the_promised_files_and_columns(folder):
    promised = {
        "years.csv": (30 * 12, "replicate year spawners smolts harvest recruits"),
        "reaches.csv": (3 * 12, "reach system year spawners_mean spawners_q05 occupancy eggs_mean strays_in_mean"),
    }
    for name, (rows, columns) in promised.items():
        table = pd.read_csv(folder / name)
        assert len(table) == rows
        assert set(columns.split()) <= set(table)
    assert list(pd.read_csv(folder / "fates.csv"))[:5] == ["year", "place", "stage", "cause", "fish"]
    summary = json.loads((folder / "summary.json").read_text())
    assert {"seed", "replicates", "years", "versions", "engine_seconds"} <= summary["run"].keys()
    mean = summary["metrics"]["mean_spawners"]
    assert mean["value"] == pytest.approx(pd.read_csv(folder / "years.csv").query("year > 5")["spawners"].mean())
    assert mean["low"] < mean["value"] < mean["high"]


def test_the_saved_scenario_gives_the_same_numbers(folder):
    assert fishabm.run(folder / "scenario.toml", workers=1).data.equals(fishabm.open_result(folder).data)


def test_names_stay_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<script>") == 1  # the page's own, which sorts the tables
    assert "<b>River" not in page
    assert all(f">{html.escape(name)}</td>" in page for name in NAMES)
    assert set(pd.read_csv(folder / "reaches.csv")["reach"]) == {"$x_$", "<script>", "'=1+1"}
    assert sorted(set(fishabm.open_result(folder).reaches["reach"])) == NAMES


def test_the_report_needs_no_network_and_states_the_results(folder):
    page, result = (folder / "report.html").read_text(encoding="utf-8"), fishabm.open_result(folder)
    sources = re.findall(r'(?:src|href)="(.{5})', page)
    assert set(sources) == {"data:"}
    assert len(sources) - 1 == len(list((folder / "figures").glob("*.png"))) == 6
    assert f"<b>{result.metrics.loc['long_run_spawners', 'value']:,.0f}</b>spawners a year" in page
    assert "stray_rate = 0.05" in page
    assert re.search("Observed spawners: within the middle 90% of replicates in [01] of 2 years", page)


def test_observed_counts_are_kept_and_drawn(folder):
    result = fishabm.open_result(folder)
    assert result.observed.to_dict("list") == {"year": [7, 9], "spawners": [250, 1e6]}
    axes = result.figures["spawners"].axes[0]
    dots = next(line for line in axes.lines if line.get_label() == "Observed")
    assert dots.get_xydata().tolist() == [[7, 250], [9, 1e6]]
    assert axes.get_ylim()[1] > 1e6


def test_the_terminal_gets_words_or_json_and_notes_go_to_stderr(here, capsys, monkeypatch):
    monkeypatch.setattr("fishabm.reports.run_report.sections", lambda *_: [])  # slow, and tested elsewhere
    command = ["run", "starter", "--replicates", "4", "--years", "8", "--set", "viability.horizons=[100]"]
    assert main([*command, "--json"]) == 0
    printed = capsys.readouterr()
    summary = json.loads(printed.out)
    assert summary == json.loads((here / "runs/starter/summary.json").read_text())
    assert "Note: viability.horizons: 100 is left out" in printed.err
    assert main(command) == 0
    assert f"{summary['metrics']['long_run_spawners']['value']:,.0f} spawners a year in" in capsys.readouterr().out
    assert (here / "runs/starter-2/report.html").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set reaches.stray_rate=1.2", "must be from 0 to 1"),
        ("--set reaches.stray_rat=0.1", "Did you mean 'stray_rate'"),
        ("--observed nowhere.csv", "nowhere.csv"),
        ("--observed counts.csv", "'phos' is not a series"),
        ("--column spawners=Count", "ignored without --observed"),
        ("--tag 5 --tag-brood 80", "from 1 to 50"),
        ("--overwrite", "needs --out"),
    ],
)
def test_bad_input_exits_2_before_anything_is_run_or_written(here, capsys, options, message):
    (here / "counts.csv").write_text("year,phos\n7,0.5\n")
    # So many replicates would take minutes.
    assert main(["run", "starter", "--replicates", "400000", *options.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out
    assert [path.name for path in here.iterdir()] == ["counts.csv"]


class Terns(fishabm.Place):
    def down(self, fish):
        self.kill(fish, 0.25, "terns")


def test_a_run_with_python_code_saves_opens_and_is_marked(here):
    rule = {"kind": "function", "function": lambda index, year: np.full(len(index), 0.5)}
    changes = {
        "places.river": {"kind": "terns", "to": "fishery"},
        "places.fishery": {"kind": "fishery", "rule": rule, "to": "ocean"},
    }
    fishabm.run(fishabm.load(simple(), changes=changes, places={"terns": Terns}), out="first")
    opened = fishabm.open_result("first")
    assert opened.years.set_index("year").loc[3, "harvest"] == 3750
    assert "Terns at river" in [text.get_text() for text in opened.figures["losses"].axes[0].texts]
    with pytest.raises(fishabm.InputError, match="used Python code"):
        _ = opened.scenario
    opened.save("second")
    assert "not repeatable" in (here / "second/report.html").read_text(encoding="utf-8")
    assert fishabm.open_result("second").run["repeatable"] is False


def test_notes_that_are_found_by_running_are_saved_with_the_run(tmp_path):
    counts = pd.DataFrame({"year": [8, 9, 500], "spawners": [100, 120, 90]})
    small = {"founders.spawners": 4}
    fishabm.run(
        "starter", changes=small, replicates=2, years=12, observed=counts, tag=50_000, tag_brood=1, out=tmp_path / "a"
    )

    notes = " ".join(fishabm.open_result(tmp_path / "a").run["notes"])
    assert "The counts for 500 are left out" in notes
    assert "so all of them are tagged" in notes


def test_a_python_caller_is_told_the_keyword():
    with pytest.raises(fishabm.InputError, match="`tag_brood=` and `tag_replicate=` need `tag=`"):
        fishabm.run("starter", tag_brood=3)
