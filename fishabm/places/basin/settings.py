"""The settings of the reaches."""

from functools import cached_property
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import PlainValidator, PrivateAttr

from fishabm import limits
from fishabm.places.basin.incubation import Incubation
from fishabm.places.basin.recruitment import Recruitment
from fishabm.places.basin.strays import StrayMatrix, read_lengths
from fishabm.places.common.density import DensitySurvival
from fishabm.places.dam import DamSettings
from fishabm.places.reservoir import ReservoirSettings
from fishabm.places.stages.growth_settings import (
    GrowthSettings,
    check_growth,
    note_averaged_lengths,
    note_seasons_out_of_order,
)
from fishabm.places.stages.sequence import StageSequence
from fishabm.places.stages.settings import Stage
from fishabm.scenario.checker import Checker
from fishabm.scenario.network import Network
from fishabm.scenario.network.tree import NOWHERE
from fishabm.scenario.schema.file import ScenarioFile
from fishabm.scenario.schema.place import ReachSection
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import BasinAmount, BasinShare, ReachAmount, ReachShare, Share, Value, VariesBy
from fishabm.tables.cells import is_missing, plain
from fishabm.tables.reader import TableSource

_FRY_STAGES = (
    "small_population_mortality small_population egg_mortality incubation emergence_mortality diversion_mortality "
    "tributary_mortality reservoir_share parr_survival stages"
)
# What a scenario with stages does instead of each of these.
_INSTEAD_OF = {
    "parr_survival": 'give a stage curve = "power" with the same survival, slope and capacity',
    "reservoir_share": 'give a stage move = { share = ..., to = "the reservoir\'s name" }',
    "ocean_type_share": "give an early stage a share `smolting`",
}


class Outlets(Settings):
    """Where each reach drains, in a branching river."""

    by: str = setting(..., "A column of the reach table.")
    values: dict[str, str] | None = setting(
        None, "The place or reach for each of its levels. If left out, the column names them itself."
    )
    default: str | None = setting(
        None, "The place for a blank cell, as at a river's mouth, or if there is no such column."
    )


class SmallPopulation(Settings):
    """Eggs lost to inbreeding: the full `small_population_mortality` at `worst_at`, falling in a line to none."""

    effective_share: BasinShare = setting(0.6, "The effective population as a share of the basin's spawners.")
    worst_at: BasinAmount = setting(5, "The effective population at or below which the loss is full.", unit="fish")
    none_at: BasinAmount = setting(100, "The one at or above which there is none.", unit="fish")

    def check(self, checker: Checker, key: str) -> None:
        checker.in_order(key, [self.worst_at, self.none_at], "worst_at and none_at", strictly=True)


def _read_outlet(given: Any) -> str | Outlets:
    return given if isinstance(given, str) else Outlets.model_validate(given)


_StrayRule = Literal["adults", "capacity", "length"]


def _read_stray_to(given: Any) -> str | StrayMatrix:
    if isinstance(given, dict):
        return StrayMatrix.model_validate(given)
    if given not in get_args(_StrayRule):
        raise ValueError(f'is {given!r} but must be "adults", "capacity", "length" or {{ table = "a from-to table" }}.')
    return given


def _reservoirs(file: ScenarioFile) -> dict[str, ReservoirSettings]:
    return {name: place for name, place in file.places.items() if isinstance(place, ReservoirSettings)}


class ReachSettings(ReachSection):
    """Where fish spawn and rear. Losses apply in the order listed."""

    table: TableSource = setting(..., "A row for each reach: a column `reach`, optionally `system`, and any others.")
    to: Annotated[str | Outlets, PlainValidator(_read_outlet)] = setting(
        ..., "The place that the reaches drain to, or the column that names a reach or place for each."
    )

    adult_passage: ReachShare = setting(1, "The share of adults that gets past the barrier at a reach's lower end.")
    juvenile_passage: ReachShare = setting(1, "The share of young fish that survives going down over that barrier.")
    blocked_mortality: Share = setting(0, "The share of the adults turned back that dies, by the barrier's reach.")
    blocked_to: ReachAmount | None = setting(
        None, "Weights for the reaches in which the others spawn. By default they spawn in the next reach below."
    )

    stray_rate: Share = setting(0, "The share of returning adults that strays.")
    stray_to: Annotated[_StrayRule | StrayMatrix, PlainValidator(_read_stray_to)] = setting(
        "adults",
        "Share strays among reaches by their returning adults (which never refills an empty one), by "
        "their smolt capacity, by their length (the column `length_km`), or by a table.",
    )
    strays_leaving: Share = setting(0, "The share of strays that leaves for other basins.")
    strays_arriving: ReachAmount = setting(
        0, "Adults from other basins that make for each reach each year. Only barriers stop them.", unit="fish"
    )
    prespawn_mortality: Share = setting(0, "The share of spawners that dies before spawning.")

    small_population_mortality: BasinShare = setting(0, "The most eggs lost when the population is tiny.")
    small_population: SmallPopulation = setting({}, "What counts as tiny.")
    egg_mortality: ReachShare = setting(0, "The share lost from egg to emergence.")
    incubation: Incubation | None = setting(None, "Development and death by each day's temperature, on top of that.")
    emergence_mortality: ReachShare = setting(0, "The share lost from emergence to first feeding.")
    diversion_mortality: Share = setting(0, "The share of fry lost to irrigation diversions.")
    tributary_mortality: Share = setting(0, "The share of fry lost to predators in the tributaries.")
    reservoir_share: ReachShare = setting(
        0, "The share of fry that moves to the first reservoir below, to rear there. On a branch with none, all stay."
    )
    smolt_capacity: ReachAmount = setting({"column": "smolt_capacity"}, "Smolts at full seeding.", unit="fish")
    parr_survival: DensitySurvival | None = setting(
        None, "Survival from fry to smolt. Seeding is fry / (smolt_capacity / at_capacity)."
    )
    recruitment: Recruitment | None = setting(None, "A stock-recruit curve, instead of eggs, fry and parr.")
    stages: list[Stage] = setting(
        [],
        "The young fish's life in named stages, each in its own year, instead of `parr_survival`.",
        max_length=limits.STAGES,
    )
    growth: GrowthSettings | None = setting(None, "With `stages`: growth by each day's temperature.")
    ocean_type_share: Share = setting(0, "The share of smolts that is ocean-type, in a reach or a reservoir.")

    _lengths_km: Any = PrivateAttr(None)
    _has_branches: bool = PrivateAttr(False)
    _reads_smolt_length: bool = PrivateAttr(False)

    @property
    def lengths_km(self) -> np.ndarray:
        """Of the reaches, if strays are shared by them."""
        return self._lengths_km

    @property
    def has_branches(self) -> bool:
        """Whether what an adult meets, or where it ends up, can depend on the reach that it is bound for."""
        return self._has_branches

    @property
    def reads_smolt_length(self) -> bool:
        """Whether anything on the spawning grounds depends on how long a fish was as a smolt."""
        return self._reads_smolt_length

    @property
    def sets_lengths(self) -> bool:
        return self.growth is not None

    @property
    def has_ocean_type(self) -> bool:
        return not self.ocean_type_share.is_zero

    @cached_property
    def stage_sequence(self) -> StageSequence:
        return StageSequence(self.stages)

    @property
    def stage_ages(self) -> dict[str, int]:
        return dict(zip(self.stage_sequence.names, self.stage_sequence.ages, strict=True))

    @cached_property
    def rearing_lakes(self) -> list[str]:
        return sorted({move.lake for stage in self.stages for move in stage.moves().values() if move.lake})

    @property
    def has_early_smolts(self) -> bool:
        return any(stage.smolts_early for stage in self.stages)

    @property
    def has_residents(self) -> bool:
        return self.stage_sequence.has_residents

    @property
    def has_movers(self) -> bool:
        return any(stage.moves() for stage in self.stages)

    def smolt_ages(self, file: ScenarioFile) -> dict[int, float]:
        if self.stages:
            return self.stage_sequence.smolt_ages([lake.stages for lake in _reservoirs(file).values()])

        species = file.species
        early = float(np.mean(self.ocean_type_share.span() or 0.5))
        shares = {} if self.ocean_type_share.number == 1 else {species.smolt_age: 1 - early}
        if self.has_ocean_type:
            age = species.ocean_type.smolt_age
            shares[age] = shares.get(age, 0.0) + early
        return shares

    def prepare(self, checker: Checker, key: str) -> None:
        needed = self.stray_to == "capacity" or (self.parr_survival and not self.parr_survival.slope.is_zero)
        stated = "smolt_capacity" in self.model_fields_set
        in_table = checker.reaches is not None and checker.reaches.has("smolt_capacity")
        is_unknown = self.stray_to == "capacity" and self.parr_survival is None and not (stated or in_table)
        if is_unknown and checker.reaches is not None:
            checker.fault(
                f"{key}.stray_to",
                'is "capacity", which shares strays by reaches.smolt_capacity, and not by the capacity of a curve or '
                'a stage. Give `smolt_capacity` as a setting or a column too, or use stray_to = "length".',
            )
        if is_unknown or not (needed or stated or (in_table and self.parr_survival)):
            self.smolt_capacity = Value(1.0)
            self.model_fields_set.discard("smolt_capacity")

    def check(self, checker: Checker, key: str) -> None:
        species = checker.file.species
        if self.recruitment:
            self.refuse_unused(checker, key, _FRY_STAGES, "`recruitment` goes straight from spawners to smolts")
            species.refuse_unused(checker, "species", "fecundity female_fraction", "the reaches have `recruitment`")
            checker.file.founders.refuse_unused(checker, "founders", "fecundity", "the reaches have `recruitment`")
        else:
            if species.fecundity is None:
                checker.fault("species.fecundity", "is missing. Give it, or give the reaches a `recruitment` curve.")
            if self.stages:
                self._check_stages(checker, key)
            elif self.parr_survival is None and self.reservoir_share.number != 1:
                checker.fault(
                    f"{key}.parr_survival",
                    "is missing. Give it, or set reservoir_share = 1, or give `stages` or `recruitment`.",
                )
        lakes = {name: lake.stages for name, lake in _reservoirs(checker.file).items()}
        check_growth(checker, self.growth, self.stage_sequence, lakes)
        self._note_idle(checker, key)
        if self.stray_to == "length":
            self._lengths_km = read_lengths(checker, f"{key}.stray_to")

    def _check_stages(self, checker: Checker, key: str) -> None:
        for name, cure in _INSTEAD_OF.items():
            if name in self.model_fields_set:
                checker.fault(f"{key}.{name}", f"cannot be given beside `stages`. Remove it, and {cure}.")
        self.stage_sequence.check(checker)

        if "smolt_age" in checker.file.species.model_fields_set and not checker.hatcheries:
            checker.note("species.smolt_age", "has no effect: the stages say at what ages fish smolt.")

    def _note_idle(self, checker: Checker, key: str) -> None:
        all_in_a_lake = self.reservoir_share.number == 1 and isinstance(self.to, str)
        has_no_parr = self.recruitment or self.stages or all_in_a_lake
        for name, is_idle, reason in (
            ("blocked_mortality", self.adult_passage.number == 1, "adult_passage is 1"),
            ("blocked_to", self.adult_passage.number == 1, "adult_passage is 1"),
            ("strays_leaving", self.stray_rate.is_zero and not self.strays_leaving.is_zero, "stray_rate is 0"),
            ("small_population", self.small_population_mortality.is_zero, "small_population_mortality is 0"),
            ("parr_survival", all_in_a_lake, "reservoir_share is 1"),
            ("smolt_capacity", has_no_parr and self.stray_to != "capacity", "no parr rear in the reaches"),
        ):
            if is_idle and name in self.model_fields_set:
                checker.note(f"{key}.{name}", f"has no effect while {reason}.")

    def links(self, checker: Checker) -> tuple[str | None, list[str]]:
        assert checker.reaches is not None
        if isinstance(self.to, str):
            return None, [self.to] * len(checker.reaches)

        column, default = self.to.by, self.to.default
        checker.columns_read.add(plain(column))
        if default is None:
            levels = checker.reaches.texts(column)
        elif checker.reaches.has(column):
            levels = [default if is_missing(cell) else cell.strip() for cell in checker.reaches.cells(column)]
        else:
            checker.note("reaches.to", f"finds no column '{column}', so every reach drains straight to '{default}'.")
            return None, [default] * len(checker.reaches)

        names = {plain(level): name for level, name in (self.to.values or {}).items()}
        return column, [names.get(plain(level), level) for level in levels]

    def check_network(self, checker: Checker, network: Network) -> None:
        self._has_branches = self._finds_branches(checker, network)
        self._reads_smolt_length = any(
            trait == "smolt_length_cm" and not key.startswith("places.") for key, trait in checker.trait_readers
        )
        if self.growth:
            note_seasons_out_of_order(checker, self.stage_sequence, self.incubation)
        stated_length = checker.file.smolts.length_cm
        if self.growth or (self.stages and stated_length and stated_length.by_row):
            note_averaged_lengths(checker, self.stage_sequence, grows=bool(self.growth))
        self._check_lakes(checker, network)
        self._note_outside_strays(checker)

        reservoirs = _reservoirs(checker.file)
        for stage in self.stages:
            for inner_key, move in stage.moves().items():
                move.find_destinations(checker, f"reaches.stages.{stage.name}.{inner_key}", network.tree, reservoirs)
        if self.stages:
            self.stage_sequence.check_lakes(checker, {name: lake.stages for name, lake in reservoirs.items()})

    def _note_outside_strays(self, checker: Checker) -> None:
        dams = [place for place in checker.file.places.values() if isinstance(place, DamSettings)]
        passages = [self.adult_passage, *(dam.adult_passage for dam in dams)]
        if not self.strays_arriving.is_zero and any(passage.number != 1 for passage in passages):
            checker.note(
                "reaches.strays_arriving",
                "is cut by every `adult_passage` on the way to a reach, and those turned back leave the basin. "
                "These strays meet no fishery, trap or `adult_mortality`.",
            )

    def _finds_branches(self, checker: Checker, network: Network) -> bool:
        tree = network.tree
        has_place_above_a_reach = (tree.next_reach[tree.reach_count :] != NOWHERE).any()
        moves_blocked_fish = any(
            isinstance(each, DamSettings) and each.blocked_to for each in checker.file.places.values()
        )
        has_barriers = not (self.adult_passage.is_fixed and self.adult_passage.span() == (1, 1))
        return bool(len(set(network.outlets)) > 1 or has_place_above_a_reach or moves_blocked_fish or has_barriers)

    def _check_lakes(self, checker: Checker, network: Network) -> None:
        lakes = [name for name, reservoir in _reservoirs(checker.file).items() if reservoir.survival]
        outlets = [] if self.reservoir_share.is_zero or self.stages else sorted(set(network.outlets))
        lake_below = {
            outlet: next((name for name in network.path(outlet) if name in lakes), None) for outlet in outlets
        }

        for outlet in (outlet for outlet, lake in lake_below.items() if not lake):
            if self.parr_survival is None or not any(lake_below.values()):
                checker.fault("reaches.reservoir_share", f"needs a reservoir with `survival` at or below '{outlet}'.")
            elif self.reservoir_share.varies_by is VariesBy.YEAR:
                checker.note("reaches.reservoir_share", f"does not apply above '{outlet}', which has no lake below.")

        for name in lakes:
            if name not in lake_below.values():
                checker.note(
                    f"places.{name}.survival", "has no effect: no fry rear there (see reaches.reservoir_share)."
                )
