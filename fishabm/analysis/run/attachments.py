"""Keeping a run's extra tables, such as tags, inside results.nc, from which they come back exactly."""

import json
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr


def attach(data: xr.Dataset, tables: Mapping[str, pd.DataFrame]) -> xr.Dataset:
    """Add a variable for each column, named by position since a header may be any text. Text is kept as codes."""
    variables = {}
    for name, table in tables.items():
        for position, header in enumerate(table, start=1):
            values = table[header].to_numpy()
            attributes = {"column": header}
            if values.dtype.kind not in "fiu":
                codes, levels = pd.factorize(values)
                values = codes.astype(np.min_scalar_type(len(levels)))
                attributes["levels"] = json.dumps(list(levels))

            variables[f"{name}_column_{position}"] = (f"{name}_row", values, attributes)
    return data.assign(variables)


def _column(variable: xr.DataArray) -> np.ndarray:
    if "levels" not in variable.attrs:
        return variable.values

    levels = np.array(json.loads(variable.attrs["levels"]), dtype=object)
    return levels[variable.values]


def detach(data: xr.Dataset, names: Iterable[str]) -> tuple[xr.Dataset, dict[str, pd.DataFrame]]:
    """The arrays without the named tables, and those of the tables that were there."""
    tables = {}
    for name in names:
        columns = [each for each in data.data_vars.values() if each.dims == (f"{name}_row",)]
        if columns:
            tables[name] = pd.DataFrame({each.attrs["column"]: _column(each) for each in columns})
            data = data.drop_dims(f"{name}_row")
    return data, tables
