"""PATH: the 37 fits of Deriso, Marmorek & Parnell (2001), and the projection of Deriso (1997)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from fishabm.fitting.stock_recruit.least_squares import criteria
from fishabm.studies.checks import Bench, Check, Reproduction, published, within
from fishabm.studies.path_counts import Columbia, designs_of

if TYPE_CHECKING:
    from fishabm.reports.page import Section

# These models need no passage series and no variance ratio, and have their scores checked one by one.
_PLAIN_MODELS = (1, 3, 17, 29, 36, 37)
_SCORE_MARGIN, _CHANCE_MARGIN = 0.5, 0.1
_TRIALS = 400
_QUANTITIES = {
    "survival_ratio_24": "Survival over 24 years, as a ratio to historical",
    "survival_ratio_100": "Survival over 100 years, as a ratio to historical",
    "recovery_probability_24": "Chance of recovery in 24 years",
    "recovery_probability_48": "Chance of recovery in 48 years",
}


def model_table() -> pd.DataFrame:
    """Table 3 as printed, beside our counts for its design and the scores that its own sums of squares give."""
    printed = published("path_models").set_index("model")
    rows = []
    for (_, row), design in zip(printed.iterrows(), designs_of("simulated_columbia", printed.index), strict=True):
        scores = criteria(row["ssq"], row["parameters"], row["components"])
        rows.append((design.parameters, design.components, scores["aic"], scores["bic"]))
    columns = ["our_parameters", "our_components", "aic_from_ssq", "bic_from_ssq"]
    return printed.join(pd.DataFrame(rows, printed.index, columns))


def model_checks(models: pd.DataFrame) -> list[Check]:
    checks = []
    for number, row in models.iterrows():
        case, plain = f"Model {number}", number in _PLAIN_MODELS
        counts = (case, "Parameters", row["parameters"], row["our_parameters"])
        # With spawner error there is a parameter for each brood, and the paper fitted one brood fewer than it lists.
        by_brood = row["our_parameters"] > row["our_components"] / 2
        checks.append(Check(*counts) if by_brood else Check(*counts, "equal", bool(counts[2] == counts[3])))
        for score in ("aic", "bic") * plain:
            quantity = f"{score.upper()} from the printed sum of squares"
            checks.append(within(case, quantity, row[score], row[f"{score}_from_ssq"], _SCORE_MARGIN))
    gap = max((models[score] - models[f"{score}_from_ssq"]).abs().max() for score in ("aic", "bic"))
    return [*checks, within("All 37 models", "Largest gap in AIC or BIC, on the printed counts", 0, gap, _SCORE_MARGIN)]


def _misprints(models: pd.DataFrame) -> list[str]:
    first, second, fourth, excluded = (models.loc[number].astype(int) for number in (1, 2, 4, 18))
    return [
        f"Tables 1 and 2 of the 2001 paper make {first.our_components} broods, but it fitted {first.components} and "
        "does not say which it left out.",
        "Some rows of its Table 3 disagree with themselves. "
        f"Model 4 is printed and scored with {fourth.parameters} parameters and {fourth.components} "
        f"squares, but as model 2 with a shared productivity it has "
        f"{second.parameters - second.our_parameters + fourth.our_parameters} and {second.components}. Models 18-21 "
        f"lose {first.components - excluded.components} broods with the year 1971, which by Table 1 has "
        f"{first.our_components - excluded.our_components}.",
    ]


def _estimator_checks(seed: int) -> list[Check]:
    fixed, looped = (Columbia().trial_fits(_TRIALS, seed, feedback=each) for each in (False, True))
    case, history = "Model 1 on simulated recruits", "Model 1 on simulated histories"
    bias, coverage = "Largest bias of any parameter, in standard errors", "Coverage of 90% intervals"
    return [
        within(case, bias, 0, fixed["bias"].abs().max(), 4.5 / _TRIALS**0.5),
        within(case, coverage, 0.9, fixed["coverage"].mean(), 0.025),
        Check(history, bias, 0, looped["bias"].abs().max()),
        Check(history, coverage, 0.9, looped["coverage"].mean()),
    ]


def project(bench: Bench, printed: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of Table 9 with a column `simulated`, and Table 7 beside each stock's simulated chances."""
    table = printed.rename(columns={"value": "published"})
    cases = table.groupby(["extra_depensation", "passage_reduction"])
    for (depensation, reduction), rows in cases:
        knobs = {"drivers.passage_reduction.value": reduction, "drivers.extra_depensation.value": depensation}
        outcome = bench.session.part(1 / len(cases)).simulate(bench.load("snake-spring-chinook", knobs, 1000))
        table.loc[rows.index, "simulated"] = outcome.metrics["value"][rows["metric"]].to_numpy()
        if not (depensation or reduction):
            base = outcome.jeopardy[["reach", "standard", "years", "probability", "historical"]]
    keys = ["reach", "standard", "years"]
    return table, published("path_jeopardy_by_stock").merge(base, on=keys, suffixes=("_published", "_simulated"))


def projection_checks(table: pd.DataFrame) -> list[Check]:
    checks = []
    for (depensation, metric), rows in table.groupby(["extra_depensation", "metric"], sort=False):
        before = None
        for row in rows.itertuples():
            case = f"Passage mortality less {row.passage_reduction:g}" if row.passage_reduction else "Base case"
            figures = (case + ", extra depensation" * depensation, _QUANTITIES[metric], row.published, row.simulated)
            if depensation:
                checks.append(Check(*figures))
            elif before is None or metric.startswith("survival"):
                checks.append(within(*figures, _CHANCE_MARGIN))
            else:
                checks.append(Check(*figures, "rises with the reduction", bool(row.simulated > before)))
            before = row.simulated
    return checks


def _sections(table: pd.DataFrame, by_stock: pd.DataFrame, models: pd.DataFrame) -> list[Section]:
    from fishabm.reports.figures.fits import standards
    from fishabm.reports.page import Section

    figure = standards(table[table["extra_depensation"] == 0], _QUANTITIES)
    return [
        Section(
            "PATH: the jeopardy standards as passage improves",
            "Means over the seven stocks.",
            figure,
            name="path_jeopardy",
        ),
        Section("PATH: each stock in the base case (Table 7)", table=by_stock, folded=True),
        Section("PATH: the 37 models (Table 3)", table=models, folded=True),
    ]


def reproduce(bench: Bench) -> Reproduction:
    models, (table, by_stock) = model_table(), project(bench, published("path_jeopardy"))
    estimator = _estimator_checks(1 if bench.seed is None else bench.seed)
    recovery = table[table["metric"].str.startswith("recovery") & (table["passage_reduction"] > 0)]
    findings = [
        "The spawner counts and passage series were never printed, so the fitter is proven on counts simulated from "
        "the published design and estimates. When recruits go on to be spawners, as in real histories, least squares "
        f"has a time-series bias of up to {estimator[2].simulated:.1f} standard errors, and its 90% intervals cover "
        f"{estimator[3].simulated:.0%} of the time.",
        *_misprints(models),
        "The projection uses the posterior medians, since only marginals are printed. That is the likely reason why "
        "recovery answers more sharply to better passage: it is up to "
        f"{(recovery['simulated'] - recovery['published']).max():.2f} above the published chance. The 1997 report's "
        "Tables 6 and 7 give different recovery thresholds; those of Table 7 are used.",
    ]
    checks = projection_checks(table) + estimator + model_checks(models)
    tables = {"path_jeopardy_by_stock": by_stock, "path_models": models.reset_index()}
    return Reproduction(checks, findings, tables, lambda: _sections(table, by_stock, models.reset_index()))
