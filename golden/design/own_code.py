"""The parts of a design that a user wrote. They can change while the design's keys do not."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast
from uuid import uuid4

from ..schemes.checks import is_own
from ..support.fingerprint import Fingerprint, derived_names, fingerprint
from .design import Design

F = TypeVar("F", bound=Callable[..., Any])
# Where a design keeps the token that stands for code that has no sure fingerprint.
_TOKEN = "_own_code_token"


def _is_own_detector(design: Design) -> bool:
    """A detector of one of our classes is the user's too, if the user made the instance."""
    detector = design.link.detector
    if is_own(detector):
        return True
    listed = design.link.available_detectors.get(detector.name)
    return detector is not listed and fingerprint([detector]) != fingerprint([listed])


def own_parts(design: Design) -> list[object]:
    """The scheme, channel, code and detector, as far as they are the user's."""
    parts = [part for part in design.sections().values() if is_own(part)]
    return parts + [design.link.detector] * _is_own_detector(design)


def own_fingerprint(design: Design) -> Fingerprint | None:
    """The fingerprint of those parts as they are now. None if the design has none."""
    parts = own_parts(design)
    return fingerprint(parts) if parts else None


def forget_derived(design: Design) -> None:
    """Drop what we have derived from the user's parts, since their code may have changed."""
    if parts := own_parts(design):
        for holder in (design, *parts):
            attributes = getattr(holder, "__dict__", {})
            for name in derived_names(type(holder)):
                attributes.pop(name, None)
        vars(design).pop(_TOKEN, None)


def _version(design: Design) -> object:
    found = own_fingerprint(design)
    if found and found.doubt:
        return found, vars(design).setdefault(_TOKEN, uuid4())
    return found


def cache_by_design(size: int) -> Callable[[F], F]:
    """An LRU cache for a function whose first argument is a design.

    Two designs are equal if their keys are, so the user's code is part of the cache's key.
    """

    def decorate(function: F) -> F:
        @lru_cache(maxsize=size)
        def cached(_: object, *arguments: Any, **options: Any) -> Any:
            return function(*arguments, **options)

        @wraps(function)
        def call(design: Design, *arguments: Any, **options: Any) -> Any:
            return cached(_version(design), design, *arguments, **options)

        vars(call)["cache_clear"] = cached.cache_clear
        return cast(F, call)

    return decorate
