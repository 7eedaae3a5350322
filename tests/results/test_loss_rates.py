"""Each loss is a share of the fish that faced it, whatever other fish came by and whatever else befell them."""

import pytest
from pytest import approx
from rivers import forked, linked, simple

import fishabm

HATCHERY = {"kind": "hatchery", "to": "river", "releases": 1000}
# Ten years after the founders, in each of which the same fish are born.
LEVEL_RUN = {"years": 11, "reaches.recruitment.productivity": 100, "reaches.recruitment.capacity": 1000}


def rates(scenario):
    table = fishabm.run(scenario, workers=1).losses
    return dict(zip(table["cause"], table["rate"], strict=True))


def by_reach(default=1, **values):
    return {"by": "reach", "values": values, "default": default}


@pytest.mark.parametrize("spawn_naturally", [0.6, 0])
@pytest.mark.parametrize(
    "practice",
    [{}, {"spawn_naturally_first": 0.2}, {"broodstock": {"adults": 300, "natural_share": 0.5}}],
    ids=["plain", "some never collected", "broodstock"],
)
def test_surplus_is_a_share_of_the_adults_left_at_the_hatchery(spawn_naturally, practice):
    hatchery = HATCHERY | {"spawn_naturally": spawn_naturally} | practice
    assert rates(forked({"places.h": hatchery}))["surplus"] == approx(1 - spawn_naturally)


@pytest.mark.parametrize("marked_share", [1, 0.5])
def test_a_trap_counts_each_fish_once(marked_share):
    hatchery = HATCHERY | {"marked_share": marked_share, "broodstock": {"adults": 500, "trap": "river"}}
    assert rates(forked(LEVEL_RUN | {"places.h": hatchery}))["broodstock"] == approx(500 / 2000)


@pytest.mark.parametrize("dam_mortality", [0, 0.5])
def test_barriers_above_and_below_a_dam_each_have_their_own_rate(dam_mortality):
    changes = {
        "places.dam": {"kind": "dam", "to": "low", "juvenile_mortality": dam_mortality},
        "reaches.juvenile_passage": by_reach(top=0.8, low=0.9),
    }
    found = rates(linked({"top": "dam", "low": "river"}, changes | {"years": 2}))
    assert [found["barriers"], found["barriers below"]] == approx([0.2, 0.1])


def fishery(**settings):
    return {"places.river": {"kind": "fishery", "to": "ocean", "rule": {"kind": "fixed", "rate": 0.4}, **settings}}


@pytest.mark.parametrize("marked_share", [1, 0.3])
def test_marked_fish_face_the_harvest_and_unmarked_fish_the_release(marked_share):
    changes = fishery(mark_selective=True, release_mortality=0.1) | {"years": 6}
    found = rates(forked(changes | {"places.h": HATCHERY | {"marked_share": marked_share, "opens": 3}}))
    assert [found["harvest"], found["died after release"]] == approx([0.4, 0.4 * 0.1])


@pytest.mark.parametrize(("closes", "rate"), [({}, 0.4), ({"closes": 8}, 0.2)])
def test_old_and_young_fish_are_each_fished_at_the_rate_typed_in_the_years_that_it_is_open(closes, rate):
    """Both ages come back in each of the years 4 to 11."""
    changes = fishery(min_landed_age=2, **closes) | LEVEL_RUN
    changes |= {"founders.years": 3, "places.ocean.maturation": [0.25, 0.75]}
    found = rates(forked(changes))
    assert [found["harvest"], found["fished but not landed"]] == approx([rate, rate])


@pytest.mark.parametrize("others", [{"founders.spawners": 1000}, {"places.h": HATCHERY}], ids=["natural", "hatchery"])
def test_delayed_mortality_is_a_share_of_the_smolts_that_passed_the_dam(others):
    assert rates(forked({"places.dam.delayed_mortality": 0.2} | others))["delayed mortality"] == approx(0.2)


def test_delayed_mortality_at_several_dams_is_a_share_of_all_the_smolts_that_reach_the_sea():
    lower_dam = {"kind": "dam", "to": "ocean", "delayed_mortality": 0.1}
    changes = LEVEL_RUN | {"places.dam.delayed_mortality": 0.2, "places.river": lower_dam, "founders.spawners": 1000}
    assert rates(forked(changes))["delayed mortality"] == approx((1 - 0.8 * 0.9 + 0.1) / 2)


def test_years_without_the_dam_lower_its_delayed_mortality():
    changes = LEVEL_RUN | {"places.dam.delayed_mortality": 0.2, "places.dam.closes": 7}
    assert rates(forked(changes))["delayed mortality"] == approx(0.1)


def test_years_in_which_a_rate_is_nil_count_in_its_mean():
    changes = LEVEL_RUN | {"places.ocean.mortality": [{"steps": [[1, 0.4], [6, 0]]}]}
    assert rates(forked(changes))["year 1 at sea"] == approx(0.2)


def test_a_collector_that_closes_keeps_the_rate_that_it_had_while_open():
    collector = {"kind": "collector", "to": "river", "attraction": 0.7, "closes": 11}
    found = rates(forked(LEVEL_RUN | {"places.dam": collector}))
    assert [found["collector closed"], found["not attracted"]] == approx([0.1, 0.3])


@pytest.mark.parametrize("kelt_mortality", [0.4, 1])
def test_kelts_are_counted_apart_from_the_adults_going_up(kelt_mortality):
    dam = {"kind": "dam", "to": "low", "adult_passage": 0.8, "blocked_mortality": 0.5, "kelt_mortality": kelt_mortality}
    changes = {"places.dam": dam, "species.repeat_spawning": {"chances": [0.3]}}
    found = rates(linked({"top": "dam", "low": "river"}, changes))
    assert [found["kelt passage"], found["blocked"]] == approx([kelt_mortality, 0.2 * 0.5])


def test_strays_that_leave_are_a_share_of_the_adults_at_the_fork():
    changes = {"reaches.stray_rate": 0.5, "reaches.strays_leaving": 0.2, "places.dam.adult_mortality": 0.6}
    assert rates(forked(changes))["strayed out of the basin"] == approx(0.1)


def test_a_disease_is_a_share_of_all_the_fish_at_its_place():
    """The hatchery's 1,000 smolts join the river below the place where the 1,000 natural ones catch it."""
    disease = {"juvenile": {"exposure": 1}, "smolt": {"place": "river", "mortality": 0.5}}
    assert rates(forked(LEVEL_RUN | {"diseases.rot": disease, "places.h": HATCHERY}))["rot"] == approx(0.25)


def test_those_crowded_out_are_a_share_of_all_that_competed_for_the_room():
    """Of 50,000 fry, 25,000 survive the stage, which has room for 10,000."""
    stage = {"name": "summer", "age": 0, "survival": 0.5, "capacity": 10_000, "curve": "hockey-stick", "displaced": {}}
    changes = {
        "years": 3,
        "species": {"fecundity": 100},
        "reaches.parr_survival": None,
        "reaches.stages": [stage | {"smolting": 1}],
        "places.ocean.survival": [0.1],
    }
    found = rates(simple(changes))
    assert [found["summer"], found["crowded out in summer"]] == approx([0.5, 0.6])


def test_compare_blames_no_rate_when_only_the_number_of_hatchery_fish_changes():
    changes = fishery(mark_selective=True, release_mortality=0.1) | LEVEL_RUN | {"places.dam.delayed_mortality": 0.2}
    hatchery = HATCHERY | {"marked_share": 0.5, "spawn_naturally": 0.6}
    few, many = (forked(changes | {"places.h": hatchery | {"releases": each}}) for each in (100, 5000))
    causes = fishabm.compare(few, many, workers=1).tables["causes"]
    assert len(causes) == 4 and not causes["moved"].any()


@pytest.mark.parametrize(("before", "after"), [(0, 0.1), (0.1, 0)])
def test_a_second_dams_delayed_mortality_can_be_changed_during_a_run(before, after):
    lower_dam = {"kind": "dam", "to": "ocean", "delayed_mortality": before}
    changes = LEVEL_RUN | {"places.dam.delayed_mortality": 0.2, "places.river": lower_dam, "founders.spawners": 1000}
    river = fishabm.River(forked(changes), 1)
    river.step()
    river.change({"places.river.delayed_mortality": after})
    river.step()
    river.step()
    assert river.spawners.sum() == approx((800 + 1000) * (1 - after))
