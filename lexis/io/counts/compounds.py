"""Labels that tell several things at once, such as `Males 2019`, `2020Q1` or `F 0-4`."""

import re

from lexis.io import vocabulary
from lexis.io.counts import dates
from lexis.io.counts.labels import age, common_kind, kind
from lexis.io.vocabulary import label_word, special

Labels = dict[str, list[str]]  # by what they tell
_WORD = re.compile(r"[^\W\d_]+")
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
    for size in () if special(label) or age(label) else (3, 2, 1):
        for i in range(len(words) - size + 1):
            if label_word(" ".join(words[i : i + size])) in ("total", "both"):
                return " ".join(words[:i] + words[i + size :]).strip(_EDGES)
    return label


def _tidy(label: str) -> str:
    return " ".join(re.sub(r"\s*[_;!]\s*", " ", label).split()).strip(_EDGES) or "Total"


def split_labels(labels: list[str], *, heading: bool) -> Labels:
    """The labels of each thing that some labels tell, the `rest` last; nothing if they tell one.

    Labels down the rows are split only into a year and its part, or into a sex and an age.
    """
    telling = [label for label in labels if not special(label)]
    if not telling or len(labels) > 20_000 or all(map(kind, telling)):
        return {}
    if dates.part_of_year(telling[0]) and (parts := _by_part_of_year(labels)):
        return parts
    parts = {}
    spans = all(re.fullmatch(r"\d{4} ?[-–/] ?\d\d", label) for label in telling)  # 2019-20
    if heading and not spans and all(map(dates.split_period, telling)):
        years = list(map(dates.split_period, labels))
        parts["year"] = [f"{x[0]}-{x[1]}".rstrip("-") if x else "Total" for x in years]
        labels = [x[2] if x else label for x, label in zip(years, labels, strict=True)]
    elif not heading and not any(_without_sex(label)[0] for label in telling[:400]):
        return {}
    sexes, rests = zip(*map(_without_sex, labels), strict=True)
    aged = common_kind(rests) == "age" or all(re.search(r"\d", x) for x in rests[:4] if x)
    if ({"female", "male"} <= set(sexes) and (heading or (aged and any(rests)))) or (
        parts and all(sexes)
    ):
        parts["sex"] = [sex or "Total" for sex in sexes]
        labels = [
            _tidy(x if sex else _without_both(x)) for sex, x in zip(sexes, rests, strict=True)
        ]
    worded = {label for label in labels if label and label != "Total"}
    if "sex" in parts and len(worded) == 1 and vocabulary.variable(min(worded)):
        labels = [min(worded)] * len(labels)  # as in Total population, Male, Female
    return parts | {"rest": [label or "Total" for label in labels]} if parts else {}
