"""The app's questions give what the functions give."""

import pytest
from fishabm.viz.choosing.ranges import first_ranges
from fishabm.viz.messages import for_the_app
from fishabm.viz.pages import ask
from pytest import approx
from tabs import setup_of, watch

import fishabm

pytestmark = pytest.mark.usefixtures("undrawn")
DAM = "places.dam.juvenile_mortality"
SMALL = {"replicates": 10, "years": 20}


def asked(question, **sent):
    fields = {"key": DAM, "low": "0", "high": "1", "metric": "long_run_spawners"} | sent
    return ask.answer(question, setup_of("starter", {"reaches.egg_mortality": 0.6, **SMALL}), fields, watch()).answer


def spawners(changes):
    result = fishabm.run("starter", changes={"reaches.egg_mortality": 0.6, **changes}, **SMALL)
    return result.metrics["value"]["long_run_spawners"]


def test_a_curve_keeps_the_sidebars_changes():
    points = asked(ask.curve).table.set_index(DAM)["long_run_spawners"]
    assert len(points) == 11
    assert points[0.4] == approx(spawners({DAM: 0.4}), rel=0.03)


def test_a_curve_of_an_age_takes_whole_years():
    assert list(asked(ask.curve, key="species.smolt_age", low="1", high="3").table["species.smolt_age"]) == [1, 2, 3]


def test_the_value_that_is_found_meets_the_target():
    found = asked(ask.value, target="250", share="").summary["value"]
    assert spawners({DAM: found}) == approx(250, rel=0.05)


def test_the_first_ranges_are_a_fifth_either_way_of_the_smaller_share():
    ranges = first_ranges(setup_of("starter", {DAM: 0.9}))
    assert ranges[DAM] == approx((0.88, 0.92))
    assert ranges["species.fecundity"] == approx((3200, 4800))
    assert [0.95 * end for end in ranges["places.ocean.mortality.1.times"]] == approx([0.94, 0.96], abs=0.001)


def test_only_the_ticked_settings_are_ranked():
    ranges = {DAM: ("0.1", "0.7"), "places.dam.adult_mortality": ("0.04", "0.06"), "reaches.egg_mortality": ("0", "1")}
    sent = {
        f"{end} {key}": text for key, ends in ranges.items() for end, text in zip(("low", "high"), ends, strict=True)
    }
    ticked = {f"use {key}": "on" for key in list(ranges)[:2]}
    assert list(asked(ask.ranking, **sent, **ticked).table["key"]) == list(ranges)[:2]


@pytest.mark.parametrize(
    ("question", "sent", "message"),
    [
        (ask.curve, {"high": "2"}, "“Dam: juvenile mortality” is 1.2"),
        (ask.curve, {"low": "1"}, "“From” is 1, but must be less than “To”"),
        (ask.value, {"target": ""}, "“Target” needs a number"),
        (ask.value, {"target": "0.1", "metric": "extinction_probability", "share": "0.9"}, "“Met in” cannot go with"),
        (ask.ranking, {}, "Tick the settings"),
    ],
)
def test_a_question_that_cannot_be_asked_names_its_control(question, sent, message):
    with pytest.raises(fishabm.InputError) as refusal:
        asked(question, **sent)
    assert message in for_the_app(str(refusal.value))
