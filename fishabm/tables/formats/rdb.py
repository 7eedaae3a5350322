"""The RDB files of the US Geological Survey, in which a row of formats such as "5s 15s 20d" follows each header."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from fishabm.tables.cells import MissingCode
from fishabm.tables.grid import Grid, Row
from fishabm.tables.table import Table, TableColumn

_FORMAT = re.compile(r"\d*[sdn]", re.IGNORECASE)
# Such as 149045_00060_00003: the number of the site's own series, then the codes of the parameter and statistic.
_SERIES = re.compile(r"\d+_(?P<codes>(?P<parameter>\d{5})(?:_\d{5})?(?:_cd)?)")
_DAILY_MEAN = "00003"
_PARAMETERS = {"00060": ("discharge", "flow"), "00010": ("temperature",), "00065": ("gage_height",)}
# What stands for a value when a gauge is iced, broken, dry, out of season and so on.
_NO_VALUE = {"Ice", "Eqp", "Ssn", "Dis", "Dry", "Rat", "Mnt", "Bkw", "Fld", "Pr", "Tst", "Pmp", "Zfl", "ZFl", "***"}


@dataclass
class _Site:
    """A file has a header for each site, since each numbers its own series."""

    header: list[str]
    rows: list[Row] = field(default_factory=list)


def _is_formats(row: Row) -> bool:
    cells = list(filter(None, row.cells))
    return len(cells) > 1 and all(map(_FORMAT.fullmatch, cells)) and any(cell[0].isdigit() for cell in cells)


def is_rdb(grid: Grid) -> bool:
    uncommented = (row for row in grid.rows if not row.is_comment)
    header, formats = next(uncommented, None), next(uncommented, None)
    return header is not None and formats is not None and _is_formats(formats)


def read_rdb(grid: Grid) -> Table:
    sites = _sites(grid)
    rows = [row for site in sites for row in site.rows]
    keys_by_site = [_column_keys(site.header) for site in sites]

    every_key = list(dict.fromkeys(key for keys in keys_by_site for key in keys if key))

    columns = []
    for key in every_key:
        headers = []
        cells: list[str] = []
        for site, keys in zip(sites, keys_by_site, strict=True):
            if key in keys:
                position = keys.index(key)
                headers.append(site.header[position])
                cells += [row.at(position) for row in site.rows]
            else:
                cells += [""] * len(site.rows)

        cells = [MissingCode(cell) if cell in _NO_VALUE else cell for cell in cells]
        columns.append(TableColumn([*headers, key, *_plain_names(headers[0], every_key)], cells))

    table = Table(grid.name, columns, [row.number for row in rows], ".", grid.notes)
    codes = Counter(cell for row in rows for cell in row.cells if cell in _NO_VALUE)
    if codes:
        table.note(f"{grid.name}: cells marked {', '.join(codes)} are read as missing. It has {codes.total():,}.")
    return table


def _sites(grid: Grid) -> list[_Site]:
    rows = [row for row in grid.rows if not row.is_comment]
    sites: list[_Site] = []
    for row, following in pairwise([*rows, None]):
        assert row is not None
        if following and _is_formats(following):
            sites.append(_Site(row.cells))
        elif not _is_formats(row):
            sites[-1].rows.append(row)

    for site in sites:
        width = len(site.header)
        too_long = [row for row in site.rows if any(row.cells[width:])]
        grid.refuse([(row.number, f"it has {len(row.cells)} cells, but the header has {width}.") for row in too_long])
    return sites


def _column_keys(header: list[str]) -> list[str]:
    """Names that are the same at every site, unless a site has two series of one quantity."""
    keys = [series["codes"] if (series := _SERIES.fullmatch(name)) else name for name in header]
    return [key if keys.count(key) == 1 else name for key, name in zip(keys, header, strict=True)]


def _plain_names(header: str, every_key: list[str]) -> tuple[str, ...]:
    """Beside a daily maximum or minimum, it is the mean that answers to the quantity's name."""
    series = _SERIES.fullmatch(header)
    if not series or header.endswith("_cd"):
        return ()

    mean = f"{series['parameter']}_{_DAILY_MEAN}"
    if mean in every_key and series["codes"] != mean:
        return ()
    return _PARAMETERS.get(series["parameter"], ())
