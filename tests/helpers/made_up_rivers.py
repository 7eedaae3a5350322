"""A Hypothesis strategy for valid scenarios, with every kind of place, driver and varying number."""

from hypothesis import strategies as st

DRIVERS = {
    "flow": {"sd": 1, "autocorrelation": 0.5, "cutoffs": [0], "levels": ["low", "high"]},
    "heat": {"sd": 2, "correlated_with": "flow", "correlation": -0.4},
    "regime": {"regimes": ["low", "high"], "transitions": [[0.7, 0.3], [0.5, 0.5]]},
    "flood": {"chance": 0.3},
    "past": {"series": [-1, 2, 0.5, -3], "resample": True, "keep_sign": True},
    "index": {"table": [{"year": 1, "n": 0.2}, {"year": 2, "n": -1}], "column": "n", "cycle": True},
}
BASIN, REACH, FISH = range(3)


class Maker:
    def __init__(self, draw):
        self.draw = draw

    def pick(self, *options):
        return options[self.draw(st.integers(0, len(options) - 1))]

    def some(self, **settings):
        """About half of the settings, each made only if it is chosen."""
        return {name: make() for name, make in settings.items() if self.pick(False, True)}

    def number(self, high, scope):
        a, b = (high * self.pick(0.5, 0.2, 0.9, 0, 1) for _ in "ab")
        per = self.pick("year", "replicate", *(["reach", "site"] if scope >= REACH else []))
        forms = [
            *[a] * 5,
            {"uniform": sorted([a, b]), "per": per},
            {"normal": [a, b / 3], "max": high, "per": per},
            {"beta": [2, 3], "times": a},
            {"choice": [a, b], "cv": 0.2, "max": high, "per": per},
            {"steps": [[1, a], [4, b]]},
            {"trend": -0.1, "start": a},
            {
                "driver": self.pick("heat", "past", "index", "flood"),
                "points": [[-1, a], [1, b]],
                "lag": self.pick(0, 2),
            },
            {"by": self.pick("flow", "regime"), "values": {"low": a, "high": b}},
        ]
        if scope >= REACH:
            forms.append({"by": "system", "values": {"North": a}, "default": b})
        if scope == FISH:
            trait, level = self.pick(("health", "infected"), ("stress", "moderate"), ("origin", "hatchery"))
            forms.append({"by": trait, "values": {level: a}, "default": b})
        return self.pick(*forms)

    def share(self, scope=FISH, high=1):
        return lambda: self.number(high, scope)

    def loss(self, scope=FISH):
        return self.share(scope, 0.4)

    def rule(self):
        index = self.pick({}, {"of": "spawners", "lag": 2}, {"origin": "natural", "error": {"lognormal": [1, 0.3]}})
        fixed = {"kind": "fixed", "rate": self.number(0.6, BASIN)}
        tiers = {"kind": "tiers", "thresholds": [20], "rates": [0.1, 0.4], "index": index}
        steps = {"thresholds": [30], "index": index}
        return self.pick(
            fixed,
            tiers,
            {"kind": "escapement", "target": self.number(80, BASIN), "index": index},
            {"kind": "matrix", "rows": steps, "columns": steps, "rates": [[0, 0.1], [0.2, 0.5]]},
            {"kind": "curve", "points": [[0, 0], [100, 0.5]], "index": index},
            {"kind": "catch", "points": [[0, 0], [100, 60]], "index": index},
            {"kind": "lowest", "rules": [fixed, tiers]},
            {"kind": "blend", "rules": [fixed, tiers], "shares": [0.3, 0.7]},
        )

    def place(self, kind):
        both_ways = {"juvenile_mortality": self.loss(), "adult_mortality": self.loss()}
        if kind == "collector":
            names = ("entrainment", "stress", "transport_stress", "rushed", "adult_mortality")
            return self.some(attraction=self.share(), opens=lambda: 3, **dict.fromkeys(names, self.loss()))
        if kind == "fishery":
            return {"rule": self.rule()} | self.some(
                implementation_error=self.share(BASIN, 2), max_rate=self.share(BASIN)
            )
        if kind == "estuary":
            condition = {"health": {"sick": 0.1}, "smoltification": {"partial": self.number(0.5, FISH)}}
            return self.some(condition=lambda: condition, other_mortality=self.loss(), disease_mortality=self.loss())
        if kind == "dam" and self.pick(False, True):
            barge = {"share": self.number(1, FISH), "to": "ocean", "stress": 0.3, "delayed_mortality": 0.2}
            return {"routes": {"barge": barge, "spill": {"survival": self.number(1, FISH)}}}
        if kind == "dam":
            ladder = {"adult_passage": self.share(), "blocked_mortality": self.loss()}
            return self.some(**both_ways, **ladder, delayed_mortality=self.loss(), closes=lambda: 5)
        by_the_km = {"length_km": self.number(20, FISH), "juvenile_mortality_per_km": self.number(0.02, FISH)}
        return self.some(**both_ways) | self.pick({}, by_the_km)

    def hatchery(self, to):
        broodstock = {"adults": 10, "natural_share": self.number(1, BASIN), "smolts_per_adult": 8}
        broodstock = self.pick(broodstock, broodstock | {"trap": to}, {"adults": 10, "trap": to})
        hatchery = {"kind": "hatchery", "releases": self.number(150, BASIN)} | self.some(
            broodstock=lambda: broodstock, marked_share=self.share(BASIN)
        )
        if self.pick(False, False, True):
            return hatchery | {"release_weights": self.weights()}
        return (
            hatchery
            | {"to": to}
            | self.some(spawn_naturally=self.share(BASIN), spawn_naturally_first=self.share(), trucked=lambda: True)
        )

    def weights(self):
        return {"by": "system", "values": {"North": {"choice": [0, 1, 3], "per": "reach"}}, "default": 1}

    def rearing(self, scenario):
        if self.pick(False, False, True):
            curve = self.pick("beverton-holt", "ricker", "hockey-stick")
            recruitment = {"curve": curve, "productivity": self.number(12, REACH), "capacity": 300}
            return {"recruitment": recruitment | self.some(noise=lambda: {"sd": 0.4, "autocorrelation": 0.3})}
        scenario["species"]["fecundity"] = self.pick(self.number(120, FISH), {"curve": "linear", "a": 10, "b": 1})
        survival = {"at_capacity": self.pick(0.2, 0.05), "slope": self.pick(-0.5, 0), "cv": self.pick(0, 0.2)}
        reaches = {"parr_survival": survival} | self.some(
            egg_mortality=self.loss(REACH), diversion_mortality=self.loss(), small_population_mortality=self.loss(BASIN)
        )
        if self.pick(False, True):
            lake = {"kind": "reservoir", "to": scenario["reaches"]["to"], "survival": survival, "smolt_capacity": 200}
            scenario["places"]["lake"] = lake | self.some(residents=self.share(BASIN, 500), carryover=lambda: [0.2])
            reaches |= {"to": "lake", "reservoir_share": self.number(1, REACH)}
        return reaches

    def add_rarer_settings(self, scenario, sea_years):
        places, reaches, species = scenario["places"], scenario["reaches"], scenario["species"]
        if species["smolt_age"] == 2 and self.pick(False, True):
            species["ocean_type"] = {"smolt_age": self.pick(1, 0)}
            reaches["ocean_type_share"] = self.number(1, REACH)
        if len(reaches["table"]) > 1 and "lake" not in places and self.pick(False, True):
            reaches["to"] = {"by": "system", "values": {"North": reaches["to"], "South": "ocean"}}
            reaches["stray_to"] = {"table": [{"from": "R0", "to": "R1", "weight": 1}]}
        if "lake" in places and self.pick(False, True):
            del places["lake"]["smolt_capacity"]
            places["lake"]["growth"] = {"length_mm": [60, 120], "grams_per_mm": 0.1, "capacity_kg": [2, 5]}
        if "hatchery" in places:
            split = {"before_crowding": 0.5, "after_crowding": 0.3, "at_sea": 0.2}
            places["hatchery"] |= self.some(
                fitness_loss=lambda: self.pick({}, {"floor": 0.8, "natural_start": 2, "split": split}),
                relative_fitness=self.share(),
                initial_fish=lambda: [self.number(30, BASIN)] * sea_years,
            )
        if "troll" in places:
            places["troll"] |= self.some(mark_selective=lambda: True, selectivity=self.share(FISH, 2))
        species |= self.some(min_spawning_age=lambda: 3, length_cm=lambda: [self.number(70, BASIN), 75, 80])
        places["ocean"] |= self.some(initial_fish=lambda: [self.number(30, REACH)] * sea_years)
        jeopardy = {"survival_threshold": 10, "survival_years": [3], "historical": {"reaches.stray_rate": 0}}
        scenario |= self.some(viability=lambda: jeopardy, output=lambda: {"focus": "North"})

    def add_network(self, scenario):
        """Barriers, and perhaps the first reach above a weir that drains to the last."""
        places, reaches = scenario["places"], scenario["reaches"]
        reaches |= self.some(
            adult_passage=self.share(REACH),
            juvenile_passage=self.share(REACH),
            blocked_mortality=self.loss(),
            blocked_to=self.weights,
        )
        if "lake" in places:
            places["lake"] |= self.some(trucked=lambda: True)
        if len(reaches["table"]) == 1 or not isinstance(reaches["to"], str):
            return

        weir = {"kind": "dam", "to": reaches["table"][-1]["reach"], "adult_passage": self.number(1, FISH)}
        weir |= self.pick({}, {"blocked_to": self.weights()}, {"blocked_to": self.weights(), "trucked": True})
        if self.pick(False, True):
            weir["routes"] = {"main": {}, "side": {"share": self.number(1, FISH), "to": "channel"}}
            places["channel"] = {"kind": "dam", "to": reaches["to"], "juvenile_mortality": self.number(0.4, FISH)}
        places["weir"] = weir
        for row in reaches["table"]:
            row["drains_to"] = "weir" if row["reach"] == "R0" else reaches["to"]
        reaches["to"] = {"by": "drains_to"}

    def scenario(self):
        sea_years, fates = self.pick(2, 1, 3), self.pick("binomial", "expected")
        maturation = self.pick(
            {"maturation": [1 / sea_years] * sea_years}, {"maturation_rates": [0.4, 0.5, 1][-sea_years:]}
        )
        places = {"ocean": {"kind": "ocean", "mortality": [self.number(0.6, FISH)] * sea_years, **maturation}}
        below = "ocean"
        kinds = st.sampled_from(["dam", "fishery", "collector", "estuary", "river", "reservoir"])
        for position, kind in enumerate(self.draw(st.lists(kinds, min_size=1, max_size=4))):
            places[f"{kind}{position}"] = {"kind": kind, "to": below, **self.place(kind)}
            below = f"{kind}{position}"
        places |= self.some(
            hatchery=lambda: self.hatchery(below),
            troll=lambda: {"kind": "fishery", "where": "sea", "rule": self.rule()},
        )
        table = [
            {"reach": f"R{i}", "system": system, "smolt_capacity": 300, "initial_spawners": self.pick(25, 0, 1.5, 60)}
            for i, system in enumerate(["North", "South", "North"][: self.pick(2, 1, 3)])
        ]
        scenario = {
            "years": 7,
            "replicates": 3,
            "seed": self.pick(1, 2, 3),
            "fates": fates,
            "resolution": self.pick("cohorts", "super-individuals", *(["individuals"] if fates == "binomial" else [])),
            "super_individuals": 3,
            "memory_gb": 0.5,
            "drivers": DRIVERS,
            "species": {"smolt_age": self.pick(1, 0, 2), "length_cm": [50, 70, 80]},
            "smolts": self.some(length_cm=lambda: 11, stress=lambda: {"moderate": 0.2}),
            "founders": {"years": 3, "mode": self.pick("top-up", "replace"), "cv": self.pick(0, 0.3)},
            "reaches": {"table": table, "to": below, "stray_to": self.pick("adults", "capacity")},
            "places": places,
        }
        scenario["reaches"] |= self.rearing(scenario) | self.some(
            stray_rate=self.loss(),
            strays_leaving=self.loss(),
            strays_arriving=self.share(REACH, 4),
            prespawn_mortality=self.loss(),
        )
        self.add_rarer_settings(scenario, sea_years)
        if self.pick(False, True):
            self.add_network(scenario)
        stage = {"exposure": 0.2, "transmission": 0.001, "mortality": 0.3}
        stages = ("smolt", "adult", *([] if "recruitment" in scenario["reaches"] else ["juvenile"]))
        return scenario | self.some(diseases=lambda: {"rot": {self.pick(*stages): stage}})


@st.composite
def scenarios(draw):
    return Maker(draw).scenario()
