"""What a waveform must provide."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, TypeVar

import numpy as np

from ..support import limits
from ..support.arrays import Complexes, Reals
from ..support.errors import Refusal
from ..support.keys import Section, count, flag, key
from .training import Pattern, Spread

W = TypeVar("W", bound="Waveform")


@dataclass(frozen=True, kw_only=True)
class Waveform(Section, ABC):
    """A unitary map from the cells that a scheme fills to the samples on the air.

    A waveform is a frozen dataclass, whose fields are the keys of [waveform] in a design file. A
    frame has `subcarriers` times `symbols` cells. It is sent as *segments*, each behind its own
    prefix. A subclass needs `name`, `modulate` and `demodulate`. Each antenna has its own
    transform.

    Args:
        subcarriers: The rows of the grid, M.
        symbols: The columns of the grid, N. Cell m + M n is in row m and column n.
        prefix: The samples in front of each segment. The default is the channel's longest delay.
            Their energy is not charged.
        interleaved: Whether block b of the B in a segment takes the cells b, b + B and so on, which
            fade more independently than neighbours.

    Attributes:
        name: What `waveform.name` calls it.
        diagonalises: Whether its cells are the DFT bins of a segment, as OFDM's are.

    Example:
        >>> from scipy.linalg import hadamard
        >>> import indexmod as im
        >>> @dataclass(frozen=True, kw_only=True)
        ... class Walsh(im.Waveform):
        ...     name = "walsh"
        ...     def modulate(self, cells):
        ...         return hadamard(self.subcarriers) @ cells / self.subcarriers**0.5
        ...     demodulate = modulate
        >>> design = im.Design(im.SSK(tx_antennas=2), im.Multipath(taps=2, rx_antennas=4),
        ...                    im.Receiver(detector="ep"), waveform=Walsh(subcarriers=16))
        >>> im.ber(design, 20, max_bits=1000, progress=False).points[0].ber
        0.0
    """

    section: ClassVar[str] = "waveform"
    name: ClassVar[str]
    diagonalises: ClassVar[bool] = False

    subcarriers: int = key(count(1, limits.FRAME_SLOTS))
    symbols: int = key(count(1, limits.FRAME_SLOTS), 1)
    prefix: int | None = key(count(0, limits.FRAME_SLOTS), None)
    interleaved: bool = key(flag, True)

    def check(self) -> None:
        if (cells := self.subcarriers * self.symbols) > limits.FRAME_SLOTS:
            raise Refusal(
                f"waveform.symbols = {self.symbols}",
                f"the frame has {cells:,} cells, and the limit is {limits.FRAME_SLOTS:,}",
                "use fewer symbols or subcarriers",
            )

    @property
    def segments(self) -> int:
        """The parts of a frame that each have a prefix. The default is one for each symbol."""
        return self.symbols

    @property
    def length(self) -> int:
        """The cells of a segment, which are as many as its samples without the prefix."""
        return self.subcarriers * self.symbols // self.segments

    @abstractmethod
    def modulate(self, cells: Complexes) -> Complexes:
        """The samples of some segments. Both arrays are (segments, length, antennas)."""

    @abstractmethod
    def demodulate(self, samples: Complexes) -> Complexes:
        """The inverse of `modulate`."""

    def prefix_factors(self, prefix: int) -> Complexes:
        """The prefix is a segment's last samples times these. The default is a cyclic prefix."""
        return np.ones(prefix, complex)

    def pooled(self, variances: Reals) -> Reals:
        """The variances of independent cells, averaged over those that share samples.

        The result must also be the variance of the sample with each cell's number. The default is
        the mean over the segment, which is always right. Arrays are shaped as for `modulate`.
        """
        return np.broadcast_to(variances.mean(axis=1, keepdims=True), variances.shape)

    def for_channel(self: W, longest_delay: int, doppler: float) -> W:
        """The same waveform with every default written out. `doppler` is in cycles a sample."""
        return self if self.prefix is not None else replace(self, prefix=longest_delay)

    def _pilots(self, spread: Spread) -> Pattern:
        """A segment's pilots for `receiver.csi = "pilots"`, orthogonal between transmit indices."""
        raise Refusal(
            "receiver.csi = 'pilots'",
            f"the waveform {self.name!r} has no pattern of pilots",
            "use 'perfect', with receiver.csi_error for the estimate's error",
        )
