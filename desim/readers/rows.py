"""Rows of cells, and finding the header among them."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from desim.readers.decimals import is_number

SAMPLE_ROWS = 60
# Says whether a cell is a header that the caller is looking for.
Expected = Callable[[str], bool]
_PADDING = re.compile(r"Unnamed: \d+")
_UNSEEN = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\u200e": "", "\u200f": ""}


class Row(NamedTuple):
    cells: list[str]
    line: int


def with_plain_spaces(text: str) -> str:
    """Nobody can see the difference between these characters, so it must not matter."""
    if not text.isascii():
        for unseen, plain in _UNSEEN.items():
            text = text.replace(unseen, plain)
    return text


def trimmed(cell: str) -> str:
    return with_plain_spaces(cell).strip()


def filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def is_mostly_text(row: Row) -> bool:
    return sum(map(is_number, row.cells[:100])) * 2 < min(filled(row), 100)


def header_position(rows: list[Row], expected: Expected | None) -> int:
    """Which of these rows, none of them empty, is the header. Those above it are a title."""
    sample = list(map(_without_padding, rows[:SAMPLE_ROWS]))
    counts = Counter(map(filled, sample))
    usual = max(counts, key=lambda count: (counts[count], count))
    if usual == 1 and len(sample) <= 2 * counts[1] + 1 and _is_short_table_under_title(sample):
        usual = filled(sample[-1])
    full = next(position for position, row in enumerate(sample) if filled(row) >= usual)
    for position, row in enumerate(sample):
        if expected and any(map(expected, row.cells)) and (filled(row) > 1 or max(counts) == 1):
            if position < full and _is_caption(row, sample[full], expected):
                continue
            # Further down, an expected word may be mere data, such as a node called "source".
            stands_out = filled(row) > max(map(filled, sample[:position]), default=0)
            if position <= full or stands_out or max(counts) == 1 or _follows_gap(sample, position, full):
                return position
    for position in range(full + 1, min(full + 6, len(sample) - 1)):
        if (
            is_mostly_text(sample[position])
            and _follows_gap(sample, position, full)
            and not is_mostly_text(sample[position + 1])
        ):
            return position
    # A header may leave a column unnamed, as over an index.
    above = sample[full - 1]
    if full and filled(above) >= usual - 1 and not is_mostly_text(sample[full]) and any(above.cells[1:]):
        return full - 1
    return full


def _without_padding(row: Row) -> Row:
    """pandas fills up a title's row with `Unnamed: 1` and so on, and some programs repeat a merged title."""
    own = {cell for cell in row.cells if cell and not _PADDING.fullmatch(cell)}
    is_padded = any(map(_PADDING.fullmatch, row.cells[1:]))
    is_repeated = filled(row) > 1 and len(own) == 1 and min(own).count(" ") > 1 and not min(own)[0].isdigit()
    if (is_padded and len(own) <= 1) or is_repeated:
        return Row([min(own, default=row.cells[0]), *[""] * (len(row.cells) - 1)], row.line)
    return row


def _is_caption(row: Row, full: Row, expected: Expected) -> bool:
    """Whether a short row, such as `Start date, 1 May`, only happens to share a word with the header below it."""
    if any(cell[:1].isdigit() for cell in full.cells) or not any(map(expected, full.cells)):
        return False
    if full.line == row.line + 1 and len(set(filter(None, full.cells))) < filled(full):
        return False  # It groups the columns, as `Start` does above `Date` and `Time`.
    return filled(row) < filled(full) - 1 or any(cell[:1].isdigit() or cell.endswith(":") for cell in row.cells)


def _is_short_table_under_title(sample: list[Row]) -> bool:
    widths = [filled(row) > 1 for row in sample]
    return widths == sorted(widths) and sum(widths) >= 2


def _follows_gap(sample: list[Row], position: int, first: int) -> bool:
    """Whether the row opens a block, below a short block that is no wider: a title, then an empty line."""
    above = sample[first:position]
    is_after_gap = sample[position].line > sample[position - 1].line + 1
    if not is_after_gap or len(above) > 5:
        return False
    return max(map(filled, above)) < filled(sample[position]) or max(map(filled, sample)) == 1 == len(above)
