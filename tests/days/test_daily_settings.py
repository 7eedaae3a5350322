"""Numbers that vary by day, and the equations of COMPASS (Zabel et al. 2008) said in a scenario's own forms."""

import numpy as np
import pytest
from gauges import INCUBATION, gauged, scope_of, temperatures
from rivers import simple

import fishabm
from fishabm.engine.days.lines import Lines
from fishabm.engine.days.timing import days_spanned, weights_of
from fishabm.engine.days.travel import travel

DAYS = np.arange(355, 375)
TODAY = {"driver": "water"}
THE_DAY = {"trait": "day", "slope": 0.02}


def forms(x):
    """Each way of varying, with `x` wherever a number may stand in it."""
    return [
        {"value": 3, "times": x, "plus": x, "min": x, "max": {"value": x, "plus": 20}, "cv": 0.1},
        {"uniform": [x, 20], "per": "reach"},
        {"normal": [x, x], "truncate": True, "min": 2},
        {"lognormal": [x, 0.2], "per": "site"},
        {"triangular": [0, x, 20]},
        {"beta": [x, 2]},
        {"choice": [x, 2, {"column": "n"}], "weights": [x, 5, {"uniform": [1, 9]}]},
        {"steps": [[2002, 1], [2003, x]]},
        {"ramp": [[2002, x], [2005, 1]]},
        {"trend": 0.01, "start": x},
        {"by": "flow", "values": {"low": x, "high": 2}},
        {"by": "reach", "values": {"A": x, "B": {"uniform": [1, 2]}}},
        {"driver": "flow", "points": [[-1, x], [x, 1]]},
        {"quantity": x, "link": "probit", "transform": "log", "slope": {"column": "n"}},
        {"one_minus": {"value": x, "times": 0.01}},
        {"at": {"B": {"times": x}}, "otherwise": 2},
        {"changes": [{"name": "shade", "value": x, "start": 2003, "years_to_effect": 2}], "otherwise": 5},
    ]


def varied(temperature):
    return simple(
        {
            "first_year": 2002,
            "replicates": 5,
            "reaches.table": [{"reach": "A", "n": 1}, {"reach": "B", "n": 2}],
            "drivers.water": {"seasonal": {"low": 4, "high": 16, "peak_day": 100}},
            "drivers.flow": {"sd": 1, "cutoffs": [0], "levels": ["low", "high"]},
            "reaches.incubation": INCUBATION | {"temperature": temperature},
        }
    )


def in_every_cell(scenario, days):
    value = scenario.settings.reaches.incubation.temperature
    return np.broadcast_to(scope_of(scenario, 2003, days, by_reach=True).get(value), (len(days), 10))


@pytest.mark.parametrize("form", range(len(forms(0))))
@pytest.mark.parametrize("daily", [TODAY, THE_DAY])
def test_every_form_gives_on_each_day_what_it_would_with_that_days_number(form, daily):
    numbers = temperatures(varied(daily), 2003, DAYS)[:, 0]
    by_day = in_every_cell(varied(forms(daily)[form]), DAYS)
    for position in (0, 15):
        steady = in_every_cell(varied(forms(numbers[position].item())[form]), DAYS)
        assert by_day[position] == pytest.approx(steady[0])


def test_a_daily_driver_has_levels_by_day():
    by_level = {"by": "water", "values": {"cool": 1, "warm": {"uniform": [2, 3]}}}
    scenario = varied(TODAY).change({"drivers.water.cutoffs": [10], "drivers.water.levels": ["cool", "warm"]})
    is_warm = temperatures(scenario, 2003) >= 10
    numbers = temperatures(scenario.change({"reaches.incubation.temperature": by_level}), 2003)
    assert numbers.shape == (365, 5)
    assert ((numbers >= 2) == is_warm).all()


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 1),
        ({"drivers.water.resample": True}, 10),
        ({"drivers.water.resample": True, "drivers.water.plus": {"choice": [0, 1]}}, 20),
        ({"reaches.incubation.temperature.cv": 0.1}, 300),
    ],
)
def test_replicates_that_are_alike_form_one_line(changes, count):
    scenario = gauged({"replicates": 300} | changes)
    value = scenario.settings.reaches.incubation.temperature
    lines = Lines(scope_of(scenario, 2003).model, [value], 2003, np.arange(1, 366))
    assert lines.count == count
    assert np.array_equal(lines.get(value)[:, lines.of_replicate], temperatures(scenario, 2003))


def spawning(timing):
    scenario = gauged({"reaches.incubation.spawning_day": timing})
    timing = scenario.settings.reaches.incubation.spawning_day
    scope = scope_of(scenario, 2003)
    days = days_spanned(timing, scope.model, 2003)
    return days, weights_of(timing, scope.on_days(days))[:, 0]


@pytest.mark.parametrize("sd", [0, 0.1, 1, 18])
def test_a_timing_keeps_its_mean_and_spread(sd):
    days, weights = spawning({"mean": 100.3, "sd": sd})
    assert days @ weights == pytest.approx(100.3, abs=1e-3)
    assert (days - 100.3) ** 2 @ weights == pytest.approx(sd**2 + 1 / 6, rel=0.002, abs=0.05)


def test_a_timing_may_be_cut_off_or_given_as_weights():
    days, weights = spawning({"mean": 100, "sd": 30, "earliest": 90, "latest": 120})
    assert (days[0], days[-1], weights.sum()) == pytest.approx((90, 120, 1))

    days, weights = spawning({"weights": {"trait": "day", "points": [[100, 0], [110, 7], [150, 0]]}})
    assert days @ weights == pytest.approx(120)


def line(quantity, slope, intercept=0, **more):
    return {"quantity": quantity, "slope": slope, "intercept": intercept, **more}


def total(first, *rest):
    return {"value": first, "plus": total(*rest)} if rest else first


def on_day(day, form):
    """What a number is on a day, given that it may be anything."""
    scenario = simple({"drivers.said": {"seasonal": {"months": [0] * 12}, "plus": form}})
    return scope_of(scenario, 1, [day]).driver("said", 0).item()


def test_the_speed_of_smolts_follows_the_flow_and_the_day():
    def by_day(rate, middle):
        return {"trait": "day", "slope": rate, "intercept": -rate * middle, "link": "logit"}

    # tanh(x) is 2 / (1 + exp(-2 x)) - 1.
    lateness = {"trait": "day", "intercept": -120, "min": 0}
    tanh = line(lateness, 2 * 0.23797, link="logit", times=2, plus=-1)
    snake = total(
        line(tanh, 4.447732, 0.931556),
        line(by_day(0.1838191, 107.98275), 0.706311, times=line(100, 16363.6 / 148369)),
        line(0.6, 2.114689),
    )
    assert on_day(120, snake) == pytest.approx(9.2195, abs=1e-4)
    assert on_day(125, snake) - on_day(120, snake) == pytest.approx(4.447732 * np.tanh(5 * 0.23797) + 0.443, abs=1e-3)

    columbia = total(line(by_day(0.03156359, 140.957291), 3.41199 * 12.569, -5.47743), line(0.6, 9.174956))
    assert on_day(130, columbia) == pytest.approx(17.799, abs=2e-3)


def survival_of_a_stay(length, days, hazard):
    return travel(np.ones((1, 1)), length, length / days, 0, on_day(1, hazard)).survival.item()


@pytest.mark.parametrize(
    ("flow", "spilled", "temperature", "days", "survival"), [(60, 0.2, 14, 6, 0.9051), (100, 0.6, 10, 4, 1)]
)
def test_survival_in_a_pool_by_distance_and_time(flow, spilled, temperature, days, survival):
    per_mile = total(line(flow, -0.00001232003, 0.002812992), line(spilled, -0.003037059))
    per_day = line(temperature, line(temperature, 0.0005548306, -0.01098526), 0.05298854)
    hazard = line(per_mile, 35.5 / days, per_day, min=0)
    assert survival_of_a_stay(35.5, days, hazard) == pytest.approx(survival, abs=1e-4)


def test_the_mean_free_path_model_of_anderson_and_others():
    speed = 100 / 10
    hazard = line(line(speed, speed, 5**2), 0.5, transform="log", link="log", times=1 / 400)
    assert survival_of_a_stay(100, 10, hazard) == pytest.approx(0.7562, abs=1e-4)


def spillway(spilled):
    """The share of fish that takes it at Lower Granite in 2012, at a flow of 100 kcfs."""
    return line(spilled, 1.17542, line(100, -0.003496, 1.23447), transform="probit", link="probit")


def test_the_share_of_fish_that_is_spilled_follows_the_share_of_water():
    shares = [on_day(1, spillway(spilled)) for spilled in (0, 0.2, 0.4, 0.6, 1)]
    assert shares == pytest.approx([0, 0.4584, 0.7214, 0.8815, 1], abs=1e-4)

    the_dalles = line(0.4, 0.992, 1.046, transform="logit", link="logit")
    assert on_day(1, the_dalles) == pytest.approx(0.6556, abs=1e-4)


def test_survival_at_a_dam_whose_screens_guide_by_temperature():
    guided = line(10, -0.05125, 1.454499, link="probit")
    assert on_day(1, guided) == pytest.approx(0.8269, abs=1e-4)

    routes = {
        "spill": {"share": spillway(0.4), "survival": 0.982},
        "bypass": {"share": {"one_minus": spillway(0.4), "times": guided}, "survival": 0.976},
        "turbine": {"survival": 0.909},
    }
    result = fishabm.run(simple({"places.river": {"kind": "dam", "routes": routes, "to": "ocean"}}), workers=1)
    assert result.data["spawners"].sel(year=3).item() / 10_000 == pytest.approx(0.9771, abs=1e-4)
