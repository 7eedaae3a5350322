"""PATH: the projection of Deriso (1997), and with it the fits of Deriso, Marmorek & Parnell (2001)."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from fishabm.results.outcome import Outcome
from fishabm.studies import path_fits
from fishabm.studies.bench import Bench
from fishabm.studies.checks import Check, Group, Pair, Reproduction
from fishabm.studies.published import published

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_REPLICATES = 1000
_CHANCE_MARGIN = 0.1
_SURVIVAL = {
    "survival_ratio_24": "Survival over 24 years, as a ratio to historical",
    "survival_ratio_100": "Survival over 100 years, as a ratio to historical",
}
_RECOVERY = {
    "recovery_probability_24": "Chance of recovery in 24 years",
    "recovery_probability_48": "Chance of recovery in 48 years",
}
_QUANTITIES = _SURVIVAL | _RECOVERY
_BASE_CASE = "Base case"
_VERDICTS = {True: "met", False: "not met"}
_RESTS_ON = (
    "the posterior's medians, since the joint posterior was not printed",
    "spawners in 1991-95 at twice the fewest observed",
    "shares of 0.05, 0.35 and 0.60 returning at ages 3, 4 and 5",
    "the recovery thresholds of Table 7, where Table 6 differs",
)


class Projection(NamedTuple):
    """Rows of Table 9 with a column `simulated`, and the run of the base case."""

    table: pd.DataFrame
    base_case: Outcome


def reproduce(bench: Bench) -> Reproduction:
    table, base_case = project(bench, published("path_jeopardy"))
    by_stock = each_stock(base_case)
    fits = path_fits.reproduce(bench)

    projection = Group("The projection (1997, Table 9)", projection_checks(table), _RESTS_ON)
    verdicts = Group(
        "The jeopardy verdicts in the base case (1997, Table 7)",
        verdict_checks(base_case),
        ["all that the projection rests on", "the report's least stringent standards, each met if 80% of stocks pass"],
    )
    return Reproduction(
        [projection, verdicts, *fits.groups],
        [_verdict_finding(base_case), _recovery_finding(table), *fits.findings],
        {"path_jeopardy_by_stock": by_stock} | fits.tables,
        lambda: _sections(table, by_stock) + fits.draw(),
    )


def project(bench: Bench, printed: pd.DataFrame) -> Projection:
    """Run each case of these rows of Table 9, among which must be the base case."""
    table = printed.rename(columns={"value": "published"})
    cases = table.groupby(["extra_depensation", "passage_reduction"])
    session = bench.session.part(1 / len(cases))

    outcomes = {}
    for (depensation, reduction), rows in cases:
        changes = {"drivers.passage_reduction.value": reduction, "drivers.extra_depensation.value": depensation}
        outcome = session.simulate(bench.load("snake-spring-chinook", changes, _REPLICATES))
        table.loc[rows.index, "simulated"] = outcome.metrics["value"][rows["metric"]].to_numpy()
        outcomes[_case(reduction, depensation)] = outcome

    return Projection(table, outcomes[_BASE_CASE])


def each_stock(base_case: Outcome) -> pd.DataFrame:
    """Table 7 beside each stock's simulated chances."""
    keys = ["reach", "standard", "years"]
    simulated = base_case.jeopardy[[*keys, "probability", "historical"]]
    return published("path_jeopardy_by_stock").merge(simulated, on=keys, suffixes=("_published", "_simulated"))


def _case(reduction: float, depensation: float) -> str:
    case = f"Passage mortality less {reduction:g}" if reduction else _BASE_CASE
    if depensation:
        case += ", extra depensation"
    return case


def projection_checks(table: pd.DataFrame) -> list[Check]:
    checks = []
    for (depensation, metric), rows in table.groupby(["extra_depensation", "metric"], sort=False):
        at_smaller_reduction = None
        for row in rows.itertuples():
            pair = Pair(_case(row.passage_reduction, depensation), _QUANTITIES[metric], row.published, row.simulated)
            if depensation:
                checks.append(pair.reported())
            elif at_smaller_reduction is None or metric in _SURVIVAL:
                checks.append(pair.within(_CHANCE_MARGIN))
            else:
                checks.append(pair.judged("rises with the reduction", row.simulated > at_smaller_reduction))
            at_smaller_reduction = row.simulated
    return checks


def _verdicts(base_case: Outcome) -> pd.DataFrame:
    printed = published("path_verdicts")
    return printed.merge(base_case.jeopardy_verdicts, on=["standard", "years"], suffixes=("_published", "_simulated"))


def verdict_checks(base_case: Outcome) -> list[Check]:
    """Whether each standard is met, and how many stocks pass it."""
    checks = []
    for row in _verdicts(base_case).itertuples():
        case = f"{row.standard.capitalize()} standard, {row.years} years"
        printed = _VERDICTS[row.met_published]
        simulated = _VERDICTS[row.met_simulated]
        checks += [
            Check.of_sameness(case, "Verdict", printed, simulated),
            Check(case, f"Stocks that pass, of {row.stocks}", row.passing_published, row.passing_simulated),
        ]
    return checks


def _verdict_finding(base_case: Outcome) -> str:
    verdicts = _verdicts(base_case)
    differing = verdicts[verdicts["met_published"] != verdicts["met_simulated"]]

    sentences = [f"In the base case, {len(verdicts) - len(differing)} of the {len(verdicts)} jeopardy verdicts agree."]
    for row in differing.itertuples():
        sentences.append(
            f"The {row.years}-year {row.standard} standard is {_VERDICTS[row.met_simulated]} here, where "
            f"{row.passing_simulated} of {row.stocks} stocks pass, but {_VERDICTS[row.met_published]} in the report, "
            f"where {row.passing_published} do."
        )
    return " ".join(sentences)


def _recovery_finding(table: pd.DataFrame) -> str:
    recovery = table[table["metric"].isin(_RECOVERY) & (table["passage_reduction"] > 0)]
    excess = (recovery["simulated"] - recovery["published"]).max()
    return (
        f"With better passage, the chance of recovery is up to {excess:.2f} above the published one. The likely reason "
        "is that the projection uses the posterior's medians, since only marginals are printed."
    )


def _sections(table: pd.DataFrame, by_stock: pd.DataFrame) -> list[Section]:
    from fishabm.reports.figures.fitting.fits import standards
    from fishabm.reports.page import Section

    return [
        Section(
            "PATH: the jeopardy standards as passage improves",
            "Means over the seven stocks.",
            standards(table[table["extra_depensation"] == 0], _QUANTITIES),
            name="path_jeopardy",
        ),
        Section("PATH: each stock in the base case (Table 7)", table=by_stock, folded=True),
    ]
