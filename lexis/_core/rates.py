"""Between rates and probabilities: the rules for a_x, the years lived in an age group by its dead.

For a group of width n, q = n·m / (1 + (n − a)·m). Everything here concerns closed groups.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from lexis._core.ages import with_widths
from lexis._core.arrays import Array, along_age, is_lazy, name_cells, same_labels
from lexis._core.choices import A0_RULES, AX_RULES
from lexis._core.foreign import as_array
from lexis.errors import LexisError, check_choice

Rule: TypeAlias = str | float | xr.DataArray | None
Lines: TypeAlias = Sequence[Sequence[tuple[float, float, float]]]

# Pieces of a line for girls, then boys: (upper limit, intercept, slope). HMD Methods Protocol v6.
_INFANT = {
    ("andreev-kingkade", "mx"): (
        [(0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (np.inf, 0.31411, 0)],
        [(0.02300, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (np.inf, 0.29915, 0)],
    ),
    ("andreev-kingkade", "qx"): (
        [(0.0170, 0.1490, -2.0867), (0.0658, 0.0438, 4.1075), (np.inf, 0.3141, 0)],
        [(0.0226, 0.1493, -2.0367), (0.0785, 0.0244, 3.4994), (np.inf, 0.2991, 0)],
    ),
    ("coale-demeny", "mx"): (
        [(0.107, 0.053, 2.800), (np.inf, 0.350, 0)],
        [(0.107, 0.045, 2.684), (np.inf, 0.330, 0)],
    ),
}
# The same for ages 1–4, by m_0. Coale and Demeny, as in Preston, Heuveline and Guillot (2001).
_CHILD = (
    [(0.107, 1.522, -1.518), (np.inf, 1.361, 0)],
    [(0.107, 1.651, -2.816), (np.inf, 1.352, 0)],
)
# A first group 0–4, by its m: a line through HMD's tables for France and Australia.
_UNDER_FIVE = [(0.08, 0.5, 8.5), (np.inf, 1.18, 0)]
_GREVILLE_SLOPE = 0.095  # the usual growth of ln m with age
_STEEPEST = 0.25  # of ln m between groups; more is chance
_WITH_CHILDHOOD = ("sloped", "greville")  # the rules that leave ages 0–4 to rules of their own


def finite_widths(data: xr.DataArray | xr.Dataset) -> Array:
    """The widths, with 1 standing in for an open interval, whose values the caller replaces."""
    return np.asarray(np.nan_to_num(data["width"].values, posinf=1.0))


def probability(m: Array, a: Array, n: Array | float) -> Array:
    """q from m."""
    q = n - a  # in place from here on, as this is the bulk of a life table's work
    q *= m
    q += 1
    np.divide(m, q, out=q)
    q *= n
    return q


def rate(q: Array, a: Array, n: Array | float) -> Array:
    """m from q."""
    return np.asarray(q / (n - (n - a) * q))


def constant_hazard_share(hazard: Array) -> Array:
    """The share of a group's width that its dead have lived, given the hazard summed over it."""
    return np.where(abs(hazard) < 1e-5, 0.5 - hazard / 12, 1 / hazard - 1 / np.expm1(hazard))


def _pieces(values: Array, line: Sequence[tuple[float, float, float]]) -> Array:
    return np.select([values < top for top, _, _ in line], [c + s * values for _, c, s in line])


def _by_sex(values: Array, lines: Lines, male: Array) -> Array:
    girls, boys = (_pieces(values, line) for line in lines)
    return np.asarray(girls + male[..., None] * (boys - girls))


def _skew(m: Array, n: Array, ages: Array) -> Array:
    """How far past its middle a group's deaths fall, by the slope of ln m between its neighbours.

    Infants and the last group, which may be open, are no guide to a slope.
    """
    log_m = np.where((m > 0) & (ages > 0) & (ages < ages[-1]), np.log(m), np.nan)
    steps = np.diff(log_m) / np.diff(ages + n / 2)
    steps = np.pad(steps, [(0, 0)] * (m.ndim - 1) + [(1, 1)], constant_values=np.nan)
    sides = np.stack([steps[..., :-1], steps[..., 1:]])
    known = np.isfinite(sides)
    slope = np.where(known, sides, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    skew = n * (constant_hazard_share(-n * slope.clip(-_STEEPEST, _STEEPEST)) - 0.5)
    return np.asarray(np.maximum(skew, -0.1 / m))


def _sloped(given: str, values: Array, n: Array, ages: Array) -> Array:
    """Greville's −ln p = n·m·(1 + m·skew), which can never give a q above 1."""
    m = values
    if given == "qx":
        m = flat = -np.log1p(-values) / n
        for _ in range(6):
            m = 2 * flat / (1 + np.sqrt(np.maximum(1 + 4 * flat * _skew(m, n, ages), 0.5)))
        m = np.where(values == 1, np.inf, m)
    skew = np.where(np.isfinite(m), _skew(m, n, ages), 0)
    stretch = 1 + np.where(skew == 0, 0, m * skew)
    return np.where(n == 1, 0.5, n * constant_hazard_share(n * m * stretch) + skew / stretch)


def _childhood(a: Array, values: Array, male: Array, given: str, n: Array, a0: str) -> None:
    """Write the rule for a group 1–4, or for a first group that has the infants in it."""
    if n.size > 1 and 1 < n[0] <= 15:
        m = values[..., 0] if given == "mx" else rate(values[..., 0], n[0] / 6, n[0])
        a[..., 0] = np.fmin(_pieces(m * n[0] / 5, _UNDER_FIVE) * n[0] / 5, 1 / m)
    elif n.size > 2 and (n[0], n[1]) == (1, 4) and a0 in AX_RULES:
        a[..., 1:2] = _by_rule(a0, given, values[..., 1:2], n[1:2], male)
    elif n.size > 2 and (n[0], n[1]) == (1, 4):
        m = values[..., :1] if given == "mx" else rate(values[..., :1], a[..., :1], 1.0)
        a[..., 1:2] = np.where(np.isnan(m), a[..., 1:2], _by_sex(m, _CHILD, male))


def _by_rule(rule: str, given: str, values: Array, n: Array, male: Array) -> Array:
    """a_x from `values`, which are what `given` says: m or q."""
    if rule == "midpoint" or (rule == "standard" and (n == 1).all()):
        return np.broadcast_to(n / 2, values.shape).copy()
    if rule in ("constant-hazard", "standard"):
        a = n * constant_hazard_share(n * values if given == "mx" else -np.log1p(-values))
        return np.where(n == 1, 0.5, a) if rule == "standard" else a
    if (rule, given) in _INFANT:
        return _by_sex(values, _INFANT[rule, given], male)
    if given == "mx":
        return np.asarray(n / 2 - n**2 / 12 * (values - _GREVILLE_SLOPE))
    # The rule is stated in m. Iterating from q contracts quickly, as a hardly moves m.
    a = np.broadcast_to(n / 2, values.shape)
    for _ in range(50):
        a = _by_rule(rule, "mx", rate(values, a, n), n, male)
    return a


def choose_rules(data: xr.DataArray | xr.Dataset, ax: Rule, a0: Rule) -> tuple[Rule, Rule]:
    """Fill in the defaults. The second rule is None where age 0 has no rule of its own."""
    if isinstance(ax, str):
        check_choice("ax", ax, AX_RULES)
    if isinstance(a0, str):
        check_choice("a0", a0, A0_RULES)
    if data["age"].values[0] != 0 or data["width"].values[0] != 1:
        a0 = None
    elif a0 is None and rule_name(ax) in ("none", "standard", *_WITH_CHILDHOOD):
        a0 = "andreev-kingkade"
    default = "standard" if (finite_widths(data) == 1).all() else "sloped"  # alike on single ages
    return default if ax is None else ax, a0


def rule_name(rule: Rule) -> str:
    """A rule as a result's attributes state it."""
    return "none" if rule is None else rule if isinstance(rule, str) else "given"


def _male_share(data: xr.DataArray) -> xr.DataArray:
    """How far an infant rule leans to boys: half way where the sex is not told."""
    if "sex" not in data.coords:
        return xr.DataArray(0.5)
    sex = data["sex"].reset_coords(drop=True)
    return 0.5 + 0.5 * (sex == "male") - 0.5 * (sex == "female")


def _fractions(
    values: Array,
    male: Array,
    ax: Array,
    a0: Array,
    *,
    given: str,
    n: Array,
    ages: Array,
    rules: list[str],
) -> Array:
    if rules[0] == "given":
        a = np.broadcast_to(ax if ax.ndim == values.ndim else ax[..., None], values.shape).copy()
    elif rules[0] == "sloped":
        a = _sloped(given, values, n, ages)
    else:
        a = _by_rule(rules[0], given, values, n, male)
    if rules[1] == "given":
        a[..., 0] = a0
    elif rules[1] != "none":
        a[..., :1] = _by_rule(rules[1], given, values[..., :1], n[:1], male)
    if rules[0] in _WITH_CHILDHOOD and ages[0] == 0:
        _childhood(a, values, male, given, n, rules[1])
    return a


def _given(rule: Rule, like: xr.DataArray, name: str) -> xr.DataArray:
    """A rule that is numbers, checked and in the order of `like`; NaN for one that is a name."""
    if rule is None or isinstance(rule, str):
        return xr.DataArray(np.nan)
    if isinstance(rule, pd.Series) and rule.index.name is not None and "age" in like.dims:
        rule = with_widths(as_array(rule), name)
    if not isinstance(rule, xr.DataArray) and np.ndim(rule):
        if np.shape(rule) != like["age"].shape:
            raise LexisError(f"{name} must be one number, one for each age, or a DataArray.")
        rule = xr.DataArray(rule, {"age": like["age"].values})
    numbers = same_labels(like, xr.DataArray(rule).astype(float).reset_coords(drop=True))[1]
    wrong = ((numbers < 0) | (numbers > like["width"])) & (
        like["age"] < like["age"].max() + (name == "a0")
    )
    if not is_lazy(wrong) and wrong.any():
        raise LexisError(
            f"{name} must lie between 0 and the width of its age group; see {name_cells(wrong)}."
        )
    return numbers


def years_lived_kernel(
    values: xr.DataArray, given: str, ax: Rule, a0: Rule
) -> tuple[Callable[..., Array], list[xr.DataArray]]:
    """`years_lived` as a kernel for `along_age`, and the inputs that it takes."""
    ax, a0 = choose_rules(values, ax, a0)
    numbers = [_given(ax, values, "ax"), _given(a0, values.isel(age=0), "a0")]
    rules = [rule_name(ax), rule_name(a0)]
    n, ages = finite_widths(values), values["age"].values
    kernel = partial(_fractions, given=given, n=n, ages=ages, rules=rules)
    return kernel, [values, _male_share(values), *numbers]


def years_lived(values: xr.DataArray, given: str, ax: Rule, a0: Rule) -> xr.DataArray:
    """a_x at every age of `values`, which are what `given` says: `mx` or `qx`."""
    kernel, inputs = years_lived_kernel(values, given, ax, a0)
    result: xr.DataArray = along_age(kernel, *inputs)
    return result
