"""Norris's fall chinook model: the smolt survival that gives 3,000 spawners in 2017 (its Tables 1 and 2)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.analysis.solve.crossings import find_crossings
from fishabm.errors import option
from fishabm.studies.bench import Bench
from fishabm.studies.checks import Group, Pair, Reproduction
from fishabm.studies.published import published

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_SURVIVAL = "drivers.downstream_survival.value"
_SPAWNER_GOAL = 3000
_RESTS_ON = (
    "that first-year ocean survival applies twice, as the paper's equations have it",
    "that 1994 runs at the base rates, and the three controls apply from 1995",
    "that the 1994 abundances come before that year's ocean survival",
)


def reproduce(bench: Bench) -> Reproduction:
    table = _solve_cells(bench, published("norris"))

    # Table 2 is Table 1 times the base survival, so checking both would count each cell twice.
    checks = [_multiple_of_base(cell).within_share(0.1) for _, cell in table.iterrows()]
    group = Group("The survival needed (Table 1)", checks, _RESTS_ON)

    findings = _findings(table)
    if bench.replicates is not None or bench.seed is not None:
        findings.append(
            f"Nothing in Norris's model is random, so {option('replicates')} and {option('seed')} do not change it."
        )
    return Reproduction([group], findings, {"norris": table}, lambda: _sections(table))


def _solve_cells(bench: Bench, cells: pd.DataFrame) -> pd.DataFrame:
    """The cells, with the downstream survival needed and its multiple of the base rate; NaN if 1 is not enough."""
    scenario = bench.load("snake-fall-chinook").change({"replicates": 1})  # nothing in it is random
    cases = {
        "drivers.harvest_scale.value": (1 - cells["harvest_reduction"]).tolist(),
        "drivers.upstream_survival.value": cells["upstream_survival"].tolist(),
    }
    crossings = find_crossings(bench.session, scenario, _SURVIVAL, (0.0, 1.0), "final_spawners", _SPAWNER_GOAL, cases)
    survival = np.array([crossing.value for crossing in crossings])

    table = cells.rename(columns={name: f"{name}_published" for name in ("multiplier", "downstream_survival")})
    table["multiplier_simulated"] = survival / scenario.numbers()[_SURVIVAL]
    table["downstream_survival_simulated"] = survival
    return table


def _case(cell: pd.Series) -> str:
    return f"harvest cut by {cell['harvest_reduction']:.0%}, upstream survival {cell['upstream_survival']:g}"


def _multiple_of_base(cell: pd.Series) -> Pair:
    quantity = "multiple of base survival (Table 1)"
    return Pair(_case(cell), quantity, cell["multiplier_published"], cell["multiplier_simulated"])


def _findings(table: pd.DataFrame) -> list[str]:
    gap = table["multiplier_simulated"] / table["multiplier_published"] - 1
    findings = [
        f"The downstream survival needed differs from the published one by {gap.min():+.1%} "
        f"({_case(table.loc[gap.idxmin()])}) to {gap.max():+.1%} ({_case(table.loc[gap.idxmax()])})."
    ]

    impossible = table[table["downstream_survival_published"] > 1]
    for _, cell in impossible.iterrows():
        findings.append(
            f"With {_case(cell)}, the paper needs a survival of {cell['downstream_survival_published']:g}, which is "
            f"above 1 and so cannot be had. The simulation needs {cell['downstream_survival_simulated']:.3f}."
        )
    return findings


def _sections(table: pd.DataFrame) -> list[Section]:
    from matplotlib.ticker import PercentFormatter

    from fishabm.reports.figures import style
    from fishabm.reports.page import Section

    figure, axes = style.new_figure()
    for (upstream, rows), colour in zip(table.groupby("upstream_survival"), style.COLOURS, strict=False):
        cut = rows["harvest_reduction"]
        axes.plot(cut, rows["downstream_survival_simulated"], color=colour, label=f"{upstream:.0%}")
        axes.plot(cut, rows["downstream_survival_published"], "o", color=colour, markersize=4)
    axes.axhline(1, color=style.GREY, linestyle="--", linewidth=0.8)

    axes.set(xlabel="Cut in harvest rates", ylabel="Downstream survival needed", ylim=(0, 1.1))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(title="Upstream survival", loc="outside right upper", frameon=False)

    text = "Every point on a curve gives 3,000 spawners in 2017. Lines are simulated, and dots are the paper's Table 2."
    return [Section("Norris: the trade-off curves", text, figure, name="norris_trade_off")]
