"""Sets of repairs that bring something back, each made of smaller sets. On a radial network they form a tree."""

from desim.engine.rules.lookahead.backlog import Backlog
from desim.model.portable import Growing, portable

EMPTY = 0  # The set that takes no repair.


@portable
class RepairSets:
    """A set is its two parts, which are numbered before it, and at most one repair of its own."""

    backlog: Backlog
    # By set.
    first: Growing[int]
    second: Growing[int]
    repair: Growing[int]
    load: Growing[float]  # Of all its repairs. One that both parts hold counts twice.
    duration: Growing[float]  # With crews to spare.
    grace: Growing[float]  # For how long a backup stands in for its first part.
    latest_union: Growing[tuple[int, int]]  # The set that it was last joined with, and the result.
    gain: Growing[float]  # The system level that it brings back, beyond what its parts do.
    users: Growing[int]
    useful: Growing[int]  # The sets that have a gain, and their parts, in order.
    useful_repairs: int

    def __init__(self, backlog: Backlog) -> None:
        self.backlog, self.useful_repairs = backlog, 0
        self.first, self.second, self.repair, self.latest_union, self.users, self.useful = [], [], [], [], [], []
        self.load, self.duration, self.grace, self.gain = [], [], [], []

    def clear(self) -> None:
        self.first.clear()
        self.second.clear()
        self.repair.clear()
        self.load.clear()
        self.duration.clear()
        self.grace.clear()
        self.latest_union.clear()
        self.gain.clear()
        self.users.clear()
        self._add(EMPTY, EMPTY, -1, 0.0, 0.0)

    def with_repair(self, access: int, repair: int) -> int:
        """`access` opens the way for it."""
        load, duration = self.backlog.load[repair], self.backlog.duration[repair]
        return self._add(access, EMPTY, repair, self.load[access] + load, self.duration[access] + duration)

    def with_backup(self, needs: int, grace: float) -> int:
        if needs == EMPTY or grace <= 0.0:
            return needs
        bridged = self._add(needs, EMPTY, -1, self.load[needs], self.duration[needs])
        self.grace[bridged] = grace
        return bridged

    def union(self, one: int, other: int) -> int:
        if one == EMPTY or one == other:  # noqa: SIM109
            return other
        if other == EMPTY or self.first[one] == other or self.second[one] == other:
            return one
        if self.first[other] == one or self.second[other] == one:
            return other
        if self.latest_union[one][0] == other:
            return self.latest_union[one][1]
        if self.latest_union[other][0] == one:
            return self.latest_union[other][1]
        duration = max(self.duration[one], self.duration[other])
        both = self._add(one, other, -1, self.load[one] + self.load[other], duration)
        self.latest_union[one], self.latest_union[other] = (other, both), (one, both)
        return both

    def find_useful(self) -> None:
        users = self.users
        for each in range(len(users) - 1, EMPTY, -1):
            if users[each] > 0 or self.gain[each] > 0.0:
                users[self.first[each]] += 1
                users[self.second[each]] += 1
        self.useful.clear()
        self.useful_repairs = 0
        for each in range(1, len(users)):
            if users[each] > 0 or self.gain[each] > 0.0:
                self.useful.append(each)
                self.useful_repairs += self.repair[each] >= 0

    def _add(self, first: int, second: int, repair: int, load: float, duration: float) -> int:
        self.first.append(first)
        self.second.append(second)
        self.repair.append(repair)
        self.load.append(load)
        self.duration.append(duration)
        self.grace.append(0.0)
        self.latest_union.append((EMPTY, EMPTY))
        self.gain.append(0.0)
        self.users.append(0)
        return len(self.first) - 1
