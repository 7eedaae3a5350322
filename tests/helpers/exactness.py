"""Checks that draws have a given distribution, and that two runs agree to the last bit."""

import numpy as np
from scipy import stats

# A true sampler fails one of the tests that use this about once in ten thousand seeds.
UNLIKELY = 1e-6


def chi_square(draws, law):
    """The p-value of a chi-square test on about 40 bins, with finer ones in the tails."""
    levels = np.concatenate([[1e-4, 1e-3], np.linspace(0.01, 0.99, 36), [1 - 1e-3, 1 - 1e-4]])
    edges = np.unique(law.ppf(levels))
    edges = edges[law.sf(edges) > 2e-5]
    expected = np.diff(np.concatenate([[0], law.cdf(edges), [1]])) * len(draws)
    return stats.chisquare(np.bincount(np.searchsorted(edges, draws), minlength=len(expected)), expected).pvalue


def same_bits(a, b):
    for part in ("series", "by_reach", "ledger", "detail"):
        ours, theirs = getattr(a, part), getattr(b, part)
        assert list(ours) == list(theirs)
        for name in ours:
            np.testing.assert_array_equal(ours[name], theirs[name], err_msg=f"{part} {name}")
