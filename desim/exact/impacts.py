"""R(n), the chance of working after n impacts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, gammaln, xlog1py, xlogy

from desim.exact.budget import Intractable
from desim.exact.cdf_table import Floats
from desim.exact.diagram import Diagram

SINGLE = {1: 1.0}
_MOST_STEPS = 1e9
_MOST_MATRIX_STEPS = 3e10
_MOST_HELD = 2e7


class Target(NamedTuple):
    chance: float  # That an impact falls on it.
    resistance: int
    concealment: float


def shares_working(working_sets: Sequence[int]) -> Floats:
    """For each k, the share of the sets of k losses that leave it working."""
    size, sets, shares = len(working_sets) - 1, 1, []
    for k, count in enumerate(working_sets):
        shares.append(count / sets)
        sets = sets * (size - k) // (k + 1)
    return np.array(shares)


def mean_impacts(shares: Floats, size: int, avoids_damaged: bool) -> float:
    """Σ R(n), from the shares for k = 0 up to `size` or to the last that is not 0."""
    if len(shares) > size and shares[size]:
        return math.inf
    shares = shares[:size]
    return math.fsum(shares if avoids_damaged else shares * size / (size - np.arange(len(shares))))


def survival(shares: Floats, size: int, avoids_damaged: bool, groups: Mapping[int, float] = SINGLE) -> Iterator[float]:
    """R(0), R(1) and so on without end, where each impact takes a group of distinct elements, evenly chosen."""
    shares = shares[: max(np.flatnonzero(shares), default=0) + 1]
    lost, added = np.arange(len(shares))[:, None], np.arange(max(groups) + 1)
    if len(shares) * len(added) ** 2 > _MOST_STEPS:
        raise Intractable("the groups are too large")
    # With so many lost: the chance that the group drawn so far, and the whole impact, add each number.
    so_far, step = np.zeros((2, len(shares), len(added)))
    so_far[:, 0] = 1.0
    for drawn in range(len(added)):
        step += groups.get(drawn, 0.0) * so_far
        sound = np.maximum(size - lost - added, 0)
        is_new = sound > 0 if avoids_damaged else np.minimum(sound / max(size - drawn, 1), 1.0)
        so_far, moved = so_far * (1 - is_new), so_far * is_new
        so_far[:, 1:] += moved[:, :-1]
    law, after = np.zeros(len(shares)), (lost + added).ravel()
    law[0] = 1.0
    while True:
        yield min(float((law * shares).sum()), 1.0)
        law = np.bincount(after, (law[:, None] * step).ravel())[: len(shares)].astype(float)


def uneven_survival(diagram: Diagram, targets: Mapping[int, Target], most: int) -> Floats:
    """R(0) to R(`most`) under independent single hits, with a target's own chance, resistance and concealment.

    Each node holds the chance of working for each number of hits that is left to the variables from its own down.
    """
    if diagram.nodes * most**2 > _MOST_MATRIX_STEPS or diagram.width * most > _MOST_HELD:
        raise Intractable("the decision diagram is too large")
    hits = np.arange(most + 1)
    here = hits - hits[:, None]  # By those passed on, and by all.
    is_possible, here = here >= 0, np.maximum(here, 0)
    log_ways = gammaln(hits + 1) - gammaln(here + 1) - gammaln(hits[:, None] + 1)
    deciding = set(diagram.variables)
    below = math.fsum(target.chance for variable, target in targets.items() if variable not in deciding)
    values = np.array([np.zeros(most + 1), np.ones(most + 1)])
    for variable, low, high in diagram.upward():
        if variable not in targets:
            values = values[high]
            continue
        chance, resistance, concealment = targets[variable]
        below += chance
        log_split = log_ways + xlogy(here, chance / below) + xlog1py(hits[:, None], -chance / below)
        split = np.exp(np.where(is_possible, log_split, -np.inf))
        holds = bdtr(np.minimum(resistance, hits), hits, 1 - concealment)[here]
        values = (values @ (split * holds))[high] + (values @ (split * (1 - holds)))[low]
    return np.asarray(np.clip(values[diagram.root], 0.0, 1.0), float)


def shares_with_wear(diagram: Diagram, exposed: int, lasts: Floats, most: int) -> Floats:
    """For each k to `most`, the chance of working when k of the first `exposed` variables are lost, evenly chosen,
    and each other variable works with its chance in `lasts`."""
    if diagram.nodes * most > _MOST_STEPS / 10 or diagram.width * most > _MOST_HELD:
        raise Intractable("the decision diagram is too large")
    k, counted = np.arange(most + 1), 0
    values = np.array([np.zeros(most + 1), np.ones(most + 1)])

    def with_one_more(spared: Floats, hit: Floats) -> Floats:
        is_hit = np.minimum(k / counted, 1.0)
        found: Floats = spared * (1 - is_hit)
        found[..., 1:] += hit[..., :-1] * is_hit[1:]
        return found

    for variable, low, high in diagram.upward():
        lost = values[low]
        values = lasts[variable] * values[high] + (1 - lasts[variable]) * lost
        if variable < exposed:
            counted += 1
            values = with_one_more(values, lost)
    shares: Floats = values[diagram.root]
    while counted < exposed:
        counted += 1
        shares = with_one_more(shares, shares)
    return shares
