"""The union bound on the BER of ML detection with a perfectly known channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..codewords.codes import BlockCode, TrellisCode
from ..design import Design
from ..linear.system import System
from ..signals import Frame
from ..support.arrays import Reals
from ..support.errors import Refusal
from .dispersion import Dispersion
from .distances import with_all_lengths
from .fading import NotComputable
from .large import TOO_LARGE_REMEDY, layout_spectrum
from .paths import event_spectrum
from .spectrum import Spectrum
from .suspects import repeated_blocks
from .units import unit_of
from .words import can_list, can_list_all, word_spectrum

_MOST_LISTED_BITS = 14


@dataclass(frozen=True)
class Bound:
    """`ber` at each SNR, and its standard error: zero unless the pairs were `sampled`.

    A `truncated` sum lacks a trellis's long error events, and so need not lie above the BER.
    """

    ber: Reals
    error: Reals
    sampled: bool
    truncated: bool
    method: str


def _problem_spectrum(
    code: BlockCode, frame: Frame, fading: Dispersion, system: System, seed: int
) -> Spectrum:
    """The spectrum of one of a system's problems, which is a block or a segment."""
    if len(fading.roots) == 1 and can_list_all(code, frame, fading):
        return word_spectrum(code, frame, fading, seed)
    return layout_spectrum(code, system.form, fading, seed, repeated_blocks(system, seed))


def distance_spectrum(design: Design, seed: int = 0) -> Spectrum:
    unit = unit_of(design, seed)
    code, fading = unit.code, unit.fading
    frame = design.link.frame
    if isinstance(code, TrellisCode):
        return with_all_lengths(code, event_spectrum(code, frame, fading, seed))
    if unit.system and isinstance(fading, Dispersion):
        return _problem_spectrum(code, frame, fading, unit.system, seed)
    # A few sent words, each against all others, give a rougher estimate than a layout's pairs.
    # The designs that were released keep that estimate.
    prefers_layout = design.scheme.beyond_own_detectors and code.bits > _MOST_LISTED_BITS
    if code.large or (can_list(code, frame, fading) and not prefers_layout):
        return word_spectrum(code, frame, fading, seed)
    too_many = f"2^{code.bits} codewords are too many to go through"
    try:
        block = System.of(design).block
    except Refusal as why:
        raise NotComputable(f"{too_many}, and {why.cause}", TOO_LARGE_REMEDY) from None
    if code.bits % block.layout.bits:
        raise NotComputable(f"{too_many}, and are no whole blocks of a layout", TOO_LARGE_REMEDY)
    return layout_spectrum(code, block, fading, seed)


def _method(spectrum: Spectrum) -> str:
    sample = f"a seeded sample of {spectrum.sent:,} of the {spectrum.population:,}"
    if spectrum.method:
        text = spectrum.method
    elif spectrum.steps:
        text = f"truncated to error events of up to {spectrum.steps} steps, so not a strict bound"
        text += f"; estimated from {sample} sent paths" if spectrum.sampled else ""
    elif spectrum.sampled:
        text = f"estimated from {sample} sent words, each against all others"
    else:
        text = f"all pairs of the {spectrum.population:,} codewords"
    if spectrum.thinned:
        text += f"; summed over a weighted sample of {len(spectrum.modes):,} distances"
    return text


def bound_of(spectrum: Spectrum, snr_db: Sequence[float]) -> Bound:
    count = spectrum.weights.shape[1]
    batches = np.zeros((len(snr_db), count))
    for row, db in enumerate(snr_db):
        batches[row] = spectrum.fading.error_probability(spectrum.modes, db) @ spectrum.weights
    sampled = spectrum.sampled or spectrum.thinned
    error = batches.std(axis=1, ddof=1) / np.sqrt(count) if sampled else np.zeros(len(snr_db))
    return Bound(batches.mean(axis=1), error, sampled, bool(spectrum.steps), _method(spectrum))


def union_bound(design: Design, snr_db: Sequence[float], seed: int = 0) -> Reals:
    """The bound at each SNR, whatever the design's receiver. At low SNR it exceeds 1/2.

    `analyse` tells whether it was sampled or truncated. Raises `NotComputable` if there is none.
    """
    return bound_of(distance_spectrum(design, seed), snr_db).ber
