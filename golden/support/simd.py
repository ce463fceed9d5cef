"""A Numba type that holds one number for each of `WIDTH` frames, in SIMD registers.

A kernel on lanes reads like the loop for one frame. It is vectorised whatever the sizes of a design
are, with no compilation for each. A plain number beside lanes takes their type.
"""

import operator
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model
from numba.np.arrayobj import populate_array

from .compiler import WIDTH, helper, inline, lean_helper

Vector = Any
# The columns that `load` transposes in registers.
_TILE = 8
# Shuffles are cheap only within this many bytes of a register.
_SHUFFLE_BYTES = 16


@cache
def _features() -> dict[str, bool]:
    """Those of the processor that Numba compiles for."""
    listed = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return {name[1:]: name[0] == "+" for name in listed if name}


def wide_lanes(itemsize: int) -> int:
    """The lanes of `wide_view`: as many as this processor's widest registers hold."""
    features = _features()
    size = 64 if features.get("avx512bw") else 32 if features.get("avx2") else 16
    return max(size // itemsize, WIDTH)


class Simd(types.Type):
    def __init__(self, dtype: Any, width: int = WIDTH):
        self.dtype, self.width = dtype, width
        super().__init__(f"Lanes({dtype}, {width})")


@register_model(Simd)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Simd):
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _vector(context: Any, builder: Any, value: Any, given: Any, wanted: Simd) -> Any:
    """A number or lanes, as those lanes. Narrowing an integer keeps its low bits."""
    kind, dtype = context.get_value_type(wanted), wanted.dtype
    if not isinstance(given, Simd):
        one = builder.insert_element(
            kind(ir.Undefined), context.cast(builder, value, given, dtype), ir.IntType(32)(0)
        )
        return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), wanted.width)(None))
    if given.dtype == dtype:
        return value
    real, was_real = (isinstance(one, types.Float) for one in (dtype, given.dtype))
    if real != was_real:
        return (builder.sitofp if real else builder.fptosi)(value, kind)
    wider = dtype.bitwidth > given.dtype.bitwidth
    if real:
        return (builder.fpext if wider else builder.fptrunc)(value, kind)
    return (builder.sext if wider else builder.trunc)(value, kind)


def _binary(for_reals: str, for_integers: str, relation: str = "") -> Any:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        vector = a if isinstance(a, Simd) else b
        real = isinstance(vector.dtype, types.Float)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pair = [_vector(context, builder, *one, vector) for one in zip(values, (a, b))]
            build = getattr(builder, for_reals if real else for_integers)
            if relation:
                return build(relation, *pair)
            return build(*pair, flags=["contract"] if real else [])

        return (Simd(types.boolean, vector.width) if relation else vector)(a, b), emit

    return apply


def _operators(apply: Any, *names: str) -> None:
    def choose(a: Any, b: Any) -> Callable[..., Any] | None:
        return (lambda a, b: apply(a, b)) if Simd in (type(a), type(b)) else None

    for name in names:
        overload(getattr(operator, name), strict=False)(choose)


for _name, _real, _integer in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", ""),
    ("lshift", "", "shl"),
    ("rshift", "", "ashr"),
):
    _operators(_binary(_real, _integer), _name, f"i{_name}")
_operators(_binary("", "and_"), "and_")
_operators(_binary("", "or_"), "or_")
for _name, _relation in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _operators(_binary("fcmp_ordered", "icmp_signed", _relation), _name)


@intrinsic
def rounded_times(_: Any, a: Any, b: Any) -> Any:
    """The product of real lanes. It is never fused with a sum, so every processor rounds alike."""
    return a(a, a), lambda context, builder, signature, values: builder.fmul(*values)


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    vector = a if isinstance(a, Simd) else b

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = (_vector(context, builder, *one, vector) for one in zip(values[1:], (a, b)))
        return builder.select(values[0], *pair)

    return vector(condition, a, b), emit


@intrinsic
def cast(_: Any, value: Any, kind: Any) -> Any:
    """A number or lanes, as lanes of a NumPy type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _vector(context, builder, values[0], value, Simd(kind.dtype))

    return Simd(kind.dtype)(value, kind), emit


@intrinsic
def reinterpret(_: Any, value: Any, kind: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    return Simd(kind.dtype)(value, kind), emit


@intrinsic
def look_up(_: Any, table: Any, index: Any) -> Any:
    """table[index] in each lane, with no check of bounds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        found = context.get_value_type(signature.return_type)(ir.Undefined)
        for element in map(ir.IntType(32), range(WIDTH)):
            address = builder.gep(data, [builder.extract_element(values[1], element)])
            found = builder.insert_element(found, builder.load(address), element)
        return found

    return Simd(table.dtype)(table, index), emit


def _shuffled(builder: Any, a: Any, b: Any, order: Iterable[int]) -> Any:
    """The elements of a and b, side by side, in this order."""
    places = list(order)
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(places))(places))


def _joined(builder: Any, pieces: list[Any]) -> Any:
    """A power of two of vectors, end to end."""
    while len(pieces) > 1:
        order = range(2 * pieces[0].type.count)
        pieces = [_shuffled(builder, a, b, order) for a, b in zip(pieces[::2], pieces[1::2])]
    return pieces[0]


@intrinsic
def look_up_pair(_: Any, table: Any, keys: Any, row: Any) -> Any:
    """The two columns of table[keys[row, lane, 1]], as two float32 lanes, with no check of bounds.

    Both arrays are C-contiguous: `table` is (n, 2), and `keys` is (rows, WIDTH, 2) and unsigned.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = context.make_array(table)(context, builder, values[0]).data
        pairs = builder.bitcast(pairs, ir.DoubleType().as_pointer())
        first = context.make_array(keys)(context, builder, values[1]).data
        first = builder.gep(first, [builder.mul(values[2], values[2].type(2 * WIDTH))])
        # Of each four lanes, one half takes the first two, so that no shuffle crosses 16 bytes.
        halves = [ir.VectorType(ir.DoubleType(), WIDTH // 2)(ir.Undefined)] * 2
        for lane in range(WIDTH):
            key = builder.load(builder.gep(first, [ir.IntType(32)(2 * lane + 1)]))
            pair = builder.load(builder.gep(pairs, [builder.zext(key, values[2].type)]), align=4)
            half = lane // 2 % 2
            place = ir.IntType(32)(lane // 4 * 2 + lane % 2)
            halves[half] = builder.insert_element(halves[half], pair, place)
        a, b = (builder.bitcast(half, ir.VectorType(ir.FloatType(), WIDTH)) for half in halves)
        firsts = [n + step for n in range(0, WIDTH, 4) for step in (0, 2, WIDTH, WIDTH + 2)]
        columns = [_shuffled(builder, a, b, (n + column for n in firsts)) for column in (0, 1)]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(Simd(types.float32), 2)(table, keys, types.intp), emit


@intrinsic
def add_four_products(_: Any, sums: Any, at: Any, factors: Any, start: Any, by: Any) -> Any:
    """sums.flat[at:][:4] += factors.flat[start:][:4] * by, for C-contiguous complex arrays.

    No product is fused with its sum, so every processor rounds alike.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real = sums.dtype.underlying_float
        four = Simd(real, 8)

        def address(array: Any, value: Any, index: Any) -> Any:
            element = builder.gep(context.make_array(array)(context, builder, value).data, [index])
            return builder.bitcast(element, context.get_value_type(four).as_pointer())

        target = address(sums, *values[:2])
        given = builder.load(address(factors, *values[2:4]), align=1)
        number = context.make_complex(builder, sums.dtype, values[4])
        re, im = (_vector(context, builder, p, real, four) for p in (number.real, number.imag))
        straight = builder.fmul(given, re)
        crossed = builder.fmul(_shuffled(builder, given, given, (n ^ 1 for n in range(8))), im)
        both = builder.fsub(straight, crossed), builder.fadd(straight, crossed)
        products = _shuffled(builder, *both, (n + n % 2 * 8 for n in range(8)))
        builder.store(builder.fadd(builder.load(target, align=1), products), target, align=1)

    signature = types.void(sums, types.intp, factors, types.intp, sums.dtype)
    return (signature, emit) if sums.dtype == factors.dtype else None


@intrinsic
def permute(_: Any, table: Any, index: Any) -> Any:
    """In each lane, the lane of `table` that the low bits of `index` name."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if _features().get("avx512f") and table.dtype == types.float32:
            # LLVM finds this instruction by itself only in the simplest loops.
            kind = ir.FunctionType(values[0].type, [value.type for value in values])
            name = "llvm.x86.avx512.permvar.sf.512"
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)
        found, places = values[0], builder.and_(values[1], values[1].type(WIDTH - 1))
        for element in map(ir.IntType(32), range(WIDTH)):
            chosen = builder.extract_element(values[0], builder.extract_element(places, element))
            found = builder.insert_element(found, chosen, element)
        return found

    return table(table, index), emit


@intrinsic
def lane_bits(_: Any, condition: Any) -> Any:
    """A bit for each lane, the first lowest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(condition.width))
        return builder.zext(bits, ir.IntType(64)) if condition.width < 64 else bits

    return types.uint64(condition), emit


@intrinsic
def shift_in(_: Any, bits: Any, condition: Any) -> Any:
    """Even integer lanes, shifted right by one, with the condition as their top bit.

    It is their unsigned mean with all ones or with zero, rounded up, which is one instruction.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        wide = ir.VectorType(ir.IntType(2 * bits.dtype.bitwidth), bits.width)
        mask = builder.sext(values[1], kind)
        total = builder.add(builder.zext(values[0], wide), builder.zext(mask, wide))
        return builder.trunc(builder.lshr(builder.add(total, wide(1)), wide(1)), kind)

    return bits(bits, condition), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch an element of the flattened array. It need not exist."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[ir.IntType(32)] * 3])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(fetch, [address, *map(ir.IntType(32), (0, 3, 1))])

    return types.void(array, types.intp), emit


@intrinsic
def view(_: Any, array: Any) -> Any:
    """A C-contiguous array whose last axis has the length `WIDTH`, as an array of lanes."""
    return _as_lanes(array, WIDTH)


@intrinsic
def wide_view(_: Any, array: Any) -> Any:
    """The same for a last axis of `wide_lanes`."""
    return _as_lanes(array, wide_lanes(array.dtype.bitwidth // 8))


def _as_lanes(array: Any, width: int) -> Any:
    result = types.Array(Simd(array.dtype, width), array.ndim - 1, "C", aligned=False)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        old = context.make_array(array)(context, builder, values[0])
        new = context.make_array(result)(context, builder)
        shape, strides = (cgutils.unpack_tuple(builder, part) for part in (old.shape, old.strides))
        data = builder.bitcast(old.data, new.data.type)
        populate_array(new, data, shape[:-1], strides[:-1], strides[-2], old.meminfo)
        if context.enable_nrt:
            context.nrt.incref(builder, array, values[0])
        return new._getvalue()

    return (result(array), emit) if array.layout == "C" else None


@helper
def zeros(shape: tuple[int, ...], kind: Any) -> Vector:
    return view(np.zeros((*shape, WIDTH), kind))


@inline
def minimum(a: Vector, b: Vector) -> Vector:
    return where(a < b, a, b)


@inline
def maximum(a: Vector, b: Vector) -> Vector:
    return where(a > b, a, b)


@inline
def exp(x: Vector) -> Vector:
    """Of float32 lanes from -80 to 0, within 1e-5 of the value."""
    twos = x * 1.4426950408889634
    whole = cast(twos - 0.5, np.int32)
    r = twos - cast(whole, np.float32)
    series = ((r * 1.3333558e-3 + 9.6763179e-3) * r + 5.5504109e-2) * r + 0.24022110
    return ((series * r + 0.69314718) * r + 1.0) * reinterpret((whole + 127) << 23, np.float32)


@inline
def log(x: Vector) -> Vector:
    """The logarithm of positive float32 lanes, within 1e-6."""
    twos = (reinterpret(x, np.int32) - 0x3F3504F3) >> 23  # the bits of sqrt(1/2)
    m = reinterpret(reinterpret(x, np.int32) - (twos << 23), np.float32)
    s = (m - 1.0) / (m + 1.0)
    series = ((s * s * (2 / 7) + 2 / 5) * s * s + 2 / 3) * s * s + 2.0
    return series * s + cast(twos, np.float32) * 0.6931471805599453


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.sqrt.v{x.width}f{x.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return x(x), emit


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """n vectors hold squares of n by n elements, side by side. This transposes each square."""
    side, half = len(vectors), len(vectors) // 2
    low = [n // side * side + n % side // 2 + n % 2 * WIDTH for n in range(WIDTH)]
    high = [n + half for n in low]
    for _ in range(side.bit_length() - 1):
        pairs = zip(vectors[:half], vectors[half:])
        vectors = [_shuffled(builder, a, b, order) for a, b in pairs for order in (low, high)]
    return vectors


@intrinsic
def _load_tile(_: Any, rows: Any, first: Any, column: Any, block: Any, place: Any) -> Any:
    """As `load`, for `_TILE` columns of rows that all exist, from flat row `place` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(rows)(context, builder, values[0])
        target = context.make_array(block)(context, builder, values[3]).data
        count, length = cgutils.unpack_tuple(builder, source.shape)
        side = min(8 * _SHUFFLE_BYTES // rows.dtype.bitwidth, _TILE)
        piece = context.get_value_type(Simd(rows.dtype, side))
        starts = []
        for lane in range(WIDTH):
            number = builder.add(values[1], count.type(lane))
            starts.append(builder.add(builder.mul(number, length), values[2]))

        def part(start: Any, offset: int) -> Any:
            address = builder.gep(source.data, [builder.add(start, count.type(offset))])
            return builder.load(builder.bitcast(address, piece.as_pointer()), align=1)

        vectors = []
        for offset in range(0, _TILE, side):
            parts = [part(start, offset) for start in starts]
            vectors += _transposed(builder, [_joined(builder, parts[n::side]) for n in range(side)])
        for n, vector in enumerate(vectors):
            lanes = _vector(context, builder, vector, Simd(rows.dtype), Simd(block.dtype))
            address = builder.bitcast(target, lanes.type.as_pointer())
            builder.store(
                lanes, builder.gep(address, [builder.add(values[4], count.type(n))]), align=1
            )

    return types.void(rows, types.intp, types.intp, block, types.intp), emit


@intrinsic
def _put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array.flat[index] = value, which takes Numba far longer to compile."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        builder.store(values[2], builder.gep(data, [values[1]]))

    return types.void(array, types.intp, array.dtype), emit


@lean_helper
def load(rows: Any, first: int, column: int, block: Any) -> None:
    """block[n, lane] = rows[first + lane, column + n], for the columns that exist. The last row
    stands for those past it. Both are C-contiguous, and hold floats or signed integers.
    """
    count = min(block.size // WIDTH, rows.shape[1] - column)
    tiled = count - count % _TILE if first + WIDTH <= len(rows) else 0
    for n in range(0, tiled, _TILE):
        _load_tile(rows, first, column + n, block, n)
    for n in range(tiled, count):
        for element in range(WIDTH):
            _put(block, n * WIDTH + element, rows[min(first + element, len(rows) - 1), column + n])


@helper
def store(block: Any, rows: Any, first: int) -> None:
    """rows[first + lane, n] = block[n, lane], for the rows that exist."""
    flat = block.reshape(-1, WIDTH)
    for element in range(min(block.shape[-1], len(rows) - first)):
        for n in range(rows.shape[1]):
            rows[first + element, n] = flat[n, element]
