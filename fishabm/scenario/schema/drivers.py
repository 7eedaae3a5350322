"""Settings of drivers: named yearly quantities that any part of a scenario may read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import PrivateAttr

from fishabm.errors import suggest
from fishabm.scenario.schema.history import TableHistory, read_history, start_at
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.schema.tables import SHEET_HELP, WHERE_HELP, RowChoice
from fishabm.scenario.values.value import BasinAmount, BasinNumber, BasinShare, Correlation, Value, Year
from fishabm.tables.cells import plain
from fishabm.tables.reader import TableSource

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.tables.years.periods import Period

_OF_A_HISTORY = {"start", "cycle", "resample", "weights", "keep_sign", "same_years_as"}
# Each source of a driver, and the other settings that belong to it.
SOURCES: dict[str, set[str]] = {
    "table": {"sheet", "where", "column", "year_column", "combine", "period", *_OF_A_HISTORY},
    "series": _OF_A_HISTORY,
    "sd": {"mean", "autocorrelation", "correlated_with", "correlation", "lag_from"},
    "regimes": {"transitions", "first_regime"},
    "chance": set(),
    "value": set(),
}


class DriverSettings(Settings):
    """A driver has one source: `table`, `series`, `sd`, `regimes`, `chance` or `value`. These give one number a
    year; see also the daily drivers."""

    table: TableSource | None = setting(None, "A history: a table with a row for each year.")
    sheet: str | None = setting(None, SHEET_HELP)
    where: RowChoice | None = setting(None, WHERE_HELP)
    column: str | None = setting(None, "The table's column of numbers or of levels.")
    year_column: str = setting("year", "The table's column of years or dates, if its header is not a usual one.")
    combine: Literal["sum", "mean"] | None = setting(None, "Make one number of the rows that fall in a year.")
    period: str | None = setting(
        None, 'Which dated rows make a year: "year", "water_year", or a season such as "Apr-Jun" or "Dec 15-Feb 28".'
    )
    series: list[BasinNumber] | None = setting(None, "A history, as a list of numbers.", min_length=1)
    start: Year | None = setting(
        None,
        "The table's year (or the entry of `series`) that the run's first year reads. By default "
        "a table with years starts at `first_year` or, if the scenario gives none, at the first year that all such "
        "tables cover.",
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

    _from_table: TableHistory | None = PrivateAttr(None)
    _offset: int = PrivateAttr(0)

    @property
    def history(self) -> np.ndarray | list[Value] | None:
        """A table's numbers or level codes, or the listed series."""
        return self._from_table.entries if self._from_table else self.series

    @property
    def years(self) -> list[int] | None:
        """The year of each entry of the history, if its table has years."""
        return self._from_table.years if self._from_table else None

    @property
    def year_weights(self) -> np.ndarray | list[Value] | None:
        if isinstance(self.weights, str):
            return self._from_table.weights if self._from_table else None
        return self.weights

    @property
    def offset(self) -> int:
        """The entry of the history that the first year reads."""
        return self._offset

    @offset.setter
    def offset(self, entry: int) -> None:
        self._offset = entry

    @property
    def _own_levels(self) -> list[str] | None:
        """The levels of a driver that has no numbers."""
        return self._from_table.level_names if self._from_table else self.regimes

    @property
    def level_names(self) -> list[str] | None:
        if self.chance and not self.levels:
            return ["no", "yes"]
        return self.levels or self._own_levels

    @property
    def is_numeric(self) -> bool:
        return not self._own_levels

    @property
    def is_daily(self) -> bool:
        return False

    @property
    def is_by_reach(self) -> bool:
        return False

    def start_at(self, checker: Checker, key: str, start: int | None) -> None:
        """Have the run's first year read this year of the history, or its first."""
        start_at(self, checker, key, start)

    def check_reader(self, checker: Checker, key: str, season: Period | None, lag: int) -> None:
        """Report what the setting at `key` would need of this driver that it does not have."""

    def prepare(self, checker: Checker, key: str) -> None:
        sources = [source for source in SOURCES if getattr(self, source) is not None]
        if len(sources) != 1:
            checker.fault(key, f"must have exactly one of {', '.join(SOURCES)}, seasonal.")
            return

        source = sources[0]
        of_other_sources = set().union(*SOURCES.values()) - SOURCES[source]
        self.refuse_unused(checker, key, sorted(of_other_sources), f"this driver is made from `{source}`")

        if source == "table" and self.column is None:
            checker.fault(f"{key}.column", "is missing: say which column of the table to read.")
        elif source == "table":
            self._from_table = read_history(self, checker, key)

    def check(self, checker: Checker, key: str) -> None:
        if self.history is not None and self.resample:
            self._check_resampling(checker, key)
        elif self.history is not None:
            self.refuse_unused(checker, key, "weights keep_sign same_years_as", "`resample` is not true")

        self._check_noise(checker, key)
        if self.regimes:
            self._check_regimes(checker, key, self.regimes)
        if self.cutoffs is not None or self.levels is not None:
            self._check_cutoffs(checker, key)

        for name, levels in (("regimes", self.regimes), ("levels", self.levels)):
            if levels and len(set(map(plain, levels))) < len(levels):
                checker.fault(f"{key}.{name}", "lists a name twice.")

    def _check_resampling(self, checker: Checker, key: str) -> None:
        assert self.history is not None
        self.refuse_unused(checker, key, "start cycle", "the years are drawn at random")

        if self.same_years_as:
            self.refuse_unused(checker, key, "weights keep_sign", "the other driver draws the years")
            self._check_same_years(checker, key, checker.drivers.get(self.same_years_as))

        if self.keep_sign:
            self.refuse_unused(checker, key, "weights", "`keep_sign` sets the weights")
            if not self.is_numeric:
                checker.fault(f"{key}.keep_sign", "needs a history of numbers.")

        if isinstance(self.weights, str) and self.table is None:
            checker.fault(f"{key}.weights", "names a column, but the driver has no table.")
        elif self.year_weights is not None:
            weights = [each if isinstance(each, Value) else Value(float(each)) for each in self.year_weights]
            checker.weights(f"{key}.weights", weights, len(self.history))

    def _check_same_years(self, checker: Checker, key: str, other: DriverSettings | None) -> None:
        assert self.history is not None
        if other and other.is_daily and other.same_years_as:
            checker.fault(f"{key}.same_years_as", f"must name the driver that draws them, '{other.same_years_as}'.")
        elif not other or not other.resample or other.history is None or len(other.history) != len(self.history):
            checker.fault(f"{key}.same_years_as", "must name a resampled driver whose history is as long.")
        elif self.years and other.years and self.years != other.years:
            checker.fault(f"{key}.same_years_as", "names a driver whose table covers other years.")

    def _check_noise(self, checker: Checker, key: str) -> None:
        noises = [name for name, driver in checker.drivers.items() if driver.sd]
        for name, other in (("correlated_with", self.correlated_with), ("lag_from", self.lag_from)):
            if other is not None and other not in noises:
                checker.fault(f"{key}.{name}", f"must name a driver made from `sd`. {suggest(other, noises)}")
        if not self.sd:
            return

        if (self.correlated_with is not None) != ("correlation" in self.model_fields_set):
            checker.fault(key, "needs both `correlated_with` and `correlation`, or neither.")
        if "autocorrelation" not in self.model_fields_set:
            self.refuse_unused(checker, key, "lag_from", "there is no `autocorrelation`")

    def _check_regimes(self, checker: Checker, key: str, regimes: list[str]) -> None:
        rows = self.transitions or []
        if len(rows) != len(regimes) or any(len(row) != len(regimes) for row in rows):
            checker.fault(f"{key}.transitions", f"must have {len(regimes)} lists of {len(regimes)} chances.")
        for number, row in enumerate(rows, start=1):
            checker.adds_to_one(f"{key}.transitions.{number}", row)

        if self.first_regime is not None and self.first_regime not in regimes:
            checker.fault(f"{key}.first_regime", f"is not a regime. {suggest(self.first_regime, regimes)}")

    def _check_cutoffs(self, checker: Checker, key: str) -> None:
        cutoffs = self.cutoffs or []
        if not self.is_numeric:
            checker.fault(f"{key}.cutoffs", "cannot divide a driver that already has levels.")
        elif len(self.levels or []) != len(cutoffs) + 1:
            checker.fault(key, "needs `cutoffs`, and `levels` with one more entry than that.")
        checker.in_order(f"{key}.cutoffs", cutoffs, "the cut-offs")
