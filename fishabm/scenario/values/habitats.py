"""A capacity that is worked out from areas of habitat."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from pydantic import PrivateAttr

from fishabm.scenario.schema.settings import join, setting
from fishabm.scenario.values.value import Amount, Context, Form, Number, Span, Value, Variation, VariesBy

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


class Habitats(Form):
    """A sum, over kinds of habitat, of a reach's area of each times the density of fish that it holds."""

    habitats: dict[str, Amount] = setting(
        ..., "Columns of areas in the reach table, each with its fish per unit of that area.", min_length=1
    )

    # By column: the area in each reach, and then none for each hatchery.
    _areas: dict[str, np.ndarray] = PrivateAttr(default_factory=dict)

    def compute(self, context: Context, value: Value) -> Number:
        return sum(areas.take(context.reach) * context.get(self.habitats[name]) for name, areas in self._areas.items())

    def span(self) -> Span:
        spans = {name: self.habitats[name].span() for name in self._areas}
        if not spans or None in spans.values():
            return None
        ends = sum(np.outer(span or (), self._areas[name]) for name, span in spans.items())
        return float(np.min(ends)), float(np.max(ends))

    def variation(self) -> Variation:
        return Variation(VariesBy.REACH, by_row=True)

    @property
    def is_fixed(self) -> bool:
        return True

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        for name in sorted(self.habitats):
            table = checker.reach_table(key, name, has_default=True)
            if table is None:
                return

            areas = table.numbers(name)
            if areas.min() < 0:
                checker.fault(
                    join(f"{key}.habitats", name), f"has a negative area ({table.locate(areas.argmin(), name)})."
                )
            self._areas[name] = np.append(areas, np.zeros(len(checker.hatcheries)))
