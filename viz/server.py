"""The web server."""

import asyncio
import errno
import ipaddress
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator, Sequence
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import uvicorn

from fishabm.errors import InputError, option

from .choosing.catalogue import read_catalogue
from .hosting.computer import Computer
from .hosting.guards import Guard
from .lesson_files import read_lessons
from .manual import with_manual
from .shell import build_app


def _listen(host: str, port: int) -> socket.socket:
    if not isinstance(port, int) or not 0 <= port <= 65535:
        raise InputError(f"{option('port')} is {port} but must be a whole number from 0 to 65535.")
    if not host.strip():
        raise InputError(f"{option('host')} is blank. Give an address of this computer, such as 127.0.0.1.")

    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            advice = f"Stop that, or choose another with {option('port')}."
            raise InputError(f"Port {port} is in use, perhaps by another fishabm app. {advice}") from None

        reason = os.strerror(code) if code and code > 0 else "That is no address of this computer"
        raise InputError(f"The app cannot listen on {host}, port {port}. {reason}.") from None


def _url(address: ipaddress.IPv4Address | ipaddress.IPv6Address, port: int) -> str:
    if address.is_unspecified:
        return f"http://localhost:{port}/"
    if address.version == 6:
        return f"http://[{address}]:{port}/"
    return f"http://{address}:{port}/"


def _own_names(host: str, is_shared: bool) -> set[str]:
    """The names by which a browser may know this computer."""
    name = socket.gethostname()
    names = {"localhost", host, name, f"{name.partition('.')[0]}.local"}
    if is_shared:
        names.add(socket.getfqdn())
    return names


@cache
def _event_loop() -> asyncio.AbstractEventLoop:
    """On a thread of its own, since a notebook's has one. Shiny stays bound to its first, so every app shares it."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop


@contextmanager
def running(
    host: str,
    port: int,
    *,
    rivers: str | Path | None = None,
    lessons: str | Path | None = None,
    allowed_hosts: Sequence[str] = (),
) -> Iterator[str]:
    """Serve the app, and give its address."""
    with _listen(host, port) as listener:
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)

        computer = Computer()
        pages = with_manual(build_app(computer, read_catalogue(rivers), read_lessons(lessons)))
        app = Guard(pages, _own_names(host, not address.is_loopback), allowed_hosts, computer.uploads)
        if not address.is_loopback:
            print("Anyone who can reach this computer can use the app: it asks for no password.", file=sys.stderr)

        config = uvicorn.Config(
            app,
            log_level="warning",
            ws_max_size=1_000_000,
            ws_per_message_deflate=False,  # pictures would be compressed again for every tab
            timeout_graceful_shutdown=3,
        )
        server = uvicorn.Server(config)
        serving = asyncio.run_coroutine_threadsafe(server.serve([listener]), _event_loop())

        try:
            while not server.started:
                if wait([serving], timeout=0.02).done:
                    raise RuntimeError("The web server did not start.") from serving.exception()
            yield _url(address, port)
        finally:
            server.should_exit = True
            wait([serving])


def serve(host: str, port: int, browser: bool, **options: Any) -> None:
    """Serve the app until Ctrl-C. The options are those of `running`."""
    with running(host, port, **options) as url, suppress(KeyboardInterrupt):
        print(f"The app is at {url}\nLeave this window open. Press Ctrl-C to stop.", flush=True)
        if browser:
            webbrowser.open(url)
        while True:
            time.sleep(0.2)  # a notebook on Windows cannot interrupt a long sleep
