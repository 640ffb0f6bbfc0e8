import openpyxl
import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis.io.writing.export import replacing
from tests.helpers import DATA, worked_example


def results():
    surface = lexis.datasets.simulated().expand_dims(region=["Київ"])
    estimate = lexis.estimators.kharalampiev(surface, window=9)
    cohorts = lexis.estimators.by_cohort(lexis.estimators.gradient, surface)
    return [
        surface,
        lexis.datasets.russia_1897(),
        estimate,
        cohorts,
        lexis.life_table(estimate, interval=0.9),
        lexis.recipes.hmd(surface, window=9),
    ]


def test_the_round_trip_is_identical(tmp_path):
    for result in results():
        lexis.save(result, tmp_path / "x.nc")
        xr.testing.assert_identical(lexis.load(tmp_path / "x.nc"), result)
        with xr.open_dataset(tmp_path / "x.nc") as plain:
            xr.testing.assert_equal(plain, result)
            assert plain.attrs["lexis_format"] == 1


def test_format_1_opens_whole():
    surface = lexis.load(DATA / "format-1/surface.nc")
    xr.testing.assert_equal(surface, worked_example().expand_dims(region=["Нуук"]))
    assert (surface.attrs["provenance"], lexis.notes(surface)) == (
        "a worked example",
        ["Invented counts."],
    )
    table = lexis.load(DATA / "format-1/table.nc")
    assert table.qx.values[0, 0] == pytest.approx(21 / 1000)
    assert lexis.to_frame(lexis.tables.abridge(table)).age.tolist() == [0, 1]


def test_what_cannot_be_loaded(tmp_path):
    worked_example().assign_attrs(lexis_format=2).to_netcdf(
        tmp_path / "newer.nc", engine="h5netcdf"
    )
    worked_example().to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "cut.nc").write_bytes((DATA / "format-1/surface.nc").read_bytes()[:3000])
    for name, message in (
        ("newer", "version 2.*Upgrade"),
        ("other", "not saved by lexis"),
        ("cut", "not a readable"),
        ("none", "not a readable"),
    ):
        with pytest.raises(lexis.LexisError, match=message):
            lexis.load(tmp_path / f"{name}.nc")


def test_an_interrupt_or_a_failure_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "x.nc"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    with pytest.raises(lexis.LexisError):
        lexis.save(worked_example().assign_attrs(impossible={"a": 1}), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_text_stays_text_and_numbers_keep_their_digits(tmp_path):
    table = lexis.life_table(
        lexis.estimators.kharalampiev(worked_example().expand_dims(region=["=1+1"]))
    )
    for name in ("t.csv", "t.xlsx"):
        lexis.write_table(table, tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert (book["table"]["A2"].value, book["table"]["A2"].data_type) == ("=1+1", "s")
    assert any("kharalampiev" in cell.value for cell in book["notes"]["A"])
    rows = pd.read_csv(tmp_path / "t.csv", dtype=str)
    assert rows.region[0] == "'=1+1"
    assert list(map(float, rows.ex)) == table.ex.values[0].tolist()
