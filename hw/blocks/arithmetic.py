"""Exact pipelined arithmetic. Every width follows from the ranges of the operands."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from amaranth import Mux, Value

from .pipeline import Node, Pipeline, shape_of

T = TypeVar("T")
# The signed operands of a DSP48E1, and the widest product that synthesis leaves in LUTs.
DSP_BITS, LUT_PRODUCT_BITS = (18, 25), 8


class Complex(NamedTuple):
    re: Node
    im: Node

    @classmethod
    def of(cls, view: Value, name: str) -> "Complex":
        return cls(Node.of(view.re, f"{name}_re"), Node.of(view.im, f"{name}_im"))


def tree(items: Sequence[T], combine: Callable[[T, T], T]) -> T:
    """Combine neighbours, level by level."""
    while len(items) > 1:
        items = [*map(combine, items[::2], items[1::2]), *items[len(items) & ~1 :]]
    return items[0]


def add(pipe: Pipeline, a: Node, b: Node) -> Node:
    span = a.low + b.low, a.high + b.high
    return pipe.shared(("+", a, b), lambda: pipe.step("sum", span, operator.add, a, b))


def subtract(pipe: Pipeline, a: Node, b: Node) -> Node:
    span = a.low - b.high, a.high - b.low
    return pipe.shared(("-", a, b), lambda: pipe.step("difference", span, operator.sub, a, b))


def add_or_subtract(pipe: Pipeline, a: Node, b: Node, minus: Node) -> Node:
    def one_adder(x: Value, y: Value, flag: Value) -> Value:
        return x + (y ^ flag.as_signed()) + flag

    span = a.low - _size(b), a.high + _size(b)
    return pipe.step("sum", span, one_adder, a, b, minus)


def negate(pipe: Pipeline, a: Node) -> Node:
    return pipe.shared(("-", a), lambda: pipe.step("negated", (-a.high, -a.low), operator.neg, a))


def magnitude(pipe: Pipeline, a: Node) -> Node:
    def absolute(x: Value) -> Value:  # one adder, where a negation and a choice would be two rows
        return (x ^ x[-1].replicate(len(x))) + x[-1]

    return pipe.step("magnitude", (0, max(-a.low, a.high)), absolute, a) if a.low < 0 else a


def total(pipe: Pipeline, nodes: Sequence[Node]) -> Node:
    return tree(nodes, lambda a, b: add(pipe, a, b))


def accumulate(pipe: Pipeline, node: Node, first: Node, count: int) -> Node:
    """The running sum of up to `count` words, from one that has `first` set."""
    if count == 1:
        return node
    span = min(node.low, count * node.low), max(node.high, count * node.high)
    return pipe.feedback("total", span, lambda old, x, new: Mux(new, 0, old) + x, node, first)


def _is_sign(node: Node) -> bool:
    return node.low == -1 and node.high <= 1


def _with_sign(x: Value, sign: Value) -> Value:
    """x times -1, 0 or 1, in one adder."""
    return Mux(sign[0], x ^ sign[-1].as_signed(), 0) + sign[-1]


def _multiply(pipe: Pipeline, a: Node, b: Node) -> Node:
    corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
    span = min(corners), max(corners)
    for x, sign in ((a, b), (b, a)):
        # Synthesis would spend a DSP48 on it.
        if _is_sign(sign) and _signed_bits(x) >= LUT_PRODUCT_BITS:
            return pipe.step("product", span, _with_sign, x, sign)
    return pipe.step("product", span, operator.mul, a, b)


def sum_of_products(
    pipe: Pipeline, pairs: Iterable[tuple[Node, Node]], start: Node | None = None
) -> Node:
    """A chain, not a tree: each link is then one DSP48, with its own registers and adder."""
    chain = start
    for a, b in pairs:
        if (a.low or a.high) and (b.low or b.high):
            due = max(a.stage, b.stage, 1 if chain is None else chain.stage - 1)
            link = _multiply(pipe, pipe.at(a, due), pipe.at(b, due))
            chain = pipe.register(link) if chain is None else add(pipe, chain, link)
    return chain or Node.constant(0)


def product(pipe: Pipeline, a: Node, b: Node) -> Node:
    return sum_of_products(pipe, [(a, b)])


def real_inner(pipe: Pipeline, a: Sequence[Complex], b: Sequence[Complex]) -> Node:
    """Re(a^H b)"""
    return sum_of_products(pipe, (pair for x, y in zip(a, b) for pair in zip(x, y)))


def paired_inner(
    pipe: Pipeline, shared: Sequence[Complex], a: Sequence[Complex], b: Sequence[Complex]
) -> list[Node]:
    """Re(shared^H a) and Re(shared^H b). Short words of a and b share the wide input of a DSP48."""
    parts = [part for z in zip(shared, a, b) for part in zip(*z)]
    corners = [
        u * v for x, *ys in parts for y in ys for u in (x.low, x.high) for v in (y.low, y.high)
    ]
    low, high, gap = min(0, *corners), max(corners), DSP_BITS[1] - 1 - _signed_bits(a[0].re)
    run = ((1 << max(gap, 0)) - 1) // (high - low)
    if not run or _signed_bits(shared[0].re) + _signed_bits(a[0].re) <= LUT_PRODUCT_BITS:
        return [real_inner(pipe, shared, y) for y in (a, b)]
    upper, lower = [], []
    for start in range(0, len(parts), run):
        some = parts[start : start + run]
        # The offset keeps the lower sum from borrowing from the upper.
        offset, top = -low * len(some), high * len(some)
        packed = [(x, add(pipe, y.shifted(gap), z)) for x, y, z in some]
        both = add(pipe, sum_of_products(pipe, packed), Node.constant(offset))
        upper.append(both.shifted(-gap).within(-offset, top))
        lower.append(pipe.wire("lower", lambda x: x[:gap], both).within(0, offset + top))
    return [total(pipe, upper), total(pipe, [*lower, Node.constant(low * len(parts))])]


def _signed_bits(node: Node) -> int:
    return shape_of(min(node.low, -1), node.high).width


def _three_pay(a: Complex, b: Complex) -> bool:
    """Whether all four products would take a DSP48, and the wider sums still fit one."""
    short, long = sorted(max(map(_signed_bits, z)) for z in (a, b))
    fits = short + 1 <= DSP_BITS[0] and long + 1 <= DSP_BITS[1]
    multiplied = all(x.low < x.high and not _is_sign(x) for x in (*a, *b))
    return fits and short + long > LUT_PRODUCT_BITS and multiplied


def _complex_products(
    pipe: Pipeline, a: Sequence[Complex], b: Sequence[Complex], conjugated: bool
) -> Complex:
    """Three multipliers a term where that pays. One chain, of (Re a - Im a) times a part of b,
    then starts those of both parts. The sums of b are built once, however many a meet it.
    """
    if not all(map(_three_pay, a, b)):
        minus = [negate(pipe, y.re if conjugated else y.im) for y in b]
        re = b if conjugated else [Complex(y.re, n) for y, n in zip(b, minus)]
        im = [Complex(y.im, n if conjugated else y.re) for y, n in zip(b, minus)]
        return Complex(real_inner(pipe, a, re), real_inner(pipe, a, im))
    first = max(2, a[0].re.stage + 1, a[0].im.stage + 1, *(part.stage for part in b[0]))
    # Between a register and its product, a difference is the DSP48's pre-adder.
    differences = [
        subtract(pipe, *(pipe.at(part, max(part.stage, first + n - 1)) for part in x))
        for n, x in enumerate(a)
    ]
    shared = sum_of_products(pipe, zip(differences, (y.re if conjugated else y.im for y in b)))
    plus = [(x.im, add(pipe, *y)) for x, y in zip(a, b)]
    less = [(x.re, subtract(pipe, *(y[::-1] if conjugated else y))) for x, y in zip(a, b)]
    chains = [sum_of_products(pipe, pairs, shared) for pairs in (plus, less)]
    reach = sum(
        max(_size(x.re) * _size(u) + _size(x.im) * _size(v) for u, v in (y, y[::-1]))
        for x, y in zip(a, b)
    )
    return Complex(*(chain.within(-reach, reach) for chain in chains[:: 1 if conjugated else -1]))


def _size(node: Node) -> int:
    return max(-node.low, node.high)


def inner(pipe: Pipeline, a: Sequence[Complex], b: Sequence[Complex]) -> Complex:
    """a^H b"""
    return _complex_products(pipe, a, b, conjugated=True)


def dot(pipe: Pipeline, a: Sequence[Complex], b: Sequence[Complex]) -> Complex:
    """a^T b"""
    return _complex_products(pipe, a, b, conjugated=False)


def energy(pipe: Pipeline, a: Sequence[Complex]) -> Node:
    """|a|^2, with the parts in the order in which `inner` needs them, so that they share delays."""
    squares = sum_of_products(pipe, ((x, x) for part in zip(*a) for x in part))
    return squares.within(0, squares.high)


def _signed_digits(number: int) -> Iterator[tuple[bool, int]]:
    """(negative, power) of the fewest powers of two that sum to `number`."""
    power = 0
    while number:
        if number & 1:
            digit = 2 - number % 4
            yield digit < 0, power
            number -= digit
        number, power = number >> 1, power + 1


def _signed_sum(pipe: Pipeline, terms: Sequence[tuple[bool, Node]]) -> Node:
    def combine(a: tuple[bool, Node], b: tuple[bool, Node]) -> tuple[bool, Node]:
        if a[0] == b[0]:
            return a[0], add(pipe, a[1], b[1])
        return False, subtract(pipe, b[1], a[1]) if a[0] else subtract(pipe, a[1], b[1])

    negative, result = tree(terms or [(False, Node.constant(0))], combine)
    return negate(pipe, result) if negative else result


def times(pipe: Pipeline, a: Node, factor: int) -> Node:
    """A positive constant times `a`, from shifts and adds."""

    def build() -> Node:
        zeros = (factor & -factor).bit_length() - 1
        if zeros:
            return times(pipe, a, factor >> zeros).shifted(zeros)
        terms = [(negative, a.shifted(power)) for negative, power in _signed_digits(factor)]
        return _signed_sum(pipe, terms).within(a.low * factor, a.high * factor)

    return a if factor == 1 else pipe.shared(("*", a, factor), build)


def weighted_sum(pipe: Pipeline, terms: Iterable[tuple[int, Node]]) -> Node:
    """The sum of constant times node, with no multiplier."""
    return _signed_sum(pipe, [(w < 0, times(pipe, node, abs(w))) for w, node in terms if w])
