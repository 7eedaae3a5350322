"""A whole scenario with days, on a made-up record under the name of the public one that it reads."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from rivers import fish
from scipy import stats
from scipy.special import expit

import fishabm
from fishabm.reports import run_report
from fishabm.reports.page import to_png

SCENARIO = Path(__file__).parents[1] / "fixtures" / "warm-river.toml"
# The survivors of a hazard of 0.03 a day travel as if at this speed, and not at 20 km a day.
SPEED = np.sqrt(20**2 + 2 * 0.03 * 200)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """The eggs, which are 0.4 C warmer than the gauge, are at 11 C in every year but 2010, when they are at 13 C."""
    root = tmp_path_factory.mktemp("warm")
    (root / "public").mkdir()
    (root / "examples").mkdir()

    dates = pd.date_range("2002-01-01", "2022-11-10", name="date")
    gauge = pd.DataFrame({"keswick_c": np.where(dates.year == 2010, 12.6, 10.6)}, dates)
    gauge.to_csv(root / "public" / "sacramento_temperature_daily.csv")
    return fishabm.run(shutil.copy(SCENARIO, root / "examples"), workers=1)


def test_only_the_warm_year_loses_eggs(result):
    survival = result.data["egg_heat_survival"].mean("replicate").to_series()
    assert survival.pop(2010) == approx(1 - 0.8180, abs=1e-4)
    assert survival.to_numpy() == approx(1)


def test_the_river_and_the_sea_take_their_shares(result):
    smolts = fish(result.passage, place="river", stage="smolt")
    at_sea = fish(result.passage, place="ocean", stage="smolt")
    assert at_sea / smolts == approx(np.exp(450 * (20 - SPEED) / 200), rel=1e-3)

    rng = np.random.default_rng(1)
    entry = stats.norm(90, 12).rvs(200_000, rng) + rng.wald(450 / SPEED, 450**2 / 200, 200_000)
    lost = fish(result.fates, year=2005, cause="year 1 at sea")
    entered = fish(result.passage, year=2004, place="ocean", stage="smolt")
    assert 1 - lost / entered == approx(expit(-0.9 - 0.0258 * entry).mean(), rel=5e-3)


@pytest.mark.filterwarnings("error")
def test_the_report_shows_when_smolts_come_and_how_long_they_take(result):
    sections = {section.name or section.title: section for section in run_report.sections(result)}
    (smolts,) = sections["timing"].figure.axes
    assert [label.get_text() for label in smolts.get_yticklabels()] == ["reaches", "river", "ocean"]
    medians = [segment[0, 0] for segment in smolts.collections[-1].get_segments()]
    assert medians == approx([90, 90, 90 + 450 / SPEED], abs=0.1)

    dates = sections["Dates at each place"].table.set_index("Place")
    assert dates["Half by"].tolist() == ["31 March", "31 March", "22 April"]
    assert dates.loc["river", "Days to pass"] == round(450 / SPEED, 1)

    (days,) = sections["journeys"].figure.axes
    assert days.lines[0].get_ydata() == approx(450 / SPEED, rel=1e-4)
    assert all(to_png(sections[name].figure, 30) for name in ("timing", "journeys"))
