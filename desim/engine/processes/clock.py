"""A SimPy environment with timers of the rules' own, whose ties are settled by rule and not by order of insertion.

Ordinary SimPy events keep SimPy's own queue and order. Within an instant they come after the hazards, and before wear.
"""

import math
from collections.abc import Generator
from heapq import heapify, heappop, heappush

import simpy
from simpy.core import EmptySchedule
from simpy.events import NORMAL, EventPriority

from desim.engine.rules import timers
from desim.engine.rules.event_log import Record

Process = Generator[simpy.Event, None, None]
ORDINARY_EVENTS = timers.timer(timers.HAZARD, timers.INDEX_MASK)


class Timer(simpy.Event):
    """A timeout that can be moved or cancelled."""

    _ok, _value = True, None
    serial = 0  # Only the latest of its entries in the agenda counts.

    def __init__(self, env: "Clock") -> None:
        self.env, self.callbacks = env, []


class _RuleProcess(simpy.Process):
    """It starts at once, and not from the queue, since its place in an instant is the rules' to decide."""

    def __init__(self, env: "Clock", generator: Process) -> None:
        self.env, self.callbacks, self._generator = env, [], generator
        self._resume(env.start)


class Clock(simpy.Environment):
    def __init__(self, record: Record) -> None:
        super().__init__()
        self._record, self.start = record, Timer(self)
        self._serial = 0
        self._timers: dict[int, Timer] = {}
        self._agenda: list[tuple[float, int, int, Timer]] = []
        self._is_queue_due = False
        self.may_collect = False  # Since `collect` last ran, something has been entered for this very instant.
        self.due_now: list[tuple[int, int, Timer]] = []

    @property
    def now(self) -> float:
        return self._record.now

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        if type(event) is not _RuleProcess:
            heappush(self._queue, (self._record.now + delay, priority, next(self._eid), event))
            self.may_collect = True
        elif not event._ok:  # Nothing waits for a rule's process, so only its failure is passed on.
            self._active_proc = None
            raise event._value

    def step(self) -> None:
        """One event or timer, for `run`. An engine goes by whole instants, with `collect` and `fire`."""
        if self._active_proc is not None:
            raise RuntimeError("a process cannot run the environment that runs it; yield an event instead")
        time = self.peek()
        # A search will do, as no engine comes this way.
        tied = [(at, key, serial, due) for at, serial, key, due in self._agenda if at == time and serial == due.serial]
        if not (tied or self._queue):
            raise EmptySchedule
        self._record.move_to(time)
        if tied and not (self._queue and (self._queue[0][0], ORDINARY_EVENTS) < min(tied)[:2]):
            _, key, serial, due = min(tied)
            self.due_now.append((key, serial, due))
            self._agenda.remove((time, serial, key, due))
            heapify(self._agenda)
            self.fire()
        else:
            super().step()

    def begin(self, process: Process) -> None:
        """Run a new process of the rules up to its first wait."""
        _RuleProcess(self, process)

    def at(self, key: int, time: float = math.inf) -> Timer:
        """The one timer with this key."""
        timer = self._timers[key] = Timer(self)
        if time < math.inf:
            self._enter(timer, key, time)
        return timer

    def after(self, key: int, delay: float) -> Timer:
        timer = self._timers[key] = Timer(self)
        self._enter(timer, key, self._record.now + delay)
        return timer

    def also_at(self, key: int, time: float) -> Timer:
        """One of several timers with this key, so that `move` and `cancel` do not reach it."""
        timer = Timer(self)
        self._enter(timer, key, time)
        return timer

    def move(self, key: int, time: float) -> None:
        self._enter(self._timers[key], key, time)

    def postpone(self, waiting: Timer, key: int, time: float) -> None:
        """For one that `also_at` gave."""
        self._enter(waiting, key, time)

    def cancel(self, key: int) -> None:
        """End the process that waits for this timer, if one does."""
        if key in self._timers:
            timer = self._timers.pop(key)
            timer.serial, timer.callbacks = 0, []

    def clear(self) -> None:
        """Processes are let go at once, and not left for the garbage collector."""
        entered = (*(entry[3] for entry in self._agenda), *(entry[2] for entry in self.due_now))
        for each in (*entered, *self._timers.values()):
            each.callbacks = []
        self._timers.clear()
        self._agenda.clear()
        self.due_now.clear()
        self.drop_ordinary_events()

    def drop_ordinary_events(self) -> None:
        self._queue.clear()
        self._is_queue_due = False

    def peek(self) -> float:
        agenda = self._agenda
        while agenda and agenda[0][1] != agenda[0][3].serial:
            heappop(agenda)
        time = agenda[0][0] if agenda else math.inf
        return min(time, self._queue[0][0]) if self._queue else time

    def collect(self) -> bool:
        """Move the timers of this instant to `due_now`. Returns whether it holds any."""
        agenda, end, self.may_collect = self._agenda, self._record.now + self._record.slack, False
        while agenda and agenda[0][0] <= end:
            _, serial, key, due = heappop(agenda)
            if serial == due.serial:
                heappush(self.due_now, (key, serial, due))
        if self._queue and self._queue[0][0] <= end and not self._is_queue_due:
            self._is_queue_due, due = True, Timer(self)
            due.callbacks.append(self._process_ordinary_events)
            heappush(self.due_now, (ORDINARY_EVENTS, due.serial, due))
        return len(self.due_now) > 0

    def fire(self) -> int:
        """Resume whatever waits for the first timer that is due, and return its key."""
        key, serial, due = heappop(self.due_now)
        if self._record.is_following and timers.stops_at_horizon(key):
            self.drop_ordinary_events()  # They count as hazards.
        elif serial == due.serial:
            self._record.count_event()
            callbacks, due.callbacks = due.callbacks, None  # type: ignore[assignment]
            for callback in callbacks:
                callback(due)
        return key

    def process_event(self, event: simpy.Event) -> None:
        """`event` is the first in SimPy's queue."""
        super().step()

    def _process_ordinary_events(self, _: simpy.Event) -> None:
        queue, record = self._queue, self._record
        while queue and queue[0][0] <= record.now + record.slack and not record.fault:
            record.count_event()
            self.process_event(queue[0][3])
        self._is_queue_due = False

    def _enter(self, entered: Timer, key: int, time: float) -> None:
        entered.serial = self._serial = self._serial + 1
        if time < math.inf:
            heappush(self._agenda, (time, entered.serial, key, entered))
            if time <= self._record.now + self._record.slack:
                self.may_collect = True
