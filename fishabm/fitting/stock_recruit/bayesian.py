"""The Bayesian fit of Deriso (1997), in which ln R gains p ln S for depensation.

Priors are flat on the linear terms and on the logarithms of b, p and the variance. Metropolis steps move each ln b
and ln p; the variance and the linear terms are Gibbs draws given those. The Metropolis steps are taken with the
others integrated out, which leaves the posterior as it is and spares the chain the strong tie between a and b.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from fishabm.errors import InputError
from fishabm.fitting.convergence import effective_size, r_hat
from fishabm.fitting.stock_recruit.curves import LOG_B_REACH, crowding
from fishabm.fitting.stock_recruit.design import Design, describe_terms
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted, term_index
from fishabm.fitting.stock_recruit.models import flag
from fishabm.fitting.threads import one_thread
from fishabm.progress import Progress

HIGHEST_R_HAT, FEWEST_EFFECTIVE = 1.01, 400
_LOG_P_REACH = 12.0
_BATCH = 50
# This share of jumps goes anywhere in the prior, to cross the long plateau on which a tiny b or p does nothing.
_LEAPS = 0.15
_MOST_NUMBERS = 20_000_000


@dataclass(frozen=True)
class Sampling:
    steps: int = 11_000
    chains: int = 4
    burn_in: int = 1000
    thin: int = 5
    depensation: bool = False

    def __post_init__(self) -> None:
        for option, least, most in (("steps", 1, 10**7), ("chains", 2, 64), ("burn_in", 0, 10**7), ("thin", 1, 10**5)):
            given = getattr(self, option)
            if not (isinstance(given, int | np.integer) and least <= given <= most):
                raise InputError(f"{flag(option)} is {given} but must be a whole number from {least} to {most:,}.")
        if self.kept < 20:
            raise InputError(
                f"--steps is {self.steps}, but must be at least {self.burn_in + 20 * self.thin:,} to keep 20 draws "
                f"after a burn-in of {self.burn_in:,} with one in {self.thin} kept."
            )

    @property
    def kept(self) -> int:
        return (self.steps - self.burn_in) // self.thin


def _regression(design: Design, depensation: bool) -> tuple[Callable[..., np.ndarray], ...]:
    """Functions of [sample, (each b, then p)]: the least sum of squares, and the linear terms that give it."""
    span, triangle = np.linalg.qr(design.free)
    stocks, curve = len(design.stocks), design.model.curve
    parts = [design.response, *design.spawners.T]
    parts += [-design.padded(np.log(design.broods["spawners"].to_numpy()))] * depensation
    columns = np.array(parts)
    along = columns @ span
    across = columns - along @ span.T
    # A Ricker curve is linear in b and p, so all the broods boil down to one small matrix.
    small = np.linalg.qr(across.T).R.T

    def left(shape: np.ndarray) -> np.ndarray:
        load = shape[:, :stocks] @ columns[1 : stocks + 1]
        return columns[0] + crowding(curve, load) + shape[:, stocks:] @ columns[stocks + 1 :]

    def ssq(shape: np.ndarray) -> np.ndarray:
        if curve == "ricker":
            rest = small[0] + shape @ small[1:]
        else:
            rest = left(shape)
            rest -= rest @ span @ span.T
        return (rest * rest).sum(axis=1) + 1e-24

    def linear(shape: np.ndarray, noise: np.ndarray) -> np.ndarray:
        centre = along[0] + shape @ along[1:] if curve == "ricker" else left(shape) @ span
        return (design.basis @ solve_triangular(triangle, (centre + noise).T)).T

    return ssq, linear


def _walk(
    ssq: Callable[[np.ndarray], np.ndarray],
    freedom: int,
    bounds: np.ndarray,
    start: np.ndarray,
    plan: Sampling,
    rng: np.random.Generator,
    progress: Progress,
) -> np.ndarray:
    """[chain, draw, parameter] from a density of ssq ^ (-freedom / 2), flat in the logarithms within their bounds."""
    low, high = bounds[:, :, None]
    shape, current, jumps = np.exp(start), ssq(np.exp(start)), np.full(start.T.shape, 0.5)
    kept = []
    for first in range(0, plan.steps, _BATCH):
        size = (min(_BATCH, plan.steps - first), *jumps.shape)
        leaps, anywhere = rng.random(size) < _LEAPS, rng.uniform(low, high, size)
        moves, slack = jumps * rng.normal(size=size), np.exp(2 * rng.exponential(size=size) / freedom)
        taken = np.zeros(size, dtype=bool)
        for step in range(size[0]):
            proposals = np.where(leaps[step], anywhere[step], np.log(shape.T) + moves[step])
            allowed = slack[step] * ((low <= proposals) & (proposals <= high))
            for which, proposal in enumerate(np.exp(proposals.clip(low, high))):
                before = shape[:, which].copy()
                shape[:, which] = proposal
                trial = ssq(shape)
                accept = taken[step, which] = trial < current * allowed[which]
                shape[:, which], current = np.where(accept, proposal, before), np.where(accept, trial, current)
            done = first + step + 1 - plan.burn_in
            if done > 0 and done % plan.thin == 0:
                kept.append(shape.copy())
        if first + _BATCH <= plan.burn_in:  # tuning must stop before any draw is kept
            rate = (taken & ~leaps).sum(axis=0) / np.maximum((~leaps).sum(axis=0), 1)
            jumps = np.minimum(jumps * np.exp(2 * (rate - 0.44)), high - low)
        progress.advance(size[0] / plan.steps)
    return np.array(kept).swapaxes(0, 1)


@one_thread()
def fit_bayesian(design: Design, plan: Sampling, *, seed: int = 1, progress: Progress | None = None) -> Fitted:
    """Posterior medians, with 90% credible intervals and each parameter's R-hat and effective sample size."""
    index = term_index(design, *["depensation"] * plan.depensation, "residual_sd")
    if plan.chains * plan.kept * max(len(index), len(design.broods) * (design.model.curve != "ricker")) > _MOST_NUMBERS:
        raise InputError(f"{plan.chains * plan.kept:,} draws are too many to keep for this model. Raise --thin.")
    rng = np.random.default_rng(seed)
    ssq, linear = _regression(design, plan.depensation)
    middle = np.append(-np.log(design.mean_spawners), [0.0] * plan.depensation)
    reach = np.append([LOG_B_REACH] * len(design.stocks), [_LOG_P_REACH] * plan.depensation)
    start = middle + reach * rng.uniform(-0.5, 0.1, (plan.chains, len(middle)))  # far apart, for R-hat's sake
    freedom = len(design.free) - design.free.shape[1]
    bounds = np.array([middle - reach, middle + reach])
    shape = _walk(ssq, freedom, bounds, start, plan, rng, progress or Progress()).reshape(-1, len(middle))
    sd = np.sqrt(ssq(shape) / rng.chisquare(freedom, len(shape)))[:, None]
    draws = np.hstack([linear(shape, sd * rng.normal(size=(len(shape), design.free.shape[1]))), shape, sd])

    by_chain = draws.reshape(plan.chains, plan.kept, -1)
    low, median, high = np.quantile(draws, [LOW, 0.5, HIGH], axis=0)
    columns = {"value": median, "standard_error": draws.std(axis=0), "low": low, "high": high}
    estimates = pd.DataFrame(columns | {"r_hat": r_hat(by_chain), "effective_size": effective_size(by_chain)}, index)
    worst, fewest = float(estimates["r_hat"].max()), float(estimates["effective_size"].min())
    slow = index[(estimates["r_hat"] > HIGHEST_R_HAT) | (estimates["effective_size"] < FEWEST_EFFECTIVE)]
    statistics = {
        "parameters": design.parameters + plan.depensation + 1,
        "chains": plan.chains,
        "draws": len(draws),
        "highest_r_hat": worst,
        "lowest_effective_size": fewest,
        "converged": len(slow) == 0,
    }
    fitted = Fitted(design, estimates, pd.DataFrame(draws, columns=index), statistics)
    if len(slow):
        fitted.warnings.append(
            f"The chains have not converged for {describe_terms(slow)}: R-hat is up to {worst:.3f} (at most "
            f"{HIGHEST_R_HAT} is wanted) and the effective sample size as low as {fewest:.0f} (at least "
            f"{FEWEST_EFFECTIVE}). Do not rely on these results; raise --steps."
        )
    return fitted
