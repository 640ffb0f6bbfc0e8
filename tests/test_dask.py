from functools import partial

import dask
import dask.dataframe
import pandas as pd
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster

import lexis
from lexis import estimators as e
from lexis import graduation as g
from lexis import tables as t
from lexis.checks import unchecked
from tests.helpers import DATA, assert_close

ESTIMATES = {}


def estimate(surface):
    """Most pipelines start here, so it is made once for each surface."""
    if id(surface) not in ESTIMATES:
        ESTIMATES[id(surface)] = surface, e.kharalampiev(surface)
    return ESTIMATES[id(surface)][1]


def after(step):
    return lambda surface: lexis.life_table(step(estimate(surface)))


def table(surface, **options):
    return lexis.life_table(estimate(surface), **options)


PIPELINES = {
    **{
        name: getattr(e, name)
        for name in (
            "closed_cohort",
            "kharalampiev_period",
            "gradient",
            "central_rate",
            "cohort_quotient",
            "three_cohort",
            "census_centred",
            "birth_cohort",
            "birth_cohort_exact",
            "infant_mortality",
        )
    },
    **{
        name: after(getattr(g, name))
        for name in (
            "whittaker",
            "topals",
            "finlaison",
            "gompertz",
            "makeham",
            "kannisto",
            "makeham_sums",
            "close_law",
            "close_cubic",
            "close_geometric",
            "close_truncated",
        )
    },
    "landre": after(partial(g.landre, balance=True)),
    "close_newton": after(partial(g.close_newton, limits=(75, 85), pivots=(80, 90), open_age=100)),
    "gradient by slopes": lambda s: e.gradient(s.drop_vars("immigrants_age_sum"), window=3),
    "one count": lambda s: e.kharalampiev(
        s.assign(population=s.population.where(s.period == 2011))
    ),
    "cohorts": partial(e.by_cohort, e.kharalampiev),
    "hmd": lambda s: lexis.life_table(lexis.recipes.hmd(s, window=5)),
    **{name: getattr(lexis.recipes, name) for name in ("eurostat", "scb", "statbel", "insee")},
    "intervals": partial(table, interval=0.95),
    "from mx": lambda s: lexis.life_table(mx=e.central_rate(s).mx),
    "from qx": lambda s: lexis.life_table(qx=estimate(s).qx),
    "from lx": lambda s: lexis.life_table(lx=table(s, open_ex=2).lx),
    "survivors": lambda s: t.survivors(table(s), [0.5, 104]).to_dataset(),
    "survival ratios": lambda s: t.survival_ratios(table(s), years=5),
    "surface": lambda s: g.whittaker_surface(e.central_rate(s, window=1), smoothness=(100, 100)),
    "summary": lambda s: t.summary(table(s, interval=0.95), estimate(s)),
    "abridged": lambda s: t.abridge(table(s)),
    "median": lambda s: t.median_remaining(table(s)).to_dataset(),
    "arriaga": lambda s: t.arriaga(
        table(s).sel(sex="female"), table(s).sel(sex="male")
    ).to_dataset(),
    "ungrouping": lambda s: g.split_groups(t.abridge(table(s)).dx).to_dataset(name="dx"),
}


@pytest.fixture(scope="module")
def surface():
    return xr.concat(
        [lexis.datasets.simulated() * k for k in (1, 0.1)], pd.Index(["a", "b"], name="area")
    )


@pytest.fixture(scope="module")
def chunked(surface):
    return surface.chunk(area=1)


def refuse(*args, **kwargs):
    raise AssertionError("computed too early")


@pytest.mark.parametrize("name", PIPELINES)
def test_stays_lazy_and_gives_the_same_numbers(name, surface, chunked):
    with dask.config.set(scheduler=refuse):
        lazy = PIPELINES[name](chunked)
    assert lazy.chunks
    with unchecked():
        eager, computed = PIPELINES[name](surface), lazy.compute(scheduler="synchronous")
    for variable in eager:
        assert_close(computed[variable], eager[variable], rtol=1e-6)


def test_on_a_local_cluster(surface):
    lives = pd.read_csv(DATA / "records/lives.csv")
    with (
        LocalCluster(
            host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster),
    ):
        assert_close(table(surface.chunk(area=1)).ex.compute(), table(surface).ex)
        counted = lexis.from_records(dask.dataframe.from_pandas(lives, npartitions=5), by="sex")
    xr.testing.assert_allclose(counted, lexis.from_records(lives, by="sex"), atol=1e-8)
