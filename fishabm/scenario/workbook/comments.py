"""The comments of a scenario file, which often say where its numbers come from, for its workbook to keep."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Comment, Table

from fishabm.scenario.schema.settings import join

# The key under which the comments at the top of the file are given.
OPENING = ""


def comments_in(text: str) -> dict[str, str]:
    """The comments above and beside each setting, by dotted key. Those of a section go to its first setting."""
    lines = text.splitlines()
    opening = list(takewhile(lambda line: line.startswith("#"), lines))
    try:
        document = tomlkit.parse("\n".join(lines[len(opening) :]))
    except TOMLKitError:
        return {}

    # Advice on commands is about the text file, and the workbook has its own.
    comments = {OPENING: " ".join(_words(line) for line in opening if "`fishabm " not in line).strip()}
    waiting: list[str] = []
    for key, comment in _in_order(document, ""):
        waiting.append(_words(comment))
        if key:
            comments[key] = " ".join(filter(None, waiting))
            waiting = []
    return {key: comment for key, comment in comments.items() if comment}


def _words(comment: str) -> str:
    return comment.lstrip("#").strip()


def _in_order(container: Any, above: str) -> Iterator[tuple[str | None, str]]:
    """Each setting with the comment on its line, and each other comment with no key."""
    for name, item in container.body:
        if isinstance(item, Comment):
            yield None, item.trivia.comment
        elif isinstance(item, AoT):
            for position, entry in enumerate(item, start=1):
                yield None, entry.trivia.comment
                yield from _in_order(entry.value, join(join(above, name.key), position))
        elif isinstance(item, Table):
            yield None, item.trivia.comment
            yield from _in_order(item.value, join(above, name.key))
        elif name is not None:
            yield join(above, name.key), item.trivia.comment
