"""A scheme that needs no code: its words are an array in a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...arrayfiles.readings import Reading, Source
from ...arrayfiles.section import FromFile
from ...codewords.word_axes import (
    SMALLER_BLOCK,
    WORD_AXES,
    meaning,
    shape_readings,
    word_axes_key,
    word_readings,
)
from ...signals import Frame
from ...support import limits
from ...support.arrays import Complexes
from ...support.errors import InputError
from ...support.keys import key
from ..block import BlockScheme

_PRESETS = Path(__file__).with_name("presets")


@dataclass(frozen=True, kw_only=True)
class Codebook(FromFile, BlockScheme):
    """Any block scheme, from a file of its codewords.

    The file holds an array of (words, slots, tx) or (words, tx). A word's bits are its row number,
    so there must be a power of two of them, up to 2^16. Its own detector is "ml". Another order of
    the axes is taken if it is the only one that fits. If several fit, a warning names the key to
    set.

    Args:
        file: A NumPy, MATLAB or CSV file. In a design file, the path is relative to that file.
        variable: The array's name, if the file has several.
        normalise: Whether to scale the words to a mean energy of 1 in a slot.
        parts: Whether the last axis of a real array holds real and imaginary parts: in pairs, or
            the real ones in its first half.
        labels: Which column of a text table labels the words.
        frame_blocks: How many codewords share one draw of the channel.
        axes: The array's axes in order, such as "slots,tx,words" for a page per word in MATLAB.
    """

    section: ClassVar[str] = "scheme"
    name: ClassVar[str] = "codebook"
    later_keys: ClassVar[tuple[str, ...]] = (*FromFile.later_keys, *BlockScheme.later_keys)
    _table_limits: ClassVar[tuple[int, int, str]] = (
        limits.EXHAUSTIVE_WORDS,
        limits.CODEBOOK_VALUES,
        SMALLER_BLOCK,
    )
    _rows_ordered: ClassVar[bool] = True

    axes: str | None = key(word_axes_key, None)

    def check(self) -> None:
        super().check()
        source = self.file.source
        axes = self.axes
        if self._is_copy and not axes:
            axes = "words,tx" if source.array.ndim == 2 else ",".join(WORD_AXES)
        try:
            readings = word_readings(source, axes, self.parts, "scheme.axes", self._is_limited)
        except InputError as error:
            raise self.refuse(str(error)) from None
        flat = len(readings[0].axes) < len(WORD_AXES) and readings[0].length("slots") == 1
        self._read_as(readings[0], ("words", "tx") if flat else WORD_AXES)
        vars(self)["_meanings"] = {reading: meaning(reading) for reading in readings}
        self.block_frame  # noqa: B018 (it checks the words)

    def _check_header(self, header: Source) -> None:
        shape_readings(header, self.axes, self.parts, "scheme.axes", self._is_limited)

    def _word_readings(self, source: Source) -> list[Reading]:
        if type(self).codewords is not Codebook.codewords:
            return super()._word_readings(source)
        return [Reading(WORD_AXES if len(source.shape) == 3 else ("words", "tx"), source.shape)]

    def _report_reading(self, frame: Frame) -> None:
        if Path(self.file).parent != _PRESETS and "_meanings" in vars(self):
            self._announce(vars(self)["_meanings"])

    def codewords(self) -> Complexes:
        words: Any = self.file.array
        if not (self.normalise and words.ndim > 1 and words.any()):
            return words
        words = words / np.abs(words).max()
        return words / np.sqrt((np.abs(words) ** 2).sum(axis=-1).mean())

    def hidden_content(self) -> bytes:
        return str(self._table.words.shape).encode()
