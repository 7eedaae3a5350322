"""The routes that smolts take past dams, and the state in which they reach the estuary."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.engine.ledger import PASSED
from fishabm.reports.figures import style
from fishabm.reports.wording import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_UNHARMED = ("stress none, healthy", "full")


def _counted(outcome: Outcome, what: str) -> pd.DataFrame:
    """The smolts counted under "WHAT: level" after the founder years, with each level's share at its place."""
    data = outcome.data
    fish = data["ledger"].values[int(data.attrs["founder_years"]) :].mean(axis=0)
    entries = zip(data["place"].values, data["cause"].values, data["kind"].values, fish, strict=True)
    rows = [
        (str(place), cause.removeprefix(f"{what}: "), count)
        for place, cause, kind, count in entries
        if kind == PASSED and cause.startswith(f"{what}: ") and count > 0
    ]
    totals = {place: sum(row[2] for row in rows if row[0] == place) for place, _, _ in rows}
    return pd.DataFrame([(*row, row[2] / totals[row[0]]) for row in rows], columns=["place", "level", "fish", "share"])


def has_routes(outcome: Outcome) -> bool:
    return len(_counted(outcome, "route")) > 0


def has_states(outcome: Outcome) -> bool:
    return any(
        level not in _UNHARMED for what in ("state", "smoltification") for level in _counted(outcome, what).level
    )


def routes(outcome: Outcome) -> Figure:
    """The share of smolts on each route, dam by dam."""
    table = _counted(outcome, "route")
    dams = list(dict.fromkeys(table["place"]))
    figure, axes = style.new_figure(size=(8, 1.4 + 0.45 * len(dams)))
    left = np.zeros(len(dams))
    for (route, rows), colour in zip(table.groupby("level"), style.COLOURS * len(table), strict=False):
        shares = rows.set_index("place")["share"].reindex(dams, fill_value=0).to_numpy()
        bars = axes.barh(
            range(len(dams)), shares, 0.7, left, color=colour, edgecolor="white", label=style.literal(route, 20)
        )
        axes.bar_label(
            bars, [percent(each) if each > 0.06 else "" for each in shares], label_type="center", color="white"
        )
        left = left + shares
    axes.set_yticks(range(len(dams)), [style.literal(dam, 26) for dam in dams])
    axes.set(ylim=(len(dams) - 0.5, -0.5), xlabel="Share of smolts")
    axes.grid(False, axis="y")
    style.share_axis(axes, "x")
    style.legend_above(axes)
    return figure


def _draw_levels(axes: Axes, rows: pd.DataFrame, title: str, lines: int) -> None:
    rows = rows.sort_values("share", ascending=False)
    colours = [style.BLUE if level in _UNHARMED else style.ORANGE for level in rows["level"]]
    bars = axes.barh(range(len(rows)), rows["share"], 0.7, color=colours)
    axes.bar_label(bars, list(map(percent, rows["share"])), padding=3)
    labels = (
        rows["level"].str.replace(r"stress (\w+)", r"\1 stress", regex=True).str.replace("none stress", "no stress")
    )
    axes.set_yticks(range(len(rows)), labels)
    axes.set(ylim=(lines - 0.5, -0.5), xlabel="Share of arriving smolts")
    axes.set_title(title, fontsize=10, loc="left")
    axes.grid(False, axis="y")
    style.share_axis(axes, "x", 1.19)


def states(outcome: Outcome) -> Figure:
    """The stress, health and smoltification of the smolts that reach each estuary."""
    tables = {"Stress and health": _counted(outcome, "state"), "Smoltification": _counted(outcome, "smoltification")}
    places = list(dict.fromkeys(tables["Smoltification"]["place"]))
    lines = max(int(table["place"].value_counts().max()) for table in tables.values())
    figure, grid = style.new_figure(len(places), 2, size=(8, (1.2 + 0.32 * lines) * len(places)), squeeze=False)
    for pair, place in zip(grid, places, strict=True):
        for axes, (title, table) in zip(pair, tables.items(), strict=True):
            _draw_levels(axes, table[table["place"] == place], f"{title}: {style.literal(place, 18)}", lines)
    return figure
