"""Options that several commands share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, get_args

from cyclopts import ArgumentCollection, Parameter

from fishabm.cli.assignments import THOUSANDS, parse_changes, parse_columns
from fishabm.errors import InputError

Lists = Annotated[list[str] | None, Parameter(metavar="KEY=VALUES")]
Ranges = Annotated[list[str] | None, Parameter(metavar="KEY=LOW:HIGH")]
Headers = Annotated[list[str] | None, Parameter(metavar="SERIES=HEADER")]
Conditions = Annotated[list[str] | None, Parameter(metavar="COLUMN=VALUE")]
AgeColumns = Annotated[list[str] | None, Parameter(metavar="AGE=HEADER")]
ColumnName = Annotated[str | None, Parameter(metavar="COLUMN")]
TableName = Annotated[str | None, Parameter(metavar="TABLE")]


def refuse_fractions(_app: object, _commands: object, arguments: ArgumentCollection) -> None:
    """Check each whole number as it was typed. cyclopts would round it, and so read a thousand, 1.000, as 1."""
    for argument in arguments:
        if not _is_whole_number(argument.hint):
            continue

        for token in argument.tokens:
            if THOUSANDS.fullmatch(token.value):
                raise InputError(f"{argument.name} is {token.value}. Write a whole number without separators.")
            if _is_fraction(token.value):
                raise InputError(f"{argument.name} is {token.value} but must be a whole number.")


def _is_whole_number(hint: object) -> bool:
    inner = [each for each in get_args(hint) if each not in (type(None), ...)]
    return all(map(_is_whole_number, inner)) if inner else hint is int


def _is_fraction(text: str) -> bool:
    try:
        return not float(text).is_integer()
    except ValueError:  # no number at all, which cyclopts reports
        return False


@Parameter(name="*")
@dataclass(kw_only=True)
class Changes:
    set: Annotated[list[str], Parameter(metavar="KEY=VALUE")] = field(default_factory=list)
    "Change a setting, as dotted.key=VALUE. May be repeated."
    replicates: int | None = None
    "How many times each run is repeated."
    years: int | None = None
    "The length of the run, founder years included."
    seed: int | None = None
    "The same seed gives the same results."

    def keywords(self) -> dict[str, Any]:
        """The same options, as the Python functions take them."""
        return {
            "changes": parse_changes(self.set),
            "replicates": self.replicates,
            "years": self.years,
            "seed": self.seed,
        }


@Parameter(name="*")
@dataclass(kw_only=True)
class ObservedRows:
    column: Headers = None
    "Which header of the observed counts holds a series, as in spawners=Escapement. May be repeated."
    sheet: str | None = None
    "The sheet, if that table is a workbook."
    where: Conditions = None
    "Keep only its rows that have this value, as in species=coho. May be repeated."
    combine: str | None = None
    "How to combine several rows of one year: sum or mean. Dated counts are summed by default."
    period: str | None = None
    "The part of each year to combine: year (the default), water_year, or a season such as Sep-Feb."

    def keywords(self) -> dict[str, Any]:
        from fishabm.tables.selection import parse_where

        return {
            "column": parse_columns(self.column),
            "sheet": self.sheet,
            "where": parse_where(self.where),
            "combine": self.combine,
            "period": self.period,
        }


@Parameter(name="*")
@dataclass(kw_only=True)
class Machines:
    workers: int | None = None
    "How many threads to use; by default one for each core. It does not change the results."
    cluster: Annotated[str | None, Parameter(metavar="ADDRESS")] = None
    "Run on the Dask scheduler at this address."
    resume: bool = False
    "Go on with the same command's unfinished work, after Ctrl-C or a crash."

    def keywords(self) -> dict[str, Any]:
        return {"workers": self.workers, "cluster": self.cluster, "resume": self.resume}


@Parameter(name="*")
@dataclass(kw_only=True)
class Simulation(Machines, Changes):
    def keywords(self) -> dict[str, Any]:
        return Changes.keywords(self) | Machines.keywords(self)


@Parameter(name="*")
@dataclass(kw_only=True)
class Output:
    out: Path | None = None
    "The folder to write; by default a new one under runs/."
    overwrite: bool = False
    "Replace that folder, if it holds nothing but what fishabm wrote."
    json: bool = False
    "Print only JSON."
