"""Channel estimates with a Gaussian error of a given variance."""

from dataclasses import replace

from ...signals import Reception
from ...signals.randomness import complex_normal
from ..stage import Air, Described, Stage


class EstimationError(Stage):
    """It adds `receiver.csi_error` to the gains that the detector is given."""

    name = "csi_error"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return bool(design.receiver.csi_error)

    def propagate(self, signal: Reception, air: Air) -> Reception:
        error = complex_normal(air.rng, signal.gains.shape, self.design.receiver.csi_error)
        return replace(signal, gains=signal.gains + error)
