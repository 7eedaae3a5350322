"""Sensitivity designs: where to run the model, and how to rank the settings from what it gave.

A point is a row of positions, one for each setting: 0 is the low end of its range and 1 the high end.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

_MORRIS_LEVELS = 4
_RESAMPLES = 500


class Effects(NamedTuple):
    """A row for each setting, and figures that describe the analysis as a whole."""

    table: pd.DataFrame
    statistics: dict[str, float]


class Design(NamedTuple):
    title: str
    # The points, from the number of settings, the least number of points and a seed.
    sample: Callable[[int, int, int], np.ndarray]
    # The effects, from the points, the metric at each and a seed.
    analyse: Callable[[np.ndarray, np.ndarray, int], Effects]
    # The column of the effects that ranks the settings.
    rank_by: str
    # Both are functions of the number of settings.
    default_points: Callable[[int], int]
    fewest_points: Callable[[int], int]
    # Paired points live through the same random years, so that chance is not taken for a setting's effect.
    # The regressions need the opposite: their p-values assume that points are independent.
    paired: bool
    default_replicates: int


def results_at_ends(points: np.ndarray, results: np.ndarray) -> np.ndarray:
    """A row for each setting: the result at its low and its high end, on the plane that fits the points best."""
    centre = points.mean(axis=0)
    slopes, *_ = np.linalg.lstsq(points - centre, results - results.mean())
    return results.mean() + np.column_stack([-centre * slopes, (1 - centre) * slopes])


def _uniform(settings: int, points: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).random((points, settings))


def _coin_flips(settings: int, points: int, seed: int) -> np.ndarray:
    return _uniform(settings, points, seed).round()


def _standard_scores(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _regress(points: np.ndarray, results: np.ndarray, _: int) -> Effects:
    """Least squares on standard scores, whose squared coefficients are shares of variance (Oosterhout 1999)."""
    count, settings = points.shape
    inputs = _standard_scores(points)
    outputs = _standard_scores(results)
    inverse = np.linalg.pinv(inputs)
    coefficients = inverse @ outputs

    degrees_of_freedom = count - settings - 1
    residual_variance = ((outputs - inputs @ coefficients) ** 2).sum() / degrees_of_freedom
    # A fit is never better than rounding allows, or a setting with no effect would seem to have a clear one.
    errors = np.sqrt(max(residual_variance, 1e-20) * (inverse**2).sum(axis=1))
    half_widths = stdtrit(degrees_of_freedom, 0.975) * errors

    table = pd.DataFrame(
        {
            "coefficient": coefficients,
            "low": coefficients - half_widths,
            "high": coefficients + half_widths,
            "p_value": 2 * stdtr(degrees_of_freedom, -abs(coefficients / errors)),
            "share_of_variance": coefficients**2,
        }
    )
    correlations = inputs.T @ inputs / count - np.eye(settings)
    statistics = {
        "adjusted_r_squared": 1 - residual_variance / outputs.var(ddof=1),
        "largest_correlation": abs(correlations).max(),
    }
    return Effects(table, statistics)


def _problem(settings: int) -> dict[str, Any]:
    """The settings as SALib takes them."""
    return {"num_vars": settings, "names": list(map(str, range(settings))), "bounds": [[0.0, 1.0]] * settings}


def _trajectories(settings: int, points: int, seed: int) -> np.ndarray:
    from SALib.sample import morris

    trajectories = math.ceil(points / (settings + 1))
    return morris.sample(_problem(settings), trajectories, _MORRIS_LEVELS, seed=seed)


def _elementary_effects(points: np.ndarray, results: np.ndarray, seed: int) -> Effects:
    from SALib.analyze import morris

    problem = _problem(points.shape[1])
    effects = morris.analyze(problem, points, results, _RESAMPLES, num_levels=_MORRIS_LEVELS, seed=seed)
    sizes = np.asarray(effects["mu_star"])
    half_widths = np.asarray(effects["mu_star_conf"])

    columns = {
        "mu_star": sizes,
        "low": (sizes - half_widths).clip(0),
        "high": sizes + half_widths,
        "mu": np.asarray(effects["mu"]),
        "sigma": np.asarray(effects["sigma"]),
    }
    return Effects(pd.DataFrame(columns), {})


def _saltelli(settings: int, points: int, seed: int) -> np.ndarray:
    from SALib.sample import sobol

    base = 2 ** math.ceil(math.log2(points / (settings + 2)))
    return sobol.sample(_problem(settings), base, calc_second_order=False, seed=seed)


def _sobol_indices(points: np.ndarray, results: np.ndarray, seed: int) -> Effects:
    from SALib.analyze import sobol

    # SALib takes a seed of 0 for no seed.
    indices = sobol.analyze(_problem(points.shape[1]), results, False, _RESAMPLES, seed=seed + 1)

    columns: dict[str, np.ndarray] = {}
    for name, salib_name in (("total", "ST"), ("first_order", "S1")):
        half_widths = indices[f"{salib_name}_conf"]
        columns[name] = indices[salib_name]
        columns[f"{name}_low"] = columns[name] - half_widths
        columns[f"{name}_high"] = columns[name] + half_widths
    return Effects(pd.DataFrame(columns), {})


_FACTORIAL = Design(
    title="coin-flip factorial",
    sample=_coin_flips,
    analyse=_regress,
    rank_by="share_of_variance",
    default_points=lambda settings: 1000,
    fewest_points=lambda settings: 2 * settings + 20,
    paired=False,
    default_replicates=1,
)
DESIGNS = {
    "factorial": _FACTORIAL,
    "uniform": _FACTORIAL._replace(title="uniform design", sample=_uniform),
    "morris": Design(
        title="Morris screening",
        sample=_trajectories,
        analyse=_elementary_effects,
        rank_by="mu_star",
        default_points=lambda settings: 30 * (settings + 1),
        fewest_points=lambda settings: 4 * (settings + 1),
        paired=True,
        default_replicates=20,
    ),
    "sobol": Design(
        title="Sobol design",
        sample=_saltelli,
        analyse=_sobol_indices,
        rank_by="total",
        default_points=lambda settings: 256 * (settings + 2),
        fewest_points=lambda settings: 16 * (settings + 2),
        paired=True,
        default_replicates=10,
    ),
}
