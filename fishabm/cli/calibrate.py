"""`fishabm calibrate`."""

from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.assignments import parse_ranges
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import ObservedRows, Output, Ranges, Simulation, TableName


def command(
    scenario: str,
    /,
    *,
    observed: Annotated[str, Parameter(metavar="TABLE")],
    rows: ObservedRows | None = None,
    vary: Ranges = None,
    ranges: TableName = None,
    hold_out: Annotated[int | None, Parameter(metavar="YEARS")] = None,
    points: int | None = None,
    reach: str | None = None,
    simulation: Simulation | None = None,
    output: Output | None = None,
) -> None:
    """Fit a scenario's numbers to observed counts, and write the fitted scenario.

    Parameters
    ----------
    scenario
        A scenario file, or a name from `fishabm list`.
    observed
        Counts by year, with columns such as year and spawners. Gaps are allowed.
    vary
        A dotted key to fit and the range to search, such as reaches.egg_mortality=0.2:0.8. May be repeated.
    ranges
        The same from a table, with the columns key, low and high, and perhaps label.
    hold_out
        Keep this many of the last counted years out of the fit, to test it. By default a fifth; 0 fits them all.
    points
        How many sets of values to try, with --replicates (by default 40) at each. By default 120 for each key.
    reach
        The counts are of this reach or river system alone.
    """
    options = (simulation or Simulation()).keywords()
    options |= {"vary": parse_ranges(vary), "ranges": ranges}
    options |= {"observed": observed, **(rows or ObservedRows()).keywords()}
    options |= {"hold_out": hold_out, "points": points, "reach": reach}
    carry_out(f"calibrate-{stem(scenario)}", output, lambda bar: fishabm.calibrate(scenario, **options, progress=bar))
