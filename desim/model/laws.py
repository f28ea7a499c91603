"""Inverse distribution functions and means."""

import math
from functools import lru_cache

from scipy.special.cython_special import betaincinv, exp1, gammaincinv, ndtri

from desim.model.portable import Constant, portable
from desim.scenario.families import ZERO, Distribution, Family

CONSTANT, EXPONENTIAL, LOGNORMAL, WEIBULL, UNIFORM, TRIANGULAR, PERT, NORMAL, GAMMA, GUMBEL, PARETO, EMPIRICAL = (
    family.value for family in Family
)
BELOW_ONE = 1.0 - 2.0**-53
_EULER = 0.5772156649015329


@portable
class Law:
    """A distribution, in the standard form that `Family` describes."""

    family: int
    a: float
    b: float
    c: float
    cut: float
    values: Constant[float]
    mean: float

    def __init__(self, distribution: Distribution) -> None:
        self.family = distribution.family
        self.a, self.b, self.c, self.cut = (float(value) for value in distribution[1:5])
        self.values = list(distribution.values)
        self.mean = float(f"{self._mean():.13g}")  # Rounded, so that equal means tie however they were stated.

    def quantile(self, u: float) -> float:
        family, a, b = self.family, self.a, self.b
        if family == EXPONENTIAL:
            return -a * math.log(1.0 - u)
        if family == LOGNORMAL:
            return a * math.exp(b * ndtri(u))
        if family == WEIBULL:
            return b * math.pow(-math.log(1.0 - u), 1.0 / a)
        if family == UNIFORM:
            return a + (b - a) * u
        if family == TRIANGULAR:
            width = self.c - a
            if u * width < b - a:
                return a + math.sqrt(u * width * (b - a))
            return self.c - math.sqrt((1.0 - u) * width * (self.c - b))
        if family == PERT:
            width = self.c - a
            return a + width * float(betaincinv(1.0 + 4.0 * (b - a) / width, 1.0 + 4.0 * (self.c - b) / width, u))
        if family == GAMMA:
            return b * float(gammaincinv(a, u))
        if family == PARETO:
            return b * math.exp(min(-math.log(1.0 - u) / a, 400.0))
        if family == EMPIRICAL:
            return self.values[int(u * len(self.values))]
        return a if family == CONSTANT else self._conditioned(u)

    def _conditioned(self, u: float) -> float:
        u = min(self.cut + u * (1.0 - self.cut), BELOW_ONE)
        value = self.a + self.b * (float(ndtri(u)) if self.family == NORMAL else -math.log(-math.log(u)))
        return max(value, 0.0) if self.cut > 0.0 else value

    def _mean(self) -> float:
        family, a, b, c = self.family, self.a, self.b, self.c
        if family == LOGNORMAL:
            return a * math.exp(b * b / 2)
        if family == WEIBULL:
            return b * math.gamma(1 + 1 / a)
        if family == UNIFORM:
            return (a + b) / 2
        if family == TRIANGULAR:
            return (a + b + c) / 3
        if family == PERT:
            return (a + 4 * b + c) / 6
        if family == GAMMA:
            return a * b
        if family == PARETO:
            return a * b / (a - 1) if a > 1 else math.inf
        if family == EMPIRICAL:
            return math.fsum(self.values) / len(self.values)
        if family == NORMAL and self.cut:
            return a + b * math.exp(-((a / b) ** 2) / 2) / math.sqrt(2 * math.pi) / (1 - self.cut)
        if family == GUMBEL:
            below_zero = b * float(exp1(math.exp(a / b))) if self.cut else 0.0
            return (a + b * _EULER + below_zero) / (1 - self.cut)
        return a


@lru_cache(maxsize=4096)
def law_of(distribution: Distribution) -> Law:
    return Law(distribution)


INSTANT = Law(ZERO)
ENDLESS = Law(Distribution(CONSTANT, math.inf))
