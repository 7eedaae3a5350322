"""Write the tables of validation.md from a folder made by `fishabm reproduce`, leaving its prose as it is.

Usage: python docs/develop/make_validation.py FOLDER
Then check the page's mismatches, and the README's summary, against the new tables.
"""

import re
import sys
from pathlib import Path

import pandas as pd

from fishabm.studies.reproduce import STUDIES

PAGE = Path(__file__).parents[1] / "science" / "validation.md"
HEADER = ["Case", "Quantity", "Published", "Simulated", "Check"]


def figure(text: str) -> str:
    try:
        value = float(text)
    except ValueError:
        return text
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3):.3g}"


def markdown(header: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |\n" for row in (header, *rows)]
    return "".join([lines[0], "|---" * len(header) + "|\n", *lines[1:]])


def verdict(row: pd.Series) -> str:
    return {"True": f"Holds: {row.tolerance}", "False": f"**Misses**: {row.tolerance}", "": ""}[row.holds]


def cells(row: pd.Series) -> list[str]:
    case, quantity = (text[0].upper() + text[1:] for text in (row.case, row.quantity))
    return [case, quantity, figure(row.published), figure(row.simulated), verdict(row)]


def every(rows: pd.DataFrame) -> str:
    return markdown(HEADER, [cells(row) for _, row in rows.iterrows()])


def worst(rows: pd.DataFrame) -> str:
    """Of the checks of each quantity and tolerance, the one with the largest gap."""
    checked = rows[rows["holds"] != ""]
    theirs, ours = (pd.to_numeric(checked[side]) for side in ("published", "simulated"))
    gap = ((ours - theirs) / theirs.where(checked["tolerance"].str.endswith("%"), 1)).abs().fillna(float("inf"))
    lines = []
    for _, group in checked.groupby(["quantity", "tolerance"], sort=False):
        case, quantity, *rest = cells(group.loc[gap[group.index].idxmax()])
        lines.append([quantity, str(len(group)), case, *rest])
    return markdown(["Quantity", "Rows", "Largest gap", *HEADER[2:]], lines)


def tables(comparison: pd.DataFrame) -> dict[str, str]:
    study = {name: comparison[comparison["study"] == name] for name in STUDIES}
    counts = [
        [STUDIES[name], *(str((rows["holds"] == each).sum()) for each in ("True", "False", ""))]
        for name, rows in study.items()
    ]
    pasras, path = study["pasras"], study["path"]
    # Unchecked rows are shown where they are a study's main result or a mismatch.
    main = pasras["quantity"].str.contains("^mean spawners|Slope") | pasras["case"].str.contains("Lake|efficacy|io 0")
    by_model = path["case"].str.fullmatch(r"Model \d+")
    return {
        "counts": markdown(["Study", "Hold", "Miss", "Reported without a check"], counts),
        "pasras": every(pasras[(pasras["holds"] != "") | main]),
        "popcycle": worst(study["popcycle"]),
        "norris": worst(study["norris"]),
        "path": every(path[~by_model & ~path["case"].str.contains("depensation")]),
        "path models": worst(path[by_model]),
    }


def render(page: str, comparison: pd.DataFrame) -> str:
    """Replace the table that follows each <!-- table: NAME --> line."""
    made = tables(comparison)
    return re.sub(r"(<!-- table: (.+) -->\n\n)(\|.*\n)*", lambda found: found[1] + made[found[2]], page)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    found = pd.read_csv(Path(sys.argv[1]) / "comparison.csv", dtype=str, keep_default_na=False)
    if missing := STUDIES.keys() - set(found["study"]):
        sys.exit(f"That folder lacks {', '.join(sorted(missing))}. Run `fishabm reproduce` without naming a study.")
    PAGE.write_text(render(PAGE.read_text(encoding="utf-8"), found), encoding="utf-8")
