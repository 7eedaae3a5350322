"""Starting the browser app, which imports fishabm and so is found only by name."""

from importlib import import_module
from pathlib import Path


def app(*, port: int = 8750, host: str = "127.0.0.1", browser: bool = True, lessons: str | Path | None = None) -> None:
    """Serve the app until Ctrl-C, and open it in a browser unless `browser` is false.

    Port 0 takes any free port. `lessons` is a folder of your own lessons, listed after the bundled ones.
    """
    import_module("fishabm.viz.server").serve(host, port, lessons, browser)
