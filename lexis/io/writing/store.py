"""Surfaces, estimates and life tables in netCDF files that plain xarray can open."""

import os

import numpy as np
import xarray as xr

from lexis._core.limits import check_cells
from lexis._version import __version__
from lexis.errors import LexisError
from lexis.io.writing.export import replacing

FORMAT = 1
_STAMP = ("lexis_format", "lexis_version")


def save(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a surface, an estimate or a life table to netCDF, whole or not at all.

    The notes and the provenance go with it, and so does the version of the format.
    """
    if not isinstance(result, xr.Dataset):
        raise LexisError(f"save needs a Dataset, not {type(result).__name__}. Use .to_dataset().")
    stamped = result.drop_encoding().assign_attrs(lexis_format=FORMAT, lexis_version=__version__)
    # The checksum turns a damaged file into an error instead of wrong numbers.
    packing = {"zlib": True, "complevel": 1, "fletcher32": True}
    encoding = {k: packing for k, v in stamped.variables.items() if v.ndim and v.dtype.kind in "fi"}
    with replacing(path) as scratch:
        try:
            stamped.to_netcdf(scratch, engine="h5netcdf", encoding=encoding)
        except (TypeError, ValueError) as error:
            raise LexisError(
                f"{path}: netCDF cannot hold this ({error}). Change that part."
            ) from error


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read what `save` wrote, in this release or any earlier one."""
    try:
        with xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False) as opened:
            _check_format(opened, path)
            for variable in opened.variables.values():
                check_cells({str(dim): size for dim, size in variable.sizes.items()}, str(path))
            result = opened.load().drop_encoding()
    except LexisError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise LexisError(
            f"{path}: not a readable netCDF file ({error}). Check the path, or save it again."
        ) from None
    result.attrs = {key: value for key, value in result.attrs.items() if key not in _STAMP}
    return result


def _check_format(opened: xr.Dataset, path: object) -> None:
    version = opened.attrs.get("lexis_format")
    if not isinstance(version, int | np.integer) or version < 1:
        raise LexisError(
            f"{path}: not saved by lexis, as it has no lexis_format. Open it with xarray, and pass "
            "its variables to lexis.from_arrays."
        )
    if version > FORMAT:
        raise LexisError(
            f"{path}: saved in format version {version} by a newer lexis; this one "
            f"({__version__}) reads up to version {FORMAT}. Upgrade lexis-demography."
        )
