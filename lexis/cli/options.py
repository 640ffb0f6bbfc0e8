"""The options that several subcommands share: for reading, and for estimates and tables."""

import argparse
import re
from collections.abc import Callable
from typing import Any

from lexis._core.choices import (
    A0_RULES,
    AX_RULES,
    CLOSURES,
    DATE_ORDERS,
    FILE_KINDS,
    GRADUATIONS,
    SHAPES,
    TABLE_METHODS,
    UNGROUPINGS,
)

_USUAL = ("--method", "--window", "--interval", "--population-date", "--where", "--years", "--ages")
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


def span(text: str) -> tuple[int, int]:
    """A range of years or ages, such as 2011-2020."""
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


def repeated(pattern: str, form: str) -> dict[str, Any]:
    """The settings of an option that has parts, and may be given several times."""
    return {"action": "append", "default": [], "metavar": form, "type": _parts(pattern, form)}


def group(parser: argparse.ArgumentParser, title: str) -> Callable[..., object]:
    """What adds an option under a title; but the few that most people need go first in the help."""
    titled = parser.add_argument_group(title)
    return lambda flag, **how: (parser if flag in _USUAL else titled).add_argument(flag, **how)


class _Named(argparse.Action):
    """Keeps that the user named the method, even if it is the default."""

    def __call__(self, _: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        args.method, args.method_named = value, True


def reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=_SOURCE)
    add = group(parser, "naming each file, instead of a folder")
    for kind in FILE_KINDS:
        holds = _HOLDS.get(kind, f"the {kind.replace('_', ' ')}")
        add(f"--{kind.replace('_', '-')}", metavar="FILE", help=holds)
    add = group(parser, "reading")
    add(
        "--population-date",
        metavar="MM-DD",
        help="the day on which the population is counted, such as 12-31, if its file does not say",
    )
    add(
        "--where",
        **repeated("(.+?)=(.*)", "NAME=VALUE"),
        help="keep only these rows, as in sex=male or region=North,South",
    )
    add(
        "--column",
        **repeated("(.+)=(.+)", "NAME=MEANING"),
        help="say what a column holds, by its heading or letter, as in alter=age or F=ignore",
    )
    add(
        "--label",
        **repeated("(.+?):(.*)=(.*)", "COLUMN:OLD=NEW"),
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
        type=span,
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


def source_options(parser: argparse.ArgumentParser) -> None:
    reading_options(parser)
    add = group(parser, "records")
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
    add = group(parser, "preparing the counts")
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


def table_options(parser: argparse.ArgumentParser) -> None:
    add = group(parser, "estimating q_x")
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
    add = group(parser, "the table")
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
