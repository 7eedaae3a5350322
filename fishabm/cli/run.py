"""`fishabm run`."""

from __future__ import annotations

from typing import Annotated

from cyclopts import Parameter

import fishabm
from fishabm.cli.console import carry_out, stem
from fishabm.cli.options import ObservedRows, Output, Simulation, TableName
from fishabm.cli.terminal import print_run


def command(
    scenario: str,
    /,
    *,
    observed: TableName = None,
    rows: ObservedRows | None = None,
    tag: int | None = None,
    tag_brood: Annotated[int | None, Parameter(metavar="YEAR")] = None,
    tag_replicate: int | None = None,
    simulation: Simulation | None = None,
    output: Output | None = None,
) -> None:
    """Simulate a scenario, print a summary and write a run folder.

    Parameters
    ----------
    scenario
        A scenario file, or a name from `fishabm list`.
    observed
        Counts by year to draw over the results, with columns such as year and spawners.
    tag
        Follow this many single smolts, and write their life histories. It does not change the results.
    tag_brood
        The year in which they were spawned; by default the first after the founders.
    tag_replicate
        The replicate that they live in; by default the first.
    """
    options = (simulation or Simulation()).keywords()
    options |= {"observed": observed, **(rows or ObservedRows()).keywords()}
    options |= {"tag": tag, "tag_brood": tag_brood, "tag_replicate": tag_replicate}
    carry_out(stem(scenario), output, lambda bar: fishabm.run(scenario, **options, progress=bar), print_run)
