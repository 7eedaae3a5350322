"""Other ways of writing one scenario: survivals, percentages, points in a table and entries that have names."""

import io

import numpy as np
import openpyxl
import pytest
from rivers import simple, smolts_of, variant_of

import fishabm
from fishabm.errors import InputError
from fishabm.scenario.schema.settings import Settings
from fishabm.scenario.values.value import Share, VariesBy
from fishabm.scenario.workbook.writer import workbook_of

RANDOM = {"replicates": 20, "years": 6}


@pytest.mark.parametrize(
    ("changes", "share"),
    [
        ({"reaches.egg_survival": 0.3}, 0.3),
        ({"reaches.egg_survival": "30%"}, 0.3),
        ({"reaches.egg_mortality": "30 %"}, 0.7),
        ({"reaches.egg_survival": {"times": 0.8}}, 0.8),
        ({"reaches.egg_survival": {"steps": [[1, 0.3], [3, 0.9]]}}, 0.3),
    ],
)
def test_a_survival_or_a_percentage_leaves_that_share(changes, share):
    assert smolts_of(simple(changes))[0, 1] == pytest.approx(10_000 * share)


def test_either_spelling_replaces_the_other_and_a_multiplier_scales_the_one_that_it_names():
    base = {"reaches.egg_mortality": 0.6}
    assert smolts_of(simple(base).change({"reaches.egg_survival": 0.1}))[0, 1] == pytest.approx(1000)
    assert smolts_of(variant_of(base, "reaches.egg_survival = 0.1"))[0, 1] == pytest.approx(1000)
    assert smolts_of(variant_of(base, "reaches.egg_survival = { times = 1.5 }"))[0, 1] == pytest.approx(6000)
    assert smolts_of(variant_of(base, "reaches.egg_mortality = { times = 1.5 }"))[0, 1] == pytest.approx(1000)
    assert simple(base).number("reaches.egg_survival") == 0.4


def test_both_spellings_at_once_are_refused():
    with pytest.raises(InputError, match="cannot be given beside"):
        variant_of({}, "reaches.egg_survival = 0.5\nreaches.egg_mortality = 0.5")
    with pytest.raises(InputError, match="cannot be given beside"):
        simple().change({"reaches.egg_survival": 0.5, "reaches.egg_mortality": 0.5})


def test_a_drawn_survival_has_the_good_years_of_its_mortality():
    as_mortality = simple(RANDOM | {"places.ocean.mortality": [{"uniform": [0.7, 0.9]}]})
    as_survival = as_mortality.change({"places.ocean.survival": [{"uniform": [0.1, 0.3]}]})
    assert smolts_of(as_mortality)[:, -1].std() > 0
    np.testing.assert_allclose(smolts_of(as_survival), smolts_of(as_mortality))


def test_a_percentage_is_refused_where_no_share_is_meant():
    with pytest.raises(InputError, match="fecundity is 30%, but it is not a share"):
        simple({"species.fecundity": "30%"})


def test_points_come_from_a_table_in_any_order():
    rows = [{"flow": 10, "loss": 0.2, "site": "A"}, {"flow": 0, "loss": 0.6, "site": "A"}, {"flow": 0, "site": "B"}]
    points = {"table": rows, "x": "flow", "y": "loss", "where": {"site": "A"}}
    changes = {"drivers.flow": {"value": 2.5}, "reaches.egg_mortality": {"driver": "flow", "points": points}}
    assert smolts_of(simple(changes))[0, 1] == pytest.approx(5000)

    del points["where"]
    rows[2]["loss"] = 0.1
    with pytest.raises(InputError, match="0 is there twice"):
        simple(changes)


def test_where_chooses_the_reaches():
    rows = [{"reach": "A", "species": "coho"}, {"reach": "A", "species": "chum"}, {"reach": "B", "species": "coho"}]
    assert simple({"reaches.table": rows, "reaches.where": {"species": "Coho"}}).reach_names == ["A", "B"]


def test_by_needs_numbers_only_for_the_levels_that_fish_have():
    by_origin = {"reaches.prespawn_mortality": {"by": "origin", "values": {"natural": 0.1}}}
    assert smolts_of(simple(by_origin))[0, 1] == pytest.approx(9000)
    with pytest.raises(InputError, match="has no number for outside"):
        simple(by_origin | {"reaches.strays_arriving": 5})


def test_a_value_knows_the_traits_that_it_reads_at_any_depth():
    by_age = {"by": "age", "values": {}, "default": {"same_as": "reaches.stray_rate"}}
    by_origin = {"by": "origin", "values": {"natural": 0.1}}
    value = simple({"reaches.stray_rate": by_origin, "reaches.prespawn_mortality": {"value": 1, "times": by_age}})
    value = value.settings.reaches.prespawn_mortality
    assert (value.traits, value.varies_by) == ({"age", "origin"}, VariesBy.FISH)


class Gate(Settings):
    name: str = fishabm.setting(..., "Its name.")
    juvenile_mortality: Share = fishabm.setting(0, "Its toll.")


class Gates(fishabm.Place):
    class Settings(fishabm.Place.Settings):
        gates: list[Gate] = fishabm.setting(..., "The gates, in order.")


GATES = [{"name": "upper", "juvenile_mortality": 0.1}, {"name": "lower"}]


def test_entries_with_names_go_by_them_in_keys_variants_and_errors():
    base = {"places.river": {"kind": "gates", "to": "ocean", "gates": GATES}}
    own = {"places": {"gates": Gates}}

    changed = simple(base, **own).change({"places.river.gates.lower.juvenile_survival": 0.7})
    varied = variant_of(base, '[[places.river.gates]]\nname = "lower"\njuvenile_mortality = 0.3', **own)
    for scenario in (changed, varied):
        gates = scenario.settings.places["river"].gates
        assert [(gate.name, gate.juvenile_mortality.number) for gate in gates] == [("upper", 0.1), ("lower", 0.3)]

    with pytest.raises(InputError, match=r"gates\.lower\.juvenile_mortality is 2"):
        varied.change({"places.river.gates.2.juvenile_mortality": 2})
    with pytest.raises(InputError, match=r"no entry named 'lowr'. Did you mean 'lower'"):
        varied.change({"places.river.gates.lowr.juvenile_mortality": 0})


def test_entries_with_names_keep_their_order_and_their_cells_in_a_workbook():
    own = {"places": {"gates": Gates}}
    scenario = simple({"places.river": {"kind": "gates", "to": "ocean", "gates": GATES}}, **own)
    content = workbook_of(scenario)
    again = fishabm.load("river.xlsx", uploads={"river.xlsx": content}, **own)
    assert list(again.numbers().items()) == list(scenario.numbers().items())

    book = openpyxl.load_workbook(io.BytesIO(content))
    cell = next(row[1] for row in book["More settings"] if row[5].value == "places.river.gates.2.juvenile_survival")
    cell.value = 2
    edited = io.BytesIO()
    book.save(edited)
    with pytest.raises(InputError, match=rf"cell {cell.coordinate}: places\.river\.gates\.lower\.juvenile_survival"):
        fishabm.load("river.xlsx", uploads={"river.xlsx": edited.getvalue()}, **own)
