"""Fitting many stocks, by least squares and by sampling."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import fishabm
from fishabm import bundled
from fishabm.fitting.convergence import effective_size, r_hat
from fishabm.fitting.stock_recruit.bayesian import Sampling, fit_bayesian
from fishabm.fitting.stock_recruit.design import build_design
from fishabm.fitting.stock_recruit.inputs.counts import read_counts
from fishabm.fitting.stock_recruit.least_squares import fit_least_squares
from fishabm.fitting.stock_recruit.models import Model
from fishabm.results.simulation import simulate
from fishabm.studies.path_counts import Columbia, designs_of

TABLE = pd.read_csv(bundled.folder("data") / "simulated_columbia.csv", comment="#")
DAMS = pd.read_csv(bundled.folder("data") / "columbia_dams.csv", comment="#")


def fit(table=TABLE, **options):
    return fishabm.fit(table, **{"dams": DAMS, "replicates": 5} | options)


@cache
def posterior():
    options = {"bayesian": True, "depensation": True, "steps": 600, "burn_in": 200, "thin": 1}
    return fit(into="snake-spring-chinook", process_share=0.61, **options)


def test_estimates_are_unbiased_and_intervals_cover():
    found = Columbia().trial_fits(150, seed=2, feedback=False)
    assert len(found) == 87 and found["bias"].abs().max() < 4.5 / 150**0.5
    assert found["coverage"].mean() == pytest.approx(0.9, abs=0.04) and found["coverage"].min() > 0.78


def test_the_dams_follow_table_2():
    (design,) = designs_of(TABLE, [1])
    passed = design.inputs.join(design.broods).set_index(["stock", "year"])
    printed = {1952: 2, 1955: 3, 1959: 4, 1966: 5, 1967: 6, 1968: 7, 1970: 3, 1990: 3}
    assert passed["dams"]["Imnaha"][list(printed)].to_dict() == printed
    assert passed["dams"].xs(1990, level=1)[["Wind", "Warm Springs", "John Day Mainstem"]].tolist() == [1, 2, 3]
    assert passed["differential"].sum() == 7 * 21


def test_the_order_of_rows_changes_nothing_nor_do_merged_cells():
    merged = TABLE.assign(**{name: TABLE[name].mask(TABLE[name].duplicated()) for name in ("stock", "region")})
    pd.testing.assert_frame_equal(fit(merged).table, fit(TABLE.sample(frac=1, random_state=1), dams=DAMS[::-1]).table)


def test_spawner_error_and_regional_effects_minimise_equation_7a():
    table = TABLE[TABLE["stock"].isin(["Klickitat", "Warm Springs", "Minam", "Imnaha"]) & (TABLE["year"] > 1978)]
    model = Model(year_effects="regional", region_weight=0.5, spawner_error=4.0, passage="flush_t1")
    found = fit_least_squares(build_design(read_counts(table), model), draws=1)
    (stock, names), (region, _), (year, _) = (pd.factorize(table[name]) for name in ("stock", "region", "year"))
    counted, recruits, passage = (
        np.log(table["spawners"].values),
        np.log(table["recruits"].values),
        table["flush_t1"].values,
    )

    def residuals(values):
        a, b, effects, true = np.split(values, [4, 8, 31])
        effects = np.append(-effects[:11].sum(), effects).reshape(2, 12)
        expected = true + a[stock] + effects[region, year] - b[stock] * np.exp(true) / 1000 - passage
        return np.concatenate([recruits - expected, 2 * (counted - true), 0.5**0.5 * (effects[0] - effects[1])])

    best = optimize.least_squares(
        residuals, np.concatenate([np.full(4, 2), np.ones(4), np.zeros(23), counted]), method="lm"
    )
    assert found.statistics["ssq"] == pytest.approx(2 * best.cost, rel=1e-7)
    assert (found.statistics["parameters"], found.statistics["components"]) == best.jac.shape[::-1]
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * 2 * best.cost / np.subtract(*best.jac.shape))
    b = found.estimates.loc[[("b", name, "") for name in names]] * 1000
    assert b["value"].tolist() == pytest.approx(best.x[4:8], abs=0.005)
    assert b["standard_error"].tolist() == pytest.approx(errors[4:8], rel=0.01)


def test_the_bootstrap_finds_a_bias_only_where_there_is_one():
    def shifts(table, model, trials):
        found = fit_least_squares(build_design(read_counts(table), model), bootstrap=trials, draws=1).estimates
        return ((found["value"] - found["uncorrected"]) / found["standard_error"]).dropna()

    assert shifts(TABLE, Model(year_effects="common"), 200).abs().max() < 4.5 * 1.25 / 200**0.5
    rng = np.random.default_rng(1)
    true = np.exp(rng.normal(6.5, 1.0, 1500))
    table = pd.DataFrame({"spawners": true * np.exp(rng.normal(0, 0.7, 1500))})
    table["recruits"] = true * np.exp(1.5 - 0.001 * true + rng.normal(0, 0.7, 1500))
    found = fit_least_squares(build_design(read_counts(table), Model(spawner_error=1.0)), bootstrap=20, draws=1)
    b = found.estimates.iloc[1]
    assert b["uncorrected"] < 0.0009 and abs(b["value"] - 0.001) < abs(b["uncorrected"] - 0.001) / 2


def test_ranking_prefers_the_true_model_and_says_what_it_could_not_fit():
    answer = fit(
        TABLE.drop(columns="crisp_t1"),
        model="29,17,1,13,20",
        indices=TABLE.query("stock == 'Imnaha'")[["year", "travel_time"]],
        lag=0,
    )
    assert answer.table[["model", "comparable"]].values.tolist() == [
        ["1", True],
        ["17", True],
        ["29", True],
        ["20", False],
    ]
    assert any(note.startswith("Not fitted (13)") and "crisp_t1" in note for note in answer.findings)
    mortality = pd.Series(answer.summary["estimates"]["differential_mortality"])
    times = TABLE.query("stock == 'Imnaha' and year >= 1970")["travel_time"]
    assert answer.tables["correlations"]["correlation"][0] == pytest.approx(stats.pearsonr(mortality, times)[0])
    assert sum(answer.summary["estimates"]["year_effect"].values()) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (
            TABLE.query("region == 'Snake River' or year != 1980"),
            {},
            r"cannot identify.*differential_mortality \(1980\)",
        ),
        (TABLE.query("year > 1970"), {}, "cannot identify.*per_dam_mortality"),
        (pd.concat([TABLE, TABLE[:1]]), {}, "repeats the year 1973"),
        (TABLE, {"dams": DAMS.replace("Snake River", "Snake Rivr")}, "Did you mean 'Snake River'"),
        (TABLE, {"model": 1, "dams": None}, "needs `dams=`"),
        (TABLE, {"model": 38}, "from 1 to 37"),
        (TABLE, {"model": 1, "productivity": "shared"}, "cannot go with `productivity=`"),
        (TABLE, {"region_weight": 2}, "would be ignored"),
        (TABLE, {"curve": "beverton-holt"}, "`only=`"),
        (TABLE, {"model": 17, "into": "snake-spring-chinook"}, "same effects"),
    ],
)
def test_bad_input_is_refused_with_its_cause(table, options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fit(table, **options)


@pytest.mark.parametrize("model", [7, 25, 36])
def test_the_scenario_has_the_fits_recent_productivity(model, tmp_path):
    table = TABLE.replace({"Minam": 'St. "Minam" <b>'})
    answer = fit(table, model=model, replicates=150, process_share=0)
    data = simulate(fishabm.load(answer.scenario.save(tmp_path), years=7), workers=1).data
    draws = answer.scenario.samples
    assert len(draws) == 150 and data.sizes["reach"] == 13
    # A fresh year is drawn for each brood, so the geometric mean over broods is the curve's in an average year.
    focused = simulate(answer.scenario.change({"years": 30, "output.focus": "Imnaha"}), workers=1).data
    spawners, smolts = focused["spawners"].values[:, :-2], focused["smolts"].values[:, 2:]
    b = draws.numbers("reaches.recruitment.density_dependence.values.Imnaha")[:, None]
    points = answer.tables["reference_points"].set_index(["stock", "quantity"])["value"]
    expected = np.log(points["Imnaha", "productivity"])
    if model == 25:  # regions are drawn from the years that they share
        effects = pd.DataFrame(answer.summary["estimates"]["year_effect"]).dropna()
        expected += effects["Snake River"].mean()
    assert (np.log(smolts / spawners) + b * spawners).mean() == pytest.approx(expected, abs=0.15)


def test_a_posterior_takes_the_place_of_the_published_medians():
    answer = posterior()
    draws, drivers = answer.scenario.samples, answer.scenario.settings.drivers
    assert answer.summary["statistics"]["parameters"] == 88
    assert (len(drivers["year_effect"].series), len(drivers["differential_mortality"].series)) == (39, 15)
    assert drivers["differential_mortality"].weights[-1].number == 0.0169
    assert sum(draws.numbers(f"drivers.year_effect.series.{n}") for n in range(1, 40)) == pytest.approx(0, abs=1e-4)
    past = answer.scenario.historical.settings.drivers["per_dam_mortality"].value.samples
    assert past == pytest.approx(draws.numbers("drivers.per_dam_mortality.value"))
    assert 0 < simulate(answer.scenario.change({"years": 29}), workers=1).metrics["value"]["survival_ratio_24"] < 1


def test_short_chains_are_warned_of():
    assert posterior().summary["statistics"]["converged"] is False
    assert "have not converged" in posterior().summary["warnings"][0]
    assert set(posterior().figures) == {"curves", "yearly", "residuals", "chains"}


def test_the_sampler_matches_the_closed_form_posterior():
    """With little noise the prior on b is flat where it matters, so the posterior is the regression's Student t."""
    rng, table = np.random.default_rng(3), TABLE[TABLE["stock"].isin(["Klickitat", "Minam", "Imnaha"])]
    table = table.assign(
        recruits=table["spawners"] * np.exp(2 - 0.001 * table["spawners"] + rng.normal(0, 0.02, len(table)))
    )
    design = build_design(read_counts(table), Model(year_effects="common"))
    exact, sampled = fit_least_squares(design, draws=1), fit_bayesian(design, Sampling(steps=5000, thin=2))
    assert sampled.statistics["converged"]
    width = exact.estimates["high"] - exact.estimates["low"]
    for column in ("low", "high"):
        assert ((sampled.estimates[column] - exact.estimates[column]) / width).abs().max() < 0.06


@pytest.mark.parametrize("curve", ["ricker", "beverton-holt"])
def test_the_sampler_matches_quadrature_where_the_prior_matters(curve):
    table = TABLE[TABLE["stock"] == "Wind"]
    s, y = table["spawners"].to_numpy(), np.log(table["recruits"] / table["spawners"]).to_numpy()
    log_b, log_p = np.linspace(-6, 6, 400) - np.log(s.mean()), np.linspace(-12, 12, 400)
    load = np.exp(log_b)[:, None, None] * s
    left = y + (load if curve == "ricker" else np.log1p(load)) - np.exp(log_p)[:, None] * np.log(s)
    density = left.var(axis=2) ** (-(len(s) - 1) / 2)
    design = build_design(read_counts(table), Model(curve=curve))
    draws = fit_bayesian(design, Sampling(steps=5000, thin=2, depensation=True)).samples
    for name, grid, axis in (("b", log_b, 1), ("depensation", log_p, 0)):
        exact = density.sum(axis=axis).cumsum() / density.sum()
        assert np.abs((np.log(draws[name].to_numpy()).reshape(-1, 1) <= grid).mean(axis=0) - exact).max() < 0.06


def test_the_diagnostics_match_theory():
    shocks = np.random.default_rng(1).normal(size=(4, 5000, 20))
    chains = signal.lfilter([1], [1, -0.8], shocks, axis=1)
    assert effective_size(chains).mean() == pytest.approx(20_000 * 0.2 / 1.8, rel=0.1)
    assert r_hat(chains).max() < 1.01
    apart, wider = shocks + np.arange(4)[:, None, None], shocks * np.array([1, 1, 1, 4])[:, None, None]
    assert r_hat(apart).min() > 1.3 and r_hat(wider).min() > 1.05
