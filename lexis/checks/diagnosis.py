"""The likely cause of accounts that do not close, in words."""

import numpy as np
import xarray as xr

from lexis._core.arrays import Array, percent, span
from lexis._core.spelling import on_reading
from lexis.checks.chance import known
from lexis.checks.residuals import Residuals
from lexis.surfaces.geometry import at_new_years, triangles, years_on

_UNKNOWN = "The pattern does not show whether the population or the events are wrong."


def _closes_if_moved(found: Residuals, years: int) -> bool:
    """Whether each year's events fit the counts of the year after (1) or before (-1) better."""
    events = found.births - found.deaths + sum(found.migrants.values())
    values = found.labelled.values.reshape(found.values.shape)
    own, other = (slice(None, -1), slice(1, None))[::years]
    moved = (values + events)[:, other] - events[:, own]
    before, after = (known(abs(x) + 0 * (moved + values[:, own])) for x in (values[:, own], moved))
    gain, yearly = before - after, before.sum(axis=(0, 2))
    better = (after.sum(axis=(0, 2)) < 0.8 * yearly)[yearly > 0]
    # Without migrants, one year closes better merely by taking the place of a quieter one.
    enough = better.size > (0 if found.migrants else 1) and better.mean() > 0.7
    return bool(enough and gain.sum() > 4 * np.sqrt((gain**2).sum()))


def moved_population(found: Residuals) -> tuple[xr.DataArray, str] | None:
    """The population moved by a year, and the cause in words, if that closes the accounts."""
    for years, own, right in ((1, "31 December", "01-01"), (-1, "1 January", "12-31")):
        if _closes_if_moved(found, years):
            counts, period = at_new_years(found.surface["population"]), found.surface["period"]
            sides = (years_on(counts, years + k).reindex(period=period) for k in (1, 0))
            return triangles(*sides), (
                "The population seems to have the wrong date, as the accounts close if it is "
                f"moved a year {'earlier' if years > 0 else 'later'}. If it was read as that of "
                f"{own}, give {on_reading('population_date', right)}."
            )
    return None


def _swapped(found: Residuals, at: int) -> bool:
    """Whether the residuals, five ages at a time, are twice the net migrants."""
    net = sum(x[at] for x in found.migrants.values()) + np.zeros(found.values[at].shape)
    starts = np.arange(0, net.shape[-1], 5)
    own, net = (np.add.reduceat(x, starts, axis=-1) for x in (found.values[at], net))
    return bool(abs(own + 2 * net).sum() < abs(own).sum() / 3)


def _deaths(found: Residuals, at: int, years: Array) -> str:
    missing, recorded = (x[at].sum(axis=-1) for x in (found.missing_deaths, found.deaths))
    share = missing / np.maximum(recorded + missing, 1e-9)
    if (gone := share > 0.9).any():
        return f"The deaths of {span(years[gone])} seem to be missing."
    wrong = abs(share) > abs(share).max() / 2
    factor = 1 + missing[wrong].sum() / max(recorded[wrong].sum(), 1)
    deaths = f"deaths of {span(years[wrong])}"
    deaths = (
        f"about {percent(1 - 1 / factor)} of the {deaths} are missing"
        if factor > 1
        else f"the {deaths} are about {percent(1 / max(factor, 1e-3) - 1)} too many"
    )
    if not wrong[recorded > 0].all():
        return f"It seems that {deaths}."
    people = f"the population is about {percent(abs(factor - 1))} too "
    people += "large" if factor > 1 else "small"
    if abs(factor - 2) < 0.3:
        people = "the population is counted twice"
    if not (births := found.births[at].sum()):
        return f"It seems that either {people}, or {deaths}."
    # A population that is too large also has more infants than were born.
    infants = found.values[at, :, 0].sum() / births
    return f"It seems that {people if abs(infants / (factor - 1) - 1) < 0.5 else deaths}."


def _count(found: Residuals, at: int, years: Array) -> str:
    level = np.pad(found.wrong_level[at, :, 0], 1)
    edge = int(np.argmax(abs(np.diff(level))))  # a count ends one year and starts the next
    return (
        f"The population on 1 January {years[0] + edge} seems to be too "
        f"{'large' if level[edge] > level[edge + 1] else 'small'} at all ages."
    )


def _migrants(found: Residuals, at: int, years: Array) -> str:
    sizes = {x: abs(flow[at]).sum(axis=-1) for x, flow in found.migrants.items()}
    missed = {x: found.shortfall[x][at, :, 0] * size for x, size in sizes.items()}
    flow = max(missed, key=lambda name: abs(missed[name]).sum())
    wrong = missed[flow] != 0
    factor = 1 + missed[flow].sum() / sizes[flow][wrong].sum()
    return (
        f"Too {'few' if factor > 1 else 'many'} {flow.replace('_migration', ' migrants')} seem to "
        f"be recorded in {span(years[wrong])}: the accounts call for about "
        f"{percent(abs(factor - 1))} {'more' if factor > 1 else 'fewer'}."
    )


def likely_cause(found: Residuals, at: int) -> str:
    """What the residuals of one stratum point to."""
    years = found.labelled["period"].values
    if _swapped(found, at):
        return "The immigrants and the emigrants seem to be swapped."
    moved = (found.shortfall[name][at] * flow[at] for name, flow in found.migrants.items())
    people = found.people[at].clip(30)
    # Each cause, with about the largest share of a q_x that it can account for.
    sizes = {
        _count: abs(found.wrong_level[at]).max(),
        _deaths: abs(found.shortfall["deaths"][at]).max(),
        _migrants: (abs(sum(moved, 0 * people)) / people).max(),
    }
    rest = abs(found.unexplained[at]) / people
    if sizes[_count] > 0 and sizes[_count] >= sizes[_deaths] / 10:
        return _count(found, at, years)
    cause = max(sizes, key=lambda each: sizes[each])
    if sizes[cause] > (rest[:, 1:].max() if cause is _migrants else rest.mean()) / 3:
        return cause(found, at, years)
    if found.births[at].any() and rest[:, 0].max() == rest.max() > 0:
        wrong = rest[:, 0] > rest.max() / 2
        excess = found.values[at, wrong, 0].sum() / max(found.births[at, wrong].sum(), 1)
        line = f"The births of {span(years[wrong])} do not match the infants who were counted"
        return line + ", as if the population were counted twice" * bool(0.6 < excess < 1.4) + "."
    return _UNKNOWN
