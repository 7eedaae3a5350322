"""Zip archives, which hold workbooks and shapefiles."""

import io
import zipfile
import zlib

from fishabm import limits
from fishabm.errors import InputError

ZIP = b"PK\x03\x04"
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)


def unpack(content: bytes, name: str, if_damaged: str) -> dict[str, bytes]:
    """Each file in an archive, by its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
            if sum(entry.file_size for entry in entries) <= limits.UNPACKED_WORKBOOK_BYTES:
                # Reading no more than the stated size makes a part that understates it fail its checksum.
                return {entry.filename: archive.open(entry).read(entry.file_size + 1) for entry in entries}
    except _FAULTS:
        raise InputError(if_damaged) from None
    raise InputError(f"{name} unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES / 1e6:g} MB.")
