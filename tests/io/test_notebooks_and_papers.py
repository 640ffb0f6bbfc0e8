"""What people bring from a notebook, and what they take to a paper."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr

import lexis
from lexis import estimators, graduation, life_table, tables
from lexis.cli import main
from tests.helpers import DATA, assert_close, mentions, worked_example

RATES = pd.Series([0.05, 0.05, 0.05], index=["60-64", "65-69", "70+"])


def test_a_series_is_a_column_over_age():
    assert_close(life_table(mx=RATES).ex, 20)
    assert_close(life_table(estimators.from_rates(RATES)).ex, 20)
    assert_close(life_table(estimators.from_exposure(500 * RATES, 0 * RATES + 500)).ex, 20)
    assert_close(tables.summary(life_table(mx=RATES), standard=RATES).standardised_rate, 5000)
    assert graduation.split_groups(RATES).sizes["age"] == 11
    ages = np.arange(100)
    assert_close(graduation.whipple(pd.Series(1 + (ages % 5 == 0), ages)), 500 / 3)
    q = pd.Series(-np.expm1(-1e-4 * np.exp(0.1 * ages[:90])), name="qx")
    assert_close(graduation.gompertz(q).slope, 0.1, rtol=1e-6)
    assert mentions(life_table(qx=q), "taken as the ages 0 to 89")


def test_a_series_with_strata_or_without_ages():
    both = pd.concat({"male": RATES, "female": RATES / 2}, names=["sex", "Age group"])
    assert_close(life_table(mx=both).ex.sel(age=60, sex=["female", "male"]), [40, 20])
    with pytest.raises(lexis.LexisError, match="row numbers"):
        life_table(mx=RATES.reset_index(drop=True))


class Stream:
    """A table that has only the Arrow stream interface."""

    def __init__(self, frame):
        self.table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)


def test_any_arrow_table_is_a_data_frame():
    rows = lexis.to_frame(worked_example())
    xr.testing.assert_equal(lexis.from_frames(Stream(rows)), lexis.from_frames(rows))
    lives = pd.read_csv(DATA / "records/lives.csv").astype({"sex": "category"}).head(50)
    xr.testing.assert_equal(*(lexis.from_records(x, by="sex") for x in (Stream(lives), lives)))
    assert len(lexis.plot.lifelines(Stream(lives)).collections[-1].get_segments()) == 50
    people = Stream(pd.DataFrame({"birth": ["1950-07-01"], "date": ["2020-03-01"]}))
    assert (
        lexis.from_events(people, on="2020-01-01", years=(2020, 2020), deaths=people).deaths.sum()
        == 1
    )


def test_a_readable_table():
    rows = lexis.to_frame(life_table(mx=RATES), readable=True)
    assert rows.loc["65–69", ["mx", "lx", "ex"]].tolist() == ["0.05000", "77,880", "20.00"]


def test_one_birth_cohort():
    born = lexis.surfaces.select_cohort(worked_example(), 2000)
    assert_close(born.deaths.values, [[16, 5], [3, np.nan]])
    assert lexis.to_frame(born).period.tolist() == [2000, 2001, 2001, 2002]


@pytest.mark.parametrize(
    ("suffix", "label", "row"),
    [
        (
            ".tex",
            r"A\_1 \& \textbackslash{}b \textless{}i\textgreater{} 5\%",
            r"70+ & 0.05000 & 1.00000",
        ),
        (".md", r"A_1 & \\b \<i\> 5%", "| 70+ | 0.05000 | 1.00000"),
    ],
)
def test_a_table_for_a_paper(tmp_path, suffix, label, row):
    table = life_table(mx=RATES).expand_dims(area=[r"A_1 & \b <i> 5%"])
    lexis.write_table(table.assign_attrs(notes="warning: Too few."), tmp_path / f"t{suffix}")
    text = (tmp_path / f"t{suffix}").read_text("utf-8")
    assert label in text and text.index(row) < text.index("Warning:") < text.index("sloped")


def test_a_report_names_no_folder(tmp_path):
    folder = tmp_path / "my secret plans"
    folder.mkdir()
    lives = pd.read_csv(DATA / "records/lives.csv").head(900)
    lives.assign(status=["?", *lives.status[1:]]).to_csv(folder / "lives.txt", index=False)
    options = ["--invalid", "drop", "--years", "2000-2002", f"--out={folder / 'r.html'}"]
    assert main(["report", str(folder / "lives.txt"), *options]) == 0
    page = (folder / "r.html").read_text("utf-8")
    assert (
        "lives.txt: 1 of 900 rows" in page
        and "secret" not in page
        and "lexis report lives.txt" in page
    )
