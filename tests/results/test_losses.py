"""Losses are shown at the rates that were typed."""

from pathlib import Path

import pytest
from rivers import simple

import fishabm
from fishabm.reports import headlines, run_report

SEQUENCE = {
    "years": 12,
    "reaches.egg_mortality": 0.5,
    "places.river.juvenile_mortality": 0.4,
    "places.river.adult_mortality": 0.1,
    "reaches.prespawn_mortality": 0.2,
    "places.ocean.mortality": [0.5],
}


def rates(changes):
    table = fishabm.run(simple(changes)).losses
    return dict(zip(table["cause"], table["rate"], strict=True))


def test_a_loss_is_a_share_of_its_stage_and_a_rate_among_those_that_got_that_far():
    table = fishabm.run(simple(SEQUENCE)).losses
    assert table["stage"].tolist() == ["Eggs", "Fry and parr", "Smolts", "At sea", "Adults", "Adults"]
    assert table["share"].tolist() == pytest.approx([0.5, 0.8, 0.4, 0.5, 0.1, 0.9 * 0.2])
    assert table["rate"].tolist() == pytest.approx([0.5, 0.8, 0.4, 0.5, 0.1, 0.2])


def test_each_route_has_its_own_rate_and_the_doomed_are_a_share_of_all_that_reach_the_sea():
    routes = {"spill": {"share": 0.25, "survival": 0.8}, "turbine": {"survival": 0.4, "delayed_mortality": 0.5}}
    found = rates({"places.river": {"kind": "dam", "juvenile_mortality": 0.1, "routes": routes, "to": "ocean"}})
    expected = {"passage": 0.1, "spill": 0.2, "turbine": 0.6, "delayed mortality": 0.15 / (0.2 + 0.3)}
    assert {cause: found[cause] for cause in expected} == pytest.approx(expected)


def test_years_in_which_a_dam_is_gone_lower_its_rate():
    """Equal smolts pass in each of the four years after the founders, and the dam stands in two of them."""
    changes = {
        "years": 6,
        "species": {"smolt_age": 1},
        "reaches.parr_survival": None,
        "reaches.recruitment": {"curve": "hockey-stick", "productivity": 9, "capacity": 1000},
        "places.river": {"kind": "dam", "juvenile_mortality": 0.5, "to": "ocean", "closes": 5},
    }
    assert rates(changes)["passage"] == pytest.approx(0.25)


def test_stages_may_have_any_name():
    result = fishabm.run(simple(SEQUENCE))
    stages = ["first_winter" if stage == "parr" else stage for stage in result.data["stage"].values]
    result.data = result.data.assign_coords(stage=("entry", stages))
    assert result.losses.set_index("stage")["rate"]["First winter"] == pytest.approx(0.8)


def test_a_result_saved_by_the_first_release_still_has_its_report():
    result = fishabm.open_result(Path(__file__).parents[1] / "fixtures" / "saved" / "format-1" / "result")
    assert result.losses["rate"].between(0, 1).all() and "spawners_per_spawner" not in result.metrics.index
    assert headlines.tiles(result)[0].metric == "long_run_spawners"
    section = next(each for each in run_report.sections(result) if each.name == "losses")
    assert "later years at sea read too low" in section.text
