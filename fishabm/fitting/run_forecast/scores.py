"""Scoring each method of forecasting on years that it had not seen."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishabm.fitting.run_forecast.forecasters import LEVEL
from fishabm.fitting.run_forecast.run_history import RunHistory
from fishabm.progress import Progress

Method = Callable[[RunHistory], float]
_FEWEST_SCORED = 3


def past_forecasts(history: RunHistory, methods: Mapping[str, Method], progress: Progress) -> pd.DataFrame:
    """Each past run forecast from earlier years alone. All methods are scored on the same years."""
    rows = []
    runs = history.run.iloc[1:]
    for year, actual in runs.items():
        progress.advance(1 / len(runs))
        if not actual > 0:
            continue

        known = history.before(year)
        forecasts = {name: method(known) for name, method in methods.items()}
        if all(value > 0 for value in forecasts.values()):
            rows += [(name, year, value, actual, 100 * (value / actual - 1)) for name, value in forecasts.items()]

    if len(rows) < _FEWEST_SCORED * len(methods):
        rows = []
    return pd.DataFrame(rows, columns=["method", "year", "forecast", "actual", "error_percent"])


def score_table(coming: Mapping[str, float], past: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, with its forecast of the `coming` run."""
    return pd.DataFrame([_score(name, value, past[past["method"] == name]) for name, value in coming.items()])


def _score(method: str, value: float, past: pd.DataFrame) -> dict[str, Any]:
    """The interval comes from the method's own past errors, so it includes what its assumptions leave out."""
    error = past["error_percent"].astype(float)
    log_error = np.sqrt((np.log1p(error / 100) ** 2).mean())
    factor = np.exp(stdtrit(len(past), (1 + LEVEL) / 2) * log_error)

    actual = past["actual"].astype(float)
    spread = ((actual - actual.mean()) ** 2).sum()
    misses = ((past["forecast"] - actual) ** 2).sum()
    return {
        "method": method,
        "value": value,
        "low": value / factor,
        "high": value * factor,
        "mean_error_percent": error.mean(),
        "sd_error_percent": error.std(),
        "absolute_error_percent": error.abs().mean(),
        "log_error": log_error,
        "r_squared": 1 - misses / spread if spread else np.nan,
    }
