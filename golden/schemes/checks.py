"""Checks on a user's scheme: what it sends, what its detector returns, and its energy."""

import logging
import math
from typing import Any

import numpy as np

from ..codewords.codes import TrellisCode, checked
from ..signals import Detect, Reception, Transmission
from ..signals.randomness import generator, random_bits
from ..support import limits
from ..support.arrays import Bits, to_bits
from ..support.errors import InputError, brief
from .base import Scheme

_ENERGY_FRAMES = 1 << 12
# A declared energy may be rounded this much: 0.04 dB.
_ENERGY_TOLERANCE = 0.01


def is_own(part: object) -> bool:
    """Whether its class is defined outside the package."""
    return not type(part).__module__.startswith("indexmod.")


def checked_map(scheme: Scheme, bits: Bits) -> Transmission:
    """`map` gets a copy, because the sent bits are compared with the detected ones later."""
    if not len(bits):
        return scheme.map(bits)
    return checked(scheme.map(bits.copy()), len(bits), scheme.frame, whole=True)


def checked_detector(scheme: Scheme, detect: Any) -> Detect:
    if not callable(detect):
        raise InputError(
            f"the scheme's detector returns {brief(detect)}; return a function from a Reception "
            "to bits"
        )

    def run(received: Reception) -> Bits:
        shape, result = (len(received.samples), scheme.frame.bits), detect(received)
        found = np.asarray(result)
        if found.shape != shape or found.dtype.kind not in "biuf":
            what = f"the shape {found.shape}" if found.dtype.kind in "biuf" else brief(result)
            raise InputError(
                f"the scheme's detector gives {what}; give bits of (frames, bits) = {shape}"
            )
        if (wrong := (found != 0) & (found != 1)).any():
            raise InputError(
                f"the scheme's detector gives the value {found[wrong][0]}; give only 0 and 1, one "
                "bit an element"
            )
        return (found != 0).view(np.uint8)

    return run


def _trial_bits(scheme: Scheme) -> Bits:
    """Every frame where they are few, else random ones."""
    frame = scheme.frame
    frames = min(max(limits.FRAME_WORK // 16 // max(frame.slots, frame.bits), 16), _ENERGY_FRAMES)
    if frame.bits < frames.bit_length():
        return to_bits(np.arange(1 << frame.bits, dtype=np.int64)[:, None], frame.bits)
    return random_bits(generator(0), frames, frame.bits)


def warn_of_energy(scheme: Scheme) -> None:
    """Compare `Frame.energy` with what is sent. Pilots and a trellis's tail may be left out."""
    bits, declared = _trial_bits(scheme), scheme.frame.energy
    sent = checked_map(scheme, bits)
    # Chains on one transmit index add before they are squared.
    together = sent.tx_index[..., None] == sent.tx_index[..., None, :]
    value = sent.value.astype(complex)
    slots = np.einsum("fsc,fscd,fsd->fs", value, together, value.conj()).real
    charged = ((sent.tx_index != sent.tx_index[0]) | (value != value[0])).any(axis=(0, 2))
    tail = code.trellis.tail if isinstance(code := scheme.code, TrellisCode) else code.overhead
    charged[len(charged) - tail :] = False
    sampled = len(bits).bit_length() <= scheme.frame.bits
    for energies in (slots.sum(axis=1), slots[:, charged].sum(axis=1)):
        mean = float(energies.mean())
        scatter = 5 * sampled * float(energies.std()) / math.sqrt(len(bits))
        if abs(mean - declared) <= _ENERGY_TOLERANCE * declared + scatter:
            return
    logging.getLogger("indexmod").warning(
        "warning: %s has Frame.energy = %.4g, but its data slots send %.4g on average%s; correct "
        "it, unless the difference is a tail or a prefix",
        *(scheme.name, declared, mean),
        f", so its Eb/N0 is off by {10 * math.log10(declared / mean):+.1f} dB" if mean else "",
    )
