"""What a stage of a link provides, and what it may read."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from ..detectors.base import DesignOf
from ..fec import Code
from ..fixed.models import Datapath
from ..radio.options import Radio
from ..schemes import Scheme
from ..signals import Frame
from ..waveforms import Waveform

# From a `Reception`, or a core's words, to what `receiver.output` asks for: bits or LLRs.
Receive = Callable[[Any], Any]
# Sections with all their defaults written out, by name.
Options = dict[str, Any]


class Described(DesignOf[Scheme], Protocol):
    """What a link reads of a `Design`. `Design` imports `Link`, so this folder cannot name it."""

    @property
    def code(self) -> Code | None: ...
    @property
    def radio(self) -> Radio | None: ...
    @property
    def complete(self) -> Any: ...
    @property
    def waveform(self) -> Waveform | None: ...


def changed(design: Any, **sections: Any) -> Any:
    """The design with these sections replaced. It is checked anew."""
    return dataclasses.replace(design, **sections)


@dataclass(frozen=True)
class Sizes:
    """The sizes of the unit in which errors are counted: a frame, a codeword or a burst.

    Attributes:
        bits: Its information bits.
        span: The frames of a codeword, or 1 without a code.
        signal_work: The values in its gains or in its samples, whichever are more.
        receiver_work: The values in the largest array of its detector or its decoder.
    """

    bits: int
    span: int
    signal_work: int
    receiver_work: int


@dataclass(frozen=True)
class Air:
    """The random numbers and the SNR, 1 / N0, of one pass through the channel."""

    rng: np.random.Generator
    snr_db: float

    @property
    def noise_variance(self) -> float:
        return 10 ** (-self.snr_db / 10)


class Stage:
    """One step between the information bits and the detector's input, with its inverse.

    Every method passes its argument on unchanged, so a stage overrides only what it affects. A
    stage reads the design and the link's sizes, and never another stage.

    `send`, `propagate` and `frame` are folded in the order of the signal. `sizes`, `receive`,
    `defaults` and `model` are folded from the scheme outwards, and each is given the result of the
    stages inside it. So `inner` in the `receive` of a plain stage gives the bits or the LLRs of
    frames, whether or not the design has a code.

    Attributes:
        name: What `Link.stages` shows.
        removable: Whether it wraps a whole link that must not see its keys, as the code and the
            radio do. It then gives `removed`, and lies outside all the plain stages.
    """

    name: ClassVar[str]
    removable: ClassVar[bool] = False

    def __init__(self, link: Any):
        self.link = link
        self.design: Described = link.design

    def __repr__(self) -> str:
        return f"<stage {self.name}>"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        """Whether this design's link has the stage."""
        return True

    def check(self) -> None:
        """Raise a `Refusal` if the stage cannot serve the rest of the design."""

    def warning(self) -> str | None:
        """Why the stage may do badly on this design, with the remedy."""
        return None

    def frame(self, frame: Frame) -> Frame:
        """The frame that leaves the stage, given the one that enters it."""
        return frame

    def sizes(self, inner: Sizes) -> Sizes:
        """The sizes of the unit that the stage makes of the inner ones."""
        return inner

    def send(self, signal: Any) -> Any:
        """The stage's part of the sender: bits before the scheme, and a `Transmission` after it."""
        return signal

    def propagate(self, signal: Any, air: Air) -> Any:
        """The stage's random part. The channel turns a `Transmission` into a `Reception`."""
        return signal

    def receive(self, inner: Receive) -> Receive:
        """The floating-point receiver, around that of the inner stages."""
        return inner

    def defaults(self, inner: Options) -> Options:
        """The complete sections, given those of the inner stages."""
        return inner

    def model(self, inner: Datapath) -> Datapath:
        """The integer models, around those of the inner stages."""
        return inner

    def removed(self) -> Described:
        """The design without a removable stage. It gives the inner defaults and models."""
        raise NotImplementedError

    def left_to_host(self) -> Described | None:
        """The design that remains for the FPGA, if the host runs this stage."""
        return None
