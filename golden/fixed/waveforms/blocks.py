"""A scheme's block as a table that has a value for every antenna in every cell."""

from functools import cached_property

import numpy as np

from ...codewords.codebook import WordTable
from ...linear.form import LinearForm
from ...signals.randomness import generator, random_bits
from ...support import limits
from ...support.arrays import Complexes, int_range, log2, to_bits, to_labels
from ...support.errors import Refusal

_TRIAL_BLOCKS = 64


class DenseTable(WordTable):
    """Every antenna has an RF chain, since its transform sends in every sample."""

    @cached_property
    def chains(self) -> int:
        return self.tx_indices


def block_table(form: LinearForm) -> DenseTable:
    """The words of one antenna, if each maps its own share of the bits alike, or else of all."""
    antennas = form.tx_indices
    if antennas > 1 and all(group.count % antennas == 0 for group in form.layout.groups):
        words = _first_words(form, form.layout.bits // antennas, 1)
        if _serves_every_antenna(words, form):
            return DenseTable(words)
    return DenseTable(_first_words(form, form.layout.bits, antennas))


def _first_words(form: LinearForm, bits: int, antennas: int) -> Complexes:
    """What the first `antennas` send for each value of the block's first `bits`."""
    most = min(log2(limits.EXHAUSTIVE_WORDS), _bits_that_fit(form))
    if bits > most:
        cause = f"its mapper lists the words of a block, and 2^{bits} are more than 2^{most}"
        raise Refusal("[waveform]", cause, "use a smaller block, or --engine float")
    blocks = np.zeros((1 << bits, form.layout.bits), np.uint8)
    blocks[:, :bits] = to_bits(int_range(1 << bits)[:, None], bits)
    return form.send(blocks)[:, :, :antennas].astype(complex)


def _bits_that_fit(form: LinearForm) -> int:
    return (limits.CODEBOOK_VALUES // (form.slots * form.tx_indices)).bit_length() - 1


def _serves_every_antenna(words: Complexes, form: LinearForm) -> bool:
    """The form is linear in groups that repeat, so a few random blocks decide it."""
    bits = random_bits(generator(0), _TRIAL_BLOCKS, form.layout.bits)
    labels = to_labels(bits, log2(len(words))).astype(np.intp)
    return bool(np.allclose(words[labels, :, 0].swapaxes(1, 2), form.send(bits)))
