"""The regularised solve behind every zero-forcing and MMSE estimate."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def regularised_solve(
    gram: NDArray[Any], loading: NDArray[Any] | float, right: NDArray[Any] | None = None
) -> NDArray[Any]:
    """(gram + diag(loading))^-1 right, for a batch of real or complex problems.

    Args:
        gram: (..., n, n).
        loading: What is added to the diagonal. It broadcasts to (..., n).
        right: (..., n, columns). Without it, the result is the inverse itself.
    """
    identity = np.eye(gram.shape[-1], dtype=gram.real.dtype)
    system = gram + np.asarray(loading)[..., None] * identity
    return np.linalg.inv(system) if right is None else np.linalg.solve(system, right)
