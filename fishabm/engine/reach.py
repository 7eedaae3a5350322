"""A reach as an agent. The reaches step together, so this only reads."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mesa
import numpy as np

if TYPE_CHECKING:
    from fishabm.engine.model import River


class Reach(mesa.Agent):
    """One reach of a `River`, to select and inspect. It has a `name` and a `system`."""

    model: River

    def __init__(self, model: River, index: int) -> None:
        super().__init__(model)
        self.index = index
        self.name = model.spec.reach_names[index]
        self.system = model.spec.systems[index]

    def __repr__(self) -> str:
        return f"<Reach {self.name!r}>"

    @property
    def spawners(self) -> np.ndarray:
        """This year's spawners in each replicate of the block."""
        return self.model.spawners[:, self.index]

    def history(self) -> dict[str, np.ndarray]:
        """Spawners, eggs, smolts and so on in each year so far, as means over the block."""
        model = self.model
        years = np.arange(model.spec.years[0], model.year + 1)

        history = {"year": years}
        for name, sums in model.records.by_reach.items():
            history[name] = sums[: len(years), :, self.index].sum(axis=1) / model.size
        return history
