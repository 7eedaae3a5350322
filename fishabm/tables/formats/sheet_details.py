"""What a sheet holds that calamine does not report: it reads an error, or a formula without a result, as a blank."""

from dataclasses import dataclass, field

from fishabm.tables.grid import MergedRange


@dataclass
class SheetDetails:
    # The error in each cell that has one, by row and column counted from 0.
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[MergedRange] = field(default_factory=list)
    # The numbers of the rows that are hidden, by hand or by a filter.
    hidden_rows: set[int] = field(default_factory=set)
