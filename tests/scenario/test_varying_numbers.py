"""Every form of varying number and kind of driver, against theory, as seen in the spawners of a run."""

import numpy as np
import pytest
from rivers import simple
from scipy import stats

from fishabm.results.simulation import simulate

REACHES = [{"reach": "A", "area": 1, "grade": "Good"}, {"reach": "B", "area": 3, "grade": "very_poor"}]


def seen(number, drivers=None, years=3, replicates=1, reaches=1, **changes):
    """The number by [replicate, year, reach], as the founders that replace all spawners."""
    founders = {"years": years, "mode": "replace", "spawners": number}
    changes |= {"years": years + 1, "replicates": replicates, "founders": founders, "drivers": drivers or {}}
    scenario = simple(changes | {"reaches.table": REACHES[:reaches], "output.detail_replicates": replicates})
    spawners = simulate(scenario, workers=1).data["spawners_by_reach"]
    return spawners.transpose(..., "year", "reach").to_numpy()[:, :years].astype(float)


def driven(driver, years, replicates=2000, name="x", **others):
    """A driver's values by [replicate, year]."""
    return seen({"driver": name, "plus": 100}, {"x": driver, **others}, years, replicates)[..., 0] - 100


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def near(value, draws, sd=1.0):
    return pytest.approx(value, abs=4.5 * sd / np.sqrt(draws))


@pytest.mark.parametrize(
    ("number", "theory"),
    [
        ({"uniform": [2, 5]}, stats.uniform(2, 3)),
        ({"normal": [50, 4]}, stats.norm(50, 4)),
        ({"lognormal": [20, 0.5]}, stats.lognorm(0.5, scale=20)),
        ({"triangular": [1, 2, 6]}, stats.triang(0.2, 1, 5)),
        ({"beta": [2, 5]}, stats.beta(2, 5)),
        ({"value": 40, "cv": 0.1}, stats.norm(40, 4)),
        ({"uniform": [0, 1], "times": 4, "plus": 3}, stats.uniform(3, 4)),
        ({"normal": [{"normal": [50, 3]}, 4]}, stats.norm(50, 5)),
    ],
    ids=lambda each: str(each) if isinstance(each, dict) else each.dist.name,
)
def test_a_draw_follows_its_distribution(number, theory):
    assert stats.kstest(seen(number, years=5, replicates=2000).ravel(), theory.cdf).pvalue > 1e-5


def test_a_choice_follows_its_weights():
    drawn = seen({"choice": [1, 2, 3, 4], "weights": [2, 0, 1, 5]}, years=5, replicates=2000)
    assert [(drawn == each).mean() for each in (1, 2, 3, 4)] == near([0.25, 0, 0.125, 0.625], 10_000, 0.5)
    assert not (drawn == 2).any()


def test_a_draw_is_held_within_its_own_limits_and_the_settings():
    drawn = seen({"normal": [0, 1], "max": 1}, years=5, replicates=2000)
    assert [(drawn == 0).mean(), (drawn == 1).mean()] == near([0.5, stats.norm.sf(1)], 10_000, 0.5)
    assert (drawn.min(), drawn.max()) == (0, 1)


@pytest.mark.parametrize("number", [{"uniform": [1, 2]}, {"value": 9, "cv": 0.1}], ids=str)
@pytest.mark.parametrize(
    ("per", "between_years", "between_reaches"), [("replicate", 1, 1), ("year", 0, 1), ("reach", 0, 0), ("site", 1, 0)]
)
def test_per_says_what_shares_a_draw(number, per, between_years, between_reaches):
    drawn = seen(number | {"per": per}, years=2, replicates=1000, reaches=2)
    assert correlation(drawn[:, 0, 0], drawn[:, 1, 0]) == near(between_years, 1000)
    assert correlation(drawn[:, 0, 0], drawn[:, 0, 1]) == near(between_reaches, 1000)
    assert correlation(drawn[1:, 0, 0], drawn[:-1, 0, 0]) == near(0, 1000)


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ({"steps": [[2002, 5], [2004, 9]]}, [5, 5, 5, 9, 9]),
        ({"ramp": [[2002, 10], [2004, 20]]}, [10, 10, 15, 20, 20]),
        ({"trend": -0.5, "start": 16}, [16, 8, 4, 2, 1]),
        ({"trend": 1, "years": [2002, 2004]}, [1, 1, 2, 4, 4]),
        ({"ramp": [[2001, 0], [2005, 4]], "times": 2, "plus": 1, "min": 2, "max": 8}, [2, 3, 5, 7, 8]),
        ({"same_as": "species.fecundity", "times": 0.5}, [50] * 5),
        ({"same_as": "places.dam.adult_mortality", "default": 7}, [7] * 5),
        ({"driver": "x", "lag": 2}, [1, 1, 1, 2, 3]),
        ({"driver": "x", "points": [[2, 10], [4, 0]]}, [10, 10, 5, 0, 0]),
        ({"driver": "x", "intercept": 6, "slope": -2}, [4, 2, 0, 0, 0]),
        ({"driver": "x", "intercept": 1, "slope": -0.5, "link": "log"}, np.exp([0.5, 0, -0.5, -1, -1.5])),
        ({"driver": "x", "intercept": -3, "link": "logit"}, stats.logistic.cdf([-2, -1, 0, 1, 2])),
        ({"by": "x", "values": {"low": 1, "HIGH": 9}, "default": 5}, [1, 5, 5, 9, 9]),
    ],
    ids=str,
)
def test_a_number_through_the_years(number, expected):
    driver = {"series": [1, 2, 3, 4, 5, 6], "cutoffs": [2, 4], "levels": ["low", "middling", "high"]}
    assert seen(number, {"x": driver}, years=5, first_year=2001).ravel() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ({"column": "Area", "times": 10}, [10, 30]),
        ({"column": "area", "as_share": True, "times": 80}, [20, 60]),
        ({"by": "grade", "values": {"good": 4, "Very poor": {"column": "area"}, "unseen": 0}}, [4, 3]),
        ({"by": "reach", "values": {"b": 2}, "default": 6}, [6, 2]),
    ],
    ids=str,
)
def test_a_number_across_the_reaches(number, expected):
    assert seen(number, reaches=2)[0, 0].tolist() == expected


@pytest.mark.parametrize(
    "survivors",
    [{"by": "sea_age", "values": {"1": 0.2, "2": 0.6}}, {"trait": "length_cm", "points": [[50, 0.2], [90, 1]]}],
    ids=str,
)
def test_a_number_by_the_traits_of_fish(survivors):
    changes = {"years": 5, "founders.years": 1, "places.ocean.maturation": [0.5, 0.5], "species.length_cm": [50, 70]}
    data = simulate(simple(changes | {"places.river.adult_mortality": survivors}), workers=1).data
    assert data["spawners"].to_numpy().ravel()[2:4] == pytest.approx([5000 * 0.8, 5000 * 0.4])


def test_same_as_shares_the_draw():
    drawn = seen({"same_as": "species.fecundity"}, replicates=20, **{"species.fecundity": {"uniform": [1, 2]}})
    gap = {"same_as": "species.fecundity", "plus": {"same_as": "species.fecundity", "times": -1, "plus": 5}}
    assert drawn.std() > 0.1
    assert seen(gap, replicates=20, **{"species.fecundity": {"uniform": [1, 2]}}) == pytest.approx(5)


def test_samples_are_reused_from_the_top():
    samples = {"table": [{"founders.spawners": number} for number in (3, 5, 8)]}
    assert seen(1, replicates=5, samples=samples)[:, -1, 0].tolist() == [3, 5, 8, 3, 5]


HISTORY = [{"year": 1990 + i, "n": n, "w": w} for i, (n, w) in enumerate([(1, 1), (2, 0), (3, 0), (4, 3)])]


@pytest.mark.parametrize(
    ("settings", "first_year", "expected"),
    [({}, {}, [1, 2, 3, 4]), ({"start": 1992}, {}, [3, 4, 1, 2]), ({}, {"first_year": 1991}, [2, 3, 4, 1])],
)
def test_a_history_is_read_by_year_whatever_the_order_of_its_rows(settings, first_year, expected):
    driver = {"table": HISTORY[::-1], "column": "n", "cycle": True, **settings}
    assert seen({"driver": "x"}, {"x": driver}, years=4, **first_year).ravel().tolist() == expected


def test_noise_starts_in_its_steady_state_and_has_its_autocorrelation():
    x = driven({"sd": 2, "mean": 5, "autocorrelation": 0.7}, years=6)
    for year in (0, 5):
        assert stats.kstest(x[:, year], stats.norm(5, 2).cdf).pvalue > 1e-5
    assert [correlation(x[:, 0], x[:, 1]), correlation(x[:, 3], x[:, 5])] == near([0.7, 0.49], 2000, 0.8)


def test_correlated_noise():
    pair = {"driver": {"sd": 1}, "y": {"sd": 3, "correlated_with": "x", "correlation": -0.6}, "years": 2}
    x, y = driven(**pair), driven(**pair, name="y")
    assert correlation(x, y) == near(-0.6, 4000, 0.64)
    assert y.std() == near(3, 8000, 3)


def test_noise_that_lags_another():
    pair = {"driver": {"sd": 1, "mean": 4}, "y": {"sd": 1, "lag_from": "x", "autocorrelation": 0.8}, "years": 2}
    x, y = driven(**pair), driven(**pair, name="y")
    assert correlation(x[:, 0], y[:, 1]) == near(0.8, 2000, 0.36)
    assert y[:, 1].mean() == near(0, 2000)


def test_regimes_follow_their_transitions():
    driver = {"regimes": ["warm", "cold"], "transitions": [[0.9, 0.1], [0.3, 0.7]], "first_regime": "cold"}
    cold = seen({"by": "x", "values": {"warm": 0, "cold": 1}}, {"x": driver}, years=8, replicates=2000)[..., 0]
    assert cold.mean(axis=0) == near(0.25 + 0.75 * 0.6 ** np.arange(8), 2000, 0.5)
    assert cold[:, 2][cold[:, 1] == 1].mean() == near(0.7, 1300, 0.46)


def test_a_rare_event_comes_by_chance_and_independently():
    x = driven({"chance": 0.1}, years=5)
    assert x.mean() == near(0.1, 10_000, 0.3)
    assert correlation(x[:, 1:], x[:, :-1]) == near(0, 8000)


@pytest.mark.parametrize(("weights", "shares"), [({}, [0.25] * 4), ({"weights": "w"}, [0.25, 0, 0, 0.75])])
def test_resampled_years_follow_their_weights(weights, shares):
    x = driven({"table": HISTORY, "column": "n", "resample": True, **weights}, years=4)
    assert [(x == n).mean() for n in (1, 2, 3, 4)] == near(shares, 8000, 0.5)


def test_two_drivers_can_resample_the_same_years():
    pair = {"driver": {"series": [1, 2, 3], "resample": True}, "years": 3, "replicates": 30}
    pair["y"] = {"series": [10, 20, 30], "resample": True, "same_years_as": "x"}
    np.testing.assert_array_equal(10 * driven(**pair), driven(**pair, name="y"))


def test_keep_sign_repeats_the_runs_of_the_history():
    # Of the years after a negative one, 3 of 4 are negative; of those after a positive one, 1 of 3.
    x = driven({"series": [1, -1, -2, -1, -2, 2, 1, 2], "resample": True, "keep_sign": True}, years=2, replicates=4000)
    for first, share in ((x[:, 0] < 0, 3 / 4), (x[:, 0] > 0, 1 / 3)):
        assert (x[first, 1] < 0).mean() == near(share, first.sum(), 0.5)


def test_a_driver_gives_every_setting_the_same_year():
    both = {"driver": "x", "plus": {"driver": "x", "times": -1, "plus": 7}}
    assert seen(both, {"x": {"value": {"uniform": [0, 5]}}}, replicates=20) == pytest.approx(7)
