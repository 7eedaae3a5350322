"""Searching for the values that best explain some counts, with few simulations.

Each round runs a batch of points through the same random years. A smooth surface through all the results so far
stands in for the model, the likely region is found on it, and the next round runs there. A point is a row of shares
of the way along each range.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import brentq, minimize
from scipy.special import softmax
from scipy.stats import qmc

from fishabm.analysis.calibrate.likelihood import Likelihood

ROUNDS = 6
# Draws at which the surface is checked against the model.
CHECKS = 15
_PARTICLES = 1000
_MOVES = 12
# Rounds look at the likelihood to this power, which is about twice as wide, so that the surface covers its tails.
_WIDER = 0.3
_SMOOTHINGS = (1e-12, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
# In log likelihood: a difference that chance could make, and the error that a point which cannot be run counts as.
_CLOSE_ENOUGH = 2.0
_WORST_ERROR = 20.0

Function = Callable[[np.ndarray], np.ndarray]


class Found(NamedTuple):
    best: np.ndarray
    # From the posterior, all points within the ranges being equally likely beforehand.
    draws: np.ndarray
    likelihood: Likelihood
    # The surface's mean error in log likelihood, at the best point and some of the draws.
    roughness: float


def search(
    expect: Function,
    judge: Callable[[np.ndarray], Likelihood],
    observed: np.ndarray,
    settings: int,
    each_round: int,
    seed: int,
) -> Found:
    """`expect` simulates the expected log counts at points, with NaN where the scenario cannot be run.

    `judge` makes the likelihood, from the chance that the scenario has at one point.
    """
    rng = np.random.default_rng(seed)
    new_points = qmc.LatinHypercube(settings, rng=rng).random(each_round)
    points = np.empty((0, settings))
    results = np.empty((0, len(observed)))

    def closeness(logs: np.ndarray) -> np.ndarray:
        return -((logs - observed) ** 2).sum(axis=1)

    merit: Function = closeness  # until there is a likelihood
    for rounds_left in reversed(range(ROUNDS)):
        new_results = expect(new_points)
        ran = ~np.isnan(new_results).any(axis=1)
        points = np.vstack([points, new_points[ran]])
        results = np.vstack([results, new_results[ran]])

        likelihood = judge(points[merit(results).argmax()])
        merit = likelihood
        score = _surface(points, results, likelihood, each_round)
        if rounds_left:
            new_points = _next_points(score, points, each_round, rng)

    draws = sample(score, settings, 1, _PARTICLES, rng)
    peak = _peak(score, draws)

    # The surface can have peaks that the model lacks, so its word is checked.
    checked = np.vstack([peak, draws[:CHECKS]])
    actual = np.nan_to_num(likelihood(expect(checked)), nan=-np.inf)
    errors = abs(score(checked) - actual).clip(max=_WORST_ERROR)

    tried = likelihood(results)
    best = peak if actual[0] > tried.max() - _CLOSE_ENOUGH else points[tried.argmax()]
    return Found(best, draws, likelihood, float(errors.mean()))


def _surface(points: np.ndarray, results: np.ndarray, likelihood: Likelihood, newest: int) -> Function:
    """The log likelihood anywhere. Whole fish make results bumpy, so the smoothing is chosen on left-out points."""
    left_out = np.zeros(len(points), dtype=bool)
    left_out[-newest::3] = True

    def fitted(chosen: np.ndarray, smoothing: float) -> RBFInterpolator:
        return RBFInterpolator(points[chosen], results[chosen], kernel="cubic", smoothing=smoothing)

    def miss(smoothing: float) -> float:
        return abs(fitted(~left_out, smoothing)(points[left_out]) - results[left_out]).mean()

    surface = fitted(np.ones(len(points), dtype=bool), min(_SMOOTHINGS, key=miss))
    return lambda where: likelihood(surface(where))


def _peak(score: Function, draws: np.ndarray) -> np.ndarray:
    start = draws[score(draws).argmax()]
    return minimize(lambda point: -score(point[None])[0], start, bounds=[(0, 1)] * len(start)).x


def _next_points(score: Function, known: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Half from the outskirts of the likely region, and half from its middle."""
    draws = sample(score, known.shape[1], _WIDER, max(_PARTICLES // 2, 2 * size), rng)
    outskirts, rest = np.split(draws, [size // 2])

    # Sorting with Gumbel noise draws without replacement, by the weights that restore the likelihood's full power.
    likeliest = np.argsort(-(1 - _WIDER) * score(rest) - rng.gumbel(size=len(rest)))
    middle = rest[likeliest[: size - len(outskirts)]]
    return np.unique(np.vstack([outskirts, middle]), axis=0)


def sample(score: Function, settings: int, power: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """Draws from the unit cube in proportion to exp(power x score), by sequential Monte Carlo with tempering."""
    draws = rng.random((size, settings))
    scores = score(draws)

    power_left = power
    while power_left > 0:
        step = _step(scores, power_left)
        power_left -= step

        chosen = rng.choice(size, size, p=softmax(step * scores))
        draws = draws[chosen]
        scores = scores[chosen]
        for _ in range(_MOVES):
            _move(draws, scores, score, power - power_left, rng)
    return draws


def _move(draws: np.ndarray, scores: np.ndarray, score: Function, power: float, rng: np.random.Generator) -> None:
    """One Metropolis step of every draw, in place."""
    size, settings = draws.shape

    # Jumps along the difference of two draws follow a ridge, and the short ones follow its bends.
    lengths = rng.choice([0.1, 0.5, 1.7], (size, 1)) / np.sqrt(settings)
    proposed = draws + lengths * (rng.permutation(draws) - rng.permutation(draws))
    inside = np.flatnonzero(((proposed >= 0) & (proposed <= 1)).all(axis=1))

    new_scores = score(proposed[inside])
    is_accepted = power * (new_scores - scores[inside]) > -rng.exponential(size=len(inside))
    accepted = inside[is_accepted]
    draws[accepted] = proposed[accepted]
    scores[accepted] = new_scores[is_accepted]


def _step(scores: np.ndarray, most: float) -> float:
    """The rise in power that leaves the draws worth a third of their number."""

    def surplus(step: float) -> float:
        return 1 / (softmax(step * scores) ** 2).sum() - len(scores) / 3

    return most if surplus(most) >= 0 else brentq(surplus, 0, most)
