"""Fitting stock-recruit curves to counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.errors import InputError
from fishabm.fitting.stock_recruit import findings, tables
from fishabm.fitting.stock_recruit.bayesian import Sampling, fit_bayesian
from fishabm.fitting.stock_recruit.candidates import candidate_designs, describe_skipped
from fishabm.fitting.stock_recruit.curves import CURVES
from fishabm.fitting.stock_recruit.design import Design
from fishabm.fitting.stock_recruit.fitted import HIGH, LOW, Fitted
from fishabm.fitting.stock_recruit.inputs.counts import Counts, read_counts
from fishabm.fitting.stock_recruit.inputs.dams import read_dams
from fishabm.fitting.stock_recruit.inputs.recruits import Returns
from fishabm.fitting.stock_recruit.least_squares import fit_least_squares
from fishabm.fitting.stock_recruit.models import flag, whole_numbers
from fishabm.fitting.stock_recruit.projection import make_scenario, match_reaches
from fishabm.loader import Source, load
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.results.folders import check_folder
from fishabm.results.simulation import versions

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_DRAWS = (4000, 20_000)
_MOST_BOOTSTRAPS = 10_000
# Stream-type salmon enter the sea two years after their parents spawned.
_USUAL_LAG = 2


def fit(
    table: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    spawners: str = "spawners",
    recruits: str | None = None,
    year: str | None = None,
    stock: str | None = None,
    region: str | None = None,
    ages: str | None = None,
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
    """Fit stock-recruit curves to a table of counts: a file, a DataFrame or the name of a bundled table.

    The keywords are the options of `fishabm fit`. The answer's `scenario` projects the fit, each replicate with
    one joint draw of the parameters; it is None, with the reason among the findings, if none can be made.
    """
    progress = progress or Progress()
    _check_numbers(bootstrap, replicates, seed, process_share)
    sampling = _given(depensation=depensation, steps=steps, chains=chains, burn_in=burn_in, thin=thin)
    if sampling and not bayesian:
        raise InputError(f"{', '.join(map(flag, sampling))} would be ignored without --bayesian.")
    if lag is not None and indices is None:
        raise InputError("--lag would be ignored without --indices.")
    plan = Sampling(**sampling) if bayesian else None
    lags = whole_numbers(_USUAL_LAG if lag is None else lag, "lag")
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
    returns = Returns(recruits, ages, age_shares, run, harvest_rate)
    columns = {"year": year, "stock": stock, "region": region}
    counts = read_counts(table, sheet=sheet, spawners=spawners, returns=returns, only=_names(only), **columns)
    if into is not None and counts.recruits.column and (age_shares is not None or harvest_rate is not None):
        raise InputError("--age-shares and --harvest-rate would be ignored: --into keeps its own ages and fisheries.")
    if indices is not None and not counts.dated:
        raise InputError("--indices are matched by year, so the counts need a column of years. Name it with --year.")
    index_table = None if indices is None else tables.read_indices(indices)
    passed = None if dams is None else read_dams(dams, counts.broods, counts.every_name)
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
    ranking = tables.ranking_table(fits) if len(fits) > 1 else None
    fitted = fits[0 if ranking is None else ranking.index[0]]
    notes = [*counts.notes, *(passed.notes if passed else []), *skipped, *fitted.design.notes]
    answer = _answer(fitted, counts, ranking, notes, bootstrap, index_table, lags)
    try:
        answer.scenario, said = make_scenario(
            fitted, counts, answer.title, into=base, replicates=replicates, process_share=process_share
        )
    except InputError as error:
        if base:
            raise InputError(f"The fit cannot go into {base.name}: {error}") from None
        said = [f"No scenario is written: {error}"]
    answer.findings += said
    answer.summary |= {
        "notes": notes + said,
        "run": {"seed": seed, "replicates": replicates, "versions": dict(versions())},
    }
    if out is not None:
        answer.save(out, overwrite=overwrite)
    return answer


def _names(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value is not False and value != []}


def _check_numbers(bootstrap: int, replicates: int, seed: int, process_share: float) -> None:
    for name, given, least, most in (
        ("bootstrap", bootstrap, 20 if bootstrap else 0, _MOST_BOOTSTRAPS),
        ("replicates", replicates, 1, limits.REPLICATES),
        ("seed", seed, 0, 2**63 - 1),
    ):
        if not (isinstance(given, int | np.integer) and least <= given <= most):
            raise InputError(f"--{name} is {given} but must be a whole number from {least} to {most:,}.")
    if not 0 <= process_share <= 1:
        raise InputError(f"--process-share is {process_share} but must be from 0 to 1.")


def _check_bayesian(designs: list[Design], bootstrap: int) -> None:
    if len(designs) > 1:
        raise InputError("--bayesian fits one model. Rank the models without it first.")
    if bootstrap or designs[0].model.spawner_error:
        raise InputError("Bootstrap and spawner error belong to least squares, and cannot go with --bayesian.")


def _least_squares(
    designs: list[Design], bootstrap: int, replicates: int, seed: int, progress: Progress
) -> tuple[list[Fitted], list[str]]:
    fits, failed, draws = [], {}, int(np.clip(2 * replicates, *_DRAWS))
    for design in designs:
        try:
            fits.append(fit_least_squares(design, bootstrap=bootstrap, draws=draws, seed=seed))
        except InputError as error:
            failed[design.model.name * (len(designs) > 1)] = str(error)
        progress.advance(1 / len(designs))
    return fits, describe_skipped(failed, any_left=bool(fits))


def _answer(
    fitted: Fitted,
    counts: Counts,
    ranking: pd.DataFrame | None,
    notes: list[str],
    bootstrap: int,
    indices: pd.DataFrame | None,
    lags: list[int],
) -> Answer:
    model, stocks = fitted.design.model, fitted.design.stocks
    estimates, points, yearly = (
        make(fitted) for make in (tables.estimates_table, tables.reference_table, tables.yearly_table)
    )
    made: dict[str, pd.DataFrame] = {} if ranking is None else {"ranking": ranking.reset_index(drop=True)}
    made |= {"estimates": estimates, "reference_points": points, "broods": tables.broods_table(fitted)}
    if len(stocks) > 1:
        made["yearly"] = yearly
    warnings = counts.warnings + fitted.warnings + findings.doubts(fitted)
    said = [] if ranking is None else findings.describe_ranking(ranking)
    said += findings.describe(fitted, points, bootstrap)
    if indices is not None:
        made["correlations"] = tables.correlations_table(yearly, indices, lags)
        said.append(findings.describe_correlations(made["correlations"]))
    summary: dict[str, Any] = {
        "curve": model.curve,
        "model": int(model.name) if model.name.isdigit() else None,
        "method": "bayesian" if fitted.is_bayesian else "least squares",
        "estimates": tables.nested(estimates, "value"),
        "standard_errors": tables.nested(estimates, "standard_error"),
        "intervals": tables.nested(estimates, ["low", "high"]),
        "level": round(HIGH - LOW, 2),
        "statistics": {"broods": len(fitted.design.broods), **fitted.statistics},
        **{
            name: made[name].to_dict("records")
            for name in ("reference_points", "ranking", "correlations")
            if name in made
        },
        "warnings": warnings,
    }
    name = CURVES[model.curve]
    what = f"curves of {len(stocks)} stocks" if len(stocks) > 1 else f"curve of {stocks[0]}".removesuffix(" of ")
    title = f"{name[0].upper()}{name[1:]} {what} fitted to {counts.table.name}"

    def draw() -> list[Section]:
        from fishabm.fitting.stock_recruit.report import sections

        return sections(fitted, made, yearly, counts.dated)

    return Answer(title, [*said, *(f"Warning: {text}" for text in warnings), *notes], summary, made, draw)
