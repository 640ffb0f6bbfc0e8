"""The words of statistical tables: one file for each language, merged into one lookup."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_PLAIN = str.maketrans(
    dict.fromkeys("¹²³⁴⁵⁶⁷⁸⁹⁰⁽⁾ºª°\0\u200b\ufeff")
    | dict.fromkeys("–—−‐‑~〜～", "-")
    | {"ø": "o", "ł": "l", "ı": "i", "đ": "d", "’": "'", "‘": "'"}
)
# Latin, Greek and Cyrillic only: Chinese, Japanese and Korean words run into their neighbours.
_LETTER = "[A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u024f\u0386-\u0481\u048a-\u052f]"


@lru_cache(maxsize=2**16)
def fold(text: str) -> str:
    """Text as words are compared: no letter case, accents or raised marks, and single spaces."""
    text = text.casefold()
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text.translate(_PLAIN))
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))
    return " ".join(re.sub(r"(?<=\S)_", " ", text).split())


@cache
def languages() -> dict[str, dict[str, Any]]:
    """Each language's tables, English first."""
    paths = [path for path in files(__name__).iterdir() if path.name.endswith(".toml")]
    paths.sort(key=lambda path: (path.name != "en.toml", path.name))
    return {path.name[:-5]: tomllib.loads(path.read_text("utf-8")) for path in paths}


def listed(text: str) -> list[str]:
    """The words of one entry."""
    return [word for word in map(fold, text.split(",")) if word]


@cache
def meanings(table: str) -> dict[str, str]:
    """The key under which each word of a table stands. The first language to have it wins."""
    return {
        word: key
        for language in reversed(languages().values())
        for key, text in language.get(table, {}).items()
        for word in listed(text)
    }


@cache
def months() -> dict[str, int]:
    """The number of each month's name."""
    return {
        word: number
        for language in reversed(languages().values())
        for number, text in enumerate(language.get("calendar", {}).get("months", "").split(";"), 1)
        for word in listed(text)
    }


def any_of(words: list[str]) -> str:
    """A regular expression for any of some folded words, as whole words, the longest first."""
    ordered = sorted(set(words), key=lambda word: (-len(word), word))
    spaced = [re.escape(word) for word in ordered if re.search(_LETTER, word)]
    others = [re.escape(word) for word in ordered if not re.search(_LETTER, word)]
    whole = [rf"(?<!{_LETTER})(?:{'|'.join(spaced)})(?!{_LETTER})"] * bool(spaced)
    return f"(?:{'|'.join(whole + others) or '(?!)'})"


@cache
def pattern(table: str, *keys: str, shortest: int = 1) -> re.Pattern[str]:
    """What finds the words of some keys in folded text. Short words can be left out."""
    words = [
        word
        for language in languages().values()
        for key in keys
        for word in listed(language.get(table, {}).get(key, ""))
        if len(word) >= (shortest if re.search(_LETTER, word) else min(shortest, 2))
    ]
    return re.compile(any_of(words))
