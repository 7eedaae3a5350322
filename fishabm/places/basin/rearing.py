"""From spawners to smolts within the brood year: by a stock-recruit curve, or as eggs, fry and parr."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine import streams
from fishabm.engine.disease import meet_diseases
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts, merge
from fishabm.places.basin.census import count_by_reach
from fishabm.places.basin.incubation import incubate
from fishabm.places.basin.recruitment import Recruitment
from fishabm.places.reservoir import Reservoir
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.places.basin.basin import Basin


def recruit(basin: Basin, curve: Recruitment, parents: Cohorts) -> list[Cohorts]:
    """The smolts of a table whose counts are effective spawners."""
    log_noise: Number = 0.0
    if curve.noise:
        basin.noise = curve.noise.next_year(basin, basin.noise)
        log_noise = basin.noise[parents.replicate, parents.home]

    parents = parents.with_count(parents.count * Chance(basin.fitness_before_crowding()).of_rows(parents))
    recruits = curve.recruits(basin, parents, log_noise)
    recruits = recruits * Chance(basin.fitness_after_crowding(parents.group.brood)).of_rows(parents)

    smolts = [basin.create(parents.with_count(basin.rounded(recruits, parents, "recruits")), "recruitment")]
    meet_diseases(basin, smolts, "juvenile", at_home=True)
    return smolts


def lay_eggs(basin: Basin, laid: Cohorts) -> Cohorts:
    """Enter a brood's eggs, and take those that are lost for their parents' sake."""
    model = basin.model
    eggs = basin.create(laid.with_count(basin.rounded(laid.count, laid, "eggs")), "eggs laid")
    model.records.add("eggs", model.year, model.in_focus(eggs))
    model.records.add_by_reach("eggs", model.year, eggs)

    basin.kill(eggs, _small_population_mortality(basin), "small population")
    basin.keep(eggs, Chance(basin.fitness_before_crowding()), "fitness loss")
    return eggs


def _small_population_mortality(basin: Basin) -> Chance:
    settings = basin.settings
    if settings.small_population_mortality.is_zero:
        return Chance(0.0)

    rule = settings.small_population
    effective = basin.value(rule.effective_share) * (basin.model.spawners.sum(axis=1) + basin.resident_spawners)
    worst_at = basin.value(rule.worst_at)
    none_at = basin.value(rule.none_at)
    smallness = np.clip((none_at - effective) / np.maximum(none_at - worst_at, 1e-9), 0, 1)
    return Chance(basin.value(settings.small_population_mortality) * smallness)


def hatch(basin: Basin, laid: Cohorts) -> Cohorts:
    """The fry that are left after the losses that do not depend on crowding."""
    settings = basin.settings
    young = lay_eggs(basin, laid)
    basin.kill(young, settings.egg_mortality, "incubation")
    if settings.incubation:
        incubate(basin, settings.incubation, young)

    young.become(stage="fry")
    basin.kill(young, settings.emergence_mortality, "emergence")
    meet_diseases(basin, [young], "juvenile", at_home=True)
    basin.kill(young, settings.diversion_mortality, "diversions")
    basin.kill(young, settings.tributary_mortality, "tributary predation")
    return young


def rear_to_smolts(basin: Basin, fry: Cohorts) -> list[Cohorts]:
    """Send some fry down to the lakes, and return the others that survive as parr."""
    staying, leaving = fry.split(basin.chance(fry, basin.settings.reservoir_share), basin.name, "to the reservoir")
    parr = merge([staying, *(_send_to_lakes(basin, leaving) if leaving else [])])
    for fish in parr:
        _survive_as_parr(basin, fish.become(stage="parr"))
        basin.lose_fitness_after_crowding(basin, fish)
    return parr


def _send_to_lakes(basin: Basin, fry: Cohorts) -> list[Cohorts]:
    """Return those that have no lake below them."""
    model = basin.model
    lakes = {lake.name: lake for lake in model.places_of(Reservoir) if lake.settings.survival}

    staying, swimming = [], []
    for outlet, part in model.descent.sort_by_outlet(fry):
        lake = next((lakes[name] for name in model.spec.network.path(outlet) if name in lakes), None)
        if lake is None:
            staying.append(part)
        elif lake.settings.trucked:
            lake.fry.append(part.become(life_history="reservoir"))
        else:
            swimming.append(part.become(life_history="reservoir"))

    for name, arrived in model.descent.carry_to_lakes(merge(swimming), lakes).items():
        lakes[name].fry = merge([*lakes[name].fry, *arrived])
    return staying


def _survive_as_parr(basin: Basin, fish: Cohorts) -> None:
    curve = basin.settings.parr_survival
    assert curve
    fry_in_reach = fish.count if fish.state is None else count_by_reach(basin, [fish])[fish.replicate, fish.home]
    load = fry_in_reach * basin.value(curve.at_capacity, fish)
    capacity = basin.value(basin.settings.smolt_capacity, fish)

    shock = 0.0 if curve.cv.is_zero else streams.normal(fish.key, basin.model.year, "parr survival")
    basin.keep(fish, Chance(curve.survival(basin, fish, load, capacity, shock), fish), "rearing")
