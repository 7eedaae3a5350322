"""Finding the columns of returns by age in a table."""

import re

import numpy as np

from fishabm.errors import InputError
from fishabm.tables.cells import is_date
from fishabm.tables.table import Table

OLDEST = 15
_WORD = r"(?:returns?|recruits?|run|ages?|years?|yrs?|old|[arxy])"
_GAP = r"[\s_.\-]*"
# A minus sign is allowed because Excel reads the European age (1.2) as -1.2.
_AGE = re.compile(rf"(?:{_WORD}{_GAP}){{0,3}}[-(]?(\d{{1,2}})(?:[._,](\d))?\)?(?:{_GAP}{_WORD}){{0,3}}", re.IGNORECASE)


def is_age(text: str) -> bool:
    return bool(_AGE.fullmatch(text.strip()))


def age_columns(table: Table) -> dict[str, int]:
    """The total age of each column of returns by age, by header, youngest first. Empty if there are none.

    A header gives a total age (`age3`, `Age 3`, `a3`, `R3`, `3`) or a European age, winters in fresh water
    and at sea (`1.2`, `R1_2`, `-1.2`), whose total is their sum plus one. Two columns may share a total age.
    """
    for header in filter(is_date, table.header):
        raise InputError(
            f"{table.name}, column '{header}': the header is a date. If Excel made it from an age such as 1.2, "
            "write R1_2."
        )
    found = {header: match for header in table.header if (match := _AGE.fullmatch(header.strip()))}
    european = {header: (int(match[1]), int(match[2])) for header, match in found.items() if match[2]}
    totals = {header: int(match[1]) for header, match in found.items() if not match[2] and 0 < int(match[1]) <= OLDEST}
    if european and totals:
        raise InputError(
            f"{table.name} has both a total age ('{next(iter(totals))}') and a European age "
            f"('{next(iter(european))}') among its headers. Use one kind. If Excel shortened 2.0 to 2, write R2_0."
        )
    for header, (freshwater, _) in european.items():
        if freshwater > 4:
            raise InputError(
                f"{table.name}, column '{header}': as a European age this is {freshwater} winters in fresh water. "
                f"If it is a Gilbert-Rich age, add up the columns of each total age and name them like age{freshwater}."
            )
    ages = totals or {header: freshwater + sea + 1 for header, (freshwater, sea) in european.items()}
    return dict(sorted(ages.items(), key=lambda column: column[1]))


def returns_by_age(table: Table) -> dict[int, np.ndarray]:
    """The numbers for each total age, youngest first; NaN where any column of that age is missing."""
    returns: dict[int, np.ndarray] = {}
    for header, age in age_columns(table).items():
        fish = table.numbers(header, allow_missing=True)
        if np.isnan(fish).all():
            raise InputError(f"{table.name}, column '{header}' has no counts. Take it out, or write 0 for no fish.")
        for row in np.flatnonzero(fish < 0):
            raise InputError(f"{table.where(row, header)}: the count is negative. Leave a missing count empty.")
        returns[age] = returns.get(age, 0.0) + fish
    return returns
