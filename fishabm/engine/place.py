"""The base of every kind of place."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import mesa
import numpy as np

from fishabm import limits
from fishabm.engine import streams
from fishabm.engine.cohorts import Chance, Cohorts, identity
from fishabm.engine.ledger import Entry
from fishabm.engine.scope import Scope
from fishabm.errors import InputError
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.model import River

# A setting, a plain number, an array with an entry for each row of the fish, or a Chance.
Probability: TypeAlias = Value | float | np.ndarray | Chance


class Place(mesa.Agent):
    """A place that fish pass. A new kind sets `Settings` and overrides `down`, `up` or both.

    It works on a table of fish for a whole block of replicates at once. So that a replicate is the same in
    any block, choose what to do from settings and `fish.traits`, never from the contents of an array.
    """

    Settings: ClassVar[Any] = PlaceSettings
    model: River

    def __init__(self, model: River, name: str, settings: Any) -> None:
        super().__init__(model)
        self.name = name
        self.settings = settings

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    def down(self, fish: Cohorts) -> Iterable[Cohorts | None] | None:
        """Act on smolts going down. If they are split, return all the tables that go on."""
        return None

    def up(self, fish: Cohorts) -> Iterable[Cohorts | None] | None:
        """Act on adults going up. If they are split, return all the tables that go on."""
        return None

    def value(self, setting: Value, fish: Cohorts | None = None, year: int | None = None) -> Number:
        """A setting's number: a float, or an array for each replicate or, given fish, for each of their rows."""
        if setting.number is not None:
            return setting.number
        return self._scope(fish, fish, year).get(setting)

    def trait(self, fish: Cohorts, name: str) -> Any:
        """`age`, `length_cm`, `smolt_length_cm` or any of `fish.traits`; None if the fish do not have it."""
        return self._scope(fish, fish).trait(name)

    def _scope(self, fish: Cohorts | None, rows: Cohorts | None, year: int | None = None) -> Scope:
        model, traits = self.model, fish.traits if fish else None
        if traits and traits.brood is None:  # founders and outsiders are read as adults of the typical age
            traits = traits._replace(brood=model.year - model.spec.typical_age, sea_age=model.spec.typical_sea_age)
        return Scope(model, model.year if year is None else year, rows, traits)

    def value_by_reach(self, setting: Value) -> np.ndarray:
        """A setting's number as a grid of replicates by reaches."""
        model = self.model
        if not setting.by_row:
            return np.zeros((model.size, model.reach_count)) + np.reshape(self.value(setting), (-1, 1))
        cells = model.every_reach
        return (cells.count + self.value(setting, cells)).reshape(model.size, model.reach_count)

    def chance(self, fish: Cohorts, given: Probability, year: int | None = None) -> Chance:
        """A probability in the form that the batch steps take."""
        if isinstance(given, Chance):
            return given
        if isinstance(given, Value):
            if given.number is not None:
                return Chance(given.number)
            rows = fish if given.by_row else None
            return Chance(self._scope(fish, rows, year).get(given), rows)
        if np.shape(given) not in ((), fish.key.shape):
            raise InputError(f"{self.name} gave {np.shape(given)} chances for a table of {len(fish.key)} rows.")
        if np.size(given) and not 0 <= np.min(given) <= np.max(given) <= 1:
            raise InputError(f"{self.name} worked out a chance that is not from 0 to 1, in year {self.model.year}.")
        return Chance(given, fish)

    def kill(self, fish: Cohorts, mortality: Probability, cause: str, *, kind: str = "died") -> None:
        """Take each fish with a given chance. `kind` may also be "caught" (landed), "removed" or "spawned"."""
        fish.lose(self.chance(fish, mortality), Entry(self.name, fish.traits.stage, cause, kind))

    def keep(self, fish: Cohorts, survival: Probability, cause: str) -> None:
        """Like `kill`, given the chance of surviving."""
        self.kill(fish, self.chance(fish, survival).remainder(), cause)

    def split(self, fish: Cohorts, share: Probability, process: str, **traits: Any) -> list[Cohorts]:
        """Give each fish new traits with a given chance, and return all the resulting tables."""
        rest, changed = fish.split(self.chance(fish, share), self.name, process)
        return [each for each in (rest, changed and changed.become(**traits)) if each]

    def rounded(self, amount: np.ndarray, rows: Cohorts, process: str) -> np.ndarray:
        """New fish for each row: rounded at random if fish are whole, and refused if there are absurdly many."""
        if len(amount) and not amount.max() <= limits.FISH:
            self._refuse_growth()
        if not self.model.whole:
            return amount
        return np.floor(amount + streams.uniform(rows.key, self.model.year, self.name, process, identity(rows.traits)))

    def create(self, fish: Cohorts, cause: str, *, kind: str = "born") -> Cohorts:
        """Enter new fish in the ledger, as "born" or "added"."""
        total = fish.total()
        if not total.max() <= limits.FISH:
            self._refuse_growth()
        self.model.account(Entry(self.name, fish.traits.stage, cause, kind), total, fish.traits)
        return fish

    def _refuse_growth(self) -> None:
        raise InputError(
            f"The population grows without bound: in year {self.model.year}, {self.name} has over {limits.FISH:g} "
            "fish in one replicate. Make survival fall as numbers rise (a steeper slope, or "
            'above_capacity = "falls"), or run fewer years.'
        )

    # The year, in order. Most places need only `down` and `up`.

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        """All of this year's adults at once, for a place that must see the whole run."""
        return self.pass_up(adults)

    def pass_up(self, adults: list[Cohorts]) -> list[Cohorts]:
        """Adults that come by after the run, as strays from another branch do."""
        return _each(self.up, adults)

    def before_spawning(self) -> None:
        """Adults are home, and have not yet strayed."""

    def spawn(self) -> None:
        """Adults spawn."""

    def observe(self, spawners: np.ndarray) -> None:
        """This year's spawners, by replicate and reach, are known."""

    def rear(self) -> None:
        """This year's brood grows to smolts."""

    def release(self) -> list[Cohorts]:
        """The smolts that set out from here this year."""
        return []

    def descend(self, smolts: list[Cohorts]) -> list[Cohorts]:
        """All of this year's smolts from upstream at once."""
        return _each(self.down, smolts)

    def carry_past(self, smolts: list[Cohorts]) -> None:
        """These smolts are taken past this place, as on a barge."""

    def holding(self) -> list[Cohorts]:
        """The fish that are alive here at the end of the year."""
        return []


def _each(act: Any, tables: list[Cohorts]) -> list[Cohorts]:
    onward: list[Cohorts] = []
    for fish in tables:
        parts = act(fish)
        onward += [fish] if parts is None else [part for part in parts if part]
    return onward
