"""What every integer model offers to the engines, the benches and the generators."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..signals import Reception, Transmission
from ..support.arrays import Bits, Complexes, Ints, parts, to_bits, to_labels
from ..support.compiler import ARRAY_KERNELS, compiled_kernels, falls_back
from ..support.errors import Refusal
from .order import Run, words
from .ports import LAST, Field, Port, Words, last_flags

# The traffic of several ports, by port name.
Traffic = dict[str, Words]
_BITS = "information bits, first in the MSB"


@falls_back
def quantise(values: Complexes, field: Field, kind: type = np.int64) -> Ints:
    """Complex values in a field's format, with a last axis (re, im).

    Halves round to even and saturation is symmetric, so there is no bias.
    """
    assert field.scale
    limit = field.span[1]
    reals = parts(values)
    if fast := compiled_kernels(ARRAY_KERNELS, reals.size):
        found: Ints = np.empty(reals.shape, kind)
        fast.quantise(reals.ravel(), field.scale, limit, found.ravel())
        return found
    return np.rint(reals.astype(float) * field.scale).clip(-limit, limit).astype(kind)


def bits_port(count: int, width: int, *extra: Field) -> Port:
    return Port("bits", count, (Field("bits", width, _BITS), *extra))


def frame_port(bits: int, *extra: Field) -> Port:
    """A whole frame in one word, of any width."""
    return Port("bits", 1, (Field("bits", 1, _BITS, (bits,)), *extra))


def to_words(bits: Bits, field: Field) -> Ints:
    """(frames, n) bits as the values of the field of a `bits_port` or a `frame_port`."""
    if field.shape:
        return bits[:, None, ::-1].astype(np.int64)
    return to_labels(bits, field.bits)


def from_words(values: Ints, field: Field) -> Bits:
    return values[:, 0, ::-1].astype(np.uint8) if field.shape else to_bits(values, field.bits)


class CoreModel(ABC):
    """The exact behaviour of one core: integers in, integers out, whole frames at a time."""

    inputs: tuple[Port, ...]
    output: Port
    # The input, if any, that takes one word of run-time settings a frame.
    settings: Port | None = None
    # The scheme's frames in one of its own, which with an outer code is a codeword.
    span: int = 1
    # Whether its input decides how many frames come out, and when. Its state then lasts from reset.
    free_running: bool = False
    # Plain wires in and out, beside the streams.
    controls: tuple[Field, ...] = ()
    status: tuple[Field, ...] = ()

    @property
    def default_settings(self) -> dict[str, int]:
        """Those that the design fixes."""
        return {}

    @property
    def order(self) -> tuple[Run, ...]:
        """The other inputs' words, in an order that the core can take them in one by one."""
        return tuple(words(port) for port in self.inputs if port is not self.settings)

    @property
    def frame_clocks(self) -> int:
        """About how many clocks a frame takes. It sizes benches and buffers."""
        return max(port.words for port in (*self.inputs, self.output))

    @property
    def worst_clocks(self) -> int:
        """The same for the slowest inputs, where the time depends on them."""
        return self.frame_clocks

    @property
    def tester_clocks(self) -> int:
        """The clocks in which the tester draws a frame's gains.

        A change alters the tester's frames, so a core that is made faster keeps its earlier figure.
        """
        return self.frame_clocks

    @property
    def timeout(self) -> int:
        """A core has hung once no word has moved for this many clocks."""
        return 2_000 + 8 * self.worst_clocks

    @abstractmethod
    def run(self, inputs: Traffic) -> Words: ...


@dataclass(frozen=True)
class Emission:
    """How the fields of a mapper's output drive the RF chains. A field has an element for each.

    value:         I and Q; or one bit, which inverts a carrier of this `amplitude`; or None, for
                   that carrier alone
    switches:      side by side, the first lowest, they give the transmit index
    first_indices: each chain's transmit index when its switches are all 0; it has none of their
    bits
    """

    value: Field | None
    switches: tuple[Field, ...] = ()
    first_indices: tuple[int, ...] = (0,)
    amplitude: float = 1.0

    @property
    def symbol(self) -> Field | None:
        return self.value if self.value and self.value.complex else None

    @property
    def unit(self) -> float:
        """The amplitude that 1 in a word stands for."""
        return 1 / self.symbol.scale if self.symbol and self.symbol.scale else self.amplitude


class MapperModel(CoreModel):
    """Takes a `bits` port. Called on bits, it gives what goes on the air."""

    emission: Emission

    @property
    def framewise(self) -> "MapperModel":
        """The part of it that maps one of the scheme's frames."""
        return self

    def stimulus(self, bits: Bits) -> Traffic:
        """The input words that carry these frames."""
        return {"bits": {"bits": to_words(bits, self.inputs[0].fields[0])}}

    def transmission(self, output: Words) -> Transmission:
        """What the RF chains send for these output words."""
        emission, (frames, slots) = self.emission, next(iter(output.values())).shape[:2]
        shape = frames, slots, len(emission.first_indices)
        tx_index, low = np.zeros(shape, np.int64) + np.array(emission.first_indices, np.int64), 0
        for switch in emission.switches:
            tx_index |= output[switch.name].reshape(shape) << low
            low += switch.bits
        if symbol := emission.symbol:
            value = output[symbol.name] @ np.array([1, 1j]) / symbol.scale
        else:
            inverted = output[emission.value.name] if emission.value else np.zeros(shape, np.int64)
            value = (1 - 2 * inverted) * emission.amplitude + 0j
        return Transmission(tx_index, value.reshape(shape))

    def __call__(self, bits: Bits) -> Transmission:
        return self.transmission(self.run(self.stimulus(bits)))


class DetectorModel(CoreModel):
    """Gives a `bits` port. Called on a reception, it is a detector like the float ones."""

    # Without a channel port, the core estimates the gains itself.
    channel: Port | None = None
    samples: Port
    # Whether it takes one channel a frame, even where the gains move.
    holds_channel: bool = False
    # Whether it gives an `llrs` port in place of `bits`.
    soft: bool = False

    @property
    def framewise(self) -> "DetectorModel":
        """The part of it that detects one of the scheme's frames."""
        return self

    def gain_words(self, gains: Complexes) -> Complexes:
        """(frames, blocks, taps, tx, rx) gains in the order of the channel port's elements."""
        return gains

    def settings_for(self, noise_variance: float) -> dict[str, int]:
        """The fields of `settings`."""
        return {}

    def settings_traffic(self, received: Reception) -> Traffic:
        shape = len(received.samples) // self.span, 1
        values = self.settings_for(received.noise_variance)
        words = {name: np.full(shape, value, np.int64) for name, value in values.items()}
        return {self.settings.name: words} if self.settings else {}

    def stimulus(self, received: Reception) -> Traffic:
        """The input words for these frames. This is the only place where a float is seen."""
        return self._quantised(received, np.int64)

    def _quantised(self, received: Reception, kind: type) -> Traffic:
        traffic, received = {}, received.held() if self.holds_channel else received
        if self.channel:
            (field,) = self.channel.fields
            words = self.gain_words(received.gains).reshape(-1, self.channel.words, *field.shape)
            traffic["channel"] = {"gains": quantise(words, field, kind)}
        traffic["samples"] = {"samples": quantise(received.samples, self.samples.fields[0], kind)}
        return traffic | self.settings_traffic(received)

    @abstractmethod
    def decide(self, inputs: Traffic) -> Ints:
        """The `bits` field of each output word: (frames, words)."""

    def run(self, inputs: Traffic) -> Words:
        labels = self.decide(inputs)
        return {"bits": labels, LAST.name: last_flags(*labels.shape[:2])}

    def bits(self, output: Words) -> Bits:
        return from_words(output["bits"], self.output.fields[0])

    def result(self, output: Words) -> np.ndarray:
        """What the output words stand for: bits, or LLRs."""
        return self.bits(output)

    def __call__(self, received: Reception) -> Bits:
        return self.bits(self.run(self.stimulus(received)))


@dataclass(frozen=True)
class Datapath:
    """The cores of a design. Where only the mapper has hardware, `why_no_detector` says why."""

    mapper: MapperModel
    detector: DetectorModel | None
    why_no_detector: str = ""

    def cores(self) -> dict[str, CoreModel]:
        cores = {"mapper": self.mapper, "detector": self.detector}
        return {role: model for role, model in cores.items() if model}

    def required_detector(self) -> DetectorModel:
        if self.detector is None:
            raise Refusal.of(self.why_no_detector)
        return self.detector
