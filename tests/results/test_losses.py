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


def test_each_year_at_sea_has_its_typed_rate_though_some_fish_have_gone_home():
    found = rates({"years": 8, "places.ocean.maturation": [0.1, 0.6, 0.3], "places.ocean.mortality": [0.9, 0.4, 0.3]})
    assert [found[f"year {age} at sea"] for age in (1, 2, 3)] == pytest.approx([0.9, 0.4, 0.3])


def test_adults_lost_on_the_way_home_are_a_share_of_all_that_came_that_far():
    """Of those that come to the barrier 30% are turned back: a fifth of them die, and the rest have no reach below."""
    changes = {
        "reaches.stray_rate": 0.5,
        "reaches.strays_leaving": 0.2,
        "reaches.adult_passage": 0.7,
        "reaches.blocked_mortality": 0.2,
        "reaches.prespawn_mortality": 0.25,
    }
    expected = {
        "rearing": 0.8,
        "strayed out of the basin": 0.1,
        "blocked": 0.06,
        "blocked with no reach below": 0.24 / 0.94,
        "before spawning": 0.25,
    }
    found = rates(changes)
    assert found == pytest.approx(expected) and list(found) == list(expected)


@pytest.mark.parametrize("mortality", [0.5, 1])
def test_deaths_of_adults_turned_back_are_a_share_of_all_that_came_to_the_dam(mortality):
    dam = {"kind": "dam", "to": "ocean", "adult_passage": 0.8, "blocked_mortality": mortality}
    assert rates({"places.river": dam})["blocked"] == pytest.approx(0.2 * mortality)


def test_the_rates_of_the_life_cycle_by_hand():
    """A spawner has 0.8 x 0.5 x 100 eggs, a tenth become smolts, and 0.6 x 0.5 x 0.9 of those come back."""
    found = fishabm.run(simple(SEQUENCE)).metrics.value
    names = ["egg_to_smolt_survival", "smolts_per_spawner", "smolt_to_adult_return", "spawners_per_spawner"]
    assert found[names].tolist() == pytest.approx([0.1, 4, 0.27, 1.08])


def test_each_route_has_its_own_rate():
    routes = {"spill": {"share": 0.25, "survival": 0.8}, "turbine": {"survival": 0.4, "delayed_mortality": 0.5}}
    found = rates({"places.river": {"kind": "dam", "juvenile_mortality": 0.1, "routes": routes, "to": "ocean"}})
    expected = {"passage": 0.1, "spill": 0.2, "turbine": 0.6, "delayed mortality": 0.5}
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
