"""The bound and the mutual information of a block code that is too large to go through."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..channels import Channel
from ..channels.base import propagate
from ..codewords.codes import BlockCode, LargeCode
from ..signals import Frame, Reception
from ..signals.randomness import complex_normal
from ..support.arrays import Reals
from .fading import Fading, NotComputable
from .spectrum import Pair, Spectrum, Tally, closest

# In the units of `Fading.cost`, and in branches of a trellis.
_PAIR_WORK, _SUM_WORK = 1 << 26, 1 << 24
_CHUNK, _FEWEST = 1 << 20, 16


def drawn_spectrum(
    code: BlockCode, large: LargeCode, frame: Frame, fading: Fading, seed: int
) -> Spectrum:
    """From pairs that are drawn near each other, and weighted so that the sum has no bias."""
    cost, rng = fading.cost(frame.slots, 1), np.random.default_rng(seed)
    count = min(max(_PAIR_WORK // cost, 256), 1 << 17)
    drawn, (sent, rivals) = large.rivals(rng, count), large.suspects()
    weights = np.append(drawn.weights, np.zeros(len(sent)))
    draws = np.append(drawn.draws, np.zeros(len(sent), np.int64))
    sent, rivals = np.concatenate([drawn.sent, sent]), np.concatenate([drawn.rivals, rivals])
    tally, step = Tally(fading, frame.slots, count, rng), max(_CHUNK // cost, 1)
    for start in range(0, len(sent), step):
        part = slice(start, start + step)
        a, b, weight, draw = sent[part], rivals[part], weights[part], draws[part]
        modes = fading.modes(code.map(a), code.map(b))
        tally.add(modes, weight * (a != b).mean(axis=1), draw)
        rank, product = fading.rank_and_log_product(modes)
        at = closest(rank, product)
        tally.offer(
            Pair(int(rank[at]), float(product[at]), tuple(a[at].tolist()), tuple(b[at].tolist()))
        )
    method = f"estimated from a seeded, weighted sample of {len(drawn.sent):,} pairs{drawn.note}"
    return replace(tally.spectrum(count + 1), method=method)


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
        raise NotComputable("its trellis is too large to sum over; use fewer taps, slots or labels")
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
