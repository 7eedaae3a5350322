"""What days cost: two rivers with and without them."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import Figure

import fishabm
from fishabm.engine.runner import run_blocks

Changes = dict[str, Any]

FLOW = [90, 100, 120, 190, 290, 280, 150, 90, 70, 70, 75, 85]
# Every replicate has its own flow and temperature in every year, so that none can share the work of another.
DAYS: Changes = {
    "drivers.flow": {"seasonal": {"months": FLOW}, "times": {"lognormal": [1, 0.25]}},
    "drivers.water": {"seasonal": {"low": 3, "high": 19, "peak_day": 215}, "plus": {"normal": [0, 0.7]}},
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


def eight_dams() -> tuple[fishabm.Scenario, fishabm.Scenario]:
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
    return without, without.change(days)


def many_reaches() -> tuple[fishabm.Scenario, fishabm.Scenario]:
    """With days, eggs develop by temperature, and the lake and the river take time."""
    without = fishabm.load("deschutes-chinook")
    travel = {f"places.{place}.{name}": value for place in ("lake", "deschutes") for name, value in TRAVEL.items()}
    return without, without.change(DAYS | travel | {"reaches.incubation": EGGS})


def seconds(scenario: fishabm.Scenario) -> float:
    """Processor time, on one thread."""
    started = time.process_time()
    run_blocks(scenario, workers=1)
    return time.process_time() - started


def measure() -> Iterator[Figure]:
    for name, pair in (("eight dams", eight_dams()), ("110 reaches", many_reaches())):
        rounds = [[seconds(scenario) for scenario in pair] for _ in range(3)]
        without, with_days = map(min, zip(*rounds, strict=True))
        yield Figure(f"Without days, {name}: engine, one thread", without, "s")
        yield Figure("The same with days", with_days / without, "times", at_most=3)
