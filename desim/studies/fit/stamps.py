"""Dates and times of day in the usual spellings. Nothing is filled in or swapped to make a cell fit."""

import re
import unicodedata
from datetime import date, datetime, timedelta
from typing import NamedTuple

DAY = 86_400.0
_MONTH_NAMES = (
    "january januar janvier enero gennaio январь января",
    "february februar février febrero febbraio февраль февраля",
    "march märz mrz mars marzo март марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maggio май мая",
    "june juni juin junio giugno июнь июня",
    "july juli juillet julio luglio июль июля",
    "august août agosto август августа",
    "september septembre septiembre settembre сентябрь сентября",
    "october oktober octobre octubre ottobre октябрь октября",
    "november novembre noviembre ноябрь ноября",
    "december dezember décembre diciembre dicembre декабрь декабря",
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "est": -5}
_ZONES |= {"edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONE = rf"(?: ?(?P<zone>{'|'.join(_ZONES)})\b)?(?: ?(?P<sign>[+-])(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?(?![\d./-]))?"
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\b\.?)"
_TIMES = (
    re.compile(
        rf"(?:(?<=\d)[t_]|(?<![\d:]))(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?(?![\d:])"
        rf"{_HALF}?(?: ?(?:uhr|hrs?|h)\b)?{_ZONE}"
    ),
    re.compile(rf"(?<= )(?P<h>\d\d?)[.h](?P<m>\d\d)(?:\.(?P<s>\d\d))?{_HALF}?{_ZONE}$"),
    re.compile(rf"(?<![\d:.])(?P<h>\d\d?){_HALF}{_ZONE}"),
    re.compile(
        rf"(?:(?<=^\d{{8}})[t ]?|(?<=\d[./-]\d\d)[t ]|(?<=[./-]\d{{4}}) )(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?{_ZONE}$"
    ),
)
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|at|of|de|um|г)\b|(?<=\d)(?:st|nd|rd|th)\b"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_PART = re.compile(r"\d+|[^\W\d_]+")
_DATE_SIGNS = re.compile(r"[\w ,./'-]*")


class Stamp(NamedTuple):
    """`parts` is year, month and day; or, where `is_unordered`, the year and then the other two as written."""

    parts: tuple[int, int, int] | None
    is_unordered: bool
    clock: float | None  # Seconds since midnight.
    offset: float | None  # Seconds ahead of UTC.
    has_short_year: bool = False

    def day(self, day_first: bool) -> date:
        """Raises ValueError if there is no such day."""
        assert self.parts
        year, first, second = self.parts
        return date(year, second, first) if self.is_unordered and day_first else date(year, first, second)


def parse_stamp(cell: str) -> Stamp | None:
    """A date, a time of day, or both."""
    if len(cell) > 80:
        return None
    plain = unicodedata.normalize("NFKC", cell).lower()
    text, clock, offset = " ".join(plain.replace("−", "-").replace("–", "-").split()), None, None
    if match := next(filter(None, (form.search(text) for form in _TIMES)), None):
        found = match.groupdict()
        if (clock := _clock(found)) is None:
            return None
        text, offset = f"{text[: match.start()]} {text[match.end() :]}", _offset(found)
    text = _FILLER.sub(" ", re.sub("[年月日]", " ", text))
    if not _DATE_SIGNS.fullmatch(text):
        return None
    parts = _PART.findall(text)
    if not parts:
        return None if clock is None else Stamp(None, False, clock, offset)
    if len(parts) == 1 and (compact := _COMPACT.fullmatch(parts[0])):
        parts = list(compact.groups())
    stamp = _date(parts) if len(parts) == 3 else None
    return stamp._replace(clock=clock, offset=offset) if stamp else None


def _clock(found: dict[str, str | None]) -> float | None:
    hours, minutes, seconds = (float((found.get(key) or "0").replace(",", ".")) for key in "hms")
    if half := found.get("half"):
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half == "p" else 0)
    clock = 3600 * hours + 60 * minutes + seconds
    return clock if minutes < 60 and seconds < 61 and clock <= DAY else None


def _offset(found: dict[str, str | None]) -> float | None:
    if found["sign"]:
        return (-1 if found["sign"] == "-" else 1) * (3600.0 * int(found["zh"] or 0) + 60 * int(found["zm"] or 0))
    return 3600.0 * _ZONES[found["zone"]] if found["zone"] else None


def _date(parts: list[str]) -> Stamp | None:
    numbers = [part for part in parts if part.isdecimal()]
    if len(numbers) == 3 and len(parts[0]) == 4:
        return Stamp((int(parts[0]), int(parts[1]), int(parts[2])), False, None, None)
    if len(numbers) == 3 and len(parts[2]) in (2, 4) and max(map(len, parts[:2])) <= 2:
        return Stamp((_year(parts[2]), int(parts[0]), int(parts[1])), True, None, None, len(parts[2]) == 2)
    if len(numbers) != 2 or not (month := _month(next(part for part in parts if not part.isdecimal()))):
        return None
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return Stamp((_year(year), month, int(day)), False, None, None) if len(year) in (2, 4) and len(day) <= 2 else None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)


def _month(word: str) -> int | None:
    """A name, or three or more of its first letters where those fit one month only."""
    fitting = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return fitting[0] if len(fitting) == 1 and len(word) >= 3 else None


def seconds_of(day: date) -> float:
    return (day - date(1970, 1, 1)).days * DAY


def spelled(seconds: float) -> str:
    return (datetime(1970, 1, 1) + timedelta(seconds=round(seconds))).isoformat(" ", "minutes")
