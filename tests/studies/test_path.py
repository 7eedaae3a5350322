"""The Snake River projection and the jeopardy standards, against versions written out by hand and the studies."""

import numpy as np
import pandas as pd
import pytest

import fishabm
from fishabm import bundled
from fishabm.jobs.session import Session
from fishabm.results.simulation import simulate
from fishabm.studies import path, path_fits
from fishabm.studies.bench import Bench
from fishabm.studies.published import published

STOCKS = pd.read_csv(bundled.folder("data") / "snake_reaches.csv", comment="#").sort_values("reach")
YEARS = pd.read_csv(bundled.folder("data") / "snake_years.csv", comment="#")
# Table 4 of Deriso (1997): where each row starts, and its mainstem and tributary rates.
SCHEDULES = {
    "spring": (
        [0, 0.22, 0.45, 1.13, 1.26, 1.76, 2],
        [0.03, 0.082, 0.14, 0.25, 0.3, 0.35, 0.4],
        [0, 0, 0, 0.05, 0.15, 0.2, 0.25],
    ),
    "summer": (
        [0, 0.25, 0.5, 1, 1.3, 1.5, 1.7, 2],
        [0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35],
        [0, 0, 0, 0, 0.05, 0.1, 0.2, 0.25],
    ),
}


def after_fishery(run, which):
    rate = 0
    for name, (starts, *rates) in SCHEDULES.items():
        share = STOCKS[f"{name}_share"].to_numpy()
        index = (run * share * STOCKS["mean_conversion"] * 0.9).sum() / (share * STOCKS["msp"]).sum()
        rate = rate + share * rates[which][np.searchsorted(starts, index) - 1]
    return run * (1 - rate)


def by_hand(years, year_effect, reduction, constrained, depensation):
    """Spawners [year, stock] with no noise, a differential mortality of 1.2 and conversions of 0.6 and 0.7."""
    fewest, mortality = STOCKS["minimum_spawners"].to_numpy(), 3 * 0.254 + 1.2
    spawners, runs = np.zeros((years, 7)), np.zeros((years + 5, 7))
    for year in range(years):
        s = fewest / 2
        if year >= 5:
            conversion = (0.6 * STOCKS["spring_share"] + 0.7 * STOCKS["summer_share"]).to_numpy()
            s = after_fishery(after_fishery(runs[year], 0), 1) * conversion * 0.9
        left = mortality - reduction * np.clip((year - 4) / 10, 0, 1)
        left = max(left, 0) if constrained else left
        recruits = STOCKS["productivity"] * s**1.000205 * np.exp(year_effect - left - STOCKS["density_dependence"] * s)
        recruits = recruits.to_numpy() * np.minimum(s / fewest, 1) ** depensation * (s >= 1)
        spawners[year] = s
        runs[year + 4] += 0.35 * recruits
        runs[year + 5] += 0.60 * recruits
    return spawners


@pytest.mark.parametrize("knobs", [(0, 0, 0), (0.8, 0, 1), (2.5, 0, 0), (2.5, 1, 0)])
def test_the_projection_follows_the_reports_equations(knobs):
    steady = {"year_effect": 0.2, "differential_mortality": 1.2, "spring_conversion": 0.6, "summer_conversion": 0.7}
    steady |= dict(zip(("passage_reduction", "constrained", "extra_depensation"), knobs, strict=True))
    changes = {f"drivers.{name}": {"value": value} for name, value in steady.items()} | {
        "reaches.recruitment.noise": None,
        "viability": None,
        "founders.spawners": {"column": "minimum_spawners", "times": 0.5},
    }
    outcome = simulate(fishabm.load("snake-spring-chinook", changes=changes, years=45, replicates=1), workers=1)
    assert outcome.data["spawners_by_reach"].values[0] == pytest.approx(by_hand(45, 0.2, *knobs), rel=1e-9)


def test_years_are_drawn_as_the_report_draws_them():
    river = fishabm.River(fishabm.load("snake-spring-chinook", replicates=3000), range(1, 3001))
    names = ("year_effect", "differential_mortality", "spring_conversion", "summer_conversion")
    effect, mortality, spring, summer = ([river.drivers.value(n, y) for y in range(1991, 2001)] for n in names)
    good, was = np.array(effect) >= 0, YEARS["year_effect"].dropna().to_numpy() >= 0
    for sign in (True, False):
        assert good[1:][good[:-1] == sign].mean() == pytest.approx(was[1:][was[:-1] == sign].mean(), abs=0.02)
    recent = YEARS.dropna(subset="travel_time_weight")
    shares = [np.isclose(mortality, value).mean() for value in recent["recent_differential_mortality"]]
    assert shares == pytest.approx(recent["travel_time_weight"].tolist(), abs=0.008)
    pairs = set(YEARS[["spring_conversion", "summer_conversion"]].dropna().itertuples(index=False, name=None))
    assert set(zip(np.ravel(spring), np.ravel(summer), strict=True)) == pairs


def test_the_bundled_medians_are_the_published_ones():
    medians = published("path_stocks").set_index("stock").loc[STOCKS["reach"]]
    assert STOCKS["productivity"].to_numpy() == pytest.approx(np.exp(medians["a"] + medians["ln_beta"]), rel=1e-4)
    assert STOCKS["density_dependence"].to_numpy() == pytest.approx(np.exp(medians["ln_beta"]), rel=1e-4)


def test_the_historical_scenario_is_the_recent_ones_yardstick():
    options = {"replicates": 3, "years": 30}
    inside = fishabm.load(
        "snake-spring-chinook", changes={"drivers.passage_reduction.value": 0.8}, **options
    ).historical
    alone = fishabm.load("snake-spring-chinook-historical", **options)
    first, second = (simulate(each, workers=1).data["spawners"].values for each in (inside, alone))
    assert first == pytest.approx(second)


def test_the_standards_judge_any_scenario_with_thresholds():
    viability = {"survival_threshold": 10, "recovery_threshold": 25, "survival_years": [24], "recovery_years": [24]}
    viability["historical"] = {"places.collector.attraction": 0.95}
    changes = {"viability": viability, "output.focus": "Crooked"}
    scenario = fishabm.load("deschutes-chinook", changes=changes, replicates=12, years=29)
    outcome, past = simulate(scenario, workers=1), simulate(scenario.historical, workers=1)
    chosen = outcome.data["in_focus"].values
    now, before = (each.data["spawners_by_reach"].values[:, 5:, chosen] for each in (outcome, past))
    survival, historical = ((each >= 10).mean(axis=(0, 1)) for each in (now, before))
    recovery = (now[:, 16:24].prod(axis=1) >= 25.0**8).mean(axis=0)
    value, judged = outcome.metrics["value"], historical > 0
    assert 0 < survival.mean() < 1 and 0 < recovery.mean() < 1
    assert value["survival_probability_24"] == pytest.approx(survival.mean())
    assert value["recovery_probability_24"] == pytest.approx(recovery.mean())
    assert value["recovery_passing_share_24"] == pytest.approx((recovery >= 0.5).mean())
    assert value["survival_ratio_24"] == pytest.approx((survival[judged] / historical[judged]).mean())


def test_the_projection_meets_table_9():
    table, base_case = path.project(Bench(Session(workers=1), replicates=700), published("path_jeopardy")[:8])
    checks = [check for check in path.projection_checks(table) if check.holds is not None]
    assert len(checks) == 8 and [check for check in checks if not check.holds] == []
    assert len(path.each_stock(base_case)) == 28

    # The stocks lie so near the 100-year survival standard that a small excess turns that verdict, which is a miss.
    verdicts = {check.case: check for check in path.verdict_checks(base_case) if check.quantity == "Verdict"}
    century = verdicts.pop("Survival standard, 100 years")
    assert (century.published, century.holds) == ("not met", century.simulated == "not met")
    assert [(check.simulated, check.holds) for check in verdicts.values()] == [("not met", True)] * 3


def test_the_37_models_have_the_published_parameters_and_scores():
    models = path_fits.model_table()
    checks = [check for check in path_fits.model_checks(models) if check.holds is not None]
    assert len(checks) == 48 and [check for check in checks if not check.holds] == []
    # The paper fitted 406 of its 407 broods; model 4 and the models without 1971 are misprinted.
    extra = models["our_components"] - models["components"]
    assert extra[extra != 1].to_dict() == {2: 2, 4: -9, 18: 2, 19: 2, 20: 2, 21: 2}
