"""What exists only so that programs written against an earlier release keep working."""

import dataclasses
import sys
from collections.abc import Mapping
from typing import Any, ClassVar

from .errors import InputError

_PACKAGE = "indexmod."
# The attributes that a subclass may replace with a field, and the values that do so.
_REPLACEABLE: dict[str, Any] = {
    "name": object,
    "detectors": object,
    "detectors_with_noise": object,
    "frame": object,
    "block_frame": object,
    "constellation": object,
    "drifts": bool,
    "unit_gains": bool,
    "words_in_digest": bool,
    "word_keys": Mapping,
    "formulas": Mapping,
    "cores": (str, tuple),
}
# Keys that the first release lacked. The second lets a subclass give them another default.
_SECOND_KEYS = ("labelling", "precoder", "nakagami_m")


class OldHooks:
    """The methods through which a scheme of the first release described its detectors."""

    # The detectors that must be told the noise variance, beside those with `needs_noise`.
    detectors_with_noise: ClassVar[tuple[str, ...]] = ()

    def receiver_defaults(self: Any, detector: str) -> dict[str, Any]:
        """The keys of [receiver] that only this detector takes, with their defaults."""
        return {name: default for name, (_, default) in self.detector_named(detector).keys.items()}

    def check_link(self, channel: Any, receiver: Any) -> None:
        """Raise `InputError` if this receiver cannot serve this channel."""


class _TwoMeanings:
    """A field of a user's subclass, whose name a later release has taken for something else.

    Package code that spells the name out gets the package's attribute. All other code gets the
    field, and so does package code that goes through the fields, such as `table`. This serves
    every name, so no release has to reserve any.
    """

    def __init__(self, name: str, owner: type, default: Any):
        self.name = name
        self.owner = owner
        self.default = default

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self.name] = value

    def __get__(self, instance: Any, kind: type) -> Any:
        value = self.default if instance is None else vars(instance)[self.name]
        caller = sys._getframe(1)
        spelled_out = self.name in caller.f_code.co_names or self.name in caller.f_code.co_consts
        if not (spelled_out and caller.f_globals.get("__name__", "").startswith(_PACKAGE)):
            return value
        return value if self._replaces_ours(value) else self._ours(instance, kind)

    def _replaces_ours(self, value: Any) -> bool:
        if not (field := _fields(self.owner).get(self.name)):
            return callable(value) or isinstance(value, _REPLACEABLE.get(self.name, ()))
        try:
            field.metadata["parse"](value)
        except InputError:
            return False
        return self.name in _SECOND_KEYS

    def _ours(self, instance: Any, kind: type) -> Any:
        member = next(vars(b)[self.name] for b in self.owner.__mro__ if self.name in vars(b))
        if hasattr(member, "attrname") and instance is not None:
            return member.func(instance)  # a cached property would overwrite the field
        return member.__get__(instance, kind) if hasattr(member, "__get__") else member


def _fields(kind: type) -> dict[str, Any]:
    return {f.name: f for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}


def _package_base(kind: type) -> Any:
    return next(base for base in kind.__mro__ if base.__module__.startswith(_PACKAGE))


def _is_taken(name: str, base: Any) -> bool:
    """Whether a subclass's field of this name may mean something else than the package does."""
    if name in _fields(base):
        return name in (*_SECOND_KEYS, *base.later_keys)
    return hasattr(base, name) and _REPLACEABLE.get(name) is not object


def inherit_no_defaults(kind: type) -> None:
    """Keep a new subclass's required fields from taking a package attribute as their default."""
    base = _package_base(kind)
    if kind is base:
        return
    for name, hint in getattr(kind, "__annotations__", {}).items():
        unset = name not in vars(kind) and name not in _fields(kind)
        if unset and "ClassVar" not in str(hint) and _is_taken(name, base):
            setattr(kind, name, dataclasses.field())


def separate_own_fields(kind: type) -> None:
    """Let a subclass's fields and the package's attributes of the same names exist side by side."""
    base = _package_base(kind)
    if kind is base or "_fields_separated" in vars(kind):
        return
    for name, field in _fields(kind).items():
        if "parse" not in field.metadata and _is_taken(name, base):
            setattr(kind, name, _TwoMeanings(name, base, field.default))
    kind._fields_separated = True  # type: ignore[attr-defined]
