"""What a run found: its arrays, and the metrics and tables worked out from them."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishabm.engine.ledger import PASSED
from fishabm.errors import InputError, suggest
from fishabm.results.estimates import Futures, Metric
from fishabm.results.losses import loss_table
from fishabm.results.metrics import measure
from fishabm.results.spans import after_founders, yearly_series
from fishabm.results.stages import stage_table
from fishabm.results.timing import timing_table
from fishabm.results.viability import jeopardy_table, jeopardy_verdicts, risk_class

_PERCENTILES = (5, 25, 50, 75, 95)
_ESTIMATE = ["value", "low", "high"]


class Outcome:
    """`data` has all the arrays, and `run` the seed, size, versions, timing and notes."""

    def __init__(self, data: xr.Dataset, run: dict[str, Any]) -> None:
        self.data = data
        self.run = run

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name!r}>\n{self.metrics[_ESTIMATE]}"

    @property
    def name(self) -> str:
        """The scenario's name."""
        return str(self.data.attrs["name"])

    @cached_property
    def _metrics(self) -> dict[str, Metric]:
        return measure(self.data)

    def metric(self, name: str) -> Metric:
        """The metric called `name`, with each replicate's part in it."""
        if name not in self._metrics:
            raise InputError(f"'{name}' is not a metric of this scenario. {suggest(name, self._metrics, 60)}")
        return self._metrics[name]

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """A row for each metric: `value`, its simulation error as a 95% interval `low` to `high`, and a `label`."""
        rows = {name: (*metric.estimate(), metric.label) for name, metric in self._metrics.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=[*_ESTIMATE, "label"])
        return table.rename_axis("metric")

    @cached_property
    def futures(self) -> pd.DataFrame:
        """For each metric, the range from `q05` to `q95` that holds 9 futures in 10. A chance has none."""
        rows = {name: metric.futures() for name, metric in self._metrics.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=list(Futures._fields))
        return table.rename_axis("metric")

    @property
    def risk_class(self) -> str | None:
        """From "very low" to "very high", if the run judges quasi-extinction over 100 years."""
        judged = after_founders(self.data)
        name = "quasi_extinction_probability"
        if judged.stop - judged.start != 100:
            name += "_100"

        if name not in self._metrics:
            return None
        return risk_class(self._metrics[name].estimate().value)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        summary = {
            "format": int(self.data.attrs["format"]),
            "name": self.name,
            "metrics": self.metrics[_ESTIMATE].to_dict("index"),
            "futures": self.futures.dropna().to_dict("index"),
            "risk_class": self.risk_class,
            "run": self.run,
        }
        if len(verdicts := self.jeopardy_verdicts):
            summary["jeopardy"] = verdicts.to_dict("records")
        return summary

    @property
    def years(self) -> pd.DataFrame:
        """A row for each replicate and year."""
        data = self.data
        replicate, year = np.meshgrid(data["replicate"].values, data["year"].values, indexing="ij", copy=False)
        columns = {"replicate": replicate, "year": year, **yearly_series(data)}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, copy=False)

    @property
    def reaches(self) -> pd.DataFrame:
        """A row for each reach and year. Quantiles come from the replicates that were kept in detail."""
        data = self.data
        columns = {
            "reach": np.repeat(data["reach"].values, data.sizes["year"]),
            "system": np.repeat(data["system"].values, data.sizes["year"]),
            "year": np.tile(data["year"].values, data.sizes["reach"]),
        }

        grids = {"spawners_mean": data["spawners_mean"].values}
        percentiles = np.percentile(data["spawners_by_reach"].values, _PERCENTILES, axis=0)
        for level, grid in zip(_PERCENTILES, percentiles, strict=True):
            grids[f"spawners_q{level:02}"] = grid
        for name, array in data.data_vars.items():
            if array.dims == ("year", "reach"):
                grids[str(name)] = array.values

        return pd.DataFrame(columns | {name: grid.T.ravel() for name, grid in grids.items()})

    @property
    def stages(self) -> pd.DataFrame:
        """A row for each reach and rearing stage in the long run: its fish, how full it is, and whether it limits."""
        return stage_table(self.data)

    @property
    def timing(self) -> pd.DataFrame:
        """A row for each place, stage and year: when fish come there. `data["fish_by_day"]` has the whole curves."""
        return timing_table(self.data)

    @property
    def fates(self) -> pd.DataFrame:
        """The ledger's means: fish gained, lost and still alive, by year, place, stage and cause."""
        return self._ledger_rows(self.data["kind"].values != PASSED)

    @property
    def passage(self) -> pd.DataFrame:
        """Mean fish counted going by: arriving at each place, on each route and in each state."""
        counts = self._ledger_rows(self.data["kind"].values == PASSED)
        return counts.drop(columns="kind").rename(columns={"cause": "event"})

    @property
    def losses(self) -> pd.DataFrame:
        """A row for each cause of loss: `fish` a year after the founders, and their `rate` among those `reached`."""
        return loss_table(self.data)

    @property
    def jeopardy(self) -> pd.DataFrame:
        """Each reach's chance of meeting each jeopardy standard. Empty if the scenario has no thresholds."""
        return jeopardy_table(self.data)

    @property
    def jeopardy_verdicts(self) -> pd.DataFrame:
        """For each standard and span of `years`: the `stocks`, those `passing`, and whether 80% do, so it is `met`."""
        return jeopardy_verdicts(self.data)

    def _ledger_rows(self, entries: np.ndarray) -> pd.DataFrame:
        data = self.data.isel(entry=entries)
        year, entry = np.indices(data["ledger"].shape).reshape(2, -1)
        return pd.DataFrame(
            {
                "year": data["year"].values[year],
                "place": data["place"].values[entry],
                "stage": data["stage"].values[entry],
                "cause": data["cause"].values[entry],
                "fish": data["ledger"].values.ravel(),
                "kind": data["kind"].values[entry],
            }
        )
