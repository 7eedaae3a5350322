"""Where the fish die, stage by stage."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.engine.ledger import ALIVE, GAINS, LOSSES
from fishabm.reports.figures import style
from fishabm.reports.wording import percent, rough
from fishabm.scenario.network import BASIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

# Fry and parr are one stage here, since fry that rear in a lake never become parr.
_STAGES = {
    "Eggs": ("egg",),
    "Fry and parr": ("fry", "parr"),
    "Smolts": ("smolt",),
    "At sea": ("ocean",),
    "Adults": ("adult",),
}
_COLOURS = dict(zip(_STAGES, (style.ORANGE, style.GREEN, style.SKY, style.BLUE, style.RED), strict=True))
_MOST_CAUSES = 8


def loss_table(outcome: Outcome) -> pd.DataFrame:
    """Each loss after the founder years: `fish` a year, and their `share` of the `stage_fish` whose stage ended."""
    data, start = outcome.data, int(outcome.data.attrs["founder_years"])
    ledger = data["ledger"].values
    stage, kind, place, cause = (data[name].values for name in ("stage", "kind", "place", "cause"))
    yearly = ledger[start:].mean(axis=0)
    growth = (ledger[-1] - (ledger[start - 1] if start else 0)) / len(ledger[start:])
    rows: list[tuple[object, ...]] = []
    went_on = 0.0
    # From the last stage back: those that came into a stage are those that went on from the one before.
    for label, stages in reversed(_STAGES.items()):
        here = np.isin(stage, stages)
        ended = went_on + yearly[here & np.isin(kind, LOSSES)].sum()
        lost = np.flatnonzero(here & np.isin(kind, LOSSES) & (kind != "spawned") & (yearly > 0))
        rows[:0] = [(label, ended, place[i], cause[i], yearly[i], min(yearly[i] / ended, 1)) for i in lost]
        went_on = max(ended + growth[here & (kind == ALIVE)].sum() - yearly[here & np.isin(kind, GAINS)].sum(), 0)
    return pd.DataFrame(rows, columns=["stage", "stage_fish", "place", "cause", "fish", "share"])


def _causes(rows: pd.DataFrame) -> list[tuple[str, float, float]]:
    """A stage's label, fish and share for each cause, with the smallest together if there are many."""
    causes = []
    for place, cause, fish, share in zip(rows["place"], rows["cause"], rows["fish"], rows["share"], strict=True):
        label = cause if place == BASIN or cause.endswith("at sea") else f"{style.literal(place, 22)}: {cause}"
        causes.append((label.replace(cause, style.literal(cause, 26)), fish, share))
    if len(causes) <= _MOST_CAUSES:
        return causes
    small = sorted(causes, key=lambda each: -each[1])[_MOST_CAUSES - 1 :]
    others = (f"{len(small)} other causes", sum(each[1] for each in small), sum(each[2] for each in small))
    return [*(each for each in causes if each not in small), others]


def losses(outcome: Outcome) -> Figure:
    """A bar for each cause of loss, as a share of the fish at that stage."""
    stages = [(str(stage), rows, _causes(rows)) for stage, rows in loss_table(outcome).groupby("stage", sort=False)]
    lines = max(sum(len(causes) + 1.3 for _, _, causes in stages), 4)
    room = style.room_for(label for _, _, causes in stages for label, _, _ in causes)
    figure, axes = style.new_figure(size=(8, 0.7 + 0.25 * lines), margins=style.Margins(room + 0.25, 0.3, 0.1))
    line = 0.0
    for stage, rows, causes in stages:
        survive = percent(max(1 - rows["share"].sum(), 0))
        fate = "spawn" if stage == "Adults" else "survive"
        heading = f"{stage}: {rough(rows['stage_fish'].iloc[0])} a year, of which {survive} {fate}"
        axes.text(0.005, line, heading, va="center", fontweight="bold")
        positions = line + 1 + np.arange(len(causes))
        axes.barh(positions, [share for _, _, share in causes], 0.75, color=_COLOURS[stage])
        for at, (label, fish, share) in zip(positions, causes, strict=True):
            axes.text(-0.012, at, label, ha="right", va="center")
            inside = share > 0.7
            place = {"ha": "right" if inside else "left", "va": "center", "fontsize": 9}
            colour = "white" if inside and stage in ("At sea", "Adults", "Fry and parr") else "#222222"
            axes.text(
                share + (-0.01 if inside else 0.01), at, f"{percent(share)} ({rough(fish)})", color=colour, **place
            )
        line += len(causes) + 1.3
    if not stages:
        style.say(axes, "No fish were lost after the founder years")
    axes.set(ylim=(lines - 0.5, -0.7), yticks=[], xlabel="Share of the stage's fish that is lost (and fish a year)")
    axes.spines["left"].set_visible(False)
    style.share_axis(axes, "x")
    return figure
