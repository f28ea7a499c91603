"""Every way of writing one log must give the same durations."""

import datetime as dt

import openpyxl
import pytest

from desim.errors import InputError
from desim.studies.fit.columns import find_layout
from desim.studies.fit.fit import fit
from desim.studies.fit.log import read_log
from desim.studies.fit.log_table import open_log

STARTS = [
    dt.datetime(2024, *each) for each in ((2, 1, 0, 30), (2, 5, 12, 0), (2, 28, 22, 15), (3, 2, 9, 0), (3, 2, 11, 0))
]
HOURS = [2.5, 1.0, 4.0, None, 6.0]  # The open job began 8 h before the last entry.
JOBS = [(start, hours and start + dt.timedelta(hours=hours)) for start, hours in zip(STARTS, HOURS, strict=True)]
TRUTH = ([2.5, 1.0, 4.0, 6.0], [8.0])


def hours_in(path, day_first=None, since=None, until=None):
    table = open_log(path, None, None, [])
    log = read_log(table, find_layout(table, None, None, None, None), day_first=day_first, since=since, until=until)
    assert log.has_unit
    return tuple([round(each / 3600, 4) for each in group] for group in (log.finished, log.still_open))


def rows(spell, blank=""):
    return [f'"{spell(start)}","{spell(end) if end else blank}"' for start, end in JOBS]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S.000Z", "%Y-%m-%d %H:%M:%S+01:00", "%Y/%m/%d %H:%M"),
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%m/%d/%y %I:%M:%S %p", "%d.%m.%Y %H.%M", "%d.%m.%y, %H:%M Uhr"),
        *("%d-%b-%Y %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y at %I:%M%p", "%a, %d %b %Y %H:%M:%S -0500", "%d %B %Y %Hh%M"),
        *("%a %b %d %H:%M:%S %Y", "%a %b %d %H:%M:%S UTC %Y", "%Y%m%dT%H%M%S", "%Y%m%d%H%M", "%Y-%m-%d %H%M"),
        *("%H:%M %d/%m/%Y", "%Y年%m月%d日 %H:%M", "%d-%m-%Y %H:%M"),
    ],
)
def test_spellings_of_times(write, form):
    assert hours_in(write("start,end", *rows(lambda time: time.strftime(form)))) == TRUTH


@pytest.mark.parametrize(
    "spell",
    [
        lambda time: (time - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1),
        lambda time: (time - dt.datetime(1970, 1, 1)).total_seconds(),
        lambda time: f"{time + dt.timedelta(hours=time.hour % 3):%Y-%m-%dT%H:%M}+0{time.hour % 3}:00",
    ],
)
def test_counted_days_and_changing_zones(write, spell):
    assert hours_in(write("start,end", *rows(spell))) == TRUTH


@pytest.mark.parametrize("blank", ["open", "In progress", "n/a", "-", "9999-12-31 00:00:00", "NaT"])
def test_spellings_of_an_open_job(write, blank):
    assert hours_in(write("start,end", *rows(str, blank))) == TRUTH


@pytest.mark.parametrize(
    "header",
    [
        *("Outage Start,Outage End", "failed_at,restored_at", "startTime,endTime", "From,To", "Time down,Time up"),
        *("Beginn,Ende", "Opened,Closed", "Date,Finished", "Repair log\n\nReported,Resolved", "A,B\nStarted,Completed"),
    ],
)
def test_usual_headers(write, header):
    assert hours_in(write(header, *rows(str))) == TRUTH


def test_no_header(write):
    assert hours_in(write(*rows(str))) == TRUTH


def test_dates_and_clock_times_in_separate_columns(write):
    split = [f"{start:%F,%R},{f'{end:%F,%R}' if end else ','}" for start, end in JOBS]
    assert hours_in(write("Start Date,Start Time,End Date,End Time", *split)) == TRUTH
    one_date = [f"{start:%F,%R},{f'{end:%R}' if end else ''}" for start, end in JOBS]
    assert hours_in(write("Date,Start,End", *one_date)) == TRUTH


def test_excel_dates_and_durations(tmp_path):
    def saved(*lines):
        book = openpyxl.Workbook()
        book.active.append(["Exported from the help desk"])
        sheet = book.create_sheet("Jobs")
        for line in lines:
            sheet.append(line)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    assert hours_in(saved(["start", "end"], *JOBS)) == TRUTH
    assert hours_in(saved(["duration"], [dt.timedelta(hours=26.5)], [dt.time(1, 30)])) == ([26.5, 1.5], [])


@pytest.mark.parametrize(
    "lines",
    [
        ("hours", "2.5", "1", "4", ">8", "6"),
        ("Repair log", "hours", "2.5", "1", "4", "8+", "6"),
        ("id;Dauer (Std)", "1;2,5", "2;1", "3;4", "4;> 8,0", "5;6"),
        ("id,duration_min,cost,status", "1,150,9,Closed", "2,60,9,done", "3,240,9,", "4,480,9,Open", "5,360,9,done"),
        ("TTR (h),censored", "2.5,0", "1,0", "4,0", "8,1", "6,0"),
        ("duration,finished", "2:30,yes", "01:00:00,yes", "0 days 04:00:00,yes", "PT8H,no", "0.25 d,yes"),
        ("job,repair time", "a,2h30", "b,60 min", "c,3 h 60m", "d,>8 hours", "e,6h", "Average,3"),
        ("start,hours", *(f"{start},{hours or ''}" for start, hours in zip(STARTS, HOURS, strict=True))),
        ("start,end,hours", "8:00,10:30,2.5", "9:00,10:00,1", "22:00,2:00,4", "9:00,,>8", "6:00,12:00,6"),
        ("start (h),end (h)", "0,2.5", "3,4", "5,9", "12,", "14,20"),
    ],
)
def test_spellings_of_durations(write, lines):
    assert hours_in(write(*lines)) == TRUTH


def test_the_order_of_day_and_month_is_never_guessed(write):
    path = write("start,end", "01/02/2024 08:00,01/03/2024 08:00")
    with pytest.raises(InputError, match="--day-first or --month-first") as raised:
        hours_in(path)
    assert raised.value.problems[0].line == 2
    assert hours_in(path, day_first=True) == ([29 * 24], [])
    assert hours_in(path, day_first=False) == ([24], [])


def test_the_period_of_the_log(write):
    path = write("start,end", *rows(str))
    assert hours_in(path, until="2024-03-02") == ([2.5, 1, 4, 6], [15])
    assert hours_in(path, since="2024-02-02", until="2024-03-02 12:00") == ([1, 4], [3, 1])


def test_jobs_that_are_cancelled_or_closed_with_no_end_are_not_open(write):
    extra = ("2024-01-01 00:00,,Cancelled", "2024-01-02 00:00,,Closed")
    found = fit(write("start,end,status", *(f"{row}," for row in rows(str)), *extra))
    assert (found.finished, found.censored) == (4, 1)
    assert [warning.line for warning in found.warnings if "a time is missing" in warning.cause] == [8]


@pytest.mark.parametrize(
    ("lines", "options", "line", "words"),
    [
        (("start,end", "2024-02-02 08:00,2024-02-01 08:00"), {}, 2, "ends before it starts"),
        (("start,end", "2024-02-02 08:00,2024-02-30 08:00"), {}, 2, "no day of the calendar"),
        (("start,end", "2024-02-02 08:00,2024-02-03", "2024-02-02,soon"), {}, 3, "'soon'"),
        (("start,end", "13/02/2024,02/14/2024"), {}, 2, "has its day first"),
        (("start,end", "13/02/2024,14/02/2024"), {"day_first": False}, 2, "month first"),
        (("start,end", "24/02/01,24/02/03"), {}, 2, "begin with its year"),
        (("start,end", "2024-02-02 08:00Z,2024-02-02 09:00"), {}, 2, "no time zone"),
        (("start,end", "08:00,09:00"), {}, 2, "has no date"),
        (("hours", "1", "-2"), {}, 3, "not a duration"),
        (("hours", "1", "inf"), {}, 3, "not a duration"),
        (("duration", "1 h", "20"), {}, 3, "no unit"),
        (("hours", "1", "2", "3"), {"unit": "min"}, 1, "differs"),
        (("hours,status", "1,1", "2,0", "3,1"), {}, 1, "open or finished"),
        (("travel hours,work hours", "1,2"), {}, 1, "--column"),
        (("time", *"1234567"), {}, 1, "--events"),
        (("hours", "1", "2", "3"), {"until": "2024-01-01"}, 1, "need a column of times"),
        (("type,hours", "pump,1"), {"where": {"type": "pimp"}}, 1, "Did you mean 'pump'"),
        (("hours", "1", ">2", ">3"), {}, None, "too short"),
        (("hours",), {}, 1, "no rows"),
    ],
)
def test_refusals(write, lines, options, line, words):
    with pytest.raises(InputError) as raised:
        fit(write(*lines), **options)
    assert words in str(raised.value) and raised.value.problems[0].line == line
