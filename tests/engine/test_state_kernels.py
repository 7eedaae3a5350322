"""The multinomial step against theory, and regrouping against a version in plain Python."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from exactness import UNLIKELY, chi_square
from pytest import approx
from scipy import stats

from fishabm.engine import streams
from fishabm.engine.fish.columns import SIZE, SMOLT_LENGTH, merge_columns
from fishabm.engine.fish.states import HEALTH, STRESS, Change, Field, changes_as_bits
from fishabm.engine.kernels import multinomial, regroup, rows

DRAWS = 200_000


@pytest.fixture(scope="module")
def keys():
    rows.prepare()
    multinomial.prepare()
    regroup.prepare()
    return streams.keys_of_replicates(1, np.arange(3 * DRAWS))


def deal(keys, count, chances, pool=None, first_path=None, whole=True):
    """By default all rows are one pool, and each outcome has one path."""
    count, chances = np.array(count, float), np.array(chances, float, ndmin=2)
    pool = np.zeros(len(count), np.int32) if pool is None else np.array(pool, np.int32)
    first_path = np.arange(chances.shape[1] + 1) if first_path is None else np.array(first_path)
    row_keys, pool_keys = keys[: len(count)].copy(), keys[-len(chances) :].copy()
    return multinomial.deal_paths(count, row_keys, pool, pool_keys, chances, first_path, streams.stream(1), whole)


def covariance_is_multinomial(draws, fish, shares):
    law = stats.multinomial(fish, shares).cov()
    variances = np.diag(law) + 1
    return (abs(np.cov(draws.T) - law) < 5 * np.sqrt(2 * np.outer(variances, variances) / len(draws))).all()


SHARES = {
    "a dam": [0.88, 0.02, 0, 0.004, 0.01, 0.08, 0.001, 0.005, 0],
    "two": [0.3, 0.7],
    "more than one stride": np.arange(20) / 190,
}


@pytest.mark.parametrize("fish", [1, 4, 13, 150, 5000, 10**11])
@pytest.mark.parametrize("name", SHARES)
def test_a_row_is_dealt_multinomially(keys, name, fish):
    shares = np.array(SHARES[name])
    dealt, _ = deal(keys, np.full(DRAWS, fish), shares)

    assert (dealt == np.floor(dealt)).all()
    assert (dealt.sum(axis=1) == fish).all()
    assert not dealt[:, shares == 0].any()
    for outcome in np.flatnonzero(shares):
        assert chi_square(dealt[:, outcome], stats.binom(fish, shares[outcome])) > UNLIKELY
    assert covariance_is_multinomial(dealt, fish, shares)


def test_every_way_to_deal_five_fish_has_its_exact_chance(keys):
    # Rows pass from binomial draws to single fish at each of the outcomes.
    shares = [0.2, 0.25, 0.1, 0.15, 0.18, 0.12]
    ways = np.array([way for way in product(range(6), repeat=6) if sum(way) == 5])
    dealt, _ = deal(keys, np.full(3 * DRAWS, 5), shares)

    digits = 6 ** np.arange(6)
    seen = np.bincount(dealt.astype(int) @ digits)[ways @ digits]
    assert stats.chisquare(seen, 3 * DRAWS * stats.multinomial(5, shares).pmf(ways)).pvalue > UNLIKELY


def test_pooled_paths_are_as_if_each_fish_had_drawn_its_own(keys):
    shares = np.array([0.3, 0.2, 0.05, 0.15, 0, 0.1, 0.2])
    first_path = [0, 3, 4, 7]
    pool = np.repeat(np.arange(DRAWS), 2)
    by_row, by_pool = deal(keys, np.tile([3, 57], DRAWS), np.tile(shares, (DRAWS, 1)), pool, first_path)

    assert (np.add.reduceat(by_pool, first_path[:-1], axis=1) == by_row[::2] + by_row[1::2]).all()
    for path in np.flatnonzero(shares):
        assert chi_square(by_pool[:, path], stats.binom(60, shares[path])) > UNLIKELY
    assert covariance_is_multinomial(by_pool, 60, shares)


def test_a_row_is_dealt_alike_whatever_its_neighbours(keys):
    rng = np.random.default_rng(1)
    count, pool = np.floor(10 ** rng.uniform(-0.3, 4, 5000)), rng.integers(0, 7, 5000)
    chances, order = rng.dirichlet(np.full(11, 0.5), 7), rng.permutation(5000)
    together, _ = deal(keys, count, chances, pool)

    assert (deal(keys[order], count[order], chances, pool[order])[0] == together[order]).all()
    for i in range(100):
        assert (deal(keys[i:], [count[i]], chances[pool[i]])[0] == together[i]).all()


def test_expected_fates_are_the_means(keys):
    chances = np.array([[0.5, 0.1, 0, 0.4], [0, 0, 1, 0]])
    by_row, by_pool = deal(keys, [10, 2.5, 7], chances, [0, 0, 1], [0, 2, 3, 4], whole=False)
    assert by_row == approx(np.array([[6, 0, 4], [1.5, 0, 1], [0, 7, 0]]))
    assert by_pool == approx(chances * [[12.5], [7]])


def test_no_rows_and_one_outcome_are_dealt(keys):
    assert not deal(keys, [], [0.5, 0.5])[1].any()
    assert deal(keys, [0, 9], [1.0])[0].tolist() == [[0], [9]]


@pytest.mark.parametrize("chance", [np.nan, -0.1])
def test_an_impossible_chance_is_refused(keys, chance):
    with pytest.raises(ValueError, match="not between 0 and 1"):
        deal(keys, [5], [0.5, chance, 0.5])


def random_rows(rng, top_field, most_states):
    """Cells of up to so many states, with counts that are often 0. Replicates have the same keys."""
    found = []
    for replicate, key in product(range(20), range(3)):
        for _ in range(rng.integers(most_states + 1)):
            state = rng.integers(3) + 4 * rng.integers(3) + 256 * rng.integers(8) + top_field.mask * rng.integers(2)
            found.append((replicate, key // 2, key, int(state)))
    replicate, home, key, state = np.array(sorted(set(found))).T.copy()
    counts = rng.integers(0, 50, (len(key), 5)) * (rng.random((len(key), 5)) < 0.5)
    return replicate.astype(np.int32), home.astype(np.int32), key.astype(np.uint64), state, counts.astype(float)


@pytest.mark.parametrize("most_states", [1, 6, 200])
@pytest.mark.parametrize(("kernel", "top_bit"), [("by_lookup", 15), ("by_sorting", 15), ("by_sorting", 62)])
def test_regrouping_agrees_with_a_dictionary(keys, kernel, top_bit, most_states):
    top = Field(top_bit, 1, "top")
    replicate, home, key, state, counts = random_rows(np.random.default_rng(2), top, most_states)
    # Each change, by its column, beside the same in plain arithmetic. Column 1 is the dead.
    changes = {
        0: (Change(), lambda old: old),
        2: (Change.one_worse(STRESS), lambda old: old + 4 * (old // 4 % 4 < 2)),
        4: (Change.forgetting([HEALTH, top]), lambda old: (old - old % 4) % 2**top_bit),
        3: (Change.setting(top, 1).then(Change.at_least(HEALTH, 1)), lambda old: (old + (old % 4 == 0)) | 2**top_bit),
    }
    expected = Counter()
    for row, (column, (_, changed)) in product(range(len(key)), changes.items()):
        if counts[row, column]:
            expected[replicate[row], home[row], key[row], changed(int(state[row]))] += counts[row, column]

    bits = changes_as_bits(tuple(change for change, _ in changes.values()))
    arguments = (replicate, home, key, state, counts, np.array(list(changes)), *bits)
    if kernel == "by_lookup":
        *names, fish = regroup.by_lookup(*arguments, regroup.DENSE_STATES - 1)
    else:
        *names, fish, source, amount, went = regroup.by_sorting(*arguments)
        assert (np.bincount(went, amount) == fish).all()
        assert (np.bincount(source, amount, len(key)) == counts[:, list(changes)].sum(axis=1)).all()
        assert (names[2][went] == key[source]).all()
    assert list(zip(zip(*names, strict=True), fish, strict=True)) == sorted(expected.items())


def test_merged_rows_keep_a_lineages_size_and_take_the_mean_length_of_their_fish():
    columns = {SIZE: np.array([1.1, 1.1, 0.9, 1.0]), SMOLT_LENGTH: np.array([10.0, 14, 12, 8])}
    merged = merge_columns(columns, np.array([30.0, 10, 5, 0]), np.array([0, 0, 1, 2]), 3)
    assert merged[SIZE].tolist() == [1.1, 0.9, 1.0]
    assert merged[SMOLT_LENGTH].tolist() == [11, 12, 8]


def test_equal_lengths_merge_without_rounding():
    lengths = {SMOLT_LENGTH: np.full(3, 0.1)}
    assert merge_columns(lengths, np.array([0.3, 0.7, 1e-9]), np.zeros(3, int), 1)[SMOLT_LENGTH] == 0.1
