"""One small table in the many forms that people save it in."""

import io
import zipfile
from pathlib import Path

import openpyxl

from fishabm.tables.reader import parse_table

# Made-up files, each with a habit of real agency files.
FILES = Path(__file__).parents[1] / "fixtures" / "agency_files"

HEADER = ["reach", "system", "smolt_capacity", "survival"]
ROWS = [["Bear Creek 1", "Upper", 12500, 0.15], ["Río Seco", "Upper", 987, 0.025], ["Elk", "Lower", 1234, 0.5]]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])
TOP, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, sheet=None):
    return parse_table(content if isinstance(content, bytes) else content.encode(), "t.csv", sheet)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def repacked(content, change):
    """A workbook with the XML of its first sheet changed."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name)
            new.writestr(name, part, zipfile.ZIP_DEFLATED, 1)
    return out.getvalue()


def thousands(text, mark, quote=""):
    return text.replace("12500", f"{quote}12{mark}500{quote}").replace("1234", f"{quote}1{mark}234{quote}")


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "accent apart": CLEAN.replace("í", "i\u0301"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r").rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "tabs and quoted thousands": thousands(CLEAN.replace(",", "\t"), ",", '"'),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "spaces": "\n".join(" ".join(f'"{c}"' if " " in c else c for c in line.split(",")) for line in CLEAN.split("\n")),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "thousands points": thousands(EUROPEAN, "."),
    "thousands spaces": thousands(EUROPEAN, "\xa0"),
    "quoted thousands": thousands(CLEAN, ",", '"'),
    "percents": CLEAN.replace("0.15", "15%").replace("0.025", "2.5 %").replace("0.5", "50%"),
    "kept as text": CLEAN.replace("987", "'987").replace("1234", '="1234"').replace("12500", "1.25E+04"),
    "padded": CLEAN.replace(",", " , "),
    "all quoted": "\n".join(" , ".join(f'"{c}"' for c in line.split(",")) for line in CLEAN.splitlines()),
    "stated separator": f"sep=;\n{EUROPEAN}",
    "comments": f'# From "a report, 1999\n#,,,\n{TOP}\n# checked\n{BODY}',
    "header in a comment": f"# {CLEAN}",
    "blank rows": f"\n,,,\n{TOP}\n\n{BODY},,,\n  \n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "trailing commas": f"{TOP}\n" + BODY.replace("\n", ",\n"),
    "row numbers": "".join(
        f"{number},{line}\n" for number, line in zip(["", 0, 1, 2], CLEAN.splitlines(), strict=True)
    ),
    "header spelling": f" REACH,System ,Smolt  Capacity (fish),survival*\n{BODY}",
    "column order": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "group names": f"Where,,Rearing,\n{CLEAN}",
    "names over two rows": f",,Smolt,\nreach,system,capacity,survival\n{BODY}",
    "names over two rows, from the top": f"reach,system,smolt,survival\n,,capacity,\n{BODY}",
    "notes left off": f"{TOP},remarks\n" + BODY.replace("0.15", "0.15,total barrier; see map"),
    "workbook": workbook(Data=[HEADER, *ROWS], Empty=[]),
    "workbook of text": workbook(Data=[HEADER, *ROWS[:2], ["Elk ", "Lower", "1234", "0,5"]]),
    "workbook with a percent in text": workbook(Data=[HEADER, *ROWS[:2], ["Elk", "Lower", 1234, "50%"]]),
    "workbook with a margin": workbook(Data=[[], *([None, *row] for row in [HEADER, *ROWS])]),
}


NOTED = {
    "windows-1252": (CLEAN.encode("cp1252"), "If 'Río' looks wrong"),
    "title": (f"Table 3. Reaches\n\n{CLEAN}", "row 1 ('Table 3. Reaches') is left out as a title"),
    "title with commas": (f"Reaches, Elk River, 1999\n\n{CLEAN}", "row 1 ('Reaches')"),
    "title over semicolons": (f"Reaches, 1999\n{EUROPEAN}Source: a survey, 1999", "row 6 ('Source: a survey, 1999')"),
    "prose around spaces": (
        "# From 1999\nTable 3. Reaches, 1990-99\n" + thousands(SAME["spaces"], ",") + "Source: a survey, 1999",
        "row 7 ('Source:')",
    ),
    "sheet of notes": (workbook(About=[["Surveys"], [1999]], Data=[HEADER, *ROWS]), "the sheet 'Data' is read"),
    "facts above": (f"Survey,14\nYear,1999\nCrew,B\n\n{CLEAN}", "rows 1, 2, 3"),
    "units": (f"{TOP}\n,,(fish),-\n{BODY}", "row 2 ('(fish)') is left out as units"),
    "footnotes": (f"{CLEAN}* Estimated,,,\nSource: a survey, 1999\n", "rows 5, 6 ('* Estimated', ...)"),
    "footnote set apart": (f"{CLEAN}\nPreliminary\n", "row 6 ('Preliminary') is left out as footnotes"),
    "totals": (f"{CLEAN}TOTAL,,14721,\n", "row 5 ('TOTAL') is left out as a summary"),
    "rounded totals": (f"{CLEAN}Total,all,14722,0.225\nMean,,4907,\n", "rows 5, 6"),
    "stale totals": (f"{CLEAN}Total,,9,\n", "row 5 ('Total')"),
    "totals on top": (f"{TOP}\nAll reaches total,,14721,\n{BODY}", "row 2"),
    "totals without a label": (f"{CLEAN},,14721,\n", "row 5 ('14721')"),
    "subtotals": (CLEAN.replace("Elk", "Upper total,Upper,13487,\nElk"), "row 4 ('Upper total')"),
    "row commented out": (f"{CLEAN}#Old Creek,Lower,5,0.1\n", "row 5 ('#Old Creek') is left out as commented"),
    "header again": (CLEAN.replace("Elk", f"{TOP}\nElk"), "row 4 ('reach') is left out as a repeat"),
    "scribble": (CLEAN.replace("\n", ",\n").replace("0.15,", "0.15,check"), "column 5 ('check', ...) has no header"),
    "workbook": (workbook(A=[["Reaches"], [], HEADER, *ROWS, ["Total", None, 14721], ["Note: x"]]), "row 7 ('Total')"),
}
