"""How reaches and places may be joined, and what is said when they are joined wrongly."""

import pytest
from rivers import forked, simple

import fishabm

HATCHERY = {"kind": "hatchery", "to": "river", "releases": 1000, "spawn_naturally": 1}


def from_rows(*rows, to='{ by = "drains_to" }'):
    """A river whose table is a file, so that faults have rows. The header is row 1."""
    table = "\n".join(["reach,drains_to", *rows])
    variant = f'extends = "base.toml"\n[reaches]\ntable = "creek.csv"\nto = {to}'
    files = {"base.toml": simple().to_toml(), "variant.toml": variant, "creek.csv": table}
    return fishabm.load("variant.toml", uploads={name: text.encode() for name, text in files.items()})


def outlets(scenario):
    return dict(zip(scenario.reach_names, scenario.network.outlets, strict=True))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Mouth,river", "Cedar,Birch", "Birch,Alder", "Alder,Cedar"], r"row 5.*Alder -> Cedar -> Birch -> Alder"),
        (["Mouth,river", "Alder,Alder"], r"loop .*row 3.*Alder -> Alder"),
        (["Mouth,river", "Alder,Mouht"], r"no place or reach for 'Mouht' .*row 3.*Mouth"),
        (["Mouth,river", "Alder,"], r"row 3"),
    ],
)
def test_a_loop_or_a_link_to_nowhere_is_refused_by_row(rows, message):
    with pytest.raises(fishabm.InputError, match=message):
        from_rows(*rows)


def test_every_loop_and_every_bad_link_is_named_at_once():
    with pytest.raises(fishabm.InputError) as refusal:
        from_rows("Mouth,river", "A,B", "B,A", "C,C", "D,Nowhere", "E,Elsewhere")
    assert all(words in str(refusal.value) for words in ("A -> B -> A", "C -> C", "'Nowhere'", "'Elsewhere'"))


def test_a_loop_through_a_place_is_refused():
    with pytest.raises(fishabm.InputError, match=r"row 2.*Alder -> river -> Alder"):
        from_rows("Alder,river", to='{ by = "drains_to" }\n[places.river]\nto = "Alder"')


def test_a_name_that_is_both_a_reach_and_a_place_means_the_place():
    scenario = from_rows("Alder,river", "River,ocean")
    assert outlets(scenario) == {"Alder": "river", "River": "ocean"}
    assert [note for note in scenario.notes if "both a reach and a place" in note]


def test_case_and_spacing_of_a_link_do_not_matter():
    assert outlets(from_rows("Mill Creek,RIVER", "Alder, mill creek")) == {"Alder": "river", "Mill Creek": "river"}


def test_a_blank_link_is_the_mouth_if_there_is_a_default():
    scenario = from_rows("Mouth,", "Alder,Mouth", "Birch,ocean", to='{ by = "drains_to", default = "river" }')
    assert outlets(scenario) == {"Alder": "river", "Birch": "ocean", "Mouth": "river"}
    assert not scenario.notes


def test_without_the_column_every_reach_drains_to_the_default_with_a_note():
    scenario = simple({"reaches.to": {"by": "drains_to", "default": "river"}})
    assert outlets(scenario) == {"A": "river"}
    assert "finds no column 'drains_to'" in scenario.notes[0]


def test_a_chain_of_thousands_of_reaches_can_be_read():
    scenario = from_rows("R0,river", *(f"R{number + 1},R{number}" for number in range(3000)))
    assert set(scenario.network.outlets) == {"river"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"places.dam.routes": {"back": {"to": "up"}}}, "not downstream of dam"),
        ({"places.dam.routes": {"lost": {"to": "nowhere"}}}, "not a place that fish can go to"),
        ({"places.spare": {"kind": "dam", "to": "river"}}, "places.spare would be ignored"),
        ({"places.dam.to": "h", "places.h": HATCHERY}, "not a place that fish can go to"),
        ({"places.dam.trucked": True}, "there is no `blocked_to`"),
        ({"places.river.juvenile_survival_per_km": 0.99}, "length_km is missing"),
        ({"places.h": HATCHERY | {"broodstock": {"adults": 5, "trap": "ocean"}}}, "must name a place on the river"),
        ({"places.h": HATCHERY | {"release_weights": 1}}, "spawn_naturally would be ignored"),
        ({"places.h": HATCHERY | {"reach_weights": 0}}, "above zero for some reach"),
        ({"places.h": HATCHERY | {"initial_fish": [1, 2]}}, "has 2 entries"),
        ({"reaches.stray_to": {"table": [{"from": "up", "lwo": 1}]}}, "names 'lwo'.*low"),
    ],
)
def test_settings_that_cannot_work_are_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        forked(changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"places.dam.adult_passage": 0.5}, "with no reach below"),
        ({"places.dam.blocked_mortality": 0.5}, "no effect while adult_passage is 1"),
        ({"reaches.blocked_to": 1}, "no effect while adult_passage is 1"),
        ({"places.river.length_km": 5}, "no losses by the km"),
        (
            {"places.h": HATCHERY, "reaches.stray_rate": {"by": "origin", "values": {"hatchery": 0.5}, "default": 0}},
            "They follow its `spawn_naturally` and `reach_weights`",
        ),
    ],
)
def test_settings_that_may_surprise_are_noted(changes, words):
    (note,) = forked(changes).notes
    assert words in note
