"""How much of each random wait is over, found by following its draw through the rules to the clock.

A draw is handed to the rules as a number that remembers where it came from. Whatever they add, subtract or scale, the
timer that they set still names the draw, and says how fast it is used up. So no rule need report its own progress.
"""

import math
from dataclasses import dataclass

from desim.engine.processes.clock import Clock, Timer
from desim.engine.rules import timers
from desim.engine.rules.world import World

_BARELY = 5e-324  # A wait that has begun and not ended is known not to be 0.


@dataclass
class Wait:
    key: int
    count: int
    drawn_at: float
    length: float
    spent: float = 0.0
    until: float = -math.inf  # The latest time at which it was running.
    has_ended: bool = False
    timer: int = -1  # The key of the timer that it ran on.

    @property
    def kind(self) -> int:
        return self.timer >> timers.INDEX_BITS


class Drawn(float):
    """A time that grows by `rate` with the length of one wait. In a sum of two, the later wait is the open one."""

    __slots__ = ("rate", "wait", "watch")
    rate: float
    wait: Wait
    watch: "WatchedClock"

    def __add__(self, other: float) -> float:
        is_later = isinstance(other, Drawn) and other.wait.drawn_at >= self.wait.drawn_at
        return (other if is_later and isinstance(other, Drawn) else self)._as(self.real + other.real, 1.0)

    def __radd__(self, other: float) -> float:
        return self._as(other + self.real, 1.0)

    def __sub__(self, other: float) -> float:
        return self._as(self.real - other.real, 1.0)

    def __mul__(self, other: float) -> float:
        return self._as(self.real * other.real, other.real)

    def __rmul__(self, other: float) -> float:
        return self._as(other * self.real, other)

    def __truediv__(self, other: float) -> float:
        return self._as(self.real / other.real, 1.0 / other.real)

    def __bool__(self) -> bool:
        self._skip_if_empty()
        return self.real != 0.0

    def __gt__(self, other: float) -> bool:
        self._skip_if_empty()
        return self.real > other.real

    def _skip_if_empty(self) -> None:
        """The rules set no timer for a wait of no length."""
        if self.real == self.wait.length == 0.0:
            self.wait.until, self.wait.has_ended = self.watch.now, True

    def _as(self, value: float, factor: float) -> "Drawn":
        made = Drawn(value)
        made.wait, made.rate, made.watch = self.wait, self.rate * factor, self.watch
        return made


class WatchedClock(Clock):
    def __init__(self, world: World) -> None:
        super().__init__(world.record)
        self.lives = world.lives
        self.waits: dict[tuple[int, int], Wait] = {}
        self._running: dict[Timer, tuple[int, list[Drawn]]] = {}

    def follow(self, length: float, key: int, count: int) -> Drawn:
        made = Drawn(length)
        made.wait = self.waits.setdefault((key, count), Wait(key, count, self.now, length))
        made.rate, made.watch = 1.0, self
        return made

    def waits_at(self, time: float) -> list[Wait]:
        """In the order in which they were drawn."""
        for each in list(self._running):
            self._stop(each, time)
        return list(self.waits.values())

    def cancel(self, key: int) -> None:
        if key in self._timers:
            self._stop(self._timers[key], self.now)
        super().cancel(key)

    def _enter(self, entered: Timer, key: int, time: float) -> None:
        self._stop(entered, self.now)
        ends = [time]
        if key >> timers.INDEX_BITS == timers.WEAR:  # Only the first of an element's lives to end has a timer.
            ends = [self.lives.due[life] for _, life in self.lives.lives_of[key & timers.INDEX_MASK]]
        if drawn := [each for each in ends if isinstance(each, Drawn) and each < math.inf]:
            self._running[entered] = key, drawn
        super()._enter(entered, key, time.real)

    def _stop(self, stopped: Timer, time: float) -> None:
        key, ends = self._running.pop(stopped, (0, []))
        has_fired = stopped.callbacks is None
        first = min(ends, default=math.inf).real
        for end in ends:
            wait, until = end.wait, min(first, time) if has_fired else time
            if wait.has_ended:
                continue
            wait.timer, wait.until = key, until
            wait.has_ended = end.real <= until + self._record.slack
            wait.spent = max(wait.spent, wait.length - (end.real - until) / end.rate, _BARELY)
