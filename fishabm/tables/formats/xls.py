"""Looking inside an Excel 97-2003 (.xls) workbook, for its size and for the details that calamine leaves out."""

import io
import struct

from fishabm.errors import InputError
from fishabm.tables.formats.sheet_details import SheetDetails
from fishabm.tables.grid import MergedRange, check_extent


def details_by_sheet(content: bytes, name: str) -> dict[str, SheetDetails]:
    import xlrd
    from xlrd.compdoc import CompDocError

    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except (xlrd.XLRDError, CompDocError, AssertionError, LookupError, TypeError, ValueError, struct.error):
        raise InputError(
            f"{name} cannot be opened: it may be damaged, have a password, or not be a workbook. "
            "Save it as .xlsx or CSV."
        ) from None

    found = {}
    for sheet in book.sheets():
        details = found[sheet.name] = SheetDetails()
        height = width = 0
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    details.errors[row, column] = xlrd.error_text_from_code.get(
                        sheet.cell_value(row, column), "#VALUE!"
                    )
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    height = row + 1
                    width = max(width, column + 1)
        check_extent(f"A sheet of {name}", height, width)

        details.hidden_rows = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
        for first_row, row_stop, first_column, column_stop in sheet.merged_cells:
            details.merged.append(MergedRange(first_row, first_column, row_stop - 1, column_stop - 1))
    return found
