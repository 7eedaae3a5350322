"""Age classes, and the ways in which headers name them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

OLDEST = 15
_WORD = r"(?:returns?|recruits?|run|ages?|years?|yrs?|old|[arxy])"
_GAP = r"[\s_.\-]*"
# A minus sign is allowed because Excel reads the European age (1.2) as -1.2.
_DIGITS = r"[-(]?(?P<first>\d{1,2})(?:[._,](?P<second>\d))?\)?"
_PLAIN = re.compile(rf"(?:{_WORD}{_GAP}){{0,3}}{_DIGITS}(?:{_GAP}{_WORD}){{0,3}}", re.IGNORECASE)
_AMONG_WORDS = re.compile(rf"(?P<before>[^\d+]*?){_DIGITS}(?P<after>[^\d+]*)")


@dataclass(frozen=True)
class AgeClass:
    """A total age or, with its winters in fresh water, a European age class."""

    total: int
    freshwater: int | None = None

    def __str__(self) -> str:
        if self.freshwater is None:
            return str(self.total)
        return f"{self.freshwater}.{self.total - self.freshwater - 1}"

    @property
    def sibling(self) -> AgeClass:
        """The fish of the same brood and youth that came back a year earlier."""
        return AgeClass(self.total - 1, self.freshwater)


@dataclass(frozen=True)
class AgeHeader:
    age: AgeClass
    # The header with # for its age, such as "wild_#".
    pattern: str
    # Whether it has no words but those that always mean an age, as "Age 3" and "R1_2" do.
    is_plain: bool


def read_age_header(header: str) -> AgeHeader | None:
    """A total age (`age3`, `R3`, `3`, `wild_3`), or a European age: winters in fresh water and at sea (`1.2`)."""
    text = unicodedata.normalize("NFKC", header).strip()
    found = _AMONG_WORDS.fullmatch(text)
    if not found:
        return None

    first = int(found["first"])
    if found["second"]:
        age = AgeClass(first + int(found["second"]) + 1, freshwater=first)
    elif 0 < first <= OLDEST:
        age = AgeClass(first)
    else:
        return None

    pattern = f"{found['before']}#{found['after']}".casefold()
    return AgeHeader(age, pattern, is_plain=bool(_PLAIN.fullmatch(text)))


def is_age(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text.strip()))
