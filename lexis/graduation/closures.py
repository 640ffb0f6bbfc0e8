"""Old ages without a law: pivots and polynomials, geometric growth, and truncation."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, ratio, total
from lexis._core.limits import MAX_AGE
from lexis._core.notes import noted, warns
from lexis._core.spelling import either
from lexis.errors import LexisError
from lexis.graduation import curve
from lexis.graduation.curve import Estimate


def _ages(first: int, last: int) -> xr.DataArray:
    if not first <= last <= MAX_AGE:
        raise LexisError(
            f"A closure must end between its start, {first}, and {MAX_AGE}; got {last}."
        )
    ages = np.arange(first, last + 1)
    return xr.DataArray(ages, coords={"age": ages})


def _ended(
    estimate: xr.Dataset, q: xr.DataArray, name: str, line: str, *, dies: bool
) -> xr.Dataset:
    """Close with these q. At the last age everybody `dies` within the year, or its rate goes on."""
    inner = q["age"] < q["age"][-1]
    failed = curve.not_probabilities(q.where(inner, 0) if dies else q)
    new = curve.from_probability(q.where(inner, 1).where(~failed) if dies else q.where(~failed))
    new["qx"] = new["qx"].where(inner | failed, 1)
    closed = noted(curve.close(estimate, new, f"extrapolated: {name}"), line)
    return curve.report(closed, f"close_{name}", {"q is unknown, or not between 0 and 1": failed})


def _combine(values: xr.DataArray, weights: Array, ages: xr.DataArray) -> xr.DataArray:
    """A linear combination of the pivots for each age."""
    matrix = xr.DataArray(weights, dims=("age", "pivot"), coords={"age": ages.values})
    return total(values.drop_vars("age", errors="ignore").rename(age="pivot") * matrix, "pivot")


@warns
def close_newton(
    estimate: Estimate,
    *,
    anchor: int = 70,
    limits: Sequence[int] = (75, 85, 95, 105),
    pivots: Sequence[int] = (80, 90, 100, 110),
    open_age: int = 125,
) -> xr.Dataset:
    """Close by Newton's polynomial through q at an anchor age and the rates of wide age groups.

    Each group's deaths over its person-years stand for q at its pivot age, as in the source,
    though they are central rates. Above the last pivot q grows each year by the mean factor
    between the last two. The result holds `pivot_80` and so on. Source: Novoselsky (1916).

    Args:
        estimate: An estimate whose counts reach into the last group.
        anchor: The last age that is kept.
        limits: The first age of each group. The last group is open.
        pivots: The age that each group stands for.
        open_age: Where the open interval starts. Its rate is that of the curve there.
    """
    estimate = curve.prepare(estimate, "close_newton", groups=True)
    nodes = np.array([anchor, *pivots], dtype=float)
    if len(limits) != len(pivots) or not len(limits) or (np.diff(nodes) <= 0).any():
        raise LexisError("close_newton needs one pivot for each group, rising from the anchor.")
    if absent := sorted(set(limits) - set(estimate["age"].values)):
        raise LexisError(
            f"close_newton: no age group starts at {absent[0]}. Give other limits, as in "
            + either(
                "limits=(75, 85, 95), pivots=(80, 90, 100), open_age=105.",
                "--close newton:limits=75/85/95,pivots=80/90/100,open_age=105.",
            )
        )
    values = [curve.at_ages(estimate, np.array([anchor]), "close_newton").isel(age=0, drop=True)]
    for start, stop in pairwise([*limits, np.inf]):
        group = total(estimate[["deaths", "exposure"]].sel(age=slice(start, stop - 1)), "age")
        values.append(ratio(group["deaths"], group["exposure"]).reset_coords(drop=True))
    at_nodes, ages = xr.concat(values, "age"), _ages(anchor + 1, open_age)
    # Lagrange's form of the same polynomial that divided differences give.
    within = np.minimum(ages.values, nodes[-1])[:, None]
    others = [np.delete(nodes, i) for i in range(nodes.size)]
    basis = [
        ((within - rest) / (node - rest)).prod(axis=1)
        for node, rest in zip(nodes, others, strict=True)
    ]
    growth = ratio(values[-1], values[-2]) ** (1 / (nodes[-1] - nodes[-2]))
    q = _combine(at_nodes, np.stack(basis, axis=1), ages) * growth ** (ages - nodes[-1]).clip(0)
    line = f"Above {anchor}, q_x follows a polynomial through the rates of wide age groups."
    closed = _ended(estimate, q, "newton", line, dies=False)
    results = {f"pivot_{age}": value for age, value in zip(pivots, values[1:], strict=True)}
    return closed.assign(results)


@warns
def close_cubic(
    estimate: Estimate, *, pivots: Sequence[int] = (72, 77, 82, 87, 92, 97), limiting_age: int = 112
) -> xr.Dataset:
    """Close by a cubic through six pivots, and above them by geometric growth to a limiting age.

    With t the age less the first pivot, q = a + b·t + c·t² + d·t³ keeps q at the first pivot and
    at the last, and the sums of q at the second and third and at the fourth and fifth. The result
    holds `a`, `b`, `c` and `d`. Source: the Bulgarian tables for 1925–1928.
    """
    estimate = curve.prepare(estimate, "close_cubic", uses="qx")
    nodes = np.array(pivots)
    if nodes.size != 6 or (np.diff(nodes) <= 0).any() or limiting_age <= nodes[-1]:
        raise LexisError("close_cubic needs six rising pivots, and a limiting age above them.")
    conditions = np.array(
        [[1, 0, 0, 0, 0, 0], [0, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 0], [0, 0, 0, 0, 0, 1]]
    )
    solution = np.linalg.solve(conditions @ np.vander(nodes - nodes[0], 4, True), conditions)
    values, ages = curve.at_ages(estimate, nodes, "close_cubic"), _ages(nodes[0] + 1, limiting_age)
    powers = np.vander(np.minimum(ages.values, nodes[-1]) - nodes[0], 4, True)
    left = ((limiting_age - ages) / (limiting_age - nodes[-1])).clip(max=1)
    q = _combine(values, powers @ solution, ages)
    q = q.where((q > 0) | (left == 1)) ** left
    line = f"Above {nodes[0]}, q_x is a cubic to {nodes[-1]}, then grows to 1 at {limiting_age}."
    terms = _combine(values, solution, _ages(0, 3))
    closed = _ended(estimate, q, "cubic", line, dies=True)
    return closed.assign({name: terms.isel(age=i, drop=True) for i, name in enumerate("abcd")})


@warns
def close_geometric(
    estimate: Estimate, *, anchor: int = 90, limiting_age: int = 112, growth: float | None = None
) -> xr.Dataset:
    """Close by letting q grow by a constant factor, held in the result as `growth`.

    Source: the Bulgarian tables for 1925–1928.

    Args:
        estimate: An estimate, or bare q_x. The anchor's q should be smooth or well measured.
        anchor: The last age that is kept.
        limiting_age: The age at which q is 1, and the table ends.
        growth: The yearly factor, if not the one that reaches 1 just at the limiting age. q stops
            at 1 if it gets there sooner.
    """
    estimate = curve.prepare(estimate, "close_geometric", uses="qx")
    if growth is not None and not growth > 1:
        raise LexisError(f"growth must be above 1; got {growth}.")
    ages = _ages(anchor + 1, limiting_age)
    base = curve.at_ages(estimate, np.array([anchor]), "close_geometric").isel(age=0, drop=True)
    base = base.where((base > 0) & (base < 1))
    factor = base ** (-1 / (limiting_age - anchor)) if growth is None else base * 0 + growth
    q = (base * factor ** (ages - anchor)).clip(max=1).where(ages < limiting_age, base * 0 + 1)
    line = f"Above {anchor}, q_x grows by a constant factor, and is 1 at {limiting_age} or sooner."
    closed = curve.close(estimate, curve.from_probability(q), "extrapolated: geometric")
    failures = {f"q at {anchor} is not between 0 and 1": base.isnull()}
    return curve.report(noted(closed.assign(growth=factor), line), "close_geometric", failures)


@warns
def close_truncated(estimate: Estimate, *, limiting_age: int = 80) -> xr.Dataset:
    """End the table with q = 1 and e = 0.5 at one age, as the Bulgarian tables for 1996–1998 do.

    This understates e_0 by all the years lived later. Use it only to reproduce such a table.
    """
    estimate = curve.prepare(estimate, "close_truncated", uses="qx")
    q = _ages(limiting_age, limiting_age) * 0 + 1.0
    line = f"Everybody is taken to die at {limiting_age}, which understates life expectancy."
    return _ended(estimate, q, "truncated", line, dies=True)
