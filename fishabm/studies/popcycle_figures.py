"""The figures of the PopCycle reproduction."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fishabm.reports.figures import style
from fishabm.reports.page import Section
from fishabm.studies.popcycle import BASELINE_RULE, SUBSTANTIAL_HARVEST, SUBSTANTIAL_RISK

_CATEGORIES = {
    "Win/Win": (style.GREEN, "o"),
    "Risk reduction": (style.BLUE, "s"),
    "Fishery opportunity": (style.RED, "^"),
    "Equivalent": (style.BLACK, "D"),
}
_SIDES = {"published": "Published", "simulated": "Simulated: its code", "described": "Simulated: its equations"}
_LINES = {"published": ("o", style.BLACK), "simulated": ("-", style.BLUE), "described": ("--", style.RED)}


def sections(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    readings = tables["popcycle_readings"].rename(
        columns={
            "risk_100": "100-year risk",
            "risk_20": "20-year risk",
            "harvest": "hatchery harvest",
            "tier_shares": "years in each tier (%)",
        }
    )
    return [
        Section(
            "PopCycle: risk against harvest",
            "Each point is a rule of Tables 20-22 for population B, set against a fixed rate of 37%. Lower and further "
            "right is better. The dashed lines are the least changes that the report calls substantial. Fixed rates "
            "under 30% and over 42% lie off the plot.",
            _risk_against_harvest(tables["popcycle_rules"]),
            name="popcycle_risk_against_harvest",
        ),
        Section(
            "PopCycle: risk at each fixed rate",
            "Table 18. The report's equations give a higher risk than its code, except where loss is all but certain.",
            _risk_by_rate(tables["popcycle_rates"]),
            name="popcycle_risk_by_rate",
        ),
        Section(
            "PopCycle: the two differences, one at a time",
            "Population B at a fixed 37% (F37), and at 27, 37 and 47% by tier (V37±10). In the code the wild stock's "
            "noise carries on from the hatchery's, not its own, and every forecast is 20 to 80% too high.",
            table=readings,
        ),
    ]


def _risk_against_harvest(rules: pd.DataFrame) -> Figure:
    figure, panels = style.new_figure(1, 3, size=(11, 4.5), sharex=True, sharey=True)
    baseline = rules[rules["rule"] == BASELINE_RULE].iloc[0]

    for axes, (side, title) in zip(panels, _SIDES.items(), strict=True):
        harvest = rules[f"harvest_{side}"] / baseline[f"harvest_{side}"] - 1
        risk = 100 * (rules[f"risk_100_{side}"] - baseline[f"risk_100_{side}"])
        for category, (colour, marker) in _CATEGORIES.items():
            chosen = rules[f"category_{side}"] == category
            axes.scatter(harvest[chosen], risk[chosen], s=20, color=colour, marker=marker, label=category)

        axes.axhline(-100 * SUBSTANTIAL_RISK, color=style.GREY, linestyle="--", linewidth=0.8)
        axes.axvline(SUBSTANTIAL_HARVEST, color=style.GREY, linestyle="--", linewidth=0.8)
        axes.set(title=title, xlabel="Change in mean harvest", xlim=(-0.22, 0.26), ylim=(-36, 28))
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))

    panels[0].set_ylabel("Change in 100-year risk (percentage points)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _risk_by_rate(rates: pd.DataFrame) -> Figure:
    populations = rates.groupby("population")
    figure, panels = style.new_figure(2, len(populations), size=(10, 6), sharex=True, sharey=True, squeeze=False)

    for (top, bottom), (population, rows) in zip(panels.T, populations, strict=True):
        _plot_risk(top, rows, years=100)
        _plot_risk(bottom, rows, years=20)
        top.set_title(f"Population {population}")
        bottom.set_xlabel("Exploitation rate")

    for axes, years in zip(panels[:, 0], (100, 20), strict=True):
        axes.set_ylabel(f"Chance of quasi-extinction\nwithin {years} years")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def _plot_risk(axes: Axes, rates: pd.DataFrame, years: int) -> None:
    for side, (line, colour) in _LINES.items():
        axes.plot(rates["rate"], rates[f"risk_{years}_{side}"], line, color=colour, markersize=4, label=_SIDES[side])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
