"""Smolts and adults that have days: travel, hazards, routes, seasons and the smolt window, against theory."""

import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple

import fishabm
from fishabm.engine.runner import run_blocks

# Each year 10,000 smolts set out, a quarter on each of these days.
DAYS = np.array([100, 101, 102, 103])
FOUR_DAYS = {"weights": {"trait": "day", "slope": 0, "intercept": 1}, "earliest": 100, "latest": 103}
SMOLTS = {"smolts.departure_day": FOUR_DAYS}
ADULTS = {"adults.arrival_day": FOUR_DAYS}
TEN_DAYS = {"places.river.length_km": 100, "places.river.speed_km_per_day": 10}


def rising(first, low, last, high):
    return {"trait": "day", "points": [[first, low], [last, high]]}


def ramp(days, first, low, last, high):
    return np.interp(days, [first, last], [low, high])


def run(changes, **options):
    return fishabm.run(simple(changes), workers=1, **options)


def returned(result):
    return result.data["spawners"].sel(year=3).values.mean()


def timing(result, place, stage="smolt"):
    year = 2 if stage == "smolt" else 3
    return result.timing.set_index(["place", "stage", "year"]).loc[place, stage, year]


def test_days_alone_change_no_number():
    assert returned(run(SMOLTS | ADULTS | TEN_DAYS)) == approx(10_000)


def test_a_steady_hazard_leaves_the_laplace_transform_of_the_travel_time():
    length, speed, spread, hazard = 450, 20, 200, 0.03
    river = {"kind": "river", "to": "ocean", "length_km": length, "speed_km_per_day": speed, "spread": spread}
    result = run(SMOLTS | {"places.river": river | {"juvenile_hazard_per_day": hazard}})

    survivors_speed = np.sqrt(speed**2 + 2 * hazard * spread)
    assert returned(result) == approx(10_000 * np.exp(length * (speed - survivors_speed) / spread), rel=1e-6)
    assert timing(result, "river")["travel_days"] == approx(length / survivors_speed, rel=1e-5)
    assert timing(result, "ocean")["mean_day"] == approx(DAYS.mean() + length / survivors_speed, rel=1e-6)


def test_each_loss_changes_the_days_that_the_next_one_meets():
    changes = {
        "places.river.juvenile_mortality": rising(100, 0.1, 103, 0.7),
        "places.ocean.mortality": [rising(110, 0.2, 113, 0.8)],
    }
    survival = (1 - ramp(DAYS, 100, 0.1, 103, 0.7)) * (1 - ramp(DAYS + 10, 110, 0.2, 113, 0.8))
    assert returned(run(SMOLTS | TEN_DAYS | changes)) == approx(10_000 * survival.mean())


BARGE = {
    "reaches.to": "dam",
    "places.dam": {
        "kind": "dam",
        "to": "river",
        "routes": {"barge": {"share": rising(100, 0, 103, 0.9), "survival": 0.9, "to": "ocean"}, "spill": {}},
    },
    "places.ocean.mortality": [
        {"by": "route", "values": {"barge": rising(100, 0.1, 103, 0.4)}, "default": rising(110, 0.5, 113, 0.8)}
    ],
}


def test_barged_fish_keep_their_own_days():
    barged = ramp(DAYS, 100, 0, 103, 0.9)
    survival = barged * 0.9 * (1 - ramp(DAYS, 100, 0.1, 103, 0.4)) + (1 - barged) * (1 - ramp(DAYS, 100, 0.5, 103, 0.8))
    result = run(SMOLTS | TEN_DAYS | BARGE)
    assert returned(result) == approx(10_000 * survival.mean())
    assert timing(result, "river")["mean_day"] == approx(np.average(DAYS, weights=1 - barged))


def test_reaches_keep_their_own_days():
    changes = {
        "reaches.table": [{"reach": "A", "leaves": 100, "km": 10}, {"reach": "B", "leaves": 120, "km": 200}],
        "smolts.departure_day": {"mean": {"column": "leaves"}},
        "places.river.length_km": {"column": "km"},
        "places.river.speed_km_per_day": 10,
        "places.ocean.mortality": [rising(100, 0, 200, 1)],
    }
    data = run(changes).data
    assert data["spawners_mean"].sel(year=3).values == approx([9900, 6000])
    assert data["smolt_travel_days_mean"].sel(year=2).values == approx([1, 20])


def test_movers_set_out_on_the_days_of_the_reach_that_they_reared_in():
    changes = {
        "reaches.table": [{"reach": "A", "to": "B", "leaves": 100}, {"reach": "B", "to": "river", "leaves": 150}],
        "reaches.to": {"by": "to"},
        "reaches.parr_survival": None,
        "species.smolt_age": None,
        "reaches.stages": [{"name": "winter", "age": 1, "survival": 0.2, "move": {"share": 0.4}, "smolting": 1}],
        "smolts.departure_day": {"mean": {"column": "leaves"}},
        "places.ocean.mortality": [rising(100, 0, 200, 1)],
    }
    spawners = run(changes | TEN_DAYS).data["spawners_mean"].sel(year=3).values
    assert spawners == approx([6000 * 0.9 + 4000 * 0.4, 10_000 * 0.4])


def test_a_movers_window_is_that_of_the_reach_that_it_reared_in():
    changes = {
        "reaches.table": [{"reach": "A", "to": "B", "water": 20}, {"reach": "B", "to": "river", "water": 10}],
        "reaches.to": {"by": "to"},
        "reaches.parr_survival": None,
        "species.smolt_age": None,
        "reaches.stages": [{"name": "winter", "age": 1, "survival": 0.2, "move": {"share": 0.4}, "smolting": 1}],
        "smolts.departure_day": {"mean": 105},
        "smolts.window": WINDOW | {"temperature": {"column": "water"}},
        "places.ocean.mortality": [READINESS],
    }
    # By day 105 the window has closed in A, and is open in B.
    assert run(changes).data["spawners_mean"].sel(year=3).values == approx([6000 * 0.2 + 4000, 10_000])


@pytest.mark.parametrize(
    ("change", "from_a_to_b"),
    [
        ({"reaches.stray_rate": 0.5}, 2500),
        ({"reaches.adult_passage": {"column": "passage"}, "reaches.blocked_mortality": 0}, 4000),
    ],
)
def test_adults_keep_their_own_days_when_they_change_reach(change, from_a_to_b):
    changes = {
        "reaches.table": [
            {"reach": "A", "to": "B", "comes": 100, "passage": 0.6},
            {"reach": "B", "to": "river", "comes": 200, "passage": 1},
        ],
        "reaches.to": {"by": "to"},
        "adults.arrival_day": {"mean": {"column": "comes"}},
        "reaches.prespawn_mortality": {"steps": [[1, 0], [3, rising(150, 0, 151, 1)]]},
    }
    eggs = run(changes | change).data["eggs_mean"].sel(year=3).values
    # Only those that were born in A are early enough to spawn.
    assert eggs / eggs.sum() == approx(np.array([10_000 - from_a_to_b, from_a_to_b]) / 10_000)


def test_a_loss_can_read_the_day_and_a_state_together():
    by_stress = {"by": "stress", "values": {"high": rising(100, 0.2, 103, 0.8)}, "default": rising(100, 0.1, 103, 0.0)}
    changes = {"smolts.stress.high": 0.25, "places.river.juvenile_mortality": by_stress}
    changes["places.ocean.mortality"] = [rising(100, 0.2, 103, 0.8)]

    in_river = 0.25 * (1 - ramp(DAYS, 100, 0.2, 103, 0.8)) + 0.75 * (1 - ramp(DAYS, 100, 0.1, 103, 0))
    assert returned(run(SMOLTS | changes)) == approx(10_000 * np.mean(in_river * (1 - ramp(DAYS, 100, 0.2, 103, 0.8))))


def test_a_collector_passes_only_the_smolts_of_its_season():
    # 11 April is day 101.
    collector = {"kind": "collector", "to": "ocean", "season": "Apr 11-Jun 30", "collection": 0.5}
    assert returned(run(SMOLTS | {"places.river": collector})) == approx(10_000 * 0.75 * 0.5)


@pytest.mark.parametrize(
    ("rule", "caught"),
    [
        ({"kind": "fixed", "rate": 0.4}, 5000 * 0.5 * 0.4),
        ({"kind": "catch", "points": [[0, 1000]]}, 1000),
        ({"kind": "escapement", "target": 3500}, 1500),
    ],
)
def test_a_fishery_takes_only_the_adults_of_its_season(rule, caught):
    changes = {"places.river": {"kind": "fishery", "to": "ocean", "season": "Jan 1-Apr 11", "rule": rule}}
    # The late half dies, of the founders too, so the run is 5,000. The fishery takes none of that half.
    changes["reaches.prespawn_mortality"] = rising(101, 0, 102, 1)
    result = run(ADULTS | changes)
    assert fish(result.fates, year=3, kind="caught") == approx(caught)
    assert fish(result.fates, year=3, cause="before spawning") == approx(2500)


def test_adults_gather_degree_days_on_the_way_and_can_die_of_them():
    changes = {
        "places.river.length_km": 100,
        "places.river.adult_speed_km_per_day": 10,
        "places.river.temperature": rising(100, 10, 120, 20),
        "reaches.prespawn_mortality": {"trait": "degree_days", "slope": 0.001},
    }
    result = run(ADULTS | changes)
    degree_days = 10 * ramp(DAYS + 5, 100, 10, 120, 20).mean()
    assert result.data["adult_degree_days"].sel(year=3).item() == approx(degree_days)
    assert fish(result.fates, year=3, cause="before spawning") == approx(10 * degree_days)


# At 10 C the window opens on day 102 and closes on day 112.
WINDOW = {"temperature": 10, "opens": 1015, "lasts": 100, "sd": 0}
READINESS = {"by": "smoltification", "values": {"full": 0, "partial": 0.4, "none": 0.8}}


@pytest.mark.parametrize("estuary", [False, True])
@pytest.mark.parametrize(("speed", "survival"), [(1e9, 0.8), (20, 1), (10, 0.6), (5, 0.2)])
def test_readiness_follows_from_the_day_of_arrival(speed, survival, estuary):
    changes = {"smolts.window": WINDOW, "places.river.speed_km_per_day": speed, "places.ocean.mortality": [READINESS]}
    if estuary:
        changes |= {"places.river.to": "estuary", "places.estuary": {"kind": "estuary", "to": "ocean"}}
    assert returned(run(SMOLTS | TEN_DAYS | changes)) == approx(10_000 * survival, rel=1e-6)


def test_a_window_that_nothing_feels_is_noted():
    (note,) = simple(SMOLTS | {"smolts.window": WINDOW}).notes
    assert "smolts.window: costs the fish nothing" in note


def test_without_departure_days_smolts_leave_as_the_window_opens():
    for temperature, day in ((10, 102), (20, 51)):
        result = run({"smolts.window": WINDOW | {"temperature": temperature}})
        assert timing(result, "ocean")["mean_day"] == approx(day)


@pytest.mark.parametrize("never", [{"above_c": 10}, {"opens": 4500, "sd": 50}])
def test_smolts_whose_window_never_opens_leave_last_and_unready(never):
    result = run({"smolts.window": WINDOW | never, "places.ocean.mortality": [READINESS]})
    assert timing(result, "ocean")["mean_day"] == approx(365)
    assert returned(result) == approx(6000)
    assert any("has not opened" in note for note in result.run["notes"])


def test_a_ladder_passes_adults_by_the_day_that_they_come_to_it():
    dam = {"kind": "dam", "to": "river", "adult_passage": rising(100, 1, 120, 0), "blocked_mortality": 1}
    changes = {"reaches.to": "dam", "places.dam": dam, "places.river.length_km": 100}
    data = run(ADULTS | changes | {"places.river.adult_speed_km_per_day": 10}).data

    passage = ramp(DAYS + 10, 100, 1, 120, 0).mean()
    assert data["spawners"].sel(year=3).item() == approx(10_000 * passage)
    assert data["accessibility"].sel(year=3).item() == approx(passage)


def test_a_hatchery_releases_on_its_own_days():
    hatchery = {"kind": "hatchery", "to": "river", "releases": 1000, "release_day": {"mean": 150}}
    result = run(SMOLTS | {"places.hatchery": hatchery, "places.ocean.mortality": [rising(110, 0, 210, 1)]})
    assert returned(result) == approx(10_000)
    assert fish(result.passage, year=3, place="hatchery", stage="adult") == approx(600)


def test_a_journey_that_is_cut_short_is_noted():
    result = run(SMOLTS | TEN_DAYS | {"smolts.last_day": 105})
    assert timing(result, "ocean")["mean_day"] == approx(105)
    assert timing(result, "river")["travel_days"] == approx(10)
    assert any("smolts.last_day" in note for note in result.run["notes"])


def test_a_standstill_that_none_survive_is_noted():
    changes = {"places.river.speed_km_per_day": rising(200, 0, 201, 10), "places.river.juvenile_hazard_per_day": 1}
    assert any("Check its speed" in note for note in run(SMOLTS | TEN_DAYS | changes).run["notes"])


WANDERING = {"places.river.spread": 50, "places.river.juvenile_hazard_per_day": rising(100, 0, 120, 0.1)}
RICH = SMOLTS | TEN_DAYS | BARGE | WANDERING


@pytest.mark.parametrize("resolution", ["cohorts", "super-individuals", "individuals"])
def test_whole_fish_have_the_binomial_distribution_of_the_expected_survival(resolution):
    small = RICH | {"founders.spawners": 20, "species.female_fraction": 1, "years": 3}
    survival = returned(run(small)) / 400

    replicates = 100 if resolution == "individuals" else 600
    changes = small | {"fates": "binomial", "resolution": resolution, "replicates": replicates}
    data = run(changes).data
    smolts, adults = data["smolts"].sel(year=2).values, data["spawners"].sel(year=3).values
    scores = (adults - smolts * survival) / np.sqrt(smolts * survival * (1 - survival))
    assert abs(scores.mean()) < 4 / np.sqrt(replicates)
    assert scores.var() == approx(1, abs=4 * np.sqrt(2 / replicates))


def test_tags_have_the_days_of_their_cohort_and_fates_that_suit_them():
    result = run(RICH, tag=4000, tag_brood=1)
    events = result.tag_events
    barged = events.query("event == 'route: barge'")
    assert barged["day"].min() > 100  # there is no barge on day 100
    assert barged["day"].mean() == approx(np.average(DAYS, weights=ramp(DAYS, 100, 0, 103, 0.9)), abs=0.08)

    at_sea = events.query("place == 'ocean' and event == 'arrived'").set_index("tag")["day"].astype(float)
    assert at_sea.mean() == approx(timing(result, "ocean")["mean_day"], abs=4 * at_sea.std() / np.sqrt(len(at_sea)))
    assert (events.dropna(subset="day").groupby("tag")["day"].diff().dropna() >= 0).all()

    swam = at_sea.drop(barged["tag"], errors="ignore")
    came_back = swam.index.isin(result.tags.query("fate == 'spawned'")["tag"])
    for is_among, survival in ((swam <= 110, 0.5), (swam >= 113, 0.2)):
        assert came_back[is_among].mean() == approx(survival, abs=4 * 0.5 / np.sqrt(is_among.sum()))


def test_a_replicate_is_the_same_in_any_block():
    water = {"seasonal": {"low": 5, "high": 15, "peak_day": 200, "sd": 1}}
    changes = RICH | ADULTS | {"fates": "binomial", "replicates": 60, "years": 5, "drivers.water": water}
    changes |= {
        "smolts.departure_day": {"mean": {"normal": [100, 10]}, "sd": 5},
        "smolts.stress.high": 0.3,
        "smolts.window": WINDOW | {"temperature": {"driver": "water"}, "opens": 600, "sd": 50},
        "places.river.juvenile_mortality": {"by": "stress", "values": {"high": rising(90, 0, 120, 0.5)}, "default": 0},
        "places.river.juvenile_hazard_per_day": {"driver": "water", "slope": 0.002},
    }
    whole, parts = (run_blocks(simple(changes), workers=1, block_size=size) for size in (60, 25))
    assert (whole.series["spawners"] == parts.series["spawners"]).all()
    assert (whole.timing["ocean", "smolt"] == parts.timing["ocean", "smolt"]).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (TEN_DAYS, "smolts.departure_day"),
        ({"smolts.departure_day": 95}, "mean = 95"),
        ({"smolts.departure_day": {"mean": "Apr 20"}}, "is day 110"),
        ({"places.river.adult_mortality": rising(1, 0, 9, 1)} | SMOLTS, "adults.arrival_day"),
        ({"reaches.diversion_mortality": rising(1, 0, 9, 1)} | SMOLTS, "no day is known"),
        (SMOLTS | {"places.river.spread": 5}, "no `speed_km_per_day`"),
        (SMOLTS | {"places.river.speed_km_per_day": 5}, "length_km is missing"),
        (SMOLTS | {"smolts.last_day": 50}, "Raise smolts.last_day"),
        ({"places.river": {"kind": "collector", "to": "ocean", "season": "Apr"}}, "smolts.departure_day"),
        (SMOLTS | {"places.river": {"kind": "collector", "to": "ocean", "season": "spring"}}, "part of the year"),
    ],
)
def test_days_that_make_no_sense_are_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        simple(changes)


def test_travel_by_length_goes_on_through_a_year_without_smolts():
    by_length = {"smolts.length_cm": 10, "places.river.speed_km_per_day": {"trait": "length_cm", "slope": 1}}
    result = run(SMOLTS | TEN_DAYS | by_length | {"founders.years": 1})
    assert result.years["spawners"].tolist() == approx([1000, 0, 10_000, 0])
