"""Horn's rule: the group of repairs that gains most for its load goes right after the group that it depends on.

On a tree, this is the best order for one crew (Horn, 1972). A group that depends on several joins the one that gains
least, which would be done last.
"""

import math
from heapq import heappop, heappush

from desim.engine.rules.lookahead.backlog import NO_TIME
from desim.engine.rules.lookahead.repair_sets import EMPTY, RepairSets
from desim.model.portable import Growing, portable


@portable
class Merging:
    """Each useful set begins as a group of its own. The group `EMPTY` holds what has its place in the order."""

    sets: RepairSets
    # By set; all but the first three count only for the set that names a group.
    group: Growing[int]
    following: Growing[int]
    grace: Growing[float]  # Until its loss begins.
    last: Growing[int]  # Of its sets. The first is the one that names it.
    gain: Growing[float]
    load: Growing[float]
    oldest: Growing[int]  # The repair that breaks its ties.
    first_part: Growing[int]
    next_part: Growing[int]  # Links the parts that a group depends on: two places for each set.
    heap: Growing[tuple[float, int, int]]

    def __init__(self, sets: RepairSets) -> None:
        self.sets, self.grace, self.gain, self.load, self.last, self.heap = sets, [], [], [], [], []
        self.group, self.following, self.oldest, self.first_part, self.next_part = [], [], [], [], []

    def write_order(self, order: Growing[int], in_full: bool) -> None:
        """The repairs that gain anything, best first: all, or only as far as the first that is on offer."""
        sets, backlog = self.sets, self.sets.backlog
        order.clear()
        self._begin()
        for each in sets.useful:
            for part in (sets.first[each], sets.second[each]):
                # With no gain and no other use, a part is best done just before it is needed.
                if part != EMPTY and sets.users[part] == 1 and sets.gain[part] == 0.0:
                    self._merge(self._find(part), self._find(each))
        for each in sets.useful:
            if self.group[each] == each:
                heappush(self.heap, (self._rank(each), self.oldest[each], each))
        while self.heap:
            rank, oldest, group = heappop(self.heap)
            if self.group[group] == group and rank == self._rank(group) and oldest == self.oldest[group]:
                earlier = self._last_needed(group)
                if earlier != EMPTY:
                    self._merge(earlier, group)
                    heappush(self.heap, (self._rank(earlier), self.oldest[earlier], earlier))
                    continue
                self.group[group], each = EMPTY, group
                while each >= 0:
                    if sets.repair[each] >= 0:
                        order.append(sets.repair[each])
                        if not in_full and backlog.is_offered[backlog.element[sets.repair[each]]]:
                            return
                    each = self.following[each]

    def _begin(self) -> None:
        sets = self.sets
        self.heap.clear()
        while len(self.group) < len(sets.first):
            for integers in (self.group, self.following, self.last, self.oldest, self.first_part, self.next_part):
                integers.append(EMPTY)
            for numbers in (self.grace, self.gain, self.load):
                numbers.append(0.0)
            self.next_part.append(-1)
        for each in sets.useful:
            first, second, repair, grace = sets.first[each], sets.second[each], sets.repair[each], 0.0
            if repair < 0:
                grace = self.grace[first] + sets.grace[each]
                grace = grace if second == EMPTY else min(grace, self.grace[second])
            self.grace[each], self.gain[each] = grace, sets.gain[each]
            if grace > sets.duration[each]:
                # What a backup still carries can wait. The time that it has to spare counts like more work.
                load = max(sets.load[each], NO_TIME)
                self.gain[each] *= load / (load + min(grace - sets.duration[each], sets.backlog.longest))
            self.load[each] = sets.backlog.load[repair] if repair >= 0 else 0.0
            self.oldest[each] = repair if repair >= 0 else len(sets.backlog.element)
            self.group[each], self.following[each], self.last[each] = each, -1, each
            self.first_part[each], self.next_part[2 * each], self.next_part[2 * each + 1] = 2 * each, 2 * each + 1, -1

    def _rank(self, group: int) -> float:
        """Less is sooner."""
        return self.load[group] / self.gain[group] if self.gain[group] > 0.0 else math.inf

    def _find(self, each: int) -> int:
        group = self.group
        while group[each] != each:
            group[each] = group[group[each]]
            each = group[each]
        return each

    def _last_needed(self, group: int) -> int:
        """Also drops the parts that are now inside the group, or already in the order."""
        place, worst = self.first_part[group], EMPTY
        self.first_part[group] = -1
        while place >= 0:
            after = self.next_part[place]
            other = self._find(self.sets.second[place // 2] if place % 2 else self.sets.first[place // 2])
            if other != EMPTY and other != group:
                self.next_part[place], self.first_part[group] = self.first_part[group], place
                if worst == EMPTY or self._rank(other) > self._rank(worst):
                    worst = other
            place = after
        return worst

    def _merge(self, earlier: int, later: int) -> None:
        self.following[self.last[earlier]] = later
        self.last[earlier] = self.last[later]
        self.gain[earlier] += self.gain[later]
        self.load[earlier] += self.load[later]
        self.oldest[earlier] = min(self.oldest[earlier], self.oldest[later])
        self.group[later] = earlier
        place = self.first_part[later]
        while place >= 0:
            after = self.next_part[place]
            self.next_part[place], self.first_part[earlier] = self.first_part[earlier], place
            place = after
