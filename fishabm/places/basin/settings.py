"""The settings of the reaches."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator, PrivateAttr

from fishabm.errors import suggest
from fishabm.places.basin.recruitment import Recruitment
from fishabm.places.common.density import DensitySurvival
from fishabm.scenario.checker import Checker
from fishabm.scenario.network import Network
from fishabm.scenario.schema.place import ReachSection
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.schema.species import Species
from fishabm.scenario.schema.tables import TableSettings
from fishabm.scenario.values.value import BasinAmount, BasinShare, ReachAmount, ReachShare, Share, Value, VariesBy
from fishabm.tables.cells import plain
from fishabm.tables.reader import TableSource

_FRY_STAGES = (
    "small_population_mortality small_population egg_mortality emergence_mortality diversion_mortality "
    "tributary_mortality reservoir_share parr_survival"
)


class Outlets(Settings):
    """Where each reach drains, in a branching river."""

    by: str = setting(..., "A column of the reach table.")
    values: dict[str, str] | None = setting(
        None, "The place for each of its levels. If left out it names places itself."
    )


class StrayMatrix(TableSettings):
    """Where each reach's strays go."""

    table: TableSource = setting(..., "Columns `from`, `to` and `weight`, with a row for each pair of reaches.")


class SmallPopulation(Settings):
    """Eggs lost to inbreeding: the full `small_population_mortality` at `worst_at`, falling in a line to none."""

    effective_share: BasinShare = setting(0.6, "The effective population as a share of the basin's spawners.")
    worst_at: BasinAmount = setting(5, "The effective population at or below which the loss is full.", unit="fish")
    none_at: BasinAmount = setting(100, "The one at or above which there is none.", unit="fish")

    def check(self, checker: Checker, key: str) -> None:
        checker.in_order(key, [self.worst_at, self.none_at], "worst_at and none_at", strictly=True)


def _read_outlet(given: Any) -> str | Outlets:
    return given if isinstance(given, str) else Outlets.model_validate(given)


def _read_stray_to(given: Any) -> str | StrayMatrix:
    if isinstance(given, dict):
        return StrayMatrix.model_validate(given)
    if given not in ("adults", "capacity"):
        raise ValueError(f'is {given!r} but must be "adults", "capacity" or {{ table = "a from-to table" }}.')
    return given


class ReachSettings(ReachSection):
    """Where fish spawn and rear. Losses apply in the order listed."""

    table: TableSource = setting(..., "A row for each reach: a column `reach`, optionally `system`, and any others.")
    to: Annotated[str | Outlets, PlainValidator(_read_outlet)] = setting(..., "The place that the reaches drain to.")

    stray_rate: Share = setting(0, "The share of returning adults that strays.")
    stray_to: Annotated[Literal["adults", "capacity"] | StrayMatrix, PlainValidator(_read_stray_to)] = setting(
        "adults",
        "Share strays among reaches by their returning adults (which never refills an empty one), by "
        "their smolt capacity, or by a table.",
    )
    strays_leaving: Share = setting(0, "The share of strays that leaves for other basins.")
    strays_arriving: ReachAmount = setting(0, "Adults from other basins in each reach each year.", unit="fish")
    prespawn_mortality: Share = setting(0, "The share of spawners that dies before spawning.")

    small_population_mortality: BasinShare = setting(0, "The most eggs lost when the population is tiny.")
    small_population: SmallPopulation = setting({}, "What counts as tiny.")
    egg_mortality: ReachShare = setting(0, "The share lost from egg to emergence.")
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
    ocean_type_share: Share = setting(0, "The share of smolts that is ocean-type, in a reach or a reservoir.")

    _outlets: list[str] = PrivateAttr([])
    _stray_weights: Any = PrivateAttr(None)
    _reads_smolt_length: bool = PrivateAttr(False)

    @property
    def outlets(self) -> list[str]:
        return self._outlets

    @property
    def stray_weights(self) -> np.ndarray:
        return self._stray_weights

    @property
    def reads_smolt_length(self) -> bool:
        """Whether anything on the spawning grounds depends on how long a fish was as a smolt."""
        return self._reads_smolt_length

    @property
    def has_ocean_type(self) -> bool:
        return not self.ocean_type_share.is_zero

    def smolt_ages(self, species: Species) -> dict[int, float]:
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
        if not (needed or stated or (in_table and self.parr_survival)):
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
            if self.parr_survival is None and self.reservoir_share.number != 1:
                checker.fault(
                    f"{key}.parr_survival",
                    "is missing. Give it, or set reservoir_share = 1, or give `recruitment`.",
                )
        self._note_idle(checker, key)
        if checker.reaches is not None:
            self._find_outlets(checker, key)
            if isinstance(self.stray_to, StrayMatrix):
                self._read_strays(checker, f"{key}.stray_to", self.stray_to)

    def _note_idle(self, checker: Checker, key: str) -> None:
        all_in_a_lake = self.reservoir_share.number == 1 and isinstance(self.to, str)
        no_parr = self.recruitment or all_in_a_lake
        for name, idle, reason in (
            ("strays_leaving", self.stray_rate.is_zero and not self.strays_leaving.is_zero, "stray_rate is 0"),
            ("small_population", self.small_population_mortality.is_zero, "small_population_mortality is 0"),
            ("parr_survival", all_in_a_lake, "reservoir_share is 1"),
            ("smolt_capacity", no_parr and self.stray_to != "capacity", "no parr rear in the reaches"),
        ):
            if idle and name in self.model_fields_set:
                checker.note(f"{key}.{name}", f"has no effect while {reason}.")

    def _find_outlets(self, checker: Checker, key: str) -> None:
        assert checker.reaches
        if isinstance(self.to, str):
            self._outlets = [self.to] * len(checker.reaches)
            return
        checker.columns_read.add(plain(self.to.by))
        levels = checker.reaches.texts(self.to.by)
        names = self.to.values or {name: name for name in checker.file.places}
        places = {plain(level): place for level, place in names.items()}
        unknown = {level: row for row, level in enumerate(levels) if plain(level) not in places}
        for level, row in unknown.items():
            checker.fault(
                f"{key}.to",
                f"has no place for '{level}' ({checker.reaches.where(row, self.to.by)}). {suggest(level, names)}",
            )
        self._outlets = [] if unknown else [places[plain(level)] for level in levels]

    def _read_strays(self, checker: Checker, key: str, matrix: StrayMatrix) -> None:
        assert checker.reaches
        names = checker.reaches.texts("reach")
        if len(names) > 3000:
            checker.fault(key, "can be a table for at most 3,000 reaches.")
            return
        index = {plain(name): i for i, name in enumerate(names)}
        table = matrix.read_table(checker, key)
        weights = np.full((len(names), len(names)), np.nan)
        for row, (*pair, weight) in enumerate(
            zip(table.texts("from"), table.texts("to"), table.numbers("weight"), strict=True)
        ):
            unknown = [name for name in pair if plain(name) not in index]
            cell = tuple(index.get(plain(name), 0) for name in pair)
            if unknown:
                checker.fault(
                    key,
                    f"names '{unknown[0]}' ({table.where(row)}), which is no reach. {suggest(unknown[0], names, 5)}",
                )
            elif weight < 0 or not np.isnan(weights[cell]):
                checker.fault(key, f"has {'a negative weight' if weight < 0 else 'a pair twice'} ({table.where(row)}).")
            else:
                weights[cell] = weight
        weights = np.nan_to_num(weights)
        nowhere = weights.sum(axis=1) == 0
        if nowhere.any():
            checker.note(key, f"gives no destination for {nowhere.sum()} reaches, whose strays will stay at home.")
        self._stray_weights = weights + np.diag(1.0 * nowhere)

    def check_network(self, checker: Checker, network: Network) -> None:
        places = checker.file.places
        self._reads_smolt_length = any(
            trait == "smolt_length_cm" and not key.startswith("places.") for key, trait in checker.trait_readers
        )
        outlets = [] if self.reservoir_share.is_zero else sorted(set(network.outlets))
        lakes = {outlet: rearing_lake(places, network, outlet) for outlet in outlets}
        for outlet in (outlet for outlet, lake in lakes.items() if not lake):
            if self.parr_survival is None or not any(lakes.values()):
                checker.fault("reaches.reservoir_share", f"needs a reservoir with `survival` at or below '{outlet}'.")
            elif self.reservoir_share.varies_by is VariesBy.YEAR:
                checker.note("reaches.reservoir_share", f"does not apply above '{outlet}', which has no lake below.")
        for name, place in places.items():
            if place.kind == "reservoir" and name not in lakes.values() and getattr(place, "survival", None):
                checker.note(
                    f"places.{name}.survival",
                    "has no effect: no fry rear there (see reaches.reservoir_share).",
                )


def rearing_lake(places: dict[str, Any], network: Network, outlet: str) -> str:
    """The first reservoir at or below a place in which fry can rear, or "" if there is none."""
    lakes = (name for name in network.path(outlet) if places[name].kind == "reservoir" and places[name].survival)
    return next(lakes, "")
