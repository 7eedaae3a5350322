"""Counts simulated from the design and estimates of Deriso (1997), whose real counts were never printed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from fishabm.fitting.stock_recruit.design import Design, build_design
from fishabm.fitting.stock_recruit.inputs.counts import read_counts
from fishabm.fitting.stock_recruit.inputs.dams import read_dams
from fishabm.fitting.stock_recruit.least_squares import fit_least_squares
from fishabm.fitting.stock_recruit.models import Model, numbered_models
from fishabm.studies.checks import published

# Table 8's medians.
PER_DAM, RESIDUAL_SD = 0.254, float(np.exp(-1.035 / 2))
# Assumed: the share of recruits that lives to spawn, and the shares of them aged 4 and 5.
_UPRIVER_SURVIVAL, _AGE_SHARES = 0.5, (0.4, 0.6)


def designs_of(counts: pd.DataFrame | str, numbers: Iterable[int]) -> list[Design]:
    """Some of the numbered models, with the Columbia's dams."""
    read, models = read_counts(counts), numbered_models()
    dams = read_dams("columbia_dams", read.broods, read.every_name)
    return [build_design(read, Model(str(number), **models[number]), dams) for number in numbers]


class Columbia:
    """The 13 stocks and their 407 broods. `truth` has the parameters of model 1, indexed as a fit's estimates are."""

    def __init__(self) -> None:
        stocks, years = published("path_stocks").set_index("stock"), published("path_years").set_index("year")
        rows = [(name, s.region, y) for name, s in stocks.iterrows() for y in range(s.first_year, s.last_year + 1)]
        self.broods = broods = pd.DataFrame(rows, columns=["stock", "region", "year"])
        dams = read_dams("columbia_dams", broods, [*stocks.index, *stocks["region"]])
        a, b = stocks["a"] + stocks["ln_beta"], np.exp(stocks["ln_beta"])
        yearly = years.loc[broods["year"]].fillna(0)
        mortality = PER_DAM * (dams.passed - dams.differential)
        mortality = mortality + (dams.differential > 0) * yearly["differential_mortality"].to_numpy()
        self._log_productivity = a[broods["stock"]].to_numpy() + yearly["year_effect"].to_numpy() - mortality
        self._b = b[broods["stock"]].to_numpy()
        truth = {(name, stock, ""): each[stock] for name, each in (("a", a), ("b", b)) for stock in stocks.index}
        truth |= {(name, "", str(year)): value for name in years for year, value in years[name].dropna().items()}
        self.truth = pd.Series(truth | {("per_dam_mortality", "", ""): PER_DAM, ("residual_sd", "", ""): RESIDUAL_SD})

    def simulate(self, rng: np.random.Generator, spawners: np.ndarray | None = None) -> pd.DataFrame:
        """Recruits from the given spawners; or, with none, a history in which recruits become later spawners."""
        logs = self._log_productivity + rng.normal(0, RESIDUAL_SD, len(self.broods))
        if spawners is None:
            spawners, recruits = np.exp(rng.normal(0, 0.3, len(logs))) / self._b, np.zeros(len(logs))
            for row, earlier in enumerate(self.broods.groupby("stock").cumcount()):
                if earlier >= 5:
                    spawners[row] = _UPRIVER_SURVIVAL * np.dot(_AGE_SHARES, recruits[[row - 4, row - 5]])
                recruits[row] = spawners[row] * np.exp(logs[row] - self._b[row] * spawners[row])
        return self.broods.assign(spawners=spawners, recruits=spawners * np.exp(logs - self._b * spawners))

    def trial_fits(self, trials: int, seed: int, *, feedback: bool) -> pd.DataFrame:
        """Fit model 1 to many simulated tables: each parameter's `bias`, in standard errors, and 90% `coverage`.

        Without `feedback` all the tables have the spawners of the first, as a regression assumes.
        """
        rng = np.random.default_rng(seed)
        first = self.simulate(rng)
        (ordered,) = designs_of(first, [1])
        order = pd.MultiIndex.from_frame(first[["stock", "year"]]).get_indexer(
            pd.MultiIndex.from_frame(ordered.broods[["stock", "year"]])
        )
        fits = []
        for _ in range(trials):
            broods = self.simulate(rng, None if feedback else first["spawners"].to_numpy()).iloc[order]
            fits.append(fit_least_squares(replace(ordered, broods=broods), draws=1).estimates)
        index = fits[0].index[:-1]  # the residual s.d. has no standard error
        estimate, error, low, high = np.array(fits)[:, :-1].transpose(2, 0, 1)
        truth = self.truth[index].to_numpy()
        bias, covered = (estimate - truth).mean(axis=0) / error.mean(axis=0), (low <= truth) & (truth <= high)
        return pd.DataFrame({"bias": bias, "coverage": covered.mean(axis=0)}, index)
