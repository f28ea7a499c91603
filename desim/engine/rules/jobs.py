"""A repair, a damage control or a step, as crews see it: queue, travel and work, until the work takes effect.

Jobs are numbered in element order. Each element has one for its repair, which the repair's steps use in turn, followed
by one for each cascade, one for each reserve and, if any life is renewed, one for each wear rule.
"""

import math

from desim.engine.rules import event_log as r
from desim.engine.rules import output_columns as c
from desim.engine.rules.crews import Crews
from desim.engine.rules.event_log import Record
from desim.engine.rules.queues import Queues
from desim.engine.rules.timers import JOB, MOVE, timer
from desim.engine.rules.unrepaired import Unrepaired
from desim.model.draws import Draws, Stream
from desim.model.model import ALWAYS, Model
from desim.model.portable import Constant, Growing, portable, slotted
from desim.model.resources import CONTROLLING, RENEWING, RESTORING, TRANSFERRING, Task
from desim.services.logic import Circuit

CLOSED, SUBMITTED, HELD, QUEUED, TRAVELLING, WORKING = range(6)


@portable
@slotted
class Jobs:
    record: Record
    unrepaired: Unrepaired
    circuit: Circuit
    pools: Constant[Crews]
    queues: Queues
    per_element: int
    first_reserve: int
    first_renewal: int
    has_handovers: bool
    # By kind.
    travels: Constant[Stream]
    successes: Constant[Stream]
    retries: Constant[Stream]
    blocks: list[int]  # By element: the lasting impacts that stop work on it.
    submitted: Growing[int]
    open: Growing[int]
    is_review_due: bool
    has_plan: bool
    is_on_site: bool  # The crews that are being assigned are already at the element.
    # By job.
    element: Constant[int]  # Quicker to look up than to divide for.
    status: list[int]
    position: list[int]
    task: list[Task]
    mean: list[float]
    work_left: list[float]
    failures: list[int]  # Of the work in hand.
    ready: list[float]
    allowed: list[int]  # A bit for each staffing that it queues for; if it has crews, to take over from them.
    staffing: list[int]
    hands: list[Growing[tuple[int, int]]]  # Pool and crew.
    due: list[float]  # The end of its travel or work; infinite while neither advances.
    leg_left: list[float]  # Of its travel or work, while that is paused.

    def __init__(self, model: Model, draws: Draws, circuit: Circuit, unrepaired: Unrepaired) -> None:
        self.has_plan = len(model.work_plan.elements) > 0
        self.record, self.unrepaired, self.circuit = unrepaired.record, unrepaired, circuit
        self.per_element = model.jobs_per_element()
        size = len(model.elements.ids) * self.per_element
        self.pools = [Crews(model, number, draws, unrepaired) for number in range(len(model.pools))]
        self.has_handovers = any(pool.hands_over for pool in model.pools)
        self.queues = Queues(model, self.pools, size)
        kinds = [(), *((each.name,) for each in model.cascades)]
        self.first_reserve = len(kinds)
        kinds += [("reserve", each.name) for each in model.reserves]
        self.first_renewal = len(kinds)
        kinds += [("renew", each.name) for each in model.wear] * model.has_renewals()
        fallible = kinds if any(task.success < 1.0 for task in model.tasks()) else []
        self.travels = [Stream(draws, "travel", *kind) for kind in kinds]
        self.successes = [Stream(draws, "success", *kind) for kind in fallible]
        self.retries = [Stream(draws, "retry", *kind) for kind in fallible]
        self.element = [element for element in range(len(model.elements.ids)) for _ in range(self.per_element)]
        self.failures, self.is_on_site = [0] * size, False
        self.blocks = [0] * len(model.elements.ids)
        self.submitted, self.open, self.is_review_due = [], [], False
        self.status, self.position, self.allowed, self.staffing = ([0] * size for _ in range(4))
        self.mean, self.work_left, self.ready, self.due, self.leg_left = ([0.0] * size for _ in range(5))
        self.task = [model.repairs[0][0]] * size
        self.hands = [[] for _ in range(size)]

    def reset(self) -> None:
        while self.open:
            job = self.open.pop()
            self.status[job] = CLOSED
            self.hands[job].clear()
        self.submitted.clear()
        self.is_review_due = False
        self.queues.reset()
        for crews in self.pools:
            crews.reset()

    def job(self, element: int, kind: int) -> int:
        """Kind 0 is the repair, and kind 1 the control of the first cascade."""
        return element * self.per_element + kind

    def element_of(self, job: int) -> int:
        return self.element[job]

    def kind_of(self, job: int) -> int:
        return job - self.element[job] * self.per_element

    def is_control(self, job: int) -> bool:
        """Of a job that is open."""
        return self.task[job].purpose == CONTROLLING

    def awaits_handover(self, job: int) -> bool:
        return len(self.hands[job]) > 0 and self.allowed[job] != 0

    def submit(self, job: int, task: Task, work: float, mean: float) -> None:
        """`mean` is what policies rank it by."""
        if self.status[job] != CLOSED:
            self.withdraw(job)
        self.task[job], self.work_left[job], self.mean[job], self.due[job] = task, work, mean, math.inf
        self.status[job], self.position[job], self.failures[job] = SUBMITTED, len(self.open), 0
        self.open.append(job)
        if task.staffings or task.needs != ALWAYS or self.blocks[self.element[job]] > 0:
            self.submitted.append(job)
        else:
            # With nothing to wait for, even work of no length ends before the damage that is due at this instant.
            self._set_out(job, 0.0)

    def end_leg(self, job: int) -> bool:
        """Its travel or work is over. Returns whether the job is."""
        if self.status[job] == TRAVELLING:
            self._note(r.ARRIVED, job)
            self._arrive(job)
            return False
        task = self.task[job]
        if task.success < 1.0 and not self.successes[self.kind_of(job)].happens(task.success, self.element_of(job)):
            self._try_again(job)
            return False
        self._note(r.RESTORED if task.purpose == RESTORING else r.CONTAINED if task.step < 0 else r.STEP_DONE, job)
        self._free_hands(job)
        self._close(job)
        return True

    def withdraw(self, job: int) -> None:
        status = self.status[job]
        if status == QUEUED:
            self.queues.leave(job, self.task[job], self.allowed[job])
        elif status >= TRAVELLING and self.hands[job]:
            self._note(r.RELEASED, job)
            self._free_hands(job)
        if status != CLOSED:
            self._close(job)

    def review(self) -> None:
        """Queue, hold, pause or resume each job that is new, or whose conditions may have changed."""
        if self.is_review_due:
            self.is_review_due = False
            self.submitted[:] = self.open
        self.submitted.sort()
        for job in self.submitted:
            if self.status[job] != CLOSED:
                self._review(job)
        self.submitted.clear()

    def assign(self, job: int, staffing: int) -> None:
        task, element, travel = self.task[job], self.element[job], 0.0
        if self.hands[job]:
            self._relieve(job)
        else:
            self.queues.leave(job, task, self.allowed[job])
        self.staffing[job], self.allowed[job] = staffing, 0
        for pool, count in self.queues.teams[task.staffings[staffing].team].members:
            crews = self.pools[pool]
            for _ in range(count):
                self.record.count_event()
                crew = crews.take(job, element)
                self.hands[job].append((pool, crew))
                if crews.pool.speed > 0.0 and not task.has_travel:
                    travel = max(travel, crews.distance(crew, element) / crews.pool.speed)
        self._set_out(job, travel)
        self._announce(job)

    def pull_off(self, job: int) -> None:
        """Free its crews and keep the work done. It queues again if it may."""
        self._relieve(job)
        self.due[job] = math.inf
        self._announce(job)
        self._wait(job, self._allowed(job), True)

    def _relieve(self, job: int) -> None:
        if self.status[job] == WORKING:
            is_paused = self.due[job] == math.inf
            self.work_left[job] = self.leg_left[job] if is_paused else max(self.due[job] - self.record.now, 0.0)
        self._note(r.RELEASED, job)
        self._free_hands(job)

    def _try_again(self, job: int) -> None:
        task, failures = self.task[job], self.failures[job] + 1
        self._note(r.FAILED, job)
        self._free_hands(job)
        self._close(job)
        work = self.retries[self.kind_of(job)].draw(task.work, self.element_of(job))
        self.submit(job, task, work, task.work.mean if task.purpose == RESTORING else self.mean[job])
        self.failures[job] = failures

    def _review(self, job: int) -> None:
        status, allowed = self.status[job], self._allowed(job)
        if status >= TRAVELLING:
            self._review_underway(job, allowed)
        elif status == QUEUED:
            if allowed != self.allowed[job]:
                self.queues.leave(job, self.task[job], self.allowed[job])
                self._wait(job, allowed, False)
            else:
                self._enter_queue_stage(job)
        elif allowed != 0 and not self.task[job].staffings:
            self._set_out(job, 0.0)
            self._announce(job)
        elif allowed != 0 or status == SUBMITTED:
            self.ready[job] = self.record.now
            self._wait(job, allowed, True)

    def _review_underway(self, job: int, allowed: int) -> None:
        may_go_on, is_on_duty = (allowed >> self.staffing[job]) & 1 == 1 if self.hands[job] else allowed != 0, True
        for pool, _ in self.hands[job]:
            may_go_on = may_go_on and self.pools[pool].is_present
            is_on_duty = is_on_duty and self.pools[pool].is_on_duty
        if not may_go_on:
            self.pull_off(job)
        elif is_on_duty and self.due[job] == math.inf:
            self._note(r.RESUMED, job)
            self._queue_for_handover(job, 0)
            self._begin_leg(job, self.status[job], self.leg_left[job])
            self._announce(job)
        elif not is_on_duty and self.due[job] < math.inf:
            self._note(r.PAUSED, job)
            self.leg_left[job], self.due[job] = max(self.due[job] - self.record.now, 0.0), math.inf
            self._enter(job, c.OFF_SHIFT)
            self._announce(job)
        if may_go_on and not is_on_duty and self.has_handovers:
            self._queue_for_handover(job, self._on_duty(job, allowed) if self._may_hand_over(job) else 0)
            self._enter(job, c.QUEUE if self.allowed[job] != 0 else c.OFF_SHIFT)

    def _may_hand_over(self, job: int) -> bool:
        for pool, _ in self.hands[job]:
            if not self.pools[pool].is_on_duty and not self.pools[pool].pool.hands_over:
                return False
        return True

    def _queue_for_handover(self, job: int, allowed: int) -> None:
        """It keeps its crews meanwhile, and its place. 0 takes it out of the queues."""
        task, before = self.task[job], self.allowed[job]
        if allowed != before:
            self.allowed[job] = allowed
            self.queues.leave(job, task, before)
            self.queues.join(job, self.element[job], task, allowed, self.ready[job], self.mean[job], False)

    def _allowed(self, job: int) -> int:
        task, holds = self.task[job], self.circuit.value
        if not holds[task.needs] or (self.blocks[self.element[job]] > 0 and task.purpose != TRANSFERRING):
            return 0
        allowed, bit = 0 if task.staffings else 1, 1
        for staffing in task.staffings:
            allowed |= bit
            for need in staffing.needs:
                if not holds[need]:
                    allowed &= ~bit
            bit <<= 1
        return allowed

    def _wait(self, job: int, allowed: int, is_new: bool) -> None:
        self.allowed[job] = allowed
        if allowed == 0:
            self.status[job] = HELD
            self._note(r.HELD, job)
            self._enter(job, c.ACCESS)
            if self.has_plan:  # Crews that wait for it may now have to do something else first.
                for pool in range(len(self.pools)):
                    self.queues.mark_dirty(pool)
            return
        self.status[job] = QUEUED
        if is_new:
            self._note(r.QUEUED, job)
        self.queues.join(job, self.element[job], self.task[job], allowed, self.ready[job], self.mean[job], is_new)
        self._enter_queue_stage(job)

    def _enter_queue_stage(self, job: int) -> None:
        """More crews would shorten the wait only if some team that may do the job is on duty."""
        self._enter(job, c.QUEUE if self._on_duty(job, self.allowed[job]) != 0 else c.OFF_SHIFT)

    def _on_duty(self, job: int, allowed: int) -> int:
        """Those of the allowed staffings whose pools are all on duty."""
        bit = 1
        for staffing in self.task[job].staffings:
            for queue in self.queues.of_team[staffing.team]:
                if not queue.crews.is_on_duty:
                    allowed &= ~bit
            bit <<= 1
        return allowed

    def _set_out(self, job: int, travel: float) -> None:
        task = self.task[job]
        if self.is_on_site:
            travel = 0.0
        elif task.has_travel:
            travel = self.travels[self.kind_of(job)].draw(task.travel, self.element[job])
        self._note(r.ASSIGNED if task.staffings else r.STARTED, job)
        if travel > 0.0 or task.purpose == RENEWING:  # Its process must see the work begin, to cut the element off.
            self._begin_leg(job, TRAVELLING, travel)
        else:
            self._arrive(job)

    def _arrive(self, job: int) -> None:
        for pool, crew in self.hands[job]:
            self.pools[pool].place[crew] = self.element[job]
        self._begin_leg(job, WORKING, self.work_left[job])

    def _begin_leg(self, job: int, status: int, length: float) -> None:
        self.status[job], self.due[job] = status, self.record.now + length
        self._enter(job, c.TRAVEL if status == TRAVELLING else c.WORK)

    def _free_hands(self, job: int) -> None:
        if self.has_handovers and self.hands[job]:
            self._queue_for_handover(job, 0)
        for pool, crew in self.hands[job]:
            crews = self.pools[pool]
            crews.release(crew)
            if crews.waiting > 0:
                self.queues.mark_dirty(pool)
        self.hands[job].clear()

    def _close(self, job: int) -> None:
        self.status[job] = CLOSED
        last = self.open.pop()
        if last != job:
            self.open[self.position[job]], self.position[last] = last, self.position[job]

    def _announce(self, job: int) -> None:
        self.record.requests.append((MOVE, timer(JOB, job), self.due[job]))

    def _enter(self, job: int, stage: int) -> None:
        element = self.element[job]
        if job == element * self.per_element:
            self.unrepaired.enter(element, c.TRANSFER if self.task[job].purpose == TRANSFERRING else stage)

    def _note(self, event: int, job: int) -> None:
        if self.record.is_traced:
            element, kind = self.element[job], self.kind_of(job)
            step = self.task[job].step
            cause = r.FIRST_STEP - step if step >= 0 else self.unrepaired.initial + kind if kind > 0 else -1
            for pool, crew in self.hands[job]:
                self.record.log.append((self.record.now, event, element, cause, pool, crew))
            if not self.hands[job]:
                self.record.note(event, element, cause, -1)
