"""Reaches that produce by a stock-recruit curve."""

import numpy as np
import pytest
from rivers import simple

import fishabm

SPAWNERS = np.array([0, 10, 49, 50, 51, 500, 1000, 3000.0])
CURVE = {"curve": "beverton-holt", "productivity": 3, "equilibrium": 1000}
PLAIN = 3 * SPAWNERS / (1 + SPAWNERS * 2 / 1000)


def river(recruitment, changes=None, **options):
    base = {"species": {"smolt_age": 1}, "reaches.parr_survival": None, "reaches.recruitment": recruitment}
    return simple(base | (changes or {}), **options)


def recruits(recruitment):
    scenario = river(recruitment).vary({"founders.spawners": SPAWNERS})
    return fishabm.run(scenario, workers=1).data["recruits"].values[:, 0]


@pytest.mark.parametrize(
    ("curve", "size", "formula"),
    [
        ("beverton-holt", "equilibrium", lambda s: 3 * s / (1 + s * 2 / 1000)),
        ("beverton-holt", "capacity", lambda s: 3 * s / (1 + 3 * s / 1000)),
        ("beverton-holt", "density_dependence", lambda s: 3 * s / (1 + s / 1000)),
        ("ricker", "equilibrium", lambda s: s * np.exp(np.log(3) * (1 - s / 1000))),
        ("ricker", "capacity", lambda s: 3 * s * np.exp(-3 * s / (1000 * np.e))),
        ("ricker", "density_dependence", lambda s: 3 * s * np.exp(-s / 1000)),
        ("hockey-stick", "equilibrium", lambda s: np.minimum(3 * s, 1000)),
        ("hockey-stick", "capacity", lambda s: np.minimum(3 * s, 1000)),
        ("hockey-stick", "density_dependence", lambda s: 3 * np.minimum(s, 1000)),
    ],
)
def test_each_curve_follows_its_formula(curve, size, formula):
    given = {"curve": curve, "productivity": 3, size: 0.001 if size == "density_dependence" else 1000}
    assert recruits(given) == pytest.approx(formula(SPAWNERS))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"max_spawners": 500}, np.minimum(PLAIN, 750)),
        ({"multiplier": 2, "max_recruits": 1600}, np.minimum(2 * PLAIN, 1600)),
        ({"failure_threshold": 50}, PLAIN * (SPAWNERS >= 50)),
        ({"depensation_threshold": 50}, PLAIN * (1 - np.exp(np.log(1 - 0.95) / 49 * SPAWNERS))),
        ({"decline_below": 100, "decline_power": 2}, PLAIN * np.minimum(SPAWNERS / 100, 1) ** 2),
        ({"power": 0.1}, PLAIN * SPAWNERS**0.1),
    ],
)
def test_limits_and_depensation(settings, expected):
    assert recruits(CURVE | settings) == pytest.approx(expected)


STEADY = {"years": 12, "founders": {"years": 11, "spawners": 1000, "mode": "replace"}}


def test_a_trend_compounds_until_its_last_year():
    trend = {"multiplier": {"trend": -0.1, "years": [2, 4]}}
    found = fishabm.run(river(CURVE | trend, STEADY), workers=1).years["recruits"]
    assert found[:6].tolist() == pytest.approx([1000, 1000, 900, 810, 810, 810])


def test_noise_has_its_spread_autocorrelation_and_correlation_among_stocks():
    noise = {"noise": {"sd": 0.5, "autocorrelation": 0.6, "correlation": 0.3}}
    two = STEADY | {"reaches.table": [{"reach": "A"}, {"reach": "B"}]}
    scenario = river(CURVE | noise, two, replicates=5000)
    a, b = (
        np.log(fishabm.run(scenario, changes={"output.focus": name}, workers=1).data["recruits"].values / 1000)
        for name in "AB"
    )
    for year in (0, 8):
        assert a[:, year].mean() == pytest.approx(0, abs=0.03)
        assert a[:, year].std() == pytest.approx(0.5, abs=0.022)
        assert np.corrcoef(a[:, year], a[:, year + 1])[0, 1] == pytest.approx(0.6, abs=0.04)
        assert np.corrcoef(a[:, year], b[:, year])[0, 1] == pytest.approx(0.3, abs=0.055)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"capacity": 10}, "exactly one of"),
        ({"productivity": 0.9}, "productivity"),
        ({"depensation_threshold": 1}, "reaches 1 but must be"),
        ({"decline_power": 2}, "would be ignored"),
    ],
)
def test_a_faulty_curve_is_refused(settings, message):
    with pytest.raises(fishabm.InputError, match=message):
        river(CURVE | settings)
