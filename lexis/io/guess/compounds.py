"""Labels that tell several things at once, such as `Males 2019`, `2020Q1` or `F 0-4`."""

import re
from itertools import pairwise, takewhile

import numpy as np

from lexis._core.words import fold
from lexis.io.counts.table import Column
from lexis.io.labels import dates, vocabulary
from lexis.io.labels.kinds import age, common_kind, kind
from lexis.io.labels.vocabulary import label_word, total_or_unknown

Labels = dict[str, list[str]]  # by what they tell
_WORD = re.compile(r"[^\W\d_]+")
_BRACKETS = re.compile(r"[(（]([^()（）]{1,20})[)）]")
_SEXES = ("male", "female")
_EDGES = " _-,.:;/"


def _by_part_of_year(labels: list[str]) -> Labels:
    found = [each for each in map(dates.part_of_year, labels) if each]
    if len(found) < len(labels) or len({name for name, _, _ in found}) > 1:
        return {}
    return {"year": [str(x[1]) for x in found], found[0][0]: [str(x[2]) for x in found]}


def _without_sex(label: str) -> tuple[str | None, str]:
    """The sex that one word of a label names, and the other words."""
    label = vocabulary.spaced(label)
    named = {word: sex for word in _WORD.findall(label) if (sex := vocabulary.sex(word))}
    rest = _WORD.sub(lambda match: "" if match[0] in named else match[0], label)
    found = set(named.values())
    return found.pop() if len(found) == 1 else None, " ".join(rest.split()).strip(_EDGES)


def _without_both(label: str) -> str:
    """What is left of a label such as `Both sexes 0-4`."""
    words = [word for word in re.split(r"[\s_,;!]+", label) if word]
    for size in () if total_or_unknown(label) or age(label) else (3, 2, 1):
        for i in range(len(words) - size + 1):
            if label_word(" ".join(words[i : i + size])) in ("total", "both"):
                return " ".join(words[:i] + words[i + size :]).strip(_EDGES)
    return label


def _tidy(label: str) -> str:
    return " ".join(re.sub(r"\s*[_;!]\s*", " ", label).split()).strip(_EDGES) or "Total"


def _unbracketed(labels: list[str]) -> list[str]:
    """`Population (male)` as `Population male`, where brackets are what tells the sexes apart."""
    inside = {vocabulary.sex(text) for label in labels for text in _BRACKETS.findall(label)}
    if not {"female", "male"} <= inside:
        return labels

    def opened(match: re.Match[str]) -> str:
        return f" {match[1]} " if vocabulary.sex_within(match[1]) else match[0]

    return [" ".join(_BRACKETS.sub(opened, label).split()) for label in labels]


def _dated_ending(labels: list[str]) -> str:
    """What all headings end with, if it is a variable and its day, as `Population 31 Dec` is."""
    columns = zip(*(label.split()[::-1] for label in labels), strict=False)
    shared = [words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns)][::-1]
    endings = (" ".join(shared[i:]) for i in range(len(shared)) if vocabulary.variable(shared[i]))
    ending = next(endings, "") if len(labels) > 1 else ""
    return ending if ending not in labels and any(dates.days_in(fold(ending))) else ""


def _by_group(labels: list[str]) -> Labels:
    """Labels such as `Male Malays`, if several groups each have both sexes, and perhaps a total."""
    sexes, rests = zip(*map(_without_sex, labels), strict=True)
    groups = [_without_both(rest) for rest in rests]
    men, women = ({x for x, own in zip(groups, sexes, strict=True) if own == sex} for sex in _SEXES)
    if len(men) < 2 or not men == women == set(groups):
        return {}
    return {"sex": [sex or "Total" for sex in sexes], "rest": list(map(_tidy, groups))}


def split_labels(labels: list[str], *, heading: bool, sexed: bool = False) -> Labels:
    """The labels of each thing that some labels tell, the `rest` last; nothing if they tell one.

    Labels down the rows are split only into a year and its part, or into a sex and an age, or
    a group. The last is not done if the table is `sexed` by another column.
    """
    if heading and (ending := _dated_ending(labels)):
        short = [label.removesuffix(ending).strip() for label in labels]
        parts = split_labels(short, heading=True) or {"rest": short}
        return {"ending": [ending] * len(labels)} | parts
    labels = _unbracketed(labels) if len(labels) <= 400 else labels
    plain = [label for label in labels if not total_or_unknown(label)]
    if not plain or len(labels) > 20_000 or all(map(kind, plain)):
        return {}
    if dates.part_of_year(plain[0]) and (parts := _by_part_of_year(labels)):
        return parts
    if any(map(dates.part_of_year, plain[:400])) and any(map(dates.period, plain[:400])):
        return {}
    parts = {}
    spans = all(re.fullmatch(r"\d{4} ?[-–/] ?\d\d", label) for label in plain)  # 2019-20
    stamped = vocabulary.says(plain[0], "published")
    if heading and not (spans or stamped) and all(map(dates.split_period, plain)):
        years = list(map(dates.split_period, labels))
        parts["year"] = [f"{x[0]}-{x[1]}".rstrip("-") if x else "Total" for x in years]
        labels = [x[2] if x else label for x, label in zip(years, labels, strict=True)]
    elif not heading and not any(_without_sex(label)[0] for label in plain[:400]):
        return {}
    sexes, rests = zip(*map(_without_sex, labels), strict=True)
    aged = common_kind(rests) == "age" or all(re.search(r"\d", x) for x in rests[:4] if x)
    both = {"female", "male"} <= set(sexes) and (heading or (aged and any(rests)))
    if both or (all(sexes) and (parts or (heading and common_kind(rests) == "age"))):
        parts["sex"] = [sex or "Total" for sex in sexes]
        labels = [
            _tidy(x if sex else _without_both(x)) for sex, x in zip(sexes, rests, strict=True)
        ]
    elif not heading and not sexed:
        return _by_group(labels)
    worded = {label for label in labels if label and label != "Total"}
    if "sex" in parts and len(worded) == 1 and vocabulary.variable(min(worded)):
        labels = [min(worded)] * len(labels)  # as in Total population, Male, Female
    return parts | {"rest": [label or "Total" for label in labels]} if parts else {}


def join_bounds(first: Column, last: Column) -> list[str]:
    """The age group of each label of `first`, if `last` has where it ends and the next begins."""
    bare = 3 < len(first.labels) <= 130 and all(x.isdecimal() and len(x) < 4 for x in first.labels)
    if not bare or len(last.labels) != len(first.labels) or not first.determines(last):
        return []
    rows = np.unique(first.codes, return_index=True)[1]
    ends = {int(x): last.labels[last.codes[at]] for x, at in zip(first.labels, rows, strict=True)}
    starts = sorted(ends)
    steps = {b - int(ends[a]) if ends[a].isdecimal() else None for a, b in pairwise(starts)}
    # Single ages beside their codes, which are one more, would pass for bounds too.
    if steps not in ({0}, {1}) or starts[-1] - starts[0] < len(starts) or starts[-1] > 130:
        return []
    groups = {a: f"{a}-{b - 1}" if b - a > 1 else str(a) for a, b in pairwise(starts)}
    oldest, top = starts[-1], ends[starts[-1]]
    closed = top.isdecimal() and oldest < int(top) < 99
    groups[oldest] = f"{oldest}-{int(top) - (steps == {0})}" if closed else f"{oldest}+"
    return [groups[int(label)] for label in first.labels]
