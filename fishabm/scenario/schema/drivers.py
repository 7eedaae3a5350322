"""Settings of drivers: named yearly quantities that any part of a scenario may read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import PrivateAttr

from fishabm.errors import InputError, suggest
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.schema.tables import SHEET_HELP, WHERE_HELP, RowChoice
from fishabm.scenario.values.value import BasinAmount, BasinNumber, BasinShare, Correlation, Value, Year
from fishabm.tables.cells import plain, refuse_rows
from fishabm.tables.reader import TableSource
from fishabm.tables.table import Table

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker

# Each kind of driver, and the other settings that belong to it.
_HISTORY = "start cycle resample weights keep_sign same_years_as"
SOURCES = {
    "table": f"sheet where column year_column {_HISTORY}",
    "series": _HISTORY,
    "sd": "mean autocorrelation correlated_with correlation lag_from",
    "regimes": "transitions first_regime",
    "chance": "",
    "value": "",
}


class DriverSettings(Settings):
    """A driver has one source: `table`, `series`, `sd`, `regimes`, `chance` or `value`."""

    table: TableSource | None = setting(None, "A history: a table with a row for each year.")
    sheet: str | None = setting(None, SHEET_HELP)
    where: RowChoice | None = setting(None, WHERE_HELP)
    column: str | None = setting(None, "The table's column of numbers or of levels.")
    year_column: str = setting("year", "The table's column of years.")
    series: list[BasinNumber] | None = setting(None, "A history, as a list of numbers.", min_length=1)
    start: Year | None = setting(
        None,
        "The table's year (or the entry of `series`) that the run's first year reads. By default "
        "`first_year` if the scenario gives one and this is a table, and otherwise the first.",
    )
    cycle: bool = setting(False, "Go back to the top when the history runs out.")
    resample: bool = setting(False, "Draw each year at random from the history.")
    weights: str | list[BasinAmount] | None = setting(None, "How likely each year is drawn: a column or a list.")
    keep_sign: bool = setting(False, "Resample so that a negative year follows another as often as in the history.")
    same_years_as: str | None = setting(None, "Resample the very years that this other driver draws.")

    sd: BasinAmount | None = setting(None, "Normal noise with this standard deviation.")
    mean: BasinNumber = setting(0, "Its mean.")
    autocorrelation: Correlation = setting(0, "Its correlation with the year before.")
    correlated_with: str | None = setting(None, "Another noise driver whose yearly shocks this one shares.")
    correlation: Correlation = setting(0, "The correlation between the two drivers' shocks.")
    lag_from: str | None = setting(None, "Apply `autocorrelation` to last year's value of this other noise driver.")

    regimes: list[str] | None = setting(None, "A chain of named regimes.", min_length=1)
    transitions: list[list[BasinShare]] | None = setting(None, "For each regime, the chance of each regime next year.")
    first_regime: str | None = setting(None, "The regime of the first year. The first listed if left out.")

    chance: BasinShare | None = setting(None, 'A rare event with this yearly chance: "no" or "yes", 0 or 1.')
    value: BasinNumber | None = setting(None, "A knob, or any number that varies.")

    cutoffs: list[BasinNumber] | None = setting(None, "Divide a numeric driver into `levels` at these values.")
    levels: list[str] | None = setting(None, "Their names, lowest first. A value at a cut-off is in the higher.")

    _history: Any = PrivateAttr(None)
    _weights: Any = PrivateAttr(None)
    _names: list[str] | None = PrivateAttr(None)
    _years: list[int] | None = PrivateAttr(None)
    _offset: int = PrivateAttr(0)

    @property
    def history(self) -> np.ndarray | list[Value] | None:
        """A table's numbers or level codes, or the listed series."""
        return self.series or self._history

    @property
    def year_weights(self) -> np.ndarray | list[Value] | None:
        return self._weights if isinstance(self.weights, str) else self.weights

    @property
    def offset(self) -> int:
        """The entry of the history that the first year reads."""
        return self._offset

    @property
    def level_names(self) -> list[str] | None:
        return self.levels or self._names or self.regimes or (["no", "yes"] if self.chance else None)

    @property
    def is_numeric(self) -> bool:
        return not (self._names or self.regimes)

    def prepare(self, checker: Checker, key: str) -> None:
        given = [source for source in SOURCES if getattr(self, source) is not None]
        if len(given) != 1:
            checker.fault(key, f"must have exactly one of {', '.join(SOURCES)}.")
            return
        own = SOURCES[given[0]].split()
        others = {name for names in SOURCES.values() for name in names.split()} - set(own)
        self.refuse_unused(checker, key, " ".join(sorted(others)), f"this driver is made from `{given[0]}`")
        if self.table is not None:
            if self.column is None:
                checker.fault(f"{key}.column", "is missing: say which column of the table to read.")
            else:
                self._read(checker, key, checker.table(self.table, self.sheet, key, self.where), self.column)
        elif self.series:
            self._set_offset(checker, key, list(range(1, len(self.series) + 1)), self.start)

    def _read(self, checker: Checker, key: str, table: Table, column: str) -> None:
        table = table.by_year(column, self.year_column)
        dated = table.has(self.year_column) or "year_column" in self.model_fields_set
        years = table.whole_numbers(self.year_column) if dated else np.arange(1, len(table) + 1)
        order = np.argsort(years, kind="stable")
        # Blank cells at the ends of a history are years it does not cover; blanks inside it are faults.
        filled = np.flatnonzero(~table.missing(column)[order])
        if not len(filled):
            raise InputError(f"{table.name} has nothing in its column '{column}'.")
        order = order[filled[0] : filled[-1] + 1]
        table, years = table.take(order), years[order]
        self._years = years.tolist() if dated else None
        gaps_matter = self.keep_sign or not self.resample
        for row in np.flatnonzero(np.diff(years) != 1 if gaps_matter else np.diff(years) == 0)[:5]:
            fault = "is there twice" if years[row] == years[row + 1] else f"follows {years[row]}"
            checker.fault(key, f"needs one row a year, but {years[row + 1]} {fault} ({table.where(row + 1)}).")
        if not dated and gaps_matter:
            checker.note(key, f"reads {table.name} from the top, a row a year: it has no column '{self.year_column}'.")
        if table.is_numeric(column):
            self._history = table.numbers(column)
        else:
            texts = table.texts(column)
            gaps = [(row, f"'{texts[row]}' marks a missing value.") for row in np.flatnonzero(table.missing(column))]
            refuse_rows(gaps, lambda row: table.where(row, column))
            names = {plain(text): text for text in sorted(texts)}
            self._names = [names[level] for level in sorted(names)]
            self._history = np.searchsorted(sorted(names), [plain(text) for text in texts])
        if isinstance(self.weights, str):
            self._weights = table.numbers(self.weights)
        start = checker.first_year if self.start is None and dated and checker.has_calendar else self.start
        self._set_offset(checker, key, years.tolist(), start)

    def _set_offset(self, checker: Checker, key: str, years: list[int], start: int | None) -> None:
        if self.resample:
            return
        if start is not None and start not in years:
            checker.fault(f"{key}.start", f"must be a year of the history, {years[0]} to {years[-1]}, not {start}.")
            return
        self._offset = 0 if start is None else years.index(start)
        if not self.cycle and self._offset + checker.years > len(years):
            left = len(years) - self._offset
            checker.fault(
                key,
                f"has {left} years of history for a run of {checker.years}. Set cycle or resample to true.",
            )

    def check(self, checker: Checker, key: str) -> None:
        if self.history is not None:
            self._check_history(checker, key)
        for name in ("correlated_with", "lag_from"):
            other = getattr(self, name)
            noises = [each for each, driver in checker.drivers.items() if driver.sd]
            if other is not None and other not in noises:
                checker.fault(f"{key}.{name}", f"must name a driver made from `sd`. {suggest(other, noises)}")
        if self.sd and (self.correlated_with is None) == ("correlation" in self.model_fields_set):
            checker.fault(key, "needs both `correlated_with` and `correlation`, or neither.")
        if self.sd and "autocorrelation" not in self.model_fields_set:
            self.refuse_unused(checker, key, "lag_from", "there is no `autocorrelation`")
        for name in ("regimes", "levels"):
            levels = getattr(self, name) or []
            if len(set(map(plain, levels))) < len(levels):
                checker.fault(f"{key}.{name}", "lists a name twice.")
        if self.regimes:
            self._check_regimes(checker, key, self.regimes)
        if self.cutoffs is not None or self.levels is not None:
            if not self.is_numeric:
                checker.fault(f"{key}.cutoffs", "cannot divide a driver that already has levels.")
            elif len(self.levels or []) != len(self.cutoffs or []) + 1:
                checker.fault(key, "needs `cutoffs`, and `levels` with one more entry than that.")
            checker.in_order(f"{key}.cutoffs", self.cutoffs or [], "the cut-offs")

    def _check_history(self, checker: Checker, key: str) -> None:
        assert self.history is not None
        if not self.resample:
            self.refuse_unused(checker, key, "weights keep_sign same_years_as", "`resample` is not true")
            return
        self.refuse_unused(checker, key, "start cycle", "the years are drawn at random")
        if self.same_years_as:
            self.refuse_unused(checker, key, "weights keep_sign", "the other driver draws the years")
            other = checker.drivers.get(self.same_years_as)
            if not other or not other.resample or other.history is None or len(other.history) != len(self.history):
                checker.fault(f"{key}.same_years_as", "must name a resampled driver whose history is as long.")
            elif self._years and other._years and self._years != other._years:
                checker.fault(f"{key}.same_years_as", "names a driver whose table covers other years.")
        if self.keep_sign:
            self.refuse_unused(checker, key, "weights", "`keep_sign` sets the weights")
            if not self.is_numeric:
                checker.fault(f"{key}.keep_sign", "needs a history of numbers.")
        if isinstance(self.weights, str) and self.table is None:
            checker.fault(f"{key}.weights", "names a column, but the driver has no table.")
        elif self.year_weights is not None:
            weights = [each if isinstance(each, Value) else Value(float(each)) for each in self.year_weights]
            checker.weights(f"{key}.weights", weights, len(self.history))

    def _check_regimes(self, checker: Checker, key: str, regimes: list[str]) -> None:
        rows = self.transitions or []
        if len(rows) != len(regimes) or any(len(row) != len(regimes) for row in rows):
            checker.fault(f"{key}.transitions", f"must have {len(regimes)} lists of {len(regimes)} chances.")
        for number, row in enumerate(rows, start=1):
            checker.adds_to_one(f"{key}.transitions.{number}", row)
        if self.first_regime is not None and self.first_regime not in regimes:
            checker.fault(f"{key}.first_regime", f"is not a regime. {suggest(self.first_regime, regimes)}")
