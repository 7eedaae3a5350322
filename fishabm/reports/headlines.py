"""A run's main results in plain words, for the report, the terminal and the app."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fishabm.reports.figures.series import quantiles
from fishabm.reports.page import Tile
from fishabm.reports.wording import number, percent, plural

if TYPE_CHECKING:
    import pandas as pd

    from fishabm.results.outcome import Outcome

_FATES = {"spawned": "spawned", "caught": "caught", "removed": "removed", "died": "died", "alive": "still at sea"}


def _tile(outcome: Outcome, metric: str, label: str, show: Callable[[float], str] = number) -> Tile:
    value, low, high = outcome.metric(metric).estimate()
    return Tile(show(value), label, f"95% interval {show(low)} to {show(high)}" if math.isfinite(high) else "")


def tiles(outcome: Outcome) -> list[Tile]:
    """The headline figures, each with its Monte Carlo interval."""
    data, metrics = outcome.data, outcome.metrics["value"].dropna()
    threshold = data.attrs.get("quasi_extinction_threshold")
    below = "" if threshold is None else f" (below {number(threshold)} spawners)"
    reaches = int(data["in_focus"].values.sum())
    found = [
        _tile(outcome, "mean_spawners", "spawners a year, on average"),
        _tile(outcome, "final_spawners", "spawners in the last year"),
        _tile(outcome, "extinction_probability", "chance of extinction", percent),
    ]
    if "quasi_extinction_probability" in metrics:
        found.append(_tile(outcome, "quasi_extinction_probability", f"chance of quasi-extinction{below}", percent))
    if outcome.risk_class:
        found.append(Tile(outcome.risk_class, "risk class", "by the chance of quasi-extinction in 100 years"))
    if "geomean_recruits_per_spawner" in metrics:
        label = f"recruits per spawner{' after fishing' * bool(metrics.get('mean_harvest'))} (geometric mean)"
        found.append(_tile(outcome, "geomean_recruits_per_spawner", label))
    if metrics.get("failed_brood_share"):
        found.append(_tile(outcome, "failed_brood_share", "of broods have no recruits", percent))
    if reaches > 1:
        found.append(_tile(outcome, "reaches_occupied", f"of {reaches:,} reaches occupied in the last year"))
    if metrics.get("mean_harvest"):
        found.append(_tile(outcome, "mean_harvest", "fish landed a year"))
    if metrics.get("mean_phos"):
        found.append(_tile(outcome, "mean_phos", "of spawners are hatchery fish (pHOS)", percent))
    return found + _jeopardy_tiles(outcome)


def _jeopardy_tiles(outcome: Outcome) -> list[Tile]:
    """The share of the reaches in focus that pass each standard, with their mean chance of meeting its threshold."""
    data, values, found = outcome.data, outcome.metrics["value"], []
    for name, when in (("survival", "over"), ("recovery", "in")):
        for years in data[f"{name}_years"].values if name in data else ():
            share, chance = (values[f"{name}_{each}_{years}"] for each in ("passing_share", "probability"))
            label = f"of reaches pass the {name} standard {when} {years} years"
            found.append(Tile(percent(share), label, f"mean chance of meeting its threshold {percent(chance)}"))
    return found


def _against_counts(outcome: Outcome, observed: pd.DataFrame) -> list[str]:
    """How many observed counts lie in the outer band. Founder years are set by the scenario, so they prove nothing."""
    data, sentences = outcome.data, []
    positions = observed["year"].to_numpy() - data["year"].values[0]
    for name in observed.columns.drop("year") if data.sizes["replicate"] > 1 else ():
        low, *_, high = quantiles(data[name].values[:, positions])
        counts = observed[name].to_numpy()
        judged = (positions >= data.attrs["founder_years"]) & ~np.isnan(counts + low)
        if judged.any():
            inside = (judged & (low <= counts) & (counts <= high)).sum()
            sentences.append(
                f"Observed {name}: within the middle 90% of replicates in {inside} of "
                f"{plural(judged.sum(), 'year')} after the founders."
            )
    return sentences


def _about_tags(tags: pd.DataFrame) -> str:
    fates = ", ".join(
        f"{count:,} {_FATES[fate]}"
        for fate in _FATES
        if (count := int((tags["fate"] == fate).sum())) or fate == "spawned"
    )
    first = tags.iloc[0]
    which = f"the brood of year {first['brood_year']} in replicate {first['replicate']}"
    return f"Of {plural(len(tags), 'tagged smolt')} from {which}: {fates}."


def findings(outcome: Outcome, observed: pd.DataFrame | None = None, tags: pd.DataFrame | None = None) -> list[str]:
    """What was run, how far the replicates differ, and what became of any counts and tags."""
    data, run = outcome.data, outcome.run
    years, founders = data["year"].values, int(data.attrs["founder_years"])
    replicates = data.sizes["replicate"]
    span = f"years {years[founders]} to {years[-1]}" if founders < len(years) - 1 else f"year {years[-1]}"
    sentences = [
        f"{plural(replicates, 'replicate')} (possible future{'s' * (replicates > 1)}) of {plural(len(years), 'year')}, "
        f"with seed {run['seed']}. Results are for {span}"
        + (f", after {plural(founders, 'founder year')}." if founders else ".")
    ]
    if not data["in_focus"].values.all():
        focus = plural(int(data["in_focus"].values.sum()), "reach", "reaches")
        sentences.append(f"Spawners, smolts, recruits and risks are those of the {focus} in focus.")
    lost = data["extinction_year"].values
    lost = lost[~np.isnan(lost)]
    if replicates == 1:
        sentences += [f"The population died out in year {lost[0]:.0f}."] if len(lost) else []
        sentences.append("One replicate cannot show how much the result may vary.")
    else:
        low, high = np.percentile(data["spawners"].values[:, -1], (5, 95))
        if high > low:
            sentences.append(f"The middle 90% of replicates end with {number(low)} to {number(high)} spawners.")
        if len(lost):
            sentences.append(
                f"The population died out in {len(lost):,} of {replicates:,} replicates, "
                f"half of them by year {np.percentile(lost, 50, method='inverted_cdf'):.0f}."
            )
    sentences += [] if observed is None else _against_counts(outcome, observed)
    sentences += [] if tags is None else [_about_tags(tags)]
    if not run["repeatable"]:
        sentences.append("This run used Python code, so it is not repeatable from its scenario file alone.")
    return sentences
