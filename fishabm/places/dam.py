"""A dam, which smolts may pass by several routes, and which may turn adults back."""

from functools import cached_property

import numpy as np

from fishabm.engine.fish.branches import Branch
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.fates import Fates
from fishabm.engine.fish.states import DOOMED, SMOLTIFICATION, STRESS, Change
from fishabm.engine.labels import DELAYED_MORTALITY, RouteTaken
from fishabm.engine.model import River
from fishabm.engine.place import Place
from fishabm.engine.router.ascent import Blocked
from fishabm.engine.scope import lines_by_reach
from fishabm.places.common.condition import changed_by, note_if_unfelt
from fishabm.places.common.kelts import KELT_HELP, note_if_no_kelts, pass_kelts
from fishabm.places.common.open_years import OpenSettings
from fishabm.scenario.checker import Checker
from fishabm.scenario.network import Network
from fishabm.scenario.network.tree import NOWHERE
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.typical import typical_by_reach
from fishabm.scenario.values.value import ReachAmount, Share, Value

_DOOM = Change.setting(DOOMED, 1)


class Route(Settings):
    """A way past a dam, such as spill, turbine, bypass or barge."""

    share: Share | None = setting(
        None, "The share of smolts that takes this route. One route may leave this out, to take the rest."
    )
    survival: Share = setting(1, "The share of the smolts on this route that survives.")
    stress: Share = setting(0, "The chance that this route raises a smolt's stress by a level.")
    rushed: Share = setting(0, "The chance that this route leaves a smolt a level less smolted.")
    delayed_mortality: Share = setting(0, "The share of this route's survivors that dies on entering the sea.")
    to: str | None = setting(
        None, "Where it sets smolts down, if that is further on, as a barge does, or in a side channel."
    )

    def check(self, checker: Checker, key: str) -> None:
        note_if_unfelt(checker, f"{key}.stress", self.stress, "stress")
        note_if_unfelt(checker, f"{key}.rushed", self.rushed, "smoltification")


class DamSettings(OpenSettings):
    """A dam. While it is not open it is not there: fish pass freely."""

    read_by_adults = ("adult_passage", "blocked_mortality", "adult_mortality", "kelt_mortality")

    juvenile_mortality: Share = setting(0, "The share of smolts lost whatever their route, as in the pool.")
    delayed_mortality: Share = setting(
        0, "The share of those that get past, by any route, that dies on entering the sea."
    )
    routes: dict[str, Route] = setting({}, "Named routes. Shares that vary are scaled to add to 1.")

    adult_passage: Share = setting(1, "The share of adults that finds the way up. The rest are turned back.")
    blocked_mortality: Share = setting(0, "The share of the adults turned back that dies.")
    blocked_to: ReachAmount | None = setting(
        None, "Weights for the reaches in which the others spawn. By default they spawn in the next reach below."
    )
    trucked: bool = setting(False, "Carry them to their `blocked_to` reaches, above the dam too, past all in between.")
    adult_mortality: Share = setting(0, "The share of adults lost going up, of those that were not turned back.")
    kelt_mortality: Share = setting(0, KELT_HELP)

    @cached_property
    def going_down(self) -> list[Value]:
        """Every setting that smolts read."""
        values = [self.juvenile_mortality, self.delayed_mortality]
        for route in self.routes.values():
            values += [route.share or Value(0.0), route.survival, route.stress, route.rushed, route.delayed_mortality]
        return values

    def route_names(self) -> list[str]:
        return list(self.routes)

    def shortcuts(self) -> dict[str, str]:
        return {f"routes.{name}.to": route.to for name, route in self.routes.items() if route.to}

    def traits_changed(self) -> set[str]:
        changed = changed_by(doomed=self.delayed_mortality)
        for route in self.routes.values():
            changed |= changed_by(stress=route.stress, smoltification=route.rushed, doomed=route.delayed_mortality)
        return changed

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        note_if_no_kelts(checker, key, self.kelt_mortality)
        self._check_routes(checker, f"{key}.routes")

        if self.blocked_to is None:
            self.refuse_unused(checker, key, "trucked", "there is no `blocked_to`")
        if self.adult_passage.number == 1:
            for name in self.model_fields_set.intersection({"blocked_mortality", "blocked_to"}):
                checker.note(f"{key}.{name}", "has no effect while adult_passage is 1.")

    @property
    def delays_mortality(self) -> bool:
        chances = [self.delayed_mortality, *(route.delayed_mortality for route in self.routes.values())]
        return not all(chance.is_zero for chance in chances)

    def _check_routes(self, checker: Checker, key: str) -> None:
        shares = [route.share for route in self.routes.values() if route.share]
        if len(shares) < len(self.routes) - 1:
            checker.fault(key, "can have only one route without a `share`.")
        elif len(shares) < len(self.routes):
            checker.adds_to_one(key, [*shares, Value(samples=[0.0, 1.0])])
        elif shares:
            checker.adds_to_one(key, shares)

        if "none" in self.routes:
            checker.fault(f"{key}.none", "needs another name: fish that took no route have that one.")

    def check_network(self, checker: Checker, name: str, network: Network) -> None:
        tree, key = network.tree, f"places.{name}"
        node = tree.node_of_place[name]
        is_above = tree.at_or_above(node)

        if not is_above[: tree.reach_count + len(checker.hatcheries)].any():
            for unmet in self.read_by_adults:
                if unmet in self.model_fields_set:
                    checker.note(f"{key}.{unmet}", "has no effect: this is a side channel, which only young fish use.")
        elif self.adult_passage.number != 1:
            self._note_blocked(checker, key, is_above[: tree.reach_count], tree.next_reach[node] != NOWHERE)

    def _note_blocked(self, checker: Checker, key: str, is_above: np.ndarray, has_reach_below: bool) -> None:
        if self.blocked_to is None:
            if not has_reach_below:
                checker.note(f"{key}.adult_passage", "turns adults back with no reach below, so all of those die.")
        elif self.blocked_to.is_fixed and not self.trucked:
            weights = typical_by_reach(self.blocked_to, len(is_above), checker.first_year)
            if weights[is_above].any() and not weights[~is_above].any():
                fate = "spawn in the next reach below" if has_reach_below else "die, as there is no reach below"
                checker.note(
                    f"{key}.blocked_to",
                    f"names only reaches above the dam, so adults that are turned back {fate}. "
                    "If they are carried there, give the dam `trucked = true`.",
                )


def several_delay_mortality(model: River) -> bool:
    """Whether more than one dam has a delayed mortality, of its own or on a route."""
    dams = (place for place in model.spec.settings.places.values() if isinstance(place, DamSettings))
    return sum(dam.delays_mortality for dam in dams) > 1


class Dam(Place):
    Settings = DamSettings
    settings: DamSettings

    def down(self, fish: Cohorts) -> list[Cohorts]:
        settings = self.settings
        if not settings.is_open(self.model.year):
            return [self._put_at_risk(fish)]  # so that the years without the dam lower the rate
        if settings.routes:
            return self._pass_by_routes(fish)

        self.kill(fish, settings.juvenile_mortality, "passage")
        fish.change_some(self.chance(fish, settings.delayed_mortality), _DOOM, self.name, DELAYED_MORTALITY)
        return [self._put_at_risk(fish)]

    def _put_at_risk(self, fish: Cohorts) -> Cohorts:
        return fish if self.settings.delayed_mortality.is_zero else fish.change(self._at_risk)

    @property
    def _at_risk(self) -> Change:
        """With several such dams no one typed rate could be shown, and the mark would only multiply the rows."""
        if several_delay_mortality(self.model):
            return Change()
        return Change.setting(self.model.packing.risks_delayed_mortality, 1)

    def _pass_by_routes(self, fish: Cohorts) -> list[Cohorts]:
        descent = self.model.descent
        unread = descent.unread_below(fish, self.name, also=[self.model.packing.route, STRESS, SMOLTIFICATION])
        survivors = Fates(self, fish, self.settings.going_down).draw("routes", self._tell_fates, unread)

        onward = survivors.pop(None, None)
        for to, carried in survivors.items():
            descent.send(carried, self.name, to)
        return [onward] if onward else []

    def _tell_fates(self, smolts: Branch) -> None:
        settings = self.settings
        smolts.kill(settings.juvenile_mortality, "passage")

        routes = sorted(settings.routes.items())
        for (name, route), taking in zip(routes, smolts.divide([route.share for _, route in routes]), strict=True):
            taking.change(self.model.packing.taking(name))
            taking.tally(str(RouteTaken(name)))
            taking.keep(route.survival, name)
            taking.change_some(route.stress, Change.one_worse(STRESS))
            taking.change_some(route.rushed, Change.one_worse(SMOLTIFICATION))
            taking.change_some(route.delayed_mortality, _DOOM)
            taking.change_some(settings.delayed_mortality, _DOOM)
            if not (route.delayed_mortality.is_zero and settings.delayed_mortality.is_zero):
                taking.change(self._at_risk)
            taking.send_to(route.to)

    def up(self, fish: Cohorts) -> list[Cohorts | None]:
        settings = self.settings
        if not settings.is_open(self.model.year):
            return [fish]

        passage = self.chance(fish, settings.adult_passage)
        if settings.adult_passage.by_day:
            counted = self._at_the_ladder.setdefault(self.model.year, np.zeros((2, self.model.size)))
            counted += fish.total(), fish.total(fish.count * passage.of_rows(fish))

        passing, blocked = fish.split(passage.remainder(), self.name, "ladder")
        if blocked:
            fate = Blocked(settings.blocked_mortality, settings.blocked_to, settings.trucked)
            self.model.ascent.turn_back(self, blocked, fate)
        if passing:
            self.kill(passing, settings.adult_mortality, "passage")
        return [passing]

    @cached_property
    def _at_the_ladder(self) -> dict[int, np.ndarray]:
        """By year: the adults of each replicate that came, and those that were expected to pass."""
        return {}

    def passage_by_reach(self) -> np.ndarray:
        """This year's `adult_passage`. One that varies by day is its mean on the days that adults came, or would."""
        model, passage = self.model, self.settings.adult_passage
        if not passage.by_day:
            return lines_by_reach(model, passage)

        nobody = model.every_reach.with_count(model.every_reach.count)
        at_entry = (nobody.count + self.chance(nobody, passage).of_rows(nobody)).reshape(model.size, -1)
        came, passed = self._at_the_ladder.pop(model.year, np.zeros((2, model.size)))[:, :, None]
        return np.where(came > 0, passed / np.maximum(came, 1e-300), at_entry)

    def down_after_spawning(self, kelts: list[Cohorts]) -> list[Cohorts]:
        if not self.settings.is_open(self.model.year):
            return kelts
        return pass_kelts(self, kelts, self.settings.kelt_mortality)
