"""Daily drivers, against the same tables read by pandas."""

import numpy as np
import pandas as pd
import pytest
from gauges import GAUGE, gauged, record, scope_of, temperatures, without_leap_days

import fishabm
from fishabm import InputError

UPPER = record()["upper"]
WAVE = {"low": 4, "high": 16, "peak_day": 210}
TWO_REACHES = [{"reach": "A", "gauge": "lower", "warmer": 1}, {"reach": "B", "gauge": "upper", "warmer": -2}]


def notes(scenario):
    return " ".join(scenario.notes)


def years_drawn(numbers, series=UPPER, first="01-01"):
    """The year in which each column of [day, replicate] begins in the record."""
    start = {tuple(series[f"{year}-{first}" :].iloc[:20]): year for year in range(2001, 2011)}
    return np.array([start[tuple(column[:20])] for column in numbers.T])


def test_a_day_is_the_same_date_in_every_year_and_runs_on_into_the_next():
    numbers = temperatures(gauged({"replicates": 3}), 2003, range(-30, 800))
    assert numbers.shape == (830, 1)
    assert numbers[:, 0].tolist() == without_leap_days(UPPER["2002-12-01":"2005-03-10"]).tolist()


def test_start_lag_and_cycle_choose_the_year():
    def first_day(changes, year):
        return temperatures(gauged(changes), year)[0, 0]

    assert first_day({"drivers.water.start": 2005}, 2003) == UPPER["2006-01-01"]
    assert first_day({"reaches.incubation.temperature.lag": 1}, 2003) == UPPER["2002-01-01"]
    assert first_day({"drivers.water.cycle": True, "years": 30}, 2012) == UPPER["2002-01-01"]
    assert first_day({"first_year": None}, 2) == UPPER["2002-01-01"]


def usgs_file(series):
    head = "# Made up\nagency_cd\tsite_no\tdatetime\t1234_00010_00003\t1234_00010_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    cells = series.to_dict() | {pd.Timestamp("2004-05-05"): "Eqp"}
    return head + "".join(f"USGS\t99\t{date:%Y-%m-%d}\t{cell}\tA\n" for date, cell in cells.items())


def dart_daily_file(series):
    rows = [f"BON,{date:%Y-%m-%d},150.2,{number}" for date, number in series.items()]
    return "\n".join(["Project,Date,Outflow (kcfs),Temperature (C)", *rows, "Notes:", "Generated 01 Jan 2020."])


def dart_long_file(series):
    rows = [f"{date.year},{date.month}-{date.day},BON,tempc,C,Average,{number}" for date, number in series.items()]
    rows += ["2003,2-29,BON,tempc,C,Daily Average,NA", "2003,3-1,BON,outflow,kcfs,Daily Average,150"]
    return "\n".join(["year,mm-dd,location,parameter,unit,datatype,value", *rows, "Notes:", "Made up."])


def by_day_of_year(series):
    return pd.DataFrame({"year": series.index.year, "day": series.index.day_of_year, "c": series}).to_csv(index=False)


@pytest.mark.parametrize(
    ("save", "settings"),
    [
        (usgs_file, {"date_column": "datetime", "column": "temperature"}),
        (dart_daily_file, {"date_column": "Date", "column": "Temperature"}),
        (dart_long_file, {"date_column": "mm-dd", "column": "value", "where": {"parameter": "tempc"}}),
        (by_day_of_year, {"date_column": "day", "column": "c"}),
        (lambda series: series[::-1].to_csv(date_format="%d/%m/%Y"), {}),
    ],
)
def test_files_are_read_as_agencies_save_them(save, settings):
    scenario = gauged({"drivers.water": GAUGE | settings}, save(UPPER))
    assert temperatures(scenario, 2003)[:, 0].tolist() == UPPER["2003"].tolist()


def test_several_rows_a_day_are_combined_only_if_asked():
    noon = record().set_index(record().index + pd.Timedelta(hours=12)) + 2
    table = pd.concat([record(), noon]).sort_index()
    with pytest.raises(InputError, match=r"more than one row for 2001-01-01 \(rows 2 and 3\).*combine"):
        gauged(table=table)

    for combine, expected in {"min": UPPER, "mean": UPPER + 1, "max": UPPER + 2, "sum": 2 * UPPER + 2}.items():
        numbers = temperatures(gauged({"drivers.water.combine": combine}, table), 2003)
        assert numbers[:, 0] == pytest.approx(expected["2003"].to_numpy())


def test_two_sites_are_not_averaged_unasked():
    table = pd.concat([record().assign(site="Alder"), record().assign(site="Birch")])
    with pytest.raises(InputError, match="differ in 'site'"):
        gauged({"drivers.water.combine": "mean"}, table)


def test_a_daily_table_without_date_column_is_told_of_it():
    with pytest.raises(InputError, match="For a number on each day, give `date_column`"):
        gauged({"drivers.water.date_column": None})


def test_each_reach_reads_its_own_column_and_shift():
    changes = {"column": None, "column_by": "gauge", "plus": {"column": "warmer"}}
    scenario = gauged({"reaches.table": TWO_REACHES} | {f"drivers.water.{key}": each for key, each in changes.items()})
    expected = record().loc["2003", ["lower", "upper"]].to_numpy() + np.array([1, -2])
    assert temperatures(scenario, 2003) == pytest.approx(expected)
    assert scenario.unread_columns == []


def test_a_trend_follows_the_year_of_each_date():
    scenario = gauged({"drivers.water.times": 0.5, "drivers.water.plus": {"ramp": [[2002, 0], [2005, 3]]}})
    expected = 0.5 * UPPER["2003-12-31":"2004-01-01"].to_numpy() + [1, 2]
    assert temperatures(scenario, 2003, [365, 366])[:, 0] == pytest.approx(expected)


def test_a_variant_shifts_a_driver(tmp_path):
    gauged({"drivers.water.plus": 1}).save(tmp_path)
    (tmp_path / "warm.toml").write_text('extends = "scenario.toml"\n[drivers.water]\ntimes = 2\n')
    assert temperatures(fishabm.load(tmp_path / "warm.toml"), 2003)[0, 0] == 2 * UPPER["2003-01-01"] + 1


def test_a_driver_may_read_one_that_is_checked_after_it():
    zone = {"seasonal": WAVE | {"low": 0, "high": 0}, "plus": {"column": "warmer"}}
    scenario = gauged({"reaches.table": TWO_REACHES, "drivers.zone": zone, "drivers.water.plus": {"driver": "zone"}})
    assert temperatures(scenario, 2003)[0] == pytest.approx(UPPER["2003-01-01"] + np.array([1, -2]))

    with pytest.raises(InputError, match="depends on itself"):
        scenario.change({"drivers.zone.plus": {"driver": "water"}})


def test_short_gaps_are_filled_with_a_note():
    table = record().drop(pd.date_range("2003-12-29", "2004-01-04"))
    scenario = gauged(table=table)
    expected = without_leap_days(table["upper"].asfreq("D").interpolate()["2003":"2004"])
    assert temperatures(scenario, 2003, range(1, 731))[:, 0] == pytest.approx(expected)
    assert "lacks 7 of its days" in notes(scenario)
    assert "from 2003-12-29 to 2004-01-04" in notes(scenario)


def test_a_long_gap_is_refused_by_date_if_the_run_reads_it():
    table = record().drop(pd.date_range("2004-02-20", "2004-03-05"))
    with pytest.raises(InputError, match=r"from 2004-02-20 to 2004-03-05.*'upper'.*longest_gap = 15"):
        gauged(table=table)
    with pytest.raises(InputError, match=r"leave_out = \[2004\]"):
        gauged({"drivers.water.resample": True}, table)

    gauged({"drivers.water.longest_gap": 15}, table)
    gauged({"drivers.water.period": "Apr-Nov"}, table)
    assert gauged({"first_year": 2005}, table).notes == []
    assert temperatures(gauged({"drivers.water.fill": 0}, table), 2004, [55]) == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": 12}, "from 2011-01-01 to 2013-12-31, but gauge.csv runs from 2001-01-01 to 2010-12-31"),
        ({"first_year": 2000}, "from 2000-01-01 to 2000-12-31"),
        ({"first_year": 1}, "would start in year 1, but gauge.csv runs from 2001-01-01"),
        ({"reaches.incubation.temperature.lag": 2}, "from 2000-01-01 to 2000-12-31"),
        ({"first_year": 2001, "reaches.egg_mortality": {"driver": "water", "season": "Dec-Feb"}}, "2000-12-01 to"),
        ({"drivers.water.sd": 1}, "sd would be ignored"),
        ({"drivers.water.leave_out": [2003]}, "leave_out would be ignored"),
        ({"drivers.water.date_column": "upper"}, "is not a date"),
        ({"drivers.water.times": 9}, "most days of the driver 'water' are above that"),
        ({"drivers.flow": {"sd": 1, "plus": 2}}, "plus is a setting of daily drivers"),
        ({"drivers.water": {"seasonal": {"low": 3}}}, "needs `low`, `high` and `peak_day`"),
    ],
)
def test_faults_name_their_cause(changes, message):
    with pytest.raises(InputError, match=message):
        gauged(changes)


def test_days_after_the_table_have_the_mean_of_their_date():
    scenario = gauged({"first_year": 2007})
    assert temperatures(scenario, 2010, [366])[0, 0] == pytest.approx(UPPER[UPPER.index.day_of_year == 1].mean())
    assert "does not cover early 2011" in notes(scenario)


def test_whole_years_are_resampled_evenly_and_together():
    scenario = gauged(
        {
            "replicates": 2000,
            "drivers.water.resample": True,
            "drivers.water.leave_out": [2005],
            "drivers.below": GAUGE | {"column": "lower", "resample": True, "same_years_as": "water"},
        },
        record()["2001-03-01":],
    )
    scope = scope_of(scenario, 2003, range(1, 366))
    numbers = scope.driver("water", 0)
    years = years_drawn(numbers)

    assert set(years) == set(range(2002, 2011)) - {2005}
    assert np.unique(years, return_counts=True)[1] == pytest.approx([250] * 8, abs=50)
    assert "covers only part of 2001" in notes(scenario)
    for replicate in range(20):
        assert numbers[:, replicate].tolist() == without_leap_days(UPPER[str(years[replicate])]).tolist()
    assert years_drawn(scope.driver("below", 0), record()["lower"]).tolist() == years.tolist()

    next_year = temperatures(scenario, 2004)
    assert np.array_equal(temperatures(scenario, 2003, range(366, 731)), next_year)
    assert abs(np.corrcoef(years, years_drawn(next_year))[0, 1]) < 0.08


def test_a_daily_driver_follows_the_years_of_a_yearly_one():
    index = {"table": [{"year": year, "n": year} for year in (2003, 2008)], "column": "n", "resample": True}
    follower = GAUGE | {"resample": True, "same_years_as": "index"}
    scenario = gauged({"replicates": 20, "drivers.index": index, "drivers.water": follower})
    assert years_drawn(temperatures(scenario, 2003)).tolist() == scope_of(scenario, 2003).driver("index", 0).tolist()

    with pytest.raises(InputError, match="'index' may draw 1990"):
        scenario.change({"drivers.index.table": [{"year": 1990, "n": 1}, {"year": 2003, "n": 2}]})

    with pytest.raises(InputError, match="must name the driver that draws them, 'index'"):
        scenario.change({"drivers.other": index | {"same_years_as": "water"}})


def test_a_year_that_is_wholly_absent_is_not_resampled():
    scenario = gauged({"replicates": 100, "drivers.water.resample": True}, record().drop(UPPER["2004"].index))
    assert set(years_drawn(temperatures(scenario, 2003))) == set(range(2001, 2011)) - {2004}
    assert "no numbers for 2004, which is left out" in notes(scenario)


def test_resampled_water_years_keep_each_winter_whole():
    scenario = gauged({"replicates": 30, "drivers.water.resample": True, "drivers.water.period": "water_year"})
    numbers = temperatures(scenario, 2003, range(274, 274 + 365))
    for column, year in zip(numbers.T, years_drawn(numbers, first="10-01"), strict=True):
        assert column.tolist() == without_leap_days(UPPER[f"{year}-10-01" : f"{year + 1}-09-30"]).tolist()


def test_a_seasonal_curve_passes_through_what_it_is_given():
    wave = temperatures(gauged({"drivers.water": {"seasonal": WAVE}, "replicates": 5}), 2003)
    assert wave.shape == (365, 1)
    assert (wave.argmax() + 1, wave.max(), wave.min(), wave.mean()) == pytest.approx((210, 16, 4, 10), abs=1e-3)

    months = temperatures(gauged({"drivers.water": {"seasonal": {"months": list(range(1, 13))}}}), 2003)[:, 0]
    assert months[[15, 196, 349]] == pytest.approx([1, 7, 12])  # the 16th of January, July and December
    assert months[364] == pytest.approx(12 - 11 * 15 / 31)


@pytest.mark.parametrize("noise", [{"sd": 2}, {"cv": 0.2}])
def test_noise_has_its_spread_and_runs_on_across_new_year(noise):
    seasonal = {"months": [10] * 12, "autocorrelation": 0.7, **noise}
    scenario = gauged({"drivers.water": {"seasonal": seasonal}, "replicates": 1500})
    numbers = temperatures(scenario, 2003, range(1, 731))

    assert (numbers.mean(), numbers.std()) == pytest.approx((10, 2), abs=0.02)
    assert np.corrcoef(numbers[[100, 101, 364, 365]])[[0, 2], [1, 3]] == pytest.approx([0.7, 0.7], abs=0.04)
    assert abs(np.corrcoef(numbers[100], numbers[465])[0, 1]) < 0.08
    assert np.array_equal(numbers[365:], temperatures(scenario, 2004))


SUMMARIES = [
    ({}, lambda days: days.mean()),
    ({"summary": "max"}, lambda days: days.max()),
    ({"summary": "min"}, lambda days: days.min()),
    ({"summary": "degree_days", "above": 5}, lambda days: (days - 5).clip(lower=0).sum()),
    ({"summary": "days_above", "above": 5}, lambda days: (days > 5).sum()),
    ({"summary": "max", "running_days": 7}, lambda days: days.rolling(7).mean().max()),
]


def season_of(scenario, year):
    value = scenario.settings.reaches.strays_arriving
    return scope_of(scenario, year, by_reach=value.by_row).get(value)


@pytest.mark.parametrize(("summary", "expected"), SUMMARIES)
def test_a_season_counts_its_leap_day_and_crosses_new_year(summary, expected):
    table = record()
    table.loc["2004-02-29", "upper"] = 30
    upper = table["upper"]

    def read(year, **season):
        return season_of(gauged({"reaches.strays_arriving": {"driver": "water", **season, **summary}}, table), year)

    assert read(2004, season="Dec-Feb") == pytest.approx(expected(upper["2003-12":"2004-02"]))
    assert read(2005, season="Dec-Feb") == pytest.approx(expected(upper["2004-12":"2005-02"]))
    assert read(2003, season="Dec 15-Feb 28", lag=-1) == pytest.approx(expected(upper["2003-12-15":"2004-02-28"]))
    assert read(2004, season="year") == pytest.approx(expected(upper["2004"]))


def test_a_season_follows_each_replicates_year_and_each_reachs_column():
    water = GAUGE | {"resample": True, "column_by": "gauge"}
    del water["column"]
    season = {"driver": "water", "season": "Feb-Mar", "summary": "degree_days"}
    scenario = gauged(
        {"replicates": 40, "reaches.table": TWO_REACHES, "drivers.water": water, "reaches.strays_arriving": season}
    )

    years = years_drawn(temperatures(scenario, 2003)[:, 1::2])
    expected = [record().loc[f"{year}-02" : f"{year}-03", ["lower", "upper"]].sum() for year in years]
    assert season_of(scenario, 2003) == pytest.approx(np.ravel(expected))


@pytest.mark.parametrize(
    ("reader", "message"),
    [
        ({"driver": "water", "season": "summer"}, "must be a part of the year"),
        ({"driver": "water", "summary": "max"}, "there is no `season`"),
        ({"driver": "water", "season": "Jul", "above": 3}, "above would be ignored"),
        ({"driver": "water", "season": "Jul", "running_days": 40}, "has 31 days"),
        ({"driver": "water", "season": "Feb-Apr"}, "outside the driver's period, Mar-Nov"),
        ({"driver": "flow", "season": "Jul"}, "needs a daily driver"),
        ({"driver": "flow", "lag": -1}, "must be 0 or more"),
        ({"driver": "water"}, 'no day is known.*driver = "water", season'),
        ({"trait": "day"}, "no day is known"),
    ],
)
def test_a_yearly_setting_is_told_how_to_read_days(reader, message):
    with pytest.raises(InputError, match=message):
        gauged({"drivers.water.period": "Mar-Nov", "drivers.flow": {"sd": 1}, "reaches.strays_arriving": reader})
