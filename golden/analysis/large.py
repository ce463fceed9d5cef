"""The bound and the mutual information of a block code that is too large to go through."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..channels import Channel
from ..channels.base import propagate
from ..codewords.codes import BlockCode, LargeCode, Rivals
from ..linear.form import LinearForm
from ..signals import Frame, Reception, Transmission
from ..signals.randomness import complex_normal
from ..support.arrays import Bits, Reals
from ..support.chunks import chunks
from .competitors import LAWS, draw_competitors, work
from .fading import Fading, NotComputable
from .spectrum import BATCHES, Spectrum, Tally, closest_pair
from .suspects import constant_difference

TOO_LARGE_REMEDY = "use a shorter block, or simulate it with `ber`"
# In the units of `Fading.cost`, and in branches of a trellis.
_PAIR_WORK, _SUM_WORK = 1 << 26, 1 << 24
_CHUNK, _FEWEST = 1 << 20, 16
_MOST_WORK = 1 << 28
_MOST_PAIRS = 1 << 17
_FEWEST_WORDS = 128
# A weight may reach 2^bits, and a float must hold its square.
_MOST_BITS = 500


def _weighted_spectrum(
    code: BlockCode,
    drawn: Rivals,
    tally: Tally,
    modes_of: Callable[[Transmission, Transmission], Reals],
    cost: int,
) -> Spectrum:
    """The spectrum of weighted pairs. `cost` is the work of `modes_of` for one pair."""
    for part in chunks(len(drawn.sent), _CHUNK // cost):
        sent = drawn.sent[part]
        competitors = drawn.rivals[part]
        modes = modes_of(code.map(sent), code.map(competitors))
        errors = (sent != competitors).mean(axis=1)
        tally.add(modes, drawn.weights[part] * errors, drawn.draws[part])
        tally.offer(closest_pair(tally.fading, modes, sent, competitors))
    return tally.spectrum(tally.sent + 1)


def _with_suspects(drawn: Rivals, sent: Bits, competitors: Bits) -> Rivals:
    """Add pairs without weight, which count for the diversity alone."""
    return Rivals(
        np.concatenate([drawn.sent, sent]),
        np.concatenate([drawn.rivals, competitors]),
        np.append(drawn.weights, np.zeros(len(sent))),
        np.append(drawn.draws, np.zeros(len(sent), np.int64)),
        drawn.note,
    )


def _method(drawn: Rivals) -> str:
    return f"estimated from a seeded, weighted sample of {len(drawn.sent):,} pairs{drawn.note}"


def drawn_spectrum(
    code: BlockCode, large: LargeCode, frame: Frame, fading: Fading, seed: int
) -> Spectrum:
    """The spectrum of a one-chain code that draws its own pairs, weighted to have no bias."""
    rng = np.random.default_rng(seed)
    cost = fading.cost(frame.slots, 1)
    count = min(max(_PAIR_WORK // cost, 256), _MOST_PAIRS)
    drawn = large.rivals(rng, count)
    pairs = _with_suspects(drawn, *large.suspects())
    tally = Tally(fading, frame.slots, count, rng)
    spectrum = _weighted_spectrum(code, pairs, tally, fading.modes, cost)
    return replace(spectrum, method=_method(drawn))


def layout_spectrum(
    code: BlockCode,
    block: LinearForm,
    fading: Fading,
    seed: int,
    suspects: tuple[Bits, Bits] | None = None,
) -> Spectrum:
    """The spectrum of a code whose words are one or more blocks of a layout, from drawn pairs.

    `suspects` are further pairs, which count for the diversity alone.
    """
    if code.bits > _MOST_BITS:
        raise NotComputable(
            f"a codeword has {code.bits:,} bits, and pairs are sampled for up to {_MOST_BITS}",
            TOO_LARGE_REMEDY,
        )
    _, slots, chains = code.map(np.zeros((1, code.bits), np.uint8)).value.shape
    layout = block.layout.repeated(code.bits // block.layout.bits)
    modes_of = fading.modes
    cost = fading.cost(slots, chains)
    if fading.scattered and fading.dense_cost(slots) < cost:
        modes_of = fading.dense_modes
        cost = fading.dense_cost(slots)
    word_cost = LAWS * (cost + work(layout) + code.bits)
    if _FEWEST_WORDS * word_cost > _MOST_WORK:
        raise NotComputable(
            f"too few pairs of its codewords of {slots} slots can be sampled in a short time",
            TOO_LARGE_REMEDY,
        )
    words = min(max(_PAIR_WORK // word_cost, _FEWEST_WORDS), _MOST_PAIRS // LAWS)
    words -= words % BATCHES
    rng = np.random.default_rng(seed)
    drawn = draw_competitors(layout, rng, words)
    pairs = _with_suspects(drawn, *constant_difference(layout, slots))
    if suspects:
        pairs = _with_suspects(pairs, *suspects)
    pairs = pairs._replace(
        sent=block.by_frame(pairs.sent, len(pairs.sent), code.bits),
        rivals=block.by_frame(pairs.rivals, len(pairs.sent), code.bits),
    )
    spectrum = _weighted_spectrum(code, pairs, Tally(fading, slots, words, rng), modes_of, cost)
    return replace(spectrum, method=_method(drawn))


def drawn_losses(
    code: BlockCode,
    large: LargeCode,
    frame: Frame,
    channel: Channel,
    snr_db: Sequence[float],
    samples: int,
    seed: int,
) -> Reals:
    """The bits that are lost, by the exact formula and by the lower bound: (2, SNRs, draws)."""
    taps, rng = channel.gains_shape(frame)[1], np.random.default_rng(seed)
    if large.work(taps) > _SUM_WORK // 4:
        raise NotComputable(
            "its trellis is too large to sum over", "use fewer taps, slots or labels"
        )
    draws = min(max(_SUM_WORK // 4 // large.work(taps), _FEWEST), samples)
    sent = code.map(rng.integers(0, 2, (draws, code.bits), np.uint8)).with_prefix(taps - 1)
    gains = channel.draw(rng, draws, frame).astype(complex)
    clean = propagate(sent, gains)
    noise = complex_normal(rng, clean.shape).astype(complex)
    own = (np.abs(noise[:, taps - 1 :]) ** 2).sum(axis=(1, 2))
    losses = np.empty((2, len(snr_db), draws))
    for row, db in enumerate(snr_db):
        variance = 10 ** (-db / 10)
        noisy = Reception(clean + math.sqrt(variance) * noise, gains, variance)
        losses[:, row] = (
            large.log_sum(noisy) + own,
            large.log_sum(Reception(clean, gains, 4 * variance)),
        )
    return losses / math.log(2)
