"""Fitting stock-recruit curves to counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.answer import BestFit, fit_answer
from fishabm.fitting.stock_recruit.bayesian import Sampling, fit_bayesian
from fishabm.fitting.stock_recruit.candidates import candidate_designs, describe_skipped
from fishabm.fitting.stock_recruit.design import RegressionDesign
from fishabm.fitting.stock_recruit.fitted import Fitted
from fishabm.fitting.stock_recruit.indices import read_indices
from fishabm.fitting.stock_recruit.inputs.counts import Counts, read_counts
from fishabm.fitting.stock_recruit.inputs.dams import read_dams
from fishabm.fitting.stock_recruit.inputs.return_options import ReturnOptions
from fishabm.fitting.stock_recruit.least_squares import fit_least_squares
from fishabm.fitting.stock_recruit.models import check_whole_number, whole_numbers
from fishabm.fitting.stock_recruit.projection.scenario import make_scenario, match_reaches
from fishabm.loader import Source, load
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.results.files.folders import check_folder
from fishabm.results.simulation import versions
from fishabm.scenario.scenario import Scenario
from fishabm.tables.reader import read_table
from fishabm.tables.selection import select_in_each

_FEWEST_DRAWS = 4000
_MOST_DRAWS = 20_000
_FEWEST_BOOTSTRAPS = 20
_MOST_BOOTSTRAPS = 10_000
# Stream-type salmon enter the sea two years after their parents spawned.
_USUAL_LAG = 2


def fit(
    table: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    where: Mapping[str, object] | None = None,
    spawners: str = "spawners",
    recruits: str | None = None,
    year: str | None = None,
    stock: str | None = None,
    region: str | None = None,
    ages: str | None = None,
    age_column: str | Sequence[str] | Mapping[int | str, str | Sequence[str]] = (),
    age_shares: str | Mapping[int, float] | None = None,
    run: str | None = None,
    harvest_rate: str | None = None,
    only: str | Sequence[str] = (),
    curve: str = "ricker",
    covariate: str | Sequence[str] = (),
    exclude_years: int | str | Sequence[int | str] = (),
    spawner_error: float | None = None,
    model: int | str | Sequence[int | str] | None = None,
    productivity: str | None = None,
    own_productivity: str | Sequence[str] = (),
    year_effects: str | None = None,
    region_weight: float | None = None,
    dams: str | Path | pd.DataFrame | None = None,
    differential: str | None = None,
    travel_time: str | None = None,
    passage: str | None = None,
    scale_passage: bool = False,
    indices: str | Path | pd.DataFrame | None = None,
    combine: str | None = None,
    period: str | None = None,
    lag: int | str | Sequence[int | str] | None = None,
    bootstrap: int = 0,
    bayesian: bool = False,
    depensation: bool = False,
    steps: int | None = None,
    chains: int | None = None,
    burn_in: int | None = None,
    thin: int | None = None,
    into: Source | None = None,
    process_share: float = 1.0,
    replicates: int = 1000,
    seed: int = 1,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Answer:
    """Fit stock-recruit curves to a table of counts.

    The answer's `scenario` projects the fit, each replicate with one joint draw of the parameters. It is None, with
    the reason among the findings, if none can be made.

    Parameters
    ----------
    table
        A file, a DataFrame or a bundled table's name, with a row for each stock and year.
    sheet
        The sheet, if the table is a workbook.
    where
        Keep only the rows that have these values, as in {"species": "coho"}, in each table that has the column.
    spawners
        The column of spawners, if it does not have a usual name.
    recruits
        The column of each brood's recruits; by default `recruits`, or else the columns by age.
    year
        The column of spawning years, if it does not have a usual name.
    stock
        The column of stocks' names, if it is not called `stock`.
    region
        The column of their regions, if it is not called `region`.
    ages
        What the columns by age hold: "brood" (returns from the row's brood), "run" (returns in its year) or "shares".
    age_column
        The columns by age, if their headers do not show them, as in {3: "jacks", 4: "adults"}.
    age_shares
        For a table without ages, the usual ages at return, as in {3: 0.2, 4: 0.5, 5: 0.3}.
    run
        The column of total runs, catch included, in each row's year. It needs age shares.
    harvest_rate
        The column of yearly harvest rates, from 0 to 1.
    only
        The stocks to fit; by default all.
    curve
        "ricker"; or, for one stock, "beverton-holt", "hockey-stick", or "all" to rank the three.
    covariate
        For one stock, columns such as temperature that shift ln(recruits).
    exclude_years
        Brood years to leave out, as in "1971,1980-1983".
    spawner_error
        Allow for miscounted spawners: the variance of recruitment over that of counting, such as 1.5.
    model
        Numbered models of Deriso, Marmorek & Parnell (2001), such as 1, or [1, 3, 17] or "all" to rank them.
    productivity
        For several stocks, "separate" (the default) or "shared".
    own_productivity
        Stocks that do not share it.
    year_effects
        For several stocks, "common" (the default), "regional" or "none".
    region_weight
        How strongly regional year effects are pulled together; by default 1.
    dams
        A table of dams, with the columns `dam`, `first_year`, `passed_by` and perhaps `differential_from`.
    differential
        The mortality of dams with a `differential_from`: "yearly" (the default), "travel-time" or "none".
    travel_time
        The column of water travel times, if it is not called `travel_time`.
    passage
        A column of instantaneous passage mortalities, in place of the per-dam mortality.
    scale_passage
        Fit a multiple of that column.
    indices
        A table of indices by year or date, to correlate with the yearly effects or residuals.
    combine
        How to combine that table's rows of one year: "mean" or "sum". Dated rows are averaged by default.
    period
        The part of each year to combine: "year" (the default), "water_year", or a season such as "Apr-Jun".
    lag
        How many years after the brood year an index is read, such as 2 (the default) or "2-4".
    bootstrap
        Correct the estimates for bias with this many bootstrap fits, such as 100.
    bayesian
        Sample the posterior, in place of least squares.
    depensation
        In a Bayesian fit, let recruits per spawner fall when spawners are few.
    steps
        The steps in each chain; by default 11,000.
    chains
        How many chains; by default 4.
    burn_in
        The steps that are thrown away at the start; by default 1,000.
    thin
        Keep one step in so many; by default 5.
    into
        Put the fitted curves into a copy of this scenario, matching reaches to stocks by name.
    process_share
        The share of the residual variance that is real, and not counting error.
    replicates
        The scenario's replicates.
    seed
        The same seed gives the same draws and bootstrap.
    out
        A folder to save the answer in. Without it, nothing is written.
    overwrite
        Replace `out`, if it holds nothing but what fishabm wrote.
    progress
        A `Progress` that hears how the job is going.
    """
    progress = progress or Progress()
    _check_numbers(bootstrap, replicates, seed, process_share)
    sampling = _given(depensation=depensation, steps=steps, chains=chains, burn_in=burn_in, thin=thin)
    _refuse_ignored(sampling, option("bayesian", True), is_given=bayesian)
    _refuse_ignored(_given(lag=lag, combine=combine, period=period), option("indices"), is_given=indices is not None)
    plan = Sampling(**sampling) if bayesian else None
    lags = whole_numbers(_USUAL_LAG if lag is None else lag, "lag")
    returns = ReturnOptions(recruits, ages, age_column, age_shares, run, harvest_rate)

    options = _given(
        curve=None if curve == "ricker" else curve,
        covariate=_names(covariate),
        exclude_years=whole_numbers(exclude_years, "exclude_years"),
        spawner_error=spawner_error,
        productivity=productivity,
        own_productivity=_names(own_productivity),
        year_effects=year_effects,
        region_weight=region_weight,
        differential=differential,
        travel_time=travel_time,
        passage=passage,
        scale_passage=scale_passage,
    )
    check_folder(out, overwrite)

    sources = {"table": read_table(table, sheet=sheet)}
    sources |= {name: read_table(each) for name, each in (("indices", indices), ("dams", dams)) if each is not None}
    tables = dict(zip(sources, select_in_each(list(sources.values()), where), strict=True))

    counts = read_counts(
        tables["table"], spawners=spawners, year=year, stock=stock, region=region, returns=returns, only=_names(only)
    )
    _check_uses(counts, returns, has_indices=indices is not None, has_scenario=into is not None)
    index_series = None if indices is None else read_indices(tables["indices"], lags, combine, period)
    passed = None if dams is None else read_dams(tables["dams"], counts.broods, counts.every_name)
    designs, skipped = candidate_designs(counts, passed, model, options)

    base = None if into is None else load(into)
    if base:
        match_reaches(base, designs[0].stocks)

    if plan:
        _check_bayesian(designs, bootstrap)
        fits = [fit_bayesian(designs[0], plan, seed=seed, progress=progress)]
    else:
        fits, failed = _least_squares(designs, bootstrap, replicates, seed, progress)
        skipped += failed
    best = BestFit.among(fits, counts)
    scenario, assumptions = _project(best, base, replicates, process_share)

    notes = [note for each in (counts.table, passed, index_series) if each is not None for note in each.notes]
    answer = fit_answer(best, [*notes, *skipped, *best.fitted.design.notes, *assumptions], bootstrap, index_series)
    answer.scenario = scenario
    answer.summary["run"] = {"seed": seed, "replicates": replicates, "versions": dict(versions())}
    if out is not None:
        answer.save(out, overwrite=overwrite)
    return answer


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value is not False and value != []}


def _refuse_ignored(given: dict[str, Any], needed: str, is_given: bool) -> None:
    if given and not is_given:
        raise InputError(f"{', '.join(map(option, given))} would be ignored without {needed}.")


def _check_numbers(bootstrap: int, replicates: int, seed: int, process_share: float) -> None:
    check_whole_number("bootstrap", bootstrap, _FEWEST_BOOTSTRAPS if bootstrap else 0, _MOST_BOOTSTRAPS)
    check_whole_number("replicates", replicates, 1, limits.REPLICATES)
    check_whole_number("seed", seed, 0, 2**63 - 1)
    if not 0 <= process_share <= 1:
        raise InputError(f"{option('process_share')} is {process_share} but must be from 0 to 1.")


def _check_uses(counts: Counts, returns: ReturnOptions, has_indices: bool, has_scenario: bool) -> None:
    only_shape_the_scenario = counts.recruits.column and (returns.age_shares or returns.harvest_rate)
    if has_scenario and only_shape_the_scenario:
        raise InputError(
            f"{option('age_shares')} and {option('harvest_rate')} would be ignored: {option('into')} keeps its own "
            "ages and fisheries."
        )
    if has_indices and not counts.dated:
        raise InputError(
            f"{option('indices')} are matched by year, so the counts need a column of years. Name it with "
            f"{option('year')}."
        )


def _check_bayesian(designs: list[RegressionDesign], bootstrap: int) -> None:
    bayesian = option("bayesian", True)
    if len(designs) > 1:
        raise InputError(f"{bayesian} fits one model. Rank the models without it first.")
    if bootstrap or designs[0].model.spawner_error:
        raise InputError(f"Bootstrap and spawner error belong to least squares, and cannot go with {bayesian}.")


def _least_squares(
    designs: list[RegressionDesign], bootstrap: int, replicates: int, seed: int, progress: Progress
) -> tuple[list[Fitted], list[str]]:
    """The fits, and a sentence on any of several models that could not be fitted."""
    draws = int(np.clip(2 * replicates, _FEWEST_DRAWS, _MOST_DRAWS))
    fits = []
    failed = {}
    for design in designs:
        try:
            fits.append(fit_least_squares(design, bootstrap=bootstrap, draws=draws, seed=seed))
        except InputError as error:
            if len(designs) == 1:
                raise
            failed[design.model.name] = str(error)
        progress.advance(1 / len(designs))
    return fits, describe_skipped(failed, any_left=bool(fits))


def _project(
    best: BestFit, base: Scenario | None, replicates: int, process_share: float
) -> tuple[Scenario | None, list[str]]:
    """The scenario and what it assumes, or else why there is none."""
    try:
        return make_scenario(
            best.fitted, best.counts, best.title, into=base, replicates=replicates, process_share=process_share
        )
    except InputError as error:
        if base:
            raise InputError(f"The fit cannot go into {base.name}: {error}") from None
        return None, [f"No scenario is written: {error}"]
