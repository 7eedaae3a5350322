"""Mending what shells and pipes do to a command's words and output, above all on Windows."""

import errno
import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from fishabm.errors import InputError

# PowerShell 5 completes a folder as '.\my river\' and passes it as ".\my river\". That last \" is then read as a
# plain quotation mark, so the word ends with one, and runs on to take in the words after it.
_ENDS_IN_QUOTE = re.compile(r'(?P<folder>[^"=]+)"')
_RUNS_ON = re.compile(r'(?P<folder>[^"=]*\\[^"=]*)" (?P<rest>.*)')
# Inside brackets or braces, a value that is neither a list nor a table.
_PLAIN_VALUE = re.compile(r"(?<=[=\[,])(?P<value>[^\[\]{},=]+)(?=[,\]}])")


def mend_folders(words: Sequence[str]) -> list[str]:
    """The command's words as they were typed, where PowerShell 5 has spoilt the end of a folder's name."""
    mended = []
    for position, word in enumerate(words, start=1):
        if spoilt := _ENDS_IN_QUOTE.fullmatch(word):
            mended.append(spoilt["folder"])
        elif spoilt := _RUNS_ON.fullmatch(word):
            if position < len(words) or '"' in spoilt["rest"]:  # later quotation marks were read inside out
                raise InputError(f"The shell has run the words together. Remove the \\ after {spoilt['folder']}")
            mended += [spoilt["folder"], *spoilt["rest"].split()]
        else:
            mended.append(word)
    return mended


def restore_quotes(text: str) -> str:
    """A TOML list or table with its text in quotation marks again, after a shell stripped them: [Elk, Bear]."""
    if not text.startswith(("[", "{")) or '"' in text or "'" in text:
        return text
    return _PLAIN_VALUE.sub(_quoted_if_text, text)


def _quoted_if_text(found: re.Match[str]) -> str:
    value = found["value"].strip()
    if not any(letter.isalpha() for letter in value):  # a mistyped number is better reported as one
        return found[0]

    try:
        tomllib.loads(f"value = {value}")
    except tomllib.TOMLDecodeError:
        return f"'{value}'"
    return found[0]


class PipeEnd:
    """A stream that raises BrokenPipeError once its reader has gone. Windows raises "Invalid argument" instead."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with _as_broken_pipe():
            return self._stream.write(text)

    def flush(self) -> None:
        with _as_broken_pipe():
            self._stream.flush()


@contextmanager
def _as_broken_pipe() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from None
        raise
