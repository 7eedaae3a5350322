"""Folders that fishabm writes, as files to download."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Hashable
from pathlib import Path

from .hosting.visit import Visit


def zipped(write: Callable[[Path], object]) -> bytes:
    """What `write` puts in a new folder."""
    content = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        folder = Path(scratch, "download")
        write(folder)
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()


async def download(visit: Visit, key: Hashable, write: Callable[[Path], object], only: str | None = None) -> bytes:
    """A folder as a zip file, or `only` one file of it. It is written once, since tabs share its figures."""
    content = await visit.in_turn(lambda watch: watch.shared(("download", key), lambda: zipped(write)))
    if only is None:
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read(only)
