"""Hazards, wear, cascades and initial damage as desim understood them, in words."""

from itertools import pairwise
from typing import Any

from desim.model import model as m
from desim.model import threats
from desim.model.laws import CONSTANT
from desim.report import formatting
from desim.report.run.assumed_work import renewal_text, work_text
from desim.report.run.stated_values import chance_text, expression_text, is_finite, names_text, time_text
from desim.text import counted, joined

_CHOICES = {
    threats.ANY: "at random",
    threats.INTACT: "at random among the undamaged",
    threats.WORST: "to do the most harm once backups have run out",
    threats.GREEDY: "one by one, each to do the most harm at once",
}


def _arrivals(model: m.Model, arrivals: threats.Arrivals) -> str:
    unit = model.time_unit
    if not arrivals.limit:
        return "strikes only if another hazard triggers it"
    if arrivals.times[: arrivals.limit] == [0]:
        return "strikes once, at the start"
    if arrivals.times:
        return f"strikes at {joined(formatting.stated_duration(t, unit) for t in arrivals.times[: arrivals.limit])}"
    if not arrivals.steps:
        text = f"strikes every {time_text(model, [arrivals.gaps])}"
    elif not (most := max(rate for _, rate in arrivals.steps)):
        return "has a rate of 0"
    elif len(arrivals.steps) == 1 and not arrivals.steps[0][0]:
        text = f"strikes at random, once in {formatting.duration(1 / most, unit)} on average"
    else:
        text = f"strikes at random, at a changing rate that peaks at once in {formatting.duration(1 / most, unit)}"
    if arrivals.start or arrivals.end < model.horizon:
        start, end = (formatting.stated_duration(time, unit) for time in (arrivals.start, arrivals.end))
        text += f", from {start} to {end}"
    return text + (f", at most {counted(arrivals.limit, 'time')}" if arrivals.limit < 10**12 else "")


def hazard_text(model: m.Model, hazard: threats.Hazard, typed: dict[str, Any]) -> str:
    if hazard.name in model.code.processes:
        return f"“{hazard.name}” is a process in Python code, which decides when it strikes and what it damages."
    reach = counted(len(hazard.reach), "element")
    if hazard.aim == threats.AREA:
        average = "" if hazard.area.radius.family == CONSTANT else " on average"
        aim = f"all within {formatting.number(hazard.area.radius.mean)} km{average} of its center, out of {reach}"
    elif hazard.aim == threats.FIELD:
        aim = f"{reach}, each at the intensity that its field gives"
    elif all(size == len(hazard.reach) for size, _ in hazard.sizes):
        aim = names_text(model, hazard.reach) if len(hazard.reach) <= 3 else f"all of {reach}"
    else:
        mean = sum(size * (upto - before) for (_, before), (size, upto) in pairwise([(0, 0.0), *hazard.sizes]))
        aim = f"{formatting.number(mean)} of {reach}{' on average' * (len(hazard.sizes) > 1)}"
        aim += f", chosen {_CHOICES[hazard.aim]}" + ", by weight" * bool(hazard.weights)
    text = f"The hazard “{hazard.name}” {_arrivals(model, hazard.arrivals)}. An impact reaches {aim}."
    if hazard.needs != m.ALWAYS:
        text += f" It happens only while this holds: {expression_text(typed.get('needs'))}."
    if hazard.aim == threats.AREA:
        text += _area(hazard)
    if hazard.aim == threats.FIELD or is_finite([hazard.intensity]):
        text += " It hits those whose strength its intensity reaches."
    if any(hazard.concealment[element] for element in hazard.reach):
        text += f" Each escapes with a chance of {chance_text(hazard.concealment[each] for each in hazard.reach)}."
    if (warning := hazard.warning).probability:
        lead = time_text(model, [warning.lead]) or "0"
        prepare = time_text(model, (warning.prepare[each] for each in hazard.reach)) or "no time"
        text += (
            f" With a chance of {chance_text([warning.probability])} it is foreseen, {lead}"
            f" ahead. An element then needs {prepare} to prepare, and if it is ready in time it escapes with a chance"
            f" of {chance_text(warning.concealment[each] for each in hazard.reach)}."
        )
    if most := max((hazard.resistance[element] for element in hazard.reach), default=0):
        text += f" An element absorbs up to {counted(most, 'hit')} unharmed."
    if lasting := time_text(model, [hazard.duration]):
        text += f" It lasts {lasting}{', and stops work on what it reaches' * hazard.blocks_work}."
    return text + _triggers(model, hazard)


def _area(hazard: threats.Hazard) -> str:
    area, text = hazard.area, ""
    if area.choice != threats.NO_CHOICE:
        text += f" It is centered on an element, chosen {_CHOICES[area.choice]}{', by weight' * bool(hazard.weights)}."
    if area.extents and (most := max(area.extents[each] for each in hazard.reach)):
        text += f" A node counts as a disc, with a radius of up to {formatting.number(most)} km."
    return text + " An element escapes with the share of it that lies outside." * area.is_partial


def _triggers(model: m.Model, hazard: threats.Hazard) -> str:
    groups: list[list[threats.Trigger]] = []
    for trigger in hazard.triggers:
        groups += [] if trigger.is_alternative else [[]]
        groups[-1].append(trigger)
    text = ""
    for group in groups:
        names = [
            f"“{model.hazards[each.hazard].name}” with a chance of {chance_text([each.probability])}" for each in group
        ]
        text += f" It sets off {'at most one of ' * (len(group) > 1)}{joined(names, 12)}"
        text += f"{', in the same place' * group[0].same_place}."
    return text


def initial_text(model: m.Model) -> str:
    text = f"At the start, damage is already known at {names_text(model, [each.element for each in model.initial])}."
    if stated := [each.remaining for each in model.initial if each.has_remaining]:
        text += f" For {len(stated):,} of them, the work left is stated ({time_text(model, stated) or 'none'})"
        text += " and replaces that of the repair rule."
    if model.work_plan.at_work:
        text += (
            f" Crews are already at work on {names_text(model, model.work_plan.elements[: model.work_plan.at_work])}."
        )
    return text


def _aging(model: m.Model, rule: threats.Wear, typed: dict[str, Any]) -> str:
    text = ""
    if any(share > 0 for share in model.state_shares[1:]):
        runs = "goes on through damage that leaves some capacity" if rule.runs_while_damaged else "stops at any damage"
        text += f" Aging {runs}."
    for position, pace in enumerate(typed.get("pace") or ()):
        factors = [rule.paces[member][position][1] for member in rule.members]
        speed = " to ".join(dict.fromkeys(map(formatting.number, (min(factors), max(factors)))))
        effect = f"the life is used up {speed} times as fast" if any(factors) else "aging pauses"
        text += f" {'Otherwise, while' if position else 'While'} “{expression_text(pace['when'])}” holds, {effect}."
    others = [each for each in model.wear if each is not rule and not set(rule.members).isdisjoint(each.members)]
    repairs = (model.repairs[other.state][each] for other in others for each in set(rule.members) & set(other.members))
    renewals = {task.renews_all for task in repairs if task.exists}
    if len(renewals) > 1:
        return text + " Some repairs of other wear renew this life too."
    return text + "".join(
        f" A repair of other wear {'also renews' if all_ else 'does not renew'} this life." for all_ in renewals
    )


def wear_text(model: m.Model, rule: threats.Wear, typed: dict[str, Any]) -> str:
    life = time_text(model, (rule.life[member] for member in rule.members))
    text = f"Wear (“{rule.name}”) affects {counted(len(rule.members), 'element')}, with a life of {life}."
    return text + _aging(model, rule, typed) + renewal_text(model, rule)


def cascade_text(model: m.Model, cascade: threats.Cascade) -> str:
    members = cascade.members
    delays = [cascade.delay[member] for member in members]
    text = f"The cascade “{cascade.name}” can affect {counted(len(members), 'element')}."
    if cascade.spreads:
        starters = [
            f"“{name}”" for name, starts in zip(model.origin_names(), cascade.started_by, strict=False) if starts
        ]
        chance = chance_text(cascade.ignition[member] for member in members)
        text += f" A hit by {joined(starters, word='or')} starts it with a chance of {chance}." * bool(starters)
        if neighbors := [neighbor for member in members for neighbor in cascade.neighbors[member]]:
            text += f" It reaches a neighbor in {time_text(model, (each.spread for each in neighbors)) or 'no time'}"
            crossing = chance_text(each.crossing for each in neighbors)
            text += "." if crossing == "100%" else f", with a chance of {crossing} that it can cross at all."
        if is_finite(delays):
            text += f" It burns out after {time_text(model, delays) or 'no time'}."
    else:
        if cascade.load_service == threats.NEIGHBORS_LOAD:
            text += " A damaged element passes all its load to its sound neighbors."
        text += f" One that is overloaded trips after {time_text(model, delays) or 'no time'}."
    controls = [task for member in members if (task := cascade.control[member]).exists]
    return f"{text} Damage control: {work_text(model, controls)}" if controls else f"{text} Nobody fights it."
