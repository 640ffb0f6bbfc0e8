"""An estimator's formula, found by running it with one count at a time raised a little."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from lexis._core.arrays import bare
from lexis._core.choices import METHODS
from lexis.checks import unchecked
from lexis.errors import LexisError
from lexis.surfaces.geometry import TRIANGLES, with_cohort

LETTERS = {
    "population": "P",
    "births": "B",
    "deaths": "D",
    "immigrants": "I",
    "emigrants": "E",
    "net_migration": "M",
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Term(NamedTuple):
    """One count in a formula. A population's `year` is that of its 1 January."""

    part: str  # numerator or denominator
    variable: str
    age: int
    year: int
    triangle: str  # none for the counts on an edge
    weight: float
    number: int = 0

    @property
    def symbol(self) -> str:
        """Its letter, with the number of its place."""
        return LETTERS[self.variable] + subscript(self.number) * bool(self.number)

    def written(self, first: bool = False) -> str:
        """With its sign and its weight."""
        size = Fraction(abs(self.weight)).limit_denominator(72)
        factor = f"{abs(self.weight):.2f} " if abs(size - abs(self.weight)) > 1e-3 else f"{size} "
        sign = "− " if self.weight < 0 else "" if first else "+ "
        return sign + factor * (size != 1) + self.symbol


class Formula(NamedTuple):
    """What a method measures at one age: `q`, `m` or `quotient`; and its terms."""

    method: str
    measure: str
    terms: list[Term]
    exact: bool = True  # or only its linear part, where the method multiplies counts


def subscript(number: int) -> str:
    """A number in small low digits."""
    return str(number).translate(_SUBSCRIPTS)


def _weights(estimator: Callable[..., xr.Dataset], age: int, years: tuple[int, int]) -> xr.Dataset:
    """How much each count adds to an estimator's `numerator` and `denominator` at one age.

    Found by running it on a level population with one count at a time raised a little.
    """
    names = ["deaths", "immigrants", "emigrants", "population", "births"]
    ages, periods = np.arange(age + 13), np.arange(years[0], years[1] + 1)
    near = np.arange(max(age - 6, 0), age + 4)
    cells: dict[str, Any] = {
        "variable": names,
        "age": near,
        "period": periods,
        "triangle": TRIANGLES,
    }
    shape = tuple(len(labels) for labels in cells.values())
    nudges = np.zeros((np.prod(shape) + 1, len(names), ages.size, periods.size, 2))
    nudges[:-1, :, near] = np.eye(len(nudges) - 1).reshape(-1, *shape)
    level = np.zeros(nudges.shape[1:])
    level[0], level[3], level[4, 0, :, 0] = 1e3, 1e8, 1e8
    # The last probe moves the large counts far apart, to see whether the weights still hold.
    far = np.zeros(level.shape)
    far[3:, near] = np.random.default_rng(0).uniform(0, 0.5, far[3:, near].shape) * level[3:, near]
    far[3, :, 1:, 1] = far[3, :, :-1, 0]  # no jump at New Year
    probes = xr.DataArray(
        level + np.append(nudges, far[None], axis=0), cells | {"age": ages}, ("probe", *cells)
    ).to_dataset("variable")
    with unchecked():
        estimate = estimator(with_cohort(probes.assign_coords(width=("age", np.ones(ages.size)))))
    if age not in estimate["age"]:
        raise LexisError(
            f"This estimator has no age {age}; its last is {int(estimate['age'][-1])}."
        )
    estimate = estimate.sel(age=age)
    quotient, top, bottom = _fraction(estimate)
    found, exact = {}, True
    for part, values in (("numerator", top.values), ("denominator", bottom.values)):
        change = (values[:-2] - values[-2]).reshape(shape)
        expected = values[-2] + (change * far[:, near]).sum()
        exact &= bool(np.isclose(values[-1], expected, rtol=1e-4))
        found[part] = xr.DataArray(np.where(abs(change) > 0.004, change, 0), cells)
    method = estimate.attrs.get("method", "")
    return bare(xr.Dataset(found)).assign_attrs(method=method, quotient=quotient, exact=exact)


def _fraction(estimate: xr.Dataset) -> tuple[str, xr.DataArray, xr.DataArray]:
    """What a method measures at one age, and its numerator and denominator."""
    if "quotient" in estimate:
        at_risk = estimate["quotient_at_risk"]
        return "quotient", estimate["quotient"] * at_risk, at_risk
    if "ax" in estimate and estimate["exposure"].notnull().all():
        return "m", estimate["deaths"], estimate["exposure"]
    return "q", estimate["deaths"], estimate["at_risk"]


def _terms(part: str, weights: xr.DataArray) -> list[Term]:
    """Flows that cancel as net migrants, and the two sides of a New Year as one count."""
    found: dict[tuple[str, int, int, str], float] = {}
    series = weights.to_series()
    for (name, age, year, side), weight in series[series != 0].items():
        if name in ("immigrants", "emigrants"):
            pair = series["immigrants", age, year, side], series["emigrants", age, year, side]
            if np.isclose(pair[0], -pair[1], atol=1e-3):
                name, weight = "net_migration", pair[0] / 2
        if name in ("population", "births"):
            year, side = year + (name == "population" and side == "lower"), ""
        cell = name, int(age), int(year), side
        found[cell] = found.get(cell, 0) + weight
    return [Term(part, *cell, weight) for cell, weight in found.items() if abs(weight) > 0.004]


def terms_of(
    estimator: Callable[..., xr.Dataset], age: int, year: int, years: tuple[int, int] | None = None
) -> Formula:
    """The formula at one age and year, on the fewest years that the estimator needs for it.

    The triangles are numbered in the order in which time passes them, and so are the counts.
    """
    method = METHODS.get(getattr(estimator, "__name__", ""), METHODS["kharalampiev"])
    found = _weights(estimator, age, years or (year - method.history, year + method.years - 1))
    terms = [term for part in map(str, found) for term in _terms(part, found[part])]

    def place(term: Term) -> tuple[str, int, int, bool]:
        return "" if term.triangle else term.variable, term.year, term.age, term.triangle == "lower"

    places = sorted(set(map(place, terms)))
    for i, term in enumerate(terms):
        alike = [each for each in places if each[0] == place(term)[0]]
        terms[i] = term._replace(number=(alike.index(place(term)) + 1) * (len(alike) > 1))
    terms.sort(key=lambda x: (bool(x.triangle), x.number, list(LETTERS).index(x.variable)))
    return Formula(found.attrs["method"], found.attrs["quotient"], terms, found.attrs["exact"])
