"""Telling a row of totals from a reach or stock that happens to be named Total."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from fishabm.errors import InputError
from fishabm.tables.cells import is_missing, is_number, plain, read_number, year_in
from fishabm.tables.grid import Grid, Row
from fishabm.tables.layout.headers import Header

_WORDS = ("total", "sum", "all", "mean", "average", "avg", "median", "min", "max", "sd", "stdev")
_SUMMARY = re.compile(rf"\b(?:sub-?|over|geo)?(?:{'|'.join(_WORDS)})(?:s|imum)?\b")
_ONLY_SUMMARY = re.compile(rf"(?:grand |basin )?{_SUMMARY.pattern}\W*")
_TOTAL_OR_MEAN = re.compile("total|average|mean")


class _RunningSums:
    """The sums down each column of numbers, counting only the rows that are surely data."""

    def __init__(self, numbers: np.ndarray, is_data: np.ndarray) -> None:
        self._numbers = numbers
        self._sums = np.vstack([np.zeros_like(numbers[:1]), (numbers * is_data[:, None]).cumsum(axis=0)])
        self._counts = np.append(0, is_data.cumsum())

    def is_summed_by(self, row: int, span: range, fewest_rows: int) -> bool:
        """Whether at least half of a row's numbers are the sum or the mean of a span of rows, allowing for rounding."""
        count = self._counts[span.stop] - self._counts[span.start]
        if count < fewest_rows:
            return False

        own = self._numbers[row]
        sums = self._sums[span.stop] - self._sums[span.start]
        is_stated = own != 0
        if not is_stated.any():
            return not sums.any()

        slack = np.minimum(0.5 * np.sqrt(count + 1), 0.02 * abs(own)) + 1e-4 * abs(own)
        is_sum = abs(own - sums) <= slack
        is_mean = abs(own - sums / count) <= np.minimum(slack, 0.5)
        return 2 * ((is_sum | is_mean) & is_stated).sum() >= is_stated.sum()


def summary_rows(grid: Grid, header: Header, rows: list[Row], columns: list[Sequence[str]], decimal: str) -> set[int]:
    """The positions of the rows that sum up others."""
    label_columns = _candidates(columns, rows) if header.numeric else {}
    if not label_columns:
        return set()

    numbers = np.array([[_number_or_zero(cell, decimal) for cell in columns[each]] for each in header.numeric]).T
    is_data = np.ones(len(rows), dtype=bool)
    is_data[list(label_columns)] = False
    running = _RunningSums(numbers, is_data)

    # Columns that every row of data fills. A totals row leaves those of text or years blank.
    complete = [each for each, cells in enumerate(columns) if all(compress(cells, is_data.tolist()))]
    times_used = Counter(plain(columns[column][row]) for row, column in label_columns.items())
    has_years_across = sum(bool(names and year_in(names[0])) for names in header.names) > 1

    summaries = set()
    group_start = 0
    for row, column in label_columns.items():
        label = columns[column][row]
        is_bare_word = bool(_ONLY_SUMMARY.fullmatch(label.lower()))
        spans = (range(group_start, row), range(len(rows)))
        adds_up = any(running.is_summed_by(row, span, fewest_rows=1 if is_bare_word else 2) for span in spans)

        if not label:
            is_summary = adds_up and bool(numbers[row].any())
        elif column in header.numeric:
            is_summary = True
        elif any(columns[each][row] in ("", "-") for each in complete):
            is_summary = is_bare_word or adds_up
        else:  # with years across, "total run" is a quantity like any other
            names_a_total = bool(_TOTAL_OR_MEAN.search(label.lower())) and not has_years_across
            is_summary = adds_up and (is_bare_word or names_a_total)

        if is_summary:
            summaries.add(row)
            group_start = row + 1
        elif is_bare_word and times_used[plain(label)] == 1 and not has_years_across:
            has_other_labels = any(each != column and each not in header.numeric for each in complete)
            is_below_the_data = bool(is_data.any() and not is_data[row:].any())
            _report_unsummed(grid, rows[row], label, is_doubtful=is_below_the_data and not has_other_labels)

    grid.leave_out([rows[row] for row in sorted(summaries)], "a summary of other rows")
    return summaries


def _number_or_zero(cell: str, decimal: str) -> float:
    if is_missing(cell):
        return 0
    return read_number(cell, decimal or ".") or 0


def _candidates(columns: list[Sequence[str]], rows: list[Row]) -> dict[int, int]:
    """The rows whose first text is a word such as Total, with the column it is in."""
    label_columns = {}
    for column, cells in enumerate(columns):
        text = "\n".join(cells).lower()
        if not any(word in text for word in _WORDS):
            continue

        labels = {label for label in set(cells) if _SUMMARY.search(label.lower())}
        for row, label in enumerate(cells):
            if label in labels and all(is_missing(cell) or is_number(cell) for cell in rows[row].cells[:column]):
                label_columns[row] = column

    *upper_labels, last_label = columns[0]
    if len(rows) > 2 and all(upper_labels) and not last_label:
        label_columns.setdefault(len(rows) - 1, 0)  # a sum under the columns, with no label
    return dict(sorted(label_columns.items()))


def _report_unsummed(grid: Grid, row: Row, label: str, is_doubtful: bool) -> None:
    location = f"{grid.name}, row {row.number}"
    if is_doubtful:
        raise InputError(
            f"{location}: '{label}' looks like a summary, but its numbers are not the sum or mean of the rows "
            "above. Delete the row if it is one, and rename it if not."
        )
    grid.notes.append(f"{location}: '{label}' is read as data, since it does not sum up the other rows.")
