"""Which stock each row of a table of counts is of, and whether its rows can be fitted together."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from fishabm.errors import InputError, option, suggest
from fishabm.tables.cells import plain
from fishabm.tables.selection import advise_where, columns_that_tell_apart
from fishabm.tables.spellings import may_be_misspelling, spelt_out
from fishabm.tables.table import Table

_FEWEST_FOR_A_CURVE = 4
_MOST_STOCKS_COMPARED = 300
# Lakes or sites may share one curve. Species, runs and origins do not.
_KIND_OF_FISH = re.compile(r"species|^spp?$|taxon|common_?name|race|^run(?:type|timing|name)?$|origin|^rear")
_SPECIES = re.compile(r"chinook|coho|sockeye|chum|pink|steelhead|^king|^silver|oncorhynchus")


def find_name(name: str, known: Sequence[str], what: str) -> str:
    """The known spelling of a name, whatever its case and spacing."""
    for each in known:
        if plain(each) == plain(name):
            return each
    raise InputError(f"'{name}' is not {what}. {suggest(name, known)}")


def read_names(table: Table, column: str | None) -> list[str]:
    """A column of names, each as it is first spelt. With no column, they are blank."""
    if column is None:
        return [""] * len(table)

    spellings: dict[str, str] = {}
    return [spellings.setdefault(plain(text), text) for text in table.filled(column).texts(column)]


def with_one_spelling(table: Table, names: list[str], year_header: str | None) -> list[str]:
    """The stocks' names, with "Bear Cr." as "Bear Creek" if their rows never share a year.

    Names that are only alike may be two stocks. They are refused if one has too few rows to be a stock.
    """
    years = defaultdict(list)
    for name, year in zip(names, table.cells(year_header) if year_header else range(len(table)), strict=True):
        years[name].append(year)

    commonest_first = sorted(years, key=lambda name: -len(years[name]))[:_MOST_STOCKS_COMPARED]
    read_as: dict[str, str] = {}
    for usual, rare in combinations(commonest_first, 2):
        if usual in read_as or rare in read_as or not set(years[usual]).isdisjoint(years[rare]):
            continue

        location = table.locate(names.index(rare))
        if spelt_out(usual) == spelt_out(rare):
            table.note(f"{location}: '{rare}' is read as another spelling of '{usual}'.")
            read_as[rare] = usual
            years[usual] += years[rare]
        elif may_be_misspelling(usual, rare):
            doubt = f"{location}: '{rare}' may be another spelling of '{usual}', since they have no year in common."
            if len(years[rare]) < _FEWEST_FOR_A_CURVE:
                raise InputError(f"{doubt} Give each stock one name, or choose rows with {option('where')}.")
            table.note(f"{doubt} They are fitted as two stocks.")
    return [read_as.get(name, name) for name in names]


def check_repeated_years(table: Table, broods: pd.DataFrame, used: list[str], may_pool: bool) -> list[str]:
    """A warning if a stock has two rows for a year. They are refused unless they may be samples of one curve."""
    repeats = np.flatnonzero(broods.duplicated(["stock", "year"]))
    if not len(repeats):
        return []

    keys = list(zip(broods["stock"], broods["year"], strict=True))
    headers = columns_that_tell_apart(table, keys, used)
    unchosen = [header for header in headers if header in table.unused([])]
    is_mixed = any(_names_kinds_of_fish(table, header) for header in unchosen)

    repeat = f"{table.locate(repeats[0])} repeats the year {broods['year'][repeats[0]]}."
    if headers:
        advice = f"{advise_where(table, headers)} If they are stocks, give {option('stock', headers[0])}."
    else:
        advice = f"Give each stock one row a year, and name the column of stocks with {option('stock')}."

    if is_mixed or not may_pool:
        raise InputError(f"{repeat} {advice}")
    return [f"{repeat} All rows are pooled. {advice}"]


def _names_kinds_of_fish(table: Table, header: str) -> bool:
    if _KIND_OF_FISH.search(plain(header)):
        return True
    return len({found[0] for cell in table.cells(header) if (found := _SPECIES.search(plain(cell)))}) > 1
