"""Paths and file names that work on every system, Windows included."""

import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

_PAUSE_SECONDS = (0.05, 0.2, 0.5, 1, 2)
# The letters that Windows forbids in a name, and the sign by which they are written.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*%\x00-\x1f]')

Returned = TypeVar("Returned")


def expanded(path: str | Path) -> Path:
    """The path with `~` as the home folder, which Python and Windows shells leave to the program."""
    return Path(os.path.expanduser(path))


def file_name(text: str) -> str:
    """A name made from the user's text. A forbidden letter is written as in a URL, so different texts stay apart."""
    return _FORBIDDEN.sub(lambda letter: f"%{ord(letter[0]):02X}", text)


def patiently(action: Callable[[], Returned]) -> Returned:
    """Do something to a file, waiting out a virus scanner or a syncing program that holds it for a moment."""
    for pause in _PAUSE_SECONDS:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()
