"""Schemes whose frame repeats one block of a codebook."""

import logging
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrayfiles.readings import Reading, Source, several_ways
from ..codewords.codebook import WordTable, equal_rows
from ..codewords.codes import BlockCode
from ..codewords.word_axes import WORD_AXES, meaning, too_dense, word_axes_key, word_readings
from ..detectors.base import DesignOf
from ..searches.codebook import CodebookML, word_limit
from ..signals import Frame, Transmission
from ..support import limits
from ..support.arrays import Bits, to_labels
from ..support.errors import InputError, Refusal
from ..support.keys import count, key, parsed
from .uplink import Uplink

# By class, the warnings that were given. Each copy of a scheme would repeat them.
_warned: WeakKeyDictionary[type, set[str]] = WeakKeyDictionary()


class BlockML(CodebookML):
    """Its float search is the linear form too, so a design without one is refused."""

    def _refusal(self, design: DesignOf[Any]) -> Refusal | None:
        scheme = design.scheme
        remedy = "use a smaller block"
        if why := word_limit("receiver.detector = 'ml'", scheme.code.bits, remedy):
            return why
        per_slot = isinstance(scheme, BlockScheme) and design.gains_shape[0] > 1
        if per_slot and (dense := too_dense(scheme._table.words, per_slot=True)):
            cause = f"on a channel that changes in each slot, the codebook has {dense}"
            return self._refused(cause, remedy)
        why = self.metric_refusal(design)
        return self._refused(why.cause, remedy) if why else None


@dataclass(frozen=True, kw_only=True)
class Repeated(Uplink):
    """`frame_blocks` blocks share one draw of the channel."""

    detectors: ClassVar[tuple[Any, ...]] = (BlockML(),)
    words_in_digest: ClassVar[bool] = True

    frame_blocks: int = key(count(1, limits.FRAME_SLOTS), 1)

    @property
    @abstractmethod
    def block_frame(self) -> Frame:
        """The shape of one block."""

    @abstractmethod
    def map_block(self, bits: Bits) -> Transmission:
        """What is sent for (blocks, block.bits) bits."""

    @property
    def user_frame(self) -> Frame:
        block, repeats = self.block_frame, self.frame_blocks
        return Frame(
            bits=repeats * block.bits,
            slots=repeats * block.slots,
            energy=repeats * block.energy,
            antennas=block.antennas,
            mirrors=block.mirrors,
            index_bits=block.index_bits,
            work=repeats * block.tx_indices * (block.slots + min(block.tx_indices, 64)),
        )

    def user_map(self, bits: Bits) -> Transmission:
        sent = self.map_block(bits.reshape(-1, self.block_frame.bits))
        shape = len(bits), self.frame_blocks * sent.value.shape[1], sent.value.shape[2]
        return Transmission(sent.tx_index.reshape(shape), sent.value.reshape(shape))

    @property
    def user_code(self) -> BlockCode:
        return BlockCode(self.block_frame.bits, self.map_block)


@dataclass(frozen=True, kw_only=True)
class BlockScheme(Repeated):
    """A scheme that is given by its codewords. Subclass it, and define `codewords`.

    That is enough for ML detection, analysis, an integer model, both cores and the tester. There
    may be up to 2^16 words. The SNR is 1 / N0, so let the words send a mean energy of 1 in a slot.

    If the array's axes are in another order, or to end a warning that they may be, name them in a
    class attribute such as `codeword_axes = "slots,tx,words"`.

    Args:
        frame_blocks: How many codewords share one draw of the channel.

    Example:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> import indexmod as im
        >>> @dataclass(frozen=True, kw_only=True)
        ... class TwoTone(im.BlockScheme):
        ...     name = "two-tone"
        ...     def codewords(self):
        ...         return np.array([[1, 0], [-1, 0], [0, 1j], [0, -1j]])
        >>> im.Design(TwoTone(), im.Rayleigh(rx_antennas=2)).has_detector_core
        True
    """

    @abstractmethod
    def codewords(self) -> Any:
        """An array of (words, slots, tx) or (words, tx). A word's bits are its row number."""

    def refuse(self, cause: str) -> InputError:
        """The error for a flaw in the codewords."""
        return InputError(f"the array from {type(self).__name__}.codewords {cause}")

    @property
    def _is_limited(self) -> bool:
        """Whether the limits of our ML search hold, as it has no detector of its own."""
        return all(type(detector) is BlockML for detector in self._detectors.values())

    def _given_words(self) -> Source:
        try:
            given = self.codewords()
        except InputError:
            raise
        except Exception as error:
            what = f"{type(error).__name__}: {error}"
            raise InputError(
                f"{self!r}.codewords() raises {what}; check it and its keys"
            ) from error
        try:
            words = np.asarray(given, complex)
        except (TypeError, ValueError):
            raise self.refuse("is no array of numbers; give one of (words, slots, tx)") from None
        return Source(words.reshape(words.shape or 1))

    def _word_readings(self, source: Source) -> list[Reading]:
        """The ways to read the array from `codewords`, the one to take first."""
        axes = getattr(self, "codeword_axes", None)
        axes = axes and parsed(f"{type(self).__name__}.codeword_axes", axes, word_axes_key)
        try:
            return word_readings(source, axes, None, "codeword_axes", self._is_limited)
        except InputError as error:
            raise self.refuse(str(error)) from None

    @cached_property
    def _words_read(self) -> tuple[list[Reading], WordTable]:
        source = self._given_words()
        readings = self._word_readings(source)
        try:
            return readings, WordTable.checked(readings[0].apply(source.array, WORD_AXES))
        except InputError as error:
            raise self.refuse(str(error)) from None

    @property
    def _table(self) -> WordTable:
        return self._words_read[1]

    def _report_reading(self, frame: Frame) -> None:
        if "_reported" in vars(self):
            return
        vars(self)["_reported"] = True
        readings = self._words_read[0]
        name = f"the array from {type(self).__name__}.codewords"
        level = logging.WARNING
        if len(readings) > 1:
            meanings = {reading: meaning(reading) for reading in readings}
            line = f"warning: {name} {several_ways(meanings, 'codeword_')}"
        elif readings[0].axes[0] != "words":
            level = logging.INFO
            line = f"{name} is read as {readings[0]}: {meaning(readings[0])}"
        else:
            return
        if line not in (given := _warned.setdefault(type(self), set())):
            given.add(line)
            logging.getLogger("indexmod").log(level, line)

    @cached_property
    def block_frame(self) -> Frame:
        table = self._table
        return Frame(
            bits=table.bits,
            slots=table.slots,
            energy=round(table.energy, 12) or table.energy,
            antennas=table.tx_indices,
            index_bits=equal_rows(table.words.sum(axis=2)) is not None,
        )

    def map_block(self, bits: Bits) -> Transmission:
        return self._table.send(to_labels(bits, self._table.bits)[:, 0])

    def hidden_content(self) -> bytes:
        words = self._table.words
        # The same values in the same order are other words if they are split differently.
        documented = self._words_read[0][0].axes in (WORD_AXES, ("words", "tx"))
        shape = b"" if documented else str(words.shape).encode()
        return (words.round(9) + 0).astype("<c16").tobytes() + shape
