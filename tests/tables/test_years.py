"""Choosing rows, reading dates, combining rows by year, and missing-value codes."""

import numpy as np
import pandas as pd
import pytest
from saved_tables import FILES, read

import fishabm
from fishabm.analysis.inputs.observed import read_observed
from fishabm.errors import InputError
from fishabm.tables.reader import read_table
from fishabm.tables.selection import select_rows
from fishabm.tables.years.yearly import yearly_table

DAYS = pd.date_range("2000-01-01", "2003-12-31")
FLOW = pd.Series(np.random.default_rng(1).gamma(4, 20, len(DAYS)).round(1), DAYS)


def daily(form):
    header = {"%Y,%m,%d": "year,month,day", "%Y,%j": "year,doy"}.get(form, "date")
    return read(f"{header},flow\n" + "".join(f"{day:{form}},{flow}\n" for day, flow in FLOW.items()))


def by_year(table, column, **options):
    yearly = yearly_table(table, [column], **options)
    return pd.Series(yearly.numbers(column, allow_missing=True), yearly.whole_numbers("year")).dropna().to_dict()


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d", "%Y-%m-%d 00:00", "%Y,%m,%d", "%Y,%j"],
)
def test_a_season_is_averaged_however_its_dates_are_written(form):
    spring = FLOW[FLOW.index.month.isin([4, 5, 6])]
    expected = spring.groupby(spring.index.year).mean().to_dict()
    assert by_year(daily(form), "flow", combine="mean", period="Apr-Jun") == pytest.approx(expected)


def test_water_years_are_named_for_their_end_and_unfinished_ones_are_left_out():
    expected = {year: FLOW[f"{year - 1}-10-01" : f"{year}-09-30"].sum() for year in (2001, 2002, 2003)}
    assert by_year(daily("%Y-%m-%d"), "flow", combine="sum", period="water_year") == pytest.approx(expected)


def test_dates_that_could_be_read_two_ways_are_refused_only_if_it_matters():
    table = read_table(FILES / "dated_rows.csv")
    assert by_year(table, "Chinook", combine="sum")[2010] == 274
    with pytest.raises(InputError, match=r"row 2.*could be 2010-05-03 or 2010-03-05"):
        by_year(table, "Chinook", combine="sum", period="May")


def test_repeated_years_are_refused_with_the_column_that_tells_them_apart():
    table = read_table(FILES / "driver_years.txt")
    with pytest.raises(InputError, match=r"differ in 'SEAS' \(DJF, JJA\).*where=.*combine="):
        by_year(table, "INDEX")

    assert by_year(select_rows(table, {"seas": "jja"}), "INDEX")[2011] == 1.30
    assert by_year(table, "INDEX", combine="mean")[2011] == pytest.approx(0.82)


def test_a_choice_that_matches_no_row_names_those_that_there_are():
    with pytest.raises(InputError, match="Did you mean 'Pika Lake'"):
        read_table(FILES / "pick_rows.csv", where={"stock": "Pica Lake"})


def observed(name, **options):
    return read_observed(FILES / name, fishabm.load("starter", changes={"first_year": 2000}), **options)


def test_observed_counts_by_day_are_summed_with_a_note():
    counts = observed("dated_rows.csv", column={"spawners": "Chinook", "year": "Date"})
    assert counts["spawners"].tolist()[:3] == [274, 444, 404]
    assert "24 rows are summed by year" in counts.attrs["notes"][0]


def test_a_row_of_observed_counts_is_found_though_others_share_a_name():
    counts = observed("wide_labels.csv", column={"spawners": "Fern Creek"})
    assert counts["spawners"].tolist() == [322, 427, 446, 571, 407, 603, 415, 391, 364, 467, 438, 248]

    chosen = {"column": {"spawners": "Ash Fork"}, "where": {"species": "coho"}}
    river = fishabm.load("starter", changes={"first_year": 2000}, years=14, replicates=1)
    assert fishabm.run(river, observed=FILES / "wide_labels.csv", **chosen).observed["spawners"][0] == 282


@pytest.mark.parametrize(
    ("values", "outcome"),
    [
        ("0.3 -1.2 1.5 0.1 99.99", "missing"),
        ("11.2 9.5 14.1 12.0 -9.99", "missing"),
        ("520 310 870 640 999999", "missing"),
        ("520 1310 870 640 999", "number"),
        ("120 310 270 140 999", "refused"),
    ],
)
def test_nines_are_judged_against_the_rest_of_their_column(values, outcome):
    table = read("year,x\n" + "".join(f"{1990 + row},{value}\n" for row, value in enumerate(values.split())))
    if outcome == "refused":
        with pytest.raises(InputError, match="row 6, column 'x': 999 may be a code"):
            table.numbers("x", allow_missing=True)
    else:
        assert np.isnan(table.numbers("x", allow_missing=True)[-1]) == (outcome == "missing")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("36892,5\n36893,7\n", "row 2, column 'date': 36892 may be Excel's number for a date"),
        ("2001-01-01,about 5\n2001-01-02,7\n2001-01-03,6\n", "row 2, column 'flow': 'about 5' is not a number"),
    ],
)
def test_a_spoilt_daily_table_is_refused_by_cell(rows, message):
    with pytest.raises(InputError, match=message):
        by_year(read(f"date,flow\n{rows}"), "flow", combine="mean")


def by_water_year(header, form):
    rows = (f"{day.year + (day.month > 9)},{day:{form}},{flow}\n" for day, flow in FLOW.items())
    return read(f"{header},flow\n" + "".join(rows))


def test_autumn_beside_a_water_year_is_in_the_calendar_year_before():
    expected = {year: FLOW[f"{year - 1}-10-01" : f"{year}-09-30"].sum() for year in (2001, 2002, 2003)}
    table = by_water_year("water_year,month,day", "%m,%d")
    assert by_year(table, "flow", combine="sum", period="water_year") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "form", "message"),
    [("run_year,month,day", "%m,%d", "run on past New Year"), ("water_year,day", "%j", "may count from 1 October")],
)
def test_years_that_leave_the_dates_in_doubt_are_refused_only_if_those_are_needed(header, form, message):
    table = by_water_year(header, form)
    assert by_year(table, "flow", combine="sum")[2002] == pytest.approx(FLOW["2001-10-01":"2002-09-30"].sum())
    with pytest.raises(InputError, match=message):
        by_year(table, "flow", combine="sum", period="Nov-Feb")


@pytest.mark.parametrize(("missing", "notes"), [(0, 0), (5, 1)])
def test_a_sum_that_lacks_a_few_days_is_noted_and_a_leap_day_is_not(missing, notes):
    kept = DAYS.difference(pd.date_range("2002-09-01", periods=missing))
    table = read("date,fish\n" + "".join(f"{day:%Y-%m-%d},10\n" for day in kept))
    found = yearly_table(table, ["fish"], combine="sum").notes
    assert [("fewer values" in note and "in 2002." in note) for note in found[1:]] == [True] * notes
