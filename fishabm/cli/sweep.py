"""`fishabm sweep`."""

from __future__ import annotations

from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.assignments import parse_lists
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import Output, Simulation


def command(
    scenario: str,
    /,
    *,
    vary: Annotated[list[str], Parameter(metavar="KEY=VALUES")],
    metric: list[str] | None = None,
    reach: str | None = None,
    simulation: Simulation | None = None,
    output: Output | None = None,
) -> None:
    """How does the result respond? Run every combination of some settings' values, in the same random years.

    Parameters
    ----------
    scenario
        A scenario file, or a name from `fishabm list`.
    vary
        A dotted key and its values: a list (0.1,0.2,0.5) or a range (FROM:TO:STEP, or FROM:TO for 11 values).
        May be repeated.
    metric
        What to measure. May be repeated. By default spawners, catch and the chance of quasi-extinction.
    reach
        Count spawners and risk in this reach or river system alone.
    """
    options = (simulation or Simulation()).keywords()
    options |= {"vary": parse_lists(vary), "metric": metric, "reach": reach}
    carry_out(f"sweep-{stem(scenario)}", output, lambda bar: fishabm.sweep(scenario, **options, progress=bar))
