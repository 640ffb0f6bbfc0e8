import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexis
from lexis import graduation as g
from tests.helpers import assert_close, by_age, mentions

amounts = st.integers(0, 10**6)


def groups(values):
    return by_age(values, [f"{5 * i}-{5 * i + 4}" for i in range(len(values))])


@given(
    st.lists(amounts, min_size=1, max_size=8), st.sampled_from(["pchip", "bortkiewicz", "uniform"])
)
def test_splitting_conserves_each_group(values, method):
    assert_close(
        g.split_groups(groups(values), method=method).values.reshape(-1, 5).sum(axis=1),
        values,
        atol=1e-6,
    )


def test_bortkiewicz_recovers_a_parabola():
    single = 500 + 3 * np.arange(15) - 0.7 * np.arange(15) ** 2
    assert_close(
        g.split_groups(groups(single.reshape(3, 5).sum(axis=1)), method="bortkiewicz")[5:10],
        single[5:10],
    )


def test_negative_counts_are_prevented_or_reported():
    assert (g.split_groups(groups([0, 50, 0])) >= 0).all()
    split = g.split_groups(groups([0, 50, 0]), method="bortkiewicz")
    assert (split < 0).any() and mentions(split, "negative")


def test_an_unknown_group_stays_unknown_and_an_open_one_open():
    split = g.split_groups(by_age([5, np.nan, 10, 7], ["0-4", "5-9", "10-14", "15+"]))
    assert_close(split, [1] * 5 + [np.nan] * 5 + [2] * 5 + [7])
    assert np.isinf(split.width[-1])


@pytest.mark.parametrize(
    ("terms", "weights"),
    [
        ([3], [1, 1, 1]),
        ([5, 5], [1, 2, 3, 4, 5, 4, 3, 2, 1]),
        ([5, 5, 5], [1, 3, 6, 10, 15, 18, 19, 18, 15, 10, 6, 3, 1]),
    ],
)
def test_finlaisons_weights(terms, weights):
    spike = by_age((np.arange(41) == 20) * sum(weights))
    reach = len(weights) // 2
    assert_close(g.repeated_means(spike, {0: terms})[20 - reach : 21 + reach], weights)


@given(amounts, st.integers(-100, 100))
def test_the_means_preserve_a_straight_line(level, slope):
    line = by_age(level + slope * np.arange(40))
    assert_close(g.repeated_means(line, {0: [3], 7: [5], 20: [5, 5, 5]}), line, atol=1e-6)


@given(st.lists(st.integers(1, 10**6), min_size=30, max_size=30))
def test_rescaling_and_spreading_conserve_totals(values):
    raw = by_age(values)
    scaled = g.rescale(g.repeated_means(raw, {7: [5]}), raw, [7, 15])
    for band in (slice(0, 7), slice(7, 15), slice(15, None)):
        assert_close(scaled[band].sum(), raw[band].sum())
    assert_close(g.spread_unknown(raw, 17).sum(), raw.sum() + 17)


def test_unknown_ages_are_never_lost():
    with pytest.raises(lexis.LexisError, match="cannot be spread"):
        g.spread_unknown(by_age([0, 0]), 3)


def test_heaping_indices_at_their_extremes():
    ages = np.arange(90)
    assert_close([g.whipple(by_age(ages % 5 == 0)), g.myers(by_age(ages % 10 == 0))], [500, 90])
    assert_close(g.myers(by_age(1000 - 9 * ages)), 0, atol=1e-9)


def test_whipple_meets_the_open_group():
    counts = by_age([100] * 61, [*map(str, range(60)), "60+"])
    with pytest.raises(lexis.LexisError, match="60–62 are grouped"):
        g.whipple(counts)
    assert g.whipple(counts, ages=(23, 57)) == pytest.approx(100)
