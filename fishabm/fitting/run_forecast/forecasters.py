"""Ways to forecast the next run from the past ones (Tule Chinook Work Group 2011).

Each sees only the history that it is given, and gives NaN if that is too little.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishabm.fitting.run_forecast.run_history import RunHistory
from fishabm.fitting.threads import one_thread

LEVEL = 0.9
# A regression needs this many more years than it has coefficients.
SPARE_YEARS = 4
AVERAGE, _RECENT_YEARS = "recent average", 5
# An age that is absent more often than this would be over-forecast by a regression that leaves its zeros out.
_MOST_ZEROS = 0.25
# The report's network reads four years of runs and covariates, and two of jacks.
_NETWORK_LAGS, _JACK_LAGS = 4, 2
_NETWORKS, _HIDDEN_UNITS, _WEIGHT_DECAY, _FEWEST_EXAMPLES = 5, 4, 2.0, 10


class AgeForecast(NamedTuple):
    """The forecast of one age. `coefficients` has the estimate and standard error of each term of its regression."""

    age: int
    basis: str
    value: float
    low: float = np.nan
    high: float = np.nan
    years: int = 0
    r_squared: float = np.nan
    coefficients: tuple[tuple[str, float, float], ...] = ()


def naive(history: RunHistory) -> float:
    """The last known run again."""
    known = history.run.dropna()
    return float(known.iloc[-1]) if len(known) else np.nan


def siblings(history: RunHistory, window: int | None, with_covariates: bool) -> list[AgeForecast]:
    """Each age from the same brood's return a year before, or else from its own recent average."""
    covariates = dict(history.covariates.items()) if with_covariates else {}
    return [_regress(history, age, covariates, window) or _average(history.returns[age], age) for age in history.ages]


def _logs(fish: np.ndarray) -> np.ndarray:
    return np.log(np.where(fish > 0, fish, np.nan))


def _average(fish: pd.Series, age: int) -> AgeForecast:
    recent = fish.dropna().iloc[-_RECENT_YEARS:]
    return AgeForecast(age, AVERAGE, float(recent.mean()), years=len(recent))


def _regress(history: RunHistory, age: int, covariates: dict[str, pd.Series], window: int | None) -> AgeForecast | None:
    """Least squares on logarithms, with Student's prediction interval. None if the counts do not allow it."""
    fish = history.returns[age].to_numpy()[-(window or 0) :]
    if age - 1 not in history.returns or (fish == 0).sum() > _MOST_ZEROS * (fish >= 0).sum():
        return None
    years = range(history.next_year - len(fish), history.next_year + 1)
    younger = np.append(np.nan, history.returns[age - 1].to_numpy())[-len(years) :]
    extra = [values.reindex(years) for values in covariates.values()]
    terms = np.column_stack([np.ones(len(years)), _logs(younger), *extra])
    logs, now = _logs(fish), terms[-1]
    usable = ~np.isnan(terms[:-1].sum(axis=1) + logs)
    x, y = terms[:-1][usable], logs[usable]
    spare = len(y) - len(now)
    if spare < SPARE_YEARS or np.isnan(now).any() or np.linalg.matrix_rank(x) < len(now):
        return None
    inverse = np.linalg.pinv(x)
    estimates = inverse @ y
    variance = ((y - x @ estimates) ** 2).sum() / spare
    half = stdtrit(spare, (1 + LEVEL) / 2) * np.sqrt(variance * (1 + ((now @ inverse) ** 2).sum()))
    errors = np.sqrt(variance * (inverse**2).sum(axis=1))
    names = ["intercept", f"ln age {age - 1}", *covariates]
    middle, low, high = np.exp(now @ estimates + np.array([0, -half, half]))
    r_squared = 1 - variance * spare / (len(y) * y.var()) if np.ptp(y) else np.nan
    coefficients = tuple(zip(names, estimates, errors, strict=True))
    return AgeForecast(age, f"age {age - 1} a year before", middle, low, high, len(y), r_squared, coefficients)


@one_thread()
def network(history: RunHistory, window: int | None, seed: int) -> float:
    """A nonlinear autoregressive network with exogenous inputs, on logarithms.

    The report stops training early, judged on five years. Here weight decay guards against overfitting, which
    spends none of the few years, and several networks are averaged, so that the seed matters little.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    years = np.append(history.returns.index[-(window or 0) :], history.next_year)
    run, jacks = (np.log(fish.where(fish > 0)) for fish in (history.run, history.returns.iloc[:, 0]))
    inputs = np.column_stack(
        [run.reindex(years - lag) for lag in range(1, _NETWORK_LAGS + 1)]
        + [jacks.reindex(years - lag) for lag in range(1, _JACK_LAGS + 1)]
        + [history.covariates.reindex(years - lag) for lag in range(_NETWORK_LAGS)]
    )
    logs = run.reindex(years[:-1]).to_numpy()
    usable = ~np.isnan(inputs[:-1].sum(axis=1) + logs)
    x, y = inputs[:-1][usable], logs[usable]
    if len(y) < _FEWEST_EXAMPLES or np.isnan(inputs[-1]).any():
        return np.nan
    centre, spread, scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), np.inf), y.std() or 1.0
    found = []
    for state in np.random.SeedSequence(seed).generate_state(_NETWORKS):
        net = MLPRegressor(
            hidden_layer_sizes=(_HIDDEN_UNITS,),
            activation="tanh",
            solver="lbfgs",
            alpha=_WEIGHT_DECAY,
            random_state=int(state),
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            net.fit((x - centre) / spread, (y - y.mean()) / scale)
        found.append(net.predict((inputs[-1:] - centre) / spread)[0])
    return float(np.exp(y.mean() + scale * np.mean(found)))
