"""What a comparison found, and its findings in words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fishabm.analysis.compare.cases import Case
from fishabm.analysis.compare.differences import Differences, differences_between, gaps_in_each_future
from fishabm.analysis.inputs.questions import found_by_running
from fishabm.reports.headlines import loss_name
from fishabm.reports.measures import Measure
from fishabm.reports.wording import fine_percent, fish_count, listed, percent, percent_change
from fishabm.results.notes import drift
from fishabm.results.outcome import Outcome
from fishabm.results.spans import long_run
from fishabm.scenario.network import BASIN

_RANKING_COLUMNS = ["value", "difference", "percent_change", "low", "high", "chance_higher", "chance_lower"]
_MOST_LOSSES_NAMED = 3
# A loss in the reaches, or at a place that was not changed, is named only if its survival moves by this part of
# itself. Less than that can come of crowding, or of a different mix of reaches and ages.
_LEAST_KNOCK_ON = 0.02


@dataclass
class Comparison:
    """The cases, the baseline first, with the outcome of each and the metric that the findings are about."""

    cases: list[Case]
    outcomes: list[Outcome]
    measure: Measure

    @property
    def baseline(self) -> Case:
        return self.cases[0]

    @cached_property
    def names(self) -> dict[str, str]:
        """Each case's name, by its short name."""
        return {case.short_name: case.name for case in self.cases}

    @cached_property
    def by_case(self) -> dict[str, Differences]:
        """The differences from the baseline, by each other case's short name."""
        drawn = any(case.scenario.settings.fates == "binomial" for case in self.cases)
        return {
            case.short_name: differences_between(self.outcomes[0], outcome, fates_are_drawn=drawn)
            for case, outcome in zip(self.cases[1:], self.outcomes[1:], strict=True)
        }

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that are saved, each with a column `scenario`."""
        tables = {}
        for name in Differences._fields:
            parts = {short_name: getattr(found, name) for short_name, found in self.by_case.items()}
            table = pd.concat(parts, names=["scenario", None])
            tables[name] = table.reset_index("scenario").reset_index(drop=True)
        return tables | {"ranking": self._ranking()}

    def findings(self) -> list[str]:
        """The best scenario if there are several, then a paragraph on each, from the best down."""
        ranking = self.tables["ranking"]
        cases = {case.short_name: case for case in self.cases[1:]}
        findings = [self._verdict(cases[short_name]) for short_name in ranking["scenario"] if short_name in cases]

        leaders = list(ranking["name"][ranking["rank"] == 1])
        if len(cases) > 1 and 0 < len(leaders) < len(ranking):
            verb = "ranks" if len(leaders) == 1 else "rank"
            findings.insert(0, f"By {self.measure.phrase}, {listed(leaders)} {verb} first.")
        return findings

    def notes(self) -> list[str]:
        """What running each scenario showed that a reader must know."""
        runs = list(zip(self.cases, self.outcomes, strict=True))

        notes = []
        if unsettled := [case.name for case, outcome in runs if drift(outcome.data)]:
            notes.append(
                f"Spawners are still settling when the run ends in {listed(unsettled)}, so the differences depend "
                "on how many years are run."
            )

        whose: dict[str, list[str]] = {}
        for case, outcome in runs:
            for caution in found_by_running(outcome, case.scenario, settling=False):
                whose.setdefault(caution, []).append(case.name)
        for caution, names in whose.items():
            notes.append(caution if len(names) == len(runs) else f"{listed(names)}: {caution}")
        return notes

    def _ranking(self) -> pd.DataFrame:
        """A row for each case, the best first. Equal results share a rank."""
        baseline_value = self.outcomes[0].metric(self.measure.name).estimate().value
        rows = [{"scenario": self.baseline.short_name, "value": baseline_value, "difference": 0.0}]
        for short_name, found in self.by_case.items():
            rows.append({"scenario": short_name, **self._row(found, self.measure.name)})

        table = pd.DataFrame(rows, columns=["scenario", *_RANKING_COLUMNS])
        table.insert(1, "name", table["scenario"].map(self.names))

        # Rounded, so that the rounding error of expected values breaks no tie.
        scores = table["value"].map(lambda value: float(f"{value:.10g}"))
        table.insert(0, "rank", scores.rank(method="min", ascending=not self.measure.more_is_better))
        return table.sort_values("rank", kind="stable", ignore_index=True)

    def _row(self, found: Differences, metric: str) -> pd.Series:
        return found.differences.set_index("metric").loc[metric]

    def _verdict(self, case: Case) -> str:
        found = self.by_case[case.short_name]
        row = self._row(found, self.measure.name)
        if np.isnan(row["difference"]):
            return f"{case.name}: {self.measure.phrase} cannot be compared, as it is not defined on both sides."

        sentences = [
            self._on_difference(case, row),
            *self._on_futures(case, row),
            *self._on_other_years(found),
            *self._on_natural_fish(case),
            *_on_reaches(found.reaches),
            *self._on_losses(case, found.causes),
        ]
        return " ".join(sentences)

    def _on_difference(self, case: Case, row: pd.Series) -> str:
        measure = self.measure
        if not row["difference"]:
            return f"{case.name} leaves {measure.phrase} at {measure.text(row['baseline'])}."

        verb = "raises" if row["difference"] > 0 else "lowers"
        text = f"{case.name} {verb} {measure.phrase} from {measure.text(row['baseline'])}"
        text += f" to {measure.text(row['value'])}, a change of {measure.change_text(row['difference'])}"
        if measure.is_share:
            text += " percentage points"
        elif not np.isnan(row["percent_change"]):
            text += f" ({percent_change(row['percent_change'] / 100)})"

        if row["low"] < row["high"] and row["low"] <= 0 <= row["high"]:
            text += ", which could be chance"
        return f"{text}."

    def _on_futures(self, case: Case, row: pd.Series) -> list[str]:
        if np.isnan(row["low"]) or not row["chance_higher"] + row["chance_lower"] > 0:
            return []

        text = f"It is higher in {percent(row['chance_higher'])} of the futures"
        text += f" and lower in {percent(row['chance_lower'])}"
        if self.measure.varies_by_future:
            outcome = self.outcomes[self.cases.index(case)]
            gaps = gaps_in_each_future(self.outcomes[0].metric(self.measure.name), outcome.metric(self.measure.name))
            low, high = map(self.measure.change_text, np.percentile(gaps, (5, 95)))
            if low != high:
                text += f"; in 9 futures of 10 the change is from {low} to {high}"
        return [f"{text}."]

    def _on_other_years(self, found: Differences) -> list[str]:
        """Spawners in the long run and over all the years can tell different stories, so each comes with the other."""
        if self.measure.name == "long_run_spawners":
            row = self._row(found, "mean_spawners")
            when = "Over all the years after the founders"
        elif self.measure.name == "mean_spawners":
            row = self._row(found, "long_run_spawners")
            when = "In the long run"
        else:
            return []

        text = f"{when} it has {fish_count(row['value'])} spawners a year against {fish_count(row['baseline'])}"
        if row["baseline"] >= 1:
            text += f" ({percent_change(row['percent_change'] / 100)})"
        return [f"{text}."]

    def _on_natural_fish(self, case: Case) -> list[str]:
        """Hatchery fish count as spawners, and so can hide a fall in the others."""
        runs = (self.outcomes[0], self.outcomes[self.cases.index(case)])
        from_hatcheries = [_long_run_mean(run, "hatchery_spawners") for run in runs]
        if self.measure.name not in ("long_run_spawners", "mean_spawners") or not any(from_hatcheries):
            return []

        before, after = np.subtract([_long_run_mean(run, "spawners") for run in runs], from_hatcheries)
        return [f"Not counting hatchery fish, it has {fish_count(after)} in the long run against {fish_count(before)}."]

    def _on_losses(self, case: Case, causes: pd.DataFrame) -> list[str]:
        """Losses at the places that were changed come first. Others, such as crowding, only answer the change."""
        moved = causes[causes["moved"]]
        is_direct = moved["place"].isin(self._places_changed(case))
        is_slight = moved["survival_change"].abs() < _LEAST_KNOCK_ON
        is_named = ~is_slight | (is_direct & (moved["place"] != BASIN))

        direct = moved[is_named & is_direct]
        others = moved[is_named & ~is_direct]

        sentences = []
        if len(direct):
            sentences.append(f"Losses change where the scenarios differ: {_rates_text(direct)}.")
        if len(others):
            lead = "Elsewhere, these rates move" if len(direct) else "These rates of loss move"
            sentences.append(f"{lead}: {_rates_text(others)}.")
        return sentences

    def _places_changed(self, case: Case) -> set[str]:
        before = self.baseline.scenario
        after = case.scenario
        keys = {key for key, _ in before.numbers().items() ^ after.numbers().items()}

        sections = {name: f"places.{name}." for name in (*before.settings.places, *after.settings.places)}
        sections[BASIN] = "reaches."
        return {place for place, section in sections.items() if any(key.startswith(section) for key in keys)}


def _long_run_mean(outcome: Outcome, series: str) -> float:
    data = outcome.data
    return float(data[series].values[:, long_run(data)].mean()) if series in data else 0.0


def _rates_text(causes: pd.DataFrame) -> str:
    rates = [
        f"{loss_label(row['stage'], row['place'], row['cause'])} {_from_to(row['baseline_rate'], row['rate'])}"
        for row in causes.head(_MOST_LOSSES_NAMED).to_dict("records")
    ]
    if len(causes) > len(rates):
        rates.append(f"{len(causes) - len(rates)} more")
    return listed(rates)


def _from_to(before: float, after: float) -> str:
    """Two rates, with enough figures to tell them apart."""
    if fine_percent(before) == fine_percent(after):
        return f"from {100 * before:.5g}% to {100 * after:.5g}%"
    return f"from {fine_percent(before)} to {fine_percent(after)}"


def loss_label(stage: str, place: str, cause: str) -> str:
    """A loss with its stage, since smolts and adults can die of one cause at one place."""
    name = loss_name(place, cause)
    return name if stage.lower() in name else f"{name} ({stage.lower()})"


def _on_reaches(reaches: pd.DataFrame) -> list[str]:
    if len(reaches) == 1:
        return []

    gains = reaches[reaches["low"].fillna(reaches["difference"]) > 0]
    falls = reaches[reaches["high"].fillna(reaches["difference"]) < 0]

    sentences = []
    for verb, rows in (("rise", gains), ("fall", falls)):
        if len(rows):
            most = rows.iloc[rows["difference"].abs().argmax()]
            sentences.append(
                f"Mean spawners clearly {verb} in {len(rows)} of {len(reaches)} reaches, most in {most['reach']} "
                f"(by {fish_count(abs(most['difference']))} a year)."
            )
    return sentences
