"""Mutual information between equally likely codewords and the samples, for a known channel.

With r the K codewords as they arrive, x the one sent and n the noise, in bits per codeword:

    I  = log2 K - E log2 sum_g exp(-(|r_x - r_g + n|^2 - |n|^2) / N0)
    I >= log2 K - E log2 mean_x sum_g exp(-|r_x - r_g|^2 / 4 N0)

The second stays a lower bound, and a little tighter one, when the mean is over a sample of x.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..codewords.codes import BlockCode
from ..design import Design
from ..signals import Transmission
from ..signals.randomness import complex_normal
from ..support.arrays import Complexes, Ints, Reals, int_range, to_bits
from ..support.chunks import chunks
from ..support.keys import count, parsed
from .fading import NotComputable
from .large import drawn_losses
from .words import WORD_BITS, send, too_many_words, word_shape

SAMPLES = 4000
sample_count = count(2, 10**9)
_FEWEST_DRAWS = 16
# The pairs of codewords that one of `samples` pays for.
_PAIRS = 1 << 12
# Values in the codebook, and values that one draw of the channel makes of it.
_CODEBOOK = 1 << 23
_ARRIVING = 1 << 25
_CHUNK = 1 << 16
# exp(-_FAR) times the most words is nothing beside the sent word's own term of 1.
_FAR = 30.0


@dataclass(frozen=True)
class Information:
    """Bits per channel use at each SNR, with standard errors. Prefix and pilots are not charged.

    The same `draws` of the channel, each with `sent` words, serve all SNRs.
    """

    value: Reals
    error: Reals
    lower_bound: Reals
    lower_bound_error: Reals
    draws: int
    sent: int


def _arriving(words: Transmission, gains: Complexes) -> Reals:
    """Words of (draws or 1, words, slots, chains) as (draws, words, real dimensions).

    Taps act around the ring that a prefix makes.
    """
    _, size, slots, chains = words.tx_index.shape
    draws, moments, taps, tx_indices, rx = gains.shape
    row = (int_range(draws)[:, None, None] * moments + int_range(slots) % moments) * tx_indices
    total = np.zeros((draws, size, slots, rx), complex)
    for tap in range(taps):
        table = gains[:, :, tap].reshape(-1, rx)
        for chain in range(chains):
            tx_index, value = (
                np.roll(a[..., chain], tap, axis=2) for a in (words.tx_index, words.value)
            )
            part = table.take(np.asarray(row + tx_index, np.intp), axis=0)
            part *= value[..., None]
            total += part
    return total.view(float).reshape(draws, size, -1)


def _sums(own: Reals, noise: Reals, competitors: Reals, snr_db: Sequence[float]) -> Reals:
    """These rivals' part of the two formulas' sums over g: (2, SNRs, draws, sent)."""

    def summed(exponent: Reals) -> Reals:
        np.maximum(exponent, -2 * _FAR, out=exponent)  # denormal results are slow
        return np.exp(exponent, out=exponent).sum(axis=2)

    own_energy, columns = (own**2).sum(axis=2, keepdims=True), competitors.swapaxes(1, 2)
    square = (
        own_energy + np.einsum("dwi,dwi->dw", competitors, competitors)[:, None] - 2 * own @ columns
    )
    projection = 2 * ((own * noise).sum(axis=2, keepdims=True) - noise @ columns)
    apart = square > 1e-13 * own_energy  # a word is at exactly 0 from itself
    square, projection = ((part * apart).astype(np.float32) for part in (square, projection))
    sums = np.zeros((2, len(snr_db), *own.shape[:2]))
    nearest = square.min(axis=(0, 1))
    for row in np.argsort(snr_db):
        snr = 10 ** (float(snr_db[row]) / 10)
        near = nearest < 4 * _FAR / snr
        if not near.any():
            break
        if near.mean() < 0.7:
            square, projection = square.compress(near, axis=2), projection.compress(near, axis=2)
            nearest = nearest[near]
        sums[0, row] = summed(square * -snr - projection * snr**0.5)
        sums[1, row] = summed(square * (-snr / 4))
    return sums


def mutual_information(
    design: Design, snr_db: Sequence[float], samples: int = SAMPLES, seed: int = 0
) -> Information:
    """By Monte Carlo over `samples` draws of the channel; a large code takes fewer, for the same
    work. Raises `NotComputable` for a trellis code or too many words.
    """
    samples = parsed("samples", samples, sample_count)
    code, frame, channel = design.inner_code, design.link.frame, design.channel
    if design.waveform:
        cause = "it is computed for a scheme's own words, and not under [waveform]"
        raise NotComputable(cause, "use the bit-wise information, which is a lower bound on it")
    if not isinstance(code, BlockCode):
        raise NotComputable("it is defined here for block codes, and this is a trellis code")
    if channel.drifts and design.prefix:
        raise NotComputable("it is defined here for taps that hold still", "remove channel.doppler")
    slots, chains = word_shape(code, frame)
    size, unit = 1 << code.bits, replace(frame, slots=slots)
    shape = channel.gains_shape(unit)
    values, dimensions = size * slots * chains, slots * channel.rx_antennas
    if code.bits > WORD_BITS or values > _CODEBOOK or values * shape[1] * shape[3] > _ARRIVING:
        if not code.large or shape[0] > 1:
            raise too_many_words(code, slots)
        found = (
            code.bits - drawn_losses(code, code.large, frame, channel, snr_db, samples, seed)
        ) / slots
        mean, spread = found.mean(axis=2), found.std(axis=2, ddof=1) / np.sqrt(found.shape[2])
        return Information(mean[0], spread[0], mean[1], spread[1], found.shape[2], 1)

    def words(labels: Ints) -> Transmission:
        flat = send(code, frame, to_bits(labels.reshape(-1, 1), code.bits))
        layout = (-1, labels.shape[-1], slots, chains)
        return Transmission(flat.tx_index.reshape(layout), flat.value.reshape(layout))

    step = _CHUNK // max(dimensions, 8)
    book = [words(int_range(part.start, part.stop)) for part in chunks(size, step)]
    sent = min(max(_PAIRS // size, 8), size, (2 << WORD_BITS) // size)
    draws = min(max(samples * _PAIRS // (size * sent), _FEWEST_DRAWS), samples)
    batch = max(_CHUNK // max(size * max(sent, dimensions), int(np.prod(shape))), 1)
    rng = np.random.default_rng(seed)
    total, squares = np.zeros((2, 2, len(snr_db)))
    for part in chunks(draws, batch):
        gains = channel.draw(rng, part.stop - part.start, unit)
        first, stride = rng.integers(0, size, (2, len(gains), 1))
        chosen = words((first + (stride | 1) * int_range(sent)) % size)  # all different
        own = _arriving(chosen, gains)
        noise = complex_normal(rng, (len(gains), sent, dimensions)).astype(complex).view(float)
        sums = np.zeros((2, len(snr_db), len(gains), sent))
        for competitors in book:
            sums += _sums(own, noise, _arriving(competitors, gains), snr_db)
        losses = np.stack([np.log2(sums[0]).mean(axis=2), np.log2(sums[1].mean(axis=2))])
        total += losses.sum(axis=2)
        squares += (losses**2).sum(axis=2)
    uses = slots - code.overhead
    value = (code.bits - total / draws) / uses
    error = np.sqrt((squares - total**2 / draws).clip(0) / (draws * (draws - 1))) / uses
    return Information(value[0], error[0], value[1], error[1], draws, sent)
