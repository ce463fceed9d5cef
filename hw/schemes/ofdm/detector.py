"""The detector of OFDM and OFDM-IM."""

from typing import Any

from amaranth import Module

from ....golden.fixed.fft import bit_reversed
from ....golden.schemes.ofdm.fixed import OFDMDetectorModel
from ....golden.support import limits
from ...blocks.bundles import choose, replaced
from ...blocks.channel_buffer import ChannelBuffer
from ...blocks.core import check_size
from ...blocks.counters import Counter, moves
from ...blocks.fft import FFT, drive_lanes, values_of
from ...blocks.pipeline import Node, Pipeline
from ...blocks.streams import link, reordered
from ...detectors.block_statistics import gather, statistics, vector
from ...detectors.word_search import WordSearch


class OFDMDetector(WordSearch):
    """Transforms the samples and the taps side by side, then searches each group of subcarriers.

    A group takes words / lanes clocks, and at least one for each subcarrier. The latency is two
    frames, and the search of a group.

    Ports:
        channel: In. The taps of a frame, in one word.
        samples: In. A slot a word, from all the receive antennas, with the prefix first.
        bits: Out. The decisions, with `last` at the end of a frame.
    """

    model: OFDMDetectorModel

    @classmethod
    def check(cls, model: OFDMDetectorModel) -> None:
        super().check(model)
        multipliers = 8 * model.metric.rx * len(model.transforms[0].halves[2:])
        check_size(multipliers, limits.CORE_MULTIPLIERS, "multipliers", "use fewer antennas")

    @staticmethod
    def _spectra(m: Module, model: OFDMDetectorModel, ports: Any) -> Any:
        """A stream of each subcarrier's gains and then its samples, group by group."""
        size, rx = len(model.carriers), model.metric.rx
        m.submodules.channel_buffer = buffer = ChannelBuffer(model.channel, model.samples)
        m.submodules.fft = fft = FFT([lane for lane in model.transforms for _ in range(rx)])
        link(m, ports.channel, buffer.channel)
        link(m, ports.samples, buffer.samples)
        pipe, word, prefix = Pipeline(m, buffer.o), buffer.o.payload, model.samples.words - size
        slot = Counter(m, model.samples.words, moves(buffer.o), "slot")
        taps = [vector(tap, f"h{n}_") for n, tap in enumerate(word.channel.gains)]
        number = Node.of((slot.value - prefix)[: prefix.bit_length()], "tap")
        past = Node.of(slot.reached(2 * prefix + 1), "past_taps")
        padded = replaced(pipe, past, choose(pipe, number, taps))
        pipe.keep(Node.of(slot.reached(prefix), "in_body"))
        drive_lanes(pipe, fft.i, [*padded, *vector(word.samples.samples, "y")])
        return reordered(m, "groups", fft.o, size, bit_reversed(size)[model.carriers])

    @classmethod
    def statistics(
        cls, m: Module, model: OFDMDetectorModel, ports: Any
    ) -> tuple[Pipeline, list[Node]]:
        metric, spectra = model.metric, cls._spectra(m, model, ports)
        values = values_of(spectra.payload)
        pipe, group = gather(m, spectra, [values[: metric.rx], values[metric.rx :]], metric.slots)
        vectors = [*(gains for gains, _ in group), *(samples for _, samples in group)]
        return statistics(pipe, metric, vectors, metric.clocks(model.lanes))
