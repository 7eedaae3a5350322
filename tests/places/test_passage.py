"""Collectors, dams and the estuary, and the condition in which they leave 10,000 smolts."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple

import fishabm
from fishabm.results.simulation import simulate


def in_a_row(places, changes=None, **options):
    """The simple river with these places in a row above it."""
    names = [*places, "river"]
    linked = {f"places.{name}": places[name] | {"to": to} for name, to in pairwise(names)}
    return simple({"reaches.to": names[0]} | linked | (changes or {}), **options)


def through(places, changes=None, **options):
    return simulate(in_a_row(places, changes, **options), workers=1)


def counted(outcome, place, event="arrived", year=2):
    return fish(outcome.passage, year=year, place=place, event=event)


def returned(outcome, year=3):
    return outcome.data["spawners"].sel(year=year).item()


def by(trait, **values):
    return {"by": trait, "values": values}


def test_a_collector_has_four_parts_and_lifts_adults():
    parts = {"attraction": 0.8, "entrainment": 0.25, "collection": 0.5, "transport_survival": 0.9}
    outcome = through({"collector": {"kind": "collector", "adult_mortality": 0.1} | parts})
    lost = {"not attracted": 2000, "entrained": 2000, "not collected": 3000, "transport": 300}
    assert {cause: fish(outcome.fates, year=2, cause=cause) for cause in lost} == approx(lost)
    assert returned(outcome) == approx(2700 * 0.9)


def test_handling_and_trucks_each_raise_stress_by_a_level():
    collector = {"kind": "collector", "stress": 0.4, "transport_stress": 0.3}
    outcome = through({"collector": collector, "estuary": {"kind": "estuary"}})
    states = [counted(outcome, "estuary", f"state: stress {level}, healthy") for level in ("none", "moderate", "high")]
    assert states == approx([4200, 4600, 1200])


def test_rushed_smolts_are_eaten_in_the_estuary():
    predation = by("smoltification", full=0.1, partial=0.3, none=0.7)
    outcome = through(
        {"collector": {"kind": "collector", "rushed": 0.5}, "estuary": {"kind": "estuary"}},
        {"smolts.smoltification": {"partial": 0.2, "none": 0.1}, "places.estuary.predation_mortality": predation},
    )
    assert fish(outcome.fates, year=2, cause="predation") == approx(3500 * 0.1 + 4500 * 0.3 + 2000 * 0.7)


def test_the_estuary_has_nine_states_by_three_each_with_its_own_losses():
    stress, smolted = np.array([0.5, 0.3, 0.2]), np.array([0.6, 0.3, 0.1])
    health = np.array([[0.9, 0.1, 0.0], [0.6, 0.3, 0.1], [0.2, 0.4, 0.4]])
    disease, predation, other = np.arange(9).reshape(3, 3) / 10, np.array([0.05, 0.2, 0.5]), np.array([0, 0.1, 0.25])

    def by_stress(values):
        return by("stress", **dict(zip(("none", "moderate", "high"), values, strict=True)))

    estuary = {
        "kind": "estuary",
        "condition": {
            "stress": {"moderate": 0.3, "high": 0.2},
            "health": {"infected": by_stress(health[:, 1]), "sick": by_stress(health[:, 2])},
            "smoltification": {"partial": 0.3, "none": 0.1},
        },
        "disease_mortality": by_stress([by("health", healthy=a, infected=b, sick=c) for a, b, c in disease]),
        "predation_mortality": by("smoltification", full=0.05, partial=0.2, none=0.5),
        "other_mortality": by_stress(other),
    }
    outcome = through({"estuary": estuary})
    states = 10_000 * stress[:, None] * health
    assert counted(outcome, "estuary", "state: stress moderate, sick") == approx(states[1, 2])
    assert fish(outcome.fates, year=2, cause="disease") == approx((states * disease).sum())
    survivors = (states * (1 - disease) * (1 - other)[:, None]).sum() * (smolted @ (1 - predation))
    assert returned(outcome) == approx(survivors)


def test_fixed_shares_never_heal_a_fish():
    outcome = through(
        {"estuary": {"kind": "estuary", "condition": {"health": {"infected": 0.5}}}}, {"smolts.health.sick": 0.2}
    )
    states = [counted(outcome, "estuary", f"state: stress none, {each}") for each in ("healthy", "infected", "sick")]
    assert states == approx([4000, 4000, 2000])


def test_stress_is_carried_through_the_ocean_if_adults_feel_it():
    outcome = through(
        {"collector": {"kind": "collector", "stress": 0.4}},
        {"places.river.adult_mortality": by("stress", none=0, moderate=0.5, high=1)},
    )
    assert returned(outcome) == approx(8000)


ROUTES = {
    "spill": {"share": 0.4, "survival": 0.98},
    "bypass": {"share": 0.1, "survival": 0.95, "stress": 0.5},
    "barge": {"share": 0.3, "survival": 0.9, "delayed_mortality": 0.25, "rushed": 0.2, "to": "estuary"},
    "turbine": {"survival": 0.8},
}
DAMS = {
    "dam": {"kind": "dam", "routes": ROUTES},
    "lower": {"kind": "dam", "juvenile_mortality": 0.5, "adult_mortality": 0.1},
    "estuary": {"kind": "estuary"},
}


def test_each_route_has_its_share_survival_stress_and_delayed_mortality():
    outcome = through(DAMS)
    assert [counted(outcome, "dam", f"route: {name}") for name in ROUTES] == approx([4000, 1000, 3000, 2000])
    in_river = 3920 + 950 + 1600
    assert counted(outcome, "lower") == approx(in_river)
    assert counted(outcome, "estuary", "state: stress moderate, healthy") == approx(950 * 0.5 * 0.5)
    assert counted(outcome, "estuary", "smoltification: partial") == approx(2700 * 0.2)
    assert fish(outcome.fates, year=2, place="ocean", cause="delayed mortality") == approx(2700 * 0.25)
    # Barged fish climb the dam that they skipped.
    assert returned(outcome) == approx((in_river * 0.5 + 2700 * 0.75) * 0.9)


def test_barged_fish_can_stray_more_as_adults():
    straying = {"by": "route", "values": {"barge": 0.2}, "default": 0}
    outcome = through(DAMS, {"reaches.stray_rate": straying})
    assert counted(outcome, "reaches", "strayed", year=3) == approx(2700 * 0.75 * 0.9 * 0.2)


def test_spill_rises_with_flow_and_shares_are_scaled_if_they_pass_one():
    spill = {"driver": "flow", "points": [[0, 0], [100, 1]]}
    outcome = through(DAMS, {"drivers.flow.series": [0, 20, 85, 0], "places.dam.routes.spill.share": spill})
    assert [counted(outcome, "dam", f"route: {name}") for name in ROUTES] == approx([2000, 1000, 3000, 4000])
    assert [counted(outcome, "dam", f"route: {name}", 3) for name in ROUTES] == approx([6800, 800, 2400, 0])


def test_whole_fish_take_routes_as_a_multinomial():
    routes = {"a": {"share": 0.2, "survival": 0}, "b": {"share": 0.3}, "c": {"survival": 0}}
    exact = {"fates": "binomial", "species.female_fraction": 1, "species.fecundity": 1, "reaches.parr_survival": {}}
    outcome = through(
        {"dam": {"kind": "dam", "routes": routes}}, exact | {"reaches.parr_survival.at_capacity": 1}, replicates=4000
    )
    took_b = outcome.data["spawners"].sel(year=3).values
    assert took_b.mean() == approx(300, abs=4.5 * np.sqrt(210 / 4000))
    assert took_b.var() == approx(210, rel=4.5 * np.sqrt(2 / 4000))


@pytest.mark.parametrize(
    ("place", "reach_the_sea", "come_back"),
    [
        ({"kind": "dam", "juvenile_mortality": 0.5, "adult_mortality": 0.2, "opens": 3}, [10_000, 5000], [8000, 4000]),
        ({"kind": "dam", "juvenile_mortality": 0.5, "adult_mortality": 0.2, "closes": 3}, [5000, 10_000], [5000, 1e4]),
        ({"kind": "collector", "attraction": 0.6, "opens": 3}, [0, 6000], [0, 6000]),
        ({"kind": "collector", "attraction": 0.6, "closes": 3}, [6000, 0], [6000, 0]),
    ],
)
def test_dams_and_collectors_open_and_close(place, reach_the_sea, come_back):
    outcome = through({"works": place})
    assert [fish(outcome.passage, year=year, place="ocean", stage="smolt") for year in (2, 3)] == approx(reach_the_sea)
    assert [returned(outcome, year) for year in (3, 4)] == approx(come_back)


def test_reaches_above_different_dams_meet_only_their_own():
    forks = {
        "reaches.table": [
            {"reach": "A", "dam": "north"},
            {"reach": "B", "dam": "south"},
            {"reach": "C", "dam": "main"},
        ],
        "reaches.to": {"by": "dam"},
        "places.north": {"kind": "dam", "juvenile_mortality": 0.5, "adult_mortality": 0.2, "to": "main"},
        "places.south": {"kind": "collector", "attraction": 0.3, "adult_mortality": 0.5, "to": "main"},
    }
    outcome = through({"main": {"kind": "dam", "juvenile_mortality": 0.1}}, forks)
    assert outcome.data["spawners_mean"].sel(year=3).values == approx([9000 * 0.4, 9000 * 0.15, 9000])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"places.dam.routes.spill.share": 0.8}, "routes has shares that add to 1.2"),
        ({"places.dam.routes.turbine.share": 0.1}, "routes has shares that add to 0.9"),
        ({"places.dam.routes.spill.share": None}, "only one route without a `share`"),
        ({"places.dam.routes.none": {"share": 0}}, "needs another name"),
        ({"places.lower.routes.truck.to": "dam"}, "not downstream of lower"),
        ({"places.dam.opens": 3, "places.dam.closes": 2}, "must be later than `opens`"),
        ({"places.estuary.condition.stress": {"moderate": 0.7, "high": 0.7}}, "can add to at most 1"),
    ],
)
def test_passage_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        through(DAMS, changes)


def test_stress_that_nothing_feels_is_noted():
    notes = in_a_row(DAMS | {"collector": {"kind": "collector", "rushed": 0.1}}).notes
    assert sorted(note.split(":")[0].removeprefix("places.") for note in notes) == [
        "collector.rushed",
        "dam.routes.barge.rushed",
        "dam.routes.bypass.stress",
    ]
    felt = {"places.estuary.other_mortality": by("stress", none=0, moderate=0.1, high=0.2)}
    assert len(in_a_row(DAMS, felt).notes) == 1
