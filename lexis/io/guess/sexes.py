"""Sexes that are written as initials, or as codes that the file explains."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import permutations, product

from lexis._core import words
from lexis._core.arrays import some
from lexis._core.words import fold
from lexis.io.counts.body import Body
from lexis.io.counts.table import Table
from lexis.io.formats.grid import Declared
from lexis.io.guess.statements import statements
from lexis.io.labels import kinds, vocabulary
from lexis.io.labels.vocabulary import TOTAL, key, sex_within
from lexis.io.reading.keys import Basis, Draft, column_name


@cache
def _initials(heading: str) -> set[tuple[str, str]]:
    """The first letters of the words for men and women, in a heading's languages or else in all."""
    every = words.languages().values()
    own = [x for x in every if fold(heading) in words.listed(x["headings"].get("sex", ""))]
    return {
        (male[0], female[0])
        for language in (own if own and words.languages()["en"] not in own else every)
        for male in words.listed(language["labels"]["male"])[:3]
        for female in words.listed(language["labels"]["female"])[:3]
    }


def by_initials(own: Iterable[str], heading: str = "") -> dict[str, str]:
    """The sexes of a pair such as `H` and `M`, if the languages that have it agree."""
    pair = [label for label in own if label and sex_within(label) != TOTAL]
    if len(pair) != 2 or any(len(label) != 1 for label in pair):
        return {}
    ways = [x for x in (pair, pair[::-1]) if (fold(x[0]), fold(x[1])) in _initials(heading)]
    return dict(zip(ways[0], ("male", "female"), strict=True)) if len(ways) == 1 else {}


def _by_stem(own: list[str]) -> dict[str, str]:
    """A word beside one sex that begins the same language's word for the other, as `nő` does."""
    pair = [label for label in own if sex_within(label) != TOTAL]
    for (known, odd), language, (sex, other) in product(
        permutations(pair) if len(pair) == 2 else (),
        words.languages().values(),
        permutations(("female", "male")),
    ):
        first, second = (words.listed(language["labels"][name]) for name in (sex, other))
        if fold(known) in first and len(odd) > 1 and any(x[:-1] == fold(odd) for x in second):
            return {odd: other}
    return {}


def _by_legend(body: Body, table: Table) -> tuple[dict[str, str], str]:
    """The codes that a heading or a note explains, as `Sex (1=male, 2=female)` does."""
    own = table.columns["sex"].labels
    for said in statements(body, table, []):
        pairs = re.findall(r"(\w+) ?= ?([^\W\d]+)", said.text)
        legend = {code: word for code, word in pairs if code in own and sex_within(word)}
        if any(map(vocabulary.sex, legend.values())):
            return legend, f"it says {said}"
    return {}, ""


def guess_sexes(body: Body, table: Table, draft: Draft) -> None:
    """Add them to `labels`. This comes before any selection, as `M` is not always male."""
    own = table.columns["sex"].labels if "sex" in table.columns else []
    if all(kinds.understood("sex", label) for label in own):
        return
    new, why = _by_legend(body, table)
    if not new:
        heading = next(iter(table.declared.get("sex", Declared()).names), "")
        new, why = by_initials(own, heading), "these are their initials"
    if not new:
        new, why = _by_stem(own), "the other word is that for the other sex"
    given = {
        key(old): label
        for name, mapping in draft.labels.items()
        if column_name(name) == "sex"
        for old, label in mapping.items()
    }
    if any(sex_within(given.get(key(old), word)) != sex_within(word) for old, word in new.items()):
        return  # the user knows better, and is asked for the rest
    if new := {old: word for old, word in new.items() if key(old) not in given}:
        table.note(f"its sexes are taken as {some([f'{k}={v}' for k, v in new.items()])}: {why}.")
        draft.labels["sex"] = new | draft.labels.get("sex", {})
        draft.basis.setdefault("labels", Basis("guessed", why))
