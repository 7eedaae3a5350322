"""The equations of COMPASS (Zabel et al. 2008), written as settings, against values worked out by hand."""

import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple

import fishabm

MILE = 1.609344
# A speed in miles a day is 16,363.6 x the flow in thousands of cubic feet a second / the pool's area in square feet.
LITTLE_GOOSE = 16363.6 / 148_369
JOHN_DAY = 16363.6 / 325_468


def line(driver, intercept, slope):
    return {"driver": driver, "intercept": intercept, "slope": slope}


def rising(steepness, middle_day, height):
    return {"trait": "day", "link": "logit", "slope": steepness, "intercept": -steepness * middle_day, "times": height}


def run(changes, day=120, **steady):
    """10,000 smolts that set out on one day, under daily drivers that do not change."""
    drivers = {f"drivers.{name}": {"seasonal": {"months": [number] * 12}} for name, number in steady.items()}
    return fishabm.run(simple({"smolts.departure_day": {"mean": day}, **drivers, **changes}), workers=1)


def pool(miles, speed, spread=0.0, hazard=0.0):
    lengths = {"length_km": miles * MILE, "speed_km_per_day": {"value": speed, "times": MILE}}
    rest = {"spread": spread * MILE**2, "juvenile_hazard_per_day": hazard}
    return {"places.river": {"kind": "river", "to": "ocean", **lengths, **rest}}


def survival(result):
    return result.data["spawners"].sel(year=3).item() / 10_000


SNAKE = line("flow", line("spilled", 0.931556, 2.114689), rising(0.1838191, 107.98275, 0.706311 * LITTLE_GOOSE))
COLUMBIA = line("flow", line("spilled", -5.47743, 9.174956), rising(0.03156359, 140.957291, 3.41199 * JOHN_DAY))


@pytest.mark.parametrize(
    ("miles", "speed", "spread", "flow", "day", "miles_a_day", "days"),
    [(35.5, SNAKE, 74.074219, 100, 120, 9.2195, 3.8505), (73.7, COLUMBIA, 166.80481, 250, 130, 17.799, 4.1406)],
)
def test_speed_follows_flow_spill_and_the_day(miles, speed, spread, flow, day, miles_a_day, days):
    result = run(pool(miles, speed, spread), day, flow=flow, spilled=0.6)
    taken = result.data["smolt_travel_days"].sel(year=2).item()
    assert (taken, miles / taken) == approx((days, miles_a_day), rel=5e-5)


@pytest.mark.parametrize(
    ("flow", "spilled", "water", "days", "expected"), [(60, 0.2, 14, 6, 0.9051), (100, 0.6, 10, 4, 1)]
)
def test_a_pool_kills_by_the_mile_and_by_the_day(flow, spilled, water, days, expected):
    # The second would be 1.014 if a hazard could be negative.
    by_the_mile = line("flow", line("spilled", 0.002812992, -0.003037059), -0.00001232003)
    by_the_day = line("water", 0.05298854, line("water", -0.01098526, 0.0005548306))
    hazard = by_the_mile | {"times": 35.5 / days, "plus": by_the_day}
    result = run(pool(35.5, 35.5 / days, hazard=hazard), flow=flow, spilled=spilled, water=water)
    assert survival(result) == approx(expected, abs=5e-5)


def test_predators_kill_by_both_distance_and_time():
    # Anderson, Gurarie & Zabel (2005): exp(-sqrt(L^2 + w^2 t^2) / 400), with L = 100, w = 5 and t = 10.
    power = {"transform": "log", "link": "log"}
    squares = power | {"trait": "travel_days", "slope": 2, "times": 5**2, "plus": 100**2}
    path = power | {"quantity": squares, "slope": 0.5}
    changes = pool(100, 10) | {"places.ocean.survival": [{"quantity": path, "link": "log", "slope": -1 / 400}]}
    assert survival(run(changes)) == approx(0.7562, abs=5e-5)


def dam(spill_share, guided=0.0, survivals=(1, 1, 1)):
    bypass_share = {"one_minus": {"same_as": "places.river.routes.spill.share"}, "times": guided}
    routes = {"spill": {"share": spill_share}, "bypass": {"share": bypass_share}, "turbine": {}}
    for route, share in zip(routes.values(), survivals, strict=True):
        route["survival"] = share
    return {"places.river": {"kind": "dam", "to": "ocean", "routes": routes}}


def taking(result, route):
    return fish(result.passage, year=2, event=f"route: {route}") / 10_000


# Both as in 2012.
LOWER_GRANITE = line("spill", line("flow", 1.23447, -0.003496), 1.17542) | {"transform": "probit", "link": "probit"}
THE_DALLES = line("spill", 1.046, 0.992) | {"transform": "logit", "link": "logit"}


@pytest.mark.parametrize(
    ("share", "water_spilled", "fish_spilled"),
    [
        (LOWER_GRANITE, 0, 0),
        (LOWER_GRANITE, 0.2, 0.4584),
        (LOWER_GRANITE, 0.4, 0.7214),
        (LOWER_GRANITE, 0.6, 0.8815),
        (LOWER_GRANITE, 1, 1),
        (THE_DALLES, 0.4, 0.6556),
    ],
)
def test_the_spillway_takes_more_of_the_fish_than_of_the_water(share, water_spilled, fish_spilled):
    result = run(dam(share), flow=100, spill=water_spilled)
    assert taking(result, "spill") == approx(fish_spilled, abs=5e-5)


def test_screens_guide_the_rest_and_each_route_has_its_survival():
    guided = line("water", 1.454499, -0.05125) | {"link": "probit"}
    result = run(dam(LOWER_GRANITE, guided, (0.982, 0.976, 0.909)), flow=100, spill=0.4, water=10)
    assert taking(result, "bypass") / (1 - taking(result, "spill")) == approx(0.8269, abs=5e-5)
    assert survival(result) == approx(0.9771, abs=5e-5)


def test_more_spill_at_eight_dams_brings_more_smolts_to_the_sea_sooner():
    def at_sea(spill):
        changes = {"fates": "expected", "drivers.spill.times": spill}
        result = fishabm.run("example-eight-dam-spill", changes=changes, years=6, replicates=1, workers=1)
        return result.timing.query("place == 'ocean' and stage == 'smolt' and year == 3").iloc[0]

    none, some, more = map(at_sea, (0, 0.35, 0.6))
    assert np.all(np.diff([none["fish"], some["fish"], more["fish"]]) > 0)
    assert np.all(np.diff([none["mean_day"], some["mean_day"], more["mean_day"]]) < -1)
