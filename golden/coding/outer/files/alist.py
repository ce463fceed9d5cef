"""MacKay's alist files: a parity-check matrix as the lists of its columns and of its rows."""

from itertools import accumulate, chain, pairwise

from ....support.errors import InputError
from ..parity_checks import ParityChecks
from ..triangulation import Rows, transposed
from .matrices import Reading, check_size


def _numbers(lines: list[list[int]]) -> list[int]:
    """Line ends mean nothing, unless zeros fill every line to one width, as csvwrite's do."""
    if len(lines) > 4 and len(lines[0]) > 2 and not any(lines[0][2:] + lines[1][2:]):
        first, second = lines[0][:2]
        lines = [lines[0][:2], lines[1][:2], lines[2][:first], lines[3][:second], *lines[4:]]
    return list(chain.from_iterable(lines))


def _indices(entries: list[int], degrees: list[int], widths: list[int]) -> tuple[list[int], int]:
    """The entries without their padding, and the number from which they count."""
    for origin in 1, 0:
        indices = [entry for entry in entries if entry >= origin]
        if len(indices) == sum(degrees):
            return indices, origin
    if len(entries) == sum(widths):  # 0 is both an index and the padding
        starts = list(accumulate(widths, initial=0))
        indices = [n for at, degree in zip(starts, degrees) for n in entries[at : at + degree]]
        if len(indices) == sum(degrees) and sum(indices) == sum(entries):
            return indices, 0
    raise InputError(
        f"its degrees add up to {sum(degrees):,}, but it lists {sum(n > 0 for n in entries):,} "
        "entries; it may be cut short, or be for a code that is not binary"
    )


def read_alist(lines: list[list[int]]) -> Reading:
    numbers = _numbers(lines)
    if len(numbers) < 4 or len(numbers) < 4 + sum(numbers[:2]):
        raise InputError("it ends within its sizes and degrees; give the whole alist file")
    first, second = numbers[:2]
    end = 4 + first + second
    degrees = numbers[4:end]
    if min(first, second) < 1 or max(first, second) < 2 or min(degrees) < 0 or not any(degrees):
        raise InputError("its sizes or degrees are not positive; give an alist file or a matrix")
    check_size(second, first, min(sum(degrees), len(numbers)) // 2)
    widths = [numbers[2]] * first + [numbers[3]] * second
    indices, origin = _indices(numbers[end:], degrees, widths)
    indices = [index - origin for index in indices]
    starts = list(accumulate(degrees, initial=0))
    lists: Rows = tuple(tuple(sorted(indices[a:b])) for a, b in pairwise(starts))
    columns = lists[:first]
    rows = lists[first:]
    inside = all(0 <= row[0] <= row[-1] < first for row in rows if row)
    if not inside or transposed(rows, first) != columns:
        raise InputError("its columns and its rows describe different matrices; write it again")
    if any(len(set(row)) < len(row) for row in rows):
        raise InputError("a check lists one bit twice; remove both entries")
    form = "an alist" if origin else "an alist that counts from 0"
    # Some programs write the transpose, and no code has more checks than bits.
    if first < second:
        return Reading(second, columns, f"{form}, transposed")
    return Reading(first, rows, form)


def alist_text(checks: ParityChecks) -> bytes:
    """The matrix as an alist file. Its lists are padded, unless the code is long."""
    sides = checks.columns, checks.rows
    degrees = [[len(one) for one in side] for side in sides]
    widths = [max(side) for side in degrees]
    lines = [f"{checks.length} {len(checks.rows)}"]
    lines += [" ".join(map(str, line)) for line in (widths, *degrees)]
    names = [str(n + 1) for n in range(checks.length)]
    for side, width in zip(sides, [0, 0] if checks.is_long else widths):
        lines += [" ".join([names[n] for n in one] + ["0"] * (width - len(one))) for one in side]
    return "\n".join([*lines, ""]).encode()
