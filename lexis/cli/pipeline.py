"""From the arguments to the library's plan for estimates and life tables."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import xarray as xr

from lexis._core.choices import METHODS
from lexis.cli import sources
from lexis.cli.parser import FOR_INTERVALS, FOR_TABLES, refuse
from lexis.errors import LexisError
from lexis.io.schedules import read_weights
from lexis.recipes.plans import PLAN_OPTIONS, Plan, plan
from lexis.tables.standardised import STANDARDS


def _selects_late(args: Namespace) -> bool:
    """Both sexes go into these methods, so one of them is selected from the result."""
    return bool({args.method, args.against} & {"hmd", "novoselsky"})


def read(args: Namespace, *, pooled: bool = False) -> Plan:
    """The surface, and what is to be done with it."""
    if "novoselsky" in (args.method, args.against) and (
        args.source != "russia-1897" or args.window or args.cohort or args.open_age or args.sum_over
    ):
        raise LexisError(
            "novoselsky rebuilds the one table of russia-1897, and takes no other source "
            "or years. For your own census: --method three_cohort --graduate finlaison."
        )
    early = [pair for pair in args.where if pair[0] != "sex" or not _selects_late(args)]
    surface, args.years = sources.read_whole(Namespace(**vars(args) | {"where": early}))
    method = args.method if getattr(args, "method_named", False) else None
    return plan(surface, method, pooled=pooled, **{x: getattr(args, x) for x in PLAN_OPTIONS})


def selected(args: Namespace, result: xr.Dataset) -> xr.Dataset:
    """A result in the sexes that were asked for."""
    return sources.select(result, args, ("sex",)) if _selects_late(args) else result


def estimates(args: Namespace, planned: Plan) -> list[xr.Dataset]:
    """The estimate of `--method`, and that of `--against` if there is one."""
    return [selected(args, planned.estimate(method)) for method in planned.methods]


def table_options(args: Namespace, overview: bool = False) -> dict[str, Any]:
    """The keywords of `Plan.table`, once those that would do nothing are refused."""
    if args.interval is None and not overview:
        refuse(args, FOR_INTERVALS, "a table without --interval")
    if args.close or METHODS[args.method].fits or args.open_ex is not None:
        refuse(args, ["min_deaths"], "a table whose oldest ages are fitted or given")
    return {name: getattr(args, name) for name in FOR_INTERVALS | FOR_TABLES}


def standard_population(args: Namespace) -> str | xr.DataArray:
    """A standard's name, or the weights in a file."""
    name = args.standard_population or "european"
    return name if name in STANDARDS or not Path(name).exists() else read_weights(name)


def summary(args: Namespace, planned: Plan) -> xr.Dataset:
    """One row for each of the tables that the arguments describe."""
    refuse(args, ["abridge", "median"], "a summary")
    return selected(args, planned.summary(standard_population(args), **table_options(args, True)))


def life_table(args: Namespace, planned: Plan, method: str | None = None) -> xr.Dataset:
    """The life table that the arguments describe."""
    return selected(args, planned.table(method, **table_options(args)))
