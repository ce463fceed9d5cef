"""The integer models of a link with a convolutional code. Their frame is a codeword."""

import math
from dataclasses import replace

import numpy as np

from ...fec import Convolutional
from ...fec.base import gathered
from ...signals import Reception, Transmission
from ...support.arrays import Ints, to_bits
from ...trellis.viterbi import viterbi
from ..models import DetectorModel, MapperModel, Traffic, bits_port
from ..order import Run
from ..ports import LAST, Port, Words, last_flags
from ..soft_output import SoftDetectorModel


def _longer(port: Port, span: int) -> Port:
    return replace(port, words=port.words * span)


def regrouped(words: Words, port: Port) -> Words:
    """The same words, in frames of this port's length."""
    return {name: a.reshape(-1, port.words, *a.shape[2:]) for name, a in words.items()}


class CodedMapperModel(MapperModel):
    """The encoder, the puncturer and the interleaver, in front of the scheme's mapper.

    places: (words, bits of a word): where the mapper's bits lie in the encoder's output. Those
            that fill the last frame are -1, and are sent as 0.
    """

    def __init__(self, code: Convolutional, mapper: MapperModel, span: int):
        self.code, self.mapper, self.span, self.emission = code, mapper, span, mapper.emission
        trellis, (port,) = code.trellis, mapper.inputs
        self.inputs = (bits_port(code.steps - trellis.tail, trellis.input_bits),)
        self.output = _longer(mapper.output, span)
        self.places = np.full((span * port.words, port.width), -1, np.int64)
        self.places.flat[: len(code.order)] = code.order

    @property
    def framewise(self) -> MapperModel:
        return self.mapper

    @property
    def frame_clocks(self) -> int:
        return max(self.code.steps, self.span * self.mapper.frame_clocks)

    def run(self, inputs: Traffic) -> Words:
        coded = self.code.codewords(to_bits(inputs["bits"]["bits"], self.code.trellis.input_bits))
        sent = gathered(coded, self.places.ravel()).reshape(-1, self.places.size // self.span)
        words = regrouped(self.mapper.run(self.mapper.stimulus(sent)), self.output)
        return words | {LAST.name: last_flags(len(coded), self.output.words)}

    def transmission(self, output: Words) -> Transmission:
        return self.mapper.transmission(regrouped(output, self.mapper.output))


class CodedDetectorModel(DetectorModel):
    """The soft detector, the deinterleaver and the depuncturer, and Viterbi decoding.

    A branch's metric is the sum of the magnitudes of the LLRs that its bits contradict.
    """

    settings: Port

    def __init__(self, code: Convolutional, soft: SoftDetectorModel, span: int, traceback: int):
        self.code, self.detector, self.span, self.traceback = code, soft, span, traceback
        self.channel = soft.channel and _longer(soft.channel, span)
        self.samples, self.settings = _longer(soft.samples, span), soft.settings
        self.inputs = (*filter(None, (self.channel, self.samples)), self.settings)
        trellis = code.trellis
        self.output = bits_port(code.steps - trellis.tail, trellis.input_bits, LAST)
        self.metric_bits = (code.outputs * soft.limit).bit_length()

    @property
    def framewise(self) -> DetectorModel:
        return self.detector

    @property
    def default_settings(self) -> dict[str, int]:
        return self.detector.default_settings

    def settings_for(self, noise_variance: float) -> dict[str, int]:
        return self.detector.settings_for(noise_variance)

    @property
    def order(self) -> tuple[Run, ...]:
        ports = {port.name: port for port in self.inputs}

        def outer(runs: tuple[Run, ...]) -> tuple[Run, ...]:
            return tuple(
                replace(run, of=ports[run.of.name] if isinstance(run.of, Port) else outer(run.of))
                for run in runs
            )

        return (Run("frames", self.span, outer(self.detector.order)),)

    @property
    def frame_clocks(self) -> int:
        return max(self.code.steps, self.span * self.detector.frame_clocks)

    @property
    def timeout(self) -> int:
        return super().timeout + self.detector.timeout

    def stimulus(self, received: Reception) -> Traffic:
        traffic = self.detector.stimulus(received)
        found = {port.name: regrouped(traffic[port.name], port) for port in self.inputs[:-1]}
        return found | self.settings_traffic(received)

    def decide(self, inputs: Traffic) -> Ints:
        soft, code = self.detector, self.code
        frames = {port.name: regrouped(inputs[port.name], port) for port in soft.inputs}
        frames["settings"] = {k: a.repeat(self.span, 0) for k, a in inputs["settings"].items()}
        llrs = soft.decide(frames)
        steps = code.by_step(llrs.reshape(-1, self.span * math.prod(llrs.shape[1:])))
        # What all labels of a step share decides nothing, so the model leaves it out.
        metrics = steps.astype(np.float32) @ -code.label_bits.T.astype(np.float32)
        return viterbi(code.trellis, metrics.astype(np.int32), self.traceback)
