"""LLRs in place of hard decisions."""

from dataclasses import replace
from typing import Any

from ...detectors.base import suitable, usable
from ...fixed import soft_output
from ...fixed.models import Datapath
from ...fixed.soft_output import SoftCapable, SoftDetectorModel
from ...support.errors import Refusal
from ...support.keys import count, real
from ...support.open_section import Keys
from ...support.options import Fixed
from ..receiver_keys import complete_receiver
from ..stage import Described, Options, Stage, changed

WORD_KEYS: Keys = {
    "llr_bits": count(2, 16),
    "llr_range": real(0.5, 4096),
    "traceback": count(1, 4096),
}
Fixed.declare(WORD_KEYS)


class SoftOutput(Stage):
    """The detector gives LLRs, and its core is wrapped in one that computes them."""

    name = "llr"
    removable = True
    # What asks for the LLRs, as a refusal names it.
    _key = "receiver.output = 'llr'"

    @classmethod
    def is_in(cls, design: Described) -> bool:
        return design.receiver.output == "llr" and design.code is None

    def word_lengths(self) -> dict[str, Any]:
        """The keys that the stage adds to [fixed], with their defaults."""
        return dict(soft_output.DEFAULTS)

    def removed(self) -> Described:
        receiver = self.design.receiver.without("output", "llr")
        fixed = self.design.fixed.without(*self.word_lengths())
        return changed(self.design, receiver=receiver, fixed=fixed, code=None)

    def defaults(self, inner: Options) -> Options:
        output = {"output": "llr"} if self.design.receiver.output == "llr" else {}
        receiver = complete_receiver(self.design, llr="max-log", **output)
        if isinstance(refusal := self.link.detector.excess(self.design), Refusal):
            raise refusal
        self._require_llrs(self.link.inner.design.complete)
        words = self.word_lengths()
        hard = inner["fixed"].table()
        keys = {name: WORD_KEYS[name] for name in words}
        # A scheme without word lengths has no cores, and so gets none for its LLRs.
        fixed = self.design.fixed.with_defaults(keys, **(hard and hard | words))
        return inner | {"receiver": receiver, "fixed": fixed}

    def _require_llrs(self, hard: Described) -> None:
        """Refuse a detector without LLRs, and name those of the scheme that have them."""
        if not (why := hard.link.why_no_llrs(hard.receiver.detector)):
            return
        names = suitable(hard, hard.receiver.detector) + usable(hard, hard.receiver.detector)
        soft = [name for name in dict.fromkeys(names) if not hard.link.why_no_llrs(name)]
        others = list(map(repr, soft[:3]))
        remedy = f"use the detector {' or '.join(others)}, or remove it" if others else "remove it"
        raise Refusal("", f"{self._key} needs LLRs, and {why}", remedy)

    def _no_soft_core(self) -> Refusal:
        name = f"{self.design.scheme.name}'s detector {self.link.detector.name!r}"
        return Refusal("", f"the core of {name} gives no LLRs", "use --engine float")

    def model(self, inner: Datapath) -> Datapath:
        if not isinstance(inner.detector, SoftCapable):
            why = inner.why_no_detector or self._no_soft_core().text
            return replace(inner, detector=None, why_no_detector=why)
        return Datapath(inner.mapper, SoftDetectorModel(inner.detector, self.design.complete.fixed))
