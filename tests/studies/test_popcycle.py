"""A sample of the tables of the Tule Chinook Work Group (2011). `fishabm reproduce popcycle` runs them all."""

import pytest

import fishabm
from fishabm.jobs.session import Session
from fishabm.studies import popcycle
from fishabm.studies.bench import Bench
from fishabm.studies.published import published

BENCH = Bench(Session(workers=1))


def test_a_sample_of_rules_holds():
    sample = published("popcycle_rules").query("table > 20 and rule in ['V37±10', 'V25/30/35/40/45'] or index == 0")
    found = popcycle.run_rules(BENCH, BENCH.load("tule-b", None, popcycle.REPLICATES), sample)
    checked = [check for check in popcycle.check_rules(sample, found) if check.holds is not None]
    assert len(checked) == 8
    assert [check for check in checked if not check.holds] == []
    assert found["category"].tolist()[:2] == ["Equivalent", "Win/Win"]
    assert list(map(int, found["tier_shares"][0].split("/"))) == pytest.approx([22, 55, 23], abs=2)


def test_a_sample_of_fixed_rates_holds_for_the_other_populations():
    sample = published("popcycle_rates").query("population == 'A' and rate == 0.6 or population == 'C' and rate == 0.1")
    checks = popcycle.check_rates(sample, popcycle.run_rates(BENCH, sample, popcycle.BY_CODE))
    assert [check.holds for check in checks] == [True] * 6


def test_as_described_the_risk_is_higher_and_forecasts_lower():
    """The figures are those of an independent implementation of the report's equations."""
    found = fishabm.run("tule-b-described", replicates=4000, workers=1).metrics["value"]
    assert found["quasi_extinction_probability"] == pytest.approx(0.39, abs=0.04)
    assert [found[f"fishery_tier_{tier}_share"] for tier in (1, 2, 3)] == pytest.approx([0.47, 0.36, 0.18], abs=0.015)


def test_categories_are_the_reports_but_for_four_rows_that_it_rounds():
    rules = published("popcycle_rules")
    differing = rules[rules["category"] != popcycle.categories(rules["rule"], rules)]
    assert differing["rule"].tolist() == ["V37±5", "F36", "F38", "V25/30/35/40/45"]


def test_setting_the_rates_changes_the_rule_and_the_founders():
    changes = {"places.fishery.rule.rates": [0.2, 0.5, 0.6]}
    result = fishabm.run("tule-b", changes=changes, replicates=5, years=30, workers=1)
    found = result.metrics["value"]
    assert 0.95 < found["mean_hatchery_harvest"] / found["mean_harvest"] < 1
    assert result.years["spawners"][:6].tolist() == pytest.approx([500] * 6)


def test_a_rule_without_tiers_can_take_their_place():
    def spawners(changes):
        return fishabm.run("tule-b", changes=changes, replicates=2, years=30, workers=1).years["spawners"].tolist()

    assert spawners({"places.fishery.rule": {"kind": "fixed", "rate": 0.37}}) == pytest.approx(spawners({}))


def test_every_published_row_is_there():
    assert published("popcycle_rules")["table"].value_counts().to_dict() == {20: 15, 21: 63, 22: 3}
    assert len(published("popcycle_rates")) == 24


def test_the_reproduction_sets_both_readings_beside_the_published_rows(monkeypatch):
    few = {
        "popcycle_rules": "table == 21 and rule in ['F37', 'V37±10']",
        "popcycle_rates": "population == 'B' and rate > 0.5",
    }
    monkeypatch.setattr(popcycle, "published", lambda name: published(name).query(few[name]))
    answer = fishabm.reproduce("popcycle", replicates=25, workers=1)
    assert answer.table.query("quantity == '100-year risk'")["published"].tolist() == [0.997, 1, 0.117, 0.21]
    harvest = answer.tables["popcycle_readings"].query("rule == 'V37±10'").set_index("reading")["harvest"]
    assert harvest["as published"] == harvest["noise as described"] > harvest["as described"]
    assert harvest["forecast as described"] == harvest["as described"]
    assert set(answer.figures) == {"popcycle_risk_against_harvest", "popcycle_risk_by_rate"}
