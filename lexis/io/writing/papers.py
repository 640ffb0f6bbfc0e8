"""Tables for a paper, in LaTeX and in Markdown. Whatever a label holds is printed as text."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from lexis.io.writing.columns import printable

Tables = Sequence[tuple[str, pd.DataFrame]]
_ROWS = 40  # of a LaTeX table, which cannot run over the end of a page
_SMALL_TYPE, _SMALLEST_TYPE = 68, 98  # the letters that fit across a page
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "−": "$-$", "×": r"$\times$"}
    | {"†": r"\dag{}", "‰": r"\textperthousand{}", "≤": r"$\le$", "≥": r"$\ge$", "₀": "$_0$"}
)
_MARKDOWN = re.compile(r"[\\`*\[\]<>|~$#]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")
_COLUMN = re.compile(r"([mqapldLTe])(x|\d+)(?![^\W_])")
_IN_A_NOTE = re.compile(r"(?<![\w\\])([mqalde])\\_(x|\d+)\b")


def _line(text: object) -> str:
    return printable(" ".join(str(text).split()))


def _latex(text: object) -> str:
    return _line(text).translate(_LATEX)


def _markdown(text: object) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", _line(text))


def _is_number(column: pd.Series) -> bool:
    return bool(column.str.match(r"[-−]?[\d.]").all())


def _heading(name: str) -> str:
    """A column's name, with its symbol set as mathematics."""
    symbol = _COLUMN.match(name)
    if not symbol:
        return _latex(name)
    return f"${symbol[1]}_{{{symbol[2]}}}$" + _latex(f"-{name[symbol.end() :]}")[1:]


def _widths(rows: pd.DataFrame) -> pd.Series:
    """Of each column, in letters."""
    return pd.Series({name: 2 + max(len(name), *map(len, rows[name])) for name in rows})


def _side_by_side(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """As many columns at a time as fit a page, each time with those that name the rows."""
    widths, names = _widths(rows), list(rows.columns)
    count = next((names.index(x) + 1 for x in ("age", "years") if x in names), 1)
    room = max(_SMALLEST_TYPE - widths.iloc[:count].sum(), 40)
    rest = widths.iloc[count:]
    parts = -(-rest.sum() // room)
    for _, part in (
        rest.groupby((rest.cumsum() - rest / 2) * parts // rest.sum()) if parts > 1 else [(0, rest)]
    ):
        yield rows[[*names[:count], *part.index]]


def _tabular(title: str, rows: pd.DataFrame) -> Iterator[str]:
    yield r"\begin{center}"
    yield (
        r"\small"
        if _widths(rows).sum() <= _SMALL_TYPE
        else r"\scriptsize\setlength{\tabcolsep}{3pt}"
    )
    yield rf"\begin{{tabular}}{{{''.join('lr'[_is_number(rows[name])] for name in rows)}}}"
    if title:
        yield rf"\multicolumn{{{rows.shape[1]}}}{{l}}{{\textbf{{{title}}}}} \\"
    yield r"\toprule"
    yield " & ".join(map(_heading, rows.columns)) + r" \\"
    yield r"\midrule"
    # A cell that starts with a parenthesis would be read as an option of the rule above it.
    yield from (
        "{}" * row[0].startswith("(") + " & ".join(map(_latex, row)) + r" \\"
        for row in rows.to_numpy()
    )
    yield from (r"\bottomrule", r"\end{tabular}", r"\end{center}", "")


def latex(tables: Tables, warnings: list[str], notes: list[str]) -> str:
    """Text for `\\input`. It needs the package booktabs."""
    lines = [r"% Needs \usepackage{booktabs}."]
    for name, rows in tables:
        parts = -(-len(rows) // _ROWS) or 1
        size = -(-len(rows) // parts) or 1
        pieces = (x.iloc[i : i + size] for x in _side_by_side(rows) for i in range(0, len(x), size))
        for i, piece in enumerate(pieces):
            lines += _tabular(
                " ".join(filter(None, [_latex(name), "(continued)" * bool(i)])), piece
            )
    for start, texts in ((r"\textbf{Warning:} ", warnings), ("", notes)):
        below = (
            _IN_A_NOTE.sub(r"$\1_{\2}$", _latex(text)).replace(" --", " -{}-") for text in texts
        )
        lines += [rf"{{\footnotesize\noindent {start}{text}\par}}" for text in below]
    return "\n".join(lines) + "\n"


def markdown(tables: Tables, warnings: list[str], notes: list[str]) -> str:
    """Pipe tables, as GitHub, pandoc and Quarto read them."""
    lines = []
    for name, rows in tables:
        rules = ["---:" if _is_number(rows[column]) else ":---" for column in rows]
        cells = [map(_markdown, rows.columns), rules, *(map(_markdown, x) for x in rows.to_numpy())]
        lines += [f"**{_markdown(name)}**", ""] * bool(name)
        lines += [*(f"| {' | '.join(row)} |" for row in cells), ""]
    lines += [f"**Warning:** {_markdown(text)}\n" for text in warnings]
    return "\n".join([*lines, *(f"- {_markdown(text)}" for text in notes)]) + "\n"
