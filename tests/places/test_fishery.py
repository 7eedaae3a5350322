"""Fisheries, what their indices know, and the ocean that feeds them."""

import numpy as np
import pytest
from rivers import fish, simple

import fishabm

HALF = {"kind": "fixed", "rate": 0.5}
IN_RIVER = {"reaches.to": "fishery", "places.fishery": {"kind": "fishery", "to": "river", "rule": HALF}}
AT_SEA = {"places.fishery": {"kind": "fishery", "where": "sea", "rule": HALF}}
HATCHERY = {"places.hatchery": {"kind": "hatchery", "to": "fishery", "releases": 4000, "marked_share": 0.75}}
# Founders of 100, 200, ... leave 1,000, 2,000, ... smolts, of which a fifth return after one year, the rest after two.
GROWING = {
    "years": 7,
    "founders": {"years": 6, "spawners": {"ramp": [[1, 100], [6, 600]]}, "mode": "replace"},
    "places.ocean.maturation": [0.2, 0.8],
}


def run(changes, **options):
    return fishabm.run(simple(changes, **options), workers=1)


def indices(index, changes=None, **options):
    """What a rule is told each year, as [year, replicate]."""
    seen = []

    def watch(values, year):
        seen.append(values)
        return 0

    rule = {"kind": "function", "function": watch, "index": index}
    scenario = simple(IN_RIVER | GROWING | (changes or {}), **options)
    fishabm.run(scenario, changes={"places.fishery.rule": rule}, workers=1)
    return np.array(seen).squeeze()


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        ({}, [0, 0, 200, 1200, 2200, 3200, 4200]),
        ({"min_age": 3, "weight": 0.5}, [0, 0, 0, 400, 800, 1200, 1600]),
        ({"of": "sibling_forecast", "ratios": [4]}, [0, 0, 0, 800, 1600, 2400, 3200]),
        ({"of": "jacks_per_smolt"}, [0, 0, 0, 0.2, 0.2, 0.2, 0.2]),
        ({"of": "spawners"}, [0, 100, 200, 300, 400, 500, 600]),
        ({"of": "spawners", "lag": 2, "years": 2}, [0, 100, 100, 150, 250, 350, 450]),
        ({"of": "spawners", "years": 2, "mean": "geometric"}, 100 * np.sqrt([0, 1, 2, 6, 12, 20, 30])),
    ],
)
def test_an_index_counts_what_it_says(index, expected):
    assert indices(index) == pytest.approx(expected)


@pytest.mark.parametrize("whole", [400, {"column": "full"}])
def test_an_index_is_relative_to_a_number_or_to_the_sum_of_a_column(whole):
    reaches = {"reaches.table": [{"reach": "A", "full": 100}, {"reach": "B", "full": 300}]}
    assert indices({"of": "spawners", "relative_to": whole}, reaches)[-1] == pytest.approx(3)


def test_a_miscount_of_spawners_is_made_once_and_remembered():
    error = {"of": "spawners", "error": {"lognormal": [1, 0.3]}}
    latest, earlier = (indices(error | {"lag": lag}, replicates=2000) for lag in (1, 2))
    assert (earlier[6] == latest[5]).all()
    assert np.log(latest[6] / 600).std() == pytest.approx(0.3, abs=0.02)


def test_the_realised_rate_scatters_about_the_rule_and_stops_at_the_highest():
    errors = {"places.fishery.implementation_error": {"normal": [1, 0.2]}, "places.fishery.max_rate": 0.6}
    rates = run(IN_RIVER | errors, replicates=4000).data["harvest"].values[:, 2] / 10_000
    assert rates.max() == pytest.approx(0.6)
    assert np.isclose(rates, 0.6).mean() == pytest.approx(0.1587, abs=0.025)
    assert np.median(rates) == pytest.approx(0.5, abs=0.008)


def test_a_mark_selective_fishery_lands_marked_fish_and_kills_some_of_the_rest():
    selective = {"places.fishery.mark_selective": True, "places.fishery.release_mortality": 0.1}
    result = run(IN_RIVER | HATCHERY | selective)
    year = result.years.iloc[2]
    assert year["harvest"] == year["hatchery_harvest"] == pytest.approx(1500)
    assert fish(result.fates, year=3, cause="died after release") == pytest.approx(11_000 * 0.05)
    assert year["spawners"] == pytest.approx(9500)


def test_fish_too_young_to_land_die_but_are_not_harvest():
    result = run(IN_RIVER | GROWING | {"places.fishery.min_landed_age": 3})
    assert result.years["harvest"][3] == pytest.approx(400)
    assert fish(result.fates, year=4, cause="fished but not landed") == pytest.approx(200)


def test_a_fishery_takes_fish_only_while_it_is_open():
    result = run(IN_RIVER | GROWING | {"places.fishery.opens": 4, "places.fishery.closes": 6})
    assert result.years["harvest"].tolist() == pytest.approx([0, 0, 0, 600, 1100, 0, 0])


def test_at_sea_fish_survive_then_are_fished_by_age_then_mature():
    ocean = {"kind": "ocean", "initial_fish": [1000, 100], "mortality": [0.2, 0.5], "maturation_rates": [0.25, 1]}
    by_age = {"places.fishery.selectivity": {"by": "age", "values": {"2": 0.5, "3": 1}}}
    years = run(AT_SEA | by_age | {"places.ocean": ocean, "founders.spawners": 0}).years
    assert years["harvest"][:2].tolist() == pytest.approx([200 + 25, 112.5])
    assert years["spawners"][:2].tolist() == pytest.approx([150 + 25, 112.5])


def test_maturation_as_yearly_rates_is_the_same_as_its_shares():
    shares = run({"years": 9, "places.ocean": {"kind": "ocean", "maturation": [0.2, 0.4, 0.4]}})
    rates = run({"years": 9, "places.ocean": {"kind": "ocean", "maturation_rates": [0.2, 0.5, 1]}})
    assert rates.years["spawners"].tolist() == pytest.approx(shares.years["spawners"].tolist())
    assert shares.years["spawners"][2:4].tolist() == pytest.approx([2000, 6000])


def test_whole_fish_at_sea_at_the_start_are_rounded_without_bias():
    changes = {"fates": "binomial", "founders.spawners": 0, "places.ocean.initial_fish": [2.25]}
    spawners = run(changes, replicates=2000).data["spawners"].values[:, 0]
    assert set(spawners) == {2, 3}
    assert spawners.mean() == pytest.approx(2.25, abs=0.04)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"places.ocean.maturation_rates": [1]}, "not both"),
        ({"places.ocean": {"kind": "ocean", "maturation_rates": [0.5, 0.9]}}, "must end with 1"),
        ({"places.ocean.initial_fish": [1, 2]}, "has 2 entries"),
        (
            AT_SEA | {"places.fishery.rule": {"kind": "curve", "points": [[0, 0]], "index": {"of": "jacks_per_smolt"}}},
            "only in the river",
        ),
    ],
)
def test_faulty_settings_are_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        simple(changes)
