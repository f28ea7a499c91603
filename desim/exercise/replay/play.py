"""One replication that people take part in."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Any, cast

from desim.engine.processes import repair
from desim.engine.processes.clock import Clock, Process, Timer
from desim.engine.rules import timers
from desim.engine.rules.jobs import Jobs
from desim.engine.rules.parts import Parts
from desim.engine.rules.world import World
from desim.exercise.replay import interventions as m
from desim.exercise.replay.cues import Cues
from desim.exercise.replay.injected_impacts import Strikes, expect_pool
from desim.exercise.replay.interventions import Move, Refusal
from desim.exercise.replay.ordered_dispatch import OrderedDispatch, is_unfinished
from desim.exercise.replay.ordered_spares import OrderedSpares
from desim.exercise.replay.stepper import Stepper
from desim.model.model import Model
from desim.model.resources import Task
from desim.scenario.exercise import Help, Inject
from desim.scenario.values import DEFAULT_STATE

_BEFORE_ALL = -(10**9)  # The number of a move that only follows from an earlier one.


@dataclass
class Delivery:
    """An order, or a delivery that the scenario schedules."""

    arrival: int  # As `Spares` numbers it.
    spare: int
    due: float
    timer: Timer
    is_late: bool


@dataclass(frozen=True)
class Aid:
    """Help on offer. With a count of 0, it is a whole pool that would otherwise wait for an impact."""

    pool: int
    count: int
    delay: float  # The mean, if it is random.
    arrives: float = math.inf


class _MeasuredJobs(Jobs):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self.whole: dict[int, float] = {}  # By job: its work, of which screens show the part that is done.

    def submit(self, job: int, task: Task, work: float, mean: float) -> None:
        self.whole[job] = work
        super().submit(job, task, work, mean)


PLAY_PARTS = Parts(jobs=_MeasuredJobs, dispatch=OrderedDispatch, impacts=Strikes)


class Play(Stepper):
    def __init__(self, model: Model, parts: Parts = PLAY_PARTS) -> None:
        super().__init__(model, parts)
        world = self.world
        self.beginnings[timers.ORDER] = self._place_order
        self.jobs, self.hazards = cast(_MeasuredJobs, world.jobs), cast(list[Strikes], world.hazards)
        self.command = cast(OrderedDispatch, world.dispatch)
        world.spare_ranking = self.spare_orders = OrderedSpares(model, world.repairs, world.dispatch)
        self.on_instant: Callable[[], None] | None = None
        self.on_pause: Callable[[], None] | None = None
        self.on_move: Callable[[Move, int], None] | None = None  # It gets the length of the log before the move.
        self.reset(0, 0)

    def reset(self, seed_key: int, replication: int) -> None:
        self.command.begin(self.model)
        self.spare_orders.first = []
        super().reset(seed_key, replication)
        self.is_over = False
        self.agenda: list[Move] = []
        self.cues = Cues(self.world)
        self.refused: list[Move] = []
        self.deliveries: list[Delivery] = []
        self.next_delays: dict[int, float] = {}  # By spare, if none was on its way when it was made late.
        pools = enumerate(self.model.pools)
        self.aids = {pool.name: Aid(n, 0, pool.available_from) for n, pool in pools if pool.called_by >= 0}

    def start(self, seed_key: int, replication: int, moves: Iterable[Move] = (), until: float = 0.0) -> None:
        self.reset(seed_key, replication)
        self.agenda = sorted(moves)
        self.world.record.is_traced |= self.has_cues()
        self._begin_processes()
        self.begin_instant(self.time)
        if self._is_taken_over(self.time):
            self.make(heappop(self.agenda))
        else:
            self.settle()
        self.run_until(until)

    def has_cues(self) -> bool:
        """They are read from the log."""
        return bool(self.cues.waiting) or any(isinstance(move.deed, m.Await) for move in self.agenda)

    def next_time(self) -> float:
        return min(self.clock.peek(), self.agenda[0].time if self.agenda else math.inf, self.model.horizon)

    def run_until(self, time: float) -> None:
        """All that happens at `time` is included. A move that cannot be made is passed over, and kept in `refused`."""
        time, clock, agenda = min(time, self.model.horizon), self.clock, self.agenda
        while not self.is_over:
            due, planned = clock.peek(), agenda[0].time if agenda else math.inf
            if not self.is_due(min(due, planned), time):
                self.time = max(self.time, time)
                if self.is_due(self.model.horizon, time):
                    self._finish()
                elif self.on_pause:
                    self.on_pause()
            elif self.is_due(due, planned) and not self._is_taken_over(due):
                self.begin_instant(due)
                self.settle()
                continue
            else:
                self._make_planned(heappop(agenda))
                continue
            break
        while self.is_over and agenda and self.is_due(agenda[0].time, self.time):
            self._make_planned(heappop(agenda))

    def settle(self) -> None:
        self._settle_instant()
        self.command.forget_finished(self.world)
        if self.world.is_lost or self.world.record.fault:
            self._finish()
            return
        self._follow_cues()
        if self.on_instant:
            self.on_instant()

    def make(self, move: Move) -> None:
        """Raises a Refusal, and then has changed nothing."""
        deed, logged = move.deed, len(self.world.record.log)
        is_talk = isinstance(deed, m.Note | m.Offer) or (isinstance(deed, Inject) and not has_effect(deed))
        if self.is_over and not isinstance(deed, m.Note):
            raise Refusal("The exercise is over. The facilitator can rewind it.")
        self.time = max(self.time, move.time)
        if isinstance(deed, m.Await):
            self.cues.waiting[move.number] = deed.inject
            self._follow_cues()
            return
        if not is_talk and self.time > self.world.record.now:
            self.begin_instant(self.time)
        self._do(deed)
        if self.on_move:
            self.on_move(move, logged)
        if not is_talk:
            self._apply_requests()
            self.settle()
        else:
            self._follow_cues()

    def plan(self, time: float, deed: m.Deed) -> None:
        number = min((move.number for move in self.agenda if move.number <= _BEFORE_ALL), default=_BEFORE_ALL) - 1
        heappush(self.agenda, Move(time, number, deed))

    def _is_taken_over(self, time: float) -> bool:
        return time >= 0.0 and bool(self.agenda) and isinstance(self.agenda[0].deed, m.ByHand)

    def _follow_cues(self) -> None:
        for number, inject in self.cues.due() if self.cues.waiting and not self.is_over else ():
            heappush(self.agenda, Move(self.time + inject.delay, number, inject))

    def _make_planned(self, move: Move) -> None:
        try:
            self.make(move)
        except Refusal:
            self.refused.append(move)

    def _finish(self) -> None:
        self.is_over = True
        self.world.finish()
        if self.on_instant:
            self.on_instant()

    def _do(self, deed: m.Deed) -> None:
        command = self.command
        match deed:
            case m.Send(crew, job):
                command.send(crew, job)
            case m.Recall(crew):
                command.recall(crew)
            case m.Release(crew):
                command.release(crew)
            case m.Reorder(jobs, pools):
                command.reorder(tuple(job for job in jobs if is_unfinished(self.world, job)), pools)
            case m.GiveSpare(job):
                self.spare_orders.put_first(self.jobs.element_of(job))
            case m.SetPolicy(pool, policy):
                command.set_policy(pool, policy)
            case m.CallHelp(name):
                self._call(name)
            case m.HelpArrives(name):
                command.enlarge(self.aids[name].pool, self.aids[name].count)
            case m.CrewReturns(crew):
                command.regain(crew)
            case m.Offer(name, Help(crew=pool, count=count, delay=delay)):
                if name in self.aids:
                    raise Refusal("Help of that name is already on offer.")
                self.aids[name] = Aid(pool, count, delay)
            case m.ByHand(pools):
                for pool in pools:
                    command.set_policy(pool, m.MANUAL)
            case Inject():
                self._inject(deed)
                self.cues.happened.add(deed.id)

    def _call(self, name: str) -> None:
        if (aid := self.aids.get(name)) is None:
            raise Refusal("No such help is on offer.")
        crews, arrives = self.command.pools[aid.pool], self.time + aid.delay
        if aid.arrives < math.inf or (aid.count == 0 and crews.arrives <= self.time):
            raise Refusal("That help has already been called.")
        self.aids[name] = Aid(aid.pool, aid.count, aid.delay, arrives)
        if aid.count:
            self.plan(arrives, m.HelpArrives(name))
        elif crews.arrives == math.inf:
            expect_pool(crews, self.time + crews.time_to_arrive())

    def _inject(self, inject: Inject) -> None:
        if inject.impact is not None:
            self.hazards[inject.impact].add()
        elif inject.damage is not None:
            self._damage(inject.damage.elements, inject.state, inject.cascade)
        elif inject.lose_crew is not None:
            self._lose_crew(inject.lose_crew, inject.number, self.time + (inject.lasts or math.inf))
        elif inject.late_delivery is not None and inject.by:
            self._make_late(inject.late_delivery, inject.by)

    def _damage(self, elements: Iterable[int], state: int | None, cascade: int | None) -> None:
        world, cause = self.world, self.world.unrepaired.initial
        for element in elements:
            world.damage.harm(element, state or self.model.state_names.index(DEFAULT_STATE, 1), cause, cause, False)
            if cascade is not None and not world.activities[cascade].is_active[element]:
                world.spreads[world.index_within_kind[cascade]]._catch(element, cause)

    def _lose_crew(self, pool: int, number: int | None, until: float) -> None:
        lost = self.command.lost
        crew = (pool, number - 1 if number else next(n for n in range(len(lost) + 1) if (pool, n) not in lost))
        self.command.lose(crew, until)
        if until < math.inf:
            self.plan(until, m.CrewReturns(crew))

    def _make_late(self, spare: int, by: float) -> None:
        late = [each for each in self.deliveries if each.spare == spare]
        for each in late:
            each.due, each.is_late = each.due + by, True
            self.clock.postpone(each.timer, timers.timer(timers.DELIVERY, each.arrival), each.due)
        if not late:
            self.next_delays[spare] = self.next_delays.get(spare, 0.0) + by

    def _place_order(self, clock: Clock, world: World, arrival: int, due: float) -> None:
        """As the engine does, but so that a delivery can be made late."""
        spares = world.repairs.spares
        if arrival >= spares.first_journey:
            repair.place_order(clock, world, arrival, due)
            return
        store = arrival if arrival < len(spares.stock) else spares.scheduled[arrival - len(spares.stock)][2]
        delay = self.next_delays.pop(spares.spare_of[store], 0.0)
        timer = clock.also_at(timers.timer(timers.DELIVERY, arrival), due + delay)
        self.deliveries.append(Delivery(arrival, spares.spare_of[store], due + delay, timer, delay > 0.0))
        clock.begin(self._deliver(self.deliveries[-1]))

    def _deliver(self, delivery: Delivery) -> Process:
        yield delivery.timer
        self.deliveries[:] = [each for each in self.deliveries if each is not delivery]
        self.world.repairs.spares.deliver(delivery.arrival)


def has_effect(inject: Inject) -> bool:
    return any(each is not None for each in (inject.impact, inject.damage, inject.lose_crew, inject.late_delivery))
