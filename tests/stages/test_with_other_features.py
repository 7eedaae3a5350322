"""Stages beside the ledger, blocks, resolutions, tags, diseases, hatcheries and the what-ifs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from rivers import fish
from staged_rivers import EGGS, LINE, by_reach, in_reaches, in_stage, run, stage, staged, yearly

import fishabm
from fishabm.results.simulation import simulate

EVERYTHING = fishabm.load(Path(__file__).parents[1] / "fixtures/scenarios/staged-river.toml")
RESOLUTIONS = ["cohorts", "super-individuals", "individuals"]
COLUMNS = ["spawners", "smolts", "repeat_spawners", "resident_spawners", "hatchery_spawners"]


def test_the_ledger_balances_and_agrees_with_the_counts_by_stage():
    result = fishabm.run(EVERYTHING, workers=1)
    kinds = result.fates.pivot_table("fish", "year", "kind", "sum").fillna(0)
    gone = kinds.drop(columns=["born", "added"]).sum(axis=1)
    assert (kinds["alive"].shift(fill_value=0) + kinds["born"] + kinds["added"]).values == approx(gone.values)

    totals = result.data.sum(["year", "rearing_unit"])
    lost = totals["stage_fish"] - totals["stage_survivors"] - totals["stage_displaced"]
    assert [fish(result.fates, cause=name) for name in ("fry", "parr", "older")] == approx(lost.values)


@pytest.mark.parametrize("resolution", RESOLUTIONS)
def test_a_replicate_is_the_same_in_any_block(resolution):
    scenario = EVERYTHING.change({"resolution": resolution, "years": 8})
    alone, among_others = (simulate(scenario.change({"replicates": count}), workers=1).data for count in (1, 3))
    for column in COLUMNS:
        assert (alone[column].values[0] == among_others[column].values[0]).all()
    assert among_others["spawners"][1:].values.tolist() != alone["spawners"].values.tolist() * 2


def test_results_do_not_depend_on_the_workers_or_the_order_of_the_reaches():
    scenario = EVERYTHING.change({"replicates": 60, "years": 8})
    rows = [{name: scenario.reaches.texts(name)[row] for name in scenario.reaches.header} for row in (2, 0, 3, 1)]
    reordered = scenario.change({"reaches.table": rows})
    xr.testing.assert_equal(simulate(scenario, workers=1).data, simulate(reordered, workers=2).data)


@pytest.mark.parametrize("resolution", RESOLUTIONS)
def test_each_resolution_agrees_with_expected_fates(resolution):
    scenario = EVERYTHING.change({"years": 7})
    expected = simulate(scenario.change({"fates": "expected", "replicates": 1}), workers=1).data
    replicates = 8 if resolution == "individuals" else 100
    drawn = simulate(scenario.change({"resolution": resolution, "replicates": replicates}), workers=1).data
    for column in COLUMNS:
        totals = drawn[column].sum("year").values
        assert totals.mean() == approx(expected[column].sum().item(), abs=4 * totals.std() / np.sqrt(replicates))


@pytest.mark.parametrize("resolution", RESOLUTIONS)
def test_tagging_every_smolt_of_a_brood_recounts_it_and_changes_nothing(resolution):
    changes = {"replicates": 1, "years": 9, "places.hatchery.releases": 0, "diseases.rot.adult": None}
    scenario = EVERYTHING.change(changes | {"resolution": resolution})
    result = fishabm.run(scenario, tag=100_000, tag_brood=2, workers=1)
    brood = result.years.set_index("year").loc[2]
    pd.testing.assert_frame_equal(result.years, fishabm.run(scenario, workers=1).years)

    assert len(result.tags) == brood["brood_smolts"]
    assert (result.tags["spawned_in"] != "").sum() == brood["recruits"]
    assert set(result.tags["smolt_year"]) == {2, 3, 4}
    assert set(result.tags["life_history"]) == {"stream", "reservoir", "displaced"}
    assert "kelt passage" in set(result.tags["cause"])


def test_a_tag_sets_out_from_where_it_reared_and_is_followed_through_each_spawning():
    stages = [stage("parr", age=1, move={"share": 1}, survival=0.01, smolting=1)]
    changes = {"species.repeat_spawning": {"chances": [1], "max_age": 4}, "fates": "binomial"}
    result = fishabm.run(staged(stages, changes, LINE, years=7), tag=1, tag_brood=1)
    events = result.tag_events
    assert result.tags[["home", "spawned_in", "fate", "age"]].values.tolist() == [["A", "A", "spawned", 4]]
    assert events["reach"].iloc[0] == "B"
    assert events["year"][events["event"] == "survived spawning"].tolist() == [3, 4]


def test_a_disease_is_met_in_its_stage_where_the_fish_are_and_before_crowding():
    stages = [stage("fry"), stage("parr", age=1, move={"share": 0.2}, capacity=7500, smolting=1)]
    juvenile = {"stage": "parr", "exposure": by_reach(0, B=0.5), "mortality": 0.5}
    result = run(stages, {"diseases.rot": {"juvenile": juvenile, "adult": {"mortality": 1}}}, LINE)
    assert fish(result.fates, year=2, cause="rot") == approx(2500)
    assert in_stage(result, "survivors", "parr", 2)[1] == approx(7500 / 2)
    assert fish(result.fates, year=3, stage="adult", cause="rot") == approx(2500 / 2)


def test_a_disease_spreads_among_the_fish_that_share_a_reach_wherever_they_hatched():
    stages = [stage("parr", age=1, move={"share": 0.2}, smolting=1)]
    juvenile = {"stage": "parr", "exposure": by_reach(0, B=0.0001), "transmission": 0.1, "mortality": 1}
    result = run(stages, {"diseases.rot.juvenile": juvenile, "founders.spawners": 1000}, {"A": "B", "B": "river"})
    assert in_stage(result, "fish", "parr", 2) == approx([40_000, 60_000 * 0.9999 * 0.9**6])


def test_hatchery_fry_crowd_the_wild_fish_and_come_back_to_where_they_were_put():
    stages = [stage("fry", survival=0.4), stage("parr", age=1, capacity=30_000, smolting=1)]
    hatchery = {"kind": "hatchery", "releases": 20_000, "release_stage": "parr", "release_weights": by_reach(1, C=0)}
    result = run(stages, {"places.hatchery": hatchery}, LINE)
    assert in_stage(result, "fish", "parr", 2) == approx([30_000, 10_000, 0])
    assert yearly(result, "smolts")[1] == approx(10_000)
    assert yearly(result, "hatchery_smolts")[1] == approx(5000 + 7500)
    assert in_reaches(result, "spawners", 3) == approx([15_000, 7500, 0])


def test_hatchery_fry_can_join_a_stage_of_their_brood_year():
    hatchery = {"kind": "hatchery", "releases": 20_000, "release_stage": "fry", "release_weights": 1}
    result = run([stage("fry"), stage("parr", age=1, smolting=1)], {"places.hatchery": hatchery})
    assert in_stage(result, "fish", "fry", 1) == approx([EGGS + 20_000])


# The what-ifs, on a river whose run settles at 0.1 x capacity x (1 - 1 / 2.5): 600 spawners.
CAPACITY = "reaches.stages.winter.capacity"


def settling(capacity=10_000):
    stages = [stage("fry"), stage("winter", age=1, survival=0.5, capacity=capacity, smolting=1)]
    changes = {"founders": {"spawners": 600}, "places.ocean.survival": [0.1]}
    return staged(stages, changes, years=70)


def test_compare_changes_a_stage_by_its_name():
    table = fishabm.compare(settling(), variant={f"{CAPACITY}.times": 2}, workers=1).table
    assert table.query("metric == 'long_run_spawners'")["value"].tolist() == approx([1200])


def test_sweep_and_sensitivity_vary_a_stage():
    options = {"vary": {CAPACITY: [5000, 20_000]}, "metric": "long_run_spawners", "workers": 1}
    assert fishabm.sweep(settling(), **options).table["long_run_spawners"].tolist() == approx([300, 1200])
    assert fishabm.sensitivity(settling(), **options).table["at_high"].tolist() == approx([1200])


def test_solve_finds_a_capacity():
    answer = fishabm.solve(settling(), key=CAPACITY, between=(1000, 50_000), target={"long_run_spawners": 900})
    assert answer.summary["value"] == approx(15_000, rel=0.01)


def test_calibrate_recovers_a_capacity():
    observed = fishabm.run(settling(14_000), years=20).years[["year", "spawners"]]
    answer = fishabm.calibrate(settling(), observed=observed, vary={CAPACITY: (5000, 30_000)}, years=20, workers=1)
    assert answer.table["value"].tolist() == approx([14_000], rel=0.02)


def test_a_stage_can_be_changed_during_a_run():
    river = fishabm.River(settling())
    for year in range(1, 41):
        if year == 5:
            river.change({CAPACITY: 20_000})
        river.step()
    assert river.spawners.item() == approx(1200)


def test_a_saved_run_keeps_its_stages_and_repeats(tmp_path):
    result = fishabm.run(EVERYTHING, out=tmp_path / "run", years=8, workers=1)
    pd.testing.assert_frame_equal(fishabm.open_result(tmp_path / "run").stages, result.stages)
    pd.testing.assert_frame_equal(fishabm.run(tmp_path / "run", workers=1).stages, result.stages)
