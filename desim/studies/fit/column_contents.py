"""What the cells of a log's column hold: dates, times of day, numbers or text."""

import re
from typing import NamedTuple

from desim.readers import decimals
from desim.readers.table import Table
from desim.studies.fit.header_words import DURATION, END, NOT_A_TIME, START, WHEN, has_word, stated_unit, words_of
from desim.studies.fit.stamps import DAY, Stamp, parse_stamp, spelled
from desim.text import quoted

_FIRST_DAYS = ((1899, 12, 30), (1899, 30, 12), (1899, 12, 31), (1899, 31, 12), (1900, 1, 1))
_FIRST_MIDNIGHT = re.compile(r"(?:1899-12-3[01]|1900-01-01)[ T]00:00")
SAMPLE = 200


class TimeCount(NamedTuple):
    """A way to write a date as a number, and the range in which such numbers lie."""

    name: str
    least: float
    most: float
    zero: float
    seconds: float

    def holds(self, cell: str) -> bool:
        return self.least < (decimals.finite(cell) or 0.0) < self.most


_EXCEL = TimeCount("Excel's day numbers", 2e4, 8e4, -25_569 * DAY, DAY)
_TIME_COUNTS = (
    _EXCEL,
    TimeCount("Unix times", 5e8, 5e9, 0.0, 1.0),
    TimeCount("Unix times in milliseconds", 5e11, 5e12, 0.0, 1e-3),
)


def count_of_time(table: Table, header: str) -> TimeCount | None:
    """Up to a tenth of the numbers may be slips."""
    numbers = [cell for cell in table.values(header) if decimals.finite(cell)]
    return next((kind for kind in _TIME_COUNTS if 10 * sum(map(kind.holds, numbers)) > 9 * len(numbers)), None)


def holds_dates(table: Table, header: str, kind: str) -> bool:
    if kind != "number" or stated_unit(table, header) or has_word(header, f"{DURATION} {NOT_A_TIME}"):
        return kind in ("stamp", "date")
    return has_word(header, " ".join((WHEN, *START, *END))) and count_of_time(table, header) is not None


def content(table: Table, header: str) -> str:
    """What most of its cells are: stamp (date and time), date, clock, number, or text."""
    position = table.headers.index(header)
    cells = [row.cells[position] for row in table.rows[:: len(table.rows) // SAMPLE + 1]]
    if not any(sign.isdigit() for cell in cells for sign in cell):  # The column may be sparse.
        cells = list(filter(None, table.cells(header)))[:SAMPLE]
    # Midnight on Excel's first day may be a time of day, but also stands for no date.
    kinds = [_kind(cell) for cell in cells if any(map(str.isdigit, cell)) and not _FIRST_MIDNIGHT.match(cell)]
    kind = max(dict.fromkeys(kinds), key=kinds.count, default="text")
    return "stamp" if kind == "date" and "stamp" in kinds else kind


def stamp_in(cell: str) -> Stamp | None:
    """Excel and Access write a bare time of day on the day from which they count."""
    stamp = parse_stamp(cell)
    if stamp and stamp.clock is not None and stamp.parts in _FIRST_DAYS:
        return stamp._replace(parts=None, is_unordered=False)
    return stamp


def _kind(cell: str) -> str:
    if stamp := stamp_in(cell):
        # A workbook's dates all come with the time 00:00.
        return "clock" if not stamp.parts else "stamp" if stamp.clock else "date"
    is_span = re.fullmatch(r"[>≥]? ?[-−]?[\d.,]+ ?(?:[^\W\d]+\.?,? ?|[\d:.,]+ ?)*+\+?|PT?\d\w+", cell[:60])
    return "number" if decimals.is_number(cell) or is_span else "text"


def rewrite_day_numbers(table: Table, kinds: dict[str, str]) -> None:
    """Beside a column of times of day, Excel's whole day numbers are its dates."""
    if not any(
        kind == "clock" or (has_word(each, "time") and not has_word(each, "date")) for each, kind in kinds.items()
    ):
        return
    for position, header in enumerate(table.headers):
        if kinds[header] != "number" or not has_word(header, "date datum") or count_of_time(table, header) != _EXCEL:
            continue
        days = {cell: float(cell) for cell in table.cells(header) if _EXCEL.holds(cell)}
        if days and all(day.is_integer() for day in days.values()):
            for row in table.rows:
                if day := days.get(row.cells[position]):
                    row.cells[position] = spelled(_EXCEL.zero + day * DAY).split()[0]
            kinds[header] = "date"
            table.notes.append(f"The numbers under {quoted(header)} were read as {_EXCEL.name}.")


def rewrite_clock_numbers(table: Table, kinds: dict[str, str]) -> None:
    """Beside `Start date`, the numbers under `Start time` are times of day: 0.75 of a day, or 1800."""
    dates = [set(words_of(header)) - {"date"} for header, kind in kinds.items() if kind == "date"]
    for position, header in enumerate(table.headers):
        words = set(words_of(header))
        if kinds[header] != "number" or "time" not in words or words == {"time"} or words - {"time"} not in dates:
            continue
        # `Repair time` or `Down time` is more likely a duration.
        if not has_word(header, f"{START[0]} {END[0]} opened reported closed restored restoration") or table.unit(
            header
        ):
            continue
        numbers = [decimals.finite(cell) for cell in table.values(header)]
        known = [number for number in numbers if number is not None]
        if all(0 <= each < 1 for each in known):
            seconds = {each: round(each * DAY) for each in known}
        elif all(each.is_integer() and 0 <= each <= 2400 and each % 100 < 60 for each in known) and max(known) > 99:
            seconds = {each: int(each // 100 * 3600 + each % 100 * 60) for each in known}
        else:
            continue
        for row, number in zip(table.rows, numbers, strict=True):
            if number is not None:
                clock = seconds[number]
                row.cells[position] = f"{clock // 3600:02}:{clock // 60 % 60:02}:{clock % 60:02}"
        kinds[header] = "clock"
        table.notes.append(f"The numbers under {quoted(header)} were read as times of day.")
