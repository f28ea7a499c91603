"""A birth–death chain that starts empty.

`births[k]` is the rate from k to k + 1, and `deaths[k]` the rate back, so a law has one more entry than either.
Probabilities are within about 1e-10. The matrices are dense: a thousand states take seconds.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from desim.exact.cdf_table import Floats

Rates = Sequence[float] | Floats


def law_at(births: Rates, deaths: Rates, time: float) -> Floats:
    """P(k) at `time`."""
    return _evolved(births, deaths, time)[0]


def average_law(births: Rates, deaths: Rates, horizon: float) -> Floats:
    """The mean share of [0, `horizon`] that is spent at each k."""
    return _evolved(births, deaths, horizon)[1]


def _evolved(births: Rates, deaths: Rates, time: float) -> tuple[Floats, Floats]:
    """Take one short step exactly, then double it until it spans the time."""
    up, down = np.asarray(births, dtype=float), np.asarray(deaths, dtype=float)
    if up.shape != down.shape or not all(0 <= value < math.inf for value in (*up, *down, time)):
        raise ValueError("Give as many death rates as birth rates. They and the time must be finite and not negative.")
    generator = np.diag(up, 1) + np.diag(down, -1)
    leaving = generator.sum(axis=1)
    doublings = max(math.frexp(leaving.max() * time)[1], 0)

    # An extra state that feeds state 0 at a steady rate gathers the integral of the law in its row.
    extended = np.zeros((len(leaving) + 1,) * 2)
    extended[0, 1] = 1.0
    extended[1:, 1:] = (generator - np.diag(leaving)) * math.ldexp(time, -doublings)
    first_step = np.maximum(expm(extended), 0.0)
    average, transition = first_step[0, 1:], first_step[1:, 1:]
    for _ in range(doublings):
        average = (average + average @ transition) / 2
        transition = transition @ transition
        # Or each squaring would double the probability that rounding has lost.
        transition /= transition.sum(axis=1, keepdims=True)
    return transition[0].copy(), average
