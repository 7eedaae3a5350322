"""What a sensitivity analysis found, as tables, sentences and the parts of a report."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishabm.analysis.inputs.ranges import Range
from fishabm.analysis.sensitivity.designs import DESIGNS, Design
from fishabm.reports.measures import Measure
from fishabm.reports.page import Section
from fishabm.reports.setting_names import SettingName, setting_text
from fishabm.reports.wording import Cell, percent

# Morris and Sobol give no p-values, and rounding alone gives a setting a trace of an effect beside the largest.
_NEGLIGIBLE = 0.001
_MOST_LEADERS = 3
_MOST_PANELS = 6
_HOW_TO_READ = {
    "share_of_variance": (
        "A coefficient is the change in the result, in standard deviations, when the setting rises by one of its own. "
        "Its square is the setting's share of the variance. Lines are 95% intervals."
    ),
    "mu_star": (
        "Mu star is the typical size of the change in the result across a setting's whole range, and mu the same with "
        "its sign. A large sigma means that the effect is curved or depends on others. Lines are 95% intervals."
    ),
    "total": (
        "The first-order index is the share of the variance due to a setting alone; the total adds what it does "
        "together with others. Lines are 95% intervals."
    ),
}


@dataclass
class Ranking:
    """One metric's row for each setting, the most important first, or the `obstacle` to ranking them."""

    measure: Measure
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    statistics: dict[str, float] = field(default_factory=dict)
    # The metric's mean over the points at which it has a value.
    mean: float = np.nan
    points_left_out: int = 0
    obstacle: str = ""


@dataclass
class Study:
    """A design that has been run. `sampled` has a row for each point, and a column for each key and metric."""

    design: Design
    ranges: list[Range]
    names: dict[str, SettingName]
    sampled: pd.DataFrame
    rankings: list[Ranking]

    @property
    def ranked(self) -> list[Ranking]:
        return [ranking for ranking in self.rankings if not ranking.obstacle]

    def table(self) -> pd.DataFrame:
        """The content of ranking.csv."""
        if not self.ranked:
            return pd.DataFrame(columns=["metric", "key", "label"])
        return pd.concat([ranking.table for ranking in self.ranked], ignore_index=True)

    def overview(self) -> pd.DataFrame:
        """Each setting's range, and each metric at the two ends of it."""
        tables = []
        for ranking in self.ranked:
            table = self._swings(ranking)
            if len(self.ranked) > 1:
                table.insert(0, "Result", ranking.measure.label)
            tables.append(table)
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def findings(self) -> list[str]:
        findings = []
        for ranking in self.rankings:
            if ranking.obstacle:
                findings.append(f"{ranking.measure.label}: nothing can be ranked, because {ranking.obstacle}")
            else:
                findings += self._on_leaders(ranking) + _on_fit(ranking)
        return findings

    def sections(self) -> list[Section]:
        sections = [section for ranking in self.ranked for section in self._sections_on(ranking)]

        text = "The ranking holds for these ranges only: a wider range makes a setting look more important."
        keys = [each.key for each in self.ranges]
        return [*sections, Section("Ranges", text, table=self._settings(keys).assign(Key=keys))]

    def _settings(self, keys: list[str]) -> pd.DataFrame:
        ranges = {each.key: each for each in self.ranges}

        rows = []
        for key in keys:
            name = self.names[key]
            ends = ranges[key]
            rows.append(
                {
                    "Setting": name.heading,
                    "Range": Cell(f"{setting_text(ends.low)} to {setting_text(ends.high)}", ends.low),
                    "Today": Cell("", np.nan) if name.today is None else Cell(setting_text(name.today), name.today),
                }
            )
        return pd.DataFrame(rows)

    def _swings(self, ranking: Ranking) -> pd.DataFrame:
        measure = ranking.measure
        sizes = ranking.table[self.design.rank_by]

        table = self._settings(list(ranking.table["key"]))
        table["Result at the low end"] = [measure.cell(value) for value in ranking.table["at_low"]]
        table["Result at the high end"] = [measure.cell(value) for value in ranking.table["at_high"]]
        if self.design.rank_by == "mu_star":
            table["Typical change (mu star)"] = [measure.cell(size) for size in sizes]
        else:
            table["Share of the variance"] = [Cell(percent(np.clip(size, 0, 1)), size) for size in sizes]
        return table

    def _on_leaders(self, ranking: Ranking) -> list[str]:
        table = ranking.table
        sizes = table[self.design.rank_by]
        is_clear = sizes > _NEGLIGIBLE * sizes.max() if self.design.paired else table["p_value"] < 0.05
        if not is_clear.any():
            return [f"{ranking.measure.label}: no setting has a clear effect."]

        leaders = [self._effect(row, ranking.measure) for row in table[is_clear].head(_MOST_LEADERS).to_dict("records")]
        findings = [f"{ranking.measure.label} depends most on {', then '.join(leaders)}."]
        if not is_clear.all():
            others = [self.names[key].phrase for key in table["key"][~is_clear]]
            findings.append(f"No clear effect: {', '.join(others)}.")
        return findings

    def _effect(self, row: dict[Any, Any], measure: Measure) -> str:
        swing = f"from {measure.text(row['at_low'])} to {measure.text(row['at_high'])} across its range"
        if self.design.rank_by == "mu_star":
            size = f"a typical change of {measure.text(row['mu_star'])} across its range"
        elif self.design.rank_by == "total":
            if self._is_curved(row, measure):
                swing = "a curved effect, which its two ends understate"
            size = f"{swing}; {percent(min(row['total'], 1))} of the variance, counting its interactions"
        else:
            size = f"{swing}; {percent(min(row['share_of_variance'], 1))} of the variance"
        return f"{self.names[row['key']].phrase} ({size})"

    def _is_curved(self, row: dict[Any, Any], measure: Measure) -> bool:
        """Whether a straight line explains under half of what a setting does alone."""
        # A uniform setting's variance is a twelfth of its range squared.
        variance_of_line = (row["at_high"] - row["at_low"]) ** 2 / 12
        return bool(variance_of_line < row["first_order"] * self.sampled[measure.name].var() / 2)

    def _sections_on(self, ranking: Ranking) -> list[Section]:
        from fishabm.reports.figures import rankings as figures

        measure = ranking.measure
        names = [self.names[key] for key in ranking.table["key"]]
        labelled = ranking.table.assign(label=[name.label for name in names])
        swings = self._swings(ranking)

        tornado_text = "The mean result with each setting at the low and high ends of its range, as the rest vary."
        if self.design is DESIGNS["factorial"]:
            tornado_text += " Only the ends were run, so a peak between them would be missed."
        else:
            tornado_text += " The ends are read off a straight line, so look at the responses below for any curve."
        statistics = labelled.drop(columns=["metric", "key", "at_low", "at_high"]).rename(columns={"label": "Setting"})

        return [
            Section(
                measure.label,
                tornado_text,
                figures.tornado(labelled, names, [str(cell) for cell in swings["Range"]], measure, ranking.mean),
                swings,
                name=f"tornado_{measure.name}",
            ),
            Section(
                f"Responses: {measure.phrase}",
                "Each dot is a point of the design, and the line joins their means. All the settings vary at once.",
                figures.responses(self.sampled, names[:_MOST_PANELS], measure),
                name=f"responses_{measure.name}",
            ),
            Section(
                f"Statistics: {measure.phrase}",
                _HOW_TO_READ[self.design.rank_by],
                figures.ranking(labelled, measure.label),
                statistics,
                name=f"ranking_{measure.name}",
                folded=True,
            ),
        ]


def _on_fit(ranking: Ranking) -> list[str]:
    findings = []
    if "adjusted_r_squared" in ranking.statistics:
        explained = percent(max(ranking.statistics["adjusted_r_squared"], 0))
        findings.append(
            f"Straight-line effects explain {explained} of the variance; the rest is chance, curves and interactions."
        )
    if ranking.points_left_out:
        findings.append(
            f"{ranking.measure.label} has no value at {ranking.points_left_out:,} points, as when no brood returns. "
            "They are left out, which understates the effect of whatever makes the population fail."
        )
    return findings
