"""Parsers for the values that any section may hold, and for the parts of mappings and lists."""

import math
from typing import Any, NamedTuple

from desim.errors import suggestion
from desim.readers.table import read_column_unit
from desim.scenario import units
from desim.scenario.context import Context, Parser, T
from desim.scenario.distributions import column_values, parse_distribution
from desim.scenario.families import Distribution
from desim.scenario.mistakes import Gathered, Mistake
from desim.scenario.stated_units import is_bare
from desim.text import quoted

STATES = "damage state"
DEFAULT_STATE = "damaged"


def keys_of(raw: Any, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> dict[str, Any]:
    """`raw`, if it is a mapping with these keys and no others."""
    takes = f"It takes {', '.join(required + optional)}."
    if not isinstance(raw, dict):
        raise Mistake("expected a mapping", takes)
    for key in raw:
        if key not in required + optional:
            raise Mistake(f"{quoted(key)} is not a key here", suggestion(key, required + optional), (key,))
    for key in required:
        if key not in raw:
            raise Mistake(f"{key} is missing", takes)
    return raw


def part(raw: Any, key: str | int, parse: Parser[T], context: Context) -> T:
    try:
        return parse(raw[key], context)
    except Mistake as mistake:
        raise mistake.under(key) from None


def each(raw: Any, parse: Parser[T], context: Context) -> tuple[T, ...]:
    """A list of values, or a single one."""
    if not isinstance(raw, list):
        return (parse(raw, context),)
    values, gathered = [], Gathered()
    for position, item in enumerate(raw):
        with gathered.part(position):
            values.append(parse(item, context))
    gathered.raise_any()
    return tuple(values)


def duration(raw: Any, context: Context) -> float:
    value = units.duration(raw, context.unit_seconds)
    if _lacks_unit(raw, context, "{0} min or {0} h"):
        context.bare_times.append(units.text_of(raw))
    elif value:
        context.has_time_with_unit = True
    return value


def rate(raw: Any, context: Context) -> float:
    _lacks_unit(raw, context, "{0} per h or {0} per d")
    return units.rate(raw, context.unit_seconds)


def speed(raw: Any, context: Context) -> float:
    _lacks_unit(raw, context, "{0} km/h or {0} mph")
    return units.speed(raw, context.unit_seconds)


def _lacks_unit(raw: Any, context: Context, examples: str) -> bool:
    lacks = isinstance(raw, str | int | float) and is_bare(units.text_of(raw))
    if lacks and context.needs_units:
        text = units.text_of(raw).strip()[:40]
        fix = f"Write it like {examples.format(text)}, or state time_unit at the top of the scenario."
        raise Mistake(f"{quoted(text)} has no unit", fix)
    return lacks


def positive_duration(raw: Any, context: Context) -> float:
    return units.above_zero(duration(raw, context), raw)


def random_duration(raw: Any, context: Context) -> Distribution:
    unit = _unit_of_column(raw, context)
    return parse_distribution(
        raw, lambda each: duration(f"{each} {unit}" if unit and is_bare(each) else each, context), context.folder
    )


def _unit_of_column(raw: Any, context: Context) -> str:
    """In format 2, the numbers under a header such as `Time (min)` are in that unit."""
    if not (isinstance(raw, dict) and isinstance(raw.get("file"), str) and isinstance(raw.get("column"), str)):
        return ""
    unit = read_column_unit(context.folder / raw["file"], raw["column"]).lower()
    if unit not in units.SECONDS:
        return ""
    if context.format == 1 and units.SECONDS[unit] != context.unit_seconds:
        context.unheeded_units[raw["file"]] = unit
    return unit if context.format > 1 else ""


class Selection(NamedTuple):
    elements: tuple[int, ...]
    by_id: bool


def selection(raw: Any, context: Context) -> Selection:
    elements = context.catalog.select(raw) if context.system_is_sound else ()
    return Selection(elements, isinstance(raw, list) or (isinstance(raw, dict) and "id" in raw))


def state(raw: Any, context: Context) -> int:
    """States are numbered from 1, mildest first; 0 is sound."""
    return context.find(STATES, raw) + 1


class Demand(NamedTuple):
    values: tuple[float, ...]
    step: float = math.inf


def demand(raw: Any, context: Context) -> Demand:
    if not isinstance(raw, dict):
        return Demand((units.positive(raw),))
    step = part(keys_of(raw, ("file", "column", "step")), "step", positive_duration, context)
    return Demand(tuple(column_values(raw, units.amount, context.folder)), step)
