"""Errors and notes in the app's own terms: they name a control, and not a flag or a dotted key."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fishabm.errors import InputError, rename_options

from .choosing.controls import Control

SIDEBAR = "Sidebar"
# Options that a message names as the place where a setting got its value.
_ORIGINS = {"changes": SIDEBAR, "vary": "In the range asked for", "key": "In the range asked for"}
_CONTROL_OF_OPTION = {
    "replicates": "Replicates",
    "years": "Years",
    "seed": "Seed",
    "between": "From",
    "target": "Target",
    "metric": "Result",
    "share": "Met in",
    "budget": "Budget",
    "tag": "Smolts to tag",
    "tag_brood": "Brood year",
    "tag_replicate": "Seed",  # the app tags replicate 1, which another seed draws afresh
}


def _name_of_option(keyword: str, example: object) -> str:
    if keyword in _ORIGINS:
        return _ORIGINS[keyword]
    if keyword in _CONTROL_OF_OPTION:
        return f"“{_CONTROL_OF_OPTION[keyword]}”"
    return f"the command line's --{keyword.replace('_', '-')}"


def for_the_app(text: str) -> str:
    """An error or a note, with each option that it mentions named by its control."""
    return rename_options(text, _name_of_option).replace("add “Met in”", "choose that under “Met in”")


@contextmanager
def naming(controls: Iterable[Control]) -> Iterator[None]:
    """Reword an `InputError` so that it calls these settings what their controls are called."""
    names = {control.key: f"“{control.full_name}”" for control in controls}

    def rename(word: re.Match[str]) -> str:
        return names[word[0]]

    try:
        yield
    except InputError as error:
        if not names:
            raise
        whole_key = re.compile(rf"(?<![\w.])({'|'.join(map(re.escape, names))})(?!\.?\w)")
        raise InputError(*(whole_key.sub(rename, fault) for fault in error.faults)) from None
