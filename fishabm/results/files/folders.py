"""Output folders, which appear whole or not at all and never cost the user a file."""

import hashlib
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from fishabm.errors import InputError, option
from fishabm.results.files.paths import expanded, patiently

# Lists the files that fishabm wrote, with their checksums: only those can be overwritten.
MANIFEST = ".fishabm-files.json"
# Explorer and Finder leave these in a folder that has merely been looked at.
_SYSTEM_FILES = {"thumbs.db", "desktop.ini", ".ds_store"}

# Marks a workshop: the folder beside `out` in which it is drafted.
_NOTICE = "UNFINISHED.txt"
_NOTICE_TEXT = "fishabm was writing a result here. Unless it is still running, this folder can be deleted.\n"
# A workshop in which nothing has been written for this long was left by a kill.
_ABANDONED_SECONDS = 3600


@contextmanager
def new_folder(out: str | Path, overwrite: bool = False) -> Iterator[Path]:
    """Give a draft folder to write in, which becomes `out` in one step if all goes well."""
    check_folder(out, overwrite)
    out = expanded(out).resolve()
    _clear_abandoned(out.parent)

    token = secrets.token_hex(4)
    workshop = out.with_name(f".unfinished-{token}")
    draft = workshop / "draft"
    notice = workshop / _NOTICE
    try:
        draft.mkdir(parents=True)
        notice.write_text(_NOTICE_TEXT, encoding="utf-8")
        yield draft

        (draft / MANIFEST).write_text(json.dumps(_checksums(draft), indent=0), encoding="utf-8")
        check_folder(out, overwrite)  # another program may have written there meanwhile
        notice.stat()  # fails if this process slept so long that another cleared its workshop
        _put_in_place(draft, out, earlier=out.with_name(f"{out.name[:50]}-earlier-{token}"))
    except OSError as error:
        if error.errno is None:
            raise
        message = f"{out} could not be written, and nothing was replaced: {error.strerror}."
        raise OSError(error.errno, message) from error
    finally:
        shutil.rmtree(workshop, ignore_errors=True)


def check_folder(out: str | Path | None, overwrite: bool = False) -> None:
    """Refuse a folder that could not be written, before any work is done for it."""
    if out is None:
        return

    try:
        out = expanded(out).resolve()
        _refuse_irreplaceable(out)
        if out.is_dir() and not _is_empty(out):
            if not overwrite:
                replace = option("overwrite", True)
                raise InputError(f"{out} is not empty. Choose another folder, or ask to replace it with {replace}.")
            _refuse_foreign_files(out)
            _refuse_open_files(out)
        _try_making(out)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # the last is a loop of links
        raise InputError(f"The results cannot go in {out}: {getattr(error, 'strerror', error)}.") from None


def free_folder(name: str) -> Path:
    """`runs/NAME`, or `runs/NAME-2` and so on if that is taken."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"

    folder = Path("runs", stem)
    number = 1
    while folder.exists():
        number += 1
        folder = Path("runs", f"{stem}-{number}")
    return folder


def _refuse_irreplaceable(out: Path) -> None:
    working = Path.cwd().resolve()  # as `out` is: on a mapped drive, Z:\ becomes \\server\share
    if out == working:
        raise InputError(f"{out} is the working folder. Name a new folder inside it.")
    if out in working.parents:
        raise InputError(f"{out} holds the working folder, so it cannot be replaced. Name a new folder.")
    if os.path.ismount(out):
        raise InputError(f"{out} is a whole drive or mounted volume. Name a new folder inside it.")


def _refuse_foreign_files(out: Path) -> None:
    try:
        manifest = patiently((out / MANIFEST).read_bytes)
        ours = dict(json.loads(manifest))
    except (OSError, ValueError, TypeError):
        message = f"{out} was not written by fishabm, so it is not overwritten. Choose another folder."
        raise InputError(message) from None

    foreign = [name for name, checksum in _checksums(out).items() if ours.get(name) != checksum]
    if foreign:
        raise InputError(
            f"{out} has files that fishabm did not write or that have been changed since, so it is not "
            f"overwritten: {', '.join(foreign[:10])}. Move them, or choose another folder."
        )


def _refuse_open_files(out: Path) -> None:
    """Windows cannot move a folder while a program such as Excel holds one of its files."""
    for path in filter(Path.is_file, _contents(out)):
        try:
            patiently(partial(path.open, "r+b")).close()
        except PermissionError:
            message = f"{path} is open in another program, or is read-only. Close it, or choose another folder."
            raise InputError(message) from None


def _try_making(out: Path) -> None:
    """Make a folder where `out` will be made, and remove it again."""
    existing = next(path for path in (out, *out.parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so the results cannot go in {out}.")

    parent = out.parent if existing == out else existing
    probe = parent / f".fishabm-{secrets.token_hex(4)}"
    probe.mkdir()
    try:
        if existing != out:  # Windows forbids some letters, and every system has a longest name
            (probe / out.name).mkdir()
    finally:
        shutil.rmtree(probe, ignore_errors=True)


def _contents(folder: Path) -> Iterator[Path]:
    """Everything in a folder and below it, but the system's own files."""
    for path in folder.rglob("*"):
        if not (path.name.lower() in _SYSTEM_FILES and path.is_file()):
            yield path


def _is_empty(folder: Path) -> bool:
    return not any(_contents(folder))


def _checksums(folder: Path) -> dict[str, str]:
    checksums = {}
    for path in sorted(_contents(folder)):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and not path.is_symlink():
            checksums[name] = patiently(partial(_checksum, path))
        elif path.is_symlink() or not path.is_dir() or _is_empty(path):
            checksums[name] = "not a plain file"

    checksums.pop(MANIFEST, None)
    return checksums


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _clear_abandoned(parent: Path) -> None:
    for notice in list(parent.glob(f".unfinished-*/{_NOTICE}")):
        workshop = notice.parent
        with suppress(OSError, ValueError):
            last_written = max(path.lstat().st_mtime for path in workshop.rglob("*"))
            is_abandoned = time.time() - last_written > _ABANDONED_SECONDS
            if is_abandoned and notice.read_text(encoding="utf-8") == _NOTICE_TEXT:
                shutil.rmtree(workshop)


def _put_in_place(draft: Path, out: Path, earlier: Path) -> None:
    """A kill between the renames leaves the earlier folder whole and in plain sight."""
    try:
        if out.exists():
            _rename(out, earlier)
        _rename(draft, out)
    finally:
        if earlier.exists() and draft.exists():
            _rename(earlier, out)
        elif earlier.exists():
            with suppress(OSError):
                _rename(earlier, draft)  # to be deleted with the workshop, never half deleted under its own name


def _rename(folder: Path, name: Path) -> None:
    patiently(partial(folder.rename, name))
