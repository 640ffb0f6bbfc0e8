"""What the residuals of the accounts are made of: missing deaths, migrants, or a wrong count.

A residual is the population counted on 31 December less that expected. Each fault leaves its own
pattern over age, so each year's residuals are regressed on the patterns of deaths, of people and
of each flow. All arrays are over (stratum, year, age reached in the year).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, strata
from lexis.checks.chance import known, sums_nearby, sure
from lexis.surfaces.accounts import flows, newborn, residuals, was_split
from lexis.surfaces.geometry import lower, period_parallelograms

_SETTLED_AGE = 40  # from here on, unrecorded migrants are few and much the same at each age
_SPREAD = 6  # over twice what turns the median of chance squares into their mean
_BAND = 4  # ages are fitted in bands, within which errors in splitting them cancel
# What migrants can pass for where none are recorded: these shares of the deaths (too many and too
# few), these changes of the population in a year, and this change that is undone in the next.
_LIKE_DEATHS, _LIKE_GROWTH, _LIKE_SPIKE = (-0.4, 0.7), (-0.3, 0.15), 0.05
_SPIKE = 0.02  # the last, where migrants are recorded


def _significant(error: Array, variance: Array, whole: Array) -> Array:
    """Errors over (stratum, year) as shares of `whole`, where they are beyond chance; else 0.

    What single cells are too small to show may show in a whole year, a whole stratum, or in all.
    """
    shares, left = np.zeros(error.shape), whole > 0
    for axes in ((), (0,), (1,), (0, 1)):
        part, spread, size = ((x * left).sum(axes, keepdims=True) for x in (error, variance, whole))
        found = left & (abs(part) > max(4, sure(part.size)) * np.sqrt(spread + 0.5))
        shares, left = np.where(found, part / size.clip(1e-9), shares), left & ~found
    return shares


@dataclass(frozen=True)
class Residuals:
    """The residuals of a surface, and the faults that they point to."""

    surface: xr.Dataset
    labelled: xr.DataArray

    @classmethod
    def of(cls, surface: xr.Dataset) -> "Residuals":
        """The residuals of a surface that has accounts."""
        values = residuals(surface)
        return cls(surface, values.transpose(*strata(values), "period", "age"))

    def plain(self, values: xr.DataArray) -> Array:
        """Values as a plain array, with 0 wherever the residual is unknown."""
        like = self.labelled
        data = values.variable.set_dims(dict(like.sizes)).values  # type: ignore[no-untyped-call]
        return np.where(np.isnan(data + like.values), 0, data).reshape(-1, *like.shape[-2:])

    def with_labels(self, values: Array) -> xr.DataArray:
        """The inverse of `plain`."""
        whole = np.broadcast_to(values, self.values.shape)
        return self.labelled.copy(data=whole.reshape(self.labelled.shape))

    @cached_property
    def values(self) -> Array:
        """The residuals themselves."""
        return known(self.labelled.values).reshape(-1, *self.labelled.shape[-2:])

    @cached_property
    def deaths(self) -> Array:
        """The recorded deaths."""
        return self.plain(period_parallelograms(self.surface["deaths"]))

    @cached_property
    def births(self) -> Array:
        """The recorded births, at age 0."""
        return self.plain(xr.DataArray(newborn(self.surface)) * (self.labelled["age"] == 0))

    @cached_property
    def people(self) -> Array:
        """The mean of each cohort's counts at the two ends of the year."""
        both = period_parallelograms(self.surface["population"])
        return self.plain(both / 2 + lower(self.surface["population"]) / 2 * (both["age"] == 0))

    @cached_property
    def migrants(self) -> dict[str, Array]:
        """Each recorded flow, with the sign that it has in the accounts."""
        signs = flows(self.surface).items()
        return {x: sign * self.plain(period_parallelograms(self.surface[x])) for x, sign in signs}

    @cached_property
    def gross(self) -> Array:
        """All who moved."""
        return sum(map(abs, self.migrants.values()), np.zeros(self.values.shape))

    @cached_property
    def usual_deaths(self) -> Array:
        """The deaths at the rates of all years and strata, which a year without any lacks."""
        deaths, people = (x.sum(axis=(0, 1)) for x in (self.deaths, self.people))
        deaths[1:], people[1:] = (sums_nearby(x[1:], 2) for x in (deaths, people))
        return np.asarray(self.people.clip(0) * (deaths / people.clip(1)).clip(0))

    def _in_bands(self, values: Array) -> Array:
        """Sums over the bands of ages that are fitted. The open interval is often an estimate."""
        ages, widths = self.labelled["age"].values, self.labelled["width"].values
        used = values[..., (ages >= (2 if self.migrants else _SETTLED_AGE)) & (widths == 1)]
        starts = np.arange(0, used.shape[-1], _BAND)
        return np.add.reduceat(used, starts, axis=-1) if starts.size else used

    @cached_property
    def shortfall(self) -> dict[str, Array]:
        """Over (stratum, year, 1), how much of the deaths and of each flow is unrecorded.

        A flow's is a share of what is recorded, and that of deaths a share of the usual ones.
        """
        patterns = {"deaths": -self.usual_deaths, **self.migrants}
        deaths, people, values = map(self._in_bands, (self.usual_deaths, self.people, self.values))
        columns = np.stack([*map(self._in_bands, patterns.values()), people], axis=-2)
        # In a large population the errors are not chance, and grow with the counts.
        variance = 1 + self._in_bands(self.gross) + deaths + (0.002 * people + 0.05 * deaths) ** 2
        weights = (people > 0) / variance
        weighted = columns * weights[..., None, :]
        normal = weighted @ columns.swapaxes(-1, -2)
        # The ridge lets two patterns be the same, as steady migrants and people are.
        ridge = 1e-6 * normal * np.eye(len(patterns) + 1) + 1e-9 * np.eye(len(patterns) + 1)
        inverse = np.linalg.inv(normal + ridge)
        shares = (inverse @ (weighted @ values[..., None]))[..., 0]
        misfit = values - (shares[..., None, :] @ columns)[..., 0, :]
        freedom = (weights > 0).sum(axis=-1) - columns.shape[-2]
        squares = weights * misfit**2
        scatter = squares.sum(axis=-1) / freedom.clip(1)
        if self.migrants and squares.size:
            # Deaths that are missing scatter too. Where the other ages close, they stand out.
            scatter = np.minimum(scatter, np.median(squares, axis=-1) * _SPREAD)
        if was_split(self.surface):
            # Migrants without their triangle may be in the next band, as far as the bands differ.
            steps = [
                self._in_bands(np.diff(x, prepend=0))[..., None] for x in self.migrants.values()
            ]
            effect = inverse @ weighted
            slack = 2 * abs(effect) @ np.abs(steps).sum(axis=0)
            # Only a season that is the same at all ages can pass for deaths.
            slack[..., 0, :] = sum(abs(effect @ step)[..., 0, :] for step in steps) / 2
            shares = shares * (abs(shares) > slack[..., 0])
        found = {}
        scatter = np.maximum(scatter, np.median(scatter, axis=-1, keepdims=True))
        for i, name in enumerate(patterns):
            whole = abs(columns[..., i, :]).sum(axis=-1) * (freedom >= 5)
            spread = scatter * inverse[..., i, i] * whole**2
            found[name] = _significant(shares[..., i] * whole, spread, whole)[..., None]
        if not self.migrants:
            found["deaths"] *= found["deaths"] != found["deaths"].clip(*_LIKE_DEATHS)
        return found

    @cached_property
    def missing_deaths(self) -> Array:
        """The deaths that the accounts miss; negative where too many are recorded."""
        return np.asarray(self.shortfall["deaths"] * self.usual_deaths)

    @cached_property
    def rest(self) -> Array:
        """The residuals that no shortfall explains."""
        moved = (self.shortfall[name] * counts for name, counts in self.migrants.items())
        return np.asarray(self.values + self.missing_deaths - sum(moved))

    @cached_property
    def unexplained(self) -> Array:
        """The rest, where it exceeds chance and what splitting the migrants can cause; else 0."""
        if not self.migrants:  # only the infants are too few or too many for any migration
            limit = np.maximum(self.people / 3, 5 * np.sqrt(self.people.clip(4)))
            infants = (self.labelled["age"].values == 0) & (abs(self.rest) > limit)
            return np.asarray(self.rest * infants)
        variance = 2 + self.gross + self.usual_deaths + abs(self.missing_deaths)
        found = np.zeros(self.values.shape, dtype=bool)
        for axes in ((), (1,)):  # in each year, and in all years together
            rest, spread = (x.sum(axes, keepdims=True) for x in (self.rest, variance))
            for reach in (0, 2):
                limit = max(4, sure(rest.size)) ** 2 * sums_nearby(spread, reach)
                found |= sums_nearby(rest, reach) ** 2 > limit
        return _beyond(self.rest * found, self._misplaced)

    @cached_property
    def _misplaced(self) -> Array | float:
        """How many migrants may be in the wrong cohort, if they came without their triangle."""
        return sums_nearby(self.gross, 3) if was_split(self.surface) else 0.0

    @cached_property
    def wrong_level(self) -> Array:
        """Over (stratum, year, 1): a residual at all ages alike, as a share of the people.

        It counts if the next year undoes it, or if no migration could be so large.
        """
        change = np.where(self.people >= 5, self.rest / self.people.clip(5), np.nan)
        counted = np.isfinite(change).sum(axis=-1, keepdims=True)
        median = np.take_along_axis(np.sort(change), (counted // 2).clip(0), -1)
        level = np.where(counted >= 10, median, 0)
        undone = -np.sign(level[:, :-1]) * level[:, 1:]
        spike = np.minimum(abs(level[:, :-1]), undone) > (_SPIKE if self.migrants else _LIKE_SPIKE)
        edge = np.zeros_like(level[:, :1], dtype=bool)
        beside = np.append(spike, edge, axis=1) | np.append(edge, spike, axis=1)
        return np.asarray(level * (beside | (level != level.clip(*_LIKE_GROWTH))))

    @cached_property
    def wrong_people(self) -> Array:
        """The size of the residuals that the migrants cannot account for, so a count must."""
        too_many = abs(_beyond(self.unexplained, self.gross))
        return np.asarray(np.maximum(too_many, abs(self.wrong_level) * self.people))


def _beyond(values: Array, allowance: Array | float) -> Array:
    return np.asarray(np.sign(values) * (abs(values) - allowance).clip(0))
