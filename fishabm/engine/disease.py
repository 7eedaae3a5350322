"""Named diseases, which any place may host."""

from __future__ import annotations

import numpy as np

from fishabm.engine.cohorts import Chance, Cohorts, merge
from fishabm.engine.individuals import without_gaps
from fishabm.engine.place import Place
from fishabm.scenario.schema.diseases import Disease, DiseaseStage
from fishabm.scenario.traits import LEVELS


def meet_diseases(place: Place, tables: list[Cohorts], stage: str, *, at_home: bool) -> list[Cohorts]:
    """Expose fish to each disease that is set for this stage and place, then let it kill its carriers."""
    for name, disease in sorted(place.model.spec.settings.diseases.items()):
        rule: DiseaseStage | None = getattr(disease, stage)
        if rule is None or rule.place != (None if at_home else place.name):
            continue
        tables = _infect(
            place, tables, name, disease, [place.chance(fish, rule.exposure) for fish in tables], "exposure"
        )
        if not rule.transmission.is_zero:
            chances = _transmission(place, tables, name, rule, by_reach=place is place.model.basin)
            tables = _infect(place, tables, name, disease, chances, "transmission")
        for fish in tables:
            if name in fish.traits.infections:
                place.kill(fish, rule.mortality, name)
    return tables


def _infect(
    place: Place, tables: list[Cohorts], name: str, disease: Disease, chances: list[Chance], how: str
) -> list[Cohorts]:
    after: list[Cohorts] = []
    for fish, chance in zip(tables, chances, strict=True):
        if name in fish.traits.infections or chance.is_always(0):
            after.append(fish)
            continue
        infections = tuple(sorted({*fish.traits.infections, name}))
        health = max(fish.traits.health, disease.health, key=LEVELS["health"].index)
        after += without_gaps(place.split(fish, chance, f"{name} {how}", infections=infections, health=health))
    return merge(after)


def _transmission(place: Place, tables: list[Cohorts], name: str, rule: DiseaseStage, by_reach: bool) -> list[Chance]:
    """One round of the Reed-Frost model: 1 - (1 - transmission) ^ carriers, in each reach or in the place."""
    carriers = place.model.grid()
    for fish in tables:
        if name in fish.traits.infections:
            fish.add_to(carriers)
    escape = np.reshape(np.log1p(-np.minimum(place.value(rule.transmission), 1 - 1e-16)), (-1, 1))
    if by_reach:
        return [Chance(-np.expm1((escape * carriers)[fish.replicate, fish.reach]), fish) for fish in tables]
    return [Chance(-np.expm1(escape[:, 0] * carriers.sum(axis=1)))] * len(tables)
