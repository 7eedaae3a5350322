"""Sharing the processor fairly: jobs work a few at a time, in the order in which they asked."""

import threading
from collections import deque


class Turns:
    """A semaphore that is first come, first served, which Python's own does not promise."""

    def __init__(self, at_once: int) -> None:
        self._free = at_once
        self._waiting: deque[threading.Event] = deque()
        self._lock = threading.Lock()

    @property
    def others_wait(self) -> bool:
        return bool(self._waiting)

    def take(self) -> None:
        called = threading.Event()
        with self._lock:
            if self._free:
                self._free -= 1
                return
            self._waiting.append(called)
        called.wait()

    def give_back(self) -> None:
        with self._lock:
            if self._waiting:
                self._waiting.popleft().set()
            else:
                self._free += 1
