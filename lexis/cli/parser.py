"""The arguments of every subcommand."""

import argparse
import sys
from collections.abc import Iterable, Sequence

from lexis._core.choices import (
    FIGURES,
    METHODS,
    SCALES,
    TABLE_METHODS,
    VIEWS,
)
from lexis._version import __version__
from lexis.cli import options
from lexis.errors import LexisError

FOR_ESTIMATES = {
    "method",
    "against",
    "window",
    "cohort",
    "decrement",
    "graduate",
    "close",
    "standard",
}
FOR_OVERVIEWS = {"summary", "standard_population", "causes", "without_cause"}
FOR_INTERVALS = {"interval", "draws", "seed"}
FOR_TABLES = {"ax", "a0", "radix", "min_deaths", "open_ex", "abridge", "median"}
_EXAMPLES = {
    "init": ["init downloads/ --sum-over citizenship"],
    "check": ["check downloads/"],
    "table": [
        "table downloads/ --years 2016-2020 --out tables.xlsx",
        "table downloads/ --years 2016-2020 --graduate topals --summary",
    ],
    "plot": ["plot trend simulated-country --out trend.png"],
    "report": ["report downloads/ --years 2016-2020 --out report.html"],
    "convert": ["convert downloads/ counts.nc"],
}
_COMMANDS = {
    "demo": "Build two life tables from bundled data, and write them with figures and a report.",
    "init": "Write how the files are read to lexis.toml, which you can then correct.",
    "check": "Show how the files were read, and check the data for problems.",
    "table": "Estimate death probabilities, and print or write life tables.",
    "plot": "Draw a heat map, a Lexis diagram or curves over age.",
    "report": "Write the summary, figures, checks and tables as one web page.",
    "convert": "Save the counts in one netCDF file, or as a tidy table.",
}


def _list_of_methods() -> str:
    return "methods:" + "".join(f"\n  {x:<21}{METHODS[x].summary}" for x in TABLE_METHODS)


def build_parser() -> argparse.ArgumentParser:
    """The parser of `lexis`. Abbreviated flags are off, so that a new flag breaks no script."""
    parser = argparse.ArgumentParser(
        prog="lexis",
        description="Death probabilities, life tables and Lexis diagrams from counts on triangles.",
        epilog=(
            "Notes and warnings go to standard error. Bad input gives exit status 2. Start with: "
            "lexis demo"
        ),
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lexis {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")

    def command(name: str, usage: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=_COMMANDS[name],
            description="\n  lexis ".join([_COMMANDS[name], *_EXAMPLES.get(name, [])]),
            epilog=_list_of_methods() if name in ("table", "plot", "report") else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            usage=f"lexis {name} {usage}",
            allow_abbrev=False,
        )
        if name in ("check", "table", "report"):
            sub.add_argument(
                "--strict",
                action="store_true",
                help="on any warning, write nothing and exit with 3",
            )
        return sub

    sub = command("demo", "[--out DIR]")
    sub.add_argument(
        "--out",
        default="lexis-demo",
        metavar="DIR",
        help="the folder for its files (default: lexis-demo)",
    )

    sub = command("init", "SOURCE [reading options]")
    options.reading_options(sub)
    sub.set_defaults(by=[])

    options.source_options(command("check", "SOURCE [options]"))

    sub = command("table", "SOURCE [--method NAME] [--years A-B] [--out FILE] [options]")
    sub.add_argument(
        "--out",
        metavar="FILE",
        help="a .csv, .xlsx, .tex, .md or .nc file (default: print the table)",
    )
    sub.add_argument(
        "--summary",
        action="store_true",
        help="give one row for each table, with e_0, e_65 and other measures",
    )
    options.table_options(sub)
    add = options.group(sub, "causes of death")
    add("--causes", action="store_true", help="give the tables' deaths by cause")
    add(
        "--without-cause",
        metavar="NAME",
        help='give the tables without this cause of death; NAME may be "each"',
    )
    options.source_options(sub)

    sub = command("plot", "KIND SOURCE --out FILE [options]")
    sub.add_argument("kind", choices=list(FIGURES), metavar="KIND", help=", ".join(FIGURES))
    sub.add_argument("--out", required=True, metavar="FILE", help="a .png, .svg or .pdf file")
    add = options.group(sub, "the figure")
    add(
        "--variable",
        default="deaths",
        metavar="NAME",
        help="for surface: a count, exposure, net_migration, balance, rate, leading_cause, "
        "improvement or residual; for trend: a column of the summary",
    )
    add("--scale", choices=SCALES, help="for surface: the colour scale")
    add("--squares", action="store_true", help="for surface: draw squares instead of triangles")
    add(
        "--contours",
        choices=("yes", "no"),
        help="for surface: draw contours (default: yes, if the rates are smooth)",
    )
    add(
        "--diagonals",
        action="store_true",
        help="for surface and diagram: draw and label the birth cohorts",
    )
    add(
        "--ages",
        type=options.span,
        metavar="A-B",
        help="the ages to draw; for explain, the one age",
    )
    add(
        "--view",
        choices=VIEWS,
        default="age-period",
        help="the axes of a Lexis diagram or a surface",
    )
    add(
        "--word",
        **options.repeated("(.+?)=(.*)", "OLD=NEW"),
        help="replace a word or phrase in the figure",
    )
    add("--title", help="a title for the figure")
    options.table_options(sub)
    options.source_options(sub)

    sub = command("report", "SOURCE --out FILE.html [the options of lexis table]")
    sub.add_argument("--out", required=True, metavar="FILE", help="a .html file")
    sub.add_argument("--title", help="a title for the page")
    options.table_options(sub)
    options.source_options(sub)

    sub = command("convert", "SOURCE FILE.nc [options]")
    options.source_options(sub)
    sub.add_argument("out", metavar="FILE", help="a .nc file, or a tidy .csv or .xlsx")
    return parser


def refuse(args: argparse.Namespace, names: Iterable[str], what: str) -> None:
    """An option that would do nothing is a misunderstanding, and is better said than ignored."""
    for name in sorted(names):
        if getattr(args, name) != args.defaults[name]:
            raise LexisError(f"--{name.replace('_', '-')} does not apply to {what}. Leave it out.")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The arguments, with SOURCE allowed among the options."""
    parser = build_parser()
    args, extra = parser.parse_known_args(arguments)
    # argparse settles an optional positional as soon as it meets an option.
    if len(extra) == 1 and not extra[0].startswith("-") and getattr(args, "source", "") is None:
        if args.command == "convert":
            args.source, args.out = args.out, extra.pop()
        else:
            args.source = extra.pop()
    args.defaults = vars(parser.parse_args(["plot", FIGURES[0], "--out", ""]))
    args.defaults |= vars(parser.parse_args(["table"]))
    args.typed = list(sys.argv[1:] if arguments is None else arguments)
    args.own_process = arguments is None
    if extra:
        parser.error(f"unrecognized arguments: {' '.join(map(repr, extra))}")
    return args
