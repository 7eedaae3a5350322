"""What the checks of a whole scenario need to know of its places, whose own settings are in `places/`."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.schema.tables import TableSettings
from fishabm.tables.reader import TableSource

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker
    from fishabm.scenario.network import Network
    from fishabm.scenario.schema.file import ScenarioFile
    from fishabm.scenario.values.value import Value


class Role(Enum):
    """The part that a place plays in the network."""

    ON_THE_RIVER = auto()
    # Fish start here and come back here, but none passes through.
    HATCHERY = auto()
    OCEAN = auto()
    # Works on the fish in the ocean, and so lies on no river.
    AT_SEA = auto()


class PlaceSettings(Settings):
    """What every place has."""

    # Settings that adults read, so that the traits they depend on are kept through the ocean.
    read_by_adults: ClassVar[tuple[str, ...] | None] = None
    # Traits that the place reads without a setting naming them.
    reads: ClassVar[tuple[str, ...]] = ()

    kind: str = setting(..., "The kind of place.")
    to: str | None = setting(None, "The next place or reach downstream.")

    @property
    def role(self) -> Role:
        """The part that the place plays in the network."""
        return Role.AT_SEA if self.at_sea else Role.ON_THE_RIVER

    @property
    def at_sea(self) -> bool:
        """Whether the place works on fish in the ocean, and so lies on no river."""
        return False

    @property
    def releases_in_reaches(self) -> bool:
        """Whether it is a hatchery whose smolts are put into the reaches, which are then their homes."""
        return False

    @property
    def sets_lengths(self) -> bool:
        """Whether the length of its smolts depends on how they grew there."""
        return False

    def shortcuts(self) -> dict[str, str]:
        """Other reaches or places that juveniles are sent to, by the key (within this place) that names each."""
        return {}

    def route_names(self) -> list[str]:
        """The levels that the place can give to the trait `route`."""
        return []

    def stages_reading(self, name: str) -> tuple[str, ...] | None:
        """Whose day a setting reads: "smolt" or "adult". Neither if that is not known, and None if nobody's."""
        if self.read_by_adults is None:
            return ()
        if name == "kelt_mortality":
            return None
        return ("adult",) if name in self.read_by_adults else ("smolt",)

    def totals_added(self, stage: str) -> set[str]:
        """Which of `travel_days` and `degree_days` it adds to, for smolts or adults."""
        return set()

    def traits_changed(self) -> set[str]:
        """The traits, apart from `route`, in which the place can make fish differ."""
        return set()

    def check_network(self, checker: Checker, name: str, network: Network) -> None:
        """Report faults that can be seen only once the network is known."""


class OceanSection(PlaceSettings):
    """The place where the river ends."""

    @property
    def role(self) -> Role:
        return Role.OCEAN

    @property
    def sea_years(self) -> int:
        """The most years that a fish can spend at sea before it first returns."""
        raise NotImplementedError

    def typical_returns(self) -> np.ndarray:
        """The share of smolts that returns after 1, 2, ... years, unfished, from the middle of each stated range."""
        raise NotImplementedError


class ReachMap(TableSettings):
    """A map of streams, whose lines are joined to the reaches by name or id."""

    table: TableSource = setting(..., "A GeoJSON file, a GeoPackage, or a shapefile, which may be zipped.")
    sheet: str | None = setting(None, "The layer, if the file has several.")
    by: str | None = setting(None, "The map's column of names or ids. By default the one that matches most reaches.")


class ReachSection(TableSettings):
    """The reaches."""

    map: ReachMap | None = setting(None, "A map to draw the reaches on, if their table is not itself a map.")

    if TYPE_CHECKING:
        # What the checks and the router read. They are declared, with the other settings, in `places/`.
        adult_passage: Value
        juvenile_passage: Value
        blocked_mortality: Value
        blocked_to: Value | None
        stray_rate: Value
        stray_to: Any
        strays_arriving: Value
        reservoir_share: Value
        ocean_type_share: Value
        recruitment: Any

    def links(self, checker: Checker) -> tuple[str | None, list[str]]:
        """The column, if any, that says what each reach drains to, and that name for each."""
        raise NotImplementedError

    @property
    def sets_lengths(self) -> bool:
        """Whether fish grow through the rearing stages."""
        return False

    @property
    def has_ocean_type(self) -> bool:
        """Whether any smolts are ocean-type."""
        raise NotImplementedError

    @property
    def stage_ages(self) -> dict[str, int]:
        """The age of each rearing stage, by name and in order. Empty if the young rear in their brood year."""
        raise NotImplementedError

    @property
    def rearing_lakes(self) -> list[str]:
        """The reservoirs in which any stage is spent."""
        raise NotImplementedError

    @property
    def has_early_smolts(self) -> bool:
        """Whether any fish smolt because they are crowded out."""
        raise NotImplementedError

    @property
    def has_residents(self) -> bool:
        """Whether any fish never go to sea."""
        raise NotImplementedError

    @property
    def has_movers(self) -> bool:
        """Whether any young fish rear away from home."""
        raise NotImplementedError

    def smolt_ages(self, file: ScenarioFile) -> dict[int, float]:
        """Each age at which natural fish can go to sea, with its typical share of them."""
        raise NotImplementedError

    def check_network(self, checker: Checker, network: Network) -> None:
        """Report faults that can be seen only once the network is known."""
