"""`fishabm compare`."""

from __future__ import annotations

from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.assignments import parse_changes
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import Output, Simulation


def command(
    *scenarios: str,
    variant: Annotated[list[str] | None, Parameter(metavar="KEY=VALUE")] = None,
    metric: str = "long_run_spawners",
    reach: str | None = None,
    simulation: Simulation | None = None,
    output: Output | None = None,
) -> None:
    """Does an action help? Run scenarios through the same random years, and set each beside the first.

    Parameters
    ----------
    scenarios
        Scenario files, or names from `fishabm list`. The first is the baseline.
    variant
        Also run the baseline with this change. Repeat it to make several changes together. (--set changes all.)
    metric
        The metric that ranks the scenarios, and that the findings are about. The tables have them all.
    reach
        Count spawners and risk in this reach or river system alone.
    """
    options = (simulation or Simulation()).keywords()
    options |= {"variant": parse_changes(variant)}
    carry_out(
        f"compare-{stem(scenarios[0])}" if scenarios else "compare",
        output,
        lambda bar: fishabm.compare(*scenarios, metric=metric, reach=reach, **options, progress=bar),
    )
