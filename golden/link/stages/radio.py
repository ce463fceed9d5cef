"""The bursts of [radio]: a preamble and pilots around the frames, and their synchronisation."""

import math
from functools import cached_property
from typing import cast

from ...fixed.models import Datapath
from ...radio.burst import Burst
from ...radio.estimates import EstimatedGains
from ...radio.fixed import modem
from ...radio.options import Radio
from ...radio.pilots import INTERPOLATIONS
from ...radio.planning import burst_warning, planned_burst
from ...signals import Transmission
from ...support import limits
from ...support.errors import Refusal
from ...support.options import Receiver
from ..bursts import burst_detector, float_burst_receiver, genie_detector
from ..stage import Described, Options, Receive, Sizes, Stage, changed


class Bursts(Stage):
    """The inner stages are given each slot's sample and gains, and know nothing of bursts."""

    name = "radio"
    removable = True

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.radio is not None

    @cached_property
    def burst(self) -> Burst:
        inner = self.link.inner
        radio = cast(Radio, self.design.radio)
        return planned_burst(radio, inner.frame, inner.gains_shape, inner.bits, inner.span)

    def check(self) -> None:
        if (users := self.link.frame.users) > 1:
            raise Refusal(
                f"scheme.users = {users}",
                "a burst of [radio] has one sender",
                "remove one of the two",
            )
        if self.design.receiver.csi_error:
            raise Refusal(
                "receiver.csi_error", "with [radio] the error comes from the pilots", "remove it"
            )
        if self.design.receiver.output == "llr":
            raise Refusal(
                "receiver.output = 'llr'", "a burst of [radio] carries bytes", "remove one"
            )

    def warning(self) -> str | None:
        return burst_warning(self.burst)

    def removed(self) -> Described:
        return changed(
            self.design,
            channel=EstimatedGains.of(self.design.channel, self.link.frame),
            receiver=self.design.receiver.without("csi", "interpolation"),
            fixed=self.design.fixed.without(*modem.WORD_KEYS),
            radio=None,
        )

    def sizes(self, inner: Sizes) -> Sizes:
        burst = self.burst
        paths = max(math.prod(self.link.gains_shape[1:3]), burst.radio.samples_per_slot)
        return Sizes(
            bits=burst.bits,
            span=inner.span,
            signal_work=burst.slots * paths * self.design.channel.rx_antennas,
            receiver_work=min(self.link.frame.work * burst.frames, limits.FRAME_WORK // 4),
        )

    def send(self, signal: Transmission) -> Transmission:
        return self.burst.assemble(signal)

    def receive(self, inner: Receive) -> Receive:
        if self.design.complete.receiver.csi == "perfect":
            return genie_detector(self.design, inner)
        return burst_detector(self.design, float_burst_receiver(self.design, inner))

    def defaults(self, inner: Options) -> Options:
        given = self.design.receiver
        # The burst's pilots also serve a scheme that has its own.
        named = given.csi if given.csi in INTERPOLATIONS else None
        estimation = {
            "csi": "perfect" if given.csi == "perfect" else "pilots",
            "interpolation": given.interpolation or named or "linear",
        }
        words = inner["fixed"].table()
        fixed = self.design.fixed.with_defaults(
            modem.WORD_KEYS, **(words and words | modem.DEFAULTS)
        )
        receiver = Receiver(**inner["receiver"].table() | estimation)
        return inner | {"radio": self.burst.radio, "receiver": receiver, "fixed": fixed}

    def model(self, inner: Datapath) -> Datapath:
        complete = self.design.complete
        rx = self.design.channel.rx_antennas
        interpolation = complete.receiver.interpolation
        return modem.Modem.around(inner, self.burst, rx, interpolation, complete.fixed)
