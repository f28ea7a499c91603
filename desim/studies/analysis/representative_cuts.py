"""Small cuts of a system whose cuts cannot all be found."""

from collections import deque
from itertools import combinations

import numpy as np

from desim.exact.budget import Budget
from desim.exact.cdf_table import Floats
from desim.exact.static import Probe
from desim.studies.analysis.findings import Subject
from desim.studies.analysis.sampling import draws, losses_to_failure

_MOST_TRIES = 400
_MOST_PAIRS_KEPT = 5000


def fatal_pairs(subject: Subject, others: list[int]) -> list[tuple[int, ...]] | None:
    """Every cut of two among `others`, or None if there are too many to try."""
    probe = Probe(subject.system, Budget(4.0))
    if len(others) ** 2 / 2 * subject.system.seconds > probe.budget.left:
        return None
    found: list[tuple[int, ...]] = []
    for first, second in combinations(others, 2):
        if first not in probe.lost:
            probe.reset([first])
        probe.lose(second)
        found += [] if probe.works() else [(first, second)]
        probe.restore(second)
        if probe.budget.is_spent or len(found) > _MOST_PAIRS_KEPT:
            return None
    return found


def sampled_cuts(subject: Subject, others: list[int]) -> set[tuple[int, ...]]:
    """Lose elements at random until the system fails, then give back each one that the failure does not need.

    An element goes sooner the more fragile and the better connected it is. Every other try also works outward from one
    place, since small cuts tend to be local and those are the ones that one impact can make.
    """
    probe, random, found = Probe(subject.system, Budget(6.0)), subject.random("cuts"), set()
    beside, elements = _beside(subject), [subject.elements[variable] for variable in others]
    weights = np.maximum(1 - subject.survival[others], 1e-9) * [max(len(beside[each]), 1) for each in elements]
    centers = _centers(subject)
    for attempt in draws(probe.budget, None, _MOST_TRIES) if others else ():
        probe.budget.charge(5e-7 * len(beside))
        turns = random.exponential(size=len(others)) / weights
        if attempt % 2 == 0:
            choices = centers[attempt // 2 % len(centers)]
            distances = _distances(beside, choices if attempt % 4 else [choices[random.integers(len(choices))]])
            turns = distances[elements] + random.uniform(1, 8) * turns / (turns + np.median(turns))
        order = [others[at] for at in np.argsort(turns)]
        probe.reset()
        if (count := losses_to_failure(probe, order)) <= len(order):
            probe.reset(order[:count])
            # Either end first: a shell around the center, or its core.
            if cut := _reduced(probe, order[:count][:: -1 if random.random() < 0.5 else 1]):
                found.add(cut)
    return found


def _reduced(probe: Probe, cut: list[int]) -> tuple[int, ...] | None:
    """A cut that needs each of its elements, or None if the time runs out first."""
    while True:
        for variable in cut:
            if probe.budget.left < -probe.system.seconds * 1000:
                return None
            probe.restore(variable)
            if probe.works():
                probe.lose(variable)
        if len(probe.lost) == len(cut) or probe.system.is_surely_monotone:
            return tuple(sorted(probe.lost))
        cut = [variable for variable in cut if variable in probe.lost]


def _beside(subject: Subject) -> list[list[int]]:
    """By element: a node's links, and a link's ends."""
    elements = subject.model.elements
    beside: list[list[int]] = [[] for _ in elements.ids]
    for link, ends in enumerate(elements.ends, elements.node_count):
        for end in ends:
            beside[link].append(end)
            beside[end].append(link)
    return beside


def _centers(subject: Subject) -> list[list[int]]:
    """Sources, consumers and all nodes. Their number is odd, so each has tries from one place and from all."""
    networks = [subject.model.services[each].network for each in subject.system.critical]
    everywhere = list(range(subject.model.elements.node_count))
    sources = [node for each in networks for node, supply in enumerate(each.supply) if supply > 0]
    consumers = [node for each in networks for node, demand in enumerate(each.demand) if demand > 0]
    return [sources or everywhere, consumers or everywhere, everywhere]


def _distances(beside: list[list[int]], centers: list[int]) -> Floats:
    distances, pending = dict.fromkeys(centers, 0), deque(centers)
    while pending:
        element = pending.popleft()
        for other in beside[element]:
            if other not in distances:
                distances[other] = distances[element] + 1
                pending.append(other)
    return np.array([distances.get(element, len(beside)) for element in range(len(beside))], float)
