"""What was written for each release still runs, and what it saved still opens."""

import runpy
import sys

import pandas as pd
import pytest
import xarray as xr

import lexis
from tests.helpers import DATA, ROOT, assert_close

FIRST = DATA / "release-0.1.0"


@pytest.mark.parametrize("release", sorted(DATA.glob("release-*")), ids=lambda path: path.name)
def test_its_program_gives_its_results(release, tmp_path, monkeypatch):
    saved = sorted(release.glob("*.nc"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["program.py", str(DATA)])
    runpy.run_path(str(release / "program.py"))
    assert [path.name for path in saved] == sorted(path.name for path in tmp_path.glob("*.nc"))
    for path in saved:
        old, new = lexis.load(path), lexis.load(path.name)
        if old.attrs.get("follows") == "cohorts" and "deaths" in old and "period" in old.dims:
            # Corrected since: the open group is counted over 8 of the 9 years, like the other ages.
            for name in ("deaths", "at_risk", "exposure"):
                old[name] = old[name].where(old.width == 1, old[name] * 8 / 9)
        for name, variable in old.variables.items():
            if variable.dtype.kind == "f":
                assert_close(new[name], old[name], rtol=1e-7)
            else:
                assert new[name].variable.equals(variable), (path.name, name)
    old, new = pd.read_csv(release / "command.csv"), pd.read_csv("command.csv")
    pd.testing.assert_frame_equal(new, old, rtol=1e-7)


@pytest.mark.parametrize(
    "path", sorted(DATA.glob("release-*/*.nc")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_its_files_open_whole(path):
    with xr.open_dataset(path) as plain:
        assert plain.attrs["lexis_version"] == path.parent.name.removeprefix("release-")
        opened = lexis.load(path)
        xr.testing.assert_equal(opened, plain)
        assert opened.attrs == {k: v for k, v in plain.attrs.items() if "lexis_" not in k}


def test_its_files_serve_what_is_new(tmp_path):
    table, estimate = (lexis.load(FIRST / f"{name}.nc") for name in ("table", "smooth"))
    assert_close(lexis.tables.summary(table).e0, table.ex.sel(age=0, drop=True))
    assert_close(lexis.life_table(estimate).ex.sel(age=0), table.ex.sel(age=0), atol=0.1)
    lexis.report(lexis.load(FIRST / "surface.nc"), tmp_path / "report.html")
    assert "Αθήνα" in (tmp_path / "report.html").read_text("utf-8")


def test_the_citation_has_the_version():
    assert f"\nversion: {lexis.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
