"""Laws on the force of mortality: Gompertz, Makeham and Kannisto."""

from functools import partial

import numpy as np
import xarray as xr

from lexis._core import fitting, tail
from lexis._core.ages import called_open, is_open, opened
from lexis._core.arrays import Array, along_age, is_lazy, name_cells, ratio
from lexis._core.choices import LAWS
from lexis._core.estimate import has_source
from lexis._core.notes import noted, warning, warns
from lexis._core.rates import finite_widths
from lexis.errors import LexisError, check_choice
from lexis.graduation import curve
from lexis.graduation.curve import Ages, Estimate

_LOSSES = {"poisson": fitting.poisson, "least-squares": fitting.log_squares}

_ENOUGH_DEATHS = 50


def _fit(
    deaths: Array, years: Array, *, x: Array, open_age: int | None, law: str, method: str
) -> tuple[Array, ...]:
    """The level, slope and constant on the true age scale, and the number of usable ages.

    With an `open_age`, the last counts are those of an open interval, whose rate is 1/e.
    """
    shape, size = deaths.shape[:-1], deaths.shape[-1]
    deaths, years = deaths.reshape(-1, size), years.reshape(-1, size)
    known = np.isfinite(deaths + years) & (years >= 0)
    deaths, years = np.where(known, deaths, 0), np.where(known, years, 0)
    usable = (deaths > 0) & (years > 0)
    rates, centred = np.where(usable, deaths / years, 1), x - x.mean()
    ages = centred if open_age is None else np.append(centred, open_age + 5 - x.mean())
    start = np.stack(fitting.straight_line(ages, np.log(rates), deaths * usable), axis=-1)
    if law == "makeham":
        start = np.append(start, np.zeros_like(start[:, :1]), axis=-1)
    start[usable.sum(axis=-1) < start.shape[-1]] = np.nan
    data = (deaths, years) if method == "poisson" else (rates, usable * 1.0)
    form = {"x": centred, "logistic": law == "kannisto"}
    model = partial(tail.hazard, **form)
    if open_age is not None:
        model = partial(tail.rates, open_at=open_age - x.mean(), **form)
        start[:, 1] = np.maximum(start[:, 1], tail.SLOPE / 2)  # only a rising force has an e
    best = fitting.minimise(model, _LOSSES[method], start, *data)
    level, constant = np.exp(best[:, 0] - best[:, 1] * x.mean()), best[:, 2:].sum(axis=-1)
    results = level, best[:, 1], constant, usable.sum(axis=-1).astype(float)
    return tuple(result.reshape(shape) for result in results)


def _stacked(level: Array, slope: Array, constant: Array) -> Array:
    return np.stack([np.log(level), slope, constant], axis=-1)


def _open_rate(*parameters: Array, age: int, law: str) -> Array:
    return 1 / tail.remaining_at(_stacked(*parameters), age, law == "kannisto")[0]


def _midpoints(part: xr.Dataset | xr.DataArray) -> Array:
    return np.asarray(part["age"].values + finite_widths(part) / 2)


def _rates(parameters: list[xr.DataArray], like: xr.Dataset, law: str) -> xr.DataArray:
    def kernel(_: Array, *values: Array) -> Array:
        return tail.hazard(_stacked(*values), x=_midpoints(like), logistic=law == "kannisto")[0]

    rates: xr.DataArray = along_age(kernel, like["width"].reset_coords(drop=True), *parameters)
    return rates.assign_coords(width=like["width"].variable)


def _fit_law(
    estimate: xr.Dataset, law: str, ages: Ages, method: str, with_open: bool = False
) -> tuple[xr.Dataset, list[xr.DataArray], dict[str, xr.DataArray], dict[str, xr.DataArray]]:
    """The closed ages used, the parameters, the results to hand on, and the failures by reason."""
    check_choice("law", law, LAWS)
    check_choice("method", method, _LOSSES)
    part = curve.closed_ages(estimate, ages, law)
    counts = estimate.sel(age=slice(part["age"].values[0], None)) if with_open else part
    open_age = int(estimate["age"][-1]) if with_open else None
    kernel = partial(_fit, x=_midpoints(part), open_age=open_age, law=law, method=method)
    *parameters, usable = along_age(
        kernel, counts["deaths"], counts["exposure"], curves=0, scalars=4
    )
    needed = 3 if law == "makeham" else 2
    found = "too few" if is_lazy(usable) else f"{float(usable.min()):.0f}"
    failures = {
        f"{found} usable ages (with deaths) were found, and {needed} are needed": usable < needed,
        "the fit does not converge" + " to mortality that rises with age" * with_open: parameters[
            1
        ].isnull(),
    }
    expected = _rates(parameters, part, law) * part["exposure"]
    results = dict(zip(("level", "slope", "constant")[:needed], parameters, strict=False))
    fitted = needed - with_open  # the open interval's own deaths are not among those compared
    return part, parameters, results | curve.goodness(part["deaths"], expected, fitted), failures


def by_law(law: str, estimate: Estimate, ages: Ages, method: str, judge: bool = True) -> xr.Dataset:
    """Graduate by a law. A caller that keeps only some fitted ages need not `judge` the fit."""
    estimate = curve.prepare(estimate, law, groups=True)
    part, parameters, results, failures = _fit_law(estimate, law, ages, method)
    new = curve.from_hazard(_rates(parameters, part, law))
    graduated = curve.replace(estimate, new, f"graduated: {law}").assign(results)
    line = (
        f"Ages {int(part['age'][0])}–{int(part['age'][-1])} follow {law.title()}'s law ({method})."
    )
    return curve.report(noted(graduated, line, curve.unknown_note(part, law)), law, failures, judge)


@warns
def gompertz(estimate: Estimate, *, ages: Ages = (30, None), method: str = "poisson") -> xr.Dataset:
    """Graduate by Gompertz's law, μ(x) = level·exp(slope·x), with x the true age.

    The rate of an age group is taken as μ at its midpoint. The result holds the parameters, and
    the `deviance`, `chi_square` and `degrees_of_freedom` of the fit.

    Args:
        estimate: An estimate, or bare q_x.
        ages: The first and last age to fit and replace. None is the last closed age.
        method: `"poisson"` maximum likelihood, or unweighted `"least-squares"` on ln μ at the ages
            with deaths.

    Examples:
        >>> ages = xr.DataArray(np.arange(60, 71), dims="age").assign_coords(age=lambda a: a)
        >>> deaths = 1000 * 0.0001 * np.exp(0.1 * (ages + 0.5))
        >>> fit = lexis.graduation.gompertz(lexis.estimators.from_exposure(deaths, 0 * ages + 1000))
        >>> round(float(fit.level), 8), round(float(fit.slope), 8)
        (0.0001, 0.1)
    """
    return by_law("gompertz", estimate, ages, method)


@warns
def makeham(estimate: Estimate, *, ages: Ages = (30, None), method: str = "poisson") -> xr.Dataset:
    """Graduate by Makeham's law, μ(x) = constant + level·exp(slope·x). Otherwise as `gompertz`."""
    return by_law("makeham", estimate, ages, method)


@warns
def kannisto(estimate: Estimate, *, ages: Ages = (80, None), method: str = "poisson") -> xr.Dataset:
    """Graduate by Kannisto's law, μ = g/(1 + g) for g = level·exp(slope·x). Else as `gompertz`."""
    return by_law("kannisto", estimate, ages, method)


def _ends_with_rate(estimate: xr.Dataset) -> bool:
    """Whether the last age is an open interval with deaths and person-years of its own."""
    bare_q = estimate.attrs.get("counts") == "none" and estimate.attrs.get("given") != "mx"
    closed_off = has_source(estimate, "extrapolated").any()
    return is_open(estimate) and not bare_q and not closed_off


def _few_note(part: xr.Dataset) -> str:
    if is_lazy(part) or part.attrs.get("counts") == "none" or "draw" in part.dims:
        return ""
    few = (part["deaths"].sum("age") < _ENOUGH_DEATHS).reset_coords(drop=True)
    where = f", for {name_cells(few)}" * bool(few.ndim)
    return (
        f"The closure rests on under {_ENOUGH_DEATHS} deaths{where}, so life expectancy may be "
        "wrong by years. It is safer to use no closure, and let the life table combine the oldest "
        "ages."
    ) * bool(few.any())


@warns
def close_law(
    estimate: Estimate,
    *,
    law: str = "kannisto",
    ages: Ages = (80, None),
    start: int | None = None,
    open_age: int = 110,
    method: str = "poisson",
) -> xr.Dataset:
    """Close an estimate by a law, fitted as in `gompertz` and carried on to an open interval.

    The new open interval's life expectancy is the integral of the law's own survival curve. The
    data's open interval has its part in a Poisson fit that runs to the end: its rate is 1/e.

    Args:
        estimate: An estimate, or bare q_x.
        law: `"kannisto"`, `"gompertz"` or `"makeham"`.
        ages: The first and last age to fit. None is the end. Where the data has too few groups
            from 80, the default goes back as far as the law needs.
        start: The first age to replace. By default the first of `ages`.
        open_age: Where the open interval starts.
        method: `"poisson"` or `"least-squares"`.
    """
    estimate = curve.prepare(estimate, law, groups=True)
    own = estimate["age"].values
    if called_open(estimate):
        estimate = opened(estimate)
    with_open = _ends_with_rate(estimate) and ages[1] is None and method == "poisson"
    if start is None:
        start = int(own[own >= min(ages[0], own[-1])][0])
    if ages == (80, None) and with_open:
        enough = own[own <= own[-1] - 5][::-1][law == "makeham" :][:1]
        ages = int(min([80, *enough])), None
    part, parameters, results, failures = _fit_law(estimate, law, ages, method, with_open)
    if not start <= open_age <= 150:
        raise LexisError(f"open_age must lie between the start, {start}, and 150; got {open_age}.")
    failures["the fitted mortality does not rise with age"] = parameters[1] <= 0
    parameters = [each.where(parameters[1] > 0) for each in parameters]
    tail = np.arange(start, open_age + 1)
    like = xr.Dataset(coords={"age": tail, "width": ("age", np.ones(tail.size))})
    new = curve.from_hazard(_rates(parameters, like, law))
    last = along_age(partial(_open_rate, age=open_age, law=law), *parameters, curves=0, scalars=1)
    open_group = xr.Dataset({"qx": last * 0 + 1, "mx": last, "ax": ratio(last * 0 + 1, last)})
    closed = curve.close(
        estimate, new.where(new["age"] < open_age, open_group), f"extrapolated: {law}"
    )
    fitted = f"{int(part['age'][0])}–{f'{own[-1]}+' if with_open else int(part['age'][-1])}"
    line = f"From age {start} to {open_age}+, q_x follows {law.title()}'s law, fitted at {fitted}."
    return curve.report(
        noted(
            closed.assign(results), line, warning(_few_note(part)), curve.unknown_note(part, law)
        ),
        law,
        failures,
    )
