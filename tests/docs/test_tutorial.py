"""The tutorial, followed word for word, gives the figures that it states."""

import json
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from fishabm.cli.main import main

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
STEP = re.compile(r"^<!-- type on: (?P<sheet>.+) -->\n(?P<table>(?:\|.*\n)+)|^(?P<command>fishabm .*)", re.MULTILINE)
WORKBOOK = Path("elk/river.xlsx")


def as_typed(text):
    text = text.strip(" `")
    return float(text) if text[:1].isdigit() else text or None


def type_in(sheet_name, table):
    book = openpyxl.load_workbook(WORKBOOK)
    sheet = book[sheet_name]
    headers, _, *rows = ([as_typed(cell) for cell in line.split("|")[1:-1]] for line in table.splitlines())
    columns = {cell.value: cell.column for cell in sheet[1]}

    if headers == ["Setting", "Value"]:
        row_of = {sheet.cell(row, columns["Setting"]).value: row for row in range(2, sheet.max_row + 1)}
        for setting, value in rows:
            sheet.cell(row_of[setting], columns["Value"]).value = value
    else:
        for header, *cells in zip(headers, *rows, strict=True):
            column = columns.setdefault(header, len(columns) + 1)
            for row, value in enumerate([header, *cells], start=1):
                sheet.cell(row, column).value = value
    book.save(WORKBOOK)


def stated(words):
    """The figure that follows some words."""
    return pytest.approx(int(re.search(rf"{words} about (\d+)", TUTORIAL)[1]), rel=0.1)


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for step in STEP.finditer(TUTORIAL):
        if step["command"]:
            assert main(shlex.split(step["command"])[1:]) == 0, step["command"]
        else:
            type_in(step["sheet"], step["table"])
    assert "most limiting stage is winter" in capsys.readouterr().out

    plan = summary("elk-plan")
    alone = {each["action"]: each["gain"] for each in plan["actions"]}
    assert summary("elk-open")["metrics"]["long_run_spawners"]["value"] == stated("Without barriers the river holds")
    assert plan["baseline"] == stated("With its culverts the river holds")
    assert alone["Mill Creek culvert"] == stated("The river gains")
    assert alone["Mill Springs culvert"] == 0

    assert plan["best"]["actions"] == ["Mill Creek culvert", "Mill Springs culvert"]
    assert plan["best"]["gain"] == stated("together gain")
    ranked = alone["Winter ponds"] + alone["Summer pools"]
    assert ranked / plan["best"]["gain"] == pytest.approx(1 / 3, rel=0.15)
