"""Ages in words that we do not know, told by their numbers and by how they follow one another."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from lexis._core.ages import age_label, age_signs, parse_age
from lexis.io.labels.kinds import OPEN_ENDED, age, total_or_unknown_within
from lexis.io.labels.vocabulary import coded, is_derived, says, total_or_unknown

Group = tuple[int, float]
_WORD = re.compile(r"[^\d\s<>≥≤+-]+")
_SORTED = re.compile(r"(\d\d|[A-Za-z])[._)] ?(.+)")
_ENDING = re.compile(r" - [^\W\d]\D*$")  # where all labels have it, its dash opens no group


def is_summary(label: str) -> bool:
    """Whether a label among ages heads other figures, such as the median age."""
    return says(label, "summary", table="ages") or is_derived(label)


def _by_pattern(labels: list[str]) -> dict[str, Group]:
    """The ages that are left once the words which many labels share are taken away."""
    texts = {label: (coded(label) or ("", label))[1] for label in labels}
    endings = {"".join(_ENDING.findall(text)) for text in texts.values()}
    ending = endings.pop() if len(endings) == 1 else ""
    texts = {label: re.sub(r"(?<=\d)p$", "+", text) for label, text in texts.items()}  # Pop85p
    texts = {label: age_signs(text.removesuffix(ending)) for label, text in texts.items()}
    shared = Counter(word for text in texts.values() for word in set(_WORD.findall(text)))
    found = {}
    for label, text in texts.items():
        text = _WORD.sub(lambda match: " " if shared[match[0]] > 2 else match[0], text)
        text = re.sub(r"(?<=\d) +(?=\d)", "-", " ".join(text.split()))
        if (group := parse_age(text.lstrip("- "))) and group[0] <= 150:
            found[label] = group
    return found


def _at_the_ends(label: str, groups: list[Group]) -> Group | None:
    """An odd label with one number is the first or the last group, if it joins the others."""
    numbers = [int(number) for number in re.findall(r"\d+", (coded(label) or ("", label))[1])]
    closed = [(start, width) for start, width in groups if width < np.inf]
    if len(set(numbers)) != 1 or len(closed) < 2:
        return None
    number, first, end = numbers[0], min(closed)[0], int(max(map(sum, closed)))
    if number > 0 and number in (first, first - 1):
        return 0, float(first)
    beyond = says(label, "above", table="ages") or ">" in label
    if len(closed) == len(groups) and (number == end or (beyond and number == end - 1)):
        return end, np.inf
    inside = first - 1 <= number < end and not any(a <= number < a + w for a, w in closed)
    return (number, 1.0) if inside else None


def _without_shared_ends(groups: dict[str, Group]) -> dict[str, Group]:
    """`0-5, 5-10` leaves each last number to the next group."""
    ranges = sorted({group for group in groups.values() if 1 < group[1] < np.inf and group[0]})
    starts = {start for start, _ in groups.values()}
    shared = sum(start + width - 1 in starts for start, width in ranges)
    inclusive = any(start + width in starts for start, width in ranges if width > 2)
    singles = sum(width == 1 for _, width in groups.values())  # of which these could be sums
    if shared < max(2, len(ranges) - 1) or inclusive or singles > len(ranges):
        return groups
    return {
        label: (start, width - (len(re.findall(r"\d+", label)) > 1 and 1 < width < np.inf))
        for label, (start, width) in groups.items()
    }


def _from_starts(groups: dict[str, Group]) -> dict[str, Group]:
    """`0, 1, 5, 10` are the first ages of groups, of which the last is open."""
    starts = sorted({start for start, _ in groups.values()})
    single = all(width == 1 or start == starts[-1] for start, width in groups.values())
    steps = set(np.diff([start for start in starts if start >= 5]).tolist())
    if not (single and len(starts) >= 6 and steps in ({5}, {10}) and starts[0] % 5 == 0):
        return groups
    widths = {a: float(b - a) for a, b in pairwise([*starts, np.inf])}
    return {label: (start, widths[start]) for label, (start, _) in groups.items()}


def _follow_on(groups: list[Group]) -> bool:
    """Whether groups are ages and not numbered things: no gap, and wide or very many."""
    ends = {start + width for start, width in groups} | {min(groups)[0]}
    lifelike = any(width > 1 for _, width in groups) or (
        len(groups) > (10 if min(groups)[0] == 0 else 50) and min(groups)[0] != 1
    )
    return lifelike and all(start in ends for start, _ in groups)


def behind_keys(labels: list[str]) -> dict[str, str]:
    """The ages of labels such as `07_30 a 34`, whose first part only puts them in order."""
    found = [_SORTED.fullmatch(label) for label in labels if label and not total_or_unknown(label)]
    texts = {match[0]: match[2] for match in found if match}
    if len(texts) < max(len(found), 4) or len({match[1] for match in found if match}) < len(texts):
        return {}
    own = list(texts.values())
    if all(map(str.isdecimal, own)) or share_of_ages(own) < 0.8:
        return {}
    guessed = guess_ages(own)
    return {label: guessed.get(text, text) for label, text in texts.items()}


def guess_ages(labels: list[str]) -> dict[str, str]:
    """What labels stand for, where that is not what they say by themselves."""
    if len(labels) <= 600 and (keyed := behind_keys(labels)):
        return keyed
    labels = [x for x in labels if x and not total_or_unknown_within(x) and not is_summary(x)]
    if len(labels) > 600 or any(says(x, "shorter", table="ages") for x in labels if not age(x)):
        return {}
    known = {label: group for label in labels if (group := age(label))}
    if OPEN_ENDED in known.values():
        return {}
    first = min(known.values(), default=(0, 1))
    youngest = [x for x in known if known[x] == first and re.fullmatch(r"\d+ ?-", x)]
    if youngest and any(start == first[0] + 1 for start, _ in known.values()):
        return {youngest[0]: f"0-{first[0]}"}  # 12- before 13 is 12 or younger
    groups = known | (_by_pattern([x for x in labels if x not in known]) if labels else {})
    if len(groups) > len(known) and not _follow_on(
        [*_from_starts(_without_shared_ends(groups)).values()]
    ):
        ends = {
            x: g for x in labels if x not in groups and (g := _at_the_ends(x, [*groups.values()]))
        }
        groups = groups if ends and _follow_on([*groups.values(), *ends.values()]) else known
    groups = _from_starts(_without_shared_ends(groups))
    odd = [label for label in labels if label not in groups]
    for label in odd if len(odd) <= 3 else ():
        if group := _at_the_ends(label, list(groups.values())):
            groups[label] = group
    return {
        label: age_label(*group) for label, group in groups.items() if group != known.get(label)
    }


def share_of_ages(labels: list[str]) -> float:
    """The part of some labels that are ages, by their words or by their pattern."""
    labels = [x for x in labels if x and not total_or_unknown_within(x) and not is_summary(x)]
    if len(labels) > 600 or not any(re.search(r"\d", label) for label in labels):
        return 0.0
    guessed = guess_ages(labels)
    return sum(label in guessed or age(label) is not None for label in labels) / len(labels)
