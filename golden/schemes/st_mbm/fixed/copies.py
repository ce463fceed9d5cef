"""Several ST-MBM detectors that take the frames in turn."""

from dataclasses import replace

from ....fixed.models import Traffic
from ....fixed.ports import Port
from ....fixed.soft_output import SoftCapable
from ....support.arrays import Ints
from .detector import STMBMDetectorModel


class CopiesModel(SoftCapable):
    """It decides as `one` does. A channel word holds `width` of that one's, so that the port keeps
    up with all the copies.
    """

    channel: Port

    def __init__(self, one: STMBMDetectorModel, copies: int):
        self.one, self.copies, port = one, copies, one.channel
        wanted = -(-port.words * copies // one.frame_clocks)
        self.width = min(1 << (wanted - 1).bit_length(), one.code.labels)
        meaning = f"gains[n][rx]; word w holds the transmit indices w * {self.width} + n"
        gains = replace(port.fields[0], shape=(self.width, one.rx), meaning=meaning)
        self.channel, self.samples = (
            Port(port.name, port.words // self.width, (gains,)),
            one.samples,
        )
        self.inputs, self.output = (self.channel, self.samples), one.output

    @property
    def frame_clocks(self) -> int:
        return max(-(-self.one.frame_clocks // self.copies), self.channel.words)

    @property
    def timeout(self) -> int:
        return self.one.timeout

    @property
    def metric_unit(self) -> float:
        return self.one.metric_unit

    def decide(self, inputs: Traffic) -> Ints:
        return self.one.decide(inputs)

    def differences(self, inputs: Traffic) -> Ints:
        return self.one.differences(inputs)
