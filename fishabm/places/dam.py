"""A dam, which smolts may pass by several routes."""

from fishabm.engine.cohorts import Cohorts
from fishabm.engine.individuals import without_gaps
from fishabm.engine.place import Place
from fishabm.places.common.condition import note_if_unfelt, worsen
from fishabm.places.common.open_years import OpenSettings
from fishabm.scenario.checker import Checker
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import Share, Value


class Route(Settings):
    """A way past a dam, such as spill, turbine, bypass or barge."""

    share: Share | None = setting(
        None, "The share of smolts that takes this route. One route may leave this out, to take the rest."
    )
    survival: Share = setting(1, "The share of the smolts on this route that survives.")
    stress: Share = setting(0, "The chance that this route raises a smolt's stress by a level.")
    rushed: Share = setting(0, "The chance that this route leaves a smolt a level less smolted.")
    delayed_mortality: Share = setting(0, "The share of this route's survivors that dies on entering the sea.")
    to: str | None = setting(None, "Where it sets smolts down, if it skips ahead as a barge does.")

    def check(self, checker: Checker, key: str) -> None:
        note_if_unfelt(checker, f"{key}.stress", self.stress, "stress")
        note_if_unfelt(checker, f"{key}.rushed", self.rushed, "smoltification")


class DamSettings(OpenSettings):
    """A dam. While it is not open it is not there: fish pass freely."""

    read_by_adults = ("adult_mortality",)

    juvenile_mortality: Share = setting(0, "The share of smolts lost whatever their route, as in the pool.")
    adult_mortality: Share = setting(0, "The share of adults lost going up.")
    routes: dict[str, Route] = setting({}, "Named routes. Shares that vary are scaled to add to 1.")

    def route_names(self) -> list[str]:
        return list(self.routes)

    def shortcuts(self) -> dict[str, str]:
        return {f"routes.{name}.to": route.to for name, route in self.routes.items() if route.to}

    def check(self, checker: Checker, key: str) -> None:
        super().check(checker, key)
        shares = [route.share for route in self.routes.values() if route.share]
        if len(shares) < len(self.routes) - 1:
            checker.fault(f"{key}.routes", "can have only one route without a `share`.")
        elif len(shares) < len(self.routes):
            checker.adds_to_one(f"{key}.routes", [*shares, Value(samples=[0.0, 1.0])])
        elif shares:
            checker.adds_to_one(f"{key}.routes", shares)
        if "none" in self.routes:
            checker.fault(f"{key}.routes.none", "needs another name: fish that took no route have that one.")


class Dam(Place):
    Settings = DamSettings

    def down(self, fish: Cohorts) -> list[Cohorts]:
        if not self.settings.is_open(self.model.year):
            return [fish]
        self.kill(fish, self.settings.juvenile_mortality, "passage")
        routes = sorted(self.settings.routes.items())
        if not routes:
            return [fish]
        stated = {name: self.chance(fish, route.share) for name, route in routes if route.share}
        rest = sum(stated.values(), self.chance(fish, 0.0)).remainder()
        parts = fish.divide([stated.get(name, rest) for name, _ in routes], self.name, "route")
        return [
            each
            for (name, route), part in zip(routes, parts, strict=True)
            if part
            for each in self._take(name, route, part)
        ]

    def _take(self, name: str, route: Route, fish: Cohorts) -> list[Cohorts]:
        """Take smolts through a route, and return those that go on to the next place."""
        fish.become(route=name).tally(self.name, f"route: {name}")
        self.keep(fish, route.survival, name)
        tables = worsen(self, without_gaps([fish]), "stress", route.stress, f"{name} stress")
        tables = worsen(self, tables, "smoltification", route.rushed, f"{name} rushing")
        tables = [
            part for each in tables for part in self.split(each, route.delayed_mortality, f"{name} doom", doomed=True)
        ]
        if route.to is None:
            return tables
        below = self.model.spec.network.path(self.settings.to)
        for skipped in below[: below.index(route.to)]:
            self.model.places[skipped].carry_past(tables)
        for each in tables:
            self.model.send(each, self.name, route.to)
        return []

    def up(self, fish: Cohorts) -> None:
        if self.settings.is_open(self.model.year):
            self.kill(fish, self.settings.adult_mortality, "passage")
