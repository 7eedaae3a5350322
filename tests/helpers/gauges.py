"""Made-up daily records, and ways to read a scenario's numbers by day."""

import numpy as np
import pandas as pd
import tomlkit
from rivers import SIMPLE

import fishabm
from fishabm.engine.scope import Scope
from fishabm.scenario.keys import assign, copy, remove

GAUGE = {"table": "gauge.csv", "date_column": "date", "column": "upper"}
INCUBATION = {
    "temperature": {"driver": "water"},
    "spawning_day": {"mean": 182, "sd": 18},
    "development": {"intercept": 0.00056, "slope": 0.001044},
    "heat_threshold_c": 12,
    "heat_hazard": 0.024,
}


def record(first="2001-01-01", last="2010-12-31"):
    """Temperatures at two gauges, by date."""
    dates = pd.date_range(first, last, name="date")
    rng = np.random.default_rng(1)
    upper = 9 - 4 * np.cos(2 * np.pi * (dates.day_of_year - 30) / 365) + rng.normal(0, 1, len(dates))
    return pd.DataFrame({"upper": upper, "lower": upper + rng.uniform(0, 2, len(dates))}, dates).round(2)


def gauged(changes=None, table=None):
    """The simple river in 2002-2005, with a daily driver `water` that its eggs read. `table` is a frame or text."""
    raw = copy(SIMPLE) | {"first_year": 2002, "drivers": {"water": copy(GAUGE)}}
    raw["reaches"]["incubation"] = copy(INCUBATION)
    for key, value in (changes or {}).items():
        if value is None:
            remove(raw, key)
        else:
            assign(raw, key, copy(value))

    table = record() if table is None else table
    text = table if isinstance(table, str) else table.to_csv()
    uploads = {"river.toml": tomlkit.dumps(raw).encode(), "gauge.csv": text.encode()}
    return fishabm.load("river.toml", uploads=uploads)


def scope_of(scenario, year, days=None, by_reach=False):
    """For all the scenario's replicates, and with `by_reach` for every reach in each."""
    model = fishabm.River(scenario, range(1, scenario.settings.replicates + 1))
    return Scope(model, year, model.every_reach if by_reach else None, days=None if days is None else np.array(days))


def temperatures(scenario, year, days=range(1, 366)):
    """What the eggs read, as [day, line]."""
    value = scenario.settings.reaches.incubation.temperature
    return scope_of(scenario, year, days, value.by_row).get(value)


def without_leap_days(series):
    return series[(series.index.month != 2) | (series.index.day != 29)].to_numpy()
