"""The parts of reports that show results on the river itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.reports.page import Section
from fishabm.reports.wording import percent
from fishabm.results.maps.geojson import long_run_by_reach, to_geojson
from fishabm.results.maps.river_shape import RiverShape
from fishabm.results.spans import long_run, span_text
from fishabm.results.stages import limiting_stages

if TYPE_CHECKING:
    from fishabm.results.outcome import Outcome


def river_sections(outcome: Outcome) -> list[Section]:
    """A run's spawners and limiting stages on its map or tree and, on a map, its occupancy too."""
    from fishabm.reports.figures.maps import shading
    from fishabm.reports.figures.maps.river import river_figure

    river = RiverShape.of_data(outcome.data)
    if river is None or not (_has_a_shape(river) or (river.reach_count > 1 and limiting_stages(outcome.data))):
        return []

    means = long_run_by_reach(outcome.data)
    years = span_text(outcome.data, long_run(outcome.data))
    text = f"Mean spawners in each reach over {years}. {_how_to_read(river)}".strip()
    figure = river_figure(river, shading.spawners(means["spawners"].to_numpy()))
    sections = [Section("The river", text, figure, name="river")]

    if river.lines:
        text = f"The share of years in which each reach has at least one spawner, over all replicates and {years}."
        figure = river_figure(river, shading.occupancy(means["occupancy"].to_numpy()))
        sections.append(Section("Which reaches are occupied", text, figure, name="occupancy"))

    if limiting := limiting_stages(outcome.data):
        text = f"The stage in which more capacity would add most to each reach's smolts, over {years}."
        stages = outcome.data["rearing_stage"].values.tolist()
        of_reach = [limiting.get(reach, "") for reach in means.index]
        figure = river_figure(river, shading.categories("Limiting stage", stages, of_reach, otherwise="none"))
        sections.append(Section("The limiting stages on the river", text, figure, name="limiting_stage"))
    return sections


def _has_a_shape(river: RiverShape) -> bool:
    """Reaches that all drain straight to one place are better shown by the report's bars."""
    outlets = set(river.below[: river.reach_count].tolist())
    return len(outlets) > 1 or river.lines is not None or bool(river.barriers)


def _is_worth_drawing(river: RiverShape) -> bool:
    return river.reach_count > 1 or river.lines is not None or bool(river.barriers)


def _how_to_read(river: RiverShape) -> str:
    sentences = []
    if river.lines is None:
        sentences.append("The tree shows what drains to what, and is not to scale.")
    if river.barriers:
        sentences.append("A barrier is at the lower end of its reach, and its figure is the share of adults that pass.")
    return " ".join(sentences)


@dataclass
class ChangeMap:
    """How the long-run spawners of each of a baseline's reaches differ in another run.

    `actions` has the reaches and places at which each action is taken. By default, changed barriers are marked.
    """

    baseline: Outcome
    other: Outcome
    actions: Mapping[str, Sequence[str]] | None = None

    @cached_property
    def _river(self) -> RiverShape | None:
        return RiverShape.of_data(self.baseline.data)

    def _with_new_passage(self, river: RiverShape) -> RiverShape:
        """The baseline's river, with the barriers of the other run."""
        changed = RiverShape.of_data(self.other.data) or river
        new = dict(zip(zip(changed.names, changed.kinds, strict=True), changed.passage, strict=True))
        nodes = zip(river.names, river.kinds, river.passage, strict=True)
        return replace(river, passage=np.array([new.get((name, kind), old) for name, kind, old in nodes]))

    @cached_property
    def _spawners(self) -> pd.DataFrame:
        """A reach that the other run lacks has no spawners in it."""
        before = long_run_by_reach(self.baseline.data)["spawners"]
        after = long_run_by_reach(self.other.data)["spawners"].reindex(before.index, fill_value=0.0)
        return pd.DataFrame({"baseline_spawners": before, "spawners": after, "change": after - before})

    @cached_property
    def _marked(self) -> Mapping[str, Sequence[str]]:
        river = self._river
        changed = RiverShape.of_data(self.other.data)
        if self.actions is not None or river is None or changed is None:
            return self.actions or {}

        before = dict(zip(river.names, river.passage.tolist(), strict=True))
        marked: dict[str, list[str]] = {}
        for name, passage in zip(changed.names, changed.passage.tolist(), strict=True):
            if not np.isnan(passage) and passage != before.get(name, passage):
                marked.setdefault(f"now {percent(passage)} pass", []).append(name)
        return marked

    def sections(self, title: str, name: str = "river") -> list[Section]:
        """One section, or none if the river has nothing to show."""
        from fishabm.reports.figures.maps import shading
        from fishabm.reports.figures.maps.river import river_figure

        river = self._river
        if river is None or not _is_worth_drawing(river):
            return []

        years = span_text(self.baseline.data, long_run(self.baseline.data))
        text = f"The change from the baseline in each reach's mean spawners over {years}. {_how_to_read(river)}".strip()
        if self.actions is not None:
            river = self._with_new_passage(river)
        if river.barriers:
            state = "in the baseline" if self.actions is None else "the actions leave them"
            text += f" Barriers are shown as {state}."
        figure = river_figure(river, shading.change(self._spawners["change"].to_numpy()), self._marked)
        return [Section(title, text, figure, name=name)]

    def geojson(self) -> str | None:
        """None if the reaches have no lines."""
        river = self._river
        if river is None or river.lines is None:
            return None

        actions = [
            "; ".join(action for action, names in self._marked.items() if reach in names)
            for reach in self._spawners.index
        ]
        values = self._spawners.assign(baseline_adult_passage=river.passage[: river.reach_count], actions=actions)
        return to_geojson(self._with_new_passage(river), values)
