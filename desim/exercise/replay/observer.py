"""Reads a `Situation` off a replication, with or without what is not yet detected."""

import math

from desim.engine.rules import output_columns as c
from desim.engine.rules.jobs import CLOSED, TRAVELLING, WORKING
from desim.exercise.replay import interventions as m
from desim.exercise.replay.chronicle import STANDS_IN, SUPPLIES, Chronicle
from desim.exercise.replay.known_state import KnownState
from desim.exercise.replay.situation import Casualty, Outbreak, Roster, Situation, Stage, Unit, Work
from desim.exercise.replay.stepper import Standing
from desim.model.resources import COVERS_DAMAGE

_STAGES: dict[int, Stage] = {
    c.DETECTION: "detection",
    c.TRANSFER: "transfer",
    c.SWITCH_ON: "switch_on",
    c.NO_REPAIR: "no_repair",
}


def true_situation(chronicle: Chronicle) -> Situation:
    return _Observer(chronicle, True).situation(chronicle.play.standing())


def known_situation(chronicle: Chronicle, known_state: KnownState) -> Situation:
    known_state.follow(chronicle)
    return _Observer(chronicle, False).situation(known_state.standing())


class _Observer:
    def __init__(self, chronicle: Chronicle, sees_all: bool) -> None:
        self.chronicle, self.play, self.world, self.sees_all = chronicle, chronicle.play, chronicle.world, sees_all
        self.model, self.time = chronicle.play.model, chronicle.play.time

    def situation(self, standing: Standing) -> Situation:
        play, world, command, chronicle = self.play, self.world, self.play.command, self.chronicle
        jobs, spares = world.jobs, world.repairs.spares
        damaged = sorted(e for e in world.unrepaired.elements if self.sees_all or e not in chronicle.hidden_damage)
        lasting = (
            [each for strikes in play.hazards for each in strikes.lasting] if self.sees_all else chronicle.in_sight
        )
        foreseen, stores = (m.HelpArrives, m.CrewReturns), len(spares.stock)
        return Situation(
            self.time,
            standing,
            tuple(map(self._casualty, damaged)),
            tuple(self._outbreaks()),
            {
                job: work
                for job in sorted(jobs.open)
                if jobs.kind_of(job) >= jobs.first_reserve and (work := self._work(job))
            },
            tuple(self._units()),
            tuple(map(self._roster, range(len(command.pools)))),
            tuple(command.first),
            tuple(play.spare_orders.first),
            frozenset(command.standing_by),
            dict(command.lost),
            dict(play.aids),
            tuple(spares.stock),
            tuple((each.spare, each.is_late) for each in play.deliveries if each.arrival < stores),
            tuple(
                (e.spare, spares.scheduled[e.arrival - stores][1], e.due)
                for e in play.deliveries
                if e.arrival >= stores
            ),
            tuple(each[:3] for each in lasting),
            tuple(sorted(move for move in play.agenda if self.sees_all or isinstance(move.deed, foreseen))),
        )

    def _casualty(self, element: int) -> Casualty:
        world, spares = self.world, self.world.repairs.spares
        work, waits = self._work(world.jobs.job(element, 0)), spares.is_waiting[element]
        return Casualty(
            element,
            world.system.state[element],
            world.unrepaired.damaged_at[element],
            _STAGES.get(world.unrepaired.stage[element], "job" if work else "blocked"),
            world.repairs.steps_done[element],
            spares.wanted[element] if waits else -1,
            spares.source[element] if waits and spares.source[element] >= 0 else None,
            work,
        )

    def _work(self, job: int) -> Work | None:
        jobs = self.play.jobs
        if (status := jobs.status[job]) == CLOSED:
            return None
        is_paused, left = status >= TRAVELLING and jobs.due[job] == math.inf, jobs.work_left[job]
        if status == WORKING:
            left = jobs.leg_left[job] if is_paused else jobs.due[job] - self.time
        # Rounded, since the last digits of this difference depend on the hidden whole.
        done, scale = jobs.whole[job] - left, self.time + self.model.warmup
        worked = max(round(done, 11 - math.ceil(math.log10(scale))), 0.0) if scale > 0.0 and done < math.inf else 0.0
        task, hands = jobs.task[job], tuple(jobs.hands[job])
        ready = jobs.ready[job] if task.staffings else 0.0
        return Work(
            task, status, ready, jobs.mean[job], worked, jobs.failures[job], hands, is_paused, jobs.awaits_handover(job)
        )

    def _outbreaks(self) -> list[Outbreak]:
        chronicle = self.chronicle
        began = {fact[1:3]: fact.time for fact in chronicle.facts if fact[1:3] in chronicle.is_active}
        if self.sees_all:
            began |= {name: fact.time for name, fact in chronicle.hidden_cascades.items()}
        return [
            Outbreak(element, cascade, time, self._work(self.world.activities[cascade].job(element)))
            for (element, cascade), time in sorted(began.items())
        ]

    def _units(self) -> list[Unit]:
        jobs, reserves, units = self.world.jobs, self.world.reserves, []
        runs = {(each.element, each.what): each.is_on for each in self.chronicle.switchings}
        for job in sorted(job for call in reserves.called if (job := reserves.answer[call]) >= 0):
            number, element = jobs.kind_of(job) - jobs.first_reserve, jobs.element_of(job)
            what = STANDS_IN if self.model.reserves[number].covers == COVERS_DAMAGE else SUPPLIES
            units.append(Unit(number, element, runs.get((element, what), False)))
        return units

    def _roster(self, pool: int) -> Roster:
        crews, hazard = self.play.command.pools[pool], self.model.pools[pool].called_by
        arrives = crews.arrives
        if not self.sees_all and arrives > self.time:
            # Its true time would give away a draw, or an impact that nobody has reported.
            arrives = crews.pool.available_from
            if hazard >= 0:
                first = min((time for each, time in self.chronicle.sightings if each == hazard), default=math.inf)
                arrives = min(first + arrives, self.play.aids[crews.pool.name].arrives)
        planned = self.play.command.planned
        is_listed = any(pool in dict(team) for team in planned.plan.crews[planned.plan.at_work :])
        follows_plan = is_listed and not planned.is_set_aside[pool]
        return Roster(
            crews.pool, pool in self.play.command.manual, follows_plan, crews.is_present, crews.is_on_duty, arrives
        )
