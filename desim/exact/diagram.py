"""A binary decision diagram held as arrays, level by level, so that each measure is a few array operations a level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desim.exact.budget import Intractable
from desim.exact.cdf_table import Floats

Ints = NDArray[np.signedinteger[Any]]
MOST_NODES = 16_000_000
MOST_VARIABLES = 3000
TOO_LARGE = "the decision diagram is too large"
CONSTANTS = np.arange(2, dtype=np.int32)
_MOST_COUNTED = 4000
_MOST_COUNT_BYTES = 1e10
_MOST_LEVEL_BYTES = 3e8


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """A position of each distinct key, and the number of each key among them. `np.unique` sorts more slowly."""
    order = np.argsort(keys)
    in_order = keys[order]
    is_new = np.ones(len(keys), bool)
    np.not_equal(in_order[1:], in_order[:-1], out=is_new[1:])
    numbers = np.empty(len(keys), np.int32)
    numbers[order] = np.cumsum(is_new, dtype=np.int32) - 1
    return order[is_new], numbers


@dataclass
class Diagram:
    """No level is skipped. In each, node 0 is false and node 1 true, and only those two follow the last.

    In a structure function, `high` is taken where the variable works. In a family of sets, where it is a member.
    """

    variables: list[int]
    low: list[Ints]
    high: list[Ints]
    root: int

    @property
    def nodes(self) -> int:
        return sum(map(len, self.low))

    @property
    def width(self) -> int:
        return max(map(len, self.low), default=2)

    def upward(self) -> Iterator[tuple[int, Ints, Ints]]:
        return zip(self.variables[::-1], self.low[::-1], self.high[::-1], strict=True)

    def reduced(self) -> "Diagram":
        """With equal nodes merged, and without the levels that decide nothing."""
        numbers: Ints = CONSTANTS
        merged, count = Diagram([], [], [], 0), 2
        for variable, low, high in self.upward():
            low, high = numbers[low], numbers[high]
            if np.array_equal(low, high):
                numbers = low
                continue
            keys = low.astype(np.int64) * count + high
            keys[keys == 0], keys[keys == count + 1] = -2, -1
            kept, numbers = distinct(keys)
            merged.variables.append(variable)
            merged.low.append(low[kept])
            merged.high.append(high[kept])
            count = len(kept)
        return Diagram(merged.variables[::-1], merged.low[::-1], merged.high[::-1], int(numbers[self.root]))

    def in_series_with(self, variables: Sequence[int]) -> "Diagram":
        lows: list[Ints] = [np.array([0, 1, 0], np.int32) for _ in variables]
        highs: list[Ints] = [np.array([0, 1, 2], np.int32) for _ in variables]
        if not highs or not self.root:
            return self
        highs[-1][2] = self.root
        return Diagram([*variables, *self.variables], lows + self.low, highs + self.high, 2)

    def dual(self) -> "Diagram":
        """True where this is false, with `high` for a lost variable: its minimal sets are this one's cuts."""

        def flipped(nodes: Ints) -> Ints:
            swapped = np.where(nodes < 2, 1 - nodes, nodes)
            swapped[:2] = CONSTANTS
            return swapped

        root = 1 - self.root if self.root < 2 else self.root
        return Diagram(
            self.variables, [flipped(each) for each in self.high], [flipped(each) for each in self.low], root
        )

    def values(self, low: Floats, high: Floats, ends: tuple[float, float] = (0.0, 1.0)) -> Iterator[Floats]:
        """From the end up to the first level: each node's sum over its ways down, of the weights, by variable."""
        values: Floats = np.array(ends)
        yield values
        for variable, lows, highs in self.upward():
            values = low[variable] * values[lows] + high[variable] * values[highs]
            yield values

    def total(self, low: Floats, high: Floats, ends: tuple[float, float] = (0.0, 1.0)) -> float:
        for values in self.values(low, high, ends):  # noqa: B007
            pass
        return float(values[self.root])

    def reliability(self, survival: Floats) -> float:
        return min(self.total(1 - survival, survival), 1.0)

    def unreliability(self, survival: Floats) -> float:
        """Keeps its digits where 1 − reliability would not."""
        return min(self.total(1 - survival, survival, (1.0, 0.0)), 1.0)

    def birnbaum(self, survival: Floats) -> Floats:
        """By variable, how much likelier the system is to work with it than without."""
        below = list(self.values(1 - survival, survival, (1.0, 0.0)))[::-1]
        found, reached = np.zeros(len(survival)), np.zeros(len(below[0]))
        reached[self.root] = 1.0
        for variable, low, high, fails in zip(self.variables, self.low, self.high, below[1:], strict=True):
            found[variable], chance = (reached * (fails[low] - fails[high])).sum(), survival[variable]
            reached = (1 - chance) * np.bincount(low, reached, len(fails)) + chance * np.bincount(
                high, reached, len(fails)
            )
        return found

    def count(self) -> int:
        """Of the ways down to true."""
        counts = np.array([0, 1], object)
        for _, low, high in self.upward():
            counts = counts[low] + counts[high]
        return int(counts[self.root])

    def counts_by_lost(self, among: Sequence[int]) -> list[int]:
        """For each k, how many k-sets of `among` can be low, and all else high, with the result true.

        Each node's counts are the digits of one long integer, so a level takes one shift and one addition.
        """
        chosen = set(among)
        own = len(chosen.intersection(self.variables))
        digit = own // 8 + 1
        sizes = [len(low) * digit * min(below, own) for below, low in enumerate(self.low[::-1], 1)]
        if len(chosen) > _MOST_COUNTED or sum(sizes) > _MOST_COUNT_BYTES or max(sizes, default=0) > _MOST_LEVEL_BYTES:
            raise Intractable("there are too many sets of losses to count by size")
        packed = np.array([0, 1], object)
        for variable, low, high in self.upward():
            packed = (packed << 8 * digit)[low] + packed[high] if variable in chosen else packed[high]
        digits = int(packed[self.root]).to_bytes(digit * (own + 1), "little")
        counts = [int.from_bytes(digits[k * digit : (k + 1) * digit], "little") for k in range(own + 1)]
        for _ in range(len(chosen) - own):  # A variable that decides nothing may be in a set or not.
            counts = [without + within for without, within in zip([*counts, 0], [0, *counts], strict=True)]
        return counts
