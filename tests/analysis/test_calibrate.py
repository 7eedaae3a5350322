import json

import numpy as np
import pandas as pd
import pytest
from rivers import simple
from scipy import stats
from scipy.special import logsumexp

import fishabm
from fishabm.analysis.calibrate import likelihood, search
from fishabm.analysis.inputs.observed import read_observed
from fishabm.cli.main import main
from fishabm.jobs.session import Session

RIVER, ADULTS = "places.river.juvenile_mortality", "places.river.adult_mortality"
# Every brood leaves 2,000 smolts, so that each year's spawners are 2,000 x the survivals.
LEVEL = {
    "years": 18,
    "founders.years": 3,
    "reaches.smolt_capacity": 2000,
    "reaches.parr_survival": {"at_capacity": 0.2, "slope": -1},
    "places.ocean.mortality": [0.5],
}


def counts_of(scenario, names=("spawners",)):
    return Session(1).simulate(scenario).years[["year", *names]]


def test_known_values_are_recovered_from_noisy_counts_with_gaps():
    truth = {"places.dam.juvenile_mortality": 0.5, "places.fishery.rule.rate": 0.35}
    counts = counts_of(fishabm.load("starter", changes=truth, replicates=1, seed=99, years=30), ["spawners", "harvest"])
    counts[["spawners", "harvest"]] *= np.random.default_rng(1).lognormal(0, 0.1, (30, 2))
    counts.loc[[8, 9], "spawners"] = np.nan
    vary = dict.fromkeys(truth, (0.1, 0.8))
    answer = fishabm.calibrate("starter", observed=counts.drop(index=15), vary=vary, years=30, points=120, workers=1)
    for (key, value), widest in zip(truth.items(), (0.1, 0.025), strict=True):
        spread = answer.tables["samples"][key].std()
        assert spread < widest
        assert answer.scenario.numbers()[key] == pytest.approx(value, abs=4 * spread)
    scores = answer.tables["scores"].set_index(["series", "held_out"])
    assert scores["counts"].tolist() == [18, 4, 20, 4]
    assert (scores["log_error"] < scores["start_log_error"])["spawners", False]
    assert answer.scenario.settings.replicates == 500


def test_the_command_fits_without_the_held_out_years_and_writes_a_scenario(tmp_path, capsys):
    counts = pd.DataFrame({"year": range(1, 21), "Escapement": [700] * 15 + [1400] * 5})
    counts.to_csv(tmp_path / "counts.csv", index=False)
    out = tmp_path / "out"
    options = ["--observed", str(tmp_path / "counts.csv"), "--column", "spawners=Escapement", "--points", "48"]
    options += ["--vary", f"{RIVER}=0:0.8", "--json", "--out", str(out)]
    assert main(["calibrate", str(simple(LEVEL).save(tmp_path)), *options]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["estimates"][RIVER]["value"] == pytest.approx(0.3, abs=0.002)
    assert [score["log_error"] for score in found["scores"]] == pytest.approx([0, np.log(2)], abs=0.01)
    assert found["warnings"] == ["Most held-out counts of spawners fall outside the band: the fit predicts poorly."]
    assert "19-20 are left out" in found["notes"][0]
    assert "1-3 are left out: these are founder years" in found["notes"][1]
    assert counts_of(fishabm.load(out / "scenario.toml"))["spawners"].iloc[-1] == pytest.approx(700, rel=0.005)
    drawn = fishabm.load(out / "scenario.toml", changes={"samples.table": out / "samples.csv"}, replicates=20)
    assert 0 < counts_of(drawn).query("year == 18")["spawners"].std() < 20


def test_values_that_the_counts_cannot_fix_are_flagged():
    counts = pd.DataFrame({"year": range(4, 19), "spawners": 500})
    vary = {RIVER: (0, 0.5), ADULTS: (0, 0.5), "reaches.stray_rate": (0, 0.5)}
    answer = fishabm.calibrate(simple(LEVEL), observed=counts, vary=vary, points=120, workers=1)
    warnings = " ".join(answer.summary["warnings"])
    assert "hardly tell juvenile mortality at river from adult mortality at river" in warnings
    assert "say little about stray rate" in warnings
    assert (1 - answer.table["value"][:2]).prod() == pytest.approx(0.5, abs=0.005)


def test_a_range_that_misses_the_answer_is_flagged():
    counts = pd.DataFrame({"year": range(4, 19), "spawners": [100, 0] + [100] * 13})
    answer = fishabm.calibrate(simple(LEVEL), observed=counts, vary={RIVER: (0.01, 0.7)}, points=48, workers=1)
    warnings = " ".join(answer.summary["warnings"])
    assert answer.table["value"][0] == pytest.approx(0.7)
    assert "at an end of its range" in warnings
    assert "the scenario lacks something" in warnings


def test_values_at_which_the_population_explodes_are_passed_over():
    # A spawner leaves a tenth as many adults as a female has eggs, so 10 eggs hold the population level.
    counts, vary = pd.DataFrame({"year": range(3, 15), "spawners": 1000}), {"species.fecundity": (1, 2000)}
    answer = fishabm.calibrate(simple(years=14), observed=counts, vary=vary, points=48, workers=1)
    assert answer.table["value"][0] == pytest.approx(10, rel=0.01)
    assert "could not be run" in " ".join(answer.summary["warnings"])


def test_the_likelihood_is_a_mixture_of_multivariate_normals():
    rng, years = np.random.default_rng(1), np.array([1, 2, 5, 6])
    counts = pd.DataFrame({"series": list("aaab"), "year": years, "observed": [3.0, 4, 5, 6], "offset": 0})
    replicates, expected = rng.normal(size=(50, 4)).cumsum(axis=1) / 5, rng.normal(1.5, 0.4, (3, 4))
    chance, same = np.cov(replicates.T) * 1.1, np.equal.outer(*[np.array([0, 0, 0, 1])] * 2)
    each = [
        stats.multivariate_normal.logpdf(expected, np.log([3, 4, 5, 6]), chance + size**2 * same * phi**apart)
        for apart in [abs(years[:, None] - years)]
        for size in likelihood._SIZES
        for phi in likelihood._PERSISTENCE
    ]
    found = likelihood.Likelihood(counts, replicates, 10)(expected)
    assert np.diff(found) == pytest.approx(np.diff(logsumexp(each, axis=0)))


def test_the_sampler_matches_a_narrow_correlated_normal():
    target = stats.multivariate_normal([0.3, 0.6], 1e-4 * np.array([[1, 1.8], [1.8, 4]]))
    draws = search.sample(target.logpdf, 2, 1, 4000, np.random.default_rng(1))
    assert draws.mean(axis=0) == pytest.approx(target.mean, abs=0.002)
    assert np.cov(draws.T).ravel() == pytest.approx(target.cov.ravel(), rel=0.15)


def test_observed_counts_are_sorted_with_their_gaps_kept():
    table = pd.DataFrame({"Yr": [3, 1, 2, 9], "Fish": [30, 10, None, 90], "Catch": [3, None, 2, 9], "Crew": "A"})
    found = read_observed(table, simple(), column={"year": "Yr", "spawners": "Fish", "harvest": "Catch"})
    expected = pd.DataFrame({"year": [1, 2, 3], "spawners": [10, np.nan, 30], "harvest": [np.nan, 2, 3]})
    pd.testing.assert_frame_equal(found, expected)
    assert "for 9 are left out" in found.attrs["notes"][0]
    assert "Crew" in found.attrs["notes"][1]


COUNTS = pd.DataFrame({"year": range(4, 19), "spawners": 500})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observed": COUNTS.assign(year=COUNTS["year"] + 1990)}, "first_year=1994"),
        ({"observed": COUNTS.rename(columns={"spawners": "fish"})}, "spawners.: .HEADER"),
        ({"observed": COUNTS.assign(year=5)}, "more than one row for 5"),
        ({"observed": COUNTS.assign(spawners=-3)}, "negative"),
        ({"observed": COUNTS[:4]}, "at least 5 years"),
        ({"column": {"spawner": "spawners"}}, "Did you mean 'spawners'"),
        ({"hold_out": 12}, "12 would be held out"),
        ({"vary": {"species.smolt_age": (1, 3)}}, "whole number"),
        ({"points": 10}, "from 48"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.calibrate(simple(LEVEL), **{"observed": COUNTS, "vary": {RIVER: (0, 0.5)}} | options)
