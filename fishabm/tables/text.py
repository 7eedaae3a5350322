"""From a file to its text, in whichever encoding it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from fishabm import limits
from fishabm.errors import InputError

# UTF-32 comes first, because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Python's "surrogateescape" makes of bytes that are not UTF-8, and of the five that are not Windows-1252 either.
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_NOT_WINDOWS = re.compile("[\udc81\udc8d\udc8f\udc90\udc9d]")
_INVISIBLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u200b\ufeff]")
_ODD_SPACE = re.compile("[\xa0\u2007\u2009\u202f]")
_PDF_ZIP_OR_GZIP = (b"%PDF", b"PK\x03\x04", b"\x1f\x8b")


def check_size(name: object, size: int, most: int) -> None:
    if size > most:
        raise InputError(f"{name}: the file is larger than the limit of {most / 1e6:g} MB.")


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    """A file's content, or an InputError that says why it cannot be had."""
    try:
        if not path.exists():
            raise InputError(f"{path}: there is no such file.")
        if not path.is_file():
            raise InputError(f"{path}: this is not a file.")

        check_size(path, path.stat().st_size, most)
        return path.read_bytes()
    except OSError as error:
        text = f"{path}: cannot be read ({error.strerror})."
        if isinstance(error, PermissionError):
            text += " If it is open in Excel, close it."
        raise InputError(text) from None


def tidy(text: str) -> str:
    """Text with one kind of line end, space and accent, and without invisible characters."""
    text = _INVISIBLE.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", text))


def decode(content: bytes, name: str, notes: list[str] | None = None) -> str:
    """A file's text. If its encoding had to be assumed, `notes` gains a sentence."""
    if encoding := _wide_encoding(content):
        try:
            return tidy(content.decode(encoding))
        except UnicodeDecodeError:
            raise InputError(f"{name} begins as {encoding.upper()} text but is damaged. Save it again.") from None

    start = content[:2000]
    if start.startswith(_PDF_ZIP_OR_GZIP) or len(re.findall(rb"[\0-\x08]", start)) > 20:
        raise InputError(f"{name} is not a text file.")

    try:
        return tidy(content.decode())
    except UnicodeDecodeError:
        return tidy(_as_windows(content.decode(errors="surrogateescape"), name, notes))


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding

    # Without a mark, UTF-16 shows as a zero in every other byte.
    even = content[:400:2]
    odd = content[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def _as_windows(text: str, name: str, notes: list[str] | None) -> str:
    """Read the bytes that are not UTF-8 as Windows-1252, which Excel writes in the Americas and western Europe."""
    _refuse_other_scripts(text, name)
    first = _NOT_UTF8.search(text)
    assert first

    text = text.translate({0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)})

    if notes is not None:
        letters_before = re.split(r"\W", text[max(first.start() - 20, 0) : first.start()])[-1]
        letters_after = re.split(r"\W", text[first.end() : first.end() + 20])[0]
        word = letters_before + text[first.start()] + letters_after
        notes.append(f"{name} is not UTF-8 and was read as Windows-1252. If '{word}' looks wrong, save it as UTF-8.")
    return text


def _refuse_other_scripts(text: str, name: str) -> None:
    """Western words have an accent here and there. A run of them is another script, whose code page cannot be told."""
    for run in re.finditer(r"[^\0-\x7f]+", text[:100_000]):
        is_long = len(run[0].encode(errors="surrogateescape")) > 3
        if (is_long and _NOT_UTF8.search(run[0])) or _NOT_WINDOWS.search(run[0]):
            line = len(text[: run.end()].splitlines())
            raise InputError(
                f"{name}, line {line}: the text is in an encoding other than UTF-8, UTF-16 and Windows-1252. "
                'Save the file as UTF-8 (in Excel, "CSV UTF-8").'
            )
