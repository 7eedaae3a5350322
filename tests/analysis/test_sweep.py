"""`sweep`: grids of values."""

import json

import numpy as np
import pytest
from rivers import curved, simple

import fishabm
from fishabm.analysis.sweep import unbeaten
from fishabm.cli.assignments import parse_lists
from fishabm.cli.main import main

LOSS = "places.river.juvenile_mortality"
RATE = "places.fishery.rule.rate"


def test_a_grid_by_hand():
    table = fishabm.sweep(simple(), vary={LOSS: np.array([0, 0.25, 1]), "species.fecundity": [100, 10]}).table
    assert table[LOSS].tolist() == [0, 0, 0.25, 0.25, 1, 1]
    assert table["mean_spawners"].tolist() == pytest.approx([10_000, 1000, 7500, 750, 0, 0])


def test_values_may_be_lists_and_the_answer_may_be_one_reachs():
    scenario = simple({"reaches.table": [{"reach": "A"}, {"reach": "B"}], "years": 3})
    answer = fishabm.sweep(scenario, vary={"places.ocean.maturation": [[1], [0.25, 0.75]]}, reach="B")
    assert answer.table["places.ocean.maturation"].tolist() == ["[1]", "[0.25, 0.75]"]
    assert answer.table["mean_spawners"].tolist() == pytest.approx([10_000, 2500])


def test_a_stock_that_yields_nothing_has_no_spawners_per_spawner():
    answer = fishabm.sweep(
        curved(),
        vary={"places.river.juvenile_mortality": [0, 1]},
        metric="spawners_per_spawner",
        changes={"reaches.strays_arriving": 1000},
        workers=1,
    )
    assert answer.table["spawners_per_spawner"].tolist() == pytest.approx([0.5, 0])


def test_todays_value_is_marked_and_notes_found_by_running_are_kept():
    answer = fishabm.sweep(simple(), vary={"species.fecundity": [50, 100]}, workers=1)
    assert list(map(str, answer.overview["Fecundity (eggs)"])) == ["50", "(today) 100"]
    assert "too short" in answer.summary["run"]["notes"][0]


def test_unbeaten_points():
    harvest, risk = np.array([[1, 0], [2, 0], [2, 0], [3, 0.5], [3, 0.6], [2.5, 0.7]]).T
    assert unbeaten(harvest, risk).tolist() == [False, True, True, True, False, False]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("30:10:10", [30, 20, 10]),
        ("0:1", [i / 10 for i in range(11)]),
        (".5, 1e3,-2", [0.5, 1000, -2]),
        ("[1, 2]", [1, 2]),
        ("[1, 2],[3, 4]", [[1, 2], [3, 4]]),
        ("[[1, 2]]", [[1, 2]]),
        ("binomial,expected", ["binomial", "expected"]),
        ("{uniform=[0,1]},0.5", [{"uniform": [0, 1]}, 0.5]),
    ],
)
def test_lists_and_ranges(text, values):
    assert parse_lists([f"key={text}"]) == {"key": values}


def test_command_draws_curves_maps_and_risk_against_catch(tmp_path, capsys):
    vary = ["--vary", f"{RATE}=0:0.9:0.3", "--vary", "places.dam.juvenile_mortality=0.3,0.6"]
    metrics = ["--metric", "mean_harvest", "--metric", "quasi_extinction_probability"]
    options = ["--replicates", "10", "--years", "20", "--workers", "1", "--out", str(tmp_path / "out"), "--json"]
    assert main(["sweep", "starter", *vary, *metrics, *options]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert len(points) == 8 and max(points, key=lambda point: point["mean_harvest"])["unbeaten"]
    assert {"mean_harvest", "mean_harvest_map", "risk_against_harvest"} <= {
        path.stem for path in (tmp_path / "out" / "figures").iterdir()
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"--vary {RATE}", "KEY=A,B,C"),
        (f"--vary {RATE}=0:1:0", "step"),
        (f"--vary {RATE}=0:1:11", "step"),
        (f"--vary {RATE}=0:1:1e-9", "over the limit"),
        (f"--vary {RATE}=0:1:0.001 --vary reaches.stray_rate=0:1:0.01", "over the limit"),
        (f"--vary {RATE}=0:1:0.001 --replicates 100000", "over the limit"),
        (f"--vary {RATE}=0.1,,0.2", "missing"),
        (f"--vary {RATE}=0.1,0.1", "twice"),
        (f"--vary {RATE}=0.1,1.2", "from 0 to 1"),
        (f"--vary {RATE}=0.1,nan", "finite"),
        (f"--vary {RATE}=0.1,0.2 --set {RATE}=0.3", "both varied and given"),
        (f"--vary {RATE}=0.1,0.2 --metric catch", "not a metric"),
        ("--vary places.ocean.maturation.1=0.1,0.9", "add to 1"),
        ("--vary replicates=10,20", "--replicates"),
        ("--vary years=10,20 --years 30", "both varied and given"),
    ],
)
def test_bad_input(arguments, message, tmp_path, capsys):
    assert main(["sweep", "starter", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
