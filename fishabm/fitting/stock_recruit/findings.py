"""A fit in plain sentences, and the warnings that go with it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fishabm.fitting.stock_recruit.curves import EQUATIONS, LOG_B_REACH
from fishabm.fitting.stock_recruit.fitted import LOW, RECENT_YEARS, Fitted, pick
from fishabm.fitting.stock_recruit.terms import describe_terms
from fishabm.reports.wording import number

_FEW_BROODS = 10
# A smaller depensation changes recruits per spawner by under 5% over a tenfold range of spawners.
_SLIGHT_DEPENSATION = 0.02
_LOG_EFFECTS = ("year_effect", "per_dam_mortality", "differential_mortality")
# The standard error at which one of those is uncertain by a factor of five.
_LOOSE = 1.6
_TERMS = {
    "c": " + c x covariate",
    "year_effect": " + year effect",
    "per_dam_mortality": " - dams x per-dam mortality",
    "passage_scale": " - scale x passage series",
    "differential_mortality": " - differential mortality",
    "travel_time_slope": " - slope x travel time",
    "depensation": " + depensation x ln S",
}


def _of(stocks: list[str]) -> str:
    return f" for {', '.join(stocks)}" if any(stocks) else ""


def _doubts_about_b(fitted: Fitted) -> list[str]:
    design = fitted.design
    b = fitted.estimates.xs("b", level=0).droplevel("year")
    found = []
    if negative := list(b.index[b["value"] <= 0]):
        found.append(
            f"b is not above zero{_of(negative)}: the counts show no crowding, so capacity and MSY are not identified."
        )

    # Roughly, the standard error is as large as the estimate; or the 90% interval reaches zero or spans a factor of 25.
    is_vague = (b["standard_error"] > b["value"]) | (25 * b["low"] < b["high"])
    # Draws that are pressed against an end of the range of b look sure of it, but say nothing.
    if fitted.is_bayesian:
        is_pressed = np.abs(np.log(b["value"].to_numpy() * design.mean_spawners)) > LOG_B_REACH - 1
    else:
        draws = pick(fitted.samples, "b").to_numpy()
        is_pressed = ((draws == draws.min(axis=0)) | (draws == draws.max(axis=0))).mean(axis=0) > LOW

    if stocks := list(b.index[(is_vague | is_pressed) & (b["value"] > 0)]):
        which = "b is" if design.model.curve == "ricker" else "a and b are"
        text = (
            f"{which} barely identified{_of(stocks)}: curves far apart fit these counts almost equally well, so do not "
            "rely on the reference points. Broods from much smaller or larger runs would be needed."
        )
        if is_pressed.any():
            text += " One end of the intervals is only the edge of the range that was tried."
        found.append(text)
    return found


def doubts(fitted: Fitted) -> list[str]:
    """What the counts say too little about."""
    found = _doubts_about_b(fitted)

    errors = fitted.estimates["standard_error"]
    if loose := [term for term, error in errors.items() if term[0] in _LOG_EFFECTS and error > _LOOSE]:
        found.append(
            f"These are barely identified, each uncertain by a factor of {np.exp(_LOOSE):.0f} or more in recruits, and "
            f"will make a projection wild: {describe_terms(loose)}."
        )

    sizes = fitted.design.broods["stock"].value_counts(sort=False)
    if few := list(sizes.index[sizes < _FEW_BROODS]):
        found.append(f"There are fewer than {_FEW_BROODS} broods{_of(few)}, which is little to fit a curve to.")

    if (power := fitted.power(fitted.best)[0]) > _SLIGHT_DEPENSATION:
        found.append(
            f"With a depensation of {power:.2f}, the smallest runs do worse than the productivity says. It and the "
            "reference points are rough: they hold depensation at its value for the mean spawners. The scenario has "
            "the exact curve."
        )

    if fitted.autocorrelation:
        found.append(
            f"Good and bad broods come in spells (autocorrelation {fitted.autocorrelation:.2f}), so the intervals "
            "are too narrow. The scenario's noise has the same spells."
        )
    return found


def _equation(fitted: Fitted) -> str:
    curve = fitted.design.model.curve
    present = set(fitted.estimates.index.get_level_values("parameter"))
    terms = "".join(text for name, text in _TERMS.items() if name in present)
    if fitted.design.known_mortality.any():
        terms = f" - passage series{terms}"

    if curve == "ricker" or not terms:
        return EQUATIONS[curve] + terms
    return f"{EQUATIONS[curve]}, times exp({terms.removeprefix(' + ')})"


def _method(fitted: Fitted, bootstrap: int) -> str:
    numbers = fitted.statistics
    what = (
        f"{_equation(fitted)}, fitted to {len(fitted.design.broods):,} broods with {numbers['parameters']:,} parameters"
    )
    if fitted.is_bayesian:
        return (
            f"{what}. Estimates are the medians of {numbers['draws']:,} posterior draws; R-hat is at most "
            f"{numbers['highest_r_hat']:.3f} and the effective sample size at least "
            f"{numbers['lowest_effective_size']:,.0f}."
        )

    corrected = f" Estimates are corrected for bias by {bootstrap:,} bootstrap fits." if bootstrap else ""
    return f"{what} by least squares on log recruits: AIC {numbers['aic']:.1f}, BIC {numbers['bic']:.1f}.{corrected}"


def _one_stock(points: pd.DataFrame) -> list[str]:
    rows = points.set_index("quantity")

    def told(name: str) -> str:
        row = rows.loc[name]
        high = "no upper limit" if np.isnan(row["high"]) else number(row["high"])
        return f"{number(row['value'])} (90% interval {number(row['low'])} to {high})"

    found = [f"When spawners are few, each leaves {told('productivity')} recruits."]
    if rows["value"]["productivity"] <= 1:
        found.append("That is no more than one: in these units the stock does not replace itself, and has no yield.")
    elif not np.isnan(rows["value"]["msy"]):
        found.append(
            f"The largest sustainable catch (MSY) is {told('msy')}, from {told('spawners_at_msy')} spawners at a "
            f"harvest rate of {rows['value']['harvest_rate_at_msy']:.0%}, if recruits are adults in the same "
            "units as spawners."
        )
    return found


def _many_stocks(fitted: Fitted, points: pd.DataFrame) -> list[str]:
    found = []
    for value in pick(fitted.best, "per_dam_mortality").to_numpy()[0]:
        found.append(f"Each dam's mortality is {value:.2f}, which multiplies recruits by {np.exp(-value):.2f}.")

    differential = fitted.yearly(fitted.best, "differential_mortality").iloc[0]
    if len(differential):
        mean = differential.mean()
        found.append(f"Differential mortality averages {mean:.2f}, which multiplies recruits by {np.exp(-mean):.2f}.")

    rows = points[points["quantity"] == "productivity"].sort_values("value")
    least, most = (f"{number(row.value)} ({row.stock})" for row in rows.iloc[[0, -1]].itertuples())
    text = f"When spawners are few, each leaves from {least} to {most} recruits"
    if fitted.has_passage:
        text += f", under the passage mortality of the last {RECENT_YEARS} broods"
    return [*found, f"{text}."]


def describe(fitted: Fitted, points: pd.DataFrame, bootstrap: int) -> list[str]:
    if len(fitted.design.stocks) > 1:
        return [_method(fitted, bootstrap), *_many_stocks(fitted, points)]
    return [_method(fitted, bootstrap), *_one_stock(points)]


def describe_ranking(table: pd.DataFrame) -> list[str]:
    fair = table[table["comparable"]]
    best = fair["model"].iloc[0]
    by_bic = fair["model"][fair["bic"].idxmin()]
    scores = "by both AIC and BIC" if best == by_bic else f"by AIC, but {by_bic} by BIC"
    found = [f"The best model is {best} {scores}. What follows is for {best}."]

    if close := list(fair["model"][fair["aic"] < fair["aic"].iloc[0] + 2])[1:]:
        found.append(f"Within 2 of it in AIC, and so about as good: {', '.join(close)}.")
    if others := list(table["model"].sort_index()[~table["comparable"].sort_index()]):
        found.append(
            f"Models {', '.join(others)} sum other squares (fewer broods, spawner errors or regional differences), so "
            "their scores cannot be compared with the rest and are listed last."
        )
    return found


def describe_correlations(table: pd.DataFrame) -> str:
    row = table.loc[table["p_value"].idxmin()]
    text = (
        f"The clearest correlation is of the {row['series'].replace('_', ' ')} with {row['index']} at a lag of "
        f"{row['lag']} years: r = {row['correlation']:.2f}, p = {row['p_value']:.2g}."
    )
    if (tried := table["p_value"].count()) > 1:
        text += f" It is the best of {tried} tried, so luck is likelier than that p suggests."
    return text
