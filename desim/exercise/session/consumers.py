"""Services as their consumers feel them: who is out, even while nobody knows why."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import filterfalse

from desim.exercise.replay.stepper import Standing
from desim.exercise.session import Json
from desim.exercise.session.wording import Wording, capitalized, spoken
from desim.model.customers import Customers
from desim.model.loading import Scenario
from desim.model.model import Service
from desim.report import formatting
from desim.services.connectivity import Connectivity
from desim.services.system_state import SystemState

_MOST_GROUPS = 12


@dataclass(frozen=True)
class Supply:
    """Of one service."""

    level: float
    is_up: bool
    unserved: frozenset[int]  # Consumers with no path to a running source.


def customer_counts(scenario: Scenario) -> dict[int, dict[int, float]]:
    """By service and consumer, where an attribute counts the customers, or the demand is in customers."""
    model = scenario.model
    by_demand = {
        number: dict(enumerate(service.network.demand))
        for number, service in enumerate(model.services)
        if scenario.units.demand.get(service.name, "").lower() == "customers"
    }
    return by_demand | {
        e.service: dict(zip(e.consumers, e.counts, strict=True)) for e in model.customers if e.attribute
    }


class _Reach:
    """Who has no path to a source. It follows one system, which changes little between two looks."""

    def __init__(self, service: Service, nodes: list[int]) -> None:
        self.paths, self.members, self.nodes = Connectivity(service.network), service.members, nodes
        self.stopped: set[int] = set()
        self.unserved: frozenset[int] | None = None

    def unserved_in(self, system: SystemState) -> frozenset[int]:
        share, paths = system.share, self.paths
        stopped = {element for element in self.members if share[element] == 0.0} if self.nodes else set()
        if self.unserved is None or stopped != self.stopped:
            for element in self.stopped - stopped:
                paths.start(element)
            for element in stopped - self.stopped:
                paths.stop(element)
            self.stopped, self.unserved = stopped, frozenset(filterfalse(paths.reaches, self.nodes))
        return self.unserved


class Consumers:
    def __init__(self, scenario: Scenario) -> None:
        self.model = model = scenario.model
        networks = [service.network for service in model.services]
        self.nodes = [[node for node, demand in enumerate(network.demand) if demand > 0.0] for network in networks]
        self.customers: dict[int, Customers] = {each.service: each for each in model.customers}
        self.counts = customer_counts(scenario)
        for service, each in self.customers.items():
            self.nodes[service] = each.consumers
        self._reaches: dict[SystemState, list[_Reach]] = {}

    def sources(self) -> list[int]:
        networks = (service.network for service in self.model.services)
        return sorted({node for each in networks for node, supply in enumerate(each.supply) if supply > 0})

    def supplies(self, system: SystemState) -> list[Supply]:
        if system not in self._reaches:
            self._reaches[system] = [*map(_Reach, self.model.services, self.nodes)]
        pairs = zip(system.levels, self._reaches[system], strict=True)
        return [Supply(level.level, level.is_up, reach.unserved_in(system)) for level, reach in pairs]

    def counted(self, service: int, nodes: frozenset[int]) -> float | None:
        """Their customers, if the scenario counts any."""
        return math.fsum(map(self.counts[service].__getitem__, nodes)) if service in self.counts else None

    def shown(self, wording: Wording, standing: Standing, supplies: list[Supply]) -> list[Json]:
        needed = self.model.mission.phases[standing.phase].services
        return [
            {
                "name": capitalized(spoken(service.name)),
                "level": round(supply.level, 6),
                "share": level_text(supply.level, service.required),
                "required": formatting.stated_share(service.required),
                "is_up": supply.is_up,
                "is_critical": service.critical and number in needed,
                "unserved": sorted(supply.unserved),
                "out": self._out(number, supply.unserved, wording),
                "districts": self._districts(number, supply.unserved),
            }
            for number, (service, supply) in enumerate(zip(self.model.services, supplies, strict=True))
        ]

    def _out(self, service: int, unserved: frozenset[int], wording: Wording) -> str:
        if not unserved:
            return ""
        if (count := self.counted(service, unserved)) is not None:
            return f"{count:,.0f} of {self.counted(service, frozenset(self.nodes[service])):,.0f} customers out"
        if len(unserved) <= 2:
            return f"Out: {' and '.join(wording.labels[node] for node in sorted(unserved))}"
        return f"{len(unserved):,} of {len(self.nodes[service]):,} consumers out"

    def _districts(self, service: int, unserved: frozenset[int]) -> list[str]:
        """By the first attribute of `report_by`, the worst first."""
        if not unserved or (each := self.customers.get(service)) is None:
            return []
        grouping, out, whole = each.groupings[0], defaultdict[int, float](float), defaultdict[int, float](float)
        for node, group, weight in zip(each.consumers, grouping.group, grouping.weight, strict=True):
            whole[group] += weight
            out[group] += weight * (node in unserved)
        worst, texts = sorted((group for group in out if out[group]), key=lambda group: -out[group]), []
        for group in worst[:_MOST_GROUPS]:
            share = formatting.share(out[group] / whole[group], 0)
            amount = f"{out[group]:,.0f} out ({share})" if service in self.counts else f"{share} out"
            texts.append(f"{grouping.names[group]}: {amount}")
        return texts + [f"and {len(worst) - _MOST_GROUPS:,} more"] * (len(worst) > _MOST_GROUPS)


def felt(true: Supply, earlier: Supply, known: Supply) -> Supply:
    """What is known at once, what has lasted since `earlier` besides, and nothing that is over."""
    return Supply(
        max(true.level, min(earlier.level, known.level)),
        true.is_up or (earlier.is_up and known.is_up),
        true.unserved & (earlier.unserved | known.unserved),
    )


def level_text(level: float, required: float) -> str:
    """With digits enough to tell it from the level that is required."""
    for digits in range(3):
        if level >= required or formatting.share(level, digits) != formatting.share(required, digits):
            break
    return formatting.share(level, digits)
