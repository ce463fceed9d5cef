"""The SIMD kernel of `arrays.rounded_product`, which rounds its sums in registers."""

from typing import Any

import numpy as np

from .compiler import lean_jit
from .simd import cast, view


@lean_jit
def rounded_product(left: Any, right: Any, found: Any) -> None:
    """found[f] = left @ right[f]. The columns of `right` and `found` are cut into lanes."""
    lanes, out, last = view(right), view(found), len(left) - 1
    for f in range(len(right)):
        # Four rows share a load, and hide each other's latency. The last row may be repeated.
        for i in range(0, len(left), 4):
            j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
            for part in range(right.shape[2]):
                a = b = c = d = cast(0, np.float64)
                for n in range(left.shape[1]):
                    x = lanes[f, n, part]
                    a, b = a + x * left[i, n], b + x * left[j, n]
                    c, d = c + x * left[k, n], d + x * left[m, n]
                out[f, i, part], out[f, j, part] = cast(a, np.float32), cast(b, np.float32)
                out[f, k, part], out[f, m, part] = cast(c, np.float32), cast(d, np.float32)
