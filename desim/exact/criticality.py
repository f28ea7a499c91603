"""Criticality of the elements of a distributed control system, and the measures S_y of its damaged states."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from desim.exact.budget import Budget, Intractable
from desim.exact.static import Probe, StaticSystem, loss_of
from desim.model.model import Model

_TOO_MANY = "there are too many states to try"


class States(NamedTuple):
    """Over all states with one number of elements lost."""

    states: int
    least: float
    mean: float
    surviving: float  # The share in which a bottom node still reaches the top.


def criticalities(tasks: Sequence[Mapping[int, float]], in_parallel: Mapping[int, int]) -> dict[int, float]:
    """By element; they add up to 1."""
    sums: dict[int, float] = {}
    for scores in tasks:
        for element, score in scores.items():
            sums[element] = sums.get(element, 0.0) + score / in_parallel.get(element, 1)
    total = math.fsum(sums.values())
    return {element: sums[element] / total for element in sorted(sums)}


class Function:
    def __init__(self, model: Model, criticality: Mapping[int, float], top: int, bottom: Sequence[int]) -> None:
        self._elements, self._top, self._bottom = list(criticality), top, bottom
        self._values = [1 / each if each else 0.0 for each in criticality.values()]
        worst = len(model.state_shares) - 1
        self._system = StaticSystem(model, [loss_of(model, element, worst) for element in criticality])
        self._beside: dict[int, list[tuple[int, int]]] = {}
        for link, (tail, head) in enumerate(model.elements.ends, model.elements.node_count):
            self._beside.setdefault(tail, []).append((head, link))
            self._beside.setdefault(head, []).append((tail, link))

    def states(self, lost: int, survival: Mapping[int, float], budget: Budget) -> States:
        size, system = len(self._elements), self._system
        count, each = math.comb(size, lost), lost * system.seconds + 3e-7 * (size + len(system.model.elements.ids))
        if count > budget.left / each:
            raise Intractable(_TOO_MANY)
        chances = [survival[element] for element in self._elements]
        probe, measures, surviving = Probe(system, budget), [], 0
        for state in combinations(range(size), lost):
            budget.spend(each / 2, _TOO_MANY)
            probe.reset(state)
            probe.works()
            joined = self._joined(probe.structure.share)
            chance = math.prod(1 - r if at in probe.lost else r for at, r in enumerate(chances))
            measures.append(chance * joined * sum(v for at, v in enumerate(self._values) if at not in probe.lost))
            surviving += joined > 0
        return States(count, min(measures), math.fsum(measures) / count, surviving / count)

    def _joined(self, shares: Sequence[float]) -> float:
        """K_y: the share of the bottom nodes that reach the top one."""
        found = [self._top] if shares[self._top] else []
        seen = set(found)
        for node in found:
            for other, link in self._beside.get(node, ()):
                if other not in seen and shares[other] and shares[link]:
                    seen.add(other)
                    found.append(other)
        return sum(node in seen for node in self._bottom) / len(self._bottom)
