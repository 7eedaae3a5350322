"""Named diseases, which any place may host."""

from __future__ import annotations

from typing import Literal

import numpy as np

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import HEALTH, Change, Field
from fishabm.engine.place import Place
from fishabm.scenario.schema.diseases import DiseaseStage
from fishabm.scenario.traits import LEVELS

Stage = Literal["juvenile", "smolt", "adult"]


def meet_diseases(
    place: Place, tables: list[Cohorts], stage: Stage, *, at_home: bool, during: str | None = None
) -> None:
    """Expose fish to each disease that is set for this stage and place, then let it kill its carriers.

    `during` names a rearing stage.
    """
    model = place.model
    for name, disease in sorted(model.spec.settings.diseases.items()):
        rule: DiseaseStage | None = getattr(disease, stage)
        if rule is None or rule.place != (None if at_home else place.name) or rule.stage != during:
            continue
        carrier = model.packing.infection(name)
        infect = Change.setting(carrier, 1).then(Change.at_least(HEALTH, LEVELS["health"].index(disease.health)))

        for fish in tables:
            fish.change_some(place.chance(fish, rule.exposure), infect, place.name, f"{name} exposure")
        if not rule.transmission.is_zero:
            for fish, chance in zip(tables, _transmission(place, tables, carrier, rule), strict=True):
                fish.change_some(chance, infect, place.name, f"{name} transmission")

        # A juvenile's infections are kept until it sets out, when it may be tagged.
        comes_again = stage == "juvenile" or (stage == "adult" and model.spec.settings.species.spawns_again)
        is_spent = stage == disease.last_stage and not (comes_again or model.spec.network.remembers_all)
        for fish in tables:
            if fish.mix.has(carrier):
                place.kill(fish, place.chance(fish, rule.mortality) * fish.where(carrier), name)
            else:
                place.spare(fish, name)
            if is_spent:
                fish.forget([carrier])


def forget_infections(place: Place, fish: Cohorts, *ended: Stage) -> None:
    """Forget the diseases whose last stage is one of those that have ended, so that rows can merge."""
    model = place.model
    if fish.state is not None and not model.spec.network.remembers_all:
        diseases = model.spec.settings.diseases
        fish.forget(model.packing.infection(name) for name in diseases if diseases[name].last_stage in ended)


def _transmission(place: Place, tables: list[Cohorts], carrier: Field, rule: DiseaseStage) -> list[Chance]:
    """One round of the Reed-Frost model: 1 - (1 - transmission) ^ carriers, in each reach or in the place."""
    carriers = place.model.grid()
    for fish in tables:
        fish.add_to(carriers, fish.count * fish.where(carrier).values)

    escape = np.reshape(np.log1p(-np.minimum(place.value(rule.transmission), 1 - 1e-16)), (-1, 1))
    if place is place.model.basin:
        return [Chance(-np.expm1((escape * carriers)[fish.replicate, fish.reach]), fish) for fish in tables]
    return [Chance(-np.expm1(escape[:, 0] * carriers.sum(axis=1)))] * len(tables)
