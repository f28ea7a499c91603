"""The work that expected damage brings, against the time that crews are on duty."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from desim.model.model import Model
from desim.model.resolve.workload import time_to_succeed
from desim.model.resources import RENEWING, STANDING_IN, Pool, Task
from desim.services.system_state import SystemState
from desim.studies.check.expected_damage import Damage, with_contents


class CrewLoad(NamedTuple):
    """Crew time within the horizon. Pools that can stand in for each other are counted together."""

    pools: tuple[int, ...]
    work: float
    steady_work: float
    on_duty: float


def crew_loads(model: Model, damage: list[Damage], intact: SystemState) -> list[CrewLoad]:
    """Travel by distance is left out, since it depends on the order of the jobs."""
    work: dict[frozenset[int], float] = defaultdict(float)
    steady: dict[frozenset[int], float] = defaultdict(float)
    for origin in damage:
        for task, time in _jobs(model, origin):
            for pools, crews in _crews_needed(model, task):
                work[pools] += crews * time
                if origin.steady_share and not waits_for_damage(task, intact):
                    steady[pools] += crews * time * origin.steady_share
    # The work of reserves and renewals is not worked out, so a pool that does only that must not pass for idle.
    uncounted = {pool for team in model.teams if team.purpose in (STANDING_IN, RENEWING) for pool, _ in team.members}
    idle = set(range(len(model.pools))).difference(uncounted, *work)
    return [
        CrewLoad(
            tuple(sorted(group)),
            sum(time for pools, time in work.items() if pools <= group),
            sum(time for pools, time in steady.items() if pools <= group),
            sum(_on_duty(model, model.pools[pool]) for pool in group),
        )
        for group in sorted([*work, *(frozenset([pool]) for pool in idle)], key=sorted)
    ]


def waits_for_damage(task: Task, intact: SystemState) -> bool:
    """With needs such as `damaged(feeder)`, only some of the jobs are ever meant to be done."""
    return not intact.circuit.value[task.needs]


def _jobs(model: Model, origin: Damage) -> Iterator[tuple[Task, float]]:
    """Each task, with the time that it holds its crews."""
    is_initial = origin.origin == len(model.hazards) + len(model.wear)
    known = {entry.element: entry.remaining for entry in model.initial if is_initial and entry.has_remaining}
    for state, element, count in with_contents(model, origin.hits):
        task = model.repairs[state][element]
        count *= 1.0 if is_initial else task.detected
        retries = (1 / task.success - 1) * (task.travel.mean + task.work.mean) if task.success < 1 else 0.0
        yield task, count * (task.travel.mean + known.get(element, task.work).mean + retries)
        for step in task.before if element not in known else ():
            yield model.steps[step], count * time_to_succeed(model.steps[step])
    for cascade in model.cascades:
        if cascade.spreads and not is_initial and cascade.started_by[origin.origin]:
            for (_, element), count in origin.hits.items():
                task = cascade.control[element]
                if starts := count * cascade.ignition[element] * task.detected:
                    yield task, starts * time_to_succeed(task)


def _crews_needed(model: Model, task: Task) -> list[tuple[frozenset[int], int]]:
    teams = [model.teams[staffing.team].members for staffing in task.staffings]
    if len(teams) <= 1:
        return [(frozenset([pool]), crews) for team in teams for pool, crews in team]
    pools = frozenset(pool for team in teams for pool, _ in team)
    return [(pools, min(sum(crews for _, crews in team) for team in teams))]


def _on_duty(model: Model, pool: Pool) -> float:
    """Outside help counts as if it were called at time 0, and came at its mean time."""
    start, end = max(pool.available_from, 0.0), min(pool.available_until, model.horizon)
    if start >= end:
        return 0.0

    def since_a_shift_began(time: float) -> float:
        days, rest = divmod(time + model.start_time - pool.shift_start, model.day)
        weeks, weekday = divmod(int(days) + (model.start_date - 1) % 7, 7)
        shifts = weeks * pool.shift_days.bit_count() + (pool.shift_days & ((1 << weekday) - 1)).bit_count()
        return shifts * pool.shift_length + min(rest, pool.shift_length) * ((pool.shift_days >> weekday) & 1)

    duty = since_a_shift_began(end) - since_a_shift_began(start)
    return pool.count * duty if duty > 0 or not math.isinf(pool.count) else 0.0
