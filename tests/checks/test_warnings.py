"""A warning is given once, stands out, and stays with the result."""

import re
import warnings

import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis.cli import main
from tests.helpers import known_truth, mentions, warned


@pytest.fixture
def spoiled():
    surface = known_truth("exodus-year")
    return surface.assign(emigrants=surface.emigrants * 0.6)


@pytest.mark.parametrize(
    "job",
    [
        lambda s: lexis.life_table(lexis.graduation.whittaker(lexis.estimators.kharalampiev(s))),
        lambda s: lexis.recipes.table(s, years=(2001, 2002), close="kannisto", summary=True),
    ],
)
def test_python_warns_once_at_the_users_line(job, spoiled):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = job(spoiled)
    assert [(w.category, w.filename) for w in caught] == [(lexis.LexisWarning, __file__)]
    assert lexis.notes(result, level="warning") == [str(caught[0].message)]


def test_the_levels_make_up_all_the_notes(spoiled):
    table = lexis.recipes.table(spoiled, years=(2001, 2002))
    levels = [lexis.notes(table, level=level) for level in ("note", "warning")]
    assert all(levels) and sorted(levels[0] + levels[1]) == sorted(lexis.notes(table))
    with pytest.raises(lexis.LexisError, match="level"):
        lexis.notes(table, level="error")


def test_files_keep_the_warning(spoiled, tmp_path):
    table = lexis.recipes.table(spoiled, years=(2001, 2002))
    lexis.save(table, tmp_path / "table.nc")
    assert warned(lexis.load(tmp_path / "table.nc")) == warned(table)
    lexis.write_table(table, tmp_path / "table.xlsx")
    sheets = pd.read_excel(tmp_path / "table.xlsx", None, header=None, engine="openpyxl")
    assert f"Warning: {warned(table)[0]}" in list(sheets.values())[-1].head(2).values


def test_the_report_starts_with_it(spoiled, tmp_path):
    lexis.report(spoiled, tmp_path / "report.html", years=(2001, 2002))
    page = (tmp_path / "report.html").read_text("utf-8")
    assert re.findall(r"<h2[^>]*>(.*?)</h2>", page)[0] == "Warnings"
    assert page.index("The accounts do not close") < page.index("<table")


def test_the_shell_prints_it_last(spoiled, tmp_path, capsys):
    lexis.save(spoiled, tmp_path / "in.nc")
    assert main(["table", str(tmp_path / "in.nc"), "--years", "2001-2002"]) == 0
    starts = [line.split()[0] for line in capsys.readouterr().err.splitlines() if line[0] != " "]
    assert starts[0] == "note:" and starts[-1] == "warning:" and starts.count("warning:") == 1


@pytest.mark.parametrize(
    ("command", "out"), [("check", ""), ("table", "t.csv"), ("report", "r.html")]
)
def test_strict_exits_with_3_and_writes_nothing(command, out, spoiled, tmp_path, capsys):
    lexis.save(spoiled, tmp_path / "in.nc")
    words = [command, str(tmp_path / "in.nc"), "--years", "2001-2002", "--strict"]
    assert main(words + ["--out", str(tmp_path / out)] * bool(out)) == 3
    assert "warning: The accounts do not close" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["in.nc"]


@pytest.mark.parametrize("command", ["check", "table"])
def test_strict_passes_sound_data(command):
    assert main([command, "simulated", "--years", "2011-2020", "--strict"]) == 0


def test_many_strata_give_one_warning_that_names_the_worst(spoiled):
    areas = [known_truth("exodus-year")] * 20 + [spoiled]
    surface = xr.concat(areas, pd.Index([*range(20), 99], name="area"))
    (line,) = warned(lexis.estimators.kharalampiev(surface))
    assert "area=99" in line and "1 of 21 tables" in line


def test_dask_says_that_nothing_was_checked(spoiled):
    table = lexis.life_table(lexis.estimators.kharalampiev(spoiled.chunk()))
    assert mentions(table, "The checks were not run") and mentions(table, ".compute()")
