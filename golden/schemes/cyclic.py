"""What STIM and OFDM share: a prefix makes the channel a circular convolution."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from ..channels import Channel
from ..detectors.base import DesignOf
from ..signals import Detect, Reception, SoftDetect
from ..support.errors import Refusal
from .uplink import Uplink


def with_held_gains(detect: Detect | SoftDetect, received: Reception) -> Any:
    return detect(received.held())


@dataclass(frozen=True, kw_only=True)
class Cyclic(Uplink):
    """Its detectors take one set of taps for the whole frame: their mean, if they move."""

    def check_channel(self, channel: Channel) -> None:
        if channel.redrawn_each_slot(self.frame):
            raise Refusal(
                f"channel.name = {channel.name!r}",
                f"it is new in each slot, and {self.name} needs a channel that lasts for a frame",
                "use 'multipath', 'rayleigh' or 'jakes'",
            )

    def detector(self, design: DesignOf[Any]) -> Detect:
        return partial(with_held_gains, super().detector(design))

    def soft_detector(self, design: DesignOf[Any]) -> SoftDetect:
        return partial(with_held_gains, super().soft_detector(design))
