"""A comparison's tables in plain words, and the parts of its report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishabm.analysis.compare.comparison import Comparison, loss_label
from fishabm.reports.map_sections import ChangeMap
from fishabm.reports.measures import Measure
from fishabm.reports.page import Section
from fishabm.reports.wording import Cell, capitalised, fine_percent, percent, percent_change
from fishabm.results.spans import after_founders, long_run, span_text

_FISH = Measure("mean_spawners", "Fish a year", "amount")
_MOST_MAPS = 6


def overview(comparison: Comparison) -> pd.DataFrame:
    """The scenarios from the best down, with the metric, its change, and the other usual results."""
    measure = comparison.measure
    outcomes = dict(zip(comparison.names, comparison.outcomes, strict=True))
    others = _usual_measures(comparison)[1:]

    rows = []
    for ranked in comparison.tables["ranking"].to_dict("records"):
        is_baseline = ranked["scenario"] == comparison.baseline.short_name
        row = {
            "Rank": ranked["rank"],
            "Scenario": f"{ranked['name']} (baseline)" if is_baseline else ranked["name"],
            measure.label: measure.cell(ranked["value"]),
            "Change": Cell("", 0) if is_baseline else measure.change_cell(ranked["difference"]),
        }
        if not measure.is_share:
            row["% change"] = _percent_change_cell(ranked["percent_change"])
        for other in others:
            row[other.label] = other.cell(outcomes[ranked["scenario"]].metrics["value"][other.name])
        rows.append(row)
    return pd.DataFrame(rows)


def sections(comparison: Comparison) -> list[Section]:
    from fishabm.reports.figures import comparisons as figures

    tables = {
        name: table.assign(scenario=table["scenario"].map(comparison.names))
        for name, table in comparison.tables.items()
    }
    causes = tables["causes"]
    named_losses = zip(causes["stage"], causes["place"], causes["cause"], strict=True)
    causes["label"] = [capitalised(loss_label(*loss)) for loss in named_losses]

    runs = dict(zip(comparison.names.values(), comparison.outcomes, strict=True))
    others = list(runs)[1:]
    found = [
        Section("The ranking", _on_ranking(comparison), table=overview(comparison)),
        Section(
            "Spawners year by year",
            "Medians after the founder years. Bands hold the middle half of the replicates.",
            figures.spawners(runs),
            name="spawners",
        ),
        Section(
            "The differences",
            "Each scenario less the baseline. A change whose line (95% simulation error) spans 0 could be chance.",
            figures.differences(tables["differences"], _usual_measures(comparison)),
            name="differences",
        ),
    ]
    for name, (title, change) in list(change_maps(comparison).items())[:_MOST_MAPS]:
        found += change.sections(title, name)
    if tables["reaches"]["reach"].nunique() > 1:
        text = "Those that change most, over all the years after the founders. Lines are the simulation error (95%)."
        found.append(Section("Which reaches change", text, figures.reaches(tables["reaches"], others), name="reaches"))

    text = (
        "Each loss is a share of the fish that got that far. It is drawn only if its own rate moved, which crowding "
        "or a different mix of fish can also cause."
    )
    found.append(Section("Which losses move", text, figures.causes(causes, others), name="causes"))

    text = "Higher and lower are the shares of futures in which the scenario is above and below the baseline."
    found.append(Section("Every metric", text, table=_named(_every_metric(comparison), tables["differences"])))
    if tables["reaches"]["reach"].nunique() > 1:
        table = _named(_every_reach(tables["reaches"]), tables["reaches"])
        found.append(Section("Every reach", "Mean spawners a year.", table=table, folded=True))
    if len(causes):
        found.append(Section("Every loss", table=_named(_every_loss(causes), causes), folded=True))
    return found


def change_maps(comparison: Comparison) -> dict[str, tuple[str, ChangeMap]]:
    """The title and map of each scenario but the baseline, by the name of its files."""
    baseline, *others = comparison.outcomes
    if len(others) == 1:
        return {"change": ("Where the river changes", ChangeMap(baseline, others[0]))}

    _, *names = comparison.names.values()
    return {
        f"change_{number}": (f"Where the river changes: {name}", ChangeMap(baseline, other))
        for number, (name, other) in enumerate(zip(names, others, strict=True), start=1)
    }


def _on_ranking(comparison: Comparison) -> str:
    data = comparison.outcomes[0].data
    return (
        f"By {comparison.measure.phrase}. The long run is {span_text(data, long_run(data))}; "
        f"means and risks are over {span_text(data, after_founders(data))}."
    )


def _usual_measures(comparison: Comparison) -> list[Measure]:
    """The metric that was asked about, then the usual ones."""
    usual = ["long_run_spawners", "mean_spawners"]
    if any(outcome.data["harvest"].values.any() for outcome in comparison.outcomes):
        usual.append("long_run_harvest")

    names = dict.fromkeys([comparison.measure.name, *usual, "quasi_extinction_probability"])
    return [Measure.of(name, comparison.outcomes[0].metric(name)) for name in names]


def _named(shown: pd.DataFrame, source: pd.DataFrame) -> pd.DataFrame:
    """A table with each row's scenario before it, if there are several."""
    if source["scenario"].nunique() > 1:
        shown.insert(0, "Scenario", source["scenario"].to_numpy())
    return shown


def _percent_change_cell(change: float) -> Cell:
    return Cell("" if np.isnan(change) else percent_change(change / 100), change)


def _share_cell(share: float) -> Cell:
    return Cell("" if np.isnan(share) else percent(share), share)


def _rate_cell(rate: float) -> Cell:
    return Cell("" if np.isnan(rate) else fine_percent(rate), rate)


def _every_metric(comparison: Comparison) -> pd.DataFrame:
    rows = []
    for row in comparison.tables["differences"].to_dict("records"):
        measure = Measure.of(row["metric"], comparison.outcomes[0].metric(row["metric"]))
        rows.append(
            {
                "Result": measure.label,
                "Baseline": measure.cell(row["baseline"]),
                "Value": measure.cell(row["value"]),
                "Change": measure.change_cell(row["difference"]),
                "% change": _percent_change_cell(row["percent_change"]),
                "Simulation error (95%)": measure.range_cell(row["low"], row["high"], of_change=True),
                "Higher": _share_cell(row["chance_higher"]),
                "Lower": _share_cell(row["chance_lower"]),
            }
        )
    return pd.DataFrame(rows)


def _every_reach(reaches: pd.DataFrame) -> pd.DataFrame:
    errors = zip(reaches["low"], reaches["high"], strict=True)
    return pd.DataFrame(
        {
            "Reach": reaches["reach"],
            "River": reaches["system"],
            "Baseline": reaches["baseline"].map(_FISH.cell),
            "Value": reaches["value"].map(_FISH.cell),
            "Change": reaches["difference"].map(_FISH.change_cell),
            "Simulation error (95%)": [_FISH.range_cell(low, high, of_change=True) for low, high in errors],
        }
    )


def _every_loss(causes: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Loss": causes["label"],
            "Rate in the baseline": causes["baseline_rate"].map(_rate_cell),
            "Rate": causes["rate"].map(_rate_cell),
            "Moved": causes["moved"],
            "Fish a year in the baseline": causes["baseline"].map(_FISH.cell),
            "Fish a year": causes["value"].map(_FISH.cell),
        }
    )
