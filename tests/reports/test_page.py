"""Pages, their pictures, and the words that they use."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import fishabm
from fishabm.reports.figures import style
from fishabm.reports.page import Section, write_page
from fishabm.reports.pictures import to_pictures, to_png
from fishabm.reports.setting_names import name_settings
from fishabm.reports.wording import fine_percent, number


def figure():
    made, axes = style.new_figure(size=(4, 2), margins=style.Margins())
    axes.plot([0, 1, 2], [0, 2, 1], "--", color="#123456", linewidth=3)
    return made


def stroke(svg):
    """The line's points, width and dashes, as shares of the picture's width."""
    root = ElementTree.fromstring(svg)
    path = next(each for each in root.iter() if "#123456" in each.get("style", ""))
    sizes = re.findall(r"stroke-(?:width|dasharray): ([\d.,]+)", path.get("style"))
    numbers = re.findall(r"[\d.]+", " ".join([path.get("d"), *sizes]))
    return np.array(numbers, float) / float(root.get("viewBox").split()[2])


def test_one_pass_draws_what_matplotlib_draws_in_two():
    pictures = to_pictures(figure())
    theirs = io.StringIO()
    figure().savefig(theirs, format="svg")
    assert pictures.png == to_png(figure())
    assert stroke(pictures.svg) == pytest.approx(stroke(theirs.getvalue()), rel=1e-4)
    assert 'width="4in" height="2in"' in pictures.svg


def test_a_figure_is_saved_in_both_formats_under_a_name_that_windows_allows(tmp_path):
    write_page(tmp_path, "Title", [], [Section("Nets", figure=figure(), name="Zone 6: nets")])
    assert sorted(path.name for path in (tmp_path / "figures").iterdir()) == [
        "Zone 6%3A nets.png",
        "Zone 6%3A nets.svg",
    ]


def test_rates_keep_the_figures_that_were_typed():
    shares = (0, 0.00034, 0.125, 0.4, 0.9995, 1)
    assert list(map(fine_percent, shares)) == ["0%", "0.034%", "12.5%", "40%", "99.95%", "100%"]
    assert number(99.97) == "100"


@pytest.mark.parametrize(
    ("key", "heading", "today"),
    [
        ("places.dam.juvenile_mortality", "Juvenile mortality at dam (proportion)", 0.3),
        ("places.fishery.rule.rate", "Harvest rate at fishery (proportion)", 0.2),
        ("places.ocean.mortality.1.uniform.2", "High end of mortality in year 1 at sea", 0.98),
        ("species.fecundity", "Fecundity (eggs)", 4000),
        ("reaches.smolt_capacity.times", "Multiplier on smolt capacity", 1),
        ("viability.critical", "Critical threshold", None),
    ],
)
def test_a_setting_is_named_in_words_with_its_unit_and_todays_value(key, heading, today):
    name = name_settings(fishabm.load("starter"), [key])[key]
    assert (name.heading, name.today) == (heading, today)
