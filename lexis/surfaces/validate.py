"""What makes a Dataset a surface, and what a method may ask of one."""

import numpy as np
import xarray as xr

from lexis._core.ages import age_label, with_widths
from lexis._core.arrays import as_floats, is_lazy, name_cell, span
from lexis._core.choices import VARIABLES
from lexis._core.spelling import file_option, on_reading
from lexis.errors import LexisError
from lexis.surfaces.causes import with_causes_apart
from lexis.surfaces.geometry import AXES, TRIANGLES, with_true_cohort


def validate(surface: xr.Dataset, *needs: str, user: str, groups: bool = False) -> xr.Dataset:
    """Check a surface's structure, never its values, and return it in standard form.

    Args:
        surface: The Dataset to check. A single selected year becomes a dimension again.
        needs: The variables that must be there.
        user: Who needs them, for the message.
        groups: Whether closed age groups wider than a year are allowed.
    """
    if not isinstance(surface, xr.Dataset):
        raise LexisError(
            f"{user} needs a surface (an xarray Dataset), not {type(surface).__name__}."
        )
    if "period" in surface.coords and not surface["period"].ndim:
        surface = surface.expand_dims("period")
    for axis in AXES:
        if axis not in surface.dims or axis not in surface.coords:
            raise LexisError(
                f"{user} needs a surface over age, period and triangle, and this has no {axis}. "
                "Build one with lexis.read_counts, from_frames or from_arrays."
            )
    if sorted(surface["triangle"].values) != TRIANGLES:
        raise LexisError(f"{user} needs both triangles, labelled lower and upper.")
    years = surface["period"].values
    if not years.size or years.dtype.kind not in "iu" or (np.diff(years) != 1).any():
        raise LexisError(
            f"{user} needs consecutive calendar years in rising order; got {span(years)}. Select "
            "consecutive years that the data has."
        )
    for name in (name for name in VARIABLES if name in surface):
        if not set(AXES) <= set(surface[name].dims):
            raise LexisError(
                f"{user} needs {name} over age, period and triangle. Use lexis.from_arrays."
            )
    if list(surface["triangle"].values) != TRIANGLES:
        surface = surface.sel(triangle=TRIANGLES)
    surface = with_causes_apart(with_widths(as_floats(surface), user, single=True))
    surface = with_true_cohort(surface)
    if not groups:
        require_single_ages(surface, user)
    for name in needs:
        if name not in surface:
            raise LexisError(
                f"{user} needs {name}, but the surface holds only "
                f"{', '.join(map(str, surface.data_vars)) or 'coordinates'}. "
                f"Add a file of {name} ({file_option(name)}), or choose another method"
                + (", such as central_rate." if "exposure" in surface else ".")
            )
    return surface


def require_single_ages(
    data: xr.Dataset | xr.DataArray,
    user: str,
    remedy: str = "or use central_rate or census_centred",
) -> None:
    """Refuse closed age groups wider than a year."""
    ages, widths = data["age"].values, data["width"].values
    for i in np.flatnonzero(np.isfinite(widths) & (widths != 1))[:1]:
        raise LexisError(
            f"{user} needs single years of age, but has a group {age_label(ages[i], widths[i])}"
            f". Split the groups ({on_reading('ungroup', 'pchip')}), {remedy}."
        )


def check_counts(counts: xr.DataArray, origin: str, *, signed: bool = False) -> xr.DataArray:
    """Counts as floats, after refusing any that is not a number, is infinite or is negative."""
    if counts.dtype.kind not in "iuf":
        raise LexisError(f"{origin}: counts must be numbers, not {counts.dtype}. Convert them.")
    counts = counts.astype(float)
    if not is_lazy(counts):
        values = counts.values
        for position in np.argwhere(np.isinf(values) | ((values < 0) & (not signed)))[:1]:
            raise LexisError(
                f"{origin}: a count must be finite and not negative; got "
                f"{values[tuple(position)]:g} at {name_cell(counts, position)}. "
                "Correct it, or mark it as unknown with NaN."
            )
    return counts
