"""The robustness indices that follow from their inputs alone, after Makhutov, Petrov and Reznikov."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from desim.scenario.analysis import Branch, Chain, Uncertain


class EndState(NamedTuple):
    path: tuple[str, ...]
    probability: float
    direct: float
    indirect: float


_START = EndState((), 1.0, 0.0, 0.0)


def end_states(branches: Sequence[Branch], so_far: EndState = _START) -> Iterator[EndState]:
    for position, branch in enumerate(branches, 1):
        path = (*so_far.path, branch.name or f"branch {position}")
        losses = so_far.direct + branch.direct, so_far.indirect + branch.indirect
        yield from end_states(branch.then, EndState(path, so_far.probability * branch.p, *losses))
    if (left := 1 - math.fsum(branch.p for branch in branches)) > 1e-15:
        yield so_far._replace(probability=so_far.probability * left)


def risks(ends: Sequence[EndState]) -> tuple[float, float, float]:
    """Direct, indirect, and the direct share, which is NaN where there is no risk."""
    direct = math.fsum(end.probability * end.direct for end in ends)
    indirect = math.fsum(end.probability * end.indirect for end in ends)
    return direct, indirect, direct / (direct + indirect) if direct + indirect else math.nan


def exceedance(ends: Sequence[EndState]) -> list[tuple[float, float]]:
    """Each total loss, with the probability of at least that much."""
    falling = sorted(((end.direct + end.indirect, end.probability) for end in ends if end.probability), reverse=True)
    at_least = dict(zip((loss for loss, _ in falling), accumulate(chance for _, chance in falling), strict=True))
    return [(loss, min(chance, 1.0)) for loss, chance in sorted(at_least.items())]


def chain_failures(chain: Chain) -> dict[str, float]:
    """The probability of failure by way of each damage."""
    return {
        name: damage.failure * math.fsum(chance * chain.hazards[hazard] for hazard, chance in damage.given.items())
        for name, damage in chain.damages.items()
    }


def safety_margin(capacity: Uncertain, load: Uncertain, correlation: float) -> float:
    """β: by how many standard deviations capacity exceeds load. NaN if their difference is certain."""
    variance = capacity.sd**2 + load.sd**2 - 2 * correlation * capacity.sd * load.sd
    is_certain = variance <= 1e-14 * (capacity.sd**2 + load.sd**2)
    return math.nan if is_certain else (capacity.mean - load.mean) / math.sqrt(variance)


def energy_index(released: Sequence[float], needed: Sequence[float]) -> float:
    """Of a chain, from what each element but the last releases and each but the first needs. Above 1 it stops."""
    steps = zip(accumulate(needed), accumulate(released), strict=True)
    return max((need / has if has else math.inf if need else 0.0 for need, has in steps), default=0.0)


def fewest_to_reach(losses: Sequence[float], threshold: float) -> int | None:
    """K_A, or None if all the losses together fall short."""
    totals = enumerate(accumulate(sorted(losses, reverse=True)), 1)
    return next((count for count, total in totals if total >= threshold * (1 - 1e-9)), None)
