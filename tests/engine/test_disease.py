"""Named diseases in the simple river: 50,000 fry, of which 10,000 become smolts and then adults."""

import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple
from scipy import stats

import fishabm
from fishabm.results.simulation import simulate


def with_diseases(diseases, changes=None, **options):
    return simulate(simple({"diseases": diseases} | (changes or {}), **options), workers=1)


@pytest.mark.parametrize(
    ("stage", "place", "where", "dead"),
    [
        ("juvenile", {}, {"year": 1, "place": "reaches", "stage": "fry"}, 6000),
        ("smolt", {}, {"year": 2, "place": "reaches", "stage": "smolt"}, 1200),
        ("smolt", {"place": "river"}, {"year": 2, "place": "river", "stage": "smolt"}, 1200),
        ("adult", {"place": "river"}, {"year": 3, "place": "river", "stage": "adult"}, 1200),
        ("adult", {}, {"year": 3, "place": "reaches", "stage": "adult"}, 1200 * 0.88),  # it killed founders too
    ],
)
def test_deaths_are_exposure_times_mortality_at_one_stage_and_place(stage, place, where, dead):
    fates = with_diseases({"IHN": {stage: {"exposure": 0.3, "mortality": 0.4} | place}}).fates
    assert fish(fates, cause="IHN", **where) == approx(dead)
    assert set(fates.query("cause == 'IHN'")[["place", "stage"]].itertuples(index=False, name=None)) == {
        (where["place"], where["stage"])
    }


def test_infection_is_carried_and_kills_later_but_is_not_inherited():
    bkd = {
        "juvenile": {"exposure": {"steps": [[1, 0.3], [2, 0]]}},
        "smolt": {"mortality": 0.5},
        "adult": {"mortality": 0.2},
    }
    fates = with_diseases({"BKD": bkd}).fates
    assert [fish(fates, cause="BKD", year=year) for year in (2, 3, 4)] == approx([1500, 300, 0])


def test_only_the_uninfected_catch_it_again_and_two_diseases_act_independently():
    diseases = {
        "BKD": {"juvenile": {"exposure": 0.3}, "smolt": {"exposure": 0.5, "mortality": 0.4}},
        "furunculosis": {"smolt": {"exposure": 0.2, "mortality": 0.5}},
    }
    spawners = with_diseases(diseases).data["spawners"].sel(year=3).item()
    assert spawners == approx(10_000 * (1 - 0.65 * 0.4) * 0.9)


def test_infected_and_healthy_fry_share_one_habitat():
    full = {"reaches.smolt_capacity": 4000, "reaches.parr_survival.slope": -1}
    assert with_diseases({"BKD": {"juvenile": {"exposure": 0.3}}}, full).data["smolts"][0, 1] == approx(4000)


def test_ranges_are_drawn_anew_each_year():
    ranged = {"IHN": {"smolt": {"exposure": {"uniform": [0.2, 0.6]}, "mortality": 1}}}
    lost = 1 - with_diseases(ranged, replicates=2000).data["spawners"].sel(year=[3, 4]).values / 10_000
    assert stats.kstest(lost[:, 0], stats.uniform(0.2, 0.4).cdf).pvalue > 1e-4
    assert abs(np.corrcoef(lost.T)[0, 1]) < 4.5 / np.sqrt(2000)


def test_a_disease_sets_the_health_that_the_estuary_reads():
    estuary = {
        "kind": "estuary",
        "to": "ocean",
        "disease_mortality": {"by": "health", "values": {"healthy": 0, "infected": 0.1, "sick": 0.8}},
    }
    diseases = {"BKD": {"juvenile": {"exposure": 0.5}}, "IHN": {"health": "sick", "smolt": {"exposure": 0.2}}}
    fates = with_diseases(diseases, {"places.estuary": estuary, "places.river.to": "estuary"}).fates
    assert fish(fates, year=2, cause="disease") == approx(2000 * 0.8 + 4000 * 0.1)


@pytest.mark.parametrize(("place", "carriers"), [({}, [100, 300]), ({"place": "river"}, [400, 400])])
def test_transmission_rises_with_the_carriers_in_the_same_reach_or_place(place, carriers):
    rule = {"exposure": 0.01, "transmission": 0.002, "mortality": 1} | place
    two = {
        "reaches.table": [{"reach": "A", "n": 1000}, {"reach": "B", "n": 3000}],
        "founders.spawners": {"column": "n"},
    }
    spawners = with_diseases({"IHN": {"smolt": rule}}, two).data["spawners_mean"].sel(year=3).values
    assert spawners == approx(np.array([9900, 29_700]) * 0.998 ** np.array(carriers))


def test_a_disease_in_no_known_place_is_refused():
    with pytest.raises(fishabm.InputError, match=r"diseases\.IHN\.smolt\.place must name a place on the river"):
        with_diseases({"IHN": {"smolt": {"exposure": 0.1, "place": "rivr"}}})
