"""The check of a whole scenario."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from desim.model.laws import EXPONENTIAL
from desim.model.loading import Scenario, load
from desim.model.model import CAPACITY, LOGIC, SERVICE_KINDS, Model
from desim.model.resources import COVERS, PREPARING, RESTORING
from desim.scenario import analysis
from desim.scenario.overrides import apply_overrides
from desim.scenario.yaml_tree import read_document
from desim.services.system_state import SystemState
from desim.studies.allowed_keys import WORKLOAD, not_allowed_for
from desim.studies.check.expected_damage import Damage, aims_at_the_worst, expected_damage, with_contents
from desim.studies.check.likely_mistakes import doubts
from desim.studies.check.network import attributes_of, islands
from desim.studies.check.outcome import Check, CrewRow, DamageRow, ServiceRow, island_rows
from desim.studies.check.workload import crew_loads, waits_for_damage
from desim.studies.tables import finite
from desim.text import joined, listed, quoted


class _Ends(NamedTuple):
    tail: str
    head: str


def check_scenario(source: str | PathLike[str] | Scenario, settings: Mapping[str, object]) -> Check:
    if isinstance(source, Scenario):
        source.refuse_code("check")
        scenario = source.with_settings(settings) if settings else source
    elif analysis.is_standalone((document := read_document(Path(source))).root):
        apply_overrides(document, dict(settings))
        return Check("analysis", analysis.read_standalone(document).name or Path(source).stem)
    else:
        scenario = load(source, settings)
    model, catalog, count = scenario.model, scenario.catalog, scenario.catalog.node_count
    structure = SystemState(model)
    ends = (_Ends(catalog.ids[tail], catalog.ids[head]) for tail, head in catalog.ends)
    found = Check(
        "scenario",
        scenario.name,
        count,
        len(catalog.ends),
        catalog.directed,
        island_rows(islands(catalog.ids[:count], ends)),
        attributes_of("nodes", catalog.attributes[:count]) + attributes_of("links", catalog.attributes[count:]),
        scenario.notes,
        (*scenario.warnings, *doubts(scenario)),
        model.horizon,
        model.time_unit,
        list(_services(model, structure)),
        rules=(*_rules(model), *_left_out(scenario, structure)),
    )
    damage = expected_damage(model, structure)
    return replace(found, damage_rows=list(_damage(model, damage)), crew_rows=list(_crews(model, damage, structure)))


def _services(model: Model, structure: SystemState) -> Iterator[ServiceRow]:
    for service, level in zip(model.services, structure.levels, strict=True):
        sources, consumers = (
            None if service.kind in (CAPACITY, LOGIC) else sum(amount > 0 for amount in amounts)
            for amounts in (service.network.supply, service.network.demand)
        )
        kind = SERVICE_KINDS[service.kind]
        yield ServiceRow(
            service.name, kind, sources, consumers, level.level, service.required, level.is_up, service.critical
        )


def _damage(model: Model, damage: list[Damage]) -> Iterator[DamageRow]:
    names, kinds = model.origin_names(), ["hazard"] * len(model.hazards) + ["wear"] * len(model.wear) + ["initial"]
    for origin, impacts, hits, _ in damage:
        total = sum(count for _, _, count in with_contents(model, hits))
        if kinds[origin] == "initial":
            total = len({element for _, element, _ in with_contents(model, hits)})
        yield DamageRow(names[origin], kinds[origin], impacts, finite(total), finite(total * model.day / model.horizon))


def _crews(model: Model, damage: list[Damage], intact: SystemState) -> Iterator[CrewRow]:
    per_day = 24.0 / model.horizon
    for pools, work, _, on_duty in crew_loads(model, damage, intact):
        load = finite(work / on_duty) if on_duty else None
        yield CrewRow(
            [model.pools[pool].name for pool in pools], finite(work * per_day), finite(on_duty * per_day), load
        )


def _left_out(scenario: Scenario, intact: SystemState) -> Iterator[str]:
    if keys := not_allowed_for(scenario, WORKLOAD):
        yield f"The expected damage and the crews' work do not allow for {joined(keys)}; desim run does."
    if aimed := [hazard.name for hazard in scenario.model.hazards if aims_at_the_worst(hazard)]:
        yield f"Each impact of {listed(aimed)} is counted where it would fall on the intact system."
    if renewed := _renewed_early(scenario.model):
        yield f"Damage may be far less than expected here, since a repair of other wear renews {listed(renewed)}."
    staffed = (task for task in scenario.model.tasks() if task.staffings and task.purpose in (RESTORING, PREPARING))
    if held := dict.fromkeys(task.name for task in staffed if waits_for_damage(task, intact)):
        yield f"The crews' work counts every job of {listed(held)}, though needs hold some back, so it may be far less."


def _renewed_early(model: Model) -> list[str]:
    """The wear rules whose lives age, and start anew when another rule's failure is repaired."""
    renewing = [{each for each in rule.members if model.repairs[rule.state][each].renews_all} for rule in model.wear]
    return [
        rule.name
        for number, rule in enumerate(model.wear)
        for others in [set().union(*renewing[:number], *renewing[number + 1 :])]
        if not rule.at_start and any(each in others and rule.life[each].family != EXPONENTIAL for each in rule.members)
    ]


def _rules(model: Model) -> Iterator[str]:
    for cascade in model.cascades:
        controlled = any(task.exists for task in cascade.control)
        yield (
            f"The cascade {quoted(cascade.name)} {'spreads among' if cascade.spreads else 'can trip'} "
            f"{len(cascade.members):,} elements, with {'' if controlled else 'no '}damage control."
        )
    covered: dict[str, set[int]] = {}
    for tasks in model.repairs:
        for element, task in enumerate(tasks):
            if task.exists:
                covered.setdefault(task.name, set()).add(element)
    for name, elements in covered.items():
        names = listed((model.elements.ids[each] for each in sorted(elements)), 3)
        yield f"The repair rule {quoted(name)} covers {names}."
    for reserve in model.reserves:
        names = listed((model.elements.ids[each] for each in reserve.members), 3)
        yield f"The reserve {quoted(reserve.name)} covers the {COVERS[reserve.covers]} of {names}."
    if criteria := list(_criteria(model)):
        yield f"The mission fails if {', or if '.join(criteria)}."


def _criteria(model: Model) -> Iterator[str]:
    mission, unit = model.mission, model.time_unit
    for phase in mission.phases:
        during = f" in the phase {quoted(phase.name)}" if len(mission.phases) > 1 else ""
        if phase.max_outage == 0:
            yield f"there is any outage{during}"
        elif phase.max_outage < math.inf:
            yield f"one outage{during} lasts longer than {phase.max_outage:.4g} {unit}"
    if mission.max_downtime < math.inf:
        yield f"outages add up to more than {mission.max_downtime:.4g} {unit}"
    if mission.max_lost_output < math.inf:
        yield f"the mean level is below {1 - mission.max_lost_output / model.horizon:.6g}"
    if mission.work < math.inf:
        yield f"{mission.work:.4g} {unit} of work is not done by the horizon"
    if mission.lost_when >= 0:
        yield "lost_when comes to hold"
