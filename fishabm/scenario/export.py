"""Writing a scenario as one file with its tables beside it."""

import csv
import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from fishabm.errors import InputError
from fishabm.scenario import keys
from fishabm.scenario.document import Document
from fishabm.scenario.schema.file import FORMAT
from fishabm.scenario.text.files import table_slots
from fishabm.scenario.text.shorthand import Raw
from fishabm.scenario.values.value import Form
from fishabm.scenario.workbook.tables import sheet_columns
from fishabm.tables.maps.shapefiles import is_shapefile_name
from fishabm.tables.table import Table

_LONGEST_INLINE_SECTION = 80
_LONGEST_INLINE_LIST = 100
_SAMPLED = """\
# Each setting that has a column in the table under [samples] takes its numbers from there, so editing it here
# changes nothing. To use the number written here, delete that column, or the whole of [samples].
"""


class _Source(NamedTuple):
    file: str
    # Only if the sheet is saved apart from its file.
    sheet: str | None


class Rendering(NamedTuple):
    text: str
    # The relative path under which each table is saved.
    table_paths: dict[_Source, str]


def _inline(node: Any) -> Any:
    if isinstance(node, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in node.items() if item is not None})
        return table

    if isinstance(node, list):
        array = tomlkit.array()
        array.extend(map(_inline, node))
        is_long = len(array.as_string()) > _LONGEST_INLINE_LIST
        return array.multiline(is_long and isinstance(node[0], dict | list))

    if callable(node):
        return f"a Python function, {getattr(node, '__name__', 'unnamed')}"
    return node


def _deserves_a_section(item: Raw) -> bool:
    """Long groups of settings become [sections]; numbers that vary stay on their line."""
    return item.keys().isdisjoint(Form.by_name) and len(_inline(item).as_string()) > _LONGEST_INLINE_SECTION


def _fill(table: Any, settings: Raw, all_sections: bool = False, is_top: bool = False) -> Any:
    """Write settings into a TOML table, with its [sections] after its plain keys."""
    sections = {}
    for key, item in settings.items():
        if isinstance(item, dict) and (is_top or all_sections or _deserves_a_section(item)):
            holds_names = is_top and key in keys.NAMED_SECTIONS
            section = tomlkit.table(is_super_table=True if holds_names and item else None)
            sections[key] = _fill(section, item, all_sections=holds_names)
        elif item is not None:
            table[key] = _inline(item)

    table.update(sections)
    return table


def _content(document: Document, source: _Source) -> bytes:
    if source.file in document.files.contents and source.sheet is None:
        return document.files.contents[source.file]

    # A sheet of a river workbook, or a table made in memory by Scenario.vary.
    return as_csv(document.files.table(*source), document.raw)


def as_csv(table: Table, raw: Raw) -> bytes:
    """A table that these raw settings read."""
    columns = sheet_columns(table, raw)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def render(document: Document) -> Rendering:
    raw = {"format": FORMAT, "name": "", **keys.copy(document.raw)}

    table_paths: dict[_Source, str] = {}
    for section, key in list(table_slots(raw)):
        source = _Source(section[key], None)
        name = Path(source.file).name
        if is_shapefile_name(name):  # its files are kept together
            name = f"{Path(name).stem}.zip"

        # A copy of a whole river workbook would have settings that look as if they were read.
        sheet_key = key.removesuffix("table") + "sheet"
        if source.file in document.workbooks and sheet_key in section:
            source = _Source(source.file, section.pop(sheet_key))
            name = re.sub(r"[^\w-]+", "_", str(source.sheet).lower()) + ".csv"

        if source not in table_paths:
            path = f"tables/{name}"
            if path.casefold() in map(str.casefold, table_paths.values()):
                path = f"tables/{len(table_paths)}-{name}"
            table_paths[source] = path
        section[key] = table_paths[source]

    text = tomlkit.dumps(_fill(tomlkit.document(), raw, is_top=True))
    if "samples" in raw:
        text = _SAMPLED + text
    return Rendering(text, table_paths)


def files_of(document: Document) -> dict[str, bytes]:
    """Every file of the saved scenario, by relative path."""
    text, table_paths = render(document)
    tables = {path: _content(document, source) for source, path in table_paths.items()}
    return {"scenario.toml": text.encode(), **tables}


def save(document: Document, folder: Path) -> Path:
    files = files_of(document)
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists, and nothing is replaced unasked.")

    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / "scenario.toml"
