"""A scenario's stages taken together: their ages, the order in which a year runs them, and the checks of both."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np

from fishabm.errors import suggest
from fishabm.places.stages.settings import LakeStage, Stage
from fishabm.scenario.checker import Checker
from fishabm.scenario.text.messages import did_you_mean
from fishabm.scenario.values.value import Value

KEY = "reaches.stages"


def _is_all(share: Value) -> bool:
    return share.span() == (1, 1)


def _middle(share: Value) -> float:
    return float(np.mean(share.span() or 0.5))


class StageSequence:
    """Stages are known by their position in the list."""

    def __init__(self, stages: list[Stage]) -> None:
        self.stages = stages
        self.names = [stage.name for stage in stages]
        self.ages: list[int] = []
        for stage in stages:
            age_before = self.ages[-1] if self.ages else 0
            self.ages.append(age_before if stage.age is None else stage.age)

    @cached_property
    def pools(self) -> list[list[int]]:
        """The stages that are crowded together. One that names no pool is by itself."""
        members = defaultdict(list)
        for index, stage in enumerate(self.stages):
            members[index if stage.pool is None else stage.pool].append(index)
        return list(members.values())

    def pool_of(self, index: int) -> list[int]:
        return next(pool for pool in self.pools if index in pool)

    @cached_property
    def _precedence(self) -> nx.DiGraph:
        """Which pools must come before which in a year, each known by its first stage."""
        graph: nx.DiGraph = nx.DiGraph()
        graph.add_nodes_from(pool[0] for pool in self.pools)
        for before, after in pairwise(range(len(self.stages))):
            if self.ages[before] == self.ages[after]:
                graph.add_edge(self.pool_of(before)[0], self.pool_of(after)[0])
        return graph

    @cached_property
    def through_the_year(self) -> list[list[int]]:
        """The pools in an order in which each brood meets its stages of the year in turn."""
        return [self.pool_of(first) for first in nx.lexicographical_topological_sort(self._precedence)]

    def capacity(self, index: int, lake: Mapping[str, LakeStage] | None = None) -> Value | None:
        """A stage's own capacity or else its pool's, in the reaches or in a reservoir."""
        for each in [index, *self.pool_of(index)]:
            settings = self.stages[each] if lake is None else lake.get(self.names[each])
            if settings and settings.capacity:
                return settings.capacity
        return None

    def with_curve(self, index: int) -> Stage:
        """The stage whose curve applies: the stage itself or, if it names none, the first of its pool that does."""
        members = [self.stages[each] for each in [index, *self.pool_of(index)]]
        return next((stage for stage in members if "curve" in stage.model_fields_set), members[0])

    @property
    def has_residents(self) -> bool:
        return any(not stage.residency.is_zero for stage in self.stages)

    def smolt_ages(self, lakes: list[Mapping[str, LakeStage]]) -> dict[int, float]:
        """Each age at which fish can smolt, with its share of them from the middle of each stated range."""
        smolts: dict[int, float] = defaultdict(float)
        left = 1.0
        for stage, age in zip(self.stages, self.ages, strict=True):
            left *= max(_middle(stage.survival) * (1 - _middle(stage.residency)), 1e-9)
            in_lakes = [lake[stage.name].smolting for lake in lakes if stage.name in lake]
            if stage.smolts_early or any(share and not share.is_zero for share in [stage.smolting, *in_lakes]):
                smolts[age] += left * max(_middle(stage.smolting), 1e-9)
            left *= 1 - _middle(stage.smolting)
        if not smolts:
            return {self.ages[-1]: 1.0}
        return {age: fish / (sum(smolts.values()) or 1) for age, fish in smolts.items()}

    def first_in_lake(self, lake: str) -> int | None:
        """The first stage that any fish spend in a reservoir."""
        for index, stage in enumerate(self.stages):
            for key, move in stage.moves().items():
                if move.lake == lake:
                    return index if key == "move" else index + 1
        return None

    # Checks.

    def _key(self, index: int) -> str:
        return f"{KEY}.{self.names[index]}"

    def check(self, checker: Checker) -> None:
        for before, after in pairwise(range(len(self.stages))):
            if self.ages[after] < self.ages[before]:
                checker.fault(
                    f"{self._key(after)}.age",
                    f"is {self.ages[after]}, but it follows {self.names[before]}, at age {self.ages[before]}. List the "
                    "stages in the order in which a fish meets them.",
                )
        self._check_crowding(checker)
        self._check_leaving(checker)

    def _check_crowding(self, checker: Checker) -> None:
        for pool in self.pools:
            key, name = f"{self._key(pool[-1])}.pool", self.stages[pool[0]].pool
            if len({self.ages[index] for index in pool}) < len(pool):
                checker.fault(key, f"is '{name}', as for another stage of the same age. A pool is shared between ages.")
                return
            if name is not None and len(pool) == 1:
                others = {stage.pool for stage in self.stages if stage.pool} - {name}
                checker.note(
                    key,
                    f"has no effect: no other stage names '{name}'. {suggest(name, others) if others else ''}".strip(),
                )

        if not nx.is_directed_acyclic_graph(self._precedence):
            checker.fault(KEY, "meet their pools in one order at one age, and in another at another. Use one order.")

    def _check_leaving(self, checker: Checker) -> None:
        has_migrants, has_residents = True, False
        for index, stage in enumerate(self.stages):
            key = self._key(index)
            if not (has_migrants or has_residents):
                checker.fault(key, self._comes_too_late(index))
                return

            if has_migrants:
                has_residents |= not stage.residency.is_zero
                has_migrants = not (_is_all(stage.residency) or _is_all(stage.smolting))
            else:
                stage.refuse_unused(checker, key, "residency smolting", "only residents are left by then")
            if not has_residents and not stage.maturing.is_zero:
                checker.fault(
                    f"{key}.maturing", "would be ignored: no fish is a resident by then. Give a stage `residency`."
                )
            has_residents &= not _is_all(stage.maturing)

        key = self._key(-1)
        if has_migrants:
            checker.fault(key, "is the last stage, but leaves fish in the river for ever. Give it smolting = 1.")
        if has_residents:
            checker.fault(key, "is the last stage, but leaves residents that never spawn. Give it maturing = 1.")
        if "displaced.move" in self.stages[-1].moves():
            checker.fault(
                f"{key}.displaced.move", "needs a later stage, in which they join their hosts. Let them smolt."
            )

    def _comes_too_late(self, index: int) -> str:
        text = f"would be ignored: every fish has left after {self.names[index - 1]}."
        cure = did_you_mean(self.names[index], self.names[:index]) or (
            "Lower that stage's `smolting`. Or, since a variant's new stages go last, `remove` the stages that "
            "should follow this one and give them again after it."
        )
        return f"{text} {cure}"

    def check_lakes(self, checker: Checker, lakes: Mapping[str, Mapping[str, LakeStage]]) -> None:
        for name, lake in lakes.items():
            self._check_lake(checker, name, lake)

        for index, stage in enumerate(self.stages):
            if not (self.capacity(index) or any(self.capacity(index, lake) for lake in lakes.values())):
                because = "it has no `capacity`"
                if stage.pool:
                    because += f", nor has another stage of the pool '{stage.pool}'"
                stage.refuse_unused(checker, self._key(index), "curve pool weight displaced", because)

    def _check_lake(self, checker: Checker, name: str, lake: Mapping[str, LakeStage]) -> None:
        key = f"places.{name}.stages"
        first = self.first_in_lake(name)
        spent_there = [] if first is None else self.names[first:]
        for stage in lake:
            if stage not in self.names:
                checker.fault(f"{key}.{stage}", f"is not one of {KEY}. {suggest(stage, self.names)}")
            elif stage not in spent_there:
                checker.fault(
                    f"{key}.{stage}", f'would be ignored: no fish is there by then. Give a stage move.to = "{name}".'
                )

        for stage in spent_there:
            index = self.names.index(stage)
            if self.capacity(index) and stage not in lake and not self.capacity(index, lake):
                cure = f"Give {stage} = {{ capacity = ... }}, or {stage} = {{}} for no limit."
                checker.fault(key, f"needs {stage}, which has a capacity in the reaches. {cure}")

        last = lake.get(self.names[-1])
        if last and last.smolting and not _is_all(last.smolting):
            checker.fault(f"{key}.{self.names[-1]}.smolting", "must be 1 in the last stage, or fish stay for ever.")
