"""A Numba type that holds one number for each of `WIDTH` frames, in SIMD registers.

A kernel on lanes reads like the loop for one frame. It is vectorised whatever the sizes of a design
are, with no compilation for each. A plain number beside lanes takes their type.
"""

import operator
from collections.abc import Callable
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
for _name, _relation in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _operators(_binary("fcmp_ordered", "icmp_signed", _relation), _name)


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


@intrinsic
def _load_tile(_: Any, rows: Any, first: Any, column: Any, block: Any, place: Any) -> Any:
    """As `load`, for `_TILE` columns, from row `place` of the flattened block on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(rows)(context, builder, values[0])
        target = context.make_array(block)(context, builder, values[3]).data
        count, length = cgutils.unpack_tuple(builder, source.shape)
        last, piece = (
            builder.sub(count, count.type(1)),
            context.get_value_type(Simd(rows.dtype, _TILE)),
        )

        def shuffled(a: Any, b: Any, order: Any) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), WIDTH)(list(order)))

        def row(lane: int) -> Any:
            number = builder.add(values[1], count.type(lane))
            number = builder.select(builder.icmp_signed("<", number, last), number, last)
            address = builder.gep(
                source.data, [builder.add(builder.mul(number, length), values[2])]
            )
            return builder.load(builder.bitcast(address, piece.as_pointer()), align=1)

        # Taking the even elements and the odd, once for each bit of a column, transposes them.
        vectors = [shuffled(row(n), row(n + 1), range(WIDTH)) for n in range(0, WIDTH, 2)]
        for _ in range(_TILE.bit_length() - 1):
            both = list(zip(vectors[::2], vectors[1::2]))
            vectors = [shuffled(*two, range(odd, 2 * WIDTH, 2)) for odd in (0, 1) for two in both]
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
    for n in range(0, count - _TILE + 1, _TILE):
        _load_tile(rows, first, column + n, block, n)
    for n in range(count - count % _TILE, count):
        for element in range(WIDTH):
            _put(block, n * WIDTH + element, rows[min(first + element, len(rows) - 1), column + n])


@helper
def store(block: Any, rows: Any, first: int) -> None:
    """rows[first + lane, n] = block[n, lane], for the rows that exist."""
    flat = block.reshape(-1, WIDTH)
    for element in range(min(block.shape[-1], len(rows) - first)):
        for n in range(rows.shape[1]):
            rows[first + element, n] = flat[n, element]
