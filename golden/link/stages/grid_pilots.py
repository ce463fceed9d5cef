"""Channel estimates from the pilots on a waveform's grid."""

from functools import cached_property

import numpy as np

from ...support import limits
from ...support.errors import Refusal
from ...waveforms.estimator import Estimator
from ...waveforms.expansion import Expansion
from ..stage import Described, Receive, Stage

_KEY = "receiver.csi = 'pilots'"
# A Karhunen-Loeve basis has about so many functions more than the time-bandwidth product.
_EXTRA_FUNCTIONS = 12
# With this share of the channel's power unknown at any SNR, the BER is likely to have a floor.
_FLOOR_SHARE = 0.01


class GridEstimation(Stage):
    """The detector is given gains that are estimated from the samples, never the true ones."""

    name = "estimator"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.waveform is not None and design.receiver.csi == "pilots"

    @cached_property
    def estimator(self) -> Estimator:
        grid = self.link.grid
        frame = self.link.frame
        covariance = self.design.channel._tap_covariance(frame, self.link.gains_shape[0])
        data_energy = frame.energy / grid.waveform.segments - grid.pilot_energy
        return Estimator(grid, Expansion.of(covariance), data_energy / len(grid.free))

    def check(self) -> None:
        channel = self.design.channel
        frame = self.link.frame
        if channel.redrawn_each_slot(frame) and not channel.drifts:
            cause = f"the gains of {channel.name} are new in each slot, so no pilot can tell them"
            raise Refusal(_KEY, cause, "use 'perfect'")
        taps = self.link.gains_shape[1]
        at_once = channel._tap_covariance(frame, 1)[0]
        if len(at_once) != taps or not np.trace(at_once).real > 0:
            cause = f"the statistics of {channel.name} do not give the powers of its {taps} taps"
            raise Refusal(_KEY, cause, "give them as `Statistics.profile`, or use 'perfect'")
        if (work := self._work()) > limits.FRAME_WORK:
            cause = f"the estimator holds {work:,} values, and the limit is {limits.FRAME_WORK:,}"
            raise Refusal(_KEY, cause, "use a shorter frame, fewer transmit antennas, or 'perfect'")

    def _work(self) -> int:
        """About the size of the estimator's largest array."""
        grid = self.link.grid
        times, taps, tx, _ = self.link.gains_shape
        cycles = self.design.channel._doppler() * times
        functions = min(round(2 * cycles) + _EXTRA_FUNCTIONS, times)
        unknowns = functions * taps * tx
        reserved = grid.waveform.segments * (grid.waveform.length - len(grid.free))
        return max(times * max(functions, taps**2), unknowns * max(unknowns, reserved))

    def warning(self) -> str | None:
        share = self.estimator.filter(0.0)[1] / self.estimator.expansion.power
        if share < _FLOOR_SHARE:
            return None
        return (
            f"{_KEY}: even without noise, the pilots miss {share:.0%} of this channel's power, so "
            "the BER may have a floor; use more symbols of fewer subcarriers, or another waveform"
        )

    def receive(self, inner: Receive) -> Receive:
        estimator = self.estimator
        return lambda received: inner(estimator(received))
