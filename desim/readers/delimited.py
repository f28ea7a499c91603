"""CSV and its relatives, split into rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from desim import limits
from desim.errors import InputError, Problem
from desim.readers import bounds
from desim.readers.decimals import is_number
from desim.readers.rows import SAMPLE_ROWS, Expected, Row, filled, header_position, is_mostly_text, with_plain_spaces
from desim.readers.text import lines_of

# Commas come last, and so lose a tie: they also occur inside numbers and names.
_DELIMITERS = "\t;|,"
_NO_DELIMITER = "\x1f"
_EXCEL_HINT = re.compile(r'"?sep=([^\n"])"?[,;\t]*\n', re.IGNORECASE)
_SAMPLE_CHARACTERS = 2**18
_SAMPLE_COLUMNS = 500
_LONGEST_CELL = 2**24


def split_rows(text: str, file: str, expected: Expected | None = None) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter, which is "" for a single column."""
    bounds.check_rows(text.count("\n"), file)
    text = with_plain_spaces(text)
    if hint := _EXCEL_HINT.match(text):
        text, delimiter = text[hint.end() - 1 :], hint[1]
    else:
        delimiter = _likeliest_delimiter(text[:_SAMPLE_CHARACTERS], expected)
    bounds.check_values(text.count(delimiter), file)
    if '" ' in text:
        text = _close_up_quotes(text, delimiter)
    return list(_rows(text, delimiter, file, strict=True)), delimiter.replace(_NO_DELIMITER, "")


def _close_up_quotes(text: str, delimiter: str) -> str:
    """The strict reader, which catches unclosed quotes, would also refuse a space after a closing one."""
    quoted_cell = rf'(?<![^{re.escape(delimiter)}\n]) *+("(?:[^"]++|"")*+") *+(?![^{re.escape(delimiter)}\n])'
    return re.sub(quoted_cell, r"\1", text)


def _rows(text: str, delimiter: str, file: str, strict: bool) -> Iterator[Row]:
    # A GIS export may hold a long outline in one cell.
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for raw in reader:
            if strict and len(raw) > limits.COLUMNS:
                bounds.refuse_past(limits.COLUMNS, len(raw), "columns", file)
            if any(cells := list(map(str.strip, raw))):
                yield Row(cells, line)
            line = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise InputError(
                Problem("a cell is too long", "Look for an unclosed quotation mark.", file, line)
            ) from None
        fix = 'Close the quotation mark, and write one inside a quoted cell twice: "a ""b"" c".'
        raise InputError(Problem("a quoted cell is not closed properly", fix, file, line)) from None


def _likeliest_delimiter(sample: str, expected: Expected | None) -> str:
    def split(delimiter: str) -> list[Row]:
        rows = islice(_rows(sample, delimiter, "", strict=False), SAMPLE_ROWS)
        return [Row(cells[:_SAMPLE_COLUMNS], line) for cells, line in rows]

    splits = {delimiter: rows for delimiter in _DELIMITERS if delimiter in sample and (rows := split(delimiter))}
    scores = {delimiter: _score(rows, expected) for delimiter, rows in splits.items()}
    best = max(scores, key=lambda delimiter: scores[delimiter], default=None)
    if best is None or not any(scores[best]):
        return _NO_DELIMITER
    return _NO_DELIMITER if best == "," and _is_one_column_of_numbers(splits[best]) else best


def _score(rows: list[Row], expected: Expected | None) -> tuple[int, int, bool]:
    """The right delimiter shows the expected headers, and gives the rows below the header's width."""
    position = header_position(rows, expected)
    header = rows[position]
    if len(header.cells) < 2:
        return (0, 0, False)
    widths = Counter(len(row.cells) for row in rows[position:])
    recognized = sum(map(expected, header.cells)) if expected else 0
    return (recognized, widths[len(header.cells)], is_mostly_text(header))


def _is_one_column_of_numbers(rows: list[Row]) -> bool:
    """Excel does not quote decimal commas in a single column, so `1,5` under a one-word header is one number."""
    first = next((position for position, row in enumerate(rows) if is_number(",".join(row.cells))), 0)
    if not first or len(rows[first - 1].cells) > 1:
        return False
    return all(len(row.cells) == 1 or (filled(row) == 2 and is_number(",".join(row.cells))) for row in rows[first:])
