"""Finding the ends of links by their cells, where the headers are not recognized."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from desim.errors import InputError
from desim.readers.decimals import is_number
from desim.readers.element_tables import has_ends
from desim.readers.gis.wkt import geometry_column
from desim.readers.gis.wntr_layers import wntr_columns
from desim.readers.headers import recognize
from desim.readers.network import Options
from desim.readers.sources import TABLE_SUFFIXES
from desim.readers.table import Table, read_all_tables
from desim.text import listed

_NAME_THEM = "Call the two ends of a link from and to, or name them, as in --columns from=A --columns to=B."


class EndColumns(NamedTuple):
    table: str
    tail: str
    head: str


def find_end_columns(paths: Sequence[Path], options: Options) -> EndColumns | None:
    """The two columns of a table that name the rows of the others. Raises where more than one pair would do."""
    if not {"from", "to"}.isdisjoint(options.columns):
        return None
    tables = [table for table in _tables(paths, options) if not has_ends(table, wntr_columns(table.headers))]
    names = [_names(table) for table in tables]
    found: list[tuple[Table, list[str]]] = []
    for table, own in zip(tables, names, strict=True):
        others = set().union(*(each for each in names if each is not own))
        if not geometry_column(table) and len(headers := _referring(table, others, options)) > 1:
            found.append((table, headers))
    if not found:
        return None
    table, headers = found[0]
    if len(found) > 1 or len(headers) > 2:
        cause = f"this seems to be a table of links, since {listed(headers)} name the rows of another"
        raise table.error(cause, f"{_NAME_THEM} If it holds no links, give --columns from=none.")
    return EndColumns(table.name, *headers)


def holds_links(path: Path, options: Options) -> bool:
    return any(has_ends(table, options.columns) for table in _tables([path], options))


def _tables(paths: Sequence[Path], options: Options) -> Iterator[Table]:
    for path in paths:
        if path.suffix.lower() in (*TABLE_SUFFIXES, ".txt"):
            with suppress(InputError):  # Reading the network reports it.
                yield from read_all_tables(path, options.encoding)


def _plain(cells: list[str]) -> list[str]:
    """A misspelled end should be reported as one, and not hide its column."""
    return [cell.casefold().removesuffix(".0") for cell in cells if cell]


def _names(table: Table) -> set[str]:
    """The cells of each column that tells the rows apart, and holds no measurement."""
    columns = (set(_plain(table.cells(header))) for header in table.headers)
    distinct = (cells for cells in columns if len(cells) > 0.9 * len(table.rows))
    return set().union(*(cells for cells in distinct if not all(map(is_number, cells)) or all(map(str.isdigit, cells))))


def _referring(table: Table, names: set[str], options: Options) -> list[str]:
    """The columns of no known meaning that hold `names`."""
    meanings = (recognize(table.headers, "node", options.columns), recognize(table.headers, "link", options.columns))
    known = {header for each in meanings for ours, header in each.items() if ours not in ("from", "to")}
    return [each for each in table.headers if each not in known and _refers(_plain(table.cells(each)), names, table)]


def _refers(cells: list[str], names: set[str], table: Table) -> bool:
    matches, rows = [cell for cell in cells if cell in names], len(table.rows)
    if not all(map(str.isdigit, matches)):
        return len(matches) > rows / 2
    # Counts and codes equal some numbered id by chance, but take few values.
    return len(matches) > 0.9 * rows and len(set(matches)) >= math.isqrt(rows)
