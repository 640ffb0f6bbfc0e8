"""The examples of the README and the manual run as printed. Each page is one program."""

import re
import runpy
import shlex
import shutil

import pytest

from lexis.cli import main
from lexis.datasets.downloads import downloads
from lexis.datasets.russia import FOLDER
from tests.helpers import DATA, ROOT

BLOCK = re.compile(r"```(python|sh)\n(.*?)```", re.DOTALL)
# A file that a page shows under its name, or commands.
STEP = re.compile(r"`([\w./-]+)`:\n\n```(?:text|toml)\n(.*?)```|```sh\n(.*?)```", re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.fixture(scope="module")
def sample():
    return downloads()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lexis-demo/downloads").mkdir(parents=True)
    for name, text in sample.items():
        (tmp_path / "lexis-demo/downloads" / name).write_text(text, encoding="utf-8")
    shutil.copy(DATA / "records/lives.csv", tmp_path)
    shutil.copytree(
        FOLDER, tmp_path / "old", ignore=lambda _, names: set(names) - {"census.csv", "deaths.csv"}
    )
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    (tmp_path / "page.py").write_text(
        "\n".join(code for kind, code in blocks if kind == "python"), encoding="utf-8"
    )
    for name, text, script in STEP.findall(page.read_text(encoding="utf-8")):
        if name:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        commands = [line for line in script.splitlines() if line.startswith("lexis ")]
        commands = [line for line in commands if line != "lexis demo"]  # it has its own test
        assert [line for line in commands if main(shlex.split(line)[1:])] == []
    runpy.run_path("page.py")
    for name in re.findall(r'(?:--out |savefig\(")([\w.-]+)', "".join(code for _, code in blocks)):
        assert (tmp_path / name).stat().st_size
