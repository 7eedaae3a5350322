"""The three stock-recruit curves, as ln(R / S) = ln(productivity) - crowding(b S), and their reference points."""

from __future__ import annotations

import numpy as np
from scipy.special import lambertw

CURVES = {"ricker": "Ricker", "beverton-holt": "Beverton-Holt", "hockey-stick": "hockey-stick"}
EQUATIONS = {"ricker": "ln(R/S) = a - b S", "beverton-holt": "R = a S / (1 + b S)", "hockey-stick": "R = a min(S, 1/b)"}
# ln(b x mean spawners) is kept within this of zero: further out, counts cannot tell one curve from the next.
# Deriso (1997) bounds ln b itself at -12, which is the same for 400 spawners but would rule out large runs.
LOG_B_REACH = 6.0


def crowding(curve: str, load: np.ndarray) -> np.ndarray:
    """How far ln(R / S) falls at a load of b S."""
    if curve == "ricker":
        return load
    if curve == "beverton-holt":
        return np.log1p(load)
    return np.log(np.maximum(load, 1))


def crowding_slope(curve: str, load: np.ndarray) -> np.ndarray:
    if curve == "ricker":
        return np.ones_like(load)
    if curve == "beverton-holt":
        return 1 / (1 + load)
    return (load > 1) / load


def reference_points(curve: str, productivity: np.ndarray, b: np.ndarray) -> dict[str, np.ndarray]:
    """For the median curve. A stock that cannot replace itself has no equilibrium and no yield: they are 0.

    Without crowding (b at or below zero) the numbers of fish have no limit, and are NaN.
    """
    b = np.where(b > 0, b, np.nan)
    surplus = np.maximum(productivity, 1)
    can_grow = surplus > 1

    # Each of these is b times a number of fish.
    if curve == "ricker":
        most_recruits = productivity / np.e
        equilibrium = np.log(surplus)
        best_spawners = 1 - lambertw(np.e / surplus).real  # where (1 - b S) exp(-b S) = 1 / productivity
    elif curve == "beverton-holt":
        most_recruits = productivity
        equilibrium = surplus - 1
        best_spawners = np.sqrt(surplus) - 1
    else:
        most_recruits = productivity
        equilibrium = np.where(can_grow, surplus, 0)
        best_spawners = np.ones_like(surplus)

    best_spawners = np.where(can_grow, best_spawners, 0)
    per_spawner = surplus * np.exp(-crowding(curve, best_spawners))
    return {
        "productivity": productivity,
        "capacity": most_recruits / b,
        "equilibrium": equilibrium / b,
        "spawners_at_msy": best_spawners / b,
        "msy": best_spawners / b * (per_spawner - 1),
        "harvest_rate_at_msy": 1 - 1 / per_spawner,
    }
