"""The whole state of one replication, and the steps of an instant that belong to no single process."""

from desim import limits
from desim.engine.rules import event_log as r
from desim.engine.rules.backups import Backups
from desim.engine.rules.control import Activity
from desim.engine.rules.crews import Crews
from desim.engine.rules.damage import Damage
from desim.engine.rules.dispatch import Dispatch
from desim.engine.rules.event_log import Record
from desim.engine.rules.follow_up import FollowUp
from desim.engine.rules.hazards import Impacts
from desim.engine.rules.jobs import Jobs
from desim.engine.rules.lookahead.policy import Lookahead
from desim.engine.rules.output import Output
from desim.engine.rules.output_columns import CONTAINED_FIRST, IMPACTS, IS_CERTAIN, UNHARMED_FAIL_POINT
from desim.engine.rules.overload import Overload
from desim.engine.rules.parts import STANDARD_PARTS, Parts
from desim.engine.rules.pay import Pay
from desim.engine.rules.renewals import Renewals
from desim.engine.rules.repair import Repairs
from desim.engine.rules.reserves import Reserves
from desim.engine.rules.service_gain import ServiceGain
from desim.engine.rules.spare_ranking import SpareRanking
from desim.engine.rules.spread import Spread
from desim.engine.rules.startups import Startups
from desim.engine.rules.time_measures import TimeMeasures
from desim.engine.rules.triggers import Triggers
from desim.engine.rules.unrepaired import Unrepaired
from desim.engine.rules.wear import Lives
from desim.model.draws import Draws
from desim.model.model import TOLERANCE, Model
from desim.model.portable import Constant, portable, slotted
from desim.model.resources import COVERS_DAMAGE
from desim.services.system_state import SystemState

MOST_ROUNDS = limits.ROUNDS_PER_INSTANT


@portable
@slotted
class World:
    model: Model
    draws: Draws
    record: Record
    output: Output
    system: SystemState
    unrepaired: Unrepaired
    measures: TimeMeasures
    backups: Backups
    jobs: Jobs
    dispatch: Dispatch
    reserves: Reserves
    repairs: Repairs
    spare_ranking: SpareRanking
    pay: Pay
    damage: Damage
    activities: Constant[Activity]
    spreads: Constant[Spread]
    overloads: Constant[Overload]
    index_within_kind: Constant[int]  # By cascade: its place in `spreads` or `overloads`.
    lives: Lives
    renewals: Renewals
    follow_up: FollowUp
    startups: Startups
    triggers: Triggers
    hazards: Constant[Impacts]
    lasting: Constant[Impacts]
    near_zero: float
    near_horizon: float
    past_horizon: float
    phase: int
    is_lost: bool
    fixed_baseline: int  # The unharmed verdict, once it is known and if it is always the same.

    def __init__(self, model: Model, points: int, parts: Parts = STANDARD_PARTS) -> None:
        self.model, self.record, self.system = model, Record(model), parts.system(model)
        self.draws = draws = parts.draws(model.elements.keys)
        self.output = Output(model)
        self.unrepaired = Unrepaired(model, self.record, self.output)
        self.measures = TimeMeasures(model, self.system, self.unrepaired, points)
        self.backups = Backups(model, draws, self.system, self.record)
        self.jobs = parts.jobs(model, draws, self.system.circuit, self.unrepaired)
        self.reserves = Reserves(model, draws, self.system, self.jobs)
        self.repairs = Repairs(model, draws, self.jobs, self.reserves)
        gain, lookahead = ServiceGain(model, self.system, self.jobs), Lookahead(model, self.repairs, self.backups)
        self.dispatch = parts.dispatch(model, self.jobs, gain, lookahead)
        self.spare_ranking, self.pay = SpareRanking(model, self.repairs, self.dispatch), Pay(self.repairs)
        self.damage = damage = parts.damage(model, self.system, self.repairs)
        self.activities = [Activity(model, number, draws, damage) for number in range(len(model.cascades))]
        self.spreads, self.overloads, self.index_within_kind = [], [], []
        for activity in self.activities:
            self.index_within_kind.append(len(self.spreads if activity.cascade.spreads else self.overloads))
            if activity.cascade.spreads:
                self.spreads.append(parts.spread(activity, draws, damage))
            else:
                self.overloads.append(Overload(model, activity, damage))
        self.lives = Lives(model, draws, damage, self.spreads)
        self.startups = Startups(model, draws, self.lives)
        self.triggers = Triggers(model, self.record, self.system)
        self.renewals = Renewals(model, draws, self.jobs, self.lives)
        self.hazards = [
            parts.impacts(model, number, draws, damage, self.spreads, self.triggers)
            for number in range(len(model.hazards))
        ]
        self.follow_up = FollowUp(model, self.measures, self.jobs.pools, self.reserves)
        self.lasting = [impacts for impacts in self.hazards if impacts.exposures]
        self.near_zero = TOLERANCE * model.warmup
        self.near_horizon, self.past_horizon = model.horizon * (1.0 - TOLERANCE), model.horizon * (1.0 + TOLERANCE)
        self.phase, self.is_lost, self.fixed_baseline = 0, False, -1

    def reset(self, seed_key: int, replication: int, is_harmed: bool) -> None:
        """A replication that is not harmed has no hazards and no initial damage, and yields only its verdict."""
        self.phase, self.is_lost = 0, False
        self.unrepaired.reset(replication, is_harmed)
        self.draws.reset(seed_key, replication)
        self.record.reset()
        self.system.reset(self.record.now + 2.0 * self.record.slack)
        self.measures.reset()
        self.backups.reset()
        self.jobs.reset()
        self.dispatch.planned.reset()
        self.reserves.reset()
        self.repairs.spares.reset()
        self.damage.reset()
        self.lives.reset()
        self.startups.reset()
        self.renewals.reset()
        self.triggers.reset()
        for activity in self.activities:
            activity.reset()
        for spread in self.spreads:
            spread.reset()
        for overload in self.overloads:
            overload.reset()
        for impacts in self.hazards:
            impacts.reset()

    def begin_instant(self, time: float) -> None:
        record = self.record
        if record.is_following:
            self.follow_up.begin_instant(time)
            return
        if time > self.near_horizon:
            time = self.model.horizon
        elif time <= self.near_zero and time >= -self.near_zero:
            time = 0.0
        self.measures.advance(time)
        if record.now < 0.0 <= time:
            for crews in self.jobs.pools:
                crews.end_warmup()
        measured = record.measured
        record.move_to(time)
        if self.pay.pools and not self.is_lost:
            self.pay.book(record.measured - measured)
        # A timer may fire a little early, and must then find the new step of a series.
        self.system.time = time + 2.0 * record.slack

    def settle(self) -> None:
        """Needs, services, overloads, and the loss of the system."""
        system, rounds = self.system, 0
        while True:
            if system.is_stale:
                system.settle()
            if system.rewired:
                if self.reserves.covers_needs:
                    self.reserves.follow_needs()
                if self.startups.members:
                    self.startups.follow_needs()
                self.backups.follow_needs()
            for overload in self.overloads:
                overload.review()
            if not system.is_stale:
                break
            rounds += 1
            if rounds > MOST_ROUNDS:
                self.record.fault = r.ENDLESS_INSTANT
                break
        if system.paces_flipped:
            self.lives.follow_paces()
        if system.oscillating >= 0:
            self.record.fault = r.OSCILLATING_LOOP
        if self.backups.with_series:
            self.backups.follow_demand()
        lost_when = self.model.mission.lost_when
        if lost_when >= 0 and self.record.now >= 0.0 and system.circuit.value[lost_when]:
            self.is_lost = True

    def assign_crews(self) -> None:
        jobs = self.jobs
        if self.system.work_needs_changed:
            self.system.work_needs_changed, jobs.is_review_due = False, True
        if jobs.submitted or jobs.is_review_due:
            jobs.review()
        if jobs.queues.dirty:
            self.dispatch.assign()

    def change_duty(self, crews: Crews) -> float:
        """Returns when the pool's duty next changes."""
        self.jobs.is_review_due = True
        self.jobs.queues.mark_dirty(crews.number)
        return crews.follow_calendar()

    def next_phase(self) -> None:
        self.phase += 1
        self.record.note(r.PHASE_STARTED, -1, -1, self.phase)
        self.system.set_phase(self.model.mission.phases[self.phase])

    def bring_back(self, element: int) -> None:
        self.damage.bring_back(element)
        if self.reserves.kinds:
            self.reserves.stop_calling(element, COVERS_DAMAGE)
        for impacts in self.lasting:
            impacts.expose_returned(element)

    def contain(self, cascade: int, element: int) -> None:
        self.activities[cascade].race.end(element, CONTAINED_FIRST)
        if self.activities[cascade].cascade.spreads:
            self.spreads[self.index_within_kind[cascade]].end(element)
        else:
            self.activities[cascade].end(element)

    def is_over(self) -> bool:
        """Whether nothing that could still happen would matter."""
        if self.is_lost or self.record.fault != r.NO_FAULT:
            return True
        return not self.unrepaired.is_kept and self.measures.judge.is_decided

    def finish(self) -> None:
        if self.record.fault != r.NO_FAULT:
            return
        if not self.is_lost:
            self.begin_instant(self.model.horizon)
        for activity in self.activities:
            activity.race.stop()
        self.reserves.finish()
        if self.is_lost:
            self._lose()
        else:
            for crews in self.jobs.pools:
                crews.book()
        self.measures.reach_horizon(self.is_lost)

    def goes_on(self, time: float) -> bool:
        """Whether the replication reaches its next instant, which is at `time`. If not, it has been wound up."""
        if not self.record.is_following:
            if time <= self.past_horizon and not self.is_over():
                return True
            self.finish()
            if self.record.fault == r.NO_FAULT:
                self.follow_up.begin()
        if not self.is_over() and self.follow_up.reaches(time):
            return True
        self.follow_up.close(self.is_lost)
        return False

    def position(self) -> tuple[int, float, int, int]:
        """The replication, the time that it has reached, its fault, and what oscillates in it."""
        return self.unrepaired.replication, self.record.now, self.record.fault, self.system.oscillating

    def needs_baseline(self) -> bool:
        """After a replication: whether its verdict without hazards takes a run of its own."""
        was_harmed = self.unrepaired.row[IMPACTS] > 0.0 or len(self.model.initial) > 0
        return was_harmed and self.fixed_baseline < 0 and self.record.fault == r.NO_FAULT

    def book_baseline(self) -> None:
        point = self.fixed_baseline if self.fixed_baseline >= 0 else self.measures.judge.fail_point
        if not self.model.is_unharmed_random and not self.reserves.called:
            self.fixed_baseline = point
        rows = self.output.rows
        rows[len(rows) - self.unrepaired.columns.width + UNHARMED_FAIL_POINT] = point
        rows[len(rows) - self.unrepaired.columns.width + IS_CERTAIN] = 0.0 if self.draws.was_used else 1.0
        self.draws.was_used = False

    def _lose(self) -> None:
        self.record.note(r.LOST, -1, -1, -1)
        self.measures.lose()
        self.unrepaired.abandon()
        for crews in self.jobs.pools:
            crews.book()
        change = self.system.black_out()
        self.backups.note_services()
        while change < self.model.horizon:
            self.begin_instant(change)
            change = self.system.black_out()
        self.begin_instant(self.model.horizon)
