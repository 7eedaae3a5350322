"""A year's smolts and adults as dots, each of which ends where the ledger says that its share of the fish did."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishabm.results.maps.river_shape import REACH
from fishabm.scenario.network import BASIN
from fishabm.scenario.network.tree import Tree

from . import fish_calendar
from .fish_calendar import Calendar, day_by_which
from .journey import ADULTS, ARRIVED, LOST, SET_OUT, SMOLTS, Year
from .river_map import RiverMap, path_text

_SECONDS = 3.0
_MOST_DOTS = 50
# Without days, dots set off over this share of the time, and the longest trip takes this share.
_SETTING_OFF = 0.3
_LONGEST_TRIP = 0.55
_SHORTEST_TRIP = 0.02
# With days, the longest trip takes at least so many.
_FEWEST_DAYS = 8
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


class Track(NamedTuple):
    points: np.ndarray
    # The names of the nodes on the way, each with the distance at which the dot comes to it.
    distances: dict[str, float]

    @property
    def length(self) -> float:
        return float(_along(self.points)[-1])


class Timetable(NamedTuple):
    """A dot has gone each share of its track at each time."""

    shares: np.ndarray
    seconds: np.ndarray


def _along(points: np.ndarray) -> np.ndarray:
    return np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())


def track_of(river: RiverMap, dot: Dot, going_up: bool) -> Track:
    nodes, legs = map(list, zip(*river.way_down(dot.top, dot.bottom), strict=True))
    if going_up and dot.is_lost:
        legs[0] = legs[0][-1:]  # it gets no further than the reach's lower end
    points = np.concatenate(legs)

    along = _along(points)
    last_points = np.maximum(np.cumsum([len(leg) for leg in legs]) - 1, 0)
    distances = {river.shape.names[node]: along[last] for node, last in zip(nodes, last_points, strict=True)}
    if not going_up:
        return Track(points, distances)

    distances = {name: along[-1] - distance for name, distance in reversed(distances.items())}
    if river.shape.kinds[dot.top] == REACH:
        distances[BASIN] = along[-1]
    return Track(points[::-1], distances)


def dates_of(track: Track, curves: Mapping[str, np.ndarray], rank: float, pace: float) -> list[tuple[float, float]]:
    """Distances along the track, each with the day on which the dot is there. Empty if no place on it has days.

    The dot keeps its rank, a share from the first fish to the last, among those that came to each place. Where fish
    take no time, it still needs `pace` days for a pixel, to be seen.
    """
    dated = [(far, day_by_which(curves[name], rank)) for name, far in track.distances.items() if name in curves]
    if not dated:
        return []

    first_distance, first_day = dated[0]
    dates = [(0.0, first_day - pace * first_distance)]
    for distance, day in [*dated, (track.length, 0)]:
        last_distance, last_day = dates[-1]
        dates.append((distance, max(day, last_day + pace * (distance - last_distance))))
    return dates


def _animated(track: Track, kind: str, is_lost: bool, timetable: Timetable, sideways: float) -> str:
    """A dot that swims by its timetable, and leaves a cross if it is lost."""
    start, end = timetable.seconds[[0, -1]]
    moments = (timetable.seconds - start) / (end - start)
    begins = f'begin="{start:.2f}s"'
    ends = f'begin="{end:.2f}s"'

    def listed(shares: np.ndarray) -> str:
        return ";".join(f"{share:.3f}" for share in shares)

    motion = (
        f'<animateMotion {begins} dur="{end - start:.2f}s" path="{path_text(track.points)}" fill="freeze" '
        f'calcMode="linear" keyPoints="{listed(timetable.shares)}" keyTimes="{listed(moments)}"/>'
    )
    shown = '<set attributeName="visibility" to="visible" {}/>'

    if not is_lost:
        return f'<circle class="{kind}" r="3.5" visibility="hidden">{shown.format(begins)}{motion}</circle>'

    x, y = track.points[-1]
    gone = f'<set attributeName="visibility" to="hidden" {ends}/>'
    drift = f'<animateMotion {ends} dur="0.6s" path="M0,0l{28 * sideways:.0f},-14" fill="freeze"/>'
    return (
        f'<circle class="{kind}" r="3.5" visibility="hidden">{shown.format(begins)}{gone}{motion}</circle>'
        f'<path class="lost" d="M{x - 3:.0f},{y - 3:.0f}l6,6m0,-6l-6,6" visibility="hidden">'
        f"{shown.format(ends)}{drift}</path>"
    )


def seconds_of_a_year(calendar: Calendar | None) -> float:
    return fish_calendar.SECONDS if calendar else _SECONDS


def _timetable(track: Track, kind: str, rank: float, longest: float, calendar: Calendar | None) -> Timetable:
    if calendar and calendar.curves[kind]:
        inner_rank = fish_calendar.TAIL + rank * (1 - 2 * fish_calendar.TAIL)
        curves = calendar.curves[kind]
        dates = dates_of(track, curves, inner_rank, _FEWEST_DAYS / longest)
        if not dates:  # such as a smolt that is lost in its own reach
            day = min(day_by_which(fish, inner_rank) for fish in curves.values())
            dates = [(0, day), (track.length, day)]
        distances, days = np.array(dates).T
        shares = distances / (track.length or 1)
        moments = calendar.share_gone(days)
    else:
        shares = np.array([0, 1])
        moments = _SETTING_OFF * rank + shares * _LONGEST_TRIP * track.length / longest

    moments[-1] = max(moments[-1], moments[0] + _SHORTEST_TRIP)
    return Timetable(shares, moments * seconds_of_a_year(calendar))


def animation(river: RiverMap, runs: Mapping[str, Run], calendar: Calendar | None) -> str:
    """SVG that plays once. `runs` has the smolts and the adults under those names."""
    tracks = [
        (kind, dot, track_of(river, dot, going_up=kind == "adults")) for kind, run in runs.items() for dot in run.dots
    ]
    tracks = [(kind, dot, track) for kind, dot, track in tracks if len(track.points)]
    longest = max((track.length for *_, track in tracks), default=0) or 1

    drawn = []
    for number, (kind, dot, track) in enumerate(tracks):
        rank = number * _GOLDEN % 1
        timetable = _timetable(track, kind, rank, longest, calendar)
        drawn.append(_animated(track, kind, dot.is_lost, timetable, sideways=rank - 0.5))
    return f'<g class="fish">{"".join(drawn)}</g>'
