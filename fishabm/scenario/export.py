"""Writing a scenario as one file with its tables beside it."""

import csv
import io
from pathlib import Path
from typing import Any

import tomlkit

from fishabm.errors import InputError
from fishabm.scenario import keys
from fishabm.scenario.document import Document, table_slots
from fishabm.scenario.schema.file import FORMAT
from fishabm.scenario.values.value import Form

_NAMED_SECTIONS = ("drivers", "places", "diseases")
_SAMPLED = """\
# Each setting that has a column in the table under [samples] takes its numbers from there, so editing it here
# changes nothing. To use the number written here, delete that column, or the whole of [samples].
"""


def _inline(node: Any) -> Any:
    if isinstance(node, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in node.items() if item is not None})
        return table
    if isinstance(node, list):
        array = tomlkit.array()
        array.extend(map(_inline, node))
        return array.multiline(len(array.as_string()) > 100 and isinstance(node[0], dict | list))
    return f"a Python function, {getattr(node, '__name__', 'unnamed')}" if callable(node) else node


def _section(node: dict[str, Any], depth: int, named: bool = False) -> Any:
    """Groups of settings become [sections]; numbers that vary stay on their line."""
    table = tomlkit.table(is_super_table=True if named and node else None) if depth else tomlkit.document()
    sections = {}
    for key, item in node.items():
        is_group = isinstance(item, dict) and (depth == 0 or named or not item.keys() & Form.by_name.keys())
        if is_group and (depth == 0 or named or len(_inline(item).as_string()) > 80):
            sections[key] = _section(item, depth + 1, depth == 0 and key in _NAMED_SECTIONS)
        elif item is not None:
            table[key] = _inline(item)
    table.update(sections)
    return table


def _content(document: Document, name: str) -> bytes:
    if name in document.files.contents:
        return document.files.contents[name]
    table = document.files.tables[name, None]  # made in memory, by Scenario.vary
    text = io.StringIO()
    columns = (table.numbers(header).tolist() for header in table.header)
    csv.writer(text, lineterminator="\n").writerows([table.header, *zip(*columns, strict=True)])
    return text.getvalue().encode()


def render(document: Document) -> tuple[str, dict[str, str]]:
    """The text of the file, and the name under which each of its tables is saved."""
    raw = {"format": FORMAT, "name": "", **keys.copy(document.raw)}
    saved: dict[str, str] = {}
    for holder, key in table_slots(raw):
        source = Path(holder[key])
        if holder[key] not in saved:
            name = f"tables/{source.name}"
            taken = {each.casefold() for each in saved.values()}
            saved[holder[key]] = f"tables/{len(saved)}-{source.name}" if name.casefold() in taken else name
        holder[key] = saved[holder[key]]
    return _SAMPLED * ("samples" in raw) + tomlkit.dumps(_section(raw, 0)), saved


def files_of(document: Document) -> dict[str, bytes]:
    """Every file of the saved scenario, by relative path."""
    text, saved = render(document)
    return {
        "scenario.toml": text.encode(),
        **{path: _content(document, name) for name, path in saved.items()},
    }


def save(document: Document, folder: Path) -> Path:
    files = files_of(document)
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists, and nothing is replaced unasked.")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / "scenario.toml"
