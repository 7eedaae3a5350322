"""`fishabm reproduce`."""

from __future__ import annotations

import fishabm
from fishabm.cli.console import carry_out
from fishabm.cli.options import Machines, Output
from fishabm.cli.terminal import print_answer


def _show(answer: fishabm.Answer) -> None:
    """A long table is cut short, so the rows that miss come first and those without a check last."""
    order = answer.table["holds"].map({False: 0, True: 1}).fillna(2)
    print_answer(answer, answer.table.loc[order.sort_values(kind="stable").index], int((order == 0).sum()))


def command(
    study: str | None = None,
    /,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    machines: Machines | None = None,
    output: Output | None = None,
) -> None:
    """Run the published studies, and set the results beside theirs in comparison.csv.

    Parameters
    ----------
    study
        pasras, popcycle, norris or path. All four if left out.
    replicates
        How many times each run is repeated; by default the study's own number. With fewer, rows may miss by chance.
    seed
        The same seed gives the same results.
    """
    options = (machines or Machines()).keywords()
    options |= {"replicates": replicates, "seed": seed}
    name = f"reproduce-{study or 'all'}"
    carry_out(name, output, lambda bar: fishabm.reproduce(study, **options, progress=bar), _show)
