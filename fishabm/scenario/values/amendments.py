"""A number that is amended in some reaches, or from some year on, whatever it was before."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator, PrivateAttr

from fishabm.errors import suggest
from fishabm.scenario.reach_table import ReachFinder
from fishabm.scenario.schema.settings import Settings, join, setting
from fishabm.scenario.values.lookups import ReachColumn
from fishabm.scenario.values.value import BasinShare, Context, Form, Number, Span, Value, Variation, VariesBy, Year

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Scaling(Settings):
    """A multiple of the number that a reach would otherwise have."""

    times: Value = setting(..., "Multiply it by this.")


class Change(Settings):
    """A change that may be confined to some reaches, begin in some year, and take years to have its effect."""

    name: str = setting(..., "Its name in dotted keys.")
    reach: str | None = setting(None, "A reach or a system. Everywhere if left out.")
    value: Value | None = setting(None, "The new number.")
    times: Value | None = setting(None, "Or what the number is multiplied by.")
    start: Year | None = setting(None, "The first year in which it acts. The run's first if left out.")
    years_to_effect: int = setting(
        0, "It grows in a straight line, and is whole in the last of these years.", unit="years", ge=0, le=10_000
    )
    extent: BasinShare = setting(1, "The share of the change that is made.")

    def check(self, checker: Checker, key: str) -> None:
        if (self.value is None) == (self.times is None):
            checker.fault(key, "must have exactly one of `value` and `times`.")
        checker.year_in_run(f"{key}.start", self.start)


class _Step(NamedTuple):
    """One amendment, tied to the reaches and years of the scenario."""

    key: str
    number: Value
    multiplies: bool
    # Whether it acts in each reach, and then in each hatchery. None if it acts everywhere.
    homes: np.ndarray | None
    start: int | None = None
    years_to_effect: int = 0
    extent: Value | None = None

    @property
    def is_local(self) -> bool:
        """Whether it is one plain number in some reaches, so that the rows of other reaches need not be looked at."""
        is_plain = self.number.number is not None and not (self.extent and self.extent.by_day)
        return is_plain and self.homes is not None

    def share_due(self, year: int) -> float:
        if self.start is None:
            return 1.0
        return min(max((year - self.start + 1) / max(self.years_to_effect, 1), 0.0), 1.0)

    def apply(self, context: Context, number: Number) -> Number:
        share: Number = self.share_due(context.year)
        if share and self.extent:
            share = share * context.get(self.extent)
        if not np.any(share):
            return number

        amended = self._blend(number, context.get(self.number), share)
        return amended if self.homes is None else np.where(self.homes.take(context.reach), amended, number)

    def apply_locally(self, context: Context, numbers: np.ndarray, rows: np.ndarray) -> None:
        """The same in place, given the rows that lie in its reaches."""
        share: Number = self.share_due(context.year)
        if share:
            if self.extent:
                share = share * context.get_for_rows(self.extent, rows)
            numbers[rows] = self._blend(numbers[rows], self.number.number, share)

    def _blend(self, old: Number, own: Number, share: Number) -> Number:
        new = own * old if self.multiplies else own
        # In this form a share of 0 or 1 gives exactly the old or the new number.
        return share * new + (1 - share) * old


class Amended(Form):
    """Amendments, which are applied in order to the number under `otherwise`."""

    otherwise: Value | None = setting(
        None, "The number without them. By default the one that is inherited, or the setting's own default."
    )

    _steps: list[_Step] = PrivateAttr(default_factory=list)

    def find_steps(self, checker: Checker, key: str) -> list[_Step]:
        raise NotImplementedError

    def compute(self, context: Context, value: Value) -> Number:
        assert self.otherwise
        number = context.get(self.otherwise)
        if self._steps and np.ndim(number) < 2 and all(step.is_local for step in self._steps):
            return self._amend_locally(context, number)

        for step in self._steps:
            number = step.apply(context, number)
        return number

    def _amend_locally(self, context: Context, number: Number) -> np.ndarray:
        """Each step costs only as much as its own rows, so that a plan can have hundreds."""
        homes = [step.homes for step in self._steps if step.homes is not None]
        amended_rows = np.flatnonzero(np.any(homes, axis=0).take(context.reach))
        their_homes = context.reach[amended_rows].astype(np.intp)

        numbers = np.full(len(context.reach), number, dtype=float)
        for step, own_homes in zip(self._steps, homes, strict=True):
            step.apply_locally(context, numbers, amended_rows[own_homes.take(their_homes)])
        return numbers

    def branches(self) -> list[Value]:
        replacements = [step.number for step in self._steps if not step.multiplies]
        return [self.otherwise, *replacements] if self.otherwise else replacements

    def variation(self) -> Variation:
        if any(step.homes is not None for step in self._steps):
            return Variation(VariesBy.REACH, by_row=True)
        return super().variation()

    def span(self) -> Span:
        spans = [self.otherwise and self.otherwise.span(), *self.span_of_each().values()]
        ends = [end for span in spans for end in span or ()]
        return (min(ends), max(ends)) if ends else None

    def span_of_each(self) -> dict[str, Span]:
        """What each amendment would make of the number if it were the only one, by its key."""
        spans = {}
        for step in self._steps:
            span = step.number.span()
            if step.multiplies:
                before = self.span_before(step.homes)
                ends = np.outer(span or (), before or ())
                span = (float(ends.min()), float(ends.max())) if ends.size else None
            spans[step.key] = span
        return spans

    def acts_in(self, homes: np.ndarray) -> bool:
        return any(step.homes is None or step.homes[np.flatnonzero(homes)].any() for step in self._steps)

    def span_before(self, homes: np.ndarray | None) -> Span:
        return span_in(self.otherwise, homes) if self.otherwise else None

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        if self.otherwise is None:
            checker.fault(key, "has no number to amend. Give the setting one, or put one under `otherwise`.")
        self._steps = self.find_steps(checker, key)


def span_in(value: Value, homes: np.ndarray | None) -> Span:
    """The span of a value in some reaches, or None if that cannot be told from its span in all of them."""
    form = value.form
    if homes is None or value.varies_by is VariesBy.YEAR:
        return value.span()
    if form is None or form.arithmetic():
        return None

    if isinstance(form, ReachColumn):
        return form.span_in(homes)
    if isinstance(form, Amended) and not form.acts_in(homes):
        return form.span_before(homes)
    return None


def _homes_named(checker: Checker, finder: ReachFinder, key: str, name: str) -> np.ndarray:
    found = finder.find(name)
    if not found.any():
        checker.fault(key, f"names '{name}', which is no reach or system. {suggest(name, finder.names, 12)}")
    elif finder.is_ambiguous(name):
        checker.note(key, f"is for the reach '{name}' alone, and not for the whole system of that name.")
    return np.append(found, [False] * len(checker.hatcheries)).astype(bool)


def _read_entry(given: Any) -> Value | Scaling:
    if isinstance(given, dict) and given.keys() == {"times"}:
        return Scaling.model_validate(given)
    return Value.read(given)


class AtReaches(Amended):
    """Other numbers in some reaches or systems. Where both apply, the reach's comes after its system's."""

    at: dict[str, Annotated[Value | Scaling, PlainValidator(_read_entry)]] = setting(
        ..., "For each reach or system, its number, or { times = ... }."
    )

    @property
    def is_fixed(self) -> bool:
        return True

    def find_steps(self, checker: Checker, key: str) -> list[_Step]:
        if checker.reaches is None:
            return []
        finder = ReachFinder(checker.reaches)

        steps: dict[tuple[bool, str], _Step] = {}
        for name, entry in self.at.items():
            entry_key = join(f"{key}.at", name)
            homes = _homes_named(checker, finder, entry_key, name)
            if isinstance(entry, Scaling):
                step = _Step(entry_key, entry.times, True, homes)
            else:
                step = _Step(entry_key, entry, False, homes)

            if steps.setdefault((finder.is_reach(name), finder.spelling(name)), step) is not step:
                checker.fault(entry_key, "is there twice, in two spellings.")
        return [steps[each] for each in sorted(steps)]


class Changed(Amended):
    """Changes that have a place and a date, such as works of restoration."""

    changes: list[Change] = setting(..., "The changes, in the order in which they are applied.")

    def find_steps(self, checker: Checker, key: str) -> list[_Step]:
        if checker.reaches is None:
            return []
        finder = ReachFinder(checker.reaches)

        steps = []
        for change in self.changes:
            change_key = join(f"{key}.changes", change.name)
            number = change.value or change.times
            homes = None
            if change.reach is not None:
                homes = _homes_named(checker, finder, f"{change_key}.reach", change.reach)

            if number:
                start = checker.first_year if change.start is None else change.start
                multiplies = number is change.times
                steps.append(_Step(change_key, number, multiplies, homes, start, change.years_to_effect, change.extent))
        return steps
