"""Measures over time. Each stretch between two instants is booked before the later instant changes anything."""

import math

from desim.engine.rules import output_columns as c
from desim.engine.rules.blame import INOPERABLE, LOST, Blame
from desim.engine.rules.customers import CustomersOut
from desim.engine.rules.event_log import MISSION_FAILED, WORK_DONE, Record
from desim.engine.rules.mission import Judge
from desim.engine.rules.output import Output
from desim.engine.rules.output_columns import Columns
from desim.engine.rules.unrepaired import Unrepaired
from desim.model.model import TOLERANCE, Model
from desim.model.portable import Constant, Growing, portable
from desim.services.system_state import SystemState


@portable
class TimeMeasures:
    horizon: float
    record: Record
    output: Output
    columns: Columns
    system: SystemState
    unrepaired: Unrepaired
    judge: Judge
    blame: Blame
    minds_output: bool  # The mission can fail by lost output.
    customers: Constant[CustomersOut]
    row: list[float]
    booked: float
    point: int  # The first point of the curves that is not booked yet.
    point_time: float
    time_at_count: Growing[float]
    # The start of the spell in progress, or -1. One that began in warm-up has no known length.
    outage_start: float
    outage_origin: int
    loss_origin: int
    inherits_outage: bool
    damage_start: float
    inherits_damage: bool
    was_lost: bool  # By the horizon.
    last_down: list[float]  # By service: the end of the latest stretch in which it was down.

    def __init__(self, model: Model, system: SystemState, unrepaired: Unrepaired, points: int) -> None:
        self.horizon, self.system, self.unrepaired = model.horizon, system, unrepaired
        self.record, self.output, self.columns = unrepaired.record, unrepaired.output, unrepaired.columns
        self.judge, self.row = Judge(model, points), unrepaired.row
        self.blame = Blame(model, system, unrepaired)
        self.minds_output = min(model.mission.max_lost_output, model.mission.work) < math.inf
        self.customers = [CustomersOut(model, n, system.levels, unrepaired) for n in range(len(model.customers))]
        self.time_at_count, self.last_down = [], [0.0] * len(model.services)
        self.reset()

    def reset(self) -> None:
        self.judge.reset()
        self.booked, self.point, self.point_time = 0.0, 0, 0.0
        self.outage_start, self.outage_origin, self.damage_start = -1.0, -1, -1.0
        self.inherits_outage, self.inherits_damage = False, False
        self.was_lost, self.loss_origin = False, -1
        self.blame.reset()
        self.time_at_count.clear()
        for customers in self.customers:
            customers.reset()
        for service in range(len(self.last_down)):
            self.last_down[service] = 0.0

    def advance(self, end: float) -> None:
        start, system, count = self.booked, self.system, len(self.unrepaired.elements)
        if end <= start:
            if end > self.record.now:
                self.inherits_outage, self.inherits_damage = not system.is_operable, count > 0
            return
        self.booked = end
        if not system.is_operable:
            self._book_outage(start, end)
        elif self.outage_start >= 0.0:
            self._end_outage(start, False)
        is_at_stake = self.minds_output and self.unrepaired.is_kept and not self.judge.is_decided
        is_decided_now = self.judge.pass_time(start, end, system.level, system.is_operable)
        if is_at_stake and system.level < 1.0:
            self.blame.book_lost_output(min(end, self.judge.decided_at) - start)
        if is_decided_now:
            self._book_verdict()
        if not self.unrepaired.is_kept:
            return
        if count == 0 or self.damage_start < 0.0:
            self._follow_damage(start)
        while len(self.time_at_count) <= count:
            self.time_at_count.append(0.0)
        self.time_at_count[count] += end - start
        service, first = 0, self.columns.services
        for level in system.levels:
            if not level.is_up:
                self.row[first + c.TIME_DOWN] += end - start
                self.last_down[service] = end
            if level.shortfall > 0.0:
                self.row[first + c.SHORTFALL] += level.shortfall * (end - start)
            service, first = service + 1, first + c.PER_SERVICE
        if self.customers:
            for customers in self.customers:
                customers.advance(start, end)
        if end > self.point_time:
            self._book_curves(self.judge.point_at(end))

    def follow(self, end: float) -> None:
        """As `advance`, after the horizon: only the lengths of spells are measured."""
        start, system = self.booked, self.system
        if end <= start:
            return
        self.booked = end
        if system.is_operable and self.outage_start >= 0.0:
            self._end_outage(start, False)
        elif not system.is_operable and self.outage_start < 0.0:
            self.outage_start = start
        self._follow_damage(start)
        for service in range(len(self.last_down)):
            if not system.levels[service].is_up:
                self.last_down[service] = end
        for customers in self.customers:
            customers.advance(start, end)

    def lose_customers(self) -> None:
        for customers in self.customers:
            customers.lose_all()

    def lose(self) -> None:
        self.was_lost = True
        if self.unrepaired.is_kept:
            self.loss_origin = self.blame.origin_of(LOST)
        self.lose_customers()
        if self.judge.lose(self.record.now):
            self._book_verdict()

    def reach_horizon(self, is_lost: bool) -> None:
        """Hand over the row. All time must have been booked."""
        judge, row = self.judge, self.row
        if judge.reach_horizon():
            self._book_verdict()
        if not self.unrepaired.is_kept:
            return
        for customers in self.customers:
            customers.reach_horizon()
        self._book_curves(judge.points)
        self.unrepaired.reach_horizon()
        for count in range(len(self.time_at_count)):
            if self.time_at_count[count] > 0.0:
                row[c.UNREPAIRED_TIME] += count * self.time_at_count[count]
                self.output.count_times.append(float(count))
                self.output.count_times.append(self.time_at_count[count])
        row[c.FAIL_POINT], row[c.CRITERION], row[c.OUTCOME] = judge.fail_point, judge.criterion, self._outcome(is_lost)
        row[c.DOWNTIME], row[c.LOST_OUTPUT] = judge.downtime, judge.lost_output
        if judge.is_done:
            row[c.COMPLETED], row[c.COMPLETION_TIME] = 1.0, judge.decided_at
        self.output.rows.extend(row)

    def close_spells(self) -> None:
        """Nothing more will be seen, so those that are still open are censored."""
        system, end = self.system, self.booked
        self.unrepaired.censor()
        if self.outage_start >= 0.0:
            self._end_outage(end, not system.is_operable)
        if self.damage_start >= 0.0:
            self._end_damage(end, len(self.unrepaired.elements) > 0)
        for service in range(len(self.last_down)):
            is_open = self.last_down[service] == end and not system.levels[service].is_up
            self._add_spell(c.FIRST_RESTORATION + service, self.last_down[service], is_open)
        for customers in self.customers:
            customers.close(end)

    def _follow_damage(self, start: float) -> None:
        if not self.unrepaired.elements:
            if self.damage_start >= 0.0:
                self._end_damage(start, False)
        elif self.damage_start < 0.0:
            self.damage_start = start

    def _outcome(self, is_lost: bool) -> int:
        if is_lost:
            return c.SYSTEM_LOST
        if not self.system.is_operable:
            return c.UNRESTORED
        if self.judge.was_slow:
            return c.SLOW
        return c.FAST if self.row[c.OUTAGES] > 0.0 else c.NO_OUTAGE

    def _book_outage(self, start: float, end: float) -> None:
        if self.outage_start < 0.0:
            self.outage_start, self.outage_origin = start, self._origin_of_outage()
            self.row[c.OUTAGES] += 1.0
        if self.outage_origin >= 0:
            self.row[self.columns.origin(self.outage_origin, c.HARM_DOWNTIME)] += end - start
        self.judge.pass_outage(start, end, self.outage_start + self.system.phase.max_outage)

    def _end_outage(self, time: float, is_censored: bool) -> None:
        if self.outage_start > 0.0 or not self.inherits_outage:
            self._add_spell(c.OUTAGE_SPELL, time - self.outage_start, is_censored)
        self.outage_start = -1.0

    def _end_damage(self, time: float, is_censored: bool) -> None:
        if self.damage_start > 0.0 or not self.inherits_damage:
            self._add_spell(c.FULL_SPELL, time - self.damage_start, is_censored)
        self.damage_start = -1.0

    def _add_spell(self, kind: int, length: float, is_censored: bool) -> None:
        if self.unrepaired.is_kept:
            self.output.add_spell(kind, length, is_censored, self.unrepaired.replication)

    def _book_verdict(self) -> None:
        judge = self.judge
        if self.record.is_traced:
            event = WORK_DONE if judge.is_done else MISSION_FAILED
            self.record.log.append((judge.decided_at, event, -1, -1, judge.criterion, -1))
        if self.unrepaired.is_kept and not judge.is_done:
            by_output = judge.criterion == c.MIN_PERFORMANCE or judge.criterion == c.WORK_UNDONE
            self.unrepaired.blame(self.blame.origin_of_most_lost_output() if by_output else self._origin_of_outage())

    def _origin_of_outage(self) -> int:
        if self.was_lost or not self.unrepaired.is_kept:
            return self.loss_origin
        return self.blame.origin_of(INOPERABLE)

    def _book_curves(self, to_point: int) -> None:
        if to_point <= self.point:
            return
        system, steps = self.system, self.output.count_steps
        first = len(self.unrepaired.elements) * (self.judge.points + 1)
        while len(steps) <= first + self.judge.points:
            steps.append(0.0)
        steps[first + self.point] += 1.0
        steps[first + to_point] -= 1.0
        for level in system.levels:
            if level.level < 1.0:
                self._book_shortage(to_point)
                break
        for customers in self.customers:
            customers.book_curve(self.point, to_point)
        self.point = to_point
        self.point_time = to_point * self.horizon / (self.judge.points - 1) * (1.0 + TOLERANCE / 2.0)

    def _book_shortage(self, to_point: int) -> None:
        stretches, system = self.output.stretches, self.system
        stretches.append(float(self.point))
        stretches.append(float(to_point))
        stretches.append(1.0 if system.is_operable else 0.0)
        stretches.append(system.level)
        for level in system.levels:
            stretches.append(level.level)
