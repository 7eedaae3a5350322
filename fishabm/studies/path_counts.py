"""Counts simulated from the design and estimates of Deriso (1997), whose real counts were never printed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from fishabm.fitting.stock_recruit.design import RegressionDesign, build_design
from fishabm.fitting.stock_recruit.inputs.counts import read_counts
from fishabm.fitting.stock_recruit.inputs.dams import read_dams
from fishabm.fitting.stock_recruit.least_squares import fit_least_squares
from fishabm.fitting.stock_recruit.models import Model, numbered_models
from fishabm.studies.published import published

# Table 8's medians.
_PER_DAM_MORTALITY = 0.254
_RESIDUAL_SD = float(np.exp(-1.035 / 2))
# Assumed: the share of recruits that lives to spawn, and the shares of them at each age.
_UPRIVER_SURVIVAL = 0.5
_AGE_SHARES = {4: 0.4, 5: 0.6}


def designs_of(counts: pd.DataFrame | str, numbers: Iterable[int]) -> list[RegressionDesign]:
    """Some of the numbered models, with the Columbia's dams."""
    checked_counts = read_counts(counts)
    dams = read_dams("columbia_dams", checked_counts.broods, checked_counts.every_name)
    models = numbered_models()
    return [build_design(checked_counts, Model(str(number), **models[number]), dams) for number in numbers]


def _true_parameters(a: pd.Series, b: pd.Series, years: pd.DataFrame) -> pd.Series:
    """Indexed as a fit's estimates are: by parameter, stock and year."""
    truth = {}
    for parameter, by_stock in (("a", a), ("b", b)):
        for stock, value in by_stock.items():
            truth[parameter, stock, ""] = value
    for parameter in years:
        for year, value in years[parameter].dropna().items():
            truth[parameter, "", str(year)] = value

    truth["per_dam_mortality", "", ""] = _PER_DAM_MORTALITY
    truth["residual_sd", "", ""] = _RESIDUAL_SD
    return pd.Series(truth)


class Columbia:
    """The 13 stocks and their 407 broods. `truth` has the parameters of model 1."""

    def __init__(self) -> None:
        stocks = published("path_stocks").set_index("stock")
        years = published("path_years").set_index("year")

        rows = []
        for stock in stocks.itertuples():
            for year in range(stock.first_year, stock.last_year + 1):
                rows.append((stock.Index, stock.region, year))
        self.broods = pd.DataFrame(rows, columns=["stock", "region", "year"])

        # Ricker's a and b, from the form in which Table 8 gives them.
        a = stocks["a"] + stocks["ln_beta"]
        b = np.exp(stocks["ln_beta"])
        self.truth = _true_parameters(a, b, years)

        dams = read_dams("columbia_dams", self.broods, [*stocks.index, *stocks["region"]])
        brood_years = years.loc[self.broods["year"]].fillna(0)
        lower_river_mortality = _PER_DAM_MORTALITY * (dams.passed - dams.differential)
        upper_river_mortality = np.where(dams.differential > 0, brood_years["differential_mortality"], 0)
        mortality = lower_river_mortality + upper_river_mortality

        brood_stocks = self.broods["stock"]
        self._log_productivity = a[brood_stocks].to_numpy() + brood_years["year_effect"].to_numpy() - mortality
        self._b = b[brood_stocks].to_numpy()

    def simulate(self, rng: np.random.Generator, spawners: np.ndarray | None = None) -> pd.DataFrame:
        """Recruits from the given spawners; or, with none, a history in which recruits become later spawners."""
        log_productivity = self._log_productivity + rng.normal(0, _RESIDUAL_SD, len(self.broods))
        if spawners is None:
            spawners = self._history(rng, log_productivity)

        recruits = spawners * np.exp(log_productivity - self._b * spawners)
        return self.broods.assign(spawners=spawners, recruits=recruits)

    def _history(self, rng: np.random.Generator, log_productivity: np.ndarray) -> np.ndarray:
        """Spawners that start near each curve's peak, and then come from the stock's own earlier broods."""
        spawners = np.exp(rng.normal(0, 0.3, len(self.broods))) / self._b
        recruits = np.zeros(len(self.broods))

        for row, earlier_broods in enumerate(self.broods.groupby("stock").cumcount()):
            if earlier_broods >= max(_AGE_SHARES):
                returning = sum(share * recruits[row - age] for age, share in _AGE_SHARES.items())
                spawners[row] = _UPRIVER_SURVIVAL * returning
            recruits[row] = spawners[row] * np.exp(log_productivity[row] - self._b[row] * spawners[row])
        return spawners

    def trial_fits(self, trials: int, seed: int, *, feedback: bool) -> pd.DataFrame:
        """Fit model 1 to many simulated tables: each parameter's `bias`, in standard errors, and 90% `coverage`.

        Without `feedback` all the tables have the spawners of the first, as a regression assumes.
        """
        rng = np.random.default_rng(seed)
        first_table = self.simulate(rng)
        fixed_spawners = None if feedback else first_table["spawners"].to_numpy()

        # The design is built once, so each table is put in its order of rows.
        (design,) = designs_of(first_table, [1])
        table_rows = pd.MultiIndex.from_frame(first_table[["stock", "year"]])
        design_order = table_rows.get_indexer(pd.MultiIndex.from_frame(design.broods[["stock", "year"]]))

        fits = []
        for _ in range(trials):
            broods = self.simulate(rng, fixed_spawners).iloc[design_order]
            fits.append(fit_least_squares(replace(design, broods=broods), draws=1).estimates)
        return self._bias_and_coverage(fits)

    def _bias_and_coverage(self, fits: list[pd.DataFrame]) -> pd.DataFrame:
        # The residual s.d. has no standard error, so it is not judged.
        judged = fits[0]["standard_error"].notna().to_numpy()
        parameters = fits[0].index[judged]
        truth = self.truth[parameters].to_numpy()

        def by_trial(column: str) -> np.ndarray:
            return np.array([fit[column].to_numpy()[judged] for fit in fits])

        bias = (by_trial("value") - truth).mean(axis=0) / by_trial("standard_error").mean(axis=0)
        covered = (by_trial("low") <= truth) & (truth <= by_trial("high"))
        return pd.DataFrame({"bias": bias, "coverage": covered.mean(axis=0)}, parameters)
