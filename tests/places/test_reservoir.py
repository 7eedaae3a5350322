"""The reservoir of Oosterhout (1999), Appendix A, a step at a time, against values worked by hand."""

import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple
from scipy import stats

import fishabm
from fishabm.results.simulation import simulate

# 50,000 fry a year. The lake holds from 100 kg / (100 mm x 0.1 g/mm) = 10,000 of the longest fry
# to 100 kg / (50 mm x 0.1 g/mm) = 20,000 of the shortest, or with 450 kg to 90,000.
LAKE = {
    "reaches.to": "lake",
    "reaches.reservoir_share": 1,
    "reaches.parr_survival": None,
    "places.lake": {
        "kind": "reservoir",
        "to": "river",
        "growth": {"length_mm": [50, 100], "grams_per_mm": 0.1, "capacity_kg": [100, 450], "biomass_cv": 0},
        "survival": {"at_capacity": 0.1, "above_capacity": "holds"},
    },
}
# With one capacity of 1,000 kg the 50,000 fry are all 100 mm long, and weigh 500 kg.
HALF_FULL = {"growth.capacity_kg": [1000, 1000], "survival.slope": -0.2}


def lake(changes, others=None, **options):
    own = {f"places.lake.{key}": value for key, value in changes.items()}
    return simulate(simple(LAKE | own | (others or {}), **options), workers=1)


def first(outcome, series="smolts"):
    """Each replicate's number for the first brood's smolts."""
    return outcome.data[series].sel(year=2).values


@pytest.mark.parametrize(
    ("kokanee", "take", "most", "eaten"),
    [(0, 10_000, 1, 10_000), (30_000, 20_000, 1, 12_500), (30_000, 70_000, 0.3, 15_000), (0, 1e9, 1, 50_000)],
)
def test_steps_1_and_2_predators_take_a_number_of_both_kinds_up_to_a_share(kokanee, take, most, eaten):
    outcome = lake({"residents": kokanee, "predator_take": take, "max_predation": most})
    assert fish(outcome.fates, year=1, place="lake", cause="predation") == approx(eaten)
    assert first(outcome) == approx((50_000 - eaten) * 0.1)


@pytest.mark.parametrize(
    ("kokanee", "take", "length_mm"),
    [(0, 0, 75), (24_000, 0, 60), (30_000, 54_000, 90), (0, 45_000, 100), (500_000, 0, 50)],
)
def test_steps_3_and_4_length_falls_with_the_fall_fry_and_stays_within_its_limits(kokanee, take, length_mm):
    outcome = lake({"residents": kokanee, "predator_take": take})
    assert first(outcome, "smolt_length_cm") == approx(length_mm / 10)


def test_step_5_biomass_has_the_stated_cv():
    outcome = lake(HALF_FULL | {"growth.biomass_cv": 0.15, "survival.slope": -1}, replicates=2000)
    biomass = 1000 * 0.1 / (first(outcome) / 50_000)
    assert stats.kstest(biomass, stats.norm(500, 75).cdf).pvalue > 1e-4


def test_step_6_capacity_is_uniform_between_its_limits():
    outcome = lake({"survival.slope": -1, "survival.above_capacity": "falls"}, replicates=2000)
    capacity = first(outcome) / 50_000 / 0.1 * 375  # 50,000 fry x 75 mm x 0.1 g/mm = 375 kg
    assert stats.kstest(capacity, stats.uniform(100, 350).cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("changes", "survival"),
    [
        ({}, 0.114870),  # 0.1 x 0.5 ^ -0.2
        ({"survival.max": 0.11}, 0.11),
        ({"residents": 30_000}, 0.104564),  # 800 kg
        ({"residents": 350_000}, 0.1),  # 400,000 fry of 50 mm are 2,000 kg
        ({"residents": 350_000, "survival.above_capacity": "falls"}, 0.0870551),
    ],
)
def test_step_7_winter_survival_is_a_power_of_biomass_over_capacity(changes, survival):
    assert first(lake(HALF_FULL | changes)) == approx(50_000 * survival, rel=1e-5)


def test_all_steps_with_the_kenai_settings():
    # 1,000,000 spawners x 0.95 x 0.5 x 3,150 x 0.5 x 0.35 = 261,843,750 fry, of which predators take the most, 0.8.
    # The 52,368,750 left lie 0.0802870 of the way from 22,022,472 to 400,000,000, so they are 85.7885 mm long.
    fixed = {
        "fates": "expected",
        "founders.spawners.times": 1_000_000,
        "founders.fecundity": 3150,
        "places.lake.predator_take": 320_000_000,
        "places.lake.survival.slope": 0,
    }
    year = simulate(fishabm.load("kenai-sockeye", changes=fixed, replicates=1, years=6)).data.sel(year=1971)
    assert year["smolts"].item() == approx(5_236_875)
    assert year["smolt_length_cm"].item() == approx(8.57885, rel=1e-5)


def test_ocean_mortality_lies_between_that_of_big_and_small_smolts():
    between = [{"trait": "smolt_length_cm", "points": [[5, 0.8], [10, 0.2]]}]
    outcome = lake({"residents": 24_000}, {"places.ocean.mortality": between})
    assert outcome.data["spawners"].sel(year=3).item() == approx(5000 * (1 - 0.68))  # 6 cm


def test_earlier_broods_crowd_later_ones():
    outcome = lake(HALF_FULL | {"carryover": [0.5, 0.25]}, {"founders.years": 3, "founders.mode": "replace"})
    loads = np.array([500, 500 + 250, 500 + 250 + 125])
    assert outcome.data["smolts"].values[0, 1:] == approx(5000 * (loads / 1000) ** -0.2)


def test_a_share_of_chinook_rears_in_the_reservoir_on_a_curve_of_its_own():
    outcome = lake(
        {"growth": None, "smolt_capacity": 8000, "survival.slope": -0.5},
        {"reaches.reservoir_share": 0.4, "reaches.parr_survival": {"at_capacity": 0.2}},
    )
    assert first(outcome) == approx(30_000 * 0.2 + 20_000 * 0.1 * 0.25**-0.5)


def test_the_fry_that_rear_in_the_lake_can_be_the_ocean_type():
    changes = {
        "species.smolt_age": 2,
        "founders.years": 1,
        "years": 3,
        "reaches.reservoir_share": 0.4,
        "reaches.parr_survival": {"at_capacity": 0.2},
        "reaches.ocean_type_share": {"by": "life_history", "values": {"reservoir": 1}, "default": 0},
    }
    assert lake({}, changes).data["smolts"].values[0] == approx([0, 20_000 * 0.1, 30_000 * 0.2])


def test_smolts_that_reared_in_the_lake_meet_its_losses_and_diseases_once():
    parasite = {"smolt": {"place": "lake", "exposure": 0.5, "mortality": 0.4}}
    outcome = lake(
        {"juvenile_mortality": 0.25},
        {"reaches.reservoir_share": 0.5, "reaches.parr_survival": {"at_capacity": 0.2}, "diseases.parasite": parasite},
    )
    assert fish(outcome.passage, year=2, place="river", event="arrived") == approx((5000 + 2500) * 0.8 * 0.75)


def test_spawners_keep_to_the_shares_of_habitat():
    data = simulate(fishabm.load("okanogan-sockeye", changes={"fates": "expected"}, replicates=1, years=12)).data
    good = data["spawners_mean"].sel(reach="Good habitat") / data["spawners"].sum("replicate")
    assert good.values == approx(0.8)


def test_unbounded_growth_ends_in_a_message_and_a_falling_curve_bounds_it():
    good_ocean = {"places.ocean.mortality.1": 0.1}
    with pytest.raises(fishabm.InputError, match=r'grows without bound: in year \d+.*above_capacity = "falls"'):
        simulate(fishabm.load("deschutes-sockeye", changes=good_ocean, replicates=3, years=200), workers=1)
    falling = good_ocean | {"places.lake.survival.above_capacity": "falls", "places.lake.survival.slope": -0.8}
    outcome = simulate(fishabm.load("deschutes-sockeye", changes=falling, replicates=3, years=200), workers=1)
    assert 0 < outcome.data["spawners"].max() < 1e8


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"smolt_capacity": 100}, "either `smolt_capacity` or `growth`"),
        ({"growth.length_mm": [100, 50]}, "length_mm must have its two numbers in rising order"),
        ({"growth.grams_per_mm": 0}, "grams_per_mm reaches 0"),
        ({"survival": None}, "growth would be ignored"),
        ({"survival.slope": {"uniform": [-1, 0], "per": "reach"}}, "one value for the whole reservoir"),
    ],
)
def test_a_lake_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        lake(changes)
