"""Adults that spawn again, and fish that never go to sea."""

import pytest
from pytest import approx
from rivers import fish, simple
from staged_rivers import EGGS, LINE, by, by_reach, in_reaches, in_stage, run, stage, staged, yearly

import fishabm

# No young survive, so that every later spawner is a founder that has come back.
BARREN = [stage("parr", age=1, survival=0, smolting=1)]


def repeating(changes=None, outlets=None, **rule):
    return run(BARREN, {"species.repeat_spawning": rule} | (changes or {}), outlets, years=5)


def test_the_chances_are_for_each_year_away_and_apply_after_every_spawning():
    result = repeating(chances=[0.2, 0.1], fecundity=300)
    again = [0, 200, 40 + 100, 28 + 20, 9.6 + 14]
    assert yearly(result, "repeat_spawners") == approx(again)
    assert yearly(result, "spawners") == approx([1000, *again[1:]])
    assert yearly(result, "eggs")[:2] == approx([EGGS, 100 * 300])
    assert fish(result.fates, year=1, kind="spawned") == approx(700)
    assert result.years["recruits"].fillna(0).sum() == 0


def test_kelts_keep_their_sex():
    result = repeating(chances=[by("sex", female=0.3, male=0.1)])
    assert yearly(result, "spawners")[:3] == approx([1000, 150 + 50, 45 + 5])
    assert yearly(result, "eggs")[:3] == approx([EGGS, 150 * 100, 45 * 100])


def test_no_fish_spawns_beyond_the_greatest_age():
    # Founders are of the typical age, which here is 2.
    assert yearly(repeating(chances=[0.5], max_age=4), "spawners") == approx([1000, 500, 250, 0, 0])


@pytest.mark.parametrize("place", [{"kind": "dam"}, {"kind": "river"}, {"kind": "reservoir"}, {"kind": "collector"}])
def test_kelts_meet_their_own_loss_going_down_and_an_adults_coming_back(place):
    changes = {
        "places.top": place | {"kelt_mortality": 0.4, "adult_mortality": 0.1, "to": "river"},
        "places.ocean.survival": [0.01],
        "reaches.juvenile_passage": 0.5,
        "reaches.prespawn_mortality": 0.2,
    }
    result = repeating(changes, {"A": "top"}, chances=[0.5])
    assert fish(result.passage, year=1, place="top", event="kelts going down") == approx(400)
    assert yearly(result, "spawners")[1] == approx(400 * 0.6 * 0.9)


def test_a_kelt_makes_for_the_reach_where_it_last_spawned():
    barrier = {"reaches.adult_passage": by_reach(1, A={"steps": [[1, 1], [2, 0], [3, 1]]})}
    result = repeating(barrier, LINE, chances=[0.5])
    assert in_reaches(result, "spawners", 3) == approx([0, 250, 0])


def test_the_repeat_share_of_a_level_run_is_the_sum_of_the_chances_without_stages_too():
    changes = {
        "species.repeat_spawning": {"chances": [0.1, 0.05, 0.02]},
        "reaches.smolt_capacity": 1000,
        "reaches.parr_survival": {"at_capacity": 0.2, "slope": -1},
    }
    result = fishabm.run(simple(changes, years=80))
    assert yearly(result, "repeat_spawners")[-1] / yearly(result, "spawners")[-1] == approx(0.17)
    assert result.summary["metrics"]["spawners_per_spawner"]["value"] == approx(1)


def test_a_repeat_spawner_is_never_too_young_to_spawn():
    result = repeating({"species.min_spawning_age": 3, "places.ocean.maturation": [0.9, 0.1]}, chances=[0.5])
    assert yearly(result, "repeat_spawners")[:3] == approx([0, 500, 250])


def test_repeat_spawners_are_not_taken_for_the_siblings_of_fish_at_sea():
    def harvest(index):
        rule = {"kind": "escapement", "target": 0, "index": index}
        changes = {
            "places.nets": {"kind": "fishery", "rule": rule, "to": "river"},
            "places.ocean.maturation": [0.9, 0.1],
        }
        return sum(yearly(repeating(changes, {"A": "nets"}, chances=[0.5]), "harvest"))

    assert harvest({"of": "sibling_forecast", "ratios": [1]}) == 0
    assert harvest({"of": "run"}) == approx(500)


def with_residents(stages, changes=None, outlets=None, **residents):
    own = {"species.residents": {"fecundity": 10, **residents}, "places.ocean.survival": [0]}
    return run(stages, own | (changes or {}), outlets, years=5)


def test_residents_crowd_the_other_young_and_spawn_the_year_after_maturing():
    stages = [
        stage("fry", residency=0.2),
        stage("parr", age=1, capacity=EGGS, smolting=1, maturing=0.25),
        stage("trout", age=2, survival=0.5, maturing=1),
    ]
    result = with_residents(stages, female_fraction=0.4, repeat_spawning=0.1)
    assert yearly(result, "smolts")[1] == approx(20_000)
    assert yearly(result, "resident_spawners")[:4] == approx([0, 0, 1250, 1875 + 125])
    assert yearly(result, "eggs")[2:4] == approx([1250 * 4, 2000 * 4])
    assert yearly(result, "spawners")[1:] == [0, 0, 0, 0]
    assert result.summary["metrics"]["extinction_probability"]["value"] == 0


def test_residents_spawn_in_the_reach_that_they_moved_to():
    stages = [stage("fry", residency=0.1), stage("parr", age=1, move={"share": 0.2}, smolting=1, maturing=1)]
    result = with_residents(stages, {"reaches.stray_rate": 0.5}, LINE)
    assert in_reaches(result, "resident_spawners", 3) == approx([4000, 1000, 0])
    assert in_reaches(result, "eggs", 3) == approx([20_000, 5000, 0])


def test_kokanee_share_the_lake_and_climb_to_where_they_hatched():
    stages = [
        stage("fry", move={"share": 1, "to": "lake"}, residency=0.2),
        stage("parr", age=1, smolting=1, maturing=1),
    ]
    places = {
        "places.dam": {"kind": "dam", "adult_mortality": 0.3, "to": "lake"},
        "places.lake": {"kind": "reservoir", "stages": {"parr": {"capacity": EGGS}}, "to": "river"},
        "places.river.adult_mortality": 0.9,
    }
    result = with_residents(stages, places, {"A": "dam", "B": "lake"})
    assert yearly(result, "smolts")[1] == approx(20_000)
    assert in_reaches(result, "resident_spawners", 3) == approx([5000 * 0.7, 0])


@pytest.mark.parametrize("move", [{}, {"move": {"share": 0.3}}])
def test_males_that_mature_as_parr_lay_no_eggs_and_leave_more_females_among_the_smolts(move):
    stages = [stage("parr", age=1, residency=by("sex", male=0.4, female=0), smolting=1, maturing=1, **move)]
    result = with_residents(stages, {"places.ocean.survival": [0.01]}, LINE)
    assert yearly(result, "resident_spawners")[2] == approx(10_000)
    assert yearly(result, "spawners")[2] == approx(400)
    assert yearly(result, "eggs")[2] == approx(250 * 100)


def test_the_chance_of_residency_can_be_set_by_the_mothers_form():
    stages = [stage("parr", age=1, residency=by("mother", migrant=0.2, resident=0.9), smolting=1, maturing=1)]
    result = with_residents(stages, {"places.ocean.survival": [0.01]})
    from_migrants, from_residents = 400 * 50, 10_000 * 5
    assert in_stage(result, "fish", "parr", 4) == approx([from_migrants + from_residents])
    assert yearly(result, "smolts")[3] == approx(0.8 * from_migrants + 0.1 * from_residents)


ALL_RESIDENT = [stage("parr", age=1, survival=0.2, capacity=10_000, residency=1, maturing=1)]


def test_residents_count_against_the_losses_of_a_small_population():
    result = with_residents(ALL_RESIDENT, {"reaches.small_population_mortality": 1})
    assert in_stage(result, "fish", "parr", 4) == approx([5000 * 5])


def test_hatchery_residents_are_in_neither_kind_of_phos():
    hatchery = {"kind": "hatchery", "releases": 20_000, "release_weights": 1, "release_stage": "parr"}
    stages = [stage("parr", age=1, residency=by("origin", hatchery=0.5, natural=0), smolting=1, maturing=1)]
    result = with_residents(stages, {"places.hatchery": hatchery, "places.ocean.survival": [0.01]})
    assert yearly(result, "phos")[2] == yearly(result, "effective_phos")[2] == approx(100 / 600)


def test_a_stock_of_residents_is_not_said_to_die_out():
    scenario = staged(ALL_RESIDENT, {"species.residents.fecundity": 100, "founders.years": 2}, years=20)
    text = str(fishabm.explain(scenario))
    assert "dies out" not in text and "typed as a mortality" not in text
    assert "besides 9,000 residents" in text
