"""Young fish that move between reaches, or to a lake."""

import pytest
from pytest import approx
from staged_rivers import EGGS, LINE, by_reach, in_reaches, in_stage, run, stage, staged, yearly

import fishabm


def moving(to="next", share=0.2, **settings):
    return [stage("parr", age=1, move={"share": share, "to": to}, smolting=1, **settings)]


def table(*rows):
    return {"table": [{"from": start, "to": goal, "weight": weight} for start, goal, weight in rows]}


@pytest.mark.parametrize(
    ("to", "expected"),
    [
        ("next", [40_000, 10_000, 0]),
        ("downstream", [40_000, 5000, 5000]),
        (table(("A", "B", 1), ("A", "C", 3)), [40_000, 2500, 7500]),
        (table(("B", "C", 1)), [EGGS, 0, 0]),
    ],
)
def test_movers_go_where_they_are_sent_and_come_home_as_adults(to, expected):
    result = run(moving(to), outlets=LINE)
    assert in_stage(result, "fish", "parr", 2) == approx(expected)
    assert in_stage(result, "movers_out", "parr", 2) == approx([EGGS - expected[0], 0, 0])
    assert in_stage(result, "movers_in", "parr", 2) == approx([0, *expected[1:]])
    assert in_reaches(result, "smolts", 2) == approx([EGGS, 0, 0])
    assert in_reaches(result, "spawners", 3) == approx([EGGS, 0, 0])


def test_movers_crowd_their_hosts_and_take_their_numbers():
    stages = moving(survival=by_reach(0.5, A=0.1), capacity=by_reach(10_000, A=1000))
    result = run(stages, {"founders.spawners": 1000}, {"A": "B", "B": "river"})
    in_b = 0.5 / (1 + 0.5 * 60_000 / 10_000)
    assert in_reaches(result, "spawners", 3) == approx([4000 / 5 + 10_000 * in_b, EGGS * in_b])


def test_a_second_move_starts_from_where_the_fish_are():
    stages = [stage("fry", move={"share": 0.2}), *moving(share=by_reach(0.5, A=0.1))]
    assert in_stage(run(stages, outlets=LINE), "fish", "parr", 2) == approx([36_000, 4000 + 5000, 5000])


def test_movers_meet_each_barrier_once_on_their_way_to_the_sea():
    result = run(moving("downstream"), {"reaches.juvenile_passage": by_reach(0.9, A=0.5, B=0.8)}, LINE)
    assert in_stage(result, "movers_in", "parr", 2) == approx([0, 5000 * 0.5, 5000 * 0.5 * 0.8])
    assert yearly(result, "spawners")[2] == approx(EGGS * 0.5 * 0.8 * 0.9)


def test_movers_meet_a_dam_on_their_way_and_not_again_as_smolts():
    dam = {"places.dam": {"kind": "dam", "juvenile_mortality": 0.3, "to": "B"}}
    result = run(moving(survival=by_reach(1, A=0.5)), dam, {"A": "dam", "B": "river"})
    assert in_stage(result, "fish", "parr", 2) == approx([40_000, 7000])
    assert yearly(result, "spawners")[2] == approx(40_000 * 0.5 * 0.7 + 7000)


@pytest.mark.parametrize(("set_down_at", "in_c", "too_young"), [("C", 4000, 0), ("ocean", 0, 4000)])
def test_movers_that_a_route_carries_past_their_goal_stay_below_or_die(set_down_at, in_c, too_young):
    routes = {"barge": {"share": 0.4, "to": set_down_at}, "spill": {}}
    dam = {"places.dam": {"kind": "dam", "routes": routes, "to": "B"}}
    result = run(moving(), dam, LINE | {"A": "dam"})
    fates = result.fates.query("year == 2 and cause == 'carried to sea too young'")
    assert in_stage(result, "fish", "parr", 2) == approx([40_000, 6000, in_c])
    assert fates["fish"].sum() == approx(too_young)


def test_movers_that_cannot_get_up_past_a_barrier_stay():
    changes = {"reaches.adult_passage": by_reach(1, Creek=0.25), "reaches.juvenile_passage": by_reach(1, A=0.5)}
    result = run(moving(table(("A", "Creek", 1))), changes, {"A": "B", "B": "river", "Creek": "B"})
    assert in_stage(result, "fish", "parr", 2) == approx([47_500, 0, 2500 * 0.5])


def test_a_table_cannot_send_fish_up_past_a_dam():
    dam = {"places.dam": {"kind": "dam", "to": "A"}}
    with pytest.raises(fishabm.InputError, match="from A to Top, but young fish cannot go up past dam"):
        staged(moving(table(("A", "Top", 1))), dam, {"A": "river", "Top": "dam"})


def lake(**settings):
    return {
        "places.dam": {"kind": "dam", "juvenile_mortality": 0.3, "to": "lake"},
        "places.lake": {"kind": "reservoir", "to": "river", **settings},
    }


@pytest.mark.parametrize(("trucked", "arriving"), [(False, 7000), (True, 10_000)])
def test_fish_rear_in_a_lake_with_its_numbers(trucked, arriving):
    stages = [
        stage("fry", move={"share": 0.2, "to": "lake"}, survival=0.5),
        stage("parr", age=1, survival=0.1, capacity=4000, smolting=0.5),
        stage("older", age=2, smolting=1),
    ]
    own = {"parr": {"survival": 0.8, "capacity": 3000, "smolting": 0.25}}
    result = run(stages, lake(stages=own, trucked=trucked), {"A": "dam"})

    in_lake = 0.4 * arriving / (1 + 0.4 * arriving / 3000)
    in_reach = 2000 / (1 + 2000 / 4000)
    assert in_stage(result, "movers_in", "fry", 1) == approx([0, arriving])
    assert in_stage(result, "survivors", "parr", 2) == approx([in_reach, in_lake])
    assert yearly(result, "smolts")[1] == approx(0.5 * in_reach + 0.25 * in_lake)
    assert result.years["recruits"][0] == approx(0.7 * in_reach + in_lake)
    assert result.stages["reach"].unique().tolist() == ["A", "lake"]


def test_a_lake_is_one_habitat_for_the_reaches_above_it_and_no_others():
    changes = lake(stages={"parr": {"capacity": 17_000}}) | {"founders.spawners": 1000}
    result = run(moving("lake"), changes, {"A": "dam", "B": "lake", "C": "river"})
    assert in_stage(result, "survivors", "parr", 2) == approx([40_000, 40_000, EGGS, 17_000 / 2])


def test_a_lake_with_no_room_for_one_year_loses_every_brood_that_is_in_it():
    stages = [
        stage("fry", move={"share": 1, "to": "lake"}, survival=0.1, pool="lake"),
        stage("yearling", age=1, survival=0.5, pool="lake"),
        stage("spring", age=2, pool="lake", smolting=1),
    ]
    capacity = {"steps": [[1, 10_000], [11, 0], [12, 10_000]]}
    changes = {
        "species.fecundity": 2000,
        "founders.years": 4,
        "places.lake": {"kind": "reservoir", "stages": {"fry": {"capacity": capacity}}, "to": "river"},
        "places.ocean": {"kind": "ocean", "maturation": [0, 1], "mortality": [0.9, 0]},
    }
    smolts = yearly(run(stages, changes, {"Inlet": "lake"}, years=14), "smolts")
    assert [year for year in range(3, 15) if smolts[year - 1] == 0] == [11, 12, 13]


def test_a_mover_keeps_the_stated_length_of_the_reach_where_it_reared():
    changes = {
        "smolts.length_cm": by_reach(8, A=12),
        "places.river.juvenile_mortality": {"trait": "length_cm", "points": [[8, 0.5], [12, 0]]},
    }
    result = run(moving(share=0.4), changes, LINE)
    assert in_reaches(result, "spawners", 3) == approx([EGGS * (0.6 + 0.4 * 0.5), 0, 0])
    assert "reared in different reaches" in " ".join(result.scenario.notes)
