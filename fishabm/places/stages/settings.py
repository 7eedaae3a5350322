"""The settings of a rearing stage."""

from fishabm.places.basin.incubation import WaterTemperature
from fishabm.places.stages.crowding import Curve
from fishabm.places.stages.growth_settings import GrowingSeason, Ration
from fishabm.places.stages.moves import Move
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.days.timing import Timing
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Amount, BasinAmount, ReachAmount, ReachShare, ReachSlope, Share


class Displaced(Settings):
    """The fish that would have survived but for crowding. Those that neither smolt nor move die."""

    smolting: Share = setting(0, 'The share that leaves for the sea at once, with life_history "displaced".')
    move: Move | None = setting(None, "Of the rest, those that move on. They join their hosts for the next stage.")


class Stage(Settings):
    """A stage of the young fish's life. In order: a share moves; all the fish now in a reach crowd one another; and
    of the survivors, shares become residents, smolt and mature. Numbers are those of the reach that the fish are in."""

    name: str = setting(..., "Its name in results and in dotted keys.")
    age: int | None = setting(
        None,
        "Years since the brood year, which settle its calendar year. By default as in the stage before, or 0.",
        unit="years",
        ge=0,
        le=10,
    )
    move: Move | None = setting(None, "The fish that move as it begins.")

    survival: Share = setting(1, "The share that survives without crowding or, on the power curve, at capacity.")
    capacity: ReachAmount | None = setting(
        None, "The most fish that can come out of it. No limit if left out.", unit="fish"
    )
    curve: Curve = setting(
        "beverton-holt", "How survival falls with crowding. In a pool, by default the first that is named there."
    )
    slope: ReachSlope | None = setting(None, "For the power curve: the power of seeding, such as -0.6.")
    max_survival: ReachShare = setting(1, "For the power curve: the highest survival, however empty the habitat.")
    pool: str | None = setting(None, "Stages of different ages that name one pool share its capacity in each year.")
    weight: Amount = setting(1, "How much of the capacity one fish takes up.")
    displaced: Displaced | None = setting(None, "What the fish that are crowded out do, instead of dying.")

    growing_season: GrowingSeason | None = setting(
        None,
        'With `reaches.growth`: the days on which the survivors grow, such as "Apr-Sep". A season that crosses New '
        "Year ends in the stage's year.",
    )
    ration: Ration | None = setting(None, "Instead of `reaches.growth.ration`.")

    residency: Share = setting(0, "The share of the survivors that becomes resident, and will never go to sea.")
    smolting: Share = setting(0, "The share of the other survivors that now leaves for the sea.")
    departure_day: Timing | None = setting(None, "When the smolts of this stage set out. By default as in `smolts`.")
    maturing: Share = setting(0, "The share of the surviving residents that spawns next year, where it is.")

    def moves(self) -> dict[str, Move]:
        """Each that it has, by its key within the stage."""
        moves = {"move": self.move, "displaced.move": self.displaced and self.displaced.move}
        return {key: move for key, move in moves.items() if isinstance(move, Move)}

    @property
    def smolts_early(self) -> bool:
        return self.displaced is not None and not self.displaced.smolting.is_zero

    def check(self, checker: Checker, key: str) -> None:
        checker.file.smolts.check_own_timing(checker, f"{key}.departure_day", self.departure_day)
        if self.smolting.is_zero and not self.smolts_early:
            self.refuse_unused(checker, key, "departure_day", "no fish smolts in this stage")

        if self.curve != "power":
            self.refuse_unused(checker, key, "slope max_survival", 'the curve is not "power"')
        elif self.slope is None:
            checker.fault(f"{key}.slope", "is missing, and the power curve needs it.")


class LakeStage(Settings):
    """A rearing stage as it is in a reservoir. All else is as in the reach that each fish hatched in."""

    survival: Share | None = setting(None, "Instead of the stage's own.")
    capacity: BasinAmount | None = setting(None, "The reservoir's capacity. No limit if left out.", unit="fish")
    smolting: Share | None = setting(None, "Instead of the stage's own.")
    temperature: WaterTemperature | None = setting(None, "Instead of `reaches.growth.temperature`.", unit="C")
    ration: Ration | None = setting(None, "Instead of the stage's own.")
