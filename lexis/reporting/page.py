"""One analysis as one web page."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from lexis._core.arrays import span
from lexis._core.notes import issue_warnings, quietly
from lexis._version import __version__
from lexis.errors import LexisError
from lexis.io.writing.columns import printable
from lexis.io.writing.export import replacing
from lexis.recipes.plans import PLAN_OPTIONS, plan

if TYPE_CHECKING:  # it loads matplotlib
    from lexis.reporting.sections import Analysis


def write_report(
    work: "Analysis", path: str | os.PathLike[str], *, title: str | None, command: str
) -> None:
    """Write the report of an analysis, whole or not at all."""
    import jinja2

    from lexis.reporting.sections import sections

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("lexis.reporting", "."),
        autoescape=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = pages.get_template("page.html").render(
        title=title or f"Life tables, {span(work.planned.surface['period'].values)}",
        sections=sections(work),
        command=command,
        version=__version__,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _shown(value: Any) -> str:
    if isinstance(value, os.PathLike) or (isinstance(value, str) and Path(value).is_file()):
        value = Path(value).name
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

    It holds the warnings, the summary, what the migration correction did, the figures, how the
    counts were read and whether their accounts close, the tables, and every note. It loads nothing
    from elsewhere, and has no script. What the data cannot support is left out, with the reason.

    Args:
        surface: The counts.
        path: A `.html` file.
        method: As for `recipes.table`. By default one that the counts allow.
        title: Of the page.
        standard_population: For the standardised rate, as in `tables.summary`.
        **options: The other keywords of `recipes.table`, and `against`, the method to compare with.
    """
    from lexis.reporting.sections import Analysis

    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise LexisError(f"{path}: a report is written as .html. Use that ending.")
    given = [repr(method)] * bool(method) + [f"{k}={_shown(v)}" for k, v in options.items()]
    command = f"lexis.report({', '.join(['surface', repr(Path(path).name), *given])})"
    with quietly():
        planned = plan(surface, method, **{k: options.pop(k) for k in PLAN_OPTIONS if k in options})
        work = Analysis.of(planned, options, standard_population)
        write_report(work, path, title=title, command=command)
    issue_warnings(work.warnings, [surface])
