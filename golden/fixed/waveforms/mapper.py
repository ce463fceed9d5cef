"""The integer model of the mapper of any block scheme on OFDM or OTFS."""

import math
from dataclasses import replace

import numpy as np

from ...linear.form import LinearForm
from ...support import limits
from ...support.arrays import Bits, Ints, int_range, log2, to_labels
from ...support.errors import Refusal
from ...waveforms import CPOFDM, OTFS, Waveform
from ...waveforms.grid import Grid
from ..codebook.models import CodebookMapperModel
from ..fft import Transform
from ..models import Emission, MapperModel, Traffic, frame_port
from ..ports import LAST, Field, Port, Words, last_flags
from ..word_lengths import SYMBOL_BITS
from .blocks import block_table

# The key that gives the size of the inverse DFT. A subclass may send anything, so it has no entry.
_SIZE_KEYS: dict[type, str] = {CPOFDM: "subcarriers", OTFS: "symbols"}
_MOST_CELLS = 8192
_MOST_ANTENNAS = 16


def transform_size(waveform: Waveform) -> int:
    """The points of the waveform's inverse FFT. Raises `Refusal` if it has no mapper core."""
    if not (key := _SIZE_KEYS.get(type(waveform))):
        cause = "only the built-in 'ofdm' and 'otfs' have a mapper core"
        raise Refusal(f"waveform.name = {waveform.name!r}", cause, "use one, or --engine float")
    size: int = getattr(waveform, key)
    if size & size - 1:
        remedy = f"use {1 << size.bit_length()}, or --engine float"
        raise Refusal(f"waveform.{key} = {size}", "the mapper's FFT needs a power of two", remedy)
    if waveform.length > _MOST_CELLS:
        cause = f"a segment has {waveform.length:,} cells, and the mapper holds {_MOST_CELLS:,}"
        raise Refusal("[waveform]", cause, "use fewer, or --engine float")
    return size


def word_lengths(waveform: Waveform) -> dict[str, int]:
    """The defaults of [fixed]. A sample can be sqrt(size) times a cell, which takes more bits."""
    try:
        size = transform_size(waveform)
    except Refusal:
        return {}
    return {"symbol_bits": min(SYMBOL_BITS + log2(size) // 2, limits.WORD_BITS)}


def _check(form: LinearForm, grid: Grid) -> None:
    if grid.pilots is not None:
        cause = "the mapper core of [waveform] sends no pilots"
        raise Refusal("receiver.csi = 'pilots'", cause, "use 'perfect', or --engine float")
    if form.users > 1:
        cause = "a mapper core serves one transmitter"
        raise Refusal(f"scheme.users = {form.users}", cause, "use 1, or --engine float")
    if form.tx_indices > _MOST_ANTENNAS:
        cause = f"its mapper has at most {_MOST_ANTENNAS} transforms, not {form.tx_indices}"
        raise Refusal("[waveform]", cause, "use fewer antennas, or --engine float")


class WaveformMapperModel(MapperModel):
    """Tables of a block's words, and then an inverse FFT for each antenna.

    A segment is some rows, and each row takes one transform. OFDM has one row, and OTFS has one
    for each delay. Point k of row r is cell r + rows k, and then the sample of that number.

    blocks: the model of one table
    tables: how many lie side by side: one for each antenna, or one for them all
    taken:  for each point of each row, its place among the slots of the segment's blocks
    sent:   for each sample of a segment and its prefix, its place among the points of the rows
    """

    def __init__(self, form: LinearForm, grid: Grid, symbol_bits: int):
        size = transform_size(grid.waveform)
        _check(form, grid)
        table = block_table(form)
        self.antennas = form.tx_indices
        self.tables = self.antennas // table.tx_indices
        blocks = grid.blocks * grid.waveform.segments
        self.blocks = CodebookMapperModel(table, blocks, symbol_bits)

        length = grid.waveform.length
        by_row = int_range(length).reshape(size, -1).T.ravel()
        self.taken: Ints = np.argsort(grid.order)[by_row].astype(np.int64)
        self.sent: Ints = np.argsort(by_row)[int_range(-grid.prefix, length)].astype(np.int64)

        # Equal blocks, such as the zeros behind a codeword, add up in phase. They must not clip.
        gain = (self.blocks.output.fields[0].scale or 1) * math.sqrt(size)
        peak = math.sqrt(size) * float(np.abs(table.words).max())
        shift = math.ceil(math.log2(gain * peak / ((1 << symbol_bits - 1) - 1)) - 1e-9)
        self.transform = Transform(size, symbol_bits, symbol_bits, shift, inverse=True)

        # A block of several antennas can be wider than one integer, so it is an array of bits.
        self.inputs = (replace(frame_port(form.layout.bits), words=blocks),)
        scale = gain / 2.0**shift
        meaning = "I and Q of each antenna"
        symbol = Field("symbol", symbol_bits, meaning, (self.antennas,), True, scale)
        self.emission = Emission(symbol, (), tuple(range(self.antennas)))
        self.output = Port("slots", grid.samples, (symbol, LAST))

    def stimulus(self, bits: Bits) -> Traffic:
        (port,) = self.inputs
        by_block = bits.reshape(len(bits), port.words, port.width)
        return {"bits": {"bits": by_block[..., ::-1].astype(np.int64)}}

    def run(self, inputs: Traffic) -> Words:
        (port,) = self.blocks.inputs
        bits = inputs["bits"]["bits"][..., ::-1].astype(np.uint8)
        labels = to_labels(bits.reshape(len(bits), -1), port.width)
        labels = labels.reshape(len(bits), port.words, self.tables)
        by_table = [self.blocks.map(labels[..., n])["symbol"] for n in range(self.tables)]
        segment = -1, len(self.taken), self.antennas, 2
        cells = np.concatenate(by_table, axis=2).reshape(segment)
        rows = cells[:, self.taken].reshape(-1, self.transform.size, self.antennas, 2)
        samples = self.transform(rows).reshape(segment)[:, self.sent]
        shape = len(labels), self.output.words
        return {"symbol": samples.reshape(*shape, self.antennas, 2), LAST.name: last_flags(*shape)}
