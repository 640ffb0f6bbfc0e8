"""`lexis demo`."""

import shlex
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import xarray as xr

import lexis
from lexis import estimators
from lexis.cli.figures import save_figure
from lexis.cli.terminal import show, tell
from lexis.datasets.downloads import downloads
from lexis.io.writing.export import replacing


def _simulated() -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    surface = lexis.datasets.simulated()
    years = surface.sel(period=slice(2015, 2016))
    adjusted, ordinary = estimators.kharalampiev(years), estimators.closed_cohort(years)
    table = lexis.life_table(adjusted, interval=0.95)
    ratio = (ordinary["at_risk"] / adjusted["at_risk"]).sel(age=slice(20, 29)).mean("age")
    show("1. A simulated population of 200,000, with a wave of emigration in 2016.")
    show("   Life tables for 2015–2016, by Kharalampiev's migration-adjusted q_x:\n")
    show(f"   {'':8}{'e_0':>7}{'95% interval':>16}{'e_65':>7}   correction to q_x at 20–29")
    for sex in table["sex"].values:
        birth, later = (table.sel(sex=sex, age=age) for age in (0, 65))
        change = ratio.sel(sex=sex) - 1
        interval = f"{birth['ex_lower']:.2f} to {birth['ex_upper']:.2f}"
        show(f"   {sex:8}{birth['ex']:7.2f}{interval:>16}{later['ex']:7.2f}   {change:+.1%}")
    return table, adjusted, ordinary


def _russia() -> tuple[xr.Dataset, xr.Dataset]:
    estimate = lexis.recipes.novoselsky()
    table, printed = lexis.life_table(estimate), lexis.datasets.russia_1897_printed()
    show("\n2. European Russia, 1896–1897: life expectancy rebuilt from the raw census,")
    show("   beside the table that Novoselsky printed in 1916:\n")
    show(f"   {'age':>4}{'women':>9}{'printed':>9}{'men':>9}{'printed':>9}")
    for age in (0, 1, 5, 20, 40, 60, 80):
        values = (
            each["ex"].sel(sex=sex, age=age)
            for sex in ("female", "male")
            for each in (table, printed)
        )
        show(f"   {age:4}" + "".join(f"{value:9.2f}" for value in values))
    return table, estimate


def run(args: Namespace) -> None:
    """Build two life tables from bundled data, and write them with figures and a report."""
    folder = Path(args.out)
    try:
        (folder / "downloads").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise lexis.LexisError(
            f"{folder}: cannot be made ({error.strerror}). Give another --out."
        ) from None
    simulated, adjusted, ordinary = _simulated()
    russia, estimate = _russia()
    lexis.write_table(simulated, folder / "simulated-life-table.csv")
    lexis.write_table(russia, folder / "russia-1897-life-table.csv")
    net = lexis.surfaces.net_migration(lexis.datasets.simulated())
    census = lexis.datasets.russia_1897()["population"].sel(period=1897, triangle="upper")
    figures: dict[str, Callable[[], object]] = {
        "kharalampiev-explained": lambda: lexis.plot.explain(
            estimators.kharalampiev, age=24, period=2015
        ),
        "simulated-net-migration": lambda: lexis.plot.surface(
            net, label="net migration (simulated)"
        ),
        "simulated-correction": lambda: lexis.plot.compare(adjusted, ordinary),
        "russia-1897-pyramid": lambda: lexis.plot.pyramid(census),
        "russia-1897-qx": lambda: lexis.plot.qx(estimate),
    }
    for name, draw in figures.items():
        save_figure(draw(), folder / f"{name}.png")
    lexis.report(
        lexis.datasets.simulated(),
        folder / "report.html",
        "kharalampiev",
        window=5,
        title="A simulated population",
    )
    for name, text in downloads().items():
        with replacing(folder / "downloads" / name) as scratch:
            scratch.write_text(text, encoding="utf-8")
    show(f"\nWrote both tables, {len(figures)} figures, report.html and sample files to {folder}")
    show(f"Next: lexis check {shlex.quote(str(folder / 'downloads'))}")
    tell(f"note: {lexis.notes(russia, level='note')[-1]}")
