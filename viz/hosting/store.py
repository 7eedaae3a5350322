"""Work that one tab has done, kept for any other that asks for the same."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import fishabm

Made = TypeVar("Made")

# Allowed for each thing besides its arrays or bytes: a scenario, a figure or a part of a page.
_OVERHEAD_BYTES = 2_000_000


def _bytes_in(made: object) -> int:
    if isinstance(made, fishabm.Result):
        return _OVERHEAD_BYTES + made.data.nbytes
    if isinstance(made, bytes):
        return _OVERHEAD_BYTES + len(made)
    return _OVERHEAD_BYTES


class Store:
    """When it is full, whatever has gone unused for longest is dropped."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()
        self._bytes: dict[Hashable, int] = {}
        self._under_way: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Made], wait_for: Callable[[threading.Event], None]) -> Made:
        """What `make` gives. While another thread is making it, wait; if that one gives up, take over."""
        while True:
            with self._lock:
                if key in self._kept:
                    self._kept.move_to_end(key)
                    return self._kept[key]
                if key not in self._under_way:
                    self._under_way[key] = threading.Event()
                    break
                ended = self._under_way[key]
            wait_for(ended)

        try:
            made = make()
            self._keep(key, made)
            return made
        finally:
            with self._lock:
                self._under_way.pop(key).set()

    def _keep(self, key: Hashable, made: object) -> None:
        size = _bytes_in(made)
        with self._lock:
            self._kept[key] = made
            self._bytes[key] = size
            while len(self._kept) > 1 and sum(self._bytes.values()) > self._most_bytes:
                oldest, _ = self._kept.popitem(last=False)
                del self._bytes[oldest]
