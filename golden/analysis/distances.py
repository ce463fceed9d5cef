"""The distance spectrum of a convolutional code on AWGN."""

from typing import Any

import numpy as np

from ..codewords.codes import TrellisCode
from ..support.arrays import Ints, int_range, to_bits
from .spectrum import Spectrum

# Terms up to this many times the free distance are summed. Later ones matter only where the bound
# is too high to be of use.
_REACH = 3
_MOST_LABELS, _MOST_STEPS = 256, 10_000


def _units(code: TrellisCode) -> tuple[Ints, float] | None:
    """Each label's squared distance from label 0, in whole units, and that unit.

    None unless the distance of two labels depends only on their XOR, so that one sent path stands
    for all.
    """
    count = 1 << int(code.trellis.label.max()).bit_length()
    if count > _MOST_LABELS:
        return None
    labels = int_range(count)
    points = code.send(labels[None]).value[0].sum(axis=1)
    apart = np.abs(points[:, None] - points) ** 2
    unit = float(apart[0, 1:].min())
    whole = np.rint(apart[0] / (unit or 1)).astype(np.int64)
    return (
        (whole, unit)
        if unit and np.allclose(apart, unit * whole[labels[:, None] ^ labels])
        else None
    )


def with_all_lengths(code: TrellisCode, short: Spectrum) -> Spectrum:
    """The spectrum of a linear code over events of any length, where that can be counted."""
    trellis, found = code.trellis, None if short.fading.scattered else _units(code)
    if found is None or not code.linear:
        return short
    (whole, unit), inputs = found, 1 << trellis.input_bits
    size = _REACH * round(np.exp(short.worst.log_product) / unit) + 1
    wrong = to_bits(int_range(inputs)[:, None], trellis.input_bits).sum(axis=1)
    # For each state and distance: the open events, and their wrong bits.
    events, ended = np.zeros((2, trellis.states, size)), np.zeros(size)
    events[0, 0, 0] = 1
    for step in range(_MOST_STEPS):
        later = np.zeros_like(events)
        for taken in range(step == 0, inputs):
            moved = np.stack([events[0], events[1] + wrong[taken] * events[0]])
            distances = whole[trellis.label[:, taken]]
            for d in np.unique(distances[distances < size]).tolist():
                states = np.flatnonzero(distances == d)
                target: Any = slice(None), trellis.next_state[states, taken], slice(d, None)
                np.add.at(later, target, moved[:, states, : size - d])
        ended += later[1, 0]
        later[:, 0], events = 0, later
        if not events.any():
            break
    terms = np.flatnonzero(ended)
    modes = np.zeros((len(terms), 2, 1))
    modes[:, 1, 0] = terms * unit
    method = f"the code's distance spectrum, up to {_REACH} times its free distance"
    method += ", so not a strict bound"
    weights = ended[terms, None] / trellis.input_bits
    return Spectrum(short.fading, modes, weights, short.worst, 1, 1, False, step + 1, method)
