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

from fishabm.errors import InputError, option
from fishabm.fitting.convergence import effective_size, r_hat
from fishabm.fitting.stock_recruit.curves import LOG_B_REACH, crowding
from fishabm.fitting.stock_recruit.design import RegressionDesign
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted, term_index
from fishabm.fitting.stock_recruit.models import check_whole_number
from fishabm.fitting.stock_recruit.terms import describe_terms
from fishabm.fitting.threads import one_thread
from fishabm.progress import Progress

HIGHEST_R_HAT = 1.01
FEWEST_EFFECTIVE = 400
_LOG_P_REACH = 12.0
_BATCH = 50
# This share of jumps goes anywhere in the prior, to cross the long plateau on which a tiny b or p does nothing.
_LEAPS = 0.15
# The best share of jumps to accept, when one parameter moves at a time.
_BEST_ACCEPTANCE = 0.44
_MOST_NUMBERS = 20_000_000
_FEWEST_KEPT = 20
_ALLOWED = {"steps": (1, 10**7), "chains": (2, 64), "burn_in": (0, 10**7), "thin": (1, 10**5)}


@dataclass(frozen=True)
class Sampling:
    steps: int = 11_000
    chains: int = 4
    burn_in: int = 1000
    thin: int = 5
    depensation: bool = False

    def __post_init__(self) -> None:
        for name, (least, most) in _ALLOWED.items():
            check_whole_number(name, getattr(self, name), least, most)

        if self.kept < _FEWEST_KEPT:
            raise InputError(
                f"{option('steps')} is {self.steps}, but must be at least {self.burn_in + _FEWEST_KEPT * self.thin:,} "
                f"to keep {_FEWEST_KEPT} draws after a burn-in of {self.burn_in:,} with one in {self.thin} kept."
            )

    @property
    def kept(self) -> int:
        return (self.steps - self.burn_in) // self.thin


class _LinearPart:
    """The regression that is left once the curves' `shapes` are given: [sample, (each b, then any p)]."""

    def __init__(self, design: RegressionDesign, depensation: bool) -> None:
        self._design = design
        self._is_ricker = design.model.curve == "ricker"
        self._span, self._triangle = np.linalg.qr(design.free)

        # The response, and then what each of the shapes multiplies.
        parts = [design.response, *design.spawners.T]
        if depensation:
            parts.append(-design.padded(np.log(design.broods["spawners"].to_numpy())))
        self._parts = np.array(parts)

        # A Ricker curve is linear in b and p, so all the broods boil down to two small matrices.
        self._explained = self._parts @ self._span
        self._unexplained = np.linalg.qr((self._parts - self._explained @ self._span.T).T).R.T

    def _response(self, shapes: np.ndarray) -> np.ndarray:
        stocks = len(self._design.stocks)
        load = shapes[:, :stocks] @ self._parts[1 : stocks + 1]
        depensation = shapes[:, stocks:] @ self._parts[stocks + 1 :]
        return self._parts[0] + crowding(self._design.model.curve, load) + depensation

    def ssq(self, shapes: np.ndarray) -> np.ndarray:
        """The least sum of squares."""
        if self._is_ricker:
            residuals = self._unexplained[0] + shapes @ self._unexplained[1:]
        else:
            residuals = self._response(shapes)
            residuals -= residuals @ self._span @ self._span.T
        return (residuals * residuals).sum(axis=1) + 1e-24

    def draw_terms(self, shapes: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """The linear terms that give that sum, moved by independent errors of the residuals' size."""
        if self._is_ricker:
            centres = self._explained[0] + shapes @ self._explained[1:]
        else:
            centres = self._response(shapes) @ self._span
        return (self._design.basis @ solve_triangular(self._triangle, (centres + noise).T)).T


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
    shapes = np.exp(start)
    current_ssq = ssq(shapes)
    jump_sizes = np.full(start.T.shape, 0.5)

    kept = []
    for first in range(0, plan.steps, _BATCH):
        steps = min(_BATCH, plan.steps - first)
        size = (steps, *jump_sizes.shape)
        is_leap = rng.random(size) < _LEAPS
        leaps = rng.uniform(low, high, size)
        jumps = jump_sizes * rng.normal(size=size)
        # Metropolis's rule, as the factor by which the sum of squares may grow.
        slack = np.exp(2 * rng.exponential(size=size) / freedom)

        is_taken = np.zeros(size, dtype=bool)
        for step in range(steps):
            proposals = np.where(is_leap[step], leaps[step], np.log(shapes.T) + jumps[step])
            allowed = np.where((low <= proposals) & (proposals <= high), slack[step], 0)
            for parameter, proposal in enumerate(np.exp(proposals.clip(low, high))):
                before = shapes[:, parameter].copy()
                shapes[:, parameter] = proposal
                trial_ssq = ssq(shapes)

                is_accepted = trial_ssq < current_ssq * allowed[parameter]
                is_taken[step, parameter] = is_accepted
                shapes[:, parameter] = np.where(is_accepted, proposal, before)
                current_ssq = np.where(is_accepted, trial_ssq, current_ssq)

            since_burn_in = first + step + 1 - plan.burn_in
            if since_burn_in > 0 and since_burn_in % plan.thin == 0:
                kept.append(shapes.copy())

        if first + _BATCH <= plan.burn_in:  # tuning must stop before any draw is kept
            rate = (is_taken & ~is_leap).sum(axis=0) / np.maximum((~is_leap).sum(axis=0), 1)
            jump_sizes = np.minimum(jump_sizes * np.exp(2 * (rate - _BEST_ACCEPTANCE)), high - low)
        progress.advance(steps / plan.steps)
    return np.array(kept).swapaxes(0, 1)


def _draw(design: RegressionDesign, plan: Sampling, rng: np.random.Generator, progress: Progress) -> np.ndarray:
    """[draw, term], one chain after another."""
    middle = -np.log(design.mean_spawners)
    half_range = np.full(len(middle), LOG_B_REACH)
    if plan.depensation:
        middle = np.append(middle, 0.0)
        half_range = np.append(half_range, _LOG_P_REACH)
    bounds = np.array([middle - half_range, middle + half_range])
    start = middle + half_range * rng.uniform(-0.5, 0.1, (plan.chains, len(middle)))  # far apart, for R-hat's sake

    linear_part = _LinearPart(design, plan.depensation)
    broods, free_parameters = design.free.shape
    freedom = broods - free_parameters
    shapes = _walk(linear_part.ssq, freedom, bounds, start, plan, rng, progress).reshape(-1, len(middle))

    sds = np.sqrt(linear_part.ssq(shapes) / rng.chisquare(freedom, len(shapes)))[:, None]
    noise = sds * rng.normal(size=(len(shapes), free_parameters))
    return np.hstack([linear_part.draw_terms(shapes, noise), shapes, sds])


@one_thread()
def fit_bayesian(
    design: RegressionDesign, plan: Sampling, *, seed: int = 1, progress: Progress | None = None
) -> Fitted:
    """Posterior medians, with 90% credible intervals and each parameter's R-hat and effective sample size."""
    further_terms = ["depensation", "residual_sd"] if plan.depensation else ["residual_sd"]
    index = term_index(design, *further_terms)

    numbers_a_draw = len(index) if design.model.curve == "ricker" else max(len(index), len(design.broods))
    if plan.chains * plan.kept * numbers_a_draw > _MOST_NUMBERS:
        raise InputError(
            f"{plan.chains * plan.kept:,} draws are too many to keep for this model. Raise {option('thin')}."
        )

    draws = _draw(design, plan, np.random.default_rng(seed), progress or Progress())
    by_chain = draws.reshape(plan.chains, plan.kept, -1)
    low, median, high = np.quantile(draws, [LOW, 0.5, HIGH], axis=0)
    columns = {"value": median, "standard_error": draws.std(axis=0), "low": low, "high": high}
    estimates = pd.DataFrame(columns | {"r_hat": r_hat(by_chain), "effective_size": effective_size(by_chain)}, index)

    highest_r_hat = float(estimates["r_hat"].max())
    lowest_size = float(estimates["effective_size"].min())
    unsettled = index[(estimates["r_hat"] > HIGHEST_R_HAT) | (estimates["effective_size"] < FEWEST_EFFECTIVE)]
    statistics = {
        "parameters": design.parameters + len(further_terms),
        "chains": plan.chains,
        "draws": len(draws),
        "highest_r_hat": highest_r_hat,
        "lowest_effective_size": lowest_size,
        "converged": len(unsettled) == 0,
    }

    warnings = []
    if len(unsettled):
        warnings.append(
            f"The chains have not converged for {describe_terms(unsettled)}: R-hat is up to {highest_r_hat:.3f} (at "
            f"most {HIGHEST_R_HAT} is wanted) and the effective sample size as low as {lowest_size:.0f} (at least "
            f"{FEWEST_EFFECTIVE}). Do not rely on these results; raise {option('steps')}."
        )
    return Fitted(design, estimates, pd.DataFrame(draws, columns=index), statistics, warnings)
