"""The decision diagram of a two-way network, by frontier-based construction.

Elements are decided in order. All that the rest needs to know of those decided is how the frontier's nodes are joined,
how much demand hangs on each group, and how much more may go unserved. Each step handles all such states at once.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desim.exact.budget import Intractable
from desim.exact.diagram import CONSTANTS, MOST_NODES, TOO_LARGE, Diagram, Ints, distinct
from desim.exact.node_order import narrow_order
from desim.model.network import Network

_MOST_SLOTS = 20
_MOST_STATES = 600_000
_STOPPED, _SERVED, _FIRST_GROUP = range(3)


class Sweep:
    """The elements that can matter to a network's sources and `wanted` nodes, in the order of their deciding."""

    def __init__(self, network: Network, wanted: Iterable[int]) -> None:
        self.sources = {node for node, supply in enumerate(network.supply) if supply > 0}
        every = zip(network.links, network.tail, network.head, strict=True)
        self.ends = {link: (tail, head) for link, tail, head in every if tail != head}
        neighbors = _without_dead_ends(self.ends.values(), self.sources | set(wanted))
        position = {node: at for at, node in enumerate(narrow_order(neighbors))}
        last_needed = {node: max((position[each] for each in neighbors[node]), default=0) for node in neighbors}
        places = {node: (at, -1, 0) for node, at in position.items()}
        for link, ends in self.ends.items():
            if all(end in position for end in ends):
                earlier, later = sorted(ends, key=position.__getitem__)
                # A link that lets a node leave the frontier goes first.
                places[link] = (position[later], last_needed[earlier], position[earlier])
        self.elements = sorted(places, key=places.__getitem__)
        self.leaves_at = {node: step for step, each in enumerate(self.elements) for node in self.nodes_of(each)}

    def nodes_of(self, element: int) -> tuple[int, ...]:
        return self.ends.get(element, (element,))


def _without_dead_ends(ends: Iterable[tuple[int, int]], kept: set[int]) -> dict[int, set[int]]:
    neighbors: dict[int, set[int]] = {node: set() for node in kept}
    for tail, head in ends:
        neighbors.setdefault(tail, set()).add(head)
        neighbors.setdefault(head, set()).add(tail)
    doubted = list(neighbors)
    while doubted:
        node = doubted.pop()
        if node in neighbors and node not in kept and len(neighbors[node]) < 2:
            for other in neighbors.pop(node):
                neighbors[other].remove(node)
                doubted.append(other)
    return neighbors


class _States:
    """A column for each state, and a row for each slot of the frontier.

    A group is named after the slot of its member that leaves last, and keeps its demand there. So equal states look
    alike without renaming, and a group is cut off exactly when that member leaves.
    """

    def __init__(self, groups: NDArray[np.int8], demands: NDArray[Any], slack: NDArray[Any]) -> None:
        self.groups, self.demands, self.slack = groups, demands, slack

    def taken(self, columns: Ints) -> "_States":
        return _States(self.groups.take(columns, 1), self.demands.take(columns, 1), self.slack[columns])

    def doubled(self) -> "_States":
        return _States(np.tile(self.groups, 2), np.tile(self.demands, 2), np.tile(self.slack, 2))

    def enter(self, part: slice, slot: int, demand: int, is_source: bool, runs: bool) -> None:
        if not runs:
            self.slack[part] = np.maximum(self.slack[part] - demand, -1)
        elif is_source:
            self.groups[slot, part] = _SERVED
        else:
            self.groups[slot, part], self.demands[slot, part] = _FIRST_GROUP + slot, demand

    def join(self, part: slice, first: int, second: int, rank: Ints, most: int) -> None:
        groups, demands = self.groups[:, part], self.demands[:, part]
        one, other = groups[first], groups[second]
        is_later = rank[one] > rank[other]
        kept, dropped = np.where(is_later, one, other), np.where(is_later, other, one)
        dropped[(dropped == _STOPPED) | (one == other)] = -1
        groups += (groups == dropped) * (kept - dropped)
        names = np.arange(_FIRST_GROUP, _FIRST_GROUP + len(groups), dtype=np.int8)[:, None]
        moved = demands * (names == dropped)
        demands -= moved
        demands += (names == kept) * moved.sum(axis=0, dtype=demands.dtype)
        np.minimum(demands, most, out=demands)

    def leave(self, slot: int) -> None:
        self.slack = np.maximum(self.slack - self.demands[slot], -1)
        self.groups[slot], self.demands[slot] = _STOPPED, 0

    def keys(self) -> Ints:
        keys, room = np.zeros(len(self.slack), np.int64), 1
        for row in (*self.groups, *self.demands, self.slack):
            if (radix := int(row.max(initial=0)) + 1) > 2**32:
                kept, row = distinct(row)
                radix = len(kept)
            if room * radix >= 2**63:
                kept, numbers = distinct(keys)
                keys, room = numbers.astype(np.int64), len(kept)
            if radix > 1:
                keys *= radix
                keys += row
                room *= radix
        return keys


def network_diagram(sweep: Sweep, demands: Mapping[int, int], needed: int, fixed: Mapping[int, bool]) -> Diagram:
    """True where running consumers with `needed` of the demand are joined to a running source.

    Its variables are elements, high where they run; the `fixed` ones always run, or never.
    """
    scale = math.gcd(*demands.values()) or 1
    slack = (sum(demands.values()) - needed) // scale
    if needed <= 0 or slack < 0:
        return Diagram([], [], [], int(needed <= 0))
    # Any demand beyond the slack is as bad as any other.
    demands = {node: min(demand // scale, slack + 1) for node, demand in demands.items()}
    slots, rank = _slots(sweep), np.full(_FIRST_GROUP + _MOST_SLOTS, -1, np.int32)
    rank[_SERVED], rows = 2**31 - 1, max(slots.values(), default=0) + 1
    kind = np.min_scalar_type(-2 * slack - 3)
    states = _States(np.zeros((rows, 1), np.int8), np.zeros((rows, 1), kind), np.full(1, slack, kind))
    to_come, sources_to_come = sum(demands.values()), len(sweep.sources)
    variables, children, nodes = [], [], 0
    for step, element in enumerate([*sweep.elements, -1]):
        halves = [(slice(None), fixed.get(element, True))]
        if element not in fixed:
            states, numbers = _merged(states, to_come, sources_to_come > 0)
            children.append(numbers)
            if element < 0:
                break
            count, nodes = len(states.slack), nodes + len(states.slack)
            if count > _MOST_STATES or nodes > MOST_NODES:
                raise Intractable(TOO_LARGE)
            variables.append(element)
            states, halves = states.doubled(), [(slice(count), False), (slice(count, None), True)]
        if element in sweep.ends:
            if halves[-1][1]:
                first, second = sweep.ends[element]
                states.join(halves[-1][0], slots[first], slots[second], rank, slack + 1)
        else:
            rank[_FIRST_GROUP + slots[element]] = sweep.leaves_at[element] * _MOST_SLOTS + slots[element]
            to_come, sources_to_come = to_come - demands.get(element, 0), sources_to_come - (element in sweep.sources)
            for part, runs in halves:
                states.enter(part, slots[element], demands.get(element, 0), element in sweep.sources, runs)
        for node in sweep.nodes_of(element):
            if sweep.leaves_at[node] == step:
                states.leave(slots[node])
    lows: list[Ints] = [np.concatenate([CONSTANTS, each[: len(each) // 2]]) for each in children[1:]]
    highs: list[Ints] = [np.concatenate([CONSTANTS, each[len(each) // 2 :]]) for each in children[1:]]
    return Diagram(variables, lows, highs, int(children[0][0])).reduced()


def _merged(states: _States, to_come: int, has_sources_to_come: bool) -> tuple[_States, Ints]:
    """The distinct states that are still open, and the node that each given state becomes."""
    wide = np.int64 if states.slack.dtype.itemsize > 1 else np.int16
    # Past the slack, the demand to come need not be told apart, and might not fit the type.
    at_stake = states.demands.sum(axis=0, dtype=wide) + min(to_come, int(states.slack.max(initial=0)) + 1)
    works = at_stake <= states.slack
    is_open = ~works & (states.slack >= 0)
    if not has_sources_to_come:
        is_open &= (states.groups == _SERVED).any(axis=0)
    columns = np.flatnonzero(is_open)
    states = states.taken(columns)
    np.minimum(states.demands, states.slack + 1, out=states.demands)
    kept, found = distinct(states.keys())
    numbers = works.astype(np.int32)
    numbers[columns] = found + 2
    return states.taken(kept), numbers


def _slots(sweep: Sweep) -> dict[int, int]:
    slots: dict[int, int] = {}
    free = set(range(_MOST_SLOTS))
    for step, element in enumerate(sweep.elements):
        if element not in sweep.ends:
            if not free:
                raise Intractable(TOO_LARGE)
            slots[element] = min(free)
            free.remove(slots[element])
        free.update(slots[node] for node in sweep.nodes_of(element) if sweep.leaves_at[node] == step)
    return slots
