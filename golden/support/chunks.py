"""Working through a long batch a few items at a time, so that memory stays bounded."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


def chunks(count: int, step: int) -> Iterator[slice]:
    """Runs of `step` items, or of one if that is less. An empty batch has one empty run."""
    step = max(step, 1)
    return (slice(start, min(start + step, count)) for start in range(0, max(count, 1), step))


def chunkwise(function: Callable[..., Any], *batches: Any, step: int) -> Any:
    """What `function` gives for whole batches, from calls on `step` items of each at a time."""
    found = [function(*(b[part] for b in batches)) for part in chunks(len(batches[0]), step)]
    return found[0] if len(found) == 1 else np.concatenate(found)
