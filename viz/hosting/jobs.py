"""Slow work, kept off the event loop so that one tab's run does not freeze another."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from htmltools import Tag, tags
from shiny import reactive
from shiny.types import SilentException

from fishabm.errors import InputError

from .. import caps
from ..messages import for_the_app
from .computer import Watch
from .visit import Visit

Found = TypeVar("Found")
Given = TypeVar("Given")

_REFRESH_SECONDS = 1.0


@dataclass(frozen=True)
class NotReady:
    """Stands for something that is on its way or, if there is a `fault`, that could not be made."""

    fault: str | None = None


@dataclass
class _Finished(Generic[Found]):
    watch: Watch
    found: Found | None = None
    fault: str | None = None


class Job(Generic[Found]):
    """One tab's work of one kind, done in order on a thread of its own. Newer work replaces older.

    `found` holds what the latest work returned, or None if it ended in the message `fault`.
    """

    def __init__(self, visit: Visit, *, is_long: bool = False, clean_up: Callable[[], None] | None = None) -> None:
        """A long job has more time, and shows how far it has got. `clean_up` is called when the tab closes."""
        self.found: reactive.Value[Found | None] = reactive.value(None)
        self.fault: reactive.Value[str | None] = reactive.value(None)
        self.busy = reactive.value(False)

        self._computer = visit.computer
        self._is_long = is_long
        self._watch = Watch(self._computer)
        self._thread = ThreadPoolExecutor(1)
        self._task = reactive.ExtendedTask(self._in_thread)
        self._clean_up = clean_up
        visit.session.on_ended(self._end)

        @reactive.effect
        def _collect() -> None:
            finished = self._task.result()
            if finished.watch.wanted:
                self._finish(finished.found, finished.fault)

    def start(self, work: Callable[[Watch], Found]) -> None:
        self._watch.wanted = False
        self._watch = Watch(self._computer, caps.QUESTION_SECONDS if self._is_long else caps.SECONDS)
        self.busy.set(True)
        self._task.invoke(work, self._watch)

    def start_with(self, given: Given | NotReady, work: Callable[[Given, Watch], Found]) -> None:
        """Start work on something, or wait for it, or pass on the reason why it will not come."""
        if not isinstance(given, NotReady):
            self.start(lambda watch: work(given, watch))
        elif given.fault:
            self.drop(given.fault)
        else:
            self._watch.wanted = False
            self.busy.set(True)

    def drop(self, fault: str | None = None) -> None:
        """Drop the work in hand and what was found, and say why if there is a fault."""
        self._watch.wanted = False
        self._finish(None, fault)

    def latest(self) -> Found:
        """What was found. Whatever asks for it waits until there is something."""
        found = self.found()
        if found is None:
            raise SilentException
        return found

    def status(self) -> Tag:
        """What the user should know of the work: that it goes on, or why it failed."""
        if self.busy():
            reactive.invalidate_later(_REFRESH_SECONDS)
            return self._progress()

        if fault := self.fault():
            return tags.div(for_the_app(fault), class_="fault", role="alert")
        return tags.div(class_="done")

    def _progress(self) -> Tag:
        watch = self._watch
        if watch.is_compiling:
            text = "The very first run compiles the engine, which takes up to a minute…"
        elif watch.is_queued:
            text = "Waiting for a turn…"
        else:
            text = "Working…"

        if not self._is_long:
            return tags.div(tags.span(text), class_="working")
        bar = tags.progress(value=f"{min(watch.share_done, 1):.3f}", aria_label="Progress")
        return tags.div(bar, text, class_="progressing")

    def _finish(self, found: Found | None, fault: str | None) -> None:
        self.found.set(found)
        self.fault.set(fault)
        self.busy.set(False)

    async def _in_thread(self, work: Callable[[Watch], Found], watch: Watch) -> _Finished[Found]:
        if not watch.wanted:
            return _Finished(watch)

        try:
            found = await asyncio.wrap_future(self._thread.submit(watch.carry_out, work))
        except (InputError, InterruptedError) as error:
            return _Finished(watch, fault=str(error))
        except Exception as error:  # Shiny would close the tab's session, and the user's settings with it
            logging.getLogger("fishabm").exception("A fault in the app")
            fault = f"fishabm failed ({type(error).__name__}). The window that started it has the details."
            return _Finished(watch, fault=fault)
        return _Finished(watch, found)

    def _end(self) -> None:
        self._watch.wanted = False
        if self._clean_up:
            self._thread.submit(self._clean_up)
        self._thread.shutdown(wait=False)
