"""Stages that make no sense are refused with the cure, and defaults suit the life cycle."""

import pytest
from rivers import simple
from staged_rivers import LINE, by, stage, staged

import fishabm

SUMMER = stage("summer", age=1, capacity=1000)
WINTER = stage("winter", age=2, smolting=1)
LAKE = {"places.lake": {"kind": "reservoir", "to": "river"}, "reaches.to": "lake"}
TO_LAKE = {"move": {"share": 0.5, "to": "lake"}}
RESIDENTS = {"species.residents.fecundity": 500}
AGAIN = {"species.repeat_spawning.chances": [0.1]}
NETS = {"kind": "fishery", "where": "sea", "rule": {"kind": "fixed", "rate": 0.1}}
BY_OLDER_FISH = {"kind": "escapement", "target": 10, "index": {"min_age": 3}}


@pytest.mark.parametrize(
    ("stages", "changes", "words"),
    [
        ([SUMMER | {"age": 3}, WINTER], {}, ["stages.winter.age", "follows summer", "in the order in which a fish"]),
        ([SUMMER, WINTER | {"smolting": 0.9}], {}, ["stages.winter", "in the river for ever", "smolting = 1"]),
        ([SUMMER, WINTER], {"reaches.parr_survival.at_capacity": 0.1}, ["parr_survival", "Remove it", '"power"']),
        ([SUMMER, WINTER], {"reaches.reservoir_share": 0.1}, ["reservoir_share", "give a stage move"]),
        ([SUMMER, WINTER], {"reaches.ocean_type_share": 0.1}, ["ocean_type_share", "`smolting`"]),
        ([SUMMER, WINTER], {"reaches.recruitment": {"curve": "ricker", "productivity": 2, "capacity": 9}}, ["stages"]),
        ([SUMMER | {"smolting": 1}, WINTER], {}, ["stages.winter", "every fish has left after summer"]),
        ([SUMMER, WINTER, stage("Winter")], {}, ["stages.Winter", "Did you mean 'winter'"]),
        ([SUMMER, WINTER, stage("spring")], {}, ["stages.spring", "new stages go last"]),
        ([SUMMER | {"survival": by("repeat", yes=0.1, no=0.5)}, WINTER], {}, ["summer.survival", "not spawned"]),
        ([SUMMER | {"survival": by("smolt_age", **{"2": 0.1})}, WINTER], {}, ["each age its own stage"]),
        ([SUMMER | {"move": {"share": 1, "to": "B"}}, WINTER], {}, ["summer.move.to", "table"]),
        ([SUMMER, WINTER | TO_LAKE], LAKE | {"places.lake.predator_take": 9}, ["predator_take", "its own `stages`"]),
        ([SUMMER, WINTER], AGAIN | {"places.nets": NETS | {"min_landed_age": 3}}, ["max_age", "min_landed_age"]),
        ([SUMMER, WINTER], AGAIN | {"places.nets": NETS | {"rule": BY_OLDER_FISH}}, ["max_age", "index.min_age"]),
        (
            [SUMMER, WINTER | {"residency": by("sex", male=0.3, female=0), "maturing": 1}],
            RESIDENTS | {"species.residents.female_fraction": 0.1},
            ["residents.female_fraction", "as an egg"],
        ),
        ([SUMMER, WINTER | {"name": "summer"}], {}, ["summer", "name"]),
        ([SUMMER | {"curve": "power"}, WINTER], {}, ["stages.summer.slope", "is missing"]),
        ([SUMMER | {"slope": -0.5}, WINTER], {}, ["stages.summer.slope", 'not "power"']),
        ([SUMMER, WINTER | {"curve": "ricker"}], {}, ["stages.winter.curve", "no `capacity`"]),
        ([SUMMER | {"pool": "a"}, WINTER | {"pool": "a", "age": 1}], {}, ["stages.winter.pool", "between ages"]),
        ([SUMMER | {"residency": 0.1}, WINTER], RESIDENTS, ["stages.winter", "maturing = 1"]),
        ([SUMMER | {"residency": 0.1}, WINTER | {"maturing": 1}], {}, ["species.residents", "is missing"]),
        ([SUMMER, WINTER | {"maturing": 1}], {}, ["stages.winter.maturing", "Give a stage `residency`"]),
        ([SUMMER | {"smolting": 1, "displaced": {"move": {"share": 1}}}], {}, ["displaced.move", "a later stage"]),
        ([SUMMER | {"move": {"share": 1, "to": "nxt"}}, WINTER], {}, ["summer.move.to", "'next'"]),
        ([SUMMER | TO_LAKE, WINTER], LAKE, ["places.lake.stages", "needs summer", "summer = {} for no limit"]),
        ([SUMMER, WINTER | TO_LAKE], LAKE | {"places.lake.stages.summer": {}}, ["no fish is there by then"]),
        ([SUMMER, WINTER | TO_LAKE], LAKE | {"places.lake.stages.winter.smolting": 0.5}, ["must be 1"]),
        ([SUMMER, WINTER], {"species.repeat_spawning.chances": [0.7, 0.6]}, ["chances", "add to 1.3"]),
    ],
)
def test_a_fault_is_named_with_its_cure(stages, changes, words):
    with pytest.raises(fishabm.InputError) as refusal:
        staged(stages, changes, LINE)
    for word in words:
        assert word in str(refusal.value)


@pytest.mark.parametrize(
    ("stages", "changes", "key"),
    [
        ([SUMMER | {"move": {"share": 0.1}}, WINTER], {}, "stages.summer.move"),
        ([SUMMER | {"pool": "alone"}, WINTER], {}, "stages.summer.pool"),
        ([SUMMER, WINTER], {"species.smolt_age": 1}, "species.smolt_age"),
        ([SUMMER, WINTER], {"places.river.kelt_mortality": 0.1}, "kelt_mortality"),
    ],
)
def test_a_setting_with_no_effect_is_noted(stages, changes, key):
    (note,) = staged(stages, changes | {"founders.years": None}, years=20).notes
    assert key in note and "has no effect" in note


@pytest.mark.parametrize(
    ("winter", "changes", "words"),
    [
        ({"mortality": 0.5}, {}, "winter.mortality"),
        ({"capacity": {"times": 2}}, {}, "no number here for `times`"),
        ({}, LAKE | {"reaches.reservoir_share": 0.5}, "beside `stages`"),
    ],
)
def test_one_mistake_is_one_fault(winter, changes, words):
    with pytest.raises(fishabm.InputError, match=words) as refusal:
        staged([SUMMER, WINTER | winter], changes)
    assert len(refusal.value.faults) == 1


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"chances": [{"steps": [[1, 0.1], [2, 0.7]]}, 0.6]}, "as much as 1.3"),
        ({"chances": [0.1], "max_age": 3}, "lets no fish spawn again"),
    ],
)
def test_repeat_spawning_that_cannot_be_as_stated_is_noted(rule, words):
    (note,) = staged([SUMMER, WINTER], {"species.repeat_spawning": rule, "founders.years": None}, years=20).notes
    assert words in note


def test_founder_years_default_to_the_oldest_first_return_only_with_stages():
    changes = {"founders.years": None, "places.ocean.maturation": [0.2, 0.2, 0.2, 0.2, 0.2]}
    assert staged([SUMMER, WINTER], changes, years=20).settings.founders.years == 7
    assert simple(changes, years=20).settings.founders.years == 5
