"""Each brood's recruits: a column of their own, or added up from returns by age."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.inputs.return_options import AGE_SHARES, LAYOUTS, ReturnOptions
from fishabm.tables.ages.columns import NAME_THEM, ROUNDING, mostly_equal, whole_of
from fishabm.tables.ages.returns import ReturnsByAge, read_returns
from fishabm.tables.fish_counts import read_fish_counts
from fishabm.tables.table import Table
from fishabm.tables.years.columns import RETURN_YEARS, are_brood_years, are_return_years, first_column
from fishabm.tables.years.yearly import year_spans

_OTHER_NAMES = ("recruit", "recruitment", "total_recruits", "n_recruits", "num_recruits", "adult_recruits")
_AGE_LIKE = re.compile(r"^age|jack|^other|^unk|unaged|\d\+|\d[._,]\d|^\W*\d", re.IGNORECASE)
_COMMON_AGE = 0.1


@dataclass(frozen=True)
class Recruits:
    """`numbers` for each row, and what is known of the fish's ages and of the harvest rates."""

    numbers: np.ndarray
    age_shares: dict[int, float] = field(default_factory=dict)
    harvest_rate: np.ndarray | None = None
    # The column that held them, if they were not worked out from ages.
    column: str | None = None


def find_recruits(table: Table, broods: pd.DataFrame, asked: ReturnOptions, year_header: str | None) -> Recruits:
    """`broods` has the stock, year and spawners of each row. Notes go to the table."""
    usual_ages = asked.usual_ages()
    rates = _harvest_rates(table, asked.harvest_rate)

    column = asked.recruits
    if column is None and not (asked.ages or asked.run or asked.age_column) and table.has("recruits"):
        column = "recruits"
    if column is not None:
        return _from_column(table, broods, column, asked, rates)

    returns = read_returns(table, asked.age_column)
    if usual_ages:
        if returns.ages or asked.ages:
            raise InputError(
                f"{option('age_shares')} is for a table without columns by age, and cannot go with them or "
                f"{option('ages')}."
            )
        table.note(
            "Recruits are worked out as if every year's run had the same ages, which smooths good and bad broods."
        )
        layout = "shares"
        by_age = {age: np.full(len(table), share) for age, share in usual_ages.items()}
    elif returns.ages:
        layout = _layout(returns, asked.ages, year_header)
        by_age = _settled(returns, broods, layout).by_total_age()
    else:
        return _from_column(table, broods, _column_by_another_name(table, asked), asked, rates)

    fish, rates = _as_counts(table, broods, np.column_stack(list(by_age.values())), layout, asked.run, rates)
    if layout != "brood":
        if year_header is None:
            raise InputError(
                f"{table.name} needs a column of years, to match returns to broods. Name it with {option('year')}."
            )
        fish = _by_brood(broods, fish, list(by_age))

    shares = _mean_shares(fish, list(by_age))
    if layout == "brood" and year_header:
        _note_zeros_and_blanks(table, broods["year"].to_numpy(), fish, shares)
    return Recruits(fish.sum(axis=1), usual_ages or shares, rates)


def _harvest_rates(table: Table, column: str | None) -> np.ndarray | None:
    if column is None:
        if table.has("harvest_rate"):
            header = table.header_of("harvest_rate")
            table.note(f"The column {header} is not used unless {option('harvest_rate')} names it.")
        return None

    rates = table.numbers(column, allow_missing=True)
    wrong = np.flatnonzero((rates < 0) | (rates >= 1)).tolist()
    table.refuse(column, [(row, f"a harvest rate is a share from 0 to below 1, not {rates[row]:g}.") for row in wrong])
    return rates


def _column_by_another_name(table: Table, asked: ReturnOptions) -> str:
    header = first_column(table, _OTHER_NAMES)
    if header is None or asked.ages or asked.run:
        raise InputError(
            f"{table.name} has no column 'recruits' and none of returns by age (such as age3 or 1.2). If a column has "
            f"the returns from each row's brood, name it with {option('recruits')}; name columns by age as in "
            f"{NAME_THEM}. With only spawners, or total runs ({option('run')}), give the usual ages at return, as in "
            f"{AGE_SHARES}. Its columns are: {table.listed_header}."
        )

    table.note(f"{table.name}: the column '{header}' is read as the recruits.")
    return header


def _from_column(
    table: Table, broods: pd.DataFrame, column: str, asked: ReturnOptions, rates: np.ndarray | None
) -> Recruits:
    """Any columns by age beside it give the ages at return, and show which totals are still running."""
    numbers = read_fish_counts(table, column)
    if rates is not None:
        table.note("The recruits are taken to include the catch; the harvest rate is not added.")

    returns = _returns_beside(table, column, numbers, asked)
    if returns is None:
        return Recruits(numbers, asked.usual_ages(), rates, column)

    by_age = _settled(returns, broods, "shares" if returns.whole else "brood").by_total_age()
    fish = np.column_stack(list(by_age.values()))
    # A total above the ages that are there has been expanded by its author, or is of a brood that was not aged.
    is_running = np.isnan(fish).any(axis=1) & np.isclose(numbers, np.nansum(fish, axis=1), rtol=ROUNDING)
    if is_running.any():
        table.note(
            f"The {table.header_of(column)} of {year_spans(broods['year'][is_running])} are only the ages counted so "
            "far, and are read as incomplete. If no fish of an age came back, write 0."
        )

    shares = asked.usual_ages() or _mean_shares(fish, list(by_age))
    return Recruits(np.where(is_running, np.nan, numbers), shares, rates, column)


def _returns_beside(table: Table, column: str, recruits: np.ndarray, asked: ReturnOptions) -> ReturnsByAge | None:
    """The columns by age, if they add up to the recruits or are shares. A fit does not need them."""
    try:
        found = read_returns(replace(table, notes=[]), asked.age_column)
    except InputError as error:
        if asked.age_column:
            raise
        table.note(f"The columns by age are not used. {error}")
        return None

    if not found.ages or table.header_of(column) in found.ages:
        return None
    if not (found.whole or mostly_equal(recruits, np.nansum(found.fish, axis=1))):
        table.note(
            f"The columns {', '.join(found.ages)} are not used: they do not add up to {table.header_of(column)}."
        )
        return None
    return read_returns(table, asked.age_column)


def _layout(returns: ReturnsByAge, asked: str | None, year_header: str | None) -> str:
    """What the columns by age hold, which the user is told."""
    table = returns.table
    known = asked or _evident_layout(returns, year_header)
    layout = known or "brood"

    sentences = [f"The columns {', '.join(returns.ages)} are read as {LAYOUTS[layout]}."]
    if known is None:
        sentences.append(f"If they are {LAYOUTS['run']}, give {option('ages', 'run')}.")
    unread = [header for header in table.unused(returns.ages) if not any(header in note for note in table.notes)]
    if missed := list(filter(_AGE_LIKE.search, unread)):
        sentences.append(f"These are left out, since their headers give no one age: {', '.join(missed)}.")

    table.note(" ".join(sentences))
    return layout


def _evident_layout(returns: ReturnsByAge, year_header: str | None) -> str | None:
    table = returns.table
    if returns.whole:
        return "shares"
    if table.has("brood_year") or (year_header and are_brood_years(table, year_header)):
        return "brood"
    if any(map(table.has, RETURN_YEARS)) or (year_header and are_return_years(table, year_header)):
        return "run"
    return None


def _settled(returns: ReturnsByAge, broods: pd.DataFrame, layout: str) -> ReturnsByAge:
    stocks = pd.factorize(broods["stock"])[0]
    return returns.settled(broods["year"].to_numpy(), by_brood=layout == "brood", stocks=stocks)


def _as_counts(
    table: Table, broods: pd.DataFrame, cells: np.ndarray, layout: str, run_column: str | None, rates: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The fish [row, age], from counts or shares, and the harvest rates if they are known."""
    if layout == "shares":
        runs, rates = _runs(table, broods["spawners"].to_numpy(), run_column, rates)
        return np.where(runs[:, None] == 0, 0, _adding_to_one(table, cells) * runs[:, None]), rates

    if run_column is not None:
        raise InputError(
            f"{option('run')} would be ignored: the columns by age of {table.name} are counts, not shares."
        )
    if rates is not None:
        table.note("The returns are taken to include the catch; the harvest rate is not added.")
    return cells, rates


def _adding_to_one(table: Table, shares: np.ndarray) -> np.ndarray:
    totals = shares.sum(axis=1)
    whole = whole_of(totals) or 1
    for row in np.flatnonzero((totals > 0) & (np.abs(totals / whole - 1) > ROUNDING)):
        raise InputError(f"{table.locate(row)}: the age shares add to {totals[row]:g}, not to {whole}.")
    return shares / np.where(totals > 0, totals, np.nan)[:, None]


def _runs(
    table: Table, spawners: np.ndarray, column: str | None, rates: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each year's run and harvest rate, either of which gives the other."""
    if column is not None:
        runs = read_fish_counts(table, column)
        if rates is None:
            table.note("The harvest rate is taken as the share of the run that did not spawn.")
            rates = (1 - spawners / np.where(runs > 0, runs, np.nan)).clip(min=0)
        return runs, rates

    if rates is not None:
        return spawners / (1 - rates), rates

    table.note(
        f"With no {option('run')} or {option('harvest_rate')}, the run is the spawners alone, without any catch."
    )
    return spawners, None


def _by_brood(broods: pd.DataFrame, fish: np.ndarray, ages: list[int]) -> np.ndarray:
    """From fish by year of return to fish by brood. A return that the table lacks is NaN."""
    keys = list(zip(broods["stock"], broods["year"], strict=True))
    row_of = {key: row for row, key in enumerate(keys)}

    padded = np.vstack([fish, np.full(len(ages), np.nan)])
    rows = [[row_of.get((stock, year + age), len(fish)) for age in ages] for stock, year in keys]
    return padded[rows, np.arange(len(ages))]


def _mean_shares(fish: np.ndarray, ages: list[int]) -> dict[int, float]:
    """Each age's mean share of a finished brood."""
    totals = fish.sum(axis=1)
    is_finished = totals > 0
    shares = (fish[is_finished] / totals[is_finished, None]).sum(axis=0) / max(is_finished.sum(), 1)
    return dict(zip(ages, shares.tolist(), strict=True))


def _note_zeros_and_blanks(table: Table, years: np.ndarray, fish: np.ndarray, shares: dict[int, float]) -> None:
    """In a brood table, any zeros that may yet stand for fish to come, and blanks that may stand for none."""
    is_late = years[:, None] + list(shares) > years.max()
    share_in_doubt = ((fish == 0) & is_late) @ list(shares.values())
    if (is_doubtful := (fish.sum(axis=1) > 0) & (share_in_doubt > _COMMON_AGE)).any():
        table.note(
            f"The broods of {year_spans(years[is_doubtful])} have 0 at a common age. If those fish are yet to return, "
            "leave it blank."
        )

    if (has_gap := (np.isnan(fish) & ~is_late).any(axis=1) & (fish > 0).any(axis=1)).any():
        table.note(
            f"The broods of {year_spans(years[has_gap])} have a blank at some age. If no fish of that age came back, "
            "write 0."
        )
