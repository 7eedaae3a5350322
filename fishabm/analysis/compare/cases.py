"""The scenarios of a comparison: loading them alike, naming them, and saying how they are not alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishabm.analysis.inputs.grids import as_cell
from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.run.result import Result
from fishabm.errors import InputError, option
from fishabm.loader import Source
from fishabm.reports.setting_names import name_settings, short_names
from fishabm.reports.wording import capitalised
from fishabm.scenario.pairing import why_unpaired
from fishabm.scenario.scenario import Scenario


@dataclass(eq=False)
class Case:
    """One side of a comparison."""

    # As it was typed: its name in the column `scenario` of the tables.
    short_name: str
    # The scenario's own name, which sentences and figures use.
    name: str
    scenario: Scenario
    # Its result, if it has been run already.
    finished: Result | None = None


def load_cases(
    given: Sequence[Source | Result], variant: Mapping[str, Any] | None, overrides: Overrides
) -> tuple[list[Case], list[str]]:
    """Everything to be compared, the baseline first, and cautions on what makes the others unlike it."""
    if overrides.given and any(isinstance(source, Result) for source in given):
        raise InputError("A finished Result cannot take changes, reach, replicates, years or seed: pass its .scenario.")

    cases = [_load(source, overrides) for source in given]
    _shorten_paths(cases, given)
    baseline = cases[0].scenario
    if variant:
        cases.append(_variant(baseline, variant))
    _tell_apart(cases)

    cautions = []
    for case in cases[1:]:
        if _take_seed_and_size(case, baseline):
            cautions.append("The first scenario's seed and number of replicates are used for all.")
        cautions += _unlike(case, baseline)
    return cases, list(dict.fromkeys(cautions))


def _load(source: Source | Result, overrides: Overrides) -> Case:
    if isinstance(source, Result):
        return Case(source.name, source.name, source.scenario, source)

    scenario = overrides.load(source)
    typed = str(source).removesuffix(".toml") if isinstance(source, str | Path) else scenario.name
    return Case(typed, scenario.name, scenario)


def _shorten_paths(cases: list[Case], given: Sequence[Source | Result]) -> None:
    """Leave the folders out of the short names, unless that would make two alike."""
    stems = [
        Path(case.short_name).name if isinstance(source, str | Path) else case.short_name
        for case, source in zip(cases, given, strict=True)
    ]
    if all(stems) and len(set(stems)) == len({case.short_name for case in cases}):
        for case, stem in zip(cases, stems, strict=True):
            case.short_name = stem


def _variant(baseline: Scenario, variant: Mapping[str, Any]) -> Case:
    if not isinstance(variant, Mapping) or variant.keys() & {"seed", "replicates"}:
        raise InputError(
            f"{option('variant')} must map dotted keys to values, and cannot change the seed or the replicates."
        )
    scenario = baseline.change(variant, origin=option("variant"))

    typed = [f"{short} = {as_cell(variant[key])}" for key, short in short_names(list(variant)).items()]
    worded = [f"{name.phrase} = {as_cell(variant[key])}" for key, name in name_settings(baseline, variant).items()]
    return Case(", ".join(typed), capitalised(", ".join(worded)), scenario)


def _tell_apart(cases: list[Case]) -> None:
    """Number short names that are alike, and use short names where scenarios share a name, as a copied file does."""
    short = [case.short_name for case in cases]
    for position, case in enumerate(cases, start=1):
        if short.count(case.short_name) > 1:
            case.short_name += f" ({position})"

    names = [case.name for case in cases]
    for case in cases:
        if names.count(case.name) > 1:
            case.name = case.short_name

    if len({case.name for case in cases}) < len(cases):
        for case in cases:
            case.name = case.short_name


def _take_seed_and_size(case: Case, baseline: Scenario) -> bool:
    """Give a case the baseline's seed and number of replicates, and say whether that changed it."""
    shared = {"seed": baseline.settings.seed, "replicates": baseline.settings.replicates}
    if shared == {"seed": case.scenario.settings.seed, "replicates": case.scenario.settings.replicates}:
        return False
    if case.finished:
        raise InputError(f"Finished runs are paired only if they have one seed and size: the first has {shared}.")

    case.scenario = case.scenario.change(shared)
    return True


def _unlike(case: Case, baseline: Scenario) -> list[str]:
    scenario = case.scenario

    cautions = []
    if _years_judged(scenario) != _years_judged(baseline):
        cautions.append("The scenarios are not all judged over the same years.")
    if scenario.settings.output.focus != baseline.settings.output.focus:
        cautions.append("The scenarios do not all count the same reaches: their output.focus differs.")
    if _risk_rule(scenario) != _risk_rule(baseline):
        cautions.append("The scenarios do not all judge quasi-extinction by the same threshold and generation.")

    if reasons := why_unpaired(baseline, scenario):
        cautions.append(
            f"{case.name} cannot be fully paired with the baseline. {' '.join(reasons)} The mean difference and its "
            "simulation error hold, but the shares of futures in which it is higher or lower are partly chance."
        )
    return cautions


def _years_judged(scenario: Scenario) -> tuple[range, int | None]:
    return scenario.years[scenario.settings.founders.years :], scenario.settings.output.from_year


def _risk_rule(scenario: Scenario) -> tuple[float | None, int]:
    return scenario.settings.viability.quasi_extinction.number, scenario.generation
