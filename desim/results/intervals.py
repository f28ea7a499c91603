"""95% intervals that stay honest at the edges. `docs/intervals.md` gives the formulas."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

from desim.results.arrays import Floats

TAIL = 0.025
Bounds = tuple[Floats, Floats]


def share_interval(hits: ArrayLike, trials: ArrayLike, tail: float = TAIL) -> Bounds:
    """Clopper–Pearson."""
    k, n = np.broadcast_arrays(np.asarray(hits, float), np.asarray(trials, float))
    low = np.where(k > 0, betaincinv(np.maximum(k, 1e-9), n - k + 1, tail), 0.0)
    high = np.where(k < n, betaincinv(k + 1, np.maximum(n - k, 1e-9), 1 - tail), 1.0)
    return np.where(n > 0, low, np.nan), np.where(n > 0, high, np.nan)


def is_steady(mean: ArrayLike, second: ArrayLike) -> "np.ndarray":
    """Whether the replications differ by no more than rounding."""
    return np.asarray(np.asarray(second) <= 1e-20 * np.square(mean))


def mean_interval(
    count: float | Floats,
    mean: ArrayLike,
    second: ArrayLike,
    third: ArrayLike,
    most: ArrayLike,
    tail: float = TAIL,
    freedom: float = np.inf,
) -> Bounds:
    """For a quantity from 0 to `most`, given its second and third central moments.

    Student's interval is too short on the side of the rare, large values that survivability is about. So skewness
    lowers the degrees of freedom, and stretches that side. Where nothing varied, the interval allows for the share of
    replications that could differ unseen.
    """
    mean, second, most = np.asarray(mean, float), np.asarray(second, float), np.asarray(most, float)
    with np.errstate(all="ignore"):
        skew = np.nan_to_num(np.asarray(third) / second**1.5 / np.sqrt(count)).clip(-1, 1)
        t = stdtrit(np.minimum(np.minimum(count - 1, freedom), 2 / skew**2 + 1), 1 - tail)
        half, z = t * np.sqrt(second / np.maximum(count - 1, 1)), np.abs(skew) * (2 * t * t + 1) / (3 * t)
        far, near = half * (1 + z / 2 + z * z / 6), half * np.where(z > 1e-9, -np.expm1(-z / 2) / (z / 2), 1.0)
        low, high = mean - np.where(skew > 0, near, far), mean + np.where(skew > 0, far, near)
        unseen = 1 - tail ** (1 / count)
        room = np.where(np.isfinite(most), most - mean, np.where(count > 1, np.maximum(mean, 1.0), np.nan))
        steady = is_steady(mean, second) | (count < 2)
        low, high = np.where(steady, mean * (1 - unseen), low), np.where(steady, mean + unseen * room, high)
    return np.clip(low, 0, most), np.clip(high, 0, np.maximum(most, mean))


def paired_ratio_interval(
    both: ArrayLike, first: ArrayLike, second: ArrayLike, count: float, tail: float = TAIL
) -> Bounds:
    """For first / second, where each counts successes in the same `count` trials, and `both` the shared ones.

    The score interval of Nam and Blackwelder, and of Tang, Tang and Chan, with a correction for continuity.
    """
    both, first, second = (np.asarray(each, float) for each in (both, first, second))
    only_second, either, z = second - both, first + second - both, ndtri(1 - tail)

    def is_rejected(ratio: Floats) -> "np.ndarray":
        a, b = count * (1 + ratio), second * ratio**2 - (first + 2 * only_second)
        c = only_second * (1 - ratio) * either / count
        fitted = (np.sqrt(np.maximum(b * b - 4 * a * c, 0)) - b) / (2 * a)
        variance = np.maximum(a * fitted + either * (ratio - 1), 0)
        return np.asarray(np.abs(first - second * ratio) - 0.5 * np.minimum(ratio, 1) > z * np.sqrt(variance))

    bounds = []
    for outer in (0.0, 1 - 1e-7):  # The search is over ratio / (1 + ratio).
        inside, outside = first / np.maximum(first + second, 1), np.full_like(first, outer)
        for _ in range(55):
            middle = np.minimum((inside + outside) / 2, 1 - 1e-7)
            rejected = is_rejected(middle / (1 - middle))
            inside, outside = np.where(rejected, inside, middle), np.where(rejected, middle, outside)
        bounds.append(np.where(second > 0, outside / (1 - outside), np.nan))
    return bounds[0], bounds[1]
