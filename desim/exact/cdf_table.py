"""A distribution of times as a piecewise linear cdf, and how to get one from a quantile function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

Floats = NDArray[np.float64]
Quantile = Callable[[Floats], Floats]

# Even steps in log-odds follow both tails, to a probability of 1e-13.
_FIRST_PROBABILITIES = np.unique(expit(np.linspace(-30, 30, 15_001)))
_TOLERANCE = 1e-8
_NARROWEST = 1e-14
_MOST_KNOTS = 4_000_000
# Cells are probed at an irrational share, where evenly spaced atoms cannot pass for a straight line.
_PROBE = (3 - 5**0.5) / 2


class CdfTable(NamedTuple):
    """Knots in rising order, from probability 0 to 1. A repeated time is a jump."""

    times: Floats
    probabilities: Floats

    def cdf(self, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self.times, self.probabilities, left=0.0), dtype=float)

    def quantile(self, probabilities: Floats) -> Floats:
        """The first time at which the cdf reaches each probability."""
        after = np.clip(np.searchsorted(self.probabilities, probabilities), 1, len(self.times) - 1)
        low, rise = self.probabilities[after - 1], self.probabilities[after] - self.probabilities[after - 1]
        part = np.divide(probabilities - low, rise, out=np.zeros(np.shape(rise)), where=rise > 0)
        return np.asarray(self.times[after - 1] + part * (self.times[after] - self.times[after - 1]), dtype=float)

    def atoms(self) -> tuple[Floats, Floats] | None:
        """The values and their probabilities, if the distribution is discrete."""
        jumps = np.diff(self.times) == 0
        masses = np.diff(self.probabilities)[jumps]
        if masses.sum() < 1 - _TOLERANCE:
            return None
        return merged(self.times[1:][jumps], masses / masses.sum())


def merged(values: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Distinct values in order, each with all its mass."""
    distinct, place = np.unique(values, return_inverse=True)
    return distinct, np.asarray(np.bincount(place.ravel(), masses.ravel()), dtype=float)


def steps(values: Floats, masses: Floats) -> CdfTable:
    reached = np.cumsum(masses)
    return CdfTable(np.repeat(values, 2), np.repeat(np.r_[0.0, reached / reached[-1]], 2)[1:-1])


def tabulated(quantile: Quantile) -> CdfTable:
    """Add knots until straight lines miss the cdf by about 1e-8 at most, and each jump is pinned down to 1e-14."""

    def times_at(probabilities: Floats) -> Floats:
        times = np.broadcast_to(np.asarray(quantile(probabilities), dtype=float), probabilities.shape)
        if not np.all(np.isfinite(times) & (times >= 0)):
            raise ValueError("A stage's times must be finite and not negative.")
        return times

    known = [np.stack([_FIRST_PROBABILITIES, times_at(_FIRST_PROBABILITIES.copy())])]
    left, right = known[0][:, :-1], known[0][:, 1:]
    while sum(knots.shape[1] for knots in known) < _MOST_KNOTS:
        width, span = right - left
        open_cells = (width > _NARROWEST) & (span > 0)
        if not open_cells.any():
            break
        left, right, width, span = left[:, open_cells], right[:, open_cells], width[open_cells], span[open_cells]
        probed = left[0] + _PROBE * width
        probe = np.stack([probed, times_at(probed)])
        known.append(probe)
        part = (probe[1] - left[1]) / span
        split = (np.abs(part - _PROBE) * width > _TOLERANCE) | (part == 0) | (part == 1)
        left, right = np.hstack([left[:, split], probe[:, split]]), np.hstack([probe[:, split], right[:, split]])

    knots = np.hstack(known)
    probabilities, times = knots[:, np.argsort(knots[0])]
    times = np.maximum.accumulate(times)
    probabilities[[0, -1]] = 0.0, 1.0
    needed = np.r_[True, times[2:] > times[:-2], True]
    return CdfTable(times[needed], probabilities[needed])
