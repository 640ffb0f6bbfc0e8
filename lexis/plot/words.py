"""A finished figure in another language."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter

from lexis.errors import check_choice

_NUMBER = re.compile(r"\d[\d,.]*\d")
_WORD = re.compile(r"[^\W\d_]{2}")
_DECIMAL_COMMA = str.maketrans({".": ",", ",": "\N{NARROW NO-BREAK SPACE}"})


class _Reworded(Formatter):
    """Ticks are written anew at each drawing, so their words are replaced as they are made."""

    def __init__(self, own: Formatter, reword: Callable[[str], str]) -> None:
        self.own, self.reword = own, reword

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.reword(self.own(x, pos))

    def format_ticks(self, values: list[float]) -> list[str]:
        return list(map(self.reword, self.own.format_ticks(values)))

    def get_offset(self) -> str:
        return self.reword(self.own.get_offset())


def _rewording(words: Mapping[str, str], decimal: str) -> Callable[[str], str]:
    """Replace whole phrases, the longest first, wherever their lines were broken."""
    new = {" ".join(old.split()): text for old, text in words.items() if old.strip()}
    spaced = (r"\s+".join(map(re.escape, old.split())) for old in sorted(new, key=len)[::-1])
    phrases = re.compile(rf"(?<!\w)(?:{'|'.join(spaced) or '(?!)'})(?!\w)")

    def reword(text: str) -> str:
        if decimal == "comma":
            text = _NUMBER.sub(lambda number: number[0].translate(_DECIMAL_COMMA), text)
        return phrases.sub(lambda phrase: new[" ".join(phrase[0].split())], text)

    return reword


def translate(drawn: Any, words: Mapping[str, str], *, decimal: str = "point") -> list[str]:
    """Replace words anywhere in a figure: titles, axes, ticks, legends and labels.

    Call it last, when the figure is complete. It returns the texts that it did not change, so
    `translate(ax, {})` lists all that there is to translate.

    Args:
        drawn: What a function of `lexis.plot` returned, or a figure.
        words: Each word or phrase as it is written, and what to write in its place.
        decimal: With `"comma"`, numbers get a decimal comma, and a space between thousands.

    Examples:
        >>> ax = lexis.plot.diagram(ages=(20, 24), years=(2009, 2014))
        >>> lexis.plot.translate(ax, {"Year": "Année"}), ax.get_xlabel()
        (['Age'], 'Année')
    """
    check_choice("decimal", decimal, ("point", "comma"))
    figure = drawn if isinstance(drawn, Figure) else np.ravel(drawn)[0].figure
    reword, ticks, seen = _rewording(words, decimal), set[Text](), []
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        seen += [text.get_text() for text in axis.get_ticklabels()]
        ticks.update(text for tick in axis.get_major_ticks() for text in tick.findobj(Text))
    # Axes that share their ticks have one formatter between them.
    shared = {id(a.major): a for ax in figure.axes for a in (ax.xaxis, ax.yaxis)}
    for axis in shared.values():
        axis.set_major_formatter(_Reworded(axis.get_major_formatter(), reword))
    for text in (text for text in dict.fromkeys(figure.findobj(Text)) if text not in ticks):
        seen.append(text.get_text())
        text.set_text(reword(text.get_text()))
    untouched = _rewording(words, "point")
    return sorted({" ".join(x.split()) for x in seen if _WORD.search(x) and untouched(x) == x})
