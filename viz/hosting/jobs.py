"""Slow work, kept off the event loop so that one tab's run does not freeze another."""

import asyncio
import contextvars
import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from htmltools import Tag, tags
from shiny import reactive
from shiny.types import SilentException

from fishabm.errors import InputError

from .. import caps
from ..messages import for_the_app
from .computer import Watch
from .visit import Visit, reactive_value

Found = TypeVar("Found")
Given = TypeVar("Given")

_REFRESH_SECONDS = 1.0


@dataclass(frozen=True)
class NotReady:
    """Stands for something that is on its way or, if there is a `fault`, that could not be made."""

    fault: str | None = None


class Job(Generic[Found]):
    """One tab's work of one kind, done in order on a thread of its own. Newer work replaces older.

    `found` holds what the latest work returned, or None if it ended in the message `fault`.
    """

    def __init__(self, visit: Visit, *, is_long: bool = False, clean_up: Callable[[], None] | None = None) -> None:
        """A long job has more time, and shows how far it has got. `clean_up` is called when the tab closes."""
        self.found: reactive.Value[Found | None] = reactive_value(None)
        self.fault: reactive.Value[str | None] = reactive_value(None)
        self.busy = reactive_value(False)

        self._computer = visit.computer
        self._is_long = is_long
        self._watch = Watch(self._computer)
        self._thread = ThreadPoolExecutor(1)
        # The event loop keeps only weak references to its tasks.
        self._tasks: set[asyncio.Task[None]] = set()
        self._clean_up = clean_up
        visit.session.on_ended(self._end)

    def start(self, work: Callable[[Watch], Found]) -> None:
        self._watch.wanted = False
        self._watch = Watch(self._computer, caps.QUESTION_SECONDS if self._is_long else caps.SECONDS)
        self.busy.set(True)

        future = self._thread.submit(self._watch.carry_out, work)
        task = asyncio.create_task(self._collect(future, self._watch), context=contextvars.Context())
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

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
            return self._progress() if self._is_long else self._working()

        if fault := self.fault():
            return tags.div(for_the_app(fault), class_="fault", role="alert")
        return tags.div(class_="done")

    def _working(self) -> Tag:
        text = "Working…"
        if self.found() is None:
            text += " The very first run compiles the engine, which takes up to a minute."
        return tags.div(tags.span(text), class_="working", role="status")

    def _progress(self) -> Tag:
        reactive.invalidate_later(_REFRESH_SECONDS)
        share = min(self._watch.share_done, 1)
        text = "Waiting for a turn…" if self._watch.is_queued else f"{share:.0%} done"
        return tags.div(tags.progress(value=f"{share:.3f}", aria_label="Progress"), text, class_="progressing")

    def _finish(self, found: Found | None, fault: str | None) -> None:
        self.found.set(found)
        self.fault.set(fault)
        self.busy.set(False)

    async def _collect(self, future: Future[Found], watch: Watch) -> None:
        found = None
        fault = None
        try:
            found = await asyncio.wrap_future(future)
        except (InputError, InterruptedError) as error:
            fault = str(error)
        except Exception as error:
            logging.getLogger("fishabm").exception("A fault in the app")
            fault = f"fishabm failed ({type(error).__name__}). The window that started it has the details."

        async with reactive.lock():
            if watch.wanted:
                self._finish(found, fault)
                await reactive.flush()

    def _end(self) -> None:
        self._watch.wanted = False
        if self._clean_up:
            self._thread.submit(self._clean_up)
        self._thread.shutdown(wait=False)
