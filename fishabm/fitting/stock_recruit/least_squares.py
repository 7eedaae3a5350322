"""Fitting by least squares on log recruits, which is maximum likelihood, and correcting its bias by bootstrap."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize_scalar
from scipy.special import chdtri, stdtrit

from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.curves import CURVES, LOG_B_REACH, crowding, crowding_slope
from fishabm.fitting.stock_recruit.design import RegressionDesign
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted, term_index
from fishabm.fitting.threads import one_thread

_GRID_POINTS = 400
_MOST_STEPS = 2000
_MOST_HALVINGS = 30


class Solution(NamedTuple):
    """`values` are the free linear parameters and then each stock's b."""

    values: np.ndarray
    residuals: np.ndarray
    # Counted less true ln(spawners), for each row.
    miscounts: np.ndarray
    jacobian: np.ndarray
    # Why the search did not end at a true minimum, if it did not.
    trouble: str = ""


def criteria(ssq: float, parameters: int, components: int) -> dict[str, float]:
    """AIC and BIC, with the variance at its maximum-likelihood value."""
    deviance = components * np.log(2 * np.pi * ssq / components) + components
    return {"aic": float(deviance + 2 * parameters), "bic": float(deviance + parameters * np.log(components))}


def _normal_solve(columns: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(X'X)^-1 right. Cholesky's method is not troubled by columns of very different size."""
    return cho_solve(cho_factor(columns.T @ columns, check_finite=False), right, check_finite=False)


def _regress(columns: np.ndarray, response: np.ndarray) -> np.ndarray:
    return _normal_solve(columns, columns.T @ response)


def _ricker(design: RegressionDesign, response: np.ndarray, spawners: np.ndarray) -> Solution:
    columns = np.hstack([design.free, -spawners])
    values = _regress(columns, response)
    return Solution(values, response - columns @ values, np.zeros(len(response)), columns)


class _Trial(NamedTuple):
    """A point in the search for the true spawners."""

    values: np.ndarray
    miscounts: np.ndarray
    columns: np.ndarray
    residuals: np.ndarray
    ssq: float


def _ricker_miscounted(design: RegressionDesign, response: np.ndarray, spawners: np.ndarray, weight: float) -> Solution:
    """Gauss-Newton steps on equation 7. Each true count enters one brood only, so it is solved for in place."""
    is_brood = spawners.any(axis=1)
    b_columns = slice(-spawners.shape[1], None)

    def trial_at(values: np.ndarray, miscounts: np.ndarray) -> _Trial:
        true_spawners = spawners * np.exp(np.minimum(-miscounts, 50))[:, None]
        columns = np.hstack([design.free, -true_spawners])
        residuals = response + miscounts - columns @ values
        return _Trial(values, miscounts, columns, residuals, residuals @ residuals + weight * miscounts @ miscounts)

    now = trial_at(_ricker(design, response, spawners).values, np.zeros(len(response)))
    for _ in range(_MOST_STEPS):
        slope = is_brood * (1 + now.columns[:, b_columns] @ now.values[b_columns])  # of ln R on true ln S
        root_weights = 1 / np.sqrt(1 + slope**2 / weight)
        step = _regress(now.columns * root_weights[:, None], (now.residuals - slope * now.miscounts) * root_weights)
        shift = (slope * (now.residuals - now.columns @ step) + weight * now.miscounts) / (slope**2 + weight)

        before = now
        for length in 0.5 ** np.arange(_MOST_HALVINGS):
            now = trial_at(before.values + length * step, before.miscounts - length * shift)
            if now.ssq <= before.ssq:
                break

        if before.ssq - now.ssq <= 1e-12 * before.ssq:
            return Solution(now.values, now.residuals, now.miscounts, now.columns * root_weights[:, None])

    trouble = "the search for the true spawners did not settle"
    return Solution(now.values, now.residuals, now.miscounts, now.columns, trouble)


def _grid(design: RegressionDesign, counts: np.ndarray) -> np.ndarray:
    """The values of ln b that one stock's counts could tell apart."""
    if design.model.curve == "hockey-stick":
        return np.linspace(-np.log(counts.max()), -np.log(counts.min()), _GRID_POINTS)
    return np.linspace(-LOG_B_REACH, LOG_B_REACH, _GRID_POINTS) - np.log(counts.mean())


def _given_b(
    design: RegressionDesign, response: np.ndarray, counts: np.ndarray, log_b: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The linear terms [term, b] and the residuals [brood, b] at each ln b. All but b is a plain regression."""
    left = response[:, None] + crowding(design.model.curve, np.outer(counts, np.exp(log_b)))
    linear = _regress(design.free, left)
    return linear, left - design.free @ linear


def _saturating(design: RegressionDesign, response: np.ndarray, spawners: np.ndarray) -> Solution:
    """For one stock. A fine grid of b finds the true minimum from no first guess."""
    counts = spawners[:, 0]

    def ssq(log_b: Any) -> np.ndarray:
        _, residuals = _given_b(design, response, counts, log_b)
        return (residuals**2).sum(axis=0).squeeze()

    grid = _grid(design, counts)
    at = int(ssq(grid).argmin())
    around = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
    b = np.exp(minimize_scalar(ssq, bounds=around, method="bounded", options={"xatol": 1e-10}).x)

    linear, residuals = _given_b(design, response, counts, np.log(b))
    jacobian = np.column_stack([design.free, -counts * crowding_slope(design.model.curve, b * counts)])
    trouble = {
        0: "recruits do not level off over these spawners, so nothing sets b",
        len(grid) - 1: "recruits do not rise with spawners, even at the fewest, so nothing sets a",
    }
    return Solution(np.append(linear, b), residuals[:, 0], np.zeros(len(response)), jacobian, trouble.get(at, ""))


def _profile_draws(design: RegressionDesign, found: Solution, errors: np.ndarray) -> np.ndarray:
    """[draw, the linear terms and then ln b] of a saturating curve, from normal errors of the residuals' size.

    Its a and b lie along a bent ridge, which a normal distribution would leave for curves that fit nothing. So ln b
    goes as far as the root of the rise in the sum of squares allows, which is a profile likelihood.
    """
    counts = design.spawners[:, 0]
    best_log_b = np.log(found.values[-1])
    grid = np.union1d(_grid(design, counts), best_log_b)
    at_best = int(np.searchsorted(grid, best_log_b))

    linear, residuals = _given_b(design, design.response, counts, grid)
    squares = (residuals**2).sum(axis=0)
    rise = np.sqrt(np.maximum(squares - squares[at_best], 0))

    # The rise is given the sign of its side, and never allowed to fall back, so that it can be inverted.
    rise_below = np.maximum.accumulate(rise[at_best::-1])[:0:-1]
    rise_above = np.maximum.accumulate(rise[at_best:])
    log_b = np.interp(errors[:, -1], np.append(-rise_below, rise_above), grid)

    centres = np.column_stack([np.interp(log_b, grid, each) for each in linear])
    return np.column_stack([centres + errors[:, :-1] @ _root(design.free).T, log_b])


def _root(jacobian: np.ndarray) -> np.ndarray:
    """Turns independent errors of the residuals' size into the errors of the parameters."""
    return np.linalg.cholesky(_normal_solve(jacobian, np.eye(jacobian.shape[1])))


def solve(design: RegressionDesign, response: np.ndarray, spawners: np.ndarray) -> Solution:
    if design.model.spawner_error:
        return _ricker_miscounted(design, response, spawners, design.model.spawner_error)
    if design.model.curve == "ricker":
        return _ricker(design, response, spawners)
    return _saturating(design, response, spawners)


def _bootstrap(
    design: RegressionDesign, found: Solution, sd: float, trials: int, rng: np.random.Generator
) -> np.ndarray:
    """[trial, parameter]: fits to the fitted values plus resampled residuals."""

    def resampled(errors: np.ndarray, spread: float) -> np.ndarray:
        # Fitting shrinks residuals, so they are stretched back to the estimated size of the errors.
        return rng.choice((errors - errors.mean()) * spread / errors.std(), len(errors))

    fitted = design.response + found.miscounts - found.residuals
    true_spawners = design.spawners * np.exp(-found.miscounts)[:, None]

    fits = []
    for _ in range(trials):
        miscounts = np.zeros(len(fitted))
        if weight := design.model.spawner_error:
            miscounts = design.padded(resampled(found.miscounts[: len(design.broods)], sd / weight**0.5))

        response = fitted + resampled(found.residuals, sd) - miscounts
        fits.append(solve(design, response, true_spawners * np.exp(miscounts)[:, None]).values)
    return np.array(fits)


@one_thread()
def fit_least_squares(design: RegressionDesign, *, bootstrap: int = 0, draws: int = 4000, seed: int = 1) -> Fitted:
    """Estimates with their intervals, and joint draws from the distribution that those intervals describe."""
    model = design.model
    found = solve(design, design.response, design.spawners)
    if found.trouble:
        raise InputError(
            f"The counts cannot identify this {CURVES[model.curve]} curve: {found.trouble}. Try another curve, or "
            f"{option('bayesian', True)} to see how wide the doubt is."
        )

    ssq = float(found.residuals @ found.residuals + (model.spawner_error or 0) * found.miscounts @ found.miscounts)
    ssq = max(ssq, 1e-24)  # made-up counts may lie exactly on the curve
    freedom = design.components - design.parameters
    sd = np.sqrt(ssq / freedom)
    is_saturating = model.curve != "ricker"

    def with_b(values: np.ndarray, change: np.ufunc) -> np.ndarray:
        """A saturating curve's b is positive and skewed, so it is corrected and drawn on the log scale."""
        if not is_saturating:
            return values
        return np.concatenate([values[..., :-1], change(values[..., -1:])], axis=-1)

    basis = design.all_basis
    root = basis @ _root(found.jacobian)
    centre = basis @ with_b(found.values, np.log)
    errors = sd * np.linalg.norm(root, axis=1)
    bootstrap_rng, draw_rng = np.random.default_rng(seed).spawn(2)

    bias = np.zeros(len(centre))
    uncorrected = {}
    if bootstrap and ssq > 1e-20:
        fits = with_b(_bootstrap(design, found, sd, bootstrap, bootstrap_rng), np.log) @ basis.T
        bias = np.median(fits, axis=0) - centre
        uncorrected["uncorrected"] = np.append(with_b(centre, np.exp), sd)
    corrected = centre - bias

    drawn_sds = np.sqrt(ssq / draw_rng.chisquare(freedom, (draws, 1)))
    noise = drawn_sds * draw_rng.normal(size=(draws, len(found.values)))
    if is_saturating:
        drawn = with_b(_profile_draws(design, found, noise) - bias, np.exp)
        low, high = np.quantile(drawn, [LOW, HIGH], axis=0)
    else:
        drawn = corrected + noise @ root.T
        half_width = stdtrit(freedom, HIGH) * errors
        low = corrected - half_width
        high = corrected + half_width

    columns = {
        "value": np.append(with_b(corrected, np.exp), sd),
        "standard_error": np.append(errors, np.nan),
        "low": np.append(low, np.sqrt(ssq / chdtri(freedom, LOW))),
        "high": np.append(high, np.sqrt(ssq / chdtri(freedom, HIGH))),
        **uncorrected,
    }
    statistics = {"ssq": ssq, "parameters": design.parameters, "components": design.components}
    statistics |= criteria(ssq, design.parameters, design.components)

    index = term_index(design, "residual_sd")
    samples = pd.DataFrame(np.hstack([drawn, drawn_sds]), columns=index)
    return Fitted(design, pd.DataFrame(columns, index), samples, statistics)
