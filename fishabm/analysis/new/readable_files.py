"""A scenario as one file that stands alone and keeps its authors' comments."""

import re
import tomllib
from functools import reduce
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Item, Table

from fishabm.scenario.document import Document
from fishabm.scenario.export import as_csv, files_of
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.settings import join
from fishabm.tables.text import decode

SCENARIO_FILE = "scenario.toml"
_OPENING = re.compile(r"\A(?:[ \t]*(?:#.*)?\n)*")


def readable_files(scenario: Scenario) -> dict[str, bytes]:
    """scenario.toml and its tables, by name, to lie side by side."""
    tables = files_of(scenario.document)
    plain = tables.pop(SCENARIO_FILE).decode()
    for path in tables:
        plain = plain.replace(tomlkit.string(path).as_string(), tomlkit.string(Path(path).name).as_string())

    try:
        commented = _commented(scenario.document, plain)
        text = commented if tomllib.loads(commented) == tomllib.loads(plain) else plain
    except (TOMLKitError, ValueError):  # such as Windows paths, which only our own reader accepts
        text = plain

    files = {Path(path).name: content for path, content in tables.items()}
    if scenario.actions is not None:
        files.setdefault("actions.csv", as_csv(scenario.actions, {}))
    return files | {SCENARIO_FILE: text.encode()}


def _commented(document: Document, plain: str) -> str:
    """The file that the others extend, edited to say what `plain` does, under the opening comments of every file."""
    text_files = set(document.layers) - document.workbooks.keys()
    texts = {name: decode(content, name) for name, content in document.files.contents.items() if name in text_files}
    bodies = {name: _OPENING.sub("", text) for name, text in texts.items()}
    sources = {name: tomlkit.parse(body) for name, body in bodies.items()}

    base = next((bodies[name] for name, source in sources.items() if "extends" not in source), "")
    edited = tomlkit.parse(base)
    _bring_up_to(edited, tomlkit.parse(plain), [], sources, document.origins)

    openings = ""
    for position, (name, text) in enumerate(texts.items()):
        opening = text.removesuffix(bodies[name]).strip()
        if opening and position > 0:
            openings += f"#\n# From {Path(name).name}, on which it is built:\n"
        if opening:
            openings += f"{opening}\n"

    body = re.sub(r"\n{3,}", "\n\n", tomlkit.dumps(edited)).rstrip()
    return f"{openings}{body}\n"


def _bring_up_to(section: Any, wanted: Any, path: list[str], sources: dict[str, Any], origins: dict[str, str]) -> None:
    """Edit a section until it says what is wanted. A changed line takes its comment from the file that changed it."""
    for name in [name for name in section if name not in wanted]:
        del section[name]

    for name, item in wanted.items():
        here = [*path, name]
        present = section.get(name)
        if _is_section(present) and isinstance(item, dict):
            _bring_up_to(present, item, here, sources, origins)
        elif name not in section or present != item:
            source = sources.get(origins.get(reduce(join, here, ""), ""))
            item = _with_comment_of(_as_written(source, here), item)
            if isinstance(present, Item):  # tomlkit would keep the old line's comment
                present.trivia.comment_ws = ""
                present.trivia.comment = ""
            section[name] = item


def _with_comment_of(written: Any, item: Any) -> Any:
    if not isinstance(written, Item):
        return item
    if written == item:
        return written

    if isinstance(item, Item) and not isinstance(item, Table):
        item.trivia.comment_ws = written.trivia.comment_ws
        item.trivia.comment = written.trivia.comment
    return item


def _is_section(item: Any) -> bool:
    return isinstance(item, dict) and not isinstance(item, InlineTable)


def _as_written(source: Any, parts: list[str]) -> Any:
    for part in parts:
        source = source.get(part) if isinstance(source, dict) else None
    return source
