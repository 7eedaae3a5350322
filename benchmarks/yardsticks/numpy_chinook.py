"""Scenario deschutes-chinook in plain vectorised NumPy: the yardstick for speed, and the tests' second opinion.

It shares no code with the engine, and makes no draw for a loss that this scenario sets to zero.
"""

from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).resolve().parents[2] / "data"
EGGS_BY_SEA_AGE = 0.00195 * np.array([475.0, 690.0, 820.0]) ** 2.234


def simulate(replicates: int, years: int = 50, seed: int = 1, collection: float = 1.0) -> dict[str, np.ndarray]:
    """Spawners, smolts, harvest and occupied reaches as [replicate, year], and the last year's spawners by reach."""
    rng = np.random.default_rng(seed)
    reaches = pd.read_csv(DATA / "deschutes_reaches.csv", comment="#")
    levels = pd.read_csv(DATA / "alpi_levels.csv", comment="#")["level"]
    first_year_survival = 1 - levels.map({"weakest": 0.88, "weak": 0.89, "strong": 0.92, "strongest": 0.93}).to_numpy()
    egg_survival = reaches["spawning_quality"].map({"good": 0.85, "fair": 0.5, "poor": 0.15, "none": 0}).to_numpy()
    at_capacity = reaches["rearing_quality"].map({"good": 0.025, "fair": 0.016, "poor": 0.02, "none": 0}).to_numpy()
    slope = reaches["rearing_quality"].map({"good": -0.6, "fair": -0.53, "poor": 0, "none": 0}).to_numpy()
    capacity, initial = reaches["smolt_capacity"].to_numpy(), reaches["initial_spawners"].to_numpy()
    seeding_per_fry = np.divide(at_capacity, capacity, out=np.zeros(len(reaches)), where=capacity > 0)

    shape = (replicates, len(reaches))
    rearing = [np.zeros(shape, np.int64)] * 2
    at_sea = np.zeros((3, *shape), np.int64)
    out = {name: np.zeros((replicates, years)) for name in ("spawners", "smolts", "harvest", "reaches_occupied")}
    for year in range(years):
        survival = np.array([first_year_survival[(25 + year - 1) % len(levels)], 0.36, 0.6])
        at_sea = rng.binomial(at_sea, survival[:, None, None])
        adults = at_sea.copy()
        adults[:2] = rng.binomial(at_sea[:2], np.array([0.017, 0.705 / 0.983])[:, None, None])
        at_sea = np.roll(at_sea - adults, 1, axis=0)
        caught = rng.binomial(adults, 0.3)
        adults = rng.binomial(adults - caught, 0.92)

        strays = rng.binomial(adults, 0.1)
        by_reach = adults.sum(axis=0)
        shares = by_reach / np.maximum(by_reach.sum(axis=1, keepdims=True), 1)
        adults += rng.multinomial(strays.sum(axis=2), shares * (1 - 1e-12)) - strays
        spawners = by_reach = adults.sum(axis=0)
        female = rng.uniform(0.4, 0.6, shape)
        eggs = np.tensordot(EGGS_BY_SEA_AGE, rng.binomial(adults, 0.85 * female), 1)
        if year < 5:
            wanted = initial * np.maximum(rng.normal(1, 0.15, (replicates, 1)), 0)
            spawners = np.maximum((wanted + rng.random(shape)).astype(np.int64), by_reach)
            eggs += rng.binomial(spawners - by_reach, 0.85 * female) * rng.normal(4500, 250, shape)

        inbreeding = 0.015 * np.clip((100 - 0.6 * spawners.sum(axis=1, keepdims=True)) / 95, 0, 1)
        fry = rng.binomial((eggs + rng.random(shape)).astype(np.int64), egg_survival * (1 - inbreeding))
        parr_survival = np.minimum(at_capacity * np.maximum(fry * seeding_per_fry, 1e-15) ** slope, 0.4)
        parr_survival = np.clip(parr_survival * rng.normal(1, 0.1, shape), 0, 1) * (capacity > 0)
        smolts, *rearing = *rearing, rng.binomial(fry, parr_survival)
        at_sea[0] = rng.binomial(smolts, collection * 0.9 * 0.8)

        out["spawners"][:, year] = spawners.sum(axis=1)
        out["smolts"][:, year] = smolts.sum(axis=1)
        out["harvest"][:, year] = caught.sum(axis=(0, 2))
        out["reaches_occupied"][:, year] = (spawners > 0).sum(axis=1)
    return out | {"final_by_reach": pd.DataFrame(spawners, columns=reaches["reach"])}
