"""Parts of a page that show a run, alone or beside a baseline. htmltools escapes every name put in them."""

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
from htmltools import Tag, TagChild, tags

import fishabm
from fishabm.reports import headlines
from fishabm.reports.figures.reaches import reach_table
from fishabm.reports.measures import Measure
from fishabm.reports.page import Tile
from fishabm.reports.wording import capitalised, fine_percent, number, rough

_MOST_REACHES = 12


def card(title: TagChild, *content: TagChild) -> Tag:
    return tags.section(tags.h3(title), *content, class_="panel")


def fault(text: str | None) -> Tag | None:
    return tags.div(text, class_="fault", role="alert") if text else None


def drawer(title: str, *content: TagChild) -> Tag:
    """Always open on a wide screen. On a phone it starts shut, to leave room for a result (see app.js)."""
    return tags.details(tags.summary(title), tags.div(*content), class_="drawer", open=True)


def options(menu: Mapping[str, str | Mapping[str, str]], chosen: str = "") -> list[Tag]:
    """The entries of a menu, from labels by value or from groups of them by heading."""
    entries = []
    for value, label in menu.items():
        if isinstance(label, str):
            entries.append(tags.option(label, value=value, selected=value == chosen))
        elif label:
            entries.append(tags.optgroup(*options(label, chosen), label=value))
    return entries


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


def _plain_tile(result: fishabm.Result, name: str) -> Tile:
    """For a metric that is not among the report's headlines."""
    metric = result.metric(name)
    measure = Measure.of(name, metric)
    low, high = map(measure.text, metric.futures())

    detail = "" if low == high else f"{low} to {high} in 9 futures of 10"
    return Tile(measure.text(metric.estimate().value), measure.phrase, detail, name)


def _tile(result: fishabm.Result, tile: Tile, paired: pd.Series | None) -> Tag:
    detail = tags.div(tile.detail)
    if paired is not None and math.isfinite(paired["difference"]):
        measure = Measure.of(tile.metric, result.metric(tile.metric))
        detail.insert(0, _difference(paired, measure.is_share))
    return tags.div(tags.strong(tile.value), tags.div(tile.label), detail, class_="tile", data_metric=tile.metric)


def tiles(result: fishabm.Result, names: Sequence[str], comparison: fishabm.Answer | None) -> Tag:
    """Metrics as the report words them, with any paired differences that `fishabm.compare` found."""
    paired = {}
    if comparison is not None:
        paired = dict(comparison.tables["differences"].set_index("metric").iterrows())

    of_report = {tile.metric: tile for tile in headlines.tiles(result)}
    shown = [of_report.get(name) or _plain_tile(result, name) for name in names]
    return tags.div(*(_tile(result, tile, paired.get(tile.metric)) for tile in shown), class_="tiles")


def _losses_side_by_side(result: fishabm.Result, baseline: fishabm.Result) -> pd.DataFrame:
    """The result's losses, with the baseline's in columns that end in `_before`."""
    keys = ["stage", "place", "cause"]
    now = result.losses.set_index(keys)
    before = baseline.losses.set_index(keys)

    # Either run may lack a cause, or a whole stage; the fuller one gives the order of life.
    fuller, other = sorted((now.index, before.index), key=len, reverse=True)
    causes = fuller.union(other, sort=False)

    both = now.reindex(causes).join(before.reindex(causes).add_suffix("_before"))
    return both.fillna(0.0).reset_index()


def losses(result: fishabm.Result, baseline: fishabm.Result | None, baseline_label: str) -> Tag:
    """Each cause of loss, as a share of the fish that got that far."""
    found = result.losses if baseline is None else _losses_side_by_side(result, baseline)

    rows: list[list[TagChild]] = []
    for stage, causes in found.groupby("stage", sort=False):
        entering = causes["stage_fish"].max()
        rows.append([f"{stage}: {rough(entering)} a year" if entering else f"{stage}: none lost"])

        for loss in causes.itertuples():
            cause = capitalised(headlines.loss_name(loss.place, loss.cause))
            row: list[TagChild] = [cause, bar(loss.rate, fine_percent(loss.rate))]
            if baseline is None:
                row.append(rough(loss.fish))
            else:
                row += [fine_percent(loss.rate_before), rough(loss.fish), _signed(loss.fish - loss.fish_before)]
            rows.append(row)

    headings = ["Cause", "Share of those that got that far"]
    if baseline is None:
        return table([*headings, "Fish a year"], rows)
    return table([*headings, baseline_label, "Fish a year", "Change"], rows).add_class("crowded")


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
