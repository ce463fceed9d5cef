"""The cyclic prefix, which makes a multipath channel a circular convolution."""

from ...signals import Transmission
from ...support.errors import Refusal
from ..stage import Described, Stage


class CyclicPrefix(Stage):
    """It sends a frame's last slots in front as well. The detectors skip them."""

    name = "prefix"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.waveform is None

    def check(self) -> None:
        if self.link.prefix and not self.link.frame.cyclic:
            raise Refusal(
                f"channel.name = {self.design.channel.name!r}",
                f"{self.design.scheme.name} has no cyclic prefix, so it needs a flat channel",
                "use 'rayleigh', or add a [waveform], or use the scheme 'sm', 'stim' or 'ofdm'",
            )

    def send(self, signal: Transmission) -> Transmission:
        return signal.with_prefix(self.link.prefix)
