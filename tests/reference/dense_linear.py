"""LMMSE, AMP and their denoiser for y = H x + n, in complex NumPy. It uses none of indexmod.

x is cut into groups, and the denoiser lists every word of a group. Each function takes one vector.
"""

from itertools import combinations, product

import numpy as np

GRAY_LEVELS = {4: [-1, 1], 16: [-3, -1, 3, 1]}


def qam(order):
    """The points by label: the bits of I, then those of Q."""
    points = np.array([i + 1j * q for i, q in product(GRAY_LEVELS[order], repeat=2)])
    return points / np.sqrt(np.mean(abs(points) ** 2))


def group_words(size, active, order, groups):
    """A group's words, (words, size). A word's row number spells its pattern, then its symbols."""
    patterns = list(combinations(range(size), active))
    legal = patterns[: 2 ** int(np.log2(len(patterns)))]
    words = []
    for pattern, symbols in product(legal, product(qam(order), repeat=active)):
        word = np.zeros(size, complex)
        word[list(pattern)] = symbols
        words.append(word)
    return np.array(words) / np.sqrt(active * groups)


def scores(words, r, tau):
    """The log-likelihood of each word in each group, if r is x plus noise of the variance tau."""
    shape = -1, 1, words.shape[1]
    return -(abs(r.reshape(shape) - words) ** 2 / tau.reshape(shape)).sum(axis=2)


def denoise(words, r, tau):
    """The mean and the variance of each position of x."""
    score = scores(words, r, tau)
    probability = np.exp(score - np.logaddexp.reduce(score, axis=1, keepdims=True))
    mean = probability @ words
    variance = probability @ abs(words) ** 2 - abs(mean) ** 2
    return mean.ravel(), variance.ravel()


def word_bits(words):
    return np.arange(len(words))[:, None] >> np.arange(int(np.log2(len(words))))[::-1] & 1


def decide(words, r, tau):
    """The bits of each group's likeliest word."""
    return word_bits(words)[scores(words, r, tau).argmax(axis=1)].ravel()


def llrs(words, r, tau):
    """ln P(1) / P(0) of each bit."""
    score = scores(words, r, tau)[..., None]
    zero, one = (
        np.logaddexp.reduce(np.where(word_bits(words) == bit, score, -np.inf), axis=1)
        for bit in (0, 1)
    )
    return (one - zero).ravel()


def energies(words, H):
    """E|x|^2 at each position."""
    return np.resize(np.mean(abs(words) ** 2, axis=0), H.shape[1])


def lmmse(words, H, y, N0):
    """The unbiased linear MMSE estimate r, and the variance tau of its error."""
    precision = 1 / energies(words, H)
    S = np.linalg.inv(H.conj().T @ H / N0 + np.diag(precision))
    mu = S @ H.conj().T @ y / N0
    tau = 1 / (1 / S.diagonal().real - precision)
    return tau * mu / S.diagonal().real, tau


def amp(words, H, y, N0, iterations):
    """The last r and tau of approximate message passing, for gains of unit power."""
    G = H.conj().T @ H
    z = H.conj().T @ y
    d = G.diagonal().real
    x = np.zeros(len(d))
    onsager = np.zeros(len(d))
    T = energies(words, H).sum()
    for _ in range(iterations):
        r = x + (z - G @ x) / d + onsager
        tau = (N0 + T) / d
        m, v = denoise(words, r, tau)
        onsager = (r - x) * v.sum() / (N0 + T)
        x = m
        T = (T + v.sum()) / 2
    return r, tau
