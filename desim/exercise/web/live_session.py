"""The exercise as many screens share it: one action at a time, each role's latest view, who is there, and the clock."""

import asyncio
import json
import logging
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable
from secrets import token_hex
from typing import Any, TypeVar

from desim.exercise.replay.interventions import Refusal
from desim.exercise.session import Json, role_views
from desim.exercise.session import actions as a
from desim.exercise.session.roles import FACILITATOR, PROJECTOR, STAFF, Forbidden
from desim.exercise.session.session import Exercise
from desim.exercise.web import background_jobs
from desim.exercise.web.links import Links
from desim.exercise.web.screen_forecasts import Question, Screen, ScreenForecasts

T = TypeVar("T")
TICK = 1.0
HEARTBEAT = 5.0
_log = logging.getLogger(__name__)


class LiveSession:
    def __init__(self, exercise: Exercise, links: Links, jobs: int | None = None) -> None:
        self.exercise, self.links = exercise, links
        self.background_jobs = background_jobs.BackgroundJobs(exercise.model, jobs)
        self.setups = role_views.setups(exercise)
        self.is_closed, self.speed = False, 0.0
        self._lock = asyncio.Lock()
        self._changed = {role: asyncio.Event() for role in exercise.roles}
        self._forecasts = ScreenForecasts(self.background_jobs, exercise.wording, self._wake)
        self._clock: asyncio.Task[None] | None = None
        self._present = Counter[tuple[str, str]]()  # The open streams, by role and name.
        self._views = self._look()

    def close(self) -> None:
        self.is_closed = True
        self._stop_clock()
        self._forecasts.drop(*self._forecasts.shown)
        self._wake(*self._changed)

    async def alone(self, work: Callable[[], T]) -> T:
        """On another thread, since it may wait for the disk; and to its end, even if whoever asked has gone."""

        async def in_turn() -> T:
            async with self._lock:
                return await asyncio.to_thread(work)

        return await asyncio.shield(in_turn())

    async def act(self, role: str, request: a.Request) -> None:
        await self._change(lambda: self.exercise.act(role, request))

    def frame(self, screen: Screen) -> bytes:
        live: Json = {"speed": self.speed, "forecast": self._forecasts.shown.get(screen)}
        if screen.role in STAFF:
            live["present"] = sorted(self._present.elements())
        return f"{_json(live)[:-1]},".encode() + self._views[screen.role]

    async def stream(self, screen: Screen, token: str, name: str) -> AsyncIterator[bytes]:
        """Each event is a whole view, so a screen that was slow or away needs only the latest.

        One is sent only if it differs: even an empty update would tell players that something happened.
        """
        sent, beat_due = b"", time.monotonic() + HEARTBEAT
        self._present[screen.role, name] += 1
        self._wake(*STAFF)
        try:
            yield b"retry: 500\n\n"
            while not self.is_closed:
                if self.links.tokens[screen.role] != token:
                    yield b"event: withdrawn\ndata:\n\n"
                    return
                if (frame := self.frame(screen)) != sent:
                    sent = frame
                    yield b"data: " + frame + b"\n\n"
                    continue
                try:
                    await asyncio.wait_for(self._changed[screen.role].wait(), max(beat_due - time.monotonic(), 0.01))
                except TimeoutError:
                    beat_due = time.monotonic() + HEARTBEAT
                    yield b"event: beat\ndata:\n\n"
        finally:
            self._present -= Counter([(screen.role, name)])
            self._wake(*STAFF)

    def withdraw(self, role: str) -> None:
        if role == FACILITATOR or role not in self.links.tokens:
            raise Refusal("That link cannot be withdrawn.")
        self.links.withdraw(role)
        self._forecasts.drop(*(screen for screen in self._forecasts.shown if screen.role == role))
        self._wake(role)

    def run_clock(self, request: a.ClockRequest) -> None:
        self._stop_clock()
        self.speed = request.speed
        if self.speed:
            self._clock = asyncio.create_task(self._tick(request.pauses))
        self._wake(*self._changed)

    async def start_forecast(self, screen: Screen, request: a.ForecastRequest) -> None:
        exercise, role = self.exercise, screen.role
        if role == PROJECTOR:
            raise Forbidden("The projector only shows the exercise.")

        def prepare() -> Question:
            if exercise.play.is_over:
                raise Refusal("The exercise is over, so there is nothing to forecast.")
            orders = [exercise.check_order(role, each, True) for each in request.orders]
            stamp = json.loads(b"{" + self._views[role])["stamp"]
            return Question(exercise.situation(role), exercise.position(), orders, request.replications, stamp)

        self._forecasts.start(screen, await self.alone(prepare))

    async def _change(self, work: Callable[[], object]) -> None:
        def changed() -> bool:
            branch = self.exercise.history.current
            work()
            self._views = self._look()
            return branch != self.exercise.history.current

        async def in_full() -> None:
            if await self.alone(changed):  # A forecast of one branch says nothing of another.
                self._forecasts.drop(*self._forecasts.shown)
                self._stop_clock()
            self._wake(*self._changed)

        await asyncio.shield(in_full())

    async def _tick(self, pauses: bool) -> None:
        exercise, last = self.exercise, time.monotonic()
        is_due = exercise.play.is_over

        def step(seconds: float) -> None:
            nonlocal is_due
            target = exercise.play.time + seconds * self.speed / exercise.wording.seconds
            report = exercise.next_time(True) if pauses else exercise.model.horizon
            exercise.act(
                FACILITATOR, a.Request(id=token_hex(8), action=a.Advance(kind="advance", to=min(target, report)))
            )
            is_due = report <= target or exercise.play.is_over

        try:
            while not is_due:
                await asyncio.sleep(TICK)
                # A computer that slept must not wake to find the exercise gone by.
                seconds, last = min(time.monotonic() - last, 3 * TICK), time.monotonic()
                await self._change(lambda: step(seconds))  # noqa: B023
        except (Refusal, OSError) as error:
            _log.warning("The clock stopped: %s", error)
        self.speed = 0.0
        self._wake(*self._changed)

    def _stop_clock(self) -> None:
        if self._clock:
            self._clock.cancel()
        self._clock, self.speed = None, 0.0

    def _look(self) -> dict[str, bytes]:
        """Each role's view as JSON, without its opening brace. What roles share is written once."""
        written: dict[int, str] = {}
        parts = role_views.view_parts(self.exercise)
        for shared, _ in parts.values():
            if id(shared) not in written:
                written[id(shared)] = _json(shared)[1:]
        return {role: f"{_json(own)[1:-1]},{written[id(shared)]}".encode() for role, (shared, own) in parts.items()}

    def _wake(self, *roles: str) -> None:
        for role in roles:
            event, self._changed[role] = self._changed[role], asyncio.Event()
            event.set()


def _json(value: Any) -> str:
    return json.dumps(value, allow_nan=False, separators=(",", ":"))
