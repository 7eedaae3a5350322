"""GeoJSON (RFC 7946), and its older form with a coordinate system of its own."""

import json
import re
from typing import Any

from fishabm.errors import InputError
from fishabm.tables.maps.layers import Feature, table_of_features
from fishabm.tables.table import Table
from fishabm.tables.text import decode

_OPENING = re.compile(rb"(?:\xef\xbb\xbf)?\s*\{")
_EPSG = re.compile(r"EPSG:[\d.]*?:?(\d+)$", re.IGNORECASE)


def is_geojson(content: bytes) -> bool:
    return bool(_OPENING.match(content)) and b'"FeatureCollection"' in content


def read_geojson(content: bytes, name: str) -> Table:
    notes: list[str] = []
    try:
        collection = json.loads(decode(content, name, notes))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the GeoJSON is damaged ({error.msg}). Export it again."
        ) from None

    features = [Feature(_values(each), _parts(each.get("geometry"))) for each in collection["features"]]
    return table_of_features(name, features, _crs(collection), notes)


def _values(feature: dict[str, Any]) -> dict[str, object]:
    values = dict(feature.get("properties") or {})
    if "id" in feature:
        values.setdefault("id", feature["id"])
    return values


def _parts(geometry: dict[str, Any] | None) -> list[Any]:
    kind = geometry["type"] if geometry else None
    if geometry and kind == "LineString":
        return [geometry["coordinates"]]
    if geometry and kind == "MultiLineString":
        return geometry["coordinates"]
    return []


def _crs(collection: dict[str, Any]) -> str:
    name = (collection.get("crs") or {}).get("properties", {}).get("name", "")
    if code := _EPSG.search(name):
        return f"EPSG:{code[1]}"
    return name if "[" in name else ""
