"""From a user's options to the designs that are to be fitted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.curves import CURVES
from fishabm.fitting.stock_recruit.design import RegressionDesign, build_design
from fishabm.fitting.stock_recruit.inputs.counts import Counts
from fishabm.fitting.stock_recruit.inputs.dams import Dams
from fishabm.fitting.stock_recruit.models import Model, numbered_models, whole_numbers
from fishabm.tables.cells import plain

_FOR_ONE_STOCK = ("curve", "covariate", "exclude_years", "spawner_error")
# A published model sets all other options.
_BESIDE_A_MODEL = ("exclude_years", "own_productivity", "travel_time")
# Options that apply only to the models in which another option has a certain value.
_APPLIES_IF = {"own_productivity": ("productivity", "shared"), "travel_time": ("differential", "travel-time")}

# The options of each model to be fitted, by its name.
_Options = dict[str, dict[str, Any]]


def candidate_designs(
    counts: Counts, dams: Dams | None, which: int | str | Sequence[int | str] | None, given: dict[str, Any]
) -> tuple[list[RegressionDesign], list[str]]:
    """`which` names published models and `given` has the user's options. Of several, those that fail are noted."""
    _check_number_of_stocks(counts, given, {"dams": dams, "model": which})

    notes: list[str] = []
    if which is not None:
        options = _published(counts, which, given, notes)
        if dams is not None and all(map(_has_only_passage, options.values())):
            notes.append(f"{option('dams')} is not used: the passage series gives all the mortality.")
    elif given.get("curve") == "all":
        options = {curve: given | {"curve": curve} for curve in CURVES}
    else:
        options = {"": _with_defaults(counts, dams, given)}

    models = [Model(name, **each) for name, each in options.items()]
    designs = []
    skipped = {}
    for model in models:
        try:
            if which is not None and dams is None and not model.passage:
                raise InputError(f"Per-dam mortality needs {option('dams')}, a table of dams and their years.")
            designs.append(build_design(counts, model, dams))
        except InputError as error:
            if len(models) == 1:
                raise
            skipped[model.name] = str(error)
    return designs, notes + describe_skipped(skipped, any_left=bool(designs))


def _check_number_of_stocks(counts: Counts, given: dict[str, Any], others: dict[str, object]) -> None:
    if len(counts.stocks) > 1:
        if given.get("curve", "ricker") != "ricker" or "covariate" in given:
            raise InputError(
                f"Several stocks are fitted by Ricker curves, without covariates. Pick one stock with {option('only')}."
            )
        return

    extra = [name for name, value in (given | others).items() if name not in _FOR_ONE_STOCK and value is not None]
    if extra:
        raise InputError(
            f"{', '.join(map(option, extra))}: only for several stocks. Name their column with {option('stock')}."
        )


def _has_only_passage(options: dict[str, Any]) -> bool:
    return "passage" in options and options["differential"] == "none"


def _with_defaults(counts: Counts, dams: Dams | None, given: dict[str, Any]) -> dict[str, Any]:
    defaults = {
        "year_effects": "common" if len(counts.stocks) > 1 else "none",
        "differential": "yearly" if dams is not None and dams.differential.any() else "none",
    }
    options = defaults | given
    if dams is not None and _has_only_passage(options):
        raise InputError(
            f"{option('dams')} would be ignored: {option('passage')} gives all the mortality if there is no "
            "differential."
        )
    return options


def _published(counts: Counts, which: Any, given: dict[str, Any], notes: list[str]) -> _Options:
    models = numbered_models()
    numbers = list(models) if which == "all" else whole_numbers(which, "model")
    if not numbers or not set(numbers) <= set(models):
        raise InputError(f"{option('model')} takes numbers from 1 to {len(models)}, or all.")
    if clash := [option(name) for name in given if name not in _BESIDE_A_MODEL]:
        raise InputError(f"{option('model')} sets the options of the model, so it cannot go with {', '.join(clash)}.")

    chosen = {str(number): models[number] for number in numbers}
    for options in chosen.values():
        _drop_absent_exceptions(options, counts, notes)
        options["exclude_years"] += given.get("exclude_years", ())

    for name in given.keys() & _APPLIES_IF.keys():
        other, value = _APPLIES_IF[name]
        applying = [options for options in chosen.values() if options[other] == value]
        for options in applying or chosen.values():  # if it applies to none, the models refuse it
            options[name] = given[name]
    return chosen


def _drop_absent_exceptions(options: dict[str, Any], counts: Counts, notes: list[str]) -> None:
    """The paper's exceptions are a stock and a year of its own data, which another table may not have."""
    years = set(counts.broods["year"])
    options["exclude_years"] = [year for year in options.get("exclude_years", ()) if year in years]

    stocks = set(map(plain, counts.stocks))
    if absent := [name for name in options.get("own_productivity", ()) if plain(name) not in stocks]:
        del options["own_productivity"]
        note = f"The paper gives {absent[0]} a productivity of its own, but there is no such stock here."
        if note not in notes:
            notes.append(note)


def describe_skipped(reasons: dict[str, str], any_left: bool) -> list[str]:
    """A sentence for each reason why models could not be fitted; an error if none could."""
    notes = []
    for reason in dict.fromkeys(reasons.values()):
        names = ", ".join(name for name, each in reasons.items() if each == reason)
        notes.append(f"Not fitted ({names}): {reason}" if names else reason)

    if not any_left:
        raise InputError(*notes)
    return notes
