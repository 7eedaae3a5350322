"""A table of weights from reach to reach."""

from typing import NamedTuple

import numpy as np

from fishabm import limits
from fishabm.errors import suggest
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.schema.tables import TableSettings
from fishabm.tables.cells import plain
from fishabm.tables.reader import TableSource
from fishabm.tables.table import Table


class _Pair(NamedTuple):
    origin: str
    destination: str
    weight: float
    row: int


def _pairs(table: Table) -> list[_Pair]:
    """From a row for each pair or, without a column `to`, from a matrix whose headers name the destinations."""
    origins = table.texts("from")
    if table.has("to") or table.has("weight"):
        cells = zip(origins, table.texts("to"), table.numbers("weight"), range(len(table)), strict=True)
        return [_Pair(*each) for each in cells]

    pairs = []
    for destination in table.unused(["from"]):
        weights = np.nan_to_num(table.numbers(destination, allow_missing=True))
        pairs += [_Pair(origin, destination, weights[row], row) for row, origin in enumerate(origins)]
    return pairs


class ReachPairs(TableSettings):
    table: TableSource = setting(
        ...,
        "Columns `from`, `to` and `weight`, with a row for each pair of reaches; or a matrix, with a column `from` "
        "and a column of weights for each reach that fish go to.",
    )

    def read_weights(self, checker: Checker, key: str) -> np.ndarray | None:
        """By the reach that fish leave and the one that they go to. None if there is no reach table to go by."""
        if checker.reaches is None:
            return None
        names = checker.reaches.texts("reach")
        if len(names) > limits.PAIRED_REACHES:
            checker.fault(key, f"can be a table for at most {limits.PAIRED_REACHES:,} reaches.")
            return None

        index = {plain(name): position for position, name in enumerate(names)}
        table = self.read_table(checker, key)
        weights = np.full((len(names), len(names)), np.nan)
        reported: set[str] = set()
        for origin, destination, weight, row in _pairs(table):
            unknown = [name for name in (origin, destination) if plain(name) not in index]
            if reported.intersection(unknown):
                continue
            if unknown:
                reported.add(unknown[0])
                hint = suggest(unknown[0], names, 5)
                checker.fault(key, f"names '{unknown[0]}' ({table.locate(row)}), which is no reach. {hint}")
            elif weight < 0:
                checker.fault(key, f"has a negative weight ({table.locate(row)}).")
            elif not np.isnan(weights[index[plain(origin)], index[plain(destination)]]):
                checker.fault(key, f"has a pair twice ({table.locate(row)}).")
            else:
                weights[index[plain(origin)], index[plain(destination)]] = weight
        return np.nan_to_num(weights)
