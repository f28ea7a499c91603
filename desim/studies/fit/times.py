"""A log's cells as seconds: durations, and moments counted from 1970."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from desim.errors import InputError, Problem
from desim.readers import decimals
from desim.readers.table import Table
from desim.studies.fit.column_contents import content, count_of_time, stamp_in
from desim.studies.fit.columns import Moment
from desim.studies.fit.header_words import stated_unit, unit_seconds
from desim.studies.fit.stamps import DAY, Stamp, parse_stamp, seconds_of
from desim.studies.fit.statuses import OPEN_WORDS
from desim.text import quoted

_NO_DATE = re.compile(r"9999-|.*[./]9999\b|0000-00-00|0001-01-01|1899-12-3[01]|1900-01-0[01]|1970-01-01[ T]00:00|0$")
_CLOCK_SPAN = re.compile(
    r"(?:(\d+) ?(?:days?|d),? ?|(\d+)\.(?=\d\d:\d\d:))?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?"
)
_SPAN_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?,? ?")
_EXAMPLE = "Write it like 2024-03-28 14:30."


class Time(NamedTuple):
    earliest: float
    is_date: bool  # With no time of day, so that it may be any moment of that day.

    @property
    def latest(self) -> float:
        return self.earliest + DAY * self.is_date

    @property
    def middle(self) -> float:
        return self.earliest + DAY / 2 * self.is_date


class _UnreadableError(Exception):
    """Its arguments are a cause and a fix."""


def is_blank(cell: str) -> bool:
    return not cell or decimals.is_missing(cell) or cell.lower().strip("()[].") in OPEN_WORDS


def span(cell: str, unit: float | None) -> tuple[float, bool] | None:
    """A duration, and whether it is in seconds, rather than a plain number with no known unit."""
    text = unicodedata.normalize("NFKC", cell).lower()
    if (number := decimals.finite(text)) is not None:
        return number * (unit or 1.0), unit is not None
    if clock := _CLOCK_SPAN.fullmatch(text):
        days, other_days, hours, minutes, seconds = (float((each or "0").replace(",", ".")) for each in clock.groups())
        total = (days + other_days) * DAY + 3600 * hours + 60 * minutes + seconds
        return (total / 60 if unit == 60 and clock[5] is None else total), True
    # Excel turns a duration of a day or more into a date early in 1900 unless its format is [h]:mm.
    if text.startswith("1900-01-") and (stamp := parse_stamp(text)) and stamp.parts:
        return stamp.parts[2] * DAY + (stamp.clock or 0.0), True
    text = re.sub(r"^p(?=\d+[dw]|t\d)(\d+[dw])?t?", lambda iso: iso[1] or "", text)
    parts = list(_SPAN_PART.finditer(re.sub(r"(?<=\dh)([0-5]\d)$", r"\1min", text)))
    units = [60.0 if part[2] == "m" else unit_seconds(part[2]) for part in parts]
    if not parts or not all(units) or not "".join(part[0] for part in parts).startswith(text):
        return None
    return sum(float(part[1].replace(",", ".")) * (each or 0) for part, each in zip(parts, units, strict=True)), True


class Calendar:
    """Reads the moments of one log, all in the same order of day and month."""

    def __init__(self, table: Table, moments: list[Moment], day_first: bool | None, unit: float | None) -> None:
        self._table, self._unit = table, unit
        self.notes: list[str] = []
        self.warnings: list[Problem] = []
        self.faults: dict[int, Problem] = {}  # By line.
        self.has_dates = True  # Otherwise its times are plain numbers.
        self.has_unit = True
        self.offset = 0.0  # Ahead of UTC, as of the last cell read.
        self._stamps: dict[str, Stamp | None] = {}
        self._first_lines: dict[str, int] = {}
        self._shares_date = len(moments) == 2 and moments[0].date_header == moments[1].date_header
        for header in {each: 0 for moment in moments for each in moment if each and content(table, each) != "number"}:
            is_clock = content(table, header) == "clock"
            for cell, row in zip(table.cells(header), table.rows, strict=True):
                if cell not in self._stamps and not is_blank(cell) and (is_clock or not _NO_DATE.match(cell)):
                    self._stamps[cell], self._first_lines[cell] = stamp_in(cell), row.line
        zoned = [stamp.offset is not None for stamp in self._stamps.values() if stamp and stamp.clock]
        self._has_zones = 2 * sum(zoned) >= len(zoned) > 0
        self._day_first = self._order(day_first)

    def _order(self, stated: bool | None) -> bool:
        dated = {cell: stamp for cell, stamp in self._stamps.items() if stamp and stamp.parts}
        unordered = {cell: stamp.parts for cell, stamp in dated.items() if stamp.parts and stamp.is_unordered}
        if self._table.sheet and 0 < len(unordered) < len(dated):
            cause = "some dates are Excel's own and others are text, as happens when Excel swaps days and months"
            self.warnings.append(Problem(cause, "Check the dates against their source.", self._table.file))
        by_day, by_month = (
            [cell for cell, parts in unordered.items() if 12 < parts[at] <= 31 and parts[3 - at] <= 12] for at in (1, 2)
        )
        agreeing, against = (by_day, by_month) if stated else (by_month, by_day)
        if stated is not None and len(against) > len(agreeing):
            cause = f"{quoted(against[0])} is no day of the calendar with its {'day' if stated else 'month'} first"
            fix = "Correct it, or check --day-first against --month-first."
            raise self._table.error(cause, fix, self._first_lines[against[0]])
        if stated is not None or not unordered:
            return bool(stated)
        if all(dated[cell].has_short_year for cell in unordered) and _years_come_first(list(unordered.values())):
            cell = next(iter(unordered))
            fix = "If so, write years with four digits. If not, add --day-first or --month-first."
            raise self._table.error(f"{quoted(cell)} may begin with its year", fix, self._first_lines[cell])
        fewer, more = sorted((by_day, by_month), key=len)
        if 10 * len(fewer) > len(more):  # Fewer than that are slips, whose rows are left out.
            other = f"{quoted(by_month[0])} on line {self._first_lines[by_month[0]]}"
            cause = f"{quoted(by_day[0])} has its day first, but {other} its month"
            raise self._table.error(cause, "Write all dates in one way.", self._first_lines[by_day[0]])
        if more:
            order = "day" if more is by_day else "month"
            self.notes.append(f"Dates were read {order} first, as {quoted(more[0])} must be.")
        elif doubtful := next((cell for cell, parts in unordered.items() if parts[1] != parts[2]), None):
            cause = f"the date {quoted(doubtful)} could be day-first or month-first"
            raise self._table.error(cause, "Add --day-first or --month-first.", self._first_lines[doubtful])
        return len(by_day) > len(by_month)

    def read(self, moment: Moment) -> list[Time | None]:
        """None where a cell is blank, or cannot be read and so is in `faults`."""
        found: list[tuple[float, float | None] | None] = []  # Each moment, and its time of day.
        if content(self._table, moment.header) == "number":
            numbers = list(self._numbers(moment.header))
            if not self.has_dates:
                return [None if each is None else Time(each, False) for each in numbers]
            found = [None if each is None else (each, each % DAY) for each in numbers]
        else:
            dates = self._table.cells(moment.date_header) if moment.date_header else [""] * len(self._table.rows)
            for cell, day, row in zip(self._table.cells(moment.header), dates, self._table.rows, strict=True):
                try:
                    found.append(self._seconds(cell, day, moment))
                except _UnreadableError as error:
                    self.faults.setdefault(row.line, Problem(*error.args))
                    found.append(None)
        no_time = (None, 0.0) if _is_midnight_a_filler([each[1] for each in found if each]) else (None,)
        return [Time(each[0], each[1] in no_time) if each else None for each in found]

    def _seconds(self, cell: str, day: str, moment: Moment) -> tuple[float, float | None] | None:
        if cell not in self._stamps:
            if self._shares_date or day not in self._stamps:
                return None
            cell, day = day, ""
        stamp, dated = self._stamps[cell], self._stamps.get(day)
        if stamp and not stamp.parts and dated:
            stamp = dated._replace(clock=stamp.clock, offset=stamp.offset)

        def unreadable(cause: str, fix: str) -> _UnreadableError:
            return _UnreadableError(f"{quoted(f'{day} {cell}'.strip())} under {moment} {cause}", fix)

        if not stamp or not stamp.parts:
            raise unreadable("has no date" if stamp else "is not a date" + " and time" * bool(day), _EXAMPLE)
        try:
            midnight = seconds_of(stamp.day(self._day_first))
        except (ValueError, OverflowError):
            order = f" with its {'day' if self._day_first else 'month'} first" if stamp.is_unordered else ""
            fix = "Correct it, or check --day-first against --month-first." if order else "Correct it."
            raise unreadable(f"is no day of the calendar{order}", fix) from None
        if stamp.clock and (stamp.offset is not None) != self._has_zones:
            cause = "has no time zone, though other times do" if self._has_zones else "has a time zone, unlike most"
            raise unreadable(cause, "Give all one, or none.")
        if self._has_zones and stamp.offset is not None:
            self.offset = stamp.offset
        return midnight + (stamp.clock or 0.0) - self.offset, stamp.clock

    def _numbers(self, header: str) -> Iterator[float | None]:
        cells, unit = self._table.values(header), self._unit or stated_unit(self._table, header)
        if kind := None if unit else count_of_time(self._table, header):
            zero, scale = kind.zero, kind.seconds
            self.notes.append(f"The numbers under {quoted(header)} were read as {kind.name}. If not, add --unit.")
        else:
            zero, scale, self.has_dates, self._unit = 0.0, unit or 0.0, False, unit
        for cell, row in zip(cells, self._table.rows, strict=True):
            if is_blank(cell) or (self.has_dates and cell == "0"):
                yield None
            elif (found := span(cell, scale or None)) and abs(found[0]) < 1e15 and (not kind or kind.holds(cell)):
                self.has_unit &= found[1]
                yield round(zero + found[0], 3) if self.has_dates else found[0]
            else:
                cause = f"{quoted(cell)} under {quoted(header)} is not a time"
                self.faults.setdefault(row.line, Problem(cause, "Correct it."))
                yield None

    def given(self, flag: str, text: str) -> float:
        """A moment that the user states, in the log's own terms. A bare date after --until means that day's end."""
        if not self.has_dates:
            if (found := span(text, self._unit)) and found[1] == self.has_unit:
                return found[0]
            raise InputError(Problem(f"{flag} {quoted(text)} is not a time like the log's", "Write a number."))
        stamp = parse_stamp(text)
        try:
            # Only the log's own dates can show in which order a user writes them.
            is_settled = any(each and each.is_unordered for each in self._stamps.values())
            if stamp and stamp.parts and (is_settled or not stamp.is_unordered):
                clock = (DAY if flag == "--until" else 0.0) if stamp.clock is None else stamp.clock
                return (
                    seconds_of(stamp.day(self._day_first))
                    + clock
                    - (self.offset if stamp.offset is None else stamp.offset)
                )
        except (ValueError, OverflowError):
            pass
        raise InputError(Problem(f"{flag} {quoted(text)} is not a clear date", _EXAMPLE))


def _is_midnight_a_filler(clocks: list[float | None]) -> bool:
    """Spreadsheets and databases give 00:00 to a bare date. That shows when it is far commoner than any other time."""
    counts = Counter(clock for clock in clocks if clock is not None)
    midnights = counts.pop(0.0, 0)
    return not counts or (midnights >= 5 * max(counts.values()) and 10 * midnights > len(clocks))


def _years_come_first(dates: list[tuple[int, int, int]]) -> bool:
    """Whether `24/03/28` and the like lie closer together if the first number is the year."""
    if not all(1 <= middle <= 12 and 1 <= year % 100 <= 31 for year, _, middle in dates):
        return False
    firsts, lasts = [first for _, first, _ in dates], [year for year, _, _ in dates]
    return max(firsts) - min(firsts) < max(lasts) - min(lasts)
