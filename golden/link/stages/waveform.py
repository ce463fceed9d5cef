"""The waveform: the scheme's blocks on a grid of cells, and each antenna's transform."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...fixed.models import Datapath
from ...fixed.waveforms.mapper import WaveformMapperModel, word_lengths
from ...linear.form import LinearForm
from ...linear.system import block_form
from ...radio.pilots import INTERPOLATIONS
from ...schemes.checks import is_own
from ...signals import Frame, Transmission
from ...signals.randomness import complex_normal, generator
from ...support.arrays import Bits, int_range
from ...support.errors import InputError, Refusal
from ...waveforms import Waveform
from ...waveforms.grid import Grid
from ...waveforms.pilots import grid_with_pilots
from ...waveforms.training import Spread
from ..receiver_keys import complete_receiver
from ..stage import Described, Options, Stage
from .scheme import Modulation


def _on_every_index(values: np.ndarray) -> Transmission:
    return Transmission(np.broadcast_to(int_range(values.shape[2]), values.shape), values)


def _block(design: Described) -> LinearForm:
    try:
        return block_form(design.scheme)
    except Refusal as why:
        remedy = "remove [waveform], or use a smaller block scheme"
        raise Refusal("[waveform]", why.cause, remedy) from None


class BlockModulation(Modulation):
    """Under a waveform, the scheme gives bare blocks, without pilots or a transform of its own."""

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.waveform is not None

    @cached_property
    def _form(self) -> LinearForm:
        return _block(self.design)

    def frame(self, frame: Frame) -> Frame:
        bits = self._form.layout.bits
        energy = frame.energy * bits / frame.bits
        block = replace(frame, bits=bits, slots=self._form.slots, energy=energy, work=0)
        return replace(block, pilots=False, fast_fading=False)

    def check(self) -> None:
        if (csi := self.design.receiver.csi) in INTERPOLATIONS:
            cause = "under [waveform], a scheme sends no pilots of its own"
            raise Refusal(f"receiver.csi = {csi!r}", cause, "use 'pilots' or 'perfect'")

    def warning(self) -> str | None:
        for name in ("frame_blocks", "frame_slots"):
            if getattr(self.design.scheme, name, 1) != 1:
                return f"scheme.{name} has no effect, since [waveform] sets the frame; remove it"
        return super().warning()

    def send(self, signal: Bits) -> Transmission:
        bits = signal.reshape(-1, self.link.frame.bits)
        return _on_every_index(self._form.send(self._form.by_block(bits)).astype(complex))

    def defaults(self, inner: Options) -> Options:
        design = self.design
        receiver = complete_receiver(design)
        if excess := self.link.detector.excess(design):
            raise Refusal.of(excess)
        assert design.waveform
        fixed = design.fixed.with_defaults(**word_lengths(design.waveform))
        return {"receiver": receiver, "fixed": fixed, "hardware": design.hardware.with_defaults()}

    def model(self, inner: Datapath) -> Datapath:
        """The blocks' tables are a part of the model of `Transform`."""
        return inner


class Transform(Stage):
    """It fills the cells with blocks, and sends each segment behind its prefix."""

    name = "waveform"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.waveform is not None

    @cached_property
    def _longest_delay(self) -> int:
        return self.design.channel.gains_shape(self.design.scheme.frame)[1] - 1

    @cached_property
    def _waveform(self) -> Waveform:
        assert self.design.waveform
        return self.design.waveform.for_channel(self._longest_delay, self.design.channel._doppler())

    @cached_property
    def grid(self) -> Grid:
        waveform = self._waveform
        slots = _block(self.design).slots
        prefix = waveform.prefix or 0
        delay = self._longest_delay
        length = waveform.length
        if prefix < delay:
            cause = f"the channel's longest delay is {delay} samples, so segments would overlap"
            raise Refusal(f"waveform.prefix = {prefix}", cause, f"set it to {delay}, or remove it")
        if max(prefix, delay + 1) > length:
            cause = f"a segment of {length} samples is shorter than its prefix or the channel"
            remedy = f"give it at least {max(prefix, delay + 1)}"
            raise Refusal(f"waveform.subcarriers = {waveform.subcarriers}", cause, remedy)
        if self.design.receiver.csi == "pilots":
            frame = self.design.scheme.frame
            energy = frame.energy * _block(self.design).layout.bits / frame.bits
            spread = Spread(frame.tx_indices, delay, self.design.channel._doppler())
            return grid_with_pilots(waveform, slots, energy, spread)
        if length % slots:
            cause = f"blocks of {slots} cells do not fill a segment of {length}"
            remedy = (
                f"use a multiple of {slots}, such as {-(-waveform.subcarriers // slots) * slots}"
            )
            raise Refusal(f"waveform.subcarriers = {waveform.subcarriers}", cause, remedy)
        return Grid.filled(waveform, slots)

    def check(self) -> None:
        if self.design.radio:
            raise Refusal("[waveform]", "the bursts of [radio] cannot carry it", "remove one")
        if is_own(self._waveform):
            _check_unitary(self._waveform)

    def frame(self, frame: Frame) -> Frame:
        blocks = self.grid.blocks * self._waveform.segments
        # A link counts the channel's longest delay as the frame's prefix, and the rest as slots.
        slots = self.grid.samples - self._longest_delay
        energy = blocks * frame.energy + self._waveform.segments * self.grid.pilot_energy
        whole = replace(frame, bits=blocks * frame.bits, slots=slots, energy=energy)
        return replace(whole, cyclic=True, work=4 * slots * frame.tx_indices)

    def send(self, signal: Transmission) -> Transmission:
        return _on_every_index(self.grid.send(signal.value))

    def defaults(self, inner: Options) -> Options:
        return inner | {"waveform": self._waveform}

    def model(self, inner: Datapath) -> Datapath:
        bits = self.design.complete.fixed.symbol_bits
        mapper = WaveformMapperModel(_block(self.design), self.grid, bits)
        why = Refusal("[waveform]", "it has no detector core", "use --engine float")
        return Datapath(mapper, None, why.text)


def _check_unitary(waveform: Waveform) -> None:
    """The detectors rely on it, and so does the meaning of the SNR."""
    cells = complex_normal(generator(0), (3, waveform.length, 2)).astype(complex)
    samples = np.asarray(waveform.modulate(cells.copy()))
    kind = type(waveform).__name__
    if samples.shape != cells.shape:
        raise InputError(f"{kind}.modulate returns the shape {samples.shape}; give {cells.shape}")
    if not np.allclose(np.linalg.norm(samples, axis=1), np.linalg.norm(cells, axis=1), rtol=1e-4):
        raise InputError(f"{kind}.modulate changes the energy; scale it, so that it is unitary")
    back = np.asarray(waveform.demodulate(samples))
    if back.shape != cells.shape or not np.allclose(back, cells, atol=1e-4):
        raise InputError(f"{kind}.demodulate does not undo `modulate`; make it the inverse")
