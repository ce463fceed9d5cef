"""Approximate message passing (AMP)."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..linear.demapper import Estimate
from ..linear.layout import Layout
from ..linear.operators import Operator
from ..linear.system import System
from ..support.arrays import Reals
from ..support.compiler import falls_back
from ..support.keys import Parser
from ..waveforms import SingleCarrier
from .base import DesignOf
from .ep import ITERATIONS
from .general import GeneralDetector

KERNELS = f"{__package__}.kernels.amp"
# A column with less energy than this, in units of the noise, is taken to have that much.
LEAST_ENERGY = 1e-12
_LEAST_ANTENNAS = 16


@falls_back
def pass_messages(A: Operator, y: Reals, N0: float, layout: Layout, iterations: int) -> Estimate:
    """d is the diagonal of G, and T the power of the interference in a row over the noise's."""
    rows = A.shape[1]
    if fast := A.kernels(KERNELS):
        prior = layout.mean.astype(np.float32), layout.variance.astype(np.float32)
        given = *A.lanes(y, N0), len(y), rows, *prior, layout.tables
        return Estimate(*fast.pass_messages(*given, iterations, LEAST_ENERGY))
    noise = A.noise_variance(N0)
    d = np.maximum(A.column_energies / noise, LEAST_ENERGY)
    x = np.tile(layout.mean, (len(y), 1))
    T = (d * layout.variance).sum(axis=1, keepdims=True) / rows
    onsager = np.zeros_like(x)
    for _ in range(iterations):
        r = x + A.adjoint(y - A.forward(x)) / noise / d + onsager
        tau = (1 + T) / d
        m, v = layout.denoise(r, tau)
        interference = (d * v).sum(axis=1, keepdims=True) / rows
        onsager = (r - x) * interference / (1 + T)
        x = m
        T = (T + interference) / 2
    return Estimate(r, tau)


class AMP(GeneralDetector):
    """Approximate message passing, which inverts nothing. It is for many independent gains.

    It follows "Optimality of Large MIMO Detection via Approximate Message Passing", by Jeon, Ghods,
    Maleki and Studer.

    Keys:
        receiver.iterations: The passes of the matched filter and the denoiser.
    """

    name = "amp"
    needs_matrix = False
    keys: ClassVar[Mapping[str, tuple[Parser, Any]]] = ITERATIONS

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Estimate:
        return pass_messages(A, y, N0, layout, keys["iterations"])

    def weakness(self, system: System, design: DesignOf[Any]) -> str | None:
        law = design.channel.statistics(design.link.frame)
        correlated = any(np.triu(matrix, 1).any() for matrix in (law.transmit, law.receive))
        if law.mean or correlated or not law.gaussian:
            return "it needs independent Rayleigh gains, and may have a floor or diverge on others"
        if system.block.slots > 1 and system.block.basis.all():
            return "a precoder makes the columns of A dependent, so it may have a floor or diverge"
        if not system.apart and system.grid and not isinstance(system.grid.waveform, SingleCarrier):
            return "a waveform makes the columns of A dependent, so it may have a floor or diverge"
        least = max(_LEAST_ANTENNAS, system.form.layout.active_size // system.slots)
        if system.rx < least:
            return f"with fewer than {least} receive antennas, its BER may have a floor"
        return system.too_few_equations(system.columns)
