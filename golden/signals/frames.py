"""What passes between a scheme, a channel and a detector."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from ..support.arrays import Bits, Complexes, Ints, Reals
from ..support.errors import InputError, brief


@dataclass(frozen=True, kw_only=True)
class Frame:
    """The shape of a scheme's frame: the slots that are mapped and detected together.

    Args:
        bits: The information bits in a frame.
        slots: Its channel uses. They include pilots and a trellis's tail, but not a cyclic prefix.
        energy: The mean energy of its data slots together. Eb/N0 is charged with it.
        antennas: The transmit antennas.
        mirrors: The RF mirrors on each antenna, which then has 2**mirrors channel states.
        index_bits: Whether the choice of antenna or mirror state carries bits. Their gains must
            then differ, so the AWGN channel is refused.
        cyclic: Whether the frame takes a cyclic prefix, which the multipath channel needs.
        fast_fading: Whether Rayleigh gains are drawn anew for each slot, not for each frame.
        pilots: Whether the channel can be estimated from the frame.
        work: How many values the detector holds for one frame. It sets the size of a batch.
        users: The transmitters that share the antennas and the bits equally, user by user.

    Example:
        >>> Frame(bits=4, slots=1, energy=1, antennas=2, mirrors=3).tx_indices
        16
    """

    bits: int
    slots: int
    energy: float
    antennas: int
    mirrors: int = 0
    index_bits: bool = True
    cyclic: bool = False
    fast_fading: bool = False
    pilots: bool = False
    work: int = 0
    users: int = 1

    def __post_init__(self) -> None:
        for name, least in (("bits", 1), ("slots", 1), ("antennas", 1), ("mirrors", 0)):
            value = getattr(self, name)
            if not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(f"Frame.{name} = {brief(value)}: give an integer from {least}")
        if not (isinstance(self.energy, Real) and 0 < self.energy < math.inf):
            raise InputError(f"Frame.energy = {brief(self.energy)}: give a positive number")

    @property
    def tx_indices(self) -> int:
        """How many transmit indices there are: one for each mirror state of each antenna."""
        return self.antennas << self.mirrors

    fades = tx_indices


@dataclass(frozen=True)
class Transmission:
    """What each RF chain sends in each slot. Both arrays are (frames, slots, chains).

    Args:
        fade: The transmit index, which `tx_index` gives too. It is the antenna, counted from 0.
            With mirrors, it is antenna * 2**mirrors + mirror state. Chains on one index add.
        value: The complex amplitude. It is 0 in a silent slot.

    Example:
        >>> sent = Transmission(np.array([[[2]]]), np.array([[[1.0]]]))
        >>> sent.dense(4)
        array([[[0., 0., 1., 0.]]])
    """

    fade: Ints
    value: Complexes

    @property
    def tx_index(self) -> Ints:
        """The transmit index of each chain in each slot."""
        return self.fade

    def with_prefix(self, slots: int) -> "Transmission":
        """With the last `slots` slots sent in front as well."""
        if not slots:
            return self
        order = np.arange(-slots, self.tx_index.shape[1], dtype=np.int64) % self.tx_index.shape[1]
        return Transmission(self.tx_index[:, order], self.value[:, order])

    def dense(self, tx_indices: int) -> Complexes:
        """The space-time matrices: (frames, slots, transmit indices)."""
        chosen = self.tx_index[..., None] == np.arange(tx_indices, dtype=np.int64)
        return (self.value[..., None] * chosen).sum(axis=2)


@dataclass(frozen=True)
class Reception:
    """What a detector is given for some frames. A slice of it holds those frames.

    Args:
        samples: The received samples, (frames, slots, rx). A cyclic prefix comes first.
        gains: The channel, (frames, blocks, taps, tx, rx), where tx is the transmit index. There is
            one coherence block if the channel holds for a frame, and otherwise one for each slot.
        noise_variance: N0, the variance of the noise in one complex sample.

    Example:
        >>> import indexmod as im
        >>> bits, received = im.frames("sm", 10, snr_db=20)
        >>> received[:3].gains.shape
        (3, 1, 1, 4, 4)
    """

    samples: Complexes
    gains: Complexes
    noise_variance: float

    @property
    def body(self) -> Complexes:
        """The samples after the prefix, on which the channel is a circular convolution."""
        return self.samples[:, self.gains.shape[2] - 1 :]

    def held(self) -> "Reception":
        """With the mean of the gains that move during the frame's body, as one channel."""
        _, draws, taps, _, _ = self.gains.shape
        if draws == 1:
            return self
        mean = self.gains[:, taps - 1 :].mean(axis=1, keepdims=True, dtype=complex)
        return Reception(self.samples, mean.astype(self.gains.dtype), self.noise_variance)

    def codewords(self, wanted: slice, span: int) -> "Reception":
        """The frames of these codewords, of which each has `span`."""
        return self[wanted.start * span : wanted.stop * span]

    def __getitem__(self, frames: slice) -> "Reception":
        return Reception(self.samples[frames], self.gains[frames], self.noise_variance)


Detect = Callable[[Reception], Bits]
# It gives (frames, bits) LLRs.
SoftDetect = Callable[[Reception], Reals]
Mapper = Callable[[Bits], Transmission]
