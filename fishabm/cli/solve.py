"""`fishabm solve`."""

from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.assignments import parse_lists, parse_share, parse_target
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import Lists, Output, Simulation


def command(
    scenario: str,
    /,
    *,
    key: Annotated[str, Parameter(name="--for", metavar="KEY")],
    between: Annotated[tuple[float, float], Parameter(metavar="LOW HIGH")],
    target: Annotated[str, Parameter(metavar="METRIC=VALUE")],
    share: Annotated[str | None, Parameter(metavar="SHARE")] = None,
    vary: Lists = None,
    reach: str | None = None,
    simulation: Simulation | None = None,
    output: Output | None = None,
) -> None:
    """How good must it be? Find the value of a setting that meets a target.

    Parameters
    ----------
    scenario
        A scenario file, or a name from `fishabm list`.
    key
        The dotted key of the setting.
    between
        The lowest and highest values to try.
    target
        The metric and the value that it should have, such as long_run_spawners=500 or extinction_probability=5%.
    share
        The share of futures in which the target must be met, such as 0.9 or 90%. Without it, their mean must meet it.
    vary
        Solve for each of another key's values, given as for `sweep`, to draw trade-off curves. May be repeated.
    reach
        Count spawners and risk in this reach or river system alone.
    """
    options = (simulation or Simulation()).keywords()
    options |= {"key": key, "between": between, "share": parse_share(share), "reach": reach}
    options |= {"target": parse_target(target), "vary": parse_lists(vary) if vary else None}
    carry_out(f"solve-{stem(scenario)}", output, lambda bar: fishabm.solve(scenario, **options, progress=bar))
