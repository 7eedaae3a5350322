"""The parts of a fit's report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishabm.fitting.stock_recruit.curves import crowding
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, RECENT_YEARS, Fitted, pick
from fishabm.reports.figures.fitting import fits as figures
from fishabm.reports.page import Section

_MOST_PANELS = 24
_TABLES = {
    "reference_points": (
        "Reference points",
        "For the median curve in an average year. Capacity is the most recruits; equilibrium is the spawners of an "
        "unfished stock; MSY is the largest catch that can be taken year after year. A blank has no limit.",
    ),
    "correlations": ("Correlation with your indices", "An index is read lag years after the brood year."),
    "estimates": ("Estimates", ""),
    "broods": ("The broods that were fitted", ""),
}


def _panels(fitted: Fitted) -> list[figures.Panel]:
    """Each stock's curve and its 90% band, under the same conditions as its reference points."""
    design = fitted.design
    draws = fitted.samples.iloc[:: max(len(fitted.samples) // 2000, 1)]
    values = pd.concat([fitted.best, draws])
    logs = fitted.log_productivity(values)
    b = pick(values, "b").to_numpy()
    power = fitted.power(values)

    panels = []
    for column, stock in enumerate(design.stocks[:_MOST_PANELS]):
        own = (design.broods["stock"] == stock).to_numpy()
        broods = design.broods[own]
        recent = fitted.recent[own] | (not fitted.has_passage)

        spawners = np.linspace(1e-4, 1.1, 120) * broods["spawners"].max()
        per_spawner = logs[:, [column]] - crowding(design.model.curve, np.outer(b[:, column], spawners))
        recruits = spawners * np.exp((per_spawner + np.outer(power, np.log(spawners))).clip(max=100))

        at_estimates, drawn = recruits[0], recruits[1:]
        middle = np.median(drawn, axis=0) if fitted.is_bayesian else at_estimates
        band = np.quantile(drawn, [LOW, HIGH], axis=0)
        panels.append(figures.Panel(stock, broods.assign(recent=recent), spawners, middle, band))
    return panels


def sections(fitted: Fitted, tables: dict[str, pd.DataFrame], yearly: pd.DataFrame, dated: bool) -> list[Section]:
    found = []
    if "ranking" in tables:
        text = "Lower scores are better. A model is marked top if both its scores are below the median of all."
        ranking = tables["ranking"]
        found.append(Section("Which model fits best?", text, figures.ranking(ranking), ranking, name="ranking"))

    text = "The line is the median recruitment, and the band the doubt about that line; single broods stray further."
    if fitted.has_passage:
        text += f" The curves are for the passage mortality of the last {RECENT_YEARS} broods."
    if len(fitted.design.stocks) > _MOST_PANELS:
        text += f" The first {_MOST_PANELS} stocks are drawn."
    found.append(Section("Spawners and recruits", text, figures.curves(_panels(fitted)), name="curves"))

    if "yearly" in tables and (yearly["series"] != "residual").all():
        text = "Estimates with their 90% intervals, on the scale of ln(recruits): 0.7 doubles or halves a brood."
        found.append(Section("Year by year", text, figures.yearly(yearly), name="yearly"))

    text = "What the model leaves unexplained. A trend or a bend here means that it misses something."
    found.append(Section("Residuals", text, figures.residuals(tables["broods"], dated), name="residuals"))

    if fitted.is_bayesian:
        text = "The three parameters that mixed worst. Chains that have converged overlap and do not drift."
        worst = fitted.estimates["effective_size"].nsmallest(3).index
        chains = int(fitted.statistics["chains"])
        traces = {" ".join(filter(None, term)): fitted.samples[term].to_numpy().reshape(chains, -1) for term in worst}
        found.append(Section("The chains", text, figures.traces(traces), name="chains"))

    for name, (title, text) in _TABLES.items():
        if name in tables:
            found.append(Section(title, text, table=tables[name], folded=len(tables[name]) > 20))
    return found
