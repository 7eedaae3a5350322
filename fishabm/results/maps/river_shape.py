"""What is needed to draw a river. It is kept among a result's arrays, so that it outlives the scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fishabm.scenario.network.tree import NOWHERE
from fishabm.scenario.values.typical import typical_by_reach
from fishabm.scenario.values.value import Value
from fishabm.tables.maps.lines import Lines

if TYPE_CHECKING:
    import xarray as xr

    from fishabm.scenario.scenario import Scenario

REACH = "reach"
SEA = NOWHERE


@dataclass(frozen=True)
class RiverShape:
    """Its nodes are the reaches, in name order, and then the places on the river. The ocean is the root."""

    names: list[str]
    # REACH, or the kind of place.
    kinds: list[str]
    # The node that each drains to, which is SEA for the ocean.
    below: np.ndarray
    # The typical share of adults that gets past a place, or a reach's lower end, in the last year. NaN if it varies.
    passage: np.ndarray
    # Of each reach.
    systems: list[str]
    lines: Lines | None = None

    @property
    def reach_count(self) -> int:
        return len(self.systems)

    @property
    def barriers(self) -> list[int]:
        """The reaches that not all adults can enter."""
        return np.flatnonzero(self.passage[: self.reach_count] != 1).tolist()

    @classmethod
    def of_scenario(cls, scenario: Scenario) -> RiverShape:
        tree = scenario.network.tree
        places = [scenario.settings.places[name] for name in tree.names[tree.reach_count :]]

        def passage_by_reach(section: object) -> np.ndarray:
            value = getattr(section, "adult_passage", None)
            if not isinstance(value, Value):
                return np.ones(tree.reach_count)
            return typical_by_reach(value, tree.reach_count, scenario.years[-1])

        # A dam may pass the adults of some reaches better than those of others, and then has no one figure.
        at_places = [each[0] if (each == each[0]).all() else np.nan for each in map(passage_by_reach, places)]
        return cls(
            names=list(tree.names),
            kinds=[REACH] * tree.reach_count + [place.kind for place in places],
            below=tree.below.astype(int),
            passage=np.append(passage_by_reach(scenario.settings.reaches), at_places),
            systems=scenario.systems,
            lines=scenario.lines,
        )

    def to_variables(self) -> dict[str, Any]:
        """As xarray takes them."""
        variables: dict[str, Any] = {
            "node_name": ("node", self.names),
            "node_kind": ("node", self.kinds),
            "node_below": ("node", self.below),
            "node_passage": ("node", self.passage),
        }
        if self.lines:
            parts = [(reach, len(part)) for reach, line in enumerate(self.lines.parts) for part in line]
            x, y = self.lines.points.T
            variables["line_reach"] = ("line", [reach for reach, _ in parts])
            variables["line_points"] = ("line", [points for _, points in parts])
            variables["point_x"] = ("point", x, {"crs": self.lines.crs})
            variables["point_y"] = ("point", y)
        return variables

    @classmethod
    def of_data(cls, data: xr.Dataset) -> RiverShape | None:
        """None for a result of version 1.0, which did not keep it."""
        if "node_below" not in data:
            return None

        lines = None
        if "line_reach" in data:
            points = np.column_stack([data["point_x"].values, data["point_y"].values])
            split = np.split(points, data["line_points"].values.cumsum()[:-1])
            lines = Lines([[] for _ in range(data.sizes["reach"])], str(data["point_x"].attrs.get("crs", "")))
            for reach, part in zip(data["line_reach"].values, split, strict=True):
                lines.parts[reach].append(part)

        names, kinds, systems = (data[name].values.tolist() for name in ("node_name", "node_kind", "system"))
        return cls(names, kinds, data["node_below"].values, data["node_passage"].values, systems, lines)
