"""`fishabm app`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import fishabm


def command(
    rivers: Annotated[str | None, Parameter(metavar="FOLDER")] = None,
    /,
    *,
    port: int = 8750,
    host: Annotated[str, Parameter(metavar="ADDRESS")] = "127.0.0.1",
    allow_host: Annotated[list[str] | None, Parameter(metavar="NAME")] = None,
    no_browser: bool = False,
    lessons: Annotated[Path | None, Parameter(metavar="FOLDER")] = None,
) -> None:
    """Build a river, ask questions and take lessons in a browser. Stop with Ctrl-C.

    Parameters
    ----------
    rivers
        A scenario to open, or a folder of scenarios to put first in the menu.
    port
        The port to listen on; 0 takes any that is free.
    host
        The address to listen on. By default only this computer can connect; 0.0.0.0 lets in its whole network.
    allow_host
        Another name under which browsers reach the app, as through a proxy. May be repeated.
    no_browser
        Print the app's address without opening it.
    lessons
        A folder of your own lessons, listed after the bundled ones.
    """
    fishabm.app(rivers, port=port, host=host, allow_host=allow_host or (), browser=not no_browser, lessons=lessons)
