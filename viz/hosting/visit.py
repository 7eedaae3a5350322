"""One tab's connection to the app."""

import asyncio
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from shiny import Inputs, Session, reactive

from .computer import Computer, Watch

Kept = TypeVar("Kept")


class Visit:
    def __init__(self, input: Inputs, session: Session, computer: Computer) -> None:
        self.input = input
        self.session = session
        self.computer = computer

        with reactive.isolate():
            arrival = input.arrival()
        # The part of the tab's address that follows the question mark.
        self.query = str(arrival["query"])

        ticket, self._desk = computer.desks.open(str(arrival["ticket"]))
        computer.uploads.open(session.id)

        @reactive.effect
        async def _hand_over_ticket() -> None:
            await session.send_custom_message("ticket", {"ticket": ticket})

        @session.on_ended
        def _leave() -> None:
            computer.desks.leave(ticket)
            computer.uploads.close(session.id)

    def kept(self, name: str, first: Kept) -> reactive.Value[Kept]:
        """A reactive value that lasts through a reload. Replace what it holds, and never alter that."""
        value: reactive.Value[Kept] = reactive.value(self._desk.get(name, first))

        @reactive.effect
        def _put_on_desk() -> None:
            self._desk[name] = value()

        return value

    def restore(self, input_id: str, update: Callable[[Any], None]) -> None:
        """Make one of Shiny's own inputs last through a reload. `update` gives it a value in the browser."""
        name = f"input {input_id}"
        if name in self._desk:
            update(self._desk[name])

        @reactive.effect
        @reactive.event(self.input[input_id], ignore_init=True)
        def _put_on_desk() -> None:
            self._desk[name] = self.input[input_id]()

    def on(self, event: str) -> Callable[[Callable[[Any], None]], None]:
        """Decorates a function that takes what a form or button with this `data-event` sends (see app.js)."""

        def listen(handle: Callable[[Any], None]) -> None:
            @reactive.effect(priority=10)
            @reactive.event(self.input[event])
            def _handle() -> None:
                handle(self.input[event]())

        return listen

    def is_on(self, page: str) -> bool:
        return self.input.page() == page

    def take_uploads(self, sent: list[dict[str, Any]]) -> dict[str, bytes]:
        """The content of each uploaded file by name. They are taken off the disk."""
        contents = []
        for file in sent:
            path = Path(file["datapath"])
            contents.append(path.read_bytes())
            path.unlink()

        self.computer.uploads.release(self.session.id, map(len, contents))
        return {PureWindowsPath(file["name"]).name: content for file, content in zip(sent, contents, strict=True)}

    async def in_turn(self, work: Callable[[Watch], Kept]) -> Kept:
        """Slow work that is not shown on the page, such as a download."""
        return await asyncio.to_thread(Watch(self.computer).carry_out, work)
