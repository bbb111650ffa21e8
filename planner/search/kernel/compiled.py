"""How the search is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime nothing can be allocated, and no time goes on counting references.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}


def kernel(function: Function) -> Function:
    """Compile a function into each compiled function that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def routine(function: Function) -> Function:
    """Like `kernel`, for a function too large to be copied into each of its callers."""
    return cast(Function, numba.njit(**_INNER)(function))


def step(function: Function) -> Function:
    """Like `kernel`, for a function that has one caller and calls much of the search.

    Numba optimises each function anew with all that it calls. A step is compiled only as a part of
    its caller, which saves doing that once more.
    """
    return cast(Function, numba.njit(inline="always", **_INNER)(function))


def entry(function: Callable[..., Any], digest: str) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk if possible."""
    # Numba's cache sees an edit only in the function's own file, but is kept under its name.
    function.__qualname__ += f"_{digest}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written to.
        return numba.njit(**_OPTIONS)(function)


def _count_bits(_context: Any, mask: Any) -> Any:
    return mask(mask), lambda _context, builder, _signature, args: builder.ctpop(args[0])


count_bits: Callable[[int], int] = cast(Any, extending).intrinsic(_count_bits)
