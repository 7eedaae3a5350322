"""Fitting one stock: the curves, the forms of table, the refusals and the scenario."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fishabm
from fishabm.cli.main import main
from fishabm.fitting.stock_recruit.curves import reference_points
from fishabm.fitting.stock_recruit.design import build_design
from fishabm.fitting.stock_recruit.inputs.counts import read_counts
from fishabm.fitting.stock_recruit.least_squares import fit_least_squares
from fishabm.fitting.stock_recruit.models import Model
from fishabm.results.simulation import simulate

CURVES = {
    "ricker": lambda s, a, b: a * s * np.exp(-b * s),
    "beverton-holt": lambda s, a, b: a * s / (1 + b * s),
    "hockey-stick": lambda s, a, b: a * np.minimum(s, 1 / b),
}


def counts(curve="ricker", sd=0.3, seed=1, years=40):
    rng = np.random.default_rng(seed)
    spawners = rng.permutation(np.geomspace(100, 4000, years))
    recruits = CURVES[curve](spawners, 4, 0.001) * np.exp(rng.normal(0, sd, years))
    return pd.DataFrame({"year": np.arange(years) + 1980, "spawners": spawners, "recruits": recruits})


def fit(table, **options):
    return fishabm.fit(table, replicates=5, **options)


def test_a_ricker_fit_is_the_regression_of_log_recruits_per_spawner(tmp_path, capsys):
    table = counts()
    table.rename(columns={"spawners": "Esc", "recruits": "Ret"}).to_csv(tmp_path / "t.csv", index=False)
    options = ["--curve", "ricker", "--spawners", "Esc", "--recruits", "Ret", "--json", "--out", str(tmp_path / "o")]
    assert main(["fit", str(tmp_path / "t.csv"), *options]) == 0
    found = json.loads(capsys.readouterr().out)
    line = stats.linregress(table["spawners"], np.log(table["recruits"] / table["spawners"]))
    assert [found["estimates"][name] for name in "ab"] == pytest.approx([line.intercept, -line.slope])
    assert [found["standard_errors"][name] for name in "ab"] == pytest.approx([line.intercept_stderr, line.stderr])
    assert found["intervals"]["b"] == pytest.approx(stats.t.interval(0.9, 38, -line.slope, line.stderr))
    assert found["warnings"] == [] and (tmp_path / "o" / "figures" / "curves.png").is_file()
    assert fishabm.load(tmp_path / "o").settings.replicates == 1000
    assert "editing it here" in (tmp_path / "o" / "scenario.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("curve", ["beverton-holt", "hockey-stick"])
def test_saturating_curves_with_a_covariate_match_scipy(curve):
    table = counts(curve).assign(flow=np.cos(np.arange(40)))
    table["recruits"] *= np.exp(0.4 * table["flow"])
    best, covariance = optimize.curve_fit(
        lambda s, a, b, c: np.log(CURVES[curve](s, a, b)) + c * table["flow"].to_numpy(),
        table["spawners"].to_numpy(),
        np.log(table["recruits"].to_numpy()),
        [4, 0.001, 0],
    )
    found = fit(table, curve=curve, covariate="flow").table
    assert found["value"][:3].tolist() == pytest.approx(best, rel=1e-4)
    assert found["standard_error"][:3].tolist() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


@pytest.mark.parametrize("curve", CURVES)
def test_ranking_finds_the_true_curve_and_reference_points_match_a_search(curve):
    assert fit(counts(curve, sd=0.05), curve="all").summary["curve"] == curve
    spawners = np.linspace(1, 20_000, 400_000)
    recruits = CURVES[curve](spawners, 4, 0.001)
    best = (recruits - spawners).argmax()
    points = reference_points(curve, np.array([4.0, 0.8]), np.array([0.001, 0.001]))
    assert points["spawners_at_msy"] == pytest.approx([spawners[best], 0], rel=1e-3)
    assert points["msy"] == pytest.approx([recruits[best] - spawners[best], 0], rel=1e-3)
    assert points["harvest_rate_at_msy"] == pytest.approx([1 - spawners[best] / recruits[best], 0], rel=1e-3)
    assert points["equilibrium"] == pytest.approx([spawners[recruits > spawners][-1], 0], rel=1e-3)
    assert points["capacity"][0] == pytest.approx(recruits.max(), rel=0.05)


@pytest.mark.parametrize("curve", ["beverton-holt", "hockey-stick"])
def test_saturating_curves_intervals_cover(curve):
    design = build_design(read_counts(counts(curve)), Model(curve=curve))
    designs = (replace(design, broods=design.broods.assign(**counts(curve, seed=n))) for n in range(80))
    truth = np.array([np.log(4), 0.001, 0.3])
    found = [fit_least_squares(each, draws=500).estimates for each in designs]
    assert np.mean([(each["low"] < truth) & (truth < each["high"]) for each in found]) == pytest.approx(0.9, abs=0.1)


def test_every_draw_of_a_barely_identified_curve_still_fits_the_counts():
    answer = fishabm.fit("simulated_creek", curve="beverton-holt", replicates=200)
    assert "barely identified" in answer.summary["warnings"][0]
    draws, broods = answer.scenario.samples, answer.tables["broods"]
    a, b = (draws.numbers(f"reaches.recruitment.{name}")[:, None] for name in ("productivity", "density_dependence"))
    misses = np.log(CURVES["beverton-holt"](broods["spawners"].values, a, b) / broods["recruits"].values)
    assert (misses**2).sum(axis=1).max() < 2 * answer.summary["statistics"]["ssq"]
    assert np.median(b) == pytest.approx(answer.summary["estimates"]["b"], rel=0.5)


def test_every_form_of_table_gives_the_same_recruits():
    table = counts()
    shares, rate = np.random.default_rng(2).dirichlet([3, 6], 40), np.linspace(0.5, 0.1, 40)
    by_run = pd.DataFrame(shares * (table["spawners"] / (1 - rate)).to_numpy()[:, None], columns=["age3", "age4"])
    by_brood = pd.DataFrame({"1.1": by_run["age3"].shift(-3), "R1_2": by_run["age4"].shift(-4)})
    known = table[["year", "spawners"]]
    expected = fit(known.assign(recruits=by_brood.sum(axis=1, skipna=False))).table
    forms = [
        (known.join(by_brood), {}),
        (known.join(by_run), {"ages": "run"}),
        (known.assign(age3=100 * shares[:, 0], age4=100 * shares[:, 1], u=rate)[::-1], {"harvest_rate": "u"}),
    ]
    for form, options in forms:
        answer = fit(form, **options)
        pd.testing.assert_frame_equal(answer.table, expected)
        assert "Left out for missing or incomplete recruits: 2016-2019." in answer.findings


def test_a_column_that_looks_like_an_age_but_is_not_read_is_named():
    table = counts().rename(columns={"recruits": "age4"}).assign(**{"Jacks": 3, "age 5+": 2, "about 1.2": 9})
    assert fit(table).summary["notes"][0].endswith("no one age: Jacks, age 5+, about 1.2.")


def test_total_runs_or_spawners_alone_are_split_by_the_usual_ages():
    table = counts()[["year", "spawners"]].assign(total=lambda t: t["spawners"] / 0.75)
    table.loc[35:, "total"] = np.nan
    answer = fit(table, run="total", age_shares="3=40,4=60")
    recruits = 0.4 * table["total"].shift(-3) + 0.6 * table["total"].shift(-4)
    assert answer.tables["broods"]["recruits"].tolist() == pytest.approx(recruits.dropna().tolist())
    places = answer.scenario.document.raw["places"]
    assert (places["fishery"]["rule"]["rate"], places["ocean"]["maturation"]) == (0.25, [0.4, 0.6])
    alone = fit(table, age_shares={3: 0.4, 4: 0.6}).tables["broods"]["recruits"]
    assert alone[:31].tolist() == pytest.approx((0.75 * recruits[:31]).tolist())
    assert "looks like the run of each row's own year" in fit(table, recruits="total").summary["warnings"][0]


def test_an_interval_has_no_upper_limit_if_there_may_be_no_crowding():
    answer = fit(pd.DataFrame({"spawners": np.arange(100, 112), "recruits": [250, 420, 330] * 2 + [300, 370, 330] * 2}))
    assert answer.summary["intervals"]["b"][0] < 0 < answer.summary["estimates"]["b"]
    high = answer.tables["reference_points"].set_index("quantity")["high"]
    assert list(high.dropna().index) == ["productivity", "harvest_rate_at_msy"]
    assert any("to no upper limit" in finding for finding in answer.findings)


def test_zeros_and_gaps_are_left_out_and_listed():
    table = counts()
    table.loc[[2, 3], "spawners"], table.loc[7, "recruits"], table.loc[9, "spawners"] = 0, 0, -99
    answer = fit(table, exclude_years="2000:2001")
    said = " ".join(answer.summary["notes"])
    assert all(
        text in said for text in ("zero spawners: 1982-1983", "runs): 1987", "spawners: 1989", "asked: 2000-2001")
    )
    pd.testing.assert_frame_equal(answer.table, fit(table.drop([2, 3, 7, 9, 20, 21])).table)


def test_what_the_counts_cannot_tell_is_flagged():
    crowded = counts("beverton-holt", sd=0.15).query("spawners > 2000")
    assert "barely identified" in " ".join(fit(crowded, curve="beverton-holt", bayesian=True, steps=1500).findings)
    pressed = fit(counts(sd=0).assign(recruits=lambda t: 2 * t["spawners"]), bayesian=True, steps=400, burn_in=300)
    assert "barely identified" in " ".join(pressed.findings)
    booming = fit(counts().assign(recruits=lambda t: t["spawners"] ** 1.5))
    assert "b is not above zero" in booming.summary["warnings"][0]
    assert booming.scenario is None and "No scenario is written" in " ".join(booming.findings)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"spawners": 500}, {}, "cannot identify this model.*a.*b"),
        ({"flow": 0}, {"covariate": "flow"}, r"cannot identify this model.*c \(flow\)"),
        ({"recruits": lambda t: t["spawners"] ** 1.1}, {"curve": "hockey-stick"}, "do not level off"),
        ({"recruits": lambda t: t["spawners"] ** -0.1}, {"curve": "beverton-holt"}, "do not rise"),
        ({"spawners": -5}, {}, "cannot be negative"),
        ({"recruits": 0}, {}, "no brood that can be fitted"),
        ({"u": 35}, {"harvest_rate": "u"}, "from 0 to below 1"),
        ({}, {"exclude_years": "1980-2016"}, "Too few broods: 3 can"),
        ({}, {"exclude_years": 1900}, "1900"),
        ({}, {"curve": "riker"}, "Did you mean 'ricker'"),
        ({}, {"spawners": "escapement"}, "no column 'escapement'"),
        ({}, {"region": "year"}, "`region=` would be ignored"),
        ({}, {"age_shares": "3=0.5,4=0.2"}, "add to 0.7"),
        ({}, {"age_shares": "3=0.5,3=0.5"}, "each total age once"),
        ({"age3": 7, "age4": 9}, {"run": "recruits"}, "`run=` would be ignored"),
        ({"age3": np.nan, "age4": np.nan}, {"ages": "brood"}, "no brood that can be fitted"),
        ({}, {"steps": 5000}, "ignored without `bayesian=True`"),
        ({}, {"year_effects": "common"}, "only for several stocks"),
        ({}, {"bayesian": True, "bootstrap": 100}, "cannot go with `bayesian=True`"),
        ({}, {"into": "starter"}, "reaches.recruitment"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fit(counts().assign(**changes), **options)


@pytest.mark.parametrize("curve", CURVES)
def test_each_replicate_of_the_scenario_follows_its_own_draw_to_its_equilibrium(curve):
    scenario = fit(counts(curve), curve=curve, process_share=0).scenario
    data = simulate(scenario.change({"years": 45}), workers=1).data
    a, b = (scenario.samples.numbers(f"reaches.recruitment.{name}") for name in ("productivity", "density_dependence"))
    assert data["spawners"].values[:, 0] == pytest.approx(counts(curve)["spawners"][-5:].mean(), rel=1e-5)
    assert data["recruits"].values[:, 0] == pytest.approx(CURVES[curve](data["spawners"].values[:, 0], a, b))
    assert data["spawners"].values[:, -1] == pytest.approx(reference_points(curve, a, b)["equilibrium"], rel=1e-3)
    assert len(set(a)) == 5


def test_the_scenario_recreates_the_scatter_that_was_fitted():
    answer = fishabm.fit("simulated_creek", covariate="temperature", replicates=400)
    truth = {"b": 0.0006, "residual_sd": 0.4}
    assert all(low < truth[name] < high for name in truth for low, high in [answer.summary["intervals"][name]])
    data = simulate(answer.scenario.change({"years": 15}), workers=1).data
    spawners, recruits = (data[name].values[:, :10].ravel() for name in ("spawners", "recruits"))
    broods, b = answer.tables["broods"], answer.summary["estimates"]["b"]
    real = np.log(broods["recruits"] / broods["spawners"]) + b * broods["spawners"]
    simulated = np.log(recruits / spawners) + b * spawners
    assert simulated.mean() == pytest.approx(real.mean(), abs=0.04)
    assert simulated.std() == pytest.approx(real.std(), rel=0.12)


def test_a_curve_goes_into_another_scenario_in_that_scenarios_terms():
    answer = fit(counts("beverton-holt", sd=0.05), curve="beverton-holt", into="tule-b")
    assert answer.scenario.samples.numbers("reaches.recruitment.equilibrium") == pytest.approx(3000, rel=0.1)
    assert answer.scenario.settings.places.keys() == fishabm.load("tule-b").settings.places.keys()
