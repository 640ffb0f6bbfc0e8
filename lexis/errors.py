"""The exception that bad input raises, and the warning that a doubtful number gives."""

import importlib
from collections.abc import Collection
from typing import Any


class LexisError(ValueError):
    """Input that breaks a rule. The message names the place, the rule and the remedy."""


class LexisWarning(UserWarning):
    """A number may be materially wrong. The message says where, by how much and what to do.

    It also stays with the result: see `lexis.notes(result, level="warning")`.
    """


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not one of an argument's choices."""
    if value not in list(choices):
        raise LexisError(f"{name} must be one of {', '.join(map(str, choices))}; got {value!r}.")


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise LexisError(
            f"This needs {module.partition('.')[0]}, which is not installed. "
            f"Run: pip install 'lexis-demography[{extra}]' (in a clone: pip install '.[{extra}]')"
        ) from error
