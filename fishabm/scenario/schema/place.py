"""What the settings of every place have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from fishabm.scenario.schema.settings import Settings, setting

if TYPE_CHECKING:
    pass


class PlaceSettings(Settings):
    """What every place has."""

    # Settings that adults read, so that the traits they depend on are kept through the ocean.
    read_by_adults: ClassVar[tuple[str, ...] | None] = None
    # Traits that the place reads without a setting naming them.
    reads: ClassVar[tuple[str, ...]] = ()

    kind: str = setting(..., "The kind of place.")
    to: str | None = setting(None, "The next place downstream.")

    def shortcuts(self) -> dict[str, str]:
        """Other places that juveniles are sent to, by the key (within this place) that names each."""
        return {}

    @property
    def at_sea(self) -> bool:
        """Whether the place works on fish in the ocean, and so lies on no river."""
        return False
