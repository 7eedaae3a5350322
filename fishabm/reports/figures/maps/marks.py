"""The symbols for barriers, places and actions, and the words beside them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fishabm.reports.figures import style
from fishabm.reports.wording import percent
from fishabm.results.maps.river_shape import RiverShape


class Symbol(NamedTuple):
    name: str
    marker: str
    size: float
    face: str
    edge: str = style.BLACK

    def keywords(self, scale: float = 1.0) -> dict[str, Any]:
        """For matplotlib's `plot`."""
        return {
            "linestyle": "none",
            "marker": self.marker,
            "markersize": self.size * scale,
            "markerfacecolor": self.face,
            "markeredgecolor": self.edge,
            "markeredgewidth": 0.9 * scale,
        }


WALL = Symbol("Full barrier", "X", 8.5, style.RED, "white")
BARRIER = Symbol("Partial barrier", "^", 6.5, "white", style.RED)
DAM = Symbol("Dam", "s", 7, style.BLACK)
PLACE = Symbol("Other place", "o", 5.5, "white")
ACTION = Symbol("Action", "*", 17, "#ffd92f")
_BY_KIND = {
    "dam": DAM,
    "hatchery": Symbol("Hatchery", "D", 5.5, "white"),
    "reservoir": Symbol("Lake", "o", 8, style.SKY),
}


def nodes_by_symbol(river: RiverShape) -> dict[Symbol, list[int]]:
    """In the order in which they are drawn, so that a dam is never hidden by another place."""
    found: dict[Symbol, list[int]] = {symbol: [] for symbol in (PLACE, *reversed(_BY_KIND.values()), BARRIER, WALL)}
    for node in river.barriers:
        found[WALL if river.passage[node] == 0 else BARRIER].append(node)
    for node in range(river.reach_count, len(river.names)):
        found[_BY_KIND.get(river.kinds[node], PLACE)].append(node)
    return {symbol: nodes for symbol, nodes in found.items() if nodes}


def passage_text(river: RiverShape, node: int) -> str:
    passage = river.passage[node]
    if passage == 1:
        return ""
    if np.isnan(passage):
        return "passage varies"
    return "none pass" if passage == 0 else f"{percent(passage)} pass"


def action_text(actions: Sequence[str]) -> str:
    return style.literal("; ".join(actions), 44)


def actions_by_node(river: RiverShape, actions: Mapping[str, Sequence[str]]) -> dict[int, list[str]]:
    """From the reaches and places at which each action is taken."""
    nodes: dict[str, list[int]] = {}
    for node, name in enumerate(river.names):
        nodes.setdefault(name, []).append(node)

    found: dict[int, list[str]] = {}
    for action, names in actions.items():
        for node in dict.fromkeys(node for name in names for node in nodes.get(name, ())):
            found.setdefault(node, []).append(action)
    return found
