"""Each brood's recruits: a column of their own, or added up from returns by age."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishabm.errors import InputError, suggest
from fishabm.reports.wording import year_spans
from fishabm.tables.ages import OLDEST, age_columns, returns_by_age
from fishabm.tables.table import Table

LAYOUTS = {
    "brood": "the returns from each row's brood",
    "run": "the fish that returned in each row's year",
    "shares": "shares of the run in each row's year",
}
RETURN_YEARS = ("return_year", "run_year")
AGE_SHARES = "--age-shares 3=0.2,4=0.5,5=0.3"
# Shares that were rounded for printing may miss their whole by this much.
_ROUNDING = 0.03
_COMMON_AGE = 0.1
_AGE_LIKE = re.compile(r"^age|jack|\d\+", re.IGNORECASE)


@dataclass(frozen=True)
class Returns:
    """The options of `fit` that say where the recruits come from, under the same names."""

    recruits: str | None = None
    ages: str | None = None
    age_shares: str | Mapping[int, float] | None = None
    run: str | None = None
    harvest_rate: str | None = None

    def __post_init__(self) -> None:
        if self.ages is not None and self.ages not in LAYOUTS:
            raise InputError(f"--ages is '{self.ages}'. {suggest(self.ages, LAYOUTS)}")
        if self.recruits is not None and (other := "--ages" if self.ages else self.run and "--run"):
            raise InputError(f"Give either --recruits or {other}: recruits come from one column or from the ages.")


@dataclass(frozen=True)
class Recruits:
    """`numbers` for each row, and what is known of the fish's ages and of the harvest rates."""

    numbers: np.ndarray
    age_shares: dict[int, float] = field(default_factory=dict)
    harvest_rate: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)
    # The column that held them, if they were not worked out from ages.
    column: str | None = None


def find_recruits(table: Table, broods: pd.DataFrame, asked: Returns, dated: bool) -> Recruits:
    usual = {} if asked.age_shares is None else _usual_ages(asked.age_shares)
    rates = None if asked.harvest_rate is None else _harvest_rates(table, asked.harvest_rate)
    notes = []
    if rates is None and table.has("harvest_rate"):
        notes.append(f"The column {table.header_of('harvest_rate')} is not used unless --harvest-rate names it.")
    if asked.recruits is not None or (asked.ages is None and asked.run is None and table.has("recruits")):
        notes += ["The recruits are taken to include the catch; the harvest rate is not added."] * (rates is not None)
        column = asked.recruits or "recruits"
        return Recruits(table.numbers(column, allow_missing=True), usual, rates, notes, column)

    ages, cells, layout, said = _by_age(table, asked, usual)
    notes += said
    if layout == "shares":
        run, rates, said = _runs(table, broods["spawners"].to_numpy(), asked.run, rates)
        cells = np.where(run[:, None] == 0, 0, cells * run[:, None])
        notes += said
    elif asked.run is not None:
        raise InputError(f"--run would be ignored: the columns by age of {table.name} are counts, not shares.")
    elif rates is not None:
        notes.append("The returns are taken to include the catch; the harvest rate is not added.")
    if layout != "brood":
        if not dated:
            raise InputError(f"{table.name} needs a column of years, to match returns to broods. Name it with --year.")
        cells = _by_brood(broods, cells, ages)
    numbers = cells.sum(axis=1)
    counted = numbers > 0
    shares = (cells[counted] / numbers[counted, None]).sum(axis=0) / max(counted.sum(), 1)
    if layout == "brood" and dated:
        notes += _zeros_and_blanks(broods["year"].to_numpy(), cells, ages, shares)
    return Recruits(numbers, usual or dict(zip(ages, shares.tolist(), strict=True)), rates, notes)


def _usual_ages(given: str | Mapping[int, float]) -> dict[int, float]:
    text = ",".join(f"{age}={share:f}" for age, share in given.items()) if isinstance(given, Mapping) else str(given)
    pairs = [re.fullmatch(r"\s*(\d{1,2})\s*=\s*(\d+\.?\d*|\.\d+)\s*%?\s*", part) for part in text.split(",")]
    shares = dict(sorted((int(pair[1]), float(pair[2])) for pair in pairs if pair))
    if len(shares) < len(pairs) or not 1 <= min(shares) <= max(shares) <= OLDEST:
        raise InputError(f"--age-shares is '{text}'. Give each total age once, with its share: {AGE_SHARES}")
    total = sum(shares.values())
    if not whole_of(np.array([total])):
        raise InputError(f"--age-shares add to {total:g}, but must add to 1 or 100.")
    return {age: share / total for age, share in shares.items() if share > 0}


def _by_age(table: Table, asked: Returns, usual: dict[int, float]) -> tuple[list[int], np.ndarray, str, list[str]]:
    """The ages, cells [row, age] and their layout, and how they were read. Shares are made to add to 1."""
    by_age = returns_by_age(table)
    if usual:
        if by_age or asked.ages:
            raise InputError("--age-shares is for a table without columns by age, and cannot go with them or --ages.")
        said = ["Recruits are worked out as if every year's run had the same ages, which smooths good and bad broods."]
        return list(usual), np.tile(list(usual.values()), (len(table), 1)), "shares", said
    if not by_age:
        raise InputError(
            f"{table.name} has no column 'recruits' and none of returns by age (such as age3 or 1.2). If a column has "
            "the returns from each row's brood, name it with --recruits. With only spawners, or total runs (--run), "
            f"give the usual ages at return, as in {AGE_SHARES}. Its columns are: {', '.join(table.header[:30])}."
        )
    cells = np.column_stack(list(by_age.values()))
    totals = cells.sum(axis=1)
    whole = whole_of(totals)
    known = asked.ages or _evident_layout(table, whole)
    layout = known or "brood"
    read = age_columns(table)
    note = f"The columns {', '.join(read)} are read as {LAYOUTS[layout]}."
    note += f" If they are {LAYOUTS['run']}, give --ages run." * (known is None)
    if missed := [header for header in table.header if _AGE_LIKE.search(header) and header not in read]:
        note += f" These are left out, since their headers give no one age: {', '.join(missed)}."
    if layout == "shares":
        for row in np.flatnonzero((totals > 0) & (np.abs(totals / (whole or 1) - 1) > _ROUNDING)):
            raise InputError(f"{table.where(row)}: the age shares add to {totals[row]:g}, not to {whole or 1}.")
        cells = cells / np.where(totals > 0, totals, np.nan)[:, None]
    return list(by_age), cells, layout, [note]


def _runs(
    table: Table, spawners: np.ndarray, column: str | None, rates: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None, list[str]]:
    """Each year's run and harvest rate, either of which gives the other."""
    if column is None and rates is None:
        return spawners, None, ["With no --run or --harvest-rate, the run is the spawners alone, without any catch."]
    if column is None:
        return spawners / (1 - np.asarray(rates)), rates, []
    run = table.numbers(column, allow_missing=True)
    for row in np.flatnonzero(run < 0):
        raise InputError(f"{table.where(row, column)}: a run cannot be negative.")
    if rates is not None:
        return run, rates, []
    rates = (1 - spawners / np.where(run > 0, run, np.nan)).clip(min=0)
    return run, rates, ["The harvest rate is taken as the share of the run that did not spawn."]


def _zeros_and_blanks(years: np.ndarray, cells: np.ndarray, ages: list[int], shares: np.ndarray) -> list[str]:
    """In a brood table, zeros that may stand for fish yet to return, and blanks that may stand for none."""
    late, notes = years[:, None] + ages > years.max(), []
    if (early := (cells.sum(axis=1) > 0) & (((cells == 0) & late) @ shares > _COMMON_AGE)).any():
        broods = f"The broods of {year_spans(years[early])}"
        notes.append(f"{broods} have 0 at a common age. If those fish are yet to return, leave it blank.")
    if (gapped := (np.isnan(cells) & ~late).any(axis=1) & (cells > 0).any(axis=1)).any():
        broods = f"The broods of {year_spans(years[gapped])}"
        notes.append(f"{broods} have a blank at some age. If no fish of that age came back, write 0.")
    return notes


def _harvest_rates(table: Table, column: str) -> np.ndarray:
    rates = table.numbers(column, allow_missing=True)
    for row in np.flatnonzero((rates < 0) | (rates >= 1)):
        raise InputError(
            f"{table.where(row, column)}: a harvest rate is a share from 0 to below 1, not {rates[row]:g}."
        )
    return rates


def whole_of(totals: np.ndarray) -> int | None:
    """1 or 100, if most rows add to that, as shares do."""
    known = totals[totals > 0]
    return next((each for each in (1, 100) if 2 * (np.abs(known / each - 1) <= _ROUNDING).sum() > len(known)), None)


def _evident_layout(table: Table, whole: int | None) -> str | None:
    if whole:
        return "shares"
    if table.has("brood_year"):
        return "brood"
    return "run" if any(map(table.has, RETURN_YEARS)) else None


def _by_brood(broods: pd.DataFrame, cells: np.ndarray, ages: list[int]) -> np.ndarray:
    """From fish by year of return to fish by brood. A return that the table lacks is NaN."""
    keys = list(zip(broods["stock"], broods["year"], strict=True))
    row_of = {key: row for row, key in enumerate(keys)}
    padded = np.vstack([cells, np.full(len(ages), np.nan)])
    rows = [[row_of.get((stock, year + age), len(cells)) for age in ages] for stock, year in keys]
    return padded[rows, np.arange(len(ages))]
