"""What workbooks of each kind, and the files of the US Geological Survey, hold besides plain cells."""

import io

import numpy as np
import openpyxl
import pytest
from saved_tables import FILES, read, workbook

import fishabm
from fishabm.errors import InputError
from fishabm.tables.reader import read_table


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_old_and_open_workbooks_show_their_merges_errors_and_hidden_rows(suffix):
    table = read_table(FILES / f"reaches.{suffix}")
    assert table.texts("reach") == ["Bear", "Río Seco", "Elk"]
    assert table.texts("system") == ["Upper", "Upper", "Lower"]
    assert table.numbers("capacity").tolist() == [12500, 987.5, 1234]
    assert "hidden rows are read like any others. It has 1, from row 4" in table.notes[0]

    with pytest.raises(InputError, match="row 3, column 'survival': '#DIV/0!' is a spreadsheet's error"):
        table.numbers("survival", allow_missing=True)


def test_a_merged_name_is_the_name_of_each_of_its_rows():
    systems = read_table(FILES / "merged.xlsx").texts("system")
    assert [systems.count(name) for name in set(systems)] == [2, 2]
    assert set(fishabm.load("starter", changes={"reaches.table": FILES / "merged.xlsx"}).systems) == set(systems)


def test_a_merged_number_is_refused_since_it_could_be_a_total():
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=[["reach", "n"], ["A", 50], ["B", None], ["C", 7]])))
    book.active.merge_cells("B2:B3")
    book.save(saved := io.BytesIO())
    with pytest.raises(InputError, match="row 2, column 'n': 50 is in merged cells"):
        read(saved.getvalue()).numbers("n")


def test_an_error_in_a_drivers_workbook_is_refused_by_cell():
    driver = {"table": FILES / "error_cells.xlsx", "column": "loss", "resample": True}
    changes = {"drivers.loss": driver, "places.dam.juvenile_mortality": {"driver": "loss"}}
    with pytest.raises(InputError, match=r"row \d+, column 'loss': '#REF!' is a spreadsheet's error"):
        fishabm.load("starter", changes=changes)


def test_a_formula_that_was_never_calculated_is_not_a_blank():
    table = read(workbook(A=[["year", "n"], [1990, 5], [1991, "=B2*2"], [1992, 7]]))
    with pytest.raises(InputError, match="row 3, column 'n': its formula has never been calculated"):
        table.numbers("n", allow_missing=True)


def test_yearly_statistics_from_a_gauge():
    assert read_table(FILES / "usgs_rdb.txt").numbers("mean_va")[:3].tolist() == [694.8, 827.4, 745.9]


def test_gauges_that_number_their_own_series_share_a_column_and_ice_is_missing():
    def site(number, series, flows):
        rows = "".join(f"USGS\t{number}\t2001-01-0{day}\t{flow}\tA\n" for day, flow in enumerate(flows, start=1))
        return f"# A site\nagency_cd\tsite_no\tdatetime\t{series}\t{series}_cd\n5s\t15s\t20d\t14n\t10s\n{rows}"

    table = read(site("0101", "11_00060_00003", [5, "Ice"]) + site("0202", "97_00060_00003", [70, 80]))
    np.testing.assert_equal(table.numbers("discharge", allow_missing=True), [5, np.nan, 70, 80])
    assert table.texts("site_no") == ["0101", "0101", "0202", "0202"]


@pytest.mark.parametrize(
    ("reaches", "system"), [(("Wenatchee 1", "Icicle 1"), "1"), (("Metolius 1", "Trout 1"), "Metolius")]
)
def test_habrate_systems_take_the_names_of_deschutes_rivers_only_in_that_basin(reaches, system):
    rows = "".join(f"{reach},3,2,{number},100\n" for number, reach in enumerate(reaches, start=1))
    assert read(f"Stream-Reach Number,Egg/Fry,Fry/Parr,System,Capacity\n{rows}").texts("system")[0] == system


def test_a_gauges_temperature_is_its_daily_mean_beside_the_maximum_and_minimum():
    header = "agency_cd\tdatetime\t1_00010_00001\t2_00010_00002\t3_00010_00003\n5s\t20d\t14n\t14n\t14n\n"
    assert read(f"{header}USGS\t2001-01-01\t9\t5\t7\n").numbers("temperature").tolist() == [7]
