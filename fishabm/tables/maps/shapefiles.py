"""Shapefiles. One is several files, so it is always handled as a zip archive of them."""

import codecs
import io
import warnings
import zipfile
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path, PurePosixPath

from fishabm import limits
from fishabm.errors import InputError
from fishabm.tables.maps.layers import Feature, choose_layer, table_of_features
from fishabm.tables.table import Table
from fishabm.tables.text import read_bytes

_SUFFIXES = (".shp", ".dbf", ".shx", ".prj", ".cpg")
# Lines, lines with heights, and lines with measures.
_LINE_TYPES = (3, 13, 23)
_TYPE_BYTE = 32


def is_shapefile_name(name: str) -> bool:
    return name.lower().endswith(".shp")


def read_file(path: Path, most_bytes: int = limits.FILE_BYTES) -> bytes:
    """A file's content, which for a .shp file takes in those that belong with it."""
    content = read_bytes(path, most_bytes)
    if not is_shapefile_name(path.name):
        return content

    beside = [path.with_suffix(each) for suffix in _SUFFIXES[1:] for each in (suffix, suffix.upper())]
    return zipped(path.name, {path.name: content} | {each.name: read_bytes(each) for each in beside if each.is_file()})


def zipped(name: str, files: Mapping[str, bytes]) -> bytes:
    """The shapefile of this name, among some files. The same files always give the same bytes."""
    stem = PurePosixPath(name).stem
    by_name = {each.lower(): content for each, content in files.items()}

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member in (stem + suffix for suffix in _SUFFIXES):
            if member.lower() in by_name:
                archive.writestr(zipfile.ZipInfo(member), by_name[member.lower()], zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read_shapefile(members: Mapping[str, bytes], name: str, sheet: str | None) -> Table:
    """From the files in an archive."""
    shapes = {member[: -len(".shp")]: content for member, content in members.items() if is_shapefile_name(member)}
    of_lines = [layer for layer, content in shapes.items() if content[_TYPE_BYTE] in _LINE_TYPES]

    notes: list[str] = []
    layer = choose_layer(name, list(shapes), of_lines, sheet, notes)
    by_name = {member.lower(): content for member, content in members.items()}
    files = {suffix: by_name.get(layer.lower() + suffix, b"") for suffix in _SUFFIXES}
    if not files[".dbf"]:
        raise InputError(f"{name} lacks {layer}.dbf, which holds its table. Keep a shapefile's files together.")

    try:
        features = _features(files, _encoding(files[".cpg"]))
    except UnicodeDecodeError:
        features = _features(files, "cp1252")
        notes.append(f"{name}: its names are not UTF-8, and are read as Windows-1252.")
    return table_of_features(name, features, files[".prj"].decode(errors="ignore").strip(), notes)


def _encoding(code_page: bytes) -> str:
    name = code_page.decode(errors="ignore").strip().removeprefix("ANSI ")
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except LookupError:
        return "utf-8"


def _features(files: Mapping[str, bytes], encoding: str) -> list[Feature]:
    import shapefile

    # Text is read a byte at a time and decoded here, since versions of pyshp differ in what they do with bad bytes.
    def decoded(value: object) -> object:
        return value.encode("latin-1").decode(encoding) if isinstance(value, str) else value

    try:
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.Reader(shp=io.BytesIO(files[".shp"]), dbf=io.BytesIO(files[".dbf"]), encoding="latin-1")
            shapes = reader.shapes()
            records = reader.records()
    except shapefile.ShapefileException as error:
        raise ValueError(str(error)) from None
    if len(shapes) != reader.numRecords:
        raise ValueError("its .shp and .dbf files have different numbers of features")

    features = []
    for record in records:
        shape = shapes[record.oid]  # a deleted record leaves its shape behind
        starts = [*shape.parts, len(shape.points)] if shape.shapeType in _LINE_TYPES else []
        values = {str(decoded(header)): decoded(value) for header, value in record.as_dict().items()}
        features.append(Feature(values, [shape.points[start:stop] for start, stop in pairwise(starts)]))
    return features
