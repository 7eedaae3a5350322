"""Starting the browser app, which imports fishabm and so is found only by name."""

from importlib import import_module
from pathlib import Path

from fishabm.results.paths import expanded


def app(*, port: int = 8750, host: str = "127.0.0.1", browser: bool = True, lessons: str | Path | None = None) -> None:
    """Serve the app until Ctrl-C.

    Parameters
    ----------
    port
        The port to listen on; 0 takes any that is free.
    host
        The address to listen on. By default only this computer can connect; "0.0.0.0" lets in its whole network.
    browser
        Whether to open the app in a browser.
    lessons
        A folder of your own lessons, listed after the bundled ones.
    """
    if lessons is not None:
        lessons = expanded(lessons)
    import_module("fishabm.viz.server").serve(host, port, lessons, browser)
