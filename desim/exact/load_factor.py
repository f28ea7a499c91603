"""The multiple of its demand that a service bears, intact and after the worst single loss."""

import math
from dataclasses import replace

from desim.exact.budget import Budget
from desim.exact.static import Probe, StaticSystem
from desim.model.model import CAPACITY, POWER, TOLERANCE

_LEAST, _MOST = 1e-6, 1e6
_HALVINGS = 36  # Of the logarithm's range, for about nine digits.
_TOO_MANY = "there are too many losses to try"


class _Scaled:
    """The system with one service's demand multiplied."""

    def __init__(self, system: StaticSystem, number: int, factor: float, budget: Budget) -> None:
        services = list(system.model.services)
        service, self._number = services[number], number
        if service.kind == CAPACITY:
            services[number] = replace(service, demand=[factor * max(service.demand or [sum(service.amounts)])])
        else:
            demand = [factor * each if each > 0 else each for each in service.network.demand]
            services[number] = replace(service, network=service.network._replace(demand=demand))
        budget.spend(1e-5 * len(system.model.elements.ids) + 2 * system.solve_seconds, _TOO_MANY)
        self._probe = Probe(StaticSystem(replace(system.model, services=services), system.losses), budget)

    def bears(self, lost: int | None) -> bool:
        probe = self._probe
        probe.budget.spend(0.0, _TOO_MANY)
        probe.reset(() if lost is None else (lost,))
        probe.works()
        level = probe.structure.levels[self._number]
        if not level.is_up or level.kind != POWER or level.service.optimal:
            return level.is_up
        # Proportional dispatch sheds nothing for a line's sake, so the lines are checked here.
        shares, network = probe.structure.share, level.service.network
        loads = [0.0] * len(shares)
        level.grid.write_loads(loads)
        running = (link for link in network.links if shares[link])
        return all(loads[link] <= network.capacity[link] * shares[link] * (1 + TOLERANCE) for link in running)


def _largest(system: StaticSystem, service: int, lost: int | None, budget: Budget) -> float:
    low, high = _LEAST, _MOST
    if not _Scaled(system, service, low, budget).bears(lost):
        return 0.0
    if _Scaled(system, service, high, budget).bears(lost):
        return math.inf
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _Scaled(system, service, middle, budget).bears(lost) else (low, middle)
    return float(f"{low:.7g}")


def load_factors(system: StaticSystem, service: int) -> tuple[float, float, int]:
    """The factor that it bears intact; the least after one loss; and the variable of that loss."""
    budget = Budget(20.0)
    intact, least, weakest = _largest(system, service, None, budget), _largest(system, service, 0, budget), 0
    scaled = None
    for variable in range(1, system.size):
        if not least:
            break
        # Few losses are worse than all before them, and only those need a search.
        scaled = scaled or _Scaled(system, service, min(least * (1 - 1e-6), _MOST), budget)
        if not scaled.bears(variable):
            least, weakest, scaled = _largest(system, service, variable, budget), variable, None
    return intact, least, weakest
