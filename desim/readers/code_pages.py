"""Guessing a legacy code page.

Tables hold a few short names among many numbers, which is too little for a statistical detector. So the common
European code pages are tried against the alphabets of their languages.
"""

import re

_SIGNS = "\u00a0°²³µ§±×·€£©®–—‘’“”„«»…№"
_WESTERN = ("äöüß", "àâçéèêëîïôùûüœ", "áéíóúñü¿¡ºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöé", "æøåé", "áðéíóúýþæö")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
# In order of preference: the first wins a tie.
_LATIN_PAGES = {
    "cp1252": (*_WESTERN, "".join(_WESTERN[:3]) + "ãõåøæ"),
    "cp1250": _CENTRAL,
    "cp1254": ("çğıİöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp850": _WESTERN[:7],
    "mac_roman": _WESTERN[:7],
}
_CYRILLIC_PAGES = ("cp1251", "cp866", "koi8_r")
_COMMON_CYRILLIC = "оеаинтсрвлкмдпуія"
_CYRILLIC_WORD = re.compile("[А-ЯЁІЇЄҐЎ]*[а-яёіїєґў]*(?:[А-Я][а-яё]{2,})?|кВ[тА]?")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
# Half of these bytes are plain letters, so Japanese would pass for accented Latin.
_SHIFT_JIS_KANA = re.compile(rb"(?:\x83[\x40-\x96]){2}")


def guess_code_page(sample: bytes) -> str | None:
    """A Latin or Cyrillic code page that makes sense of the sample, if there is one."""
    words = [word for word in _WORD.findall(sample) if not word.isascii()][:500]
    letters = b"".join(words)
    high = sum(byte > 127 for byte in letters)
    fits = []
    # Latin alphabets put a few accents among plain letters; other scripts fill whole words.
    if high <= 0.7 * len(letters) and not _SHIFT_JIS_KANA.search(sample):
        fits += [(_latin_fit(words, page), page) for page in _LATIN_PAGES]
    if high > 1:
        fits += [(_cyrillic_fit(words, page), page) for page in _CYRILLIC_PAGES]
    if high == len(words):
        fits += [(_latin_fit(words, "cp1252") * 0.9, "cp1252")]  # Lone signs, such as € or °.
    score, page = max(fits, key=lambda fit: fit[0], default=(0, ""))
    return page if score >= 0.6 else None


def _cyrillic_fit(words: list[bytes], page: str) -> float:
    """The wrong page gives stray capitals and signs, and rare letters."""
    parts = re.split("[ \u00a0–—’]", b" ".join(words).decode(page, "replace"))
    texts = [text for part in parts if not (text := part.strip(_SIGNS)).isascii()]
    sound = [text for text in texts if _CYRILLIC_WORD.fullmatch(text)]
    if not sound or len(sound) < 0.8 * len(texts):
        return 0.0
    letters = "".join(sound)
    common = sum(letter in _COMMON_CYRILLIC for letter in letters.lower()) / len(letters)
    # Short names may be all rare letters, so a capital followed by small letters counts as evidence too.
    return min(common + 0.3 * sum(len(text) > 2 and text.istitle() for text in sound) / len(sound), 1.0)


def _latin_fit(words: list[bytes], page: str) -> float:
    return max(_fit(words, page, alphabet) for alphabet in _LATIN_PAGES[page])


def _fit(words: list[bytes], page: str, alphabet: str) -> float:
    """The share of the non-ASCII characters that belong to `alphabet`, less those that a wrong page gives away."""
    text = b" ".join(words).decode(page, "replace")
    known = {*alphabet, *alphabet.upper(), *_SIGNS}
    fitting = total = 0
    for before, letter, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if not letter.isascii():
            capital_inside = letter.isupper() and before.islower()
            sign_inside = not letter.isalpha() and letter not in "’–—\u00a0" and before.isalpha() and after.isalpha()
            fitting += letter in known and not capital_inside and not sign_inside
            total += 1
    return fitting / total if total and "\ufffd" not in text else 0.0


def likely_other_page(sample: bytes) -> str | None:
    """Good enough for a hint, but not to read by: short Chinese text also passes for Korean."""
    from charset_normalizer import from_bytes

    pages = ["cp1251", "cp1252", "cp1250", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
    lines = b"\n".join(line for line in sample.splitlines()[:-1] if not line.isascii()) or sample
    best = from_bytes(lines, cp_isolation=pages).best()
    return best.encoding if best else None
