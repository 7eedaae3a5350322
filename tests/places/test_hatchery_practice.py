"""Hatcheries as they are run: traps, marks, releases into reaches, and the parts of Ford's model."""

import math

import pytest
from pytest import approx
from rivers import fish, forked

from fishabm.results.simulation import simulate


def run(changes=None, **settings):
    hatchery = {"kind": "hatchery", "to": "river", "releases": 1000} | settings
    if "release_weights" in settings:
        del hatchery["to"]
    return simulate(forked({"places.h": hatchery} | (changes or {})), workers=1)


def in_year(outcome, *names, year=2):
    return [outcome.data[name].sel(year=year).item() for name in names]


def broodstock(outcome):
    return in_year(outcome, "natural_broodstock", "hatchery_broodstock")


@pytest.mark.parametrize(("trap", "taken", "spawners"), [({"trap": "river"}, 150, 85), ({}, 100, 0)])
def test_a_trap_takes_fish_before_the_losses_above_it(trap, taken, spawners):
    plan = {"adults": 150, "natural_share": 1, "max_natural_take": 1} | trap
    outcome = run({"places.dam.adult_mortality": 0.9}, releases=0, broodstock=plan)
    assert in_year(outcome, "natural_broodstock", "spawners") == approx([taken, spawners])


def test_a_trap_acts_after_its_own_places_losses():
    outcome = run({"places.river.adult_mortality": 0.5}, releases=0, broodstock={"adults": 150, "trap": "river"})
    assert in_year(outcome, "natural_broodstock", "spawners") == approx([150, 350])


def test_without_a_target_a_trap_takes_fish_as_they_come():
    assert broodstock(run(releases=3000, broodstock={"adults": 200, "trap": "river"})) == approx([50, 150])


def test_a_trap_knows_origin_only_by_the_mark():
    outcome = run(marked_share=0.75, broodstock={"adults": 200, "natural_share": 0.5, "trap": "river"})
    # The 100 unmarked fish come from 1,000 natural ones and 250 of the hatchery's.
    assert broodstock(outcome) == approx([80, 120])
    assert in_year(outcome, "pnob") == approx([0.4])


def test_a_trap_lets_by_the_fish_of_reaches_with_no_weight():
    weights = {"by": "reach", "values": {"up": 0, "low": 1}}
    plan = {"adults": 500, "trap": "river"}
    outcome = run({"founders.spawners": 300}, releases=0, broodstock=plan, reach_weights=weights)
    assert outcome.data["spawners_mean"].sel(year=2, reach=["up", "low"]).values == approx([300, 0])


@pytest.mark.parametrize("trap", [{}, {"trap": "river", "natural_share": 0}])
@pytest.mark.parametrize(("wanted", "taken", "spawning"), [(300, 300, 200 + 250), (900, 800, 200)])
def test_those_that_spawn_naturally_first_are_never_collected(trap, wanted, taken, spawning):
    outcome = run(spawn_naturally_first=0.2, spawn_naturally=0.5, broodstock={"adults": wanted} | trap)
    assert in_year(outcome, "hatchery_broodstock", "hatchery_spawners") == approx([taken, spawning])


def test_smolts_released_in_reaches_leave_from_them_and_stray_from_them():
    changes = {
        "founders.spawners": 0,
        "places.dam.juvenile_mortality": 0.5,
        "reaches.stray_rate": 0.1,
        "reaches.stray_to": {"table": [{"from": "up", "to": "low", "weight": 1}]},
    }
    outcome = run(changes, release_weights={"by": "reach", "values": {"up": 4, "low": 1}})
    assert outcome.data["spawners_mean"].sel(year=2, reach=["up", "low"]).values == approx([360, 240])
    assert in_year(outcome, "phos", "smolts", "hatchery_smolts") == approx([1, 600, 1000])


def test_a_number_can_differ_by_hatchery():
    by_hatchery = {"by": "hatchery", "values": {"none": 0.1, "h": 0.2, "other": 0.5}}
    other = {"kind": "hatchery", "to": "river", "releases": 100}
    outcome = run({"places.other": other, "places.river.juvenile_mortality": by_hatchery})
    assert fish(outcome.fates, year=1, place="river", kind="died") == approx(100 + 200 + 50)


def test_a_column_called_hatchery_is_read_instead():
    table = [{"reach": "up", "drains_to": "dam", "hatchery": "yes"}]
    outcome = run({"reaches.table": table, "reaches.prespawn_mortality": {"by": "hatchery", "values": {"yes": 0.3}}})
    assert fish(outcome.fates, year=1, cause="before spawning") == approx(300)


def test_a_number_by_origin_needs_none_for_fish_from_outside_if_there_are_none():
    by_origin = {"by": "origin", "values": {"hatchery": 0.2, "natural": 0.1}}
    outcome = run({"reaches.prespawn_mortality": by_origin}, releases=100, spawn_naturally=1)
    assert fish(outcome.fates, year=2, cause="before spawning") == approx(900 * 0.1 + 100 * 0.2)


def test_hatchery_fish_can_start_at_sea():
    ocean = {"kind": "ocean", "maturation_rates": [0.25, 1], "mortality": [0.5, 0.1]}
    outcome = run({"places.ocean": ocean}, releases=0, initial_fish=[800, 100], spawn_naturally=1)
    assert outcome.data["hatchery_spawners"].values[0] == approx([100 + 90, 300 * 0.9, 0])


def test_effective_phos_counts_hatchery_spawners_at_their_fitness():
    plan = {"adults": 200, "natural_share": 0.5}
    outcome = run(broodstock=plan, spawn_naturally=1, relative_fitness=0.5)
    assert in_year(outcome, "phos", "pni", "effective_phos", "effective_pni") == approx([0.5, 0.5, 1 / 3, 0.6])


# With no heritability, a trait that starts at 2 stays there.
UNFIT = {"heritability": 0, "selection_width": 1, "natural_start": 2, "hatchery_start": 2}
FITNESS = math.exp(-0.5 * 2**2 / 2)


@pytest.mark.parametrize(("floor", "fitness"), [(0.2, FITNESS), (0.5, 0.5)])
def test_fitness_falls_no_lower_than_its_floor(floor, fitness):
    outcome = run(spawn_naturally=1, fitness_loss=UNFIT | {"floor": floor})
    assert in_year(outcome, "h_natural_fitness", "smolts", year=1) == approx([fitness, 1000 * fitness])


def test_the_loss_of_fitness_is_split_among_stages():
    split = {"before_crowding": 0.5, "after_crowding": 0.3, "at_sea": 0.2}
    curve = {"curve": "beverton-holt", "productivity": 1, "capacity": 1000}
    outcome = run({"reaches.recruitment": curve}, spawn_naturally=1, fitness_loss=UNFIT | {"split": split})

    parents = 1000 * FITNESS**0.5
    smolts = parents / (1 + parents / 1000) * FITNESS**0.3
    assert in_year(outcome, "smolts", "recruits", year=1) == approx([smolts, smolts * FITNESS**0.2])
    assert in_year(outcome, "hatchery_spawners") == approx([1000 * FITNESS**0.2])
