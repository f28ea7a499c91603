"""Mobile units that stand in for a damaged element, or for what an element needs, and are used again."""

import math
from heapq import heappop, heappush

from desim.engine.rules import event_log as r
from desim.engine.rules.event_log import Record
from desim.engine.rules.jobs import Jobs
from desim.engine.rules.output_columns import IN_USE, UNITS_TAKEN, Columns
from desim.engine.rules.timers import UNIT
from desim.model.draws import Draws, Stream
from desim.model.model import Model
from desim.model.portable import Constant, Growing, portable
from desim.model.resources import COVERS_DAMAGE, COVERS_NEEDS, Reserve, Task
from desim.services.system_state import SystemState

_SILENT, _WAITING = -2, -1


@portable
class Reserves:
    """An element has two calls, one for each thing that a unit can cover. A unit at an element is known by its job."""

    record: Record
    system: SystemState
    jobs: Jobs
    steps: Constant[Task]
    priority: Constant[float]
    horizon: float
    row: list[float]
    columns: Columns
    covers_needs: bool
    is_dirty: bool
    called: Growing[int]  # Each call that has been made in this replication.
    # By reserve.
    kinds: Constant[Reserve]
    step_times: Constant[Stream]
    endurances: Constant[Stream]
    free: list[float]
    callers: list[Growing[tuple[float, float, int, int]]]  # A heap of rank, time, call and ticket.
    # By call.
    can_be_answered: Constant[bool]
    answer: list[int]  # The job of its unit, if it has one.
    ticket: list[int]  # How often it has been made. Only its latest place among the callers counts.

    def __init__(self, model: Model, draws: Draws, system: SystemState, jobs: Jobs) -> None:
        self.record, self.system, self.jobs, self.kinds = jobs.record, system, jobs, model.reserves
        self.steps, self.priority, self.horizon = model.steps, model.elements.priority, model.horizon
        self.row, self.columns = jobs.unrepaired.row, jobs.unrepaired.columns
        self.covers_needs = any(each.covers == COVERS_NEEDS for each in self.kinds)
        self.step_times = [Stream(draws, "reserve", each.name) for each in self.kinds]
        self.endurances = [Stream(draws, "endurance", each.name) for each in self.kinds]
        self.free, self.callers = [0.0] * len(self.kinds), [[] for _ in self.kinds]
        calls = 2 * len(self.priority) if self.kinds else 0
        self.can_be_answered, self.answer, self.ticket = [False] * calls, [_SILENT] * calls, [0] * calls
        for each in self.kinds:
            for member in each.members:
                self.can_be_answered[2 * member + each.covers] = True
        self.is_dirty, self.called = False, []

    def reset(self) -> None:
        self.is_dirty = False
        while self.called:
            call = self.called.pop()
            self.answer[call], self.ticket[call] = _SILENT, 0
        for number in range(len(self.kinds)):
            self.free[number] = self.kinds[number].count
            self.callers[number].clear()

    def finish(self) -> None:
        """At the horizon, or the loss of the system."""
        for number in range(len(self.kinds)):
            self.row[self.columns.reserve(number, IN_USE)] = self.record.measured
            if self.kinds[number].count < math.inf:
                taken = self.kinds[number].count - self.free[number]
                self.row[self.columns.reserve(number, UNITS_TAKEN)] -= taken * (self.horizon - self.record.measured)

    def call(self, element: int, covers: int) -> None:
        call = 2 * element + covers
        if self.answer[call] != _SILENT or not self.can_be_answered[call]:
            return
        if self.ticket[call] == 0:
            self.called.append(call)
        self.ticket[call] += 1
        self.answer[call], self.is_dirty = _WAITING, True
        for number in range(len(self.kinds)):
            if self.kinds[number].covers == covers and self.kinds[number].deploy[element] >= 0:
                heappush(self.callers[number], (-self.priority[element], self.record.now, call, self.ticket[call]))

    def stop_calling(self, element: int, covers: int) -> None:
        job = self.answer[2 * element + covers]
        self.answer[2 * element + covers] = _SILENT
        if job >= 0:
            number = self._number(job)
            self.jobs.withdraw(job)
            self._set_running(job, False)
            self._count(number, -1.0)
            self.is_dirty = True
            self.record.note(r.RESERVE_FREED, element, -1, number)
            self.record.requests.append((UNIT, job, 0.0))

    def follow_needs(self) -> None:
        system = self.system
        system.rewired.sort()
        for element in system.rewired:
            if system.circuit.value[system.needs[element]]:
                self.stop_calling(element, COVERS_NEEDS)
            else:
                self.call(element, COVERS_NEEDS)

    def hand_out(self) -> None:
        self.is_dirty = False
        for number in range(len(self.kinds)):
            while self.free[number] >= 1.0 and self.callers[number]:
                _, _, call, ticket = heappop(self.callers[number])
                if ticket == self.ticket[call] and self.answer[call] == _WAITING:
                    self._send(number, call)

    def is_wanted(self, number: int) -> bool:
        """Whether some element waits for a unit of this reserve."""
        for _, _, call, ticket in self.callers[number]:
            if ticket == self.ticket[call] and self.answer[call] == _WAITING:
                return True
        return False

    def is_taken(self, job: int) -> bool:
        return self.answer[2 * self.jobs.element_of(job) + self.kinds[self._number(job)].covers] == job

    def start(self, job: int) -> float:
        """The unit has been deployed or refilled. Returns how long it runs."""
        number, element = self._number(job), self.jobs.element_of(job)
        self.record.note(r.RESERVE_STARTED, element, -1, number)
        self._set_running(job, True)
        return self.endurances[number].draw(self.kinds[number].endurance[element], element)

    def run_dry(self, job: int) -> bool:
        """Returns whether it is to be refilled."""
        number, element = self._number(job), self.jobs.element_of(job)
        self.record.note(r.RESERVE_STOPPED, element, -1, number)
        self._set_running(job, False)
        refill = self.kinds[number].refill[element]
        if refill >= 0:
            self._submit(job, self.steps[refill])
        return refill >= 0

    def _send(self, number: int, call: int) -> None:
        element = call // 2
        job = self.jobs.job(element, self.jobs.first_reserve + number)
        self.answer[call] = job
        self._count(number, 1.0)
        self.record.note(r.RESERVE_TAKEN, element, -1, number)
        self._submit(job, self.steps[self.kinds[number].deploy[element]])
        self.record.requests.append((UNIT, job, 0.0))

    def _submit(self, job: int, step: Task) -> None:
        work = self.step_times[self._number(job)].draw(step.work, self.jobs.element_of(job))
        self.jobs.submit(job, step, work, step.work.mean)

    def _set_running(self, job: int, runs: bool) -> None:
        if self.kinds[self._number(job)].covers == COVERS_DAMAGE:
            self.system.cover_damage(self.jobs.element_of(job), runs)
        else:
            self.system.cover_needs(self.jobs.element_of(job), runs)

    def _count(self, number: int, taken: float) -> None:
        """A unit is booked up to the horizon when it is taken, and what it did not use is given back."""
        self.free[number] -= taken
        self.row[self.columns.reserve(number, UNITS_TAKEN)] += taken * max(self.horizon - self.record.measured, 0.0)

    def _number(self, job: int) -> int:
        return self.jobs.kind_of(job) - self.jobs.first_reserve
