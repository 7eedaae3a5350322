"""Settings whose effect is checked exactly, by arithmetic on the simple river: 10,000 smolts from each brood."""

import numpy as np
from pytest import approx
from rivers import curved, fish, simple

import fishabm


def test_an_estuary_takes_its_share_of_the_adults():
    estuary = {"kind": "estuary", "adult_mortality": 0.25, "to": "ocean"}
    result = fishabm.run(simple({"places.estuary": estuary, "places.river.to": "estuary"}))

    assert fish(result.fates, place="estuary", stage="adult", kind="died", year=3) == approx(2500)
    assert list(result.years["spawners"]) == approx([1000, 1000, 7500, 7500])


def lake_smolts(cv):
    """The first brood's smolts in each replicate, from 50,000 fry in a lake where crowding does not matter."""
    lake = {"kind": "reservoir", "smolt_capacity": 10_000, "survival": {"at_capacity": 0.2, "cv": cv}, "to": "river"}
    changes = {"places.lake": lake, "reaches.to": "lake", "reaches.reservoir_share": 1}
    years = fishabm.run(simple(changes, replicates=2000)).years
    return years.query("year == 2")["smolts"].to_numpy()


def test_a_lakes_survival_varies_by_its_cv():
    # Smolts are 10,000 x (1 + cv x z), with the same standard normal z whatever the cv.
    narrow = lake_smolts(0.05)
    wide = lake_smolts(0.1)
    assert wide - 10_000 == approx(2 * (narrow - 10_000))

    # Each within four standard errors.
    assert wide.mean() == approx(10_000, abs=4 * 1000 / np.sqrt(2000))
    assert wide.std() == approx(1000, abs=4 * 1000 / np.sqrt(2 * 2000))


def test_maturation_is_that_of_the_year_of_entering_the_sea():
    # The one brood enters the sea in year 2. With only two sea ages, a late reading of the second would not show.
    shares = [(0.1, 0.2, 0.6), (0.1, 0.5, 0.1), (0.8, 0.3, 0.3)]
    maturation = [{"steps": [[1, before], [2, entering], [3, after]]} for before, entering, after in shares]
    scenario = simple({"years": 5, "founders.years": 1, "places.ocean.maturation": maturation})

    # The first to return spawn in year 3, and a share of their own young is back in year 5.
    grandchildren = 2000 * 10 * 0.6
    assert list(fishabm.run(scenario).years["spawners"]) == approx([1000, 0, 2000, 5000, 3000 + grandchildren])


def test_maturation_reads_the_length_on_entering_the_sea():
    jacks = {"trait": "length_cm", "points": [[10, 0.1], [20, 0.6]]}
    changes = {
        "smolts.length_cm": 12,
        "species.length_cm": [45, 70],
        "places.ocean.maturation": [jacks, {"one_minus": jacks}],
        "reaches.to": "net",
        "places.net": {
            "kind": "fishery",
            "to": "river",
            "rule": {"kind": "fixed", "rate": {"by": "sea_age", "values": {"1": 1}, "default": 0}},
        },
    }
    assert fishabm.run(curved(changes=changes)).data["harvest"][0, -1].item() == approx(200)


def test_a_catch_quota_is_not_fished_in_a_year_with_nothing_to_land():
    rule = {"kind": "catch", "points": [[0, 10], [100_000, 10]]}
    troll = {"kind": "fishery", "where": "sea", "min_landed_age": 3, "rule": rule}
    outcome = fishabm.run(curved(changes={"places.troll": troll}))

    # The first brood is too young to land in year 3. Later, three ages are fished at one rate and two are landed.
    assert fish(outcome.fates, year=3, place="ocean", kind="alive") == approx(2000)
    assert outcome.data["harvest"][0, 3:].values == approx(10)
    assert outcome.data["spawners"][0, -1].item() == approx(985, abs=0.1)


def test_a_sibling_forecast_with_one_year_at_sea_is_noted():
    rule = {"kind": "escapement", "target": 400, "index": {"of": "sibling_forecast", "ratios": []}}
    (note,) = simple({"places.river": {"kind": "fishery", "to": "ocean", "rule": rule}}).notes
    assert "is always 0" in note
