"""Hatcheries: releases, broodstock, their fish on the spawning grounds, and Ford's loss of fitness."""

import numpy as np
import pytest
from rivers import fish, simple

import fishabm


def river(changes=None, **hatchery):
    """10,000 natural and, unless told otherwise, 2,000 hatchery adults come back in each of years 3 and 4."""
    place = {"kind": "hatchery", "to": "river", "releases": 4000, "release_survival": 0.5} | hatchery
    return simple({"places.hatchery": place} | (changes or {}))


def run(changes=None, **hatchery):
    return fishabm.run(river(changes, **hatchery), workers=1)


def test_returning_fish_are_surplus_unless_sent_to_spawn():
    result = run()
    assert fish(result.fates, year=3, cause="surplus") == 2000
    assert result.years["spawners"][2] == pytest.approx(10_000)
    assert result.metrics["value"]["mean_phos"] == 0


def test_hatchery_spawners_count_in_full_but_breed_at_their_relative_fitness():
    years = run(spawn_naturally=0.5, relative_fitness=0.4).years
    assert years["spawners"][2] == pytest.approx(11_000)
    assert years["phos"][2] == pytest.approx(1 / 11)
    assert years["smolts"][3] == pytest.approx(10 * (10_000 + 0.4 * 1000))
    assert years["recruits"][0] == pytest.approx(10_000)


def test_spawners_go_to_and_broodstock_comes_from_the_reaches_with_weight():
    table = {
        "reaches.table": [{"reach": name, "stocked": weight} for name, weight in zip("ABC", (3, 1, 0), strict=True)]
    }
    broodstock = {"adults": 400, "natural_share": 1}
    reaches = run(table, spawn_naturally=1, reach_weights={"column": "stocked"}, broodstock=broodstock).reaches
    assert reaches.query("year == 3")["spawners_mean"].tolist() == pytest.approx([11_300, 10_300, 10_000])


def test_phos_pnob_and_pni():
    found = run(spawn_naturally=1, broodstock={"adults": 1000, "natural_share": 0.4}).metrics["value"]
    phos = 1400 / (1400 + 9600)
    assert found[["mean_phos", "mean_pnob", "mean_pni"]].tolist() == pytest.approx([phos, 0.4, 0.4 / (0.4 + phos)])


@pytest.mark.parametrize(
    ("plan", "natural", "hatchery"),
    [
        ({"adults": 1000, "natural_share": 0.5, "max_natural_take": 0.01}, 100, 900),
        ({"adults": 3000, "natural_share": 0.1}, 1000, 2000),
        ({"adults": 3000}, 0, 2000),
        ({"adults": 9000, "natural_share": 0.5}, 3000, 2000),
    ],
)
def test_each_origin_makes_up_for_the_other_within_limits(plan, natural, hatchery):
    year = run(broodstock=plan).years.iloc[2]
    assert (year["natural_broodstock"], year["hatchery_broodstock"]) == pytest.approx((natural, hatchery))
    assert year["spawners"] == pytest.approx(10_000 - natural)


def test_releases_are_limited_by_the_broodstock_once_the_founders_are_past():
    years = run(broodstock={"adults": 100, "smolts_per_adult": 10}).years
    assert years["hatchery_smolts"].tolist() == pytest.approx([0, 2000, 2000, 500])


def test_supplementation_for_a_span_of_years():
    years = run({"years": 8}, opens=3, closes=5, spawn_naturally=1).years
    assert years["hatchery_spawners"].tolist() == pytest.approx([0, 0, 0, 0, 2000, 2000, 0, 0])


def test_whole_broodstock_is_the_number_wanted_on_average():
    result = run({"fates": "binomial", "replicates": 1000}, broodstock={"adults": 100, "natural_share": 0.3})
    taken = result.years.query("year == 3")[["natural_broodstock", "hatchery_broodstock"]]
    assert (taken == taken.round()).all(axis=None)
    assert taken.mean().tolist() == pytest.approx([30, 70], abs=1.5)


# Natural fish are held near 1,000 by their curve; a generation is two years.
STEADY = {
    "species": {"smolt_age": 1},
    "reaches.parr_survival": None,
    "reaches.recruitment": {"curve": "hockey-stick", "productivity": 5, "capacity": 1000},
}


def test_fitness_follows_fords_equations():
    """Worked in the units of the usual defaults: optima 100 and 80, variance 10, selection width 10."""
    ford = {"optima_apart": 20 / np.sqrt(10), "selection_width": 10 / np.sqrt(10), "heritability": 0.5}
    plan = {"adults": 200, "natural_share": 0.25}
    years = run(STEADY | {"years": 40}, spawn_naturally=0.5, broodstock=plan, fitness_loss=ford).years.fillna(0)

    def selected(mean, optimum):
        return mean + ((mean * 100 + optimum * 10) / 110 - mean) * 0.5

    means = [(100, 100)] * 2
    for phos, pnob in zip(years["phos"], years["pnob"], strict=True):
        wild, bred = means[-2]
        in_river = (1 - phos) * selected(wild, 100) + phos * selected(bred, 100)
        means.append((in_river, pnob * selected(wild, 80) + (1 - pnob) * selected(bred, 80)))
    fitness = np.exp(-0.5 * (np.array(means[2:])[:, 0] - 100) ** 2 / 110)
    assert fitness[-1] < 0.9
    assert years["hatchery_natural_fitness"].tolist() == pytest.approx(fitness)
    assert years["smolts"][1:].tolist() == pytest.approx(1000 * fitness[:-1])


def test_a_hatchery_selects_nothing_before_it_opens_and_fitness_recovers_after_it_closes():
    def fitness(opens):
        span = {"opens": opens, "closes": opens + 20}
        result = run(STEADY | {"years": opens + 30}, spawn_naturally=1, fitness_loss={}, **span)
        return result.years["hatchery_natural_fitness"].to_numpy()[opens:]

    early, late = fitness(3), fitness(23)
    assert late == pytest.approx(early)
    assert early.min() < early[-1] < 1


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"opens": 3, "broodstock": {"adults": 10, "smolts_per_adult": 10}}, "can never start"),
        ({"broodstock": {"adults": 10, "max_natural_take": 0.1}}, "max_natural_take: has no effect"),
        ({"relative_fitness": 0.5}, "relative_fitness: has no effect"),
    ],
)
def test_settings_that_can_do_nothing_are_pointed_out(settings, note):
    assert any(note in each for each in river(**settings).notes)


def test_supplementation_lifts_the_deschutes_while_it_lasts():
    options = {"replicates": 4, "years": 24, "workers": 1}
    supplemented = fishabm.run("deschutes-chinook-supplemented", **options).metrics["value"]
    plain = fishabm.run("deschutes-chinook-supplemented", changes={"places.hatchery": None}, **options).metrics["value"]
    assert supplemented["final_spawners"] > 1.3 * plain["final_spawners"]
    assert 0.5 < supplemented["mean_pni"] < 1
