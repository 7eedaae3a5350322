"""Cohorts, super-individuals and single fish."""

import re

import numpy as np
import pytest
from pytest import approx
from rivers import simple
from scipy import stats

import fishabm
from fishabm.engine.runner import run_block
from fishabm.results.simulation import simulate

FINER = [{"resolution": "super-individuals", "super_individuals": 7}, {"resolution": "individuals"}]
# Exactly 200 smolts from each of two reaches, which then split and merge in every way that they can.
EVENTFUL = {
    "fates": "binomial",
    "years": 5,
    "species": {"smolt_age": 1, "fecundity": 1, "female_fraction": 1},
    "founders": {"years": 1, "spawners": 200},
    "reaches": {
        "table": [{"reach": "A"}, {"reach": "B"}],
        "to": "dam",
        "parr_survival": {"at_capacity": 1},
        "stray_rate": 0.3,
    },
    "diseases.BKD": {"juvenile": {"exposure": 0.3}, "adult": {"place": "river", "mortality": 0.5}},
    "places.dam": {
        "kind": "dam",
        "to": "river",
        "routes": {"barge": {"share": 0.5, "delayed_mortality": 0.2}, "spill": {"survival": 0.8, "stress": 0.5}},
    },
    "places.river.juvenile_mortality": {"by": "stress", "values": {"none": 0, "moderate": 0.5, "high": 1}},
    "places.ocean": {"kind": "ocean", "maturation": [0.4, 0.6], "mortality": [0.3, 0.2]},
}
# 100,000 smolts of 10 cm, in lineages of ten.
SIZED = {
    "resolution": "super-individuals",
    "super_individuals": 10_000,
    "founders": {"years": 1, "spawners": 10_000},
    "smolts": {"length_cm": 10, "length_cv": 0.2},
    "species.length_cm": [50],
}
SIZE = stats.lognorm(np.sqrt(np.log(1.04)), scale=1 / np.sqrt(1.04))
# Five standard errors of a mean over those lineages, as a share of it, for anything with a CV up to 0.4.
CLOSE = 0.02


def sized(changes):
    return simulate(simple(SIZED | changes), workers=1).data.sel(replicate=1)


@pytest.mark.parametrize("resolution", [{}, *FINER], ids=["cohorts", "super-individuals", "individuals"])
def test_every_resolution_gives_the_same_exact_distribution(resolution):
    # Each fish's fate is its own, so returns are binomial; two fish that shared a draw would widen them.
    series = run_block(simple(EVENTFUL | resolution, replicates=1500), range(1, 1501)).series
    recruits = series["recruits"][0]
    exact = stats.binom(400, (0.5 * 0.8 + 0.5 * 0.8 * 0.75) * 0.7 * (0.4 + 0.6 * 0.8) * 0.85)
    assert recruits.mean() == approx(exact.mean(), abs=4.5 * exact.std() / np.sqrt(1500))
    assert recruits.var() == approx(exact.var(), rel=4.5 * np.sqrt(2 / 1500))
    edges = np.array([-1, *np.unique(exact.ppf(np.linspace(0.05, 0.95, 15))), 400])
    seen = np.histogram(recruits, edges + 0.5)[0]
    assert stats.chisquare(seen, 1500 * np.diff(exact.cdf(edges))).pvalue > 1e-5


def test_resolutions_agree_over_generations_of_density_dependence():
    small = {"reaches.smolt_capacity": 300, "founders.spawners": 5, "places.ocean.mortality.1": 0.8}

    def last_spawners(resolution, seed):
        scenario = fishabm.load("example-rushed-smolts", changes=small | resolution, years=12, seed=seed)
        return run_block(scenario, range(1, 301)).series["spawners"][-3:].sum(axis=0)

    cohorts = last_spawners({}, seed=1)
    for seed, resolution in enumerate(FINER, start=2):
        assert stats.ks_2samp(cohorts, last_spawners(resolution, seed)).pvalue > 1e-5


def test_expected_values_are_the_same_with_super_individuals():
    expected = EVENTFUL | {"fates": "expected"}
    cohorts, finer = (simulate(simple(expected | each)).data["spawners_mean"].values for each in ({}, FINER[0]))
    assert finer == approx(cohorts)


@pytest.mark.parametrize("resolution", FINER)
def test_a_replicate_of_individuals_is_the_same_in_any_block(resolution):
    scenario = simple(EVENTFUL | resolution | {"smolts": SIZED["smolts"]}, replicates=6)
    together, alone = run_block(scenario, range(1, 7)).series, run_block(scenario, range(4, 5)).series
    for name in ("spawners", "sea_entry_length_cm"):
        assert (together[name][:, 3] == alone[name][:, 0]).all()


def test_a_collector_that_favours_long_smolts_makes_adults_longer():
    # If survival is proportional to length, the mean rises by a factor of 1 + CV^2.
    collector = {"kind": "collector", "collection": {"trait": "length_cm", "slope": 1 / 30}, "to": "river"}
    data = sized({"places.collector": collector, "reaches.to": "collector"})
    assert data["smolt_length_cm"].sel(year=2) == approx(10, rel=CLOSE / 2)
    assert data["sea_entry_length_cm"].sel(year=2) / data["smolt_length_cm"].sel(year=2) == approx(1.04, abs=0.003)
    assert data["spawner_length_cm"].sel(year=3) == approx(5 * data["sea_entry_length_cm"].sel(year=2).item())


def test_predators_take_the_short():
    eaten = {"trait": "length_cm", "points": [[9, 1], [9.000001, 0]]}
    data = sized({"places.river": {"kind": "estuary", "predation_mortality": eaten, "to": "ocean"}})
    assert data["spawners"].sel(year=3) == approx(100_000 * SIZE.sf(0.9), rel=2 * CLOSE)
    assert data["sea_entry_length_cm"].sel(year=2) == approx(10 * SIZE.expect(lb=0.9, conditional=True), rel=CLOSE / 2)


def test_long_fish_mature_first():
    ready = {"trait": "length_cm", "points": [[55, 0], [55.000001, 1]]}
    data = sized({"species.length_cm": [50, 70], "places.ocean": {"kind": "ocean", "maturation_rates": [ready, 1]}})
    assert data["spawners"].sel(year=3) == approx(100_000 * SIZE.sf(1.1), abs=2300)
    assert data["spawner_length_cm"].sel(year=4) == approx(70 * SIZE.expect(ub=1.1, conditional=True), rel=CLOSE / 2)


def test_each_female_lays_by_her_own_length():
    data = sized({"species.fecundity": {"curve": "power", "a": 0.04, "b": 2}, "reaches.stray_rate": 0.5})
    mean_length = data["spawner_length_cm"].sel(year=3).item()
    assert data["eggs_mean"].sel(year=3).item() / (50_000 * 0.04 * mean_length**2) == approx(1.04, abs=0.003)


def test_selection_shows_in_the_bundled_example():
    means = simulate(fishabm.load("example-size-selection", replicates=20, years=15), workers=1).metrics["value"]
    length = stats.lognorm(np.sqrt(np.log(1.0144)), scale=11 / np.sqrt(1.0144))

    def collected(cm):
        return np.interp(cm, [8, 13], [0.2, 0.95])

    lengths = length.ppf((np.arange(2000) + 0.5) / 2000)
    gain = np.average(lengths, weights=collected(lengths)) - lengths.mean()
    assert means["mean_sea_entry_length_cm"] - means["mean_smolt_length_cm"] == approx(gain, abs=0.02)


class Unstarted(fishabm.Progress):
    def advance(self, share):
        raise AssertionError("the run began")


@pytest.mark.parametrize("asked", [{"resolution": "individuals"}, FINER[0] | {"super_individuals": 5000}])
def test_a_run_too_large_is_refused_beforehand_with_a_setting_that_fits(asked):
    tight = {"memory_gb": 0.0001}
    with pytest.raises(fishabm.InputError, match=r"memory_gb is 0\.0001") as refusal:
        simulate(fishabm.load("starter", changes=tight | asked, years=8), progress=Unstarted())
    advised = int(re.search(r"super_individuals = (\d+)", str(refusal.value))[1])
    fitting = tight | FINER[0] | {"super_individuals": advised}
    assert simulate(fishabm.load("starter", changes=fitting, years=8, replicates=20), workers=1).data["smolts"].any()
    with pytest.raises(fishabm.InputError, match="memory_gb"):
        simulate(fishabm.load("starter", changes=fitting | {"super_individuals": advised + 1}, years=8))


def test_stepping_by_hand_is_refused_too():
    model = fishabm.River(fishabm.load("kenai-sockeye", changes={"resolution": "individuals", "memory_gb": 0.1}))
    with pytest.raises(fishabm.InputError, match='Set resolution = "super-individuals"'):
        for _ in range(3):
            model.step()
