"""Telling a map by its content, and reading it as a table."""

import io
import struct
import zipfile
from pathlib import PurePosixPath

from fishabm.errors import InputError
from fishabm.tables.formats.archives import ZIP, unpack
from fishabm.tables.maps.geojson import is_geojson, read_geojson
from fishabm.tables.maps.geopackage import is_geopackage, read_geopackage
from fishabm.tables.maps.shapefiles import is_shapefile_name, read_shapefile
from fishabm.tables.table import Table

_SHP = b"\0\0\x27\x0a"
_ZIPPED_WHOLE = (".gpkg", ".geojson")
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, struct.error)


def is_map(content: bytes) -> bool:
    if content.startswith(ZIP):
        try:
            names = zipfile.ZipFile(io.BytesIO(content)).namelist()
        except (zipfile.BadZipFile, *_DAMAGE, NotImplementedError):
            return False
        return any(name.lower().endswith((".shp", *_ZIPPED_WHOLE)) for name in names)
    return content.startswith(_SHP) or is_geopackage(content) or is_geojson(content)


def read_map(content: bytes, name: str, sheet: str | None) -> Table:
    """`sheet` names a layer."""
    try:
        if content.startswith(ZIP):
            return _read_archive(content, name, sheet)
        return _read_single_file(content, name, sheet)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is a damaged map ({error}). Export it again from your GIS.") from None


def _read_single_file(content: bytes, name: str, sheet: str | None) -> Table:
    if content.startswith(_SHP):
        raise InputError(f"{name} is only one part of a shapefile. Put all its files in a zip archive, and give that.")
    if is_geopackage(content):
        return read_geopackage(content, name, sheet)
    if sheet is not None:
        raise InputError(f"{name} has one layer, so there is no '{sheet}' to choose.")
    return read_geojson(content, name)


def _read_archive(content: bytes, name: str, sheet: str | None) -> Table:
    # A Mac adds a hidden twin of each file that it zips.
    members = unpack(content, name, f"{name} is a damaged zip archive.")
    members = {member: each for member, each in members.items() if not PurePosixPath(member).name.startswith("._")}
    if any(map(is_shapefile_name, members)):
        return read_shapefile(members, name, sheet)

    maps = [member for member in members if member.lower().endswith(_ZIPPED_WHOLE)]
    if len(maps) != 1:
        raise InputError(f"{name} holds {len(maps)} maps. Unzip it, and give the one of the streams.")
    return _read_single_file(members[maps[0]], name, sheet)
