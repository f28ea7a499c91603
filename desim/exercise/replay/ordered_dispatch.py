"""Dispatch that takes orders. Until it gets one, it is the scenario's own."""

from collections.abc import Sequence
from dataclasses import replace
from heapq import heapify
from typing import Any

from desim.engine.rules.crews import Crews
from desim.engine.rules.dispatch import Dispatch
from desim.engine.rules.handover import SharedHandovers
from desim.engine.rules.jobs import CLOSED, QUEUED, TRAVELLING
from desim.engine.rules.output_columns import TRANSFER
from desim.engine.rules.queues import Queue
from desim.engine.rules.world import World
from desim.exercise.replay.interventions import MANUAL, Crew, Refusal
from desim.model.model import Model
from desim.model.resources import LOOKAHEAD, NEAREST, POLICIES, RENEWING, Pool

PARKED = -2  # In place of a crew's job: it counts as busy, so the policy leaves it alone.


def policies_for(pool: Pool) -> list[int]:
    """Only crews that have a place can go to the nearest job."""
    return [each for each in range(len(POLICIES)) if each != NEAREST or pool.speed > 0.0 or pool.policy == NEAREST]


class _Handovers(SharedHandovers):
    def __init__(self, model: Model, command: "OrderedDispatch") -> None:
        super().__init__(model, command.jobs)
        self.command = command

    def _is_complete_with_own_crews(self, job: int, staffing: int) -> bool:
        members = self.jobs.queues.teams[self.jobs.task[job].staffings[staffing].team].members
        return self.command.manual.isdisjoint(dict(members)) and super()._is_complete_with_own_crews(job, staffing)


class OrderedDispatch(Dispatch):
    manual: set[int]
    first: list[int]  # Jobs that go before the policy's choice, in this order.
    first_for: dict[int, frozenset[int] | None]  # By such job: the pools for which it does, if not all.
    ordered: set[int]  # Jobs that a crew was sent to. Damage control does not pull it off them.
    standing_by: set[Crew]
    lost: dict[Crew, float]  # Until when.
    choices: list[int]  # What each weighing of the backlog has picked.
    foregone: Sequence[int] = ()  # Those of another run with the same moves. Weighing is most of a replay's cost.

    def __init__(self, model: Model, *parts: Any) -> None:
        super().__init__(model, *parts)
        self.handovers = _Handovers(model, self)

    def begin(self, model: Model) -> None:
        self.manual, self.first, self.ordered, self.standing_by, self.lost = set(), [], set(), set(), {}
        self.first_for, self.choices = {}, []
        for crews, pool in zip(self.pools, model.pools, strict=True):
            self.planned.is_set_aside[crews.number] = False
            if crews.pool is not pool:
                crews.pool = pool
                self._follow_policy(crews)

    def weigh(self, crews: Crews, candidates: list[tuple[float, int]]) -> int:
        turn = len(self.choices)
        self.choices.append(self.foregone[turn] if turn < len(self.foregone) else super().weigh(crews, candidates))
        return self.choices[turn]

    def forget_finished(self, world: World) -> None:
        if self.ordered:
            self.ordered = {job for job in self.ordered if self.jobs.status[job] >= TRAVELLING}
        if self.first:
            self.first = [job for job in self.first if is_unfinished(world, job) and not self._has_passed_on(job)]

    def _has_passed_on(self, job: int) -> bool:
        """To pools that the order which put it first does not bind."""
        if (pools := self.first_for[job]) is None or self.jobs.status[job] == CLOSED:
            return False
        teams = (self.queues.teams[each.team] for each in self.jobs.task[job].staffings)
        return pools.isdisjoint(pool for team in teams for pool, _ in team.members)

    def job_of(self, crew: Crew) -> int:
        jobs = self.pools[crew[0]].job
        return max(jobs[crew[1]], -1) if crew[1] < len(jobs) else -1

    def check_ready(self, crew: Crew) -> None:
        crews = self.pools[crew[0]]
        if crew[1] >= crews.pool.count:
            raise Refusal("There is no such crew.")
        if crew in self.lost:
            raise Refusal("That crew is out of action.")

    def send(self, crew: Crew, job: int) -> None:
        self.check_ready(crew)
        if not self.pools[crew[0]].is_on_duty:
            raise Refusal("That crew is off duty.")
        if self.jobs.status[job] >= TRAVELLING and not self._waits(job):
            raise Refusal("That job is already being done.")
        if not self._waits(job):
            raise Refusal("That job cannot start now. Put it first in the queue, and it starts as soon as it can.")
        staffing, team = self._team_for(crew, job)
        if self.job_of(crew) != job:
            self._relieve(crew)
        for member in team:
            self._unpark(member)
        self.assign_exactly(job, staffing, team)
        self.ordered.add(job)

    def recall(self, crew: Crew) -> None:
        self.check_ready(crew)
        if crew in self.standing_by:
            raise Refusal("That crew is already standing by.")
        self._relieve(crew)
        self.park(crew)
        self.standing_by.add(crew)

    def release(self, crew: Crew) -> None:
        if crew not in self.standing_by:
            raise Refusal("That crew is not standing by.")
        self._unpark(crew)

    def lose(self, crew: Crew, until: float) -> None:
        self.check_ready(crew)
        self._unpark(crew)
        self._relieve(crew)
        self.park(crew)
        self.lost[crew] = until

    def regain(self, crew: Crew) -> None:
        del self.lost[crew]
        self.pools[crew[0]].release(crew[1])
        self.queues.mark_dirty(crew[0])

    def reorder(self, jobs: tuple[int, ...], pools: frozenset[int] | None = None) -> None:
        self.first_for |= dict.fromkeys(jobs, pools)
        self.first = [*jobs, *(job for job in self.first if job not in jobs)]

    def set_policy(self, pool: int, policy: int) -> None:
        crews = self.pools[pool]
        self.queues.mark_dirty(pool)
        self.planned.is_set_aside[pool] = True
        if policy == MANUAL:
            self.manual.add(pool)
            return
        self.manual.discard(pool)
        if policy == LOOKAHEAD:
            self.lookahead.prepare()
        crews.pool = replace(crews.pool, policy=policy)
        self._follow_policy(crews)

    def _follow_policy(self, crews: Crews) -> None:
        pool, policy, teams = crews.number, crews.pool.policy, self.queues.teams
        crews.is_located = crews.pool.speed > 0.0 or policy == NEAREST
        heapify(crews.idle)
        shared = sorted([*self.early_queues[pool], *self.repair_queues[pool]], key=lambda queue: queue.team)
        for queue in (*self.control_queues[pool], *shared, *self.renewal_queues[pool]):
            queue.policy = Queue(queue.team, teams[queue.team].purpose, crews).policy
            queue.places[:] = sorted((self.rank(queue.policy, each[2]), *each[1:]) for each in queue.places)
        self.early_queues[pool] = [queue for queue in shared if queue.policy != policy]
        self.repair_queues[pool] = [queue for queue in shared if queue.policy == policy]

    def rank(self, policy: int, job: int) -> float:
        return self.queues.rank(policy, self.jobs.element_of(job), self.jobs.mean[job])

    def enlarge(self, pool: int, count: int) -> None:
        crews = self.pools[pool]
        crews.pool = replace(crews.pool, count=crews.pool.count + count)
        self.queues.mark_dirty(pool)

    def park(self, crew: Crew) -> None:
        crews = self.muster(crew)
        crews.book()
        crews.idle.remove(crew[1])
        heapify(crews.idle)
        crews.job[crew[1]], crews.busy = PARKED, crews.busy + 1

    def muster(self, crew: Crew) -> Crews:
        """A pool makes its crews only when they are first needed."""
        crews = self.pools[crew[0]]
        crews.make_crews(crew[1] + 1)
        return crews

    def _relieve(self, crew: Crew) -> None:
        if (job := self.job_of(crew)) >= 0:
            self.jobs.pull_off(job)
            self.ordered.discard(job)

    def _unpark(self, crew: Crew) -> None:
        if crew in self.standing_by:
            self.standing_by.remove(crew)
            self.pools[crew[0]].release(crew[1])
            self.queues.mark_dirty(crew[0])

    def _team_for(self, crew: Crew, job: int) -> tuple[int, list[Crew]]:
        refusal = "That crew's pool does not do this job."
        for staffing, each in enumerate(self.jobs.task[job].staffings):
            members = self.queues.teams[each.team].members
            if crew[0] not in dict(members):
                continue
            refusal = "That crew's pool lacks what it needs to work."
            if (self.jobs.allowed[job] >> staffing) & 1:
                team = [member for pool, count in members for member in self._able(pool, count, crew, job)]
                if len(team) == sum(count for _, count in members):
                    return staffing, team
                refusal = "That job takes a team, and too few are free. Recall the others first."
        raise Refusal(refusal)

    def _able(self, pool: int, count: int, leader: Crew, wanted: int) -> list[Crew]:
        """The crew that is sent, then its present team, then free crews, and last those that stand by."""
        crews, job = self.pools[pool], self.job_of(leader)
        free = [*sorted(crews.idle), *range(len(crews.job), int(min(crews.pool.count, len(crews.job) + count)))]
        able = [
            leader,
            *self.jobs.hands[wanted],
            *(self.jobs.hands[job] if job >= 0 else ()),
            *((pool, each) for each in free),
        ]
        able += sorted(self.standing_by)
        return [each for each in dict.fromkeys(able) if each[0] == pool and crews.is_on_duty][:count]

    def assign_exactly(self, job: int, staffing: int, team: list[Crew]) -> None:
        element = self.jobs.element_of(job)
        for pool in dict(team):
            chosen = [number for each, number in team if each == pool]
            crews = self.muster((pool, max(chosen)))
            # The pool takes them from the end, and the log lists them as it would have chosen them.
            distances = {crew: crews.distance(crew, element) if crews.is_located else 0.0 for crew in chosen}
            crews.named[:] = sorted(chosen, key=lambda crew: (distances[crew], crew), reverse=True)
        for entry in self.planned.entries_of[element] if self.planned.exists and self.planned.lists(job) else ():
            if self.planned.plan.steps[entry] == self.jobs.task[job].step:  # The plan need not do it again.
                self.planned.begun_on[entry] = self.jobs.unrepaired.damaged_at[element]
        self.jobs.assign(job, staffing)

    def _follow_plan(self, group: int) -> None:
        """Jobs that are put first go before the plan too."""
        if self.first:
            self.is_before_plan = True
            self._serve(self.queues.groups[group], False, False)
            self.is_before_plan = False
        super()._follow_plan(group)

    def _waits(self, job: int) -> bool:
        return self.jobs.status[job] == QUEUED or self.jobs.awaits_handover(job)

    def _choose(self, crews: Crews, controls: bool, preempting: bool) -> int:
        for job in self.first:
            if self._waits(job) and self.jobs.is_control(job) == controls and not self._has_passed_on(job):
                for staffing, each in enumerate(self.jobs.task[job].staffings):
                    is_ours = crews.number in dict(self.queues.teams[each.team].members)
                    if is_ours and (self.jobs.allowed[job] >> staffing) & 1 and self._can_staff(each.team, preempting):
                        return job
        return super()._choose(crews, controls, preempting)

    def _can_staff(self, team: int, preempting: bool) -> bool:
        if not (self.manual or self.ordered):
            return super()._can_staff(team, preempting)
        for pool, count in self.queues.teams[team].members:
            crews = self.pools[pool]
            takes = preempting and crews.pool.preempts and crews.is_on_duty
            if pool in self.manual or crews.free() + (len(self._preemptible(crews)) if takes else 0) < count:
                return False
        return True

    def _victim(self, crews: Crews) -> int:
        if not self.ordered:
            return super()._victim(crews)

        def lateness(crew: int) -> tuple[bool, float, float, int]:
            job = crews.job[crew]
            return self.jobs.task[job].purpose == RENEWING, self.rank(crews.pool.policy, job), self.jobs.ready[job], job

        return max(self._preemptible(crews), key=lateness, default=-1)

    def _preemptible(self, crews: Crews) -> list[int]:
        jobs = enumerate(crews.job)
        return [crew for crew, job in jobs if job >= 0 and not self.jobs.is_control(job) and job not in self.ordered]


def is_unfinished(world: World, job: int) -> bool:
    """Whether a crew's part of it is still to do."""
    element, kind = world.jobs.element_of(job), world.jobs.kind_of(job)
    if kind > len(world.activities):
        return world.jobs.status[job] != CLOSED
    if kind > 0:
        return world.activities[kind - 1].is_active[element]
    return world.system.state[element] > 0 and world.unrepaired.stage[element] < TRANSFER
