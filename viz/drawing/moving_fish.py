"""A year's smolts and adults as dots, each of which ends where the ledger says that its share of the fish did."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishabm.scenario.network import BASIN
from fishabm.scenario.network.tree import Tree

from .journey import ADULTS, ARRIVED, LOST, SET_OUT, SMOLTS, Year
from .river_map import RiverMap, path_text

SECONDS = 3.0
_MOST_DOTS = 50
# Dots set off over this share of the time, and the longest trip takes this share.
_SETTING_OFF = 0.3
_LONGEST_TRIP = 0.55
# Its multiples are spread evenly, in an order that looks random.
_GOLDEN = (5**0.5 - 1) / 2


class Dot(NamedTuple):
    """Its trip lies between two nodes. Smolts go down it and adults up."""

    top: int
    bottom: int
    is_lost: bool


class Run(NamedTuple):
    dots: list[Dot]
    fish: float


def _dealt(fish_by_end: Mapping[tuple[int, bool], float]) -> list[tuple[int, bool]]:
    """An end for each dot, in proportion to the fish that met it."""
    ends = list(fish_by_end)
    cumulative = np.cumsum([fish_by_end[end] for end in ends])
    dots = min(round(cumulative[-1]), _MOST_DOTS)
    middles = (np.arange(dots) + 0.5) / max(dots, 1) * cumulative[-1]
    return [ends[position] for position in np.searchsorted(cumulative, middles)]


def _shared_among(total: float, weights: np.ndarray) -> np.ndarray:
    return total * weights / weights.sum() if weights.any() else weights


def smolts(year: Year, tree: Tree) -> Run:
    """The ledger does not say in which reach a smolt died, so those lost in the reaches drop out in their own."""
    by_home = year.by_reach("smolts")
    setting_out = np.zeros(len(tree.names))
    setting_out[: tree.reach_count] = _shared_among(year.count(BASIN, SMOLTS, SET_OUT), by_home + (not by_home.any()))
    lost_in_reaches = _shared_among(year.count(BASIN, SMOLTS, LOST), setting_out[: tree.reach_count])

    sea = tree.from_sea[0]
    ends = {(node, True): float(fish) for node, fish in enumerate(lost_in_reaches)}
    for name, node in tree.node_of_place.items():
        setting_out[node] = year.count(name, SMOLTS, SET_OUT)
        if node != sea and year.count(name, SMOLTS, ARRIVED):
            ends[node, True] = year.count(name, SMOLTS, LOST)
    ends[sea, False] = year.count(tree.names[sea], SMOLTS, ARRIVED)

    dots = []
    for number, (end, is_lost) in enumerate(_dealt(ends)):
        above = np.cumsum(setting_out * tree.at_or_above(end))
        start = end
        if above[-1] and not tree.is_reach(end):
            start = int(np.searchsorted(above, above[-1] * ((number + 1) * _GOLDEN % 1)))
        dots.append(Dot(start, end, is_lost))
    return Run(dots, sum(ends.values()))


def _barrier_below(tree: Tree, reach: int, barriers: list[int]) -> int:
    """The lowest reach on the way to this one that has a barrier."""
    return next((node for node in reversed(tree.way(reach)) if node in barriers), reach)


def adults(year: Year, tree: Tree, barriers: list[int]) -> Run:
    """Those that died after being turned back in the reaches drop out just below the first barrier on their way."""
    sea = tree.from_sea[0]
    ends = {(node, False): float(fish) for node, fish in enumerate(year.by_reach("spawners"))}
    for name, node in tree.node_of_place.items():
        ends[node, True] = year.count(name, ADULTS, LOST)

    blocked = sum(fish for entry, fish in year.losses(BASIN).items() if entry.cause.startswith("blocked"))
    for reach, fish in enumerate(_shared_among(blocked, year.by_reach("adults_blocked"))):
        if fish:
            barrier = _barrier_below(tree, reach, barriers)
            ends[barrier, True] = ends.get((barrier, True), 0) + fish
    return Run([Dot(end, sea, is_lost) for end, is_lost in _dealt(ends)], sum(ends.values()))


def _track(river: RiverMap, dot: Dot, going_up: bool) -> np.ndarray:
    legs = [points for _, points in river.way_down(dot.top, dot.bottom)]
    if going_up and dot.is_lost:
        legs[0] = legs[0][-1:]  # it gets no further than the reach's lower end
    points = np.concatenate(legs)
    return points[::-1] if going_up else points


def _length(points: np.ndarray) -> float:
    return float(np.hypot(*np.diff(points, axis=0).T).sum())


def _animated(points: np.ndarray, kind: str, is_lost: bool, start: float, end: float) -> str:
    """A dot that swims between two moments, which are shares of the year, and leaves a cross if it is lost."""
    begins = f'begin="{SECONDS * start:.2f}s"'
    ends = f'begin="{SECONDS * end:.2f}s"'
    motion = f'<animateMotion {begins} dur="{SECONDS * (end - start):.2f}s" path="{path_text(points)}" fill="freeze"/>'
    shown = '<set attributeName="visibility" to="visible" {}/>'

    if not is_lost:
        return f'<circle class="{kind}" r="3.5" visibility="hidden">{shown.format(begins)}{motion}</circle>'

    x, y = points[-1]
    gone = f'<set attributeName="visibility" to="hidden" {ends}/>'
    drift = (
        f'<animateMotion {ends} dur="0.6s" path="M0,0l{28 * (start / _SETTING_OFF % 1 - 0.5):.0f},-14" fill="freeze"/>'
    )
    return (
        f'<circle class="{kind}" r="3.5" visibility="hidden">{shown.format(begins)}{gone}{motion}</circle>'
        f'<path class="lost" d="M{x - 3:.0f},{y - 3:.0f}l6,6m0,-6l-6,6" visibility="hidden">'
        f"{shown.format(ends)}{drift}</path>"
    )


def animation(river: RiverMap, runs: Mapping[str, Run]) -> str:
    """SVG that plays once. `runs` has the smolts and the adults under those names."""
    tracks = [
        (kind, dot, _track(river, dot, going_up=kind == "adults")) for kind, run in runs.items() for dot in run.dots
    ]
    tracks = [(kind, dot, points) for kind, dot, points in tracks if len(points)]
    longest = max((_length(points) for *_, points in tracks), default=0) or 1

    drawn = []
    for number, (kind, dot, points) in enumerate(tracks):
        start = _SETTING_OFF * (number * _GOLDEN % 1)
        end = start + max(_LONGEST_TRIP * _length(points) / longest, 0.02)
        drawn.append(_animated(points, kind, dot.is_lost, start, end))
    return f'<g class="fish">{"".join(drawn)}</g>'
