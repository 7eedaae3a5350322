"""A plan of 40 actions on a made-up basin of 200 reaches, which is otherwise like Culvert Creek."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from measuring import Figure

import fishabm

_SCENARIO = """
extends = "culvert-creek"
remove = ["reaches.map", "places.weir", "places.hatchery"]
reaches.table = "reaches.csv"
"""


def made_up_basin(reaches: int, culverts: int, projects: int, seed: int) -> tuple[fishabm.Scenario, pd.DataFrame]:
    """A random tree of reaches, with actions that replace its culverts or add to a reach's capacity."""
    rng = np.random.default_rng(seed)
    names = [f"Reach {number}" for number in range(reaches)]
    below = ["fishery", *(names[rng.integers(number // 3, number)] for number in range(1, reaches))]

    passage = np.ones(reaches)
    blocked = rng.choice(np.arange(1, reaches), culverts, replace=False)
    passage[blocked] = rng.choice([0, 0, 0.33, 0.67], culverts)

    table = pd.DataFrame({"reach": names, "drains_to": below, "passage": passage}).assign(
        productivity=rng.uniform(60, 100, reaches).round(),
        smolt_capacity=rng.lognormal(8.5, 0.8, reaches).round(),
        initial_spawners=20,
    )
    files = {"basin.toml": _SCENARIO.encode(), "reaches.csv": table.to_csv(index=False).encode()}

    replace = {"setting": "reaches.adult_passage", "value": 1}
    add_wood = {"setting": "reaches.recruitment.capacity", "times": 1.5, "start": 5, "years_to_effect": 10}
    rows = [{"action": f"Culvert {each}", "reach": names[each], **replace} for each in blocked]
    rows += [
        {"action": f"Wood {each}", "reach": names[each], **add_wood} for each in rng.permutation(reaches)[:projects]
    ]

    actions = pd.DataFrame(rows).assign(cost=rng.lognormal(11.5, 0.7, len(rows)).round(-3))
    return fishabm.load("basin.toml", uploads=files), actions


def measure() -> Iterator[Figure]:
    fishabm.run("culvert-creek", replicates=1)  # compiles the engine, if need be
    basin, actions = made_up_basin(reaches=200, culverts=30, projects=10, seed=1)

    started = time.perf_counter()
    answer = fishabm.plan(basin, actions, budget=0.3 * actions["cost"].sum())
    seconds = time.perf_counter() - started

    sets = answer.summary["scoring"]["sets"]
    yield Figure(f"A plan of 40 actions on 200 reaches, which scores {sets:,} sets", seconds, "s", at_most=60)
