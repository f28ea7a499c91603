"""The time from damage to return: a sum of independent stages, convolved numerically."""

import math
from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from desim.exact.cdf_table import CdfTable, Floats, Quantile, merged, steps, tabulated

_LATTICE = 2**14
_MOST_ATOMS = 2_000_000
_NEGLIGIBLE = 1e-10
_SHORTEST_SHARE = 1e-60
_ROUNDING = 1e-12
_GAUSS_POINTS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)


class Stage(NamedTuple):
    """`quantile` maps an array of probabilities, all strictly between 0 and 1, to times. `mean` may be infinite."""

    quantile: Quantile
    mean: float


class ReturnTime:
    """The distribution of the sum of the stages, or of 0 if there are none.

    `mean` is exact. Sums of constants and discrete stages are right to about 1e-12, up to two million combinations.
    Otherwise the cdf is within 1e-6, heavy tails included, except where the density jumps or changes within about
    1% of t, as when a brief stage follows a discrete one. There it is the true cdf at a time that is off by 2e-4 of t
    at most for each stage. Probability beyond 1e-13 in a stage's tails is moved in to that quantile.
    """

    def __init__(self, stages: Sequence[Stage]) -> None:
        self.mean = float(sum(stage.mean for stage in stages))
        tables = [tabulated(stage.quantile) for stage in stages]
        discrete = _sum_of_discrete(tables)
        self._is_discrete = discrete is not None
        self._table = discrete or _sum(tables)

    @overload
    def cdf(self, time: float) -> float: ...
    @overload
    def cdf(self, time: Floats) -> Floats: ...
    def cdf(self, time: float | Floats) -> float | Floats:
        """P(return time ≤ `time`). Stages of 0.1 and 0.2 are over at 0.3, though their sum rounds higher."""
        result = self._table.cdf(np.asarray(time, dtype=float) * (1 + _ROUNDING))
        return result if result.ndim else float(result)

    @overload
    def quantile(self, probability: float) -> float: ...
    @overload
    def quantile(self, probability: Floats) -> Floats: ...
    def quantile(self, probability: float | Floats) -> float | Floats:
        """The first time at which the cdf reaches `probability`."""
        wanted = np.asarray(probability, dtype=float)
        if not np.all((wanted >= 0) & (wanted <= 1)):
            raise ValueError("A probability must be from 0 to 1.")
        # A probability at the very top of a step must not slip on to the next.
        result = self._table.quantile(wanted - _NEGLIGIBLE if self._is_discrete else wanted)
        return result if result.ndim else float(result)

    def survival_quadrature(self, until: float) -> tuple[Floats, Floats]:
        """Values of 1 − cdf, and weights, to integrate a function of it that is 0 at 0 over [0, `until`]."""
        times = np.r_[0.0, self._table.times]
        survival = 1 - np.r_[0.0, self._table.probabilities]
        width = np.diff(np.minimum(times, until))
        used = width > 0
        fall = np.diff(survival)[used] * (width[used] / np.diff(times)[used])
        return (survival[:-1][used] + _GAUSS_POINTS * fall).ravel(), np.tile(width[used] / 2, 2)


def _sum_of_discrete(tables: list[CdfTable]) -> CdfTable | None:
    values, masses = np.zeros(1), np.ones(1)
    for table in tables:
        atoms = table.atoms()
        if atoms is None or len(values) * len(atoms[0]) > _MOST_ATOMS:
            return None
        values, masses = merged(np.add.outer(values, atoms[0]), np.outer(masses, atoms[1]))
    return steps(values, masses)


def _sum(tables: list[CdfTable]) -> CdfTable:
    """Each stage's least time is set aside, so that constants stay exact and lattices cover only what varies."""
    least = sum(table.times[0] for table in tables)
    varying = [table._replace(times=table.times - table.times[0]) for table in tables if np.ptp(table.times) > 0]
    total = varying[0] if len(varying) == 1 else _convolved(varying)
    return total._replace(times=total.times + least)


def _convolved(tables: list[CdfTable]) -> CdfTable:
    """Convolve on lattices that each reach half as far as the last, and keep the upper half of each.

    The cdf up to a time depends on nothing later, so cutting a lattice short costs nothing, and a heavy tail does not
    coarsen the body.
    """
    longest = reach = float(sum(table.times[-1] for table in tables))
    shortest = _SHORTEST_SHARE * min(longest, 1.0)
    areas = [_areas_under_survival(table) for table in tables]
    times, probabilities = [np.array([longest])], [np.ones(1)]
    while reach > shortest and probabilities[-1][0] > _NEGLIGIBLE:
        edges = np.linspace(0, reach, _LATTICE + 1)
        masses = _lattice_masses(tables[0], areas[0], edges)
        for table, area in zip(tables[1:], areas[1:], strict=True):
            product = np.fft.rfft(masses, 2 * _LATTICE) * np.fft.rfft(_lattice_masses(table, area, edges), 2 * _LATTICE)
            masses = np.fft.irfft(product)[:_LATTICE]
        reached = np.cumsum(masses)[_LATTICE // 2 :]
        kept = _worth_keeping(reached)
        times.append((edges[_LATTICE // 2 : -1] + edges[1] / 2)[kept])
        probabilities.append(reached[kept])
        reach /= 2
    rising = np.maximum.accumulate(np.concatenate([np.zeros(1), *probabilities[::-1]]))
    return CdfTable(np.concatenate([np.zeros(1), *times[::-1]]), np.minimum(rising, 1.0))


def _areas_under_survival(table: CdfTable) -> Floats:
    survival = 1 - table.probabilities
    return np.concatenate([np.zeros(1), np.cumsum(np.diff(table.times) * (survival[1:] + survival[:-1]) / 2)])


def _lattice_masses(table: CdfTable, areas: Floats, edges: Floats) -> Floats:
    """Split probability between the two nearest lattice points, keeping the mean, for an error of second order."""
    knot = np.searchsorted(table.times, edges, side="right") - 1
    area = areas[knot] + (edges - table.times[knot]) * (1 - (table.probabilities[knot] + table.cdf(edges)) / 2)
    masses: Floats = np.diff(1 - np.diff(area) / edges[1], prepend=0.0)
    return masses


def _worth_keeping(reached: Floats) -> NDArray[np.intp]:
    """Indexes of every point where the cdf bends, and of a few elsewhere."""
    bent = np.abs(np.diff(reached, 2)) > _NEGLIGIBLE
    return np.flatnonzero(np.r_[True, bent, True] | (np.arange(len(reached)) % 16 == 0))
