"""The life cycle of Oosterhout (1999), and what that report lists as missing, each as a scenario would write it."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple
from scipy import stats

import fishabm
from fishabm.results.simulation import simulate

MANY = 3000
# Four and a half standard errors: of a mean as a share of the s.d., and of an s.d. as a share of itself.
MEAN, SD = 4.5 / np.sqrt(MANY), 4.5 / np.sqrt(2 * MANY)
TWO_REACHES = [{"reach": "A", "system": "East", "n": 1000}, {"reach": "B", "system": "West", "n": 3000}]
UNEQUAL = {"reaches.table": TWO_REACHES, "founders.spawners": {"column": "n"}}
ONE_BROOD = {"founders.years": 1, "reaches.prespawn_mortality": {"steps": [[1, 0], [2, 1]]}}


def run(changes, **options):
    return simulate(simple(changes, **options), workers=1)


def series(changes, name, year, **options):
    return run(changes, **options).data[name].sel(year=year).values


def test_each_freshwater_loss_takes_its_share_in_turn():
    losses = {"prespawn": 0.1, "egg": 0.5, "emergence": 0.2, "diversion": 0.25, "tributary": 0.4}
    fates = run({f"reaches.{name}_mortality": share for name, share in losses.items()}).fates
    lost = {"before spawning": 100, "incubation": 22_500, "emergence": 4500, "diversions": 4500}
    lost |= {"tributary predation": 5400, "rearing": 6480}
    assert {cause: fish(fates, year=1, cause=cause) for cause in lost} == approx(lost)


@pytest.mark.parametrize(
    ("curve", "length_cm", "eggs"),
    [
        *(
            ({"curve": "power", "a": 0.00195, "b": 2.234, "length_unit": "mm"}, *printed)
            for printed in [(47.5, 1861), (69, 4286), (82, 6302)]
        ),
        ({"curve": "linear", "a": -1952, "b": 86.8}, 58.78, 3150),
    ],
)
def test_fecundity_by_length_is_as_printed(curve, length_cm, eggs):
    changes = {"species.fecundity": curve, "species.length_cm": [length_cm], "founders.fecundity": 100}
    assert series(changes, "eggs_mean", 3) / 5000 == approx(eggs, abs=1)


def test_founders_vary_together_and_only_top_a_reach_up():
    data = run(UNEQUAL | {"founders.cv": 0.15, "output.detail_replicates": MANY}, replicates=MANY).data
    first = data["spawners_by_reach"].sel(year=1).values
    assert first[:, 1] == approx(3 * first[:, 0])
    assert stats.kstest(first[:, 0], stats.norm(1000, 150).cdf).pvalue > 1e-5
    fates = run({"founders.years": 3, "places.ocean.mortality": [0.97]}).fates
    assert fish(fates, year=3, cause="founders") == approx(700)


def test_the_sex_ratio_is_drawn_for_each_reach():
    ratio = {"species.female_fraction": {"uniform": [0.4, 0.6], "per": "reach"}, "reaches.table": TWO_REACHES}
    smolts = series(ratio, "smolts", 2, replicates=MANY)
    assert smolts.std() == approx(20_000 * 0.2 / np.sqrt(12) * np.sqrt(2), rel=SD)


@pytest.mark.parametrize(("spawners", "share"), [(5, 1), (87.5, 0.5), (170, 0)])
def test_small_populations_lose_eggs(spawners, share):
    smolts = series({"founders.spawners": spawners, "reaches.small_population_mortality": 0.4}, "smolts", 2)
    assert smolts == approx(10 * spawners * (1 - 0.4 * share))


@pytest.mark.parametrize(("capacity", "survival"), [(800, 0.016), (80_000, 0.016 * 100**0.53), (1e7, 0.4), (0, 0)])
def test_parr_survival_is_a_capped_power_of_seeding(capacity, survival):
    curve = {"reaches.parr_survival": {"at_capacity": 0.016, "slope": -0.53, "max": 0.4}}
    assert series(curve | {"reaches.smolt_capacity": capacity}, "smolts", 2) == approx(50_000 * survival)


def test_floods_come_at_their_rate_and_strike_every_reach_by_its_habitat():
    in_flood = {"by": "system", "values": {"East": 0.5, "West": 0.9}}
    floods = {
        "drivers.flood.chance": 0.2,
        "reaches.egg_mortality": {"by": "flood", "values": {"no": 0, "yes": in_flood}},
    }
    smolts = series(UNEQUAL | floods, "smolts", [2, 3], replicates=MANY).round()
    assert set(smolts.ravel()) == {40_000, 5000 + 3000}
    assert (smolts == 8000).mean() == approx(0.2, abs=0.4 * MEAN)
    assert (smolts == 8000).all(axis=1).mean() == approx(0.04, abs=0.2 * MEAN)


def test_seven_years_at_sea_each_have_a_mortality_and_a_cv():
    shares, mortality = np.array([1, 2, 3, 4, 5, 3, 2]) / 20, np.array([0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1])
    cvs = np.array([0.1, 0.2, 0.1, 0.05, 0.2, 0.15, 0.1])
    each_year = [{"value": value, "cv": cv} for value, cv in zip(mortality, cvs, strict=True)]
    ocean = {"places.ocean.maturation": list(shares), "places.ocean.mortality": each_year, "years": 9}
    returns = series(ONE_BROOD | ocean, "spawners", list(range(3, 10)), replicates=MANY)
    survival = returns / (10_000 * shares)
    yearly = 1 - survival / np.column_stack([np.ones(MANY), survival[:, :-1]])
    assert (abs(yearly.mean(axis=0) - mortality) < MEAN * mortality * cvs).all()
    assert yearly.std(axis=0) == approx(mortality * cvs, rel=SD)


def test_the_ocean_cycle_is_read_in_the_year_of_entry_and_repeats():
    cycle = {"series": [0, 1, 2], "cycle": True, "cutoffs": [1, 2], "levels": ["good", "fair", "bad"]}
    mortality = [{"by": "cycle", "values": {"good": 0.1, "fair": 0.5, "bad": 0.9}}]
    steady = {"founders.years": 5, "founders.mode": "replace", "years": 7}
    recruits = series(steady | {"drivers.cycle": cycle, "places.ocean.mortality": mortality}, "recruits", [1, 2, 3, 4])
    assert recruits[0] == approx([5000, 1000, 9000, 5000])


def test_fish_that_enter_a_good_ocean_return_earlier():
    ocean = {"series": [0, 0.9, 0.4, 0.9, 0.9], "cutoffs": [0.5], "levels": ["poor", "good"]}
    shares = [{"by": "ocean", "values": {"poor": poor, "good": good}} for poor, good in ((0.2, 0.7), (0.8, 0.3))]
    changes = {"drivers.ocean": ocean, "places.ocean.maturation": shares, "years": 5, "founders.years": 2}
    barren = {"reaches.prespawn_mortality": {"steps": [[1, 0], [3, 1]]}}
    assert series(changes | barren, "spawners", [3, 4, 5])[0] == approx([7000, 3000 + 2000, 8000])


def test_a_smolt_year_keeps_its_own_maturation_through_three_years_at_sea():
    by_year = ([0.2, 0.2, 0.1, 0.1, 0.1, 0.1], [0.5, 0.5, 0.1, 0.1, 0.1, 0.1], [0.3, 0.3, 0.8, 0.8, 0.8, 0.8])
    shares = [{"steps": list(map(list, enumerate(each, start=1)))} for each in by_year]
    one_brood = {"reaches.prespawn_mortality": {"steps": [[1, 0], [2, 1]]}, "founders.years": 1, "years": 6}

    # The brood of year 1 goes to sea in year 2, and the shares change in year 3.
    returns = series(one_brood | {"places.ocean.maturation": shares}, "spawners", [3, 4, 5])
    assert returns[0] == approx([2000, 5000, 3000])


def fishery(rule):
    return {"places.fishery": {"kind": "fishery", "rule": rule, "to": "ocean"}, "places.river.to": "fishery"}


def test_an_escapement_target_is_met_but_for_its_error():
    target = {"kind": "escapement", "target": 4000}
    assert series(fishery(target), "spawners", 3) == approx(4000)
    assert series(fishery(target | {"target": 12_000}), "harvest", 3) == approx(0)
    # A run thought to be e times its size is fished down to target / e.
    missed = series(fishery(target | {"index": {"error": {"lognormal": [1, 0.2]}}}), "spawners", 3, replicates=MANY)
    assert stats.kstest(np.log(missed / 4000), stats.norm(0, 0.2).cdf).pvalue > 1e-5


def test_fishing_can_vary_with_ocean_survival():
    changes = fishery({"kind": "fixed", "rate": {"driver": "ocean", "lag": 1, "slope": 0.5}}) | {
        "drivers.ocean.value": {"uniform": [0.2, 0.8]},
        "places.ocean.mortality": [{"driver": "ocean", "intercept": 1, "slope": -1}],
    }
    data = run(changes, replicates=50).data.sel(year=3)
    came_back = (data["spawners"] + data["harvest"]).values
    assert came_back.std() > 1000
    assert data["harvest"].values / came_back == approx(0.5 * came_back / 10_000)


def test_two_stages_can_vary_together():
    changes = {
        "drivers.winter.sd": 1,
        "drivers.spring": {"sd": 1, "correlated_with": "winter", "correlation": 0.7},
        "reaches.egg_mortality": {"driver": "winter", "intercept": 0.5, "slope": 0.05},
        "places.river.juvenile_mortality": {"driver": "spring", "lag": 1, "intercept": 0.5, "slope": 0.05},
    }
    data = run(changes, replicates=MANY).data
    smolts, adults = data["smolts"].sel(year=2).values, data["spawners"].sel(year=3).values
    assert np.corrcoef(smolts, adults / smolts)[0, 1] == approx(0.7, abs=(1 - 0.7**2) * MEAN)


FULL = {"reaches.parr_survival.slope": -1, "founders.years": 3, "reaches.table": TWO_REACHES}


def test_habitat_can_decline():
    smolts = series(FULL | {"reaches.smolt_capacity": {"trend": -0.1, "start": 1000}}, "smolts", [2, 3, 4])
    assert smolts[0] == approx([2000, 1800, 1620])


def test_capacity_can_vary_by_reach_and_year():
    varying = {"reaches.smolt_capacity": {"column": "n", "cv": 0.2, "per": "reach"}}
    smolts = series(FULL | varying, "smolts", [2, 3], replicates=MANY)
    spread = np.hypot(200, 600)
    assert smolts[:, 0].mean() == approx(4000, abs=MEAN * spread)
    assert smolts[:, 0].std() == approx(spread, rel=SD)
    assert abs(np.corrcoef(smolts.T)[0, 1]) < MEAN


@pytest.mark.parametrize(
    ("stray_to", "spawners"),
    [
        ("adults", [9000 + 1750, 24_000 + 5250, 0]),
        ("capacity", [9000 + 700, 24_000 + 2100, 4200]),
        ("length", [9000 + 3500, 24_000 + 1400, 2100]),
        ({"table": [{"from": "A", "to": "C", "weight": 1}, {"from": "B", "to": "A", "weight": 1}]}, [15e3, 24e3, 1e3]),
    ],
)
def test_strays_leave_at_their_systems_rate_and_are_shared_out(stray_to, spawners):
    table = [*TWO_REACHES, {"reach": "C", "system": "West", "n": 0}]
    sizes = [(1000, 5), (3000, 2), (6000, 3)]
    table = [row | {"smolt_capacity": fish, "length_km": km} for row, (fish, km) in zip(table, sizes, strict=True)]
    changes = UNEQUAL | {
        "reaches.table": table,
        "reaches.stray_rate": {"by": "system", "values": {"East": 0.1, "West": 0.2}},
        "reaches.stray_to": stray_to,
    }
    assert series(changes, "spawners_mean", 3) == approx(spawners)


def test_strays_go_to_and_come_from_other_basins():
    outcome = run({"reaches.stray_rate": 0.2, "reaches.strays_leaving": 0.25, "reaches.strays_arriving": 30})
    assert fish(outcome.fates, year=3, cause="strayed out of the basin") == approx(500)
    assert outcome.data["spawners"].sel(year=3) == approx(10_000 - 500 + 30)
    assert outcome.data["smolts"].sel(year=4) == approx(10 * 9530)


def test_ocean_type_juveniles_leave_younger_and_smaller():
    changes = ONE_BROOD | {
        "species.smolt_age": 2,
        "species.ocean_type": {"smolt_age": 1, "length_cm": 7},
        "smolts.length_cm": 12,
        "reaches.ocean_type_share": 0.3,
        "places.ocean.mortality": [{"trait": "smolt_length_cm", "points": [[7, 0.9], [12, 0.5]]}],
    }
    data = run(changes).data.sel(replicate=1)
    assert data["smolts"].values == approx([0, 3000, 7000, 0])
    assert data["spawners"].values[2:] == approx([300, 3500])


RECIPES = re.findall(
    r"```toml\n(.*?)```", (Path(__file__).parents[2] / "docs/guide/river/biology.md").read_text("utf-8"), re.DOTALL
)


def test_each_recipe_in_the_manual_changes_the_starter_river():
    def spawners(recipe):
        uploads = {"recipe.toml": f'extends = "starter"\n{recipe}'.encode()}
        outcome = simulate(fishabm.load("recipe.toml", uploads=uploads, replicates=4, years=10), workers=1)
        return outcome.data["spawners"].sum().item()

    found = [spawners(recipe) for recipe in ["", *RECIPES]]
    assert len(set(found)) == len(found) > 5
