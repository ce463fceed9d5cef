"""Working through a long batch a few items at a time, so that memory stays bounded."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

# Budgets for the values in a chunk's largest array.
# One such array stays in the processor's cache.
CACHE_VALUES = 1 << 17
# Several such arrays, or a complex one, stay there together.
CACHE_SHARE = 1 << 16
# This only bounds the memory, for work that does not gain from the cache.
MEMORY_VALUES = 1 << 20
# With fewer items in a chunk, Python's overhead costs more than the cache saves.
FEWEST_ITEMS = 16


def items_in(budget: int, values: int) -> int:
    """The items of `values` values each that fit a budget. It is at least 1."""
    return max(budget // values, 1)


def items_in_cache(values: int) -> int:
    """The items of `values` values each that make a fast chunk."""
    return 1 if values > CACHE_VALUES else max(CACHE_VALUES // values, FEWEST_ITEMS)


def chunks(count: int, step: int) -> Iterator[slice]:
    """Runs of `step` items, or of one if that is less. An empty batch has one empty run."""
    step = max(step, 1)
    return (slice(start, min(start + step, count)) for start in range(0, max(count, 1), step))


def filled_chunks(count: int, step: int) -> Iterator[slice]:
    """As `chunks`, but an empty batch has no run."""
    return chunks(count, step) if count else iter(())


def chunkwise(function: Callable[..., Any], *batches: Any, step: int) -> Any:
    """What `function` gives for whole batches, from calls on `step` items of each at a time."""
    found = [function(*(b[part] for b in batches)) for part in chunks(len(batches[0]), step)]
    return found[0] if len(found) == 1 else np.concatenate(found)
