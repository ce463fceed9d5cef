"""From the mapper's words, the gains and the noise to the detector's samples."""

import math

import numpy as np

from ..design import Design
from ..fixed.arithmetic import product, rescale
from ..fixed.ports import Field, Words
from ..support.arrays import Ints, int_range, parts
from ..support.errors import Refusal
from .fading import Fading
from .gaussian import Gaussian, headroom

# The register that sets the SNR holds sqrt(N0), in a word that a DSP48 takes.
AMPLITUDE_BITS, AMPLITUDE_FRACTION_BITS = 24, 20
# Below this span it overflows, and above it its rounding could pass 0.05 dB.
SNR_SPAN_DB = -24.0, 80.0
# Signal and noise are added with this many bits under a sample's lowest.
GUARD_BITS = 8
# The magnitude of a symbol as it is multiplied, and of the constant that scales it, in bits.
_SYMBOL_BITS, _FACTOR_BITS = 17, 16


def amplitude(snr_db: float) -> int:
    if not SNR_SPAN_DB[0] <= round(snr_db, 9) <= SNR_SPAN_DB[1]:
        raise Refusal(
            f"SNR {snr_db:g} dB",
            f"the tester's noise spans {SNR_SPAN_DB[0]:g} to {SNR_SPAN_DB[1]:g} dB",
            "stay within that, or use another engine",
        )
    return round(10 ** (-snr_db / 20) * 2**AMPLITUDE_FRACTION_BITS)


def quantised(values: Ints, shift: int, field: Field) -> Ints:
    """As a detector's quantiser: rounded, and saturated alike on both sides."""
    return rescale(values, shift).clip(-field.span[1], field.span[1])


def _floor(values: Ints, shift: int) -> Ints:
    return values >> shift if shift >= 0 else values << -shift


class ChannelEmulator:
    """A slot's terms, one for each RF chain and tap, are summed one after the other.

    factor: turns the mapper's word, with `factor_shift`, into a symbol whose product with a gain
            has the samples' scale times a power of two
    """

    def __init__(self, design: Design, fading: Fading):
        self.mapper = design.link.datapath.mapper.framewise
        detector = design.link.datapath.required_detector().framewise
        self.port = detector.samples
        self.taps, self.tx_indices, self.rx = fading.shape
        emission, samples = self.mapper.emission, self.port.fields[0]
        assert samples.scale
        self.chains, self.symbol, self.unit = (
            len(emission.first_indices),
            emission.symbol,
            emission.unit,
        )

        wanted = self.unit * samples.scale / fading.scale
        largest = -self.symbol.span[0] if self.symbol else 1
        lift = math.floor(_SYMBOL_BITS - math.log2(wanted * largest) - 1e-4)
        self.factor_shift = _FACTOR_BITS - math.ceil(math.log2(wanted * 2.0**lift))
        self.factor = round(wanted * 2.0 ** (lift + self.factor_shift))
        self.signal_shift = lift - GUARD_BITS

        deviation = samples.scale / math.sqrt(2)
        self.noise = Gaussian(deviation * 2.0 ** headroom(deviation))
        self.noise_shift = headroom(deviation) + AMPLITUDE_FRACTION_BITS - GUARD_BITS

    def signal(self, slots: Words, gains: Ints) -> Ints:
        """(frames, slots, rx, 2). Nothing is on the air before a frame."""
        sent = self.mapper.transmission(slots)
        words = np.rint(parts(sent.value) / self.unit).astype(np.int64)
        symbols = np.moveaxis(rescale(words * self.factor, self.factor_shift), -1, 0)
        frames, length, chains = sent.tx_index.shape
        total = np.zeros((2, frames, length, self.rx), np.int64)
        for tap, chain in np.ndindex(self.taps, chains):
            draw = int_range(tap, length) if gains.shape[1] > 1 else 0
            h = gains[
                int_range(frames)[:, None], draw, tap, sent.tx_index[:, : length - tap, chain]
            ]
            received = product(np.moveaxis(h, -1, 0), symbols[:, :, : length - tap, chain, None])
            total[:, :, tap:] += _floor(received, self.signal_shift)
        return np.moveaxis(total, 0, -1)

    def with_noise(self, signal: Ints, noise: Ints, amplitude: int) -> Ints:
        """Still with `GUARD_BITS`."""
        return signal + _floor(noise * amplitude, self.noise_shift)
