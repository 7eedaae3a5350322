"""Sensitivity designs: where to run the model, and how to rank the settings from what it gave."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

_MORRIS_LEVELS = 4
_RESAMPLES = 500


class Design(NamedTuple):
    """Points are rows of shares: 0 is the low end of a setting's range and 1 the high end."""

    title: str
    # From the number of settings, the least number of points and a seed.
    sample: Callable[[int, int, int], np.ndarray]
    # From the points, the metric at each and a seed: a row for each setting.
    analyse: Callable[[np.ndarray, np.ndarray, int], pd.DataFrame]
    rank_by: str
    default_points: Callable[[int], int]
    fewest_points: Callable[[int], int]
    # Paired points live through the same random years, so that chance is not taken for a setting's effect.
    # The regressions need the opposite: their p-values assume that points are independent.
    paired: bool
    default_replicates: int


def _uniform(settings: int, points: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).random((points, settings))


def _coin_flips(settings: int, points: int, seed: int) -> np.ndarray:
    return _uniform(settings, points, seed).round()


def _regress(points: np.ndarray, found: np.ndarray, _: int) -> pd.DataFrame:
    """Least squares on standard scores, whose squared coefficients are shares of variance (Oosterhout 1999)."""
    x, y = (points - points.mean(axis=0)) / points.std(axis=0), (found - found.mean()) / found.std()
    inverse = np.linalg.pinv(x)
    coefficients, spare = inverse @ y, len(y) - x.shape[1] - 1
    variance = max(((y - x @ coefficients) ** 2).sum() / spare, 1e-30)
    errors = np.sqrt(variance * (inverse**2).sum(axis=1))
    half = stdtrit(spare, 0.975) * errors
    table = pd.DataFrame(
        {
            "coefficient": coefficients,
            "low": coefficients - half,
            "high": coefficients + half,
            "p_value": 2 * stdtr(spare, -abs(coefficients / errors)),
            "share_of_variance": coefficients**2,
        }
    )
    table.attrs = {
        "adjusted_r_squared": 1 - variance / y.var(ddof=1),
        "largest_correlation": abs(x.T @ x / len(x) - np.eye(x.shape[1])).max(),
    }
    return table


def _problem(settings: int) -> dict[str, Any]:
    return {"num_vars": settings, "names": [str(i) for i in range(settings)], "bounds": [[0.0, 1.0]] * settings}


def _trajectories(settings: int, points: int, seed: int) -> np.ndarray:
    from SALib.sample import morris

    return morris.sample(_problem(settings), math.ceil(points / (settings + 1)), _MORRIS_LEVELS, seed=seed)


def _elementary_effects(points: np.ndarray, found: np.ndarray, seed: int) -> pd.DataFrame:
    from SALib.analyze import morris

    effects = morris.analyze(_problem(points.shape[1]), points, found, _RESAMPLES, num_levels=_MORRIS_LEVELS, seed=seed)
    size, half, mean, sd = (np.asarray(effects[name]) for name in ("mu_star", "mu_star_conf", "mu", "sigma"))
    return pd.DataFrame({"mu_star": size, "low": (size - half).clip(0), "high": size + half, "mu": mean, "sigma": sd})


def _saltelli(settings: int, points: int, seed: int) -> np.ndarray:
    from SALib.sample import sobol

    base = 2 ** math.ceil(math.log2(points / (settings + 2)))
    return sobol.sample(_problem(settings), base, calc_second_order=False, seed=seed)


def _sobol_indices(points: np.ndarray, found: np.ndarray, seed: int) -> pd.DataFrame:
    from SALib.analyze import sobol

    # SALib takes a seed of 0 for no seed.
    indices = sobol.analyze(_problem(points.shape[1]), found, False, _RESAMPLES, seed=seed + 1)
    columns: dict[str, np.ndarray] = {}
    for name, theirs in (("total", "ST"), ("first_order", "S1")):
        value, half = indices[theirs], indices[f"{theirs}_conf"]
        columns |= {name: value, f"{name}_low": value - half, f"{name}_high": value + half}
    return pd.DataFrame(columns)


_FACTORIAL = Design(
    "coin-flip factorial", _coin_flips, _regress, "share_of_variance", lambda _: 1000, lambda k: 2 * k + 20, False, 1
)
DESIGNS = {
    "factorial": _FACTORIAL,
    "uniform": _FACTORIAL._replace(title="uniform design", sample=_uniform),
    "morris": Design(
        "Morris screening",
        _trajectories,
        _elementary_effects,
        "mu_star",
        lambda k: 30 * (k + 1),
        lambda k: 4 * (k + 1),
        True,
        20,
    ),
    "sobol": Design(
        "Sobol design", _saltelli, _sobol_indices, "total", lambda k: 256 * (k + 2), lambda k: 16 * (k + 2), True, 10
    ),
}
