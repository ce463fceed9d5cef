"""Finding the core of an integer model among those that its scheme has registered."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any, get_type_hints

from ...golden.design import Design
from ...golden.fixed.models import CoreModel
from ...golden.schemes import Scheme
from ...golden.support.errors import InputError, brief
from .. import coded, radio, waveforms
from ..blocks.core import Core, Wrapper


def cores_of(scheme: Scheme) -> Iterator[type[Core]]:
    """Its own, and then those that it inherits."""
    for kind in type(scheme).__mro__:
        listed = vars(kind).get("cores", ())
        for core in import_module(listed).CORES if isinstance(listed, str) else listed:
            if not (isinstance(core, type) and issubclass(core, Core)):
                raise InputError(
                    f"the cores of {scheme.name} hold {brief(core)}; list Core classes"
                )
            yield core


def _generator(scheme: Scheme, model: CoreModel) -> Any:
    known: list[type[Core]] = [*cores_of(scheme), *coded.CORES, *radio.CORES, *waveforms.CORES]
    for core in known:
        if get_type_hints(core)["model"] is type(model):
            core.check(model)
            if issubclass(core, Wrapper):
                return partial(core, inner=_generator(scheme, core.inner_model(model)))
            return core
    raise InputError(
        f"{type(model).__name__} has no core; register one that is annotated with `model: "
        f"{type(model).__name__}`, or use --engine float or fixed"
    )


def checked_generator(design: Design, role: str) -> Any:
    """What makes the design's "mapper" or "detector", if that is small enough to generate."""
    return _generator(design.scheme, design.link.datapath.cores()[role])


def generate(design: Design, role: str) -> Core:
    return checked_generator(design, role)(design.link.datapath.cores()[role])
