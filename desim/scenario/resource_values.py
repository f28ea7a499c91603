"""Parsers for the values of crews and spares."""

import math
from typing import Any

from desim.scenario import units
from desim.scenario.context import Context
from desim.scenario.families import ZERO, Distribution
from desim.scenario.mistakes import Gathered, Mistake
from desim.scenario.values import each, keys_of, part, random_duration

Members = tuple[tuple[int, int], ...]


def teams(raw: Any, context: Context) -> tuple[Members, ...]:
    """The ways to staff a job, in order of preference: each is pairs of pool and number of crews."""
    if not (options := each(raw, _team, context)):
        raise Mistake("the list of crews is empty", "Name a pool, or leave crew out.")
    return options


def _team(raw: Any, context: Context) -> Members:
    if not isinstance(raw, dict) or not raw:
        return ((context.find("crews", raw), 1),)
    members, gathered = [], Gathered()
    for name, count in raw.items():
        with gathered.part(name):
            members.append((context.find("crews", name), int(units.above_zero(units.whole(count), count))))
    gathered.raise_any()
    return tuple(sorted(members))


def crew_count(raw: Any, context: Context) -> float:
    if raw == "unlimited":
        return math.inf
    try:
        return units.whole(raw)
    except Mistake as mistake:
        raise Mistake(mistake.cause, "Write a whole number, or unlimited.") from None


def stock(raw: Any, context: Context) -> int | dict[int, int]:
    """A count, or the count at each node that is a depot."""
    if not isinstance(raw, dict):
        return units.whole(raw)
    if not raw:
        raise Mistake("this names no depot", "Write a count, or counts by node, like {north: 2, south: 1}.")
    counts, gathered = {}, Gathered()
    for name, count in raw.items():
        with gathered.part(name):
            counts[context.catalog.find_node(name) if context.system_is_sound else 0] = units.whole(count)
    gathered.raise_any()
    return counts


def availability(raw: Any, context: Context) -> tuple[int, Distribution]:
    """The hazard whose first impact starts the wait, or -1 for time 0; and the wait."""
    if not isinstance(raw, dict) or not (raw.keys() & {"after", "delay"}):
        return -1, random_duration(raw, context)
    hazard = part(keys_of(raw, ("after",), ("delay",)), "after", lambda name, _: context.find("hazards", name), context)
    return hazard, part(raw, "delay", random_duration, context) if "delay" in raw else ZERO
