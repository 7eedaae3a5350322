"""Where young fish move to."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import PlainValidator, PrivateAttr

from fishabm import limits
from fishabm.engine.router.movers import Moves
from fishabm.errors import suggest
from fishabm.places.common.reach_pairs import ReachPairs
from fishabm.scenario.checker import Checker
from fishabm.scenario.network.tree import NOWHERE, Tree
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Share

if TYPE_CHECKING:
    from collections.abc import Collection

_AS_A_TABLE = 'A table of moves is written { table = "its name" }.'
_NEXT = "next"
_DOWNSTREAM = "downstream"


class MoveTable(ReachPairs):
    """Where each reach's movers go. Those of a reach with no row stay."""

    _weights: Any = PrivateAttr(None)

    def check(self, checker: Checker, key: str) -> None:
        self._weights = self.read_weights(checker, key)

    def moves(self, tree: Tree) -> Moves:
        start, goal = np.nonzero(self._weights)
        return Moves(tree, start, goal, self._weights[start, goal])


def _read_destination(given: Any) -> str | MoveTable:
    return given if isinstance(given, str) else MoveTable.model_validate(given)


class Move(Settings):
    """Movers meet all that lies on their way, crowd their hosts, and come back as adults to where they hatched."""

    share: Share = setting(..., "The share that moves, from the reaches that have anywhere to go.")
    to: Annotated[str | MoveTable, PlainValidator(_read_destination)] = setting(
        _NEXT,
        'The "next" reach below; all those "downstream", equally; a reservoir below, by its name; or a table.',
    )

    _moves: Moves | None = PrivateAttr(None)
    _can_move: Any = PrivateAttr(None)

    @property
    def lake(self) -> str | None:
        """The reservoir that the fish go to, if it is not a reach."""
        return self.to if isinstance(self.to, str) and self.to not in (_NEXT, _DOWNSTREAM) else None

    @property
    def moves(self) -> Moves:
        assert self._moves
        return self._moves

    @property
    def can_move(self) -> np.ndarray:
        """1 for each reach that has a destination."""
        return self._can_move

    def find_destinations(self, checker: Checker, key: str, tree: Tree, lakes: Collection[str]) -> None:
        reaches = np.arange(tree.reach_count)
        if self.lake is None:
            self._moves = self._between_reaches(checker, key, tree)
            if self._moves is None:
                return
            self._can_move = 1.0 * np.isin(reaches, self._moves.start)
        elif self.lake in lakes:
            self._can_move = 1.0 * tree.at_or_above(tree.node_of_place[self.lake])[reaches]
        else:
            hint = suggest(self.lake, [_NEXT, _DOWNSTREAM, *lakes])
            checker.fault(f"{key}.to", f"is '{self.lake}', which is no reservoir. {hint} {_AS_A_TABLE}")
            return

        if not self._can_move.any():
            checker.note(key, "has no effect: no reach has such a place to go to. See `reaches.to`.")

    def _between_reaches(self, checker: Checker, key: str, tree: Tree) -> Moves | None:
        if isinstance(self.to, MoveTable):
            return self._by_table(checker, f"{key}.to", tree, self.to)

        start = np.flatnonzero(tree.next_reach[: tree.reach_count] != NOWHERE)
        starts, goals = [start], [tree.next_reach[start]]
        while self.to == _DOWNSTREAM and len(starts[-1]):
            further = tree.next_reach[goals[-1]]
            starts.append(starts[-1][further != NOWHERE])
            goals.append(further[further != NOWHERE])
            if sum(map(len, starts)) > limits.MOVES:
                text = f'makes more than {limits.MOVES:,} pairs of a reach and one below it. Use "next".'
                checker.fault(f"{key}.to", text)
                return None
        return Moves(tree, np.concatenate(starts), np.concatenate(goals), np.ones(sum(map(len, starts))))

    def _by_table(self, checker: Checker, key: str, tree: Tree, table: MoveTable) -> Moves | None:
        if table._weights is None:
            return None

        moves = table.moves(tree)
        place_below_goal = tree.next_place[moves.goal]
        climbs_a_place = tree.leads_through(place_below_goal, moves.turn) & (place_below_goal != moves.turn)
        for pair in np.flatnonzero(climbs_a_place)[:5]:
            start, goal, place = (tree.names[each[pair]] for each in (moves.start, moves.goal, place_below_goal))
            checker.fault(key, f"sends fish from {start} to {goal}, but young fish cannot go up past {place}.")
        return moves
