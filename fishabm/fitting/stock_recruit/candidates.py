"""From a user's options to the designs that are to be fitted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fishabm.errors import InputError
from fishabm.fitting.stock_recruit.curves import CURVES
from fishabm.fitting.stock_recruit.design import Design, build_design
from fishabm.fitting.stock_recruit.inputs.counts import Counts
from fishabm.fitting.stock_recruit.inputs.dams import Dams
from fishabm.fitting.stock_recruit.models import Model, flag, numbered_models, whole_numbers
from fishabm.tables.cells import plain

_FOR_ONE_STOCK = ("curve", "covariate", "exclude_years", "spawner_error")


def _published(counts: Counts, which: Any, given: dict[str, Any]) -> tuple[dict[str, dict[str, Any]], list[str]]:
    models = numbered_models()
    numbers = list(models) if which == "all" else whole_numbers(which, "model")
    if not numbers or not set(numbers) <= set(models):
        raise InputError(f"--model takes numbers from 1 to {len(models)}, or all.")
    if clash := [flag(name) for name in given if name not in ("exclude_years", "own_productivity", "travel_time")]:
        raise InputError(f"--model sets the options of the model, so it cannot go with {', '.join(clash)}.")
    found, notes = {}, []
    stocks, years = set(map(plain, counts.stocks)), set(counts.broods["year"])
    for number in numbers:
        options = models[number]
        # The paper's exceptions are a stock and a year of its own data, which another table may not have.
        if absent := [name for name in options.get("own_productivity", ()) if plain(name) not in stocks]:
            del options["own_productivity"]
            notes.append(f"The paper gives {absent[0]} a productivity of its own, but there is no such stock here.")
        excluded = [year for year in options.get("exclude_years", ()) if year in years]
        options["exclude_years"] = [*excluded, *given.get("exclude_years", ())]
        for name, other, value in (
            ("own_productivity", "productivity", "shared"),
            ("travel_time", "differential", "travel-time"),
        ):
            if name in given and (options[other] == value or all(models[n][other] != value for n in numbers)):
                options[name] = given[name]
        found[str(number)] = options
    return found, list(dict.fromkeys(notes))


def candidate_designs(
    counts: Counts, dams: Dams | None, which: int | str | Sequence[int | str] | None, given: dict[str, Any]
) -> tuple[list[Design], list[str]]:
    """`which` names published models and `given` has the user's options. Of several, those that fail are noted."""
    several = len(counts.stocks) > 1
    extra = [flag(name) for name in given if name not in _FOR_ONE_STOCK]
    extra += ["--dams"] * (dams is not None) + ["--model"] * (which is not None)
    if extra and not several:
        raise InputError(f"{', '.join(extra)}: only for several stocks. Name their column with --stock.")
    if several and (given.get("curve", "ricker") != "ricker" or "covariate" in given):
        raise InputError("Several stocks are fitted by Ricker curves, without covariates. Pick one stock with --only.")

    notes: list[str] = []
    if which is not None:
        options, notes = _published(counts, which, given)
        if dams is not None and all("passage" in each and each["differential"] == "none" for each in options.values()):
            notes.append("--dams is not used: the passage series gives all the mortality.")
    elif given.get("curve") == "all":
        options = {curve: given | {"curve": curve} for curve in CURVES}
    else:
        differential = "yearly" if dams is not None and dams.differential.any() else "none"
        options = {"": {"year_effects": "common" if several else "none", "differential": differential} | given}
        if dams is not None and "passage" in given and options[""]["differential"] == "none":
            raise InputError("--dams would be ignored: --passage gives all the mortality if there is no differential.")

    designs, skipped = [], {}
    for model in [Model(name, **each) for name, each in options.items()]:
        try:
            if which is not None and dams is None and not model.passage:
                raise InputError("Per-dam mortality needs --dams, a table of dams and their years.")
            designs.append(build_design(counts, model, dams))
        except InputError as error:
            if len(options) == 1:
                raise
            skipped[model.name] = str(error)
    return designs, notes + describe_skipped(skipped, any_left=bool(designs))


def describe_skipped(reasons: dict[str, str], any_left: bool) -> list[str]:
    """A sentence for each reason why models could not be fitted; an error if none could."""
    notes = []
    for reason in dict.fromkeys(reasons.values()):
        names = ", ".join(name for name, each in reasons.items() if each == reason)
        notes.append(f"Not fitted ({names}): {reason}" if names else reason)
    if not any_left:
        raise InputError(*notes)
    return notes
