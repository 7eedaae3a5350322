"""Write the simulated figures of the manual by running the four published studies.

It replaces what lies between <!-- generated: NAME --> and <!-- end --> in science/validation.md and
science/tule-readings.md, and lists the checks that miss. Afterwards, check that the prose around them and the README's
summary are still true.
"""

import argparse
import json
import re
import sys
import tempfile
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

import fishabm
from fishabm.studies.popcycle import BASELINE_RULE, STEPPED_RULE
from fishabm.studies.reproduce import STUDIES

SCIENCE = Path(__file__).parents[1] / "science"
GENERATED = re.compile(r"(?P<start><!-- generated: (?P<name>[^>]+) -->\n).*?(?P<end><!-- end -->)", re.DOTALL)
# A group with more checks than this shows only the worst row of each quantity.
MOST_CHECKS_IN_FULL = 20

OUTCOME_HEADER = ["Published", "Simulated", "Check", "Result"]
RESULTS = {"True": "Holds", "False": "**Misses**"}
SUBJECTS = {"simulator": "The simulator", "fitter": "The fitter", "arithmetic": "The fitter's counting and scoring"}
READINGS = {
    "as published": "The code (`tule-b`)",
    "noise as described": "Only the noise as described",
    "forecast as described": "Only the forecast as described",
    "as described": "The equations (`tule-b-described`)",
}


def read_text_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def figure(cell: str) -> str:
    """A number to three figures, or as a whole number if it is large. Other text is left as it is."""
    try:
        value = float(cell)
    except ValueError:
        return cell
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3):.3g}"


def capitalised(text: str) -> str:
    if text.startswith("s.d."):
        return text
    return text[0].upper() + text[1:]


def paragraph(text: str) -> str:
    return textwrap.fill(text, 120, break_on_hyphens=False) + "\n"


def bullets(sentences: Iterable[str]) -> str:
    items = [textwrap.fill(f"- {text}", 120, subsequent_indent="  ", break_on_hyphens=False) for text in sentences]
    return "\n".join(items) + "\n"


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |\n" for row in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|\n")
    return "".join(lines)


def outcome_cells(row: pd.Series) -> list[str]:
    numbers = [figure(row.published), figure(row.simulated)]
    if row.holds == "":
        return [*numbers, "", "Not checked"]
    return [*numbers, capitalised(row.tolerance), RESULTS[row.holds]]


def every_row(rows: pd.DataFrame) -> str:
    lines = [[capitalised(row.case), capitalised(row.quantity), *outcome_cells(row)] for _, row in rows.iterrows()]
    return markdown(["Case", "Quantity", *OUTCOME_HEADER], lines)


def worst_rows(rows: pd.DataFrame) -> str:
    """Of the checks of each quantity, the one that misses or comes nearest to missing."""
    checked = rows[rows["holds"] != ""]
    checked = checked.assign(misses=checked["holds"] == "False", used=pd.to_numeric(checked["tolerance_used"]))

    lines = []
    for _, alike in checked.groupby("quantity", sort=False):
        worst = alike.sort_values(["misses", "used"], ascending=False, kind="stable").iloc[0]
        used = "" if pd.isna(worst.used) else f"{worst.used:.0%}"
        lines.append(
            [capitalised(worst.quantity), str(len(alike)), capitalised(worst.case), *outcome_cells(worst), used]
        )

    header = ["Quantity", "Checks", "Worst case", *OUTCOME_HEADER, "Tolerance used"]
    return markdown(header, lines)


def group_section(group: pd.Series, rows: pd.DataFrame) -> str:
    is_long = (rows["holds"] != "").sum() > MOST_CHECKS_IN_FULL
    table = worst_rows(rows) if is_long else every_row(rows)
    return "\n".join([f"### {group.group}\n", paragraph(f"This rests on: {group.rests_on}."), table])


def validation_blocks(folder: Path) -> dict[str, str]:
    comparison = read_text_table(folder / "comparison.csv")
    groups = read_text_table(folder / "groups.csv")
    studies = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["studies"]
    if missing := STUDIES.keys() - studies.keys():
        sys.exit(f"That folder lacks {', '.join(sorted(missing))}. Run `fishabm reproduce` without naming a study.")

    blocks = {}
    for study in STUDIES:
        parts = [bullets(studies[study]["findings"])]
        for _, group in groups[groups["study"] == study].iterrows():
            parts.append(group_section(group, comparison[comparison["group"] == group.group]))
        blocks[study] = "\n".join(parts)

    tallies = [
        [STUDIES[group.study].short_title, group.group, SUBJECTS[group.subject], group.hold, group.miss, group.reported]
        for group in groups.itertuples()
    ]
    blocks["overview"] = markdown(["Study", "Figures", "What is tested", "Hold", "Miss", "Not checked"], tallies)
    return blocks


def risk(chance: float) -> str:
    return "under 0.01" if chance < 0.005 else f"{chance:.2f}"


def tule_readings_table(folder: Path) -> str:
    readings = pd.read_csv(folder / "popcycle_readings.csv").set_index(["rule", "reading"])

    lines = []
    for reading, title in READINGS.items():
        fixed = readings.loc[BASELINE_RULE, reading]
        stepped = readings.loc[STEPPED_RULE, reading]
        risks = [risk(chance) for chance in (fixed.risk_100, fixed.risk_20, stepped.risk_100, stepped.risk_20)]
        lines.append([title, *risks, f"{stepped.harvest / fixed.harvest - 1:+.0%}", stepped.tier_shares])

    header = [
        "Reading",
        "Fixed 37%: risk in 100 years",
        "In 20 years",
        "27/37/47% by tier: risk in 100 years",
        "In 20 years",
        "Harvest against fixed",
        "Years in each tier (%)",
    ]
    return markdown(header, lines)


def tule_consequences(folder: Path) -> str:
    rules = pd.read_csv(folder / "popcycle_rules.csv")
    win_win = rules.loc[rules["category_simulated"] == "Win/Win", "category_described"]

    rates = pd.read_csv(folder / "popcycle_rates.csv").set_index(["population", "rate"])
    a_fished = rates.loc["A", 0.5]
    c_unfished = rates.loc["C", 0.0]

    return paragraph(
        f"Of the {len(win_win)} rows of its tables that are Win/Win when simulated by the code, "
        f"{(win_win == 'Win/Win').sum()} still are by the equations, and {(win_win == 'Risk reduction').sum()} only "
        "cut risk. The other populations' risks rise too: over 100 years, from "
        f"{risk(a_fished.risk_100_simulated)} to {risk(a_fished.risk_100_described)} for A at a 50% rate, and from "
        f"{risk(c_unfished.risk_100_simulated)} to {risk(c_unfished.risk_100_described)} for C with no fishing at all."
    )


def fill(page: Path, blocks: Mapping[str, str]) -> None:
    def replace(found: re.Match[str]) -> str:
        return f"{found['start']}\n{blocks[found['name']]}\n{found['end']}"

    page.write_text(GENERATED.sub(replace, page.read_text(encoding="utf-8")), encoding="utf-8")


def write_pages(folder: Path) -> None:
    fill(SCIENCE / "validation.md", validation_blocks(folder))
    tule_blocks = {"readings": tule_readings_table(folder), "consequences": tule_consequences(folder)}
    fill(SCIENCE / "tule-readings.md", tule_blocks)

    comparison = read_text_table(folder / "comparison.csv")
    misses = comparison[comparison["holds"] == "False"]
    print(f"The pages are written. Checks that miss: {len(misses)}.")
    for row in misses.itertuples():
        print(f"{row.case}: {row.quantity} is {figure(row.simulated)}, against {figure(row.published)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="take the figures from this output of `fishabm reproduce`")
    folder = parser.parse_args().folder
    if folder:
        write_pages(folder)
        return

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "studies"
        fishabm.reproduce(out=folder)
        write_pages(folder)


if __name__ == "__main__":
    main()
