"""Which axis of a user's array counts its codewords, and how large a codebook may be."""

import math

import numpy as np

from ..arrayfiles.readings import Reading, Source, axes_key, counted, distinct
from ..support import limits
from ..support.errors import InputError
from .codebook import equal_rows
from .linear_metric import WEIGHTS

WORD_AXES = ("words", "slots", "tx")
word_axes_key = axes_key(WORD_AXES)
# By the number of axes. The first is the documented order, and the others are in use too.
_ORDERS: dict[int, list[tuple[str, ...]]] = {
    1: [("words",)],
    2: [("words", "tx"), ("tx", "words")],
    3: [WORD_AXES, ("words", "tx", "slots"), ("slots", "tx", "words"), ("tx", "slots", "words")],
}
SMALLER_BLOCK = "use a shorter block with frame_blocks, or a built-in scheme or a Scheme subclass"


def meaning(reading: Reading) -> str:
    words, slots, tx = map(reading.length, WORD_AXES)
    return f"{counted(words, 'word')} of {counted(slots, 'slot')} on {counted(tx, 'antenna')}"


def _past_limit(reading: Reading) -> str | None:
    """Why ML detection cannot take a codebook of this shape."""
    words, slots, tx = map(reading.length, WORD_AXES)
    if words > limits.EXHAUSTIVE_WORDS:
        most = limits.EXHAUSTIVE_WORDS.bit_length() - 1
        return f"2^{words.bit_length() - 1} words, and the limit is 2^{most}"
    sizes = (
        (slots, limits.CODEBOOK_SLOTS, "slots in a word"),
        (tx, limits.CODEBOOK_ANTENNAS, "antennas"),
        (slots * tx, limits.CODEBOOK_TERMS, "values in a word"),
        (words * slots * tx, limits.CODEBOOK_VALUES, "values"),
    )
    for size, limit, what in sizes:
        if size > limit:
            return f"{size:,} {what}, and the limit is {limit:,}"
    return None


def too_dense(words: np.ndarray, per_slot: bool = False) -> str | None:
    """Why so many antennas at once are too much for ML detection. words: (words, slots, tx)

    The metric has a term for each entry of a word, and one for each pair of antennas that send
    together. If the channel changes `per_slot`, each slot has its own pairs.
    """
    count, slots, tx = words.shape
    active = words != 0
    chains = active.sum(axis=2, dtype=np.int64).max(axis=0)
    least_pairs = chains * (chains + 1) // 2
    most = int(chains.max())
    pairs = int(least_pairs.sum() if per_slot else least_pairs.max())
    if most > 1 and pairs <= limits.CODEBOOK_TERMS:
        used = active.reshape(-1, tx)
        used = used[:, used.any(axis=0)].astype(np.float32)
        pairs = max(pairs, (int(np.count_nonzero(used.T @ used)) + used.shape[1]) // 2)
    terms = slots * tx + pairs
    sizes = (
        (terms, limits.CODEBOOK_TERMS, "terms in its metric"),
        (2 * count * terms, WEIGHTS, "weights in its metric"),
        (words.size * most, limits.CODEBOOK_CHAIN_VALUES, "values on all its chains"),
    )
    for size, limit, what in sizes:
        if size > limit:
            return (
                f"{counted(most, 'antenna')} sending at once, and so {size:,} {what}, where the "
                f"limit is {limit:,}"
            )
    return None


def _labels_bits(reading: Reading) -> bool:
    words = reading.length("words")
    return words > 1 and not words & words - 1


def _is_usual(reading: Reading, source: Source) -> bool:
    """Whether people store codebooks so. Without this, nearly every array would be ambiguous."""
    if reading.axes == _ORDERS[len(reading.axes)][0]:
        return True
    if reading.axes[0] == "words":
        return reading.length("slots") == 1
    if source.headed:
        return False
    pages = source.matlab and len(reading.axes) == 3
    return reading.length("words") > reading.shape[0] - pages


def _axes_advice(reading: Reading, key: str) -> str:
    return f'set {key} = "{",".join(reading.axes)}" for {meaning(reading)}'


def _refusal(reading: Reading, cause: str, others: list[Reading], key: str) -> InputError:
    """The error for a codebook past a limit, whose axes may only be in another order."""
    within = [other for other in others if other.axes != reading.axes and not _past_limit(other)]
    remedies = [_axes_advice(other, key) for other in within[:1]] + [SMALLER_BLOCK]
    return InputError(f"of {reading} = {reading.shape} has {cause}; {', or '.join(remedies)}")


def _candidates(source: Source, axes: str | None, parts: str | None, key: str) -> list[Reading]:
    """The readings that have as many axes as the array."""
    shapes = source.shapes(parts)
    if axes is None:
        found = [
            Reading(order, shape, joined)
            for joined, shape in shapes.items()
            for order in _ORDERS.get(len(shape), ())
        ]
        if not found or not math.prod(source.shape):
            raise InputError(
                f"has the shape {source.shape}; give (words, slots, tx) or (words, tx)"
            )
        return found
    order = tuple(axes.split(","))
    found = [
        reading
        for joined, shape in shapes.items()
        if (reading := Reading.named(order, shape, joined))
    ]
    if not found or "words" not in order or not math.prod(source.shape):
        raise InputError(
            f"has the shape {source.shape}, and {key} is {axes!r}; name each of its axes, and one "
            'of them "words"'
        )
    return found


def shape_readings(
    source: Source, axes: str | None, parts: str | None, key: str, limited: bool = True
) -> list[Reading]:
    """The readings that the shape allows, the preferred one first.

    `key` is the name of `axes` for the user. The error's text follows the array's name. A limit
    never chooses a reading: a codebook that is too large is refused, not transposed.
    """
    candidates = _candidates(source, axes, parts, key)
    possible = [reading for reading in candidates if _labels_bits(reading)]
    usual = [reading for reading in possible if axes or _is_usual(reading, source)]
    if not usual:
        words = counted(candidates[0].length("words"), "word")
        advice = [f", or {_axes_advice(other, key)}" for other in possible[:1] if not source.headed]
        raise InputError(
            f"has {words} in its shape {source.shape}; give a power of two from 2{''.join(advice)}"
        )
    if not limited:
        return distinct(usual)
    if cause := _past_limit(usual[0]):
        raise _refusal(usual[0], cause, usual, key)
    return distinct([reading for reading in usual if not _past_limit(reading)])


def word_readings(
    source: Source, axes: str | None, parts: str | None, key: str, limited: bool = True
) -> list[Reading]:
    """The readings of `shape_readings` that give distinct words, each a different codebook."""
    readings = shape_readings(source, axes, parts, key, limited)
    fitting: dict[Reading, np.ndarray] = {}
    for reading in readings if len(readings) > 1 else ():
        words = reading.apply(source.array, WORD_AXES)
        if not (equal_rows(words) or any(np.array_equal(words, w) for w in fitting.values())):
            fitting[reading] = words
    found = list(fitting) or readings[:1]
    if limited and (cause := too_dense(found[0].apply(source.array, WORD_AXES))):
        raise _refusal(found[0], cause, found, key)
    return found
