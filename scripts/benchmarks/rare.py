"""What importance sampling gains, and the error floors that it finds in the block cores."""

from typing import Any

from ...golden.design import Design, load, presets
from ...golden.importance import sampler, why_not
from ...golden.importance.rivals import Rivals
from ...sim.montecarlo.results import Point, Z
from ..jobs.curves import ber
from ..manual.blocks import table
from .speed import link_rate
from .timing import two_digits

_STILL = {"channel.name": "rayleigh", "receiver.csi": "perfect", "scheme.blocks": 1}
_CHANGES: dict[str, dict[str, Any]] = {"stbc-sm": _STILL | {"scheme.data_slots": 2}}
_NO_NOISE_DB, _BATCHES = 120, 60
# Under this BER, the errors are those of the noise that is left.
_NOISE_ALONE = 1e-40
# An interval whose ends are further apart rests on one or two weights.
_WIDEST = 20
_POINTS: tuple[tuple[str, dict[str, str], int], ...] = (
    ("sm", {}, 25),
    ("sm", {}, 35),
    ("st-mbm", {}, 18),
    ("tcsm", {}, 24),
    ("sttc", {}, 40),
    ("stim", {"receiver.detector": "viterbi"}, 18),
)


def _point(design: Design, snr_db: float, **options: Any) -> Point:
    return ber(design, snr_db, sampling="importance", progress=False, **options).points[0]


def gains() -> str:
    """Plain sampling would need as many frame errors, at its own rate."""
    rows = []
    for name, changes, snr_db in _POINTS:
        design = load(name, changes)
        _point(design, snr_db, max_bits=1, workers=1)
        found = _point(design, snr_db, precision=0.1, workers=1)
        bits = (Z / 0.1) ** 2 / found.fer * sampler(design).bits
        gain = bits / link_rate(design) / found.seconds
        label = " ".join(f"`{word}`" for word in (name, *changes.values()))
        rows.append((label, snr_db, f"{found.ber:.1e}", two_digits(found.seconds), f"{gain:.0e}"))
    return table(("Design", "SNR, dB", "BER", "Seconds", "Times faster than plain"), rows)


def _floor(rate: float, low: float, high: float) -> tuple[str, str]:
    if rate < _NOISE_ALONE:
        return "none seen", ""
    return f"{rate:.0e}", "too few errors" if high > _WIDEST * low else f"{low:.0e} to {high:.0e}"


def floors() -> str:
    rows = []
    for name in presets():
        design = load(name, _CHANGES.get(name, {}))
        blocks = design.has_detector_core and not why_not(design) and not design.hardware.copies
        if blocks and isinstance(source := sampler(design), Rivals):
            budget = _BATCHES * source.frames * source.bits
            found = _point(design, _NO_NOISE_DB, engine="fixed", precision=0.3, max_bits=budget)
            rows.append((f"`{name}`", *_floor(found.ber, *found.interval)))
    return table(("Preset", "Floor", "95% interval"), rows)
