"""A table of weights from reach to reach."""

import numpy as np

from fishabm import limits
from fishabm.errors import suggest
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import setting
from fishabm.scenario.schema.tables import TableSettings
from fishabm.tables.cells import plain
from fishabm.tables.reader import TableSource


class ReachPairs(TableSettings):
    table: TableSource = setting(..., "Columns `from`, `to` and `weight`, with a row for each pair of reaches.")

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
        rows = zip(table.texts("from"), table.texts("to"), table.numbers("weight"), strict=True)
        for row, (origin, destination, weight) in enumerate(rows):
            unknown = [name for name in (origin, destination) if plain(name) not in index]
            if unknown:
                hint = suggest(unknown[0], names, 5)
                checker.fault(key, f"names '{unknown[0]}' ({table.locate(row)}), which is no reach. {hint}")
            elif weight < 0:
                checker.fault(key, f"has a negative weight ({table.locate(row)}).")
            elif not np.isnan(weights[index[plain(origin)], index[plain(destination)]]):
                checker.fault(key, f"has a pair twice ({table.locate(row)}).")
            else:
                weights[index[plain(origin)], index[plain(destination)]] = weight
        return np.nan_to_num(weights)
