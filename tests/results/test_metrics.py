"""Metrics against values worked by hand, and their intervals against their promise."""

import numpy as np
import pytest
from rivers import simple
from scipy import stats

import fishabm
from fishabm.results.estimates import Metric


def test_metrics_of_a_population_that_halves_each_generation():
    changes = {"years": 8, "places.ocean.mortality": [0.9], "viability.quasi_extinction": 200}
    changes["places.river"] = {"kind": "fishery", "rule": {"kind": "fixed", "rate": 0.5}, "to": "ocean"}
    result = fishabm.run(simple(changes))
    assert result.years["spawners"].tolist() == pytest.approx([1000, 1000, 500, 500, 250, 250, 125, 125])
    assert result.years["recruits"].tolist() == pytest.approx(
        [500, 500, 250, 250, 125, 125, np.nan, np.nan], nan_ok=True
    )
    expected = {
        "mean_spawners": 875 / 3,
        "final_spawners": 125,
        "mean_harvest": 875 / 3,
        "geomean_recruits_per_spawner": 0.5,
        "failed_brood_share": 0,
        "extinction_probability": 0,
        "quasi_extinction_probability": 1,
        "reaches_occupied": 1,
    }
    assert result.metrics.value[list(expected)].to_dict() == pytest.approx(expected)
    assert result.data["quasi_extinction_year"].item() == 7  # (250 + 125) / 2 is the first mean under 200


def test_focus_counts_one_reach():
    table = [{"reach": "A", "initial_spawners": 100}, {"reach": "B", "initial_spawners": 300}]
    changes = {"reaches.table": table, "founders.spawners": None}
    means = [
        fishabm.run(simple(changes | {"output.focus": focus})).metrics.value["mean_spawners"]
        for focus in (None, "A", "B")
    ]
    assert means == pytest.approx([4000, 1000, 3000])


@pytest.mark.parametrize("seen", [0, 3, 40])
def test_a_chance_has_wilsons_interval(seen):
    estimate = Metric("", 1.0 * (np.arange(40) < seen), kind="chance").estimate()
    assert estimate == pytest.approx((seen / 40, *stats.binomtest(seen, 40).proportion_ci(method="wilson")))


@pytest.mark.parametrize(("kind", "truth"), [("amount", 0.3), ("geometric", np.exp(0.3))])
def test_the_interval_of_a_ratio_covers_95_percent_of_the_time(kind, truth):
    rng, trials = np.random.default_rng(1), 2000
    weights = rng.integers(0, 40, (trials, 200))
    parts = weights * rng.normal(0.3, 0.1, weights.shape)
    intervals = [Metric("", *pair, kind).estimate() for pair in zip(parts, weights, strict=True)]
    assert np.mean([low <= truth <= high for _, low, high in intervals]) == pytest.approx(0.95, abs=0.02)
