import ast
import inspect
import re
import shlex

import pytest

import lexis
from lexis._core.choices import FILE_KINDS
from lexis._core.spelling import in_shell, option
from lexis.cli.parser import parse
from lexis.cli.sources import count_options
from lexis.io.reading.options import Options
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("unknown_age", "spread"),
        ("sex_ratio", 1.05),
        ("years", (2011, 2020)),
        ("sheet", "-1"),
        ("where", {"place of birth": ["Côte d'Ivoire", "Chad"]}),
        ("columns", {"row 5": "age", '"$x"': "ignore"}),
        ("labels", {"count": {"-": "0", "a\\b": ":"}, "age": {"under 1": "0"}}),
    ],
)
def test_both_spellings_give_the_value_back(name, value):
    keyword, _, literal = option(name, value).partition("=")
    assert (keyword, ast.literal_eval(literal)) == (name, value)
    with in_shell():
        flags = shlex.split(option(name, value))
    assert count_options(parse(["check", *flags]))[name] == value


def bare_flags(code):
    """The texts that name a flag, outside docstrings and the shell's side of `either`."""
    tree = ast.parse(code)
    apart = [
        node.args[1] if isinstance(node, ast.Call) else node
        for node in ast.walk(tree)
        if (isinstance(node, ast.Call) and getattr(node.func, "id", "") == "either")
        or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
    ]
    allowed = {inner for node in apart for inner in ast.walk(node)}
    texts = [x for x in ast.walk(tree) if isinstance(x, ast.Constant) and x not in allowed]
    return [x.value for x in texts if re.search(r"(^|[ (`])--[a-z]", str(x.value))]


def test_only_the_command_spells_a_flag():
    for path in (ROOT / "lexis").rglob("*.py"):
        if path.parent.name != "cli":
            assert bare_flags(path.read_text("utf-8")) == [], path
    assert bare_flags('either("--a", "--b"); f"Give --c {x}."') == ["--a", "Give --c "]


@pytest.mark.parametrize("reader", [lexis.read_counts, lexis.from_frames])
def test_the_readers_show_every_keyword(reader):
    _, *keywords = inspect.signature(reader).parameters
    assert set(keywords) == {*FILE_KINDS, *Options.__dataclass_fields__}
