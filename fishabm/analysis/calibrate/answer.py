"""What a calibration found, as tables, scores and warnings."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fishabm.analysis.calibrate.likelihood import from_logs, simulated_logs, to_logs
from fishabm.analysis.calibrate.search import Found
from fishabm.analysis.inputs.ranges import Range
from fishabm.errors import InputError
from fishabm.reports.answer import Answer
from fishabm.reports.wording import number, one_name, plural, year_spans
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_LEVEL = 0.9
_TAILS = ((1 - _LEVEL) / 2, (1 + _LEVEL) / 2)
# Past these a warning is given: an interval's share of its range, the share that counts as the range's end, the
# correlation of two settings, the surface's error in log likelihood, and the s.d. of what chance leaves unexplained.
_TOO_WIDE, _AT_THE_END, _TOO_CLOSE, _TOO_ROUGH, _POOR_FIT = 0.7, 0.005, 0.9, 2.0, 0.5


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
    low, high = fit.samples.quantile(list(_TAILS)).to_numpy()
    start = [scenario.numbers().get(key, np.nan) for key in fit.best]
    estimates = pd.DataFrame(fit.ranges)[["key", "label"]]
    estimates = estimates.assign(start=start, value=list(fit.best.values()), low=low, high=high)
    residuals = _residuals(fit, scenario.years[0])
    scores = _scores(fit, residuals)
    warnings = _warnings(fit, scores)
    findings = [
        f"{row.label} is fitted at {number(row.value)} ({_LEVEL:.0%} interval {number(row.low)} to {number(row.high)})."
        for row in estimates.itertuples()
    ]
    tables = {"estimates": estimates, "scores": scores, "residuals": residuals, "samples": fit.samples}
    summary = {
        "estimates": estimates.set_index("key")[["value", "low", "high"]].to_dict("index"),
        "level": _LEVEL,
        "error_sd": fit.error_size,
        "scores": scores.to_dict("records"),
        "warnings": warnings,
        "notes": notes,
        "run": run,
    }
    return Answer(
        f"Calibration: {scenario.name}",
        findings + _verdicts(residuals, scores) + warnings + notes,
        summary,
        tables,
        lambda: _sections(fit, tables),
        scenario.change(fit.best, origin="--vary"),
    )


def _residuals(fit: Calibration, first_year: int) -> pd.DataFrame:
    """The band is where a count should fall, from both the scenario's chance and the unexplained error."""
    counts = fit.counts
    before, after = (simulated_logs(counts, series, first_year) for series in (fit.before, fit.after))
    expected, half = after.mean(axis=0), ndtri(_TAILS[1]) * np.sqrt(after.var(axis=0) + fit.error_size**2)
    logs = {"simulated": expected, "low": expected - half, "high": expected + half, "start": before.mean(axis=0)}
    return counts.drop(columns="offset").assign(
        **{name: from_logs(counts, each) for name, each in logs.items()},
        log_residual=to_logs(counts, counts["observed"].to_numpy()) - expected,
    )


def _scores(fit: Calibration, residuals: pd.DataFrame) -> pd.DataFrame:
    """Root mean square log errors: of the fit, of the scenario as it was, and of the fitted years' average count."""
    observed, start = (to_logs(fit.counts, residuals[name].to_numpy()) for name in ("observed", "start"))
    average = pd.Series(observed).mask(residuals["held_out"]).groupby(residuals["series"]).transform("mean")
    misses = {"log_error": residuals["log_residual"], "start_log_error": observed - start}
    misses["average_log_error"] = observed - average
    groups = [residuals["series"], residuals["held_out"]]
    scores = np.sqrt((pd.DataFrame(misses) ** 2).groupby(groups, sort=False).mean())
    inside = residuals["observed"].between(residuals["low"], residuals["high"]).groupby(groups, sort=False)
    return scores.assign(counts=inside.size(), inside_band=inside.sum()).reset_index()


def _verdicts(residuals: pd.DataFrame, scores: pd.DataFrame) -> list[str]:
    verdicts = []
    for row in scores.itertuples():
        own = residuals[(residuals["series"] == row.series) & (residuals["held_out"] == row.held_out)]
        fitted, start, average = (
            f"{np.exp(x):.3g}" for x in (row.log_error, row.start_log_error, row.average_log_error)
        )
        years = f"{'held out' if row.held_out else 'fitted'} ({own['year'].min()} to {own['year'].max()})"
        verdicts.append(
            f"In the years {years}, the fit misses {row.series} by a "
            f"typical factor of {fitted}, against {start} before fitting and {average} for the fitted years' average. "
            f"{row.inside_band} of {row.counts} counts lie in the {_LEVEL:.0%} band."
        )
    if residuals["held_out"].any():
        years = year_spans(residuals["year"][residuals["held_out"]])
        return [*verdicts, f"The fitted values make no use of {years}. To fit every year, give --hold-out 0."]
    return [*verdicts, "No years were held out, so nothing tests how well the fit predicts."]


def _warnings(fit: Calibration, scores: pd.DataFrame) -> list[str]:
    warnings, draws = [], fit.found.draws
    for each, best, own in zip(fit.ranges, fit.found.best, draws.T, strict=True):
        if np.ptp(np.quantile(own, _TAILS)) > _TOO_WIDE:
            warnings.append(f"The counts say little about {each.label}: its interval fills most of its range.")
        # A setting that does not matter may end up anywhere, so the draws must lean the same way.
        if not _AT_THE_END < best < 1 - _AT_THE_END and abs(np.median(own) - best) < 0.4:
            warnings.append(f"{each.label} is at an end of its range, so the best value may lie beyond it.")
    for (i, one), (j, other) in combinations(enumerate(fit.ranges), 2):
        if abs(correlation := np.corrcoef(draws[:, i], draws[:, j])[0, 1]) > _TOO_CLOSE:
            warnings.append(
                f"The counts can hardly tell {one.label} from {other.label} (correlation {correlation:.2f}): "
                "a change in one makes up for a change in the other."
            )
    if fit.found.roughness > _TOO_ROUGH:
        warnings.append(
            "The search has not settled, so the intervals are rough. Give it more --points or narrower ranges."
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


def _sections(fit: Calibration, tables: dict[str, pd.DataFrame]) -> list[Section]:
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
    return [
        *series,
        Section(
            "Fitted values",
            "Each panel spans the range that was searched. The bars are the values that the counts allow.",
            plots.allowed_values(fit.samples, fit.best, fit.ranges),
            one_name(tables["estimates"]),
            name="values",
        ),
        Section("Scores", "Each error is the root mean square of ln(observed / simulated).", table=tables["scores"]),
        Section("Counts, year by year", table=tables["residuals"], folded=True),
    ]
