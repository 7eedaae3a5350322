"""The years and series of a run that its results are worked out from."""

import numpy as np
import xarray as xr


def yearly_series(data: xr.Dataset) -> dict[str, np.ndarray]:
    """The columns of years.csv, each as [replicate, year]."""
    names = (str(name) for name, variable in data.variables.items() if variable.dims == ("replicate", "year"))
    return {name: data.variables[name].values for name in names}


def after_founders(data: xr.Dataset) -> slice:
    """The positions of the years that follow the founder years."""
    return slice(int(data.attrs["founder_years"]), data.sizes["year"])


def long_run(data: xr.Dataset) -> slice:
    """The positions of the last half of the years after the founders, or of those from `output.from_year`."""
    judged = after_founders(data)
    if "from_year" in data.attrs:
        return slice(int(data.attrs["from_year"] - data["year"].values[0]), judged.stop)
    return slice((judged.start + judged.stop) // 2, judged.stop)


def span_text(data: xr.Dataset, positions: slice) -> str:
    """Some of the run's years in words, as in "years 28 to 50"."""
    years = data["year"].values[positions]
    if len(years) == 1:
        return f"year {years[0]}"
    return f"years {years[0]} to {years[-1]}"
