"""The 37 fits of Deriso, Marmorek & Parnell (2001), whose counts were never printed. None runs the simulator."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from fishabm.fitting.stock_recruit.least_squares import criteria
from fishabm.studies.bench import Bench
from fishabm.studies.checks import Check, Group, Pair, Reproduction
from fishabm.studies.path_counts import Columbia, designs_of
from fishabm.studies.published import published

if TYPE_CHECKING:
    from fishabm.reports.page import Section

# These models need no passage series and no variance ratio, and have their scores checked one by one.
_PLAIN_MODELS = (1, 3, 17, 29, 36, 37)
_SCORES = ("aic", "bic")
_SCORE_MARGIN = 0.5
_TRIALS = 400
# With no bias, the mean of the trials still errs by 1 / sqrt(trials) standard errors. The largest of 86 such errors is
# allowed 4.5 times that.
_BIAS_MARGIN = 4.5 / _TRIALS**0.5


def reproduce(bench: Bench) -> Reproduction:
    seed = 1 if bench.seed is None else bench.seed
    recruits_bias, recruits_coverage = _trial_fits("Model 1 on simulated recruits", seed, feedback=False)
    history_bias, history_coverage = _trial_fits("Model 1 on simulated histories", seed, feedback=True)
    estimator_checks = [
        recruits_bias.within(_BIAS_MARGIN),
        recruits_coverage.within(0.025),
        history_bias.reported(),
        history_coverage.reported(),
    ]

    models = model_table()
    groups = [
        Group(
            "The fitter on simulated counts",
            estimator_checks,
            [
                f'{_TRIALS} tables simulated from the published design and estimates, so that "published" is the '
                "ideal value",
                "for the histories, the ages at return and the share of recruits that lives to spawn",
            ],
            "fitter",
        ),
        Group(
            "The sizes and scores of the 37 models (2001, Table 3)",
            model_checks(models),
            ["the paper's own design and sums of squares, with nothing fitted"],
            "arithmetic",
        ),
    ]
    findings = [
        "The spawner counts and passage series were never printed, so the published estimates are not reproduced. The "
        "fitter is tested on counts simulated from them. When recruits go on to be spawners, as in real histories, "
        f"least squares has a time-series bias of up to {history_bias.simulated:.1f} standard errors, and its 90% "
        f"intervals cover {history_coverage.simulated:.0%} of the time.",
        *_misprints(models),
    ]

    table = models.reset_index()
    return Reproduction(groups, findings, {"path_models": table}, lambda: _sections(table))


def _trial_fits(case: str, seed: int, *, feedback: bool) -> tuple[Pair, Pair]:
    """The estimator's largest bias and its coverage, each beside the ideal."""
    trials = Columbia().trial_fits(_TRIALS, seed, feedback=feedback)
    return (
        Pair(case, "Largest bias of any parameter, in standard errors", 0, trials["bias"].abs().max()),
        Pair(case, "Coverage of 90% intervals", 0.9, trials["coverage"].mean()),
    )


def model_table() -> pd.DataFrame:
    """Table 3 as printed, beside our counts for its design and the scores that its own sums of squares give."""
    printed = published("path_models").set_index("model")
    designs = designs_of("simulated_columbia", printed.index)

    rows = []
    for model, design in zip(printed.itertuples(), designs, strict=True):
        scores = criteria(model.ssq, model.parameters, model.components)
        rows.append((design.parameters, design.components, scores["aic"], scores["bic"]))

    columns = ["our_parameters", "our_components", "aic_from_ssq", "bic_from_ssq"]
    return printed.join(pd.DataFrame(rows, printed.index, columns))


def model_checks(models: pd.DataFrame) -> list[Check]:
    checks = []
    for number, model in models.iterrows():
        case = f"Model {number}"
        parameters = Pair(case, "Parameters", model["parameters"], model["our_parameters"])

        # With spawner error there is a parameter for each brood, and the paper fitted one brood fewer than it lists.
        has_spawner_error = model["our_parameters"] > model["our_components"] / 2
        if has_spawner_error:
            checks.append(parameters.reported())
        else:
            checks.append(parameters.judged("equal", parameters.published == parameters.simulated))

        if number in _PLAIN_MODELS:
            for score in _SCORES:
                quantity = f"{score.upper()} from the printed sum of squares"
                checks.append(Pair(case, quantity, model[score], model[f"{score}_from_ssq"]).within(_SCORE_MARGIN))

    gap = max((models[score] - models[f"{score}_from_ssq"]).abs().max() for score in _SCORES)
    largest_gap = Pair("All 37 models", "Largest gap in AIC or BIC, on the printed counts", 0, gap)
    return [*checks, largest_gap.within(_SCORE_MARGIN)]


def _misprints(models: pd.DataFrame) -> list[str]:
    sizes = models[["parameters", "components", "our_parameters", "our_components"]].astype(int)
    model_1 = sizes.loc[1]
    model_2 = sizes.loc[2]
    model_4 = sizes.loc[4]
    without_1971 = sizes.loc[18]

    parameters_of_model_4 = model_2.parameters - model_2.our_parameters + model_4.our_parameters
    printed_broods_of_1971 = model_1.components - without_1971.components
    listed_broods_of_1971 = model_1.our_components - without_1971.our_components

    return [
        f"Tables 1 and 2 of the 2001 paper make {model_1.our_components} broods, but it fitted {model_1.components} "
        "and does not say which it left out.",
        f"Some rows of its Table 3 disagree with themselves. Model 4 is printed and scored with {model_4.parameters} "
        f"parameters and {model_4.components} squares, but as model 2 with a shared productivity it has "
        f"{parameters_of_model_4} and {model_2.components}. Models 18-21 lose {printed_broods_of_1971} broods with the "
        f"year 1971, which by Table 1 has {listed_broods_of_1971}.",
    ]


def _sections(models: pd.DataFrame) -> list[Section]:
    from fishabm.reports.page import Section

    return [Section("PATH: the 37 models (Table 3)", table=models, folded=True)]
