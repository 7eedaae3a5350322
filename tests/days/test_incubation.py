"""Eggs, against published development times and against redds that are followed one by one."""

import numpy as np
import pytest
from gauges import GAUGE, gauged, record, temperatures
from rivers import fish
from scipy import stats

import fishabm
from fishabm import InputError

ZEUG = {"intercept": 0.00056, "slope": 0.001044}
REACHES = [{"reach": "A", "warmer": 0, "peak": 182}, {"reach": "B", "warmer": 1.5, "peak": 300}]
BY_REACH = {
    "reaches.table": REACHES,
    "drivers.water.plus": {"column": "warmer"},
    "reaches.incubation.spawning_day.mean": {"column": "peak"},
}


def run(scenario, **options):
    return fishabm.run(scenario, workers=1, **options)


def at_steady(temperatures, development):
    """The results by reach for a redd of day 100 in a reach at each temperature."""
    reaches = [{"reach": str(number), "c": each} for number, each in enumerate(temperatures)]
    incubation = {"temperature": {"column": "c"}, "spawning_day": {"mean": 100}, "development": development}
    changes = {f"reaches.incubation.{name}": each for name, each in incubation.items()}
    return run(gauged({"reaches.table": reaches, "drivers.water": None, **changes})).data.isel(year=0)


@pytest.mark.parametrize(
    ("development", "days"),
    [
        # Beacham & Murray (1990), at 4, 8 and 12 C. Chinook to hatching and to emergence, by two models, then sockeye.
        ({"log_days": 6.283, "offset_c": 0.125}, [129.8, 65.9, 44.2]),
        ({"log_days": 6.872, "offset_c": 0.332}, [222.7, 115.8, 78.2]),
        ({"log_days": 7.192, "offset_c": 2.056, "power": 1.292}, [129.7, 67.3, 43.7]),
        ({"log_days": 10.404, "offset_c": 7.575, "power": 2.043}, [221.6, 120.9, 75.8]),
        ({"log_days": 6.727, "offset_c": 2.394}, [130.5, 80.3, 58.0]),
        ({"log_days": 7.227, "offset_c": 2.56}, [209.8, 130.3, 94.5]),
        (ZEUG, [211.1, 112.2, 76.41]),
        ({"degree_days": 960}, [240, 120, 80]),
    ],
)
def test_development_takes_the_published_days(development, days):
    settings = gauged({"reaches.incubation.development": development}).settings.reaches.incubation
    rates = settings.development.rate(np.array([4, 8, 12]), lambda value: value.number)
    assert 1 / rates == pytest.approx(days, abs=0.05)

    # The day of spawning is the first of them.
    emergence = at_steady([4, 8, 12], development)["emergence_day_mean"].values
    assert emergence == pytest.approx(99 + np.ceil(1 / rates - 1e-9))


def test_heat_kills_as_in_martin_and_others():
    reaches = at_steady([11, 12.5, 13, 14], ZEUG)
    assert reaches["emergence_day_mean"].values - 99 == pytest.approx([84, 74, 71, 66])
    assert reaches["egg_heat_degree_days_mean"].values == pytest.approx([0, 37, 71, 132])
    assert 1 - reaches["egg_heat_survival_mean"].values == pytest.approx([0, 0.5885, 0.8180, 0.9579], abs=1e-4)


def follow_redds(water, mean):
    """The survival and mean day of emergence, given temperatures from 1 January on."""
    days = np.arange(mean - 72, mean + 73)
    fates = []
    for spawned in days:
        day, developed, survival = spawned - 1, 0.0, 1.0
        while developed < 1:
            day += 1
            developed += 0.00056 + 0.001044 * max(water[day - 1], 0)
            survival *= np.exp(-0.024 * max(water[day - 1] - 12, 0))
        fates.append((survival, day))

    survival, emerged = np.transpose(fates)
    redds = stats.norm(mean, 18).pdf(days)
    return np.average(survival, weights=redds), np.average(emerged, weights=redds * survival)


def test_each_reach_agrees_with_its_redds_followed_one_by_one():
    scenario = gauged(BY_REACH | {"reaches.egg_mortality": 0.5})
    result = run(scenario)
    water = temperatures(scenario, 2002, range(1, 731))
    survival, emergence = np.transpose([follow_redds(water[:, 0], 182), follow_redds(water[:, 1], 300)])
    assert survival[0] < 0.5 < survival[1] < 1 and emergence[1] > 400

    first_year = result.data.sel(year=2002)
    assert first_year["egg_heat_survival_mean"].values == pytest.approx(survival, abs=1e-4)
    assert first_year["emergence_day_mean"].values == pytest.approx(emergence, abs=0.01)

    eggs = first_year["eggs_mean"].values
    assert result.data["smolts_mean"].sel(year=2003).values == pytest.approx(eggs * 0.5 * survival * 0.2, rel=1e-3)
    assert fish(result.fates, year=2002, cause="heat") == pytest.approx(0.5 * eggs @ (1 - survival), rel=1e-3)
    assert first_year["egg_heat_survival"].item() == pytest.approx(np.average(survival, weights=eggs), abs=1e-4)
    assert first_year["emergence_day"].item() == pytest.approx(np.average(emergence, weights=eggs * survival), abs=0.02)


def test_eggs_that_do_not_emerge_within_a_year_die():
    scenario = gauged({"drivers.water": {"seasonal": {"months": [1] * 12}}})
    result = run(scenario)
    assert fish(result.fates, year=2002, cause="too cold to emerge") == result.data["eggs_mean"].sel(year=2002).item()
    assert np.isnan(result.data["emergence_day_mean"]).all()


NOISY = {"seasonal": {"low": 5, "high": 13, "peak_day": 200, "sd": 1}, "plus": {"column": "warmer"}}
VARYING = [
    {"drivers.water.resample": True},
    {"drivers.water.resample": True, "drivers.water.plus.times": {"ramp": [[2002, 0], [2007, 1]]}},
    {"drivers.water.resample": True, "reaches.incubation.spawning_day.mean.plus": {"normal": [0, 10]}},
    {"drivers.water.cycle": True, "reaches.incubation.heat_hazard": {"uniform": [0, 0.03], "per": "reach"}},
    {"drivers.water": NOISY},
    {
        "drivers.luck": {"chance": 0.5},
        "reaches.incubation.temperature.plus": {"driver": "luck", "times": {"column": "warmer"}},
    },
]


@pytest.mark.parametrize("changes", VARYING)
def test_a_replicate_is_the_same_alone_and_with_nothing_remembered(changes):
    scenario = gauged(BY_REACH | {"years": 6, "founders.years": 5, "replicates": 12, **changes})
    together = fishabm.River(scenario, range(1, 13))
    alone = fishabm.River(scenario, 7)
    for _ in scenario.years:
        together.step()
        alone.drivers.daily.forget()
        alone.step()

    for name in ("egg_heat_survival", "emergence_day", "smolts"):
        assert np.array_equal(together.records.series[name][:, 6], alone.records.series[name][:, 0])
    assert len(np.unique(together.records.series["egg_heat_survival"][0])) > 1


def test_adults_die_before_spawning_by_the_warmest_week():
    # Bowerman et al. (2018), for a run without hatchery fish.
    table = record()
    for year, week in {2002: 16, 2003: 20, 2004: 24}.items():
        table.loc[f"{year}-08-01" : f"{year}-08-07", "upper"] = np.arange(-0.3, 0.4, 0.1) + week
    warmest_week = {"driver": "water", "season": "year", "summary": "max", "running_days": 7}
    response = warmest_week | {"link": "logit", "intercept": -9.053, "slope": 0.387}

    result = run(gauged({"reaches.prespawn_mortality": response, "reaches.incubation": None}, table))
    spawners = result.data["spawners"].values[0, :3]
    dead = [fish(result.fates, year=year, cause="before spawning") for year in (2002, 2003, 2004)]
    assert dead / spawners == pytest.approx([0.054, 0.212, 0.558], abs=1e-3)


JANUARY = {"trait": "day", "points": [[1, 5], [100, 5], [101, 0], [365, 0]]}
AUTUMN = {"reaches.incubation.spawning_day": {"mean": 336}}


@pytest.mark.parametrize(
    ("changes", "cure", "words"),
    [
        ({"reaches.incubation.heat_hazard": None}, {"reaches.incubation.heat_hazard": 0}, "kills no eggs"),
        ({"adults.arrival_day": {"mean": 300}}, {"adults.arrival_day.mean": 100}, "before adults enter the river"),
        (AUTUMN | {"smolts.departure_day": {"mean": 30}}, {"smolts.departure_day.mean": 200}, "brood has emerged"),
        (
            AUTUMN | {"reaches.incubation.temperature.plus": JANUARY},
            {"reaches.incubation.temperature.plus.points": [[465, 5], [466, 0]]},
            "1 January is day 366",
        ),
        (
            AUTUMN | {"adults.arrival_day": {"mean": 330}, "places.river.adult_mortality": JANUARY | {"times": 0.1}},
            {"adults.arrival_day.mean": 90},
            "1 January is day 366",
        ),
    ],
)
def test_a_likely_slip_is_noted_until_it_is_cured(changes, cure, words):
    scenario = gauged(changes)
    assert words in " ".join(run(scenario).run["notes"])
    assert words not in " ".join(run(scenario.change(cure)).run["notes"])


def test_eggs_can_be_laid_by_weights():
    ten_days = {"weights": {"trait": "day", "slope": 1, "intercept": -99}, "earliest": 100, "latest": 109}
    changes = {"spawning_day": ten_days, "temperature": 10, "development": {"degree_days": 500}}
    data = run(gauged({f"reaches.incubation.{key}": value for key, value in changes.items()})).data
    assert data["emergence_day"].sel(year=2002).item() == pytest.approx(106 + 49)


def test_a_saved_scenario_runs_the_same(tmp_path):
    scenario = gauged({"drivers.water": GAUGE | {"resample": True}, "replicates": 3})
    assert run(fishabm.load(scenario.save(tmp_path))).years.equals(run(scenario).years)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"development.degree_days": 900}, "exactly one of `degree_days`, `slope` and `log_days`"),
        ({"development.power": 2}, "power would be ignored"),
        ({"development.slope": {"driver": "water"}}, "no day is known"),
        ({"spawning_day": {"sd": 3}}, "exactly one of `mean` and `weights`"),
        ({"spawning_day": {"weights": 3}}, "must vary by day"),
        ({"spawning_day.latest": 100}, "must lie from the earliest day"),
        ({"spawning_day": {"weights": {"trait": "day", "slope": 0}}}, "gives no day any fish in year 2002"),
        ({"temperature": {"by": "origin", "values": {"natural": 3}}}, "cannot depend on the traits"),
    ],
)
def test_faults_name_their_cause(changes, message):
    with pytest.raises(InputError, match=message):
        run(gauged({f"reaches.incubation.{key}": value for key, value in changes.items()}))
