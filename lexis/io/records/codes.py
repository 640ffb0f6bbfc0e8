"""Columns of codes: the strata, and the status at an exit."""

import re

import numpy as np
import pandas as pd

from lexis._core.arrays import Array, some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.labels import vocabulary as words
from lexis.io.labels.vocabulary import MISSING, clean, key
from lexis.io.records.evidence import Evidence
from lexis.io.records.layout import DEATH_WORDS, Layout, require_column
from lexis.surfaces import lives

STATUSES = {"died": lives.DIED, "emigrated": lives.EMIGRATED, "alive": lives.CENSORED}
_WORDS = {word: word for word in STATUSES} | {
    "dead": "died",
    "death": "died",
    "emigration": "emigrated",
    "censored": "alive",
}
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)
# What true means under a heading. `censored` is absent: studies use it both ways round.
_IF_TRUE = dict.fromkeys((*DEATH_WORDS, "event"), "died") | dict.fromkeys(
    ("alive", "living", "survived"), "alive"
)
_FILLERS = {"is", "has", "flag", "indicator", "status"}


def labelled(
    column: pd.Series, name: str, layout: Layout, seen: Evidence
) -> tuple[Array, list[str]]:
    """Codes and labels, under the user's mapping. The last label is that of a blank."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, labels = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, labels = pd.factorize(column)
    mapping = layout.labels.get(key(name), {})
    keys = list(map(key, labels))
    seen.labelled |= {(key(name), code) for code in ("", *mapping.keys() & keys)}
    texts = [mapping.get(code, clean(label)) for code, label in zip(keys, labels, strict=True)]
    return codes, [*texts, mapping.get("", "")]


def _in_use(codes: Array, labels: list[str]) -> Array:
    used = np.zeros(len(labels), dtype=bool)
    used[codes] = True
    return used


def read_strata(
    frame: pd.DataFrame, layout: Layout, seen: Evidence
) -> tuple[Array | int, dict[str, Array], Array | None]:
    """Each row's stratum as one number, the labels of each dimension, and the rows without one."""
    stratum: Array | int = 0
    dims, blank = {}, None
    for name in layout.by:
        codes, labels = labelled(require_column(frame, name, layout.origin), name, layout, seen)
        used = _in_use(codes, labels)
        if words.role(name) == "sex":
            labels = [words.sex(label) or label for label in labels]
            allowed = {"female", "male", "", *layout.labels.get(key(name), {}).values()}
            if odd := sorted(set(np.array(labels)[used]) - allowed):
                mapped = option("labels", {name: {str(odd[0]): "SEX"}})
                raise LexisError(
                    f"{layout.origin}: the sex {str(odd[0])!r} is not female or male, and is not "
                    f"guessed. Say what it means with {mapped}, where SEX is female or male."
                )
        distinct = np.array(sorted(set(np.array(labels)[used]) - {""}), dtype=str)
        if (empty := used & (np.array(labels) == "")).any():
            blank = empty[codes] if blank is None else blank | empty[codes]
        position = np.searchsorted(distinct, labels).clip(max=max(distinct.size - 1, 0))
        stratum = stratum * distinct.size + position[codes]
        dims["sex" if words.role(name) == "sex" else name] = distinct
    return stratum, dims, blank


def holds_status(column: pd.Series, layout: Layout) -> bool:
    """Whether a column of deaths says who died, and not when."""
    mapping = layout.labels.get(key(column.name), layout.labels.get("status", {}))
    distinct = column.dropna().unique()
    if len(distinct) > 20:
        return False
    found = {key(mapping.get(code, code)) for code in map(key, distinct)} - MISSING
    coded = found <= {*_TRUTHS, *"23456789"}
    return bool(found & _WORDS.keys() or (coded and found & _TRUTHS.keys()))


def _meaning_of_true(heading: object, found: set[str]) -> str | None:
    """What a true status means, where that is certain."""
    parts = [part for part in re.split(r"\W+", key(heading)) if part not in _FILLERS]
    if not parts:  # a bare `status` of 1 is death in some studies, and life in others
        return None if found & {"0", "1"} else "died"
    meanings = {_IF_TRUE.get(part) for part in parts}
    return meanings.pop() if len(meanings) == 1 else None


def _read_truths(heading: object, found: set[str], layout: Layout) -> dict[str, str]:
    """The status of each of the codes found, some of which are true or false."""
    if_true = _meaning_of_true(heading, found)
    if if_true is None or not found <= _TRUTHS.keys():
        yes = next((code for code in sorted(found) if _TRUTHS.get(code)), min(found))
        raise LexisError(
            f"{layout.origin}: {heading} holds {some(sorted(found))}, and nothing says which is "
            "death. Give each code its meaning of died, emigrated or alive, as in "
            f"{option('labels', {'status': {str(yes): 'died'}})} or "
            f"{option('labels', {'status': {str(yes): 'alive'}})}."
        )
    if_false = "alive" if if_true == "died" else "died"
    return {code: if_true if truth else if_false for code, truth in _TRUTHS.items()}


def read_status(column: pd.Series, layout: Layout, seen: Evidence) -> Array:
    """The kind of each exit; −1 for a status that is not understood."""
    name = key(column.name) if key(column.name) in layout.labels else "status"
    codes, labels = labelled(column, name, layout, seen)
    keys, meanings = list(map(key, labels)), _WORDS
    if name not in layout.labels and _TRUTHS.keys() & keys:
        found = set(map(str, np.array(keys)[_in_use(codes, labels)])) - MISSING
        if found & _TRUTHS.keys() and not found & _WORDS.keys():
            meanings = _read_truths(column.name, found, layout)
            seen.notes.append(
                f"In {column.name}, true or 1 is read as {meanings['1']}, and false or 0 as "
                f"{meanings['0']}."
            )
    kinds = [STATUSES.get(meanings.get(code, ""), -1) for code in keys]
    return np.asarray(np.array(kinds, dtype=np.int8)[codes])
