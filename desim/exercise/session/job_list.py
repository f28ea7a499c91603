"""The jobs of a situation, in words and in the order in which crews would take them."""

import math
from typing import Any, NamedTuple

from desim.engine.rules.jobs import QUEUED, TRAVELLING
from desim.exercise.replay.interventions import Crew
from desim.exercise.replay.situation import Casualty, Outbreak, Situation, Work
from desim.exercise.session import Json
from desim.exercise.session.wording import Wording, capitalized, spoken
from desim.model.resources import PREPARING, PRIORITY, RENEWING, SHORTEST, TRANSFERRING, Task
from desim.text import counted, joined

_STAGES = {
    "detection": "Not yet assessed",
    "transfer": "Repaired; reporting ready",
    "switch_on": "Repaired; switching on",
    "no_repair": "Cannot be repaired",
}
_UNDER_WAY, _WAITING, _DONE_WITH = range(3)
_FIGHT, _DEPLOY, _REPAIR, _RENEW = _QUEUES = ("To fight", "To stand in", "To repair", "To renew")


class _Job(NamedTuple):
    number: int
    queue: str
    what: str
    since: float
    status: str
    task: Task  # That which is in hand, or next.
    work: Work | None
    is_to_do: bool


class JobList:
    def __init__(self, wording: Wording, situation: Situation) -> None:
        self.wording, self.model, self.situation = wording, wording.model, situation
        self.first = {job: place for place, job in enumerate(situation.first)}
        self.lacking = {e.element: e for e in situation.casualties if e.wants >= 0 and e.sent_from is None}
        self.next_in_line = {
            self.lacking[e].wants: e for e in reversed(situation.first_for_spares) if e in self.lacking
        }
        hazards = self.model.hazards
        self.blocked = {
            e: hazards[n].name for n, _, reached in situation.lasting if hazards[n].blocks_work for e in reached
        }
        self.burning: dict[int, str] = {}
        for each in situation.outbreaks:
            if (cascade := self.model.cascades[each.cascade]).spreads:
                self.burning |= dict.fromkeys((each.element, *self.model.elements.contents[each.element]), cascade.name)
        self.jobs = [*map(self._outbreak, situation.outbreaks), *map(self._casualty, situation.casualties)]
        self.jobs += [self._step(job, work) for job, work in situation.steps.items()]
        self.doing: dict[Crew, tuple[int, Work]] = {
            crew: (job.number, job.work) for job in self.jobs if job.work for crew in job.work.hands
        }

    def shown(self) -> list[Json]:
        return [job for _, job in sorted(map(self._placed, self.jobs), key=lambda pair: pair[0])]

    def _outbreak(self, outbreak: Outbreak) -> _Job:
        cascade, element, work = self.model.cascades[outbreak.cascade], outbreak.element, outbreak.work
        task, number = cascade.control[element], element * self.wording.per_element + outbreak.cascade + 1
        status = self._work(work, element) if work else "Not yet assessed" if task.exists else "Cannot be fought"
        return _Job(number, _FIGHT, capitalized(spoken(cascade.name)), outbreak.since, status, task, work, task.exists)

    def _casualty(self, casualty: Casualty) -> _Job:
        element, work, wording = casualty.element, casualty.work, self.wording
        task, status = self.model.repairs[casualty.state][element], _STAGES.get(casualty.stage, "Held up")
        spare = f"a spare {spoken(self.model.spares[casualty.wants].name)}" if casualty.wants >= 0 else ""
        if casualty.sent_from is not None:
            spare += f", on its way from {wording.depot(casualty.sent_from)}"
        elif spare and self.next_in_line.get(casualty.wants) == element:
            spare += ", and gets the next"
        if work and work.task.purpose == TRANSFERRING:
            status = status if work.status >= TRAVELLING else f"Repaired; waits for {wording.needs(work.task, element)}"
        elif work:
            status = self._work(work, element)
        elif casualty.stage == "blocked" and element in self.burning:
            status = f"Waits for the {spoken(self.burning[element])} to end"
        elif spare:
            status = f"Waits for {spare}"
        is_to_do = casualty.stage in ("detection", "blocked", "job")
        if is_to_do and casualty.steps_done < len(task.before):
            steps, task = len(task.before) + 1, self.model.steps[task.before[casualty.steps_done]]
            status = f"Step {casualty.steps_done + 1} of {steps}, {spoken(task.name)}. {status}"
            status += f". The repair also needs {spare}" if work and spare else ""
        what = f"Damaged{wording.state(casualty.state)}"
        return _Job(element * wording.per_element, _REPAIR, what, casualty.since, status, task, work, is_to_do)

    def _step(self, job: int, work: Work) -> _Job:
        is_renewal, owner = work.task.purpose == RENEWING, spoken(work.task.owner)
        verb = "refill" if self.wording.is_refill(work.task) else "deploy"
        what = f"Due for renewal ({owner})" if is_renewal else f"Unit of {owner} to {verb}"
        status = self._work(work, job // self.wording.per_element)
        return _Job(job, _RENEW if is_renewal else _DEPLOY, what, work.ready, status, work.task, work, True)

    def _work(self, work: Work, element: int) -> str:
        again = f", after {counted(work.failures, 'failed attempt')}" if work.failures else ""
        done = f" ({self.wording.span(work.worked)} done){again}" if work.worked else again
        if work.status == QUEUED:
            return f"Waits for a crew{done}"
        if work.status < TRAVELLING:
            if element in self.blocked:
                return f"Waits for the {spoken(self.blocked[element])} to pass{done}"
            return f"Held up, since it needs {self.wording.needs(work.task, element)}{done}"
        who = capitalized(joined(map(self.wording.crew, work.hands), 3)) or "Automatic work"
        if work.is_paused:
            return f"{who}: off shift{'; waits for another crew' if work.awaits_handover else ''}"
        if work.status == TRAVELLING:
            return f"{who}: on the way{again}"
        return f"{who}: {f'{self.wording.span(work.worked)} done' if work.worked else 'just begun'}{again}"

    def _pools(self, task: Task) -> list[int]:
        return list(dict.fromkeys(pool for each in task.staffings for pool, _ in self.model.teams[each.team].members))

    def _spare_pools(self, element: int) -> list[int]:
        """Those whose commanders may ask for the next spare: the repair's own, whichever step is in hand."""
        if (casualty := self.lacking.get(element)) is None:
            return []
        return self._pools(self.model.repairs[casualty.state][element]) or [*range(len(self.model.pools))]

    def _placed(self, job: _Job) -> tuple[tuple[Any, ...], Json]:
        """With its place on the screen: by queue, and there in the order in which crews would take it."""
        model, task, work, wording = self.model, job.task, job.work, self.wording
        element, kind = divmod(job.number, wording.per_element)
        pools = self._pools(task)
        is_ready = work is not None and (work.status == QUEUED or work.awaits_handover)
        is_under_way = work is not None and work.status >= TRAVELLING and not is_ready and job.is_to_do
        stage = _UNDER_WAY if is_under_way else _WAITING if job.is_to_do else _DONE_WITH
        policy, mean = self.situation.rosters[pools[0]].pool.policy if pools else -1, (work or task.work).mean
        rank = -model.elements.priority[element] if policy == PRIORITY else mean if policy == SHORTEST else 0.0
        crews = joined(map(wording.pool, pools), word="or" if len(task.staffings) > 1 else "and")
        queue = job.queue + (f", by {crews}" if crews else "")
        order = self.first.get(job.number, math.inf), not is_ready, rank, work.ready if work else 0, job.number
        usual = task.work.mean if task.purpose == PREPARING or (work and work.failures) else mean
        return (_QUEUES.index(job.queue), queue, stage, *order), {
            "key": wording.job_key(job.number),
            "element": element,
            "cascade": kind - 1 if job.queue == _FIGHT else -1,
            "is_step": job.queue in (_DEPLOY, _RENEW),  # It does not mean that the element is damaged.
            "name": wording.job(job.number),
            "what": job.what,
            "since": wording.since(job.since),
            "status": job.status,
            "usual": wording.span(usual) if job.is_to_do and 0.0 < usual < math.inf else "",
            "queue": queue,
            "pools": pools,
            "is_ready": is_ready,
            "is_waiting": stage == _WAITING and bool(pools),
            "spare_pools": [] if kind or element in self.next_in_line.values() else self._spare_pools(element),
            "is_under_way": is_under_way,
            "is_first": job.number in self.first,
        }
