"""Norris's fall chinook model: the smolt survival that gives 3,000 spawners in 2017 (its Tables 1 and 2)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.analysis.solve.crossings import find_crossings
from fishabm.studies.checks import Bench, Check, Reproduction, published, within_share

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_SURVIVAL = "drivers.downstream_survival.value"
_GOAL = 3000
_QUANTITIES = {"multiplier": "multiple of base survival (Table 1)", "downstream_survival": "survival (Table 2)"}


def reproduce(bench: Bench) -> Reproduction:
    cells = published("norris")
    found = _solve_cells(bench, cells)
    table = cells.rename(columns={name: f"{name}_published" for name in found}).join(found.add_suffix("_simulated"))
    findings = _findings(cells, found)
    if bench.replicates is not None or bench.seed is not None:
        findings.append("Nothing in Norris's model is random, so --replicates and --seed do not change it.")
    return Reproduction(_check_cells(cells, found), findings, {"norris": table}, lambda: _sections(table))


def _solve_cells(bench: Bench, cells: pd.DataFrame) -> pd.DataFrame:
    """The downstream survival needed in each cell, and as a multiple of the base rate; NaN if 1 is not enough."""
    scenario = bench.load("snake-fall-chinook").change({"replicates": 1})  # nothing in it is random
    cases = {
        "drivers.harvest_scale.value": (1 - cells["harvest_reduction"]).tolist(),
        "drivers.upstream_survival.value": cells["upstream_survival"].tolist(),
    }
    crossings = find_crossings(bench.session, scenario, _SURVIVAL, (0.0, 1.0), "final_spawners", _GOAL, cases)
    survival = np.array([crossing.value for crossing in crossings])
    multiplier = survival / scenario.numbers()[_SURVIVAL]
    return pd.DataFrame({"multiplier": multiplier, "downstream_survival": survival}, cells.index)


def _case(cell: pd.Series) -> str:
    return f"harvest cut by {cell['harvest_reduction']:.0%}, upstream survival {cell['upstream_survival']:g}"


def _check_cells(cells: pd.DataFrame, found: pd.DataFrame) -> list[Check]:
    return [
        within_share(_case(cell), quantity, cell[name], found.loc[i, name], 0.1)
        for name, quantity in _QUANTITIES.items()
        for i, cell in cells.iterrows()
    ]


def _findings(cells: pd.DataFrame, found: pd.DataFrame) -> list[str]:
    gap = found["multiplier"] / cells["multiplier"] - 1
    findings = [
        f"The downstream survival needed differs from the published one by {gap.min():+.1%} "
        f"({_case(cells.loc[gap.idxmin()])}) to {gap.max():+.1%} ({_case(cells.loc[gap.idxmax()])})."
    ]
    for i, cell in cells[cells["downstream_survival"] > 1].iterrows():
        findings.append(
            f"With {_case(cell)}, the paper needs a survival of {cell['downstream_survival']:g}, which is above 1 and "
            f"so cannot be had. The simulation needs {found.loc[i, 'downstream_survival']:.3f}."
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
