"""The compiled form of the integer FFT."""

from typing import Any

from ..support.compiler import lean_jit


@lean_jit
def butterflies(pairs: Any, factors: Any, fraction: int) -> None:
    """One stage, in place, on (2, groups, 2, half, columns)."""
    lift = 1 << fraction >> 1
    for group in range(pairs.shape[1]):
        for k in range(len(factors)):
            a_re, a_im = pairs[0, group, 0, k], pairs[1, group, 0, k]
            b_re, b_im = pairs[0, group, 1, k], pairs[1, group, 1, k]
            cos, sin = factors[k, 0], factors[k, 1]
            for n in range(len(a_re)):
                re, im = a_re[n] - b_re[n], a_im[n] - b_im[n]
                a_re[n], a_im[n] = a_re[n] + b_re[n], a_im[n] + b_im[n]
                b_re[n] = re * cos - im * sin + lift >> fraction
                b_im[n] = re * sin + im * cos + lift >> fraction


@lean_jit
def reorder(values: Any, order: Any, shift: int, most: int, found: Any) -> None:
    """The FFT's last step: (groups, size, columns) in that order, rescaled and saturated."""
    lift = 1 << shift >> 1
    for group in range(len(values)):
        for k in range(len(order)):
            source, target = values[group, order[k]], found[group, k]
            for n in range(len(target)):
                target[n] = min(max(source[n] + lift >> shift, ~most), most)


@lean_jit
def turn(values: Any, factors: Any, shift: int, most: int, found: Any) -> None:
    """Adds values times factors to the zeros in `found`, then rescales and saturates them.

    Both are (2, lanes, size, columns), and one has a single lane. `factors` are (size, lanes, 2).
    """
    lift = 1 << shift >> 1
    for output in range(found.shape[1]):
        for k in range(len(factors)):
            re, im = found[0, output, k], found[1, output, k]
            for lane in range(values.shape[1]):
                a_re, a_im = values[0, lane, k], values[1, lane, k]
                cos, sin = factors[k, output + lane, 0], factors[k, output + lane, 1]
                for n in range(len(re)):
                    re[n] += a_re[n] * cos - a_im[n] * sin
                    im[n] += a_re[n] * sin + a_im[n] * cos
            for n in range(len(re)):
                re[n] = min(max(re[n] + lift >> shift, ~most), most)
                im[n] = min(max(im[n] + lift >> shift, ~most), most)
