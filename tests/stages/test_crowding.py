"""A stage's curve, capacity and calendar year, pools, and the fish that are crowded out."""

import numpy as np
import pytest
from pytest import approx
from rivers import fish
from staged_rivers import EGGS, LINE, by, by_reach, in_reaches, in_stage, run, stage, yearly

POWER = {"curve": "power", "slope": -0.5, "max_survival": 0.6}


@pytest.mark.parametrize(
    ("curve", "capacity", "survivors"),
    [
        ({}, 5000, 20_000 / 5),
        ({"curve": "ricker"}, 5000, 20_000 * np.exp(-4 / np.e)),
        ({"curve": "ricker"}, 20_000 / np.e, 20_000 / np.e),
        ({"curve": "hockey-stick"}, 5000, 5000),
        ({"curve": "hockey-stick"}, 30_000, 20_000),
        (POWER, 5000, 20_000 / 2),
        (POWER, 20_000, 20_000),
        (POWER, 1e6, 0.6 * EGGS),
        *((curve, 0, 0) for curve in ({}, {"curve": "ricker"}, {"curve": "hockey-stick"}, POWER)),
    ],
)
def test_each_curve_by_hand(curve, capacity, survivors):
    result = run([stage("parr", age=1, survival=0.4, capacity=capacity, smolting=1, **curve)])
    assert yearly(result, "smolts")[:2] == approx([0, survivors])
    assert fish(result.fates, year=2, stage="juvenile", cause="parr") == approx(EGGS - survivors)


def test_the_power_curve_is_that_of_parr_survival():
    shared = {"founders.years": 4, "places.ocean.survival": [0.05]}
    as_stage = run([stage("parr", age=1, survival=0.4, capacity=5000, smolting=1, **POWER)], shared, years=20)
    parr = {
        "species.smolt_age": 1,
        "reaches.stages": None,
        "reaches.smolt_capacity": 5000,
        "reaches.parr_survival": {"at_capacity": 0.4, "slope": -0.5, "max": 0.6},
    }
    assert yearly(as_stage, "spawners") == approx(yearly(run([], shared | parr, years=20), "spawners"))


def test_capacity_can_be_a_sum_of_habitats():
    table = [{"reach": "A", "drains_to": "river", "pool_ha": 0.9, "pond_ha": 0.3}]
    capacity = {"habitats": {"pool_ha": 4000, "pond_ha": 12_000}}
    result = run([stage("parr", age=1, capacity=capacity, curve="hockey-stick", smolting=1)], {"reaches.table": table})
    assert yearly(result, "smolts")[1] == approx(0.9 * 4000 + 0.3 * 12_000)


def test_a_stage_reads_its_own_calendar_year():
    by_year = {"steps": [[1, 0.1], [2, 0.2], [3, 0.3], [4, 0.4]]}
    stages = [stage("fry", survival=by_year), stage("winter", age=2, survival=by_year, smolting=1)]
    assert yearly(run(stages), "smolts") == approx([0, 0, EGGS * 0.1 * 0.3, 0])


def test_smolting_is_a_share_of_those_still_there_and_later_settings_can_read_the_age():
    stages = [stage("one", age=1, smolting=0.25), stage("two", age=2, survival=0.5, smolting=1)]
    result = run(stages, {"places.ocean.survival": [{"by": "smolt_age", "values": {"1": 0.01, "2": 0.1}}]})
    assert yearly(result, "smolts")[:3] == approx([0, 12_500, 18_750])
    assert yearly(result, "spawners") == approx([1000, 0, 125, 1875])


def two_broods(younger=None, older=None):
    """The smolts of year 3, when both broods are in the river, and the younger brood's survivors."""
    stages = [
        stage("one", age=1, survival=0.4, capacity=10_000, **younger or {}),
        stage("two", age=2, survival=0.6, smolting=1, **older or {}),
    ]
    result = run(stages, {"founders.years": 2})
    return in_stage(result, "survivors", "one", 3)[0], yearly(result, "smolts")[2]


def test_broods_do_not_compete_without_a_pool():
    first = 20_000 / 3
    assert two_broods() == approx((first, 0.6 * first))


@pytest.mark.parametrize("weight", [1, 2.5])
def test_broods_in_a_pool_crowd_one_another_by_their_weights(weight):
    first = 20_000 / 3
    crowding = 1 + (20_000 + weight * 0.6 * first) / 10_000
    pooled = two_broods({"pool": "pools"}, {"pool": "pools", "weight": weight})
    assert pooled == approx((20_000 / crowding, 0.6 * first / crowding))


def test_a_stage_in_a_pool_may_have_its_own_capacity():
    first = 20_000 / 3
    load = 20_000 + 0.6 * first
    pooled = two_broods({"pool": "pools"}, {"pool": "pools", "capacity": 4000})
    assert pooled == approx((20_000 / (1 + load / 10_000), 0.6 * first / (1 + load / 4000)))


def test_a_stage_that_names_no_curve_takes_its_pools():
    assert two_broods({"pool": "pools", "curve": "hockey-stick"}, {"pool": "pools"}) == approx(
        (20_000 / 2.6, 6000 / 2.6)
    )


def test_the_displaced_smolt_move_or_die():
    # 20,000 would survive uncrowded, and 4,000 do.
    displaced = {"smolting": 0.25, "move": {"share": 0.5}}
    stages = [
        stage("fry", survival=0.4, capacity=5000, displaced=displaced),
        stage("winter", age=1, survival=by_reach(0.5, B=0.1), smolting=1),
    ]
    sea = {"places.ocean.survival": [by("life_history", stream=0.1, displaced=0.001)]}
    result = run(stages, sea, LINE)

    assert in_stage(result, "displaced", "fry", 1) == approx([16_000, 0, 0])
    assert in_stage(result, "movers_out", "fry", 1) == approx([6000, 0, 0])
    assert fish(result.fates, year=1, cause="crowded out in fry") == approx(6000)
    assert in_stage(result, "fish", "winter", 2)[1] == approx(6000)
    assert yearly(result, "smolts")[0] == approx(4000)
    assert in_reaches(result, "spawners", 2) == approx([4, 0, 0])
    assert result.years["recruits"][0] == approx(4 + 0.1 * (2000 + 600))


def test_the_displaced_with_nowhere_to_move_die():
    stages = [stage("fry", capacity=EGGS, displaced={"move": {"share": 1}}), stage("winter", age=1, smolting=1)]
    result = run(stages, outlets={"C": "river", "A": "C"})
    assert fish(result.fates, year=1, cause="crowded out in fry") == approx(EGGS / 2)


def test_a_habitat_with_no_room_displaces_all_that_would_have_survived():
    result = run([stage("fry", survival=0.4, capacity=0, displaced={"smolting": 1}, smolting=1)])
    assert yearly(result, "smolts")[0] == approx(20_000)


@pytest.mark.parametrize("curve", [{}, {"curve": "ricker"}, {"curve": "hockey-stick"}, POWER])
def test_limitation_is_the_gain_in_smolts_from_more_capacity(curve):
    def river(summer=1.0, winter=1.0):
        stages = [
            stage("summer", survival=0.4, capacity=15_000 * summer, smolting=0.2, **curve),
            stage("winter", survival=0.5, capacity=9000 * winter, smolting=1),
        ]
        return run(stages, {"reaches.strays_arriving": 1000, "places.ocean.survival": [0]})

    now = river()
    smolts = yearly(now, "smolts")[-1]
    gains = [(yearly(river(**{name: 1.00001}), "smolts")[-1] / smolts - 1) / 0.00001 for name in ("summer", "winter")]
    assert now.stages["limitation"].tolist() == approx(gains, rel=1e-4)
    assert now.stages["fullness"].tolist() == approx(now.stages["survivors"] / [15_000, 9000])
