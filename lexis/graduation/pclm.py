"""The penalised composite link model: smooth single ages whose sums are the groups."""

import numpy as np

from lexis._core.arrays import Array

LAST_AGE = 110
_PENALTIES = 10 ** np.linspace(2.5, -0.5, 7)  # smoothest first
# Counts are scaled to these, so that the anchor of one weighs alike in all populations. Far fewer
# of the living than of the dead are 111, and with one size for both, old-age rates would fall.
_DEATHS, _PEOPLE = 1e5, 1e7
_BATCH = 2000


def _splines(size: int) -> Array:
    """Cubic B-splines on a segment for every two ages, of a range 1% wider at each end."""
    from scipy.interpolate import BSpline

    segments = size // 2
    start, step = -0.01 * (size - 1), 1.02 * (size - 1) / segments
    knots = start + step * np.arange(-3, segments + 4)
    return np.asarray(BSpline.design_matrix(np.arange(size), knots, 3).toarray())


def fit(counts: Array, composition: Array, penalties: Array) -> Array:
    """The single ages γ of the penalty with the least BIC, where `counts` are Poisson of C·γ.

    `counts` are over (series, group), and an unknown one has no weight.
    """
    basis = _splines(composition.shape[1])
    steps = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    known, counts = np.isfinite(counts), np.nan_to_num(counts)
    # Each spline summed over each group, but for the factor γ.
    spread = (composition.T[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    theta = np.log(counts.sum(axis=-1) / composition.sum())[:, None] + np.zeros(basis.shape[1])
    best, chosen = np.full(len(counts), np.inf), np.zeros((len(counts), len(basis)))

    def deviance(at: Array, rows: Array | slice) -> Array:
        mean, seen = np.exp(at @ basis.T) @ composition.T, counts[rows]
        terms = np.where(seen > 0, seen * np.log(seen / mean), 0) - seen + mean
        return np.asarray(2 * (terms * known[rows]).sum(axis=-1))

    for penalty in penalties:
        rough, rows = penalty * steps.T @ steps, np.arange(len(counts))
        information = np.zeros((len(counts), *rough.shape))
        for _ in range(200):
            at = theta[rows]
            single = np.exp(at @ basis.T)
            mean = np.maximum(single @ composition.T, 1e-200)
            slopes = (single @ spread).reshape(len(rows), len(composition), -1)
            across = slopes.transpose(0, 2, 1)
            information[rows] = (across * (known[rows] / mean)[:, None]) @ slopes
            score = (
                across @ ((counts[rows] / mean - 1) * known[rows])[..., None]
                - rough @ at[..., None]
            )
            ridge = 1e-9 * np.eye(len(rough))  # for a run of empty groups, which tells no level
            step = np.linalg.solve(information[rows] + rough + ridge, score)[..., 0]
            step /= np.maximum(abs(step).max(axis=-1, keepdims=True) / 2, 1)
            now = deviance(at, rows) + ((at @ rough) * at).sum(axis=-1)
            for _ in range(20):
                after = deviance(at + step, rows) + (((at + step) @ rough) * (at + step)).sum(
                    axis=-1
                )
                if not (worse := ~(after <= now + 1e-9)).any():
                    break
                step[worse] /= 2
            theta[rows] += step
            if not (rows := rows[(abs(step).max(axis=-1) > 1e-7) & (now - after > 1e-11)]).size:
                break
        used = np.einsum("sii->s", np.linalg.solve(information + rough + ridge, information))
        bic = deviance(theta, slice(None)) + used * np.log(known.sum(axis=-1))
        better = bic < best
        best[better], chosen[better] = bic[better], np.exp(theta[better] @ basis.T)
    return chosen


def _are_living(counts: Array, widths: Array) -> Array:
    """Whether the younger third of the groups, past the first two, is as full as people make it."""
    density = np.nan_to_num(counts / widths)[:, 2:]
    return np.asarray(density[:, : widths.size // 3].mean(axis=-1) > density.max(axis=-1) / 2)


def pclm(
    counts: Array, widths: Array, *, anchored: bool, infants: bool, living: bool | None = None
) -> Array:
    """Split groups of these widths, each to its own total.

    Args:
        counts: Over (..., group).
        widths: Whole numbers.
        anchored: Whether the last group was open. One more age with a count of 1 bends it down.
        infants: Whether the first group is age 0, which is no part of a smooth curve.
        living: Whether they are people or deaths. By default their shape tells.
    """
    if infants:
        rest = pclm(counts[..., 1:], widths[1:], anchored=anchored, infants=False, living=living)
        return np.append(counts[..., :1], rest, axis=-1)
    flat, sizes = counts.reshape(-1, widths.size), np.append(widths, [1] * anchored).astype(int)
    composition = np.repeat(np.eye(sizes.size), sizes, axis=1)
    shape, totals = np.ones((len(flat), widths.sum())), np.nansum(flat, axis=-1, keepdims=True)
    alive = _are_living(flat, widths) if living is None else np.full(len(flat), living)
    scales = np.where(alive & anchored, _PEOPLE, _DEATHS)[:, None]
    rows = np.flatnonzero((flat > 0).sum(axis=-1) > 1)
    with np.errstate(all="ignore"):
        for part in np.array_split(rows, -(-rows.size // _BATCH)) if rows.size else []:
            scaled = np.pad(
                flat[part] * scales[part] / totals[part],
                [(0, 0), (0, anchored * 1)],
                constant_values=1,
            )
            fitted = fit(scaled, composition, _PENALTIES)
            shape[part] = fitted[:, : widths.sum()] + 1e-200
        sums = np.add.reduceat(shape, np.cumsum(widths) - widths, axis=-1)
        single = shape / np.repeat(sums, widths, axis=-1) * np.repeat(flat, widths, axis=-1)
    return np.asarray(single).reshape(*counts.shape[:-1], -1)
