"""Whether a daily table has the days that a run will read."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.scenario.schema.days.calendar import crosses_new_year, dates_of_years, days_of, split_years, years_of
from fishabm.scenario.schema.days.record import Gap, Record
from fishabm.tables.years.periods import Period
from fishabm.tables.years.yearly import year_spans

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.schema.days.daily_drivers import DailyDriver
    from fishabm.scenario.schema.drivers import DriverSettings

_GAPS_SHOWN = 3
# The eggs of the run's last year may lie in the gravel for about this many days of the next.
_OVERHANG_DAYS = 150
_PERIOD_CURE = 'If only part of each year is needed, say which, as in period = "Mar-Sep".'


def usable_years(driver: DailyDriver, record: Record, checker: Checker, key: str) -> list[int]:
    """The years of a record from the first that it covers from the start to the last that it covers to the end."""
    years = []
    partial = []
    for year in range(record.first_year, record.last_year + 2):
        dates = record.dates_in_period([year])
        if not len(dates):
            continue
        gaps = record.gaps(dates)
        is_empty = any(gap.days == len(dates) for gap in gaps)
        is_cut_off = any(gap.first < record.first_date or gap.last > record.last_date for gap in gaps)

        if is_cut_off and not is_empty:
            partial.append(year)
        elif not is_cut_off and not (is_empty and driver.resample):
            years.append(year)

    if partial and years and not driver.is_in_order and not driver.same_years_as:
        checker.note(f"{key}.table", f"{record.name} covers only part of {year_spans(partial)}, which is left out.")
    empty = set(range(years[0], years[-1])) - {*years, *driver.leave_out} if years else set()
    if empty and driver.resample and not driver.same_years_as:
        checker.note(f"{key}.table", f"{record.name} has no numbers for {year_spans(empty)}, which is left out.")
    if strangers := set(driver.leave_out) - set(range(record.first_year, record.last_year + 2)):
        checker.fault(f"{key}.leave_out", f"names {year_spans(strangers)}, but the table has {year_spans(years)}.")
    return [year for year in years if year not in driver.leave_out]


def why_no_year(record: Record) -> str:
    return f"{_extent(record)}, which leaves no whole {record.period.in_words} to read. {_PERIOD_CURE}"


def _years_of_run(driver: DailyDriver, checker: Checker) -> range:
    """The record's years that a run reads in order."""
    assert driver.years
    start = driver.years[0] + driver.offset
    return range(start, start + checker.years)


def _years_drawn(driver: DailyDriver, checker: Checker) -> list[int]:
    drawer: DriverSettings = driver
    for _ in checker.drivers:  # a loop among them is reported elsewhere
        if drawer.is_daily:
            drawer = checker.drivers.get(drawer.same_years_as or "", drawer)
    return drawer.years or driver.years or []


def check_run(driver: DailyDriver, record: Record, checker: Checker, key: str) -> None:
    """Refuse long gaps in the years that will be read, and note what is filled in."""
    if driver.is_in_order:
        years = _years_of_run(driver, checker)
        if not record.first_year - 1 <= years[0] <= record.last_year:
            checker.fault(key, f"would start in year {years[0]}, but {_extent(record)}. Set `start` or first_year.")
            return
        dates = dates_of_years(years[0], years[-1])
        dates = dates[~np.isnan(record.period.years_of(dates))]
        _note_overhang(record, years[-1], checker, key)
    else:
        dates = record.dates_in_period(_years_drawn(driver, checker))

    if not len(dates):
        checker.fault(f"{key}.period", "has no day in the years that are read.")
        return

    gaps = record.gaps(dates)
    for gap in gaps[:_GAPS_SHOWN]:
        more = f" It has {len(gaps):,} such gaps." if len(gaps) > _GAPS_SHOWN and gap is gaps[0] else ""
        checker.fault(key, f"{_describe(gap, record)}{more} {_cure(driver, record, gap)}")

    if filled := [gap for gap in record.filled if dates[0] <= gap.last and gap.first <= dates[-1]]:
        longest = max(filled, key=lambda gap: gap.days)
        checker.note(
            f"{key}.table",
            f"{record.name} lacks {sum(gap.days for gap in filled):,} of its days in short gaps, which are filled by "
            f"straight lines. The longest is in '{longest.column}', {longest}.",
        )

    whole_years = dates_of_years(*years_of(dates[[0, -1]]))
    if not gaps and driver.period and record.gaps(whole_years[np.isnan(record.period.years_of(whole_years))]):
        checker.note(
            f"{key}.period",
            f"outside {driver.period}, a day that {record.name} lacks has the mean of that date in its other years, "
            "or else lies on a straight line between the nearest dates that have one.",
        )


def _extent(record: Record) -> str:
    return f"{record.name} runs from {record.first_date} to {record.last_date}"


def _describe(gap: Gap, record: Record) -> str:
    if gap.first < record.first_date or gap.last > record.last_date:
        return f"needs the days {gap}, but {_extent(record)}."
    return f"needs the days {gap}, which {record.name} lacks in its column '{gap.column}'."


def _cure(driver: DailyDriver, record: Record, gap: Gap) -> str:
    year = int(record.period.years_of(np.array([gap.first]))[0])
    is_beyond_the_ends = gap.first < record.first_date or gap.last > record.last_date
    if driver.same_years_as:
        return f"'{driver.same_years_as}' may draw {year}: take that year out of its draws, or complete this table."
    if is_beyond_the_ends:
        return f"Change first_year, years or its `start`, or set cycle or resample to true. {_PERIOD_CURE}"

    cures = ["Fill them in"]
    if gap.days <= 366:
        cures.append(f"set longest_gap = {gap.days} to draw a straight line across them")
    if driver.resample:
        cures.append(f"set leave_out = [{year}]")
    return f"{', or '.join(cures)}. {_PERIOD_CURE}"


def _note_overhang(record: Record, last_year: int, checker: Checker, key: str) -> None:
    after = dates_of_years(last_year + 1, last_year + 1)[:_OVERHANG_DAYS]
    if record.gaps(after[~np.isnan(record.period.years_of(after))]):
        checker.note(
            key,
            f"{record.name} does not cover early {last_year + 1}. If eggs or a journey of the run's last year last "
            "into it, each day has the mean of that date in the table's years.",
        )


def check_reader(driver: DailyDriver, checker: Checker, key: str, season: Period | None, lag: int) -> None:
    """Refuse a setting that reads days which the driver's own check has not vouched for."""
    record = driver.record
    if record is None:
        return

    if season:
        _, days = split_years(days_of(season))
        if not np.isin(days[days % 1 == 0], split_years(days_of(record.period))[1]).all():
            checker.fault(f"{key}.season", f"reaches outside the driver's period, {driver.period}.")
            return
        if crosses_new_year(season) and driver.resample and not crosses_new_year(record.period):
            checker.note(
                f"{key}.season",
                'crosses New Year, so it joins two resampled years. Give the driver period = "water_year" to keep '
                "each winter whole.",
            )

    years = _years_of_run(driver, checker)
    if driver.is_in_order and record.first_year - 1 <= years[0] <= record.last_year:
        dates = record.dates_in_period(range(years.start - lag, years.stop - lag), season)
        if not season:
            dates = dates[years_of(dates) >= years.start - lag]
        for gap in record.gaps(dates[~np.isin(years_of(dates), years)])[:1]:
            checker.fault(key, f"{_describe(gap, record)} Change first_year, years or the driver's `start`.")
