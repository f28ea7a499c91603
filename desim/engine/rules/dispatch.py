"""Which crews take which jobs."""

import math
from heapq import heappop

from desim.engine.rules.crews import Crews
from desim.engine.rules.handover import SharedHandovers
from desim.engine.rules.jobs import Jobs
from desim.engine.rules.lookahead.policy import Lookahead
from desim.engine.rules.planned_work import PlannedWork
from desim.engine.rules.queues import Queue, Queues
from desim.engine.rules.service_gain import ServiceGain
from desim.model.model import TOLERANCE, Model
from desim.model.portable import Constant, Growing, portable
from desim.model.resources import LOOKAHEAD, NEAREST, RENEWING, SERVICE_GAIN, STANDING_IN


@portable
class Dispatch:
    jobs: Jobs
    queues: Queues
    pools: Constant[Crews]
    gain: ServiceGain
    lookahead: Lookahead
    planned: PlannedWork
    is_before_plan: bool  # Only reserves' steps and handovers are served.
    is_unblocking: bool  # Crews that wait for their next row take only what the plan may be waiting for.
    handovers: SharedHandovers
    preempts: bool
    # By pool.
    control_queues: Constant[list[Queue]]
    early_queues: Constant[list[Queue]]  # Reserves' steps, where the policy cannot weigh them against repairs.
    repair_queues: Constant[list[Queue]]
    renewal_queues: Constant[list[Queue]]
    choice: list[int]
    candidates: Growing[tuple[float, int]]  # When each job became ready, and the job.

    def __init__(self, model: Model, jobs: Jobs, gain: ServiceGain, lookahead: Lookahead) -> None:
        self.jobs, self.queues, self.pools, self.gain = jobs, jobs.queues, jobs.pools, gain
        self.lookahead, self.handovers = lookahead, SharedHandovers(model, jobs)
        self.planned, self.is_before_plan = PlannedWork(model, lookahead.backlog.repairs), False
        self.preempts, self.is_unblocking = any(pool.preempts for pool in model.pools), False
        self.control_queues, self.repair_queues = [[] for _ in model.pools], [[] for _ in model.pools]
        self.early_queues, self.renewal_queues = [[] for _ in model.pools], [[] for _ in model.pools]
        for team, queues in zip(model.teams, self.queues.of_team, strict=True):
            for queue in queues:
                by_pool = self.control_queues if team.controls else self.repair_queues
                if team.purpose == RENEWING:
                    by_pool = self.renewal_queues
                elif team.purpose == STANDING_IN and queue.policy != queue.crews.pool.policy:
                    by_pool = self.early_queues
                by_pool[queue.crews.number].append(queue)
        self.choice, self.candidates = [-1] * len(model.pools), []

    def assign(self) -> None:
        queues = self.queues
        while queues.dirty:
            group = heappop(queues.dirty)
            pools, controls = queues.groups[group], 0
            for pool in pools:
                controls += self.pools[pool].waiting_controls
            if self.planned.exists:
                self.planned.seat_crews_at_work(group)
            if controls > 0:
                if self.handovers.are_possible:
                    self.handovers.serve(group, True)
                self._serve(pools, True, False)
                if self.preempts:
                    self._serve(pools, True, True)
            if self.handovers.are_possible:
                self.handovers.serve(group, False)
            if self.planned.exists:
                self._follow_plan(group)
            if len(pools) > 1 or self.pools[group].waiting > 0:
                self._serve(pools, False, False)
            if self.planned.waiting:  # They wait for their next rows, but not for work that only they are left to do.
                self.planned.end_waiting()
                self.is_unblocking = True
                self._serve(pools, False, False)
                self.is_unblocking = False
            queues.is_dirty[group] = False

    def weigh(self, crews: Crews, candidates: Growing[tuple[float, int]]) -> int:
        """The repair that a policy of service picks. The candidates may be waiting for a spare, and not queued."""
        if crews.pool.policy == LOOKAHEAD:
            return self.lookahead.choose(crews, candidates)
        candidates.sort()
        return self.gain.choose(candidates)

    def _follow_plan(self, group: int) -> None:
        if self.jobs.has_handovers or self.jobs.per_element > self.jobs.first_reserve:
            self.is_before_plan = True
            self._serve(self.queues.groups[group], False, False)
            self.is_before_plan = False
        self.planned.serve(group)

    def _serve(self, pools: Constant[int], controls: bool, preempting: bool) -> None:
        """Each pool names the job that it wants most. One that its preferred team's pools all want goes first."""
        while True:
            job, first = -1, -1
            for pool in pools:
                self.choice[pool] = -1
            for pool in pools:
                self.choice[pool] = self._choose(self.pools[pool], controls, preempting)
                if job < 0:
                    job, first = self.choice[pool], pool
                if job >= 0 and len(pools) > 1 and self._is_settled(job, first, preempting):
                    break  # The others' choices, which can be costly to make, would change nothing.
            if job < 0:
                return
            if len(pools) > 1:
                for pool in pools:
                    if self.choice[pool] >= 0 and self._is_agreed(self.choice[pool], preempting):
                        job = self.choice[pool]
                        break
            staffing = self._preferred(job, preempting)
            if preempting:
                self._make_room(self.jobs.task[job].staffings[staffing].team)
            self.jobs.assign(job, staffing)
            if len(pools) == 1 and self.pools[first].waiting == 0:
                return

    def _choose(self, crews: Crews, controls: bool, preempting: bool) -> int:
        waiting = crews.waiting_controls if controls else crews.waiting - crews.waiting_controls
        if waiting == 0 or (crews.free() < 1.0 and not preempting):
            return -1
        pool = crews.number
        if controls:
            return self._choose_among(self.control_queues[pool], crews, False, preempting)
        job = self._choose_among(self.early_queues[pool], crews, False, False) if self.early_queues[pool] else -1
        if job < 0:
            job = self._choose_among(self.repair_queues[pool], crews, True, False)
        if job < 0 and self.renewal_queues[pool] and not self.is_before_plan:
            job = self._choose_among(self.renewal_queues[pool], crews, False, False)
        return job

    def _choose_among(self, queues: Constant[Queue], crews: Crews, are_repairs: bool, preempting: bool) -> int:
        if crews.pool.policy == NEAREST:
            self._gather(queues, preempting)
            return self._nearest(crews)
        if crews.pool.policy >= SERVICE_GAIN and are_repairs:
            self._gather(queues, preempting)
            return self.weigh(crews, self.candidates)
        best, ticket = (math.inf, math.inf, -1, 0), self.queues.ticket
        for queue in queues:
            places = queue.places
            while places and places[0][3] != ticket[places[0][2]]:
                heappop(places)
            if places and places[0] < best and self._can_staff(queue.team, preempting):
                if not self.planned.exists:
                    best = places[0]
                    continue
                for place in places:
                    if place < best and place[3] == ticket[place[2]] and not self._is_withheld(place[2]):
                        best = place
        return best[2]

    def _is_withheld(self, job: int) -> bool:
        """From the policies, while there is a work plan."""
        if self.is_before_plan and job % self.jobs.per_element == 0:
            return not self.jobs.awaits_handover(job)
        return self.planned.lists(job) or (self.is_unblocking and not self.planned.may_await(job))

    def _gather(self, queues: Constant[Queue], preempting: bool) -> None:
        """All the jobs that can be staffed, unsorted, for a policy that must weigh each. It keeps no heap order."""
        self.candidates.clear()
        for queue in queues:
            places, position, can_staff = queue.places, 0, self._can_staff(queue.team, preempting)
            while position < len(places):
                _, ready, job, ticket = places[position]
                if ticket != self.queues.ticket[job]:
                    places[position] = places[len(places) - 1]
                    places.pop()
                    continue
                if can_staff and not (self.planned.exists and self._is_withheld(job)):
                    self.candidates.append((ready, job))
                position += 1

    def _nearest(self, crews: Crews) -> int:
        best, least = -1, math.inf
        self.candidates.sort()
        for _, job in self.candidates:
            element, distance = job // self.jobs.per_element, math.inf
            if crews.free() >= 1.0:
                distance = crews.distance(crews.nearest(element), element)
            else:
                distance = crews.distance(self._victim(crews), element)
            if distance < least * (1.0 - TOLERANCE):
                best, least = job, distance
        return best

    def _can_staff(self, team: int, preempting: bool) -> bool:
        for pool, count in self.queues.teams[team].members:
            crews = self.pools[pool]
            available = crews.free()
            if preempting and crews.pool.preempts and crews.is_on_duty:
                for job in crews.job:
                    if job >= 0 and not self.jobs.is_control(job):
                        available += 1.0
            if available < count:
                return False
        return True

    def _preferred(self, job: int, preempting: bool) -> int:
        staffings = self.jobs.task[job].staffings
        for staffing in range(len(staffings) - 1):
            if (self.jobs.allowed[job] >> staffing) & 1 and self._can_staff(staffings[staffing].team, preempting):
                return staffing
        return len(staffings) - 1

    def _is_settled(self, job: int, pool: int, preempting: bool) -> bool:
        """The first pool's choice stands if it is agreed, or if no team without that pool could agree on another."""
        if self._is_agreed(job, preempting):
            return True
        queues = self.queues
        for team in range(len(queues.teams)):
            is_rival = True
            for member, _ in queues.teams[team].members:
                is_rival = is_rival and member != pool and queues.group_of[member] == queues.group_of[pool]
            if is_rival and self._can_staff(team, preempting):
                return False
        return True

    def _is_agreed(self, job: int, preempting: bool) -> bool:
        team = self.jobs.task[job].staffings[self._preferred(job, preempting)].team
        for pool, _ in self.queues.teams[team].members:  # noqa: SIM110
            if self.choice[pool] != job:
                return False
        return True

    def _make_room(self, team: int) -> None:
        for pool, count in self.queues.teams[team].members:
            crews = self.pools[pool]
            while crews.free() < count:
                self.jobs.pull_off(crews.job[self._victim(crews)])

    def _victim(self, crews: Crews) -> int:
        """The crew on the job, other than a control, that would come last in the pool's queue."""
        jobs, victim, last = self.jobs, -1, (0, -math.inf, -math.inf, -1)
        for crew in range(len(crews.job)):
            job = crews.job[crew]
            if job >= 0 and not jobs.is_control(job):
                rank = self.queues.rank(crews.pool.policy, job // jobs.per_element, jobs.mean[job])
                place = (1 if jobs.task[job].purpose == RENEWING else 0, rank, jobs.ready[job], job)
                if place > last:
                    victim, last = crew, place
        return victim
