"""The outer code of [code]: its encoder and interleaver, and its decoder."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...fec import Code, Convolutional
from ...fixed.fec.convolutional import CodedDetectorModel, CodedMapperModel
from ...fixed.models import Datapath
from ...fixed.soft_output import SoftDetectorModel
from ...support import limits
from ...support.arrays import Bits
from ...support.errors import Refusal
from ...support.options import Receiver
from ..stage import Described, Receive, Sizes, changed
from .soft_output import SoftOutput


class OuterCode(SoftOutput):
    """Each user has a codeword, which spans whole frames. Zeros fill its last frame."""

    name = "code"
    _key = "[code]"

    def __init__(self, link: Any):
        super().__init__(link)
        self.code = cast(Code, self.design.code)
        self.users = self.design.scheme.frame.users

    @property
    def user_bits(self) -> int:
        """The bits that one user sends in one frame."""
        return self.link.frame.bits // self.users

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.code is not None

    def check(self) -> None:
        if self.design.receiver.output == "llr":
            raise Refusal(
                "receiver.output = 'llr'",
                "the decoder of [code] gives bits",
                "remove one of the two",
            )

    def sizes(self, inner: Sizes) -> Sizes:
        span = -(-len(self.code.kept) // (inner.bits // self.users))
        # Soft detectors work through their frames in chunks.
        detecting = min(inner.receiver_work * span, limits.FRAME_WORK // 4)
        return Sizes(
            bits=self.users * self.code.message_bits,
            span=span,
            signal_work=span * inner.signal_work,
            receiver_work=max(detecting, self.code.work),
        )

    @property
    def _padded_bits(self) -> int:
        """The length of one user's codeword, with the zeros that fill its last frame."""
        return self.link.span * self.link.frame.bits // self.users

    def send(self, signal: Bits) -> Bits:
        messages = signal.reshape(-1, self.code.message_bits)
        codewords = np.zeros((len(messages), self._padded_bits), np.uint8)
        codewords[:, : len(self.code.order)] = self.code.encode(messages)
        frames = self._padded_bits // self.user_bits
        by_user = codewords.reshape(-1, self.users, frames, self.user_bits)
        return by_user.swapaxes(1, 2).reshape(-1, self.link.frame.bits)

    def receive(self, inner: Receive) -> Receive:
        length = self._padded_bits
        by_frame = -1, length // self.user_bits, self.users, self.user_bits

        def decode(received: Any) -> Bits:
            llrs = inner(received).reshape(by_frame).swapaxes(1, 2).reshape(-1, length)
            messages = self.code.decode(llrs[:, : len(self.code.order)])
            return messages.reshape(-1, self.users * self.code.message_bits)

        return decode

    def word_lengths(self) -> dict[str, Any]:
        return super().word_lengths() | self.code._word_lengths()

    def model(self, inner: Datapath) -> Datapath:
        soft = super().model(inner)
        if not self.code.has_cores:
            return soft
        code = cast(Convolutional, self.code)
        if soft.detector is None and self.design.waveform:
            return replace(soft, mapper=CodedMapperModel(code, soft.mapper, self.link.span))
        if soft.detector is None:
            raise self._no_soft_core()
        detector = cast(SoftDetectorModel, soft.detector)
        traceback = self.design.complete.fixed.traceback
        return Datapath(
            CodedMapperModel(code, soft.mapper, self.link.span),
            CodedDetectorModel(code, detector, self.link.span, traceback),
        )

    def left_to_host(self) -> Described | None:
        if self.code.has_cores:
            return None
        receiver = Receiver(**self.design.receiver.table() | {"output": "llr"})
        return changed(self.design, receiver=receiver, code=None)
