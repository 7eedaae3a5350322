"""What differs between two runs whose replicates lived through the same years, pair by pair."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri, stdtrit

from fishabm.results.estimates import UNKNOWN, Estimate, Metric, mean_with_interval, ratio
from fishabm.results.losses import Loss, LossName, yearly_losses
from fishabm.results.outcome import Outcome
from fishabm.results.spans import after_founders
from fishabm.tables.cells import plain

_CAUSE_COLUMNS = [
    *LossName._fields,
    *("baseline", "value", "difference"),
    *("baseline_share", "share", "share_difference"),
    *("baseline_rate", "rate", "rate_difference", "survival_change", "moved"),
]
# A loss has moved if the share that survives it changes by more than this part of itself...
_LEAST_CHANGE_IN_SURVIVAL = 0.005
# ...and by more than this many standard errors of the fates that are drawn.
_CLEARLY = 4


class Differences(NamedTuple):
    """One scenario less the baseline. The fields are named as the tables are saved."""

    differences: pd.DataFrame
    reaches: pd.DataFrame
    causes: pd.DataFrame


def differences_between(before: Outcome, after: Outcome, *, fates_are_drawn: bool) -> Differences:
    reaches = differences_by_reach(before, after, after_founders)
    return Differences(_by_metric(before, after), reaches, _by_cause(before, after, fates_are_drawn))


def paired(before: Metric, after: Metric) -> dict[str, float]:
    """A metric in both runs, the difference with its 95% interval, and how often each run has the higher value."""
    baseline = before.estimate().value
    value = after.estimate().value
    difference = _gap(baseline, value)

    gaps = _gap(before.by_replicate(), after.by_replicate())
    if before.standard is not None:  # a share of reaches that pass has no value in one replicate
        error = UNKNOWN
    elif before.kind == "chance":
        error = _paired_chances(gaps)
    else:
        error = mean_with_interval(gaps)

    own_gaps = gaps_in_each_future(before, after)
    return {
        "baseline": baseline,
        "value": value,
        "difference": difference,
        "low": error.low,
        "high": error.high,
        "chance_higher": (own_gaps > 0).mean() if len(own_gaps) else np.nan,
        "chance_lower": (own_gaps < 0).mean() if len(own_gaps) else np.nan,
        "percent_change": 100 * difference / baseline if baseline > 0 else np.nan,
    }


def gaps_in_each_future(before: Metric, after: Metric) -> np.ndarray:
    """After less before, in each pair of replicates that has both values."""
    gaps = _gap(before.in_each_future(), after.in_each_future())
    return gaps[~np.isnan(gaps)]


def _gap(before: Any, after: Any) -> Any:
    """After less before, without the rounding error that expected values pick up on different paths."""
    is_real = abs(after - before) > 1e-10 * abs(before)
    return (after - before) * is_real + 0.0  # never -0


def _paired_chances(gaps: np.ndarray) -> Estimate:
    """Wald's interval after adding one pair that went each way, so that it is not empty when no pair differs."""
    if np.isnan(gaps).any():
        return UNKNOWN

    pairs = len(gaps) + 2
    up = ((gaps > 0).sum() + 1) / pairs
    down = ((gaps < 0).sum() + 1) / pairs

    half_width = ndtri(0.975) * np.sqrt((up + down - (up - down) ** 2) / pairs)
    return Estimate(gaps.mean(), max(up - down - half_width, -1), min(up - down + half_width, 1))


def _by_metric(before: Outcome, after: Outcome) -> pd.DataFrame:
    """A row for each metric that both runs have."""
    shared = [name for name in before.metrics.index if name in after.metrics.index]
    return pd.DataFrame([{"metric": name, **paired(before.metric(name), after.metric(name))} for name in shared])


def _reach_means(outcome: Outcome, years: Callable[[xr.Dataset], slice]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mean spawners of each reach by its plain name: over all replicates, and in each that was kept in detail."""
    data = outcome.data
    judged = years(data)
    names = [plain(name) for name in data["reach"].values]

    means = data["spawners_mean"].values[judged].mean(axis=0)
    overall = pd.DataFrame({"reach": data["reach"].values, "system": data["system"].values, "mean": means}, names)
    by_replicate = pd.DataFrame(data["spawners_by_reach"].values[:, judged].mean(axis=1).T, names)
    return overall, by_replicate


def differences_by_reach(before: Outcome, after: Outcome, years: Callable[[xr.Dataset], slice]) -> pd.DataFrame:
    """Mean spawners by reach, greatest gain first. A reach that one run lacks has no fish in it."""
    old, old_detail = _reach_means(before, years)
    new, new_detail = _reach_means(after, years)

    table = old.combine_first(new)[["reach", "system"]]
    table["baseline"] = old["mean"].reindex(table.index, fill_value=0.0)
    table["value"] = new["mean"].reindex(table.index, fill_value=0.0)
    table["difference"] = _gap(table["baseline"], table["value"])

    # The replicates kept in detail show how much one pair's difference scatters.
    kept = min(old_detail.shape[1], new_detail.shape[1])
    old_pairs = old_detail.iloc[:, :kept].reindex(table.index, fill_value=0.0)
    new_pairs = new_detail.iloc[:, :kept].reindex(table.index, fill_value=0.0)
    scatter = _gap(old_pairs, new_pairs).std(axis=1)

    half_width = stdtrit(kept - 1, 0.975) * scatter / np.sqrt(before.data.sizes["replicate"])
    table["low"] = table["difference"] - half_width
    table["high"] = table["difference"] + half_width
    return table.sort_values("difference", ascending=False, kind="stable", ignore_index=True)


def _by_cause(before: Outcome, after: Outcome, fates_are_drawn: bool) -> pd.DataFrame:
    """Each loss in both runs. Those whose own rate moved come first, by how far it moved."""
    old_losses = yearly_losses(before.data)
    new_losses = yearly_losses(after.data)
    # Expected fates leave no chance in a rate, as if there were no end of replicates.
    replicates = before.data.sizes["replicate"] if fates_are_drawn else np.inf

    rows = []
    for name in dict.fromkeys([*old_losses, *new_losses]):
        old = old_losses.get(name) or _never(new_losses[name])
        new = new_losses.get(name) or _never(old_losses[name])
        if old.fish.any() or new.fish.any():
            rows.append((*name, *_amounts(old, new), *_rates(old, new, replicates)))

    table = pd.DataFrame(rows, columns=_CAUSE_COLUMNS).astype(dict.fromkeys(_CAUSE_COLUMNS[3:], float))
    table["moved"] = table["moved"].astype(bool)
    order = np.lexsort((-table["rate_difference"].abs().fillna(0), ~table["moved"]))
    return table.iloc[order].reset_index(drop=True)


def _never(loss: Loss) -> Loss:
    """A loss as it is in a run that does not have it."""
    return loss._replace(fish=np.zeros(len(loss.fish)))


def _amounts(old: Loss, new: Loss) -> tuple[float, ...]:
    """Fish a year and shares of the stage: before, after and the difference."""
    old_fish = old.fish.mean()
    new_fish = new.fish.mean()
    old_share = min(old_fish / old.stage_fish, 1) if old_fish else 0.0
    new_share = min(new_fish / new.stage_fish, 1) if new_fish else 0.0
    return old_fish, new_fish, _gap(old_fish, new_fish), old_share, new_share, _gap(old_share, new_share)


def _rates(old: Loss, new: Loss, replicates: float) -> tuple[float, float, float, float, bool]:
    """The rate before and after, its difference, the relative change in survival, and whether it has moved."""
    old_rate, new_rate, new_fish = _comparable_rates(old, new)
    difference = _gap(old_rate, new_rate)
    if np.isnan(difference):  # no fish got that far in one of the runs
        return old_rate, new_rate, np.nan, np.nan, False

    variance = old_rate * (1 - old_rate) / old.reached.sum() + new_rate * (1 - new_rate) / new_fish
    beyond_chance = _CLEARLY * np.sqrt(max(variance, 0) / replicates)
    worth_saying = _LEAST_CHANGE_IN_SURVIVAL * (1 - min(old_rate, new_rate))

    survival_change = (0.0 - difference) / (1 - old_rate) if old_rate < 1 else np.nan
    return old_rate, new_rate, difference, survival_change, abs(difference) > max(beyond_chance, worth_saying)


def _comparable_rates(old: Loss, new: Loss) -> tuple[float, float, float]:
    """Each run's rate over the years, and the number of fish that the second is as good as.

    Both weigh the years by the baseline's fish, so that more fish in a harsh year do not move a rate.
    """
    if len(old.fish) == len(new.fish) and (in_both := (old.reached > 0) & (new.reached > 0)).any():
        weights = old.reached[in_both] / old.reached[in_both].sum()
        old_rate = weights @ (old.fish[in_both] / old.reached[in_both])
        new_rate = weights @ (new.fish[in_both] / new.reached[in_both])
        return old_rate, new_rate, 1 / (weights**2 / np.maximum(new.reached[in_both], 1e-300)).sum()

    old_rate, new_rate = (float(ratio(loss.fish.sum(), loss.reached.sum())) for loss in (old, new))
    return old_rate, new_rate, new.reached.sum()
