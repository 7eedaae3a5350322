"""What all the tabs share, and one job's share of it."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import TypeVar

import fishabm
from fishabm.engine.runner import count_workers
from fishabm.errors import InputError

from .. import caps
from .desks import Desks
from .guards import UploadMeter
from .store import Store
from .turns import Turns

Made = TypeVar("Made")

# A job that has worked this long goes to the back of the queue, if there is one. A slider's run is quicker.
_TURN_SECONDS = 2.0


class Computer:
    def __init__(self) -> None:
        # A large run already uses every core. A second at once keeps them busy while the first draws its figures.
        self.turns = Turns(max(2, count_workers(None) // 2))
        self.store = Store(caps.STORED_BYTES)
        self.desks = Desks(caps.DESKS_LEFT)
        self.uploads = UploadMeter()


class Watch(fishabm.Progress):
    """Follows one job: makes it take turns, and ends it if it is no longer wanted or has worked too long."""

    def __init__(self, computer: Computer, most_seconds: float = caps.SECONDS) -> None:
        self.wanted = True
        self.share_done = 0.0
        self.is_queued = False

        self._computer = computer
        self._most_seconds = most_seconds
        self._seconds_worked = 0.0
        self._turn_began: float | None = None
        # All of a run's threads call `advance`, so holding this pauses every one.
        self._pause = threading.Lock()

    def carry_out(self, work: Callable[["Watch"], Made]) -> Made:
        self._end_if_unwanted()
        self._take_turn()
        try:
            self._end_if_unwanted()
            return work(self)
        finally:
            with self._pause:
                self._end_turn()

    def shared(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` gives, made once for all the tabs that ask by this key. None of them may alter it."""
        return self._computer.store.get(key, make, self._wait_for)

    def advance(self, share: float) -> None:
        with self._pause:
            self.share_done += share
            if self._this_turn() > _TURN_SECONDS and self._computer.turns.others_wait:
                self._end_turn()
                self._take_turn()

            self._end_if_unwanted()
            if self._seconds_worked + self._this_turn() > self._most_seconds:
                raise InputError(f"The app stops this after {self._most_seconds:g} seconds. {caps.ELSEWHERE}")

    def _end_if_unwanted(self) -> None:
        if not self.wanted:
            raise InterruptedError

    def _wait_for(self, ended: threading.Event) -> None:
        self._end_turn()
        while not ended.wait(0.2):
            self._end_if_unwanted()
        self._take_turn()

    def _this_turn(self) -> float:
        began = self._turn_began
        return 0.0 if began is None else time.monotonic() - began

    def _take_turn(self) -> None:
        self.is_queued = True
        self._computer.turns.take()
        self.is_queued = False
        self._turn_began = time.monotonic()

    def _end_turn(self) -> None:
        if self._turn_began is not None:
            self._seconds_worked += self._this_turn()
            self._turn_began = None
            self._computer.turns.give_back()
