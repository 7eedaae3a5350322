"""Random river networks, as plain scenario documents, in which one generation can be followed exactly.

In year 1 each founder leaves one smolt, which goes straight to sea. In year 2 all that got there come back.
"""

from random import Random

import tomlkit

import fishabm

FOUNDERS = RELEASES = 400


def load(raw, **options):
    return fishabm.load("network.toml", uploads={"network.toml": tomlkit.dumps(raw).encode()}, **options)


def made_up_network(seed):
    return _Maker(seed).scenario()


class _Maker:
    def __init__(self, seed):
        self.random = Random(seed)
        self.reaches = {}
        self.places = {"ocean": {"kind": "ocean", "maturation": [1]}}
        self.below = {}

    def pick(self, *options):
        return self.random.choice(options)

    def add_reach(self, to):
        name = f"R{len(self.reaches)}"
        self.below[name] = to
        self.reaches[name] = {
            "reach": name,
            "drains_to": to,
            "initial_spawners": self.pick(FOUNDERS, FOUNDERS, 0) if self.reaches else FOUNDERS,
            "up": self.pick(1, 1, 1, 0.8, 0.5, 0.3, 0),
            "down": self.pick(1, 1, 0.9, 0.6),
            "dying": self.pick(0, 0.2, 0.5),
            "smolt_capacity": self.pick(1, 2, 5),
        }

    def add_place(self, kind, to, **settings):
        name = f"{kind}{len(self.places)}"
        self.below[name] = to
        self.places[name] = {"kind": kind, "to": to, **settings}
        return name

    def weights(self):
        weights = {name: self.pick(0, 1, 3) for name in self.reaches}
        return {"by": "reach", "values": weights | {self.pick(*self.reaches): 2}}

    def grow_tree(self):
        """Each new node drains to an older one, most often a recent one, so that the ways are long."""
        for _ in range(self.random.randint(3, 12)):
            nodes = ["ocean", *self.below]
            to = self.pick(*nodes, *nodes[-2:] * 3)
            kind = self.pick("reach", "reach", "reach", "dam", "dam", "river", "fishery")
            if kind == "reach":
                self.add_reach(to)
            elif kind == "fishery":
                self.add_place(kind, to, rule={"kind": "fixed", "rate": self.pick(0.1, 0.3)})
            else:
                self.add_place(kind, to, juvenile_mortality=self.pick(0, 0.1), adult_mortality=self.pick(0, 0.2))

        for name in list(self.places):
            if name not in self.below.values():
                self.add_reach(name)

    def equip_dam(self, name):
        dam = self.places[name]
        dam["adult_passage"] = self.pick(1, 0.9, 0.6, 0.6, 0)
        if dam["adult_passage"] < 1:
            dam["blocked_mortality"] = self.pick(0, 0.25)
            dam |= self.pick({}, {"blocked_to": self.weights()}, {"blocked_to": self.weights(), "trucked": True})

        if self.pick(False, True):
            downstream = [self.below[name]]
            while downstream[-1] != "ocean":
                downstream.append(self.below[downstream[-1]])
            to = self.pick(*downstream)
            if self.pick(False, True):
                to = self.add_place("river", to, juvenile_mortality=0.4, adult_mortality=1)  # a side channel
            dam["routes"] = {"main": {}, "other": {"share": 0.3, "survival": 0.9, "to": to}}

    def add_hatchery(self, nodes):
        if self.pick(False, False, True):
            self.places["stocking"] = {"kind": "hatchery", "releases": RELEASES, "release_weights": self.weights()}
            return
        self.add_place(
            "hatchery",
            self.pick(*nodes),
            releases=RELEASES,
            spawn_naturally=self.pick(1, 0.6),
            reach_weights=self.weights(),
            trucked=self.pick(False, False, False, True),
        )

    def straying(self):
        pairs = [
            {"from": home, "to": goal, "weight": weight}
            for home in self.reaches
            for goal, weight in self.weights()["values"].items()
        ]
        return {
            "stray_rate": self.pick(0, 0.2, 0.5),
            "strays_leaving": self.pick(0, 0.1),
            "stray_to": self.pick("capacity", {"table": pairs}),
        }

    def scenario(self):
        self.grow_tree()
        main_river = list(self.below)
        for name in main_river:
            if name.startswith("dam"):
                self.equip_dam(name)
        for _ in range(self.pick(0, 1, 2)):
            self.add_hatchery(main_river)

        reaches = {
            "table": list(self.reaches.values()),
            "to": {"by": "drains_to"},
            "adult_passage": {"column": "up"},
            "juvenile_passage": {"column": "down"},
            "blocked_mortality": {"column": "dying"},
            "recruitment": {"curve": "hockey-stick", "productivity": 1, "capacity": 1e9},
        }
        return {
            "years": 2,
            "replicates": 1,
            "fates": "expected",
            "species": {"smolt_age": 0},
            "founders": {"years": 1},
            "reaches": reaches | self.straying() | self.pick({}, {"blocked_to": self.weights()}),
            "places": self.places,
        }
