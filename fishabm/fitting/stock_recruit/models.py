"""What a fit assumes: a user's options, or one of the numbered models of Deriso, Marmorek & Parnell (2001)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from fishabm import bundled
from fishabm.errors import InputError, suggest
from fishabm.fitting.stock_recruit.curves import CURVES
from fishabm.tables.reader import read_table

_CHOICES = {
    "curve": tuple(CURVES),
    "productivity": ("separate", "shared"),
    "year_effects": ("none", "common", "regional"),
    "differential": ("none", "yearly", "travel-time"),
}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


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
        for option, allowed in _CHOICES.items():
            if (given := getattr(self, option)) not in allowed:
                raise InputError(f"{flag(option)} is '{given}'. {suggest(given, allowed)}")
        for option in ("region_weight", "spawner_error"):
            weight = getattr(self, option)
            if weight is not None and not (isinstance(weight, int | float) and 0 < weight < math.inf):
                raise InputError(f"{flag(option)} is a ratio of variances, so it must be above 0, not {weight}.")
        needs = {
            "own_productivity": (self.productivity == "shared", "--productivity shared"),
            "region_weight": (self.year_effects == "regional", "--year-effects regional"),
            "travel_time": (self.differential == "travel-time", "--differential travel-time"),
            "scale_passage": (self.passage is not None, "--passage"),
            "spawner_error": (self.curve == "ricker", "the Ricker curve"),
        }
        for option, (met, other) in needs.items():
            if getattr(self, option) and not met:
                raise InputError(f"{flag(option)} would be ignored: it needs {other}.")


def whole_numbers(given: Iterable[int | str] | int | str, option: str) -> list[int]:
    """From such as 1971, "1971-1975", "1971:1975" or "1,3"."""
    found: list[int] = []
    for item in [given] if isinstance(given, str) or not isinstance(given, Iterable) else given:
        for part in str(item).split(","):
            span = re.fullmatch(r"\s*(\d{1,5})\s*(?:[-:]\s*(\d{1,5})\s*)?", part)
            if not span or int(span[2] or span[1]) < int(span[1]):
                raise InputError(f"{flag(option)} has '{part}', but takes whole numbers or ranges such as 3-7.")
            found += range(int(span[1]), int(span[2] or span[1]) + 1)
    return list(dict.fromkeys(found))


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
        cells = table.take([row])
        given = [option for option in table.header if option != "model" and not cells.missing(option)[0]]
        models[number] = {option: readers.get(option, str)(cells.texts(option)[0]) for option in given}
    return models
