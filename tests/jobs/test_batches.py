"""Many points run as batches give what separate runs give."""

import numpy as np
import pytest
from rivers import simple

import fishabm
from fishabm.jobs import batches
from fishabm.jobs.batches import evaluate
from fishabm.jobs.session import Session

LOSS = "places.river.juvenile_mortality"
METRICS = ["mean_spawners", "geomean_recruits_per_spawner", "quasi_extinction_probability"]


def noisy(changes=None):
    return simple({"fates": "binomial", LOSS: 0.9, "years": 6, "replicates": 8} | (changes or {}))


def assert_as_run_alone(scenario, points, metrics=METRICS):
    batch = evaluate(Session(1), scenario, points, metrics, series=[], check_each=True)
    for point in range(len(batch)):
        alone = fishabm.run(scenario, changes={key: values[point] for key, values in points.items()}, workers=1)
        for name in metrics:
            np.testing.assert_array_equal(batch.metric(name, point).estimate(), alone.metric(name).estimate())


@pytest.fixture
def runs(monkeypatch):
    sizes, simulate = [], Session.simulate
    monkeypatch.setattr(Session, "simulate", lambda self, s: sizes.append(s.settings.replicates) or simulate(self, s))
    return sizes


def test_numbers_share_a_run_and_other_values_do_not(runs):
    points = {LOSS: [0, 0.5, 0.9, 1], "years": [6, 7, 6, 7], "fates": ["binomial"] * 3 + ["expected"]}
    assert_as_run_alone(noisy(), points)
    assert runs[:3] == [16, 8, 8]


def test_pieces_change_nothing(monkeypatch, runs):
    points = {LOSS: np.linspace(0.8, 0.9, 5)}
    whole = evaluate(Session(1), noisy(), points, series=["spawners"], paired=False)
    monkeypatch.setattr(batches, "_PIECE_YEARS", 100)
    cut = evaluate(Session(1), noisy(), points, series=["spawners"], paired=False)
    assert runs == [40, 16, 16, 8]
    np.testing.assert_array_equal(whole.series("spawners"), cut.series("spawners"))


@pytest.mark.parametrize("points", [{LOSS: [0.9, 0.9]}, {"fates": ["binomial", "binomial"]}])
def test_points_share_their_years_only_if_paired(points):
    same, apart = (
        evaluate(Session(1), noisy(), points, series=["spawners"], paired=paired).series("spawners")
        for paired in (True, False)
    )
    assert (same[0] == same[1]).all()
    assert len(np.unique(apart.reshape(16, -1), axis=0)) == 16


def test_a_scenarios_own_samples_stay_with_their_replicates():
    scenario = noisy({"samples.table": [{"species.fecundity": eggs} for eggs in (50, 100, 400)]})
    assert_as_run_alone(scenario, {LOSS: [0.8, 0.9]})


def test_each_point_is_judged_over_its_own_generation():
    ocean = {"kind": "ocean", "maturation": [0.5, 0, 0.5], "mortality": [0, 0, 0]}
    scenario = noisy({"places.ocean": ocean, "years": 12, "viability.quasi_extinction": 400})
    points = {"places.ocean.mortality.3": [0, 1]}
    assert len({scenario.change({"places.ocean.mortality.3": each}).generation for each in (0, 1)}) == 2
    assert_as_run_alone(scenario, points)


def test_founders_have_the_age_that_they_would_have_in_a_run_of_their_own(monkeypatch):
    ocean = {"kind": "ocean", "maturation": [0.5, 0, 0.5], "mortality": [0, 0, 0]}
    eggs = {"trait": "age", "points": [[2, 100], [4, 300]]}
    scenario = noisy({"places.ocean": ocean, "species.fecundity": eggs, "viability.generation": 2})
    points = {"places.ocean.mortality.3": [0, 1]}
    assert_as_run_alone(scenario, points)
    whole = evaluate(Session(1), scenario, points, series=["spawners"])
    monkeypatch.setattr(batches, "_PIECE_YEARS", 1)
    cut = evaluate(Session(1), scenario, points, series=["spawners"])
    np.testing.assert_array_equal(whole.series("spawners"), cut.series("spawners"))


def test_the_historical_case_keeps_its_own_value_of_a_varied_key():
    viability = {"survival_threshold": 800, "survival_years": [4], "historical": {LOSS: 0.5}}
    assert_as_run_alone(noisy({"viability": viability}), {LOSS: [0.85, 0.95]}, ["survival_ratio_4"])


def test_a_bad_point_is_refused_before_any_is_run(runs):
    with pytest.raises(fishabm.InputError, match=r"juvenile_mortality is 1\.5"):
        evaluate(Session(1), noisy(), {LOSS: [0.5, 1.5]}, METRICS)
    assert not runs
