"""Why a capture has more errors than its noise explains.

Some of its frames are detected again under each convention that other tools follow. A cause is
named only if it does far better than chance allows, so a capture that is merely noisy has none.
"""

import itertools
import math
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...golden.design import Design, load
from ...golden.link import float_detector
from ...golden.signals import Reception
from ...golden.signals.constellations import LABELLINGS
from ...golden.support.arrays import Bits, Reals
from ...golden.support.errors import InputError
from . import conventions
from .capture import Capture
from .fit import misfit
from .fixes import Fixes

# A gain must hold across this many stretches of the frames, by this many standard errors.
_STRETCHES, _SURE = 32, 6.0
# The share of the errors, or of the unexplained power, that a cause must remove.
_LEAST_GAIN = 0.1
_SEARCHED_BITS = 1 << 18


def _each(*names: str) -> list[Fixes]:
    return [Fixes(dict.fromkeys(name.split())) for name in names]


_CONJUGATES = _each(
    *("", "conjugate-gains", "conjugate-samples", "conjugate-samples conjugate-gains"),
    *("swap-iq-samples", "swap-iq-gains"),
)
_LAYOUTS = _each(
    *("", "transpose-gains", "transpose-samples", "reverse-axes-gains", "reverse-axes-samples"),
    *("column-major-gains", "column-major-samples", "column-major-samples column-major-gains"),
    "column-major-gains transpose-gains",
)
_BIT_LAYOUTS = _each("", "column-major-bits", "reverse-axes-bits")
_NEAR = (1, -1, 2, -2, 3, -3, 4, -4)


@dataclass(frozen=True)
class Cause:
    """`faults` has a bit's error, or without sent bits a slot's misfit, under that convention."""

    fixes: Fixes
    labelling: str | None
    faults: Reals

    @property
    def score(self) -> float:
        return float(self.faults.mean())

    @property
    def oddness(self) -> float:
        """Of causes that fit equally, the one with the fewest and commonest parts is named."""
        learnt = sum(len(self.fixes.values.get(name, ())) for name in ("bit-order", "labels"))
        inverted = sum(inverts for _, inverts in self.fixes.values.get("bit-order", ()))
        unusual = bool(inverted) + ("labels" in self.fixes)
        return len(self.fixes) + 0.9 * bool(self.labelling) + learnt / 40 + unusual

    @property
    def meaning(self) -> str:
        labelling = [f"the symbols have the labelling {self.labelling!r}"] * bool(self.labelling)
        return " and ".join(labelling + self.fixes.meanings)

    @property
    def flags(self) -> str:
        labelling = ["--set", f"scheme.labelling={self.labelling}"] * bool(self.labelling)
        return shlex.join([*labelling, *(w for text in self.fixes.texts for w in ("--fix", text))])

    def beats(self, other: "Cause") -> bool:
        if self.faults.size < _STRETCHES:
            return False
        stretches = np.array_split((other.faults - self.faults).ravel(), _STRETCHES)
        gains = np.array([stretch.mean() for stretch in stretches], float)
        error = gains.std(ddof=1) / math.sqrt(_STRETCHES)
        return bool(gains.mean() > max(_SURE * error, _LEAST_GAIN * other.score))


class Diagnosis:
    """Tries the causes on these `frames` of a capture."""

    def __init__(self, capture: Capture, frames: slice, scale: float, noise_variance: float):
        self._capture, self._frames, self._levels = capture, frames, (scale, noise_variance)
        self._has_bits = "bits" in capture.arrays
        self._has_gains = capture.design.link.takes_gains

    def _fixed(self, more: Fixes) -> Capture | None:
        if any(name in self._capture.fixes for name in more.values):
            return None
        return self._capture.fixed(more)

    def _receptions(self) -> Iterator[tuple[Fixes, Reception]]:
        """Those that differ, the capture as it is first."""
        design, seen = self._capture.design, set()
        candidates = [one | other for one, other in itertools.product(_LAYOUTS, _CONJUGATES)]
        candidates += [Fixes({f"shift-{a}": n}) for n in _NEAR for a in ("gains", "samples")]
        for fixes in candidates:
            if capture := self._fixed(fixes):
                received = capture.batch(self._frames).reception(design, *self._levels)
                key = hash((received.samples.tobytes(), received.gains.tobytes()))
                if key not in seen:
                    seen.add(key)
                    yield fixes, received

    def _designs(self) -> Iterator[tuple[str, Design]]:
        design = self._capture.design
        for name in LABELLINGS:
            with suppress(InputError):  # the scheme has no labelling, or this one is undefined
                other = load(design, {"scheme.labelling": name})
                if other.digest != design.digest:
                    yield name, other

    @cached_property
    def _shifts(self) -> conventions.Shifts:
        bits, frames = self._capture.arrays["bits"], self._frames
        size, count = bits.axes["bits"], frames.stop - frames.start
        count = min(max(_SEARCHED_BITS // size, 2 * count), bits.frames)
        first = (frames.start - count // 4) % bits.frames
        # A shift wraps round, so that a capture's start is also searched for at its end.
        moved = replace(bits, fixes=bits.fixes | Fixes({"shift-bits": first * size}))
        return conventions.Shifts(moved[0:count], first * size, bits.frames * size)

    def _sent(self, more: Fixes) -> Bits | None:
        capture = self._fixed(more)
        return capture.arrays["bits"][self._frames] if capture else None

    def _readings(self, found: Bits) -> Iterator[tuple[Fixes, Bits]]:
        """Ways to read the sent bits, each with those bits."""
        shift = self._shifts.find(found, self._frames.start * found.shape[1])
        for layout in [*_BIT_LAYOUTS, *[Fixes({"shift-bits": shift})] * bool(shift)]:
            if (sent := self._sent(layout)) is not None:
                yield layout, sent
                if not {"bit-order", "labels"} & self._capture.fixes.values.keys():
                    for learn in (conventions.bit_orders, conventions.labellings):
                        yield from ((layout | fixes, sent) for fixes in learn(found, sent))

    def _causes(
        self, design: Design, labelling: str | None, fixes: Fixes, received: Reception, found: Bits
    ) -> Iterator[Cause]:
        if not self._has_bits:
            yield Cause(fixes, labelling, misfit(design, found, received))
            return
        found = self._capture.fixes.translate(found)
        for more, sent in self._readings(found):
            yield Cause(fixes | more, labelling, (more.translate(found) != sent).astype(np.float32))

    def causes(self) -> tuple[Cause, list[Cause]]:
        """The capture as it is, and the causes that fit best, the likeliest first."""
        design, causes = self._capture.design, list[Cause]()
        detect, tried = float_detector(design), []
        for fixes, received in self._receptions():
            found = detect(received)
            own = list(self._causes(design, None, fixes, received, found))
            causes += own
            left = misfit(design, found, received).mean() if self._has_gains else 0
            tried.append((left, min(cause.score for cause in own), fixes, received))
        # Another labelling is tried on the capture as it is, and on the closest readings of it.
        closest = (tried[0], min(tried, key=lambda t: t[0]), min(tried, key=lambda t: t[1]))
        for labelling, other in self._designs():
            for _, _, fixes, received in {id(one): one for one in closest}.values():
                found = float_detector(other)(received)
                causes += self._causes(other, labelling, fixes, received, found)
        plain, best = causes[0], min(causes, key=lambda cause: cause.score)
        good = [cause for cause in causes if not best.beats(cause) and cause.beats(plain)]
        return plain, sorted(good, key=lambda cause: cause.oddness)

    def message(self) -> str | None:
        if not (self._has_bits or self._has_gains):
            return None
        plain, causes = self.causes()
        if not causes:
            return None
        cause, where = causes[0], f"frames {self._frames.start:,} to {self._frames.stop - 1:,}"
        if self._has_bits:
            effect = f"the BER of {where} falls from {plain.score:.2g} to {cause.score:.2g}"
        else:
            gain = 10 * math.log10(plain.score / max(cause.score, 1e-9 * plain.score))
            effect = f"{where} fit {gain:.0f} dB better"
        # Conjugating both the samples and the gains looks just like another labelling.
        conjugates = (c for c in causes if ("conjugate" in c.flags) != ("conjugate" in cause.flags))
        conjugate = next((c for c in conjugates if c.oddness <= cause.oddness + 1.2), None)
        also = f". It fits as well if {conjugate.meaning}: {conjugate.flags}" if conjugate else ""
        return f"it seems that {cause.meaning}; with {cause.flags}, {effect}{also}"
