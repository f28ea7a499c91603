"""A scenario as desim understood it, in words, so that a reader can check what the numbers rest on."""

import json
import math
from contextlib import suppress
from pathlib import Path

import yaml

from desim.errors import InputError
from desim.model import model as m
from desim.model.customers import Customers
from desim.model.loading import Scenario
from desim.readers.text import read_text
from desim.report import formatting
from desim.report.run.assumed_resources import pool_text, spare_text
from desim.report.run.assumed_threats import cascade_text, hazard_text, initial_text, wear_text
from desim.report.run.assumed_work import repair_lines, reserve_text
from desim.report.run.stated_values import chance_text, expression_text, names_text, time_text
from desim.report.run.summary import conditions
from desim.scenario.yaml_tree import parse_document
from desim.text import counted, joined

MOST_TEXT = 100_000
_MOST_OF_A_KIND = 25
_LEVELS = {
    m.CAPACITY: "the capacity that is running, as a share of demand",
    m.CONNECTIVITY: "the share of consumers that are joined to a running source",
    m.FLOW: "the share of demand that can flow from the sources",
    m.POWER: "the share of demand that is served under DC power flow",
}


def assumptions(scenario: Scenario) -> list[str]:
    model, root = scenario.model, scenario.document.root
    kinds = [
        [_system(model)],
        [_starts(model)] * bool(model.elements.starters),
        [_service(model, service, (root.get("services") or {}).get(service.name) or {}) for service in model.services],
        [_customers(model, each) for each in model.customers],
        [hazard_text(model, hazard, (root.get("hazards") or {}).get(hazard.name) or {}) for hazard in model.hazards],
        [wear_text(model, rule, root["wear"][rule.name]) for rule in model.wear if not rule.at_start],
        [initial_text(model)] * bool(model.initial),
        [cascade_text(model, cascade) for cascade in model.cascades],
        repair_lines(model),
        [pool_text(model, pool) for pool in model.pools],
        [spare_text(model, spare) for spare in model.spares],
        [reserve_text(model, reserve) for reserve in model.reserves],
        [_mission(model, root.get("mission") or {})],
        [_units(scenario)] * bool(scenario.units.currency or scenario.units.demand),
        [_follow_up(model)] * bool(model.tasks()),
    ]
    lines = []
    for kind in kinds:
        lines += kind[:_MOST_OF_A_KIND]
        if len(kind) > _MOST_OF_A_KIND:
            lines.append(f"The scenario has {len(kind) - _MOST_OF_A_KIND:,} more of this kind.")
    return lines


def scenario_text(scenario: Scenario) -> str:
    """The file, or the values that were run if it has since changed or never was one. Empty if it is too long."""
    document = scenario.original
    values = json.dumps(document.root)
    if len(values) > MOST_TEXT:
        return ""
    with suppress(InputError, OSError):
        if document.file and Path(document.file).is_file():
            text = read_text(Path(document.file), limit=10 * MOST_TEXT).text
            if json.dumps(parse_document(text, "").root) == values:
                return text
    return yaml.safe_dump(json.loads(values), sort_keys=False, allow_unicode=True, default_flow_style=None)


def _system(model: m.Model) -> str:
    elements = model.elements
    text = f"The system has {counted(elements.node_count, 'node')} and {counted(len(elements.ends), 'link')}"
    text += "; these are its elements."
    if dependent := sum(need != m.ALWAYS for need in elements.needs):
        backed = sum(time > 0 for time in elements.backup)
        lasts = time_text(model, (law for law in elements.backup_law if law.mean > 0))
        text += f" Needs can cut off {dependent:,} of them{f' ({backed:,} with a backup of {lasts})' * bool(backed)}."
    if immune := [element for element, is_immune in enumerate(elements.immune) if is_immune]:
        text += f" Nothing can damage {names_text(model, immune)}."
    if any(elements.loss_by_state):
        text += f" For {sum(map(bool, elements.loss_by_state)):,} of them, the loss depends on the damage state."
    if model.warmup:
        warmup = formatting.stated_duration(model.warmup, model.time_unit)
        text += f" Wear and repair run for {warmup} before measuring begins."
    return text


def _starts(model: m.Model) -> str:
    elements, starters = model.elements, model.elements.starters
    delay = time_text(model, (elements.start_delay[each] for each in starters)) or "no time"
    text = f"Once its needs come to hold, a start takes {delay} for {names_text(model, starters)}."
    if any(chances := [elements.start_failure[each] for each in starters]):
        text += f" It fails with a chance of {chance_text(chances)}, which counts as wear (“start_failure”)."
    return text


def _service(model: m.Model, service: m.Service, typed: dict[str, object]) -> str:
    role = "" if service.critical else " Its time down does not count as an outage of the whole system."
    if service.kind == m.LOGIC and service.name not in model.code.levels:
        return f"The service “{service.name}” is up while this holds: {expression_text(typed.get('rule'))}.{role}"
    required = f"It is up at {formatting.stated_share(service.required)}{' or more' * (service.required < 1)}."
    if service.name in model.code.levels:
        return f"The level of the service “{service.name}” is given by Python code. {required}{role}"
    level = _LEVELS[service.kind]
    if service.kind == m.CONNECTIVITY and len(set(service.network.demand) - {0}) > 1:
        level += ", each weighted by its demand"
    return f"The level of the service “{service.name}” is {level}. {required}{role}"


def _customers(model: m.Model, customers: Customers) -> str:
    count = f"its “{customers.attribute}”, or else its demand" if customers.attribute else "its demand"
    groups = joined(f"“{each.by}”" for each in customers.groupings)
    return (
        f"The service “{model.services[customers.service].name}” has {formatting.number(sum(customers.counts), 9)} "
        f"customers, reported by {groups}. Each consumer stands for {count}. It is out only while no running source "
        "reaches it, and not while it merely gets too little."
    )


def _units(scenario: Scenario) -> str:
    units = scenario.units
    parts = [f"money is in {units.currency}"] * bool(units.currency)
    parts += [f"the demand of “{service}” is in {unit}" for service, unit in units.demand.items()]
    return f"As the scenario states, {joined(parts, _MOST_OF_A_KIND)}. No amount is converted."


def _follow_up(model: m.Model) -> str:
    if not model.follow_up:
        return "Nothing is followed past the horizon, so repairs that are unfinished then are not seen to end."
    return (
        f"Repairs are followed for up to {formatting.stated_duration(model.follow_up, model.time_unit)} past the "
        "horizon, with no new impacts or wear. Only times to recover and crews' waits count that period."
    )


def _mission(model: m.Model, typed: dict[str, object]) -> str:
    unit, phases = model.time_unit, model.mission.phases
    text = f"The mission lasts {formatting.stated_duration(model.horizon, unit)}."
    text += f" It fails {conditions(model)}."
    if model.mission.lost_when >= 0:
        lost_when = expression_text(typed.get("lost_when"))
        text += f" The system is lost, and nothing more happens, once this holds: {lost_when}."
    for phase in phases[:_MOST_OF_A_KIND] if len(phases) > 1 else ():
        until = formatting.stated_duration(min(phase.until, model.horizon), unit)
        services = joined(f"“{model.services[service].name}”" for service in phase.services)
        limit = (
            f"may last {formatting.stated_duration(phase.max_outage, unit)}"
            if phase.max_outage < math.inf
            else "has no limit"
        )
        text += f" Until {until} (“{phase.name}”) it counts {services}, and an outage {limit}."
    return text
