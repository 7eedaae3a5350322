"""What differs between two runs whose replicates lived through the same years, pair by pair."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from fishabm.reports.figures.losses import loss_table
from fishabm.results.estimates import Metric, mean_with_interval
from fishabm.results.outcome import Outcome
from fishabm.tables.cells import plain

_CAUSE = ["stage", "place", "cause"]


def _gap(before: Any, after: Any) -> Any:
    """After less before, without the rounding error that expected values pick up on different paths."""
    return (after - before) * (abs(after - before) > 1e-10 * abs(before)) + 0.0  # never -0


def paired(before: Metric, after: Metric) -> dict[str, float]:
    """A metric in both runs, the difference with its 95% interval, and how often each run has the higher value."""
    baseline, value = before.estimate().value, after.estimate().value
    gaps = _gap(before.by_replicate(), after.by_replicate())
    low = high = higher = lower = np.nan
    if before.standard is None:  # a share of reaches that pass has no value in one replicate
        _, low, high = _paired_chances(gaps) if before.kind == "chance" else mean_with_interval(gaps)
        own = _gap(_in_each_replicate(before), _in_each_replicate(after))
        if len(own := own[~np.isnan(own)]):
            higher, lower = (own > 0).mean(), (own < 0).mean()
    found = {"baseline": baseline, "value": value, "difference": _gap(baseline, value), "low": low, "high": high}
    return found | {"chance_higher": higher, "chance_lower": lower}


def _paired_chances(gaps: np.ndarray) -> tuple[float, float, float]:
    """Wald's interval after adding one pair that went each way, so that it is not empty when no pair differs."""
    pairs = len(gaps) + 2
    up, down = ((gaps > 0).sum() + 1) / pairs, ((gaps < 0).sum() + 1) / pairs
    half = ndtri(0.975) * np.sqrt((up + down - (up - down) ** 2) / pairs)
    return gaps.mean(), max(up - down - half, -1), min(up - down + half, 1)


def _in_each_replicate(metric: Metric) -> np.ndarray:
    """Numbers that rank as the metric would if it were worked out from one replicate."""
    parts = metric.parts.reshape(len(metric.parts), -1).mean(axis=1)
    if metric.weights is None:
        return parts
    weights = metric.weights.reshape(len(parts), -1).mean(axis=1)
    return np.divide(parts, weights, out=np.full(len(parts), np.nan), where=weights > 0)


def metric_differences(before: Outcome, after: Outcome) -> pd.DataFrame:
    """A row for each metric that both runs have."""
    shared = [name for name in before.metrics.index if name in after.metrics.index]
    return pd.DataFrame([{"metric": name} | paired(before.metric(name), after.metric(name)) for name in shared])


def _by_reach(outcome: Outcome) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mean spawners of each reach by its plain name: over all replicates, and in each that was kept in detail."""
    data, start = outcome.data, int(outcome.data.attrs["founder_years"])
    names = [plain(name) for name in data["reach"].values]
    means = data["spawners_mean"].values[start:].mean(axis=0)
    table = pd.DataFrame({"reach": data["reach"].values, "system": data["system"].values, "mean": means}, names)
    return table, pd.DataFrame(data["spawners_by_reach"].values[:, start:].mean(axis=1).T, names)


def reach_differences(before: Outcome, after: Outcome) -> pd.DataFrame:
    """Mean spawners by reach, greatest gain first. A reach that one run lacks has no fish in it."""
    (old, old_detail), (new, new_detail) = _by_reach(before), _by_reach(after)
    table = old.combine_first(new)[["reach", "system"]]
    table["baseline"], table["value"] = (each["mean"].reindex(table.index, fill_value=0.0) for each in (old, new))
    table["difference"] = _gap(table["baseline"], table["value"])
    # The replicates kept in detail show how much one pair's difference scatters.
    kept = min(old_detail.shape[1], new_detail.shape[1])
    pairs = (each.iloc[:, :kept].reindex(table.index, fill_value=0.0) for each in (old_detail, new_detail))
    scatter = _gap(*pairs).std(axis=1)
    half = stdtrit(kept - 1, 0.975) * scatter / np.sqrt(before.data.sizes["replicate"])
    table["low"], table["high"] = table["difference"] - half, table["difference"] + half
    return table.sort_values("difference", ascending=False, kind="stable", ignore_index=True)


def cause_differences(before: Outcome, after: Outcome) -> pd.DataFrame:
    """Each loss in fish a year, and as a share of its stage's fish, which does not rise just because there are more."""
    old, new = loss_table(before), loss_table(after)
    table = pd.concat([old, new])[_CAUSE].drop_duplicates(ignore_index=True)
    for column, names in (("fish", ("baseline", "value")), ("share", ("baseline_share", "share"))):
        for name, losses in zip(names, (old, new), strict=True):
            table[name] = table[_CAUSE].merge(losses.groupby(_CAUSE)[column].sum().reset_index(), how="left")[column]
    table = table.fillna(0.0)
    table.insert(5, "difference", _gap(table["baseline"], table["value"]))
    table["share_difference"] = _gap(table["baseline_share"], table["share"])
    return table.sort_values("share_difference", key=abs, ascending=False, kind="stable", ignore_index=True)
