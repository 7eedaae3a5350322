"""The base of every kind of place."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import mesa
import numpy as np

from fishabm import limits
from fishabm.engine import streams
from fishabm.engine.days import journeys
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import identity
from fishabm.engine.kernels import samplers
from fishabm.engine.ledger import EXPOSED, Entry
from fishabm.engine.scope import Scope, as_read, evaluate, lines_by_reach
from fishabm.errors import InputError
from fishabm.scenario.schema import settings as schema
from fishabm.scenario.schema.place import PlaceSettings
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.engine.model import River

# A setting, a plain number, an array with an entry for each row of the fish, or a Chance.
Probability: TypeAlias = Value | float | np.ndarray | Chance
# The tables that go on, or None if it is simply the one that came.
Onward: TypeAlias = Iterable[Cohorts | None] | None


class Place(mesa.Agent):
    """A place that fish pass. A new kind sets `Settings` and overrides `down`, `up` or both.

    It works on a table of fish for a whole block of replicates at once. So that a replicate is the same in
    any block, choose what to do from settings and `fish.traits`, never from the contents of an array.
    """

    Settings: ClassVar[Any] = PlaceSettings
    model: River
    settings: schema.Settings

    def __init__(self, model: River, name: str, settings: schema.Settings) -> None:
        super().__init__(model)
        self.name = name
        self.settings = settings

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    def down(self, fish: Cohorts) -> Onward:
        """Act on young fish going down. If they are split, return all the tables that go on."""
        return None

    def up(self, fish: Cohorts) -> Onward:
        """Act on adults going up. If they are split, return all the tables that go on."""
        return None

    # Reading.

    def value(self, setting: Value, fish: Cohorts | None = None, year: int | None = None) -> Number:
        """A setting's number: a float, or an array for each replicate or, given fish, for each of their rows."""
        if setting.number is not None:
            return setting.number
        if fish is None:
            return Scope(self.model, self.model.year if year is None else year).get(setting)
        if setting.by_day and self.name in self.model.own_places:
            raise InputError(
                f"{setting.key} depends on the day, so {self.name} cannot take its `value`: the survivors would keep "
                "the days of the dead. Pass the setting itself, or multiply `self.chance(fish, setting)` by another."
            )
        return self.chance(fish, setting, year).of_rows(fish)

    def value_by_reach(self, setting: Value) -> np.ndarray:
        """A setting's number as a grid of replicates by reaches."""
        return np.zeros((self.model.size, 1)) + lines_by_reach(self.model, setting)

    def trait(self, fish: Cohorts, name: str) -> Any:
        """`age`, `length_cm`, `smolt_length_cm` or any of `fish.traits`; None if the fish do not have it."""
        model = self.model
        traits = model.packing.traits(as_read(model, fish.group), fish.mix.lowest)
        return Scope(model, model.year, fish, traits).trait(name)

    def chance(self, fish: Cohorts, given: Probability, year: int | None = None) -> Chance:
        """A probability in the form that the batch steps take."""
        if isinstance(given, Chance):
            return given
        if isinstance(given, Value):
            if given.number is not None:
                return Chance(given.number)
            year = self.model.year if year is None else year
            if given.by_day:
                return journeys.chance_by_day(fish, given, year)
            number, by_row = evaluate(given, fish, year)
            return Chance(number, fish if by_row else None)

        if np.shape(given) not in ((), fish.key.shape):
            raise InputError(f"{self.name} gave {np.shape(given)} chances for a table of {len(fish.key)} rows.")
        if np.size(given) and not 0 <= np.min(given) <= np.max(given) <= 1:
            raise InputError(f"{self.name} worked out a chance that is not from 0 to 1, in year {self.model.year}.")
        return Chance(given, fish)

    # Random numbers.

    def uniform(self, name: str, fish: Cohorts | None = None) -> np.ndarray:
        """This year's random numbers from 0 to 1 under a name: one for each replicate or, given fish, for each row."""
        return self._draw(samplers.uniform, name, fish)

    def normal(self, name: str, fish: Cohorts | None = None) -> np.ndarray:
        """Like `uniform`, from the standard normal distribution."""
        return self._draw(samplers.normal, name, fish)

    def _draw(self, sampler: Callable[..., np.ndarray], name: str, fish: Cohorts | None) -> np.ndarray:
        model = self.model
        if fish is None:
            return sampler(model.replicate_keys, streams.stream(model.year, self.name, name))
        return sampler(fish.row_key, streams.stream(model.year, self.name, name, identity(fish.group)))

    # Fates.

    def kill(self, fish: Cohorts, mortality: Probability, cause: str, *, kind: str = "died") -> None:
        """Take each fish with a given chance. `kind` may also be "caught" (landed), "removed" or "spawned"."""
        self._lose(fish, self.chance(fish, mortality), mortality, Entry(self.name, fish.group.stage, cause, kind))

    def keep(self, fish: Cohorts, survival: Probability, cause: str) -> None:
        """Like `kill`, given the chance of surviving."""
        mortality = self.chance(fish, survival).remainder()
        self._lose(fish, mortality, survival, Entry(self.name, fish.group.stage, cause, "died"))

    def _lose(self, fish: Cohorts, chance: Chance, given: Probability, entry: Entry) -> None:
        is_constant = isinstance(given, Value) and given.number is not None
        if chance.is_always(0) and not is_constant:  # other fish or other years may suffer it
            fish.spare(entry)
        fish.lose(chance, entry)

    def kill_among(self, fish: Cohorts, facing: Chance, mortality: Chance, cause: str, *, kind: str = "died") -> None:
        """Like `kill`, for a loss that only some fish face. `facing` is 1 for their rows, and 0 for the rest."""
        if facing.is_always(1):
            self.kill(fish, mortality, cause, kind=kind)
        elif not facing.is_always(0):
            entry = Entry(self.name, fish.group.stage, cause, kind)
            exposed = fish.total(fish.count * facing.of_rows(fish))
            if mortality.is_always(0):
                self.model.account(entry._replace(kind=EXPOSED), exposed, fish.group)
            else:
                fish.lose(mortality * facing, entry, exposed)

    def spare(self, fish: Cohorts, cause: str) -> None:
        """Count fish among those that got as far as a loss, though it takes none of them."""
        fish.spare(Entry(self.name, fish.group.stage, cause, EXPOSED))

    def split(self, fish: Cohorts, share: Probability, process: str, **traits: Any) -> list[Cohorts]:
        """Give each fish new traits with a given chance, and return all the resulting tables."""
        rest, changed = fish.split(self.chance(fish, share), self.name, process)
        if changed:
            changed.become(**traits)
        return [part for part in (rest, changed) if part]

    def rounded(self, amount: np.ndarray, rows: Cohorts, process: str) -> np.ndarray:
        """New fish for each row: rounded at random if fish are whole, and refused if there are absurdly many."""
        if len(amount) and not amount.max() <= limits.FISH:
            self._refuse_growth()
        if not self.model.whole_fish:
            return amount
        return np.floor(amount + self.uniform(process, rows))

    def create(self, fish: Cohorts, cause: str, *, kind: str = "born") -> Cohorts:
        """Enter new fish in the ledger, as "born" or "added"."""
        total = fish.total()
        if not total.max() <= limits.FISH:
            self._refuse_growth()
        self.model.account(Entry(self.name, fish.group.stage, cause, kind), total, fish.group)
        if self.model.spec.follows_sex:
            self.model.assign_sex(self, fish, self.model.spec.settings.species.female_fraction)
        return fish

    def _refuse_growth(self) -> None:
        raise InputError(
            f"The population grows without bound: in year {self.model.year}, {self.name} has over {limits.FISH:g} "
            "fish in one replicate. Make survival fall as numbers rise (a capacity, a steeper slope, or "
            'above_capacity = "falls"), or run fewer years.'
        )

    # The year, in order. Most places need only `down` and `up`.

    def climb(self, adults: list[Cohorts]) -> list[Cohorts]:
        """All of this year's adults from the sea at once, for a place that must see the whole run."""
        return self.pass_up(adults)

    def pass_up(self, adults: list[Cohorts]) -> list[Cohorts]:
        """Adults that come by after the run, as those from a hatchery do."""
        return _act_on_each(self.up, adults)

    def before_spawning(self) -> None:
        """The run is home."""

    def spawn(self) -> None:
        """Adults spawn."""

    def down_after_spawning(self, kelts: list[Cohorts]) -> list[Cohorts]:
        """Adults that have spawned, and are going back to sea."""
        return kelts

    def observe(self, spawners: np.ndarray) -> None:
        """This year's spawners, by replicate and reach, are known."""

    def rear(self) -> None:
        """The young rear."""

    def pass_down(self, young: list[Cohorts]) -> list[Cohorts]:
        """Young fish that come by before they are smolts, as fry bound for a lake do."""
        return _act_on_each(self.down, young)

    def release(self) -> list[Cohorts]:
        """The smolts that set out from here this year."""
        return []

    def descend(self, smolts: list[Cohorts]) -> list[Cohorts]:
        """All of this year's smolts from upstream at once."""
        return self.pass_down(smolts)

    def carry_past(self, smolts: list[Cohorts]) -> None:
        """These smolts are taken past this place, as on a barge."""

    def holding(self) -> list[Cohorts]:
        """The fish that are alive here at the end of the year."""
        return []


def _act_on_each(act: Callable[[Cohorts], Onward], tables: list[Cohorts]) -> list[Cohorts]:
    onward: list[Cohorts] = []
    for fish in tables:
        parts = act(fish)
        onward += [fish] if parts is None else [part for part in parts if part]
    return onward


class Source(Place):
    """A place whose fish come back to it: the reaches, or a hatchery."""

    def meet_run(self, at: str, adults: list[Cohorts]) -> list[Cohorts]:
        """Act on the run from the sea as it leaves another place, as a trap does."""
        return adults


class Sea(Place):
    """The place where the river ends."""

    def mature(self) -> list[Cohorts]:
        """Open the year, and return the adults that leave for the river."""
        raise NotImplementedError
