"""The figures of a run show the run's own numbers."""

import numpy as np
import pytest
from rivers import simple

import fishabm
from fishabm.reports import headlines, run_report
from fishabm.reports.figures import passage, reaches, risks, series, style
from fishabm.reports.page import to_png
from fishabm.reports.timing_sections import timing_sections
from fishabm.reports.wording import percent


def line(axes, label):
    return next(each for each in axes.lines if each.get_label().startswith(label))


def test_the_fan_is_the_median_and_many_founders_do_not_squash_it():
    result = fishabm.run("starter", changes={"founders.spawners": 20_000}, replicates=25, years=15, workers=1)
    axes = series.series(result, "spawners").axes[0]
    later = result.years.query("year > 5").groupby("year")["spawners"]
    np.testing.assert_allclose(line(axes, "Median").get_ydata(), later.median())
    assert later.quantile(0.95).max() < axes.get_ylim()[1] < 10_000
    assert axes.texts[0].get_text() == "Founder years: 20,000 a year, off the scale"


def test_the_curve_of_extinction_ends_at_its_chance():
    changes = {"places.dam.juvenile_mortality": 0.93}
    result = fishabm.run("starter", changes=changes, replicates=50, years=28, workers=1)
    chance = result.metrics.loc["extinction_probability", "value"]
    assert 0 < chance < 1
    assert line(risks.risk(result).axes[0], "Extinct").get_ydata()[-1] == chance
    assert f"died out in {50 * chance:.0f} of 50 replicates" in " ".join(headlines.findings(result))


def test_routes_are_drawn_at_their_shares():
    routes = {"$a_$": {"share": 0.25}, "spill": {}}
    figure = passage.routes(fishabm.run(simple({"places.river": {"kind": "dam", "routes": routes, "to": "ocean"}})))
    assert [bar.get_width() for bar in figure.axes[0].patches] == pytest.approx([0.25, 0.75])
    assert to_png(figure, 30).startswith(b"\x89PNG")  # a name read as mathematics would fail here


def test_a_large_basin_is_drawn_by_river():
    rows = [{"reach": f"R{number}", "system": "Big" if number < 900 else "Small"} for number in range(1000)]
    result = fishabm.run(fishabm.load(simple(), changes={"reaches.table": rows}))
    axes = reaches.reaches(result).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Big (900)", "Small (100)"]
    assert reaches.reach_table(result)["Mean spawners"].tolist() == [10_000] * 1000


@pytest.mark.filterwarnings("error")
def test_a_run_with_no_fish_and_one_year_to_judge_still_has_its_figures():
    result = fishabm.run(simple({"founders.spawners": 0, "years": 3, "fates": "binomial"}))
    assert list(result.figures) == ["spawners", "risk", "recruits", "losses"]
    assert all(to_png(figure, 30) for figure in result.figures.values())
    assert {tile.metric: tile.value for tile in headlines.tiles(result)}["extinction_probability"] == "100%"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("scenario", "years", "extra"),
    [
        ("deschutes-chinook-supplemented", 12, {"tiers", "hatchery", "reaches"}),
        ("example-spill-or-barge", 12, {"routes", "states"}),
        ("example-eight-dam-spill", 7, {"routes", "timing", "journeys"}),
        ("example-size-selection", 12, {"lengths"}),
        ("snake-spring-chinook", 30, {"jeopardy", "reaches"}),
        ("example-branching-river", 12, {"reaches", "river"}),
    ],
)
def test_a_figure_appears_only_where_the_scenario_has_its_subject(scenario, years, extra):
    sections = run_report.sections(fishabm.run(scenario, replicates=2, years=years, workers=1))
    assert {each.name for each in sections if each.figure} == {
        "spawners",
        "risk",
        "recruits",
        "losses",
        "harvest",
    } | extra
    assert all(to_png(each.figure, 30) for each in sections if each.name in extra - {"reaches"})


@pytest.mark.filterwarnings("error")
def test_each_reach_has_its_journey_and_a_river_without_fish_has_no_timing():
    changes = {
        "reaches.table": [{"reach": "A", "km": 10}, {"reach": "B", "km": 200}],
        "smolts.departure_day": {"mean": 360},
        "places.river.length_km": {"column": "km"},
        "places.river.speed_km_per_day": 10,
        "places.river.temperature": 5,
    }
    by_reach = timing_sections(fishabm.run(simple(changes)))[-1].table
    assert by_reach.to_numpy().tolist() == [["A", 1, 5], ["B", 20, 100]]
    assert timing_sections(fishabm.run(simple(changes | {"founders.spawners": 0}))) == []


def test_jeopardy_standards_are_among_the_headlines():
    result = fishabm.run("snake-spring-chinook", replicates=5, years=30, workers=1)
    passing = result.jeopardy.query("standard == 'survival' and years == 24")["passes"].sum()
    tile = next(tile for tile in headlines.tiles(result) if tile.label == "the survival standard over 24 years")
    assert tile.detail == f"{passing} of 7 stocks pass, and 80% must"
    assert tile.value == ("Met" if passing >= 6 else "Not met")


@pytest.mark.filterwarnings("error")
def test_letters_that_the_usual_font_lacks_come_from_another_or_are_boxed():
    """matplotlib brings a font that has this hiragana letter, and no font has the unassigned one."""
    label = style.literal("A\u306e\u0378")
    assert label == "A\u306e\u25a1"
    figure, axes = style.new_figure(size=(2, 1))
    axes.set_yticks([0], [label])
    assert to_png(figure, 30) and style.room_for([label]) > style.room_for(["A"])


def test_a_small_risk_is_never_rounded_to_none():
    shares = (0, 0.0001, 0.004, 0.25, 0.996, 0.9999, 1)
    assert list(map(percent, shares)) == ["0%", "<0.1%", "0.4%", "25%", "99.6%", ">99.9%", "100%"]
