"""`plan`: what it chooses, what it says, and the tables of actions that it refuses."""

import io
import json

import pandas as pd
import pytest
from rivers import simple

import fishabm
from fishabm import bundled
from fishabm.analysis.plan.costs import present_value
from fishabm.cli.main import main
from fishabm.jobs import batches, checkpoints

# Two reaches whose founders leave 10,000 smolts each, of which 10% come back. The long run is years 3 and 4.
TWO_REACHES = {
    "reaches.table": [{"reach": "A", "system": "North"}, {"reach": "B", "system": "South"}],
    "places.river": {"kind": "dam", "to": "ocean", "juvenile_survival": 0.5},
    "places.ocean.survival": [0.2],
    "output.from_year": 3,
}
STARTER_ACTIONS = """action,setting,value,times,cost
Screens,places.dam.juvenile_survival,0.85,,100
Wood,reaches.smolt_capacity,,1.4,70
Nets,places.fishery.rule.rate,0.1,,60
Ladder,places.dam.adult_mortality,0.04,,30
"""


def table(text):
    return pd.read_csv(io.StringIO(text), skipinitialspace=True)


def plan(text, changes=None, **options):
    return fishabm.plan(simple(TWO_REACHES | (changes or {})), table(text), workers=1, **options)


def gains(answer):
    return answer.tables["sets"].set_index("actions")["gain"].to_dict()


def test_gains_multiply_as_the_life_cycle_says():
    answer = plan(
        """action,setting,reach,value,times,cost
        Screens,places.river.juvenile_survival,,0.75,,10
        Gravel,reaches.parr_survival.at_capacity,A,,2,6
        Shade,reaches.parr_survival.at_capacity,North,0.3,,4""",
        budget=16,
    )
    assert answer.summary["baseline"] == pytest.approx(2000)
    assert gains(answer) == pytest.approx(
        {
            "": 0,
            "Screens": 1000,
            "Gravel": 1000,
            "Shade": 500,
            "Gravel; Shade": 2000,  # the new value is multiplied, although its row comes later
            "Screens; Gravel": 2500,
            "Screens; Shade": 1750,
            "Screens; Gravel; Shade": 4000,
        }
    )
    best = answer.summary["best"]
    assert (best["actions"], best["cost"], best["gain"]) == (["Screens", "Gravel"], 16, pytest.approx(2500))
    assert answer.tables["budgets"]["cost"].tolist() == [0, 4, 6, 10, 16, 20]
    assert answer.table["action"].tolist() == ["Gravel", "Shade", "Screens"]
    assert answer.table["gain_with_best"].tolist() == pytest.approx([1500, 1500, 1500])
    assert answer.summary["scoring"] == {"method": "enumeration", "sets": 8, "fates": "expected", "futures": 1}
    assert any("order of their own gain per cost would get only 80%" in each for each in answer.findings)


def test_an_action_starts_in_its_year_and_grows():
    # The smolts that come back in years 3 and 4 pass the dam in years 2 and 3.
    answer = plan(
        """action,setting,times,start,years_to_effect,cost
        Late,places.river.juvenile_survival,1.2,3,,1
        Slow,places.river.juvenile_survival,1.2,2,4,1"""
    )
    assert gains(answer)["Late"] == pytest.approx(2000 * 0.2 * (0 + 1) / 2)
    assert gains(answer)["Slow"] == pytest.approx(2000 * 0.2 * (1 / 4 + 2 / 4) / 2)


def test_rows_go_together_and_actions_need_and_exclude_others():
    answer = plan(
        """action,setting,reach,value,times,cost,needs,excludes
        "Wood, logs",reaches.parr_survival.at_capacity,A,,1.1,2,,
        "wood, logs",reaches.parr_survival.at_capacity,B,,1.1,3,,
        Screens,places.river.juvenile_survival,,0.6,,1,"Wood, logs",
        Removal,places.river.closes,,1,,9,,Screens
        Spill,places.river.juvenile_mortality,,,0.5,20,,Removal; Screens"""
    )
    assert gains(answer) == pytest.approx(
        {
            "": 0,
            "Wood, logs": 200,
            "Wood, logs; Screens": 640,
            "Removal": 2000,
            "Wood, logs; Removal": 2400,
            "Spill": 1000,
            "Wood, logs; Spill": 1300,
        }
    )
    assert answer.summary["best"]["cost"] == 14
    screens = answer.table.set_index("action").loc["Screens"]
    assert (screens["needs"], screens["gain_per_cost"]) == ("Wood, logs", pytest.approx(640 / 6))


def test_money_is_not_spent_for_nothing():
    text = """action,setting,times,cost
        Useless,places.river.adult_mortality,0.5,1
        Harmful,places.river.juvenile_survival,0.5,0
        Screens,places.river.juvenile_survival,1.5,5"""
    assert plan(text, budget=100).summary["best"]["actions"] == ["Screens"]

    poor = plan(text, budget=4)
    assert poor.summary["best"]["actions"] == [] and "No set of actions within the budget" in poor.findings[0]
    assert poor.figures.keys() >= {"budget", "actions"}


def test_yearly_costs_count_at_their_present_value():
    assert 100_000 + present_value(5000, 2001, range(2001, 2031), 0.03) == pytest.approx(198_002.21, abs=0.005)

    text = "action,setting,times,start,cost,yearly_cost\nSpill,places.river.juvenile_survival,1.5,3,$100,$16"
    assert plan(text, discount=0).summary["best"]["cost"] == 132
    assert plan(text, discount=0.5).summary["best"]["cost"] == pytest.approx(100 + 16 / 1.5**3 + 16 / 1.5**4)


def test_uncertain_costs_give_the_chance_of_breaking_the_budget():
    answer = plan(
        """action,setting,times,cost,cost_low,cost_high
        Screens,places.river.juvenile_survival,1.5,10,10,20
        Gravel,reaches.parr_survival.at_capacity,1.1,5,,""",
        budget=20,
    )
    # The triangle's far half has a quarter of its area.
    assert answer.summary["best"]["chance_over_budget"] == pytest.approx(0.25, abs=0.015)
    assert any("take the set without 'Gravel'" in each for each in answer.findings)


def test_the_best_sets_are_confirmed_by_the_runs_that_compare_makes(tmp_path, capsys):
    (tmp_path / "actions.csv").write_text(STARTER_ACTIONS)
    out = tmp_path / "plan"
    words = ["plan", "starter", str(tmp_path / "actions.csv"), "--budget", "170", "--replicates", "60"]
    assert main([*words, "--json", "--out", str(out)]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["best"]["actions"] == ["Screens", "Wood"] and summary["scoring"]["futures"] == 50

    variant = {"places.dam.juvenile_survival": 0.85, "reaches.smolt_capacity.times": 1.4}
    compared = fishabm.compare("starter", variant=variant, replicates=60).table.set_index("metric")
    expected = compared.loc["long_run_spawners", ["value", "difference", "low", "high"]].tolist()
    assert [summary["best"][name] for name in ("value", "gain", "low", "high")] == pytest.approx(expected)
    assert fishabm.run(out).metrics["value"]["long_run_spawners"] == pytest.approx(summary["best"]["value"])

    runner_up = summary["best_sets"][1]
    assert len(summary["best_sets"]) == 5 and 0 < runner_up["behind_low"] < runner_up["behind_best"]
    assert (out / "figures" / "budget.png").exists() and (out / "budgets.csv").exists()


def test_sets_that_are_alike_are_said_to_be_in_no_sure_order():
    text = """action,setting,times,cost
        Eggs,reaches.egg_survival,1.2,1
        Females,species.fecundity,1.2001,1"""
    answer = fishabm.plan("starter", table(text), budget=1, replicates=20)
    assert answer.summary["best"]["actions"] == ["Females"]
    assert any("their order could be chance" in each for each in answer.findings)


def test_a_risk_is_lowered_and_is_scored_with_drawn_fates():
    options = {"metric": "extinction_probability", "changes": {"reaches.smolt_capacity.times": 0.015}}
    answer = fishabm.plan("starter", table(STARTER_ACTIONS), budget=100, replicates=150, **options)
    best = answer.summary["best"]
    assert answer.summary["scoring"]["fates"] == "binomial"
    assert 0 < best["low"] < best["gain"] == pytest.approx(answer.summary["baseline"] - best["value"])


class Stopper(fishabm.Progress):
    def __init__(self, at=2):
        self.done, self.at = 0, at

    def advance(self, share):
        self.done += share
        if self.done > self.at:
            raise KeyboardInterrupt


def test_a_search_says_so_and_goes_on_where_it_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "_QUIET_SECONDS", 0)
    rows = [f"Work {n},reaches.parr_survival.at_capacity,{'AB'[n % 2]},{1 + n / 50},{5 + n * 7 % 9}" for n in range(10)]
    text = "\n".join(["action,setting,reach,times,cost", *rows])
    options = {"budget": 45, "points": 120, "out": tmp_path / "plan"}

    runs = []
    monkeypatch.setattr(batches, "_pack", lambda *given, pack=batches._pack: runs.append(1) or pack(*given))
    progress = Stopper()
    whole = plan(text, budget=45, points=120, progress=progress)
    unbroken = len(runs)
    assert progress.done == pytest.approx(1)
    assert whole.summary["scoring"]["method"] == "search"
    assert any("a better one may exist" in each for each in whole.findings)
    assert whole.summary["best"]["actions"] == plan(text, budget=45).summary["best"]["actions"]

    with pytest.raises(KeyboardInterrupt):
        plan(text, **options, progress=Stopper(0.5))
    runs.clear()
    assert plan(text, **options, resume=True).summary["budgets"] == whole.summary["budgets"]
    assert len(runs) <= unbroken - 3


HEADER = "action,setting,reach,value,times,start,cost,needs,excludes"
DAM = "places.river.juvenile_survival"
EGGS = "reaches.egg_survival"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([f"X,{EGGS},Nort,0.5,,,1"], "row 3: 'Nort' is no reach or system. Did you mean 'North'"),
        (["X,reaches.egg_survivl,A,0.5,,,1"], "row 3: reaches.egg_survivl is not a setting.*egg_survival"),
        (["X,places.rivr.juvenile_survival,,0.5,,,1"], "row 3.*rivr.*Did you mean 'river'"),
        ([f"X,{EGGS},A,50,,,1"], "row 3: reaches.egg_survival.* 50.* from 0 to 1"),
        ([f"X,{DAM},,,3,,1"], "row 3: .*would make the number 1.5"),
        ([f"X,{DAM},,0.6,1.2,,1"], "row 3: give exactly one of"),
        ([f"X,{DAM},,0.6,,2030,1"], "row 3: `start` is 2030, but must be a year of the run, from 1 to 4"),
        ([f"X,{DAM},,0.6,,,"], "row 3: 'X' has no cost"),
        ([f"X,{EGGS},?,0.5,,,1"], r"row 3, column 'reach': '\?' says that it is not known"),
        ([f"First,{DAM},,0.6,,,ND"], "row 3, column 'cost': 'ND' says that it is not known"),
        ([f"X,{DAM},,0.6,,,-5"], "row 3: `cost` must be 0 or more"),
        (["X,seed,,2,,,1"], "row 3: seed says how the river is simulated"),
        (["X,places.river.closes,A,2,,,1"], "row 3: places.river.closes has no single number"),
        (["X,places.ocean.survival,,,1.1,,1"], "row 3: .*name an entry: places.ocean.survival.1"),
        ([f"X,{EGGS}.at.A,,0.5,,,1"], "row 3: leave `.at.` out"),
        ([f"X,{DAM},,0.6,,,1,Frist"], "row 3, column 'needs': 'Frist' is not an action. Did you mean 'First'"),
        ([f"X,{DAM},,0.6,,,1,First,First"], "row 3: 'X' can never be taken"),
        (
            [f"X,{EGGS},A,0.5,,,1", "Y,reaches.egg_mortality,North,0.2,,,1"],
            "row 4: 'Y' sets reaches.egg_mortality in North, and so does 'X' in row 3.*`excludes`",
        ),
        ([f"X,{EGGS},,0.5,,,1", f"X,{EGGS},B,0.6,,,"], "row 4: .*Take one of the two rows out"),
    ],
)
def test_a_faulty_row_is_refused_by_its_number(tmp_path, rows, message):
    lines = [f"First,{EGGS},A,,0.9,,1", *rows]
    (tmp_path / "works.csv").write_text("\n".join([HEADER, *(each + "," * (8 - each.count(",")) for each in lines)]))
    with pytest.raises(fishabm.InputError, match=f"^works.csv, {message}"):
        fishabm.plan(simple(TWO_REACHES), tmp_path / "works.csv")


def test_a_stage_is_the_same_by_its_name_and_by_its_position():
    text = "action,setting,value,cost\nX,reaches.stages.winter.survival,0.5,1\nY,reaches.stages.5.survival,0.6,1"
    with pytest.raises(fishabm.InputError, match=r"'Y' sets reaches.stages.winter.survival, and so does 'X'"):
        fishabm.plan(bundled.species()["coho"], table(text))


@pytest.mark.parametrize(("stray_to", "is_noted"), [("adults", True), ("capacity", False)])
def test_habitat_that_no_stray_could_settle_is_noted(stray_to, is_noted):
    options = {"changes": {"reaches.stray_to": stray_to}, "replicates": 1, "years": 12, "budget": 0}
    notes = fishabm.plan("culvert-creek", "culvert_creek_actions", **options).summary["run"]["notes"]
    assert any("'Replace the Mill Creek culvert' opens a barrier" in each for each in notes) == is_noted


def test_the_order_of_the_rows_changes_nothing():
    rows = [f"Screens,{DAM},1.2,1", "Spill,places.river.juvenile_mortality,0.5,1"]
    for order in (rows, rows[::-1]):
        best = plan("\n".join(["action,setting,times,cost", *order])).summary["best"]
        assert best["value"] == pytest.approx(4000 * (1 - 0.5 * 0.5) * 1.2)


def test_actions_that_together_break_a_rule_are_refused():
    kelts = {"species.repeat_spawning.chances": [0.1, 0.1]}
    text = """action,setting,value,cost,excludes
        X,species.repeat_spawning.chances.1,0.6,1,
        Y,species.repeat_spawning.chances.2,0.6,1,"""
    with pytest.raises(fishabm.InputError, match=r"faulty with 'X' and 'Y' taken. Let one of them exclude"):
        plan(text, kelts)
    assert len(plan(f"{text}X", kelts).summary["best"]["actions"]) == 1


def test_an_action_that_does_nothing_or_undoes_a_dated_change_is_noted():
    slide = {f"{DAM}.changes": [{"name": "slide", "times": 0.5, "start": 3}]}
    text = f"""action,setting,value,times,cost
        Screens,{DAM},0.9,,1
        Ladder,places.river.adult_mortality,,0.5,1"""
    undone, idle = plan(text, slide).summary["run"]["notes"][:2]
    assert undone.startswith(f"'Screens' gives {DAM} a `value`, which takes the place of")
    assert idle.startswith("'Ladder' made no difference")


def test_an_action_that_leaves_the_metric_without_a_value_is_noted():
    answer = plan(f"action,setting,value,cost\nWall,{DAM},0,1", {"years": 8}, metric="spawners_per_spawner")
    assert any(each.startswith("With 'Wall',") for each in answer.summary["run"]["notes"])


def test_the_reaches_and_the_map_add_up_to_the_gain():
    answer = fishabm.plan("culvert-creek", "culvert_creek_actions", budget=230_000, replicates=2, years=20)
    features = json.loads(answer.files["change.geojson"]())["features"]
    mapped = pd.DataFrame(each["properties"] for each in features).set_index("reach")

    changes = answer.tables["reaches"].set_index("reach")["difference"]
    assert changes.to_dict() == pytest.approx(mapped["change"].to_dict())
    assert changes.sum() == pytest.approx(answer.summary["best"]["gain"])
    assert mapped.loc["Mill Creek", ["baseline_adult_passage", "adult_passage"]].tolist() == [0, 1]


def test_a_workbook_brings_its_own_actions(tmp_path):
    book = fishabm.new(tmp_path / "creek", source="culvert-creek", workbook=True, actions="culvert_creek_actions")
    options = {"budget": 300_000, "replicates": 2, "years": 15}
    expected = fishabm.plan("culvert-creek", "culvert_creek_actions", **options).summary["best"]
    assert (
        fishabm.plan(book, **options).summary["best"] == fishabm.plan(book, book, **options).summary["best"] == expected
    )

    with pytest.raises(fishabm.InputError, match="no actions to choose from"):
        fishabm.plan("culvert-creek")


def test_no_column_is_ignored_in_silence():
    with pytest.raises(fishabm.InputError, match="Did you mean 'yearly_cost'"):
        plan(f"action,setting,value,cost,yearly_costs\nX,{DAM},0.6,1,5")

    with pytest.raises(fishabm.InputError, match="names reaches or systems under 'system'"):
        plan(f"action,setting,system,value,cost\nX,{EGGS},North,0.6,1")

    text = f"action,setting,value,cost,owner,note\nX,{DAM},0.6,1,county,old\nY,{DAM},0.7,1,state,"
    assert plan(text, where={"owner": "county"}).table["action"].tolist() == ["X"]
    assert "are not used: owner." in plan(text.rpartition("\n")[0]).summary["run"]["notes"][0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--budget", "300.000"], "without separators"),
        (["--budget=-1"], "--budget is -1.0 but must be"),
        (["--discount", "3"], "For 3%, give --discount 0.03"),
        (["--metric", "spawner"], "is not a metric"),
    ],
)
def test_faulty_options_are_refused(tmp_path, capsys, flags, message):
    (tmp_path / "actions.csv").write_text(STARTER_ACTIONS)
    assert main(["plan", "starter", str(tmp_path / "actions.csv"), *flags, "--out", str(tmp_path / "plan")]) == 2
    assert message in capsys.readouterr().err
