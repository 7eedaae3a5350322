"""What a user's own place can see and draw, the mistakes that it is warned of, and Mesa's own tools."""

from collections import defaultdict

import mesa
import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple
from scipy import stats

import fishabm
from fishabm.engine.runner import run_blocks
from fishabm.results.simulation import simulate


class Rapids(fishabm.Place):
    def down(self, fish):
        return self.split(fish, 0.5, "rough water", stress="high")


class Terns(fishabm.Place):
    def down(self, fish):
        if self.trait(fish, "stress") == "high":
            self.kill(fish, 0.9, "terns")


def with_place(kind, changes=None, **options):
    return simple({"places.river.kind": "own"} | (changes or {}), places={"own": kind}, **options)


@pytest.mark.parametrize("resolution", ["cohorts", "super-individuals"])
def test_a_place_sees_a_trait_that_nothing_declares(resolution):
    changes = {
        "resolution": resolution,
        "places.river": {"kind": "rapids", "to": "island"},
        "places.island": {"kind": "terns", "to": "ocean"},
    }
    fates = simulate(simple(changes, places={"rapids": Rapids, "terns": Terns}), workers=1).fates
    assert fish(fates, year=2, cause="terns") == approx(4500)


def test_adults_still_have_the_traits_that_they_had_as_smolts():
    seen = defaultdict(float)

    class Counter(fishabm.Place):
        def up(self, fish):
            traits = fish.traits
            seen[traits.route, traits.stress, traits.infections] += fish.total()[0]

    changes = {
        "years": 3,
        "diseases.IHN.smolt.exposure": 0.1,
        "reaches.to": "dam",
        "places.dam": {"kind": "dam", "to": "river", "routes": {"bypass": {"share": 0.3, "stress": 1}, "spill": {}}},
    }
    run_blocks(with_place(Counter, changes))
    assert {traits: count for traits, count in seen.items() if count} == approx(
        {
            ("bypass", "moderate", ()): 2700,
            ("bypass", "moderate", ("IHN",)): 300,
            ("spill", "none", ()): 6300,
            ("spill", "none", ("IHN",)): 700,
        }
    )


@pytest.mark.parametrize(("draw", "law"), [("uniform", stats.uniform()), ("normal", stats.norm())])
def test_named_draws_repeat_within_a_year_and_are_otherwise_independent(draw, law):
    drawn = {}

    class Dice(fishabm.Place):
        def down(self, fish):
            numbers = getattr(self, draw)
            assert (numbers("a") == numbers("a")).all()
            drawn[self.model.year] = [numbers("a"), numbers("b"), *numbers("a", fish).reshape(-1, 2).T]

    size = 2000
    two_reaches = {"reaches.table": [{"reach": "A"}, {"reach": "B"}], "years": 3}
    run_blocks(with_place(Dice, two_reaches, replicates=size), workers=1, block_size=size)

    draws = np.array(drawn[2] + drawn[3])
    assert stats.kstest(draws.ravel(), law.cdf).pvalue > 1e-4
    assert abs(np.corrcoef(draws) - np.eye(8)).max() < 4.5 / np.sqrt(size)


@pytest.mark.parametrize("generator", ["rng", "random"])
def test_drawing_from_mesas_generators_is_warned_of_once(generator):
    class Careless(fishabm.Place):
        def down(self, fish):
            self.kill(fish, getattr(self, generator).random(), "bad luck")

    with pytest.warns(UserWarning, match="change with the number of workers"):
        result = simulate(with_place(Careless, replicates=50), workers=2)
    assert sum("self.uniform" in note for note in result.run["notes"]) == 1


def test_a_place_that_defines_step_is_warned_of():
    class Stepping(fishabm.Place):
        def step(self):
            raise AssertionError

    class Heir(Stepping):
        pass

    (note,) = with_place(Heir).notes
    assert "places.river: defines step(), which is never called" in note


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_place_that_keeps_the_rules_is_warned_of_nothing():
    scenario = with_place(Rapids)
    assert not scenario.notes
    assert not run_blocks(scenario).notes


def test_mesa_finds_the_reaches_by_their_public_class():
    table = [{"reach": "A", "n": 10}, {"reach": "B", "n": 30}]
    river = fishabm.River(simple({"reaches.table": table, "founders.spawners": {"column": "n"}}))
    river.step()
    assert {reach.name: reach.spawners[0] for reach in river.agents_by_type[fishabm.Reach]} == {"A": 10, "B": 30}


def test_mesas_batch_run_gives_the_same_replicates_as_a_run():
    def harvested(rate, **options):
        return fishabm.load("starter", years=12, changes={"places.fishery.rule.rate": rate}, **options)

    class Harvested(fishabm.River):
        def __init__(self, rate, replicate, rng=None):
            super().__init__(harvested(rate), replicate)
            self.datacollector = mesa.DataCollector({"spawners": lambda river: river.spawners.sum()})

        def step(self):
            super().step()
            self.datacollector.collect(self)

    runs = mesa.batch_run(Harvested, {"rate": [0.2, 0.5], "replicate": [1, 2]}, display_progress=False)

    spawners = {rate: run_blocks(harvested(rate, replicates=2)).series["spawners"] for rate in (0.2, 0.5)}
    expected = {(rate, replicate): spawners[rate][replicate - 1, -1] for rate in spawners for replicate in (1, 2)}
    assert {(run["rate"], run["replicate"]): run["spawners"] for run in runs} == expected
    assert len(set(expected.values())) == 4


class Toll(fishabm.Place):
    def carry_past(self, smolts):
        for table in smolts:
            self.kill(table, 0.5, "toll")


def test_fish_that_are_carried_past_cannot_be_changed():
    dam = {"kind": "dam", "to": "river", "routes": {"barge": {"share": 0.4, "to": "ocean"}, "spill": {}}}
    with pytest.raises(fishabm.InputError, match="may only look at them"):
        simulate(with_place(Toll, {"reaches.to": "dam", "places.dam": dam}), workers=1)


class ByValue(fishabm.Place):
    class Settings(fishabm.PlaceSettings):
        take: fishabm.Share = fishabm.setting(0.1, "The share eaten.")

    def down(self, fish):
        self.kill(fish, self.value(self.settings.take, fish), "terns")


def test_a_setting_that_picks_fish_by_their_day_has_no_one_value():
    late = {"smolts.departure_day": {"mean": 120, "sd": 10}, "places.river.take": {"trait": "day", "slope": 0.001}}
    with pytest.raises(fishabm.InputError, match="take depends on the day"):
        simulate(with_place(ByValue, late), workers=1)


@pytest.mark.parametrize("traits", [{"infections": "BKD"}, {"doomed": "no"}])
def test_a_word_is_no_list_of_diseases_and_no_truth_value(traits):
    class Farm(fishabm.Place):
        def down(self, fish):
            return self.split(fish, 0.5, "farm", **traits)

    with pytest.raises(fishabm.InputError, match="but must be"):
        simulate(with_place(Farm), workers=1)


class Pond(fishabm.Place):
    held = ()

    def descend(self, smolts):
        leaving, self.held = self.held, smolts
        return list(leaving)

    def holding(self):
        return list(self.held)


def test_tags_follow_smolts_that_a_place_holds_for_a_year():
    tags = fishabm.run(with_place(Pond, years=6), tag=20, tag_brood=1, workers=1).tags
    assert tags[["fate", "year"]].drop_duplicates().values.tolist() == [["spawned", 4]]
