"""PopCycle: Tables 18 and 20-22 of the Tule Chinook Work Group (2011), by its code and by its equations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from fishabm.jobs.batches import evaluate
from fishabm.studies.bench import Bench
from fishabm.studies.checks import Check, Group, Pair, Reproduction
from fishabm.studies.published import published

if TYPE_CHECKING:
    from fishabm.reports.page import Section
    from fishabm.scenario.scenario import Scenario


class Reading(NamedTuple):
    """A way of reading the report: a bundled scenario, and changes to it."""

    scenario: str
    changes: Mapping[str, Any]


_RATE_RISK_MARGINS = {"risk_100": 0.04, "risk_20": 0.04}
_RULE_RISK_MARGINS = {"risk_100": 0.03, "risk_20": 0.015}
_HARVEST_MARGIN = 0.035

# Those tolerances are meant for this many.
REPLICATES = 10_000
# A median of all years needs fewer, and has to keep them all.
_MEDIAN_REPLICATES = 500

BY_CODE = {"A": "tule-a", "B": "tule-b", "C": "tule-c"}
BY_EQUATIONS = {"A": "tule-a-described", "B": "tule-b-described", "C": "tule-c-described"}
_READINGS = {
    "as published": Reading("tule-b", {}),
    "noise as described": Reading("tule-b", {"drivers.wild_noise.lag_from": None}),
    "forecast as described": Reading("tule-b-described", {"drivers.wild_noise.lag_from": "hatchery_noise"}),
    "as described": Reading("tule-b-described", {}),
}

# The report's names for a fixed rate of 37%, and for tiers of 27, 37 and 47%.
BASELINE_RULE = "F37"
STEPPED_RULE = "V37±10"
# The least changes from the baseline that the report calls substantial.
SUBSTANTIAL_RISK = 0.035
SUBSTANTIAL_HARVEST = 0.03

_RULE = "places.fishery.rule"
_METRICS = {
    "risk_100": "quasi_extinction_probability",
    "risk_20": "quasi_extinction_probability_20",
    "harvest": "mean_hatchery_harvest",
}
_QUANTITIES = {"risk_100": "100-year risk", "risk_20": "20-year risk", "harvest": "mean hatchery harvest"}
_PRINTED_CODE = "the report's printed code, where it differs from its equations"
_OCEAN_RATE = "an ocean rate of 30% in every forecast"


def reproduce(bench: Bench) -> Reproduction:
    rules = published("popcycle_rules")
    rates = published("popcycle_rates")
    two_rules = rules[(rules["table"] == 21) & rules["rule"].isin([BASELINE_RULE, STEPPED_RULE])]

    # Progress is shared out by rows run, counting a row of medians as one.
    row_share = 1 / (2 * len(rules) + 3 * len(rates) + len(_READINGS) * len(two_rules))

    def run_reading(name: str, chosen_rules: pd.DataFrame) -> pd.DataFrame:
        reading = _READINGS[name]
        scenario = bench.load(reading.scenario, reading.changes, REPLICATES)
        return run_rules(bench, scenario, chosen_rules, row_share)

    rules_by_code = run_reading("as published", rules)
    rules_by_equations = run_reading("as described", rules)

    rates_by_code = run_rates(bench, rates, BY_CODE, row_share)
    rates_by_code["spawners"] = _median_spawners(bench, rates, row_share)
    rates_by_equations = run_rates(bench, rates, BY_EQUATIONS, row_share)

    readings = []
    for reading in _READINGS:
        results = run_reading(reading, two_rules).drop(columns="category")
        readings.append(two_rules[["rule"]].assign(reading=reading).join(results))

    tables = {
        "popcycle_rules": _side_by_side(rules, rules_by_code, rules_by_equations),
        "popcycle_rates": _side_by_side(rates, rates_by_code, rates_by_equations),
        "popcycle_readings": pd.concat(readings).sort_values("rule", kind="stable").reset_index(drop=True),
    }
    rate_checks = check_rates(rates, rates_by_code) + _report_medians(rates, rates_by_code)
    groups = [
        Group("Fixed harvest rates (Table 18)", rate_checks, [_PRINTED_CODE]),
        Group("Harvest rules (Tables 20-22)", check_rules(rules, rules_by_code), [_PRINTED_CODE, _OCEAN_RATE]),
    ]

    def draw() -> list[Section]:
        from fishabm.studies.popcycle_figures import sections

        return sections(tables)

    return Reproduction(groups, _findings(tables), tables, draw)


def _numbers(cell: str) -> list[float]:
    """A cell of the published table that lists a number for each tier or threshold."""
    return [float(word) for word in cell.split()]


def _run_points(
    bench: Bench, scenario: Scenario, points: pd.DataFrame, metrics: Mapping[str, str], row_share: float
) -> pd.DataFrame:
    """The metrics for each row of `points`, whose columns are dotted keys. Rows that are alike run once.

    `row_share` is the share of the job's progress that one row stands for.
    """
    distinct = points.drop_duplicates()
    session = bench.session.part(row_share * len(points))
    values_by_key = {key: distinct[key].tolist() for key in points}
    batch = evaluate(session, scenario, values_by_key, list(metrics.values()))

    results = distinct.assign(**{column: batch.values(metric) for column, metric in metrics.items()})
    return points.merge(results, how="left")[list(metrics)].set_index(points.index)


def run_rules(bench: Bench, scenario: Scenario, rules: pd.DataFrame, row_share: float = 0.0) -> pd.DataFrame:
    """Risks, harvest, tier shares and category for rows of Tables 20-22, among which must be the 37% rate."""
    tier_counts = rules["rates"].map(_numbers).map(len)
    parts = [_run_alike_rules(bench, scenario, rows, row_share) for _, rows in rules.groupby(tier_counts)]

    results = pd.concat(parts).loc[rules.index]
    return results.assign(category=categories(rules["rule"], results))


def _run_alike_rules(bench: Bench, scenario: Scenario, rules: pd.DataFrame, row_share: float) -> pd.DataFrame:
    """Rules with the same number of tiers, which can run as one batch."""
    first_rule = {}
    points = pd.DataFrame(index=rules.index)
    for setting in ("thresholds", "rates"):
        by_rule = [_numbers(cell) for cell in rules[setting]]
        first_rule[f"{_RULE}.{setting}"] = by_rule[0]
        for position, values in enumerate(zip(*by_rule, strict=True), start=1):
            points[f"{_RULE}.{setting}.{position}"] = values

    tier_count = len(first_rule[f"{_RULE}.rates"])
    tier_metrics = {f"tier {tier}": f"fishery_tier_{tier}_share" for tier in range(1, tier_count + 1)}
    results = _run_points(bench, scenario.change(first_rule), points, _METRICS | tier_metrics, row_share)

    # Written as the report prints them, such as 22/55/23.
    percentages = 100 * results[list(tier_metrics)].to_numpy()
    tier_shares = ["/".join(f"{percentage:.0f}" for percentage in row) for row in percentages]
    return results[list(_METRICS)].assign(tier_shares=tier_shares)


def categories(rule_names: pd.Series, results: pd.DataFrame) -> list[str]:
    """The report's four kinds of rule, by whether each has substantially less risk or more harvest than at 37%."""
    baseline = results[rule_names == BASELINE_RULE].iloc[0]

    # Rounded so that a change of exactly the threshold counts, whatever the floating-point error.
    change_in_risk = (results["risk_100"] - baseline["risk_100"]).round(9)
    safer = change_in_risk <= -SUBSTANTIAL_RISK
    richer = results["harvest"] >= (1 + SUBSTANTIAL_HARVEST) * baseline["harvest"]

    kinds = {"Win/Win": safer & richer, "Risk reduction": safer, "Fishery opportunity": richer}
    return np.select(list(kinds.values()), list(kinds), "Equivalent").tolist()


def _fixed_rates(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({f"{_RULE}.rates.{tier}": rows["rate"] for tier in (1, 2, 3)})


def run_rates(bench: Bench, rates: pd.DataFrame, scenarios: Mapping[str, str], row_share: float = 0.0) -> pd.DataFrame:
    """Risks and harvest for rows of Table 18. `scenarios` names the scenario of each population."""
    parts = []
    for population, rows in rates.groupby("population"):
        scenario = bench.load(scenarios[population], replicates=REPLICATES)
        parts.append(_run_points(bench, scenario, _fixed_rates(rows), _METRICS, row_share))
    return pd.concat(parts).loc[rates.index]


def _median_spawners(bench: Bench, rates: pd.DataFrame, row_share: float) -> pd.Series:
    """The median over all replicates and years after the founders."""
    medians = []
    for population, rows in rates.groupby("population"):
        scenario = bench.load(BY_CODE[population])
        batch = evaluate(
            bench.session.part(row_share * len(rows)),
            scenario,
            _fixed_rates(rows).to_dict("list"),
            series=["spawners"],
            replicates=min(scenario.settings.replicates, _MEDIAN_REPLICATES),
        )
        after_founders = batch.series("spawners")[:, :, scenario.settings.founders.years :]
        medians.append(pd.Series(np.median(after_founders, axis=(1, 2)), rows.index))
    return pd.concat(medians)


def _check_row(case: str, printed: pd.Series, simulated: pd.Series, risk_margins: Mapping[str, float]) -> list[Check]:
    def pair(column: str) -> Pair:
        return Pair(case, _QUANTITIES[column], float(printed[column]), simulated[column])

    checks = [pair(column).within(margin) for column, margin in risk_margins.items() if pd.notna(printed[column])]

    # With no fishing there is no harvest, which tests nothing.
    harvest = pair("harvest")
    if harvest.published > 0:
        checks.append(harvest.within_share(_HARVEST_MARGIN))
    else:
        checks.append(harvest.reported())
    return checks


def _rate_case(row: pd.Series) -> str:
    return f"Table 18, population {row['population']} at {row['rate']:.0%}"


def check_rates(rates: pd.DataFrame, results: pd.DataFrame) -> list[Check]:
    checks = []
    for index, printed in rates.iterrows():
        checks += _check_row(_rate_case(printed), printed, results.loc[index], _RATE_RISK_MARGINS)
    return checks


def _report_medians(rates: pd.DataFrame, results: pd.DataFrame) -> list[Check]:
    checks = []
    for index, printed in rates.iterrows():
        median = printed["spawners"] if pd.notna(printed["spawners"]) else "under 50"
        checks.append(Check(_rate_case(printed), "median spawners", median, results.loc[index, "spawners"]))
    return checks


def check_rules(rules: pd.DataFrame, results: pd.DataFrame) -> list[Check]:
    checks = []
    for index, printed in rules.iterrows():
        simulated = results.loc[index]
        case = f"Table {printed['table']}, {printed['rule']}"
        if printed["table"] == 20:
            case += ", tiers at " + " and ".join(f"{fish:,.0f}" for fish in _numbers(printed["thresholds"]))

        checks += _check_row(case, printed, simulated, _RULE_RISK_MARGINS)
        checks.append(Check(case, "category", printed["category"], simulated["category"]))

        # For fixed rates far from 37% the report also changed the ocean rate in its forecasts, which moves only these.
        if printed["rule"] == BASELINE_RULE:
            checks.append(Check(case, "years in each tier (%)", printed["tier_shares"], simulated["tier_shares"]))
    return checks


def _side_by_side(printed: pd.DataFrame, by_code: pd.DataFrame, by_equations: pd.DataFrame) -> pd.DataFrame:
    sides = {"published": printed, "simulated": by_code, "described": by_equations}

    table = printed.drop(columns=by_code.columns)
    for column in by_code:
        for side, results in sides.items():
            if column in results:
                table[f"{column}_{side}"] = results[column]
    return table


def _findings(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    readings = tables["popcycle_readings"]
    baseline = readings[readings["rule"] == BASELINE_RULE].set_index("reading")
    code = baseline.loc["as published"]
    equations = baseline.loc["as described"]

    rules = tables["popcycle_rules"]
    same_category = (rules["category_published"] == rules["category_simulated"]).sum()
    win_win = rules[rules["category_simulated"] == "Win/Win"]
    still_win_win = (win_win["category_described"] == "Win/Win").sum()

    return [
        "The published tables follow the report's code, not its equations. For population B at a 37% rate, the "
        f"100-year risk is {code['risk_100']:.2f} by the code and {equations['risk_100']:.2f} by the equations.",
        f"The code makes every forecast too high. The three tiers occur in {code['tier_shares']}% of years by the "
        f"code and {equations['tier_shares']}% by the equations.",
        f"{same_category} of the {len(rules)} rules fall in their published category. Of the {len(win_win)} that both "
        f"cut risk and raise harvest by the code, {still_win_win} do so by the equations.",
    ]
