"""Which columns of a log hold what: by their headers, checked against their cells."""

from dataclasses import dataclass
from typing import NamedTuple

from desim.readers import decimals
from desim.readers.table import Table
from desim.studies.fit.column_contents import SAMPLE, content, holds_dates, rewrite_clock_numbers, rewrite_day_numbers
from desim.studies.fit.header_words import (
    DURATION,
    END,
    NOT_A_TIME,
    START,
    STATUS,
    UNITS,
    WEAK_DURATION,
    WHEN,
    has_word,
    stated_unit,
    words_of,
)
from desim.studies.fit.statuses import is_known_status
from desim.text import listed, quoted

_YES_OR_NO = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no", "y", "n", "x"}
_HOW = "Name a column of durations with --column, two of times with --start and --end, or one with --events."


class Moment(NamedTuple):
    """The column of a time, and the one that gives its date where that stands apart."""

    header: str
    date_header: str | None = None

    def __str__(self) -> str:
        return " with ".join(quoted(each) for each in (self.date_header, self.header) if each)


@dataclass(frozen=True)
class Layout:
    duration: str | None = None
    start: Moment | None = None
    end: Moment | None = None
    status: str | None = None


def find_layout(table: Table, column: str | None, start: str | None, end: str | None, events: str | None) -> Layout:
    if (events and (column or start or end)) or (column and end):
        raise table.error("the flags that name columns contradict each other", _HOW)
    kinds = {header: content(table, header) for header in table.headers}
    rewrite_day_numbers(table, kinds)
    rewrite_clock_numbers(table, kinds)
    dated = [header for header, kind in kinds.items() if holds_dates(table, header, kind)]
    status = _status(table, kinds)
    if events or (column and table.find(column) in dated and not start):
        return Layout(start=_dated(table.find(events or column or ""), kinds))
    first = table.find(start) if start else _by_words(table, START, END, kinds, "--start", bool(column))
    began = _dated(first, kinds) if first else None
    is_undated = began is not None and kinds[began.header] == "clock" and not began.date_header and not start
    if column:
        return Layout(table.find(column), None if is_undated else began, status=status)
    last = table.find(end) if end else _by_words(table, END, START, kinds, "--end", False)
    if first and not last and has_word(first, "off"):
        back = _counterpart(table, first)
        last = table.find(back) if back and kinds[back] == kinds[first] != "number" else None
    if last and not first and len(others := [each for each in dated if each != last]) == 1:
        began = Moment(first := others[0])
    durations = _durations(table, kinds, {first, last, status, *dated})
    # Bare dates, and bare clock times, say less than a stated duration.
    is_vague = is_undated or (began is not None and kinds[began.header] == "date")
    if began and last and first != last and (start or end or not durations or not is_vague):
        return Layout(None, began, _dated(last, kinds), status)
    if len(durations) == 1 and not end and not _may_be_events(table, durations[0]):
        return Layout(durations[0], None if is_undated else began, status=status)
    if not durations and not (start or end) and len(dated) == 1:
        clocks = [header for header, kind in kinds.items() if kind == "clock"]
        return Layout(start=Moment(clocks[0], dated[0]) if clocks and kinds[dated[0]] == "date" else Moment(dated[0]))
    if len(durations) == 1 and not end:
        raise table.error(f"{quoted(durations[0])} could hold durations, or the times of events", _HOW)
    cause = f"it is unclear which of the columns {listed(durations or table.headers)} to fit"
    raise table.error(cause, _HOW)


def _counterpart(table: Table, start: str) -> str | None:
    """`Time On` for `Time Off`. Alone, `on` says nothing, as in `Reported on`."""
    wanted = ["on" if word == "off" else word for word in words_of(start)]
    return next((header for header in table.headers if words_of(header) == wanted), None)


def _may_be_events(table: Table, header: str) -> bool:
    """Rising numbers under a bare `time` could as well be when things happened."""
    if not set(words_of(header)) - UNITS.keys() <= {"time", "times", "t"} or not has_word(header, "time times t"):
        return False
    numbers = [number for cell in table.values(header) if (number := decimals.finite(cell)) is not None]
    return len(numbers) > 5 and numbers == sorted(numbers)


def _status(table: Table, kinds: dict[str, str]) -> str | None:
    """A column of words, or of 0 and 1. Of several, the one with most words that are known."""
    known: dict[str, int] = {}
    for header in (each for each in table.headers if has_word(each, STATUS)):
        cells = table.cells(header)[: 10 * SAMPLE]
        coded = sum(cell not in ("0", "1", "0.0", "1.0") and any(map(str.isdigit, cell)) for cell in cells)
        count = sum(map(is_known_status, cells))
        is_named = has_word(header, "status статус") and kinds[header] in ("text", "number")
        # `State` may as well be Texas, and `Closed by` a person.
        is_plain = has_word(header, "censored observed") or {cell.lower() for cell in cells} & _YES_OR_NO
        if (is_named and not has_word(header, WHEN)) or (not coded and is_plain) or (count and kinds[header] == "text"):
            known[header] = count
    return max(known, key=lambda header: known[header], default=None)


def _by_words(
    table: Table,
    groups: tuple[str, ...],
    opposite: tuple[str, ...],
    kinds: dict[str, str],
    flag: str,
    is_optional: bool,
) -> str | None:
    for rank, words in enumerate(groups):
        # `Outage end` is an end, and `Down until` too.
        against = " ".join(opposite[: rank + (groups is START)])
        fitting = [
            header
            for header, kind in kinds.items()
            if has_word(header, words) and not has_word(header, f"{against} planned scheduled estimated due target")
            if kind in ("stamp", "date") or (kind != "text" and _may_be_time(table, header, rank))
        ]
        if sorted(kinds[each] for each in fitting) == ["clock", "date"]:
            fitting = [each for each in fitting if kinds[each] == "clock"]
        if len(fitting) > 1 and not is_optional:
            raise table.error(f"any of {listed(fitting)} could be the {flag[2:]}", f"Name one with {flag}.")
        if fitting:
            return table.find(fitting[0])
    return None


def _may_be_time(table: Table, header: str, rank: int) -> bool:
    """A number or a clock time under a vague header, such as `Down time`, is more likely a duration."""
    if rank == 0:
        return not has_word(header, f"{NOT_A_TIME} {DURATION} node bus km")
    partner = any(
        has_word(other, " ".join(START if has_word(header, END[1]) else END))
        for other in table.headers
        if other != header
    ) or (has_word(header, "off") and content(table, header) == "clock" and _counterpart(table, header) is not None)
    return (
        partner
        and not has_word(header, f"{NOT_A_TIME} {DURATION} from to node bus repair")
        and not stated_unit(table, header)
    )


def _dated(header: str, kinds: dict[str, str]) -> Moment:
    """Pairs a column of clock times with its column of dates, whichever of them was named."""
    other = {"clock": "date", "date": "clock"}.get(kinds[header])
    own = set(words_of(header)) - {"date", "time", "datum", "zeit", "uhrzeit", "day"}
    partners = [each for each, kind in kinds.items() if kind == other]
    alike = [each for each in partners if own & set(words_of(each))]
    if kinds[header] == "clock" and (len(alike) == 1 or len(partners) == 1):
        return Moment(header, (alike or partners)[0])
    return Moment(alike[0], header) if len(alike) == 1 else Moment(header)


def _durations(table: Table, kinds: dict[str, str], taken: set[str | None]) -> list[str]:
    has_dates = "date" in kinds.values() or "stamp" in kinds.values()
    numeric = [header for header, kind in kinds.items() if kind in ("number", "clock") and header not in taken]
    plausible = [header for header in numeric if not has_word(header, NOT_A_TIME) or len(kinds) == 1]
    tiers = (
        [header for header in numeric if has_word(header, DURATION)],
        [header for header in numeric if stated_unit(table, header) and not has_word(header, "day year week")],
        [
            each
            for each in plausible
            if has_word(each, WEAK_DURATION) and not (has_dates and words_of(each) == ["time"])
        ],
        [] if has_dates else plausible,
    )
    return [table.find(header) for header in next(filter(None, tiers), [])]
