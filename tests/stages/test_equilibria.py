"""Whole life cycles against their closed forms, the model of Jorgensen et al. (2021), and the NumPy version."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bench_stages import forking_basin
from pytest import approx
from staged_rivers import by, in_stage, stage, staged
from yardsticks import numpy_coho

import fishabm

# Spawners after pre-spawning deaths, from the coho code of Jorgensen et al. (2021) run on the seven units.
COHO = [78.52, 297.72, 590.54, 3173.54, 1657.99, 359.63, 326.74]
COHO_WITH_MAINSTEM_WINTER_TRIPLED = [82.15, 310.99, 622.05, 3331.50, 1657.99, 580.66, 700.44]
SEVEN_UNITS = fishabm.load("seven-units")
UNITS = pd.read_csv(Path(__file__).parents[2] / "data/seven_units.csv", comment="#")


def run(scenario):
    return fishabm.run(scenario, workers=1)


def last(result, column):
    return float(result.data[column].isel(year=-1).mean())


def surviving_spawners(result):
    return result.data["spawners_mean"].sel(reach=list(UNITS["reach"])).values[-1] * UNITS["prespawn_survival"].values


def test_seven_units_meets_the_coho_model():
    assert surviving_spawners(run(SEVEN_UNITS)) == approx(COHO, abs=0.01)


def test_seven_units_meets_the_coho_model_with_more_winter_habitat():
    tripled = {"by": "reach", "values": {"Upper main": 3, "Lower main": 3}, "default": 1}
    result = run(SEVEN_UNITS.change({"reaches.stages.winter.capacity.times": tripled}))
    assert surviving_spawners(result) == approx(COHO_WITH_MAINSTEM_WINTER_TRIPLED, abs=0.01)


def steelhead_basin(scale=1):
    """The steelhead of Jorgensen et al. (2021), with their shares of movers for each unit's drainage area."""
    units = UNITS[["reach", "drains_to", "egg_to_fry", "prespawn_survival"]].assign(
        size=scale * np.array([1, 2, 5, 20, 10, 4, 6]),
        first_movers=[0.1, 0.02, 0.02, 0, 0, 0, 0],
        second_movers=[0.5, 0.5, 0.2, 0, 0, 0, 0],
    )

    def crowded(name, age, survival, capacity, **others):
        return stage(name, age=age, survival=survival, capacity={"habitats": {"size": capacity}}, **others)

    stages = [
        crowded("redds", 0, 1, 1e6),
        stage("incubation", survival={"column": "egg_to_fry"}),
        crowded("summer1", 0, 0.6, 20_000),
        crowded("winter1", 1, 0.35, 6000, move={"share": {"column": "first_movers"}}, smolting=0.003),
        crowded("summer2", 1, 0.8, 6000, move={"share": {"column": "second_movers"}}),
        crowded("winter2", 2, 0.5, 3000, smolting=0.7),
        crowded("summer3", 2, 0.8, 6000),
        crowded("winter3", 3, 0.5, 3000, smolting=1),
    ]
    # They count 12% of all spawners as coming back, and all of those as female.
    again = by("sex", male=0, female=by("repeat", no=0.24, yes=0.12))
    maturing = {"by": "age", "values": {"2": 0, "3": 0.01, "4": 0.43, "5": 0.76}, "default": 1}
    changes = {
        "species": {"fecundity": 5400, "repeat_spawning": {"chances": [again], "fecundity": 8000, "max_age": 8}},
        "founders": {"spawners": 200 * scale},
        "reaches.table": units.to_dict("records"),
        "reaches.prespawn_survival": {"column": "prespawn_survival"},
        "places": {
            "ocean": {"kind": "ocean", "survival": [0.112, *[0.8] * 4], "maturation_rates": [*[maturing] * 4, 1]}
        },
    }
    return staged(stages, changes, years=100)


def test_the_steelhead_basin_is_within_2_percent_of_the_steelhead_model():
    # Their egg capacity grows with fecundity, and their kelts escape pre-spawning deaths, so it cannot be exact.
    assert surviving_spawners(run(steelhead_basin())).sum() == approx(1844.3, rel=0.02)


def chain(**options):
    """Moussalli and Hilborn's (1986) chain of Beverton-Holt stages, with P = 4.5 and C = 791.2088."""
    stages = [
        stage("redds", capacity=2e6),
        stage("incubation", survival=0.3),
        stage("summer", age=1, survival=0.6, capacity=1e5),
        stage("winter", age=2, survival=0.5, capacity=4e4, smolting=1),
    ]
    changes = {"species.fecundity": 2500, "founders.years": None, "places.ocean.survival": [0.04]}
    return staged(stages, changes | options.pop("changes", {}), **{"years": 60} | options)


def test_a_chain_of_stages_is_one_beverton_holt_curve():
    result = run(chain())
    assert result.data["spawners"].sel(year=4).item() == approx(4.5 * 1000 / (1 + 4.5 * 1000 / 791.2088))
    assert last(result, "spawners") == approx(615.3846)


def test_a_chain_that_cannot_replace_itself_dies_out():
    result = run(chain(changes={"places.ocean.survival": [0.004]}))
    assert last(result, "spawners") < 1000 * 0.45**19


def test_limitation_is_in_the_proportions_of_the_chains_terms():
    terms = np.array([1250 / 2e6, 1250 * 0.3 * 0.6 / 1e5, 1250 * 0.3 * 0.6 * 0.5 / 4e4])
    table = run(chain()).stages.dropna(subset="limitation")
    # At equilibrium, the run is at the share 1 - 1 / P of its capacity.
    assert table["limitation"].tolist() == approx(terms / terms.sum() * (1 - 1 / 4.5))
    assert table["stage"][table["limiting"]].tolist() == ["winter"]


def atlantic_salmon(**options):
    """Two smolt ages, two sea ages, and females that spawn again after one year or two."""
    stages = [
        stage("parr", survival=0.05, capacity=5000),
        stage("winter", age=1, survival=0.5, smolting=0.834),
        stage("second year", age=2, survival=0.66, smolting=1),
    ]
    species = {
        "female_fraction": {"by": "sea_age", "values": {"1": 0.342, "2": 0.677}},
        "fecundity": {"by": "sea_age", "values": {"1": 4635, "2": 7965}},
        "repeat_spawning": {"chances": [by("sex", female=k, male=0) for k in (0.04, 0.06)], "fecundity": 7965},
    }
    ocean = {"kind": "ocean", "survival": [0.12, 0.6], "maturation_rates": [0.8, 1]}
    changes = {"species": species, "founders": {"spawners": 200}, "places.ocean": ocean}
    return staged(stages, changes | options.pop("changes", {}), **{"years": 60} | options)


def test_atlantic_salmon_settle_at_their_closed_form():
    result = run(atlantic_salmon())
    smolts = last(result, "smolts")
    assert in_stage(result, "survivors", "parr", 60) == approx([4207.642])
    assert smolts == approx(1985.082)
    assert in_stage(result, "leaving", "winter", 60)[0] / smolts == approx(0.88389, abs=1e-5)
    assert last(result, "repeat_spawners") == approx(9.3918, abs=1e-4)
    assert last(result, "spawners") == approx(190.568 + 28.585 + 9.3918, abs=1e-3)
    assert last(result, "eggs") == approx(531_028.2)


def two_forms(sea_survival=0.06, **options):
    """Steelhead and rainbow trout, whose young tend to take their mother's form."""
    stages = [
        stage("parr", survival=0.05, capacity=20_000, residency=by("mother", migrant=0.2, resident=0.8)),
        stage("growing", age=1, survival=by("form", migrant=0.3, resident=0.08), smolting=1, maturing=1),
    ]
    species = {
        "fecundity": 5400,
        "repeat_spawning": {"chances": [0.12], "fecundity": 8000},
        "residents": {"fecundity": 600, "repeat_spawning": 0.3},
    }
    changes = {"species": species, "founders": {"spawners": 150}, "places.ocean.survival": [sea_survival]}
    return staged(stages, changes | options.pop("changes", {}), **{"years": 120} | options)


@pytest.mark.parametrize(
    ("sea_survival", "parr", "first_timers", "residents"),
    [(0.06, 12_039.13, 143.318, 465.946), (0.01, 5758.25, 4.362, 491.903), (0, 5416.67, 0, 495.238)],
)
def test_two_forms_settle_at_the_eigenvalue_of_their_eggs(sea_survival, parr, first_timers, residents):
    result = run(two_forms(sea_survival, years=220))
    assert in_stage(result, "survivors", "parr", 220) == approx([parr], abs=0.01)
    assert last(result, "spawners") - last(result, "repeat_spawners") == approx(first_timers, abs=0.001)
    assert last(result, "repeat_spawners") == approx(0.12 * last(result, "spawners"))
    assert last(result, "resident_spawners") == approx(residents, abs=0.001)


@pytest.mark.parametrize(
    ("river", "columns"),
    [
        (lambda: SEVEN_UNITS, ["spawners", "smolts"]),
        # Crowding makes bad years cost more than good ones gain, which lowers the mean of units of 20 fish.
        (lambda: steelhead_basin(scale=100), ["spawners", "smolts", "repeat_spawners"]),
        (chain, ["spawners", "smolts"]),
        (atlantic_salmon, ["spawners", "smolts", "repeat_spawners"]),
        (two_forms, ["spawners", "repeat_spawners", "resident_spawners"]),
    ],
    ids=["seven units", "steelhead", "chain", "atlantic salmon", "two forms"],
)
def test_whole_fish_agree_with_expected_fates_in_the_mean(river, columns):
    scenario = river().change({"years": 25})
    expected = run(scenario)
    drawn = run(scenario.change({"fates": "binomial", "replicates": 200}))
    for column in columns:
        finals = drawn.data[column].values[:, -1]
        assert (finals == finals.round()).all()
        assert finals.mean() == approx(last(expected, column), abs=4 * finals.std() / np.sqrt(len(finals)))


def test_a_forking_basin_agrees_with_the_numpy_version_in_each_reach_and_in_spread():
    replicates = 1000
    ours = run(forking_basin(levels=4, replicates=replicates, years=15)).data
    reaches = numpy_coho.made_up_reaches(levels=4)
    theirs = numpy_coho.simulate(reaches, replicates, years=15)[:, -1]

    error = theirs.std(axis=0) * np.sqrt(2 / replicates)
    means = ours["spawners_mean"].sel(reach=list(reaches["reach"])).values[-1]
    assert (abs(means - theirs.mean(axis=0)) < 4 * error).all()
    assert ours["spawners"].values[:, -1].std() == approx(theirs.sum(axis=1).std(), rel=4 / np.sqrt(replicates))
