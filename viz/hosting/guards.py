"""Which requests the server takes."""

import ipaddress
import re
from collections.abc import Collection, Iterable
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from .. import caps

_UPLOAD = re.compile(r"/session/(?P<session>\w+)/upload/")


class UploadMeter:
    """The sizes of the files that each tab has sent and the app has not yet read, which Shiny keeps on disk."""

    def __init__(self) -> None:
        self._unread: dict[str, list[int]] = {}

    def open(self, session_id: str) -> None:
        self._unread[session_id] = []

    def close(self, session_id: str) -> None:
        del self._unread[session_id]

    def admit(self, session_id: str, size: int) -> bool:
        unread = self._unread.get(session_id)
        if unread is None or len(unread) >= caps.UPLOAD_FILES or sum(unread) + size > caps.UPLOAD_BYTES:
            return False
        unread.append(size)
        return True

    def release(self, session_id: str, sizes: Iterable[int]) -> None:
        unread = self._unread[session_id]
        for size in sizes:
            if size in unread:
                unread.remove(size)


def _name_in(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_numeric(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


class Guard:
    """Refuses what a page from another site asks of the app, and uploads beyond a tab's allowance.

    Such a page gives itself away by its Origin or, if it has pointed its own name at this computer, by the Host.
    """

    def __init__(self, app: ASGIApp, own_names: Collection[str], proxies: Collection[str], meter: UploadMeter) -> None:
        self._app = app
        self._proxies = {name.lower() for name in proxies}
        self._names = {name.lower() for name in own_names} | self._proxies
        self._meter = meter

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None if scope["type"] == "lifespan" else self._refusal(scope)
        if refusal is None:
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        name = _name_in(f"//{host}")
        if name not in self._names and not _is_numeric(name):
            advice = f"Use this computer's numeric address, or start the app with --allow-host {name}."
            return PlainTextResponse(f"The app does not answer to the name '{name}'. {advice}", 403)

        origin = headers.get("origin", f"http://{host}").lower()
        if origin.partition("://")[2] != host and _name_in(origin) not in self._proxies:
            return PlainTextResponse("The app does not answer pages from other sites.", 403)

        if scope.get("method") == "POST":
            upload = _UPLOAD.search(scope["path"])
            length = headers.get("content-length", "")
            if not (upload and length.isdigit() and self._meter.admit(upload["session"], int(length))):
                return PlainTextResponse(caps.TOO_LARGE, 413)
        return None
