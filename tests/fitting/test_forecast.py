import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fishabm
from fishabm import bundled
from fishabm.cli.main import main
from fishabm.fitting.run_forecast import forecasters
from fishabm.fitting.run_forecast.run_history import RunHistory


@pytest.fixture
def tule():
    return pd.read_csv(bundled.folder("data") / "tule_runs.csv", comment="#")


def simulated(seed, years=25, noise=0.2, ocean_effect=0.0):
    """Each brood's age 3 is five times its jacks, give or take."""
    rng = np.random.default_rng(seed)
    jacks, ocean = rng.lognormal(5, 0.8, years + 1), rng.normal(size=years + 1)
    older = 5 * jacks[:-1] * np.exp(ocean_effect * ocean[:-1] + rng.normal(0, noise, years))
    return pd.DataFrame({"year": 2000 + np.arange(years), "age2": jacks[1:], "age3": older, "ocean": ocean[1:]})


def test_the_bundled_runs_have_the_reports_means(tule):
    assert tule.drop(columns="year").mean().tolist() == pytest.approx([6.5, 44.8, 59.1, 9.3, 0.1], abs=0.051)


def test_a_regression_and_its_interval_match_the_textbook(tule):
    found = fishabm.forecast(tule.tail(12)).tables["ages"].set_index("age").loc[4]
    x, y, now = np.log(tule["age3"].to_numpy()[-12:-1]), np.log(tule["age4"].to_numpy()[-11:]), np.log(71.6)
    line = stats.linregress(x, y)
    sd = np.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / 9)
    half = stats.t.ppf(0.95, 9) * sd * np.sqrt(1 + 1 / 11 + (now - x.mean()) ** 2 / (11 * x.var()))
    expected = np.exp(line.intercept + line.slope * now + np.array([0, -half, half]))
    assert found[["value", "low", "high", "r_squared"]].tolist() == pytest.approx([*expected, line.rvalue**2])


def test_an_ages_interval_covers_nine_times_in_ten():
    covered = []
    returns = simulated(1, 400 * 11)[["age2", "age3"]].set_axis([2, 3], axis=1)
    for first in range(0, len(returns), 11):
        (found,) = forecasters.siblings(RunHistory(returns[first : first + 10], returns, [3]), None, False)
        covered.append(found.low < returns[3][first + 10] < found.high)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.06)


def test_the_runs_interval_is_as_wide_as_the_noise():
    found = fishabm.forecast(simulated(1, 120), min_age=3).summary["forecast"]
    assert found["method"] == "sibling"
    assert np.log(found["high"] / found["low"]) / 2 == pytest.approx(1.645 * 0.2, rel=0.27)


def test_a_past_forecast_is_what_was_possible_at_the_time():
    table = simulated(2, 18, ocean_effect=0.3)
    options = {"covariate": ["ocean"], "neural": True, "min_age": 3}
    past = fishabm.forecast(table, **options).tables["retrospective"].query("year == 2017")
    then = fishabm.forecast(table[:-1], **options).table
    assert len(then) == 4
    assert past["forecast"].tolist() == pytest.approx(then["value"].tolist())
    assert past["error_percent"].iloc[0] == pytest.approx(100 * (table["age3"][16] / table["age3"][17] - 1))


def test_a_covariates_effect_is_found_at_its_lag():
    table = simulated(3, 30, noise=0.02, ocean_effect=0.5)
    answer = fishabm.forecast(table, covariate=["ocean"], min_age=3)
    assert answer.summary["forecast"]["method"] == "sibling_covariates"
    assert answer.tables["coefficients"]["value"].iloc[-1] == pytest.approx(0.5, abs=0.02)
    early = table[["year", "ocean"]].assign(year=table["year"] - 1)
    apart = fishabm.forecast(table.drop(columns="ocean"), covariate=["ocean"], covariate_table=early, lag=2, min_age=3)
    pd.testing.assert_frame_equal(apart.table, answer.table)


def test_the_network_learns_what_the_naive_forecast_cannot():
    scores = fishabm.forecast(simulated(4, 30, noise=0.05), neural=True, min_age=3).table.set_index("method")
    assert scores["log_error"]["neural"] < 0.6 * scores["log_error"]["naive"]


def test_a_window_forgets_an_earlier_regime():
    table = simulated(5, noise=0)
    table.loc[:10, "age3"] *= 3
    found = fishabm.forecast(table, min_age=3, window=8).table.set_index("method")["value"]["sibling"]
    assert found == pytest.approx(5 * table["age2"].iloc[-1])


def test_a_shuffled_brood_table_with_european_ages_or_years_across_gives_the_same(tule):
    tule = tule.tail(15)
    columns = {f"0.{age - 1}": tule.set_index(tule["year"] - age)[f"age{age}"] for age in range(2, 7)}
    broods = pd.DataFrame(columns).rename_axis("Brood year").reset_index().sample(frac=1, random_state=1)
    expected = fishabm.forecast(tule).table
    for form in (broods, tule.set_index("year").T.rename_axis("age")):
        pd.testing.assert_frame_equal(fishabm.forecast(form).table, expected)


def test_each_european_class_is_forecast_from_its_own_sibling():
    """Fish that spent one winter in the lake come back 4 to 1 a year later, and those that spent two, 1 to 2."""
    early = np.random.default_rng(8).lognormal(8, 0.7, (2, 21))
    table = pd.DataFrame({"return_year": range(2001, 2021), "1.2": early[0, 1:], "2.2": early[1, 1:]})
    table["1.3"], table["2.3"] = 4 * early[0, :-1], early[1, :-1] / 2

    answer = fishabm.forecast(table, min_age=5)
    classes = answer.tables["ages"].query("method == 'sibling_classes'").set_index("age_class")["value"]
    assert classes.to_dict() == pytest.approx(
        {"1.3": 4 * early[0, -1], "2.3": early[1, -1] / 2, "2.2": early[1, -5:].mean()}
    )
    assert answer.table["method"].tolist() == ["naive", "sibling", "sibling_classes"]
    assert answer.summary["forecast"]["method"] == "sibling_classes"
    assert "siblings" in answer.figures


def test_a_dated_covariate_is_averaged_over_its_season_at_the_chosen_site():
    table = simulated(3, 20, noise=0.02, ocean_effect=0.5)
    rows = [
        (site, f"{year}-{month:02}-15", ocean + shift if site == "A" else month)
        for year, ocean in zip(table["year"], table["ocean"], strict=True)
        for month, shift in ((4, -1), (5, 1), (9, year % 7))
        for site in "AB"
    ]
    dated = pd.DataFrame(rows, columns=["site", "date", "ocean"])
    options = {"covariate": "ocean", "covariate_table": dated, "period": "Apr-Jun", "where": {"site": "A"}}
    found = fishabm.forecast(table.drop(columns="ocean"), **options)
    pd.testing.assert_frame_equal(found.table, fishabm.forecast(table, covariate="ocean").table)


def test_zeros_and_gaps_are_listed_and_left_out():
    table = simulated(6, noise=0)
    table.loc[3, "age3"], table.loc[5:6, "age2"] = 0, np.nan
    answer = fishabm.forecast(table.drop(index=10), min_age=3)
    assert answer.summary["forecast"]["value"] == pytest.approx(5 * table["age2"].iloc[-1])
    notes = " ".join(answer.findings)
    assert "age 2 in 2005-2006, 2010; age 3 in 2010" in notes
    assert "Zero counts are left out of the regressions: age 3 in 2003" in notes


def test_a_short_series_has_a_forecast_but_no_interval():
    answer = fishabm.forecast(simulated(7, 8))
    assert np.isnan(answer.summary["forecast"]["low"])
    assert "too few years" in " ".join(answer.findings)
    assert set(answer.figures) == {"forecasts", "siblings"}


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (simulated(1, 5), {}, "no forecast for 2005"),
        (simulated(1).drop(columns="age2"), {}, "successive ages"),
        (simulated(1).assign(year=2000), {}, "more than one row for 2000"),
        (simulated(1).assign(age3=-4), {}, "negative"),
        (simulated(1).assign(ocean=1), {"covariate": ["ocean"]}, "must vary"),
        (simulated(1), {"covariate": ["ocean"], "lag": 0}, "no ocean for 2025"),
        (simulated(1).assign(age2=30, age3=70), {}, "look like age shares"),
        (simulated(1).assign(age3=lambda t: t["age3"].shift(-1)), {}, "looks like a brood table"),
        (simulated(1).assign(age2=0, age3=0), {}, "only zeros"),
        (simulated(1), {"lag": 2}, "would be ignored"),
        (simulated(1), {"min_age": 4}, "oldest fish"),
        (simulated(1), {"window": 3}, "at least 6 years"),
    ],
)
def test_what_cannot_be_forecast_is_refused(table, options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.forecast(table, **options)


def test_the_command_forecasts_the_bundled_runs(tmp_path, capsys):
    assert main(["forecast", "tule_runs", "--min-age", "3", "--json", "--out", str(tmp_path / "out")]) == 0
    found = json.loads(capsys.readouterr().out)
    # The agencies' own forecast for 2011 was 133.5 thousand (Tule Chinook Work Group 2011, Table 7).
    assert found["forecast"]["value"] == pytest.approx(133.5, rel=0.1)
    assert found["methods"][0]["value"] == pytest.approx(102.9)
    assert (tmp_path / "out" / "figures" / "errors.png").is_file()
