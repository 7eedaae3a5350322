"""The options that are written NAME=VALUE: --set, --variant, --vary, --column and --target."""

import re
import tomllib
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from fishabm import limits
from fishabm.cli.shells import restore_quotes
from fishabm.errors import InputError

_NUMBER = r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
# A range that states no step is cut into so many.
_DEFAULT_STEPS = 10

Value = TypeVar("Value")


def parse_changes(texts: list[str] | None) -> dict[str, Any]:
    """Dotted keys and a value for each."""
    from fishabm.scenario.keys import parse_assignment

    changes: dict[str, Any] = {}
    for text in texts or []:
        name, equals, written = text.partition("=")
        key, value = parse_assignment(name + equals + restore_quotes(written.strip()))
        if key in changes:
            raise InputError(f"{key} is set twice, so one would be ignored. `fishabm sweep` tries several values.")
        changes[key] = value
    return changes


def parse_lists(texts: list[str] | None) -> dict[str, list[Any]]:
    """Dotted keys and a list of values for each."""
    return _parse("--vary", texts, "KEY=A,B,C or KEY=FROM:TO:STEP", _values)


def parse_ranges(texts: list[str] | None) -> dict[str, tuple[float, float]]:
    """Dotted keys and the two ends of each."""
    return _parse("--vary", texts, "KEY=LOW:HIGH, such as reaches.stray_rate=0:0.1", _ends)


def parse_columns(texts: list[str] | None) -> dict[str, str]:
    """Series and the headers that hold them."""
    return _parse("--column", texts, "SERIES=HEADER, such as spawners=Escapement", str)


def parse_target(text: str) -> dict[str, float]:
    """A metric and the value that it should have."""
    return _parse("--target", [text], "METRIC=NUMBER, such as mean_spawners=500", _number_or_percent)


def parse_share(text: str | None, flag: str = "--share", example: str = "0.9 or 90%") -> float | None:
    """A share, which may be written as a percentage."""
    try:
        return None if text is None else _number_or_percent(text)
    except ValueError as error:
        raise InputError(f"{flag} {text}: {error}. Write it as {example}.") from None


def parse_budget(text: str | None) -> float | None:
    """A plain number. 300.000 and 300,000 are refused, since each means 300 in some countries."""
    if text is None:
        return None
    if THOUSANDS.fullmatch(text) or not re.fullmatch(_NUMBER, text):
        raise InputError(f"--budget {text}: write a plain number such as 300000, without separators or a currency.")
    return float(text)


def _parse(flag: str, texts: list[str] | None, form: str, read: Callable[[str], Value]) -> dict[str, Value]:
    """Names and values from a flag's texts. `form` shows how to write one, and `read` may raise ValueError."""
    values: dict[str, Value] = {}
    for text in texts or []:
        name, _, written = (part.strip() for part in text.partition("="))
        if name in values:
            raise InputError(f"{flag} gives {name} twice, so one of the two would be ignored.")
        if not (name and written):
            raise InputError(f"{flag} {text}: write it as {form}.")

        try:
            values[name] = read(written)
        except ValueError as error:
            raise InputError(f"{flag} {text}: {error}. Write it as {form}.") from None
    return values


def _number_or_percent(text: str) -> float:
    found = re.fullmatch(f"{_NUMBER}(%?)", text)
    if not found:
        raise ValueError(f"{text} is not a number")

    number, percent_sign = found.groups()
    return float(Decimal(number) / 100) if percent_sign else float(number)


def _ends(text: str) -> tuple[float, float]:
    found = _RANGE.fullmatch(text)
    low, high, step = found.groups() if found else (None, None, None)
    if low is None or high is None or step is not None:
        raise ValueError("this command takes only the two ends of a range")
    return float(low), float(high)


def _values(text: str) -> list[Any]:
    if found := _RANGE.fullmatch(text):
        return _range(*found.groups())
    if text[0] in "[{\"'":
        return _toml_list(text)
    return _plain_list(text)


def _range(first: str, last: str, stated_step: str | None) -> list[int | float]:
    """In decimals, so that steps of 0.1 land on 0.3 and on the end."""
    start = Decimal(first)
    span = Decimal(last) - start
    step = span / _DEFAULT_STEPS if stated_step is None else Decimal(stated_step).copy_sign(span)
    if not 0 < abs(step) <= abs(span):
        raise ValueError("the step must be above zero and fit between the two ends")

    count = int(span / step) + 1
    if count > limits.SWEEP_POINTS:
        raise ValueError(f"that is {count:,} values, over the limit of {limits.SWEEP_POINTS:,}")

    values = [start + position * step for position in range(count)]
    return [int(value) if value == int(value) else float(value) for value in values]


def _plain_list(text: str) -> list[Any]:
    from fishabm.scenario.keys import parse_assignment

    parts = text.split(",")
    if not all(part.strip() for part in parts):
        raise ValueError("a value is missing between the commas")
    return [parse_assignment(f"value={part}")[1] for part in parts]


def _toml_list(text: str) -> list[Any]:
    try:
        values = tomllib.loads("values = " + restore_quotes(f"[{text}]"))["values"]
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"the values are not valid TOML ({error})") from None

    # Brackets around the whole list are optional.
    if len(values) == 1 and isinstance(values[0], list):
        return values[0]
    return values
