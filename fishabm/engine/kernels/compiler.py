"""How batch steps are compiled: once, for fixed types, cached on disk where that is possible."""

import logging
import pickle
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import caching, event, serialize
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


@cache
def _checksum_of_sources() -> int:
    """Of every file in this folder, which is where all compiled code lives."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))


class _CheckedCode(caching.CompileResultCacheImpl):
    """Machine code with a checksum, since loading damaged code would crash every later run.

    It covers every file of compiled functions too, as numba misses an edit to one that is called from another file.
    """

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(content, _checksum_of_sources()), content

    def rebuild(self, context: Any, saved: tuple[int, bytes]) -> Any:
        checksum, content = saved
        current = zlib.crc32(content, _checksum_of_sources()) == checksum
        return super().rebuild(context, pickle.loads(content)) if current else None


class _Cache(caching.FunctionCache):
    """A cache that cannot stop a run: what is damaged is compiled again, and a full disk costs only time."""

    _impl_class = _CheckedCode

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(signature: str) -> Callable[[Callable[..., Any]], Any]:
    """Mark a function that Python calls. Nothing is compiled until `compile_kernels`."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled: Any = numba.njit(**_OPTIONS)(function)
        with suppress(RuntimeError):  # no cache folder is writable
            compiled._cache = _Cache(function)
        compiled.argument_types = signature
        return compiled

    return decorate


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
        waiting = [each for each in kernels if not each.signatures]
        if not waiting:
            return
        with event.install_listener("numba:compile", _Notice(on_compile)):
            for each in waiting:
                each.compile(each.argument_types)
                each.disable_compile()
        if waiting[0].stats.cache_path is None:
            logging.getLogger("fishabm").warning(
                "The compiled engine cannot be kept, so every run will compile it again. To prevent that, set the "
                "environment variable NUMBA_CACHE_DIR to a folder that you can write in."
            )
