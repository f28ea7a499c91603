"""Draws for a wait of which a part is already over, and the chances that they rest on."""

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from random import Random

from desim.model.laws import BELOW_ONE, CONSTANT, EMPIRICAL, Law
from desim.model.model import TOLERANCE

_SHARES = [1.0 / (1.0 + math.exp(-step / 8)) for step in range(-96, 97)]  # Even in log-odds, to follow both tails.
_MOST_TRIES = 40


@lru_cache(maxsize=65_536)
def chance_by(law: Law, value: float) -> float:
    """P(X ≤ value), from the quantile function, which is all that every family has."""
    if law.family == CONSTANT:
        return 1.0 if law.a <= value else 0.0
    if law.quantile(BELOW_ONE) <= value:
        return 1.0
    low, high = 0.0, BELOW_ONE
    for _ in range(53):
        middle = (low + high) / 2
        low, high = (middle, high) if law.quantile(middle) <= value else (low, middle)
    return high


@lru_cache(maxsize=8192)
def _quantiles(law: Law) -> list[float]:
    return [law.quantile(share) for share in _SHARES]


def rough_chance_by(law: Law, value: float) -> float:
    """To within 0.001, and many times as fast for values that do not repeat."""
    if law.family == CONSTANT:
        return 1.0 if law.a <= value * (1.0 + TOLERANCE) else 0.0
    if law.family == EMPIRICAL:
        return bisect_right(law.values, value * (1.0 + TOLERANCE)) / len(law.values)
    knots = _quantiles(law)
    after = bisect_right(knots, value)
    if after in (0, len(knots)):
        return 1.0 if after else 0.0
    part = (value - knots[after - 1]) / (knots[after] - knots[after - 1])
    return _SHARES[after - 1] + part * (_SHARES[after] - _SHARES[after - 1])


def longer_than(law: Law, spent: float, u: float) -> float:
    """X, given that X > spent. It is just over `spent` if X cannot be that long."""
    if spent <= 0.0:
        return law.quantile(u)
    past = chance_by(law, spent * (1.0 + TOLERANCE))
    return max(law.quantile(min(past + u * (1.0 - past), BELOW_ONE)), spent * (1.0 + 1000 * TOLERANCE))


def chance_if_silent(exists: float, law: Law, spent: float) -> float:
    """That a clock exists, given that it has not fired: the longer its silence, the less likely."""
    past = chance_by(law, spent * (1.0 + TOLERANCE))
    return exists * (1.0 - past) / (1.0 - exists * past) if past < 1.0 else 0.0


def silent_clock(exists: float, law: Law, spent: float, u: float) -> float:
    """When a clock fires that has not fired yet. Infinite if it does not exist."""
    chance = chance_if_silent(exists, law, spent)
    return longer_than(law, max(spent, 5e-324), u / chance) if u < chance else math.inf


def unheard_clock(exists: float, law: Law, spent: float, unheard: Callable[[float], float], rng: Random) -> float:
    """Likewise, for one that may have fired: `unheard` gives the chance that nobody has learned that it did at x."""
    for _ in range(_MOST_TRIES):
        length = law.quantile(uniform(rng)) if rng.random() < exists else math.inf
        if length > spent * (1.0 + TOLERANCE) or rng.random() < unheard(length):
            return length
    return silent_clock(exists, law, spent, uniform(rng))


def uniform(rng: Random) -> float:
    """Strictly between 0 and 1."""
    return rng.random() or 0.5
