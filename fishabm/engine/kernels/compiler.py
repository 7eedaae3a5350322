"""How batch steps are compiled: once, for fixed types, cached on disk where that is possible."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_lock = threading.Lock()

inline: Any = numba.njit(inline="always", **_OPTIONS)
helper: Any = numba.njit(**_OPTIONS)


@intrinsic
def _fused_multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, numbers: Any) -> Any:
        real = numbers[0].type
        function = builder.module.declare_intrinsic("llvm.fmuladd", [real], ir.FunctionType(real, [real] * 3))
        return builder.call(function, numbers)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


# a x b + c, in one instruction on processors that have it.
fma: Any = _fused_multiply_add


def kernel(signature: str) -> Callable[[Callable[..., Any]], Any]:
    """Mark a function that Python calls. Nothing is compiled until `compile_kernels`."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled: Any = numba.njit(**_OPTIONS)(function)
        _give_cache(compiled)
        compiled.argument_types = signature
        return compiled

    return decorate


def compiled_when_called(compiled: Any) -> Any:
    """For a kernel that many scenarios never call, so that their first run does not wait for it."""

    @wraps(compiled.py_func)
    def call(*arguments: Any) -> Any:
        if not compiled.overloads:
            compile_kernels([compiled])
        return compiled(*arguments)

    return call


def _give_cache(compiled: Any) -> None:
    """Our checked cache; or numba's own, if its private classes have changed; or none, if no folder is writable."""
    with suppress(Exception):
        from fishabm.engine.kernels.cache import CheckedCache

        compiled._cache = CheckedCache(compiled.py_func)

    if not _is_cached(compiled):
        with suppress(Exception):
            compiled.enable_caching()


def _is_cached(compiled: Any) -> bool:
    try:
        return compiled.stats.cache_path is not None
    except AttributeError:
        return False


class _Notice(event.Listener):
    def __init__(self, tell: Callable[[], None] | None) -> None:
        self.tell = tell

    def on_start(self, _: object) -> None:
        if self.tell:
            self.tell()
        self.tell = None

    def on_end(self, _: object) -> None:
        pass


def compile_kernels(kernels: list[Any], on_compile: Callable[[], None] | None = None) -> None:
    """Load kernels from the cache, or compile them, calling `on_compile` once if that is needed."""
    with _lock:
        waiting = [each for each in kernels if not each.overloads]
        if not waiting:
            return

        with event.install_listener("numba:compile", _Notice(on_compile)):
            for each in waiting:
                each.compile(each.argument_types)
                each.disable_compile()

        if not _is_cached(waiting[0]):
            logging.getLogger("fishabm").warning(
                "The compiled engine cannot be kept, so every run will compile it again. To prevent that, set the "
                "environment variable NUMBA_CACHE_DIR to a folder that you can write in."
            )
