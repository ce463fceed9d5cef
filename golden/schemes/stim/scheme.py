"""Space-time index modulation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ...detectors.base import DesignOf
from ..base import Table
from . import rate
from .detectors import MMSE, OneStage, RingML, ThreeStage, TwoStage, Viterbi
from .mapping import STIMMapping


@dataclass(frozen=True, kw_only=True)
class STIM(STIMMapping):
    """Space-time index modulation (STIM): bits choose the used slots, their antennas and symbols.

    A frame has a cyclic prefix, so it survives multipath. Its bits are those of the antennas, then
    the rank of the pattern of used slots, then those of the symbols.

    The paper's detectors are "3ssd" and "2ssd", which pass messages after an MMSE stage. "1ssd"
    passes messages with no such stage. "viterbi" searches around the ring of slots. "mmse" and
    the exact "ml" have no core.

    It is from "Space-Time Index Modulation", by Jacob, Lakshmi Narasimhan and Chockalingam.

    Args:
        tx_antennas: The number of transmit antennas, a power of two.
        slots: The slots in a frame, N, without the prefix.
        used_slots: How many of them carry a symbol, k. The others are silent.
        modulation: The constellation, such as "bpsk", "qpsk", "8psk" or "16qam".
        labelling: Which bits each point carries. The default is a Gray code.
        active_antennas: Our extension, which the paper leaves open. A used slot is a word of `GSM`
            on this many RF chains. It takes the general detectors, and has no cores.

    Keys:
        receiver.iterations: The passes in each stage of message passing.
        receiver.damping: The weight of the old message.
        fixed.iterations: The passes that the engines ask of the core. The default is
            `receiver.iterations` if that is given, and otherwise 6, or 7 for "1ssd". Its field in
            the `settings` port has at least 4 bits.
        fixed.log_bits: The length of a log-domain message, which spans 8 nats.
        fixed.probability_bits: The fraction bits of a probability.
        fixed.least_noise: The lowest noise variance that the core assumes. Variances resolve an
            eighth of it. The default is a quarter of the noise variance at BER 1e-4.
        fixed.metric_bits: The signed length of the matched filter's outputs z and G.
        fixed.metric_range: The full scale of z and G.
        hardware.lanes: The receive antennas that the detector handles in one clock. It must
            divide `rx_antennas`. The default is 2, or 4 for "viterbi", where that divides.

    Example:
        >>> STIM(tx_antennas=2, slots=8, used_slots=7, modulation="qpsk").frame.bits
        24
    """

    words_in_digest: ClassVar[bool] = True

    name: ClassVar[str] = "stim"
    detectors: ClassVar[tuple[Any, ...]] = (
        ThreeStage(),
        TwoStage(),
        OneStage(),
        Viterbi(),
        MMSE(),
        RingML(),
    )
    formulas: ClassVar[Mapping[str, Callable[..., float]]] = {
        "stim-rate": lambda x, **given: rate.rate(used_slots=x, **given),
        "stim-gain": lambda x, **given: rate.gain_over_ofdm(slots=x, **given),
    }

    def extra_tables(self, design: DesignOf[Any]) -> list[Table]:
        if self.beyond_own_detectors:
            return []
        alphabet, taps = (self.tx_antennas, len(self.constellation)), design.gains_shape[1]
        best_slots = rate.best_slots(*alphabet)
        choices = {
            "this design": (self.slots, self.used_slots),
            "best k for this N": (self.slots, rate.best_used_slots(self.slots, *alphabet)),
            "best N for k = N - 1": (best_slots, best_slots - 1),
        }
        rows = []
        for name, (slots, used) in choices.items():
            ours = rate.rate(slots, used, taps, *alphabet)
            ofdm = rate.rate(slots, slots, taps, 1, alphabet[1])
            rows.append((name, slots, used, ours, 100 * (ours / ofdm - 1)))
        smooth = rate.best_slots(*alphabet, whole_bits=False)
        note = (
            "The best k has the highest rate. The best N gains most over one-antenna OFDM with the "
            f"same alphabet; if slot bits were not rounded down, it would be {smooth}."
        )
        headings = ("Choice", "N", "k", "Rate", "% over OFDM")
        return [Table("stim_sizes", "STIM's best sizes", headings, rows, note)]
