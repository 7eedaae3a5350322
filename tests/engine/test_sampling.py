"""The samplers against exact distributions."""

import numpy as np
import pytest
from exactness import UNLIKELY, chi_square
from scipy import stats

from fishabm.engine import streams
from fishabm.engine.kernels import rows, samplers
from fishabm.engine.kernels.binomial import BY_ROW

DRAWS = 2_500_000


@pytest.fixture(scope="module")
def keys():
    rows.prepare()
    return streams.keys_of_replicates(1, np.arange(DRAWS))


def draw(n, p, keys, name="test"):
    count, chance = np.zeros(len(keys)) + n, np.zeros(len(keys)) + p
    replicate = np.zeros(len(keys), np.int32)
    return samplers.binomial(count, chance, BY_ROW, replicate, keys, streams.stream(name), True)


CASES = [
    *[(1, 0.5), (1, 0.003), (2, 0.9), (7, 0.3), (20, 0.5), (59, 0.5), (60, 0.5), (61, 0.49), (299, 0.1), (301, 0.1)],
    *[(400, 0.97), (1000, 0.5), (12345, 0.2), (1e6, 2.9e-5), (1e6, 3.1e-5), (1e6, 0.999), (1e9, 0.37)],
    *[(1e11, 1e-12), (1e11, 1e-10), (1e11, 1e-9), (1e11, 0.5), (1e11, 1 - 2.0**-33)],
]


@pytest.mark.parametrize(("n", "p"), CASES)
def test_binomial_draws_have_the_exact_distribution(keys, n, p):
    draws, law = draw(n, p, keys, f"{n} {p}"), stats.binom(int(n), p)
    assert (draws == np.floor(draws)).all()
    assert 0 <= draws.min() <= draws.max() <= n
    assert chi_square(draws, law) > UNLIKELY
    kurtosis = (1 - 6 * p * (1 - p)) / law.var()
    error_of_variance = np.sqrt((2 + kurtosis) / DRAWS) + 2 / DRAWS
    assert np.mean((draws - law.mean()) ** 2) / law.var() == pytest.approx(1, abs=5 * error_of_variance)


def test_the_chi_square_test_sees_a_variance_one_percent_too_high():
    law, rng = stats.binom(10**9, 0.37), np.random.default_rng(1)
    assert chi_square(np.round(rng.normal(law.mean(), law.std(), DRAWS)), law) > UNLIKELY
    assert chi_square(np.round(rng.normal(law.mean(), law.std() * 1.01**0.5, DRAWS)), law) < UNLIKELY


def test_certain_outcomes(keys):
    few = keys[:100]
    assert (draw(1e11, 1.0, few) == 1e11).all()
    assert not draw(1e11, 0.0, few).any()
    assert not draw(0, 0.4, few).any()
    assert len(draw(5, 0.4, keys[:0])) == 0


@pytest.mark.parametrize("p", [np.nan, -0.1, 1.2])
def test_an_impossible_chance_is_refused(keys, p):
    with pytest.raises(ValueError, match="not between 0 and 1"):
        draw(10, p, keys[:3])


def test_a_row_gets_the_same_draw_whatever_its_neighbours(keys):
    rng, some = np.random.default_rng(2), keys[:9001]
    n, p, order = np.floor(10 ** rng.uniform(0, 6, 9001)), rng.random(9001) ** 3, rng.permutation(9001)
    together = draw(n, p, some)
    assert (draw(n[order], p[order], some[order]) == together[order]).all()
    assert [draw(n[i], p[i], some[i : i + 1])[0] for i in range(200)] == together[:200].tolist()


@pytest.mark.parametrize(("sampler", "law"), [(streams.uniform, stats.uniform()), (streams.normal, stats.norm())])
def test_continuous_draws(keys, sampler, law):
    assert chi_square(sampler(keys, "test"), law) > UNLIKELY


def test_streams_and_neighbouring_keys_are_independent(keys):
    lineages = keys[0] + np.arange(DRAWS, dtype=np.uint64)
    first, second = streams.uniform(lineages, "a"), streams.uniform(lineages, "b")
    for x, y in ((first, second), (first[:-1], first[1:])):
        cells = np.bincount((x * 16).astype(int) * 16 + (y * 16).astype(int))
        assert stats.chisquare(cells).pvalue > UNLIKELY


def test_several_losses_in_one_draw_are_multinomial(keys):
    size = 200_000
    replicate = np.repeat(np.arange(size, dtype=np.int32), 2)
    losses = np.array([[0.1], [0.5], [0.25]]) + np.zeros(size)
    count = np.tile([30.0, 170.0], size)
    left, dead = samplers.survive(count, replicate, keys[: 2 * size], keys[-size:], losses, streams.stream(1), True)
    shares = np.array([0.1, 0.45, 0.1125, 0.3375])
    assert (dead.sum(axis=0) == 200).all()
    assert chi_square(left[::2], stats.binom(30, shares[-1])) > UNLIKELY
    for fish, share in zip(dead, shares, strict=True):
        assert chi_square(fish, stats.binom(200, share)) > UNLIKELY
    assert np.cov(dead) == pytest.approx(stats.multinomial(200, shares).cov(), abs=0.8)


@pytest.mark.parametrize("fish", [3, 5000])
def test_sharing_out_is_multinomial(keys, fish):
    size, weights = 100_000, np.array([[0, 5.0, 1, 0, 0.2, 3, 0.8]])
    options = samplers.list_options(weights)
    pool, destination, moved = samplers.share_out(
        np.full(size, float(fish)), keys[:size], np.zeros(size, np.int32), *options, streams.stream(1), True
    )
    grid = np.zeros((size, 7))
    grid[pool, destination] = moved
    assert (grid.sum(axis=1) == fish).all()
    assert not grid[:, [0, 3]].any()
    for column in (1, 2, 4, 5, 6):
        assert chi_square(grid[:, column], stats.binom(fish, weights[0, column] / 10)) > UNLIKELY
    assert np.cov(grid.T) / fish == pytest.approx(stats.multinomial(1, weights[0] / 10).cov(), abs=0.006)


def test_power_agrees_with_numpy_and_stays_finite(keys):
    rng = np.random.default_rng(3)
    base, exponent = 10 ** rng.uniform(-15, 15, 10_001), rng.uniform(-3, 3, 10_001)
    np.testing.assert_allclose(rows.power(base, exponent), base**exponent, rtol=1e-13)
    assert (rows.power(base, 0.0) == 1).all()
    assert (rows.power(1.0, exponent) == 1).all()
    assert rows.power(4.0, 0.5) == pytest.approx(2, rel=1e-15)
    assert 1e299 < rows.power(1e-15, -100.0) < 1e301
