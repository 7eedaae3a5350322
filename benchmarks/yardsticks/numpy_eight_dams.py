"""Scenario eight-dams.toml in plain vectorised NumPy: the yardstick for speed, and the tests' second opinion.

It shares no code with the engine. Smolts carry their states from dam to dam in one dense array, with no cell for a
state that cannot occur. Since it keeps no ledger, each dam is one multinomial draw for each occupied cell, losses in a
row are one draw, and smolts that are doomed to die at sea are dropped at once.
"""

from itertools import product

import numpy as np

DAMS = 8
# By disease.
EXPOSURE = np.array([0.1, 0.05, 0.08])
MORTALITY = np.array([0.05, 0.1, 0.2])
# Whether each disease is carried, for each set of infections.
CARRIES = np.array(list(product([False, True], repeat=3)))
SURVIVES_INFECTIONS = np.where(CARRIES, 1 - MORTALITY, 1).prod(axis=1)
# The pairs of a set of infections and a health that can occur: no carrier is healthy.
INFECTIONS, HEALTH = np.array([(0, 0), *product(range(8), [1, 2])]).T


def _first_states() -> np.ndarray:
    """The shares of the smolts that set out in each state, by [infections and health, stress, smoltification]."""
    infected = np.where(CARRIES, EXPOSURE, 1 - EXPOSURE).prod(axis=1)[INFECTIONS]
    health = np.where(INFECTIONS == 0, np.take([0.88, 0.1, 0.02], HEALTH), np.take([0, 0.98, 0.02], HEALTH))
    return np.einsum("i,j,k", infected * health, [1, 0, 0], [0.85, 0.15, 0])


def _fates_at_a_dam() -> list[float]:
    """The chances of being unchanged, stressed, lost, rushed, or both: likeliest first, as NumPy then draws least."""
    spill = 0.65 * 0.995
    bypass = 0.25 * 0.99 * 0.98
    turbine = 0.1 * 0.9
    unchanged = spill + bypass * 0.8 * 0.95 + turbine * 0.7
    stressed = bypass * 0.2 * 0.95 + turbine * 0.3
    return [unchanged, stressed, 1 - spill - bypass - turbine, bypass * 0.8 * 0.05, bypass * 0.2 * 0.05]


def _one_worse(fish: np.ndarray, axis: int) -> np.ndarray:
    worse = np.zeros_like(fish)
    before, after = np.moveaxis(fish, axis, 0), np.moveaxis(worse, axis, 0)
    after[1] = before[0]
    after[2] = before[1] + before[2]
    return worse


def _pass_dam(rng: np.random.Generator, smolts: np.ndarray, chances: list[float]) -> np.ndarray:
    occupied = np.flatnonzero(smolts)
    fates = np.zeros((len(chances), smolts.size), np.int64)
    fates[:, occupied] = rng.multinomial(smolts.ravel()[occupied], chances).T

    unchanged, stressed, _, rushed, both = fates.reshape(-1, *smolts.shape)
    return unchanged + _one_worse(stressed + _one_worse(both, axis=3), axis=2) + _one_worse(rushed, axis=3)


def simulate(replicates: int, years: int = 30, seed: int = 1) -> dict[str, np.ndarray]:
    """Spawners, smolts and harvest, and the smolts that enter the sea, as [replicate, year]."""
    rng = np.random.default_rng(seed)
    first_states = _first_states()
    at_a_dam = _fates_at_a_dam()
    by_health = SURVIVES_INFECTIONS[INFECTIONS] * np.take([1, 0.97, 0.7], HEALTH)
    estuary_survival = np.einsum("i,j,k", by_health, [1, 0.97, 0.9], [0.97, 0.9, 0.6])
    to_infections = np.eye(8, dtype=np.int64)[INFECTIONS]

    rearing = [np.zeros(replicates, np.int64)] * 2
    # By sea age, replicate and infections.
    at_sea = np.zeros((3, replicates, 8), np.int64)
    out = {name: np.zeros((replicates, years)) for name in ("spawners", "smolts", "harvest", "entered_sea")}
    for year in range(years):
        at_sea[0] = rng.binomial(at_sea[0], rng.uniform(0.02, 0.08, (replicates, 1)))
        at_sea[1:] = rng.binomial(at_sea[1:], np.array([0.6, 0.7])[:, None, None])
        adults = at_sea.copy()
        adults[:2] = rng.binomial(at_sea[:2], np.array([0.1, 0.6 / 0.9])[:, None, None])
        at_sea = np.roll(at_sea - adults, 1, axis=0)

        run = adults.sum(axis=0)
        caught = rng.binomial(run, 0.2)
        spawners = rng.binomial(run - caught, 0.99**DAMS)
        if year < 5:
            spawners[:, 0] += np.maximum(300 - spawners.sum(axis=1), 0)
        females = rng.binomial(spawners, SURVIVES_INFECTIONS * 0.9 * 0.5).sum(axis=1)

        fry = rng.binomial(4000 * females, 0.5)
        parr_survival = np.minimum(0.04 * np.maximum(fry * 0.04 / 40_000, 1e-15) ** -0.6, 0.25)
        parr_survival = np.clip(parr_survival * rng.normal(1, 0.2, replicates), 0, 1)
        leaving, *rearing = *rearing, rng.binomial(fry, parr_survival)

        smolts = np.zeros((replicates, *first_states.shape), np.int64)
        smolts[:, first_states > 0] = rng.multinomial(leaving, first_states[first_states > 0])
        for _ in range(DAMS):
            smolts = _pass_dam(rng, smolts, at_a_dam)
        smolts = rng.binomial(smolts, estuary_survival)
        at_sea[0] = smolts.sum(axis=(2, 3)) @ to_infections

        out["spawners"][:, year] = spawners.sum(axis=1)
        out["smolts"][:, year] = leaving
        out["harvest"][:, year] = caught.sum(axis=1)
        out["entered_sea"][:, year] = at_sea[0].sum(axis=1)
    return out
