"""Saving an outcome's arrays and tables, and opening them again."""

import hashlib
import io
import json
from pathlib import Path

import xarray as xr

from fishabm.errors import InputError
from fishabm.results.arrays import FORMAT
from fishabm.results.files.formats import to_json, write_csv
from fishabm.results.outcome import Outcome

ARRAYS = "results.nc"
# HDF5 reads some damaged files wrongly and never finishes reading others. So this mark and a checksum follow the
# arrays, where other readers do not look and where an editor cuts them off.
_SEAL = b"\nfishabm sha256 "
_SEAL_BYTES = len(_SEAL) + 64


def _seal(content: bytes | memoryview) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def write_outcome(outcome: Outcome, folder: Path) -> None:
    (folder / "summary.json").write_text(to_json(outcome.summary), encoding="utf-8")
    for name in ("years", "reaches", "fates", "passage", "stages", "timing", "jeopardy"):
        table = getattr(outcome, name)
        if len(table):
            write_csv(table, folder / f"{name}.csv")
    data = outcome.data.assign_attrs(run=to_json(outcome.run))
    packed = {name: {"zlib": True, "complevel": 1} for name, each in data.data_vars.items() if each.ndim > 2}
    # Built in memory, since HDF5 reports a full disk badly and cannot open every Windows path.
    content = data.to_netcdf(engine="h5netcdf", encoding=packed)
    with (folder / ARRAYS).open("wb") as file:
        file.writelines([content, _seal(content)])


def _load(path: Path) -> xr.Dataset:
    content = path.read_bytes()
    seal = content[-_SEAL_BYTES:]
    if seal.startswith(_SEAL) and seal != _seal(memoryview(content)[:-_SEAL_BYTES]):
        raise ValueError("its checksum does not match")
    return xr.load_dataset(io.BytesIO(content), engine="h5netcdf", decode_times=False, decode_timedelta=False)


def read_outcome(path: Path) -> Outcome:
    """The outcome in a results.nc file."""
    if not path.is_file():
        raise InputError(f"{path} does not exist, so {path.parent} is not a run folder.")
    try:
        data = _load(path)
        saved_in = int(data.attrs["format"])
        if saved_in <= FORMAT:
            outcome = Outcome(data, json.loads(data.attrs.pop("run")))
            outcome.metric("mean_spawners")  # fails here if arrays are missing
            return outcome
    except PermissionError:
        raise InputError(f"{path} cannot be read: permission is denied, or another program holds it.") from None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0]
        raise InputError(f"{path} is damaged, or is not a result of fishabm: {reason}") from None
    raise InputError(f"{path} is in format {saved_in}, but this fishabm reads up to {FORMAT}. Upgrade fishabm.")
