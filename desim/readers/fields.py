"""Fields of intensity: a ShakeMap grid, or a table by place or by element."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from desim.errors import InputError, Problem, suggestion
from desim.readers import bounds, decimals
from desim.readers.headers import find_header, fold, is_known, recognize
from desim.readers.table import Table, read_table
from desim.readers.text import lines_of, read_content
from desim.readers.xml_events import parse_xml
from desim.text import listed, quoted

if TYPE_CHECKING:
    from desim.readers.surface import Field

_ELEMENT_HEADERS = ("element", "elementid", "link", "linkid")


def read_field(path: Path, measure: str | None = None) -> "Field":
    """`measure` names the column, and may be left out where there is only one. Values are not converted."""
    if path.suffix.lower() == ".xml":
        return _read_shakemap(path, measure)

    def expected(cell: str) -> bool:
        return is_known(cell) or fold(cell) in _ELEMENT_HEADERS or find_header([cell], measure or "") is not None

    return _from_table(read_table(path, expected=expected), measure)


def _choose_measure(measure: str | None, choices: list[str], file: str) -> str:
    if not choices:
        raise InputError(Problem("the file has no column of intensities", "Add one, such as pga.", file))
    if measure is None and len(choices) > 1:
        raise InputError(Problem(f"the file holds several measures: {listed(choices)}", "Name one as measure.", file))
    if (chosen := choices[0] if measure is None else find_header(choices, measure)) is None:
        raise InputError(Problem(f"there is no measure {quoted(measure)}", suggestion(str(measure), choices), file))
    return chosen


def _from_table(table: Table, measure: str | None) -> "Field":
    from desim.readers.surface import Field

    meanings = recognize(table.headers, "node", {})
    axes = next((pair for pair in (("lon", "lat"), ("x", "y")) if set(pair) <= meanings.keys()), None)
    element = next((header for header in table.headers if fold(header) in _ELEMENT_HEADERS), None)
    key = element or meanings.get("id") or meanings.get("label")
    if not table.rows:
        raise table.error("there are no rows below the header", "Add the intensities.")
    unit_column = find_header(table.headers, "unit") or find_header(table.headers, "units")
    others = {key, unit_column, *(meanings.get(name) for name in ("id", "label", "type", "lon", "lat", "x", "y"))}
    header = _choose_measure(measure, [header for header in table.headers if header not in others], table.file)
    values, unit = _intensities(table, header, unit_column)
    if axes and not element:
        places = list(zip(*(_coordinates(table, meanings[axis], axis) for axis in axes), strict=True))
        _refuse_conflicts(table, places, values)
        return replace(Field.by_place(unit, axes[0] == "lon", places, values, table.notes), measure=header)
    if key is None:
        raise table.error("the table does not say where its values apply", "Add lon and lat, x and y, or id.")
    names = table.cells(key)
    if "" in names:
        raise table.error("this row names no element", "Give it an id.", table.rows[names.index("")].line)
    _refuse_conflicts(table, names, values)
    return Field(unit, False, by_element=dict(zip(names, values, strict=True)), notes=table.notes, measure=header)


def _intensities(table: Table, header: str, unit_column: str | None) -> tuple[list[float], str]:
    """The unit may be in the header, in a column of its own, or after each number."""
    stated = table.cells(unit_column) if unit_column else [""] * len(table.rows)
    unit, values = table.unit(header), []
    for cell, beside, row in zip(table.values(table.find(header)), stated, table.rows, strict=True):
        number, own = decimals.split_number(cell)
        if number is None:
            cause = f"{quoted(cell)} under {quoted(header)} is not a number"
            raise table.error(cause, "Give every row a value, 0 where there is no effect.", row.line)
        for named in filter(None, (own, beside)):
            if named != (unit := unit or named):
                raise table.error(f"the units {quoted(unit)} and {quoted(named)} are mixed", "Use one.", row.line)
        values.append(number)
    return values, unit


def _coordinates(table: Table, header: str, axis: str) -> list[float]:
    per_km = 1000 if axis in ("x", "y") and table.unit(header) == "m" else 1
    numbers = []
    for cell, row in zip(table.values(table.find(header)), table.rows, strict=True):
        if (number := decimals.finite(cell)) is None or abs(number) > {"lon": 360, "lat": 90}.get(axis, 1e12):
            cause = f"{quoted(cell)} under {quoted(header)} is not a coordinate"
            raise table.error(cause, "Use decimal degrees for lon and lat, and km for x and y.", row.line)
        numbers.append(number / per_km)
    return numbers


def _refuse_conflicts(table: Table, keys: Sequence[Hashable], values: list[float]) -> None:
    first: dict[Hashable, int] = {}
    for position, key in enumerate(keys):
        if values[earlier := first.setdefault(key, position)] != values[position]:
            cause = f"{quoted(key)} has another value on line {table.rows[earlier].line}"
            raise table.error(cause, "Keep one of them.", table.rows[position].line)


class _ShakeMap:
    def __init__(self) -> None:
        self.columns: list[dict[str, str]] = []
        self.size: dict[str, str] = {}
        self.data = ""
        self.data_line = 0

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if tag == "grid_field":
            self.columns.append(attributes)
        elif tag == "grid_specification":
            self.size = attributes
        elif tag == "grid_data":
            self.data_line = line

    def end(self, tag: str, text: str) -> None:
        if tag == "grid_data":
            self.data = text


def _read_shakemap(path: Path, measure: str | None) -> "Field":
    from desim.readers.surface import Field

    file, grid, fix = str(path), _ShakeMap(), "Download the event's grid.xml again."
    text, note = read_content(path, None)
    bounds.check_rows(text.count("\n"), file)
    parse_xml(text, file, grid)
    grid.columns.sort(key=lambda column: decimals.finite(column.get("index", "")) or 0)
    names = [column.get("name", "").upper() for column in grid.columns]
    if "LON" not in names or "LAT" not in names or not grid.data.strip():
        raise InputError(Problem("this is not a ShakeMap grid: it lacks LON, LAT or grid_data", fix, file))
    chosen = names.index(_choose_measure(measure, [name for name in names if name not in ("LON", "LAT")], file))
    wanted = (names.index("LON"), names.index("LAT"), chosen)
    places, values = [], []
    for line, content in enumerate(lines_of(grid.data), grid.data_line):
        if not (words := content.split(None, len(names))):
            continue
        lon, lat, value = (decimals.finite(words[column]) if len(words) == len(names) else None for column in wanted)
        if lon is None or lat is None or value is None:
            raise InputError(Problem(f"this row is not {len(names)} numbers", fix, file, line))
        places.append((lon, lat))
        values.append(value)
    across, down = (decimals.finite(grid.size.get(name, "")) for name in ("nlon", "nlat"))
    if across and down and across * down != len(values):
        raise InputError(Problem(f"the grid has {len(values):,} points, not {across:g} × {down:g}", fix, file))
    field = Field.by_place(grid.columns[chosen].get("units", ""), True, places, values, [note] if note else [])
    if field.grid is None:
        raise InputError(Problem("the points do not form a grid", fix, file, grid.data_line))
    return replace(field, measure=names[chosen])
