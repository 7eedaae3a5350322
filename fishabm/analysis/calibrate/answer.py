"""What a calibration found, as tables, scores and warnings."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fishabm.analysis.calibrate.likelihood import from_logs, simulated_logs, to_logs
from fishabm.analysis.calibrate.search import Found
from fishabm.analysis.inputs.ranges import Range, name_ranges
from fishabm.errors import InputError, option
from fishabm.reports.answer import Answer
from fishabm.reports.setting_names import SettingName, setting_text
from fishabm.reports.wording import Cell, number, plural, year_spans
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_LEVEL = 0.9
_TAILS = ((1 - _LEVEL) / 2, (1 + _LEVEL) / 2)

# A warning is given past each of these. An interval's share of its range:
_TOO_WIDE = 0.7
# The share of a range that counts as its end, and how near to it the draws' median must be:
_AT_THE_END = 0.005
_LEANING = 0.4
# The correlation of two settings:
_TOO_CLOSE = 0.9
# The surface's error in log likelihood:
_TOO_ROUGH = 2.0
# The s.d. of what chance leaves unexplained:
_POOR_FIT = 0.5

_SCORE_HEADINGS = {
    "log_error": "Error of the fit",
    "start_log_error": "Error before fitting",
    "average_log_error": "Error of the average count",
    "inside_band": "Counts in the band",
}


class Calibration(NamedTuple):
    """`before` and `after` are the counted series as [replicate, year], at the starting and the fitted values."""

    ranges: list[Range]
    counts: pd.DataFrame
    best: dict[str, float]
    found: Found
    samples: pd.DataFrame
    before: dict[str, np.ndarray]
    after: dict[str, np.ndarray]
    error_size: float
    # Why each point that could not be run failed.
    failures: list[InputError]


def calibration_answer(fit: Calibration, scenario: Scenario, notes: list[str], run: dict[str, Any]) -> Answer:
    """`notes` say what was counted and what was left out, and `run` is the summary's record of the search."""
    names = name_ranges(scenario, fit.ranges)
    estimates = _estimates(fit, names)
    residuals = _residuals(fit, scenario.years[0])
    scores = _scores(fit, residuals)
    tables = {"estimates": estimates, "scores": scores, "residuals": residuals, "samples": fit.samples}

    overview = _in_words(estimates, names)
    findings = [_on_estimate(row, names[row["key"]]) for row in estimates.to_dict("records")]
    warnings = _warnings_about_settings(fit, names) + _warnings_about_fit(fit, scores)

    summary = {
        "estimates": estimates.set_index("key")[["value", "low", "high"]].to_dict("index"),
        "level": _LEVEL,
        "error_sd": fit.error_size,
        "scores": scores.to_dict("records"),
        "warnings": warnings,
        "notes": [*notes, *scenario.notes],
        "run": run,
    }
    return Answer(
        f"Calibration: {scenario.name}",
        findings + _verdicts(residuals, scores) + notes,
        summary,
        tables,
        lambda: _sections(fit, tables, names, overview),
        scenario.change(fit.best, origin=option("vary")),
        overview,
        notes=[*warnings, *scenario.notes],
    )


def _estimates(fit: Calibration, names: dict[str, SettingName]) -> pd.DataFrame:
    low, high = fit.samples.quantile(list(_TAILS)).to_numpy()
    return pd.DataFrame(fit.ranges)[["key", "label"]].assign(
        start=np.array([names[key].today for key in fit.best], float),
        value=list(fit.best.values()),
        low=low,
        high=high,
    )


def _on_estimate(row: dict[Any, Any], name: SettingName) -> str:
    text = f"{name.label} is fitted at {number(row['value'])}"
    text += f" ({_LEVEL:.0%} interval {number(row['low'])} to {number(row['high'])})"
    if name.today is not None:
        text += f", where the scenario has {name.amount(name.today)}"
    return f"{text}."


def _in_words(estimates: pd.DataFrame, names: dict[str, SettingName]) -> pd.DataFrame:
    rows = [
        {
            "Setting": names[row["key"]].heading,
            "Today": Cell("" if np.isnan(row["start"]) else setting_text(row["start"]), row["start"]),
            "Fitted": row["value"],
            f"{_LEVEL:.0%} interval": Cell(f"{number(row['low'])} to {number(row['high'])}", row["low"]),
        }
        for row in estimates.to_dict("records")
    ]
    return pd.DataFrame(rows)


def _residuals(fit: Calibration, first_year: int) -> pd.DataFrame:
    """The band is where a count should fall, from both the scenario's chance and the unexplained error."""
    counts = fit.counts
    logs_before = simulated_logs(counts, fit.before, first_year)
    logs_after = simulated_logs(counts, fit.after, first_year)

    expected = logs_after.mean(axis=0)
    half_width = ndtri(_TAILS[1]) * np.sqrt(logs_after.var(axis=0) + fit.error_size**2)
    return counts.drop(columns="offset").assign(
        simulated=from_logs(counts, expected),
        low=from_logs(counts, expected - half_width),
        high=from_logs(counts, expected + half_width),
        start=from_logs(counts, logs_before.mean(axis=0)),
        log_residual=to_logs(counts, counts["observed"].to_numpy()) - expected,
    )


def _scores(fit: Calibration, residuals: pd.DataFrame) -> pd.DataFrame:
    """Root mean square log errors: of the fit, of the scenario as it was, and of the fitted years' average count."""
    observed = to_logs(fit.counts, residuals["observed"].to_numpy())
    start = to_logs(fit.counts, residuals["start"].to_numpy())
    average = pd.Series(observed).mask(residuals["held_out"]).groupby(residuals["series"]).transform("mean")
    misses = pd.DataFrame(
        {
            "log_error": residuals["log_residual"],
            "start_log_error": observed - start,
            "average_log_error": observed - average,
        }
    )

    groups = [residuals["series"], residuals["held_out"]]
    scores = np.sqrt((misses**2).groupby(groups, sort=False).mean())
    inside = residuals["observed"].between(residuals["low"], residuals["high"]).groupby(groups, sort=False)
    return scores.assign(counts=inside.size(), inside_band=inside.sum()).reset_index()


def _verdicts(residuals: pd.DataFrame, scores: pd.DataFrame) -> list[str]:
    verdicts = []
    for row in scores.itertuples():
        years = residuals["year"][(residuals["series"] == row.series) & (residuals["held_out"] == row.held_out)]
        use = "held out" if row.held_out else "fitted"
        verdicts.append(
            f"In the years {use} ({years.min()} to {years.max()}), the fit misses {row.series} by a typical factor of "
            f"{np.exp(row.log_error):.3g}, against {np.exp(row.start_log_error):.3g} before fitting and "
            f"{np.exp(row.average_log_error):.3g} for the fitted years' average. "
            f"{row.inside_band} of {row.counts} counts lie in the {_LEVEL:.0%} band."
        )

    if residuals["held_out"].any():
        held_out = year_spans(residuals["year"][residuals["held_out"]])
        closing = f"The fitted values make no use of {held_out}. To fit every year, give {option('hold_out', 0)}."
    else:
        closing = "No years were held out, so nothing tests how well the fit predicts."
    return [*verdicts, closing]


def _warnings_about_settings(fit: Calibration, names: dict[str, SettingName]) -> list[str]:
    warnings = []
    draws = fit.found.draws.T
    for each, best, own_draws in zip(names.values(), fit.found.best, draws, strict=True):
        if np.ptp(np.quantile(own_draws, _TAILS)) > _TOO_WIDE:
            warnings.append(f"The counts say little about {each.phrase}: its interval fills most of its range.")

        # A setting that does not matter may end up anywhere, so the draws must lean the same way.
        is_at_an_end = not _AT_THE_END < best < 1 - _AT_THE_END
        if is_at_an_end and abs(np.median(own_draws) - best) < _LEANING:
            warnings.append(f"{each.label} is at an end of its range, so the best value may lie beyond it.")

    for (one, its_draws), (other, other_draws) in combinations(zip(names.values(), draws, strict=True), 2):
        correlation = np.corrcoef(its_draws, other_draws)[0, 1]
        if abs(correlation) > _TOO_CLOSE:
            warnings.append(
                f"The counts can hardly tell {one.phrase} from {other.phrase} (correlation {correlation:.2f}): "
                "a change in one makes up for a change in the other."
            )
    return warnings


def _warnings_about_fit(fit: Calibration, scores: pd.DataFrame) -> list[str]:
    warnings = []
    if fit.found.roughness > _TOO_ROUGH:
        warnings.append(
            f"The search has not settled, so the intervals are rough. Raise {option('points')}, or narrow the ranges."
        )
    if fit.failures:
        failed = plural(len(fit.failures), "set")
        warnings.append(f"{failed} of values could not be run, and played no part. For the first: {fit.failures[0]}")
    if fit.error_size > _POOR_FIT:
        warnings.append(
            f"The counts stray from the fit by a factor of {np.exp(fit.error_size):.2g} beyond the scenario's own "
            "chance. Unless they are that inexact, the scenario lacks something, and the fitted values stand in for it."
        )

    for row in scores[scores["held_out"]].itertuples():
        if row.inside_band < row.counts / 2:
            warnings.append(f"Most held-out counts of {row.series} fall outside the band: the fit predicts poorly.")
    return warnings


def _sections(
    fit: Calibration, tables: dict[str, pd.DataFrame], names: dict[str, SettingName], overview: pd.DataFrame
) -> list[Section]:
    from fishabm.reports.figures import calibrations as plots
    from fishabm.reports.page import Section

    series = [
        Section(
            f"Observed and simulated: {name}",
            f"The line is the geometric mean of the replicates. {_LEVEL:.0%} of counts should fall in the band, which "
            "allows for chance and for errors of counting, but not for the uncertainty of the fitted values.",
            plots.observed_and_simulated(rows, str(name)),
            name=f"fit_{name}",
        )
        for name, rows in tables["residuals"].groupby("series", sort=False)
    ]
    spans = [(each.low, each.high) for each in fit.ranges]
    scores = tables["scores"].rename(columns=_SCORE_HEADINGS)
    return [
        *series,
        Section(
            "Fitted values",
            "Each panel spans the range that was searched. The bars are the values that the counts allow.",
            plots.allowed_values(fit.samples, fit.best, list(names.values()), spans),
            overview,
            name="values",
        ),
        Section("Scores", "Each error is the root mean square of ln(observed / simulated).", table=scores),
        Section("Counts, year by year", table=tables["residuals"], folded=True),
    ]
