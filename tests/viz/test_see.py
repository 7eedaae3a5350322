"""The See page: stepping a river, its colours, and its moving fish."""

import re
from collections import Counter

import pytest
from fishabm.viz.choosing.choice import Choice, read_setup
from fishabm.viz.drawing import moving_fish
from fishabm.viz.drawing.journey import Journey
from fishabm.viz.pages import see
from rivers import simple
from tabs import setup_of, watch

import fishabm

pytestmark = pytest.mark.usefixtures("undrawn")
LOSS = "places.river.juvenile_mortality"


def shown(stepper, setup, years, **look):
    return stepper.show(setup, see.Trip(1, 0), see.Look(years, **look), watch())


def test_a_change_holds_from_the_year_after_the_one_shown_even_when_looking_back():
    choice, stepper = Choice("mine", simple({"years": 7})), see.Stepper()

    def loses(years, changes):
        return " lost)" in shown(stepper, read_setup(choice, changes), years).picture

    quarter = {LOSS: 0.25}
    assert [loses(2, {}), loses(2, quarter), loses(3, quarter), loses(6, quarter)] == [False, False, True, True]
    assert [loses(2, quarter), loses(4, quarter)] == [False, True]
    assert [loses(4, {}), loses(5, {}), loses(3, {})] == [True, False, True]

    frame = shown(stepper, read_setup(choice, {}), 99)
    assert frame.years_shown == 7
    assert "From year 5: “River: juvenile mortality” is 0<" in str(frame.detail)
    stepper.close()


def test_dots_drop_out_where_the_ledger_says_and_in_its_proportions():
    weir = {"kind": "dam", "juvenile_mortality": 0.5, "adult_mortality": 0.1, "to": "ocean"}
    river = simple({LOSS: 0.2, "places.river.to": "weir", "places.weir": weir})
    journey = Journey(read_setup(Choice("mine", river), {}), 1)
    journey.run_to(3, fishabm.Progress())
    tree = river.network.tree

    smolts = moving_fish.smolts(journey.years[1], tree).dots
    assert {tree.names[dot.top] for dot in smolts} == {"A"}
    ends = Counter((tree.names[dot.bottom], dot.is_lost) for dot in smolts)
    assert ends == {("river", True): 10, ("weir", True): 20, ("ocean", False): 20}

    adults = moving_fish.adults(journey.years[2], tree, []).dots
    assert Counter((tree.names[dot.top], dot.is_lost) for dot in adults) == {("weir", True): 5, ("A", False): 45}
    journey.river.close()


def test_a_change_is_coloured_against_the_river_as_it_was():
    size = {"replicates": 5, "years": 20}
    closed = {"places.fishery.rule.rate": 0}
    stepper = see.Stepper()
    picture = shown(stepper, setup_of("culvert-creek", closed | size), 20, colour="change").picture
    stepper.close()

    before, after = (
        fishabm.run("culvert-creek", changes=changes, **size).data["spawners_mean"].sel(year=20, reach="Lower Creek")
        for changes in ({}, closed)
    )
    assert re.search(r"<title>Lower Creek, \+(\d+)", str(picture))[1] == f"{float(after - before):.0f}"
