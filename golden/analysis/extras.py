"""Results that only one scheme has. To add some, write a function and list it in `EXTRAS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..design import Design
from ..schemes import STIM, TCSM, Scheme, stim_rate
from . import tcsm_tables


@dataclass(frozen=True)
class Table:
    """`name` is its key in analysis.json."""

    name: str
    title: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str | float, ...]]
    note: str = ""


def _stim(design: Design) -> list[Table]:
    scheme = design.scheme
    assert isinstance(scheme, STIM)
    alphabet, taps = (scheme.tx_antennas, len(scheme.constellation)), design.prefix + 1
    best_slots = stim_rate.best_slots(*alphabet)
    choices = {
        "this design": (scheme.slots, scheme.used_slots),
        "best k for this N": (scheme.slots, stim_rate.best_used_slots(scheme.slots, *alphabet)),
        "best N for k = N - 1": (best_slots, best_slots - 1),
    }
    rows = []
    for name, (slots, used) in choices.items():
        rate = stim_rate.rate(slots, used, taps, *alphabet)
        ofdm = stim_rate.rate(slots, slots, taps, 1, alphabet[1])
        rows.append((name, slots, used, rate, 100 * (rate / ofdm - 1)))
    smooth = stim_rate.best_slots(*alphabet, whole_bits=False)
    note = (
        "The best k has the highest rate. The best N gains most over one-antenna OFDM with the "
        f"same alphabet; if slot bits were not rounded down, it would be {smooth}."
    )
    headings = ("Choice", "N", "k", "Rate", "% over OFDM")
    return [Table("stim_sizes", "STIM's best sizes", headings, rows, note)]


def _tcsm(design: Design) -> list[Table]:
    assert isinstance(design.scheme, TCSM)
    if design.scheme.tx_antennas == 1:  # the tables sort events by their antennas
        return []
    headings = ("n(eta)", "DOF", "Derived", "Paper", "Remark")
    note = (
        "Both tables are Chernoff bounds at a high SNR gamma, for any PSK code on one uncorrelated "
        "receive antenna. DOF >= N is necessary for rank N, not sufficient: theta = 0 loses one."
    )
    return [
        Table(
            f"tcsm_table_{slots - 1}",
            f"TC-SM Table {'I' * (slots - 1)}: error events of length {slots}",
            headings,
            tcsm_tables.compare(slots),
            note if slots == 3 else "",
        )
        for slots in (2, 3)
    ]


EXTRAS: dict[type[Scheme], Callable[[Design], list[Table]]] = {STIM: _stim, TCSM: _tcsm}


def extra_tables(design: Design) -> list[Table]:
    extra = EXTRAS.get(type(design.scheme))
    return extra(design) if extra else []
