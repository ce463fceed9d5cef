"""Low-density parity-check codes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...support import limits
from ...support.arrays import Bits, Ints, Reals, int_range
from ...support.errors import InputError
from ...support.keys import allows, choice, count, key
from . import layered
from .alist import alist_file
from .base import Code, gathered
from .parity_checks import ParityChecks, ieee_802_11n, parity_checks

_LENGTHS = (648, 1296, 1944)
_RATES = {"1/2": 1 / 2, "2/3": 2 / 3, "3/4": 3 / 4, "5/6": 5 / 6}


@allows("648, 1296 or 1944")
def _length(value: Any) -> int:
    if str(value).strip().removesuffix(".0") not in map(str, _LENGTHS):
        raise InputError("IEEE 802.11n has 648, 1296 and 1944; for another, give code.file")
    return int(float(value))


@allows(", ".join(f"`{rate}`" for rate in _RATES))
def _rate(value: Any) -> str:
    near = (
        n for n, rate in _RATES.items() if isinstance(value, float) and abs(value - rate) < 0.005
    )
    return str(choice(_RATES)(next(near, value)))


@dataclass(frozen=True, kw_only=True)
class LDPC(Code):
    """A low-density parity-check code: one of the twelve of IEEE 802.11n, or your own.

    Decoding is layered, and stops once all checks hold. The host encodes and decodes: the cores
    take coded bits and give LLRs.

    Args:
        interleaver: How the coded bits are reordered before the mapper.
        length: The bits in a codeword of an 802.11n code.
        rate: Its rate.
        file: An alist file with the parity checks, in place of `length` and `rate`. The parity
            bits are the last ones, wherever the matrix allows that.
        decoder: "min-sum" takes 0.5 off each message. "sum-product" is exact, and slower.
        iterations: The most passes over the checks.

    Example:
        >>> LDPC(length=648, rate="3/4").message_bits
        486
    """

    name: ClassVar[str] = "ldpc"

    length: int | None = key(_length, None)
    rate: str | None = key(_rate, None)
    file: Any = key(alist_file, None)
    decoder: str = key(choice(layered.DECODERS), "min-sum")
    iterations: int = key(count(1, limits.ITERATIONS), 20)

    def check(self) -> None:
        if self.file and (self.length or self.rate):
            raise InputError("code.file sets the length and the rate; remove those keys, or it")
        if not self.file and not (self.length and self.rate):
            raise InputError(
                'an LDPC code needs code.length and code.rate, such as 648 and "1/2", or else '
                "code.file; add them"
            )
        if self.file and not self.message_bits:
            raise InputError(f"code.file: {str(self.file)!r} leaves no bit free; use fewer checks")

    @cached_property
    def checks(self) -> ParityChecks:
        if self.file:
            return parity_checks(self.file.length, self.file.rows)
        return ieee_802_11n(self.length, self.rate)

    @property
    def message_bits(self) -> int:
        return len(self.checks.information)

    @cached_property
    def kept(self) -> Ints:
        return int_range(self.checks.length)

    @property
    def nominal_rate(self) -> float:
        return self.message_bits / self.checks.length

    @property
    def work(self) -> int:
        return 2 * self.checks.length

    def codewords(self, bits: Bits) -> Bits:
        return self.checks.encode(bits)

    def decode(self, llrs: Reals) -> Bits:
        checks = self.checks
        if self.interleaver != "none":
            llrs = gathered(llrs, self.sources(checks.length))
        words = layered.decode(checks, llrs, self.decoder, self.iterations)
        return words.take(np.asarray(checks.information, np.intp), axis=1)

    def data_files(self) -> dict[str, bytes]:
        return {self.portable_table()["file"]: self.file.content()} if self.file else {}

    def portable_table(self) -> dict[str, Any]:
        return self.table() | ({"file": f"code-{self.file.checksum}.alist"} if self.file else {})
