"""The words of statistical tables: one file for each language, merged into one lookup."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

_PLAIN = str.maketrans(
    dict.fromkeys("¹²³⁴⁵⁶⁷⁸⁹⁰⁽⁾ºª°\0\u200b\ufeff")
    | dict.fromkeys("–—−‐‑~〜～", "-")
    | {"ø": "o", "ł": "l", "ı": "i", "đ": "d", "’": "'", "‘": "'"}
)
# Latin, Greek and Cyrillic only: Chinese, Japanese and Korean words run into their neighbours.
_LETTER = "[A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u024f\u0386-\u0481\u048a-\u052f]"
_has_letter = re.compile(_LETTER).search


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
    spaced = [re.escape(word) for word in ordered if _has_letter(word)]
    others = [re.escape(word) for word in ordered if not _has_letter(word)]
    whole = [rf"(?<!{_LETTER})(?:{'|'.join(spaced)})(?!{_LETTER})"] * bool(spaced)
    return f"(?:{'|'.join(whole + others) or '(?!)'})"


@lru_cache(maxsize=2**12)
def _compiled(words: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(any_of(list(words)))


class Words(NamedTuple):
    """Some folded words. Only those that a text contains are compiled, which saves much time."""

    words: tuple[str, ...]

    @property
    def pattern(self) -> str:
        """A regular expression for any of them."""
        return any_of(list(self.words))

    def within(self, text: str) -> re.Pattern[str]:
        """What finds them in this folded text."""
        return _compiled(tuple([word for word in self.words if word in text]))

    def search(self, text: str) -> re.Match[str] | None:
        """The first of them in a text."""
        return self.within(text).search(text)

    def finditer(self, text: str) -> Iterator[re.Match[str]]:
        """Each of them in a text."""
        return self.within(text).finditer(text)

    def sub(self, new: str, text: str) -> str:
        """The text with each of them replaced."""
        return self.within(text).sub(new, text)


@cache
def pattern(table: str, *keys: str, shortest: int = 1) -> Words:
    """The words of some keys, in all languages. Short words can be left out."""
    words = (
        word
        for language in languages().values()
        for key in keys
        for word in listed(language.get(table, {}).get(key, ""))
        if len(word) >= shortest or (len(word) > 1 and not _has_letter(word))
    )
    return Words(tuple(dict.fromkeys(words)))
