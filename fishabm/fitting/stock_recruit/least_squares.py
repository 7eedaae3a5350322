"""Fitting by least squares on log recruits, which is maximum likelihood, and correcting its bias by bootstrap."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, cho_factor, cho_solve
from scipy.optimize import minimize_scalar
from scipy.special import chdtri, stdtrit

from fishabm.errors import InputError
from fishabm.fitting.stock_recruit.curves import CURVES, LOG_B_REACH, crowding, crowding_slope
from fishabm.fitting.stock_recruit.design import Design
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted, term_index
from fishabm.fitting.threads import one_thread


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


def _ricker(design: Design, response: np.ndarray, spawners: np.ndarray) -> Solution:
    columns = np.hstack([design.free, -spawners])
    values = _regress(columns, response)
    return Solution(values, response - columns @ values, np.zeros(len(response)), columns)


def _ricker_miscounted(design: Design, response: np.ndarray, spawners: np.ndarray, weight: float) -> Solution:
    """Gauss-Newton steps on equation 7. Each true count enters one brood only, so it is solved for in place."""
    counted, stocks = spawners.any(axis=1), spawners.shape[1]

    def state(values: np.ndarray, miscounts: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        columns = np.hstack([design.free, -spawners * np.exp(np.minimum(-miscounts, 50))[:, None]])
        residuals = response + miscounts - columns @ values
        return columns, residuals, residuals @ residuals + weight * miscounts @ miscounts

    values, miscounts = _ricker(design, response, spawners).values, np.zeros(len(response))
    columns, residuals, ssq = state(values, miscounts)
    for _ in range(2000):
        slope = counted * (1 + columns[:, -stocks:] @ values[-stocks:])  # of ln R on true ln S
        root = 1 / np.sqrt(1 + slope**2 / weight)
        step = _regress(columns * root[:, None], (residuals - slope * miscounts) * root)
        shift = (slope * (residuals - columns @ step) + weight * miscounts) / (slope**2 + weight)
        for length in 0.5 ** np.arange(30):
            trial = state(values + length * step, miscounts - length * shift)
            if trial[2] <= ssq:
                break
        settled = ssq - trial[2] <= 1e-12 * ssq
        values, miscounts, (columns, residuals, ssq) = values + length * step, miscounts - length * shift, trial
        if settled:
            return Solution(values, residuals, miscounts, columns * root[:, None])
    return Solution(values, residuals, miscounts, columns, "the search for the true spawners did not settle")


def _grid(design: Design, counts: np.ndarray) -> np.ndarray:
    """The values of ln b that one stock's counts could tell apart."""
    if design.model.curve == "hockey-stick":
        return np.linspace(-np.log(counts.max()), -np.log(counts.min()), 400)
    return np.linspace(-LOG_B_REACH, LOG_B_REACH, 400) - np.log(counts.mean())


def _given_b(design: Design, response: np.ndarray, counts: np.ndarray, log_b: Any) -> tuple[np.ndarray, np.ndarray]:
    """The linear terms [term, b] and the residuals [brood, b] at each ln b. All but b is a plain regression."""
    left = response[:, None] + crowding(design.model.curve, np.outer(counts, np.exp(log_b)))
    linear = _regress(design.free, left)
    return linear, left - design.free @ linear


def _saturating(design: Design, response: np.ndarray, spawners: np.ndarray) -> Solution:
    """For one stock. A fine grid of b finds the true minimum from no first guess."""
    counts = spawners[:, 0]

    def ssq(log_b: Any) -> np.ndarray:
        return (_given_b(design, response, counts, log_b)[1] ** 2).sum(axis=0).squeeze()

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
    return Solution(np.append(linear, b), residuals[:, 0], 0 * response, jacobian, trouble.get(at, ""))


def _profile_draws(design: Design, found: Solution, errors: np.ndarray) -> np.ndarray:
    """[draw, the linear terms and then ln b] of a saturating curve, from normal errors of the residuals' size.

    Its a and b lie along a bent ridge, which a normal distribution would leave for curves that fit nothing. So ln b
    goes as far as the root of the rise in the sum of squares allows, which is a profile likelihood.
    """
    counts, best = design.spawners[:, 0], np.log(found.values[-1])
    grid = np.union1d(_grid(design, counts), best)
    linear, residuals = _given_b(design, design.response, counts, grid)
    squares, at = (residuals**2).sum(axis=0), int(np.searchsorted(grid, best))
    rise = np.sqrt(np.maximum(squares - squares[at], 0))
    rise = np.append(-np.maximum.accumulate(rise[at::-1])[:0:-1], np.maximum.accumulate(rise[at:]))
    log_b = np.interp(errors[:, -1], rise, grid)
    centres = np.column_stack([np.interp(log_b, grid, each) for each in linear])
    return np.column_stack([centres + errors[:, :-1] @ _root(design.free).T, log_b])


def _root(jacobian: np.ndarray) -> np.ndarray:
    """Turns independent errors of the residuals' size into the errors of the parameters."""
    return np.linalg.cholesky(_normal_solve(jacobian, np.eye(jacobian.shape[1])))


def solve(design: Design, response: np.ndarray, spawners: np.ndarray) -> Solution:
    if design.model.spawner_error:
        return _ricker_miscounted(design, response, spawners, design.model.spawner_error)
    return (_ricker if design.model.curve == "ricker" else _saturating)(design, response, spawners)


def _bootstrap(design: Design, found: Solution, sd: float, trials: int, rng: np.random.Generator) -> np.ndarray:
    """[trial, parameter]: fits to the fitted values plus resampled residuals."""
    rows, broods, weight = len(found.residuals), len(design.broods), design.model.spawner_error

    def resampled(errors: np.ndarray, spread: float) -> np.ndarray:
        # Fitting shrinks residuals, so they are stretched back to the estimated size of the errors.
        return rng.choice((errors - errors.mean()) * spread / errors.std(), len(errors))

    fitted = design.response + found.miscounts - found.residuals
    true_spawners = design.spawners * np.exp(-found.miscounts)[:, None]
    fits = []
    for _ in range(trials):
        miscounts = design.padded(resampled(found.miscounts[:broods], sd / weight**0.5)) if weight else np.zeros(rows)
        response = fitted + resampled(found.residuals, sd) - miscounts
        fits.append(solve(design, response, true_spawners * np.exp(miscounts)[:, None]).values)
    return np.array(fits)


@one_thread()
def fit_least_squares(design: Design, *, bootstrap: int = 0, draws: int = 4000, seed: int = 1) -> Fitted:
    """Estimates with their intervals, and joint draws from the distribution that those intervals describe."""
    model, found = design.model, solve(design, design.response, design.spawners)
    if found.trouble:
        advice = "Try another curve, or --bayesian to see how wide the doubt is."
        raise InputError(f"The counts cannot identify this {CURVES[model.curve]} curve: {found.trouble}. {advice}")
    ssq = float(found.residuals @ found.residuals + (model.spawner_error or 0) * found.miscounts @ found.miscounts)
    ssq = max(ssq, 1e-24)  # made-up counts may lie exactly on the curve
    freedom = design.components - design.parameters
    sd = np.sqrt(ssq / freedom)
    saturating = model.curve != "ricker"

    def with_b(values: np.ndarray, change: np.ufunc) -> np.ndarray:
        """A saturating curve's b is positive and skewed, so it is corrected and drawn on the log scale."""
        return np.concatenate([values[..., :-1], change(values[..., -1:])], axis=-1) if saturating else values

    to_terms = block_diag(design.basis, np.eye(len(design.stocks)))
    root, centre = to_terms @ _root(found.jacobian), to_terms @ with_b(found.values, np.log)
    errors = sd * np.linalg.norm(root, axis=1)
    boot_rng, draw_rng = np.random.default_rng(seed).spawn(2)
    bias, extra = np.zeros(len(centre)), {}
    if bootstrap and ssq > 1e-20:
        fits = with_b(_bootstrap(design, found, sd, bootstrap, boot_rng), np.log) @ to_terms.T
        bias, extra = np.median(fits, axis=0) - centre, {"uncorrected": np.append(with_b(centre, np.exp), sd)}
    spreads = np.sqrt(ssq / draw_rng.chisquare(freedom, (draws, 1)))
    noise = spreads * draw_rng.normal(size=(draws, len(found.values)))
    if saturating:
        drawn = with_b(_profile_draws(design, found, noise) - bias, np.exp)
        low, high = np.quantile(drawn, [LOW, HIGH], axis=0)
    else:
        drawn, half = centre - bias + noise @ root.T, stdtrit(freedom, HIGH) * errors
        low, high = centre - bias - half, centre - bias + half
    columns = {
        "value": np.append(with_b(centre - bias, np.exp), sd),
        "standard_error": np.append(errors, np.nan),
        "low": np.append(low, np.sqrt(ssq / chdtri(freedom, LOW))),
        "high": np.append(high, np.sqrt(ssq / chdtri(freedom, HIGH))),
    }
    index = term_index(design, "residual_sd")
    statistics = {"ssq": ssq, "parameters": design.parameters, "components": design.components}
    statistics |= criteria(ssq, design.parameters, design.components)
    samples = pd.DataFrame(np.hstack([drawn, spreads]), columns=index)
    return Fitted(design, pd.DataFrame(columns | extra, index), samples, statistics)
