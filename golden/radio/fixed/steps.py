"""The receiver's arithmetic. It is written once, for the integer model and for the core."""

import math

import numpy as np

from ...fixed.arithmetic import LOG_BITS, signed_span
from ...fixed.models import DetectorModel
from ...fixed.operations import Operations, Pair, Word
from ...support.arrays import Ints, Reals, int_range
from ..sounding import ESTIMATION_NOISE
from ..synchronisation import LEAST_NOISE

# Of a filtered sample, and of a slot after the gain control.
SLOT_BITS = 14
# A place has this many bits under the sample, of which interpolation uses the first few.
PLACE_BITS, BETWEEN_BITS = 8, 4
# A turn is 2^TURN_BITS, and the first PHASOR_BITS of a phase look up its cosine and sine.
TURN_BITS, PHASOR_BITS = 16, 10
UNITY_BITS, WEIGHT_BITS = 8, 8
ENERGY_BITS = 42
_AMPLITUDE_BITS, _GAIN_BITS, _ANGLE_BITS, _GUARD_BITS = 11, 17, 15, 2
# The first step comes twice, so that the angles reach 145 degrees.
_CORDIC = (0, *range(11))


def energies() -> Reals:
    """The middle of the energies that share each value of `Operations.logarithm`."""
    exponent, mantissa = np.divmod(int_range(ENERGY_BITS - LOG_BITS << LOG_BITS), 1 << LOG_BITS)
    return ((1 << LOG_BITS) + mantissa + 0.5) * 2.0**exponent


class Steps:
    """For a detector, its receive antennas, and a preamble of `slots`.

    scale:   the integer that stands for 1.0 in a slot, once the preamble has a power of 1
    gains:   the gain control's factor, by the logarithm of the preamble's energy
    powers:  the mean power of a slot on that scale, by the logarithm of the preamble's energy
    """

    def __init__(self, detector: DetectorModel, rx: int, slots: int):
        self.samples = detector.samples.fields[0]
        self.channel = detector.channel.fields[0] if detector.channel else None
        self.estimate_bits = self.channel.bits + _GUARD_BITS if self.channel else 0
        assert self.samples.scale
        self.scale = self.samples.scale * 2.0 ** (SLOT_BITS - self.samples.bits)
        wanted = rx * slots * self.scale**2
        gains = np.rint(np.sqrt(wanted / energies()) * (1 << UNITY_BITS))
        self.gains = gains.clip(1, (1 << _GAIN_BITS) - 1).astype(np.int64)
        self.powers = energies() / wanted
        angles = 2 * np.pi * int_range(1 << PHASOR_BITS) / (1 << PHASOR_BITS)
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) * ((1 << _AMPLITUDE_BITS) - 1)
        self.phasors = np.rint(circle).astype(np.int64)
        self._turn_shift = max(round(math.log2(8 * wanted)) - _ANGLE_BITS, 0)
        told = np.maximum(ESTIMATION_NOISE * self.powers, LEAST_NOISE).tolist()
        names = [field.name for field in detector.settings.fields] if detector.settings else []
        chosen = (detector.default_settings | detector.settings_for(noise) for noise in told)
        self.settings: Ints = np.array([[one[name] for name in names] for one in chosen], np.int64)

    def between(self, ops: Operations, first: Word, second: Word, share: Word) -> Word:
        step = ops.products([(ops.subtract(second, first), share)])
        return ops.clip(
            ops.total([first, ops.rescale(step, BETWEEN_BITS)]), *signed_span(SLOT_BITS)
        )

    def levelled(self, ops: Operations, sample: Pair, phasor: Pair, gain: Word) -> Pair:
        """The sample, turned back by the phasor, times the gain."""
        (re, im), (cos, sin) = sample, phasor
        turned = [(re, cos), (im, sin)], [(im, cos), (re, ops.weighted([(-1, sin)]))]
        re, im = (ops.rescale(ops.products(pairs), _AMPLITUDE_BITS) for pairs in turned)
        re, im = (ops.narrow(ops.products([(x, gain)]), UNITY_BITS, SLOT_BITS) for x in (re, im))
        return re, im

    def logarithm(self, ops: Operations, energy: Word) -> Word:
        return ops.logarithm(ops.clip(energy, 1 << LOG_BITS, (1 << ENERGY_BITS) - 1))

    def offset(self, ops: Operations, turned: Pair) -> Word:
        """The turn in one slot, by CORDIC on that between two segments of 16."""
        x, y = (ops.narrow(part, self._turn_shift, _ANGLE_BITS + 2) for part in turned)
        angle = ops.constant(0)
        for n in _CORDIC:
            below, step = ops.negative(y), round(math.atan(2.0**-n) / math.tau * (1 << TURN_BITS))
            x, y, angle = (
                ops.added(x, ops.shifted(y, -n), below),
                ops.added(
                    y, ops.shifted(x, -n), ops.select(below, ops.constant(0), ops.constant(1))
                ),
                ops.added(angle, ops.constant(step), below),
            )
        return ops.rescale(angle, 4)

    def sample(self, ops: Operations, slot: Word) -> Word:
        """For the detector."""
        limit = self.samples.span[1]
        return ops.clip(ops.rescale(slot, SLOT_BITS - self.samples.bits), -limit, limit)

    def estimate(self, ops: Operations, pilots: Word) -> Word:
        """From the sum of an index's four pilots, with guard bits."""
        assert self.channel and self.channel.scale
        ratio = self.channel.scale * 2**_GUARD_BITS / (4 * self.scale)
        shift = 7 - math.floor(math.log2(ratio))
        scaled = ops.weighted([(round(ratio * 2**shift), pilots)])
        return ops.narrow(scaled, shift, self.estimate_bits)

    def gain(self, ops: Operations, before: Word, after: Word, weight: Word) -> Word:
        """For the detector."""
        assert self.channel
        step, limit = ops.products([(ops.subtract(after, before), weight)]), self.channel.span[1]
        whole = ops.total([ops.shifted(before, WEIGHT_BITS), step])
        return ops.clip(ops.rescale(whole, WEIGHT_BITS + _GUARD_BITS), -limit, limit)
