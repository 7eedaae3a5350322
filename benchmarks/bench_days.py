"""What days cost: two rivers with and without them."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import Figure

import fishabm
from fishabm.engine.runner import run_blocks

Changes = dict[str, Any]

FLOW = [90, 100, 120, 190, 290, 280, 150, 90, 70, 70, 75, 85]
YEARS_OF_RECORD = 20
# Every replicate has its own flow and temperature in every year, so that none can share the work of another.
OWN_WATER: Changes = {
    "drivers.flow": {"seasonal": {"months": FLOW}, "times": {"lognormal": [1, 0.25]}},
    "drivers.water": {"seasonal": {"low": 3, "high": 19, "peak_day": 215}, "plus": {"normal": [0, 0.7]}},
}
DAYS: Changes = {
    "smolts.departure_day": {"mean": 115, "sd": 12},
    "adults.arrival_day": {"mean": 130, "sd": 15},
}
TRAVEL: Changes = {
    "length_km": 60,
    "speed_km_per_day": {"driver": "flow", "intercept": 5, "slope": 0.05},
    "spread": 100,
    "juvenile_hazard_per_day": {"driver": "water", "points": [[8, 0.002], [20, 0.02]]},
    "adult_speed_km_per_day": 35,
    "adult_spread": 100,
}
EGGS: Changes = {
    "temperature": {"driver": "water", "plus": -3},
    "spawning_day": {"mean": 255, "sd": 10},
    "development": {"degree_days": 900},
    "heat_threshold_c": 12,
    "heat_hazard": 0.002,
}


def gauge_record(folder: Path) -> Changes:
    """Water like that, but as a table of days whose years are resampled."""
    random = np.random.default_rng(1)
    dates = pd.date_range("2001-01-01", f"{2000 + YEARS_OF_RECORD}-12-31")
    year = dates.year - 2001

    flow = np.interp(dates.dayofyear, np.linspace(15, 350, 12), FLOW, period=365)
    water = 11 + 8 * np.cos(2 * np.pi * (dates.dayofyear - 215) / 365)
    gauge = {
        "date": dates,
        "flow": flow * random.lognormal(0, 0.25, YEARS_OF_RECORD)[year],
        "water": water + random.normal(0, 0.7, YEARS_OF_RECORD)[year] + random.normal(0, 0.5, len(dates)),
    }
    pd.DataFrame(gauge).to_csv(folder / "gauge.csv", index=False)

    table = {"table": str(folder / "gauge.csv"), "date_column": "date", "resample": True}
    return {
        "drivers.flow": table | {"column": "flow"},
        "drivers.water": table | {"column": "water", "same_years_as": "flow"},
    }


def eight_dams() -> tuple[fishabm.Scenario, Changes]:
    """With a pool above each dam. With days, each pool takes time, and each dam's bypass follows the flow."""
    pools: Changes = {"reaches.to": "pool_1"}
    days = dict(DAYS)
    for number in range(1, 9):
        pool = {"kind": "river", "to": f"dam_{number}"}
        pools[f"places.pool_{number}"] = pool | {"juvenile_mortality": 0.02}
        if number < 8:
            pools[f"places.dam_{number}.to"] = f"pool_{number + 1}"

        days[f"places.pool_{number}"] = pool | TRAVEL | {"juvenile_mortality": 0}
        days[f"places.dam_{number}.routes.bypass.share"] = {"driver": "flow", "points": [[100, 0.35], [400, 0.15]]}

    without = fishabm.load(Path(__file__).with_name("eight-dams.toml"), changes=pools)
    return without, days


def many_reaches() -> tuple[fishabm.Scenario, Changes]:
    """With days, eggs develop by temperature, and the lake and the river take time."""
    without = fishabm.load("deschutes-chinook")
    travel = {f"places.{place}.{name}": value for place in ("lake", "deschutes") for name, value in TRAVEL.items()}
    return without, DAYS | travel | {"reaches.incubation": EGGS}


def seconds(scenario: fishabm.Scenario) -> float:
    """Processor time, on one thread."""
    started = time.process_time()
    run_blocks(scenario, workers=1)
    return time.process_time() - started


def measure() -> Iterator[Figure]:
    for name, (without, days) in (("eight dams", eight_dams()), ("110 reaches", many_reaches())):
        with tempfile.TemporaryDirectory() as folder:
            scenarios = without, without.change(days | gauge_record(Path(folder))), without.change(days | OWN_WATER)
            rounds = [[seconds(scenario) for scenario in scenarios] for _ in range(5)]
        plain, resampled, own = map(min, zip(*rounds, strict=True))

        yield Figure(f"Without days, {name}: engine, one thread", plain, "s")
        yield Figure(f"With days, from {YEARS_OF_RECORD} resampled years", resampled / plain, "times", at_most=3)
        yield Figure("With days, and other water in every replicate and year", own / plain, "times")
