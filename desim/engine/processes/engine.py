"""The SimPy engine: replications, instant by instant."""

import math

from desim.engine.processes import cascades, crews, hazards, repair, reserves, services
from desim.engine.processes.clock import Clock
from desim.engine.rules import timers
from desim.engine.rules.event_log import ENDLESS_INSTANT
from desim.engine.rules.parts import STANDARD_PARTS, Parts
from desim.engine.rules.world import MOST_ROUNDS, World
from desim.model.model import Model

_ROUNDS = range(MOST_ROUNDS)
_BEGINNINGS = {
    timers.REPAIR: repair.take_up_repair,
    timers.ORDER: repair.place_order,
    timers.UNIT: reserves.follow_unit,
    timers.CASCADE: cascades.follow_cascade,
    timers.LIFE: hazards.follow_life,
    timers.TRIGGER: hazards.trigger,
    timers.LINGER: hazards.linger,
    timers.EXPOSE: hazards.expose,
    timers.DRAIN: services.follow_backup,
    timers.START_UP: services.follow_start,
}


class Engine:
    def __init__(self, model: Model, points: int, parts: Parts = STANDARD_PARTS) -> None:
        self.world = World(model, points, parts)
        self.clock = Clock(self.world.record)
        self.beginnings = _BEGINNINGS.copy()  # By request: what begins its process.

    def run(self, seed_key: int, first: int, last: int) -> int:
        """Replications from `first`, until `last`, a fault or a full output. Returns the first that is not done."""
        world = self.world
        world.output.clear()
        for replication in range(first, last):
            self.replicate(seed_key, replication, True)
            if world.needs_baseline():
                self.replicate(seed_key, replication, False)
            if world.record.fault:
                return replication
            world.book_baseline()
            if world.output.is_full():
                return replication + 1
        return last

    def replicate(self, seed_key: int, replication: int, is_harmed: bool) -> None:
        world, clock = self.world, self.clock
        world.reset(seed_key, replication, is_harmed)
        self._begin_processes()
        time = world.record.now
        while world.goes_on(time):
            world.begin_instant(time)
            self._settle_instant()
            time = clock.peek()
        clock.clear()

    def _begin_processes(self) -> None:
        world, clock = self.world, self.clock
        clock.begin(hazards.time_zero(clock, world))
        if world.model.mission.phases[0].until < math.inf:
            clock.begin(services.phases(clock, world))
        for service in world.backups.with_series:
            clock.begin(services.demand(clock, world, service))
        for pool in world.jobs.pools:
            clock.begin(crews.calendar(clock, world, pool))
        for element in world.lives.members:
            hazards.follow_life(clock, world, element, 0.0)
        if world.unrepaired.is_kept:
            for impacts in world.hazards:
                clock.begin(hazards.arrivals(clock, impacts))

    def _settle_instant(self) -> None:
        world, clock, record = self.world, self.clock, self.world.record
        clock.collect()
        for _ in _ROUNDS:
            while clock.due_now:  # What ends, and then damage.
                key = clock.fire()
                if record.requests:
                    self._apply_requests()
                if clock.may_collect and key < timers.FIRST_DAMAGE:  # What damage sets off waits for the next round.
                    clock.collect()
            world.settle()
            if world.is_lost or record.fault:
                return
            if (record.requests or clock.may_collect) and self._is_more_due():
                continue
            if world.repairs.spares.is_dirty:
                world.spare_ranking.hand_out()
                if self._is_more_due():
                    continue
            if world.reserves.is_dirty:
                world.reserves.hand_out()
                if self._is_more_due():
                    continue
            world.assign_crews()
            if not ((record.requests or clock.may_collect) and self._is_more_due()):
                if record.is_traced:
                    world.backups.note_services()
                return
        record.fault = ENDLESS_INSTANT

    def _is_more_due(self) -> bool:
        if self.world.record.requests:
            self._apply_requests()
        return self.clock.may_collect and self.clock.collect()

    def _apply_requests(self) -> None:
        requests = self.world.record.requests
        for what, index, time in requests:  # A process that begins may add to them.
            if what == timers.MOVE:
                self.clock.move(index, time)
            else:
                self.beginnings[what](self.clock, self.world, index, time)
        requests.clear()
