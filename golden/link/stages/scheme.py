"""The innermost stage: the scheme's mapper, and its detector."""

from functools import cached_property

from ...detectors.general import GeneralDetector
from ...fixed.models import Datapath
from ...schemes.checks import checked_detector, checked_map, is_own
from ...signals import Transmission
from ...support.arrays import Bits
from ...support.errors import Refusal
from ..receiver_keys import complete_receiver
from ..stage import Described, Options, Receive, Stage


class Modulation(Stage):
    """Nothing lies inside this stage, so its methods ignore `inner`."""

    name = "scheme"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.waveform is None

    def warning(self) -> str | None:
        return self.link.detector.caution(self.link.at_detector.design)

    @cached_property
    def _frame_bits(self) -> int:
        return self.design.scheme.frame.bits

    def send(self, signal: Bits) -> Transmission:
        scheme = self.design.scheme
        bits = signal.reshape(-1, self._frame_bits)
        return checked_map(scheme, bits) if is_own(scheme) else scheme.map(bits)

    def receive(self, inner: Receive) -> Receive:
        design = self.link.at_detector.design.complete
        scheme = self.design.scheme
        detector = self.link.detector
        if isinstance(detector, GeneralDetector):
            return detector.build_soft(design) if self.link.soft else detector.build(design)
        if self.link.soft:
            return scheme.soft_detector(design)
        detect = scheme.detector(design)
        return checked_detector(scheme, detect) if is_own(scheme) else detect

    def defaults(self, inner: Options) -> Options:
        design = self.design
        receiver = complete_receiver(design)
        design.scheme.check_channel(design.channel)
        design.scheme.check_link(design.channel, receiver)
        if excess := self.link.detector.excess(design):
            raise Refusal.of(excess)
        fixed, hardware = design.scheme.hardware_options(design, receiver)
        return {"receiver": receiver, "fixed": fixed, "hardware": hardware}

    def model(self, inner: Datapath) -> Datapath:
        return self.design.scheme.datapath(self.design.complete)
