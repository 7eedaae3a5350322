"""`solve`: the value that meets a target."""

import json

import numpy as np
import pytest
from rivers import curved, simple

import fishabm
from fishabm.cli.assignments import parse_target
from fishabm.cli.main import main

LOSS = "places.river.juvenile_mortality"
RATE = "places.fishery.rule.rate"


def solve(scenario, target, metric="final_spawners", key=LOSS, between=(0, 1), **options):
    return fishabm.solve(scenario, key=key, between=between, target={metric: target}, workers=1, **options)


def test_a_curved_answer_by_hand():
    """Two generations: 1,000 x (10 x survival)^2 spawners."""
    assert solve(simple(years=6), 2000).summary["value"] == pytest.approx(1 - 2**0.5 / 10, abs=1e-7)


def test_trade_offs_with_a_schedule_entry_and_a_case_without_an_answer():
    scenario = simple({LOSS: {"steps": [[1, 0], [3, 0]]}})
    answer = solve(scenario, 3000, key=f"{LOSS}.steps.2.2", vary={"species.fecundity": [20, 50, 100]})
    assert answer.summary["value"] == [None, pytest.approx(0.4), pytest.approx(0.7)]
    assert answer.figures["trade_off"].axes[0].get_xlabel() == "Fecundity (eggs)"


def test_the_interval_is_that_of_binomial_theory():
    """Spawners are binomial(10,000, 1 - loss) if eggs always survive, so the answer's error is known."""
    eggs = {"species.fecundity": 10, "species.female_fraction": 1, "reaches.parr_survival.at_capacity": 1}
    found = solve(simple({"fates": "binomial", **eggs}, years=3, replicates=800), 4000).summary
    error = np.sqrt(0.6 * 0.4 / 10_000 / 800)
    assert found["value"] == pytest.approx(0.6, abs=4 * error)
    assert found["high"] - found["low"] == pytest.approx(2 * 1.96 * error, rel=0.2)


@pytest.mark.parametrize(("metric", "target"), [("mean_spawners", 300), ("quasi_extinction_probability", 0.2)])
def test_the_answer_meets_the_target_under_a_new_seed(metric, target):
    scenario = fishabm.load("starter", replicates=100, years=15)
    found = solve(scenario, target, metric, RATE).summary
    assert found["low"] < found["value"] < found["high"]
    # The interval is about two standard errors each way; twice that leaves little to chance.
    ends = [2 * found[end] - found["value"] for end in ("low", "high")]
    again = fishabm.sweep(scenario, vary={RATE: ends}, metric=metric, seed=99, replicates=1000, workers=1)
    assert again.table[metric].min() < target < again.table[metric].max()


@pytest.mark.parametrize(
    ("key", "between", "side"), [(LOSS, (0, 1), "higher"), ("species.fecundity", (1, 99), "lower")]
)
def test_the_finding_says_which_side_is_which(key, between, side):
    assert solve(simple(), 4000, key=key, between=between).findings[0].endswith(f" is {side}.")


def test_a_target_may_be_a_percentage():
    assert parse_target("extinction_probability = 7%") == {"extinction_probability": 0.07}


def test_no_value_in_the_range():
    answer = solve(simple(), 20_000)
    assert answer.summary["value"] is None
    assert "No value" in answer.findings[0] and "below the target" in answer.findings[1]


def test_a_target_at_the_end_of_the_range():
    assert solve(simple(), 10_000).summary["value"] == pytest.approx(0, abs=1e-6)


def test_a_risk_of_zero_is_solved_for_where_it_ends():
    """Spawners are 10,000 x survival in both years, and the threshold is 500."""
    scenario = simple({"viability.quasi_extinction": 500, "viability.generation": 1})
    found = solve(scenario, 0, "quasi_extinction_probability").summary
    assert (found["value"], found["achieved"]) == (pytest.approx(0.95, abs=1e-3), 0)


def test_two_crossings_are_reported():
    answer = solve(fishabm.load("starter", changes={"fates": "expected"}, replicates=1), 100, "mean_harvest", RATE)
    assert answer.summary["crossings"] == 2 and answer.summary["value"] < 0.4


def test_a_whole_number_comes_as_near_as_it_can():
    """Spawners are 10,000 in years 3 and 4, and 100,000 in years 5 and 6."""
    answer = solve(simple(), 42_000, "mean_spawners", "years", (3, 16))
    assert answer.summary["value"] == 5 and "jumps past" in answer.findings[0]


@pytest.mark.parametrize("metric", ["geomean_recruits_per_spawner", "spawners_per_spawner"])
def test_an_answer_beside_the_value_at_which_the_stock_is_wiped_out(metric):
    """Ten recruits per spawner, times the share that survives, is 1."""
    found = solve(curved(productivity=10, capacity=1e15, years=20), 1, metric).summary
    assert found["value"] == pytest.approx(0.9, abs=1e-6)


def uncertain_sea():
    """Spawners are 1,000 x river survival x a sea survival that is anywhere from 0.5 to 1 in each future."""
    sea = {"places.ocean.mortality": [{"uniform": [0, 0.5], "per": "replicate"}, 0, 0]}
    return curved(productivity=100, changes=sea, years=16, replicates=400)


def test_a_target_that_the_mean_meets_is_met_in_half_the_futures():
    answer = solve(uncertain_sea(), 300, "long_run_spawners")
    assert answer.summary["value"] == pytest.approx(1 - 300 / 750, abs=0.015)
    assert answer.summary["share_met"] == pytest.approx(0.5, abs=0.07)
    assert f"at least 300 in {answer.summary['share_met']:.0%} of them" in answer.findings[1]


def test_a_target_is_met_in_a_stated_share_of_futures():
    """Nine futures in ten have a sea survival of at least 0.55."""
    found = solve(uncertain_sea(), 300, "long_run_spawners", share=0.9).summary
    assert found["value"] == pytest.approx(1 - 300 / 550, abs=0.025)
    assert found["low"] < found["value"] < found["high"]

    again = fishabm.run(uncertain_sea(), changes={LOSS: found["value"]}, workers=1)
    met = again.metric("long_run_spawners").in_each_future() >= 300
    assert 0.9 <= met.mean() == found["share_met"] < 0.91


@pytest.mark.parametrize("seed", range(4))
def test_the_answer_never_falls_short_of_the_share(seed):
    assert (
        solve(uncertain_sea(), 300, "long_run_spawners", share=0.9, replicates=30, seed=seed).summary["share_met"]
        >= 0.9
    )


def test_an_error_that_runs_out_of_the_range_is_said_to():
    """Even no failure in 20 futures leaves room for a risk of 5%."""
    answer = solve(uncertain_sea(), 0.05, "quasi_extinction_probability", replicates=20)
    assert answer.summary["low"] is None and "from below the range to 0.9" in answer.findings[1]


def test_a_share_that_every_value_meets_is_not_called_out_of_reach():
    answer = solve(uncertain_sea(), 300, "long_run_spawners", between=(0, 0.2), share=0.9)
    assert answer.summary["value"] is None and answer.findings[0].startswith("Every value")


def test_a_target_for_mean_spawners_says_when_the_river_holds_far_fewer():
    flash = curved(capacity={"steps": [[1, 9000], [5, 800]]}, productivity=10)
    (note,) = solve(flash, 1000, "mean_spawners").summary["run"]["notes"]
    assert "take in the early years" in note


def test_todays_value_is_known_as_a_survival_too():
    answer = solve(simple({LOSS: 0.25}), 5000, key="places.river.juvenile_survival")
    assert (answer.summary["value"], answer.summary["today"]) == pytest.approx((0.5, 0.75))
    assert "Today: 0.75" in [text.get_text() for text in answer.figures["solution"].axes[0].texts]


def test_command(tmp_path, capsys):
    question = ["--for", RATE, "--between", "0", "0.9", "--target", "mean_spawners=300"]
    options = ["--replicates", "20", "--years", "12", "--workers", "1", "--out", str(tmp_path / "out"), "--json"]
    assert main(["solve", "starter", *question, *options]) == 0
    found = json.loads(capsys.readouterr().out)
    again = fishabm.run("starter", changes={RATE: found["value"]}, replicates=20, years=12, workers=1)
    assert again.metric("mean_spawners").estimate().value == found["achieved"] == pytest.approx(300, rel=0.05)
    assert (tmp_path / "out" / "figures" / "solution.png").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"--for {RATE} --between 1 0 --target mean_spawners=1", "must be lower"),
        (f"--for {RATE} --between 0 2 --target mean_spawners=1", "from 0 to 1"),
        (f"--for {RATE} --between 0 1 --target 500", "METRIC=NUMBER"),
        (f"--for {RATE} --between 0 1 --target mean_spawners=nan", "a number"),
        (f"--for {RATE} --between 0 1 --target spawners=1", "not a metric"),
        (f"--for {RATE} --between 0 1 --target extinction_probability=5", "5% is 0.05"),
        (f"--for {RATE} --between 0 1 --target mean_spawners=1 --vary {RATE}=0,1", "would be ignored"),
        (f"--for {RATE} --between 0 1 --target mean_spawners=1 --share 90", "90% is 0.9"),
        (f"--for {RATE} --between 0 1 --target mean_spawners=1 --share most", "not a number"),
        (f"--for {RATE} --between 0 1 --target mean_spawners=1 --share 99% --replicates 20", "at least 100 replicates"),
        (f"--for {RATE} --between 0 1 --target extinction_probability=5% --share 0.9", "cannot go with"),
        ("--for reaches.stray --between 0 1 --target mean_spawners=1", "stray_rate"),
    ],
)
def test_bad_input(arguments, message, tmp_path, capsys):
    assert main(["solve", "starter", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(4))
def test_the_rounded_answer_also_meets_the_share(seed):
    options = {"replicates": 30, "seed": seed}
    answer = solve(uncertain_sea(), 300, "long_run_spawners", share=0.9, **options)
    shown = float(answer.findings[0].split(" = ")[1].split()[0])

    again = fishabm.run(uncertain_sea(), changes={LOSS: shown}, workers=1, **options)
    assert (again.metric("long_run_spawners").in_each_future() >= 300).mean() >= 0.9
