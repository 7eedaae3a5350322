"""The coho life cycle of seven-units, in a forking basin, in plain vectorised NumPy: a yardstick and a second opinion.

It shares no code with the engine. It keeps only the pairs of a home and a reach that a fish can be in, and makes one
draw for any losses that follow one another. Reach 0 is at the mouth, and reach i drains to reach (i - 1) // 2.
"""

import numpy as np
import pandas as pd


def made_up_reaches(levels: int = 6) -> pd.DataFrame:
    """A reach table with the columns of seven-units, and numbers within the range of its own."""
    rng = np.random.default_rng(1)
    count = 2**levels - 1
    size = rng.uniform(1, 10, count)
    return pd.DataFrame(
        {
            "reach": [f"R{reach}" for reach in range(count)],
            "drains_to": ["ocean", *(f"R{(reach - 1) // 2}" for reach in range(1, count))],
            "fry_movers": 0.05,
            "fall_movers": 0.11,
            "egg_capacity": (1e6 * size).round(),
            "egg_to_fry": rng.uniform(0.25, 0.4, count).round(2),
            "summer_capacity": (2e4 * size).round(),
            "summer_survival": rng.uniform(0.4, 0.8, count).round(2),
            "winter_capacity": (1e4 * size).round(),
            "winter_survival": rng.uniform(0.5, 0.6, count).round(2),
            "prespawn_survival": 0.9,
            "initial_spawners": 200,
        }
    )


def _way_down(reach: int) -> list[int]:
    return [reach, *_way_down((reach - 1) // 2)] if reach else [0]


def _adding_up(labels: list[int], size: int) -> np.ndarray:
    """A matrix that sums columns by their labels."""
    return np.eye(size, dtype=np.float32)[labels]


def simulate(reaches: pd.DataFrame, replicates: int, years: int = 100, seed: int = 1) -> np.ndarray:
    """Spawners as [replicate, year, reach]."""
    rng = np.random.default_rng(seed)
    column = {name: reaches[name].to_numpy() for name in reaches}
    count = len(reaches)

    # In summer, the first rows are the fish at home, and the rest are those one reach below it.
    summer_reach = [*range(count), *((home - 1) // 2 for home in range(1, count))]
    summer_to_reaches = _adding_up(summer_reach, count)

    # In winter there is a row for each home and each reach on its way down.
    ways = [_way_down(home) for home in range(count)]
    winter_reach = [reach for way in ways for reach in way]
    winter_to_reaches = _adding_up(winter_reach, count)
    first_row = np.cumsum([0, *map(len, ways[:-1])])

    # Each batch is the summer rows of one level of homes: those rows, the winter rows they go to, and their chances.
    batches = []
    for length in range(1, len(ways[-1]) + 1):
        homes = np.array([home for home in range(count) if len(ways[home]) == length])
        for step, rows in enumerate([homes, count - 1 + homes][:length]):
            below = length - step - 1
            moving = column["fall_movers"][np.take(summer_reach, rows), None] * (below > 0)
            chances = np.hstack([1 - moving, np.repeat(moving / max(below, 1), below, axis=1)])
            batches.append((rows, first_row[homes, None] + np.arange(step, length), chances))

    def crowded(fish: np.ndarray, stage: str, reach: list[int], to_reaches: np.ndarray) -> np.ndarray:
        survival = column[f"{stage}_survival"]
        present = fish.astype(np.float32) @ to_reaches
        return rng.binomial(fish, (survival / (1 + survival * present / column[f"{stage}_capacity"]))[:, reach])

    fry = smolts = at_sea = np.zeros((replicates, count), np.int64)
    parr = np.zeros((replicates, len(summer_reach)), np.int64)
    out = np.zeros((replicates, years, count))
    for year in range(years):
        spawners = rng.binomial(at_sea, 0.7)
        at_sea = rng.binomial(smolts, 0.056)
        jacks = rng.binomial(at_sea, 0.033)
        at_sea -= jacks
        spawners += jacks
        if year < 4:
            spawners = np.maximum(spawners, column["initial_spawners"])
        out[:, year] = spawners

        wintering = np.zeros((replicates, len(winter_reach)), np.int64)
        for rows, goals, chances in batches:
            wintering[:, goals] += rng.multinomial(parr[:, rows], chances)
        smolts = np.add.reduceat(crowded(wintering, "winter", winter_reach, winter_to_reaches), first_row, axis=1)

        movers = rng.binomial(fry[:, 1:], column["fry_movers"][1:])
        fry[:, 1:] -= movers
        parr = crowded(np.hstack([fry, movers]), "summer", summer_reach, summer_to_reaches)

        # The fry stage's survival is the same everywhere, so it too is drawn here.
        eggs = 2500 * rng.binomial(spawners, 0.5 * column["prespawn_survival"])
        fry = rng.binomial(eggs, 0.78 * column["egg_to_fry"] / (1 + eggs / column["egg_capacity"]))
    return out
