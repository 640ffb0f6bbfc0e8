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
    "init": "Write what was understood of the files to lexis.toml, to be corrected by hand.",
    "check": "Say how a source was read, and give the warnings that its life table would.",
    "table": "Estimate death probabilities, and print or write life tables.",
    "plot": "Draw a heat map, a Lexis diagram or curves over age.",
    "report": "Write the summary, figures, checks and tables as one web page.",
    "convert": "Save a source as a surface in one netCDF file.",
}
_SOURCE = (
    "a folder of files named for what they hold, one such file, an HMD folder or zip, a file of "
    "records, a saved surface, or a bundled data set: russia-1897, simulated or simulated-country"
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
    add = _group(parser, "files named singly")
    for kind in FILE_KINDS:
        add(f"--{kind.replace('_', '-')}", metavar="FILE")
    add = _group(parser, "reading")
    add("--population-date", metavar="MM-DD", help="of a population, where its file does not say")
    add(
        "--where",
        **_repeated("(.+?)=(.*)", "NAME=VALUE"),
        help="keep these rows; commas part values",
    )
    add(
        "--column",
        **_repeated("(.+)=(.+)", "NAME=MEANING"),
        help="by heading or letter, such as alter=age or F=ignore",
    )
    add("--label", **_repeated("(.+?):(.*)=(.*)", "COLUMN:OLD=NEW"), help="such as sex:1=male")
    add("--shape", choices=SHAPES, help="of events given by age and year (square)")
    add("--absent", choices=("unknown", "zero"), help="what a cell without a row is (unknown)")
    add("--unknown-age", choices=("refuse", "spread"), help="what to do with them (refuse)")
    add("--totals", choices=("check", "ignore"), help="what to do with rows of totals (check)")
    add("--level", metavar="N", help="of nested areas: finest (the default), all, or 1 for the top")
    add("--ungroup", choices=UNGROUPINGS, help="split age groups into single ages")
    add("--decimal", choices=("point", "comma"), help="where the numbers do not tell")
    add("--encoding", help="the code page, such as cp1251")
    add("--sheet", help="of a workbook (the first with a table); commas part several")
    add("--sex-ratio", type=float, metavar="R", help="boys a girl, for births without a sex (1.05)")
    add("--years", type=_span, metavar="A-B", help="select these years, and pool them")
    add("--sum-over", action="append", default=[], metavar="NAME", help="add up this stratum")


def _source_options(parser: argparse.ArgumentParser) -> None:
    _reading_options(parser)
    add = _group(parser, "records")
    add(
        "--by",
        action="append",
        default=[],
        metavar="NAME",
        help="a column of strata (sex, if there)",
    )
    add("--date-order", choices=DATE_ORDERS, help="where the dates do not tell")
    add("--invalid", choices=("refuse", "drop"), help="what to do with impossible rows (refuse)")
    add = _group(parser, "the surface")
    add("--open-age", type=int, metavar="AGE", help="fold older ages into an open group")
    add("--infer-migration", action="store_true", help="take the residuals as net migration")


def _table_options(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "the estimate")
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
        help="see the list at the end (the one that suits the counts)",
    )
    add("--against", **method, help="compare q_x with this method, age by age")
    add("--window", type=int, metavar="N", help="one table for each run of N years")
    add("--cohort", action="store_true", help="one table for each birth cohort")
    add("--decrement", metavar="NAME", help="the way of leaving, such as emigrants (deaths)")
    add(
        "--graduate",
        metavar="NAME[:OPTIONS]",
        help=", ".join(GRADUATIONS) + "; as in makeham:ages=30-90",
    )
    add(
        "--close",
        metavar="NAME[:OPTIONS]",
        help=", ".join(CLOSURES) + "; as in kannisto:ages=80-95,start=90",
    )
    add("--standard", metavar="FILE", help="of rates, for topals (the smoothed sum of the areas)")
    add = _group(parser, "the table")
    add("--ax", choices=AX_RULES, help="the rule for years lived by those who die (sloped)")
    add("--a0", choices=A0_RULES, help="the same for infants (andreev-kingkade)")
    add("--radix", type=float, default=100_000, help="survivors at the first age (100000)")
    add("--min-deaths", type=float, default=10, metavar="N", help="in the open group (10)")
    add("--open-ex", type=float, metavar="YEARS", help="the life expectancy of the last age")
    add("--abridge", action="store_true", help="in the groups 0, 1-4, 5-9 and so on")
    add("--median", action="store_true", help="add the median remaining life")
    add(
        "--standard-population",
        metavar="NAME",
        help="european, who or a file, for a summary's rate (european)",
    )
    add("--interval", type=float, metavar="LEVEL", help="add intervals, such as 0.95")
    add("--draws", type=int, default=1000, metavar="N", help="where intervals are resampled (1000)")
    add("--seed", type=int, default=0, help="for those draws (0)")


def _list_of_methods() -> str:
    return "methods:" + "".join(f"\n  {x:<21}{METHODS[x].summary}" for x in TABLE_METHODS)


def build_parser() -> argparse.ArgumentParser:
    """The parser of `lexis`. Abbreviated flags are off, so that a new flag breaks no script."""
    parser = argparse.ArgumentParser(
        prog="lexis",
        description="Death probabilities, life tables and Lexis diagrams from counts on triangles.",
        epilog="Notes and warnings go to standard error. Bad input exits with 2. "
        "Start with: lexis demo",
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
        "--out", default="lexis-demo", metavar="DIR", help="for its files (lexis-demo)"
    )

    sub = command("init", "SOURCE [reading options]")
    _reading_options(sub)
    sub.set_defaults(by=[])

    _source_options(command("check", "SOURCE [options]"))

    sub = command("table", "SOURCE [--method NAME] [--years A-B] [--out FILE] [options]")
    sub.add_argument(
        "--out", metavar="FILE", help="a .csv, .xlsx, .tex, .md or .nc file (standard output)"
    )
    sub.add_argument("--summary", action="store_true", help="one row for each table")
    _table_options(sub)
    add = _group(sub, "causes of death")
    add("--causes", action="store_true", help="give the tables' deaths by cause")
    add("--without-cause", metavar="NAME", help="give the tables with this cause deleted, or each")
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
    add("--scale", choices=SCALES, help="for surface")
    add("--squares", action="store_true", help="for surface: squares in place of triangles")
    add("--contours", choices=("yes", "no"), help="for surface (yes, if its rates are smooth)")
    add("--diagonals", action="store_true", help="for surface: the lines of cohorts")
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
    add("--title")
    _table_options(sub)
    _source_options(sub)

    sub = command("report", "SOURCE --out FILE.html [the options of lexis table]")
    sub.add_argument("--out", required=True, metavar="FILE", help="a .html file")
    sub.add_argument("--title")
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
