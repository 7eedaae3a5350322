"""Letters that matplotlib's own font lacks, as in Chinese and Japanese names."""

from functools import cache

from matplotlib import rcParams
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font

_BOX = "□"


@cache
def _letters_in(font_file: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(font_file).get_charmap())
    except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
        return frozenset()


def _unusual(text: str) -> set[str]:
    """The letters of a text that the usual font lacks."""
    if text.isascii():
        return set()

    usual = _letters_in(findfont(FontProperties()))
    return {letter for letter in text if ord(letter) not in usual}


@cache
def _family_with(letter: str) -> str | None:
    """The first installed font that has a letter. The Last Resort font has only placeholders."""
    plainest_first = sorted(
        fontManager.ttflist, key=lambda font: (font.weight != 400, "Sans" not in font.name, font.name)
    )
    for font in plainest_first:
        usable = font.style == "normal" and "lastresort" not in font.name.lower().replace(" ", "")
        if usable and ord(letter) in _letters_in(font.fname):
            return font.name
    return None


def drawable(text: str) -> str:
    """The text with a box for each letter that no installed font has, of which matplotlib would warn."""
    return text.translate({ord(letter): _BOX for letter in _unusual(text) if _family_with(letter) is None})


def families_for(text: str) -> list[str]:
    """The usual font, then those that it must fall back on to draw the text."""
    others = {_family_with(letter) for letter in _unusual(text.replace("\n", ""))}
    return [*rcParams["font.family"], *sorted(name for name in others if name)]
