import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pandas as pd
import pytest
import xarray as xr

import lexis
from lexis.cli import main

HEADINGS = ["Summary", "The migration correction", "Figures", "The counts", "Life tables", "Notes"]
LABEL = "<script>alert(1)</script> & $x$"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data.strip())

    def count(self, tag):
        return sum(name == tag for name, _ in self.tags)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    surface = lexis.datasets.simulated_country().sel(
        region=["Coast", "Lakes"], period=slice(2015, 2019)
    )
    path = tmp_path_factory.mktemp("report") / "report.html"
    lexis.report(
        surface.assign_coords(region=[LABEL, "Lakes"]), path, "gradient", window=4, title=LABEL
    )
    return path


def test_a_report_is_whole_and_stands_alone(report):
    page = Page(report)
    assert [text for text in page.texts if text in HEADINGS] == HEADINGS * 2
    assert page.texts.count(LABEL) > 2 and not page.count("script") and page.count("img") == 7
    links = [attrs.get("src") or attrs.get("href") for _, attrs in page.tags]
    assert all(link.startswith(("data:", "#")) for link in filter(None, links))
    assert "left out" not in (text := " ".join(page.texts))
    assert "At ages 15–17" in text and "cohort-years balance exactly" in text
    assert f"lexis {lexis.__version__}" in text and "'gradient', window=4" in text


def test_what_the_data_cannot_support_is_left_out_with_the_reason(tmp_path):
    assert main(["report", "russia-1897", "--out", str(tmp_path / "r.html")]) == 0
    text = " ".join(Page(tmp_path / "r.html").texts)
    assert "left out: no migrants are recorded" in text and "lexis report russia-1897 --out" in text


def test_hundreds_of_areas_give_an_overview(tmp_path):
    one = lexis.datasets.simulated().sel(period=slice(2019, 2020))
    sizes = xr.DataArray([1 + i / 100 for i in range(300)], [pd.Index(range(300), name="area")])
    lexis.report(
        one.drop_vars("deaths").map(lambda x: x * sizes).assign(deaths=one.deaths * (1 + sizes)),
        tmp_path / "r.html",
    )
    page = Page(tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 2e6 and page.count("tr") == 601
    assert "The areas, ranked by life expectancy, with its interval." in page.texts


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_in_a_browser_nothing_overflows_or_is_empty(report, tmp_path):
    frames = "".join(f'<iframe src="{report.as_uri()}" width={w}></iframe>' for w in (360, 1300))
    measure = """onload = () => { document.body.textContent = "found" + JSON.stringify(
        [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
            images: [...page.images].filter(i => i.naturalWidth && i.height > 60).length})))}"""
    (tmp_path / "frames.html").write_text(f"{frames}<script>{measure}</script>")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/profile",
    ]
    page = subprocess.run(
        [*command, (tmp_path / "frames.html").as_uri()], capture_output=True, text=True, timeout=90
    ).stdout
    assert json.loads(re.search(r"found(\[.*\])", page)[1]) == [{"overflow": 0, "images": 7}] * 2


def test_the_sentence_on_migration_is_about_the_tables_shown(tmp_path):
    surface = lexis.datasets.simulated().sel(period=slice(2014, 2017))
    lexis.report(surface, tmp_path / "r.html", "kharalampiev", window=2)
    ours, plain = (
        lexis.recipes.table(surface, x, window=2) for x in ("kharalampiev", "closed_cohort")
    )
    largest = abs(ours.ex - plain.ex).sel(age=0).max().item()
    assert f"{largest:.3f} years" in (tmp_path / "r.html").read_text("utf-8")
