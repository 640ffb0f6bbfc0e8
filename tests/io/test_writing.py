import io
import signal
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from lexis.io.writing import columns
from lexis.io.writing.export import replacing
from lexis.io.writing.text import write_csv
from lexis.io.writing.workbook import write_workbook
from tests.helpers import ROOT


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(columns, "BLOCK_ROWS", 4)


def as_csv(frame):
    write_csv(frame, stream := io.StringIO())
    return stream.getvalue()


def test_csv_is_what_pandas_writes(monkeypatch):
    monkeypatch.setattr(columns, "BLOCK_ROWS", 999)
    random = np.random.default_rng(0)
    edges = [0, -0.0, 1, np.nan, np.inf, -np.inf, 1e-4, 1e10, 1e10 - 1, 1e16, 5e-324, 1e22]
    x = np.append(edges, random.normal(size=5000) * 10.0 ** random.integers(-9, 18, 5000))
    labels = random.choice(np.array(["a", 'b "c"', "d, é", "e\nf", " g", "", None]), x.size)
    frame = pd.DataFrame({"x": x, "whole": x.round(), "single": x.astype("f4"), "a,b": labels})
    frame = frame.assign(flag=x > 0, row=frame.index, day=pd.Timestamp("2020-01-01"), none=np.nan)
    frame["kind"] = frame["a,b"].astype("category")
    for part in (frame, frame[:0]):
        assert as_csv(part) == part.to_csv(index=False, lineterminator="\n")


def test_csv_holds_no_formula_or_control_character():
    frame = pd.DataFrame({"=a": ["=1+1", " @x", "-5", "a\x1b[2J", "\rb", "+1,2"], "n": -1})
    lines = ["'=a,n", "'=1+1,-1", "' @x,-1", "-5,-1", "a\\x1b[2J,-1", "'\\rb,-1", '"\'+1,2",-1']
    assert as_csv(frame).splitlines() == lines


def test_a_workbook_holds_every_cell_as_it_is(tmp_path):
    labels = ["=1+1", "https://example.org", "007", " <a> & é ", "a\x00b", "_x0041_"]
    x = [0.1 + 0.2, 1e-300, 1e22, np.inf, np.nan, -2.0]
    frame = pd.DataFrame({"label": labels, "x": x, "n": range(6), "flag": [True, False] * 3})
    write_workbook({"table": frame}, ["=note", "two"], path := tmp_path / "t.xlsx")
    labels[4], x[3:5] = "a\\x00b", ["open", ""]
    rows = [list(frame), *map(list, zip(labels, x, frame.n, frame.flag, strict=True))]
    assert CalamineWorkbook.from_path(path).get_sheet_by_name("table").to_python() == rows
    book = openpyxl.load_workbook(path)
    assert {(cell.data_type, cell.hyperlink) for cell in book["table"]["A"]} == {("s", None)}
    assert [cell.value for cell in book["notes"]["A"]] == ["=note", "two"]
    assert book["table"].freeze_panes == "A2"


WRITER = """
import signal, sys, time
from lexis.io.writing.export import replacing
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # whatever the tests were started with
with replacing(sys.argv[1]) as scratch:
    scratch.write_text("half")
    print(flush=True)
    time.sleep(60)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_terminated_write_leaves_only_the_old_file(tmp_path, name):
    (path := tmp_path / "t.csv").write_text("old")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", WRITER, path], cwd=ROOT, **pipes) as writer:
        writer.stdout.readline()
        assert len(list(tmp_path.iterdir())) == 2
        writer.send_signal(getattr(signal, name))
    assert writer.returncode == -getattr(signal, name)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_a_write_leaves_the_handlers_as_they_were(tmp_path, handler):
    before = signal.signal(signal.SIGTERM, handler)
    with replacing(tmp_path / "t.csv"):
        pass
    assert signal.signal(signal.SIGTERM, before) is handler
