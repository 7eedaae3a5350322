"""Telling a row of totals from a reach or stock that happens to be named Total."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from fishabm.errors import InputError
from fishabm.tables.cells import is_missing, is_number, plain, read_number
from fishabm.tables.grid import Grid, Row
from fishabm.tables.layout.headers import Header, year_in

_WORDS = ("total", "sum", "all", "mean", "average", "avg", "median", "min", "max", "sd", "stdev")
_SUMMARY = re.compile(rf"\b(?:sub-?|over|geo)?(?:{'|'.join(_WORDS)})(?:s|imum)?\b")
_ONLY_SUMMARY = re.compile(rf"(?:grand |basin )?{_SUMMARY.pattern}\W*")


def _candidates(columns: list[Sequence[str]], rows: list[Row]) -> dict[int, int]:
    """The rows whose first text is a word such as Total, with the column it is in."""
    found = {}
    for column, cells in enumerate(columns):
        text = "\n".join(cells).lower()
        if any(word in text for word in _WORDS):
            labels = {label for label in set(cells) if _SUMMARY.search(label.lower())}
            for row in compress(range(len(cells)), map(labels.__contains__, cells)):
                if all(is_missing(cell) or is_number(cell) for cell in rows[row][1][:column]):
                    found[row] = column
    if len(rows) > 2 and not columns[0][-1] and all(columns[0][:-1]):
        found.setdefault(len(rows) - 1, 0)  # a sum under the columns, with no label
    return dict(sorted(found.items()))


def _adds_up(own: np.ndarray, sums: np.ndarray, count: int) -> bool:
    """Whether at least half of a row's numbers are the sum or the mean of some rows, allowing for rounding."""
    stated = own != 0
    if count < 1 or not stated.any():
        return count > 0 and not sums.any()
    slack = np.minimum(0.5 * np.sqrt(count + 1), 0.02 * abs(own)) + 1e-4 * abs(own)
    agrees = (abs(own - sums) <= slack) | (abs(own - sums / count) <= np.minimum(slack, 0.5))
    return 2 * (agrees & stated).sum() >= stated.sum()


def summary_rows(grid: Grid, header: Header, rows: list[Row], columns: list[Sequence[str]], decimal: str) -> set[int]:
    """The positions of the rows that sum up others."""
    candidates = _candidates(columns, rows) if header.numeric else {}
    if not candidates:
        return set()
    numbers = np.array(
        [
            [0 if is_missing(cell) else read_number(cell, decimal or ".") or 0 for cell in columns[i]]
            for i in header.numeric
        ]
    ).T
    is_data = np.ones(len(rows), dtype=bool)
    is_data[list(candidates)] = False
    sums = np.vstack([0 * numbers[:1], (numbers * is_data[:, None]).cumsum(axis=0)])
    counts = np.append(0, is_data.cumsum())
    # Columns that every row of data fills. A totals row leaves those of text or years blank.
    complete = [i for i, cells in enumerate(columns) if all(compress(cells, is_data.tolist()))]
    times = Counter(plain(columns[column][row]) for row, column in candidates.items())
    years_across = sum(bool(names and year_in(names[0])) for names in header.names) > 1
    found, start = set(), 0
    for row, column in candidates.items():
        label = columns[column][row]
        only = bool(_ONLY_SUMMARY.fullmatch(label.lower()))
        spans = [(start, row), (0, len(rows))]
        adds = any(
            _adds_up(numbers[row], sums[end] - sums[first], counts[end] - counts[first])
            for first, end in spans
            if only or counts[end] - counts[first] > 1
        )
        gaps = any(columns[i][row] in ("", "-") for i in complete)
        described = any(i != column and i not in header.numeric for i in complete)
        if not label:
            is_summary = adds and bool(numbers[row].any())
        elif column in header.numeric or gaps:
            is_summary = column in header.numeric or only or adds
        else:  # with years across, "total run" is a quantity like any other
            is_summary = adds and (only or (bool(re.search("total|average|mean", label.lower())) and not years_across))
        if is_summary:
            found.add(row)
            start = row + 1
        elif only and times[plain(label)] == 1 and not years_across:
            where = f"{grid.name}, row {rows[row][0]}"
            if not described and is_data.any() and not is_data[row:].any():
                raise InputError(
                    f"{where}: '{label}' looks like a summary, but its numbers are not the sum or mean of the rows "
                    "above. Delete the row if it is one, and rename it if not."
                )
            grid.notes.append(f"{where}: '{label}' is read as data, since it does not sum up the other rows.")
    grid.leave_out([rows[row] for row in sorted(found)], "a summary of other rows")
    return found
