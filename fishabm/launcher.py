"""Starting the browser app, which imports fishabm and so is found only by name."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from fishabm.results.files.paths import expanded


def app(
    rivers: str | Path | None = None,
    *,
    port: int = 8750,
    host: str = "127.0.0.1",
    allow_host: str | Sequence[str] = (),
    browser: bool = True,
    lessons: str | Path | None = None,
) -> None:
    """Serve the app until Ctrl-C.

    Parameters
    ----------
    rivers
        A scenario to open, or a folder of scenarios to put first in the menu.
    port
        The port to listen on; 0 takes any that is free.
    host
        The address to listen on. By default only this computer can connect; "0.0.0.0" lets in its whole network.
    allow_host
        Another name under which browsers reach the app, as through a proxy; or several.
    browser
        Whether to open the app in a browser.
    lessons
        A folder of your own lessons, listed after the bundled ones.
    """
    import_module("fishabm.viz.server").serve(
        host,
        port,
        browser,
        rivers=rivers,
        lessons=None if lessons is None else expanded(lessons),
        allowed_hosts=[allow_host] if isinstance(allow_host, str) else allow_host,
    )
