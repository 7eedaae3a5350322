"""Ways to forecast the next run from the past ones (Tule Chinook Work Group 2011).

Each sees only the history that it is given, and gives NaN if that is too little.
"""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishabm.fitting.run_forecast.run_history import RunHistory
from fishabm.fitting.threads import one_thread
from fishabm.tables.ages.classes import AgeClass

LEVEL = 0.9
# A regression needs this many more years than it has coefficients.
SPARE_YEARS = 4
AVERAGE = "recent average"
_RECENT_YEARS = 5
# An age that is absent more often than this would be over-forecast by a regression that leaves its zeros out.
_MOST_ZEROS = 0.25

# The report's network reads four years of runs and covariates, and two of jacks.
_NETWORK_LAGS = 4
_JACK_LAGS = 2
_NETWORKS = 5
_HIDDEN_UNITS = 4
_WEIGHT_DECAY = 2.0
_FEWEST_EXAMPLES = 10


class Coefficient(NamedTuple):
    term: str
    value: float
    standard_error: float


class AgeForecast(NamedTuple):
    """The forecast of one age, and the `coefficients` of its regression if it has one."""

    age: AgeClass
    basis: str
    value: float
    low: float = np.nan
    high: float = np.nan
    years: int = 0
    r_squared: float = np.nan
    coefficients: tuple[Coefficient, ...] = ()


def naive(history: RunHistory) -> float:
    """The last known run again."""
    known = history.run.dropna()
    return float(known.iloc[-1]) if len(known) else np.nan


def siblings(history: RunHistory, window: int | None, with_covariates: bool) -> list[AgeForecast]:
    """Each total age from the same brood's return a year before, or else from its own recent average."""
    returns = {AgeClass(age): history.returns[age] for age in history.returns}
    covariates = dict(history.covariates.items()) if with_covariates else {}
    return _each_from_its_sibling(returns, history, covariates, window)


def class_siblings(history: RunHistory, window: int | None) -> list[AgeForecast]:
    """Each European age class from the class that spent as long in fresh water: 1.3 from 1.2, and 2.3 from 2.2."""
    return _each_from_its_sibling(history.classes, history, {}, window)


def total(ages: list[AgeForecast]) -> float:
    """The run, if any of its ages has a regression."""
    if not any(age.coefficients for age in ages):
        return np.nan
    return sum(age.value for age in ages)


def _each_from_its_sibling(
    returns: Mapping[AgeClass, pd.Series], history: RunHistory, covariates: dict[str, pd.Series], window: int | None
) -> list[AgeForecast]:
    in_run = [age for age in returns if age.total in history.ages]
    return [_regress(returns, age, covariates, window) or _average(returns[age], age) for age in in_run]


def _logs(fish: np.ndarray) -> np.ndarray:
    return np.log(np.where(fish > 0, fish, np.nan))


def _in_window(series: pd.Series, window: int | None) -> pd.Series:
    return series.iloc[-window:] if window else series


def _average(fish: pd.Series, age: AgeClass) -> AgeForecast:
    recent = fish.dropna().iloc[-_RECENT_YEARS:]
    return AgeForecast(age, AVERAGE, float(recent.mean()), years=len(recent))


def _regress(
    returns: Mapping[AgeClass, pd.Series], age: AgeClass, covariates: dict[str, pd.Series], window: int | None
) -> AgeForecast | None:
    """Least squares on logarithms, with Student's prediction interval. None if the counts do not allow it."""
    fish = _in_window(returns[age], window)
    counts = fish.to_numpy()
    if age.sibling not in returns or (counts == 0).sum() > _MOST_ZEROS * (counts >= 0).sum():
        return None

    # The terms have a row for each past year, and a last one for the coming year.
    years = np.append(fish.index, fish.index[-1] + 1)
    younger = returns[age.sibling].reindex(years - 1).to_numpy()
    extra = [values.reindex(years) for values in covariates.values()]
    terms = np.column_stack([np.ones(len(years)), _logs(younger), *extra])
    coming = terms[-1]

    logs = _logs(counts)
    is_usable = ~np.isnan(terms[:-1].sum(axis=1) + logs)
    past = terms[:-1][is_usable]
    logs = logs[is_usable]
    freedom = len(logs) - len(coming)
    if freedom < SPARE_YEARS or np.isnan(coming).any() or np.linalg.matrix_rank(past) < len(coming):
        return None

    inverse = np.linalg.pinv(past)
    estimates = inverse @ logs
    variance = ((logs - past @ estimates) ** 2).sum() / freedom
    errors = np.sqrt(variance * (inverse**2).sum(axis=1))
    r_squared = 1 - variance * freedom / (len(logs) * logs.var()) if np.ptp(logs) else np.nan

    leverage = ((coming @ inverse) ** 2).sum()
    half_width = stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(variance * (1 + leverage))
    middle, low, high = np.exp(coming @ estimates + np.array([0, -half_width, half_width]))

    names = ["intercept", f"ln age {age.sibling}", *covariates]
    coefficients = tuple(map(Coefficient, names, estimates, errors))
    return AgeForecast(age, f"age {age.sibling} a year before", middle, low, high, len(logs), r_squared, coefficients)


@one_thread()
def network(history: RunHistory, window: int | None, seed: int) -> float:
    """A nonlinear autoregressive network with exogenous inputs, on logarithms.

    The report stops training early, judged on five years. Here weight decay guards against overfitting, which
    spends none of the few years, and several networks are averaged, so that the seed matters little.
    """
    years = np.append(_in_window(history.run, window).index, history.next_year)
    log_run = np.log(history.run.where(history.run > 0))
    jacks = history.returns.iloc[:, 0]
    log_jacks = np.log(jacks.where(jacks > 0))
    inputs = np.column_stack(
        [log_run.reindex(years - lag) for lag in range(1, _NETWORK_LAGS + 1)]
        + [log_jacks.reindex(years - lag) for lag in range(1, _JACK_LAGS + 1)]
        + [history.covariates.reindex(years - lag) for lag in range(_NETWORK_LAGS)]
    )

    logs = log_run.reindex(years[:-1]).to_numpy()
    is_usable = ~np.isnan(inputs[:-1].sum(axis=1) + logs)
    past = inputs[:-1][is_usable]
    logs = logs[is_usable]
    if len(logs) < _FEWEST_EXAMPLES or np.isnan(inputs[-1]).any():
        return np.nan

    centre = past.mean(axis=0)
    spread = np.where(np.ptp(past, axis=0) > 0, past.std(axis=0), np.inf)  # so that a constant input is 0
    scale = logs.std() or 1.0
    predictions = [
        _train_and_predict(
            (past - centre) / spread, (logs - logs.mean()) / scale, (inputs[-1] - centre) / spread, state
        )
        for state in np.random.SeedSequence(seed).generate_state(_NETWORKS).tolist()
    ]
    return float(np.exp(logs.mean() + scale * np.mean(predictions)))


def _train_and_predict(inputs: np.ndarray, outputs: np.ndarray, coming: np.ndarray, seed: int) -> float:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    net = MLPRegressor(
        hidden_layer_sizes=(_HIDDEN_UNITS,), activation="tanh", solver="lbfgs", alpha=_WEIGHT_DECAY, random_state=seed
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        net.fit(inputs, outputs)
    return net.predict(coming[None])[0]
