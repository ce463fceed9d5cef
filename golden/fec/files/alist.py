"""MacKay's alist files: a parity-check matrix as the lists of its columns and of its rows."""

from itertools import chain

import numpy as np

from ...support.arrays import Ints, int_range
from ...support.errors import InputError
from ..parity_checks import ParityChecks
from ..sparse_rows import from_ones, owners
from .lines import Numbers
from .matrices import Reading, check_size


def _numbers(lines: list[Numbers]) -> Ints:
    """Line ends mean nothing, unless zeros fill every line to one width, as csvwrite's do."""
    if len(lines) > 4 and len(lines[0]) > 2 and not any(lines[0][2:] + lines[1][2:]):
        first, second = lines[0][:2]
        lines = [lines[0][:2], lines[1][:2], lines[2][:first], lines[3][:second], *lines[4:]]
    return np.fromiter(chain.from_iterable(lines), np.int64)


def _indices(entries: Ints, degrees: Ints, widths: Ints) -> tuple[Ints, int]:
    """The entries without their padding, and the number from which they count."""
    for origin in 1, 0:
        if np.count_nonzero(entries >= origin) == degrees.sum():
            return entries[entries >= origin], origin
    if len(entries) == widths.sum() and (degrees <= widths).all():
        # Here 0 is both an index and the padding, and only the degrees tell which.
        ends = np.cumsum(widths) - widths + degrees
        listed = int_range(len(entries)) < ends[owners(widths)]
        if not entries[~listed].any() and entries.min() == 0:
            return entries[listed], 0
    raise InputError(
        f"its degrees add up to {degrees.sum():,}, but it lists {np.count_nonzero(entries > 0):,} "
        "entries; it may be cut short, or be for a code that is not binary"
    )


def read_alist(lines: list[Numbers]) -> Reading:
    numbers = _numbers(lines)
    if len(numbers) < 4 or len(numbers) < 4 + numbers[:2].sum():
        raise InputError("it ends within its sizes and degrees; give the whole alist file")
    bits, checks = numbers[:2].tolist()
    end = 4 + bits + checks
    degrees = numbers[4:end]
    if min(bits, checks) < 1 or max(bits, checks) < 2 or degrees.min() < 0 or not degrees.any():
        raise InputError("its sizes or degrees are not positive; give an alist file or a matrix")
    check_size(checks, bits, min(int(degrees.sum()), len(numbers)) // 2)
    widths = np.where(int_range(len(degrees)) < bits, numbers[2], numbers[3])
    indices, origin = _indices(numbers[end:], degrees, widths)
    columns = owners(degrees[:bits])
    rows = indices[: len(columns)] - origin
    by_columns = np.sort(rows << 32 | columns)
    by_rows = np.sort(owners(degrees[bits:]) << 32 | indices[len(columns) :] - origin)
    if not np.array_equal(by_columns, by_rows):
        raise InputError("its columns and its rows describe different matrices; write it again")
    if not np.diff(by_rows).all():
        raise InputError("a check lists one bit twice; remove both entries")
    form = "an alist" if origin else "an alist that counts from 0"
    # Some programs write the transpose, and no code has more checks than bits.
    if bits < checks:
        return Reading(checks, from_ones(columns, rows, bits), f"{form}, transposed")
    return Reading(bits, from_ones(rows, columns, checks), form)


def alist_text(checks: ParityChecks) -> bytes:
    """The matrix as an alist file. Its lists are padded, unless the code is long."""
    sides = checks.columns, checks.rows
    degrees = [[len(one) for one in side] for side in sides]
    widths = [max(side) for side in degrees]
    lines = [f"{checks.length} {len(checks.rows)}"]
    lines += [" ".join(map(str, line)) for line in (widths, *degrees)]
    for side, width in zip(sides, [0, 0] if checks.is_long else widths):
        lines += [" ".join([str(n + 1) for n in one] + ["0"] * (width - len(one))) for one in side]
    return "\n".join([*lines, ""]).encode()
