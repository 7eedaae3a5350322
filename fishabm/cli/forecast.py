"""`fishabm forecast`."""

from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import AgeColumns, ColumnName, Conditions, Output, TableName


def command(
    table: str,
    /,
    *,
    sheet: str | None = None,
    where: Conditions = None,
    year: ColumnName = None,
    brood_year: ColumnName = None,
    age_column: AgeColumns = None,
    min_age: int | None = None,
    covariate: Annotated[list[str] | None, Parameter(metavar="COLUMN")] = None,
    covariate_table: TableName = None,
    combine: str | None = None,
    period: str | None = None,
    lag: int | None = None,
    window: int | None = None,
    neural: bool = False,
    seed: int | None = None,
    output: Output | None = None,
) -> None:
    """Forecast next year's run from past returns by age. Try: fishabm forecast tule_runs --min-age 3

    Parameters
    ----------
    table
        A CSV file or workbook with a row for each year and a column for each age, or the example tule_runs.
    sheet
        The sheet, if the table is a workbook.
    where
        Keep only the rows that have this value, as in stock=Wind, in each table with that column. May be repeated.
    year
        The column of years of return, if it does not have a usual name such as year or return_year.
    brood_year
        The column of brood years, if each row is a brood.
    age_column
        A column of returns whose header does not show its age, as in 3=jacks or 1.2=small. May be repeated.
    min_age
        The youngest age that counts in the run; 3 leaves out age-2 jacks. By default all ages count.
    covariate
        A column, such as an ocean index, to add to the regressions and the network. May be repeated.
    covariate_table
        The table that has those columns by year or date, if they are not in the first.
    combine
        How to combine that table's rows of one year: mean or sum. Dated rows are averaged by default.
    period
        The part of each year to combine: year (the default), water_year, or a season such as Apr-Jun.
    lag
        How many years before the return a covariate is read. By default 1.
    window
        Fit to only so many recent years.
    neural
        Also try the autoregressive neural network. Needs scikit-learn.
    seed
        The seed of the network's starting weights.
    """
    from fishabm.tables.selection import parse_where

    carry_out(
        f"forecast-{stem(table)}",
        output,
        lambda bar: fishabm.forecast(
            table,
            sheet=sheet,
            where=parse_where(where),
            year=year,
            brood_year=brood_year,
            age_column=age_column or (),
            min_age=min_age,
            covariate=covariate or (),
            covariate_table=covariate_table,
            combine=combine,
            period=period,
            lag=lag,
            window=window,
            neural=neural,
            seed=seed,
            progress=bar,
        ),
    )
