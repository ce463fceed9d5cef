"""Where a burst has its preamble, its pilots and its data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..signals import Frame, Transmission
from ..support.arrays import Complexes, Ints, Reals, int_range
from .options import Radio
from .preamble import Preamble
from .pulses import pulse, shaped
from .sounding import Runs, Sounding

# Pulses and echoes die away in these, and a delayed switch catches up.
GAP_SLOTS = 64


@dataclass(frozen=True)
class Burst:
    """A preamble, `frames` of the scheme's frames in runs between pilots, and a silent gap.

    radio: with every key filled in
    bits:  those that the frames carry, before any code
    held:  whether the detector takes one set of gains for a frame, and not for each slot
    """

    radio: Radio
    frame: Frame
    taps: int
    frames: int
    bits: int
    held: bool

    @property
    def frame_slots(self) -> int:
        """With the cyclic prefix."""
        return self.frame.slots + self.taps - 1

    @property
    def payload_bytes(self) -> int:
        assert self.radio.burst_bytes
        return self.radio.burst_bytes

    @cached_property
    def preamble(self) -> Preamble:
        return Preamble(self.frame.tx_indices, self.taps, self.radio.samples_per_slot)

    @cached_property
    def runs(self) -> Runs:
        assert self.radio.pilot_spacing
        sounding = Sounding(self.frame.tx_indices, self.taps)
        return Runs(sounding, self.frames * self.frame_slots, self.radio.pilot_spacing)

    @cached_property
    def pulse(self) -> Reals:
        return pulse(self.radio)

    @property
    def slots(self) -> int:
        return self.preamble.slots + self.runs.slots + GAP_SLOTS

    @property
    def samples(self) -> int:
        return self.slots * self.radio.samples_per_slot

    @property
    def blocks(self) -> Ints:
        """The first slot of each block of pilots."""
        return self.preamble.slots + self.runs.blocks

    @property
    def data(self) -> Ints:
        """The slots of the frames."""
        return self.preamble.slots + self.runs.data

    @property
    def gain_places(self) -> Reals:
        """The data slots, counted from 0, at which the detector takes gains."""
        if not self.held:
            return int_range(self.runs.data_slots).astype(float)
        return int_range(self.frames) * self.frame_slots + (self.frame_slots + self.taps - 2) / 2

    @cached_property
    def training(self) -> tuple[Ints, Complexes]:
        """Each slot's transmit index and value, with the data left silent."""
        index, value = np.zeros(self.slots, np.int64), np.zeros(self.slots, complex)
        preamble, sounding = self.preamble, self.runs.sounding
        index[: preamble.slots], value[: preamble.slots] = preamble.tx_index, preamble.chips.ravel()
        pilots = self.blocks[:, None] + int_range(sounding.slots)
        index[pilots], value[pilots] = sounding.tx_index, sounding.value
        return index, value

    def assemble(self, frames: Transmission) -> Transmission:
        """Whole bursts from their frames. The first chain sends the preamble and the pilots."""

        def placed(training: np.ndarray, data: np.ndarray) -> np.ndarray:
            data = data.reshape(-1, self.runs.data_slots, data.shape[2])
            whole = np.zeros((len(data), self.slots, data.shape[2]), training.dtype)
            whole[:, :, 0], whole[:, self.data] = training, data
            return whole

        return Transmission(*map(placed, self.training, (frames.tx_index, frames.value)))

    def antennas(self, bursts: Transmission) -> Complexes:
        """What each transmit index sends: (indices, samples), one burst after the other."""
        slots = bursts.dense(self.frame.tx_indices).astype(np.complex64)
        return shaped(slots.reshape(-1, slots.shape[2]).T, self.pulse)
