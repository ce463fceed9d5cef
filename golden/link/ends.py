"""The two ends of a design's link, with or without its cores. They do not check their arrays."""

from collections.abc import Callable

import numpy as np

from ..fixed.models import Traffic
from ..fixed.ports import Words
from ..signals import Detect, Mapper, Reception, Transmission
from ..support.arrays import Bits
from .stage import Air, Described, Receive

# What runs a core: its model, its Verilog or a board.
Run = Callable[[Traffic], Words]


def encode(design: Described, bits: Bits) -> Bits:
    """The bits of the link's frames, for (rows, link.bits) information bits."""
    return design.link._encode(bits)


def transmit(design: Described, bits: Bits) -> Transmission:
    """What goes on the air for (rows, link.bits) information bits."""
    return design.link._send(bits)


def draw_frames(
    design: Described, rng: np.random.Generator, frames: int, snr_db: float
) -> tuple[Bits, Reception]:
    """Random bits for these frames or codewords, and what the detector is given for them."""
    design.link.require_frames("drawing frames", "use `transmit`")
    return design.link._draw(frames, Air(rng, snr_db))


def hard(design: Described, receive: Receive) -> Detect:
    """A receiver that gives bits, whatever `receiver.output` asks for."""
    if design.receiver.output != "llr":
        return receive
    return lambda received: (receive(received) > 0).view(np.uint8)


def float_receiver(design: Described) -> Receive:
    return design.link._receiver()


def float_detector(design: Described) -> Detect:
    return hard(design, float_receiver(design))


def with_host_encoder(design: Described, bits: Bits) -> Bits:
    """What the mapper core takes: the bits after the stages that the host runs."""
    for stage in reversed(design.link.host_stages):
        bits = stage.send(bits)
    return bits


def with_host_decoder(design: Described, receive: Receive) -> Receive:
    """`receive`, which gives what the detector core does, and then the stages of the host."""
    for stage in design.link.host_stages:
        receive = stage.receive(receive)
    return receive


def core_mapper(design: Described, run: Run | None = None) -> Mapper:
    model = design.link.datapath.mapper

    def send(bits: Bits) -> Transmission:
        stimulus = model.stimulus(with_host_encoder(design, bits))
        return model.transmission((run or model.run)(stimulus))

    return send


def core_receiver(design: Described, run: Run | None = None) -> Receive:
    model = design.link.datapath.required_detector()
    if run is None and not model.soft:
        return model
    return with_host_decoder(
        design, lambda received: model.result((run or model.run)(model.stimulus(received)))
    )


def fixed_detector(design: Described) -> Detect:
    return hard(design, core_receiver(design))
