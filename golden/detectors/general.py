"""The contract of a detector that serves any scheme with a layout."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..linear import demapper
from ..linear.demapper import Decisions, Estimate, Evidence
from ..linear.layout import Layout
from ..linear.operators import Operator
from ..linear.system import System
from ..signals import Detect, Reception, SoftDetect, soft
from ..support import limits
from ..support.arrays import Reals
from ..support.chunks import chunkwise
from ..support.compiler import WIDTH, falls_back
from ..support.errors import InputError, Refusal, brief
from ..support.keys import choice, parsed
from .base import DesignOf, Detector

# The values of a chunk of problems. About so many stay in the processor's cache.
_CHUNK_VALUES = 1 << 19


class GeneralDetector(Detector[Any]):
    """A detector of y = A x + n, which works with every scheme that has a layout.

    A subclass needs `name` and `detect`. Pass it to `register`, or give an instance as the
    `detector` of a `Receiver`. Its `keys` of [receiver] come to `detect` as keywords.

    Attributes:
        gives_llrs: Whether it has soft output, and so works with a code.
        needs_matrix: Whether it reads `np.asarray(A)` or `A.gram`. If not, it also serves frames of
            thousands of cells, for which A is a product of fast transforms.

    Example:
        >>> import indexmod as im
        >>> class MatchedFilter(im.GeneralDetector):
        ...     name = "matched-filter"
        ...     def detect(self, A, y, N0, layout):
        ...         return A.adjoint(y) / A.column_energies, N0 / 2 / A.column_energies
        >>> design = im.load("alamouti", {"receiver.detector": MatchedFilter()})
        >>> bits, received = im.frames(design, 100, snr_db=30)
        >>> np.array_equal(im.detector(design)(received), bits)
        True
    """

    needs_noise = True
    gives_llrs: bool = True
    needs_matrix: bool = True

    @abstractmethod
    def detect(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Any:
        """Work out what is known of x, for a batch of independent problems.

        Everything is real. A complex sample takes two rows, so a row's noise has the variance
        N0 / 2.

        Args:
            A: `np.asarray(A)` is (problems, rows, columns). It also has `forward(x)`,
                `adjoint(y)`, `gram`, `column_energies` and `solve(y, N0, mean, variance)`.
            y: The samples, (problems, rows).
            N0: The noise variance of a complex sample.
            layout: What x may be.

        Returns:
            A pair (r, tau), if r is x plus Gaussian noise of the variance tau. The demapper turns
            that into bits or LLRs. Or else an array of (problems, layout.bits), which holds bits as
            integers, or LLRs as floats.
        """

    @staticmethod
    def demap(r: Reals, tau: Reals | float, layout: Layout, llr: str = "max-log") -> Reals:
        """The LLRs, (problems, layout.bits), if r is x plus Gaussian noise of the variance tau."""
        least = soft.LEAST[parsed("llr", llr, choice(soft.LEAST))]
        return Estimate(r, np.broadcast_to(np.asarray(tau, r.dtype), r.shape)).llrs(layout, least)

    def detect_soft(self, A: Operator, y: Reals, N0: float, layout: Layout, **keys: Any) -> Any:
        """What is called in place of `detect` when LLRs are wanted."""
        return self.detect(A, y, N0, layout, **keys)

    def work(self, system: System, **keys: Any) -> int:
        """The size of its largest array for one problem, beside A."""
        return 0

    def too_large(self, system: System) -> str | None:
        """Why it cannot take problems of this size, if it cannot."""
        return None

    def weakness(self, system: System, design: DesignOf[Any]) -> str | None:
        """Why it is known to do badly on this design, if it is."""
        return None

    def _work(self, system: System, keys: dict[str, Any], for_llrs: bool) -> int:
        demapping = demapper.work(system.form.layout, for_llrs)
        return max(system.work, self.work(system, **keys), demapping)

    def _refusal(self, design: DesignOf[Any]) -> Refusal | None:
        try:
            system = System.of(design, self.needs_matrix)
        except Refusal as why:
            return self._refused(why.cause, why.remedy)
        if not (cause := self.too_large(system)):
            work = self._work(system, self._keys(design), for_llrs=True)
            if work <= limits.FRAME_WORK:
                return None
            cause = f"it holds {work:,} values a block, and the limit is {limits.FRAME_WORK:,}"
        return self._refused(cause, "use a smaller block")

    def _warning(self, design: DesignOf[Any]) -> Refusal | None:
        cause = self.weakness(System.of(design, self.needs_matrix), design)
        return self._refused(cause, "add receive antennas") if cause else None

    def why_no_llrs(self, design: DesignOf[Any]) -> str | None:
        return None if self.gives_llrs else "gives only bits"

    def build(self, design: DesignOf[Any]) -> Detect:
        return partial(self._run, System.of(design, self.needs_matrix), self._keys(design), None)

    def build_soft(self, design: DesignOf[Any]) -> SoftDetect:
        least = soft.LEAST[design.receiver.llr]
        return partial(self._run, System.of(design, self.needs_matrix), self._keys(design), least)

    def _keys(self, design: DesignOf[Any]) -> dict[str, Any]:
        given = design.receiver.table()
        return {name: given.get(name, default) for name, (_, default) in self.keys.items()}

    def _run(
        self, system: System, keys: dict[str, Any], least: soft.Least | None, received: Reception
    ) -> Any:
        """Bits, or with `least` LLRs."""
        layout = system.form.layout
        detect: Callable[..., Any] = self.detect_soft if least else self.detect

        @falls_back
        def some(y: Reals, gains: np.ndarray) -> np.ndarray:
            found = detect(system.operator(gains), y, received.noise_variance, layout, **keys)
            evidence = self._checked(found, len(y), layout, for_llrs=bool(least))
            return evidence.llrs(layout, least) if least else evidence.bits(layout)

        work = self._work(system, keys, bool(least))
        y, gains = system.problems(received)
        if not len(y):
            return np.empty((0, system.frame_bits), np.float32 if least else np.uint8)
        step = max(_CHUNK_VALUES // work // WIDTH, 1) * WIDTH
        found = chunkwise(some, y, gains, step=min(step, limits.FRAME_WORK // work))
        return system.by_frame(found)

    def _checked(self, found: Any, problems: int, layout: Layout, for_llrs: bool) -> Evidence:
        """What `detect` has returned, as evidence for the demapper."""
        if isinstance(found, Evidence):
            return found
        fault = f"the detector {self.name!r} returns"
        is_pair = isinstance(found, tuple) and len(found) == 2
        arrays = [np.asarray(part) for part in (found if is_pair else [found])]
        if any(array.dtype.kind not in "biuf" for array in arrays):
            raise InputError(f"{fault} {brief(found)}; return real (r, tau), bits or LLRs")
        shape = problems, layout.size if is_pair else layout.bits
        if arrays[0].shape != shape:
            raise InputError(f"{fault} the shape {arrays[0].shape}; give {shape}")
        if not all(np.isfinite(array).all() for array in arrays):
            raise InputError(f"{fault} NaN or infinity; guard its divisions")
        if not is_pair:
            if for_llrs and arrays[0].dtype.kind != "f":
                raise InputError(f"{fault} bits, and LLRs are wanted; return floats, or (r, tau)")
            return Decisions(arrays[0])
        r = arrays[0].astype(np.result_type(arrays[0], np.float32))
        try:
            tau = np.broadcast_to(arrays[1].astype(r.dtype), shape)
        except ValueError:
            raise InputError(f"{fault} a tau of {arrays[1].shape}; give {shape}") from None
        if tau.min() < 0:
            raise InputError(f"{fault} a negative tau; it is a variance")
        return Estimate(r, np.maximum(tau, r.dtype.type(soft.LEAST_NOISE)))
