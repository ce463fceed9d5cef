"""The two cores of a design with [radio]."""

from dataclasses import dataclass

from ...fixed.models import CoreModel, Datapath
from ...support.errors import InputError
from ...support.keys import count
from ...support.open_section import Keys
from ...support.options import Fixed
from ..burst import Burst
from .receiver import ReceiverModel
from .transmitter import TransmitterModel

WORD_KEYS: Keys = {"adc_bits": count(4, 16), "dac_bits": count(4, 16)}
DEFAULTS = {"adc_bits": 12, "dac_bits": 12}
Fixed.declare(WORD_KEYS)


@dataclass(frozen=True)
class Modem(Datapath):
    """The transmitter takes the place of the mapper inside it, and the receiver the detector's."""

    transmitter: TransmitterModel | None = None
    receiver: ReceiverModel | None = None

    @classmethod
    def around(cls, inner: Datapath, burst: Burst, rx: int, kind: str, fixed: Fixed) -> "Modem":
        transmitter = TransmitterModel(burst, inner.mapper, fixed.dac_bits)
        if inner.detector is None:
            why = f"[radio] makes its detector for a channel that moves; {inner.why_no_detector}"
            return cls(
                inner.mapper, None, inner.why_no_detector if burst.held else why, transmitter
            )
        try:
            if burst.taps > 1:
                raise InputError("it is for flat fading, and the channel has several taps")
            receiver = ReceiverModel(burst, inner.detector, rx, kind, fixed.adc_bits)
        except InputError as error:
            text = f"[radio] has no receiver core here, only --engine float: {error}"
            return cls(inner.mapper, None, text, transmitter)
        return cls(inner.mapper, inner.detector, "", transmitter, receiver)

    def cores(self) -> dict[str, CoreModel]:
        cores = {"mapper": self.transmitter, "detector": self.receiver}
        return {role: model for role, model in cores.items() if model}

    def required_receiver(self) -> ReceiverModel:
        if self.receiver is None:
            raise InputError(self.why_no_detector)
        return self.receiver
