"""How the search is compiled, and how its rows become arrays with named fields."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, Protocol, TypeVar, cast, get_type_hints

import numba
import numpy as np
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])
Row = TypeVar("Row")

# Without Numba's runtime nothing can be allocated, and no time goes on counting references.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
_CACHE_LINES = 128
"""In bytes: processors fetch them in pairs."""


def kernel(function: Function) -> Function:
    """Compile a function into each compiled function that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def routine(function: Function) -> Function:
    """Like `kernel`, for a function too large to be copied into each of its callers."""
    return cast(Function, numba.njit(**_INNER)(function))


def entry(function: Function) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk if possible."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written to.
        return numba.njit(**_OPTIONS)(function)


def _count_bits(_context: Any, mask: Any) -> Any:
    return mask(mask), lambda _context, builder, _signature, args: builder.ctpop(args[0])


count_bits: Callable[[int], int] = cast(Any, extending).intrinsic(_count_bits)


class Array(Protocol[Row]):
    """A NumPy array, as compiled code sees it. A row is a view: setting a field writes through."""

    def __getitem__(self, index: Any) -> Row: ...
    def __setitem__(self, index: Any, row: Row) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...


def table(row: type, *shape: int) -> Any:
    """A zeroed array whose fields are the annotations of `row`."""
    return np.zeros(shape, _dtype(row))


def table_of(row: type, rows: list[Any]) -> Any:
    """An array made from tuples, each in the order of the annotations of `row`."""
    return np.array(rows, _dtype(row))


def record(row: type, **fields: float) -> Any:
    """One row by itself. A field that is not given takes the class's value, or 0."""
    values = (fields.get(name, getattr(row, name, 0)) for name in _dtype(row).names or ())
    # Between spare rows, or two threads' records would share a cache line and slow each other.
    spare = _CACHE_LINES // _dtype(row).itemsize + 1
    padded = table(row, 2 * spare + 1)
    padded[spare] = tuple(values)
    return padded[spare]


@cache
def _dtype(row: type) -> np.dtype[np.void]:
    return np.dtype(list(get_type_hints(row).items()), align=True)
