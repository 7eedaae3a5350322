"""What every kind of place must do, with no fish, one fish and 1e11 fish."""

import numpy as np
import pytest
from rivers import fish, simple

import fishabm
from fishabm.places import KINDS

ROUTES = {"spill": {"share": 0.4, "survival": 0.9}, "barge": {"survival": 0.9, "stress": 0.5, "to": "ocean"}}
# The settings of each kind, and the share of the fish that gets down and back.
EXAMPLES = {
    "reservoir": ({"juvenile_mortality": 0.2}, 0.8),
    "collector": ({"attraction": 0.8, "entrainment": 0.1, "collection": 0.5, "transport_survival": 0.9}, 0.324),
    "river": ({"juvenile_mortality": 0.2, "adult_mortality": 0.5}, 0.4),
    "dam": ({"routes": ROUTES, "adult_mortality": 0.1}, 0.81),
    "fishery": ({"rule": {"kind": "fixed", "rate": 0.3}}, 0.7),
    "estuary": ({"predation_mortality": 0.25, "condition": {"stress": {"high": 0.3}}}, 0.75),
    "ocean": ({"maturation": [1], "mortality": [0.6]}, 0.4),
    "hatchery": ({"releases": 1000}, 1.0),
}


@pytest.mark.parametrize("smolts", [0, 1, 1e11])
@pytest.mark.parametrize("fates", ["binomial", "expected"])
@pytest.mark.parametrize("kind", KINDS)
def test_fish_are_accounted_for_and_pass_at_the_stated_rate(kind, fates, smolts):
    settings, survival = EXAMPLES[kind]
    name = {"ocean": "ocean", "hatchery": "hatchery"}.get(kind, "river")
    changes = {f"places.{name}": {"kind": kind, **settings, **({} if kind == "ocean" else {"to": "ocean"})}}
    changes |= {"reaches.recruitment": {"curve": "hockey-stick", "productivity": 1, "capacity": 1e12}}
    changes |= {"reaches.parr_survival": None, "species.fecundity": None, "founders.spawners": smolts}
    replicates = 2000 if fates == "binomial" else 1
    result = fishabm.run(simple(changes | {"fates": fates, "replicates": replicates, "years": 3}), workers=1)

    returned = result.data["spawners"].sel(year=3).values
    error = np.sqrt(smolts * survival * (1 - survival) / replicates) * (fates == "binomial")
    assert returned.mean() == pytest.approx(smolts * survival, abs=4.5 * error, rel=1e-12)
    gained = fish(result.fates, kind="born") + fish(result.fates, kind="added")
    lost = result.fates.query("kind not in ['born', 'added', 'alive']")["fish"].sum()
    assert gained == pytest.approx(lost + fish(result.fates, kind="alive", year=3), rel=1e-12)
    assert fates == "expected" or (returned == np.floor(returned)).all()
