"""What the precoded schemes share: a block of symbols passes matrices of random phases."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ...detectors.base import DesignOf
from ...fixed.models import MapperModel
from ...linear.form import LinearForm, of_symbols
from ...linear.patterns import Subsets
from ...signals import Frame, Transmission
from ...signals.constellations import Constellation, constellation, modulation_name, other_labelling
from ...support.arrays import Bits, Complexes, Ints, int_range, log2, to_labels
from ...support.errors import InputError
from ...support.keys import choice, count, key, unless
from ...support.open_section import Keys
from ...support.options import word_bits
from ..uplink import Uplink
from .fixed import defaults
from .fixed.long_mapper import LongPrecoderModel
from .fixed.mapper import PrecoderModel
from .fixed.maps import FourierMap, Map, MatrixMap
from .operators import Fourier
from .phase_precoder import mean_energy, phase_matrices, precode, row_phases

BLOCK = 1024
MATRIX_ENTRIES = 4 * BLOCK**2


@dataclass(frozen=True, kw_only=True)
class Precoded(Uplink):
    """A frame is `block` uses. A use's label is its antenna, precoder and symbol bits, in order."""

    words_in_digest: ClassVar[bool] = True
    word_keys: ClassVar[Keys] = {"precoder_bits": word_bits}

    block: int = key(count(1, BLOCK))
    modulation: str = key(modulation_name)
    labelling: str | None = key(other_labelling, None)
    precoder_seed: int = key(count(0, 2**63 - 1), 0)
    precoder: str | None = key(unless("random", choice(("random", "dft"))), None)

    @property
    def index_sizes(self) -> tuple[int, int]:
        """The antennas and the precoders that a use chooses from."""
        return 1, 1

    @property
    def choices(self) -> tuple[int, ...]:
        """For each matrix that the symbols pass, in order, the columns that a use chooses from."""
        return (math.prod(self.index_sizes),)

    def columns(self, antenna: Ints, precoder: Ints) -> tuple[Ints, ...]:
        """For each matrix, the one of those columns that these indices choose."""
        return (antenna * self.index_sizes[1] + precoder,)

    @property
    def matrices(self) -> tuple[Complexes, ...]:
        return phase_matrices(self.precoder_seed, self.block, self.choices, self.dft)

    @property
    def dft(self) -> bool:
        return self.precoder == "dft"

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    @property
    def label_bits(self) -> int:
        return log2(math.prod(self.index_sizes)) + self.constellation.bits

    @property
    def linear(self) -> bool:
        """Whether all blocks pass the same square matrix."""
        return self.index_sizes == (1, 1)

    def check(self) -> None:
        entries = self.block**2 * max(self.choices)
        if entries > MATRIX_ENTRIES:
            raise InputError(
                f"scheme.block = {self.block}: the precoder would have {entries:,} entries, and "
                f"the limit is {MATRIX_ENTRIES:,}; use a smaller block or fewer index bits"
            )

    @property
    def user_frame(self) -> Frame:
        bits = self.block * self.label_bits
        # ML is slow where it cannot prune, so a large codebook gets small batches.
        search = (1 << min(bits, 20)) // 128
        width = 8 << self.label_bits if self.dft else self.block
        return Frame(
            bits=bits,
            slots=self.block,
            energy=mean_energy(self.precoder_seed, self.block, self.choices, self.dft),
            antennas=self.index_sizes[0],
            index_bits=False,  # the antenna also picks a column, so equal gains hide nothing
            fast_fading=True,
            work=max(self.block * max(width, len(self.constellation)), search),
        )

    def user_map(self, bits: Bits) -> Transmission:
        return self.send(to_labels(bits, self.label_bits))

    def send(self, labels: Ints) -> Transmission:
        """labels: (frames, block)"""
        index, symbol = np.divmod(labels, len(self.constellation))
        antenna, precoder = np.divmod(index, self.index_sizes[1])
        values = self.constellation.points[symbol]
        for stage, column in enumerate(self.columns(antenna, precoder)):
            if self.dft:
                phases = row_phases(self.precoder_seed, self.block, self.choices)[stage]
                chosen = int_range(phases.shape[1])[:, None, None] == column.T
                values = Fourier(phases, complex).forward(values.T * chosen).T
            else:
                values = precode(self.matrices[stage], column, values)
        return Transmission(antenna[..., None], values[..., None])

    @property
    def user_form(self) -> LinearForm:
        """Each use is a group of the precoder's columns.

        With several antennas, a slot's gain depends on the bits too. The block is then not linear
        in its symbols, and is one group of words.
        """
        antennas, precoders = self.index_sizes
        if antennas > 1:
            return super().user_form

        def spread(symbols: Complexes) -> Complexes:
            for matrix in self.matrices:
                symbols = symbols @ matrix.T
            return symbols[..., None]

        one_column = Subsets(precoders, 1)
        return of_symbols(self.constellation, one_column, self.block, (self.block, 1), spread)

    @property
    def streams(self) -> bool:
        """Whether its cores use FFTs, which take a power of two."""
        return self.dft and not self.block & self.block - 1

    @property
    def matrix_lanes(self) -> int:
        """The uses that a stored matrix takes in one clock by default: up to 16 entries."""
        return math.gcd(self.block, max(16 // self.choices[0], 1))

    def integer_map(
        self, entry_bits: int, lanes: int, bits: tuple[int, int], adjoint: bool = False
    ) -> Map:
        """Its one matrix, or the adjoint, from words of `bits[0]` to words of `bits[1]`."""
        if self.streams:
            (phases,) = row_phases(self.precoder_seed, self.block, self.choices)
            return FourierMap(phases, entry_bits, bits, adjoint)
        return MatrixMap(self.matrices[0], entry_bits, bits, lanes, adjoint)

    def mapper_model(self, design: DesignOf[Any]) -> MapperModel:
        words, antennas = design.fixed, self.index_sizes[0]
        if len(self.choices) > 1:
            defaults.check_mapper(self.block, max(self.choices))
        elif (self.streams and self.block > 8) or not defaults.all_at_once(
            self.block, self.choices[0]
        ):
            defaults.check_long(self.choices[0], self.label_bits)
            make = partial(self.integer_map, words.precoder_bits, self.matrix_lanes)
            return LongPrecoderModel(make, antennas, self.constellation, words.symbol_bits)
        return PrecoderModel(self.matrices, antennas, self.constellation, words)
