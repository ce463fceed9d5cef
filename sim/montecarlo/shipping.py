"""Pickles that carry a user's code to workers, which may be unable to import it."""

import io
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import cloudpickle

_LRU_CACHE = type(lru_cache(print))


def _lru_cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**options)(function)


class _Pickler(cloudpickle.CloudPickler):
    """Cloudpickle fails on the lock of a `cached_property`, and only names a cached function."""

    def reducer_override(self, thing: Any) -> Any:
        if type(thing) is cached_property:
            return cached_property, (thing.func,), {"attrname": thing.attrname}
        if type(thing) is _LRU_CACHE and self._goes_by_value(thing.__module__):
            return _lru_cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)

    @staticmethod
    def _goes_by_value(module: str) -> bool:
        packages = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        return module.partition(".")[0] in packages


def dumps(thing: object) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(thing)
    return buffer.getvalue()
