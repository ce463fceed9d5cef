"""ML for any layout that is small enough, by trying every word."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..linear.demapper import WordCosts
from ..linear.layout import Layout
from ..linear.operators import Operator
from ..linear.system import System
from ..support import limits
from ..support.arrays import Reals, int_range, log2, to_bits
from .general import GeneralDetector


@lru_cache(maxsize=2)
def _words(layout: Layout) -> Reals:
    """Every x, as (size, words)."""
    return layout.modulate(to_bits(int_range(1 << layout.bits)[:, None], layout.bits)).T.copy()


class EveryWord(GeneralDetector):
    """Exact ML, where a scheme's own search does not apply. The lowest label wins a tie."""

    name = "ml"
    optimal = True
    needs_noise = False

    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> WordCosts:
        errors = A.matrix @ _words(layout).astype(A.dtype) - y[..., None]
        return WordCosts(np.einsum("prw,prw->pw", errors, errors) / (2 * A.noise_variance(N0)))

    def too_large(self, system: System) -> str | None:
        bits = system.form.layout.bits
        most = log2(limits.EXHAUSTIVE_WORDS)
        return f"a block has 2^{bits} words, and the limit is 2^{most}" if bits > most else None

    def work(self, system: System, **keys: Any) -> int:
        return max(system.rows, system.columns) << system.form.layout.bits
