"""How this package compiles its inner loops, with Numba."""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing import parent_process
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

import joblib
import numba
from numba.core.registry import CPUDispatcher
from numba.extending import overload

from .cache import KernelCache

# Without reference counting (_nrt) code compiles in about half the time, but it cannot make or return an array.
# fastmath is stated, or else a function would take it from whichever caller compiled it first.
_LEAN = {"error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any] | None = None, /, *, allocates: bool = True, **options: Any) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is kept on disk."""
    if function is None:
        return lambda later: kernel(later, allocates=allocates, **options)
    compiled = numba.njit(**{**_LEAN, "_nrt": allocates, "nogil": True, **options})(function)
    compiled._cache = KernelCache(function)
    return compiled


class _Inner(CPUDispatcher):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Numba would otherwise compile the function again for each constant that it is called with.
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


def inner(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Compile a function that only kernels call, and that makes no array. From Python it runs uncompiled."""
    if function is None:
        return lambda later: inner(later, **options)
    return _Inner(function, targetoptions=_LEAN | {"nopython": True, "no_cpython_wrapper": True} | options)


def either(plain: Any, general: Any) -> Any:
    """An inner function that is ``plain`` if its first argument is None, and else ``general``.

    The choice is made while compiling, so that the plain case pays neither for the other nor for one more call.
    """

    def chosen(*arguments: Any) -> Any:
        return (plain if arguments[0] is None else general)(*arguments)

    def choose(first: Any, *_: Any) -> Any:
        return (plain if first is numba.types.none else general).py_func

    overload(chosen, jit_options=_LEAN, strict=False)(choose)  # type: ignore[arg-type]
    return chosen


def compile_ahead(*calls: tuple[Any, ...]) -> None:
    """Start compiling kernels on the spare cores. A call is (kernel, *arguments of the types that it will get).

    List last the kernels that are needed last. The first call of such a kernel waits for its process, and then
    finds it in the cache; if that process failed, the kernel is compiled as usual.
    """
    missing = []
    for function, *arguments in calls:
        if not getattr(function, "signatures", True) and function._cache.compiler is None:
            signature = tuple(map(function.typeof_pyval, arguments))
            if (file := function._cache.file(signature, function.targetctx)) and not os.path.exists(file):
                missing.append((function, signature))
    # The workers of a pool already fill the cores.
    if not missing or parent_process() is not None:
        return
    n_processes = min(joblib.cpu_count() - 1, len(missing))
    code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import _compile_input; _compile_input()"
    for share in (missing[first::n_processes] for first in range(n_processes)):
        with suppress(OSError):
            process = Popen([sys.executable, "-c", code], stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)
            with process.stdin as pipe:  # type: ignore[union-attr]
                pickle.dump([(at.__module__, at.__name__, signature) for at, signature in share], pipe)
            for function, _ in share:
                function._cache.compiler = process


def _compile_input() -> None:
    for module, name, signature in pickle.load(sys.stdin.buffer):
        getattr(import_module(module), name).compile(signature)
