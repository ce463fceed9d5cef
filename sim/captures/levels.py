"""A capture's level: how to scale it, and the signs that it is wrong."""

import logging
import math
from collections import Counter

import numpy as np

from ...golden.design import Design
from ...golden.signals import Reception
from ...golden.support.errors import InputError
from .capture import Capture

_log = logging.getLogger("indexmod")
# The default word lengths clip, and lose, far fewer of a Rayleigh channel's values than these.
_SATURATED_SHARE, _VANISHED_SHARE = 1e-3, 0.05
# Shorter words are soft decisions, which clip by design.
_SOFT_BITS = 6


def _power(capture: Capture, name: str) -> float:
    """The mean power of a sample, or of a path's taps together."""
    total = 0.0
    for batch in capture.batches():
        values = batch.arrays[name].astype(complex)
        taps = values.shape[2] if name == "gains" else 1
        with np.errstate(over="ignore"):
            total += np.mean(np.abs(values) ** 2) * taps * len(values) / capture.frames
    if not 0 < total < math.inf:
        raise InputError(f"{str(capture.path)!r}: the {name} are all 0, or too large to square")
    return float(total)


def _sent_power(design: Design) -> float:
    """The mean power of a sample on the air. The empty cells of a waveform lower it."""
    if not (grid := design.link.grid):
        return 1.0
    pilots = 0.0 if grid.pilots is None else float(np.sum(np.abs(grid.pilots) ** 2))
    data = design.scheme.frame.energy * design.link.frame.bits / design.scheme.frame.bits
    return (data / grid.waveform.segments + pilots) / grid.waveform.length


def automatic_scale(capture: Capture, noise_variance: float) -> float:
    """To gains of mean power 1, as the word lengths assume. Failing those, to such samples."""
    if "gains" in capture.arrays:
        return _power(capture, "gains") ** -0.5
    design, power = capture.design, _power(capture, "samples")
    if not design.link.takes_gains:
        return (power / _sent_power(design)) ** -0.5
    # On AWGN the scale is also the gain, and an estimate of it moves the decision boundaries.
    signal = max(power - noise_variance, power / 10) / _sent_power(design)
    scatter = (1 + min(noise_variance, 1)) / math.sqrt(capture.frames * design.link.frame.slots)
    if abs(signal - 1) < 3 * scatter:
        return 1.0
    _log.warning(
        "warning: without gains, the level is estimated from the samples, which can cost errors; "
        "give it with --scale"
    )
    return signal**-0.5


class Quantisation:
    """The shares of a capture's values that the detector's quantisers clip or lose."""

    def __init__(self, design: Design, quantised: bool):
        self._model = design.link.datapath.required_detector() if quantised else None
        self._ports = [self._model.samples, self._model.channel] if self._model else []
        self._frames, self._sums = 0, Counter[str]()

    def add(self, received: Reception) -> None:
        self._frames += len(received.samples)
        traffic, sums = self._model.stimulus(received) if self._model else {}, {}
        for port in filter(None, self._ports):
            (field,) = port.fields
            sizes = np.abs(traffic[port.name][field.name])
            sums[field.name] = float(np.mean(sizes >= field.span[1]))
            sums["vanished"] = float(np.mean(~sizes.any(axis=(-2, -1))))
        self._sums.update({name: value * len(received.samples) for name, value in sums.items()})

    @property
    def saturated(self) -> dict[str, float]:
        return {n: self._sums[n] / self._frames for n in ("samples", "gains") if n in self._sums}

    def warn(self) -> None:
        for port in filter(None, self._ports):
            (field,) = port.fields
            if self.saturated[field.name] > _SATURATED_SHARE and field.bits >= _SOFT_BITS:
                _log.warning(
                    "warning: %.3g%% of the %s saturate; lower --scale, or raise fixed.%s_range",
                    *(100 * self.saturated[field.name], field.name, port.name.removesuffix("s")),
                )
        if (share := self._sums["vanished"] / self._frames) > _VANISHED_SHARE:
            _log.warning(
                "warning: %.3g%% of the paths round to 0; raise --scale, or the word lengths",
                100 * share,
            )
