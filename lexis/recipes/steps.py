"""Graduations and closures by name, as in `makeham:ages=30-90`."""

import inspect
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import xarray as xr

from lexis import graduation
from lexis._core.choices import CLOSURES, GRADUATIONS, LAWS
from lexis._core.spelling import option
from lexis.errors import LexisError, check_choice

Step = Callable[..., xr.Dataset]

_GRADUATIONS: dict[str, Step] = {name: getattr(graduation, name) for name in GRADUATIONS}
_CLOSURES: dict[str, Step] = {
    name: partial(graduation.close_law, law=name)
    if name in LAWS
    else getattr(graduation, f"close_{name}")
    for name in CLOSURES
}
_NUMBER = r"\d+(\.\d*)?(e\d)?"
_FORMS = {
    "ages": (r"(\d+)-(\d+)", "30-90"),
    **dict.fromkeys(("pivots", "limits"), (r"\d+(/\d+)*", "80/90/100")),
    **dict.fromkeys(("c", "growth", "penalty"), (_NUMBER, "1.1")),
    "smoothness": (rf"{_NUMBER}(/{_NUMBER})?", "100, or 100/1000 for a surface"),
    **dict.fromkeys(
        ("start", "open_age", "limiting_age", "anchor", "order", "step"), (r"\d{1,3}", "90")
    ),
    "method": (r"[\w-]+", "least-squares"),
    "balance": ("yes|no", "yes"),
}


def _value(name: str, text: str) -> Any:
    pattern, example = _FORMS[name]
    if not re.fullmatch(pattern, text):
        raise LexisError(f"{name} is written as in {name}={example}; got {text!r}.")
    if name in ("ages", "pivots", "limits"):
        return tuple(int(part) for part in re.split("[-/]", text))
    if name in ("smoothness", "c", "growth", "penalty"):
        return tuple(map(float, text.split("/"))) if "/" in text else float(text)
    return int(text) if text.isdigit() else {"yes": True, "no": False}.get(text, text)


def _step(keyword: str, text: str | Step | None, choices: dict[str, Step]) -> Step:
    """`NAME:key=value,key=value` as a function of an estimate."""
    if text is None:
        return lambda estimate: estimate
    if callable(text):
        return text
    name, _, rest = text.partition(":")
    check_choice(option(keyword).rstrip("="), name := name.replace("-", "_"), choices)
    options = {}
    for pair in filter(None, rest.split(",")):
        key, _, value = pair.partition("=")
        known = [each for each in inspect.signature(choices[name]).parameters if each in _FORMS]
        check_choice(f"An option of {name}", key := key.strip().replace("-", "_"), known)
        options[key] = _value(key, value.strip())
    return partial(choices[name], **options)


def adjustment(graduate: str | Step | None, close: str | Step | None, standard: Any = None) -> Step:
    """Graduate, then close."""
    first, then = _step("graduate", graduate, _GRADUATIONS), _step("close", close, _CLOSURES)
    if standard is not None:
        if "standard" not in inspect.signature(first).parameters:
            raise LexisError(
                "A standard is used only by the graduation topals. Add that graduation, or leave "
                "the standard out."
            )
        first = partial(first, standard=standard)
    return lambda estimate: then(first(estimate))
