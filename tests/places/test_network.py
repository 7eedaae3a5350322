"""Barriers, blocked adults, side channels and the journeys of strays, hatchery adults and fry, by hand arithmetic."""

import pytest
from pytest import approx
from rivers import fish, forked, linked

import fishabm
from fishabm.results.simulation import simulate

SWAPPING = {"table": [{"from": "up", "to": "low", "weight": 1}, {"from": "low", "to": "up", "weight": 1}]}
HATCHERY = {"kind": "hatchery", "to": "river", "releases": 1000, "spawn_naturally": 1}


def run(scenario):
    return simulate(scenario, workers=1)


def by_reach(outcome, name="spawners_mean", year=2):
    return outcome.data[name].sel(year=year).to_series().to_dict()


def only(**weights):
    return {"by": "reach", "values": weights, "default": 0}


def test_culvert_creek_settles_at_its_equilibrium():
    changes = {"fates": "expected", "places.ocean.survival": [0.04]}
    outcome = run(fishabm.load("culvert-creek", changes=changes, replicates=1, years=150))
    reaches = ["Lower Creek", "Beaver Slough", "Middle Creek", "Mill Creek", "Mill Springs", "Upper Creek"]

    spawners = by_reach(outcome, year=150)
    assert [spawners[reach] for reach in reaches] == approx([204.10, 33.00, 193.52, 0, 0, 8.51], abs=0.005)
    accessibility = by_reach(outcome, "accessibility")
    assert [accessibility[reach] for reach in reaches] == approx([1, 0.5, 0.9, 0, 0, 0.9 * 0.33])


# Barriers. The founders are in `top`, which drains to `middle` and then `low`. `side` drains to `low` too.


def creek(changes):
    return run(linked({"top": "middle", "middle": "low", "side": "low", "low": "river"}, changes))


def passage(**shares):
    return {"by": "reach", "values": shares, "default": 1}


def test_blocked_adults_spawn_below_the_barrier_that_stopped_them():
    outcome = creek({"reaches.adult_passage": passage(top=0.5, middle=0.8), "reaches.blocked_mortality": 0.1})
    assert by_reach(outcome) == approx({"top": 400, "middle": 360, "low": 180, "side": 0})
    assert by_reach(outcome, "adults_blocked_mean") == approx({"top": 600, "middle": 0, "low": 0, "side": 0})
    assert by_reach(outcome, "accessibility") == approx({"top": 0.4, "middle": 0.8, "low": 1, "side": 1})
    assert fish(outcome.passage, year=2, event="turned back") == approx(600)
    assert outcome.data["recruits"].sel(year=1).item() == approx(940)


def test_their_young_belong_to_the_reach_where_they_were_spawned():
    outcome = creek({"reaches.adult_passage": passage(top={"steps": [[1, 0.3], [3, 1]]})})
    assert by_reach(outcome, year=3) == approx({"top": 300, "middle": 700, "low": 0, "side": 0})


def test_with_no_reach_below_they_die():
    outcome = creek({"reaches.adult_passage": passage(low=0.7)})
    assert fish(outcome.fates, year=2, cause="blocked with no reach below") == approx(300)


def test_blocked_to_leaves_out_the_reaches_above_the_barrier():
    changes = {"reaches.adult_passage": passage(middle=0.6), "reaches.blocked_to": only(top=9, side=3, low=1)}
    assert by_reach(creek(changes)) == approx({"top": 600, "middle": 0, "side": 300, "low": 100})


def test_a_fish_turned_back_twice_spawns_in_the_next_reach_below():
    changes = {"reaches.adult_passage": passage(top=0, side=0.25), "reaches.blocked_to": only(side=1)}
    outcome = creek(changes | {"reaches.blocked_mortality": 0.2})
    assert by_reach(outcome) == approx({"top": 0, "middle": 0, "side": 200, "low": 600 * 0.8})
    assert by_reach(outcome, "adults_blocked_mean") == approx({"top": 1000, "middle": 0, "side": 600, "low": 0})


def test_young_fish_cross_every_barrier_below_them_and_no_other():
    outcome = creek({"reaches.juvenile_passage": passage(top=0.9, low=0.5, side=0)})
    assert by_reach(outcome)["top"] == approx(450)


def test_a_barrier_can_be_opened_during_a_run():
    river = fishabm.River(linked({"top": "low", "low": "river"}, {"reaches.adult_passage": passage(top=0)}))
    river.step()
    river.change({"reaches.adult_passage": passage(top=0.8)})
    river.step()
    assert river.reaches["top"].spawners == approx([800])


def test_recruits_of_the_focus_are_counted_wherever_they_spawn():
    outcome = creek({"reaches.adult_passage": passage(top=0.4), "output.focus": "top"})
    assert outcome.data["spawners"].sel(year=2).item() == approx(400)
    assert outcome.data["recruits"].sel(year=1).item() == approx(1000)


@pytest.mark.parametrize(("focus", "returned"), [("top", 1000 - 600 * 0.25), ("middle", 0)])
def test_blocked_spawners_are_the_offspring_of_the_reach_where_they_hatched(focus, returned):
    changes = {"reaches.adult_passage": passage(top=0.4), "reaches.blocked_mortality": 0.25, "output.focus": focus}
    assert creek(changes).data["returned_spawners"].sel(year=1).item() == approx(returned)


@pytest.mark.parametrize("up_drains_to", ["river", "low"], ids=["one way", "branching"])
@pytest.mark.parametrize(("focus", "returned"), [("up", 1000 - 500 * 0.2), ("low", 0)])
def test_so_are_strays(up_drains_to, focus, returned):
    changes = {
        "reaches.stray_rate": 0.5,
        "reaches.strays_leaving": 0.2,
        "reaches.stray_to": SWAPPING,
        "output.focus": focus,
    }
    outlets = {"up": up_drains_to, "low": "river"}
    if up_drains_to == "low":
        outlets["side"] = "ocean"
    data = run(linked(outlets, changes)).data
    assert data["returned_spawners"].sel(year=1).item() == approx(returned)


def test_strays_from_other_basins_are_stopped_by_barriers_and_by_nothing_else():
    changes = dammed(adult_passage=0.5, adult_mortality=0.9) | {
        "founders.spawners": 0,
        "reaches.strays_arriving": 100,
        "reaches.adult_passage": passage(top=0, low=0.8),
    }
    scenario = linked({"top": "middle", "middle": "dam", "low": "river"}, changes)
    assert by_reach(run(scenario), year=1) == approx({"top": 0, "middle": 40, "low": 80})
    assert "those turned back leave the basin" in " ".join(scenario.notes)


# Dams.


def dammed(**dam):
    return {"places.dam": {"kind": "dam", "to": "low", **dam}}


def above_a_dam(changes):
    return run(linked({"top": "dam", "low": "river"}, changes))


def test_a_dam_turns_adults_back_before_it_kills_any():
    outcome = above_a_dam(dammed(adult_passage=0.6, blocked_survival=0.75, adult_mortality=0.5))
    assert by_reach(outcome) == approx({"top": 300, "low": 300})
    assert by_reach(outcome, "accessibility") == approx({"top": 0.6, "low": 1})


def test_a_dam_that_is_gone_stops_nothing():
    outcome = above_a_dam(dammed(adult_passage=0, closes=2))
    assert by_reach(outcome) == approx({"top": 1000, "low": 0})
    assert outcome.data["accessibility"].sel(reach="top").values.tolist() == [0, 1, 1]


def test_passage_at_a_dam_may_differ_among_fish():
    sorting = {"by": "origin", "values": {"natural": 1, "hatchery": 0.1}}
    outcome = above_a_dam(dammed(adult_passage=sorting) | {"places.h": HATCHERY | {"reach_weights": only(top=1)}})
    assert by_reach(outcome) == approx({"top": 1100, "low": 900})


@pytest.mark.parametrize(("trucked", "spawners"), [(True, {"top": 750, "low": 250}), (False, {"top": 0, "low": 1000})])
def test_only_trucked_fish_get_above_a_dam_that_stopped_them(trucked, spawners):
    outcome = above_a_dam(dammed(adult_passage=0, blocked_to=only(top=3, low=1), trucked=trucked))
    assert by_reach(outcome) == approx(spawners)


@pytest.mark.parametrize(
    ("dam", "is_noted"),
    [
        ({"blocked_to": only(top=1)}, True),
        ({"blocked_to": only(top=1), "trucked": True}, False),
        ({"blocked_to": only(top=1, low=1)}, False),
    ],
)
def test_sending_blocked_fish_only_above_the_dam_is_noted_unless_they_are_trucked(dam, is_noted):
    scenario = linked({"top": "dam", "low": "river"}, dammed(adult_passage=0.5, **dam))
    assert ("names only reaches above the dam" in " ".join(scenario.notes)) == is_noted


@pytest.mark.parametrize("trap", [{}, {"trap": "dam"}])
@pytest.mark.parametrize("focus", [{}, {"output.focus": "top"}])
def test_natural_broodstock_are_recruits_wherever_they_are_taken(trap, focus):
    hatchery = HATCHERY | {"releases": 0, "broodstock": {"adults": 200, "natural_share": 1, **trap}}
    brood = above_a_dam(dammed() | focus | {"places.h": hatchery}).data.sel(year=1)
    assert [brood["recruits"].item(), brood["returned_spawners"].item()] == approx([1000, 800])


def test_later_fish_are_caught_at_the_rate_set_for_the_run_and_miss_the_trap():
    changes = dammed(adult_passage=0, blocked_to=only(side=1)) | {
        "founders.spawners": only(top=1000, side=400),
        "places.net": {"kind": "fishery", "to": "low", "rule": {"kind": "escapement", "target": 300}},
        "places.h": HATCHERY | {"releases": 0, "broodstock": {"adults": 500, "trap": "net"}},
    }
    outcome = run(linked({"top": "dam", "side": "net", "low": "river"}, changes))
    # The run of 400 is fished at a quarter, and the trap takes all that are left of it.
    assert outcome.data["natural_broodstock"].sel(year=2).item() == approx(300)
    assert by_reach(outcome)["side"] == approx(750)


def test_smolts_pass_the_dam_of_a_side_channel_and_adults_do_not():
    changes = {
        "places.dam.routes": {"main": {"share": 0.8}, "side": {"share": 0.2, "to": "side_dam"}},
        "places.dam.to": "main_dam",
        "places.main_dam": {"kind": "dam", "to": "river", "juvenile_mortality": 0.1},
        "places.side_dam": {"kind": "dam", "to": "river", "juvenile_mortality": 0.5, "adult_mortality": 1},
    }
    assert by_reach(run(forked(changes)))["up"] == approx(1000 * (0.8 * 0.9 + 0.2 * 0.5))


def test_a_ladder_in_a_side_channel_is_noted_as_having_no_effect():
    changes = {
        "places.dam.routes": {"main": {}, "side": {"share": 0.2, "to": "side_dam"}},
        "places.side_dam": {"kind": "dam", "to": "river", "adult_passage": 0.5},
    }
    (note,) = [note for note in forked(changes).notes if "side_dam" in note]
    assert "adult_passage" in note and "has no effect: this is a side channel" in note


@pytest.mark.parametrize(
    ("dam", "survival"),
    [({}, 0.9), ({"routes": {"barge": {"share": 0.5, "delayed_mortality": 0.2}, "spill": {}}}, 0.9 * 0.9)],
)
def test_delayed_mortality_falls_at_sea_on_fish_of_any_route(dam, survival):
    outcome = above_a_dam(dammed(delayed_mortality=0.1, **dam))
    assert fish(outcome.passage, year=1, place="ocean", event="arrived") == approx(1000)
    assert by_reach(outcome)["top"] == approx(1000 * survival)


def test_losses_by_the_km_compound_over_each_fishs_own_distance():
    river = {"length_km": only(up=10, low=2), "juvenile_survival_per_km": 0.99, "adult_mortality_per_km": 0.02}
    changes = {f"places.river.{name}": value for name, value in river.items()}
    outcome = run(forked(changes | {"founders.spawners": 1000, "places.river.adult_mortality": 0.5}))
    assert by_reach(outcome) == approx({"up": 500 * (0.99 * 0.98) ** 10, "low": 500 * (0.99 * 0.98) ** 2})


# Strays.


def test_strays_never_meet_the_dam_below_their_home():
    outcome = run(forked({"places.dam.adult_mortality": 1, "reaches.stray_rate": 0.5, "reaches.stray_to": SWAPPING}))
    assert by_reach(outcome) == approx({"up": 0, "low": 500})


def test_strays_meet_the_fishery_below_their_goal():
    changes = {
        "founders.spawners": only(low=1000),
        "places.dam": {"kind": "fishery", "to": "river", "rule": {"kind": "fixed", "rate": 0.75}},
        "reaches.stray_rate": 0.2,
        "reaches.stray_to": SWAPPING,
    }
    outcome = run(forked(changes))
    assert by_reach(outcome) == approx({"up": 50, "low": 800})
    assert by_reach(outcome, "strays_out_mean") == approx({"up": 0, "low": 200})
    assert by_reach(outcome, "strays_in_mean") == approx({"up": 50, "low": 0})
    assert outcome.data["harvest"].sel(year=2).item() == approx(150)


@pytest.mark.parametrize("outlets", [{"up": "river", "low": "river"}, {"up": "low", "low": "ocean", "side": "river"}])
def test_strays_that_leave_the_basin_are_still_recruits(outlets):
    data = run(linked(outlets, {"reaches.stray_rate": 0.5, "reaches.strays_leaving": 0.4})).data.sel(year=1)
    assert [data["recruits"].item(), data["returned_spawners"].item()] == approx([1000, 800])


def test_straying_by_capacity_beside_a_curve_asks_for_the_capacity_that_it_reads():
    changes = {"reaches.stray_rate": 1, "reaches.stray_to": "capacity"}
    with pytest.raises(fishabm.InputError, match=r"stray_to.*not by the capacity of a curve"):
        forked(changes)
    outcome = run(forked(changes | {"reaches.smolt_capacity": only(up=1, low=3)}))
    assert by_reach(outcome) == approx({"up": 250, "low": 750})


def test_a_matrix_of_strays_is_read_by_name():
    matrix = [{"from": "low", "up": 1, "low": 1}, {"from": "up", "low": 3, "up": 1}]
    outcome = run(forked({"reaches.stray_rate": 1, "reaches.stray_to": {"table": matrix}}))
    assert by_reach(outcome) == approx({"up": 250, "low": 750})


# Hatchery adults and fry.


@pytest.mark.parametrize(("trucked", "above"), [(False, 0), (True, 500)])
def test_hatchery_adults_do_not_jump_a_dam_unless_they_are_trucked(trucked, above):
    outcome = run(forked({"places.dam.adult_mortality": 1, "places.h": HATCHERY | {"trucked": trucked}}))
    assert by_reach(outcome) == approx({"up": above, "low": 500})


def test_hatchery_adults_drop_to_the_fork_without_loss():
    changes = {"founders.spawners": 0, "places.dam.adult_mortality": 0.2, "places.h": HATCHERY | {"to": "dam"}}
    assert by_reach(run(forked(changes))) == approx({"up": 400, "low": 400})


def test_hatchery_adults_that_are_turned_back_short_of_the_hatchery_all_spawn():
    hatchery = HATCHERY | {"to": "dam", "spawn_naturally": 0}
    outcome = above_a_dam(dammed(adult_passage=0.7) | {"founders.spawners": 0, "places.h": hatchery})
    assert by_reach(outcome) == approx({"top": 0, "low": 300})
    assert outcome.data["hatchery_spawners"].sel(year=2).item() == approx(300)


def fry_to_a_lake(weir=None, lake=None):
    """Each founder leaves ten fry, and a tenth of those that get to the lake survive there."""
    changes = {
        "species.fecundity": 20,
        "reaches.recruitment": None,
        "reaches.reservoir_share": 1,
        "reaches.juvenile_passage": 0.8,
        "places.weir": {"kind": "dam", "to": "lake", **(weir or {})},
        "places.lake": {
            "kind": "reservoir",
            "to": "river",
            "smolt_capacity": 1e6,
            "survival": {"at_capacity": 0.1},
            **(lake or {}),
        },
    }
    return run(linked({"inlet": "weir"}, changes))


@pytest.mark.parametrize(("mortality", "trucked", "spawners"), [(0.5, False, 400), (1, False, 0), (1, True, 1000)])
def test_fry_meet_all_that_lies_above_their_lake_unless_they_are_trucked(mortality, trucked, spawners):
    assert by_reach(fry_to_a_lake({"juvenile_mortality": mortality}, {"trucked": trucked}))["inlet"] == approx(spawners)


def test_fry_that_are_carried_past_their_lake_die_at_sea():
    outcome = fry_to_a_lake({"routes": {"barge": {"share": 0.25, "to": "ocean"}, "spill": {}}})
    assert fish(outcome.fates, year=1, cause="carried to sea too young") == approx(2000)
    assert by_reach(outcome)["inlet"] == approx(600)


def test_fry_keep_the_delayed_mortality_of_a_dam_until_they_enter_the_sea():
    outcome = fry_to_a_lake({"delayed_mortality": 0.25})
    assert outcome.data["smolts"].sel(year=1).item() == approx(800)
    assert by_reach(outcome)["inlet"] == approx(600)
