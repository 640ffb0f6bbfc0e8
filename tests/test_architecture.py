import ast
import importlib
import inspect
import itertools
import re
import subprocess
import sys

import pytest

import lexis
from lexis._core.choices import METHODS
from lexis.cli.parser import build_parser
from lexis.errors import import_extra
from lexis.io.reading.options import Options
from tests.helpers import ROOT

MAY_IMPORT = {
    "_core": set(),
    "errors": set(),
    "_version": set(),
    "surfaces": set(),
    "checks": {"surfaces"},
    "graduation": {"checks", "tables"},
    "tables": {"checks"},
    "estimators": {"surfaces", "checks"},
    "plot": {"surfaces", "checks", "tables"},
    "reporting": {
        "surfaces",
        "checks",
        "estimators",
        "graduation",
        "tables",
        "recipes",
        "plot",
        "io",
    },
    "testing": {"surfaces", "checks", "estimators"},
    "io": {"surfaces", "graduation"},
    "datasets": {"surfaces", "io"},
    "recipes": {"surfaces", "checks", "estimators", "graduation", "tables", "datasets", "io"},
}
MODULES = (
    "",
    ".surfaces",
    ".estimators",
    ".graduation",
    ".tables",
    ".recipes",
    ".datasets",
    ".plot",
    ".testing",
)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in (ROOT / "lexis").rglob("*.py"):
        place = path.relative_to(ROOT / "lexis").parts[0].removesuffix(".py")
        for name in imports(path):
            package, _, rest = name.partition(".")
            assert place == "plot" or package not in ("matplotlib", "mpl_toolkits"), path
            if package == "lexis" and place not in ("cli", "__init__", "__main__"):
                assert rest.split(".")[0] in MAY_IMPORT[place] | {
                    place,
                    "_core",
                    "errors",
                    "_version",
                }, (path, name)


@pytest.mark.parametrize("folder", ["formats", "labels", "reading", "counts", "records", "writing"])
def test_applying_a_reading_never_imports_the_guessing_code(folder):
    """Nor the modules at the top of lexis/io, which bring the two together."""
    below = ("formats", "labels", "reading", "counts", "records", "writing")
    paths = list((ROOT / "lexis/io" / folder).glob("*.py"))
    names = [name for path in paths for name in imports(path) if name.startswith("lexis.io.")]
    assert paths and [name for name in names if name.split(".")[2] not in below] == []


SHIFTS = {
    "shift",
    "roll",
    "reindex",
    "older",
    "younger",
    "a_year_after",
    "a_year_before",
    "years_on",
}


def shifts(code):
    """The calls that move values against an age or a year."""
    for node in (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)):
        name = getattr(node.func, "attr", getattr(node.func, "id", ""))
        relabels = name == "assign_coords" and {k.arg for k in node.keywords} & {"age", "period"}
        if name in SHIFTS or relabels:
            yield ast.unparse(node)


def test_no_estimator_shifts_an_age_or_a_year():
    paths = [*(ROOT / "lexis/estimators").glob("*.py"), ROOT / "lexis/recipes/offices.py"]
    assert [call for path in paths for call in shifts(path.read_text(encoding="utf-8"))] == []
    assert len(list(shifts("x.shift(age=1); older(x); x.assign_coords(period=x.period - 1)"))) == 3


def test_a_method_is_found_by_the_name_of_its_file():
    for name, method in METHODS.items():
        if method.home == "estimators":
            assert name.startswith(getattr(lexis.estimators, name).__module__.rpartition(".")[2])


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from lexis import *", "matplotlib"),
        ("import lexis.cli; lexis.cli.parser.build_parser()", "numpy"),
    ],
)
def test_nobody_waits_for_what_they_do_not_use(code, unwanted):
    command = [sys.executable, "-c", f"{code}; import sys; print({unwanted!r} in sys.modules)"]
    assert subprocess.check_output(command, text=True, cwd=ROOT).strip() == "False"


def public_api():
    for suffix in MODULES:
        module = importlib.import_module(f"lexis{suffix}")
        for name in module.__all__:
            value, call = getattr(module, name), ""
            if inspect.isfunction(value):
                assert value.__doc__, name
                parameters = [
                    p.replace(annotation=p.empty)
                    for p in inspect.signature(value).parameters.values()
                ]
                call = str(inspect.Signature(parameters))
            yield f"lexis{suffix}.{name}{call}"
    yield from (
        f"reading keyword {name}"
        for name in (
            *lexis._core.choices.FILE_KINDS,
            *Options.__dataclass_fields__,
        )
    )
    flags = {}
    for command, parser in build_parser()._actions[-1].choices.items():
        for action in parser._actions[1:]:
            choices = " " + "|".join(action.choices) if action.choices else ""
            default = f" = {action.default}" if action.default else ""
            flags.setdefault(
                f"{(action.option_strings or [action.dest])[0]}{choices}{default}", []
            ).append(command)
    yield from (f"{','.join(commands)}: {flag}" for flag, commands in flags.items())


def parts(line):
    """A line of the API as its name, what it must keep in order, and what it must keep at all."""
    if match := re.fullmatch(r"([\w,]+): (\S+)(?: ([^= ]+))?( = .*)?", line):
        commands, flag, choices, default = match.groups()
        return (flag, default), [], {*commands.split(","), *(choices or "").split("|")}
    name, _, call = line.partition("(")
    arguments = re.split(r", (?![^(]*\))", call[:-1])
    positional = list(itertools.takewhile(lambda each: not each.startswith("*"), arguments))
    return name, positional, set(arguments)


def honours(line, pinned):
    (name, order, items), (old_name, old_order, old_items) = parts(line), parts(pinned)
    if "**arguments" in old_items - items:  # it stood for the reading keywords
        keywords = (*lexis._core.choices.FILE_KINDS, *Options.__dataclass_fields__)
        old_items = old_items - {"**arguments"} | {f"{keyword}=None" for keyword in keywords}
    return name == old_name and order[: len(old_order)] == old_order and items >= old_items


def test_the_public_names_signatures_and_flags_are_pinned():
    pinned = (ROOT / "tests/public-api.txt").read_text(encoding="utf-8").splitlines()
    now = list(public_api())
    assert [line for line in now if line not in pinned] == []
    assert [old for old in pinned if not any(honours(line, old) for line in now)] == []


@pytest.mark.parametrize(
    ("line", "pinned", "kept"),
    [
        ("f(a, *, b=1, c=None)", "f(a, *, b=1)", True),
        ("f(c, a, *, b=1)", "f(a, *, b=1)", False),
        ("f(a, *, b=2)", "f(a, *, b=1)", False),
        ("init,table: --x a|b", "table: --x a", True),
        ("init: --x a", "table: --x a", False),
        ("table: --x a", "table: --x a|b", False),
    ],
)
def test_a_pinned_line_allows_only_additions(line, pinned, kept):
    assert honours(line, pinned) == kept


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask", None)
    with pytest.raises(lexis.LexisError, match=r"pip install 'lexis-demography\[dask\]'"):
        import_extra("dask", "dask")
