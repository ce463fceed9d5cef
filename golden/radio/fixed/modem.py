"""The two cores of a design with [radio]."""

from dataclasses import dataclass

from ...fixed.models import CoreModel, Datapath
from ...support.errors import InputError, Refusal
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
            why = Refusal.of(inner.why_no_detector)
            if not burst.held:
                cause = f"[radio] makes its detector for a channel that moves; {why.reason}"
                why = Refusal("", cause, why.remedy)
            return cls(inner.mapper, None, why.text, transmitter)
        try:
            if burst.taps > 1:
                raise Refusal("", "it is for flat fading, and the channel has several taps")
            receiver = ReceiverModel(burst, inner.detector, rx, kind, fixed.adc_bits)
        except InputError as error:
            why = Refusal.of(error)
            cause = f"[radio] has no receiver core here: {why.reason}"
            remedy = f"{why.remedy}, or use --engine float" if why.remedy else "use --engine float"
            return cls(inner.mapper, None, Refusal("", cause, remedy).text, transmitter)
        return cls(inner.mapper, inner.detector, "", transmitter, receiver)

    def cores(self) -> dict[str, CoreModel]:
        cores = {"mapper": self.transmitter, "detector": self.receiver}
        return {role: model for role, model in cores.items() if model}

    def required_receiver(self) -> ReceiverModel:
        if self.receiver is None:
            raise Refusal.of(self.why_no_detector)
        return self.receiver
