"""Tables as biologists save them: each reads as the clean one does, or is refused with its row and cause."""

import datetime
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from saved_tables import BODY, CLEAN, EUROPEAN, HEADER, NOTED, ROWS, SAME, TOP, read, repacked, thousands, workbook

import fishabm
from fishabm import bundled
from fishabm.errors import InputError
from fishabm.tables.reader import read_table
from fishabm.tables.years.wide import with_years_down


def assert_clean(table):
    assert [table.texts("reach"), table.texts("system")] == [[row[i] for row in ROWS] for i in (0, 1)]
    assert table.numbers("smolt_capacity").tolist() == [12500, 987, 1234]
    assert table.numbers("survival").tolist() == [0.15, 0.025, 0.5]


@pytest.mark.parametrize("name", SAME)
def test_reads_as_the_clean_table_with_nothing_to_tell(name):
    table = read(SAME[name])
    assert_clean(table)
    assert table.notes == []


@pytest.mark.parametrize("name", NOTED)
def test_reads_as_the_clean_table_and_says_what_it_left_out(name):
    content, note = NOTED[name]
    table = read(content)
    assert_clean(table)
    assert note in " ".join(table.notes)


REFUSED = {
    "word": (CLEAN.replace("987", "98 7a"), "t.csv, row 3, column 'smolt_capacity': '98 7a' is not a number"),
    "word in the first row": (CLEAN.replace("12500", "unknown"), "row 2, column 'smolt_capacity': 'unknown'"),
    "raised mark": (CLEAN.replace("987", "987²"), "row 3, column 'smolt_capacity'"),
    "python's own number": (CLEAN.replace("987", "9_87"), "row 3, column 'smolt_capacity'"),
    "infinity": (CLEAN.replace("987", "1e999"), "row 3, column 'smolt_capacity'"),
    "missing": (CLEAN.replace("987", "-99"), "row 3, column 'smolt_capacity': '-99' marks a missing value"),
    "date": (CLEAN.replace("0.5", "5-Jan"), "row 4, column 'survival': '5-Jan' is a date"),
    "date in a workbook": (
        workbook(A=[HEADER, *ROWS[:2], ["Elk", "Lower", datetime.date(2020, 5, 1)]]),
        "row 4.*is a date",
    ),
    "both decimal marks": (EUROPEAN.replace("0,5", "0.5"), "row 4, column 'survival': '0.5'.*decimal comma"),
    "slip among thousands": (thousands(CLEAN, ",", '"').replace("987", '"9,87"'), "row 3.*'9,87'.*decimal point"),
    "some percents": (CLEAN.replace("0.15", "15%").replace("0.5", "50"), "row 4.*'50' has no percent sign"),
    "unquoted thousands": (thousands(CLEAN, ","), "row 2: it has 5 cells, but the header has 4"),
    "unquoted thousands before a blank": (CLEAN.replace("1234,0.5", "1,234,"), "row 4: it has 5 cells"),
    "short row": (CLEAN.replace("987,", ""), "row 3: it has 3 cells, but the header has 4"),
    "unquoted name": (CLEAN.replace(",", " "), "row 2: it has 6 cells.*needs quotes"),
    "last reach without numbers": (f"{CLEAN}Dry Creek,,,\n", "row 5, column 'system': the cell is empty"),
    "open quote": (CLEAN.replace("Río", '"Río'), "row 3: a cell opens with a quotation mark"),
    "name or comment": (CLEAN.replace("Elk", "#1 Creek"), "row 4: '#1 Creek' could be a name"),
    "header twice": (CLEAN.replace("survival", "Smolt Capacity"), "two columns that could be 'smolt_capacity'"),
    "misspelt header": (CLEAN.replace("survival", "survivl"), "no column 'survival'. Did you mean 'survivl'"),
    "scaled header": (CLEAN.replace("capacity", "capacity (thousands)"), "on another scale"),
    "scaled by a units row": (f"{TOP}\n,,fish,%\n{BODY}", r"'survival \(%\)' is on another scale"),
    "no header": (BODY, "row 1: the table has no header"),
    "empty": ("\n# nothing\n", "t.csv is empty"),
    "cyrillic": (CLEAN.replace("Río Seco", "Озерная").encode("cp1251"), "line 3: .*encoding"),
    "web page": ("<html><table><tr><td>1", "holds HTML"),
    "binary": (bytes(range(256)) * 9, "not a text file"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx or CSV"),
    "cut-off workbook": (SAME["workbook"][:900], "damaged workbook"),
    "several sheets": (workbook(Up=[HEADER, *ROWS], Down=[HEADER, *ROWS]), "several sheets: Up, Down. Choose one"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_is_refused_with_the_place_and_cause(name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=f"(?s){message}"):
        assert_clean(read(content))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('year,n\n1990,"1,234"\n1991,"5,678"', [1234, 5678]),
        ("year,n\n1990,1.234\n1991,5.678", [1.234, 5.678]),
        ("year;n\n1990;1,234\n1991;0,678", [1.234, 0.678]),
        ("year;n;p\n1990;1,234;0,5\n1991;5,678;1", [1.234, 5.678]),
        ("year;n;p\n1990;1.234;0,5\n1991;5.678;1", [1234, 5678]),
        ("year;n\n1990;12.500\n1991;987", [12500, 987]),
        ("year n\n1990 1,234\n1991 1,234,567", [1234, 1234567]),
        ("name\tn\nElk, upper\t1.250\nFall\t2", [1.25, 2]),
        ("n\n1,5\n2,25", [1.5, 2.25]),
        ("year;n\n1990;1,234\n1991;5,678", None),
        ("year;n\n1990;1.234\n1991;987", None),
        ("year\tn\n1990\t1,234\n1991\t987", None),
    ],
)
def test_a_mark_before_three_digits_is_read_only_if_the_table_shows_its_meaning(text, expected):
    if expected:
        assert read(text).numbers("n").tolist() == expected
    else:
        with pytest.raises(InputError, match=r"row 2, column 'n': '1.234' could be (1234 or 1.234|1.234 or 1234)"):
            read(text).numbers("n")


def test_numbers_that_a_workbook_stores_keep_their_point():
    table = read(workbook(A=[["a", "b"], [1.234, "0,5"], [5.678, "1,5"]]))
    assert [table.numbers("a").tolist(), table.numbers("b").tolist()] == [[1.234, 5.678], [0.5, 1.5]]


@pytest.mark.parametrize("gap", ["", "NA", " NA ", "#N/A", ".", "-99", "-99.0", "-999", "n/a", "NaN"])
def test_missing_values(gap):
    table = read(f"n,year\n5,1990\n{gap},1991\n-9,1992\n")
    np.testing.assert_array_equal(table.numbers("n", allow_missing=True), [5, np.nan, -9])
    assert table.missing("n").tolist() == [False, True, False]


def test_a_reach_named_total_is_kept_unless_nothing_tells_it_from_a_summary():
    table = read(f"{CLEAN}Total Creek,Lower,5,0.1\nTotal,Lower,70,0.3\n")
    assert table.texts("reach")[3:] == ["Total Creek", "Total"]
    assert "row 6: 'Total' is read as data" in table.notes[0]
    with pytest.raises(InputError, match="row 4: 'Total' looks like a summary"):
        read("reach,capacity\nA,10\nB,20\nTotal,70\n")


def test_summaries_and_prose_under_a_column_of_years_are_left_out():
    table = read("Run, by year\n\nyear n\n1990 5\n1991 7\n1992 9\nAverage 6.5\na Preliminary count, from the weir\n")
    assert table.whole_numbers("year").tolist() == [1990, 1991, 1992]
    assert len(table.notes) == 3


def test_a_total_is_known_despite_missing_values_and_a_single_row_is_a_table():
    assert len(read("stock,n\nA,-99\nB,5\nC,7\nTotal,12\n")) == 3
    assert read("Station:,14\nCrew,B\n\nWhen,Values\nyear,n\n1990,102\n").numbers("n").tolist() == [102]


def test_a_table_of_names_alone():
    assert read("reach\nHome Creek\nBig Creek 2\n").texts("reach") == ["Home Creek", "Big Creek 2"]
    assert read("Reaches\nreach,system\nA,Upper\nB,Lower\n").texts("system") == ["Upper", "Lower"]


def test_row_names_from_r():
    assert read('"year" "n"\n"1" 1990 5\n"2" 1991 7\n').numbers("n").tolist() == [5, 7]


def test_a_sheet_is_chosen_by_name():
    book = workbook(Notes=[["About"]], **{"Reach data": [HEADER, *ROWS]})
    assert_clean(read(book, "reach_data"))
    assert read(book, "Reach data").locate(1, "reach") == "t.csv, sheet 'Reach data', row 3, column 'reach'"
    with pytest.raises(InputError, match=r"no sheet 'Reach'.*Notes, Reach data"):
        read(book, "Reach")
    with pytest.raises(InputError, match="not a workbook"):
        read(CLEAN, "Reach data")


@pytest.mark.parametrize(
    "text",
    [
        "stock,year,spawners\nA,1990,1\nA,1991,2\nB,1990,3\nb,1991,4",
        "stock,year,spawners\nA,1990,1\n,1991,2\nB,1990,3\n,1991,4",
        "A\nyear,spawners\n1990,1\n1991,2\n\nB\nyear,spawners\n1990,3\n1991,4",
        "stock,1990,1991\nA,1,2\nB,3,4\nTotal,4,6",
        "stock,X1990,X1991\nA,1,2\nB,3,4",
        "stock,Year,\n,1990,1991\nA,1,2\nB,3,4",
        "stock,what,1990,1991\nA,spawners,1,2\nA,catch,8,9\nB,Spawners,3,4\nB,catch,7,6",
    ],
)
def test_stocks_stacked_or_with_years_across(text):
    table = with_years_down(read(text), "spawners").filled("stock")
    found = zip(map(str.upper, table.texts("stock")), table.numbers("year"), table.numbers("spawners"), strict=True)
    assert sorted(found) == [("A", 1990, 1), ("A", 1991, 2), ("B", 1990, 3), ("B", 1991, 4)]


@pytest.mark.parametrize("corner", ["year", ""])
def test_quantities_with_years_across_keep_their_place_in_the_file(corner):
    table = with_years_down(
        read(f"{corner},1990,1991,1992\nspawners,1,2,4\ncatch,3,x,5\ntotal run,4,2,9\n"), "spawners"
    )
    assert table.numbers("total run").tolist() == [4, 2, 9]
    with pytest.raises(InputError, match="row 3, column '1991': 'x'"):
        table.numbers("catch")


def test_a_data_frame_reads_as_its_file_does():
    frame = pd.DataFrame([*ROWS, ["Total", None, 14721, np.nan]], columns=HEADER)
    assert_clean(read_table(frame))
    assert_clean(read_table(frame.set_index("reach")))


def test_a_bundled_table_is_found_by_name_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(read_table("deschutes_reaches")) == len(read_table("deschutes_reaches.csv")) == 110
    (tmp_path / "deschutes_reaches.csv").write_text(CLEAN, encoding="utf-8")
    assert_clean(read_table("deschutes_reaches.csv"))
    with pytest.raises(InputError, match="no such file"):
        read_table("elsewhere/deschutes_reaches.csv")


@pytest.mark.parametrize("legend", ["", "Rating\tQuality\tEmergence\n3\tGood\t0.85\n2\tFair\t0.50\n\n"])
def test_a_habrate_export_gives_the_run_that_the_bundled_table_does(tmp_path, legend):
    reaches = pd.read_csv(bundled.folder("data") / "deschutes_reaches.csv", comment="#")
    codes = {"none": 0, "poor": 1, "fair": 2, "good": 3, "Metolius": 1, "Deschutes": 2, "Crooked": 3}
    lines = [
        f"{r.reach.upper()}\t{codes[r.spawning_quality]}\t{codes[r.rearing_quality]}\t{codes[r.system]}"
        f"\t{r.smolt_capacity}\t{r.initial_spawners}\n"
        for r in reaches.itertuples()
    ]
    header = "\tHABITAT\tQUALITY\tSTRAYING\tSMOLT\t\n"
    header += "Stream-Reach Number\tEgg/Fry\tFry/Parr\tSystem\tCAPACITY\tInitial spawners\n"
    (export := tmp_path / "habrate.txt").write_text(legend + header + "".join(lines))
    ours = fishabm.load("deschutes-chinook", years=8, replicates=2)
    theirs = ours.change({"reaches.table": export})
    assert theirs.systems == ours.systems
    assert "Habrate" in " ".join(theirs.notes)
    pd.testing.assert_frame_equal(*(fishabm.run(each, workers=1).years for each in (ours, theirs)))
    with pytest.raises(InputError, match="row 3, column 'spawning_quality': '4' is not a Habrate rating"):
        read(header + "A\t4\t1\t1\t5\t5\n")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: repacked(SAME["workbook"], lambda xml: xml.replace(b'"D4"', b'"XFD1048576"')), "16,384 columns"),
        (lambda: repacked(SAME["workbook"], lambda xml: xml + b" " * 100_000_000), "unpacks to more than the limit"),
        (lambda: "a,b\n" + "1,2\n" * 1_100_000, "1,100,002 rows"),
        (lambda: "a,b\n1,2\n" + "," * 1_000_000, "1,000,001 columns"),
        (lambda: bytes(50_000_001), "larger than the limit of 50 MB"),
    ],
)
def test_a_huge_table_is_refused_before_it_is_read(make, message):
    with pytest.raises(InputError, match=message):
        read(make())


def test_reading_text_loads_neither_pandas_nor_calamine():
    code = "import sys, fishabm.tables.reader as t; t.read_table('alpi_levels'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "fishabm.tables.reader" in loaded
    assert not {"pandas", "python_calamine"} & set(loaded)


def test_points_that_may_mark_thousands_are_noted():
    assert "mark thousands" in read("reach\tn\nA\t12.345\nB\t987\n").notes[0]
    assert not read("reach\tn\nA\t12.345\nB\t9.5\n").notes
