"""Joining streams by where their lines meet, whichever way each was drawn.

The lines make a graph, in which each runs from the junction at its start, through a node of its own, to the junction at
its end. The mouth of each connected river is the junction that the most lines lead toward, or, as in maps that are
drawn upstream, away from. Every stream then flows into the next on its shortest way to that mouth.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import networkx as nx

MOUTH = -1
# In metres. Ends this close are one point.
_SAME_POINT = 0.05
# A loose end this close to a line of another river joins it, as one drawn by hand is meant to.
_LONGEST_GAP = 25.0


def link_by_ends(lines: Sequence[Sequence[np.ndarray]]) -> tuple[list[int], int]:
    """The line that each flows into, and how many are drawn against the flow. Points are in metres."""
    import networkx as nx

    graph = _graph(lines)
    _close_gaps(graph, lines)

    below = [MOUTH] * len(lines)
    reversed_lines = 0
    for river in nx.connected_components(graph):
        mouth = _mouth(graph, river, first_junction=len(lines))
        line_below = {mouth: MOUTH}
        for lower, node in nx.bfs_edges(graph, mouth):
            line_below[node] = lower if lower < len(lines) else line_below[lower]
            if node < len(lines):
                below[node] = line_below[node]
                reversed_lines += graph.edges[lower, node]["toward"] == node
    return below, reversed_lines


def _graph(lines: Sequence[Sequence[np.ndarray]]) -> nx.Graph:
    """Lines are the nodes from 0, and junctions follow. Each edge has the node that it is drawn `toward`."""
    import networkx as nx
    from scipy.spatial import KDTree

    rows = [row for row, line in enumerate(lines) if line]
    ends = np.array([point for row in rows for point in (lines[row][0][0], lines[row][-1][-1])])
    junctions = [len(lines) + min(near) for near in KDTree(ends).query_ball_point(ends, _SAME_POINT)]

    graph: nx.Graph = nx.Graph()
    graph.add_nodes_from((junction, {"point": point}) for junction, point in zip(junctions, ends, strict=True))
    for row, start, end in zip(rows, junctions[::2], junctions[1::2], strict=True):
        graph.add_edge(start, row, toward=row)
        graph.add_edge(row, end, toward=end)
    return graph


def _close_gaps(graph: nx.Graph, lines: Sequence[Sequence[np.ndarray]]) -> None:
    """Join rivers that nearly meet, or that meet part of the way along a line. The shortest gaps go first."""
    import networkx as nx

    rivers = nx.utils.UnionFind()
    for river in nx.connected_components(graph):
        rivers.union(*river)
    if len(list(rivers.to_sets())) == 1:
        return

    rows = [row for row, line in enumerate(lines) if line]
    points = [np.concatenate(lines[row]) for row in rows]
    low = np.array([each.min(axis=0) for each in points]) - _LONGEST_GAP
    high = np.array([each.max(axis=0) for each in points]) + _LONGEST_GAP

    gaps = []
    for junction, point in graph.nodes(data="point"):
        if point is None:
            continue
        for near in np.flatnonzero(((low <= point) & (point <= high)).all(axis=1)):
            row = rows[near]
            if rivers[row] != rivers[junction]:
                gaps.append((min(_distance(point, part) for part in lines[row]), junction, row))

    for distance, junction, row in sorted(gaps):
        if distance <= _LONGEST_GAP and rivers[row] != rivers[junction]:
            rivers.union(row, junction)
            graph.add_edge(junction, _meeting_node(graph, junction, row), toward=None)


def _meeting_node(graph: nx.Graph, junction: int, row: int) -> int:
    """The end of a line that a junction is near, or else the line itself."""
    ends = [end for end, edge in graph[row].items() if edge["toward"] is not None]
    gaps = [np.hypot(*(graph.nodes[end]["point"] - graph.nodes[junction]["point"])) for end in ends]
    return ends[int(np.argmin(gaps))] if min(gaps) <= _LONGEST_GAP else row


def _distance(point: np.ndarray, line: np.ndarray) -> float:
    steps = np.diff(line, axis=0)
    offsets = point - line[:-1]
    along = (offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)
    return float(np.hypot(*(offsets - along.clip(0, 1)[:, None] * steps).T).min())


def _mouth(graph: nx.Graph, river: set[int], first_junction: int) -> int:
    import networkx as nx

    # For each node, the edges that point toward it less those that point away, as a difference from the first's.
    first = max(river)
    votes = {first: 0}
    votes_of_first = 0
    for lower, node in nx.bfs_edges(graph, first):
        vote = {lower: 1, node: -1, None: 0}[graph.edges[lower, node]["toward"]]
        votes_of_first += vote
        votes[node] = votes[lower] - 2 * vote

    junctions = sorted(node for node in river if node >= first_junction)
    return max(junctions, key=lambda node: (abs(votes_of_first + votes[node]), votes[node], -graph.degree[node]))
