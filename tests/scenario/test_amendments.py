"""Numbers amended in one reach or system, or from some year on."""

import numpy as np
import pytest
from rivers import simple, smolts_of, variant_of

import fishabm
from fishabm.errors import InputError
from fishabm.results.simulation import simulate

KEY = "founders.spawners"
ROWS = [
    {"reach": "Alder", "system": "North", "fish": 100, "loss": 0.1},
    {"reach": "Birch Cr.", "system": "North", "fish": 200, "loss": 0.5},
    {"reach": "Cedar", "system": "South", "fish": 300, "loss": 0.9},
]
# The founders replace all spawners, so the spawners show the number.
RIVER = {
    "years": 7,
    "reaches.table": ROWS,
    "founders": {"years": 6, "mode": "replace", "spawners": {"column": "fish"}},
}


def spawners(scenario):
    """By replicate, year and reach."""
    return simulate(scenario, workers=1).data["spawners_by_reach"].transpose(..., "year", "reach").to_numpy()[:, :6]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({f"{KEY}.at.Cedar": 5}, [100, 200, 5]),
        ({f"{KEY}.at.north.times": 1.5}, [150, 300, 300]),
        ({f"{KEY}.at.Birch Cr": 5}, [100, 5, 300]),
        ({f'{KEY}.at."Birch Cr."': 5}, [100, 5, 300]),
        ({f"{KEY}.at.Alder.times": 2, f"{KEY}.at.North": 7}, [14, 7, 300]),
        ({KEY: 10, f"{KEY}.at.Cedar": 5}, [10, 10, 5]),
        ({f"{KEY}.times": 2, f"{KEY}.at.Cedar": 5}, [200, 400, 5]),
        ({f"{KEY}.at.Cedar": 5, f"{KEY}.times": 2, f"{KEY}.at.Alder": 1}, [1, 400, 10]),
    ],
)
def test_a_key_names_one_reach_or_system(changes, expected):
    assert spawners(simple(RIVER).change(changes))[0, 0] == pytest.approx(expected)


def test_a_variant_amends_the_number_that_it_inherits():
    scenario = variant_of(RIVER, f"{KEY}.at = {{ Alder = 1, South = {{ times = 2 }} }}")
    assert spawners(scenario)[0, 0] == pytest.approx([1, 200, 600])


@pytest.mark.parametrize(("base", "elsewhere"), [({}, 1), ({"reaches.egg_mortality": 0.5}, 0.5)])
def test_a_survival_is_amended_whether_it_is_a_default_or_written_as_a_mortality(base, elsewhere):
    scenario = simple(RIVER | base).change({"reaches.egg_survival.at.Cedar": 0.2})
    assert smolts_of(scenario)[0, 1] == pytest.approx(10 * (300 * elsewhere + 300 * 0.2))


def test_a_change_starts_in_its_year_and_grows_in_a_line(tmp_path):
    changes = [
        {"name": "wood", "reach": "North", "times": 2, "start": 2, "years_to_effect": 4},
        {"name": "slide", "value": 0, "start": 6},
    ]
    scenario = simple(RIVER).change({f"{KEY}.changes": changes})
    for each in (scenario, fishabm.load(scenario.save(tmp_path))):
        assert spawners(each)[0, :, 0] == pytest.approx([100, 125, 150, 175, 200, 0])
        assert spawners(each)[0, :, 2] == pytest.approx([300, 300, 300, 300, 300, 0])


def test_a_second_list_of_changes_adds_to_the_first():
    doubling = {f"{KEY}.changes": [{"name": "more", "times": 2}]}
    assert spawners(simple(RIVER).change(doubling).change(doubling))[0, 0, 0] == 400


def test_each_replicate_can_have_its_own_set_of_changes():
    changes = [{"name": "a", "reach": "Alder", "value": 10}, {"name": "b", "reach": "North", "times": 3}]
    sets = {f"{KEY}.changes.a.extent": [0, 1, 0, 1], f"{KEY}.changes.b.extent": [0, 0, 1, 1]}
    scenario = simple(RIVER).change({f"{KEY}.changes": changes}).vary(sets)
    np.testing.assert_array_equal(spawners(scenario)[:, 0, 0], [100, 10, 300, 30])


def test_the_number_at_a_reach_can_be_asked_for_and_varied():
    scenario = simple(RIVER | {"reaches.egg_mortality": {"column": "loss"}})
    assert scenario.number("reaches.egg_survival.at.Cedar") == 0.1
    assert scenario.number("reaches.egg_mortality.at.North") is None
    assert scenario.number("reaches.egg_mortality.at.North.times") == 1
    assert scenario.describe("reaches.egg_mortality.at.Cedar")[2:] == (0, 1)
    np.testing.assert_array_equal(spawners(scenario.vary({f"{KEY}.at.Cedar": [1, 2]}))[:, 0, 2], [1, 2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{KEY}.at.Ceder": 5}, "names 'Ceder', which is no reach or system. Did you mean 'Cedar'"),
        ({f"{KEY}.at.Cedar": 5, f"{KEY}.at.cedar": 6}, "is there twice"),
        ({"reaches.egg_mortality.at.Alder": 20}, "at.Alder would make the number 20"),
        ({"reaches.egg_mortality.at.North.times": 2.5}, "at.North would make the number 1.25"),
        ({"founders.cv.at.Alder": 0.1}, "cannot differ between reaches"),
        ({"founders.fecundity.at.Alder": 100}, "has no number to amend"),
        ({f"{KEY}.changes": [{"name": "a", "value": 1, "times": 2}]}, "changes.a must have exactly one of"),
        ({f"{KEY}.changes": [{"name": "a", "value": 1, "reach": "Elm"}]}, "changes.a.reach names 'Elm'"),
    ],
)
def test_a_bad_amendment_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        simple(RIVER | {"reaches.egg_mortality": {"column": "loss"}}).change(changes)
