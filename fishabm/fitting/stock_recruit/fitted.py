"""What either way of fitting finds."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from fishabm.fitting.stock_recruit.curves import crowding
from fishabm.fitting.stock_recruit.design import PASSAGE, Design, Term

# Passage is "recent" in this many of the latest brood years, as 1976-90 were for Deriso (1997).
RECENT_YEARS = 15
LOW, HIGH = 0.05, 0.95


def term_index(design: Design, *more: str) -> pd.MultiIndex:
    """The design's linear terms, then each stock's b, then any that are named."""
    terms: list[Term] = [*design.terms, *(("b", stock, "") for stock in design.stocks)]
    return pd.MultiIndex.from_tuples([*terms, *((name, "", "") for name in more)], names=["parameter", "of", "year"])


def pick(values: pd.DataFrame, parameter: str) -> pd.DataFrame:
    """The columns of one parameter, by what they are of and their year. There are none if the model lacks it."""
    return values.loc[:, values.columns.get_level_values(0) == parameter].droplevel(0, axis=1)


@dataclass
class Fitted:
    """`estimates` has a row for each term, and `samples` a column for each and a row for each joint draw.

    In both, `a` is the logarithm of productivity whatever the curve.
    """

    design: Design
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
        design, chosen = self.design, self.design.columns_of(*parameters)
        columns = design.matrix[: len(design.broods), chosen].T
        return values.to_numpy()[:, : len(chosen)][:, chosen] @ (columns @ weights)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Of ln(recruits), at the counted spawners."""
        design, values, broods = self.design, self.best.to_numpy()[0], len(self.design.broods)
        load = design.spawners @ pick(self.best, "b").to_numpy()[0]
        expected = design.matrix @ values[: len(design.terms)] - crowding(design.model.curve, load)
        return (design.response - expected)[:broods] - self.power(self.best)[0] * np.log(
            design.broods["spawners"].values
        )

    def power(self, values: pd.DataFrame) -> np.ndarray:
        return pick(values, "depensation").to_numpy().sum(axis=1)

    @cached_property
    def autocorrelation(self) -> float:
        """Of a lone stock's residuals from one year to the next, if it is clearly above zero; otherwise 0."""
        following = np.diff(self.design.broods["year"]) == 1
        if len(self.design.stocks) > 1 or self.design.broods["year"].duplicated().any() or self.residuals.std() < 1e-9:
            return 0.0
        errors = self.residuals
        found = float((errors[1:] * errors[:-1])[following].sum() / (errors @ errors))
        return found if found * np.sqrt(following.sum()) > 1.96 else 0.0

    def log_productivity(self, values: pd.DataFrame, passage: bool = True) -> np.ndarray:
        """[sample, stock]: in an average year, at the covariates' means, and under recent passage mortality or none."""
        design = self.design
        own = design.spawners[: len(design.broods)] > 0
        recent = own & self.recent[:, None]
        recent = np.where(recent.any(axis=0), recent, own)
        recent, own = recent / recent.sum(axis=0), own / own.sum(axis=0)
        losses = design.known_mortality @ recent - self.effect(values, PASSAGE, recent)
        return self.effect(values, ("a", "c"), own) - losses * passage

    def yearly(self, values: pd.DataFrame, parameter: str) -> pd.DataFrame:
        """The year effects or differential mortalities, also where the latter follow travel time."""
        slope, design = pick(values, "travel_time_slope"), self.design
        if parameter != "differential_mortality" or slope.shape[1] == 0:
            return pick(values, parameter)
        affected = design.inputs["differential"] > 0
        times = design.inputs["travel time"][affected].groupby(design.broods["year"][affected]).mean()
        columns = pd.MultiIndex.from_tuples([("", str(year)) for year in times.index], names=["of", "year"])
        return pd.DataFrame(slope.to_numpy() * times.to_numpy(), columns=columns)
