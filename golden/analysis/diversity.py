"""Diversity order and coding gain: the rank and determinant criteria."""

import math
from dataclasses import dataclass

from ..codewords.codes import TrellisCode
from ..design import Design
from .paths import event_spectrum
from .search import EventSearch
from .spectrum import Spectrum
from .units import unit_of
from .words import closest_neighbours

_LARGEST_LOG = 700.0


@dataclass(frozen=True)
class Witness:
    """The closest pair: each codeword's bits, or each trellis step's input bits from `state`."""

    sent: str
    rival: str
    state: int | None


@dataclass(frozen=True)
class Diversity:
    """rank:        the least rank of a difference, seen through the transmit covariance
    order:       rank times the receive antennas; None without fading
    product:     the least product of the nonzero eigenvalues at that rank, named by `criterion`;
                 None if no float holds it
    coding_gain: product ** (1 / rank)
    exact:       if not, some pairs were not tried, and the figures are upper limits
    """

    order: int | None
    rank: int
    criterion: str
    product: float | None
    coding_gain: float
    exact: bool
    method: str
    witness: Witness


def diversity(design: Design, spectrum: Spectrum | None = None, seed: int = 0) -> Diversity:
    """Without the `spectrum` of a block code, only neighbouring words are tried."""
    unit = unit_of(design, seed)
    code = unit.code
    frame = design.link.frame
    fading = spectrum.fading if spectrum else unit.fading
    if isinstance(code, TrellisCode):
        spectrum = spectrum or event_spectrum(code, frame, fading, seed)
        search = EventSearch(code, frame, fading, spectrum.worst)
        exact, worst = search.run(), search.worst
        method = (
            "error events of any length" if exact else "a search of error events that hit its limit"
        )
        width, gap = code.trellis.input_bits, " "
    else:
        exact, width, gap = spectrum is not None and not spectrum.sampled, 1, ""
        if spectrum and exact:
            worst, method = spectrum.worst, "all pairs of codewords"
        else:
            worst = closest_neighbours(code, frame, fading, seed)
            method = "a seeded sample of pairs that differ in one or two bits"
            if spectrum:
                method += ", and the union bound's pairs"
                if not spectrum.worst.beaten_by(worst.rank, worst.log_product):
                    worst = spectrum.worst
    sent, rival = (
        gap.join(f"{x:0{width}b}" for x in side) for side in (worst.sent, worst.competitor)
    )
    criterion = "product distance" if fading.fast else "determinant"
    product = math.exp(worst.log_product) if abs(worst.log_product) < _LARGEST_LOG else None
    return Diversity(
        order=worst.rank * design.channel.rx_antennas if fading.scattered else None,
        rank=worst.rank,
        criterion=criterion if fading.scattered else "squared distance",
        product=product if worst.rank else 0.0,
        coding_gain=math.exp(worst.log_product / worst.rank) if worst.rank else 0.0,
        exact=exact,
        method=method,
        witness=Witness(sent, rival, worst.state),
    )
