"""The integer models of a space-time trellis code: its labels are the words of a codebook."""

from ...fixed.codebook.metric import CodebookMetric
from ...fixed.codebook.models import CodebookInputs
from ...fixed.fec.trellis import branch_metrics, metric_shift
from ...fixed.models import Traffic, bits_port
from ...fixed.ports import LAST
from ...support.arrays import Ints
from ...support.options import Fixed
from ...trellis.tables import Trellis
from ...trellis.viterbi import viterbi


class STTCDetectorModel(CodebookInputs):
    """Each label's metric, cut to `metric_bits`, then Viterbi with a sliding traceback."""

    def __init__(
        self,
        metric: CodebookMetric,
        trellis: Trellis,
        slots: int,
        gains_shape: tuple[int, ...],
        fixed: Fixed,
    ):
        super().__init__(metric, slots, gains_shape)
        self.trellis, self.metric_bits, self.traceback = trellis, fixed.metric_bits, fixed.traceback
        self.shift = metric_shift(fixed, metric.unit, metric.bound)
        self.output = bits_port(slots - trellis.tail, trellis.input_bits, LAST)

    def decide(self, inputs: Traffic) -> Ints:
        samples = inputs["samples"]["samples"]
        exact = self.metric.metrics(inputs["channel"]["gains"], samples)
        exact = exact.reshape(*samples.shape[:2], len(self.metric.weights))
        cut = branch_metrics(exact, self.shift, self.metric_bits)
        return viterbi(self.trellis, cut, self.traceback)
