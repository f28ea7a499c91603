"""Parsers for the values of hazards and cascades: rates, counts, intensities, strengths, places and neighbors."""

from typing import Any, NamedTuple

from desim.errors import suggestion
from desim.readers.fragility import read_fragility
from desim.scenario import units
from desim.scenario.context import Context
from desim.scenario.distributions import parse_distribution
from desim.scenario.families import Distribution, Family
from desim.scenario.mistakes import Gathered, Mistake
from desim.scenario.values import DEFAULT_STATE, STATES, duration, each, keys_of, part, rate, selection, state
from desim.text import quoted


def rate_steps(raw: Any, context: Context) -> tuple[tuple[float, float], ...]:
    if not isinstance(raw, list):
        return ((0.0, rate(raw, context)),)
    steps = each(raw, _rate_step, context)
    times = [time for time, _ in steps]
    if not steps or times != sorted(set(times)):
        raise Mistake("the steps' times must rise", "Write it like [[0, 2 per d], [12 h, 0]].")
    return steps


def _rate_step(raw: Any, context: Context) -> tuple[float, float]:
    if not isinstance(raw, list) or len(raw) != 2:
        raise Mistake("a step is [from_time, rate]", "Write it like [12 h, 2 per d].")
    return duration(raw[0], context), rate(raw[1], context)


class GroupSize(NamedTuple):
    """How many elements one impact takes."""

    kind: str  # table, all, binomial or poisson
    parameter: float = 0.0
    table: tuple[tuple[int, float], ...] = ()


def group_size(raw: Any, context: Context) -> GroupSize:
    if raw == "all":
        return GroupSize("all")
    if not isinstance(raw, dict):
        return GroupSize("table", table=((int(units.above_zero(units.whole(raw), raw)), 1.0),))
    if raw.get("dist") == "binomial":
        chance = part(keys_of(raw, ("dist", "p")), "p", lambda p, _: units.above_zero(units.share(p), p), context)
        return GroupSize("binomial", chance)
    if raw.get("dist") == "poisson":
        return GroupSize(
            "poisson", part(keys_of(raw, ("dist", "mean")), "mean", lambda m, _: units.positive(m), context)
        )
    if "dist" in raw:
        raise Mistake(f"count cannot be {quoted(raw['dist'])}", "Use binomial, poisson, or a table.", ("dist",))
    table, gathered = [], Gathered()
    for size, chance in raw.items():
        with gathered.part(size):
            table.append((units.whole(size), units.share(chance)))
    gathered.raise_any()
    total = sum(chance for _, chance in table)
    if abs(total - 1) > 1e-6:
        raise Mistake(f"the probabilities add up to {total:.7g}", "Make them add up to 1.")
    return GroupSize("table", table=tuple(sorted((size, chance / total) for size, chance in table)))


class Measured(NamedTuple):
    """A distribution of intensity, with the unit that its values are in."""

    distribution: Distribution
    unit: str | None  # None if it is 0, which needs no unit.
    measure: str = ""  # What a fragility table says that it is of.


def random_intensity(raw: Any, context: Context) -> Measured:
    seen: set[str] = set()

    def quantity(value: Any) -> float:
        size, unit = units.intensity(value)
        if size:
            seen.add(unit)
        return size

    distribution = parse_distribution(raw, quantity, context.folder)
    if len(seen) > 1:
        raise Mistake("these values are in different kinds of unit", "Give each the same unit, or none.")
    return Measured(distribution, seen.pop() if seen else None)


Strength = tuple[tuple[int, Measured], ...]


def strength(raw: Any, context: Context) -> Strength:
    if isinstance(raw, dict) and "dist" not in raw and "file" in raw:
        return _fragility_row(keys_of(raw, ("file", "row"), ("states",)), context)
    if not isinstance(raw, dict) or "dist" in raw or not raw or "median" in raw or "mean" in raw:
        return ((state(DEFAULT_STATE, context), random_intensity(raw, context)),)
    curves, gathered = [], Gathered()
    for name, curve in raw.items():
        with gathered.part(name):
            curves.append((state(name, context), random_intensity(curve, context)))
    gathered.raise_any()
    return _mildest_first(curves)


def _mildest_first(curves: list[tuple[int, Measured]]) -> Strength:
    states = [number for number, _ in curves]
    if states != sorted(states):
        raise Mistake("the damage states are out of order", "List them mildest first, as in system.damage_states.")
    return tuple(curves)


def _fragility_row(raw: dict[str, Any], context: Context) -> Strength:
    path = context.folder / units.text_of(raw["file"], "a file name")
    if path not in context.tables:
        context.tables[path] = read_fragility(path)
    rows, name = context.tables[path], units.text_of(raw["row"], "a row's ID")
    if name not in rows:
        raise Mistake(f"{path.name} has no row {quoted(name)}", suggestion(name, rows), ("row",))
    row = rows[name]
    if row.unusable:
        raise Mistake(f"the row {quoted(name)} cannot be used: {row.unusable}", "Write its curves out.", ("row",))
    declared = [number for number, known in enumerate(context.names[STATES], 1) if known != DEFAULT_STATE]
    states = part(raw, "states", lambda names, _: each(names, state, context), context) if "states" in raw else declared
    if len(states) != len(row.curves):
        cause = f"the row {quoted(name)} has {len(row.curves)} curves, for {len(states)} damage states"
        raise Mistake(cause, "Declare one state per curve in system.damage_states, or list them under states.")
    factor, unit = units.intensity_unit(row.unit)
    lognormals = [Distribution(Family.LOGNORMAL.value, median * factor, sigma) for median, sigma in row.curves]
    return _mildest_first(
        [(number, Measured(curve, unit, row.measure)) for number, curve in zip(states, lognormals, strict=True)]
    )


class Center(NamedTuple):
    x: Distribution
    y: Distribution
    geographic: bool | None  # None where the scenario does not say which coordinates these are.


def center(raw: Any, context: Context) -> Center | None:
    """None stands for anywhere in the system's bounding box."""

    def axis(value: Any, _: Context) -> Distribution:
        return parse_distribution(value, units.number if geographic else units.coordinate, context.folder, signed=True)

    if raw == "random":
        return None
    if isinstance(raw, list) and len(raw) == 2:
        geographic = None
        return Center(part(raw, 0, axis, context), part(raw, 1, axis, context), geographic)
    if not isinstance(raw, dict):
        raise Mistake("this is not a center", "Write [x, y], {x: ..., y: ...}, {lon: ..., lat: ...} or random.")
    geographic = "lon" in raw or "lat" in raw
    first, second = ("lon", "lat") if geographic else ("x", "y")
    keys_of(raw, (first, second))
    return Center(part(raw, first, axis, context), part(raw, second, axis, context), geographic)


def fade(raw: Any, context: Context) -> tuple[str, float]:
    if raw in ("none", "linear"):
        return raw, 0.0
    if not isinstance(raw, dict):
        raise Mistake(f"{quoted(raw)} is not a kind of fade", "Write none, linear or {gaussian: 0.5}.")
    return "gaussian", part(keys_of(raw, ("gaussian",)), "gaussian", lambda b, _: units.positive(b), context)


class Neighbors(NamedTuple):
    kind: str  # links, pairs, within or same
    links: tuple[int, ...] | None = None
    pairs: tuple[tuple[int, int], ...] = ()
    distance: float = 0.0
    attribute: str = ""


def neighbors(raw: Any, context: Context) -> Neighbors:
    if raw == "links":
        return Neighbors("links")
    if isinstance(raw, list):
        return Neighbors("pairs", pairs=each(raw, _pair, context))
    if not isinstance(raw, dict) or len(keys_of(raw, (), ("links", "within", "same"))) != 1:
        fix = "Write links, {links: SELECTOR}, a list of pairs, {within: DISTANCE} or {same: ATTRIBUTE}."
        raise Mistake("this does not say who the neighbors are", fix)
    if "links" in raw:
        return Neighbors("links", links=part(raw, "links", selection, context).elements)
    if "within" in raw:
        return Neighbors("within", distance=part(raw, "within", lambda value, _: units.distance(value), context))
    return Neighbors("same", attribute=units.text_of(raw["same"], "an attribute").removeprefix("$"))


def _pair(raw: Any, context: Context) -> tuple[int, int]:
    if not isinstance(raw, list) or len(raw) != 2:
        raise Mistake("expected a pair of ids", "Write it like [[a, b], [b, c]].")
    first, second = each(raw, lambda name, _: context.catalog.find(name) if context.system_is_sound else 0, context)
    return first, second
