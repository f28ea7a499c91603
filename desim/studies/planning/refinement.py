"""The second part of a search by steps, for results that are left to chance.

Among hundreds of moves that are judged on the same few replications, the best-looking are the lucky ones. So each round
here draws new numbers, adds what it sees to the earlier evidence, and runs only the moves whose fate is most in doubt.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from desim.results.arrays import Floats
from desim.studies.planning.allocation import Choice, Move, after, knapsack, moves_from, scaled

_ROUNDS, _LOOKS = 10, (64, 128, 256, 512, 1024)  # A look is the replications of one move in one round.
_PER_ROUND = 14_000  # Replications of all designs.
# Gains need not add up, so several leaps are tried: each with at most so many settings moved, and so many moves in all.
_LEAPS = ((2, math.inf), (1, 14), (3, 7), (2, 3))
_LEAPS_OF_SETTINGS, _LEAPS_PER_ROUND = (math.inf, 4, 3, 2), 3
_FADING = 0.97  # What is left of the weight of evidence, for each item in which the design has since changed.
_BORROWED = 64  # The weight, in replications, of what moves of like cost say of a move's variance.
_MOST_DOUBTED = 8
_TINY = 1e-200
_CLEAR = 3.5  # Standard errors.


class Reading(NamedTuple):
    score: float  # The higher the better.
    cost: float
    errors: Floats  # What each group of replications adds to the error of the score.


Read = Callable[[list[Choice], int, int], list[Reading]]  # Takes the replications, and the number of the round.
Rank = Callable[[list[Choice]], dict[Choice, float]]  # Those within the budget, the best first, with their costs.


@dataclass
class _Evidence:
    """Sums over replications, of what an item's higher level adds to its lower."""

    count: float = 0.0
    gain: float = 0.0
    cost: float = 0.0
    squares: float = 0.0


class _MoveEstimates(NamedTuple):
    """By move."""

    gains: Floats
    costs: Floats
    variances: Floats  # Of the gain in one replication.
    counts: Floats


class Refinement:
    def __init__(self, tops: Sequence[int], settings: int, budget: float, cap: int, read: Read, rank: Rank) -> None:
        """The first `settings` items are varied settings. Those often stand in for each other, as two depots do."""
        self._tops, self._settings, self._budget, self._cap = tops, settings, budget * (1 + 1e-12), cap
        self._read, self._rank = read, rank
        self._evidence: dict[tuple[int, int, int], _Evidence] = {}

    def best(self, here: Choice) -> list[Choice]:
        """The last round's designs, the best first. `here` must fit the budget."""
        leaders, doubted = {here: 0.0}, list[Move]()
        for number in range(_ROUNDS):
            room, start = self._budget - self._rank([here])[here], here
            due = self._due(here, room) | dict.fromkeys(doubted, min(_LOOKS[-2], self._cap))
            doubted = []
            for count in sorted(set(due.values())):
                moves = [move for move in due if due[move] == count]
                base, *readings = self._read([here, *(after(here, [move]) for move in moves)], count, number)
                for move, reading in zip(moves, readings, strict=True):
                    self._note(here, move, base, reading, count)
            for _ in range(_LEAPS_PER_ROUND):
                leaders = self._rank([here, *(leaps := self._leaps(here, room))])
                if (best := next(iter(leaders))) == here:
                    doubted = self._doubt(here, leaps)
                    break
                self._fade(sum(old != new for old, new in zip(here, best, strict=True)))
                here, room = best, self._budget - leaders[best]
            if here == start and not due:
                break
        return list(leaders)

    def _doubt(self, here: Choice, leaps: list[Choice]) -> list[Move]:
        """No leap gained what was expected. Left alone, the same mistaken move would spoil them in every round."""
        moves = [Move(item, level) for leap in leaps for item, level in enumerate(leap) if level != here[item]]
        doubted = [move for move, _ in Counter(moves).most_common(_MOST_DOUBTED)]
        for move in doubted:
            del self._evidence[self._key(here, move)]
        return doubted

    def _leaps(self, here: Choice, room: float) -> list[Choice]:
        moves = [move for move in moves_from(here, self._tops) if self._of(here, move).count]
        gains, costs, *_ = self._estimates(here, moves)
        usage = np.array([costs, [move.item < self._settings for move in moves]])
        sizes = _LEAPS if len(here) > self._settings else [(most, most) for most in _LEAPS_OF_SETTINGS]
        return [after(here, knapsack(moves, scaled(gains), usage, np.array([room, few]), most)) for few, most in sizes]

    def _of(self, here: Choice, move: Move) -> _Evidence:
        return self._evidence.setdefault(self._key(here, move), _Evidence())

    def _key(self, here: Choice, move: Move) -> tuple[int, int, int]:
        return move.item, min(here[move.item], move.level), max(here[move.item], move.level)

    def _note(self, here: Choice, move: Move, base: Reading, reading: Reading, count: int) -> None:
        if math.isfinite(reading.score - base.score):
            evidence, sign = self._of(here, move), math.copysign(1, move.level - here[move.item])
            evidence.count += count
            evidence.gain += count * sign * (reading.score - base.score)
            evidence.cost += count * sign * (reading.cost - base.cost)
            evidence.squares += count**2 * float(np.nansum((reading.errors - base.errors) ** 2))

    def _fade(self, changes: int) -> None:
        for key, each in self._evidence.items():
            left = _FADING ** min(changes * (5 if key[0] < self._settings else 1), 100)
            self._evidence[key] = _Evidence(*(left * value for value in vars(each).values()))

    def _estimates(self, here: Choice, moves: list[Move]) -> _MoveEstimates:
        """A move whose rare, large effect has yet to show looks small and certain. So each borrows from its like: the
        moves of the same kind, in the same direction, at about the same cost."""
        signs = np.sign([move.level - here[move.item] for move in moves])
        counts, *sums = np.array([[*vars(self._of(here, move)).values()] for move in moves]).reshape(-1, 4).T
        gains, costs, variances = signs * sums[0] / counts, signs * sums[1] / counts, sums[2] / counts
        kinds = signs * [1 + (move.item < self._settings) for move in moves]
        sizes = np.log(np.abs(costs).clip(1e-12))
        like = np.exp(-(((sizes[:, None] - sizes) / 0.3) ** 2)) * (kinds[:, None] == kinds)
        like /= like.sum(1, keepdims=True)
        variances = ((counts * variances + _BORROWED * (like @ variances)) / (counts + _BORROWED)).clip(_TINY)
        usual = like @ gains
        spread = (like * (gains - usual[:, None]) ** 2).sum(1)
        # By the noise that is usual among them, since the largest effects are the noisiest, and are real.
        trust = (spread + _TINY) / (spread + _TINY + np.minimum(variances, like @ variances) / counts)
        return _MoveEstimates(usual + trust * (gains - usual), costs, variances, counts)

    def _due(self, here: Choice, room: float) -> dict[Move, int]:
        """The replications for each: a few where little evidence is left, and the rest where they are worth most."""
        moves, looks = list(moves_from(here, self._tops)), np.minimum(_LOOKS, self._cap)
        first = int(max(look for look in looks if look == looks[0] or look * len(moves) <= _PER_ROUND))
        due = {move: first for move in moves if self._of(here, move).count < looks[0] / 4}
        if not (known := [move for move in moves if move not in due]):
            return due
        gains, costs, variances, counts = self._estimates(here, known)
        gaps = _gaps(np.array([move.item for move in known]), gains, costs, room)
        # The expected gain from deciding each move after each look, rather than now.
        shifts = np.sqrt(variances / counts - variances / (counts + looks[:, None]))
        z = np.minimum(gaps / shifts, 30.0)
        worth = shifts * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))
        worth *= (gaps < _CLEAR * np.sqrt(variances / counts)) & (variances > _TINY)
        worth, looks = np.vstack([np.zeros(len(known)), worth]), np.append(0, looks)
        allowed = max(_PER_ROUND - first * len(due), _PER_ROUND // 2)
        for price in worth.max() * 0.8 ** np.arange(120, 0, -1):
            if (chosen := looks[(worth - price * looks[:, None]).argmax(0)]).sum() <= allowed:
                break
        return due | {move: int(count) for move, count in zip(known, chosen, strict=True) if count}


def _gaps(items: "np.ndarray", gains: Floats, costs: Floats, room: float) -> Floats:
    """How far each gain is from changing its item's best level, with money at the price that just spends the budget."""
    others = items[:, None] == items

    def spent(price: float) -> float:
        net = gains - price * costs
        return float(costs[(net > 0) & ((others * net).argmax(1) == np.arange(len(net)))].sum())

    low, high = 0.0, float(np.abs(gains[costs != 0] / costs[costs != 0]).max(initial=0.0))
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if spent(middle) > room else (low, middle)
    net = gains - high * costs
    np.fill_diagonal(others, False)
    found: Floats = np.abs(net - (others * net).max(1))
    return found
