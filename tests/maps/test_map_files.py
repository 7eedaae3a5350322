"""Maps of streams become reaches with the same names, links and lengths, in whichever form they come."""

import numpy as np
import pytest
from saved_maps import (
    DOWNSTREAM,
    LENGTHS_KM,
    UTM,
    csv_with_lines,
    features,
    geojson,
    geopackage,
    in_degrees,
    in_metres,
    shapefile_parts,
    zip_of,
)
from saved_tables import read

from fishabm.errors import InputError
from fishabm.tables.maps.line_ends import link_by_ends
from fishabm.tables.maps.reaches import join_map, reaches_of_map
from fishabm.tables.reader import read_table
from fishabm.tables.selection import select_rows


def reaches(content, where=None):
    streams = read(content)
    return reaches_of_map(streams, select_rows(streams, where)).table


def links(table):
    return dict(zip(table.cells("reach"), table.cells("downstream"), strict=True))


def in_feet(points):
    return np.divide(in_metres(points), 0.3048).tolist()


def in_web_mercator(points):
    x, y = np.radians(in_degrees(points)).T
    return (6_378_137 * np.column_stack([x, np.log(np.tan(np.pi / 4 + y / 2))])).tolist()


FORMS = {
    "geojson": lambda: geojson(features(place=in_degrees)),
    "geopackage": lambda: geopackage(streams=features()),
    "zipped geopackage": lambda: zip_of({"a.gpkg": geopackage(streams=features())}),
    "shapefile zipped on a Mac": lambda: zip_of(shapefile_parts(features(), "a/b") | {"__MACOSX/a/._b.shp": b"x"}),
    "shapefile from Windows": lambda: zip_of(shapefile_parts(features(), encoding="cp1252")),
    "shapefile in feet": lambda: zip_of(
        shapefile_parts(features(place=in_feet), crs=UTM.replace('metre",1', 'foot",0.3048'))
    ),
    "web mercator": lambda: zip_of(
        shapefile_parts(features(place=in_web_mercator), crs='PROJCS["WGS_1984_Web_Mercator"]')
    ),
    "csv": lambda: csv_with_lines(features()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_reaches(form):
    table = reaches(FORMS[form]())
    assert links(table) == DOWNSTREAM
    assert table.numbers("length_km") == pytest.approx(LENGTHS_KM, rel=2e-3)
    assert table.texts("system") == ["Río Claro"] * 2 + ["Elk Creek"] * 3


def test_a_shapefile_is_read_with_the_files_beside_it(tmp_path):
    for name, content in shapefile_parts(features()).items():
        (tmp_path / name.replace(".dbf", ".DBF")).write_bytes(content)
    assert read_table(tmp_path / "streams.shp").texts("COMID") == list(DOWNSTREAM)

    (tmp_path / "streams.DBF").unlink()
    with pytest.raises(InputError, match=r"lacks streams\.dbf"):
        read_table(tmp_path / "streams.shp")


@pytest.mark.parametrize(
    "columns",
    [
        lambda number, lower: {"toCOMID": lower or 999},
        lambda number, lower: {"Hydroseq": 5e13 + number, "DnHydroseq": 5e13 + lower},
        lambda number, lower: {"fromnode": number, "tonode": lower or -1},
    ],
)
def test_columns_of_links_and_lengths_are_trusted_before_the_lines(columns):
    heaped = features(lambda *ids: {**columns(*ids), "LENGTHKM": 7}, place=lambda _: [(0, 0), (1, 1)])
    table = reaches(geojson(heaped))
    assert links(table) == DOWNSTREAM
    assert set(table.numbers("length_km")) == {7}


def test_where_a_river_splits_its_main_channel_is_followed():
    rows = "NHDPlusID,FromNode,ToNode,Divergence\n5.5000900000001e13,1,2,0\n7,2,3,2\n8,2,3,1\n9,3,4,0\n"
    assert links(reaches(rows)) == {"55000900000001": "8", "7": "9", "8": "9", "9": ""}


def test_streams_that_are_not_chosen_still_carry_the_water():
    table = reaches(geojson(features()), where={"COMID": [11, 14, 15]})
    assert links(table) == {"11": "", "14": "11", "15": "11"}


@pytest.mark.parametrize("turned", [0, 1, 0.1])
@pytest.mark.parametrize("gap", [0, 6])
def test_lines_are_linked_whichever_way_they_are_drawn_and_across_small_gaps(turned, gap):
    """A comb: a main stem of 20 lines, each with a tributary that meets it at its top or half way along."""
    rng = np.random.default_rng(1)
    lines = [np.array([(1000.0 * (step + 1), 0), (1000 * step, 0)]) for step in range(20)]
    lines += [np.array([(1000.0 * step + 700, 900), (1000 * step + rng.choice([500, 1000]), 0)]) for step in range(20)]
    lines = [line + rng.uniform(-gap, gap, line.shape) for line in lines]

    is_turned = rng.random(40) < turned
    is_turned[:2] = turned == 1
    below, count = link_by_ends([[line[::-1] if turn else line] for line, turn in zip(lines, is_turned, strict=True)])
    assert below == [*range(-1, 19), *range(20)]
    assert count == is_turned.sum()


def test_rivers_that_do_not_meet_are_each_given_a_mouth_and_named():
    streams = [*features(), ({"COMID": 20}, in_metres([(3, 9), (0, 9)]))]
    table = read(geojson(streams))
    assert "2 reaches flow into no other: 11, 20" in reaches_of_map(table, table).column_notes["downstream"]


def joined(text, by=None):
    streams = read(geojson(features(lambda number, lower: {"toCOMID": lower})))
    return join_map(read(text), streams, streams, by).table


def test_lines_that_share_a_name_make_one_reach():
    table = joined("reach,capacity\nelk creek,5\nRío Claro,9\nDry Gulch,1\n")
    assert links(table) == {"elk creek": "Río Claro", "Río Claro": "", "Dry Gulch": ""}
    np.testing.assert_equal(table.numbers("length_km", allow_missing=True), [8, 9, np.nan])
    assert "1 of its lines have no reach's name" in table.notes[0] and "Dry Gulch" in table.notes[1]


def test_a_table_is_joined_by_id_and_its_own_links_stand():
    table = joined("reach,comid,downstream\nMouth,11,\nNorth,12,weir\nFar south,15,\n")
    assert links(table) == {"Mouth": "", "North": "weir", "Far south": "Mouth"}


@pytest.mark.parametrize(("by", "message"), [(None, "with `by`"), ("GNIS_NAME", "Did you mean 'Elk Creek'")])
def test_a_map_that_names_no_reach_is_refused(by, message):
    with pytest.raises(InputError, match=message):
        joined("reach,capacity\nElk Crek,5\n", by)


def test_one_of_several_layers_is_chosen():
    content = geopackage(roads=features()[:2], rivers=features())
    with pytest.raises(InputError, match="several layers: roads, rivers"):
        read(content)
    assert len(read(content, "Rivers")) == len(read(geopackage(roads=features()[:2], NHDFlowline=features()))) == 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: geojson(features())[:-9], "line 1: the GeoJSON is damaged"),
        (lambda: geojson([({}, [(1, "east"), (2, 3)])]), "damaged map"),
        (lambda: geopackage(a=features())[:5000], "not a whole GeoPackage"),
        (lambda: shapefile_parts(features())["streams.shp"], "only one part of a shapefile"),
        (lambda: zip_of({name: part[:150] for name, part in shapefile_parts(features()).items()}), "damaged map"),
        (lambda: csv_with_lines(features()).replace(b"))", b"", 1), "row 2, column 'WKT'.*not a whole line"),
    ],
)
def test_a_damaged_map_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        reaches(make())
