"""LLRs for an `AlamoutiCode`, from the metric that alamouti_search.py describes."""

import numpy as np

from ..codewords.alamouti import AlamoutiCode
from ..signals import soft
from ..support.arrays import Complexes, Reals
from ..support.chunks import chunks, items_in_cache


def split_differences(first: soft.Array, second: soft.Array, least: soft.Least) -> soft.Array:
    """(words, bits), from the costs of x1 and of x2 alone: (symbols, placements, words) each."""
    best = least(first, 0), least(second, 0)
    of_x1, of_x2 = least(first + best[1], 1), least(second + best[0], 1)
    costs = best[0] + best[1], of_x1, of_x2
    return np.hstack([soft.differences(some, least) for some in costs])


def _llrs(
    code: AlamoutiCode, samples: Complexes, gains: Complexes, nats: float, least: soft.Least
) -> Reals:
    (a1, b1), (b2, a2) = code.tx_indices.transpose(1, 2, 0)
    early, late = gains[:, 0], gains[:, -1]
    z1, z2 = (np.einsum("wfr,wr->fw", h.conj(), samples[:, n]) for n, h in enumerate((early, late)))
    p1, p2 = ((h.real**2 + h.imag**2).sum(axis=2).T for h in (early, late))
    turn, points = code.phases.conj()[:, None], code.entries.points
    a_y, b_y = turn * z1[a1] + (turn * z2[a2]).conj(), turn * z1[b1] - (turn * z2[b2]).conj()
    weights = nats * np.stack([np.abs(points) ** 2, -2 * points.real, -2 * points.imag], axis=1)
    first = np.tensordot(weights, [p1[a1] + p2[a2], a_y.real, a_y.imag], 1)
    second = np.tensordot(weights, [p1[b1] + p2[b2], b_y.real, b_y.imag], 1)
    if _splits(code, gains):
        return split_differences(first, second, least)
    a_b = (early[:, a1].conj() * early[:, b1] - late[:, b2].conj() * late[:, a2]).sum(axis=2).T
    cross = 2 * nats * (np.outer(points.conj(), points)[..., None, None] * a_b).real
    costs = np.moveaxis(first[:, None] + second + cross, 2, 0)
    return soft.differences(costs.reshape(1 << code.bits, len(samples)), least)


def _splits(code: AlamoutiCode, gains: Complexes) -> bool:
    return gains.shape[1] == 1 and np.array_equal(code.tx_indices[:, 0], code.tx_indices[:, 1])


def alamouti_llrs(
    code: AlamoutiCode, samples: Complexes, gains: Complexes, noise: float, least: soft.Least
) -> Reals:
    """(words, bits), for samples (words, 2, rx) and gains (words, 1 or 2 slots, tx, rx)."""
    held = (1 << code.bits) // (len(code.constellation) if _splits(code, gains) else 1)
    parts = chunks(len(samples), items_in_cache(4 * held))
    nats = soft.per_noise(noise)
    return np.concatenate([_llrs(code, samples[p], gains[p], nats, least) for p in parts])
