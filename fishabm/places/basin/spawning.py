"""The act of spawning: the eggs that are laid, and the fish that live to spawn again."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.states import FEMALE
from fishabm.engine.labels import SURVIVED_SPAWNING
from fishabm.scenario.schema.species import FecundityCurve, RepeatSpawning
from fishabm.scenario.values.value import Number, Value

if TYPE_CHECKING:
    from fishabm.places.basin.basin import Basin


def tell_sexes(basin: Basin, fish: Cohorts) -> None:
    """Fish that may spawn again must keep the sex that they spawn with."""
    species = basin.model.spec.settings.species
    may_repeat = species.residents and not species.residents.repeat_spawning.is_zero
    if may_repeat if fish.group.form == "resident" else species.repeat_spawning:
        basin.model.assign_sex(basin, fish, _female_fraction(basin, fish))


def _female_fraction(basin: Basin, fish: Cohorts) -> Value:
    species = basin.model.spec.settings.species
    if species.residents and fish.group.form == "resident":
        return species.residents.female_fraction
    return species.female_fraction


def eggs(basin: Basin, fish: Cohorts) -> np.ndarray:
    """Those that each row lays."""
    sex = basin.model.packing.sex_if_known(fish.mix)
    if sex:
        females = fish.count * fish.where(sex, FEMALE).values
    else:
        females = fish.draw(basin.chance(fish, _female_fraction(basin, fish)), basin.name, "sex")
    return females * _fecundity(basin, fish)


def _fecundity(basin: Basin, fish: Cohorts) -> Number:
    settings = basin.model.spec.settings
    species, group = settings.species, fish.group
    fecundity = species.fecundity
    if group.form == "resident" and species.residents:
        fecundity = species.residents.fecundity
    elif group.repeat == "yes":
        fecundity = (species.repeat_spawning and species.repeat_spawning.fecundity) or fecundity
    elif group.brood is None:
        fecundity = settings.founders.fecundity or fecundity

    assert fecundity
    if isinstance(fecundity, FecundityCurve):
        a = basin.value(fecundity.a, fish)
        b = basin.value(fecundity.b, fish)
        return fecundity.eggs(basin.trait(fish, "length_cm"), a, b)
    return basin.value(fecundity, fish)


def die_or_live_on(basin: Basin, fish: Cohorts) -> list[Cohorts]:
    """End the spawning of some fish, and return the kelts that set off for the sea."""
    species = basin.model.spec.settings.species
    kelts = []
    if fish.group.form == "resident":
        assert species.residents
        if not species.residents.repeat_spawning.is_zero:
            again = _survivors(basin, fish, basin.chance(fish, species.residents.repeat_spawning), "spawning again")
            basin.residents.append(again.become(brood=None))
    elif species.repeat_spawning:
        kelts = _kelts(basin, fish, species.repeat_spawning)

    basin.kill(fish, 1.0, "spawned", kind="spawned")
    return kelts


def _survivors(basin: Basin, fish: Cohorts, chance: Chance, process: str) -> Cohorts:
    survivors = fish.take(fish.draw(chance, basin.name, process))
    survivors.tally(basin.name, SURVIVED_SPAWNING)
    return survivors.forget_days().compact().become(repeat="yes")


def _kelts(basin: Basin, fish: Cohorts, rule: RepeatSpawning) -> list[Cohorts]:
    """Only those that are destined to come back become kelts. Without a greatest age, their brood is forgotten."""
    model = basin.model
    age = basin.trait(fish, "age")
    brood = None if rule.max_age is None else model.year - age
    sea_age = basin.trait(fish, "sea_age")

    kelts = []
    unspent = Chance(1.0)
    for years_away, stated in enumerate(rule.chances, 1):
        if stated.is_zero or (rule.max_age is not None and age + years_away > rule.max_age):
            continue
        chance = basin.chance(fish, stated)
        survivors = _survivors(basin, fish, chance.share_of(unspent), f"kelts {years_away}")
        kelts.append(survivors.become(brood=brood, sea_age=sea_age, years_away=years_away))
        unspent = unspent.combine(chance, np.subtract)
    return kelts
