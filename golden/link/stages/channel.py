"""The channel and the noise: on frames, on frames between pilots, or on whole bursts."""

from dataclasses import replace

import numpy as np

from ...channels.base import propagate
from ...fixed.models import Datapath
from ...radio.air import Waveforms, over_the_air
from ...radio.sounding import Sounding
from ...schemes.checks import is_own
from ...signals import Frame, Reception, Transmission
from ...support import limits
from ...support.arrays import Complexes
from ...support.errors import Refusal
from ..checks import checked_gains
from ..noise import precision, through_channel, white_noise
from ..pilots import lasting_gains, with_pilots
from ..stage import Air, Described, Stage


class Fading(Stage):
    """Each frame has its own draw of the channel, and the reception holds the true gains."""

    name = "channel"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return not design.radio and not FadingWithPilots.is_in(design)

    def check(self) -> None:
        self.design.channel.check_frame(self.link.frame)

    def propagate(self, signal: Transmission, air: Air) -> Reception | Waveforms:
        frames = len(signal.value)
        gains = self.design.channel.draw(air.rng, frames, self.link.frame)
        if is_own(self.design.channel):
            gains = checked_gains(self.design, gains, frames)
        kind = precision(air.snr_db)
        gains = gains.astype(kind, copy=False)
        noise: Complexes = white_noise(signal, gains, air).astype(kind, copy=False)
        return Reception(through_channel(signal, gains, noise), gains, air.noise_variance)

    def model(self, inner: Datapath) -> Datapath:
        level = self.design.channel._own_level()
        reach = self.design.complete.fixed.sample_range
        if level is None or not reach or self.design.fixed.sample_range:
            return inner
        if not level < reach < 64 * level:
            raise Refusal(
                "",
                f"this channel's gains have the level {level:.3g}, and the default range of "
                f"{self.design.scheme.name}'s samples is {reach:g}",
                "normalise the channel, or set fixed.sample_range and fixed.channel_range",
            )
        return inner


class _LastingFading(Fading):
    """A channel whose draw must last from the pilots to the data."""

    def check(self) -> None:
        super().check()
        channel = self.design.channel
        if channel.redrawn_each_slot(self._longer_frame) and not channel.drifts:
            raise Refusal(
                f"channel.name = {channel.name!r}",
                "its gains are new in each slot, so no pilot can tell them",
                "use receiver.csi = 'perfect' without [radio], or give it `drifts`",
            )

    @property
    def _longer_frame(self) -> Frame:
        return replace(self.link.frame, slots=self.link.frame.slots + 1, fast_fading=False)


class FadingWithPilots(_LastingFading):
    """Pilots pass the channel with the frames, and the detector is given their estimates."""

    name = "channel with pilots"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return not design.radio and not design.waveform and design.receiver.csi == "pilots"

    def check(self) -> None:
        super().check()
        _, taps, indices, rx = self.link.gains_shape
        sounding = Sounding(indices, taps)
        slots = 2 * sounding.slots + sounding.default_spacing(self.link.frame.slots + taps - 1)
        values = slots * taps * indices * rx
        moving = self.design.channel.gains_shape(self._longer_frame)[0] > 1
        if moving and values > limits.FRAME_WORK:
            raise Refusal(
                "receiver.csi = 'pilots'",
                f"the gains from one block of pilots to the next are {values:,} values, and the "
                f"limit is {limits.FRAME_WORK:,}",
                "use fewer antennas",
            )

    def propagate(self, signal: Transmission, air: Air) -> Reception:
        return with_pilots(self.design, signal, air)


class BurstChannel(_LastingFading):
    """Each burst has one draw of the channel, and its own delay and carrier phase.

    The noise is added after the pulse is sampled on the receiver's clock, not slot by slot.
    """

    name = "channel of bursts"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.radio is not None

    def propagate(self, signal: Transmission, air: Air) -> Waveforms:
        burst = self.link.burst
        drawn = lasting_gains(self.design, air.rng, len(signal.value), burst.slots)
        gains = np.asarray(drawn, np.complex64)
        return over_the_air(burst, air.rng, propagate(signal, gains), gains, air.noise_variance)
