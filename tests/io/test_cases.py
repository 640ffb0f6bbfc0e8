"""Small invented files and real downloads, each with what is right. See their `cases.toml`."""

import re
import runpy
import shlex
import shutil
import tomllib

import pandas as pd
import pytest

from lexis._core.choices import FILE_KINDS
from lexis.checks import unchecked
from lexis.cli import main
from tests.helpers import DATA, SHARED, assert_close, needs_shared


def cases(folder):
    manifest = folder / "cases.toml"
    entries = tomllib.loads(manifest.read_text("utf-8"))["case"] if manifest.exists() else []
    return [pytest.param(folder / case["folder"], case, id=case["folder"]) for case in entries]


def reads(output):
    """Each line of provenance up to its sum."""
    return sorted(re.findall(r"(?m)^  (\w+: .*; sum [\d,.]+);", output))


def check_after_init(arguments, capsys):
    """Once `lexis init` has written the options down, `lexis check` needs only the files."""
    assert main(["init", *arguments]) == 0
    kinds = {f"--{kind}" for kind in FILE_KINDS}
    files = [x for x, last in zip(arguments, ["", *arguments], strict=False) if {x, last} & kinds]
    with unchecked():
        return main(["check", *(files or arguments[:1])]), capsys.readouterr().out


@pytest.mark.parametrize(("folder", "case"), cases(DATA / "cases") + cases(SHARED / "downloads"))
def test_a_case_is_read_rightly_or_refused_for_its_cause(
    folder, case, tmp_path, monkeypatch, capsys
):
    shutil.copytree(folder, tmp_path / "case").chmod(0o755)
    monkeypatch.chdir(tmp_path / "case")
    program, *arguments = shlex.split(case["run"])
    status = main(arguments) if program == "lexis" else runpy.run_path(arguments[0]) and 0
    output = "".join(capsys.readouterr())
    wanted = case.get("says", ["a refusal"]) if status == 0 else [case["refusal"]]
    assert [pattern for pattern in wanted if not re.search(pattern, output)] == [], output
    assert [pattern for pattern in case.get("never", []) if re.search(pattern, output)] == []
    if case["run"].startswith("lexis check") and case.get("kind") != "records":
        status_now, output_now = check_after_init(arguments[1:], capsys)
        assert (status_now, reads(output_now)) == (status, reads(output))


@needs_shared
def test_four_files_from_iceland_meet_by_options_and_then_by_lexis_toml(tmp_path):
    folder = shutil.copytree(SHARED / "iceland", tmp_path / "iceland")
    folder.chmod(0o755)
    years, options = ["--years", "2011-2015"], ["--sum-over", "citizenship", "--absent", "zero"]
    expected = pd.read_csv(SHARED / "iceland-expected-qx.csv").query("2 <= age <= 89")

    def check(*arguments):
        named = ["--method", "kharalampiev", "--out", str(tmp_path / "out.csv")]
        assert main(["table", str(folder), *arguments, *named]) == 0
        table = pd.read_csv(tmp_path / "out.csv")
        both = expected.merge(table, on=["sex", "age"])
        assert len(both) == 2 * 88
        assert_close(both.qx_y, both.qx_x, rtol=0, atol=1e-9)
        assert_close(table.query("age == 0").ex, [83.79, 80.86], rtol=0, atol=0.03)

    check(*years, *options)
    assert main(["init", str(folder), *years, *options]) == 0
    check(*years)
    check()
