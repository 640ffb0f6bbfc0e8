"""Options in messages, as their reader would type them: keywords in Python, flags in the shell."""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_IN_SHELL = ContextVar("in_shell", default=False)
_FLAGS = {"columns": "column", "labels": "label"}  # the flag gives one at a time
_SPANS = ("years", "ages")


@contextmanager
def in_shell() -> Iterator[None]:
    """Within this, messages name the command's flags."""
    token = _IN_SHELL.set(True)
    try:
        yield
    finally:
        _IN_SHELL.reset(token)


def either(python: str, shell: str) -> str:
    """One of two wordings, where the two differ by more than the spelling of an option."""
    return shell if _IN_SHELL.get() else python


def option(name: str, value: object = None) -> str:
    """A keyword with its value, or the flags that do the same.

    Examples:
        >>> option("absent", "zero"), option("absent"), option("years", "A-B")
        ('absent="zero"', 'absent=', 'years=(A, B)')
        >>> with in_shell():
        ...     print(option("labels", {"age": {"under 1": "0"}}), option("years", (2011, 2020)))
        --label 'age:under 1=0' --years 2011-2020
    """
    if name in _SPANS and value is not None:
        ends = list(map(str, value)) if isinstance(value, tuple) else str(value).split("-")
        return either(f"{name}=({ends[0]}, {ends[-1]})", f"--{name} {'-'.join(ends)}")
    if not _IN_SHELL.get():
        return f"{name}={'' if value is None else _literal(value)}"
    flag = "--" + _FLAGS.get(name, name).replace("_", "-")
    if value is None or value is True:
        return flag
    # argparse would take an argument that starts with a dash for another flag.
    return " ".join(
        flag + ("=" if text.startswith("-") else " ") + shlex.quote(text)
        for text in _arguments(value)
    )


def file_option(kind: str) -> str:
    """The option that gives one variable: a file in the shell, and in Python perhaps a frame."""
    return either(option(kind), option(kind, "FILE"))


def on_reading(name: str, value: object = None) -> str:
    """An option of the readers, named in a message that another function may raise."""
    return option(name, value) + either(" in read_counts", "")


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


def _arguments(value: object) -> list[str]:
    """What follows the flag, each time that it is given."""
    if isinstance(value, Mapping):
        return [
            f"{name}{':' if isinstance(inner, Mapping) else '='}{text}"
            for name, inner in value.items()
            for text in _arguments(inner)
        ]
    return [",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)]
