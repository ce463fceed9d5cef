"""What soft output and an outer code add to a design's options and to its cores."""

from dataclasses import replace
from typing import Any

from ..detectors.base import DesignOf, suitable
from ..fec import Code, Convolutional
from ..fixed import soft_output
from ..fixed.fec.convolutional import CodedDetectorModel, CodedMapperModel
from ..fixed.models import Datapath
from ..fixed.soft_output import SoftCapable, SoftDetectorModel
from ..support.errors import InputError
from ..support.keys import count, real
from ..support.open_section import Keys
from ..support.options import Fixed

WORD_KEYS: Keys = {
    "llr_bits": count(2, 16),
    "llr_range": real(0.5, 4096),
    "traceback": count(1, 4096),
}
Fixed.declare(WORD_KEYS)


def word_lengths(code: Code | None) -> dict[str, Any]:
    if not isinstance(code, Convolutional):
        return dict(soft_output.DEFAULTS)
    # Puncturing makes paths merge later, about as 1 / (1 - rate).
    longer = max(0.5 / max(1 - code.nominal_rate, 1 / 8), 1)
    traceback = min(round(14 * (code.trellis.tail + 1) * longer), 4096)
    # The Viterbi algorithm gains nothing from knowing how very sure a sure bit is.
    return {"llr_bits": 5, "llr_range": 8.0, "traceback": traceback}


def check_detector(design: DesignOf[Any], wanted_by: str) -> None:
    """Refuse a detector without LLRs, and name those of the scheme that have them."""
    scheme = design.scheme
    if not (why := scheme.why_no_llrs(design, design.receiver.detector)):
        return
    names = suitable(design, design.receiver.detector)
    others = [repr(name) for name in names if not scheme.why_no_llrs(design, name)][:3]
    remedy = f"use the detector {' or '.join(others)}, or remove it" if others else "remove it"
    raise InputError(f"{wanted_by} needs LLRs, and {why}; {remedy}")


def datapath(hard: Datapath, fixed: Fixed, code: Code | None, span: int, name: str) -> Datapath:
    """The cores of the design with hard decisions, made soft, and with the code if it has cores."""
    if not isinstance(hard.detector, SoftCapable):
        why = f"the core of {name} gives no LLRs; use --engine float"
        if isinstance(code, Convolutional):
            raise InputError(why)
        return replace(hard, detector=None, why_no_detector=hard.why_no_detector or why)
    soft = SoftDetectorModel(hard.detector, fixed)
    if not isinstance(code, Convolutional):
        return Datapath(hard.mapper, soft)
    return Datapath(
        CodedMapperModel(code, hard.mapper, span),
        CodedDetectorModel(code, soft, span, fixed.traceback),
    )
