"""Which code page text that is not Unicode is in, by which gives the most plausible words."""

import re
from itertools import islice

_SAMPLE_WORDS = 2000
# The second byte of an eastern character may be any from @ on.
_WORD_END = re.compile(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+")
# For each language, what its words may hold beside plain letters, and where.
_WESTERN = (
    "[àâçéêëîïôûüœÿ]|è(?=[^aeiouy]{1,3}[eèé]|s$|$)|ù$",  # French
    "[äöüßé]",
    "[áéíóúüñ]",
    "[áàâçéêíóôúü]|ã(?=[oesin]|$)|õ(?=e)",  # Portuguese
    "[àèéìòóù]$",  # Italian
    "[àçéíïòóúü·]|è(?![aeiou])",  # Catalan
    "[åæøéóòô]",
    "[åäöéšž]",
    "[áéíóúýæöø]|(?<=[^\\Wbcdhjklmnpstv])ð|(?<=[^l])ð(?=[aiu])|þ(?=[aeiouyáéíóúýæörvj])",
    "[äöüšž]|(?<!^n)õ|õ(?=[^ki])",  # Estonian
    "[ëïéöüç]",  # Dutch and Albanian
)
_CENTRAL = (
    "[ąćęłńóśźż]",
    "[áčďéěíňóřšťúůýž]",
    "[áäčďéíĺľňóôŕšťúýž]",
    "[áéíóöőúüű]",
    "[čćđšž]",
    "[ăâîşţ]",
)
_LATIN = {
    "cp1250": _CENTRAL,
    "cp1254": ("[âçğıîöşüû]",),
    "cp1257": ("[ąčęėįšųūž]", "[āčēģīķļņšūž]"),
    "iso8859-2": _CENTRAL,
}
# Common headings whose bytes would also pass for words of another language.
_HEADINGS = re.compile(
    r"věk\w*|počet|nő|nők|férfiak|moški|ženske|občina|općina|vârst[ăa]|bărbaţi|yaş|kadın|yıl"
    r"|amžius|mirę|mirusieji|vīrieši|miruš\w+|kopā|mężczyźni"
)
_GREEK = re.compile(r"(?=.*[Ά-Ώάέήίόύώ])[Α-ΩΆ-Ώ]?[ά-ρσ-ώΐ]*[αεηιουωάέήίόύώνς]|[Α-Ω]*[ΑΕΗΙΟΥΩΝΣ]")
_CYRILLIC = re.compile(r"[А-ЯЁЄІЇҐЎЈЉЊЋЂЏ]?[а-яёєіїґўјљњћђџѓќ]*|[А-ЯЁЄІЇҐЎЈЉЊЋЂЏ]+")
_UNSPOKEN = re.compile(r"^[ьыъ]|[аеиоуыэюяьъй][ьыъ]|[б-джзк-нп-тф-щ](й|[б-джзк-нп-тф-щ]{4})")
# The lead bytes of each standard's everyday characters, and characters common in tables.
_EASTERN = {
    "gb18030": (
        rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
        "年龄岁性别男女人口数死亡出生合计总地区省市县份以上",
    ),
    "cp932": (
        rb"[\x81-\x83\x88-\x98].",
        "年齢歳性別男女人口数死亡者出生総合計都道府県市区町村以上のびと",
    ),
    "cp949": (
        rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
        "연령나이세성별남여자인구수사망출생합계전국시도년점상명",
    ),
    "big5": (rb"[\xa1-\xc6].", "年齡歲性別男女人口數死亡出生合計總地區縣市度以上"),
    "euc_jp": (
        rb"[\xa1-\xa5\xb0-\xcf][\xa1-\xfe]",
        "年齢歳性別男女人口数死亡者出生総合計都道府県市区町村以上のびと",
    ),
}


def _words(data: bytes) -> list[bytes]:
    """The first distinct words that have a byte beyond ASCII, as any code page would split them."""
    words: dict[bytes, None] = {}
    position = 0
    for high in islice(re.finditer(rb"[\x80-\xff]+", data), 20 * _SAMPLE_WORDS):
        if high.start() >= position and len(words) < _SAMPLE_WORDS:
            before = data[max(position, high.start() - 30) : high.start()]
            start = high.start() - len(before) + len(before.rstrip(bytes(range(65, 123))))
            word = _WORD_END.match(data, high.start(), high.start() + 400)
            position = word.end() if word else high.end()
            words[data[start:position]] = None
    return list(words)


def _texts(words: list[bytes], encoding: str) -> list[str]:
    """The words in a code page, without punctuation, and without signs such as ² at their end."""
    text = b" ".join(words).decode(encoding, "replace")
    parts = re.split(r"[\0-@\[-`{-~\xa0–—‘’´“”„«»…•№]+", text)
    parts = [re.sub(r"^[£¿¡§©±€°µ×]+|[¹²³°ºª®™‰†‡€½]+$", "", part) for part in parts]
    return [part for part in parts if not part.isascii()]


def _fits(word: str, language: str) -> bool:
    lower = word.replace("İ", "i").lower()
    rest = re.sub(language, "", lower)
    cased = word.isupper() or not any(c.isupper() and not c.isascii() for c in word[1:])
    plain = len(word) < 3 or any(map(str.isascii, word))
    return rest.isascii() and cased and plain


def _latin(words: list[bytes]) -> tuple[str, float]:
    """The best code page for Latin letters, and the share of words that it gets wrong.

    Western tables name places in many languages at once. Another page must do better with one.
    """

    def misfits(encoding: str, languages: tuple[str, ...]) -> float:
        texts = _texts(words, encoding)
        wrong = sum(not any(_fits(text, language) for language in languages) for text in texts)
        return wrong - sum(bool(_HEADINGS.fullmatch(text.lower())) for text in texts) / 2

    scores = [("cp1252", misfits("cp1252", _WESTERN))]
    scores += [(page, misfits(page, (x,))) for page, languages in _LATIN.items() for x in languages]
    page, wrong = min(scores, key=lambda score: score[1])
    return page, wrong / len(words)


def _is_odd(word: str) -> bool:
    """Whether Cyrillic letters could hardly be spoken."""
    return bool(_UNSPOKEN.search(word.lower()))


def _alphabet(words: list[bytes]) -> tuple[str, float]:
    """The best code page for Cyrillic or Greek, and the share of words that it gets wrong."""
    letters = b"".join(words)

    def commonness(encoding: str) -> float:
        text = letters.decode(encoding, "replace")
        common = "αοιετσνηρςάέίό" if encoding == "cp1253" else "оеаинтсрвл"
        return sum(text.count(c) + 0.8 * text.count(c.upper()) for c in common)

    def misfits(encoding: str, word: re.Pattern[str]) -> float:
        texts = _texts(words, encoding)
        return sum(not word.fullmatch(text) or _is_odd(text) for text in texts) / len(words)

    page = max(("cp1251", "koi8-r", "cp866"), key=commonness)
    greek = misfits("cp1253", _GREEK)
    if greek < 0.3 and commonness("cp1253") > commonness(page):
        return "cp1253", greek
    return page, misfits(page, _CYRILLIC)


def _eastern(words: list[bytes], encoding: str) -> tuple[int, float]:
    """How many characters are common in tables, and the share of all that are in everyday use."""
    everyday, headings = _EASTERN[encoding]
    text = re.sub(r"[\0-\x7f]", "", b" ".join(words).decode(encoding, "replace"))
    if text.count("\ufffd") > len(text) / 50:
        return 0, 0.0
    usual = sum(bool(re.fullmatch(everyday, c.encode(encoding, "replace"))) for c in text)
    return len(set(text) & set(headings)), usual / len(text)


def guess_code_page(data: bytes) -> str:
    """The likeliest code page of bytes that are not UTF-8."""
    words = _words(data)
    # Words of other scripts are runs of high bytes; accented Latin letters stand among plain ones.
    runs = re.findall(rb"[\x80-\x9f\xa1-\xff]+", b" ".join(words))
    in_runs = sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2
    page, wrong = _latin(words)
    other = _alphabet(words)
    if (in_runs and wrong > 0) or (
        wrong > 0.5 and other[1] == 0 and max(map(len, runs), default=0) > 1
    ):
        page, wrong = other
    scores = {encoding: _eastern(words, encoding) for encoding in _EASTERN}
    eastern = max(scores, key=lambda name: (scores[name][1] >= 0.7, *scores[name]))
    known, usual = scores[eastern]
    doubtful = wrong > 0 or (len(words) <= known and words == runs)
    if usual >= 0.7 and (known >= 3 or (known and doubtful) or (usual > 0.9 and wrong > 0.3)):
        return eastern
    return page
