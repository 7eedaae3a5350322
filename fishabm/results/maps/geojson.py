"""Results by reach as GeoJSON, for a GIS."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishabm.results.maps.river_shape import RiverShape
from fishabm.results.spans import long_run
from fishabm.results.stages import limiting_stages


def long_run_by_reach(data: xr.Dataset) -> pd.DataFrame:
    """The long-run mean of each result that is kept by year and reach, indexed by reach."""
    by_reach = {str(name): each.values for name, each in data.data_vars.items() if each.dims == ("year", "reach")}
    means = {name.removesuffix("_mean"): values[long_run(data)].mean(axis=0) for name, values in by_reach.items()}
    return pd.DataFrame(means, index=data["reach"].values)


def run_geojson(data: xr.Dataset) -> str | None:
    """A run's long-run results, or None if its reaches have no lines."""
    river = RiverShape.of_data(data)
    if river is None or river.lines is None:
        return None

    values = long_run_by_reach(data)
    if "rearing_stage" in data.coords:
        values["limiting_stage"] = pd.Series(limiting_stages(data), dtype=object)
    return to_geojson(river, values)


def to_geojson(river: RiverShape, values: pd.DataFrame) -> str:
    """A feature for each reach, in the map's own coordinates. `values` has a row for each, in order."""
    assert river.lines
    reaches = slice(river.reach_count)
    about = {
        "reach": river.names[reaches],
        "system": river.systems,
        "downstream": [river.names[node] for node in river.below[reaches]],
        "adult_passage": river.passage[reaches],
    }
    table = pd.DataFrame(about).join(values.reset_index(drop=True))
    properties = table.astype(object).where(table.notna(), None).to_dict("records")

    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if river.lines.crs and not river.lines.in_degrees:  # the form from before RFC 7946, which GDAL and QGIS still read
        collection["crs"] = {"type": "name", "properties": {"name": river.lines.crs}}
    collection["features"] = [
        {"type": "Feature", "properties": row, "geometry": _geometry(line)}
        for row, line in zip(properties, river.lines.parts, strict=True)
    ]
    return json.dumps(collection, allow_nan=False)


def _geometry(line: list[np.ndarray]) -> dict[str, Any] | None:
    if not line:
        return None
    if len(line) == 1:
        return {"type": "LineString", "coordinates": line[0].tolist()}
    return {"type": "MultiLineString", "coordinates": [part.tolist() for part in line]}
