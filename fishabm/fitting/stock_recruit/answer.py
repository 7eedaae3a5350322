"""A fit as findings, a summary and tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fishabm.fitting.stock_recruit import findings, tables
from fishabm.fitting.stock_recruit.curves import CURVES
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted
from fishabm.fitting.stock_recruit.indices import Indices, correlations_table
from fishabm.fitting.stock_recruit.inputs.counts import Counts
from fishabm.reports.answer import Answer

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_TABLES_IN_SUMMARY = ("reference_points", "ranking", "correlations")


@dataclass(frozen=True)
class BestFit:
    """The fit that is reported, and the ranking of all if there were several."""

    fitted: Fitted
    counts: Counts
    ranking: pd.DataFrame | None

    @classmethod
    def among(cls, fits: list[Fitted], counts: Counts) -> BestFit:
        if len(fits) == 1:
            return cls(fits[0], counts, None)
        ranking = tables.ranking_table(fits)
        return cls(fits[ranking.index[0]], counts, ranking)

    @property
    def title(self) -> str:
        design = self.fitted.design
        if len(design.stocks) > 1:
            what = f"curves of {len(design.stocks)} stocks"
        else:
            what = f"curve of {design.stocks[0]}".removesuffix(" of ")

        curve = CURVES[design.model.curve]
        return f"{curve[0].upper()}{curve[1:]} {what} fitted to {self.counts.table.name}"


def fit_answer(best: BestFit, notes: list[str], bootstrap: int, indices: Indices | None) -> Answer:
    fitted = best.fitted
    made = {}
    sentences = []
    if best.ranking is not None:
        made["ranking"] = best.ranking.reset_index(drop=True)
        sentences += findings.describe_ranking(best.ranking)

    made["estimates"] = tables.estimates_table(fitted)
    made["reference_points"] = tables.reference_table(fitted)
    made["broods"] = tables.broods_table(fitted)
    sentences += findings.describe(fitted, made["reference_points"], bootstrap)

    yearly = tables.yearly_table(fitted)
    if len(fitted.design.stocks) > 1:
        made["yearly"] = yearly
    if indices is not None:
        made["correlations"] = correlations_table(yearly, indices)
        sentences.append(findings.describe_correlations(made["correlations"]))

    warnings = best.counts.warnings + fitted.warnings + findings.doubts(fitted)
    sentences += [f"Warning: {text}" for text in warnings]
    summary = _summary(fitted, made) | {"warnings": warnings, "notes": notes}

    def draw() -> list[Section]:
        from fishabm.fitting.stock_recruit.report import sections

        return sections(fitted, made, yearly, best.counts.dated)

    return Answer(best.title, sentences + notes, summary, made, draw)


def _summary(fitted: Fitted, made: dict[str, pd.DataFrame]) -> dict[str, Any]:
    model = fitted.design.model
    return {
        "curve": model.curve,
        "model": int(model.name) if model.name.isdigit() else None,
        "method": "bayesian" if fitted.is_bayesian else "least squares",
        "estimates": tables.nested(made["estimates"], "value"),
        "standard_errors": tables.nested(made["estimates"], "standard_error"),
        "intervals": tables.nested(made["estimates"], ["low", "high"]),
        "level": round(HIGH - LOW, 2),
        "statistics": {"broods": len(fitted.design.broods), **fitted.statistics},
        **{name: made[name].to_dict("records") for name in _TABLES_IN_SUMMARY if name in made},
    }
