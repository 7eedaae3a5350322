"""Tables and JSON as files that spreadsheets, R and other programs read without surprises."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 200_000
_STARTS_A_FORMULA = ("=", "+", "-", "@")
_LARGEST_EXACT_INTEGER = 1e16


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with the byte-order mark that Excel needs only if there is a letter outside ASCII."""
    encoding = "utf-8" if _is_ascii(table) else "utf-8-sig"

    with path.open("w", encoding=encoding, newline="") as file:
        for start in range(0, max(len(table), 1), _ROWS_AT_ONCE):
            rows = table.iloc[start : start + _ROWS_AT_ONCE]
            tidy = pd.DataFrame({_not_a_formula(name): _tidy(rows[name]) for name in rows})
            tidy.to_csv(file, index=False, header=start == 0, lineterminator="\n")


def to_json(content: Any) -> str:
    """Strict JSON: a number that is not known is null."""
    return json.dumps(_for_json(content), indent=2, allow_nan=False) + "\n"


def _is_ascii(table: pd.DataFrame) -> bool:
    texts = list(table.columns)
    for name in table:
        if table[name].dtype.kind == "O":
            texts.extend(table[name].unique())
    return all(str(text).isascii() for text in texts)


def _not_a_formula(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe keeps it text."""
    if isinstance(cell, str) and cell.lstrip().startswith(_STARTS_A_FORMULA):
        return f"'{cell}"
    return cell


def _tidy(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        return _as_integers_if_whole(column)
    if column.dtype.kind in "iub":
        return column

    guarded = {cell: _not_a_formula(cell) for cell in column.unique() if _not_a_formula(cell) is not cell}
    return column.replace(guarded) if guarded else column


def _as_integers_if_whole(column: pd.Series) -> pd.Series:
    known = column.to_numpy()[column.notna().to_numpy()]
    is_whole = (known == np.floor(known)) & (abs(known) < _LARGEST_EXACT_INTEGER)
    if not is_whole.all():
        return column

    has_gaps = len(known) < len(column)
    return column.astype("Int64" if has_gaps else "int64")


def _for_json(node: Any) -> Any:
    if isinstance(node, dict):
        return {str(key): _for_json(item) for key, item in node.items()}
    if isinstance(node, list | tuple | np.ndarray):
        return [_for_json(item) for item in node]

    if isinstance(node, np.generic):
        node = node.item()
    if isinstance(node, float) and not math.isfinite(node):
        return None
    return node
