"""The `diseases` section."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from fishabm.errors import suggest
from fishabm.scenario.schema.place import Role
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import (
    BasinShare,
    ReachShare,
    Share,
)

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class DiseaseStage(Settings):
    """A disease at one stage: exposure, then transmission, then deaths among all who carry it."""

    exposure: ReachShare = setting(0, "The chance that a fish catches it here.")
    transmission: BasinShare = setting(
        0, "The chance that one carrier infects any given fish beside it, so that crowding spreads it."
    )
    mortality: Share = setting(0, "The chance that a carrier dies here, wherever it was infected.")
    place: str | None = setting(None, "Where smolts or adults meet it. By default where they rear or spawn.")
    stage: str | None = setting(None, "The rearing stage in which juveniles meet it. By default they do as they hatch.")


class Disease(Settings):
    """A named disease. Infection is carried from stage to stage."""

    juvenile: DiseaseStage | None = setting(None, "Among fry in the reaches.")
    smolt: DiseaseStage | None = setting(None, "Among smolts.")
    adult: DiseaseStage | None = setting(None, "Among returning adults.")
    health: Literal["healthy", "infected", "sick"] = setting("infected", "The state of health that it brings.")

    @property
    def last_stage(self) -> str:
        """The last stage at which carrying it makes a difference."""
        if self.adult:
            return "adult"
        return "smolt" if self.smolt else "juvenile"

    def check(self, checker: Checker, key: str) -> None:
        if all(stage is None or stage.exposure.is_zero for stage in (self.juvenile, self.smolt, self.adult)):
            checker.note(key, "has no effect: no stage has any `exposure`.")
        if self.juvenile:
            self.juvenile.refuse_unused(checker, f"{key}.juvenile", "place", "fry meet it in the reaches")
            stages = checker.file.reaches.stage_ages
            if self.juvenile.stage is not None and self.juvenile.stage not in stages:
                hint = suggest(self.juvenile.stage, stages)
                checker.fault(f"{key}.juvenile.stage", f"must name one of reaches.stages. {hint}")

        rivers = [name for name, place in checker.file.places.items() if place.role is Role.ON_THE_RIVER]
        for name, stage in (("smolt", self.smolt), ("adult", self.adult)):
            if stage:
                stage.refuse_unused(checker, f"{key}.{name}", "stage", "only juveniles have rearing stages")
            if stage and stage.place is not None and stage.place not in rivers:
                checker.fault(f"{key}.{name}.place", f"must name a place on the river. {suggest(stage.place, rivers)}")
