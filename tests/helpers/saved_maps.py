"""One small network of streams, in the many forms that a GIS saves it in."""

import io
import json
import sqlite3
import struct
import zipfile

import shapefile

# By id: the name, the stream that it flows into, and its points in km, from the top down.
STREAMS = {
    11: ("Río Claro", 0, [(4, 0), (2, 0), (0, 0)]),
    12: ("Río Claro", 11, [(7, 4), (4, 0)]),
    13: ("Elk Creek", 11, [(7, -4), (4, 0)]),
    14: ("", 13, [(7, -6), (7, -4)]),
    15: ("Elk Creek", 13, [(10, -4), (7, -4)]),
}
DOWNSTREAM = {str(number): str(lower or "") for number, (_, lower, _) in STREAMS.items()}
LENGTHS_KM = [4, 5, 5, 2, 3]
UTM = 'PROJCS["NAD83 / UTM zone 10N",GEOGCS["NAD83",UNIT["degree",0.0174532925199433]],UNIT["metre",1]]'


def in_metres(points):
    return [(500_000 + 1000 * x, 5_000_000 + 1000 * y) for x, y in points]


def in_degrees(points):
    """At 60 degrees north, where a degree of longitude is half one of latitude."""
    return [(-150 + 2 * x / 111.195, 60 + y / 111.195) for x, y in points]


def features(columns=None, place=in_metres):
    """`columns` gives each stream's further values, from its id and that of the stream below."""
    return [
        ({"COMID": number, "GNIS_NAME": name, **(columns(number, lower) if columns else {})}, place(points))
        for number, (name, lower, points) in STREAMS.items()
    ]


def geojson(streams):
    listed = [
        {"type": "Feature", "properties": values, "geometry": {"type": "LineString", "coordinates": points}}
        for values, points in streams
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()


def shapefile_parts(streams, name="streams", encoding="utf-8", crs=UTM):
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        for header, value in streams[0][0].items():
            writer.field(header, "C" if isinstance(value, str) else "N", 30, 0 if isinstance(value, str) else 3)
        for values, points in streams:
            writer.record(*values.values())
            writer.linez([[(x, y, 120) for x, y in points]])
    return {f"{name}.{suffix}": file.getvalue() for suffix, file in files.items()} | {f"{name}.prj": crs.encode()}


def zip_of(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def geopackage(**layers):
    """Each line is a big-endian multi-line with heights, behind an envelope."""
    database = sqlite3.connect(":memory:")
    database.execute("CREATE TABLE gpkg_spatial_ref_sys (srs_id, definition)")
    database.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (100000, ?)", [UTM])
    database.execute("CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id)")

    for layer, streams in layers.items():
        database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 'MULTILINESTRING', 100000)", [layer])
        database.execute(f"CREATE TABLE {layer} (geom, {', '.join(streams[0][0])})")
        for values, points in streams:
            blob = b"GP\0\x02" + bytes(36) + struct.pack(">BIIBII", 0, 1005, 1, 0, 1002, len(points))
            blob += b"".join(struct.pack(">3d", x, y, 120) for x, y in points)
            database.execute(f"INSERT INTO {layer} VALUES (?{', ?' * len(values)})", [blob, *values.values()])

    database.commit()
    content = database.serialize()
    database.close()
    return content


def csv_with_lines(streams):
    rows = [",".join(["WKT", *streams[0][0]])]
    for values, points in streams:
        line = ", ".join(f"{x} {y}" for x, y in points)
        rows.append(",".join([f'"MULTILINESTRING (({line}))"', *map(str, values.values())]))
    return "\n".join(rows).encode()
