"""Whether the weights of the conditions that hold add up to enough."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate

from oxidd.bdd import BDDFunction, BDDManager

from desim.exact.budget import Budget
from desim.exact.diagram import TOO_LARGE

# The needs from one amount to another that all give the same function.
_Span = tuple[float, float, BDDFunction]


def least_enough(most: int, is_enough: Callable[[int], bool]) -> int:
    """The least whole amount that is enough, or `most` + 1."""
    return bisect_left(range(most + 1), True, key=is_enough)


def at_least(manager: BDDManager, needed: int, terms: Iterable[tuple[int, BDDFunction]], budget: Budget) -> BDDFunction:
    """Each result is kept with the whole span of needs that shares it, so that odd weights cost no extra nodes."""
    weights: dict[BDDFunction, int] = {}
    for weight, condition in terms:
        if condition.valid():
            needed -= weight
        elif weight and condition.satisfiable():
            weights[condition] = weights.get(condition, 0) + weight
    ordered = sorted(weights.items(), key=lambda term: term[0].node_level() or 0)
    rest = [*accumulate((weight for _, weight in ordered[::-1]), initial=0)][::-1]
    known: list[list[_Span]] = [
        [(-math.inf, 0, manager.true()), (most + 1, math.inf, manager.false())] for most in rest
    ]
    starts = [[span[0] for span in spans] for spans in known]

    def find(position: int, need: int) -> _Span | None:
        span = known[position][bisect_right(starts[position], need) - 1]
        return span if need <= span[1] else None

    pending = [(0, needed)]
    while not (whole := find(0, needed)):
        position, need = pending[-1]
        condition, weight = ordered[position]
        if not (without := find(position + 1, need)):
            pending.append((position + 1, need))
        elif not (within := find(position + 1, need - weight)):
            pending.append((position + 1, need - weight))
        else:
            pending.pop()
            first, last = max(without[0], within[0] + weight), min(without[1], within[1] + weight)
            at = bisect_right(starts[position], first)
            starts[position].insert(at, first)
            known[position].insert(at, (first, last, condition.ite(within[2], without[2])))
            budget.spend(1e-5, TOO_LARGE)
    return whole[2]
