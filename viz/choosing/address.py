"""A river of the menu with its changes, as the query of an address that can be sent to others."""

import math
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from .controls import box_text


class Address(NamedTuple):
    source: str | None
    changes: Mapping[str, object]


def _number(text: str) -> float | None:
    """None for what is no number, as from a box that was left blank."""
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return None
    if not math.isfinite(value):
        return None
    return int(value) if value.is_integer() else value


def read_address(query: str) -> Address:
    given = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
    source = given.pop("scenario", None)
    return Address(source, {key: _number(text) for key, text in given.items()})


def query_of(source: str, changes: Mapping[str, object]) -> str:
    return "?" + urlencode({"scenario": source, **{key: box_text(value) for key, value in changes.items()}})
