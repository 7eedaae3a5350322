"""One tab's connection to the app."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any, TypeAlias, TypeVar

from shiny import Inputs, Session, reactive
from shiny.types import SilentException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from fishabm.errors import InputError

from ..messages import for_the_app
from .computer import Computer, Watch
from .desks import Desk

Kept = TypeVar("Kept")
Handler: TypeAlias = Callable[[Any], object]
Maker: TypeAlias = Callable[[], Awaitable[bytes]]


def reactive_value(first: Kept) -> reactive.Value[Kept]:
    """A reactive value. Given no name, Shiny spends milliseconds on each in searching the source for one."""
    return reactive.value(first, name="value")


class Visit:
    def __init__(self, input: Inputs, session: Session, computer: Computer) -> None:
        self.input = input
        self.session = session
        self.computer = computer

        with reactive.isolate():
            arrival = input.arrival()
        # The part of the tab's address that follows the question mark.
        self.query = str(arrival["query"])

        self._earlier = computer.desks.find(str(arrival["ticket"]))
        self._on_desk: dict[str, reactive.Value[Any]] = {}
        self._handlers: dict[str, Handler] = {}
        self._downloads: dict[str, tuple[str, Maker]] = {}
        self._put_off: list[Callable[[], None]] = []
        self.ticket = computer.desks.open(self._desk)
        computer.uploads.open(session.id)

        self.download_address = session.dynamic_route("download", self._download)  # type: ignore[arg-type]
        session.on_ended(self._leave)
        self.on_input("event")(self._dispatch)

    def kept(self, name: str, first: Kept) -> reactive.Value[Kept]:
        """A reactive value that lasts through a reload. Replace what it holds, and never alter that."""
        self._on_desk[name] = reactive_value(self._earlier.get(name, first))
        return self._on_desk[name]

    def restore(self, input_id: str, update: Callable[[Any], None]) -> None:
        """Make one of Shiny's own inputs last through a reload. `update` gives it a value in the browser."""
        name = f"input {input_id}"
        self._on_desk[name] = self.input[input_id]
        if name in self._earlier:
            update(self._earlier[name])

    def on(self, event: str) -> Callable[[Handler], None]:
        """Decorates a function that takes what a form or button with this `data-event` sends (see app.js)."""
        return partial(self._handlers.__setitem__, event)

    def on_input(self, input_id: str) -> Callable[[Handler], None]:
        """Decorates a function that takes each new value of an input."""

        def listen(handle: Handler) -> None:
            @reactive.effect(priority=10)
            @reactive.event(self.input[input_id])
            def _handle() -> None:
                handle(self.input[input_id]())

        return listen

    def offer(self, name: str, file_name: str) -> Callable[[Maker], None]:
        """Decorates a function that makes the file for a button with this `data-download` (see app.js)."""

        def register(make: Maker) -> None:
            self._downloads[name] = (file_name, make)

        return register

    def put_off(self, serve: Callable[[], None], first_page: str) -> None:
        """Serve the other pages only once the tab has a use for them, so that a whole class can arrive at once."""
        self._put_off.append(serve)

        @self.on_input("page")
        def _turn(page: str) -> None:
            if page != first_page or self._earlier:
                self._catch_up()

    def _catch_up(self) -> None:
        while self._put_off:
            self._put_off.pop()()

    def _dispatch(self, event: dict[str, Any]) -> None:
        if event["name"] not in self._handlers:
            self._catch_up()
        self._handlers[event["name"]](event["value"])

    async def _download(self, request: Request) -> Response:
        file_name, make = self._downloads[request.query_params["name"]]
        try:
            content = await make()
        except SilentException:
            return PlainTextResponse("There is nothing to download yet.", 409)
        except InputError as error:
            return PlainTextResponse(for_the_app(str(error)), 409)
        return Response(content, headers={"Content-Disposition": f'attachment; filename="{file_name}"'})

    def _desk(self) -> Desk:
        with reactive.isolate():
            return {**self._earlier, **{name: held() for name, held in self._on_desk.items() if held.is_set()}}

    def _leave(self) -> None:
        self.computer.desks.leave(self.ticket)
        self.computer.uploads.close(self.session.id)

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
