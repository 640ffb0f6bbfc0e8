"""From the options to an estimate and a life table."""

import inspect
import re
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import xarray as xr

import lexis
from lexis import estimators, graduation, recipes
from lexis._core.choices import CLOSURES, GRADUATIONS, LAWS, METHODS
from lexis._core.estimate import has_source
from lexis._core.notes import noted
from lexis.cli import sources
from lexis.cli.parser import FOR_INTERVALS, refuse
from lexis.errors import LexisError, check_choice
from lexis.surfaces.accounts import has_migration
from lexis.surfaces.carry import only_census

Step = Callable[..., xr.Dataset]


def _births_then_rates(surface: xr.Dataset, *, window: int | None = None) -> xr.Dataset:
    """birth_cohort covers only children, and a table needs every age."""
    young = estimators.birth_cohort(surface, window=window)
    years = surface.sel(period=slice(int(young["first_year"].min()), None))
    old = estimators.central_rate(years, window=window)
    return estimators.splice(young, old, age=young.sizes["age"])


_RECIPES: dict[str, Step] = {
    "birth_cohort": _births_then_rates,
    "hmd": recipes.hmd,
    "novoselsky": recipes.novoselsky,
}
_GRADUATIONS: dict[str, Step] = {name: getattr(graduation, name) for name in GRADUATIONS}
_CLOSURES: dict[str, Step] = {
    name: partial(graduation.close_law, law=name)
    if name in LAWS
    else getattr(graduation, f"close_{name}")
    for name in CLOSURES
}
_FORMS = {
    "ages": (r"(\d+)-(\d+)", "30-90"),
    **dict.fromkeys(("pivots", "limits"), (r"\d+(/\d+)*", "80/90/100")),
    **dict.fromkeys(("smoothness", "c", "growth"), (r"\d+(\.\d*)?(e\d)?", "1.1")),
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
    if name in ("smoothness", "c", "growth"):
        return float(text)
    return int(text) if text.isdigit() else {"yes": True, "no": False}.get(text, text)


def _step(flag: str, text: str | None, choices: dict[str, Step]) -> Step:
    """`NAME:key=value,key=value` as a function of an estimate."""
    if text is None:
        return lambda estimate: estimate
    name, _, rest = text.partition(":")
    check_choice(flag, name := name.replace("-", "_"), choices)
    options = {}
    for pair in filter(None, rest.split(",")):
        key, _, value = pair.partition("=")
        known = [each for each in inspect.signature(choices[name]).parameters if each in _FORMS]
        check_choice(f"An option of {name}", key := key.strip().replace("-", "_"), known)
        options[key] = _value(key, value.strip())
    return partial(choices[name], **options)


def read(args: Namespace) -> xr.Dataset:
    """The surface for the methods asked for."""
    methods = {args.method, args.against} - {None}
    if "novoselsky" in methods and (
        args.source != "russia-1897" or args.window or args.cohort or args.open_age or args.sum_over
    ):
        raise LexisError(
            "novoselsky rebuilds the one table of russia-1897, and takes no other source "
            "or years. For your own census: --method three_cohort --graduate finlaison."
        )
    asked = args
    if "hmd" in methods and any(name == "sex" for name, _ in args.where):
        # Both sexes decide the switch age, so one of them is selected from the result.
        asked = Namespace(
            **vars(args) | {"where": [pair for pair in args.where if pair[0] != "sex"]}
        )

    def method_for(surface: xr.Dataset) -> str:
        free = not (getattr(args, "method_named", False) or args.against or args.cohort)
        has_cohorts = has_migration(surface) and "population" in surface
        return "central_rate" if free and "exposure" in surface and not has_cohorts else args.method

    def carry(surface: xr.Dataset) -> bool:
        used = {method_for(surface), args.against} - {None}
        measured = "exposure" in surface and used <= {"central_rate", "hmd"}
        return not (measured or used & {"three_cohort", "census_centred", "novoselsky"})

    surface = sources.read(asked, carry=carry)
    args.years = asked.years  # lexis.toml may have given them
    if method_for(surface) != args.method:
        args.method = method_for(surface)
        return noted(surface, "With person-years and no migrants, the method is central_rate.")
    return surface


def estimator(args: Namespace, method: str, surface: xr.Dataset, *, pooled: bool = False) -> Step:
    """A method with its options, as a function of a surface. `pooled` makes pooling the default."""
    function, shortest = _RECIPES.get(method) or getattr(estimators, method), METHODS[method]
    options: dict[str, Any] = {}
    if args.decrement:
        if "decrement" not in inspect.signature(function).parameters:
            raise LexisError(f"{method} takes no --decrement. Use kharalampiev or central_rate.")
        options["decrement"] = args.decrement
    if args.cohort:
        if args.window or method in ("hmd", "novoselsky"):
            raise LexisError(
                "--cohort goes with closed_cohort, kharalampiev or gradient, and no --window."
            )
        return partial(estimators.by_cohort, partial(function, **options))
    if method == "novoselsky":
        return lambda _: sources.select(function(), args, ("sex",))
    if args.against:
        shortest = max(METHODS[name] for name in (args.method, args.against))
    pooled |= (
        method == "census_centred" and "population" in surface and only_census(surface) is not None
    )
    window = args.window if args.window is not None or args.years or pooled else shortest
    run = partial(function, window=window, **options)
    return (lambda data: sources.select(run(data), args, ("sex",))) if method == "hmd" else run


def adjust(args: Namespace, estimate: xr.Dataset) -> xr.Dataset:
    """Graduate, then close."""
    graduate, close = (
        _step("--graduate", args.graduate, _GRADUATIONS),
        _step("--close", args.close, _CLOSURES),
    )
    return close(graduate(estimate))


def life_table(
    args: Namespace, surface: xr.Dataset, method: str, *, pooled: bool = False
) -> xr.Dataset:
    """The life table that the options describe, with its intervals."""
    if args.interval is None:
        refuse(args, FOR_INTERVALS, "a table without --interval")
    if args.close or method in ("hmd", "novoselsky"):
        refuse(args, ["min_deaths"], "a table whose oldest ages are fitted")
    estimate_of = estimator(args, method, surface, pooled=pooled)
    rules = {name: getattr(args, name) for name in ("ax", "a0", "radix", "min_deaths", "open_ex")}
    drawing = {"interval": args.interval, "draws": args.draws, "seed": args.seed}

    def finish(estimate: xr.Dataset) -> xr.Dataset:
        return lexis.life_table(adjust(args, estimate), **rules)

    estimate = estimate_of(surface)
    if args.interval is None:
        table = finish(estimate)
    elif method == "novoselsky":
        raise LexisError("novoselsky has no intervals, as part of it is taken from the book.")
    elif not has_source(estimate, "observed").all():
        table = lexis.tables.bootstrap(lambda data: finish(estimate_of(data)), surface, **drawing)
    elif args.graduate or args.close:
        table = lexis.tables.bootstrap(finish, estimate, **drawing)
    else:
        table = lexis.life_table(estimate, interval=args.interval, **rules)
    if table["ex"].isnull().all() and not args.cohort:
        reasons = [line for line in lexis.notes(table) if line.startswith("No life expectancy")]
        raise LexisError(" ".join(reasons))
    if args.median:
        table["median_remaining"] = lexis.tables.median_remaining(table)
    if args.abridge:
        table = noted(lexis.tables.abridge(table), "The table is abridged.")
    return table
