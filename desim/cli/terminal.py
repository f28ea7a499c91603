"""Printing. Users' text is shown as it is, except for characters that would control the terminal."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

EXIT_CODES = {"complete": 0, "incomplete": 1, "partial": 130}  # By a result's status.
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def wrapped(paragraph: str) -> str:
    width = min(max(shutil.get_terminal_size().columns, 40), 110)
    return textwrap.fill(paragraph, width, break_long_words=False, break_on_hyphens=False)


def say(text: str = "") -> None:
    print(harmless(text))


def complain(text: str) -> None:
    print(harmless(text), file=sys.stderr)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        complain(f"Warning: {warning}")


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.cells import cell_len

    from desim.report.time_cells import in_one_unit

    lines = [[harmless(cell).replace("\n", "\\n") for cell in row] for row in (headers, *in_one_unit(list(rows)))]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(
            "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)).rstrip()
        )
