"""The split ML search in integers. Its one rounding follows the rotation."""

import math

import numpy as np

from ....codewords.alamouti import AlamoutiCode
from ....fixed.arithmetic import rescale
from ....searches.alamouti_soft import split_differences
from ....signals.soft import hard_least
from ....support.arrays import Ints, int_range, log2

# A factor of 1 then fits the signed 18-bit operand of one DSP48.
_PHASE_BITS = 8, 16


def _common_power(values: Ints) -> int:
    """The largest n for which 2^n divides them all."""
    common = int(np.gcd.reduce(values.ravel()))
    return log2(common & -common)


class SplitSearch:
    """For integer points a, where `ratio` y = h a holds without noise, each symbol has the metric

        |a|^2 (|h1|^2 + |h2|^2) - 2 ratio Re(conj(a) z)

    with z from `combine`. The ratio's power of two goes into `weights`, and the rest into `phases`,
    so it needs no multiplier of its own.

    phases:  (pairs, 2), with `phase_bits` fraction bits
    weights: (symbols, 3), the factors of the energy, Re z and Im z
    """

    def __init__(self, code: AlamoutiCode, points: Ints, ratio: float, sample_bits: int):
        self.pairs, self.constellation = code.pairs, code.constellation
        lift = math.ceil(math.log2(ratio) - 1e-9)
        bits = min(max(sample_bits, _PHASE_BITS[0]), _PHASE_BITS[1])
        factors = code.phases * ratio * 2.0 ** (bits - lift)
        phases = np.rint(np.stack([factors.real, factors.imag], axis=-1)).astype(np.int64)
        spare = _common_power(phases)  # quarter turns become 0 and 1, which need no multiplier
        self.phases, self.phase_bits = phases >> spare, bits - spare
        weights = np.column_stack(
            [(points**2).sum(axis=1) << max(-lift, 0), -2 * points << max(lift, 0)]
        )
        self.weights = weights >> _common_power(weights)
        # The squared distance of 1 in a metric, in squared steps of a sample.
        self.unit = 2.0 ** (_common_power(weights) - max(-lift, 0)) / ratio**2

    def bound(self, gain_bits: int, sample_bits: int, rx: int) -> int:
        """No metric of a codeword is larger in magnitude, whatever the inputs."""
        gain, sample = 1 << gain_bits - 1, 1 << sample_bits - 1
        turn = int(np.abs(self.phases).sum(axis=1).max())
        energy, z = 4 * rx * gain**2, (4 * rx * gain * sample * turn >> self.phase_bits) + 1
        return 2 * max(e * energy + (abs(re) + abs(im)) * z for e, re, im in self.weights.tolist())

    @staticmethod
    def correlate(gains: Ints, samples: Ints) -> tuple[Ints, Ints]:
        """|h|^2, (antennas, n), and h^H y, (slot, 2, antennas, n), both exact.

        gains: (n, antennas, rx, 2); samples: (n, slot, rx, 2)
        """
        h = gains.reshape(*gains.shape[:2], -1)
        turned = samples[..., ::-1] * [1, -1]  # Im(h^H y) = Re(h^H (-j y))
        y = np.stack([samples, turned], axis=2).reshape(len(h), 2, 2, -1)
        return np.einsum("nar,nar->an", h, h), np.einsum("nar,nspr->span", h, y)

    def combine(self, energy: Ints, correlation: Ints) -> Ints:
        """The energy, Re z and Im z of x1 and of x2 on each pair: (3, symbol, pairs, n)."""
        one, two = self.pairs.T
        cos, sin = self.phases.T[..., None]
        early, late = correlation
        own, other = (
            np.stack([early[:, one], early[:, two]], 1),
            np.stack([late[:, two], -late[:, one]], 1),
        )
        plus, minus = own + other, own - other
        re = rescale(cos * plus[0] + sin * plus[1], self.phase_bits)
        im = rescale(cos * minus[1] - sin * minus[0], self.phase_bits)
        return np.stack(np.broadcast_arrays(energy[one] + energy[two], re, im))

    def _metrics(self, gains: Ints, samples: Ints) -> Ints:
        """(symbols, x1 or x2, pairs, n)"""
        return np.einsum(
            "mt,t...->m...", self.weights, self.combine(*self.correlate(gains, samples))
        )

    def differences(self, gains: Ints, samples: Ints) -> Ints:
        """(n, bits): the least metric with each bit at 0, less that at 1."""
        metrics = self._metrics(gains, samples)
        return split_differences(metrics[:, 0], metrics[:, 1], hard_least)

    def __call__(self, gains: Ints, samples: Ints) -> Ints:
        """The labels of n codewords. The lowest wins a tie."""
        metrics = self._metrics(gains, samples)
        index = metrics.min(axis=0).sum(axis=0).argmin(axis=0)
        x1, x2 = metrics[:, :, index, int_range(len(index))].argmin(axis=0)
        return (index * len(self.weights) + x1) * len(self.weights) + x2
