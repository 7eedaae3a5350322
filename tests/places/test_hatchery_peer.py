"""A hatchery against the outputs of salmonMSE, for the integrated programme of its vignette and two variants.

Here a generation takes one year, so generation 17, the vignette's last, is year 17.
"""

import math

import pytest
from pytest import approx
from rivers import simple

from fishabm.results.simulation import simulate

# salmonMSE states the trait in its own units: optima of 100 and 80, and variances of 10 and, for fitness, 100.
TRAIT_SD = math.sqrt(10)
SMOLTS_PER_ADULT = 0.49 * 5040 * 0.92
SEA_SURVIVAL = 0.01


def programme(releases=10_000, target_pnob=0.51, marked_share=1):
    first_return = [1000 / SEA_SURVIVAL]
    hatchery = {
        "kind": "hatchery",
        "to": "river",
        "releases": releases,
        "marked_share": marked_share,
        "initial_fish": first_return,
        "spawn_naturally_first": 0.2,
        "relative_fitness": 0.8,
        "broodstock": {
            "adults": releases / SMOLTS_PER_ADULT,
            "natural_share": target_pnob,
            "max_natural_take": 0.7,
            "trap": "river",
        },
        "fitness_loss": {
            "optima_apart": (100 - 80) / TRAIT_SD,
            "selection_width": math.sqrt(100) / TRAIT_SD,
            "heritability": 0.5,
            "floor": 0.5,
            "natural_start": (100 - 93.1) / TRAIT_SD,
            "hatchery_start": (100 - 92) / TRAIT_SD,
            "split": {"before_crowding": 0.5, "after_crowding": 0.4, "at_sea": 0.1},
        },
    }
    return {
        "years": 17,
        "species": {"smolt_age": 0},
        "founders": {"years": 1, "spawners": 0},
        "reaches.parr_survival": None,
        "reaches.recruitment": {"curve": "beverton-holt", "productivity": 3 / SEA_SURVIVAL, "capacity": 17_250},
        "places.hatchery": hatchery,
        "places.river": {"kind": "fishery", "to": "ocean", "rule": {"kind": "fixed", "rate": 0.203}},
        "places.ocean.survival": [SEA_SURVIVAL],
        "places.ocean.initial_fish": first_return,
    }


@pytest.mark.parametrize(
    ("options", "natural_spawners", "pni", "fitness"),
    [
        ({}, 72.09808, 0.7744032, 0.8762382),
        ({"releases": 50_000, "target_pnob": 1e-6}, 57.52519, 1.966983e-6, 0.5),
        ({"marked_share": 0.5}, 70.84958, 0.7028897, 0.850293),
    ],
    ids=["vignette", "segregated", "half marked"],
)
def test_generation_17_is_as_in_salmonmse(options, natural_spawners, pni, fitness):
    last = simulate(simple(programme(**options)), workers=1).years.iloc[-1]
    ours = [last["spawners"] - last["hatchery_spawners"], last["effective_pni"], last["hatchery_natural_fitness"]]
    assert ours == approx([natural_spawners, pni, fitness], rel=0.01)
