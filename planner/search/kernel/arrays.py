"""Rows with named fields, as NumPy arrays for Python and behind one pointer for compiled code.

Numba would pass a tuple of arrays as seven arguments for each array, to every function. That
is slow to compile and to run. No index is checked, unless NUMBA_BOUNDSCHECK is set.
"""

# mypy: allow-untyped-calls, allow-untyped-decorators
import operator
from functools import cache
from typing import Any, Protocol, TypeVar, get_args, get_type_hints

import numba
import numpy as np
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

Row = TypeVar("Row")

_CACHE_LINES = 128
"""In bytes: processors fetch them in pairs."""
_hints: Any = cache(get_type_hints)


class Array(Protocol[Row]):
    """A NumPy array, as compiled code sees it. A row is a view: setting a field writes through."""

    def __getitem__(self, index: int) -> Row: ...
    def __setitem__(self, index: int, row: Row) -> None: ...
    def __len__(self) -> int: ...


def table(row: type, count: int) -> Any:
    """A zeroed array whose fields are the annotations of `row`."""
    # Between spare rows, or two threads' tables could share a cache line and slow each other.
    spare = _CACHE_LINES // dtype_of(row).itemsize + 1
    return np.zeros(count + 2 * spare, dtype_of(row))[spare:-spare]


def table_of(row: type, rows: list[dict[str, Any]]) -> Any:
    """An array of these rows, each of which gives every field by name."""
    fields = operator.itemgetter(*dtype_of(row).names)
    return np.array([fields(one) for one in rows], dtype_of(row))


def record(row: type, **fields: float) -> Any:
    """One row by itself. A field that is not given takes the class's value, or 0."""
    rows = table(row, 1)
    rows[0] = tuple(fields.get(name, getattr(row, name, 0)) for name in rows.dtype.names)
    return rows[0]


@cache
def dtype_of(row: type) -> Any:
    return np.dtype(list(_hints(row).items()) or row, align=True)


class Struct:
    """The arrays and records that a subclass's annotations name. They cannot be replaced."""

    def __init__(self, **parts: Any) -> None:
        hints = _hints(type(self))
        arrays = [np.asarray(parts[name]) for name in hints]
        for array, hint in zip(arrays, hints.values(), strict=True):
            assert array.flags.c_contiguous and array.dtype == dtype_of(*get_args(hint) or [hint])
        index = np.array([(array.ctypes.data, array.size) for array in arrays], np.intp)
        vars(self).update(parts, index=index, address=index.ctypes.data)

    def __init_subclass__(cls) -> None:
        """Numba reads this attribute, which is far quicker than working out the type each call."""
        cls._numba_type_ = _StructType(cls)  # type: ignore[attr-defined]

    def __setattr__(self, name: str, _: Any) -> None:
        raise AttributeError(f"compiled code holds the address of {name}; write into it instead")


class _StructType(types.Type):
    """Points to a struct's index, which has the address and the length of each part."""

    def __init__(self, struct: type) -> None:
        self.parts = {
            name: _ArrayType(*row) if (row := get_args(hint)) else numba.from_dtype(dtype_of(hint))
            for name, hint in _hints(struct).items()
        }
        super().__init__(struct.__name__)


class _ArrayType(types.Type):
    """Points to one address and length in such an index."""

    def __init__(self, row: type) -> None:
        self.row = numba.from_dtype(dtype_of(row))
        super().__init__(f"Array[{row.__name__}]")


_WORDS = cgutils.intp_t.as_pointer()


@extending.register_model(_StructType)
@extending.register_model(_ArrayType)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORDS)


@extending.unbox(_StructType)
def _unbox(_: Any, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORDS)
    c.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.infer_getattr
class _Parts(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: Any, name: str) -> Any:  # type: ignore[override]
        return struct.parts.get(name)


def _constant(builder: Any, pointer: Any) -> Any:
    """A word of an index. Unless it is told, the compiler reads it again after every write."""
    word = builder.load(pointer)
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


@extending.lower_getattr_generic(_StructType)
def _part(context: Any, builder: Any, struct: Any, index: Any, name: str) -> Any:
    part, kind = cgutils.gep(builder, index, 2 * list(struct.parts).index(name)), struct.parts[name]
    if isinstance(kind, _ArrayType):
        return part
    return builder.inttoptr(_constant(builder, part), context.get_value_type(kind))


def _declare(operation: Any, typer: Any) -> None:
    extending.type_callable(operation)(lambda _: typer)


_declare(len, lambda a: types.intp if isinstance(a, _ArrayType) else None)
_declare(operator.getitem, lambda a, _at: a.row if isinstance(a, _ArrayType) else None)
_declare(operator.setitem, lambda a, _at, _row: types.none if isinstance(a, _ArrayType) else None)


@extending.lower_builtin(len, _ArrayType)
def _length(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
    return _constant(builder, cgutils.gep(builder, args[0], 1))


@extending.lower_builtin(operator.getitem, _ArrayType, types.Integer)
@extending.lower_builtin(operator.setitem, _ArrayType, types.Integer, types.Any)
def _item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (part, index, *value), row = args, signature.args[0].row
    if vars(numba.config)["BOUNDSCHECK"]:
        cgutils.do_boundscheck(context, builder, index, _length(context, builder, signature, args))
    first = builder.inttoptr(_constant(builder, part), context.get_data_type(row).as_pointer())
    if not value:
        return context.unpack_value(builder, row, builder.gep(first, [index]))
    context.pack_value(builder, row, value[0], builder.gep(first, [index]))
    return context.get_dummy_value()
