"""Each row of a log as a job: when it began and ended, or why that cannot be told."""

import re
from dataclasses import dataclass

from desim.errors import Problem
from desim.readers.table import Table
from desim.studies.fit.columns import Layout
from desim.studies.fit.header_words import stated_unit
from desim.studies.fit.stamps import DAY
from desim.studies.fit.times import Time, is_blank, span
from desim.text import counted, quoted


@dataclass(slots=True)
class Job:
    line: int
    is_chosen: bool  # By --where.
    status: str
    start: Time | None
    end: Time | None
    fault: Problem | None
    length: float | None = None
    dates: int = 0  # How many of the two times from which `length` was measured are bare dates.
    is_open: bool = False  # `length` is only how long it has lasted so far.

    def reject(self, cause: str, fix: str) -> None:
        self.fault = self.fault or Problem(cause, fix)


def state_lengths(jobs: list[Job], table: Table, header: str, unit: float | None) -> bool:
    """From a column of durations, where `>5` and `5+` mark an open job. Returns whether they have a unit."""
    stated = stated_unit(table, header)
    if unit and stated and unit != stated:
        raise table.error(f"--unit differs from the unit that {quoted(header)} states", "Leave it out.")
    plain, has_unit = [], False
    for job, cell in zip(jobs, table.values(header), strict=True):
        if is_blank(cell):
            continue
        bare = cell.lstrip(">≥= ").rstrip("+ ")
        found = span(
            bare.replace(",", ".") if bare != cell and not re.search(r",\d{3}\b", bare) else bare, unit or stated
        )
        if not found or not 0 <= found[0] < 1e15:
            cause = f"{quoted(cell)} under {quoted(header)} is not a duration"
            job.reject(cause, "Write it like 2.5, 2.5 h or 2:30, and not below 0.")
            continue
        job.length, job.is_open = found[0], bare != cell or job.status == "open"
        if found[0] and not found[1]:
            plain.append(job)
        has_unit |= bool(found[0]) and found[1] and job.is_chosen
    if has_unit := has_unit or not any(job.is_chosen for job in plain):
        for job in plain:
            cause = f"the duration has no unit, though others under {quoted(header)} do"
            job.reject(cause, "Give it one, or state that of plain numbers with --unit.")
    table.notes.append(f"Durations were read from {quoted(header)}.")
    if clock := next((cell for cell in table.cells(header) if cell.count(":") == 1), None):
        table.notes.append(
            f"{quoted(clock)} was read as {'minutes and seconds' if (unit or stated) == 60 else 'hours and minutes'}."
        )
    return has_unit


def measure_lengths(jobs: list[Job], table: Table, layout: Layout) -> None:
    """From start to end; where either is a bare date, between the middles of what they allow."""
    assert layout.start and layout.end
    shares_date = layout.end.date_header is not None and layout.end.date_header == layout.start.date_header
    overnight = 0
    for job in jobs:
        if job.start is None or job.end is None:
            continue
        if job.end.latest < job.start.earliest or (job.end.is_date and job.end.latest == job.start.earliest):
            if not shares_date:
                fix = "Correct it. If many do, check --start against --end, and --day-first against --month-first."
                job.reject("the job ends before it starts", fix)
                continue
            job.end = Time(job.end.earliest + DAY, job.end.is_date)
            overnight += job.is_chosen
        job.length, job.dates = job.end.middle - job.start.middle, job.start.is_date + job.end.is_date
    table.notes.append(f"Durations run from {layout.start} to {layout.end}.")
    if overnight:
        table.notes.append(f"{counted(overnight, 'job was', 'jobs were')} taken to end on the next day.")
