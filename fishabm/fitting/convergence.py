"""Whether Markov chains agree, and how many independent draws they are worth (Vehtari et al. 2021).

Draws are [chain, draw, parameter]. Chains are split in half and ranked, so that drift and long tails both show.
"""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata


def _normal_halves(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, -half:]])
    ranks = rankdata(halves.reshape(-1, halves.shape[2]), axis=0)
    return ndtri((ranks - 0.375) / (len(ranks) + 0.25)).reshape(halves.shape)


def _variances(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Within chains, and overall."""
    within = np.maximum(chains.var(axis=1, ddof=1).mean(axis=0), 1e-12)
    between = chains.mean(axis=1).var(axis=0, ddof=1)
    return within, within * (1 - 1 / chains.shape[1]) + between


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Near 1 if the chains have the same centre and the same spread."""
    folded = np.abs(draws - np.median(draws, axis=(0, 1)))
    pairs = (_variances(_normal_halves(each)) for each in (draws, folded))
    return np.max([np.sqrt(overall / within) for within, overall in pairs], axis=0)


def effective_size(draws: np.ndarray) -> np.ndarray:
    chains = _normal_halves(draws)
    length = chains.shape[1]

    power = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length, axis=1)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0), axis=0)[: length // 2 * 2] / (length - 1)
    within, overall = _variances(chains)
    correlation = 1 - (within - covariance) / overall

    # Geyer's rule: add correlations in pairs for as long as the pairs stay positive, never letting them rise.
    pairs = np.minimum.accumulate(np.maximum(correlation[0::2] + correlation[1::2], 0), axis=0)
    total = len(chains) * length
    return total / np.maximum(2 * pairs.sum(axis=0) - 1, 1 / np.log10(total))
