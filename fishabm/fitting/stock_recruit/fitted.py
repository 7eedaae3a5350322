"""What either way of fitting finds."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from fishabm.fitting.stock_recruit.curves import crowding
from fishabm.fitting.stock_recruit.design import RegressionDesign
from fishabm.fitting.stock_recruit.terms import PASSAGE, Term

# Passage is "recent" in this many of the latest brood years, as 1976-90 were for Deriso (1997).
RECENT_YEARS = 15
# The ends of every interval.
LOW = 0.05
HIGH = 0.95


def term_index(design: RegressionDesign, *more: str) -> pd.MultiIndex:
    """The design's linear terms, then each stock's b, then any that are named."""
    return pd.MultiIndex.from_tuples([*design.all_terms, *map(Term, more)], names=Term._fields)


def pick(values: pd.DataFrame, parameter: str) -> pd.DataFrame:
    """The columns of one parameter, by what they are of and their year. There are none if the model lacks it."""
    return values.loc[:, values.columns.get_level_values(0) == parameter].droplevel(0, axis=1)


@dataclass
class Fitted:
    """`estimates` has a row for each term, and `samples` a column for each and a row for each joint draw.

    In both, `a` is the logarithm of productivity whatever the curve.
    """

    design: RegressionDesign
    estimates: pd.DataFrame
    samples: pd.DataFrame
    statistics: dict[str, float | bool]
    warnings: list[str] = field(default_factory=list)

    @property
    def is_bayesian(self) -> bool:
        return "r_hat" in self.estimates

    @property
    def has_passage(self) -> bool:
        return bool(self.design.columns_of(*PASSAGE).any() or self.design.known_mortality.any())

    @cached_property
    def best(self) -> pd.DataFrame:
        """The estimates as one sample."""
        return self.estimates[["value"]].T

    @cached_property
    def recent(self) -> np.ndarray:
        years = self.design.broods["year"].to_numpy()
        return years >= np.unique(years)[-RECENT_YEARS:][0]

    def effect(self, values: pd.DataFrame, parameters: tuple[str, ...], weights: np.ndarray) -> np.ndarray:
        """[sample, group]: what some linear terms add to ln(R / S), summed with `weights` [brood, group]."""
        design = self.design
        is_chosen = design.columns_of(*parameters)
        columns = design.matrix[: len(design.broods), is_chosen].T
        linear_values = values.to_numpy()[:, : len(design.terms)]
        return linear_values[:, is_chosen] @ (columns @ weights)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Of ln(recruits), at the counted spawners."""
        design = self.design
        linear_values = self.best.to_numpy()[0, : len(design.terms)]
        load = design.spawners @ pick(self.best, "b").to_numpy()[0]
        expected = design.matrix @ linear_values - crowding(design.model.curve, load)

        depensation = self.power(self.best)[0] * np.log(design.broods["spawners"].to_numpy())
        return (design.response - expected)[: len(design.broods)] - depensation

    def power(self, values: pd.DataFrame) -> np.ndarray:
        """Each sample's depensation, which is 0 if the model has none."""
        return pick(values, "depensation").to_numpy().sum(axis=1)

    @cached_property
    def autocorrelation(self) -> float:
        """Of a lone stock's residuals from one year to the next, if it is clearly above zero; otherwise 0."""
        years = self.design.broods["year"]
        errors = self.residuals
        if len(self.design.stocks) > 1 or years.duplicated().any() or errors.std() < 1e-9:
            return 0.0

        is_next_year = np.diff(years) == 1
        correlation = float((errors[1:] * errors[:-1])[is_next_year].sum() / (errors @ errors))
        return correlation if correlation * np.sqrt(is_next_year.sum()) > 1.96 else 0.0

    def log_productivity(self, values: pd.DataFrame, passage: bool = True) -> np.ndarray:
        """[sample, stock]: in an average year, at the covariates' means, and under recent passage mortality or none."""
        design = self.design
        is_own = design.spawners[: len(design.broods)] > 0
        logs = self.effect(values, ("a", "c"), is_own / is_own.sum(axis=0))
        if not passage:
            return logs

        is_recent = is_own & self.recent[:, None]
        is_recent = np.where(is_recent.any(axis=0), is_recent, is_own)  # a stock may have no recent brood
        weights = is_recent / is_recent.sum(axis=0)
        mortality = design.known_mortality @ weights - self.effect(values, PASSAGE, weights)
        return logs - mortality

    def yearly(self, values: pd.DataFrame, parameter: str) -> pd.DataFrame:
        """The year effects or differential mortalities, also where the latter follow travel time."""
        slope = pick(values, "travel_time_slope")
        if parameter != "differential_mortality" or slope.shape[1] == 0:
            return pick(values, parameter)

        design = self.design
        is_affected = design.inputs["differential"] > 0
        times = design.inputs["travel time"][is_affected].groupby(design.broods["year"][is_affected]).mean()
        columns = pd.MultiIndex.from_tuples([("", str(year)) for year in times.index], names=["of", "year"])
        return pd.DataFrame(slope.to_numpy() * times.to_numpy(), columns=columns)
