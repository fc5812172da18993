"""A number for each of eight trials, as one value in Numba.

Matrices this small cannot fill a processor's vector registers, but trials can. A kernel is written as for one
trial, with `where` in place of `if`, and each operation on these values becomes a vector instruction. No
operation mixes lanes, so a trial's result does not depend on the trials beside it.
"""

import operator
from collections.abc import Callable
from itertools import product
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from coprime_cli.linalg.compiled import helper
from coprime_cli.linalg.types import Matrices, Real

WIDTH = 8  # an 18×18 matrix of lanes still fits the first-level cache
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSE = ("contract",)


class _Lanes(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


REAL, COMPLEX, MASK = _Lanes("real lanes"), _Lanes("complex lanes"), _Lanes("mask lanes")
_STORAGE = {REAL: _VECTOR, COMPLEX: ir.ArrayType(_VECTOR, 2), MASK: ir.VectorType(ir.IntType(1), WIDTH)}
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _STORAGE[kind]))


def workspace(*shape: int, kind: Any = float) -> Matrices:
    """Memory for an array of real or complex lanes, on a cache line's boundary."""
    memory = np.empty(prod(shape) * WIDTH * np.dtype(kind).itemsize + 64, np.uint8)
    first = -memory.__array_interface__["data"][0] % 64
    return np.ndarray((*shape, WIDTH), kind, memory, first)


def _operation(name: str) -> Callable[..., Any]:
    def only_in_kernels(*_: Any) -> Any:
        raise TypeError(f"{name} works only in compiled code")

    only_in_kernels.__name__ = only_in_kernels.__qualname__ = name
    return only_in_kernels


lanes, floats = _operation("lanes"), _operation("floats")  # a workspace as an array of lanes, or of floats
spread = _operation("spread")  # one float in every lane
where, some = _operation("where"), _operation("some")  # as NumPy's `where` and `any`
sqrt, maximum = _operation("sqrt"), _operation("maximum")
join, real, imag, conj = map(_operation, ("join", "real", "imag", "conj"))  # join(x, y) is x + jy


def _define(function: Any, kinds: tuple[Any, ...], result: Any, build: Callable[..., Any]) -> None:
    """Teach Numba one operation. Where real lanes belong, a float will do, unless all would be floats."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        spread_out = (
            v if isinstance(k, _Lanes) else _spread(builder, v)
            for k, v in zip(signature.args, values, strict=True)
        )
        return build(builder, *spread_out)

    if function not in _RESULTS:
        results = _RESULTS.setdefault(function, {})
        typers = {1: lambda a: results.get((a,)), 2: lambda a, b: results.get((a, b))}
        type_callable(function)(lambda _: typers.get(len(kinds), lambda a, b, c: results.get((a, b, c))))
    for given in product(*[(kind, types.float64) if kind is REAL else (kind,) for kind in kinds]):
        if function in (spread, join) or any(isinstance(kind, _Lanes) for kind in given):
            _RESULTS[function][given] = result
            lower_builtin(function, *given)(lower)


def _view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A workspace's memory as lanes, or as one row of floats."""
    memory = context.make_array(signature.args[0])(context, builder, values[0])
    view = context.make_array(signature.return_type)(context, builder)
    shape, strides = (cgutils.unpack_tuple(builder, part)[:-1] for part in (memory.shape, memory.strides))
    if signature.return_type.dtype is types.float64:
        floats = memory.nitems.type(signature.args[0].dtype.bitwidth // 64)
        shape, strides = [builder.mul(memory.nitems, floats)], [memory.itemsize.type(8)]
    data = builder.bitcast(memory.data, view.data.type)
    context.populate_array(view, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return view._getvalue()


def _lanes_type(memory: Any) -> Any:
    return types.Array(
        REAL if memory.dtype is types.float64 else COMPLEX, memory.ndim - 1, "C", aligned=False
    )


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _call(name: str) -> Callable[..., Any]:
    def build(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [value]
        )

    return build


def _join(builder: Any, x: Any, y: Any) -> Any:
    return builder.insert_value(builder.insert_value(_STORAGE[COMPLEX](None), x, 0), y, 1)


def _parts(builder: Any, z: Any) -> list[Any]:
    return [builder.extract_value(z, part) for part in (0, 1)]


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, x, y: getattr(builder, name)(x, y, flags=_FUSE)


def _by_parts(build: Callable[..., Any]) -> Callable[..., Any]:
    """The same operation on the real and on the imaginary parts. Real lanes serve as both."""

    def both(builder: Any, *values: Any) -> Any:
        pairs = (_parts(builder, v) if v.type == _STORAGE[COMPLEX] else [v, v] for v in values)
        return _join(builder, *(build(builder, *part) for part in zip(*pairs, strict=True)))

    return both


def _multiply(builder: Any, u: Any, v: Any) -> Any:
    (a, b), (c, d) = _parts(builder, u), _parts(builder, v)
    ac, bd, ad, bc = (builder.fmul(x, y, flags=_FUSE) for x, y in ((a, c), (b, d), (a, d), (b, c)))
    return _join(builder, builder.fsub(ac, bd, flags=_FUSE), builder.fadd(ad, bc, flags=_FUSE))


def _select(builder: Any, mask: Any, x: Any, y: Any) -> Any:
    return builder.select(mask, x, y)


def _some(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))


_RESULTS: dict[Any, dict[tuple[Any, ...], Any]] = {}
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_function, (REAL, REAL), REAL, _arithmetic(_instruction))
        if _name in ("add", "sub"):
            _define(_function, (COMPLEX, COMPLEX), COMPLEX, _by_parts(_arithmetic(_instruction)))
        if _name == "mul":
            _define(_function, (COMPLEX, REAL), COMPLEX, _by_parts(_arithmetic(_instruction)))
            _define(_function, (COMPLEX, COMPLEX), COMPLEX, _multiply)
_define(operator.gt, (REAL, REAL), MASK, lambda b, x, y: b.fcmp_ordered(">", x, y))
_define(operator.or_, (MASK, MASK), MASK, lambda b, x, y: b.or_(x, y))
_define(operator.neg, (REAL,), REAL, lambda b, x: b.fneg(x))
_define(abs, (REAL,), REAL, _call("fabs"))
_define(sqrt, (REAL,), REAL, _call("sqrt"))
_define(maximum, (REAL, REAL), REAL, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
_define(spread, (REAL,), REAL, lambda _, x: x)
_define(where, (MASK, REAL, REAL), REAL, _select)
_define(where, (MASK, COMPLEX, COMPLEX), COMPLEX, _by_parts(_select))
_define(some, (MASK,), types.boolean, _some)
_define(join, (REAL, REAL), COMPLEX, _join)
_define(real, (COMPLEX,), REAL, lambda b, z: _parts(b, z)[0])
_define(imag, (COMPLEX,), REAL, lambda b, z: _parts(b, z)[1])
_define(conj, (COMPLEX,), COMPLEX, lambda b, z: _join(b, _parts(b, z)[0], b.fneg(_parts(b, z)[1])))
_define(real, (REAL,), REAL, lambda _, x: x)
_define(conj, (REAL,), REAL, lambda _, x: x)
type_callable(lanes)(lambda _: _lanes_type)
type_callable(floats)(lambda _: lambda memory: types.float64[::1])
for _function in (lanes, floats):
    lower_builtin(_function, types.Array)(_view)


@helper
def load(rows: Any, first: int, memory: Any) -> None:
    """Fill a workspace from eight rows (trials, size) of floats. Past the end, the last trial is repeated."""
    flat = floats(memory)
    for i in range(rows.shape[1]):  # outermost, so that the workspace passes through the cache once
        for lane in range(WIDTH):
            flat[i * WIDTH + lane] = rows[min(first + lane, len(rows) - 1), i]


@helper
def store(memory: Any, rows: Any, first: int) -> None:
    """The reverse of `load`."""
    flat = floats(memory)
    for i in range(rows.shape[1]):
        for lane in range(WIDTH):
            if first + lane < len(rows):
                rows[first + lane, i] = flat[i * WIDTH + lane]


def as_rows(values: Any) -> Real:
    """Trials by floats, as `load` and `store` take them. It is a view of a contiguous array."""
    rows = np.ascontiguousarray(values, complex if values.dtype.kind == "c" else float)
    return rows.reshape(len(rows), prod(rows.shape[1:])).view(float)
