"""Tables as people save them: CSV, TSV or a workbook, with titles, empty rows and local number formats."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from desim import limits
from desim.errors import InputError, Problem, suggestion
from desim.readers import bounds, decimals
from desim.readers.delimited import split_rows
from desim.readers.headers import find_header, fold, split_unit
from desim.readers.network import unused_id
from desim.readers.other_workbooks import is_other_workbook, read_other_sheets
from desim.readers.rows import SAMPLE_ROWS, Expected, Row, filled, header_position
from desim.readers.text import decode, read_bytes
from desim.readers.workbook import ZIP_SIGNATURE, read_sheets
from desim.text import listed, quoted

_TOTALS = frozenset(("total", "totals", "grandtotal", "sum", "summe", "gesamt", "итого", "всего"))
_USUAL_MARK = {",": ".", ";": ","}
_EVIDENCE_CELLS = 20_000


@dataclass
class Table:
    """Cells are trimmed, but otherwise as typed. Every row is as wide as `headers`, which are all different."""

    file: str
    headers: list[str]
    header_line: int
    rows: list[Row]
    sheet: str = ""
    delimiter: str = ""
    repeated: set[str] = field(default_factory=set)
    units: dict[str, str] = field(default_factory=dict)  # By header, from a row of units below the header.
    notes: list[str] = field(default_factory=list)
    width: int = 0  # Of the header as written.
    overlong: list[Row] = field(default_factory=list)  # Skipped, for having more cells than the header.

    @property
    def name(self) -> str:
        return Path(self.file).name + (f", sheet {quoted(self.sheet)}" if self.sheet else "")

    def error(self, cause: str, fix: str, line: int | None = None) -> InputError:
        place = f"in the sheet {quoted(self.sheet)}, " if self.sheet else ""
        return InputError(Problem(place + cause, fix, self.file, line or self.header_line))

    def overlong_error(self, row: Row) -> InputError:
        fix = f"Put quotation marks around any cell that holds {quoted(self.delimiter)}, or add the missing header."
        return self.error(f"this row has {len(row.cells)} cells, but the header has {self.width}", fix, row.line)

    def find(self, wanted: str) -> str:
        """The header that `wanted` names, in any letter case."""
        if (header := find_header(self.headers, wanted)) is None:
            raise self.error(f"there is no column {quoted(wanted)}", suggestion(wanted, self.headers))
        if header in self.repeated:
            raise self.error(f"two columns are called {quoted(header)}", "Rename or remove one of them.")
        return header

    def unit(self, header: str) -> str:
        """The column's unit, from its header, as in `Time (min)`, or from a row of units, if any."""
        return self.units.get(header) or split_unit(header)[1]

    def cells(self, header: str) -> list[str]:
        """One column, as typed."""
        position = self.headers.index(header)
        return [row.cells[position] for row in self.rows]

    def values(self, header: str) -> list[str]:
        """One column, its numbers written with a decimal point and no grouping. Raises if they are ambiguous."""
        cells = self.cells(header)
        if decimals.is_plain(cells) and self._is_point_decimal:
            return cells
        distinct = [cell for cell in dict.fromkeys(cells) if cell and not decimals.is_missing(cell)]
        if sum(map(decimals.is_number, distinct)) * 2 < len(distinct):
            return cells
        mark = "."
        if self.sheet:
            distinct = list(dict.fromkeys(_typed(cells)))
        if doubtful := next(filter(decimals.is_ambiguous, distinct), None):
            mark = self._decimal_mark(header, decimals.proven_marks(distinct), doubtful)
        plain = {cell: decimals.plain(cell, mark) for cell in distinct}
        return [cell if isinstance(cell, decimals.TrueNumber) else plain.get(cell, cell) for cell in cells]

    @cached_property
    def _proven_marks(self) -> set[str]:
        rows = self.rows[: _EVIDENCE_CELLS // len(self.headers) + 1]
        return decimals.proven_marks({cell for row in rows for cell in _typed(row.cells) if "," in cell or "." in cell})

    @property
    def _is_point_decimal(self) -> bool:
        """Whether a point is a decimal point in a column that has no commas."""
        if self.delimiter == ",":
            return True
        return self._proven_marks == {"."} or (not self._proven_marks and self.delimiter != ";")

    def _decimal_mark(self, header: str, proven: set[str], doubtful: str) -> str:
        """Whether `1,234` is about one or about a thousand: by its column, else by the rest of the table."""
        if len(proven) == 1:
            return proven.pop()
        line = self.rows[self.cells(header).index(doubtful)].line
        own = "," if "," in doubtful else "."
        usual = _USUAL_MARK.get(self.delimiter)
        if not proven:
            if self._proven_marks == {own} or own == usual == ".":
                return own
            # Semicolons suggest decimal commas, but too weakly to turn 1.234 into a thousand.
            marks = self._proven_marks or ({usual} if usual and own == "," else set())
            if len(marks) == 1 and usual in (None, mark := next(iter(marks))):
                reading = decimals.plain(doubtful, mark)
                self.notes.append(f"In {self.name}, {quoted(doubtful)} on line {line} was read as {reading}.")
                return mark
        low, high = sorted((decimals.plain(doubtful, mark) for mark in ".,"), key=lambda text: "." not in text)
        cause = f"{quoted(doubtful)} under {quoted(header)} could mean {low} or {high}"
        raise self.error(cause, "Write the column with no thousands separators, and with decimal points.", line)


def _typed(cells: list[str]) -> Iterator[str]:
    """A workbook's true numbers always arrive with a point, so they say nothing of those typed as text."""
    return (cell for cell in cells if not isinstance(cell, decimals.TrueNumber))


def read_table(
    path: Path,
    encoding: str | None = None,
    sheet: str | None = None,
    expected: Expected | None = None,
    skip_overlong: bool = False,
) -> Table:
    """One table. `expected` recognizes headers, which helps to tell them from a title and to choose a sheet."""
    tables = read_all_tables(path, encoding, expected, skip_overlong)
    names = [table.sheet for table in tables]
    if sheet is not None and names != [""]:
        if (name := find_header(names, sheet)) is None:
            raise InputError(Problem(f"there is no sheet {quoted(sheet)}", suggestion(sheet, names), str(path)))
        return tables[names.index(name)]
    fitting = [table for table in tables if expected and any(map(expected, table.headers))]
    table = (fitting or [table for table in tables if table.rows and len(table.headers) > 1] or tables)[0]
    if others := [name for name in names if name != table.sheet]:
        table.notes.append(f"{table.name} was read, and not {listed(others)}.")
    return table


def read_column_unit(path: Path, column: str) -> str:
    """As its header or a row of units gives it, if either does."""
    table = read_table(path, None, expected=lambda cell: find_header([cell], column) is not None)
    return table.unit(table.find(column))


def read_column(path: Path, column: str) -> list[tuple[str, int]]:
    """The cells under one header that are not empty, each with its line."""
    table = read_table(path, expected=lambda cell: find_header([cell], column) is not None)
    return [(cell, row.line) for cell, row in zip(table.values(table.find(column)), table.rows, strict=True) if cell]


@bounds.collector_paused()
def read_all_tables(
    path: Path, encoding: str | None = None, expected: Expected | None = None, skip_overlong: bool = False
) -> list[Table]:
    """A text file's one table, or a table for each sheet of a workbook, hidden sheets last."""
    file, data = str(path), read_bytes(path)
    if (is_other := is_other_workbook(data)) or data.startswith(ZIP_SIGNATURE):
        sheets = sorted((read_other_sheets if is_other else read_sheets)(data, file), key=lambda sheet: sheet.hidden)
        tables = [_shape(sheet.rows, file, expected, sheet=sheet.name) for sheet in sheets]
    else:
        text, note = decode(data, file, encoding)
        del data
        rows, delimiter = split_rows(text, file, expected)
        tables = [_shape(rows, file, expected, delimiter=delimiter)] if rows else []
        if tables and tables[0].overlong and not skip_overlong:
            raise tables[0].overlong_error(tables[0].overlong[0])
        if note and tables:
            tables[0].notes.insert(0, note)
    if not tables:
        raise InputError(Problem("the file is empty", "Give it a header row, and the data below that.", file))
    return tables


def _shape(rows: list[Row], file: str, expected: Expected | None, sheet: str = "", delimiter: str = "") -> Table:
    position = header_position(rows, expected)
    header = rows[position]
    table = Table(file, [], header.line, [], sheet, delimiter, width=len(header.cells))
    if position:
        table.notes.append(f"In {table.name}, the header is on line {header.line}; the text above it was skipped.")
    table.rows = list(_data_rows(rows[position + 1 :], header, table))
    width = max(len(row.cells) for row in (header, *table.rows))
    bounds.refuse_past(limits.COLUMNS, width, "columns", file)
    bounds.check_values(width * len(table.rows), file)
    for row in (header, *table.rows):
        if len(row.cells) < width:
            row.cells.extend([""] * (width - len(row.cells)))
    _name_columns(table, header.cells)
    _take_units(table)
    return table


def _data_rows(rows: list[Row], header: Row, table: Table) -> Iterator[Row]:
    width = len(header.cells)
    skipped: dict[str, list[int]] = {"a comment": [], "a repeat of the header": [], "a total": []}
    for row in rows:
        cells = row.cells
        if cells[0].startswith(("# ", "```")) and (filled(row) == 1 or len(cells) != width):
            skipped["a comment"].append(row.line)
        elif cells == header.cells:
            skipped["a repeat of the header"].append(row.line)
        elif row is rows[-1] and len(rows) > 1 and width > 1 and _is_total(row):
            skipped["a total"].append(row.line)
        elif len(cells) > width and not table.sheet and any(cells[width:]):
            table.overlong.append(row)
        else:
            yield row
    for reason, lines in skipped.items():
        if lines:
            more = f", as were {len(lines) - 1:,} more" if len(lines) > 1 else ""
            table.notes.append(f"In {table.name}, line {lines[0]} was skipped as {reason}{more}.")


def _is_total(row: Row) -> bool:
    caption, *sums = filter(None, row.cells)
    return fold(caption) in _TOTALS and all(map(decimals.is_number, sums))


def _name_columns(table: Table, names: list[str]) -> None:
    """Drops the columns that hold nothing at all, and names those with no header."""
    kept = [place for place, name in enumerate(names) if name or any(row.cells[place] for row in table.rows)]
    if len(kept) < len(names):
        table.rows = [Row([row.cells[place] for place in kept], row.line) for row in table.rows]
    taken: set[str] = set()
    suffixes: dict[str, int] = {}
    for place in kept:
        name = " ".join(names[place].split()) or f"column {place + 1}"
        if name in taken:
            table.repeated.add(name)
        table.headers.append(unused_id(name, taken, suffixes))
        taken.add(table.headers[-1])
    if table.repeated:
        repeated = listed(sorted(table.repeated))
        table.notes.append(
            f"In {table.name}, several columns are called {repeated}; the later ones end in _2 and so on."
        )


def _take_units(table: Table) -> None:
    """A first row that has nothing but words, and only above numbers, gives units."""
    if len(table.rows) < 2:
        return
    first, below = table.rows[0], table.rows[1:SAMPLE_ROWS]
    stated = {place: cell for place, cell in enumerate(first.cells) if cell}
    for place, cell in stated.items():
        is_bracketed = cell[0] + cell[-1] in ("()", "[]")
        is_word = len(cell) < 12 and not decimals.is_number(cell) and (cell == "-" or not decimals.is_missing(cell))
        column = [row.cells[place] for row in below if row.cells[place]]
        # The first column is mostly ids, where one word among numbers is no unit.
        if not (is_word and (place or is_bracketed) and column and all(map(decimals.is_number, column))):
            return
    table.units = {table.headers[place]: cell.strip("()[] ").removeprefix("-") for place, cell in stated.items()}
    table.notes.append(f"In {table.name}, line {first.line} was read as units: {listed(stated.values())}.")
    del table.rows[0]
