"""Tables and JSON as files that spreadsheets, R and other programs read without surprises."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 200_000


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; the apostrophe keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@") else cell


def _tidy(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        known = column.to_numpy()[column.notna().to_numpy()]
        whole = ((known == np.floor(known)) & (abs(known) < 1e16)).all()
        return column.astype("int64" if len(known) == len(column) else "Int64") if whole else column
    if column.dtype.kind in "iub":
        return column
    changed = {cell: _as_text(cell) for cell in column.unique() if _as_text(cell) is not cell}
    return column.replace(changed) if changed else column


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with the byte-order mark that Excel needs only if there is a letter outside ASCII."""
    texts = [
        *table.columns,
        *(cell for name in table if table[name].dtype.kind == "O" for cell in table[name].unique()),
    ]
    encoding = "utf-8" if all(str(text).isascii() for text in texts) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        for start in range(0, max(len(table), 1), _ROWS_AT_ONCE):
            part = table.iloc[start : start + _ROWS_AT_ONCE]
            tidy = pd.DataFrame({_as_text(name): _tidy(part[name]) for name in part})
            tidy.to_csv(file, index=False, header=start == 0, lineterminator="\n")


def _for_json(node: Any) -> Any:
    if isinstance(node, dict):
        return {str(key): _for_json(item) for key, item in node.items()}
    if isinstance(node, list | tuple | np.ndarray):
        return [_for_json(item) for item in node]
    node = node.item() if isinstance(node, np.generic) else node
    return None if isinstance(node, float) and not math.isfinite(node) else node


def to_json(content: Any) -> str:
    """Strict JSON: a number that is not known is null."""
    return json.dumps(_for_json(content), indent=2, allow_nan=False) + "\n"
