"""Data paths, and small independent implementations to hold the library against."""

import datetime
import math
import re
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from benchmarks.report import SHARED as SHARED

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests/data"
needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="no reference data: set LEXIS_DATA")


def by_age(values, ages=None):
    return xr.DataArray(
        np.array(values, dtype=float), {"age": list(range(len(values)) if ages is None else ages)}
    )


def assert_close(first, second, rtol=1e-9, atol=1e-12):
    """Equal values, whatever the order of dimensions and the coordinates beside them."""
    if isinstance(first, xr.DataArray) and isinstance(second, xr.DataArray):
        first, second = xr.align(first, second, join="exact")
        second = second.transpose(*first.dims)
    np.testing.assert_allclose(first, second, rtol, atol)


def mentions(result, text):
    return any(text in line for line in lexis.notes(result))


def warned(result, pattern=""):
    """The warnings of a result that match a pattern."""
    return [line for line in lexis.notes(result, level="warning") if re.search(pattern, line)]


def ledger(surface):
    """The cells, the sum (None for labels) and the reason in each row of a surface's ledger."""
    rows = re.findall(r"(?m)^ *([\d,]+) +(-?[\d,.]+)?  (\D.*)$", surface.attrs["ledger"])
    numbers = lambda text: float(text.replace(",", "")) if text else None  # noqa: E731
    return [(numbers(cells), numbers(total), reason.strip()) for cells, total, reason in rows]


@cache
def greenland(folder="greenland"):
    return lexis.read_counts(SHARED / folder, population_date="12-31")


@cache
def hmd(country):
    return lexis.read_hmd(SHARED / "hmd" / country)


@cache
def known_truth(scenario):
    return lexis.read_counts(DATA / "known-truth" / scenario)


def reference(name, *keys):
    return pd.read_csv(SHARED / "reference" / name).set_index(list(keys)).to_xarray()


def true_qx():
    return by_age(pd.read_csv(DATA / "known-truth/true-qx.csv").qx)


def worked_example():
    """Ages 0, 1 and 2+ in 2000 and 2001, with accounts that close. Each pair is lower, upper."""
    counts = {
        "population": [
            [[990, 900], [1085, 990]],
            [[912, 800], [958, 912]],
            [[5712, 5000], [6486, 5712]],
        ],
        "deaths": [[[16, 4], [18, 5]], [[2, 3], [3, 6]], [[40, 50], [60, 70]]],
        "immigrants": [[[9, 12], [6, 3]], [[15, 6], [9, 3]], [[4, 5], [1, 2]]],
        "emigrants": [[[3, 6], [3, 15]], [[3, 3], [21, 27]], [[4, 3], [0, 0]]],
    }
    axes = {"age": ["0", "1", "2+"], "period": [2000, 2001], "triangle": ["lower", "upper"]}
    arrays = {name: xr.DataArray(values, axes) for name, values in counts.items()}
    arrays["population"][2] = [[5712, 5000], [6467, 5712]]
    return lexis.from_arrays(**arrays, births=xr.DataArray([1000, 1100], {"period": [2000, 2001]}))


def walk(lives, first, last):
    """Follow each life through every triangle. Returns Counters by (age, year, triangle)."""
    names = ("deaths", "immigrants", "emigrants", "births", "population", "exposure")
    counts = {name: Counter() for name in names}
    for birth, entry, exit_, status in lives:
        dated = isinstance(birth, datetime.date)
        born = birth.year if dated else math.floor(birth)
        for year in range(first, last + 1):
            if dated:
                start, end = datetime.date(year, 1, 1), datetime.date(year + 1, 1, 1)
                birthday = datetime.date(year, birth.month, 1) + datetime.timedelta(birth.day - 1)
            else:
                start, end, birthday = year, year + 1, birth + (year - born)
            stays = dated and status == "alive" and exit_ == datetime.date(last, 12, 31)
            leaves = datetime.date(last + 1, 1, 1) if stays else exit_
            sides = (
                ("upper", start, birthday, year - born - 1),
                ("lower", birthday, end, year - born),
            )
            for side, since, until, age in sides:
                cell = (age, year, side)
                if min(leaves, until) > max(entry, since):
                    counts["exposure"][cell] += (min(leaves, until) - max(entry, since)) / (
                        end - start
                    )
                resident = entry == start and year == first and entry != birth
                if since <= entry < until and not resident:
                    counts["births" if entry == birth else "immigrants"][cell] += 1
                if since <= leaves < until:
                    counts["deaths" if status == "died" else "emigrants"][cell] += 1
                edge = start if side == "upper" else end
                if entry < edge <= leaves or (resident and side == "upper"):
                    counts["population"][cell] += 1
    return counts


def assert_matches_walk(surface, counts):
    for name, cells in counts.items():
        found = surface[name].transpose(..., "age", "period", "triangle")
        expected, axes = np.zeros(found.shape), [found.indexes[dim] for dim in found.dims[-3:]]
        for cell, value in cells.items():
            expected[..., *(axis.get_loc(x) for axis, x in zip(axes, cell, strict=True))] = value
        np.testing.assert_allclose(found, expected, atol=1e-8, err_msg=name)
