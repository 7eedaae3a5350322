"""Risk, tier and harvest metrics, on runs whose spawners are dictated year by year."""

import numpy as np
import pytest
from rivers import simple

import fishabm
from fishabm.results.viability import risk_class


def dictated(*series, founders=0, **viability):
    """A run in which nothing breeds, and each replicate's spawners in each year are those given."""
    changes = {
        "years": len(series[0]),
        "species.fecundity": 0,
        "founders": {"years": founders, "spawners": 0} if founders else {"years": 0},
        "drivers.arriving": {"series": list(series[0])},
        "reaches.strays_arriving": {"driver": "arriving"},
        "viability": {"generation": 2} | viability,
    }
    columns = {f"drivers.arriving.series.{i + 1}": year for i, year in enumerate(zip(*series, strict=True))}
    return fishabm.run(simple(changes).vary(columns), workers=1)


def test_quasi_extinction_is_the_first_generation_whose_mean_is_below_the_threshold():
    one_bad_year, on_it, below, recovers = [99, 2, 99, 99], [60, 40, 60, 40], [99, 99, 60, 39], [10, 10, 900, 900]
    result = dictated(one_bad_year, on_it, below, recovers)
    assert result.data["quasi_extinction_year"].values == pytest.approx([np.nan, np.nan, 4, 2], nan_ok=True)
    assert result.metrics["value"]["quasi_extinction_probability"] == 0.5


def test_horizons_start_after_the_founders_and_include_their_last_year():
    """A generation is two years, so a run that empties in year N is quasi-extinct in year N, but never before 4."""
    falls_in = [[100] * (year - 2) + [0] * (10 - year) for year in (3, 4, 5, 8)]
    found = dictated(*falls_in, [0, 0] + [100] * 6, founders=2, horizons=[2, 5, 6]).metrics["value"]
    assert [found[f"quasi_extinction_probability_{years}"] for years in (2, 5, 6)] == [0.4, 0.6, 0.8]


def test_few_founders_are_no_part_of_a_generation_that_is_judged():
    assert dictated([0, 0, 80, 80, 80], founders=2).metrics["value"]["quasi_extinction_probability"] == 0


def test_many_founders_do_not_hide_a_run_shorter_than_a_generation():
    result = dictated([900, 900, 900, 10], founders=3, generation=4)
    assert result.metrics["value"]["quasi_extinction_probability"] == 1
    assert any("too short to judge risk" in note for note in result.run["notes"])


def test_a_horizon_shorter_than_a_generation_has_a_note_and_no_value():
    result = dictated([100] + [0] * 7, founders=1, generation=3, horizons=[2, 3])
    found = result.summary["metrics"]
    assert np.isnan(list(found["quasi_extinction_probability_2"].values())).all()
    assert found["quasi_extinction_probability_3"]["value"] == 1
    assert any("a horizon of 2 years is too short" in note for note in result.run["notes"])


@pytest.mark.parametrize(("large", "met"), [(4, True), (3, False)])
def test_a_jeopardy_standard_is_met_if_four_stocks_in_five_pass(large, met):
    table = [{"reach": f"R{number}", "initial_spawners": 100 if number < large else 1} for number in range(5)]
    viability = {"survival_threshold": 500, "survival_years": [2]}
    result = fishabm.run(simple({"reaches.table": table, "founders.spawners": None, "viability": viability}))
    verdict = {"standard": "survival", "years": 2, "stocks": 5, "passing": large, "met": met}
    assert result.summary["jeopardy"] == [verdict]


def test_the_critical_threshold_is_judged_apart_and_may_vary():
    result = dictated([40] * 4, [150] * 4, [400] * 4, critical={"steps": [[1, 100], [4, 200]]})
    assert result.data["critical_year"].values == pytest.approx([2, 4, np.nan], nan_ok=True)
    assert result.metrics["value"][["quasi_extinction_probability", "critical_probability"]].tolist() == [1 / 3, 2 / 3]


def test_risk_classes_change_where_whole_percentages_do():
    chances = [0, 0.009, 0.01, 0.054, 0.056, 0.254, 0.256, 0.6, 0.606, 1]
    assert [risk_class(each) for each in chances] == np.repeat(
        ["very low", "low", "medium", "high", "very high"], 2
    ).tolist()


def test_a_risk_class_is_given_only_for_a_hundred_years():
    late = [100] * 101 + [0] * 2
    assert dictated(late).risk_class is None
    assert dictated(late, horizons=[100]).risk_class == "very low"
    assert dictated(late, founders=3).risk_class == "very high"


def test_tier_shares_and_the_mean_and_variability_of_harvest():
    rule = {
        "kind": "tiers",
        "thresholds": [1, 2, 3],
        "rates": [0.1, 0.2, 0.5, 0.9],
        "index": {"of": "value", "value": {"driver": "forecast"}},
    }
    changes = {
        "years": 6,
        "reaches": {"table": [{"reach": "A"}], "to": "fishery"},
        "reaches.recruitment": {"curve": "hockey-stick", "productivity": 100, "capacity": 1000},
        "species": {"smolt_age": 1},
        "drivers.forecast": {"series": [3, 3, 0, 1, 0, 2]},
        "places.fishery": {"kind": "fishery", "to": "river", "rule": rule},
    }
    found = fishabm.run(simple(changes), workers=1).metrics["value"]
    catches = np.array([100, 200, 100, 500])
    assert [found[f"fishery_tier_{tier}_share"] for tier in (1, 2, 3, 4)] == [0.5, 0.25, 0.25, 0]
    assert found[["mean_harvest", "sd_harvest", "cv_harvest"]].tolist() == pytest.approx(
        [catches.mean(), catches.std(), catches.std() / catches.mean()]
    )


def test_the_winter_run_rule_is_safer_than_its_highest_rate_held_fixed():
    def risk(changes):
        return fishabm.run("winter-run", changes=changes, workers=1).metrics["value"]["critical_probability"]

    assert 0 < risk({}) < risk({"places.fishery.rule": {"kind": "fixed", "rate": 0.2}}) - 0.05
