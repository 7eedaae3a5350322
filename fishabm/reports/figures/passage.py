"""The routes that smolts take past dams, and the state in which they reach the estuary."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from fishabm.engine.labels import Label, RouteTaken, Smoltification, SmoltState, read_label
from fishabm.engine.ledger import PASSED
from fishabm.reports.figures import style
from fishabm.reports.wording import percent
from fishabm.results.spans import after_founders

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

Counted = TypeVar("Counted", bound=Label)
Condition: TypeAlias = SmoltState | Smoltification

_UNHARMED = (SmoltState("none", "healthy"), Smoltification("full"))
# A narrower part of a bar has no room for its figure.
_LEAST_LABELLED = 0.06


def has_routes(outcome: Outcome) -> bool:
    return bool(_shares(outcome, RouteTaken))


def has_states(outcome: Outcome) -> bool:
    conditions: list[Condition] = []
    for states in _shares(outcome, SmoltState).values():
        conditions += states
    for levels in _shares(outcome, Smoltification).values():
        conditions += levels
    return any(condition not in _UNHARMED for condition in conditions)


def routes(outcome: Outcome) -> Figure:
    """The share of smolts on each route, dam by dam."""
    dams = _shares(outcome, RouteTaken)
    names = sorted({label.route for shares in dams.values() for label in shares})
    figure, axes = style.new_figure(size=(8, 1.4 + 0.45 * len(dams)))

    left = np.zeros(len(dams))
    for name, colour in zip(names, cycle(style.COLOURS)):
        widths = np.array([shares.get(RouteTaken(name), 0) for shares in dams.values()])
        bars = axes.barh(
            range(len(dams)), widths, 0.7, left, color=colour, edgecolor="white", label=style.literal(name, 20)
        )
        figures = [percent(share) if share > _LEAST_LABELLED else "" for share in widths]
        axes.bar_label(bars, figures, label_type="center", color="white")
        left = left + widths

    axes.set_yticks(range(len(dams)), [style.literal(dam, 26) for dam in dams])
    axes.set(ylim=(len(dams) - 0.5, -0.5), xlabel="Share of smolts")
    axes.grid(False, axis="y")
    style.share_axis(axes, "x")
    style.legend_above(axes)
    return figure


def states(outcome: Outcome) -> Figure:
    """The stress, health and smoltification of the smolts that reach each estuary."""
    health = _shares(outcome, SmoltState)
    readiness = _shares(outcome, Smoltification)
    lines = max(*map(len, health.values()), *map(len, readiness.values()))

    height = (1.2 + 0.32 * lines) * len(health)
    figure, grid = style.new_figure(len(health), 2, size=(8, height), squeeze=False)
    for (left, right), place in zip(grid, health, strict=True):
        name = style.literal(place, 18)
        _draw_conditions(left, [*health[place].items()], f"Stress and health: {name}", lines)
        _draw_conditions(right, [*readiness[place].items()], f"Smoltification: {name}", lines)
    return figure


def _shares(outcome: Outcome, kind: type[Counted]) -> dict[str, dict[Counted, float]]:
    """For each place, the share of its smolts that was counted under each label of one kind, after the founders."""
    data = outcome.data
    fish = data["ledger"].values[after_founders(data)].mean(axis=0)
    counted = (data["kind"].values == PASSED) & (fish > 0)

    counts: dict[str, dict[Counted, float]] = {}
    entries = zip(data["place"].values[counted], data["cause"].values[counted], fish[counted], strict=True)
    for place, event, count in entries:
        if isinstance(label := read_label(str(event)), kind):
            here = counts.setdefault(str(place), {})
            here[label] = here.get(label, 0) + count

    return {
        place: {label: count / sum(here.values()) for label, count in here.items()} for place, here in counts.items()
    }


def _in_words(condition: Condition) -> str:
    if isinstance(condition, Smoltification):
        return condition.level

    stress = "no" if condition.stress == "none" else condition.stress
    return f"{stress} stress, {condition.health}"


def _draw_conditions(axes: Axes, shares: list[tuple[Condition, float]], title: str, lines: int) -> None:
    conditions, widths = zip(*sorted(shares, key=lambda pair: -pair[1]), strict=True)
    colours = [style.BLUE if condition in _UNHARMED else style.ORANGE for condition in conditions]
    bars = axes.barh(range(len(widths)), widths, 0.7, color=colours)
    axes.bar_label(bars, [percent(share) for share in widths], padding=3)

    axes.set_yticks(range(len(widths)), [_in_words(condition) for condition in conditions])
    axes.set(ylim=(lines - 0.5, -0.5), xlabel="Share of arriving smolts")
    axes.set_title(title, fontsize=10, loc="left")
    axes.grid(False, axis="y")
    style.share_axis(axes, "x", 1.19)
