"""Plain words for a setting that is refused, with hints that cannot lead to a different model."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches

import numpy as np
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from fishabm.errors import option, rename_options
from fishabm.scenario.schema.fields import other_spelling, sections_in, setting_names, with_subclasses
from fishabm.scenario.text.shorthand import as_toml

# The keys and list positions that lead to a setting, from the table being read.
Location = tuple[str | int, ...]

MISSING = "is missing"
_BESIDE_A_TABLE = ("sheet", "where", "combine", "period", "year_column")
_OUR_WORDS = {
    "Input should be": "must be",
    "a valid integer": "a whole number",
    "a valid dictionary": "a table",
    "a valid string": "text in quotes",
    "a valid boolean": "true or false",
    "a valid list": "a list in square brackets",
    "a valid ": "a ",
}


def refusal(*faults: tuple[Location, str]) -> ValidationError:
    """An error about keys inside the table being read, as (key, message) pairs."""
    details = [
        InitErrorDetails(type=PydanticCustomError("fault", "{text}", {"text": text}), loc=location, input=None)
        for location, text in faults
    ]
    return ValidationError.from_exception_data("scenario", details)


def in_plain_words(error: ErrorDetails, section: type[BaseModel]) -> str:
    """The rest of a sentence about the setting that pydantic refused."""
    given = error["input"]
    match error["type"]:
        case "fault":
            return error["msg"]
        case "extra_forbidden":
            return not_a_setting(str(error["loc"][-1]), section)
        case "missing":
            return f"{MISSING}, and has no default."
        case "value_error":
            return str(error["ctx"]["error"])
        case _ if isinstance(given, np.ndarray):
            return "cannot differ between replicates."
        case "too_short":
            return f"has {_entries(len(given))} but must have at least {error['ctx']['min_length']}."
        case "too_long":
            return f"has {_entries(len(given))} but must have at most {error['ctx']['max_length']}."
        case "model_type":
            wanted = "must be a table of settings"
        case _:
            wanted = error["msg"]
            for theirs, ours in _OUR_WORDS.items():
                wanted = wanted.replace(theirs, ours)

    if not isinstance(given, str):
        return f"is {str(given)[:60]} but {wanted}."
    if error["type"] in ("int_type", "float_type"):
        return f"is {given[:60]!r} but {wanted}. {how_to_write_number(given)}".strip()
    return f"is {given[:60]!r} but {wanted}."


def as_settings(text: str) -> str:
    """A message from the table reader, with its options written as the settings that stand beside `table`."""

    def as_setting(keyword: str, example: object) -> str:
        if keyword not in _BESIDE_A_TABLE:
            return option(keyword, example)
        return f"`{keyword}`" if example is None else f"{keyword} = {as_toml(example)}"

    return rename_options(text, as_setting)


def _entries(count: int) -> str:
    return "1 entry" if count == 1 else f"{count} entries"


def how_to_write_number(text: str) -> str:
    """The cure for text that was meant as a number, or "" if it is not close to one."""
    text = text.strip()[:60]
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text):
        cure = f"Write {text.replace(',', '')}, without commas"
        if text.count(",") == 1 and "." not in text:
            cure += f" (or {text.replace(',', '.')}, if that is a decimal comma)"
        return f"{cure}."
    if re.fullmatch(r"-?\d+,\d+", text):
        return f"Write {text.replace(',', '.')}, with a decimal point."
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return f"Write {text}, without quotes."
    return ""


def _is_misspelling(given: str, name: str) -> bool:
    """Whether two names differ by a slip of the keys, and not by a word, which would change the meaning."""
    given_words = re.findall(r"[^\W_]+", given.lower())
    name_words = re.findall(r"[^\W_]+", name.lower())
    if "".join(given_words) == "".join(name_words):
        return True
    if len(given_words) != len(name_words):
        return False
    return all(SequenceMatcher(None, a, b).ratio() >= 0.75 for a, b in zip(given_words, name_words, strict=True))


def did_you_mean(given: str, names: Iterable[str]) -> str:
    """A question that names the setting that was misspelt, or "" if none is that close."""
    by_lower_case = {name.lower(): name for name in list(names)[:2000]}
    for near in get_close_matches(given.lower(), by_lower_case, n=5):
        if _is_misspelling(given, near):
            return f"Did you mean '{by_lower_case[near]}'?"
    return ""


def _homes_inside(name: str, section: type[BaseModel]) -> list[str]:
    """The sections directly inside this one that take a setting."""
    homes = []
    for home, field in section.model_fields.items():
        classes = (each for inner in sections_in(field) for each in with_subclasses(inner))
        if any(name in setting_names(each) for each in classes):
            homes.append(home)
    return homes


def _hint(name: str, section: type[BaseModel]) -> str:
    from fishabm.scenario.schema.file import ScenarioFile

    if other_spelling(name) in section.model_fields and name.endswith("mortality"):
        return f"Give `{other_spelling(name)}`, the share that survives."
    if misspelt := did_you_mean(name, setting_names(section)):
        return misspelt

    of_a_stage = [f"`{each}`" for each in setting_names(section) if each.endswith(f"_{name}")]
    of_a_stage = [each for each in of_a_stage if each.startswith(("`juvenile", "`adult"))] or of_a_stage
    if name in ("survival", "mortality") and of_a_stage:
        return f"Say of which fish: {' or '.join(of_a_stage)}."

    inside = _homes_inside(name, section)
    if len(inside) == 1:
        return f"It belongs in `{inside[0]}`."
    if name in {*ScenarioFile.model_fields, "extends", "remove"}:
        return "If it is meant for the whole scenario, it goes at the top of the file, before the first [section]."

    # A name of one word, such as `cv`, would mean something else in another section.
    elsewhere = [home for home in _homes_inside(name, ScenarioFile) if home not in ("places", "drivers", "diseases")]
    if name == "fecundity":  # the founders have one too, which is seldom meant
        return "There is a setting species.fecundity."
    if len(elsewhere) == 1 and "_" in name:
        return f"There is a setting {elsewhere[0]}.{name}."
    return ""


def not_a_setting(name: str, section: type[BaseModel]) -> str:
    sentences = ["is not a setting here.", _hint(name, section), f"Allowed: {', '.join(setting_names(section))}."]
    return " ".join(filter(None, sentences))


def suggest_key(key: str, known: Iterable[str], most: int = 8) -> str:
    """The end of a message about a dotted key that is not known: the one that was meant, or those near it."""
    names = list(known)
    above, _, last = key.rpartition(".")
    near = [name for name in names if name.startswith(f"{above}.")] or names

    deeper = [name for name in near if name.endswith(f".{last}") and name.startswith(above)]
    hint = f"Did you mean '{deeper[0]}'?" if len(deeper) == 1 else did_you_mean(key, names)

    listed = ", ".join(near[:most])
    if len(near) > most:
        listed += ", ..."
    return f"{hint} Allowed: {listed}.".strip()
