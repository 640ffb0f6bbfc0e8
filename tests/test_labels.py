"""Variables say what they are, so that xarray's plots and netCDF viewers are labelled."""

import pytest
import xarray as xr

import lexis
from lexis import estimators, graduation, surfaces, tables
from tests.helpers import DATA, known_truth, worked_example

STEPS = {
    "read": lambda _: known_truth("closed"),
    "records": lambda _: lexis.from_records(DATA / "records/lives.csv"),
    "fold": lambda s: surfaces.fold(s, 80),
    "exposure": lambda s: lexis.exposure(s).to_dataset(),
    "by_cohort": lambda s: estimators.by_cohort(estimators.kharalampiev, s),
    "compare": lambda s: estimators.compare(estimators.gradient(s), estimators.closed_cohort(s)),
    "law": lambda s: graduation.makeham(estimators.central_rate(s)),
    "table": lambda s: lexis.life_table(lexis.recipes.insee(s), interval=0.9),
    "summary": lambda s: tables.summary(lexis.life_table(lexis.recipes.hmd(s))),
}


@pytest.mark.parametrize("step", STEPS)
def test_every_number_has_a_name_and_a_unit(step):
    result = STEPS[step](lexis.datasets.simulated())
    numbers = [x for x in (*result.data_vars, "age") if x in result and result[x].dtype.kind != "b"]
    assert [x for x in numbers if not {"long_name", "units"} <= set(result[x].attrs)] == []


def test_xarray_plots_and_saved_files_have_them(tmp_path):
    table = lexis.life_table(estimators.kharalampiev(lexis.datasets.simulated()))
    lexis.save(table, tmp_path / "table.nc")
    with xr.open_dataset(tmp_path / "table.nc") as plain:
        (line,) = plain.ex.sel(sex="male").plot()
    assert (line.axes.get_xlabel(), line.axes.get_ylabel()) == (
        "age [years]",
        "life expectancy [years]",
    )


def test_a_users_label_stays_and_an_inherited_one_goes():
    surface = worked_example()
    surface["marriages"] = surface.deaths.copy()
    surface.deaths.attrs["long_name"] = "décès"
    summed = surfaces.fold(surface, 1)
    assert summed.deaths.attrs["long_name"] == "décès"
    assert "long_name" not in summed.marriages.attrs
