"""Means and central moments that merge without loss of precision."""

from dataclasses import dataclass
from math import comb

import numpy as np

from desim.results.arrays import Floats

_POWERS = ((2, 0), (3, 0), (1, 1), (0, 2), (2, 1), (1, 2), (0, 3))


@dataclass
class Moments:
    """Of many pairs (x, y) at once. A plain mean is a pair whose y is always 1, and so is a ratio too."""

    count: int
    means: Floats  # Of x, then of y.
    sums: Floats  # Of products of deviations, in the order of `_POWERS`.

    @staticmethod
    def of(x: Floats, y: Floats) -> "Moments":
        """Each row is one quantity. The rows of `y` belong to the last rows of `x`."""
        means, sums = np.ones((2, len(x))), np.zeros((len(_POWERS), len(x)))
        means[0], dx = _centered(x)
        squares = dx * dx
        sums[0], sums[1] = squares.sum(axis=1), np.einsum("ij,ij->i", squares, dx)
        ratios = slice(len(x) - len(y), None)
        means[1, ratios], dy = _centered(y)
        dx, xx, yy = dx[ratios], squares[ratios], dy * dy
        sums[2:, ratios] = [np.einsum("ij,ij->i", a, b) for a, b in ((dx, dy), (dy, dy), (xx, dy), (dx, yy), (yy, dy))]
        return Moments(x.shape[1], means, sums)

    def merged(self, other: "Moments") -> "Moments":
        count = self.count + other.count
        if not self.count:
            return other
        means = self.means + (other.means - self.means) * (other.count / count)
        return Moments(count, means, self._about(means) + other._about(means))

    def _about(self, means: Floats) -> Floats:
        dx, dy = self.means - means
        x_powers, y_powers = ([each**power for power in range(4)] for each in (dx, dy))
        known = {(0, 0): np.full_like(dx, self.count)} | dict(zip(_POWERS, self.sums, strict=True))
        moved = np.zeros_like(self.sums)
        for row, (i, j) in enumerate(_POWERS):
            for (a, b), sums in known.items():
                if a <= i and b <= j:
                    moved[row] += comb(i, a) * comb(j, b) * sums * x_powers[i - a] * y_powers[j - b]
        return moved

    def ratios(self) -> tuple[Floats, Floats, Floats]:
        """Each mean of x over mean of y, and the second and third moments of one replication's influence on it."""
        xx, xxx, xy, yy, xxy, xyy, yyy = self.sums / self.count
        with np.errstate(all="ignore"):
            r, y = self.means[0] / self.means[1], self.means[1]
            second = xx - 2 * r * xy + r * r * yy
            second = np.where(second > 1e-12 * (xx + r * r * yy), second, 0.0)
            return r, second / y**2, (xxx - 3 * r * xxy + 3 * r * r * xyy - r**3 * yyy) / y**3


def _centered(values: Floats) -> tuple[Floats, Floats]:
    """Measured from the first value, so that a quantity that never varies keeps it exactly."""
    deviations = values - values[:, :1]
    offsets = deviations.mean(axis=1)
    deviations -= offsets[:, None]
    return values[:, 0] + offsets, deviations
