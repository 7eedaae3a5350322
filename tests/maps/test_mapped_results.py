"""A river's shape, from its scenario through a saved result to figures and GeoJSON."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from saved_maps import DOWNSTREAM, LENGTHS_KM, UTM, features, geojson, in_metres, shapefile_parts

import fishabm
from fishabm.reports.figures.maps import shading
from fishabm.reports.figures.maps.river import river_figure
from fishabm.results.maps.layout import lay_out
from fishabm.results.maps.river_shape import RiverShape

RIVER = b"""
years = 9
replicates = 1
fates = "expected"
founders = { years = 3, spawners = { column = "length_km" } }
species.smolt_age = 2
places.ocean = { kind = "ocean", maturation = [1], survival = [0.05] }

[reaches]
table = "streams.shp"
to = { by = "downstream", default = "ocean" }
adult_passage = { at = { 13 = 0 } }
recruitment = { curve = "beverton-holt", productivity = 80, capacity = { column = "length_km", times = 900 } }
"""
FILES = {"river.toml": RIVER, **shapefile_parts(features())}


@pytest.fixture
def river(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path / "river.toml"


def creek(changes=None):
    return fishabm.load("culvert-creek", changes={"fates": "expected", **(changes or {})}, years=12, replicates=1)


def words(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def test_a_map_goes_from_its_file_to_a_report_and_stays_with_the_result(river, tmp_path):
    result = fishabm.run(river, out=tmp_path / "out")
    saved = json.loads((tmp_path / "out" / "reaches.geojson").read_text())
    by_reach = {feature["properties"]["reach"]: feature["properties"] for feature in saved["features"]}

    assert {name: row["downstream"] for name, row in by_reach.items()} == DOWNSTREAM | {"11": "ocean"}
    assert [by_reach[name]["occupancy"] for name in DOWNSTREAM] == [1, 1, 0, 0, 0]
    assert sum(row["spawners"] for row in by_reach.values()) == pytest.approx(
        result.metrics["value"]["long_run_spawners"]
    )
    assert saved["features"][1]["geometry"]["coordinates"] == [[507_000, 5_004_000], [504_000, 5_000_000]]
    assert saved["crs"]["properties"]["name"] == UTM

    assert fishabm.load(tmp_path / "out").lines.crs == UTM
    (tmp_path / "out" / "tables" / "streams.zip").unlink()
    figures = fishabm.open_result(tmp_path / "out").figures
    assert {"13: 0%", "none pass", "2 km"} <= set(words(figures["occupancy"]))


def test_the_stage_with_least_room_is_mapped_as_limiting(river, tmp_path):
    stages = [
        {"name": "summer", "age": 1, "survival": 0.3, "capacity": {"at": {"11": 100}, "otherwise": 1e6}},
        {"name": "winter", "age": 2, "survival": 0.5, "capacity": 1000, "smolting": 1},
    ]
    changes = {"reaches.recruitment": None, "species": {"fecundity": 2500}, "reaches.stages": stages}
    result = fishabm.run(river, changes=changes, out=tmp_path / "out")

    saved = json.loads((tmp_path / "out" / "reaches.geojson").read_text())["features"]
    assert [each["properties"]["limiting_stage"] for each in saved] == ["summer", "winter", None, None, None]
    assert {"11: summer", "12: winter", "13: none"} <= set(words(result.figures["limiting_stage"]))


def test_lines_last_through_an_upload_and_a_workbook(river, tmp_path):
    expected = fishabm.load(river)
    for scenario in (
        fishabm.load("river.toml", uploads=FILES),
        fishabm.load(fishabm.new(tmp_path / "book", source=river, workbook=True)),
    ):
        np.testing.assert_array_equal(scenario.lines.points, expected.lines.points)
        np.testing.assert_array_equal(scenario.network.tree.below, expected.network.tree.below)


def test_a_map_in_feet_keeps_its_lengths_in_a_workbook(river, tmp_path):
    (tmp_path / "streams.prj").write_text(UTM.replace('metre",1', 'foot",0.3048'))
    book = fishabm.load(fishabm.new(tmp_path / "book", source=river, workbook=True))
    assert book.reaches.numbers("length_km") == pytest.approx(0.3048 * np.array(LENGTHS_KM))


def test_a_new_scenario_takes_a_map_in_place_of_its_reaches(river, tmp_path):
    (tmp_path / "mine.geojson").write_bytes(geojson(features()[:4]))
    made = fishabm.new(tmp_path / "new", source=river, reaches=tmp_path / "mine.geojson")
    (tmp_path / "mine.geojson").unlink()
    assert fishabm.load(made).reach_names == ["11", "12", "13", "14"]


def test_links_that_a_scenario_does_not_use_are_pointed_out(river):
    assert 'by = "downstream", default = "ocean"' in " ".join(
        fishabm.load(river, changes={"reaches.to": "ocean"}).notes
    )
    assert not creek().notes and creek().unread_columns == creek({"reaches.map": None}).unread_columns


def test_a_comparison_maps_the_change_and_marks_the_barrier_that_was_opened(tmp_path):
    answer = fishabm.compare(creek(), variant={"reaches.adult_passage.at.Mill Creek": 1}, out=tmp_path / "out")
    rows = [each["properties"] for each in json.loads((tmp_path / "out" / "change.geojson").read_text())["features"]]

    assert sum(row["change"] for row in rows) == pytest.approx(answer.tables["ranking"]["difference"].max())
    assert [row["reach"] for row in rows if row["actions"]] == ["Mill Creek"]
    assert "now 100% pass" in words(answer.figures["change"])


def test_a_plan_marks_its_chosen_actions_at_their_reaches_and_places():
    actions = pd.DataFrame(
        [
            ("Culvert", "reaches.adult_passage", "mill creek", 1, 5),
            ("Ladder", "places.weir.adult_passage", None, 1, 5),
            ("Too dear", "reaches.adult_passage", "Upper Creek", 1, 99),
        ],
        columns=["action", "setting", "reach", "value", "cost"],
    )
    answer = fishabm.plan(creek(), actions, budget=10)
    assert {"Culvert", "Ladder", "Too dear"} & set(words(answer.figures["change"])) == {"Culvert", "Ladder"}


def test_a_barrier_is_shown_at_its_median_in_the_last_year():
    passage = {
        "Mill Creek": {"uniform": [0.2, 0.4]},
        "Mill Springs": {"steps": [[1, 0], [9, 0.8]]},
        "Upper Creek": {"driver": "flow"},
    }
    changes = {"reaches.adult_passage": {"at": passage, "otherwise": 1}, "drivers.flow": {"value": 0.5}}
    shape = RiverShape.of_scenario(creek(changes))
    shown = {shape.names[node]: shape.passage[node] for node in shape.barriers}
    assert shown == pytest.approx({"Mill Creek": 0.3, "Mill Springs": 0.8, "Upper Creek": np.nan}, nan_ok=True)


def test_on_a_map_barriers_and_dams_lie_at_lower_ends_however_the_lines_were_drawn(river):
    (river.parent / "up.json").write_bytes(geojson(features(place=lambda points: in_metres(points[::-1]))))
    shape = RiverShape.of_scenario(fishabm.load(river, changes={"reaches.table": river.parent / "up.json"}))
    ends = [(0, 0), (4, 0), (4, 0), (7, -4), (7, -4), (0, 0)]
    np.testing.assert_allclose(lay_out(shape).points, in_metres(ends))

    shape = RiverShape.of_scenario(creek())
    points = dict(zip(shape.names, lay_out(shape).points.tolist(), strict=True))
    assert points["weir"] == points["Middle Creek"]


def generated(count):
    """Reaches that each drain to one of the 15 before them, a tenth with a barrier, above a dam."""
    rng = np.random.default_rng(count)
    below = [count, *(rng.integers(max(reach - 15, 0), reach) for reach in range(1, count)), count + 1, -1]
    passage = np.append(rng.choice([0, 0.5, 1], count, p=[0.05, 0.05, 0.9]), [0.9, 1])
    names = [*(f"Reach {reach}" for reach in range(count)), "Big Dam", "ocean"]
    systems = [f"River {reach // 40}" for reach in range(count)]
    return RiverShape(names, ["reach"] * count + ["dam", "ocean"], np.array(below), passage, systems)


@pytest.mark.parametrize("count", [5, 55, 300, 2000])
def test_a_tree_gives_each_reach_room_and_no_name_hides_another(count):
    shape = generated(count)
    layout = lay_out(shape)
    assert len(np.unique(layout.points, axis=0)) == count + 2
    for node, join in enumerate(layout.joins[:-1]):
        np.testing.assert_allclose(join[[0, -1]], [layout.lines[node][0][-1], layout.lines[shape.below[node]][0][0]])

    figure = river_figure(shape, shading.spawners(np.arange(count) * 10.0), {"Fish ladder": ["Big Dam"]})
    FigureCanvasAgg(figure).draw()
    texts = figure.axes[0].texts
    boxes = [Text.get_window_extent(text) for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())

    written = " ".join(text.get_text() for text in texts)
    assert all(name in written for name in ("Big Dam", "Fish ladder", "Reach 4" if count < 60 else "River 1"))


def test_gains_and_losses_share_a_scale_and_specks_are_grey():
    found = shading.change(np.array([200, -200, 40, 1e-9, -1e-9]))
    assert list(found.legend) == ["gain of 100+", "gain of 30+", "within 6", "loss of 100+"]
    assert found.texts == ["+200", "-200", "+40", "0", "0"]
