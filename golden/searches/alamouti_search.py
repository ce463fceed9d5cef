"""Exact ML for an `AlamoutiCode`.

With its second slot conjugated, a codeword arrives as y = a x1 + b x2 + noise. The metric is

    |x1|^2 |a|^2 - 2 Re(x1* a^H y)  +  |x2|^2 |b|^2 - 2 Re(x2* b^H y)  +  2 Re(x1* x2 a^H b)

The last term vanishes when both slots see the same two gains, and the search then splits by symbol.
The lowest label wins a tie.
"""

import numpy as np

from ..codewords.alamouti import AlamoutiCode
from ..signals import Reception
from ..support.arrays import Bits, Complexes, Ints, int_range, to_bits
from ..support.chunks import CACHE_SHARE, filled_chunks, items_in
from ..support.compiler import kernel


def detect_codewords(code: AlamoutiCode, received: Reception) -> Bits:
    """For frames of one codeword."""
    return to_bits(search(code, received.samples, received.gains[:, :, 0])[:, None], code.bits)


def search(code: AlamoutiCode, samples: Complexes, gains: Complexes) -> Ints:
    """The labels of samples (words, 2, rx), given gains (words, 1 or 2 slots, tx, rx)."""
    if gains.shape[1] == 2 or not np.array_equal(code.tx_indices[:, 0], code.tx_indices[:, 1]):
        return joint_search(code, samples, gains)
    labels = np.empty(len(samples), np.int64)
    step = items_in(CACHE_SHARE, len(code.tx_indices) * len(code.constellation))
    for part in filled_chunks(len(labels), step):
        labels[part] = split_search(code, samples[part], gains[part, 0])
    return labels


def split_search(code: AlamoutiCode, samples: Complexes, gains: Complexes) -> Ints:
    """2 C M metrics for C placements of M points. gains: (words, tx, rx), for both slots."""
    points, phase = code.constellation.points * np.sqrt(0.5), code.phases[:, None]
    one, two = code.tx_indices[:, 0].T
    conjugate = gains.conj()
    early, late = (np.einsum("wfr,wr->fw", conjugate, samples[:, slot]) for slot in (0, 1))
    power = np.einsum("wfr,wfr->fw", conjugate, gains).real

    energy = power[one] + power[two]  # |a|^2 = |b|^2: (placements, words)
    a_y = phase.conj() * early[one] + phase * late[two].conj()
    b_y = phase.conj() * early[two] - phase * late[one].conj()
    weights = np.stack([np.abs(points) ** 2, -2 * points.real, -2 * points.imag], axis=1)
    first, second = (np.tensordot(weights, [energy, z.real, z.imag], 1) for z in (a_y, b_y))

    index = (first.min(axis=0) + second.min(axis=0)).argmin(axis=0)
    word = int_range(len(samples))
    x1, x2 = (metric[:, index, word].argmin(axis=0) for metric in (first, second))
    return (index * len(points) + x1) * len(points) + x2


def joint_search(code: AlamoutiCode, samples: Complexes, gains: Complexes) -> Ints:
    """Keeps the cross term. gains: (words, 1 or 2 slots, tx, rx)."""
    samples, gains = (np.ascontiguousarray(array, complex) for array in (samples, gains))
    points = code.constellation.points * np.sqrt(0.5)
    return _branch_and_bound(samples, gains, code.tx_indices.astype(np.uint32), code.phases, points)


@kernel
def _branch_and_bound(
    samples: Complexes, gains: Complexes, tx_indices: Ints, phases: Complexes, points: Complexes
) -> Ints:
    """Skips a placement, or an x1, that would lose even if its open symbols could be anything."""
    words, coherence_blocks, tx_count, rx = gains.shape
    placements, size = len(tx_indices), len(points)
    labels = np.zeros(words, np.int64)
    arriving, power = np.empty((2, tx_count), np.complex128), np.empty((2, tx_count))
    products, energies = np.empty((placements, 3), np.complex128), np.empty((placements, 2))
    bounds = np.empty(placements)

    def square(z: complex) -> float:
        return z.real * z.real + z.imag * z.imag

    for word in range(words):
        for slot in range(2):
            draw = slot * (coherence_blocks - 1)
            for tx_index in range(tx_count):
                correlation, energy = 0j, 0.0
                for r in range(rx):
                    correlation += (
                        gains[word, draw, tx_index, r].conjugate() * samples[word, slot, r]
                    )
                    energy += square(gains[word, draw, tx_index, r])
                arriving[slot, tx_index], power[slot, tx_index] = correlation, energy

        early, late, likeliest = gains[word, 0], gains[word, coherence_blocks - 1], 0
        for index in range(placements):
            a1, b1 = tx_indices[index, 0, 0], tx_indices[index, 0, 1]
            b2, a2 = tx_indices[index, 1, 0], tx_indices[index, 1, 1]
            turn = phases[index].conjugate()
            a_y = turn * arriving[0, a1] + (turn * arriving[1, a2]).conjugate()
            b_y = turn * arriving[0, b1] - (turn * arriving[1, b2]).conjugate()
            a_a, b_b, a_b = power[0, a1] + power[1, a2], power[0, b1] + power[1, b2], 0j
            for r in range(rx):
                a_b += (
                    early[a1, r].conjugate() * early[b1, r] - late[b2, r].conjugate() * late[a2, r]
                )
            products[index, 0], products[index, 1], products[index, 2] = a_y, b_y, a_b
            energies[index, 0], energies[index, 1] = a_a, b_b
            # The least-squares fit, unless a and b are too near parallel to trust it.
            determinant = a_a * b_b - square(a_b)
            bounds[index] = -np.inf
            if determinant > 1e-6 * a_a * b_b:
                cross = (a_y.conjugate() * a_b * b_y).real
                bounds[index] = (2 * cross - b_b * square(a_y) - a_a * square(b_y)) / determinant
            if bounds[index] < bounds[likeliest]:
                likeliest = index

        best = limit = np.inf  # the limit is a little above the best, to allow for rounding
        for step in range(placements):
            index = step ^ likeliest
            if bounds[index] > limit:
                continue
            a_y, b_y, a_b = products[index, 0], products[index, 1], products[index, 2]
            a_a, b_b = energies[index, 0], energies[index, 1]
            for i in range(size):
                first = a_a * square(points[i]) - 2 * (points[i].conjugate() * a_y).real
                rest = b_y - a_b.conjugate() * points[i]  # b^H (y - a x1)
                if b_b > 0 and (first - limit) * b_b > square(rest):
                    continue
                for j in range(size):
                    x2, label = points[j], (index * size + i) * size + j
                    metric = first + b_b * square(x2) - 2 * (x2.conjugate() * rest).real
                    if metric < best or (metric == best and label < labels[word]):
                        best, limit, labels[word] = metric, metric + 1e-8 * abs(metric), label
    return labels
