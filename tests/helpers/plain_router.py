"""The rules of docs/guide/river/network.md for one fish, taken one node at a time. It shares no code with the engine.

Instead of tossing coins it follows both sides of each, and so lists every life that a smolt can have, with its chance.
"""

from collections import Counter
from typing import NamedTuple


class Life(NamedTuple):
    chance: float = 1.0
    stage: str = "smolt"
    # The stage and name of each place that the fish came to.
    visits: tuple = ()
    # The goal that it had each time that it was turned back.
    blocked: tuple = ()
    is_straying: bool = False
    # The place and cause of its end and, if it spawned, the reach.
    place: str = ""
    cause: str = ""
    spawned_in: str = ""

    def share(self, chance, **changes):
        return self._replace(chance=self.chance * chance, **changes)

    def visit(self, place):
        return self._replace(visits=(*self.visits, (self.stage, place)))


def shares(weights):
    return [(name, weight / sum(weights.values())) for name, weight in weights.items() if weight]


class PlainRouter:
    def __init__(self, raw):
        self.rules = raw["reaches"]
        self.places = raw["places"]
        self.reaches = {row["reach"]: row for row in self.rules["table"]}
        self.below = {name: row["drains_to"] for name, row in self.reaches.items()}
        self.below |= {name: place.get("to") for name, place in self.places.items()}

        ways = [self.way_down(reach) for reach in self.reaches]
        self.fork = next(node for node in ways[0] if node in self.places and all(node in way for way in ways))
        self._ended = []

    def way_down(self, node):
        return [node, *self.way_down(self.below[node])] if node else []

    def accessibility(self, reach):
        product = 1
        for node in self.way_down(reach):
            product *= self.reaches[node]["up"] if node in self.reaches else self.places[node].get("adult_passage", 1)
        return product

    def smolts(self):
        """The number that sets out from each home."""
        smolts = Counter({name: row["initial_spawners"] for name, row in self.reaches.items()})
        for name, place in self.places.items():
            if "release_weights" in place:
                for reach, share in shares(place["release_weights"]["values"]):
                    smolts[reach] += place["releases"] * share
            elif "releases" in place:
                smolts[name] = place["releases"]
        return smolts

    def lives(self, home):
        self._ended = []
        self.go_down(Life(), home if home in self.reaches else self.below[home], home)
        return [life for life in self._ended if life.chance > 0]

    def lose(self, fish, chance, place, cause):
        """End that share of a life here, and return the rest."""
        self._ended.append(fish.share(chance, place=place, cause=cause))
        return fish.share(1 - chance)

    def spawn(self, fish, reach):
        self.lose(fish.visit("reaches")._replace(spawned_in=reach), 1, "reaches", "spawned")

    def go_down(self, fish, node, home):
        if node == "ocean":
            self.leave_the_sea(fish.visit(node)._replace(stage="adult"), home)
            return
        if node in self.reaches:
            place = fish.visits[-1][1] if fish.visits else home
            loss = ("reaches", "barriers") if place in self.reaches else (place, "barriers below")
            fish = self.lose(fish, 1 - self.reaches[node]["down"], *loss)
            self.go_down(fish, self.below[node], home)
            return

        place = self.places[node]
        cause = "passage" if place["kind"] == "dam" else "migration"
        fish = self.lose(fish.visit(node), place.get("juvenile_mortality", 0), node, cause)
        if route := place.get("routes", {}).get("other"):
            self.go_down(self.lose(fish.share(route["share"]), 1 - route["survival"], node, "other"), route["to"], home)
            fish = fish.share(1 - route["share"])
        self.go_down(fish, self.below[node], home)

    def leave_the_sea(self, fish, home):
        if home not in self.reaches:
            self.climb(fish, "ocean", home)
            return

        for node in reversed(self.way_down(self.fork)[:-1]):
            fish = self.enter(fish, node, home)

        rate = self.rules["stray_rate"]
        self.climb(fish.share(1 - rate), self.fork, home)
        stray = self.lose(fish.share(rate), self.rules["strays_leaving"], "reaches", "strayed out of the basin")
        for goal, share in shares(self.stray_weights(home)):
            self.climb(stray.share(share, is_straying=True), self.fork, goal)

    def stray_weights(self, home):
        if self.rules["stray_to"] == "capacity":
            return {name: row["smolt_capacity"] for name, row in self.reaches.items()}
        return {pair["to"]: pair["weight"] for pair in self.rules["stray_to"]["table"] if pair["from"] == home}

    def climb(self, fish, start, goal):
        """Drop to where the ways part, and go up from there."""
        behind = self.way_down(start)
        for node in reversed(self.way_down(goal)):
            if node not in behind:
                fish = self.enter(fish, node, goal)
        if goal in self.reaches:
            self.spawn(fish, goal)
            return

        hatchery = self.places[goal]
        fish = self.lose(fish, 1 - hatchery["spawn_naturally"], goal, "surplus")
        for reach, share in shares(hatchery["reach_weights"]["values"]):
            if hatchery["trucked"]:
                self.spawn(fish.share(share), reach)
            else:
                self.climb(fish.share(share), goal, reach)

    def enter(self, fish, node, goal):
        """What is left of an adult once it is past a place, or past the barrier of a reach."""
        if node in self.reaches:
            row = self.reaches[node]
            rules = self.rules | {"blocked_mortality": row["dying"]}
            self.turn_back(fish.share(1 - row["up"]), node, "reaches", goal, rules)
            return fish.share(row["up"])

        place = self.places[node]
        fish = fish.visit(node)
        if place["kind"] == "fishery":
            return self.lose(fish, place["rule"]["rate"], node, "harvest")

        passage = place.get("adult_passage", 1)
        self.turn_back(fish.share(1 - passage), node, node, goal, place)
        cause = "passage" if place["kind"] == "dam" else "migration"
        return self.lose(fish.share(passage), place.get("adult_mortality", 0), node, cause)

    def turn_back(self, fish, node, place, goal, rules):
        if fish.chance == 0:
            return
        fish = fish._replace(blocked=(*fish.blocked, goal), is_straying=False)
        fish = self.lose(fish, rules["blocked_mortality"], place, "blocked")

        weights = rules.get("blocked_to", {}).get("values", {})
        elsewhere = shares({reach: weight for reach, weight in weights.items() if node not in self.way_down(reach)})
        reach_below = next((lower for lower in self.way_down(node)[1:] if lower in self.reaches), None)
        if rules.get("trucked"):
            for reach, share in shares(weights):
                self.spawn(fish.share(share), reach)
        elif elsewhere and len(fish.blocked) == 1:
            for reach, share in elsewhere:
                self.climb(fish.share(share), self.below[node], reach)
        elif reach_below:
            self.spawn(fish, reach_below)
        else:
            self.lose(fish, 1, place, "blocked with no reach below")
