"""How the search is compiled."""

# mypy: allow-untyped-calls
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba import extending
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime nothing can be allocated, and no time goes on counting references.
_OPTIONS: Any = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_OPTIONS["no_rewrites"] = True  # They are for array expressions.


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _OptimisedOnce(JITCodeLibrary):
    """With no round to prune reference counts, and no unrolling: all our loops are short."""

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self.codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _EntryCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _OptimisedOnce(state.targetctx.codegen(), function.__name__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class _InnerCompiler(Compiler):
    """Stops short of machine code, for a function that only compiled code calls.

    Numba would optimise and assemble each function with all that it calls, at every level anew.
    It has no public way to leave that to the entries, which halves the first compile.
    """

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _Unoptimised(state.targetctx.codegen(), function.__name__)
        state.flags.no_compile = True
        # Callers find it under a built-in function, which is never called; any new one will do.
        result, name = super().compile_extra(function), object().__dir__
        result.target_context.insert_user_function(name, result.fndesc, [result.library])
        return result._replace(entry_point=name)


_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}


def kernel(function: Function) -> Function:
    """Compile a function into each compiled function that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def routine(function: Function) -> Function:
    """Like `kernel`, for a function too large to be copied into each of its callers."""
    # Unless it is told, Numba takes `forceinline` from whichever function calls this one first.
    return cast(Function, numba.njit(forceinline=False, **_INNER)(function))


def entry(function: Callable[..., Any], digest: str) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk if possible."""
    # Numba's cache sees an edit only in the function's own file, but is kept under its name.
    function.__qualname__ += f"_{digest}"
    try:
        return numba.njit(cache=True, pipeline_class=_EntryCompiler, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written to.
        return numba.njit(pipeline_class=_EntryCompiler, **_OPTIONS)(function)


def _count_bits(_context: Any, mask: Any) -> Any:
    return mask(mask), lambda _context, builder, _signature, args: builder.ctpop(args[0])


count_bits: Callable[[int], int] = cast(Any, extending).intrinsic(_count_bits)
