"""Tables as CSV and as an Excel workbook. Text never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping

import numpy as np

from desim.results.arrays import Table

# Writing a workbook is slow, at about 100,000 cells a second, and the CSV has every row.
MOST_SHEET_CELLS = 100_000
_FORMULA_SIGNS = ("=", "+", "-", "@")
_NUMBER = re.compile(r"[-+]?\d[\d,]*\.?\d*(e[-+]?\d+)?%?")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without the characters that XML forbids."""
    return _UNWRITABLE.sub("\ufffd", text)


def _cell(value: object) -> bool | int | float | str | None:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return None if math.isnan(value) else value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int) else printable(str(value))


def _csv_cell(value: object) -> object:
    cell = _cell(value)
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_SIGNS) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def as_csv(table: Table) -> bytes:
    """UTF-8. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    buffer = io.StringIO()
    rows = (table, *zip(*table.values(), strict=True))
    csv.writer(buffer).writerows([_csv_cell(value) for value in row] for row in rows)
    text = buffer.getvalue()
    # Excel misreads accents without the byte order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def as_workbook(tables: Mapping[str, Table]) -> bytes:
    """One sheet a table."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name[:31])
        sheet.freeze_panes = "A2"
        rows = [tuple(table), *zip(*table.values(), strict=True)]
        if len(rows) * len(table) > MOST_SHEET_CELLS:
            rows = [(f"This table of {len(rows) - 1:,} rows is too long for the workbook. See its CSV file.",)]
        for column, values in enumerate(zip(*rows[:50], strict=True), 1):
            widest = max(len(value) if isinstance(value, str) else 10 for value in values)
            sheet.column_dimensions[get_column_letter(column)].width = min(max(widest, 10) + 2, 60)
        for number, row in enumerate(rows):
            cells: list[object] = [_cell(value) for value in row]
            for column, value in enumerate(cells):
                if isinstance(value, str):
                    cells[column] = text = WriteOnlyCell(sheet, value[:32_000])
                    text.data_type = "s"
                    if number == 0:
                        text.font = bold
            sheet.append(cells)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
