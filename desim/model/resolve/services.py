"""Services, and the networks that they use."""

import math
from dataclasses import replace

from desim.model.model import ALWAYS, CAPACITY, SERVICE_KINDS, Elements, Service
from desim.model.network import NO_NETWORK, Network
from desim.model.resolve.source import Source, sound
from desim.model.resolve.wiring import Wirer
from desim.scenario import schema, units
from desim.scenario.document import KeyPath
from desim.scenario.mistakes import Mistake
from desim.scenario.values import Selection
from desim.text import quoted

_DEFAULT_BASE_MVA = 100.0


def build_services(source: Source, wirer: Wirer, elements: Elements) -> list[Service]:
    everything = Selection(tuple(range(source.size)), False)
    sections = source.draft.services or {
        "system": schema.CapacityService.model_construct(kind="capacity", members=everything)
    }
    services = []
    for name, section in sound(sections):
        service = Service(
            name,
            CAPACITY,
            section.required,
            section.weight,
            section.critical,
            section.loss_rate,
            section.shortfall_cost,
            members=[],
            amounts=[],
            demand=[],
            step=math.inf,
            rule=ALWAYS,
            network=NO_NETWORK,
            optimal=False,
        )
        with source.findings.at():
            if isinstance(section, schema.CapacityService):
                service = _with_members(service, section, source, elements)
            elif isinstance(section, schema.LogicService):
                service = replace(service, kind=SERVICE_KINDS.index("logic"), rule=wirer.signal(section.rule))
            elif isinstance(section, schema.NetworkService):
                service = _with_network(service, section, source, elements)
        services.append(service)
    return services


def _with_members(service: Service, section: schema.CapacityService, source: Source, elements: Elements) -> Service:
    members = [each for each in source.members(section.members, "nodes") if elements.in_service[each]]
    amounts = [1.0 if elements.capacity[each] == math.inf else elements.capacity[each] for each in members]
    if not sum(amounts) and not section.demand:
        raise Mistake("its members have no capacity", "Give some of them one.", ("services", service.name))
    demand, step = (list(section.demand.values), section.demand.step) if section.demand else ([], math.inf)
    return replace(service, members=members, amounts=amounts, demand=demand, step=step)


def _with_network(service: Service, section: schema.NetworkService, source: Source, elements: Elements) -> Service:
    path, kind, count = ("services", service.name), section.kind, source.node_count
    sources = source.only("nodes", section.sources, *path, "sources")
    consumers = source.only("nodes", section.consumers, *path, "consumers")
    links = (
        source.only("links", section.through, *path, "through") if section.through else source.members(None, "links")
    )
    ends = [elements.ends[link - count] for link in links]
    one_way = source.attribute("one_way", units.flag)
    reactance, shift = _impedances(source, links, path) if kind == "power" else ([1.0] * len(links), [0.0] * len(links))
    network = Network(
        node_count=count,
        links=links,
        tail=[tail for tail, _ in ends],
        head=[head for _, head in ends],
        one_way=[kind != "power" and one_way.get(link, source.catalog.directed) for link in links],
        reactance=reactance,
        shift=shift,
        supply=_supply(source, kind, sources, path),
        demand=_demand(source, kind, consumers, section.consumers.by_id, path),
        capacity=elements.capacity,
    )
    members = sorted({*sources, *consumers, *links, *network.tail, *network.head})
    optimal = isinstance(section, schema.PowerService) and section.dispatch == "optimal"
    return replace(service, kind=SERVICE_KINDS.index(kind), members=members, network=network, optimal=optimal)


def _supply(source: Source, kind: str, sources: list[int], path: KeyPath) -> list[float]:
    given = {} if kind == "connectivity" else source.attribute("supply", units.amount)
    unlimited = [node for node in sources if node not in given]
    if 0 < len(unlimited) < len(sources):
        cause = f"{source.catalog.names(unlimited)} can give any amount, since unlike other sources they have no supply"
        source.findings.warn((*path, "sources"), cause, "Give each a supply, or leave them out of the sources.")
    elif kind == "power" and (rated := [node for node in unlimited if "capacity" in source.catalog.attributes[node]]):
        cause = f"{source.catalog.names(rated)} can give any amount, since a power service reads no node's capacity"
        source.findings.warn((*path, "sources"), cause, "Give each a supply.")
    supply = [0.0] * source.node_count
    for node in sources:
        supply[node] = given.get(node, math.inf)
    return supply


def _demand(source: Source, kind: str, consumers: list[int], are_listed: bool, path: KeyPath) -> list[float]:
    given, demand = source.attribute("demand", units.number), [0.0] * source.node_count
    for node in consumers:
        demand[node] = given.get(node, 1.0 if kind == "connectivity" else 0.0)
    if kind != "power" and (negative := [node for node in consumers if demand[node] < 0]):
        cause = f"the negative demand of {source.catalog.names(negative)} counts as 0"
        source.findings.warn((*path, "consumers"), cause, "Only a power service reads it as an injection.")
        demand = [max(amount, 0.0) for amount in demand]
    if consumers and not any(amount > 0 for amount in demand):
        raise Mistake("no consumer has any demand", "Give them a demand; system.assign can.", (*path, "consumers"))
    if kind != "connectivity" and are_listed and (idle := [node for node in consumers if node not in given]):
        cause = f"with no demand, {source.catalog.names(idle)} cannot affect the level"
        source.findings.warn((*path, "consumers"), cause, "Give each a demand.")
    return demand


def _impedances(source: Source, links: list[int], path: KeyPath) -> tuple[list[float], list[float]]:
    given, degrees = source.attribute("reactance", units.number), source.attribute("phase_shift", units.number)
    base = source.attribute("base_mva", units.positive)
    for link in [link for link in links if given.get(link) == 0][:10]:
        source.findings.errors.append(
            source.problem(link, "reactance", "power flow cannot use 0", "Use a small value.")
        )
    lacking = [link for link in links if link not in given]
    if 0 < len(lacking) < len(links):
        fix = "Give each a reactance, or leave it out with through."
        raise Mistake(f"{quoted(source.catalog.ids[lacking[0]])} has no reactance, though other links do", fix, path)
    shift = [math.radians(degrees.get(link, 0.0)) * base.get(link, _DEFAULT_BASE_MVA) for link in links]
    return [given.get(link, 1.0) for link in links], shift
