"""A plain river around fitted curves, for a fit that is not put into a scenario of the user's."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.inputs.counts import Counts
from fishabm.fitting.stock_recruit.projection.effects import short
from fishabm.reports.wording import number
from fishabm.scenario.document import Document, Files

_ASSUMED_AGES = {3: 0.2, 4: 0.5, 5: 0.3}
_YEARS_AHEAD = 100


class Host(NamedTuple):
    """The scenario that is to take the curves, the stock of each of its reaches, and what it assumes."""

    document: Document
    stock_of_reach: dict[str, str]
    assumed: str
    advice: tuple[str, ...] = ()


def new_river(counts: Counts, stocks: list[str], title: str) -> Host:
    known_ages = {age: share for age, share in counts.recruits.age_shares.items() if share > 0}
    ages = known_ages or _ASSUMED_AGES
    oldest = max(ages)
    smolt_age = max(min(2, min(ages) - 1), oldest - limits.SEA_YEARS)
    if smolt_age >= min(ages):
        raise InputError(
            f"the ages run from {min(ages)} to {oldest}, more than a scenario's {limits.SEA_YEARS} at sea."
        )

    # Rounded as running totals, so that the shares still add to 1.
    returned_by_age = np.cumsum([ages.get(age, 0.0) for age in range(smolt_age, oldest + 1)]).round(4)
    maturation = np.diff(returned_by_age).round(4)

    broods = counts.broods.assign(rate=counts.recruits.harvest_rate).dropna(subset="spawners")
    broods = broods[broods["stock"].isin(stocks)]
    latest = broods.groupby("stock", sort=False).tail(oldest)
    starts = latest.groupby("stock")["spawners"].mean()

    rates = broods.dropna(subset="rate").groupby("stock").tail(oldest)["rate"]
    rate = round(float(rates.mean()), 4) if len(rates) else None

    stock_of_reach = {stock.replace('"', "'") or "River": stock for stock in stocks}
    reaches = [{"reach": name, "initial_spawners": short(starts[stock])} for name, stock in stock_of_reach.items()]
    assumed = _assumptions(starts, ages, bool(known_ages), rate)
    raw = {
        "name": title,
        "description": f"A projection from fitted stock-recruit curves. {assumed}",
        "first_year": int(latest["year"].max()) - oldest + 1 if counts.dated else 1,
        "years": oldest + _YEARS_AHEAD,
        "fates": "expected",  # the fitted noise already holds the luck of single fish
        "species": {"smolt_age": smolt_age},
        "founders": {"years": oldest, "mode": "replace"},
        "reaches": {"table": reaches, "to": "fishery"},
        "places": {
            "fishery": {"kind": "fishery", "rule": {"kind": "fixed", "rate": rate or 0.0}, "to": "ocean"},
            "ocean": {"kind": "ocean", "maturation": maturation.tolist()},
        },
    }
    advice = () if known_ages else (f"Give your own ages with {option('age_shares')}.",)
    return Host(Document(raw, "the fitted scenario", Files()), stock_of_reach, assumed, advice)


def _assumptions(starts: pd.Series, ages: dict[int, float], are_ages_known: bool, rate: float | None) -> str:
    total = number(starts.sum())
    if len(starts) > 1:
        total += " in all"

    shares = ", ".join(f"{share:.0%} at age {age}" for age, share in ages.items())
    if not are_ages_known:
        shares += " (assumed)"

    if rate is None:
        harvest = "assumes that every recruit spawns (no harvest)"
    else:
        harvest = f"harvests at the latest mean rate, {rate:.0%}"
    return (
        f"It starts at the mean of the last {max(ages)} spawner counts ({total}); has fish return {shares}; "
        f"and {harvest}."
    )
