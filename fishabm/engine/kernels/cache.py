"""A safer cache of machine code than numba's own.

It is built on classes that numba does not promise to keep, so `compiler` must manage without this module.
"""

import pickle
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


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
        is_current = zlib.crc32(content, _checksum_of_sources()) == checksum
        return super().rebuild(context, pickle.loads(content)) if is_current else None


class CheckedCache(caching.FunctionCache):
    """A cache that cannot stop a run: what is damaged is compiled again, and a full disk costs only time."""

    _impl_class = _CheckedCode

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().load_overload(*arguments, **keywords)
        except Exception:  # a damaged pickle can raise anything
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **keywords)
