"""The arguments of every subcommand."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from lexis._core.choices import (
    A0_RULES,
    AX_RULES,
    CLOSURES,
    DATE_ORDERS,
    FIGURES,
    FILE_KINDS,
    GRADUATIONS,
    METHODS,
    SCALES,
    SHAPES,
    TABLE_METHODS,
    UNGROUPINGS,
    VIEWS,
)
from lexis._version import __version__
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
_USUAL = ("--method", "--window", "--interval", "--population-date", "--where", "--years", "--ages")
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
_HOLDS = {
    "exposure": "the person-years, or the mean population",
    "migrants": "immigrants and emigrants, with a column for the direction",
    "season": "the months in which the migrants move",
}
_SOURCE = (
    "a folder with files such as deaths.csv and population.csv, one such file, an HMD folder or "
    "zip, a file of records, a saved surface, or a bundled data set: russia-1897, simulated or "
    "simulated-country"
)


def _span(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,4})(?:[-–:](\d{1,4}))?", text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise argparse.ArgumentTypeError(
            f"expected a first and a last, such as 2011-2020; got {text!r}"
        )
    return int(match[1]), int(match[2] or match[1])


def _parts(pattern: str, form: str) -> Callable[[str], tuple[str, ...]]:
    def split(text: str) -> tuple[str, ...]:
        if not (match := re.fullmatch(pattern, text)):
            raise argparse.ArgumentTypeError(f"expected {form}; got {text!r}")
        return match.groups()

    return split


def _repeated(pattern: str, form: str) -> dict[str, Any]:
    return {"action": "append", "default": [], "metavar": form, "type": _parts(pattern, form)}


def _group(parser: argparse.ArgumentParser, title: str) -> Callable[..., object]:
    """What adds an option under a title; but the few that most people need go first in the help."""
    group = parser.add_argument_group(title)
    return lambda flag, **how: (parser if flag in _USUAL else group).add_argument(flag, **how)


class _Named(argparse.Action):
    """Keeps that the user named the method, even if it is the default."""

    def __call__(self, _: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        args.method, args.method_named = value, True


def _reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=_SOURCE)
    add = _group(parser, "naming each file, instead of a folder")
    for kind in FILE_KINDS:
        holds = _HOLDS.get(kind, f"the {kind.replace('_', ' ')}")
        add(f"--{kind.replace('_', '-')}", metavar="FILE", help=holds)
    add = _group(parser, "reading")
    add(
        "--population-date",
        metavar="MM-DD",
        help="the day on which the population is counted, such as 12-31, if its file does not say",
    )
    add(
        "--where",
        **_repeated("(.+?)=(.*)", "NAME=VALUE"),
        help="keep only these rows, as in sex=male or region=North,South",
    )
    add(
        "--column",
        **_repeated("(.+)=(.+)", "NAME=MEANING"),
        help="say what a column holds, by its heading or letter, as in alter=age or F=ignore",
    )
    add(
        "--label",
        **_repeated("(.+?):(.*)=(.*)", "COLUMN:OLD=NEW"),
        help="say what a label means, as in sex:1=male",
    )
    add(
        "--shape",
        choices=SHAPES,
        help="the Lexis shape of events that are given by age and year (default: square)",
    )
    add(
        "--absent",
        choices=("unknown", "zero"),
        help="how to read an age and year that has no row (default: unknown)",
    )
    add(
        "--unknown-age",
        choices=("refuse", "spread"),
        help="what to do with people of unknown age (default: refuse)",
    )
    add(
        "--totals",
        choices=("check", "ignore"),
        help="whether rows of totals must equal the sum of their parts (default: check)",
    )
    add(
        "--level",
        metavar="N",
        help="which level of nested areas to keep: finest (default), all, or 1 for the top level",
    )
    add("--ungroup", choices=UNGROUPINGS, help="split age groups into single ages")
    add(
        "--decimal",
        choices=("point", "comma"),
        help="the decimal mark, if the numbers do not show it",
    )
    add("--encoding", help="the text encoding of the files, such as cp1251")
    add("--sheet", help="the sheets to read, separated by commas (default: the first with a table)")
    add(
        "--sex-ratio",
        type=float,
        metavar="R",
        help="boys born per girl, used if the births have no sex (default: 1.05)",
    )
    add(
        "--years",
        type=_span,
        metavar="A-B",
        help="use only these years, and combine them into one table",
    )
    add(
        "--sum-over",
        action="append",
        default=[],
        metavar="NAME",
        help="add up over this column, such as sex or region",
    )


def _source_options(parser: argparse.ArgumentParser) -> None:
    _reading_options(parser)
    add = _group(parser, "records")
    add(
        "--by",
        action="append",
        default=[],
        metavar="NAME",
        help="make separate tables by this column (default: sex, if present)",
    )
    add(
        "--date-order",
        choices=DATE_ORDERS,
        help="how to read 03/04/2001, if the other dates do not show it",
    )
    add(
        "--invalid",
        choices=("refuse", "drop"),
        help="what to do with impossible rows (default: refuse)",
    )
    add = _group(parser, "preparing the counts")
    add(
        "--open-age",
        type=int,
        metavar="AGE",
        help="combine this age and all older ones into an open interval",
    )
    add(
        "--infer-migration",
        action="store_true",
        help="take the change in population that deaths do not explain as net migration",
    )


def _table_options(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "estimating q_x")
    method: dict[str, Any] = {
        "choices": TABLE_METHODS,
        "metavar": "NAME",
        "type": lambda name: name.replace("-", "_"),
    }
    add(
        "--method",
        **method,
        default="kharalampiev",
        action=_Named,
        help="one of the methods listed below (default: the one that suits the data)",
    )
    add("--against", **method, help="compare q_x with this method, age by age")
    add(
        "--window",
        type=int,
        metavar="N",
        help="make one table for each period of N years; the periods overlap",
    )
    add("--cohort", action="store_true", help="make one table for each birth cohort")
    add(
        "--decrement",
        metavar="NAME",
        help="study another way of leaving, such as emigrants (default: deaths)",
    )
    add(
        "--graduate",
        metavar="NAME[:OPTIONS]",
        help=(
            f"smooth q_x by {', '.join(GRADUATIONS)}. Options follow a colon, as in "
            "makeham:ages=30-90"
        ),
    )
    add(
        "--close",
        metavar="NAME[:OPTIONS]",
        help=(
            f"replace the oldest ages by a curve: {', '.join(CLOSURES)}. Options follow a colon, "
            "as in kannisto:ages=80-95,start=90"
        ),
    )
    add(
        "--standard",
        metavar="FILE",
        help="the standard death rates for topals (default: the smoothed sum of all areas)",
    )
    add = _group(parser, "the table")
    add(
        "--ax",
        choices=AX_RULES,
        help="the rule for a_x, the years lived in an age group by those who die (default: sloped)",
    )
    add("--a0", choices=A0_RULES, help="the rule for a_0 (default: andreev-kingkade)")
    add(
        "--radix",
        type=float,
        default=100_000,
        help="the survivors at the first age (default: 100000)",
    )
    add(
        "--min-deaths",
        type=float,
        default=10,
        metavar="N",
        help="combine the oldest ages until they have this many deaths (default: 10)",
    )
    add(
        "--open-ex",
        type=float,
        metavar="YEARS",
        help="the life expectancy at the last age, if you know it",
    )
    add(
        "--abridge",
        action="store_true",
        help="give the table in the age groups 0, 1-4, 5-9 and so on",
    )
    add("--median", action="store_true", help="add the median remaining life")
    add(
        "--standard-population",
        metavar="NAME",
        help="for the standardised rate: european (default), who, or a file",
    )
    add(
        "--interval",
        type=float,
        metavar="LEVEL",
        help="add confidence intervals at this level, such as 0.95",
    )
    add(
        "--draws",
        type=int,
        default=1000,
        metavar="N",
        help="the number of draws, if intervals need resampling (default: 1000)",
    )
    add("--seed", type=int, default=0, help="the random seed for those draws (default: 0)")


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
    _reading_options(sub)
    sub.set_defaults(by=[])

    _source_options(command("check", "SOURCE [options]"))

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
    _table_options(sub)
    add = _group(sub, "causes of death")
    add("--causes", action="store_true", help="give the tables' deaths by cause")
    add(
        "--without-cause",
        metavar="NAME",
        help='give the tables without this cause of death; NAME may be "each"',
    )
    _source_options(sub)

    sub = command("plot", "KIND SOURCE --out FILE [options]")
    sub.add_argument("kind", choices=list(FIGURES), metavar="KIND", help=", ".join(FIGURES))
    sub.add_argument("--out", required=True, metavar="FILE", help="a .png, .svg or .pdf file")
    add = _group(sub, "the figure")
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
    add("--ages", type=_span, metavar="A-B", help="the ages to draw; for explain, the one age")
    add(
        "--view",
        choices=VIEWS,
        default="age-period",
        help="the axes of a Lexis diagram or a surface",
    )
    add(
        "--word",
        **_repeated("(.+?)=(.*)", "OLD=NEW"),
        help="replace a word or phrase in the figure",
    )
    add("--title", help="a title for the figure")
    _table_options(sub)
    _source_options(sub)

    sub = command("report", "SOURCE --out FILE.html [the options of lexis table]")
    sub.add_argument("--out", required=True, metavar="FILE", help="a .html file")
    sub.add_argument("--title", help="a title for the page")
    _table_options(sub)
    _source_options(sub)

    sub = command("convert", "SOURCE FILE.nc [options]")
    _source_options(sub)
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
