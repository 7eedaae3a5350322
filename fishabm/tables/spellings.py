"""Telling when two names, as of stocks or streams, are spellings of one."""

import re
from difflib import SequenceMatcher

_IN_FULL = {
    **dict.fromkeys(("cr", "ck", "crk"), "creek"),
    **dict.fromkeys(("r", "riv", "rv", "rvr"), "river"),
    **dict.fromkeys(("lk", "l"), "lake"),
    **dict.fromkeys(("brk", "bk"), "brook"),
    "fk": "fork",
    "st": "saint",
}
_WATERS = {"creek", "river", "lake", "brook"}
# How alike two words must be for one to be a slip of the keys. North and South are 0.6.
_ALIKE = 0.8
_SHORTEST_MISSPELT = 4


def spelt_out(name: str) -> tuple[str, ...]:
    """A name's words without case or punctuation, and with the usual abbreviations in full."""
    words = re.findall(r"[^\W_]+", re.sub("['\u2019]", "", name.casefold()))
    return tuple(_IN_FULL.get(word, word) for word in words)


def may_be_misspelling(one: str, other: str) -> bool:
    """Whether two names differ only by an abbreviation, a "Creek" left off, or a slip in one word."""
    shorter, longer = sorted((spelt_out(one), spelt_out(other)), key=len)
    if not any(word.isalpha() for word in shorter):
        return False
    if len(shorter) != len(longer):
        return longer[:-1] == shorter and longer[-1] in _WATERS

    differing = [pair for pair in zip(shorter, longer, strict=True) if pair[0] != pair[1]]
    return len(differing) <= 1 and all(_is_slip(*pair) for pair in differing)


def _is_slip(one: str, other: str) -> bool:
    if not (one + other).isalpha() or min(len(one), len(other)) < _SHORTEST_MISSPELT:
        return False
    return sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() >= _ALIKE
