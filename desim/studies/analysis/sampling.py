"""Estimates for a system that has no decision diagram. Each takes as many samples as its budget allows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from desim.exact.budget import Budget
from desim.exact.cdf_table import Floats
from desim.exact.diagram import Ints
from desim.exact.static import Probe, StaticSystem

_MOST_SAMPLES = 20_000
_MOST_FLIPPED_STATES = 5000


def draws(budget: Budget, asked: int | None, most: int = _MOST_SAMPLES) -> Iterator[int]:
    """The number `asked` for; else as many as fit, but at least two."""
    for number in range(asked or most):
        if not asked and number > 1 and budget.is_spent:
            return
        budget.charge(2e-5)
        yield number


def losses_to_failure(probe: Probe, order: Sequence[int]) -> int:
    """How many of `order` must be lost before it first fails: one more than all of them if it never does."""
    system, spared = probe.system, set(probe.lost)
    may_skip = system.is_surely_monotone and system.solve_seconds > 3 * system.change_seconds
    done, works_at, fails_at = 0, -1, len(order) + 1
    while fails_at - works_at > 1:
        if not may_skip:
            wanted = works_at + 1
        else:
            wanted = min(2 * works_at + 2, len(order)) if fails_at > len(order) else (works_at + fails_at) // 2
        for variable in order[min(done, wanted) : max(done, wanted)]:
            if variable not in spared:
                (probe.lose if wanted > done else probe.restore)(variable)
        done = wanted
        works_at, fails_at = (done, fails_at) if probe.works() else (works_at, done)
    return fails_at


def first_failures(
    system: StaticSystem,
    exposed: int,
    random: np.random.Generator,
    asked: int | None,
    seconds: float,
    lasts: Floats | None = None,
) -> tuple[Floats, Floats]:
    """In each sample, the impact at which it first fails: if they avoid damaged elements, and if they do not.

    Impacts fall on the first `exposed` variables. With `lasts`, each variable is first lost unless it lasts.
    """
    probe, found = Probe(system, Budget(seconds)), []
    for _ in draws(probe.budget, asked):
        probe.reset(() if lasts is None else np.flatnonzero(random.random(system.size) >= lasts).tolist())
        probe.budget.charge(5e-8 * exposed)
        losses = losses_to_failure(probe, random.permutation(exposed).tolist())
        if losses > exposed:
            found.append((np.inf, np.inf))
        else:
            found.append((losses, random.geometric(1 - np.arange(losses) / exposed).sum()))
    intact, any_ = np.array(found, float).T
    return intact, any_


def _draw_state(probe: Probe, survival: Floats, random: np.random.Generator) -> None:
    probe.budget.charge(1e-8 * len(survival))
    probe.reset(np.flatnonzero(random.random(len(survival)) >= survival).tolist())


def working_states(
    system: StaticSystem, survival: Floats, random: np.random.Generator, asked: int | None
) -> tuple[int, int]:
    """How many random states work, of how many."""
    probe, works = Probe(system, Budget(4.0)), []
    for _ in draws(probe.budget, asked):
        _draw_state(probe, survival, random)
        works.append(probe.works())
    return sum(works), len(works)


class Flips(NamedTuple):
    """By variable, in how many of the random states:"""

    states: int
    harms: Ints  # it works with the variable, and not without;
    helps: Ints  # the reverse;
    works_without: Ints


def flips(system: StaticSystem, survival: Floats, random: np.random.Generator) -> Flips | None:
    """None if too few states would fit in the budget to say anything."""
    probe, states = Probe(system, Budget(6.0)), 0
    if 10 * system.size * system.seconds > probe.budget.left:
        return None
    harms, helps, works_without = np.zeros((3, system.size), int)
    for _ in draws(probe.budget, None, _MOST_FLIPPED_STATES):
        _draw_state(probe, survival, random)
        works, states = probe.works(), states + 1
        works_without += works
        for variable in range(system.size):
            is_lost = variable in probe.lost
            if system.is_surely_monotone and is_lost == works:
                continue
            there, back = (probe.restore, probe.lose) if is_lost else (probe.lose, probe.restore)
            there(variable)
            if probe.works() != works:
                (helps if is_lost == works else harms)[variable] += 1
                works_without[variable] += 0 if is_lost else -1 if works else 1
            back(variable)
    return Flips(states, harms, helps, works_without)
