"""All that can be said about one design, with the reason for each part that cannot."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..codewords.codes import TrellisCode
from ..design import Design
from ..schemes.base import Table
from ..support.arrays import Reals
from ..support.errors import Refusal
from .bitwise import Bitwise, bitwise_information
from .bound import Bound, bound_of, distance_spectrum
from .dispersion import RANK_RANGE_DB
from .diversity import Diversity, diversity
from .information import SAMPLES, Information, mutual_information
from .papr import PAPR, papr
from .spectrum import Spectrum
from .units import follows_motion, ignores_motion
from .waveform import waveform_table, waveforms
from .words import word_shape

FORMAT = 1
# Without given points: from this Eb/N0, in these steps, until the bound is this low.
_FIRST_EBN0_DB, _STEP_DB, _LAST_BER = -14.0, 2.0, 1e-6
_MOST_POINTS, _POINTS_WITHOUT_BOUND = 40, 20
T = TypeVar("T")


@dataclass(frozen=True)
class Rate:
    """Bits per channel use: `nominal` in the data slots, `net` over all that goes on the air.

    `overhead_slots` are a frame's pilots with their guards, and its trellis tail. `prefix_slots`
    are those of all its segments.
    """

    nominal: float
    net: float
    frame_bits: int
    data_slots: float
    overhead_slots: float
    prefix_slots: int


@dataclass(frozen=True)
class Analysis:
    """A part that is None has its reason in `omitted`. `caveats` say where the design differs from
    what the theory assumes.
    """

    design: Design
    seed: int
    snr_db: Reals
    rate: Rate
    diversity: Diversity | None
    union_bound: Bound | None
    mutual_information: Information | None
    tables: Sequence[Table]
    caveats: Sequence[str]
    omitted: Mapping[str, str]
    bitwise_information: Bitwise | None = None
    papr: PAPR | None = None

    @property
    def ebn0_db(self) -> Reals:
        return self.snr_db + self.design.ebn0_offset_db

    def to_json(self) -> dict[str, Any]:
        def plain(part: Any) -> dict[str, Any] | None:
            return part and {
                name: value.tolist() if isinstance(value, np.ndarray) else value
                for name, value in asdict(part).items()
            }

        parts = ("rate", "diversity", "union_bound", "mutual_information", "bitwise_information")
        return {
            "format": FORMAT,
            "name": self.design.name,
            "design": self.design.complete.tables(portable=True),
            "seed": self.seed,
            "snr_db": self.snr_db.tolist(),
            "ebn0_db": self.ebn0_db.tolist(),
            **{name: plain(getattr(self, name)) for name in (*parts, "papr")},
            "tables": {table.name: plain(table) for table in self.tables},
            "caveats": list(self.caveats),
            "omitted": dict(self.omitted),
        }


def rate(design: Design) -> Rate:
    frame = design.link.frame
    if grid := design.link.grid:
        segments = grid.waveform.segments
        cells = segments * grid.blocks * grid.slots
        prefixes = segments * grid.prefix
        pilots = grid.samples - prefixes - cells
        return Rate(
            frame.bits / cells, frame.bits / grid.samples, frame.bits, cells, pilots, prefixes
        )
    code = design.inner_code
    if isinstance(code, TrellisCode):
        bits, slots = code.trellis.input_bits, 1
    else:
        bits, slots = code.bits, word_shape(code, frame)[0] - code.overhead
    data, net = frame.bits * slots / bits, frame.bits / (frame.slots + design.prefix)
    return Rate(bits / slots, net, frame.bits, data, frame.slots - data, design.prefix)


def caveats(design: Design) -> list[str]:
    receiver, found = design.complete.receiver, []
    if design.code:
        needed = rate(design).nominal * design.code.nominal_rate
        found.append(
            "These are the results of the scheme without its code, though Eb/N0 counts the code's "
            f"rate. The code needs a bit-wise information above {needed:.4g}."
        )
    if not design.detector.optimal:
        found.append(
            f"The diversity and the bound are those of ML detection; the detector "
            f"{receiver.detector!r} can do worse."
        )
    if not design.knows_gains:
        found.append(
            "All results assume a perfectly known channel; this receiver estimates it, so its BER "
            "can lie above the bound."
        )
    if follows_motion(design):
        text = "The diversity and the bound are for a detector that knows how the channel moves"
        if ignores_motion(design):
            text += f"; {receiver.detector!r} takes the gains' mean, so its BER has a floor"
        found.append(
            f"{text}. The rank counts the eigenvalues within {RANK_RANGE_DB} dB of the largest."
        )
    elif design.channel.drifts:
        found.append(
            "The diversity and the bound hold the channel still for a codeword or error event; "
            "this one moves, so they are approximate."
        )
    return found


def _default_points(design: Design, spectrum: Spectrum | None) -> list[float]:
    first = _STEP_DB * round((_FIRST_EBN0_DB - design.ebn0_offset_db - design.gain_db) / _STEP_DB)
    points = [first + _STEP_DB * index for index in range(_MOST_POINTS)]
    if spectrum is None:
        return points[:_POINTS_WITHOUT_BOUND]
    low, high = 4, len(points) - 1
    while low < high:  # the bound only falls
        middle = (low + high) // 2
        below = bound_of(spectrum, [points[middle]]).ber[0] < _LAST_BER
        low, high = (low, middle) if below else (middle + 1, high)
    return points[: low + 1]


def analyse(
    design: Design, snr_db: Sequence[float] | None = None, seed: int = 0, samples: int = SAMPLES
) -> Analysis:
    if design.radio:
        bare = analyse(
            replace(design.link.at_detector.design, channel=design.channel), snr_db, seed, samples
        )
        tables = [*bare.tables, waveform_table(design, waveforms(design))]
        caveat = (
            "But for the waveform, these are the results of the link without [radio]: its timing, "
            "carrier and gains are known, and each frame has its own draw of the channel."
        )
        return replace(bare, design=design, tables=tables, caveats=[caveat, *bare.caveats])
    omitted: dict[str, str] = {}

    def attempt(name: str, compute: Callable[[], T]) -> T | None:
        try:
            return compute()
        except Refusal as reason:
            omitted[name] = str(reason)
            return None

    spectrum = attempt("union_bound", lambda: distance_spectrum(design, seed))
    points = _default_points(design, spectrum) if snr_db is None else snr_db
    return Analysis(
        design=design,
        seed=seed,
        snr_db=np.array(points, float),
        rate=rate(design),
        diversity=attempt("diversity", lambda: diversity(design, spectrum, seed)),
        union_bound=bound_of(spectrum, points) if spectrum else None,
        mutual_information=attempt(
            "mutual_information", lambda: mutual_information(design, points, samples, seed)
        ),
        bitwise_information=attempt(
            "bitwise_information",
            lambda: bitwise_information(design, rate(design).nominal, points, samples, seed),
        ),
        papr=attempt("papr", lambda: papr(design, samples, seed)),
        # A scheme's own tables are about its own frames.
        tables=[] if design.waveform else design.scheme.extra_tables(design),
        caveats=caveats(design),
        omitted=omitted,
    )
