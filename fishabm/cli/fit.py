"""`fishabm fit`."""

from dataclasses import asdict, dataclass, field
from typing import Annotated, Any

from cyclopts import Group, Parameter

import fishabm
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import AgeColumns, ColumnName, Conditions, Output, TableName

Stocks = Annotated[list[str], Parameter(metavar="STOCK")]


@Parameter(name="*", group=Group("The table", sort_key=1))
@dataclass(kw_only=True)
class Columns:
    sheet: str | None = None
    "The sheet, if the table is a workbook."
    where: Conditions = None
    "Keep only the rows that have this value, as in species=coho. May be repeated."
    spawners: Annotated[str, Parameter(metavar="COLUMN")] = "spawners"
    "The column of spawners, if it does not have a usual name such as escapement."
    recruits: ColumnName = None
    "The column of recruits: the offspring of each row's spawners. By default recruits, or else the columns by age."
    ages: str | None = None
    "What columns by age hold: brood (returns from the row's brood), run (returns in its year) or shares (of that run)."
    age_column: AgeColumns = None
    "A column by age whose header does not show it, as in 3=jacks or 1.2=small. May be repeated."
    age_shares: Annotated[str | None, Parameter(metavar="AGE=SHARE")] = None
    "For a table without ages: the usual ages at return, such as 3=0.2,4=0.5,5=0.3. With these, spawners alone will do."
    run: ColumnName = None
    "The column of total runs, catch included, in each row's year. It needs age shares."
    harvest_rate: ColumnName = None
    "The column of yearly harvest rates, from 0 to 1."
    year: ColumnName = None
    "The column of spawning years, if it does not have a usual name such as brood_year or year."
    stock: ColumnName = None
    "The column of stocks' names, if it is not called stock."
    region: ColumnName = None
    "The column of their regions, if it is not called region."
    only: Stocks = field(default_factory=list)
    "Fit only this stock. May be repeated."
    exclude_years: Annotated[list[str], Parameter(metavar="YEARS")] = field(default_factory=list)
    "Brood years to leave out, such as 1971,1980:1983."


@Parameter(name="*", group=Group("The curve", sort_key=2))
@dataclass(kw_only=True)
class Curve:
    curve: str = "ricker"
    "ricker; or, for one stock, beverton-holt, hockey-stick, or all to rank the three."
    covariate: Annotated[list[str], Parameter(metavar="COLUMN")] = field(default_factory=list)
    "For one stock: a column, such as temperature, that shifts ln(recruits). May be repeated."
    spawner_error: float | None = None
    "Allow for miscounted spawners: the variance of recruitment over that of counting, such as 1.5."
    bootstrap: int = 0
    "Correct the estimates for bias with this many bootstrap fits, such as 100."
    indices: TableName = None
    "A table of indices by year or date, to correlate with the yearly effects or residuals."
    combine: str | None = None
    "How to combine that table's rows of one year: mean or sum. Dated rows are averaged by default."
    period: str | None = None
    "The part of each year to combine: year (the default), water_year, or a season such as Apr-Jun."
    lag: Annotated[str | None, Parameter(metavar="YEARS")] = None
    "How many years after the brood year an index is read, such as 2 or 2:4. By default 2."


@Parameter(name="*", group=Group("Several stocks", sort_key=3))
@dataclass(kw_only=True)
class Several:
    model: Annotated[str | None, Parameter(metavar="NUMBERS")] = None
    "Models of Deriso, Marmorek & Parnell (2001), such as 1, or 1,3,17 or all to rank them."
    productivity: str | None = None
    "separate (the default) or shared."
    own_productivity: Stocks = field(default_factory=list)
    "A stock that does not share it. May be repeated."
    year_effects: str | None = None
    "common (the default), regional or none."
    region_weight: float | None = None
    "How strongly regional year effects are pulled together. By default 1."
    dams: TableName = None
    "A table of dams, with columns dam, first_year, passed_by and optionally differential_from."
    differential: str | None = None
    "The mortality of dams with a differential_from: yearly (the default), travel-time or none."
    travel_time: ColumnName = None
    "The column of water travel times, if it is not called travel_time."
    passage: ColumnName = None
    "A column of instantaneous passage mortalities, in place of the per-dam mortality."
    scale_passage: bool = False
    "Fit a multiple of that column."


@Parameter(name="*", group=Group("The Bayesian fit", sort_key=4))
@dataclass(kw_only=True)
class Bayesian:
    bayesian: bool = False
    "Sample the posterior, instead of least squares."
    depensation: bool = False
    "Let recruits per spawner fall when spawners are few."
    steps: int | None = None
    "Steps in each chain. By default 11,000."
    chains: int | None = None
    "How many chains. By default 4."
    burn_in: int | None = None
    "Steps thrown away at the start. By default 1,000."
    thin: int | None = None
    "Keep one step in so many. By default 5."


@Parameter(name="*", group=Group("The scenario that is written", sort_key=5))
@dataclass(kw_only=True)
class Projection:
    into: Annotated[str | None, Parameter(metavar="SCENARIO")] = None
    "Put the fitted curves into a copy of this scenario, matching reaches to stocks by name."
    process_share: float = 1.0
    "The share of the residual variance that is real and not counting error."
    replicates: int = 1000
    "Its replicates, each with one joint draw of the parameters."
    seed: int = 1
    "The same seed gives the same draws and bootstrap."


def command(
    table: str,
    /,
    *,
    columns: Columns | None = None,
    shape: Curve | None = None,
    several: Several | None = None,
    sampling: Bayesian | None = None,
    projection: Projection | None = None,
    output: Output | None = None,
) -> None:
    """Fit stock-recruit curves to counts, and write a scenario from them. Try: fishabm fit simulated_creek

    Parameters
    ----------
    table
        A CSV file or workbook with a row for each stock and year, or the example simulated_creek or simulated_columbia.
    """
    from fishabm.tables.selection import parse_where

    options: dict[str, Any] = {}
    for group in (columns, shape, several, sampling, projection):
        options |= asdict(group) if group else {}
    options["where"] = parse_where(options.get("where"))
    options["age_column"] = options.get("age_column") or ()

    carry_out(f"fit-{stem(table)}", output, lambda bar: fishabm.fit(table, **options, progress=bar))
