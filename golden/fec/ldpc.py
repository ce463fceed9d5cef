"""Low-density parity-check codes."""

import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ..support import limits
from ..support.arrays import Bits, Ints, Reals, int_range
from ..support.errors import InputError, brief
from ..support.keys import allows, choice, count, key, word
from . import layered
from .base import Code, gathered
from .files import MatrixFile, matrix_path
from .parity_checks import ParityChecks, ieee_802_11n
from .unsent import Ranges, never_recovered, to_places, to_ranges, unsent_bits

_log = logging.getLogger("indexmod")
# The LLR of a bit that is known to be 0. Infinity would make NaN in the decoder.
_SURE_ZERO = -1e4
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
        file: The parity checks, in place of `length` and `rate`: an alist, a .qc file, or a
            matrix as text, .npy, .npz or .mat. The parity bits are the last ones, if the matrix
            allows that.
        decoder: "min-sum" takes 0.5 off each message. "sum-product" is exact, and slower.
        iterations: The most passes over the checks.
        variable: The matrix to read, in a file that has several.
        lifting: The size Z of a block, if the file is a bare base matrix of shifts.
        unsent: The bits of a codeword that are not sent, counted from 0. A range includes both
            ends, so 5G NR's first 2Z bits are "0-767" for Z = 384. The rate and Eb/N0 count only
            the bits that are sent.

    Example:
        >>> LDPC(length=648, rate="3/4").message_bits
        486
    """

    name: ClassVar[str] = "ldpc"

    length: int | None = key(_length, None)
    rate: str | None = key(_rate, None)
    file: Any = key(matrix_path, None)
    decoder: str = key(choice(layered.DECODERS), "min-sum")
    iterations: int = key(count(1, limits.ITERATIONS), 20)
    variable: str | None = key(word, None)
    lifting: int | None = key(count(1, limits.CODE_BITS), None)
    unsent: Ranges | None = key(unsent_bits, None)

    def check(self) -> None:
        if self.file and (self.length or self.rate):
            raise InputError("code.file sets the length and the rate; remove those keys, or it")
        if not self.file and not (self.length and self.rate):
            raise InputError(
                'an LDPC code needs code.length and code.rate, such as 648 and "1/2", or else '
                "code.file; add them"
            )
        for name in "variable", "lifting":
            if getattr(self, name) and not self.file:
                raise InputError(f"code.{name} says how to read code.file; add that, or remove it")
        keys = self.variable, self.lifting
        is_new = self.file and not (isinstance(self.file, MatrixFile) and self.file.keys == keys)
        if is_new:
            self._read_file()
        if self.unsent or (self.file and self.file.unsent):
            self._check_unsent()
        if is_new:
            self._say_how_it_was_read()

    def _read_file(self) -> None:
        path = str(self.file)
        try:
            object.__setattr__(self, "file", MatrixFile.read(path, self.variable, self.lifting))
            if not self.message_bits:
                raise InputError("it leaves no bit free; use fewer checks")
        except InputError as error:
            raise InputError(f"code.file = {brief(path)}: {error}") from None

    def _check_unsent(self) -> None:
        length = self.checks.length
        if self._unsent[-1] >= length:
            raise InputError(
                f"code.unsent names bit {self._unsent[-1]}, and the code has the bits 0 to "
                f"{length - 1}; count from 0"
            )
        source = "code.unsent" if self.unsent else "the last line of code.file"
        if len(self.kept) < self.message_bits:
            raise InputError(
                f"{source} leaves {len(self.kept):,} bits to carry {self.message_bits:,} "
                "information bits; send more"
            )
        lost = never_recovered(self.checks, self._unsent)
        if len(lost) and (stuck := np.isin(lost, self.checks.information).sum()):
            _log.warning(
                f"warning: the decoder can never recover {stuck:,} information bits that {source} "
                "leaves out, because each of their checks has another such bit; send more of them"
            )

    def _say_how_it_was_read(self) -> None:
        name = Path(self.file).name
        unsent = f", {len(self._unsent):,} of them not sent" if len(self._unsent) else ""
        _log.info(
            f"code.file: read {name!r} as {self.file.form}: {len(self.checks.rows):,} checks on "
            f"{self.checks.length:,} bits{unsent}, with {self.message_bits:,} information bits "
            f"and the rate {self.nominal_rate:.3g}"
        )
        if self.file.warning:
            _log.warning(f"warning: code.file {name!r}: {self.file.warning}")

    @cached_property
    def checks(self) -> ParityChecks:
        if isinstance(self.file, MatrixFile):
            return self.file.checks
        return ieee_802_11n(self.length, self.rate)

    @property
    def message_bits(self) -> int:
        return self.checks.message_bits

    @cached_property
    def _unsent(self) -> Ints:
        """The bits that the key or the file leaves out."""
        by_file = self.file.unsent if self.file else ()
        return np.union1d(to_places(self.unsent or ()), to_places(by_file))

    @cached_property
    def kept(self) -> Ints:
        return np.delete(int_range(self.checks.length), self._unsent)

    @property
    def nominal_rate(self) -> float:
        return self.message_bits / len(self.kept)

    @property
    def work(self) -> int:
        return 2 * self.checks.length

    def codewords(self, bits: Bits) -> Bits:
        return self.checks.encode(bits)

    def decode(self, llrs: Reals) -> Bits:
        checks = self.checks
        if self.interleaver != "none" or len(self._unsent):
            llrs = gathered(llrs, self.sources(checks.length))
        if checks.zeros:
            llrs = llrs.astype(np.float32)
            llrs[:, checks.zeros] = _SURE_ZERO
        words = layered.decode(checks, llrs, self.decoder, self.iterations)
        return words.take(np.asarray(checks.information, np.intp), axis=1)

    def data_files(self) -> dict[str, bytes]:
        return {self.portable_table()["file"]: self.file.content()} if self.file else {}

    def portable_table(self) -> dict[str, Any]:
        """Every form of a file becomes one alist, so that a code has one digest."""
        if not self.file:
            return self.table()
        table = self.table() | {"file": f"code-{self.file.checksum}.alist"}
        table |= {"unsent": to_ranges(self._unsent)} if len(self._unsent) else {}
        return {name: value for name, value in table.items() if name not in ("variable", "lifting")}
