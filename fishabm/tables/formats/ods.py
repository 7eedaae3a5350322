"""Looking inside an OpenDocument (.ods) workbook, for its size and for the details that calamine leaves out."""

from dataclasses import dataclass
from xml.etree import ElementTree

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.cells import UNCALCULATED, is_error
from fishabm.tables.formats.sheet_details import SheetDetails
from fishabm.tables.grid import MergedRange, check_extent

MIME_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
# Unlike the text of an error, this is the same in every language.
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass(frozen=True)
class _Block:
    """A cell with content, and the rows and columns over which the file repeats it."""

    cell: ElementTree.Element
    rows: range
    columns: range
    is_hidden: bool


def details_by_sheet(parts: dict[str, bytes], name: str) -> dict[str, SheetDetails]:
    """Every sheet is measured first, since calamine lays them all out as it opens the file."""
    found = {}
    for sheet in ElementTree.fromstring(parts["content.xml"]).iter(f"{_TABLE}table"):
        blocks = _blocks(sheet)
        _check_size(blocks, name)
        found[sheet.get(f"{_TABLE}name", "")] = _details(blocks)
    return found


def _count(element: ElementTree.Element, attribute: str) -> int:
    return int(element.get(f"{_TABLE}number-{attribute}", 1))


def _text(cell: ElementTree.Element) -> str:
    return "".join(text for paragraph in cell.iterfind("{*}p") for text in paragraph.itertext())


def _blocks(sheet: ElementTree.Element) -> list[_Block]:
    blocks = []
    rows = range(0)
    for row in sheet.iter(f"{_TABLE}table-row"):
        rows = range(rows.stop, rows.stop + _count(row, "rows-repeated"))
        is_hidden = row.get(f"{_TABLE}visibility", "visible") != "visible"

        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if len(cell) or cell.get(_VALUE_TYPE) or cell.get(f"{_TABLE}formula"):
                blocks.append(_Block(cell, rows, columns, is_hidden))
    return blocks


def _check_size(blocks: list[_Block], name: str) -> None:
    height = max((block.rows.stop for block in blocks), default=0)
    width = max((block.columns.stop for block in blocks), default=0)
    check_extent(f"A sheet of {name}", height, width)

    characters = sum(len(_text(block.cell)) * len(block.rows) * len(block.columns) for block in blocks)
    if characters > limits.UNPACKED_WORKBOOK_BYTES:
        raise InputError(f"{name} holds more than the limit of {limits.UNPACKED_WORKBOOK_BYTES / 1e6:g} MB of text.")


def _details(blocks: list[_Block]) -> SheetDetails:
    details = SheetDetails()
    for block in blocks:
        if block.is_hidden:
            details.hidden_rows.update(row + 1 for row in block.rows)
        if error := _error_in(block.cell):
            details.errors |= {(row, column): error for row in block.rows for column in block.columns}

        row, column = block.rows.start, block.columns.start
        last_row = row + _count(block.cell, "rows-spanned") - 1
        last_column = column + _count(block.cell, "columns-spanned") - 1
        if (last_row, last_column) != (row, column):
            details.merged.append(MergedRange(row, column, last_row, last_column))
    return details


def _error_in(cell: ElementTree.Element) -> str | None:
    text = _text(cell)
    if is_error(text) or text == "#N/A":
        return text
    if cell.get(_LIBREOFFICE_TYPE) == "error":
        return "#VALUE!"
    if cell.get(f"{_TABLE}formula") and not cell.get(_VALUE_TYPE) and not len(cell):
        return UNCALCULATED
    return None
