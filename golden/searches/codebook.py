"""ML for any codebook: its float search, its defaults and its integer model."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ..codewords.codebook import WordTable
from ..codewords.codes import BlockCode
from ..codewords.linear_metric import LinearMetric, block_vectors, least
from ..detectors.base import Defaults, DesignOf, Detector
from ..fixed.codebook.defaults import codebook_lanes, codebook_point, codebook_words
from ..fixed.codebook.metric import CodebookMetric
from ..fixed.codebook.models import CodebookDetectorModel
from ..fixed.models import DetectorModel
from ..fixed.word_lengths import OperatingPoint
from ..signals import Detect, Reception, SoftDetect, soft
from ..support import limits
from ..support.arrays import Bits, Reals, log2, parts, to_bits
from ..support.errors import InputError, Refusal
from .exhaustive import ExhaustiveSearch

T = TypeVar("T")
# The default ranges, and the SNRs that they are derived over, cover words this far from power 1.
_LOUDEST = 256


def _kept(scheme: Any, name: object, make: Callable[[], T]) -> T:
    """Every copy of a design asks again. The scheme keeps these, as it may not be hashable."""
    kept = vars(scheme).setdefault("_kept_tables", {})
    if name not in kept:
        kept[name] = make()
    return kept[name]


def word_limit(key: str, bits: int, remedy: str) -> Refusal | None:
    """The refusal of a search that would try 2^bits words one by one, if those are too many."""
    most = log2(limits.EXHAUSTIVE_WORDS)
    if bits <= most:
        return None
    return Refusal(key, f"a block has 2^{bits} words, and the limit is 2^{most}", remedy)


def word_table(scheme: Any, code: BlockCode | None = None) -> WordTable:
    """The words of a scheme's block. Raises `Refusal` if they are too many to write out."""

    def written_out() -> WordTable:
        block, frame = code or scheme.code, scheme.frame
        if not isinstance(block, BlockCode):
            raise Refusal("", f"{scheme.name} is no block scheme, so it needs cores of its own")
        size = frame.slots * block.bits // frame.bits * frame.tx_indices << block.bits
        key = f"{scheme.name} has no cores at this size"
        if why := word_limit(key, block.bits, "use --engine float"):
            raise why
        if size > limits.CODEBOOK_VALUES:
            cause = f"its words hold {size:,} values, and the limit is {limits.CODEBOOK_VALUES:,}"
            raise Refusal(key, cause, "use --engine float")
        return WordTable(block.codewords(frame).dense(frame.tx_indices).astype(complex))

    return _kept(scheme, "words", written_out)


class LinearSearch:
    """Tries every word of each block. The lowest label wins a tie."""

    def __init__(self, table: WordTable, form: LinearMetric):
        self.bits, self.slots, self.form = table.bits, table.slots, form

    def _statistics(self, received: Reception) -> tuple[Reals, int]:
        """Those of each block, and the blocks of a frame."""
        samples, gains = parts(received.samples), parts(received.gains)
        vectors = block_vectors(gains.astype(samples.dtype, copy=False), samples, self.slots)
        return self.form.evaluate(vectors), (samples.shape[1] - gains.shape[2] + 1) // self.slots

    def __call__(self, received: Reception) -> Bits:
        statistics, blocks = self._statistics(received)
        labels = least(statistics, self.form.weights.astype(statistics.dtype))
        return to_bits(labels.reshape(len(received.samples), blocks), self.bits)

    def llrs(self, method: str, received: Reception) -> Reals:
        statistics, blocks = self._statistics(received)
        weights = self.form.weights * soft.per_noise(received.noise_variance)
        found = soft.linear_differences(
            statistics, weights.astype(statistics.dtype), soft.LEAST[method]
        )
        return found.reshape(len(received.samples), blocks * self.bits)


class CodebookML(Detector[Any]):
    """Tries every word. A subclass may search faster in floating point, and keep these cores."""

    name, optimal = "ml", True
    # Whether the metric has the terms in H^H H.
    energy = True

    def table(self, design: DesignOf[Any]) -> WordTable:
        return word_table(design.scheme)

    def shape(self, design: DesignOf[Any]) -> tuple[int, ...]:
        """The gains that the search sees, as `Design.gains_shape` gives them."""
        return design.gains_shape

    def form(self, design: DesignOf[Any]) -> LinearMetric:
        table, (draws, taps, _, _) = self.table(design), self.shape(design)
        return _kept(
            design.scheme,
            (draws > 1, taps),
            lambda: LinearMetric.of(table.through(taps), draws > 1, self.energy),
        )

    def point(self, design: DesignOf[Any]) -> OperatingPoint:
        channel, frame = design.channel, design.scheme.frame
        per_slot = channel.redrawn_each_slot(frame)
        return codebook_point(self.table(design), channel.statistics(frame), per_slot)

    def build(self, design: DesignOf[Any]) -> Detect:
        return LinearSearch(self.table(design), self.form(design))

    def build_soft(self, design: DesignOf[Any]) -> SoftDetect:
        return partial(
            LinearSearch(self.table(design), self.form(design)).llrs, design.receiver.llr
        )

    def why_no_llrs(self, design: DesignOf[Any]) -> str | None:
        why = self.metric_refusal(design)
        return f"cannot weigh every word, since {why.cause}" if why else None

    def core_refusal(self, design: DesignOf[Any]) -> Refusal | None:
        """Why the codebook cores cannot serve this design, if they cannot."""
        try:
            table = self.table(design)
        except InputError as error:
            return Refusal.of(error)
        if table.slots * table.tx_indices > (most := limits.CORE_STATISTICS // 2):
            size = f"{table.slots:,} x {table.tx_indices:,}"
            cause = f"a word has {size} values, and a core takes {most:,}"
            return Refusal("", cause, "use --engine float")
        if not 1 / _LOUDEST <= (power := table.energy / table.slots) <= _LOUDEST:
            return Refusal(
                "",
                f"the words have a mean energy of {power:.3g} in a slot, and the cores expect "
                "about 1",
                "normalise them, or use --engine float",
            )
        return self.metric_refusal(design)

    def metric_refusal(self, design: DesignOf[Any]) -> Refusal | None:
        """Why the words or the weights of their metric cannot be written out, if they cannot."""
        try:
            self.form(design)
        except InputError as error:
            return Refusal.of(error)
        return None

    def input_words(self, design: DesignOf[Any], point: OperatingPoint) -> Defaults:
        return codebook_words(design.fixed, self.table(design), point)

    def word_lengths(self, design: DesignOf[Any]) -> Defaults:
        if self.core_refusal(design):
            return {}
        return self.input_words(
            design, _kept(design.scheme, repr(design.channel), lambda: self.point(design))
        )

    def hardware(self, design: DesignOf[Any]) -> Defaults:
        if self.core_refusal(design):
            return {}
        rx = design.channel.rx_antennas
        return {"lanes": codebook_lanes(design.hardware, self.table(design), self.form(design), rx)}

    def model(self, design: DesignOf[Any]) -> DetectorModel:
        if why := self.core_refusal(design):
            raise why
        return self.integer_model(design)

    def integer_model(self, design: DesignOf[Any]) -> DetectorModel:
        table = self.table(design)
        metric = CodebookMetric(table, design.fixed, design.gains_shape)
        blocks = design.scheme.frame.bits // table.bits
        return CodebookDetectorModel(metric, blocks, design.gains_shape, design.hardware.lanes)


class FrameML(CodebookML):
    """The default of every scheme, for which a whole frame is one word."""

    def build(self, design: DesignOf[Any]) -> Detect:
        return ExhaustiveSearch(design.scheme.frame, design.scheme.map)

    def table(self, design: DesignOf[Any]) -> WordTable:
        return word_table(
            design.scheme, BlockCode(design.scheme.frame.bits, design.scheme.map, whole=True)
        )

    def core_refusal(self, design: DesignOf[Any]) -> Refusal | None:
        # A fault in a user's `map` belongs to the first run, not to making the design.
        try:
            return super().core_refusal(design)
        except Exception as error:
            return Refusal("", f"the scheme's map raises {type(error).__name__}: {error}")
