"""Looking inside an .xlsx workbook, for its size and for the details that calamine leaves out."""

import io
import posixpath
import re
from xml.etree import ElementTree

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.cells import UNCALCULATED
from fishabm.tables.formats.sheet_details import SheetDetails
from fishabm.tables.grid import MergedRange, check_extent

WORKBOOK_PART = "xl/workbook.xml"
# The opening tag of each cell that has content.
_CELL = re.compile(rb"<(?:\w{1,20}:)?c(\s[^<>]*)?(?<!/)>")
_REFERENCE = re.compile(rb"""\sr\s*=\s*["'](?P<letters>[A-Za-z]{1,9})(?P<row>\d{1,12})""")
_ROW_NUMBER = re.compile(rb"""row\s[^<>]*?r=["'](\d{1,12})""")
_SHARED_TEXT_USED = re.compile(rb"""t=["']s["'][^<>]*><[\w:]+>(\d+)""")
# A sheet without an error, a formula, a merge or a hidden row need not be parsed a second time.
_HAS_DETAILS = re.compile(rb"""t=["']e["']|[<:]f[ >/]|mergeCell|hidden=["'](?:1|true)""")
_LONG_TEXT = 200


def check_size(parts: dict[str, bytes], name: str) -> None:
    for xml in parts.values():
        if b"sheetData" in xml:
            _check_sheet(xml, name)
    _check_repeated_text(parts, name)


def _column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _check_sheet(xml: bytes, name: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell in its far corner would take gigabytes."""
    height = 0
    column_letters = {b"A"}
    has_unplaced_cells = False
    for count, cell in enumerate(_CELL.finditer(xml)):
        if count > limits.TABLE_CELLS:
            raise InputError(f"{name} has a sheet with more than the limit of {limits.TABLE_CELLS:,} cells.")
        if reference := _REFERENCE.search(cell[0]):
            column_letters.add(reference["letters"])
            height = max(height, int(reference["row"]))
        else:
            has_unplaced_cells = True
    width = max(_column_number(letters.decode()) for letters in column_letters)

    if has_unplaced_cells:  # such a cell follows the one before it
        rows = xml.split(b"row>")
        width += max(row.count(b"c>") for row in rows)
        height = max([height, *map(int, _ROW_NUMBER.findall(xml))]) + len(rows)
    check_extent(f"A sheet of {name}", height, width)


def _check_repeated_text(parts: dict[str, bytes], name: str) -> None:
    """A text is stored once however many cells show it, but is read into memory for each."""
    shared = b"".join(xml for part, xml in parts.items() if part.lower().endswith("sharedstrings.xml"))
    texts = re.split(rb"</(?:\w+:)?si>", shared)
    long_sizes = {b"%d" % index: len(text) for index, text in enumerate(texts) if len(text) > _LONG_TEXT}
    if not long_sizes:
        return

    total = sum(long_sizes.get(use[1], 0) for xml in parts.values() for use in _SHARED_TEXT_USED.finditer(xml))
    if total > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(f"{name} holds more than the limit of {limits.UNPACKED_WORKBOOK_BYTES / 1e6:g} MB of text.")


def sheet_details(parts: dict[str, bytes], sheet: str) -> SheetDetails:
    details = SheetDetails()
    xml = _sheet_xml(parts, sheet)
    if not _HAS_DETAILS.search(xml):
        return details

    results: dict[tuple[int, int], str | None] = {}
    row_number = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            first, _, last = element.get("ref", "").partition(":")
            details.merged.append(MergedRange(*_position(first), *_position(last or first)))
        elif tag == "row":
            row_number = int(element.get("r", row_number + 1))
            if element.get("hidden") in ("1", "true"):
                details.hidden_rows.add(row_number)
            _read_row(element, row_number - 1, details.errors, results)
            element.clear()

    # A program that writes formulas leaves their results out, or gives them all 0 and asks Excel to calculate them.
    zeros_are_placeholders = b"fullCalcOnLoad" in parts[WORKBOOK_PART] and set(results.values()) <= {"0", None}
    for position, result in results.items():
        if result is None or zeros_are_placeholders:
            details.errors[position] = UNCALCULATED
    return details


def _read_row(
    row: ElementTree.Element,
    row_index: int,
    errors: dict[tuple[int, int], str],
    results: dict[tuple[int, int], str | None],
) -> None:
    """Add a row's errors, and the stored result of each of its formulas: None if it has none."""
    column = -1
    for cell in row.iterfind("{*}c"):
        reference = cell.get("r")
        column = _position(reference)[1] if reference else column + 1
        value = cell.findtext("{*}v")

        if cell.get("t") == "e":
            errors[row_index, column] = value or "#VALUE!"
        elif cell.find("{*}f") is not None:
            is_empty_text = value == "" and cell.get("t") == "str"
            results[row_index, column] = value if value or is_empty_text else None


def _position(reference: str) -> tuple[int, int]:
    """The row and column, counted from 0, of a reference such as B7."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column_number(letters.replace("$", "")) - 1


def _sheet_xml(parts: dict[str, bytes], sheet: str) -> bytes:
    sheets = ElementTree.fromstring(parts[WORKBOOK_PART]).iterfind(".//{*}sheet")
    entry = {each.get("name"): each for each in sheets}[sheet]
    link = {key.rpartition("}")[2]: value for key, value in entry.items()}["id"]

    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    target = {each.get("Id"): each.get("Target", "") for each in links}[link]
    path = posixpath.normpath(posixpath.join("/xl", target.removeprefix("xl/"))).lstrip("/")
    return {part.lower(): xml for part, xml in parts.items()}[path.lower()]
