"""Hazards and initial damage."""

import math
from itertools import accumulate

import numpy as np
from scipy.special import gammaln

from desim import limits
from desim.model import model as m
from desim.model import threats
from desim.model.geometry import Geometry
from desim.model.laws import ENDLESS, INSTANT, law_of
from desim.model.resolve.footprints import build_area, build_extents, build_field
from desim.model.resolve.shaking import check_measure
from desim.model.resolve.source import Source, sound
from desim.model.resolve.triggers import build_triggers, is_always_placed, targets
from desim.model.resolve.wiring import Wirer
from desim.scenario import schema
from desim.scenario.document import KeyPath
from desim.scenario.mistakes import Mistake
from desim.scenario.threat_values import GroupSize, Strength
from desim.text import quoted

_NO_AREA = threats.Area(INSTANT, INSTANT, False, INSTANT, 0.0)
_NO_LIMIT = 2**62


def build_hazards(source: Source, wirer: Wirer, geometry: Geometry) -> list[threats.Hazard]:
    triggers = [each for _, hazard in sound(source.draft.hazards) for each in hazard.triggers]
    triggered = {hazard for each in triggers for hazard, _ in targets(each)}
    triggered |= {number for number, name in enumerate(source.draft.hazards) if name in source.draft.processes}
    hazards, extents = [], build_extents(source)
    for number, (name, section) in enumerate(source.draft.hazards.items()):
        if section is None:
            continue
        if section.arrivals is None and number not in triggered and all(source.draft.hazards.values()):
            source.findings.warn(("hazards", name), "it never strikes", "Give it arrivals, or trigger it from another.")
        _check_keys(source, section, ("hazards", name))
        hazards.append(_hazard(source, wirer, geometry, extents, name, section))
    return hazards


def _is_aimed(section: schema.Hazard) -> bool:
    return bool(section.model_fields_set & {"choose", "weight"})


def _check_keys(source: Source, section: schema.Hazard, path: KeyPath) -> None:
    given, error = section.model_fields_set, source.findings.error
    has_no_center = section.area is not None and "center" not in section.area.model_fields_set
    for footprint in sorted(given & {"area", "field"}):
        for key in sorted(given & ({"count"} if has_no_center else {"count", "choose", "weight"})):
            aims = footprint == "area" and key != "count"
            fix = f"Remove {key}" + ", or remove center, so that the disc falls on an element" * aims
            error((*path, key), f"a hazard with {footprint} reaches all that lies there", f"{fix}.")
    if has_no_center and not _is_aimed(section) and not is_always_placed(source, str(path[-1])):
        fix = "Add center; or choose, to aim at an element; or set it off only by triggers with same_place: true."
        error((*path, "area"), "center is missing", fix)
    for key in sorted(given & {"area", "intensity"}) if section.field else ():
        error((*path, key), "the field already says where the hazard is, and how strong", f"Remove {key}.")
    if section.weight and section.choose in ("worst", "greedy"):
        error((*path, "weight"), f"choose: {section.choose} does not draw by weight", "Remove one of them.")
    if not section.duration and (section.blocks_work or section.fade[0] != "none"):
        error((*path, "blocks_work" if section.blocks_work else "fade"), "it needs a duration", "Add duration.")
    has_intensity = bool(section.intensity or section.field)
    if section.strength and not has_intensity:
        source.findings.warn((*path, "strength"), "with no intensity, every strength is exceeded", "Add intensity.")
    elif not section.strength and (has_intensity or section.fade[0] != "none" or (section.area and section.area.decay)):
        source.findings.warn(path, "with no strength, all that it reaches is hit, however weakly", "Add strength.")


def _choice(source: Source, section: schema.Hazard) -> int:
    is_greedy = section.choose == "worst" and source.format == 1
    return threats.GREEDY if is_greedy else ("any", "intact", "worst", "greedy").index(section.choose)


def warn_of_aim(source: Source, model: m.Model) -> None:
    looks_ahead = any(model.elements.backup)
    for hazard, (_, section) in zip(model.hazards, sound(source.draft.hazards), strict=False):
        path, reach = ("hazards", hazard.name, "choose"), len(hazard.reach)
        counts = [count for count in ([1] if section.area else dict(hazard.sizes)) if 0 < count < reach]
        if section.choose != "worst" or not counts:
            continue
        if source.format == 1 and (looks_ahead or max(counts) > 1):
            cause = "worst picks one element at a time, by the harm that it does at once, and may miss the worst set"
            instead = "it takes the set that does most harm once backups have run out; choose: greedy keeps this rule"
            source.findings.warn_of_format_1(path, cause, instead)
        elif source.format > 1 and not all(threats.are_few_sets(reach, count) for count in counts):
            cause = f"there are over {limits.WORST_SETS:,} sets to choose from, so the search may miss the very worst"
            source.findings.warn(path, cause, "To have every set tried, narrow the elements or lower the count.")


def _hazard(
    source: Source, wirer: Wirer, geometry: Geometry, extents: list[float], name: str, section: schema.Hazard
) -> threats.Hazard:
    path, reach = ("hazards", name), source.members(section.elements)
    choice = _choice(source, section)
    aim = threats.FIELD if section.field else threats.AREA if section.area else choice
    area = _NO_AREA
    field: dict[int, float] = {}
    unit = section.intensity.unit if section.intensity else None
    weights: list[float] = []
    measure = ""
    with source.findings.at():
        if section.field:
            field, unit, measure = build_field(source, geometry, section.field, reach, (*path, "field"))
            reach = list(field)
        elif section.area:
            picked = choice if _is_aimed(section) else threats.NO_CHOICE
            area, reach = build_area(source, geometry, section.area, reach, extents, picked, (*path, "area"))
        if section.weight and not section.field:
            by_element = source.each(section.weight, reach, 1.0)
            if not (weighty := [element for element in reach if by_element[element] > 0]):
                raise Mistake("it can never reach anything: every weight is 0", "Raise some.", (*path, "weight"))
            reach = reach if section.area else weighty  # A disc also covers those at which it is never aimed.
            weights = [by_element[element] for element in reach]
    needs = m.ALWAYS
    with source.findings.at():
        needs = wirer.signal(section.needs)
    return threats.Hazard(
        name=name,
        arrivals=_arrivals(source, section.arrivals, (*path, "arrivals")),
        aim=aim,
        reach=reach,
        sizes=_sizes(source, section, len(reach), path) if aim < threats.AREA and reach else [],
        weights=weights,
        area=area,
        field=list(field.values()),
        intensity=law_of(section.intensity.distribution) if section.intensity else ENDLESS,
        concealment=source.each(section.concealment, reach, 0.0),
        resistance=source.each(section.resistance, reach, 0),
        curves=_curves(source, section, reach, unit, measure, path),
        restarts=section.rehit == "restart",
        duration=law_of(section.duration) if section.duration else INSTANT,
        fade=("none", "linear", "gaussian").index(section.fade[0]),
        fade_width=section.fade[1],
        blocks_work=section.blocks_work,
        triggers=build_triggers(source, name, section),
        needs=needs,
        warning=_warning(source, section, reach, (*path, "warning")),
    )


def _warning(source: Source, hazard: schema.Hazard, reach: list[int], path: KeyPath) -> threats.Forewarning:
    if (section := hazard.warning) is None:
        return threats.Forewarning(0.0, INSTANT, [], [])
    lead, prepare = law_of(section.lead), source.laws(section.prepare, reach)
    longest = lead.quantile(1 - 1e-9) * (1 + m.TOLERANCE)
    if reach and all(law.quantile(1e-9) > longest for law in {prepare[each] for each in reach}):
        cause = "no element can prepare within the lead, so the warning never helps"
        source.findings.warn(path, cause, "Check lead and prepare, and their units.")
    return threats.Forewarning(section.probability, lead, prepare, source.each(section.concealment, reach, 0.0))


def _arrivals(source: Source, section: schema.Arrivals | None, path: KeyPath) -> threats.Arrivals:
    if section is None:
        return threats.Arrivals([], [], ENDLESS, 0.0, 0.0, 0)
    if len(section.model_fields_set & {"rate", "every", "at"}) != 1:
        source.findings.error(path, "arrivals need exactly one of rate, every and at", "Write it like {rate: 2 per d}.")
    start, end = section.start, min(source.horizon, math.inf if section.end is None else section.end)
    limit = _NO_LIMIT if section.limit is None else section.limit
    window = (start * (1 - m.TOLERANCE), end * (1 + m.TOLERANCE))
    times = sorted(time for time in section.at or () if window[0] <= time <= window[1])
    if section.end is not None and section.end < start:
        source.findings.error((*path, "end"), "the end is before the start", "Swap them.")
    elif window[0] > window[1] or (section.at is not None and not times):
        source.findings.warn(path, "no impact arrives within the horizon", "Check the times and their unit.")
    gaps = law_of(section.every) if section.every else ENDLESS
    limit = limit if section.at is None else min(limit, len(times))
    return threats.Arrivals(list(section.rate or ()), times, gaps, start, end, limit)


def _sizes(source: Source, section: schema.Hazard, reach: int, path: KeyPath) -> list[tuple[int, float]]:
    if section.count is None and reach > 1 and (section.strength or (section.elements and section.elements.by_id)):
        cause = f"count is missing, so it is unclear whether an impact reaches one of its {reach:,} elements or all"
        source.findings.error(path, cause, "Add count: all, or count: 1.")
    size = section.count or GroupSize("table", table=((1, 1.0),))
    if size.kind == "all" or (size.kind == "binomial" and size.parameter == 1):
        return [(reach, 1.0)]
    table = list(size.table)
    if size.kind != "table":
        k = np.arange(1, reach + 1)
        logs = k * math.log(size.parameter) - gammaln(k + 1)
        if size.kind == "binomial":
            logs -= k * math.log1p(-size.parameter) + gammaln(reach - k + 1)
        chances = np.exp(logs - logs.max())
        table = [(int(count), float(chance)) for count, chance in zip(k, chances / chances.sum(), strict=True)]
    table = [(count, chance) for count, chance in table if chance > 1e-18]
    if table[-1][0] > reach:
        cause = f"an impact cannot take {table[-1][0]:,} of {reach:,} elements, so it takes them all"
        source.findings.warn((*path, "count"), cause, "Lower the count, or widen the elements.")
    return list(zip((min(count, reach) for count, _ in table), accumulate(chance for _, chance in table), strict=True))


def _curves(
    source: Source, section: schema.Hazard, reach: list[int], unit: str | None, measure: str, path: KeyPath
) -> list[list[threats.Curve]]:
    plain = [threats.Curve(source.default_state, INSTANT)]
    if section.strength is None:
        return [plain] * source.size
    nothing: Strength = ()
    strengths = source.each(section.strength, reach, nothing)
    made = {id(nothing): plain}
    for strength in {id(each): each for each in strengths if each}.values():
        made[id(strength)] = [threats.Curve(state, law_of(curve.distribution)) for state, curve in strength]
        medians = [curve.strength.quantile(0.5) for curve in made[id(strength)]]
        if medians != sorted(medians):
            cause = "a worse damage state takes less intensity than a milder one"
            source.findings.warn((*path, "strength"), cause, "Check which curve belongs to which state.")
        if field := section.field:
            check_measure(source, strength[0][1].measure, measure, bool(field.measure), (*path, "field", "measure"))
        for other in {curve.unit for _, curve in strength} - {None, unit} if unit is not None else ():
            spelled = [f"in {quoted(each)}" if each else "a plain number" for each in (other, unit)]
            fix = "State the field's unit, as in unit: g." if section.field and not unit else "Give both a unit."
            source.findings.error((*path, "strength"), "strength is {}, but the intensity is {}".format(*spelled), fix)
    return [made[id(strength)] for strength in strengths]


def build_initial(source: Source) -> list[threats.Initial]:
    """An element that is listed twice takes the worse state, and the later time."""
    entries: dict[int, threats.Initial] = {}
    for section in filter(None, source.draft.initial):
        remaining = source.laws(section.remaining, section.elements.elements)
        states = dict.fromkeys(section.elements.elements, source.default_state)
        if section.state:
            with source.findings.at():
                states = {element: section.state.at(element) for element in states}
        for element, state in states.items():
            entry = threats.Initial(element, state, bool(section.remaining), remaining[element])
            if earlier := entries.get(element):
                timed = entry if entry.has_remaining else earlier
                entry = threats.Initial(element, max(entry.state, earlier.state), timed.has_remaining, timed.remaining)
            entries[element] = entry
    return [entries[element] for element in sorted(entries)]
