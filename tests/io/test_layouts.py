"""One surface, laid out in random ways, is read as that surface or refused: never as another.

What its ledger counts and what it sets aside add up to what was written.
"""

import itertools
import random

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lexis
from tests.helpers import ledger

YEARS, SEXES = [2018, 2019, 2020], ["female", "male"]
HEADINGS = {
    "age": ["age", "Age (years)", "Alter", "Edad", "qwerty", ""],
    "year": ["year", "TIME", "Jahr", "Vuosi", "zxcv", ""],
    "sex": ["sex", "Gender", "Geschlecht", "asdf", ""],
    "town": ["town"],
}
SEX_WORDS = [("female", "male"), ("F", "M"), ("Women", "Men"), ("weiblich", "männlich")]
AGE_WORDS = [
    ("{}", "{}+"),
    ("{} years", "{} years and over"),
    ("Y{}", "Y_GE{}"),
    ("{}-Jährige", "{} Jahre und mehr"),
    ("{} blorp", "{} blorp zub grak"),
]
DATES = {
    "01-01": ["", "on 1 January", "am 1. Januar", "at the beginning of the year"],
    "12-31": ["on 31 December", "31.12.", "at year-end", "au 31 décembre"],
    "07-01": ["on July 1", "mid-year"],
}
NOTES = [
    "Source: an office, 2021",
    "Last updated 12 March 2020",
    "Towns were merged from 1 July 2019.",
    "Rates are per thousand.",
    "1) Provisional",
]


def truth(rng):
    ages, towns = rng.choice([4, 12, 61]), rng.choice([[], ["Alby", "Bro"]])
    axes = {"town": towns, "sex": SEXES, "year": YEARS, "age": range(ages)}
    index = pd.MultiIndex.from_product(
        [v for v in axes.values() if v], names=[k for k in axes if axes[k]]
    )
    # Counts that look like ages, like years, or like neither.
    low, high = rng.choice([(0, 9), (1990, 2030), (100, 90_000)])
    return pd.Series([rng.randint(low, high) for _ in index], index, name="count")


def worded(counts, rng):
    """Long rows of text, perhaps with totals."""
    frame, last = counts.reset_index(), counts.index.get_level_values("age").max()
    single, open_ = rng.choice(AGE_WORDS)
    frame["age"] = [(open_ if age == last else single).format(age) for age in frame["age"]]
    frame["sex"] = frame["sex"].map(dict(zip(SEXES, rng.choice(SEX_WORDS), strict=True)))
    frame["year"] = frame["year"].map(rng.choice(["{}", "{}", "{} (p)", "Year {}"]).format)
    for name in rng.sample(["age", "sex"], rng.randint(0, 2)):
        rest = [other for other in counts.index.names if other != name]
        sums = frame.groupby(rest, as_index=False, sort=False)["count"].sum()
        parts = [frame, sums.assign(**{name: rng.choice(["Total", "All", "Insgesamt"])})]
        frame = pd.concat(parts[:: rng.choice([1, -1])])
    return frame


def grid(frame, rng, number):
    """Rows of cells: some dimensions across, one perhaps as sections, and the rest down."""
    names = rng.sample(sorted(frame.columns.drop("count")), len(frame.columns) - 1)
    across = [name for name in names if name != "town"][: rng.randint(0, 2)]
    down = [name for name in names if name not in across]
    section = down[0] if len(down) > 1 and down[0] != "town" and rng.random() < 0.3 else None
    values = dict(zip(frame[down + across].itertuples(index=False), frame["count"], strict=True))
    rows, columns = (
        list(itertools.product(*(frame[x].unique() for x in y))) for y in (down, across)
    )
    stubs = [rng.choice(HEADINGS[name]) for name in down if name != section]
    once = rng.random() < 0.5

    def thinned(labels, before):
        same = itertools.takewhile(
            lambda pair: pair[0] == pair[1], zip(labels, before, strict=False)
        )
        blanks = len(list(same)) * once
        return [""] * blanks + list(labels[blanks:])

    heads = [thinned(own, before) for own, before in zip(columns, [(), *columns], strict=False)]
    if len(across) == 2 and "age" not in across and rng.random() < 0.4:
        heads = [[" ".join(own)] for own in columns]
    top = list(zip(*heads, strict=True)) or [[rng.choice(["count", "Value", "tal"])]]
    lines = [[""] * len(stubs) + list(row) for row in top]
    lines[rng.choice([0, -1])][: len(stubs)] = stubs
    for own, before in zip(rows, [(), *rows], strict=False):
        if section and own[:1] != before[:1]:
            lines.append([own[0]])
        labels = thinned(own, before)[bool(section) :]
        lines.append(labels + [number(values[own + column]) for column in columns])
    return lines


def write(counts, rng, folder):
    """A file of the counts, its date and scale, and how many counts it has and their sum."""
    date, scale = rng.choice(list(DATES)), rng.choice([1, 1, 1000])
    said, unit = (
        rng.choice(DATES[date]),
        rng.choice(["(thousands)", "in 1000", "('000)"]) * (scale > 1),
    )
    in_title = rng.random() < 0.7 or not said
    mark = rng.choice(["", " ", ","])
    frame = worded(counts, rng)
    in_file = frame["count"].agg(["size", "sum"]).tolist()
    lines = grid(frame, rng, lambda n: f"{n:,}".replace(",", mark))
    above = [[f"Population {said * in_title} {unit}"], *[[]] * rng.randint(0, 2)]
    below = [
        [],
        *([x] for x in rng.sample(NOTES, 2) + [f"People are counted {said}."] * (not in_title)),
    ]
    frame = pd.DataFrame(itertools.zip_longest(*above, *lines, *below)).T
    if rng.random() < 0.15:
        frame.to_excel(path := folder / "t.xlsx", header=False, index=False)
    else:
        options = {"sep": rng.choice(",;\t"), "encoding": rng.choice(["utf-8", "cp1252", "utf-16"])}
        frame.to_csv(path := folder / "t.csv", header=False, index=False, **options)
    return path, date, scale, in_file


@pytest.mark.parametrize("batch", range(3))
def test_a_random_layout_gives_its_surface_or_a_refusal(batch, tmp_path):
    read = 0
    for seed in range(40 * batch, 40 * batch + 40):
        rng = random.Random(seed)
        counts = truth(rng)
        path, date, scale, in_file = write(counts, rng, tmp_path)
        try:
            surface = lexis.read_counts(population=path)
        except lexis.LexisError:
            continue
        array = counts.to_xarray() * scale
        widths = np.append(np.ones(array.sizes["age"] - 1), np.inf)
        array = array.assign_coords(width=("age", widths))
        expected = lexis.from_arrays(population=array, population_date=date).population
        assert set(surface.dims) == set(expected.dims), seed
        xr.testing.assert_allclose(surface.population, expected.transpose(*surface.population.dims))
        entries = [row for row in ledger(surface) if row[1] is not None]
        assert np.sum([row[:2] for row in entries], axis=0).tolist() == in_file, seed
        assert entries[0][:2] == (counts.size, counts.sum()), seed
        read += 1
    assert read >= 28  # refusing everything would pass otherwise
