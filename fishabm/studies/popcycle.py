"""PopCycle: Tables 18 and 20-22 of the Tule Chinook Work Group (2011), by its code and by its equations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm.jobs.batches import evaluate
from fishabm.studies.checks import Bench, Check, Reproduction, published, within, within_share

if TYPE_CHECKING:
    from fishabm.reports.page import Section
    from fishabm.scenario.scenario import Scenario

# The tolerances below are meant for this many.
REPLICATES = 10_000
# A median of all years needs fewer, and has to keep them all.
_MEDIAN_REPLICATES = 500
_RULE = "places.fishery.rule"
_METRICS = {
    "risk_100": "quasi_extinction_probability",
    "risk_20": "quasi_extinction_probability_20",
    "harvest": "mean_hatchery_harvest",
}
_QUANTITIES = {"risk_100": "100-year risk", "risk_20": "20-year risk", "harvest": "mean hatchery harvest"}
# Each way of reading the report: a bundled scenario, and changes to it.
_READINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "as published": ("tule-b", {}),
    "noise as described": ("tule-b", {"drivers.wild_noise.lag_from": None}),
    "forecast as described": ("tule-b-described", {"drivers.wild_noise.lag_from": "hatchery_noise"}),
    "as described": ("tule-b-described", {}),
}
_BASELINE, _STEPPED = "F37", "V37±10"


def reproduce(bench: Bench) -> Reproduction:
    rules, rates = published("popcycle_rules"), published("popcycle_rates")
    pair = rules[(rules["table"] == 21) & rules["rule"].isin([_BASELINE, _STEPPED])]
    # Progress is shared out by rows run, counting a row of medians as one.
    row = 1 / (2 * len(rules) + 3 * len(rates) + len(_READINGS) * len(pair))

    def under(reading: str, chosen: pd.DataFrame) -> pd.DataFrame:
        return run_rules(bench, bench.load(*_READINGS[reading], REPLICATES), chosen, row)

    by_code, by_equations = under("as published", rules), under("as described", rules)
    fixed, fixed_described = run_rates(bench, rates, "", row), run_rates(bench, rates, "-described", row)
    readings = pd.concat(
        pair[["rule"]].assign(reading=name).join(under(name, pair).drop(columns="category")) for name in _READINGS
    )
    tables = {
        "popcycle_rules": _side_by_side(rules, by_code, by_equations),
        "popcycle_rates": _side_by_side(rates, fixed.assign(spawners=_medians(bench, rates, row)), fixed_described),
        "popcycle_readings": readings.sort_values("rule", kind="stable").reset_index(drop=True),
    }

    def draw() -> list[Section]:
        from fishabm.studies.popcycle_figures import sections

        return sections(tables)

    checks = check_rates(rates, fixed) + _report_medians(tables["popcycle_rates"]) + check_rules(rules, by_code)
    return Reproduction(checks, _findings(tables), tables, draw)


def _numbers(text: str) -> list[float]:
    return [float(each) for each in text.split()]


def _run(bench: Bench, scenario: Scenario, points: pd.DataFrame, metrics: Mapping[str, str], share: float) -> Any:
    """The metrics for each row of `points`, whose columns are dotted keys. Rows that are alike run once."""
    distinct = points.drop_duplicates()
    session = bench.session.part(share * len(points))
    batch = evaluate(session, scenario, {key: distinct[key].tolist() for key in points}, list(metrics.values()))
    found = distinct.assign(**{name: batch.values(metric) for name, metric in metrics.items()})
    return points.merge(found, how="left")[list(metrics)].set_index(points.index)


def run_rules(bench: Bench, scenario: Scenario, rules: pd.DataFrame, share: float = 0.0) -> pd.DataFrame:
    """Risks, harvest, tier shares and category for rows of Tables 20-22, among which must be the 37% rate."""
    parts = []
    for count, rows in rules.groupby(rules["rates"].map(lambda text: len(text.split()))):
        lists = {f"{_RULE}.{name}": [_numbers(text) for text in rows[name]] for name in ("thresholds", "rates")}
        points = pd.concat(
            [
                pd.DataFrame(each, rows.index).rename(columns=lambda i, key=key: f"{key}.{i + 1}")
                for key, each in lists.items()
            ],
            axis=1,
        )
        tiers = {f"tier {tier}": f"fishery_tier_{tier}_share" for tier in range(1, count + 1)}
        tiered = scenario.change({key: each[0] for key, each in lists.items()})
        found = _run(bench, tiered, points, _METRICS | tiers, share)
        shares = ["/".join(f"{100 * each:.0f}" for each in line) for line in found[list(tiers)].to_numpy()]
        parts.append(found[list(_METRICS)].assign(tier_shares=shares))
    found = pd.concat(parts).loc[rules.index]
    return found.assign(category=categories(rules["rule"], found))


def categories(names: pd.Series, found: pd.DataFrame) -> list[str]:
    """The report's four kinds of rule: 3.5 points less 100-year risk, or 3% more harvest, than at a fixed 37%."""
    baseline = found[names == _BASELINE].iloc[0]
    risk = (found["risk_100"] - baseline["risk_100"]).round(9)
    safer, richer = risk <= -0.035, found["harvest"] >= 1.03 * baseline["harvest"]
    kinds = {"Win/Win": safer & richer, "Risk reduction": safer, "Fishery opportunity": richer}
    return np.select(list(kinds.values()), list(kinds), "Equivalent").tolist()


def _fixed_rates(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({f"{_RULE}.rates.{tier}": rows["rate"] for tier in (1, 2, 3)})


def run_rates(bench: Bench, rates: pd.DataFrame, reading: str, share: float = 0.0) -> pd.DataFrame:
    """Risks and harvest for rows of Table 18. `reading` ends the scenarios' names."""
    parts = [
        _run(bench, bench.load(f"tule-{name.lower()}{reading}", None, REPLICATES), _fixed_rates(rows), _METRICS, share)
        for name, rows in rates.groupby("population")
    ]
    return pd.concat(parts).loc[rates.index]


def _medians(bench: Bench, rates: pd.DataFrame, share: float) -> pd.Series:
    """Median spawners over all replicates and years after the founders."""
    medians = []
    for name, rows in rates.groupby("population"):
        scenario = bench.load(f"tule-{name.lower()}")
        batch = evaluate(
            bench.session.part(share * len(rows)),
            scenario,
            _fixed_rates(rows).to_dict("list"),
            series=["spawners"],
            replicates=min(scenario.settings.replicates, _MEDIAN_REPLICATES),
        )
        judged = batch.series("spawners")[:, :, scenario.settings.founders.years :]
        medians.append(pd.Series(np.median(judged, axis=(1, 2)), rows.index))
    return pd.concat(medians)


def _check(case: str, theirs: pd.Series, ours: pd.Series, margins: Mapping[str, float]) -> list[Check]:
    risks = [
        within(case, _QUANTITIES[name], theirs[name], ours[name], margin)
        for name, margin in margins.items()
        if pd.notna(theirs[name])
    ]
    return [*risks, within_share(case, _QUANTITIES["harvest"], float(theirs["harvest"]), ours["harvest"], 0.035)]


def _rate_case(row: pd.Series) -> str:
    return f"Table 18, population {row['population']} at {row['rate']:.0%}"


def check_rates(rates: pd.DataFrame, found: pd.DataFrame) -> list[Check]:
    margins = {"risk_100": 0.04, "risk_20": 0.04}
    return [each for i, row in rates.iterrows() for each in _check(_rate_case(row), row, found.loc[i], margins)]


def _report_medians(table: pd.DataFrame) -> list[Check]:
    return [
        Check(
            _rate_case(row),
            "median spawners",
            row["spawners_published"] if pd.notna(row["spawners_published"]) else "under 50",
            row["spawners_simulated"],
        )
        for _, row in table.iterrows()
    ]


def check_rules(rules: pd.DataFrame, found: pd.DataFrame) -> list[Check]:
    checks = []
    for i, row in rules.iterrows():
        case, ours = f"Table {row['table']}, {row['rule']}", found.loc[i]
        if row["table"] == 20:
            case += ", tiers at " + " and ".join(f"{each:,.0f}" for each in _numbers(row["thresholds"]))
        checks += _check(case, row, ours, {"risk_100": 0.03, "risk_20": 0.015})
        checks.append(Check(case, "category", row["category"], ours["category"]))
        # For fixed rates far from 37% the report also changed the ocean rate in its forecasts, which moves only these.
        if row["rule"] == _BASELINE:
            checks.append(Check(case, "years in each tier (%)", row["tier_shares"], ours["tier_shares"]))
    return checks


def _side_by_side(theirs: pd.DataFrame, by_code: pd.DataFrame, by_equations: pd.DataFrame) -> pd.DataFrame:
    sources = {"published": theirs, "simulated": by_code, "described": by_equations}
    columns = {f"{name}_{side}": table[name] for name in by_code for side, table in sources.items() if name in table}
    return theirs.drop(columns=by_code.columns).assign(**columns)


def _findings(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    rules = tables["popcycle_rules"]
    fixed = tables["popcycle_readings"].query("rule == @_BASELINE").set_index("reading")
    code, equations = fixed.loc["as published"], fixed.loc["as described"]
    same = (rules["category_published"] == rules["category_simulated"]).sum()
    win_win = rules[rules["category_simulated"] == "Win/Win"]
    return [
        f"The published tables follow the report's code, not its equations. For population B at a 37% rate, the "
        f"100-year risk is {code['risk_100']:.2f} by the code and {equations['risk_100']:.2f} by the equations.",
        f"The code makes every forecast too high. The three tiers occur in {code['tier_shares']}% of years by the "
        f"code and {equations['tier_shares']}% by the equations.",
        f"{same} of the {len(rules)} rules fall in their published category. Of the {len(win_win)} that both cut risk "
        f"and raise harvest by the code, {(win_win['category_described'] == 'Win/Win').sum()} do so by the equations.",
    ]
