"""`lexis plot`."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import lexis
from lexis._core.arrays import bare, span, strata
from lexis._core.choices import BY_CAUSE, METHODS, TABLE_METHODS
from lexis._core.notes import WARNING, noted
from lexis.cli import pipeline, sources, terminal
from lexis.cli.parser import FOR_ESTIMATES, FOR_INTERVALS, FOR_TABLES, refuse
from lexis.errors import LexisError, check_choice
from lexis.estimators.checking import function_of
from lexis.graduation.means import MEANS_FOR_THE_LIVING
from lexis.io.read_records import read_lives
from lexis.io.records.layout import ROLES, make_layout
from lexis.io.writing.export import replacing
from lexis.surfaces.carry import counted_on
from lexis.surfaces.person_years import death_rates
from lexis.surfaces.validate import validate

# What was drawn on, and the data whose notes go with it.
Drawn = tuple[Any, xr.Dataset | xr.DataArray | None]


def _ages(data: Any, args: Namespace) -> Any:
    chosen = data.sel(age=slice(*args.ages)) if args.ages else data
    if not chosen.sizes["age"]:
        raise LexisError(
            f"--ages: the data has the ages {span(data['age'].values)}. Choose among those."
        )
    return chosen


def _fitted(args: Namespace, name: str) -> tuple[xr.DataArray, xr.Dataset]:
    """The rates of an estimate for each period, or what the smooth surface says of them."""
    if name != "rate":
        args.graduate = args.graduate or "whittaker_surface"
    if not getattr(args, "method_named", False):
        args.method, args.method_named = "central_rate", True
    args.window = args.window or METHODS[args.method].years
    (estimate,) = pipeline.estimates(args, pipeline.read(args))
    if name != "rate" and name not in estimate:
        raise LexisError(f"The {name} comes from --graduate whittaker_surface, with no --close.")
    values = estimate["mx" if name == "rate" else name]
    return values.dropna("age", how="all").dropna("period", how="all"), estimate


def _leading_cause(surface: xr.Dataset, squares: bool) -> xr.DataArray:
    if BY_CAUSE not in surface:
        raise LexisError("The deaths have no cause. Give their file a column of that name.")
    deaths = lexis.surfaces.squares(surface[BY_CAUSE]) if squares else surface[BY_CAUSE]
    leading: xr.DataArray = deaths.idxmax("cause").where(deaths.sum("cause", skipna=False) > 0)
    return bare(leading).rename("leading_cause")


def _counted(args: Namespace, name: str) -> tuple[xr.DataArray, xr.Dataset]:
    refuse(args, _OF_SMOOTHING, f"a surface of {name}")
    surface = sources.read(args)
    derived: dict[str, Callable[[xr.Dataset], xr.DataArray]] = {
        "exposure": lexis.exposure,
        "net_migration": lexis.surfaces.net_migration,
        "balance": lexis.balance,
        "rate": partial(death_rates, by_triangle=not args.squares),
        "leading_cause": partial(_leading_cause, squares=args.squares),
    }
    check_choice("--variable", name, dict.fromkeys([*surface.data_vars, *derived, *_FITTED]))
    return derived[name](surface) if name in derived else surface[name], surface


def _surface(args: Namespace) -> Drawn:
    name = args.variable.replace("-", "_")
    estimated = any(getattr(args, option) != args.defaults[option] for option in _OF_SMOOTHING)
    values, data = (_fitted if name in _FITTED or (name == "rate" and estimated) else _counted)(
        args, name
    )
    drawn = lexis.plot.surface(
        _ages(values, args),
        scale=args.scale,
        shape="square" if args.squares and "triangle" in values.dims else None,
        contours={"yes": True, "no": False}.get(args.contours),
        cohorts=args.diagonals,
        view=args.view,
    )
    return drawn, data


def _trend(args: Namespace) -> Drawn:
    summary = pipeline.summary(args, pipeline.read(args))
    named = args.variable != args.defaults["variable"] or any("--variable" in x for x in args.typed)
    return lexis.plot.trend(
        summary, column=args.variable.replace("-", "_") if named else None
    ), summary


def _diagram(args: Namespace) -> Drawn:
    ages, years = args.ages, args.years
    if not (ages and years):
        surface = _ages(sources.read(args), args)
        ages, years = (tuple(surface[dim].values[[0, -1]]) for dim in ("age", "period"))
    return lexis.plot.diagram(ages, years, view=args.view, cohorts=args.diagonals or None), None


def _counts(args: Namespace) -> Drawn:
    surface = sources.read(args)
    if set(strata(surface)) - {"cause"}:
        surface = noted(
            lexis.surfaces.sum_strata(surface),
            "All strata are added up. To draw one of them, use --where.",
        )
    return lexis.plot.counts(surface, ages=args.ages, years=args.years, view=args.view), surface


def _lifelines(args: Namespace) -> Drawn:
    refuse(args, ["where", "by", "invalid", "sum_over", "open_age"], "lexis plot lifelines")
    if sources.kind_of(args) == "records":
        columns, labels = dict(args.column), sources.labels(args)
        layout = make_layout(args.source, ROLES, columns, (), labels, args.years, args.date_order)
        lives, notes = read_lives(Path(args.source), layout, args.encoding, args.sheet)
        for line in notes:
            terminal.tell(line if line.startswith(WARNING) else f"note: {line}")
    elif args.source == "simulated":
        lives = lexis.datasets.simulate(25, years=(1961, 2020), immigration=0.03, emigration=0.03)
    else:
        raise LexisError("lifelines needs a file of records, with birth, entry, exit and status.")
    if not (args.ages or args.years):
        if len(lives) > 200:
            terminal.tell(
                f"note: {len(lives):,} lifelines are too many to tell apart. Zoom in with --ages "
                "A-B."
            )
        return lexis.plot.lifelines(lives, view=args.view), None
    ages = args.ages or (0, int((lives["exit"] - lives["birth"]).max()))
    years = args.years or (int(lives["entry"].min()), int(np.ceil(lives["exit"].max())) - 1)
    return lexis.plot.lifelines(lives, ax=lexis.plot.diagram(ages, years, view=args.view)), None


def _explain(args: Namespace) -> Drawn:
    if args.source and not getattr(args, "method_named", False):
        args.method = pipeline.read(args).methods[0]
    check_choice(
        "The method to explain", args.method, [m for m in TABLE_METHODS if not METHODS[m].fits]
    )
    age = args.ages[0] if args.ages else 2 if args.method == "birth_cohort" else 30
    year = (
        args.years[0]
        if args.years
        else int(sources.read(args)["period"][0])
        if args.source
        else 2000
    )
    return lexis.plot.explain(function_of(args.method), age=age, period=year, view=args.view), None


def _qx(args: Namespace) -> Drawn:
    planned = pipeline.read(args, pooled=True)
    (estimate,) = pipeline.estimates(args, planned)
    if args.interval is not None:
        table = pipeline.life_table(args, planned)
        estimate = estimate.assign(table[["qx_lower", "qx_upper"]].reset_coords(drop=True))
        estimate = estimate.assign_coords(open_age=table["open_age"].variable).assign_attrs(
            table.attrs
        )
    return lexis.plot.qx(_ages(estimate, args)), estimate


def _compare(args: Namespace) -> Drawn:
    args.against = args.against or "closed_cohort"
    pair = pipeline.estimates(args, pipeline.read(args, pooled=True))
    first, second = (_ages(estimate, args) for estimate in pair)
    return lexis.plot.compare(first, second), first


def _survivors(args: Namespace) -> Drawn:
    table = pipeline.life_table(args, pipeline.read(args, pooled=True))
    return lexis.plot.survivors(_ages(table, args)), table


def _pyramid(args: Namespace) -> Drawn:
    surface = validate(sources.read(args), "population", user="A pyramid", groups=True)
    date, counts = counted_on(surface)
    smoothed = None
    if args.graduate:
        check_choice("--graduate, for a pyramid,", args.graduate, ["finlaison"])
        smoothed = _ages(lexis.graduation.repeated_means(counts, MEANS_FOR_THE_LIVING), args)
    args.title = args.title or date
    return lexis.plot.pyramid(_ages(counts, args), smoothed=smoothed), surface


def _decomposition(args: Namespace) -> Drawn:
    """Between two methods; else between the first and last window; else between the sexes."""
    planned = pipeline.read(args, pooled=True)
    table = pipeline.life_table(args, planned)
    if args.against:
        pair = table, pipeline.life_table(args, planned, args.against)
        between = f"{METHODS[planned.methods[0]].title} less {METHODS[args.against].title}"
    elif table.sizes.get("period", 0) > 1:
        pair = table.isel(period=-1), table.isel(period=0)
        between = " less ".join(
            span(range(int(t["first_year"]), int(t["last_year"]) + 1)) for t in pair
        )
    elif "sex" in table.dims and {"female", "male"} <= set(table["sex"].values):
        pair, between = (table.sel(sex="female"), table.sel(sex="male")), "Women less men"
    else:
        raise LexisError("Nothing to compare: give --against METHOD or --window N, or both sexes.")
    causes = (planned.surface, planned.surface) if BY_CAUSE in planned.surface else None
    args.title = args.title or between
    parts = lexis.tables.arriaga(*pair, age=args.ages and args.ages[0], causes=causes)
    return lexis.plot.decomposition(parts), table


_OF_ONE_METHOD = FOR_ESTIMATES - {"against"}
_FOR_HEAT_MAPS = {"variable", "scale", "squares", "contours", "diagonals", "view"}
_OF_SMOOTHING = {"method", "window", "graduate", "close", "standard"}
_FITTED = ("improvement", "residual")
# Each kind, and the options that it takes beside those of the source.
KINDS: dict[str, tuple[Callable[[Namespace], Drawn], set[str]]] = {
    "surface": (_surface, _FOR_HEAT_MAPS | _OF_SMOOTHING),
    "trend": (
        _trend,
        _OF_ONE_METHOD | FOR_TABLES | FOR_INTERVALS | {"variable", "standard_population"},
    ),
    "diagram": (_diagram, {"view", "diagonals"}),
    "counts": (_counts, {"view"}),
    "lifelines": (_lifelines, {"view"}),
    "explain": (_explain, {"method", "view"}),
    "qx": (_qx, _OF_ONE_METHOD | FOR_INTERVALS),
    "compare": (_compare, FOR_ESTIMATES),
    "survivors": (_survivors, _OF_ONE_METHOD | FOR_TABLES),
    "pyramid": (_pyramid, {"graduate"}),
    "decomposition": (_decomposition, FOR_ESTIMATES | FOR_TABLES),
}


def save_figure(drawn: Any, path: str | Path, title: str | None = None) -> None:
    """Write the figure of some axes, whole or not at all, and close it."""
    from lexis.plot.style import save

    with replacing(path) as scratch:
        save(np.ravel(drawn)[0].figure, scratch, title)


def run(args: Namespace) -> None:
    """Draw a heat map, a Lexis diagram or curves over age."""
    sources.check_output(args, (".png", ".svg", ".pdf"))
    draw, takes = KINDS[args.kind]
    unused = (
        FOR_ESTIMATES | FOR_INTERVALS | FOR_TABLES | _FOR_HEAT_MAPS | {"standard_population"}
    ) - takes
    refuse(args, unused, f"lexis plot {args.kind}")
    drawn, data = draw(args)
    words = dict(args.word)
    if words:
        lexis.plot.translate(drawn, words)
    save_figure(drawn, args.out, words.get(args.title, args.title))
    terminal.tell(f"Wrote {args.out}")
    if data is not None:
        terminal.tell_notes(data)
