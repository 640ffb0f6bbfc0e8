"""One analysis as one web page."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

from lexis._core.arrays import span
from lexis._version import __version__
from lexis.errors import LexisError
from lexis.io.writing.columns import printable
from lexis.io.writing.export import replacing
from lexis.recipes.plans import PLAN_OPTIONS, Plan, plan


def write_report(
    planned: Plan,
    path: str | os.PathLike[str],
    options: dict[str, Any],
    *,
    population: str | xr.DataArray,
    title: str | None,
    command: str,
    select: Callable[[xr.Dataset], xr.Dataset] = lambda result: result,
) -> None:
    """Write the report of a plan, whole or not at all. `options` are those of `Plan.table`."""
    import jinja2

    from lexis.reporting.sections import Analysis, sections

    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise LexisError(f"{path}: a report is written as .html. Use that ending.")
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("lexis.reporting", "."),
        autoescape=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = pages.get_template("page.html").render(
        title=title or f"Life tables, {span(planned.surface['period'].values)}",
        sections=sections(Analysis.of(planned, options, population, select)),
        command=command,
        version=__version__,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _shown(value: Any) -> str:
    plain = isinstance(value, str | int | float | tuple | None)
    return repr(value) if plain else getattr(value, "__name__", f"<{type(value).__name__}>")


def report(
    surface: xr.Dataset,
    path: str | os.PathLike[str],
    method: str | None = None,
    *,
    title: str | None = None,
    standard_population: str | xr.DataArray = "european",
    **options: Any,
) -> None:
    """Write one analysis whole, as a web page that can be mailed or printed.

    It holds the summary, what the migration correction did, the figures, how the counts were read
    and whether their accounts close, the tables, and every note. It loads nothing from elsewhere,
    and has no script. What the data cannot support is left out, with the reason.

    Args:
        surface: The counts.
        path: A `.html` file.
        method: As for `recipes.table`. By default one that the counts allow.
        title: Of the page.
        standard_population: For the standardised rate, as in `tables.summary`.
        **options: The other keywords of `recipes.table`, and `against`, the method to compare with.
    """
    given = [repr(method)] * bool(method) + [f"{k}={_shown(v)}" for k, v in options.items()]
    planned = plan(
        surface, method, adapts=True, **{k: options.pop(k) for k in PLAN_OPTIONS if k in options}
    )
    command = f"lexis.report({', '.join(['surface', repr(Path(path).name), *given])})"
    write_report(
        planned, path, options, population=standard_population, title=title, command=command
    )
