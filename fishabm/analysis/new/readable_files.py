"""A scenario as one file that stands alone and keeps its authors' comments."""

import re
import tomllib
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Item, Table

from fishabm.scenario.document import Document
from fishabm.scenario.export import files_of
from fishabm.scenario.schema.settings import join
from fishabm.tables.text import decode

_OPENING = re.compile(r"\A(?:[ \t]*(?:#.*)?\n)*")


def _is_section(item: Any) -> bool:
    return isinstance(item, dict) and not isinstance(item, InlineTable)


def _as_written(source: Any, parts: list[str]) -> Any:
    for part in parts:
        source = source.get(part) if isinstance(source, dict) else None
    return source


def _bring_up_to(section: Any, wanted: Any, path: list[str], sources: dict[str, Any], origins: dict[str, str]) -> None:
    """Edit a section until it says what is wanted. A changed line takes its comment from the file that changed it."""
    for name in [name for name in section if name not in wanted]:
        del section[name]
    for name, item in wanted.items():
        here, present = [*path, name], section.get(name)
        if _is_section(present) and isinstance(item, dict):
            _bring_up_to(present, item, here, sources, origins)
        elif name not in section or present != item:
            written = _as_written(sources.get(origins.get(join(".".join(path), name), "")), here)
            if isinstance(written, Item) and written == item:
                item = written
            elif isinstance(item, Item) and isinstance(written, Item) and not isinstance(item, Table):
                item.trivia.comment_ws, item.trivia.comment = written.trivia.comment_ws, written.trivia.comment
            if isinstance(present, Item):
                present.trivia.comment_ws = present.trivia.comment = ""
            section[name] = item


def _commented(document: Document, plain: str) -> str:
    """The file that the others extend, edited to say what `plain` does, under the opening comments of every file."""
    stating = set(document.origins.values()) - {name for name, _ in document.files.tables}
    contents = {name: content for name, content in document.files.contents.items() if name in stating}
    texts = {name: re.sub(r"\r\n?", "\n", decode(content, name)) for name, content in contents.items()}
    bodies = {name: _OPENING.sub("", text) for name, text in texts.items()}
    sources = {name: tomlkit.parse(body) for name, body in bodies.items()}
    edited = tomlkit.parse(next((bodies[name] for name in sources if "extends" not in sources[name]), ""))
    _bring_up_to(edited, tomlkit.parse(plain), [], sources, document.origins)
    openings = []
    for position, (name, text) in enumerate(texts.items()):
        if opening := text.removesuffix(bodies[name]).strip():
            openings.append(f"#\n# From {Path(name).name}, on which it is built:\n" * bool(position) + opening + "\n")
    return "".join(openings) + re.sub(r"\n{3,}", "\n\n", tomlkit.dumps(edited)).rstrip() + "\n"


def readable_files(document: Document) -> dict[str, bytes]:
    """scenario.toml and its tables, by name, to lie side by side."""
    files = files_of(document)
    plain = files.pop("scenario.toml").decode()
    for name in files:
        plain = plain.replace(tomlkit.string(name).as_string(), tomlkit.string(Path(name).name).as_string())
    try:
        text = _commented(document, plain)
        text = text if tomllib.loads(text) == tomllib.loads(plain) else plain
    except (TOMLKitError, ValueError):  # such as Windows paths, which only our own reader accepts
        text = plain
    return {Path(name).name: content for name, content in files.items()} | {"scenario.toml": text.encode()}
