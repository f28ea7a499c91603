"""The output that an order of repairs would lose, with real crews, their journeys and the backups, at mean times."""

import math
from heapq import heappop, heappush

from desim.engine.rules.crews import Crews
from desim.engine.rules.lookahead.backlog import Backlog
from desim.engine.rules.lookahead.repair_sets import EMPTY, RepairSets
from desim.model.portable import Constant, Growing, portable
from desim.model.resources import Task, Team


@portable
class Roster:
    """One pool's crews in a timetable. Times count from now."""

    crews: Crews
    size: int
    idle: Growing[int]  # Their places.
    busy: Growing[tuple[float, int, int]]  # A heap of when each is free, its place's key, and its place.
    first_idle: Growing[int]
    first_busy: Growing[tuple[float, int, int]]

    def __init__(self, crews: Crews) -> None:
        self.crews, self.size = crews, 0
        self.idle, self.busy, self.first_idle, self.first_busy = [], [], [], []

    def count(self, backlog: Backlog) -> int:
        """Of the crews that are not made yet, only as many as the backlog could use."""
        crews, self.size = self.crews, 0
        if crews.is_present:
            self.size = int(min(crews.pool.count - crews.busy, len(crews.idle) + 2 * len(backlog.task)))
            for job in crews.job:
                self.size += job >= 0
        return self.size

    def begin(self, backlog: Backlog) -> None:
        crews = self.crews
        self.first_idle.clear()
        self.first_busy.clear()
        if crews.is_present:
            for crew in crews.idle:
                self.first_idle.append(crews.place[crew])
            self.first_idle.sort()
            for job in crews.job:
                if job >= 0:
                    place = job // backlog.jobs.per_element
                    heappush(self.first_busy, (backlog.time_left(job), backlog.keys[place], place))
        for _ in range(self.count(backlog) - len(self.first_idle) - len(self.first_busy)):
            self.first_idle.append(crews.pool.base)

    def take(self, backlog: Backlog, task: Task, element: int) -> tuple[float, float]:
        """When the crew that would go is free, and its journey."""
        idle = self.idle
        if not idle:
            free, _, place = heappop(self.busy)
            return free, backlog.travel(task, self.crews, place, element)
        nearest, least = len(idle) - 1, backlog.travel(task, self.crews, idle[len(idle) - 1], element)
        for position in range(len(idle) - 1 if least > 0.0 and not task.has_travel else 0):
            if idle[position] != idle[position + 1]:
                travel = backlog.travel(task, self.crews, idle[position], element)
                if travel < least:
                    nearest, least = position, travel
        idle[nearest] = idle[len(idle) - 1]
        idle.pop()
        return 0.0, least


@portable
class Timetable:
    backlog: Backlog
    sets: RepairSets
    teams: Constant[Team]
    rosters: Constant[Roster]
    back_at: list[float]  # By repair.
    missed: Growing[tuple[float, float]]  # By set: from when, and until when.

    def __init__(self, sets: RepairSets) -> None:
        self.backlog, self.sets, self.teams = sets.backlog, sets, sets.backlog.jobs.queues.teams
        self.rosters = [Roster(crews) for crews in sets.backlog.jobs.pools]
        self.back_at, self.missed = [0.0] * len(self.backlog.load), []

    def begin(self) -> None:
        for roster in self.rosters:
            roster.begin(self.backlog)

    def loss(self, order: Growing[int]) -> float:
        backlog = self.backlog
        for roster in self.rosters:
            roster.idle[:] = roster.first_idle
            roster.busy[:] = roster.first_busy
        for repair in order:
            time = backlog.wait[repair]
            for leg in range(backlog.first_leg[repair], backlog.first_leg[repair + 1]):
                time = self._end_of(backlog.task[leg], backlog.work[leg], backlog.element[repair], time)
            self.back_at[repair] = time + backlog.tail[repair]
        sets, missed, loss = self.sets, self.missed, 0.0
        while len(missed) < len(sets.first):
            missed.append((0.0, 0.0))
        for each in sets.useful:
            start, end = missed[sets.first[each]]
            repair = sets.repair[each]
            if repair >= 0:
                opened = 0.0 if sets.first[each] == EMPTY else end + backlog.duration[repair]
                start, end = 0.0, max(self.back_at[repair], opened)
            elif sets.second[each] == EMPTY:
                start += sets.grace[each]
            else:
                other_start, other_end = missed[sets.second[each]]
                if start >= end:
                    start, end = other_start, other_end
                elif other_start < other_end:
                    start, end = min(start, other_start), max(end, other_end)
            missed[each] = (start, end)
            if start < end:
                loss += sets.gain[each] * (end - start)
        return loss

    def _end_of(self, task: Task, work: float, element: int, ready: float) -> float:
        """Crews do not stand idle for a leg that is not ready, so it delays them only by its length."""
        if not task.staffings:
            return ready + min(task.travel.mean, self.backlog.longest) + work
        team, soonest = -1, math.inf
        for staffing in task.staffings:
            free = 0.0
            for pool, count in self.teams[staffing.team].members:
                roster = self.rosters[pool]
                if roster.size < count:
                    free = math.inf
                elif not roster.idle:
                    free = max(free, roster.busy[0][0])
            if free < soonest:
                team, soonest = staffing.team, free
        if team < 0:
            return ready + self.backlog.longest
        journey = 0.0
        for pool, count in self.teams[team].members:
            for _ in range(count):
                free, travel = self.rosters[pool].take(self.backlog, task, element)
                soonest, journey = max(soonest, free), max(journey, travel)
        for pool, count in self.teams[team].members:
            for _ in range(count):
                heappush(self.rosters[pool].busy, (soonest + journey + work, self.backlog.keys[element], element))
        return max(soonest, ready) + journey + work
