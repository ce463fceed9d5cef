"""Checks on the arrays that users hand to a mapper or a detector."""

import math
from typing import Any

import numpy as np

from ..signals import Reception
from ..support.arrays import Bits, Complexes
from ..support.errors import InputError, brief
from .stage import Described

Axes = dict[str, int]


def sample_axes(design: Described) -> Axes:
    return {"slots": design.link.frame.slots + design.link.prefix, "rx": design.channel.rx_antennas}


def gain_axes(design: Described) -> Axes:
    shape = design.link.gains_shape
    return dict(zip(("draws", "taps", "fades", "rx"), shape))


def describe(axes: Axes) -> str:
    return f"(frames, {', '.join(f'{name} = {length}' for name, length in axes.items())})"


def _numbers(name: str, values: Any, axes: Axes) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; give {describe(axes)}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must be numbers, not {brief(values)}")
    if array.shape[1:] != tuple(axes.values()):
        raise InputError(f"{name} has the shape {array.shape}; this design needs {describe(axes)}")
    return array


def checked_bits(design: Described, bits: Any) -> Bits:
    array = _numbers("bits", bits, {"bits": design.link.bits})
    if ((array != 0) & (array != 1)).any():
        raise InputError("bits holds other values than 0 and 1; give one bit an element")
    return (array != 0).view(np.uint8)


def _finite(name: str, values: Any, axes: Axes) -> Complexes:
    array = _numbers(name, values, axes)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name}{index} is NaN or infinite; drop that frame or mend it")
    return array if array.dtype.kind == "c" else array.astype(complex)


def checked_gains(design: Described, gains: Any, frames: int) -> Complexes:
    """What a user's channel has drawn."""
    array = _finite("the channel's draw", gains, gain_axes(design))
    if len(array) != frames:
        raise InputError(f"the channel's draw has {len(array):,} frames; give {frames:,}")
    return array


def checked_reception(design: Described, received: Any) -> Reception:
    if not isinstance(received, Reception):
        raise InputError(f"a detector takes a Reception, not {brief(received)}")
    samples = _finite("samples", received.samples, sample_axes(design))
    gains = _finite("gains", received.gains, gain_axes(design))
    if len(samples) != len(gains):
        raise InputError(f"samples has {len(samples):,} frames but gains has {len(gains):,}")
    if len(samples) % design.link.span:
        raise InputError(
            f"samples has {len(samples):,} frames, and a codeword takes {design.link.span:,}; give "
            "whole codewords"
        )
    try:
        noise = float(received.noise_variance)
    except (TypeError, ValueError):
        noise = math.nan
    if not 0 <= noise < math.inf:
        raise InputError(f"noise_variance = {brief(received.noise_variance)}: give a number from 0")
    return Reception(samples, gains, noise)
