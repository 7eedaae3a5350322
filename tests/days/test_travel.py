"""Travel time and survival, against the inverse Gaussian distribution and against fish that are drawn one by one."""

import numpy as np
import pytest
from scipy import integrate, stats

from fishabm.engine.days.travel import exit_chances, travel

DAYS = 200
# Little Goose pool in COMPASS's calibration of 2008 (Zabel et al. 2008), in miles and days.
POOL = {"length": 35.5, "speed": 9.2195, "spread": 74.074219}


def on_day(day, days=DAYS):
    weights = np.zeros((days, 1))
    weights[day] = 1
    return weights


def times(length, speed, spread):
    shape = length**2 / spread
    return stats.invgauss(length / speed / shape, scale=shape)


def mean_day(weights):
    return np.arange(len(weights)) @ weights[:, 0]


def test_the_pool_has_the_travel_times_of_compass():
    pool = times(**POOL)
    assert (pool.mean(), pool.std()) == pytest.approx((3.8505, 1.8318), abs=1e-4)
    assert pool.cdf([2, 4, 8]) == pytest.approx([0.1127, 0.6218, 0.9667], abs=1e-4)

    # A trip is split between the nearest whole days, so those out by a day are the mean of F over the next.
    out_by = travel(on_day(0), **POOL).weights[:, 0].cumsum()
    assert out_by[:30] == pytest.approx([integrate.quad(pool.cdf, day, day + 1)[0] for day in range(30)], abs=5e-5)


@pytest.mark.parametrize("length", [0.05, 2, 35.5, 450])
@pytest.mark.parametrize("spread", [0, 1e-6, 1, 200])
def test_a_steady_hazard_gives_the_exact_survival_and_days(length, spread):
    speed, hazard = 20, 0.3
    trip = travel(on_day(10), length, speed, spread, hazard)

    if spread < 1:
        survival, days = np.exp(-hazard * length / speed), length / speed
    else:
        pool = times(length, speed, spread)
        edges = np.geomspace(1e-9, 300, 40_001)
        middles = np.sqrt(edges[1:] * edges[:-1])
        alive = pool.pdf(middles) * np.diff(edges) * np.exp(-hazard * middles)
        survival, days = alive.sum(), alive @ middles / alive.sum()

    assert trip.survival == pytest.approx([survival], rel=1e-5)
    assert trip.days == pytest.approx([days], rel=1e-4)
    assert mean_day(trip.weights) == pytest.approx(10 + days, abs=1e-3)


def test_a_hundred_short_reaches_are_as_one_long_one():
    weights, survival = on_day(10), 1.0
    for _ in range(100):
        weights, share, _ = travel(weights, 4.5, 20, 200, 0.03)
        survival *= share

    whole = travel(on_day(10), 450, 20, 200, 0.03)
    assert survival == pytest.approx(whole.survival, rel=1e-6)
    assert mean_day(weights) == pytest.approx(mean_day(whole.weights), abs=1e-3)


def test_speeds_and_hazards_that_change_agree_with_single_fish():
    day = np.arange(DAYS)
    weights = stats.norm(60, 10).pdf(day)[:, None]
    speed = (8 + 0.1 * day)[:, None]
    hazard = np.where(day < 70, 0.01, 0.15)[:, None]
    trip = travel(weights, 150, speed, 100, hazard)

    rng = np.random.default_rng(1)
    entry_day = rng.choice(day, 400_000, p=weights[:, 0] / weights.sum())
    start = entry_day + rng.random(len(entry_day))
    stay = rng.wald(150 / speed[entry_day, 0], 150**2 / 100)
    met = np.append(0, hazard.cumsum())
    alive = np.exp(np.interp(start, range(DAYS + 1), met) - np.interp(start + stay, range(DAYS + 1), met))
    leaving = np.bincount((start + stay).astype(int), alive, DAYS) / alive.sum()

    assert trip.survival == pytest.approx([alive.mean()], abs=0.002)
    assert trip.days == pytest.approx([np.average(stay, weights=alive)], abs=0.03)
    assert trip.weights[:, 0].cumsum() == pytest.approx(leaving.cumsum(), abs=0.003)


def test_the_chances_for_one_fish_add_up_to_the_weights():
    rng = np.random.default_rng(2)
    weights = rng.dirichlet(np.ones(60))[:, None]
    speed = rng.uniform(5, 20, (60, 1))
    hazard = rng.uniform(0, 0.1, (60, 1))

    chances = exit_chances(60, 40, speed, 70, hazard)
    trip = travel(weights, 40, speed, 70, hazard)
    assert weights[:, 0] @ chances == pytest.approx(trip.weights[:, 0] * trip.survival)
    assert not np.tril(chances, -1).any()


def test_a_line_is_the_same_alone_as_among_others():
    rng = np.random.default_rng(3)
    year = rng.integers(0, 4, 30)
    speed = rng.uniform(5, 20, (DAYS, 4))[:, year]
    hazard = rng.uniform(0, 0.1, (DAYS, 4))[:, year]
    spread = rng.choice([0.0, 50, 80], 30)
    weights = rng.random((DAYS, 1))

    together = travel(weights, 40, speed, spread, hazard)
    for line in range(30):
        alone = travel(weights, 40, speed[:, [line]], spread[line], hazard[:, [line]])
        for one, many in zip(alone, together, strict=True):
            assert np.array_equal(one[..., 0], many[..., line])


def test_fish_that_outlast_the_days_leave_on_the_last_and_meet_the_whole_hazard():
    trip = travel(on_day(15, days=20), 200, 20, 0, 0.1)
    assert trip.weights[-1] == 1
    assert (trip.survival[0], trip.days[0]) == pytest.approx((np.exp(-1), 10))


@pytest.mark.parametrize("length", [0, 1e-9, 50, 1e15])
@pytest.mark.parametrize("speed", [0, 10, 1e15])
@pytest.mark.parametrize("spread", [0, 1e-300, 100, 1e15])
def test_extreme_numbers_still_give_shares(length, speed, spread):
    spike = np.where(np.arange(50) < 20, 1e15, 0.0)
    hazard = np.column_stack([np.zeros(50), np.full(50, 1e15), spike, spike[::-1]])
    trip = travel(np.ones((50, 1)), length, speed, spread, hazard)

    assert trip.weights.min() >= 0
    assert trip.weights.sum(axis=0) == pytest.approx(np.ones(4))
    assert ((trip.survival >= 0) & (trip.survival <= 1) & (trip.days >= 0)).all()
    assert trip.survival[0] == pytest.approx(1)
