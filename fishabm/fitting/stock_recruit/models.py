"""What a fit assumes: a user's options, or one of the numbered models of Deriso, Marmorek & Parnell (2001)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from fishabm import bundled
from fishabm.errors import InputError, option, suggest
from fishabm.fitting.stock_recruit.curves import CURVES
from fishabm.tables.reader import read_table

_CHOICES = {
    "curve": tuple(CURVES),
    "productivity": ("separate", "shared"),
    "year_effects": ("none", "common", "regional"),
    "differential": ("none", "yearly", "travel-time"),
}
_SPAN = re.compile(r"\s*(?P<first>\d{1,5})\s*(?:[-:]\s*(?P<last>\d{1,5})\s*)?")


@dataclass(frozen=True)
class Model:
    """The options of `fit` that shape the model, under the same names."""

    name: str = ""
    curve: str = "ricker"
    covariate: Sequence[str] = ()
    exclude_years: Sequence[int] = ()
    productivity: str = "separate"
    own_productivity: Sequence[str] = ()
    year_effects: str = "none"
    region_weight: float | None = None
    differential: str = "none"
    travel_time: str | None = None
    passage: str | None = None
    scale_passage: bool = False
    spawner_error: float | None = None

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            given = getattr(self, name)
            if given not in allowed:
                raise InputError(f"{option(name)} is '{given}'. {suggest(given, allowed)}")

        for name in ("region_weight", "spawner_error"):
            weight = getattr(self, name)
            if weight is not None and not (isinstance(weight, int | float) and 0 < weight < math.inf):
                raise InputError(f"{option(name)} is a ratio of variances, so it must be above 0, not {weight}.")

        needs = {
            "own_productivity": (self.productivity == "shared", option("productivity", "shared")),
            "region_weight": (self.year_effects == "regional", option("year_effects", "regional")),
            "travel_time": (self.differential == "travel-time", option("differential", "travel-time")),
            "scale_passage": (self.passage is not None, option("passage")),
            "spawner_error": (self.curve == "ricker", "the Ricker curve"),
        }
        for name, (is_met, other) in needs.items():
            if getattr(self, name) and not is_met:
                raise InputError(f"{option(name)} would be ignored: it needs {other}.")


def check_whole_number(keyword: str, given: object, least: int, most: int) -> None:
    if not (isinstance(given, Integral) and least <= int(given) <= most):
        raise InputError(f"{option(keyword)} is {given} but must be a whole number from {least} to {most:,}.")


def whole_numbers(given: Iterable[int | str] | int | str, keyword: str) -> list[int]:
    """From such as 1971, "1971-1975", "1971:1975" or "1,3"."""
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    numbers: list[int] = []
    for part in (part for item in items for part in str(item).split(",")):
        span = _SPAN.fullmatch(part)
        spanned = range(int(span["first"]), int(span["last"] or span["first"]) + 1) if span else ()
        if not spanned:
            raise InputError(f"{option(keyword)} has '{part}', but takes whole numbers or ranges such as 3-7.")
        numbers += spanned
    return list(dict.fromkeys(numbers))


def numbered_models() -> dict[int, dict[str, Any]]:
    """The options of each published model."""
    table = read_table(bundled.folder("data") / "fit_models.csv")
    readers: dict[str, Any] = {
        "own_productivity": lambda text: [text],
        "exclude_years": lambda text: whole_numbers(text, "exclude_years"),
        "scale_passage": lambda text: text == "yes",
        "region_weight": float,
        "spawner_error": float,
    }

    models = {}
    for row, number in enumerate(table.whole_numbers("model").tolist()):
        cells = {name: table.cells(name)[row] for name in table.unused(["model"])}
        models[number] = {name: readers.get(name, str)(cell) for name, cell in cells.items() if cell}
    return models
