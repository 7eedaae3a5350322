"""`fishabm plan`."""

from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.assignments import parse_budget, parse_share
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import Conditions, Output, Simulation


def command(
    scenario: str,
    actions: str | None = None,
    /,
    *,
    budget: Annotated[str | None, Parameter(metavar="AMOUNT")] = None,
    metric: str = "long_run_spawners",
    discount: Annotated[str, Parameter(metavar="RATE")] = "3%",
    points: int | None = None,
    sheet: str | None = None,
    where: Conditions = None,
    reach: str | None = None,
    simulation: Simulation | None = None,
    output: Output | None = None,
) -> None:
    """What should we do with this budget? Rank actions, and find the best set of them.

    Parameters
    ----------
    scenario
        A scenario file, or a name from `fishabm list`.
    actions
        A table with the columns action, setting, cost, and value or times. By default the sheet of actions in the
        scenario's workbook.
    budget
        The most that the set may cost, in the units of the table. By default there is no limit.
    metric
        What to make the most of or, if it is a risk, the least.
    discount
        The yearly rate at which yearly costs are brought to their present value.
    points
        About how many sets to score at most. By default it depends on the size of the river and of the table.
    sheet
        The sheet, if the table is a workbook.
    where
        Keep only the table's rows that have this value, as in owner=county. May be repeated.
    reach
        Count spawners and risk in this reach or river system alone.
    """
    from fishabm.tables.selection import parse_where

    options = (simulation or Simulation()).keywords()
    options |= {"budget": parse_budget(budget), "discount": parse_share(discount, "--discount", "0.03 or 3%")}
    options |= {"metric": metric, "points": points, "reach": reach, "sheet": sheet, "where": parse_where(where)}
    carry_out(f"plan-{stem(scenario)}", output, lambda bar: fishabm.plan(scenario, actions, **options, progress=bar))
