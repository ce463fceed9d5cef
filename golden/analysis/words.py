"""The pairs of a block code."""

import numpy as np

from ..codewords.codes import BlockCode, checked
from ..signals import Frame, Transmission
from ..support.arrays import Bits, Ints, int_range, to_bits
from ..support.chunks import chunks
from .fading import Fading, NotComputable
from .large import TOO_LARGE_REMEDY, drawn_spectrum
from .spectrum import BATCHES, Pair, Spectrum, Tally, closest, closest_pair

WORD_BITS = 20
# In the units of `Fading.cost`: the work that is aimed at, and the most that is accepted.
_WORK = 1 << 25
_MOST_WORK = 1 << 27
_FEWEST_SENT = 4
_CHUNK = 1 << 20


def send(code: BlockCode, frame: Frame, bits: Bits) -> Transmission:
    return checked(code.map(bits), len(bits), frame)


def word_shape(code: BlockCode, frame: Frame) -> tuple[int, ...]:
    """(slots, chains) of a codeword."""
    return send(code, frame, np.zeros((1, code.bits), np.uint8)).tx_index.shape[1:]


def too_many_words(code: BlockCode, slots: int) -> NotComputable:
    return NotComputable(
        f"2^{code.bits} codewords of {slots} slots are too many to go through", TOO_LARGE_REMEDY
    )


def _bits(code: BlockCode, labels: Ints) -> Bits:
    return to_bits(labels[:, None], code.bits)


def can_list(code: BlockCode, frame: Frame, fading: Fading) -> bool:
    """Whether a few sent words can each be compared with all the others."""
    if code.bits > WORD_BITS:
        return False
    words = 1 << code.bits
    return min(_FEWEST_SENT, words) * words * fading.cost(*word_shape(code, frame)) <= _MOST_WORK


def can_list_all(code: BlockCode, frame: Frame, fading: Fading) -> bool:
    """Whether `word_spectrum` goes through every pair."""
    return fading.cost(*word_shape(code, frame)) << 2 * code.bits <= _WORK


def word_spectrum(code: BlockCode, frame: Frame, fading: Fading, seed: int) -> Spectrum:
    """Every competitor of every word or, where that is too much, of a sample of sent words."""
    slots, chains = word_shape(code, frame)
    words, cost = 1 << code.bits, fading.cost(slots, chains)
    if not can_list(code, frame, fading):
        if code.large:
            return drawn_spectrum(code, code.large, frame, fading, seed)
        raise too_many_words(code, slots)
    rng = np.random.default_rng(seed)
    count = _WORK // (words * cost) // BATCHES * BATCHES or _FEWEST_SENT
    labels = int_range(words) if count >= words else rng.choice(words, count, replace=False)
    sent_bits = _bits(code, labels)
    sent, tally = send(code, frame, sent_bits), Tally(fading, slots, len(labels), rng)
    ones = np.zeros(1, np.uint8)
    for _ in range(code.bits):
        ones = np.concatenate([ones, ones + 1])

    for part in chunks(words, max(_CHUNK // (cost * len(labels)), 2)):
        others = int_range(part.start, part.stop)
        competitor_bits = _bits(code, others)
        competitors = send(code, frame, competitor_bits)
        modes = fading.modes(Transmission(sent.tx_index[:, None], sent.value[:, None]), competitors)
        errors = ones[labels[:, None] ^ others].ravel()
        pairs = np.flatnonzero(errors)
        modes, (word, competitor) = modes[pairs], np.divmod(pairs, len(others))
        tally.add(modes, errors[pairs] / code.bits, word)
        rank, product = fading.rank_and_log_product(modes)
        at = closest(rank, product)
        tally.offer(
            _pair(rank[at], product[at], sent_bits[word[at]], competitor_bits[competitor[at]])
        )
    return tally.spectrum(words)


def _pair(rank: int, log_product: float, sent: Bits, competitor: Bits) -> Pair:
    return Pair(int(rank), float(log_product), tuple(sent.tolist()), tuple(competitor.tolist()))


def closest_neighbours(code: BlockCode, frame: Frame, fading: Fading, seed: int) -> Pair:
    """The worst of a sample of pairs that differ in one or two bits, for a code of any size."""
    slots, chains = word_shape(code, frame)
    count = min(2 * _CHUNK // max(fading.cost(slots, chains) // 2, code.bits), 1 << 14)
    if not count:
        raise too_many_words(code, slots)
    rng = np.random.default_rng(seed)
    sent = rng.integers(0, 2, (count, code.bits), np.uint8)
    flips = np.zeros_like(sent)
    flips[int_range(count), rng.integers(0, code.bits, count)] = 1
    flips[int_range(1, count, 2), rng.integers(0, code.bits, count // 2)] = 1
    modes = fading.modes(send(code, frame, sent), send(code, frame, sent ^ flips))
    return closest_pair(fading, modes, sent, sent ^ flips)
