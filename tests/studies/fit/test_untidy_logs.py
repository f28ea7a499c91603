import datetime as dt
import json
import warnings

import openpyxl
import pytest
from typer.testing import CliRunner

from desim.cli import app
from desim.errors import InputError
from desim.studies.fit.columns import find_layout
from desim.studies.fit.fit import fit
from desim.studies.fit.log import read_log
from desim.studies.fit.log_table import open_log

HOURS = [2, 5, 3, 9, 4, 1]
STARTS = [dt.datetime(2024, 3, 13 + 2 * number, 17 + number) for number in range(6)]
JOBS = [(start, start + dt.timedelta(hours=hours)) for start, hours in zip(STARTS, HOURS, strict=True)]
ROWS = [f"{start},{end}" for start, end in JOBS]  # The log ends at 23:00 on 23 March.


def read(path, column=None, **options):
    table = open_log(path, None, None, [column] if column else [])
    return read_log(table, find_layout(table, column, None, None, None), **options)


def hours(seconds):
    return [each / 3600 for each in seconds]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2024-03-15 09:00,Unknown", "'Unknown' under 'end' is not a date"),
        ("2042-03-15 09:00,2024-03-15 10:00", "ends before it starts"),
        ("2024-03-15 09:00,2024-02-30 10:00", "no day of the calendar"),
        ("2024-03-15 09:00Z,2024-03-15 10:00Z", "time zone"),
        (",2024-03-15 10:00", "a time is missing"),
        ("2024-03-15 09:00,2024-03-15 10:00,late", "3 cells"),
        ("2004-03-15 09:00,", "never closed"),
    ],
)
def test_a_bad_row_is_named_and_changes_neither_durations_nor_period(write, row, words):
    log = read(write("start,end", row, *ROWS))
    assert (hours(log.finished), log.still_open) == (HOURS, [])
    assert [each.line for each in log.left_out] == [2] == [each.line for each in log.warnings]
    assert words in log.warnings[0].cause
    assert log.events[-1] - log.events[0] == (STARTS[-1] - STARTS[0]).total_seconds()


def test_a_third_may_be_left_out_and_no_more(write):
    assert "lines 8, 9 and 10" in read(write("hours", *map(str, HOURS), *["-1"] * 3)).warnings[0].cause
    with pytest.raises(InputError, match="4 of 10 rows"):
        read(write("hours", *map(str, HOURS), *["-1"] * 4))


def test_never_closed_means_over_ten_times_the_longest(write):
    path = write("start,end", *ROWS, "2024-03-20 05:00,", "2024-03-20 04:00,")
    assert hours(read(path).still_open) == [90]
    assert hours(read(path, keep_open=True).still_open) == [90, 91]
    for flags, censored, lines in (([], 1, [9]), (["--keep-open"], 2, [])):
        document = json.loads(CliRunner().invoke(app, ["fit", str(path), "--json", *flags]).stdout)
        assert (document["censored"], [row["line"] for row in document["left_out"]]) == (censored, lines)


def test_a_slip_of_the_year_is_pointed_out(write):
    log = read(write("start,end", *ROWS, *ROWS, "2024-03-15 09:00,2025-03-15 10:00"))
    assert [(each.line, "Check its year" in each.fix) for each in log.left_out] == [(14, True)]
    log = read(write("start,end", *ROWS, *ROWS, "2024-03-15 09:00,2024-08-15 10:00"))
    assert [(each.line, "as long as any other" in each.cause) for each in log.warnings] == [(14, True)]


def test_a_stray_start_is_pointed_out(write):
    log = read(write("start,end", *ROWS, *ROWS, "2004-03-15 09:00,2004-03-15 10:00"))
    assert [(each.line, "lowers its rate" in each.cause) for each in log.warnings] == [(14, True)]


def test_an_unknown_status_is_named(write):
    log = read(write("State,hours,Status", "TX,1,3 - Closed", "TX,2,Awaiting 2nd crew", "OH,3,1 - Open"))
    assert (hours(log.finished), hours(log.still_open)) == ([1, 2], [3])
    assert [(each.line, "'Awaiting 2nd crew'" in each.cause) for each in log.warnings] == [(3, True)]


def test_where_keeps_the_period_and_the_order_of_dates(write):
    days = {"pump": (2, 4, 6), "pipe": (1, 21)}
    rows = [f"{kind},{day:02}/03/2024 08:00,{day:02}/03/2024 {9 + day // 2}:00" for kind in days for day in days[kind]]
    path = write("type,start,end", *rows, "pump,10/03/2024 19:00,", "pipe,never,")
    found = fit(path, where={"type": "pump"}, keep_open=True)
    assert list(found.sample.still_open) == [11 * 24] and not found.left_out
    assert (found.rate.value, found.rate.per) == (pytest.approx(4 / 20), "d")


@pytest.mark.parametrize(
    "top",
    [
        ("Repair log,Unnamed: 1,Unnamed: 2", "Period: 2024,,", ",,", "Job,Start,Duration (min)"),
        ("Duration of all repairs,Duration of all repairs,Duration of all repairs", "Job,Start,Duration (min)"),
        ("Start date:,2024-03-01", "Job,Start,Duration (min)"),
        ("Job,Start,Duration", "Units,year-month-day hour:minute,mins"),
        ("Job,Start,Duration", ",yyyy-mm-dd,[min]"),
        ("Job,Start,Duration", "-,-,minutes"),
    ],
)
@pytest.mark.parametrize("column", [None, "Duration"])
def test_titles_and_units(write, top, column):
    log = read(write(*top, *(f"a,{start},{60 * each}" for start, each in zip(STARTS, HOURS, strict=True))), column)
    assert hours(log.finished) == HOURS and not log.warnings


@pytest.mark.parametrize(
    "top",
    [
        [["Start date", "Start time", "End date", "End time"]],
        [["Date Event Began", "Time Event Began", "Date of Restoration", "Time of Restoration"]],
        [["Start", None, "End", None], ["Date", "Time", "Date", "Time"]],
    ],
)
@pytest.mark.parametrize(
    "clock",
    [
        dt.datetime.time,
        lambda time: f"1899-12-30 {time:%T}",
        lambda time: time.hour / 24,
        lambda time: 100 * time.hour,
    ],
)
def test_date_cells_beside_time_cells(tmp_path, top, clock):
    book = openpyxl.Workbook()
    for row in (*top, *([start.date(), clock(start), end.date(), clock(end)] for start, end in JOBS)):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert hours(read(tmp_path / "log.xlsx").finished) == HOURS


def test_day_numbers_beside_times_of_day(write):
    rows = (",".join(f"{(time - dt.datetime(1899, 12, 30)).days},{time:%R}" for time in job) for job in JOBS)
    assert hours(read(write("Start date,Start time,End date,End time", *rows)).finished) == HOURS


def test_a_databases_first_day_stands_for_no_end(write):
    log = read(write("start,end", *ROWS, *["2024-03-23 20:00,1900-01-01 00:00:00"] * 7))
    assert (hours(log.finished), hours(log.still_open)) == (HOURS, [3] * 7)


def test_an_end_date_with_no_time_is_not_an_open_job(write):
    rows = (f"{start:%F,%R},{end:%F,%R}" for start, end in JOBS)
    log = read(write("Start date,Start time,End date,End time", *rows, "2024-03-20,18:00,2024-03-21,"))
    assert (hours(log.finished), hours(log.one_date), log.still_open) == (HOURS, [18], [])


@pytest.mark.parametrize("cells", [("1e-9", "1", "1e9", ">1e9"), ("5", "5", "5", "5.000001")])
def test_no_warning_of_a_library_leaks(write, cells):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert fit(write("hours", *cells)).to_dict()["distributions"]
