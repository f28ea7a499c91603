"""The table of a log: its header, its row of units, and the rows that were asked for."""

import re
from collections.abc import Mapping
from pathlib import Path

from desim.errors import suggestion
from desim.readers.headers import find_header, fold
from desim.readers.rows import Expected, Row
from desim.readers.table import Table, read_table
from desim.studies.fit.header_words import is_expected, unit_seconds, words_of
from desim.studies.fit.stamps import parse_stamp
from desim.studies.fit.statuses import is_known_status
from desim.studies.fit.times import is_blank, span
from desim.text import listed, quoted

_SUMMARIES = ("total", "sum", "average", "avg", "mean", "median", "min", "max", "count", "stdev", "mittelwert")
_FORMAT = re.compile(r"yy|jjjj|h:mm|mm:ss|year.month|hour.minute|^\W*(?:utc|local time|units?)\W*$", re.IGNORECASE)
_UNNAMED = re.compile(r"column \d+|Unnamed: \d+")


def open_log(path: Path, encoding: str | None, sheet: str | None, named: list[str]) -> Table:
    def expected(cell: str) -> bool:
        return any(find_header([cell], each) for each in named) if named else is_expected(cell)

    table = read_table(path, encoding, sheet, expected, skip_overlong=True)
    if sheet is not None and not table.sheet:
        raise table.error("--sheet applies only to a workbook", "Leave it out.")
    _take_second_header(table, expected)
    _take_units(table)
    if not named and len(table.headers) <= 2 and all(span(each, None) or parse_stamp(each) for each in table.headers):
        first = [table.headers[0]] * 2 if table.repeated else table.headers
        table.rows.insert(0, Row(first, table.header_line))
        table.headers, table.repeated = ["column 1"] if len(table.headers) == 1 else ["start", "end"], set()
        table.notes.append(f"{table.name} has no header, so its first line was read as data.")
    while (
        len(table.rows) > 1 and len(table.headers) > 1 and fold(next(filter(None, table.rows[-1].cells))) in _SUMMARIES
    ):
        table.notes.append(f"In {table.name}, line {table.rows.pop().line} was skipped as a summary.")
    if 2 * len(table.overlong) > len(table.rows):
        raise table.overlong_error(table.overlong[0])
    if not table.rows:
        raise table.error("the log has a header, but no rows", "Check that the file is complete.")
    return table


def chosen_rows(table: Table, where: Mapping[str, str]) -> list[bool]:
    """The others stay in the table, since they too show the log's period and its order of day and month."""
    chosen = [True] * len(table.rows)
    for column, wanted in where.items():
        cells = table.cells(table.find(column))
        offered = {cell for cell, is_chosen in zip(cells, chosen, strict=True) if is_chosen}
        chosen = [was and cell.casefold() == wanted.casefold() for was, cell in zip(chosen, cells, strict=True)]
        if not any(chosen):
            raise table.error(f"no row has {quoted(wanted)} under {quoted(column)}", suggestion(wanted, offered))
        table.notes.append(f"Only the rows with {quoted(wanted)} under {quoted(column)} were used.")
    return chosen


def _is_unit(cell: str) -> bool:
    words = [word for word in words_of(cell) if word not in ("in", "decimal")]
    return bool(_FORMAT.search(cell) or (len(words) == 1 and unit_seconds(words[0])))


def _words_below_header(table: Table) -> list[str]:
    """The first row, unless it has a digit."""
    cells = table.rows[0].cells if len(table.rows) > 1 else []
    return [] if any(sign.isdigit() for cell in cells for sign in cell) else cells


def _take_second_header(table: Table, expected: Expected) -> None:
    """A first row of names is the true header, below a title or a row that groups the columns."""
    cells = _words_below_header(table)
    names = [cell for cell in cells if not is_blank(cell) and not _is_unit(cell)]
    is_grouped = {"date", "time"} <= set(map(fold, names))
    if not is_grouped and (any(map(is_blank, cells)) or not any(map(expected, names))):
        return
    if not is_grouped and all(map(is_known_status, filter(expected, names))) and any(map(expected, table.headers)):
        return
    group, joined = "", []
    for above, cell in zip(table.headers, cells, strict=True):
        group = group if _UNNAMED.fullmatch(above) else above
        joined.append(f"{group} {cell}".strip())
    is_enough = len(set(cells)) == len(cells) and all(cells) and any(map(expected, cells))
    if is_enough or len(set(joined)) == len(joined):
        table.headers, table.header_line, table.repeated = cells if is_enough else joined, table.rows[0].line, set()
        table.notes.append(f"In {table.name}, line {table.rows.pop(0).line} was read as part of the header.")


def _take_units(table: Table) -> None:
    """Unlike other tables' units, a log's may stand above dates and clock times."""
    cells = _words_below_header(table)
    if any(map(_is_unit, cells)):
        table.units = {header: cell.strip("()[] ") for header, cell in zip(table.headers, cells, strict=True)}
        line = table.rows.pop(0).line
        table.notes.append(f"In {table.name}, line {line} was read as units: {listed(filter(None, cells))}.")
