"""The discrete traits of fish: those that a whole table shares, and those that each row packs into one integer."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from fishabm.errors import InputError, suggest
from fishabm.scenario.traits import LEVELS


class Group(NamedTuple):
    """What all the fish in a table have in common. These traits decide when and where fish go, and are few."""

    stage: str
    brood: int | None = None
    sea_age: int = 0
    origin: str = "natural"
    hatchery: str = ""
    life_history: str = "stream"
    form: str = "migrant"
    # Her form. This and `smolt_age` are kept only if a setting reads them.
    mother: str = "migrant"
    smolt_age: int | None = None
    # Whether they have spawned before, and for kelts the years until they come back.
    repeat: str = "no"
    years_away: int = 0


class Traits(NamedTuple):
    """Every discrete trait of a fish."""

    stage: str
    brood: int | None = None
    sea_age: int = 0
    origin: str = "natural"
    hatchery: str = ""
    marked: str = "no"
    life_history: str = "stream"
    health: str = "healthy"
    stress: str = "none"
    smoltification: str = "full"
    route: str = "none"
    infections: tuple[str, ...] = ()
    # Will die of delayed mortality on entering the sea.
    doomed: bool = False
    form: str = "migrant"
    mother: str = "migrant"
    smolt_age: int | None = None
    repeat: str = "no"
    years_away: int = 0
    # Known only in scenarios where it matters.
    sex: str = "unknown"


@lru_cache(maxsize=1 << 14)
def identity(group: Group) -> str:
    """The traits that are not at their default, so that a new trait leaves old random streams alone."""
    defaults = Group._field_defaults
    return repr([pair for pair in zip(group._fields, group, strict=True) if pair[1] != defaults.get(pair[0])])


class Field(NamedTuple):
    """Some bits of a row's state, holding the number of a level. Level 0 is the default."""

    shift: int
    width: int
    name: str

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.shift

    def level_in(self, state: Any) -> Any:
        return (state & self.mask) >> self.shift


# The lowest byte, whose levels the kernels can map to any others. Higher fields can only be set.
HEALTH = Field(0, 2, "health")
STRESS = Field(2, 2, "stress")
SMOLTIFICATION = Field(4, 2, "smoltification")
DOOMED = Field(6, 1, "doomed")
MARKED = Field(7, 1, "marked")
LOW_FIELDS = {field.name: field for field in (HEALTH, STRESS, SMOLTIFICATION, DOOMED, MARKED)}
SEXES = ("unknown", "female", "male")
FEMALE, MALE = 1, 2
_LOW_BITS = 8
_ALL_BITS = 63
# Room for routes that the scenario does not name, as a user's place may.
_SPARE_ROUTES = 8
# How many combinations of traits a model remembers having unpacked.
_MOST_UNPACKED = 1 << 12


class Change(NamedTuple):
    """What happens to a state: each field is set to a level, or mapped by a tuple of the new level for each old one."""

    steps: tuple[tuple[Field, int | tuple[int, ...]], ...] = ()

    @classmethod
    def setting(cls, field: Field, level: int) -> Change:
        return cls(((field, level),))

    @classmethod
    def forgetting(cls, fields: Iterable[Field]) -> Change:
        return cls(tuple((field, 0) for field in sorted(fields)))

    @classmethod
    def at_least(cls, field: Field, level: int) -> Change:
        """Fish that are already in a worse level keep it."""
        return cls(((field, tuple(max(old, level) for old in range(len(LEVELS[field.name])))),))

    @classmethod
    def one_worse(cls, field: Field) -> Change:
        worst = len(LEVELS[field.name]) - 1
        return cls(((field, tuple(min(old + 1, worst) for old in range(worst + 1))),))

    def then(self, other: Change) -> Change:
        steps = dict(self.steps)
        for field, second in other.steps:
            first = steps.get(field)
            if first is None or isinstance(second, int):
                steps[field] = second
            elif isinstance(first, int):
                steps[field] = second[first]
            else:
                steps[field] = tuple(second[level] for level in first)
        return Change(tuple(sorted(steps.items())))

    def applied_to(self, state: Any) -> Any:
        """One state, or an array of them, after the change."""
        low, keep, put = change_as_bits(self)
        return (state & keep) | low[state & 255] | put


@lru_cache(maxsize=1 << 12)
def change_as_bits(change: Change) -> tuple[np.ndarray, int, int]:
    """The new lowest byte for each old one, the higher bits that are kept, and those that are set."""
    low = np.arange(1 << _LOW_BITS)
    keep = (1 << _ALL_BITS) - (1 << _LOW_BITS)
    put = 0
    for field, step in change.steps:
        if field.shift < _LOW_BITS:
            level = np.take(step, field.level_in(low), mode="clip") if isinstance(step, tuple) else step
            low = (low & ~field.mask) | (level << field.shift)
        else:
            assert isinstance(step, int)
            keep &= ~field.mask
            put |= step << field.shift
    return low, keep, put


@lru_cache(maxsize=1 << 10)
def changes_as_bits(changes: tuple[Change, ...]) -> tuple[np.ndarray, ...]:
    """The same three, each with a line for each of several changes."""
    return tuple(np.array(each) for each in zip(*map(change_as_bits, changes), strict=True))


class Mix(NamedTuple):
    """The levels that a table's rows can have, for each field that can be away from its default.

    It follows from the scenario alone, never from the numbers drawn, so code may branch on it.
    """

    fields: tuple[tuple[Field, tuple[int, ...]], ...] = ()

    @classmethod
    def of(cls, levels: dict[Field, Collection[int]]) -> Mix:
        return cls(tuple((field, tuple(sorted(each))) for field, each in sorted(levels.items()) if any(each)))

    def levels(self, field: Field) -> tuple[int, ...]:
        return dict(self.fields).get(field, (0,))

    def has(self, field: Field) -> bool:
        """Whether any row can be away from the default."""
        return any(each == field for each, _ in self.fields)

    def varying(self, names: Collection[str]) -> tuple[Field, ...]:
        """Those of the named traits that can differ between rows."""
        return tuple(field for field, levels in self.fields if len(levels) > 1 and field.name in names)

    def count(self, fields: Iterable[Field]) -> int:
        return prod(len(self.levels(field)) for field in fields)

    def combinations(self, fields: tuple[Field, ...]) -> list[int]:
        """A state for each combination of some fields' levels, with the other fields at their lowest."""
        base = self.lowest & ~sum(field.mask for field in fields)
        parts = [[level << field.shift for level in self.levels(field)] for field in fields]
        return [base + sum(bits) for bits in product(*parts)]

    @property
    def lowest(self) -> int:
        return _extremes(self)[0] if self.fields else 0

    @property
    def highest(self) -> int:
        return _extremes(self)[1]


@lru_cache(maxsize=1 << 14)
def _extremes(mix: Mix) -> tuple[int, int]:
    lowest = sum(levels[0] << field.shift for field, levels in mix.fields)
    highest = sum(levels[-1] << field.shift for field, levels in mix.fields)
    return lowest, highest


@lru_cache(maxsize=1 << 14)
def mix_after(mix: Mix, changes: tuple[Change, ...]) -> Mix:
    """The mix of fish that have each had one of the changes."""
    return union(tuple(_changed(mix, change) for change in changes))


def _changed(mix: Mix, change: Change) -> Mix:
    levels: dict[Field, Collection[int]] = dict(mix.fields)
    for field, step in change.steps:
        levels[field] = {step} if isinstance(step, int) else {step[level] for level in mix.levels(field)}
    return Mix.of(levels)


@lru_cache(maxsize=1 << 14)
def union(mixes: tuple[Mix, ...]) -> Mix:
    fields = {field for mix in mixes for field, _ in mix.fields}
    return Mix.of({field: {level for mix in mixes for level in mix.levels(field)} for field in fields})


@lru_cache(maxsize=1 << 14)
def effective(change: Change, mix: Mix) -> Change:
    """The part of a change that can alter any of these fish."""

    def alters(field: Field, step: int | tuple[int, ...]) -> bool:
        return any(level != (step if isinstance(step, int) else step[level]) for level in mix.levels(field))

    return Change(tuple((field, step) for field, step in change.steps if alters(field, step)))


class Packing:
    """Which bits of a state hold what, in one model. Bits above the lowest byte are given out when first needed."""

    def __init__(self, diseases: Iterable[str], routes: Iterable[str], reaches: int) -> None:
        self._reaches = reaches
        self._next_bit = _LOW_BITS
        self._extras: dict[str, Field] = {}
        self._routes = ["none", *sorted(routes)]
        self._traits_unpacked: dict[tuple[Group, int], Traits] = {}
        self.infections: dict[str, Field] = {}
        for name in sorted(diseases):
            self.infection(name)

    def _allot(self, name: str, width: int) -> Field:
        field = Field(self._next_bit, width, name)
        self._next_bit += width
        if self._next_bit > _ALL_BITS:
            raise InputError("The fish have more diseases, routes and other traits than can be told apart.")
        return field

    def infection(self, disease: str) -> Field:
        if disease not in self.infections:
            self.infections[disease] = self._allot("infections", 1)
        return self.infections[disease]

    def extra(self, name: str, levels: int = 2) -> Field:
        """A field by name, such as one that the engine keeps for itself."""
        if name not in self._extras:
            self._extras[name] = self._allot(name, (levels - 1).bit_length())
        return self._extras[name]

    @property
    def route(self) -> Field:
        return self.extra("route", len(self._routes) + _SPARE_ROUTES)

    @property
    def risks_delayed_mortality(self) -> Field:
        """Set in smolts that have run that risk, whether or not it has doomed them."""
        return self.extra("risks delayed mortality")

    @property
    def sex(self) -> Field:
        return self.extra("sex", len(SEXES))

    @property
    def position(self) -> Field:
        """One more than the number of the reach that fish are in, or 0 while they are at home or on their way."""
        return self.extra("position", self._reaches + 1)

    def sex_if_known(self, mix: Mix) -> Field | None:
        return self._if_in("sex", mix)

    def position_if_away(self, mix: Mix) -> Field | None:
        return self._if_in("position", mix)

    def _if_in(self, name: str, mix: Mix) -> Field | None:
        field = self._extras.get(name)
        return field if field and mix.has(field) else None

    def taking(self, route: str) -> Change:
        """The change that records a route."""
        field = self.route
        if route not in self._routes:
            if len(self._routes) == 1 << field.width:
                raise InputError(f"There is no room for another route, '{route}', that the scenario does not name.")
            self._routes.append(route)
        return Change.setting(field, self._routes.index(route))

    def change(self, traits: dict[str, Any]) -> Change:
        """The change that gives fish these packed traits."""
        change = Change()
        for name, level in traits.items():
            change = change.then(self._setting(name, level))
        return change

    def _setting(self, name: str, level: Any) -> Change:
        if name == "route":
            return self.taking(level)
        if name == "sex" and level in SEXES:
            return Change.setting(self.sex, SEXES.index(level))
        if name in ("doomed", "infections") and isinstance(level, str):
            wanted = "True or False" if name == "doomed" else f'a list of names, such as ["{level}"]'
            raise InputError(f"{name} is '{level}' but must be {wanted}.")
        if name == "doomed":
            return Change.setting(DOOMED, int(bool(level)))
        if name == "infections":
            carried = {self.infection(disease) for disease in level}
            return Change(tuple((field, int(field in carried)) for field in sorted(self.infections.values())))

        if name not in LOW_FIELDS:
            raise InputError(f"'{name}' is not a trait of fish. {suggest(name, Traits._fields)}")
        if level not in LEVELS[name]:
            raise InputError(f"'{level}' is not a level of {name}. {suggest(level, LEVELS[name])}")
        return Change.setting(LOW_FIELDS[name], LEVELS[name].index(level))

    def traits(self, group: Group, state: int) -> Traits:
        """The traits of a fish in a group and a state."""
        if not state:
            return _default_traits(group)

        if (group, state) not in self._traits_unpacked:
            if len(self._traits_unpacked) >= _MOST_UNPACKED:
                self._traits_unpacked.clear()
            self._traits_unpacked[group, state] = self._unpack(group, state)
        return self._traits_unpacked[group, state]

    def _unpack(self, group: Group, state: int) -> Traits:
        route = self._extras.get("route")
        sex = self._extras.get("sex")
        return _default_traits(group)._replace(
            marked=LEVELS["marked"][MARKED.level_in(state)],
            health=LEVELS["health"][HEALTH.level_in(state)],
            stress=LEVELS["stress"][STRESS.level_in(state)],
            smoltification=LEVELS["smoltification"][SMOLTIFICATION.level_in(state)],
            route=self._routes[route.level_in(state)] if route else "none",
            infections=tuple(sorted(name for name, field in self.infections.items() if state & field.mask)),
            doomed=bool(state & DOOMED.mask),
            sex=SEXES[sex.level_in(state) if sex else 0],
        )

    def every_trait(self) -> Mix:
        """Every level of every trait that has bits."""
        levels: dict[Field, Collection[int]] = dict.fromkeys([DOOMED, MARKED, *self.infections.values()], (0, 1))
        levels |= dict.fromkeys((HEALTH, STRESS, SMOLTIFICATION), (0, 1, 2))
        if "route" in self._extras:
            levels[self._extras["route"]] = range(len(self._routes))
        return Mix.of(levels)


@lru_cache(maxsize=1 << 14)
def _default_traits(group: Group) -> Traits:
    return Traits(**group._asdict())
