"""Parts of a page that show a run, alone or beside a baseline. htmltools escapes every name put in them."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd
from htmltools import Tag, TagChild, tags

import fishabm
from fishabm.engine.labels import YearAtSea, read_label
from fishabm.reports.figures.losses import loss_table
from fishabm.reports.figures.reaches import reach_table
from fishabm.reports.wording import number, percent, rough
from fishabm.scenario.network import BASIN

from .controls import words

_MOST_REACHES = 12
# The attribute of a result that holds each risk's threshold.
_THRESHOLDS = {
    "quasi_extinction_probability": "quasi_extinction_threshold",
    "critical_probability": "critical_threshold",
}


def card(title: TagChild, *content: TagChild) -> Tag:
    return tags.section(tags.h3(title), *content, class_="panel")


def table(headings: Sequence[str], rows: Iterable[Sequence[TagChild]]) -> Tag:
    """The first cell of each row names it; a row of one cell is a heading."""
    head = tags.tr(*(tags.th(heading, scope="col") for heading in headings))

    body = []
    for name, *cells in rows:
        if cells:
            body.append(tags.tr(tags.th(name, scope="row"), *map(tags.td, cells)))
        else:
            body.append(tags.tr(tags.th(name, colspan=str(len(headings)), class_="group")))

    return tags.table(tags.thead(head), tags.tbody(*body))


def bar(share: float, text: str) -> Tag:
    filled = tags.i(style=f"width:{100 * share:.1f}%")
    return tags.span(tags.span(filled, class_="track"), text, class_="bar")


def _signed(value: float, as_points: bool = False) -> str:
    size = number(round(100 * abs(value), 1)) if as_points else rough(abs(value))
    if value > 0:
        return f"+{size}"
    if value < 0:
        return f"\N{MINUS SIGN}{size}"
    return size


def _difference(paired: pd.Series, is_share: bool) -> Tag:
    if paired["difference"] == 0:
        return tags.div("No change", class_="difference")

    change = _signed(paired["difference"], is_share)
    if is_share:
        change += " points"

    shown = tags.div(tags.b(change), class_="difference")
    if paired["low"] < paired["high"]:
        shown.append(tags.span(f" ({_signed(paired['low'], is_share)} to {_signed(paired['high'], is_share)})"))
    return shown


def _tile(result: fishabm.Result, name: str, paired: pd.Series | None) -> Tag:
    metric = result.metric(name)
    estimate = metric.estimate()
    is_share = metric.kind in ("chance", "share")
    as_text = percent if is_share else number

    label = metric.label
    if name in _THRESHOLDS:
        label += f" (under {number(result.data.attrs[_THRESHOLDS[name]])} spawners)"

    if paired is not None and math.isfinite(paired["difference"]):
        detail = _difference(paired, is_share)
    elif result.data.sizes["replicate"] > 1 and math.isfinite(estimate.high):
        detail = tags.div(f"95% interval {as_text(estimate.low)} to {as_text(estimate.high)}")
    else:
        detail = tags.div()

    return tags.div(tags.div(label), tags.strong(as_text(estimate.value)), detail, class_="tile", data_metric=name)


def tiles(result: fishabm.Result, names: Sequence[str], comparison: fishabm.Answer | None) -> Tag:
    """Metrics with their intervals, or with the paired differences that `fishabm.compare` found."""
    paired = {}
    if comparison is not None:
        paired = dict(comparison.tables["differences"].set_index("metric").iterrows())
    return tags.div(*(_tile(result, name, paired.get(name)) for name in names), class_="tiles")


def _cause(place: str, cause: str) -> str:
    if place == BASIN or isinstance(read_label(cause), YearAtSea):
        return words(cause)
    return f"{words(place)}: {cause}"


def _losses_side_by_side(result: fishabm.Result, baseline: fishabm.Result) -> pd.DataFrame:
    """The result's losses, with the baseline's in columns that end in `_before`."""
    keys = ["stage", "place", "cause"]
    now = loss_table(result).set_index(keys)
    before = loss_table(baseline).set_index(keys)

    # Either run may lack a cause, or a whole stage; the fuller one gives the order of life.
    fuller, other = sorted((now.index, before.index), key=len, reverse=True)
    causes = fuller.union(other, sort=False)

    both = now.reindex(causes).join(before.reindex(causes).add_suffix("_before"))
    return both.fillna(0.0).reset_index()


def losses(result: fishabm.Result, baseline: fishabm.Result | None, baseline_label: str) -> Tag:
    """Each cause of loss, as a share of the fish at its stage."""
    found = loss_table(result) if baseline is None else _losses_side_by_side(result, baseline)

    rows: list[list[TagChild]] = []
    for stage, causes in found.groupby("stage", sort=False):
        entering = causes["stage_fish"].max()
        rows.append([f"{stage}: {rough(entering)} a year" if entering else f"{stage}: none lost"])

        for loss in causes.itertuples():
            row: list[TagChild] = [_cause(loss.place, loss.cause), bar(loss.share, percent(loss.share))]
            if baseline is None:
                row.append(rough(loss.fish))
            else:
                row += [percent(loss.share_before), rough(loss.fish), _signed(loss.fish - loss.fish_before)]
            rows.append(row)

    if baseline is None:
        return table(["Cause", "Share of the stage", "Fish a year"], rows)
    return table(["Cause", "Share of the stage", baseline_label, "Fish a year", "Change"], rows).add_class("crowded")


def reaches(result: fishabm.Result, baseline: fishabm.Result | None, baseline_label: str) -> Tag:
    """The reaches with the most spawners, and their strays."""
    fullest = reach_table(result).head(_MOST_REACHES)
    most = max(fullest["Mean spawners"].max(), 1)

    columns: list[tuple[str, list[TagChild]]] = [
        ("Reach", list(fullest["Reach"])),
        ("Spawners", [bar(spawners / most, number(spawners)) for spawners in fullest["Mean spawners"]]),
    ]
    if baseline is not None:
        before = reach_table(baseline).set_index("Reach")["Mean spawners"]
        columns.append((baseline_label, [number(before[reach]) for reach in fullest["Reach"]]))
    columns.append(("Strays in", [number(strays) for strays in fullest["Mean strays in"]]))
    columns.append(("Strays out", [number(strays) for strays in fullest["Mean strays out"]]))

    headings, cells = zip(*columns, strict=True)
    return table(headings, zip(*cells, strict=True))
