"""Where the fish die, stage by stage."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

from fishabm.reports.figures import style
from fishabm.reports.headlines import loss_name
from fishabm.reports.wording import capitalised, fine_percent, rough
from fishabm.results.losses import stage_title

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_COLOURS = (style.ORANGE, style.GREEN, style.SKY, style.BLUE, style.RED, style.PINK)
_DARK_COLOURS = (style.GREEN, style.BLUE, style.RED)
_MOST_CAUSES = 10
# The lines that a stage takes besides its bars: its heading, and a gap.
_HEADING_LINES = 1.3


class _Bar(NamedTuple):
    label: str
    fish: float
    # None for several small causes together, since they meet different fish.
    rate: float | None


class _Stage(NamedTuple):
    heading: str
    bars: list[_Bar]


def loss_table(outcome: Outcome) -> pd.DataFrame:
    return outcome.losses


def losses(outcome: Outcome) -> Figure:
    """A bar for each cause of loss, as a share of the fish that got that far."""
    stages = [_stage(str(title), rows) for title, rows in outcome.losses.groupby("stage", sort=False)]
    lines = max(sum(len(stage.bars) + _HEADING_LINES for stage in stages), 4)
    room = style.room_for(bar.label for stage in stages for bar in stage.bars)
    figure, axes = style.new_figure(size=(8, 0.7 + 0.25 * lines), margins=style.Margins(room + 0.25, 0.3, 0.1))

    line = 0.0
    for stage, colour in zip(stages, cycle(_COLOURS)):
        axes.text(0.005, line, stage.heading, va="center", fontweight="bold")
        positions = [line + number for number in range(1, len(stage.bars) + 1)]
        axes.barh(positions, [bar.rate or 0 for bar in stage.bars], 0.75, color=colour)
        for position, bar in zip(positions, stage.bars, strict=True):
            _label_bar(axes, position, bar, colour)
        line += len(stage.bars) + _HEADING_LINES

    if not stages:
        style.say(axes, "No fish were lost after the founder years")
    axes.set(ylim=(lines - 0.5, -0.7), yticks=[], xlabel="Share lost, of the fish that got that far (and fish a year)")
    axes.spines["left"].set_visible(False)
    style.share_axis(axes, "x")
    return figure


def _stage(title: str, rows: pd.DataFrame) -> _Stage:
    survival = fine_percent(max(1 - rows["share"].sum(), 0))
    fate = "spawn" if title == stage_title("adult") else "survive"
    heading = f"{style.literal(title, 20)}: {rough(rows['stage_fish'].iloc[0])} a year, of which {survival} {fate}"

    shown = rows
    if len(rows) > _MOST_CAUSES:
        shown = rows.nlargest(_MOST_CAUSES - 1, "fish").sort_index()

    bars = [
        _Bar(style.literal(capitalised(loss_name(row["place"], row["cause"])), 44), row["fish"], row["rate"])
        for row in shown.to_dict("records")
    ]
    if len(others := rows.drop(shown.index)):
        bars.append(_Bar(f"{len(others)} smaller causes", others["fish"].sum(), None))
    return _Stage(heading, bars)


def _label_bar(axes: Axes, position: float, bar: _Bar, colour: str) -> None:
    axes.text(-0.012, position, bar.label, ha="right", va="center")

    text = f"({rough(bar.fish)})"
    if bar.rate is not None:
        text = f"{fine_percent(bar.rate)} {text}"

    end = bar.rate or 0
    if end > 0.7:
        ink = "white" if colour in _DARK_COLOURS else "#222222"
        axes.text(end - 0.01, position, text, ha="right", va="center", fontsize=9, color=ink)
    else:
        axes.text(end + 0.01, position, text, ha="left", va="center", fontsize=9, color="#222222")
