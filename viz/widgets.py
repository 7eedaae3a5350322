"""Parts of a page that show a run, alone or beside a baseline. htmltools escapes every name put in them."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd
from htmltools import Tag, TagChild, tags

import fishabm
from fishabm.reports.figures.losses import loss_table
from fishabm.reports.figures.reaches import reach_table
from fishabm.reports.wording import number, percent, rough
from fishabm.scenario.network import BASIN

from .controls import words

_MOST_REACHES = 12


def card(title: TagChild, *content: TagChild) -> Tag:
    return tags.section(tags.h3(title), *content, class_="panel")


def table(headings: Sequence[str], rows: Iterable[Sequence[TagChild]]) -> Tag:
    """The first cell of each row names it; a row of one cell is a heading."""
    body = [
        tags.tr(tags.th(name, scope="row"), *map(tags.td, cells))
        if cells
        else tags.tr(tags.th(name, colspan=str(len(headings)), class_="group"))
        for name, *cells in rows
    ]
    return tags.table(tags.thead(tags.tr(*(tags.th(each, scope="col") for each in headings))), tags.tbody(*body))


def bar(share: float, text: str) -> Tag:
    return tags.span(tags.span(tags.i(style=f"width:{100 * share:.1f}%"), class_="track"), text, class_="bar")


def signed(value: float, as_points: bool = False) -> str:
    sign = "+" if value > 0 else "\N{MINUS SIGN}" if value < 0 else ""
    return sign + (number(round(100 * abs(value), 1)) if as_points else rough(abs(value)))


def _difference(row: pd.Series, is_share: bool) -> Tag:
    if row["difference"] == 0:
        return tags.div("No change", class_="difference")
    change = f"{signed(row['difference'], is_share)}{' points' * is_share}"
    interval = f" ({signed(row['low'], is_share)} to {signed(row['high'], is_share)})"
    return tags.div(tags.b(change), tags.span(interval) if row["low"] < row["high"] else None, class_="difference")


def tiles(result: fishabm.Result, names: Sequence[str], comparison: fishabm.Answer | None) -> Tag:
    """Metrics with their intervals, or with the paired differences that `fishabm.compare` found."""
    paired = None if comparison is None else comparison.table.set_index("metric")
    found, several = [], result.data.sizes["replicate"] > 1
    for name in names:
        metric = result.metric(name)
        is_share = metric.kind in ("chance", "share")
        value, low, high = map(percent if is_share else number, estimate := metric.estimate())
        if paired is not None and name in paired.index and math.isfinite(paired.loc[name, "difference"]):
            detail = _difference(paired.loc[name], is_share)
        else:
            detail = tags.div(f"95% interval {low} to {high}" if several and math.isfinite(estimate.high) else "")
        threshold = result.data.attrs.get(name.replace("_probability", "_threshold"))
        label = metric.label + ("" if threshold is None else f" (under {number(threshold)} spawners)")
        found.append(tags.div(tags.div(label), tags.strong(value), detail, class_="tile", data_metric=name))
    return tags.div(*found, class_="tiles")


def _cause(place: str, cause: str) -> str:
    return words(cause) if place == BASIN or cause.endswith("at sea") else f"{words(place)}: {cause}"


def losses(result: fishabm.Result, baseline: fishabm.Result | None, baseline_label: str) -> Tag:
    """Each cause of loss, as a share of the fish at its stage."""
    now = loss_table(result).set_index(["stage", "place", "cause"])
    before = now if baseline is None else loss_table(baseline).set_index(now.index.names)
    # Either run may lack a cause, or a whole stage; the fuller one gives the order of life.
    fuller, other = sorted((now.index, before.index), key=len, reverse=True)
    causes = fuller.union(other, sort=False)
    both = now.reindex(causes).join(before.reindex(causes).add_suffix("_before")).fillna(0.0).reset_index()
    rows: list[list[TagChild]] = []
    for stage, group in both.groupby("stage", sort=False):
        entering = group["stage_fish"].max()
        rows.append([f"{stage}: {rough(entering)} a year" if entering else f"{stage}: none lost"])
        for each in group.to_dict("records"):
            name, share = _cause(each["place"], each["cause"]), bar(each["share"], percent(each["share"]))
            paired = [percent(each["share_before"]), rough(each["fish"]), signed(each["fish"] - each["fish_before"])]
            rows.append([name, share, *([rough(each["fish"])] if baseline is None else paired)])
    if baseline is None:
        return table(["Cause", "Share of the stage", "Fish a year"], rows)
    return table(["Cause", "Share of the stage", baseline_label, "Fish a year", "Change"], rows).add_class("crowded")


def reaches(result: fishabm.Result, baseline: fishabm.Result | None, baseline_label: str) -> Tag:
    """The reaches with the most spawners, and their strays."""
    fullest = reach_table(result).head(_MOST_REACHES)
    before = None if baseline is None else reach_table(baseline).set_index("Reach")["Mean spawners"]
    most = max(fullest["Mean spawners"].max(), 1)
    rows = [
        [
            each["Reach"],
            bar(each["Mean spawners"] / most, number(each["Mean spawners"])),
            *([] if before is None else [number(before[each["Reach"]])]),
            number(each["Mean strays in"]),
            number(each["Mean strays out"]),
        ]
        for each in fullest.to_dict("records")
    ]
    return table(["Reach", "Spawners", *[baseline_label] * (before is not None), "Strays in", "Strays out"], rows)
