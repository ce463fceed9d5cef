"""Differential SM, which needs no knowledge of the channel."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice, permutations
from typing import Any, ClassVar

import numpy as np

from ...codewords.codes import BlockCode
from ...detectors.base import Defaults, DesignOf
from ...fixed.word_lengths import OperatingPoint
from ...linear.form import LinearForm
from ...linear.patterns import number
from ...searches.codebook import CodebookML
from ...signals import Detect, Frame, Reception, SoftDetect, Transmission
from ...signals.constellations import (
    PSK,
    Constellation,
    constellation,
    modulation_among,
    other_labelling,
)
from ...support import limits
from ...support.arrays import Bits, Ints, Reals, int_range, log2, to_bits, to_labels
from ...support.errors import Refusal
from ...support.keys import count, key
from ...support.options import Fixed
from ..base import Scheme
from .fixed import DSMDetectorModel, DSMMapperModel, accumulate


class Differential(CodebookML):
    """Maximises Re tr((Y_(i-1) X)^H Y_i): the block before stands for the gains."""

    optimal, needs_gains, energy = False, False, False

    def build(self, design: DesignOf[DSM]) -> Detect:
        return partial(_detect, design.scheme)

    def build_soft(self, design: DesignOf[DSM]) -> SoftDetect:
        return partial(_llrs, design.scheme, super().build_soft(design))

    def shape(self, design: DesignOf[Any]) -> tuple[int, ...]:
        return 1, 1, *design.gains_shape[2:]

    def input_words(self, design: DesignOf[Any], point: OperatingPoint) -> Defaults:
        # Both blocks are noisy, so the link works 3 dB higher than with known gains.
        point = replace(point, working=point.working / 2, floor=point.floor / 2)
        found = super().input_words(design, point)
        return {name: value for name, value in found.items() if not name.startswith("channel")}

    def integer_model(self, design: DesignOf[Any]) -> DSMDetectorModel:
        words, lanes = design.fixed, design.hardware.lanes
        both = Fixed(
            **words.table(), channel_bits=words.sample_bits, channel_range=words.sample_range
        )
        rx, blocks = design.channel.rx_antennas, design.scheme.frame_blocks
        return DSMDetectorModel(self.table(design), both, blocks, rx, lanes)


def _llrs(scheme: DSM, coherent: SoftDetect, received: Reception) -> Reals:
    """The block before is as noisy as this one, so the noise counts twice."""
    size, (frames, _, rx) = scheme.tx_antennas, received.samples.shape
    earlier, later = received.samples[:, :-size], received.samples[:, size:]
    blocks = later.reshape(-1, size, rx), earlier.reshape(-1, 1, 1, size, rx)
    found = coherent(Reception(*blocks, 2 * received.noise_variance))
    return found.reshape(frames, scheme.frame.bits)


def _detect(scheme: DSM, received: Reception) -> Bits:
    """Given the order, each slot's symbol is found alone."""
    size, orders = scheme.tx_antennas, scheme.orders
    points = np.exp(2j * np.pi * scheme.phases / scheme.turn)  # as the mapper rounds them
    frames, _, rx = received.samples.shape
    blocks = received.samples.reshape(frames, scheme.frame_blocks + 1, size, rx)
    correlation = np.einsum("fbar,fbtr->fbta", blocks[:, :-1].conj(), blocks[:, 1:])
    scores = (correlation.reshape(-1, size, size, 1) * points.conj()).real
    slots, best = int_range(size), scores.max(axis=3)
    rank = best[:, slots, orders].sum(axis=2).argmax(axis=1)
    symbols = scores[int_range(len(rank))[:, None], slots, orders[rank]].argmax(axis=2)
    found = to_bits(rank[:, None], log2(len(orders))), to_bits(symbols, scheme.constellation.bits)
    return np.concatenate(found, axis=1).reshape(frames, scheme.frame.bits)


@dataclass(frozen=True, kw_only=True)
class DSM(Scheme):
    """Differential spatial modulation (DSM): bits permute the antennas of the block before.

    A block has one slot for each antenna. Its bits choose an order of the antennas, and then a PSK
    symbol for each slot. Slot t repeats slot order[t] of the block before, times its symbol. A
    frame starts with a reference block, which Eb does not include. The detector, "ml", knows no
    gains, so its core has no channel port.

    It is from "Differential Spatial Modulation", by Bian, Cheng, Wen, Yang, Poor and Jiao.

    Args:
        tx_antennas: The number of transmit antennas, and of slots in a block.
        modulation: The constellation. It must be PSK.
        labelling: Which bits each point carries. The default is a Gray code.
        frame_blocks: The blocks in a frame, after the reference.
    """

    name: ClassVar[str] = "dsm"
    detectors: ClassVar[tuple[Any, ...]] = (Differential(),)
    words_in_digest: ClassVar[bool] = True

    tx_antennas: int = key(count(2, 8))
    modulation: str = key(modulation_among(PSK))
    labelling: str | None = key(other_labelling, None)
    frame_blocks: int = key(count(1, limits.FRAME_SLOTS // 8), 16)

    @property
    def constellation(self) -> Constellation:
        return constellation(self.modulation, self.labelling)

    def check(self) -> None:
        if np.ptp(np.abs(self.constellation.points)) > 1e-9:
            raise Refusal(
                f"scheme.modulation = {self.modulation!r}",
                "symbols multiply from block to block, so they need one amplitude",
                "use bpsk, qpsk, 8psk or 16psk",
            )

    @cached_property
    def orders(self) -> Ints:
        legal = 1 << log2(math.factorial(self.tx_antennas))
        return np.array(list(islice(permutations(range(self.tx_antennas)), legal)), np.int64)

    @property
    def turn(self) -> int:
        """The steps of phase in a whole turn. QPSK lies between the steps of its own size."""
        return 2 * len(self.constellation)

    @cached_property
    def phases(self) -> Ints:
        """Each symbol's, in those steps."""
        steps = np.angle(self.constellation.points) * self.turn / (2 * np.pi)
        return np.rint(steps).astype(np.int64) % self.turn

    @property
    def frame(self) -> Frame:
        size, blocks = self.tx_antennas, self.frame_blocks
        return Frame(
            bits=blocks * self.code.bits,
            slots=(blocks + 1) * size,
            energy=blocks * size,
            antennas=size,
            work=blocks * max(self.orders.size, size * size * len(self.constellation)),
        )

    def fields(self, bits: Bits) -> tuple[Ints, Ints]:
        """The order and the phases of (blocks, bits): (blocks, slots) each."""
        rank, rest = np.split(bits, [log2(len(self.orders))], axis=1)
        return self.orders[number(rank)], self.phases[to_labels(rest, self.constellation.bits)]

    def _send(self, antenna: Ints, phase: Ints) -> Transmission:
        circle = np.exp(2j * np.pi * int_range(self.turn) / self.turn)
        return Transmission(antenna[..., None], circle[phase][..., None])

    def map(self, bits: Bits) -> Transmission:
        shape = len(bits), self.frame_blocks, self.tx_antennas
        order, phase = self.fields(bits.reshape(-1, self.code.bits))
        return self._send(*accumulate(order.reshape(shape), phase.reshape(shape), self.turn))

    @property
    def code(self) -> BlockCode:
        """One block, as it is sent after the reference."""
        bits = log2(len(self.orders)) + self.tx_antennas * self.constellation.bits
        return BlockCode(bits, lambda rows: self._send(*self.fields(rows)))

    @property
    def linear_form(self) -> LinearForm:
        raise Refusal("", "dsm is differential, so it has no layout", "use a coherent scheme")

    def mapper_model(self, design: DesignOf[Any]) -> DSMMapperModel:
        return DSMMapperModel(self.orders, self.phases, self.frame_blocks, design.fixed.symbol_bits)
