"""The one error that means "your input is wrong", and the wording of its messages."""

import ast
import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches

# What a caller calls an option, given its keyword and an example of its value (None if there is no example).
OptionNamer = Callable[[str, object], str]

_MENTION = re.compile(r"`(?P<keyword>[a-z_]+)=(?P<example>[^`]*)`")


class InputError(ValueError):
    """Bad input, as opposed to a fault in fishabm. `faults` has one plain sentence for each thing that is wrong."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        return "\n".join([f"{len(self.faults)} faults:", *(f"- {fault}" for fault in self.faults)])


def option(keyword: str, example: object = None) -> str:
    """Mention an option in an error, a note or a finding, as Python has it: `hold_out=` or `hold_out=0`.

    The command line and the app pass what they show through `rename_options`. A mention is plain text so that it
    lasts through being quoted in another message, saved, or sent back from a cluster.
    """
    if example is None:
        return f"`{keyword}=`"
    return f"`{keyword}={example!r}`"


def rename_options(text: str, name_of: OptionNamer) -> str:
    """The text with each `option` in it named as this caller knows it: by its flag, or by its control."""

    def rename(mention: re.Match[str]) -> str:
        try:
            example = ast.literal_eval(mention["example"] or "None")
        except (ValueError, SyntaxError):  # the user's own text, which only looks like a mention
            return mention[0]
        return name_of(mention["keyword"], example)

    return _MENTION.sub(rename, text)


def suggest(given: object, allowed: Iterable[str], most: int = 30, lead: str = "Allowed") -> str:
    """The end of an error message: the nearest allowed name, then all of them."""
    names = list(allowed)
    if not names:
        return "There are none."

    listed = ", ".join(names[:most])
    if len(names) > most:
        listed += ", ..."

    nearest = get_close_matches(str(given), names[:2000], n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'? {lead}: {listed}."
    return f"{lead}: {listed}."
