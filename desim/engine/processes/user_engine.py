"""The SimPy engine with a user's processes and policies in it."""

from collections.abc import Generator
from copy import copy
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import simpy

from desim.engine.processes.clock import ORDINARY_EVENTS, Clock, Process
from desim.engine.processes.engine import Engine
from desim.engine.processes.user_system import Job, PolicyView, ProcessView
from desim.engine.rules.crews import Crews
from desim.engine.rules.dispatch import Dispatch
from desim.engine.rules.event_log import ENDLESS_INSTANT
from desim.engine.rules.parts import Parts
from desim.engine.rules.world import MOST_ROUNDS
from desim.errors import Problem
from desim.model.model import Model
from desim.model.resources import SERVICE_GAIN
from desim.model.user_code import CodeError
from desim.text import quoted


class _UserClock(Clock):
    def process_event(self, event: simpy.Event) -> None:
        try:
            if (
                not event.ok
            ):  # SimPy passes on a copy, and would lose an exception that cannot be made from its arguments.
                type(event.value)(*event.value.args)  # type: ignore[union-attr]
            super().process_event(event)
        except CodeError:
            raise
        except Exception as error:
            # SimPy raises a copy of a failure that nobody caught. The original has the user's traceback.
            cause = event.value if not event.ok else error
            assert isinstance(cause, BaseException)
            if isinstance(cause, CodeError):
                raise cause from cause.__cause__
            name = f" {quoted(event.name)}" if isinstance(event, simpy.Process) else ""
            raise CodeError.of(f"your process{name}", cause) from cause


class _UserDispatch(Dispatch):
    def __init__(self, model: Model, *parts: Any) -> None:
        super().__init__(model, *parts)
        self._model = model
        self.views: dict[str, PolicyView] = {}

    def _choose(self, crews: Crews, controls: bool, preempting: bool) -> int:
        if not (controls and self._is_users(crews)):
            return super()._choose(crews, controls, preempting)
        if crews.free() < 1.0 and not preempting:
            return -1
        self._gather(self.control_queues[crews.number], preempting)
        return self.weigh(crews, self.candidates)

    def weigh(self, crews: Crews, candidates: list[tuple[float, int]]) -> int:
        model, name = self._model, crews.pool.name
        if not self._is_users(crews):
            return super().weigh(crews, candidates)
        jobs = {self._described(job, ready): job for ready, job in sorted(set(candidates))}
        if not jobs:
            return -1
        try:
            chosen = model.code.policies[name](list(jobs), self.views[name])
        except CodeError:
            raise
        except Exception as error:
            raise CodeError.of(f"your policy for {quoted(name)}", error) from error
        if not isinstance(chosen, Job) or chosen not in jobs:
            cause = f"your policy for {quoted(name)} returned {chosen!r:.60}"
            raise CodeError(Problem(cause, "Return one of the jobs that it is given."))
        return jobs[chosen]

    def _is_users(self, crews: Crews) -> bool:
        """A study may try one of desim's own policies in its place."""
        return crews.pool.name in self.views and crews.pool.policy == SERVICE_GAIN

    def _described(self, job: int, ready: float) -> Job:
        element, model = self.jobs.element_of(job), self._model
        attributes = MappingProxyType(model.code.attributes[element])
        return Job(model.elements.ids[element], attributes, ready, self.jobs.mean[job])


class UserEngine(Engine):
    def __init__(self, model: Model, points: int) -> None:
        super().__init__(model, points, Parts(dispatch=_UserDispatch))
        self._code, world = model.code, self.world
        self._policy_views = {name: PolicyView(world, "policy", name) for name in model.code.policies}
        self._process_views = {name: ProcessView(world, name, self._changed) for name in model.code.processes}
        self._running: list[ProcessView] = []
        self._next_change: simpy.Event | None = None
        self._seen: tuple[int, list[float]] = (0, [])

    def replicate(self, seed_key: int, replication: int, is_harmed: bool) -> None:
        """Each gets its own environment and views, so that nothing which a user's code kept can reach the next."""
        self.clock, self._next_change = _UserClock(self.world.record), None
        assert isinstance(self.world.dispatch, _UserDispatch)
        self.world.dispatch.views = {name: copy(view) for name, view in self._policy_views.items()}
        try:
            super().replicate(seed_key, replication, is_harmed)
        except CodeError as error:
            where = f"in replication {replication}, at time {self.world.record.now:.6g} {self.world.model.time_unit}"
            problem = error.problems[0]
            raise CodeError(replace(problem, cause=f"{where}, {problem.cause}")) from error.__cause__
        finally:
            while self._running:
                self._running.pop().is_over = True

    def _begin_processes(self) -> None:
        super()._begin_processes()
        self._note_change()
        if self.world.unrepaired.is_kept and self._code.processes:
            self.clock.begin(self._start_at_time_zero())

    def _start_at_time_zero(self) -> Process:
        yield self.clock.also_at(ORDINARY_EVENTS - 1, 0.0)
        for name, function in self._code.processes.items():
            self._running.append(view := copy(self._process_views[name]))
            try:
                process = function(self.clock, view)
            except Exception as error:
                raise CodeError.of(f"your process {quoted(name)}", error) from error
            if not isinstance(process, Generator | simpy.Process):
                fix = "A process yields events, as in: yield env.timeout(5)"
                raise CodeError(Problem(f"your process {quoted(name)} is not a generator", fix))
            if isinstance(process, Generator):
                self.clock.process(process)
        self.clock.collect()

    def _settle_instant(self) -> None:
        world = self.world
        for _ in range(MOST_ROUNDS):
            super()._settle_instant()
            if not self._code.processes or world.is_lost or world.record.fault:
                return
            if not self._note_change() or self._next_change is None:
                return
            event, self._next_change = self._next_change, None
            event.succeed()
        world.record.fault = ENDLESS_INSTANT

    def _changed(self) -> simpy.Event:
        self._next_change = self._next_change or self.clock.event()
        return self._next_change

    def _note_change(self) -> bool:
        """Whether any element was damaged, returned, stopped or started since this was last called."""
        changes, shares = self.world.damage.changes, self.world.system.share
        if (changes, shares) == self._seen:
            return False
        self._seen = (changes, shares.copy())
        return True


def make_engine(model: Model, points: int) -> Engine:
    return UserEngine(model, points) if model.code else Engine(model, points)
