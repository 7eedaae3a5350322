"""Losses as shares, worked out from the ledger. The stages, and their order, are whatever the ledger holds."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from fishabm.engine.labels import (
    FACED_BY_SOME,
    KELT_PASSAGE,
    KELTS_GOING_DOWN,
    ON_THE_WAY_HOME,
    STRAYED_OUT,
    RouteTaken,
)
from fishabm.engine.ledger import ALIVE, GAINS, LOSSES, PASSED
from fishabm.results.spans import after_founders
from fishabm.scenario.network import BASIN

# Fry and parr are shown as one stage, since fry that rear in a lake never become parr.
_STAGE_TITLES = {
    "egg": "Eggs",
    "fry": "Fry and parr",
    "parr": "Fry and parr",
    "juvenile": "Rearing",
    "smolt": "Smolts",
    "ocean": "At sea",
    "adult": "Adults",
    "resident": "Resident adults",
}
_COLUMNS = ["stage", "stage_fish", "place", "cause", "fish", "share", "reached", "rate"]


class LossName(NamedTuple):
    stage: str
    place: str
    cause: str


class Loss(NamedTuple):
    """One cause of loss. Its arrays are means over the replicates, for each year after the founders."""

    fish: np.ndarray
    # The fish that got as far as this cause.
    reached: np.ndarray
    # The mean fish a year whose stage ended, dead or alive.
    stage_fish: float


def stage_title(stage: str) -> str:
    """A stage of the ledger as reports name it."""
    return _STAGE_TITLES.get(stage, stage.replace("_", " ").capitalize())


def yearly_losses(data: xr.Dataset) -> dict[LossName, Loss]:
    """Every cause that took fish after the founder years, or could have, in the order of life."""
    ledger = _Ledger(data)
    stage_fish = ledger.fish_by_stage()

    losses: dict[LossName, Loss] = {}
    for entry in np.flatnonzero(ledger.is_loss).tolist():
        name = LossName(str(ledger.titles[entry]), str(ledger.places[entry]), str(ledger.causes[entry]))
        fish = ledger.fish[:, entry]
        reached = ledger.reaching(entry, stage_fish[name.stage])
        if name in losses:  # a disease of both fry and parr
            fish = fish + losses[name].fish
            reached = np.maximum(reached, losses[name].reached)
        losses[name] = Loss(fish, reached, stage_fish[name.stage])
    return losses


def loss_table(data: xr.Dataset) -> pd.DataFrame:
    """A row for each cause of loss after the founder years.

    `fish` a year are a `rate` of those that `reached` the cause, and a `share` of the `stage_fish` whose stage ended.
    """
    rows = []
    for (stage, place, cause), loss in yearly_losses(data).items():
        fish = loss.fish.mean()
        if fish > 0:
            reached = loss.reached.mean()
            share = min(fish / loss.stage_fish, 1)
            rows.append((stage, loss.stage_fish, place, cause, fish, share, reached, min(fish / reached, 1)))
    return pd.DataFrame(rows, columns=_COLUMNS)


class _Ledger:
    """The ledger after the founder years: `fish` is by year and entry, and the other arrays by entry."""

    def __init__(self, data: xr.Dataset) -> None:
        judged = after_founders(data)
        whole_run = data["ledger"].values
        self.fish = whole_run[judged]
        self._exposed = data["exposed"].values[judged] if "exposed" in data else None

        at_start = whole_run[judged.start - 1] if judged.start else 0
        self._yearly_increase = (whole_run[-1] - at_start) / len(self.fish)

        self.places = data["place"].values
        self.causes = data["cause"].values
        self._kinds = data["kind"].values
        self._stages = data["stage"].values
        self.titles = np.array([stage_title(stage) for stage in self._stages])
        self.is_loss = np.isin(self._kinds, LOSSES) & (self._kinds != "spawned")

    def fish_by_stage(self) -> dict[str, float]:
        """The fish a year whose stage ended. Those that came into a stage went on from the one before."""
        yearly = self.fish.mean(axis=0)

        ended = {}
        went_on = became_residents = 0.0
        for title in reversed(dict.fromkeys(self.titles.tolist())):
            in_stage = self.titles == title
            if title == _STAGE_TITLES["juvenile"]:
                went_on += became_residents
            ended[title] = went_on + yearly[in_stage & np.isin(self._kinds, LOSSES)].sum()

            held_back = self._yearly_increase[in_stage & (self._kinds == ALIVE)].sum()
            created = yearly[in_stage & np.isin(self._kinds, GAINS)].sum()
            went_on = max(ended[title] + held_back - created, 0)
            if title == _STAGE_TITLES["resident"]:  # they branch off from the young, and not from the stage before
                became_residents, went_on = went_on, 0.0
        return ended

    def reaching(self, entry: int, stage_fish: float) -> np.ndarray:
        """The fish that got as far as a loss, in each year."""
        lost = self.fish[:, entry]
        counted = self._left_at_place(entry)

        if self._exposed is None:  # results saved by version 1.0
            if counted is None:
                earlier = self._losses_before(entry, self.titles == self.titles[entry])
                return np.full(len(lost), max(stage_fish - earlier.mean(), lost.mean()))
            return np.maximum(counted, lost)

        exposed = self._exposed[:, entry]
        if counted is None or self.causes[entry] in (*FACED_BY_SOME, STRAYED_OUT):
            return np.maximum(exposed, lost)

        # Some losses are put only to fish that were already singled out, such as those turned back, and some
        # to none, as in the years without a dam. Every fish that came to the place got as far as those.
        was_put_to_all = (exposed > lost * (1 + 1e-9)) & (self.causes[entry] not in ON_THE_WAY_HOME)
        return np.where(was_put_to_all, exposed, np.maximum(counted, lost))

    def _left_at_place(self, entry: int) -> np.ndarray | None:
        """The fish counted into a loss's route or place, less earlier losses there. None if they are not counted."""
        here = (self.places == self.places[entry]) & (self._stages == self._stages[entry])
        counts = here & (self._kinds == PASSED)

        on_route = counts & (self.causes == str(RouteTaken(self.causes[entry])))
        if on_route.any():
            return self._total(on_route)
        if self.causes[entry] == KELT_PASSAGE:
            return self._total(counts & (self.causes == KELTS_GOING_DOWN))
        if not (counts & (self.causes == "arrived")).any():
            return None

        came_in = counts & np.isin(self.causes, ("arrived", "set out"))
        created = here & np.isin(self._kinds, GAINS)
        if self.places[entry] == BASIN and self._exposed is not None:
            # Adults are counted into the reaches only after these losses, and founders never meet them.
            came_in |= here & np.isin(self.causes, ON_THE_WAY_HOME)
            created &= self.causes[entry] not in ON_THE_WAY_HOME
        return self._total(came_in | created) - self._losses_before(entry, here)

    def _losses_before(self, entry: int, among: np.ndarray) -> np.ndarray:
        return self._total(among & self.is_loss & (np.arange(len(among)) < entry))

    def _total(self, entries: np.ndarray) -> np.ndarray:
        return self.fish[:, entries].sum(axis=1)
