"""Slow work, kept off the event loop so that one tab's run does not freeze another."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from htmltools import Tag, tags
from shiny import Session, reactive
from shiny.types import SilentException

import fishabm
from fishabm.errors import InputError

from .. import caps
from ..messages import for_the_app

Found = TypeVar("Found")
Given = TypeVar("Given")


@dataclass(frozen=True)
class NotReady:
    """Stands for something that is on its way or, if there is a `fault`, that could not be made."""

    fault: str | None = None


class Watch(fishabm.Progress):
    """Ends a run that is no longer wanted, or has gone on too long."""

    def __init__(self) -> None:
        self.wanted = True
        self._started = time.monotonic()

    def advance(self, share: float) -> None:
        if not self.wanted:
            raise InterruptedError
        if time.monotonic() - self._started > caps.SECONDS:
            raise InputError(f"The app stops a run after {caps.SECONDS} seconds. {caps.ELSEWHERE}")


@dataclass
class _Finished(Generic[Found]):
    watch: Watch
    found: Found | None = None
    fault: str | None = None


class Job(Generic[Found]):
    """One tab's work of one kind, done in order on a thread of its own. Newer work replaces older.

    `found` holds what the latest work returned, or None if it ended in the message `fault`.
    """

    def __init__(self, session: Session, clean_up: Callable[[], None] | None = None) -> None:
        """`clean_up` is called on the job's thread when the tab closes."""
        self.found: reactive.Value[Found | None] = reactive.value(None)
        self.fault: reactive.Value[str | None] = reactive.value(None)
        self.busy = reactive.value(False)

        self._watch = Watch()
        self._thread = ThreadPoolExecutor(1)
        self._task = reactive.ExtendedTask(self._in_thread)
        self._clean_up = clean_up
        session.on_ended(self._end)

        @reactive.effect
        def _collect() -> None:
            finished = self._task.result()
            if finished.watch.wanted:
                self._finish(finished.found, finished.fault)

    def start(self, work: Callable[[fishabm.Progress], Found]) -> None:
        self._watch.wanted = False
        self._watch = Watch()
        self.busy.set(True)
        self._task.invoke(work, self._watch)

    def start_with(self, given: Given | NotReady, work: Callable[[Given, fishabm.Progress], Found]) -> None:
        """Start work on something, or wait for it, or pass on the reason why it will not come."""
        if not isinstance(given, NotReady):
            self.start(lambda progress: work(given, progress))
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
            text = "Working…"
            if self.found() is None:
                text += " The very first run compiles the engine, which takes up to a minute."
            return tags.div(tags.span(text), class_="working", role="status")

        if fault := self.fault():
            return tags.div(for_the_app(fault), class_="fault", role="alert")
        return tags.div(class_="done")

    def _finish(self, found: Found | None, fault: str | None) -> None:
        self.found.set(found)
        self.fault.set(fault)
        self.busy.set(False)

    async def _in_thread(self, work: Callable[[fishabm.Progress], Found], watch: Watch) -> _Finished[Found]:
        if not watch.wanted:
            return _Finished(watch)

        try:
            found = await asyncio.wrap_future(self._thread.submit(work, watch))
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
