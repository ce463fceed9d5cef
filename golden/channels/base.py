"""What all channels share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..signals import Frame, Transmission
from ..support import limits
from ..support.arrays import Complexes, Reals, int_range
from ..support.compiler import ARRAY_KERNELS, compiled_kernels, falls_back
from ..support.errors import Refusal
from ..support.keys import Section, count, key
from .doppler import jakes_correlation


@dataclass(frozen=True)
class Statistics:
    """The law of one draw of a channel, as a Gaussian, for analysis and default word lengths.

    A tap's gains are noise whose covariance is the Kronecker product of `transmit` and `receive`,
    times its share of `profile`. The first tap has `mean` as well. Taps are independent.

    Args:
        mean: The line-of-sight gain, which all paths share.
        transmit: The covariance between transmit indices, (tx, tx). Its diagonal is 1 - mean**2.
        receive: The correlation between receive antennas, (rx, rx).
        profile: Each tap's share of the scattered power.
        gaussian: Whether the gains have this law. If not, as with correlated taps, these only set
            word lengths, and analysis gives no bound.
        level: How many times wider the default ranges must be than for gains of power 1.
    """

    mean: float
    transmit: Reals
    receive: Reals
    profile: tuple[float, ...] = (1.0,)
    gaussian: bool = True
    level: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Channel(Section, ABC):
    """A law for the gains from each transmit index to each receive antenna.

    A channel is a frozen dataclass, whose fields are the keys of [channel] in a design file. A
    subclass needs `name`, `draw` and `statistics`. Give each gain a mean power of 1, so that SNR is
    1 / N0.

    Args:
        rx_antennas: The number of receive antennas.

    Attributes:
        name: What `channel.name` calls it.
        unit_gains: Whether every gain is 1, so that a capture need not hold them.

    Example:
        >>> import indexmod as im
        >>> @dataclass(frozen=True, kw_only=True)
        ... class RandomPhase(im.Channel):
        ...     name = "random-phase"
        ...     def draw(self, rng, frames, frame):
        ...         return np.exp(2j * np.pi * rng.random((frames, *self.gains_shape(frame))))
        ...     def statistics(self, frame):
        ...         return im.Statistics(0.0, np.eye(frame.tx_indices), np.eye(self.rx_antennas))
        >>> design = im.Design(im.SSK(tx_antennas=2), RandomPhase(rx_antennas=8))
        >>> im.ber(design, 20, max_bits=1000, progress=False).points[0].ber
        0.0
    """

    section: ClassVar[str] = "channel"
    name: ClassVar[str]
    unit_gains: ClassVar[bool] = False

    rx_antennas: int = key(count(1, limits.RX_ANTENNAS), 1)

    def check_frame(self, frame: Frame) -> None:
        """Raise `InputError` if such frames make no sense on this channel."""

    def gains_shape(self, frame: Frame) -> tuple[int, int, int, int]:
        """One frame's gains: (coherence blocks, taps, transmit indices, receive antennas)."""
        return frame.slots if frame.fast_fading else 1, 1, frame.tx_indices, self.rx_antennas

    @abstractmethod
    def draw(self, rng: np.random.Generator, frames: int, frame: Frame) -> Complexes:
        """Random gains: (frames, blocks, taps, tx, rx)."""

    @abstractmethod
    def statistics(self, frame: Frame) -> Statistics:
        """The mean and the covariance of one draw."""

    def redrawn_each_slot(self, frame: Frame) -> bool:
        """Whether the slots of a frame have independent gains."""
        return self.gains_shape(frame)[0] > 1

    @property
    def drifts(self) -> bool:
        """Whether its gains move a little from slot to slot, which analysis leaves out."""
        return False

    def _fitted(self, frame: Frame) -> "Channel":
        """This channel, with the keys filled in that follow from the frame."""
        return self

    def _report_reading(self, frame: Frame) -> None:
        """Tell the user how a data file was read, if the channel has one."""

    def _doppler(self) -> float:
        """The largest Doppler shift, in cycles a slot."""
        return 0.0

    def _tap_covariance(self, frame: Frame, lags: int) -> Complexes:
        """E[h_l[t + n] conj(h_k[t])] at [n, l, k], for one pair of antennas: (lags, taps, taps).

        It includes the line of sight. By default, taps are independent and have the Jakes spectrum.
        """
        law = self.statistics(frame)
        powers = np.array(law.profile, float)
        correlation = jakes_correlation(self._doppler(), lags)
        if self.redrawn_each_slot(frame):
            correlation[1:] = 0
        covariance = correlation[:, None, None] * np.diag(powers * law.transmit[0, 0].real)
        covariance[:, 0, 0] += law.mean**2
        return covariance.astype(complex)

    def _own_level(self) -> float | None:
        """The RMS gain of a channel whose gains need not have the power 1."""
        return None

    def tester_law(self) -> tuple[float, list[float]]:
        """For the tester, which draws independent Gaussian gains: their mean, and the power of each
        tap's scattered part. Raises `InputError` if that cannot stand for this channel.
        """
        raise Refusal(
            f"channel.name = {self.name!r}",
            "the tester cannot emulate it",
            "use 'awgn', 'rayleigh' or 'multipath', or --engine board",
        )


def not_emulated(key: str, value: float, remedy: str = "set it to 0") -> Refusal:
    """The tester's refusal of a key that has this value."""
    cause = "the tester cannot emulate it"
    return Refusal(f"{key} = {value:g}", cause, f"{remedy}, or use --engine board")


@falls_back
def add_signal(samples: Complexes, sent: Transmission, gains: Complexes) -> Complexes:
    """Add to `samples`, (frames, slots, rx), what arrives. Nothing is on the air before a frame."""
    values = np.ascontiguousarray(sent.value, samples.dtype)
    if fast := compiled_kernels(ARRAY_KERNELS, samples.size):
        tx_indices = np.ascontiguousarray(sent.tx_index, np.int64)
        if tx_indices.view(np.uint64).max() >= gains.shape[3]:  # a negative one is then huge
            raise IndexError(f"a transmit index lies outside 0 to {gains.shape[3] - 1}")
        fast.add_signal(samples, tx_indices, values, np.ascontiguousarray(gains, samples.dtype))
        return samples
    frames, slots, chains = sent.tx_index.shape
    _, coherence_blocks, taps, _, _ = gains.shape
    frame = int_range(frames)[:, None]
    for tap in range(taps):
        draw = int_range(tap, slots) if coherence_blocks > 1 else 0
        for chain in range(chains):
            h = gains[frame, draw, tap, sent.tx_index[:, : slots - tap, chain]]
            s = values[:, : slots - tap, chain, None]
            # In real parts, because NumPy's complex product rounds differently on some processors.
            samples.real[:, tap:] += h.real * s.real - h.imag * s.imag
            samples.imag[:, tap:] += h.real * s.imag + h.imag * s.real
    return samples


def propagate(sent: Transmission, gains: Complexes) -> Complexes:
    """The samples without noise."""
    return add_signal(
        np.zeros((*sent.tx_index.shape[:2], gains.shape[4]), gains.dtype), sent, gains
    )
