"""A log of repairs or events, read into durations and moments."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from desim.errors import InputError, Problem
from desim.readers.table import Table
from desim.studies.fit.columns import Layout
from desim.studies.fit.header_words import words_of
from desim.studies.fit.jobs import Job, measure_lengths, state_lengths
from desim.studies.fit.left_out import by_cause, lines_named, refuse_if_many
from desim.studies.fit.log_table import chosen_rows
from desim.studies.fit.stamps import DAY, spelled
from desim.studies.fit.statuses import read_statuses
from desim.studies.fit.times import Calendar, Time
from desim.text import counted, listed, quoted

_FAR_LONGER = 10
_ENOUGH_TO_COMPARE = 10


@dataclass
class Log:
    """In seconds, or in the log's plain numbers where `has_unit` is false. The durations are named as in `Sample`."""

    file: str
    has_durations: bool
    has_unit: bool = True
    finished: list[float] = field(default_factory=list)
    still_open: list[float] = field(default_factory=list)  # How long each has lasted so far.
    one_date: list[float] = field(default_factory=list)
    two_dates: list[float] = field(default_factory=list)
    open_from_date: list[float] = field(default_factory=list)
    events: list[float] = field(default_factory=list)  # In order.
    events_are_dates: bool = False
    # The period in which events were watched for. None where their own first or last one bounds it.
    since: float | None = None
    until: float | None = None
    left_out: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def read_log(
    table: Table,
    layout: Layout,
    *,
    unit: float | None = None,
    day_first: bool | None = None,
    since: str | None = None,
    until: str | None = None,
    where: Mapping[str, str] | None = None,
    keep_open: bool = False,
) -> Log:
    log = Log(table.file, bool(layout.duration or layout.end))
    moments = [each for each in (layout.start, layout.end) if each]
    calendar = Calendar(table, moments, day_first, None if layout.duration else unit)
    jobs = _jobs(table, layout, calendar, chosen_rows(table, where or {}))
    if (since or until) and not layout.start:
        raise table.error("--since and --until need a column of times", "Name it with --start, or leave them out.")
    if unit and calendar.has_dates and not layout.duration:
        raise table.error("--unit applies only to plain numbers, and these times are dates", "Leave it out.")
    log.since = calendar.given("--since", since) if since else None
    log.until = calendar.given("--until", until) if until else None
    log.has_unit = calendar.has_unit
    if layout.duration:
        log.has_unit = state_lengths(jobs, table, layout.duration, unit)
        are_comparable = log.has_unit == calendar.has_unit
        if (since or until) and not are_comparable:
            raise table.error("--since and --until need units for both times and durations", "Add them to the headers.")
        for job in jobs:
            job.start = job.start if are_comparable else None
            if job.start and job.length is not None:
                job.end = Time(job.start.earliest + job.length, False)
    elif layout.end:
        measure_lengths(jobs, table, layout)
    else:
        log.notes.append(f"The times of events were read from {layout.start}.")
    _collect(log, table, calendar, jobs, keep_open)
    log.warnings += _doubts_of_status(table, layout, jobs) if log.has_durations else []
    if len(table.headers) > 2 and layout.end:
        rows = [tuple(row.cells) for row, job in zip(table.rows, jobs, strict=True) if job.is_chosen]
        if repeats := len(rows) - len(set(rows)):
            what = counted(repeats, "row repeats", "rows repeat")
            log.notes.append(f"{what} an earlier one exactly, and all were kept.")
    log.notes[:0] = [*table.notes, *calendar.notes]
    log.warnings += calendar.warnings
    return log


def _jobs(table: Table, layout: Layout, calendar: Calendar, chosen: list[bool]) -> list[Job]:
    blank: list[Time | None] = [None] * len(table.rows)
    starts, ends = (calendar.read(each) if each else blank for each in (layout.start, layout.end))
    statuses = [""] * len(table.rows)
    if layout.status:
        statuses = read_statuses(table, layout.status, set(words_of(layout.status)))
    return [
        Job(row.line, is_chosen, status, start, end, calendar.faults.get(row.line))
        for row, is_chosen, status, start, end in zip(table.rows, chosen, statuses, starts, ends, strict=True)
    ]


def _collect(log: Log, table: Table, calendar: Calendar, jobs: list[Job], keep_open: bool) -> None:
    if log.until is None:
        _reject_stray_end([job for job in jobs if not job.fault])
    times = (time.latest for job in jobs if not job.fault for time in (job.start, job.end) if time)
    now = max(times, default=math.inf) if log.until is None else log.until
    since = -math.inf if log.since is None else log.since
    if since >= now:
        raise InputError(Problem("--since is not before the end of the log", "Check it, and --until."))
    valid = [job for job in jobs if job.status != "void"]
    until = math.inf if log.until is None else log.until
    within = [job for job in valid if not job.start or _is_within(job.start, since, until)]
    for job in within:
        if job.length is None and (job.start is None or (job.status == "closed" and log.has_durations)):
            fix = "If such jobs are still open, the fit is too short: give their start, or their length, as in >12."
            job.reject("a time is missing", fix if log.has_durations else "Fill it in.")
    chosen = [job for job in within if job.is_chosen]
    kept = sum(job.is_chosen for job in valid)
    void = sum(job.is_chosen for job in jobs) - kept
    for count, why in ((kept - len(chosen), "outside --since and --until"), (void, "cancelled")):
        if count:
            log.notes.append(f"{counted(count, 'row was', 'rows were')} left out as {why}.")
    refuse_if_many(_faults(table, chosen), len(chosen) + len(table.overlong))
    if log.has_durations:
        if not keep_open:
            _reject_never_closed([job for job in chosen if not job.fault], now)
        usable = [job for job in chosen if not job.fault]
        if aged := _add_durations(log, usable, now):
            when = spelled(now + calendar.offset) if calendar.has_dates else "the end of the log"
            source = ", the latest time in the log. If it was exported later, add --until" * (log.until is None)
            log.notes.append(f"{counted(aged, 'job counts', 'jobs count')} as still open at {when}{source}.")
        log.warnings += _outlier(log, usable)
    log.warnings += _stray_start(log, within)
    _add_events(log, within)
    log.left_out = _faults(table, chosen)
    log.warnings[:0] = by_cause(log.left_out)
    if log.has_durations and 10 * len(log.left_out) > len(chosen):
        cause = f"{len(log.left_out):,} of {counted(len(chosen) + len(table.overlong), 'row')} were left out"
        fix = "If those were the longer jobs, as jobs with no known end often are, the fit is too short."
        log.warnings += [Problem(cause, fix, log.file)] * (len(log.left_out) > 1)


def _is_within(start: Time, since: float, until: float) -> bool:
    return since < start.latest and start.earliest < until if start.is_date else since <= start.earliest <= until


def _faults(table: Table, jobs: list[Job]) -> list[Problem]:
    found = [replace(job.fault, file=table.file, line=job.line) for job in jobs if job.fault]
    found += [table.overlong_error(row).problems[0] for row in table.overlong]
    return sorted(found, key=lambda each: each.line or 0)


def _reject_stray_end(jobs: list[Job]) -> None:
    """A mistyped year would move the log's end, and so age every open job."""
    ended = sorted(((job.end.latest, job) for job in jobs if job.start and job.end), key=lambda pair: pair[0])
    if len(ended) < _ENOUGH_TO_COMPARE:
        return
    end, last = ended[-1]
    others = [ended[-2][0], *(job.start.latest for job in jobs if job.start)]
    if end - max(others) > max(2 * (max(others) - min(others)), 300 * DAY):
        last.reject(
            "the job ends long after every other time in the log", "Check its year. If it is right, add --until."
        )


def _reject_never_closed(jobs: list[Job], now: float) -> None:
    lengths = (job.length + job.dates * DAY / 2 for job in jobs if job.length is not None and not job.is_open)
    if not (longest := max(lengths, default=0.0)):
        return
    for job in jobs:
        age = now - job.start.latest if job.length is None and job.start else job.length
        if age is not None and age > _FAR_LONGER * longest:
            job.reject(
                f"the job has been open over {_FAR_LONGER} times as long as the longest finished one, "
                "so it was probably never closed",
                "Give its end. If it is truly still open, add --keep-open.",
            )


def _add_durations(log: Log, jobs: list[Job], now: float) -> int:
    """Returns how many jobs count as open until the log ends."""
    aged = 0
    for job in jobs:
        has_ended = not job.end or (job.end.earliest < now if job.end.is_date else job.end.earliest <= now)
        if job.length is not None and has_ended:
            groups = (log.still_open if job.is_open else log.finished, log.one_date, log.two_dates)
            groups[job.dates].append(job.length)
        else:
            assert job.start
            (log.open_from_date if job.start.is_date else log.still_open).append(now - job.start.middle)
            aged += 1
    return aged


def _add_events(log: Log, jobs: list[Job]) -> None:
    """A job whose end is of no use still began. Its start may be mistyped, though, so it never widens the period."""
    sound = [job.start.earliest for job in jobs if job.start and not job.fault]
    if not sound:
        return
    first = min(sound) if log.since is None else -math.inf
    last = max(sound) if log.until is None else math.inf
    starts = [job.start for job in jobs if job.is_chosen and job.start and first <= job.start.earliest <= last]
    log.events = sorted(start.earliest for start in starts)
    log.events_are_dates = all(start.is_date for start in starts)
    if log.events:
        log.since = first if log.since is None and first < log.events[0] else log.since
        log.until = last if log.until is None and last > log.events[-1] else log.until


def _outlier(log: Log, jobs: list[Job]) -> Iterator[Problem]:
    lengths = sorted((job.length + job.dates * DAY / 2, job.line) for job in jobs if job.length and not job.is_open)
    if len(lengths) >= _ENOUGH_TO_COMPARE and lengths[-1][0] > _FAR_LONGER * lengths[-2][0]:
        cause = f"this job took {lengths[-1][0] / lengths[-2][0]:,.0f} times as long as any other, and it counts"
        yield Problem(cause, "Check it for a slip, such as a wrong year or unit.", log.file, lengths[-1][1])


def _stray_start(log: Log, jobs: list[Job]) -> Iterator[Problem]:
    starts = sorted((job.start.earliest, job.line) for job in jobs if job.start and not job.fault)
    if len(starts) < _ENOUGH_TO_COMPARE:
        return
    for stated, (stray, nearest, *_, farthest) in ((log.since, starts), (log.until, starts[::-1])):
        if stated is None and abs(stray[0] - nearest[0]) > 2 * abs(nearest[0] - farthest[0]) > 0:
            cause = "this time lies far from all the others, and so stretches the log's period and lowers its rate"
            yield Problem(cause, "Check its year, or state the period with --since and --until.", log.file, stray[1])


def _doubts_of_status(table: Table, layout: Layout, jobs: list[Job]) -> Iterator[Problem]:
    if not layout.status:
        return
    used = [pair for pair in zip(jobs, table.cells(layout.status), strict=True) if pair[0].is_chosen]
    if unknown := [(job.line, cell) for job, cell in used if job.status == "unknown" and not job.fault]:
        names = list(dict.fromkeys(cell for _, cell in unknown))
        cause = (
            f"it is not known what {listed(names, 30)} under {quoted(layout.status)} mean{'s' * (len(names) == 1)} "
            f"({lines_named(line for line, _ in unknown)}); such a job counts as finished if it has "
            f"{'a duration' if layout.duration else 'an end'}"
        )
        fix = "Write open, closed or cancelled instead. Open jobs that count as finished make repairs look too quick."
        yield Problem(cause, fix, table.file, unknown[0][0])
    if layout.end and (ended := [job.line for job, _ in used if job.status == "open" and job.end and not job.fault]):
        cause = f"a job that is called open but has an end counts as finished ({lines_named(ended)})"
        yield Problem(cause, "If the end is only an estimate, delete it.", table.file, ended[0])
