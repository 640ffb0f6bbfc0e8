"""What a heading or a label means, by the words in `lexis/_core/words`."""

import re
import unicodedata
from functools import lru_cache

from lexis._core import words
from lexis._core.words import fold

_INVISIBLE = dict.fromkeys([0, 0x200B, 0xFEFF])
TOTAL, UNKNOWN = "<total>", "<unknown>"
BLANK = "(blank)"  # the label of a row that has none
MISSING = {"", ":", "…", *("." * n for n in range(1, 8)), "na", "n/a", "#n/a", "nan", "null"}
_FOOTNOTE = re.compile(
    r"(\s*+(\*|:|\([^()]*\)|\[[^][]*\]|（[^（）]*）|\b\d\)|(?<=[^\W\d]{3})\d))+$"
)
_CODED = re.compile(r"([^\s:]+): (.+)")
_BETWEEN = re.compile(r"\s*[/|\\]\s*|(?<=\D{3})(?: - |-(?=[A-Z]))(?=\D{3})")  # two languages
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=\w)\.(?=\w)")
_HOLDINGS = ("deaths", "population", "births", "immigrants", "emigrants", "exposure")


def clean(label: object) -> str:
    """A label as text, with single spaces, and a whole number without its `.0`."""
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    return " ".join(unicodedata.normalize("NFC", str(label)).translate(_INVISIBLE).split())


def key(label: object) -> str:
    """A label as it is compared: lower case, with spaces for underscores."""
    return " ".join(clean(label).casefold().replace("_", " ").split())


def coded(label: str) -> tuple[str, str] | None:
    """The two parts of SDMX's `code: name`."""
    match = _CODED.fullmatch(label)
    return (match[1], match[2]) if match else None


def unmarked(label: str) -> str:
    """A label without a footnote's mark or a remark in brackets at its end."""
    return _FOOTNOTE.sub("", label[:200]) or label[:200]


@lru_cache(maxsize=2**16)
def spellings(label: str) -> tuple[str, ...]:
    """A label, then without its footnote or its code, then in each of two languages."""
    label, plain = label[:200], unmarked(label)
    parts = (coded(plain) or ())[::-1] or _BETWEEN.split(plain)
    return tuple(dict.fromkeys([label, plain, *(parts if len(parts) == 2 else ())]))


def spaced(text: str) -> str:
    """`PopMale` and `age.group` as separate words."""
    return _HUMP.sub(" ", text)


@lru_cache(maxsize=2**16, typed=True)
def _look_up(table: str, label: object) -> str | None:
    known = words.meanings(table)
    found = (known.get(fold(x)) or known.get(fold(spaced(x))) for x in spellings(clean(label)))
    return next(filter(None, found), None)


def role(heading: object) -> str | None:
    """What a whole heading says that its column holds."""
    found = _look_up("headings", heading)
    if found in ("age", "sex", "count") and is_derived(str(heading)):  # as in "Value (%)"
        return None
    return "age" if found == "age_group" else found


def label_word(label: object) -> str | None:
    """The key of a whole label in the table of labels, such as `female`, `lower` or `total`."""
    return _look_up("labels", label)


@lru_cache(maxsize=2**16, typed=True)
def says(text: str, *keys: str, table: str = "phrases") -> bool:
    """Whether a word of these keys stands anywhere in a text."""
    shortest = 1 if table == "phrases" else 3
    return bool(words.pattern(table, *keys, shortest=shortest).search(fold(spaced(text))))


@lru_cache(maxsize=2**16, typed=True)
def total_or_unknown(label: object) -> str | None:
    """TOTAL or UNKNOWN, if the whole label is one."""
    word = words.meanings("labels").get(fold(clean(label)).rstrip(":")) or label_word(label)
    if word == "both" and (len(str(label)) == 1 or role(label) == "count"):
        return None  # "T" and "persons" are totals only among the sexes
    return {"total": TOTAL, "both": TOTAL, "unknown": UNKNOWN}.get(word or "")


def sex(label: object) -> str | None:
    """`female` or `male`, if the whole label is one."""
    word = label_word(label)
    return word if word in ("female", "male") else None


@lru_cache(maxsize=2**16, typed=True)
def sex_within(text: str) -> str | None:
    """The sex that some words name: `female`, `male`, TOTAL for both, or UNKNOWN."""
    named = [each for each in ("female", "male") if says(text, each, table="labels")]
    if found := sex(text) or (named[0] if len(named) == 1 else None):
        return found
    if named or label_word(text) == "both" or says(text, "total", "both", table="labels"):
        return TOTAL
    return total_or_unknown(text) or (UNKNOWN if says(text, "unknown", table="labels") else None)


def variable(label: object) -> str | None:
    """The variable that a whole label names."""
    return "exposure" if says(str(label), "mean") else _look_up("variables", label)


def variables_within(text: str) -> list[str]:
    """The variables that a text speaks of."""
    if whole := variable(text):
        return [whole]
    if says(text, "net_migration", table="variables"):
        return ["net_migration"]
    return [name for name in _HOLDINGS if says(text, name, table="variables")]


@lru_cache(maxsize=2**16, typed=True)
def is_derived(text: str) -> bool:
    """Whether a heading or a unit is that of rates, shares or other figures made from counts."""
    per = rf"{words.pattern('phrases', 'per').pattern}\W*(one |a )?(1[ ,.']?0|{_amounts()})"
    return says(text, "not_counts") or bool(re.search(f"[%‰]|{per}", fold(text)))


def _amounts() -> str:
    return words.pattern("phrases", "hundreds", "thousands", "millions").pattern
