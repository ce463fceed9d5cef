"""The two ends of a link, from a design's own bits and to them, with or without its cores."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..design import Design
from ..detectors.general import GeneralDetector
from ..fixed.models import Traffic
from ..fixed.ports import Words
from ..schemes.checks import checked_detector, checked_map, is_own
from ..signals import Detect, Mapper, Transmission
from ..support.arrays import Bits

# From a `Reception`, or a core's words, to what `receiver.output` asks for: bits or LLRs.
Receive = Callable[[Any], Any]
# What runs a core: its model, its Verilog or a board.
Run = Callable[[Traffic], Words]


def encode(design: Design, bits: Bits) -> Bits:
    """The bits of the scheme's frames. Each user has a codeword, and zeros fill its last frame."""
    if design.code is None:
        return bits
    size, users = design.scheme.frame.bits, design.scheme.frame.users
    words = np.zeros((len(bits) * users, design.span * size // users), np.uint8)
    words[:, : len(design.code.order)] = design.code.encode(bits.reshape(-1, design.bits // users))
    by_user = words.reshape(len(bits), users, design.span, size // users)
    return by_user.swapaxes(1, 2).reshape(-1, size)


def _decoded(design: Design, front: Receive) -> Receive:
    """`front` gives LLRs for the scheme's frames."""
    if (code := design.code) is None:
        return front
    users = design.scheme.frame.users
    size = design.scheme.frame.bits // users

    def receive(received: Any) -> Bits:
        by_user = front(received).reshape(-1, design.span, users, size).swapaxes(1, 2)
        llrs = by_user.reshape(-1, design.span * size)[:, : len(code.order)]
        return code.decode(llrs).reshape(-1, design.bits)

    return receive


def hard(design: Design, receive: Receive) -> Detect:
    """Bits, whatever `receiver.output` asks for."""
    if design.receiver.output != "llr":
        return receive
    return lambda received: (receive(received) > 0).view(np.uint8)


def transmit(design: Design, bits: Bits) -> Transmission:
    """What goes on the air, frame by frame, for (codewords or frames, design.bits) bits."""
    scheme, bits = design.scheme, encode(design, bits)
    sent = checked_map(scheme, bits) if is_own(scheme) else scheme.map(bits)
    return sent.with_prefix(design.prefix)


def float_receiver(design: Design) -> Receive:
    design.warn_of_detector()
    if isinstance(general := design.detector, GeneralDetector):
        build = general.build_soft if design.soft else general.build
        return _decoded(design, build(design.complete))
    if design.soft:
        return _decoded(design, design.scheme.soft_detector(design.complete))
    detect = design.scheme.detector(design.complete)
    return checked_detector(design.scheme, detect) if is_own(design.scheme) else detect


def float_detector(design: Design) -> Detect:
    return hard(design, float_receiver(design))


def core_mapper(design: Design, run: Run | None = None) -> Mapper:
    """The mapper core, with the host's encoder in front if the code has no core."""
    model = design.datapath.mapper

    def send(bits: Bits) -> Transmission:
        taken = encode(design, bits) if design.host_decodes else bits
        return model.transmission((run or model.run)(model.stimulus(taken)))

    return send


def with_host_decoder(design: Design, front: Receive) -> Receive:
    """`front` gives what the detector core does."""
    return _decoded(design, front) if design.host_decodes else front


def core_receiver(design: Design, run: Run | None = None) -> Receive:
    model = design.datapath.required_detector()
    if run is None and not model.soft:
        return model
    return with_host_decoder(
        design, lambda received: model.result((run or model.run)(model.stimulus(received)))
    )


def fixed_detector(design: Design) -> Detect:
    return hard(design, core_receiver(design))
