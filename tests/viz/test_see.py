"""The See page: stepping a river, its colours, and its moving fish."""

import re
import statistics
from collections import Counter

import pytest
from fishabm.viz.choosing.choice import Choice, read_setup
from fishabm.viz.choosing.labels import in_words
from fishabm.viz.drawing import moving_fish
from fishabm.viz.drawing.fish_calendar import calendar_of
from fishabm.viz.drawing.journey import Journey
from fishabm.viz.drawing.river_map import RiverMap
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


def test_dots_come_to_each_place_on_the_days_that_the_fish_do():
    """With no spread, 300 km at 10 km a day takes 30 days, and at 20 km a day 15."""
    changes = {
        "smolts.departure_day": {"mean": 100, "sd": 10},
        "adults.arrival_day": {"mean": 200, "sd": 10},
        "places.river.length_km": 300,
        "places.river.speed_km_per_day": 10,
        "places.river.adult_speed_km_per_day": 20,
    }
    setup = read_setup(Choice("mine", simple(changes)), {})
    journey = Journey(setup, 1)
    journey.run_to(3, fishabm.Progress())
    calendar = calendar_of(journey.years[2])
    journey.river.close()
    tree, river = setup.scenario.network.tree, RiverMap(setup.scenario)

    def days(run, rank):
        dot = moving_fish.Dot(tree.names.index("A"), tree.names.index("ocean"), is_lost=False)
        track = moving_fish.track_of(river, dot, going_up=run == "adults")
        distances, dates = zip(*moving_fish.dates_of(track, calendar.curves[run], rank, pace=0), strict=True)
        assert distances == tuple(sorted(distances)) and distances[-1] == track.length
        return sorted(set(dates))

    one_sd_late = 0.8413
    assert days("smolts", 0.5) == [100, 130]
    assert days("smolts", one_sd_late) == [110, 140]
    assert days("adults", 0.5) == [200, 215]

    stepper = see.Stepper()
    frame = shown(stepper, setup, 3, is_moving=True)
    stepper.close()
    assert "Half of the smolts reach the sea by 10 May. Half of the adults are home by 3 August." in frame.picture

    # Read back from the animation, the middle smolt ends its trip as the calendar comes to day 130.
    trips = re.findall(r'class="smolts" r=.*?<animateMotion begin="([\d.]+)s" dur="([\d.]+)s"', str(frame.picture))
    middle = statistics.median(float(begin) + float(lasting) for begin, lasting in trips)
    assert calendar.first + (calendar.last - calendar.first) * middle / frame.seconds == pytest.approx(130, abs=1)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("reaches.stages.summer1.move.share.times", "summer 1, share that moves, multiplier"),
        ("reaches.incubation.spawning_day.sd", "spawning day, spread among fish"),
        ("reaches.incubation.heat_threshold_c", "temperature above which eggs die"),
        ("smolts.departure_day.mean.lognormal.2", "departure day, spread"),
    ],
)
def test_stages_and_days_are_named_in_words(key, words):
    assert in_words(key, 1) == words
