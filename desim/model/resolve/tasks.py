"""Repair rules, damage controls and steps, as they apply to each element."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from desim.model.geometry import Geometry
from desim.model.laws import INSTANT, law_of
from desim.model.model import ALWAYS
from desim.model.resolve.places import COORDINATES_FIX
from desim.model.resolve.source import Source, sound
from desim.model.resolve.wiring import Wirer
from desim.model.resources import CONTROLLING, PREPARING, RESTORING, TRANSFERRING, Staffing, Task, Team
from desim.scenario import schema
from desim.scenario.conditions import Condition
from desim.scenario.context import PerElement, value_at
from desim.scenario.document import KeyPath
from desim.scenario.families import ZERO
from desim.scenario.mistakes import Mistake
from desim.scenario.resource_values import Members
from desim.text import quoted

NO_TASK = Task("", False, INSTANT, -1, [], ALWAYS, False, INSTANT, INSTANT, INSTANT, INSTANT)
_MOST_STAFFINGS = 60  # Each is a bit in one machine word.


class TaskMaker:
    def __init__(self, source: Source, wirer: Wirer, geometry: Geometry) -> None:
        self._source, self._wirer, self._geometry = source, wirer, geometry
        self._pools = list(source.draft.crews.items())
        self._team_numbers: dict[tuple[Members, int], int] = {}
        self._made: dict[tuple[object, ...], Task] = {}
        self.teams: list[Team] = []
        self.steps: list[Task] = []
        self.wiring = wirer.wiring

    def controls(self, cascade: str, section: schema.Control | None, members: list[int]) -> list[Task]:
        tasks = [NO_TASK] * self._source.size
        if section:
            self._fill(tasks, cascade, section, members, ("cascades", cascade, "control"))
        return tasks

    def repairs(self, damageable: list[set[int]]) -> list[list[Task]]:
        """By state. Only what can be damaged gets a task, so that only it needs the attributes that a rule names."""
        by_state, used = [], set()
        for state, uncovered in enumerate(damageable):
            by_state.append([NO_TASK] * self._source.size)
            for name, section in sound(self._source.draft.repair):
                if uncovered and (section.state is None or state in section.state):
                    members = uncovered.intersection(section.elements.elements) if section.elements else uncovered
                    self._fill(by_state[state], name, section, sorted(members), ("repair", name))
                    used |= {name} if members else set()
                    uncovered = uncovered - members
        for name, _ in sound(self._source.draft.repair):
            if name not in used and any(damageable) and not self._source.draft.processes:
                fix = "Nothing that it selects can be damaged, or an earlier rule takes it all."
                self._source.findings.warn(("repair", name), "this rule never applies", fix)
        return by_state

    def add_all_repairs(self, by_state: list[list[Task]]) -> dict[tuple[int, int], str]:
        """Returns what is amiss with those that cannot be made. That is an error only if such damage happens."""
        errors, unresolved = self._source.findings.errors, {}
        for state, tasks in list(enumerate(by_state))[1:]:
            uncovered = {element for element, task in enumerate(tasks) if not task.exists}
            for name, section in sound(self._source.draft.repair):
                if section.state is None or state in section.state:
                    members = uncovered.intersection(section.elements.elements) if section.elements else uncovered
                    for member in sorted(members):
                        known = len(errors)
                        self._fill(tasks, name, section, [member], ("repair", name))
                        if len(errors) > known:
                            tasks[member], unresolved[state, member] = NO_TASK, str(errors[known])
                            del errors[known:]
                    uncovered = uncovered - members
        return unresolved

    def own_steps(
        self, owner: str, purpose: int, section: schema.Step | None, members: list[int], path: KeyPath
    ) -> list[int]:
        """By element, the step of a reserve or a wear rule, or -1. With no name, it is named for its key."""
        steps = [-1] * self._source.size
        if section:
            name, varies = section.name or str(path[-1]), self._varies(section)
            with self._source.findings.at():
                for member in members:
                    if varies or member == members[0]:
                        step = self._task(name, purpose, section, member, path, owner=owner).step
                    steps[member] = step
                self._check_places({member: self.steps[steps[member]] for member in members}, path)
        return steps

    def _fill(self, tasks: list[Task], name: str, section: schema.Work, members: list[int], path: KeyPath) -> None:
        before = list(enumerate(getattr(section, "before", [])))
        varies = any(map(self._varies, (section, *(step for _, step in before))))
        with self._source.findings.at():
            _check_step_names([step for _, step in before], (*path, "before"))
            for member in members:
                is_new = varies or member == members[0]
                tasks[member] = self._response(name, section, member, path) if is_new else tasks[members[0]]
            self._check_places({member: tasks[member] for member in members}, path)
            for position, _ in before:
                steps = {member: self.steps[tasks[member].before[position]] for member in members}
                self._check_places(steps, (*path, "before", position))

    def _varies(self, section: schema.Work) -> bool:
        values = [*(value for _, value in section), *(pool.needs for _, pool in self._pools if pool)]
        return any(value.varies for value in values if isinstance(value, PerElement)) or any(
            value.attribute for value in values if isinstance(value, Condition)
        )

    def _response(self, name: str, section: schema.Work, element: int, path: KeyPath) -> Task:
        """A repair or a control."""
        detect, transfer, switch_on = (
            law_of(value_at(getattr(section, stage, None), element, ZERO))
            for stage in ("detect", "transfer", "switch_on")
        )
        own: dict[str, Any] = {"detect": detect, "detected": value_at(getattr(section, "detected", None), element, 1.0)}
        if not isinstance(section, schema.RepairRule):
            return self._task(name, CONTROLLING, section, element, path, **own)
        own |= {"transfer": transfer, "switch_on": switch_on, "spare": value_at(section.spare, element, -1)}
        own["renews_all"] = section.renews == "all" if section.renews else self._source.format == 1
        own["before"] = [
            self._task(_step_name(step, position), PREPARING, step, element, (*path, "before", position)).step
            for position, step in enumerate(section.before)
        ]
        if section.transfer_needs:
            step = schema.Step.model_construct(time=section.transfer, needs=section.transfer_needs)
            own["transfer_step"] = self._task("transfer", TRANSFERRING, step, element, (*path, "transfer")).step
        return self._task(name, RESTORING, section, element, path, **own)

    def _task(self, name: str, purpose: int, section: schema.Work, element: int, path: KeyPath, **own: Any) -> Task:
        """Elements whose tasks would be equal share one."""
        time_key = "restore" if purpose == RESTORING else "time"
        travel, work = (law_of(value_at(getattr(section, key), element, ZERO)) for key in ("travel", time_key))
        options = tuple(dict.fromkeys(value_at(section.crew, element, ())))
        pool_needs = tuple(tuple(self._needs_of(members, element)) for members in options)
        needs, success = self._wirer.signal(section.needs, element), value_at(section.success, element, 1.0)
        settings = (tuple(value) if isinstance(value, list) else value for value in own.values())
        key = (path, travel, work, options, pool_needs, needs, success, *settings)
        if key not in self._made:
            self._check_staffing(options, (*path, "crew"))
            if success < 1.0:
                whose = f"for {quoted(self._source.catalog.ids[element])}, " if self._varies(section) else ""
                _check_retries(success, travel.mean + work.mean, whose, time_key, (*path, "success"))
            staffings = [
                Staffing(self._team(members, purpose), list(conditions))
                for members, conditions in zip(options, pool_needs, strict=True)
            ]
            own |= {"staffings": staffings, "needs": needs, "success": success, "work": work, "travel": travel}
            own |= {"step": len(self.steps)} if purpose >= PREPARING else {}
            task = replace(NO_TASK, name=name, exists=True, purpose=purpose, has_travel=bool(section.travel), **own)
            self._made[key] = task
            if task.step >= 0:
                self.steps.append(task)
        return self._made[key]

    def _needs_of(self, members: Members, element: int) -> Iterable[int]:
        sections = (self._pools[pool][1] for pool, _ in members)
        return (self._wirer.signal(section.needs, element) for section in sections if section and section.needs)

    def _team(self, members: Members, purpose: int) -> int:
        purpose = RESTORING if purpose == PREPARING else purpose
        if (members, purpose) not in self._team_numbers:
            self._team_numbers[members, purpose] = len(self.teams)
            self.teams.append(Team(list(members), purpose == CONTROLLING, purpose))
        return self._team_numbers[members, purpose]

    def _check_staffing(self, options: tuple[Members, ...], path: KeyPath) -> None:
        if len(options) > _MOST_STAFFINGS:
            raise Mistake(f"this lists more than {_MOST_STAFFINGS} pools", "Merge some of them.", path)
        lacks = [
            [
                f"{count:,} of {quoted(name)}, which has {section.count:,}"
                for name, section, count in ((*self._pools[pool], count) for pool, count in members)
                if section and section.count < count
            ]
            for members in options
        ]
        if options and all(lacks):
            self._source.findings.warn(path, f"this job can never be staffed: it takes {lacks[0][0]}", "Add crews.")

    def _check_places(self, tasks: dict[int, Task], path: KeyPath) -> None:
        located = {
            number for number, (_, pool) in enumerate(self._pools) if pool and (pool.speed or pool.policy == "nearest")
        }
        lacking = [
            member
            for member in (tasks if located else ())
            if not self._geometry.has_place(member)
            and any(pool in located for each in tasks[member].staffings for pool, _ in self.teams[each.team].members)
        ]
        if lacking and self._geometry.middle:
            cause = f"crews that travel cannot find {self._source.catalog.names(lacking)}, for lack of coordinates"
            raise Mistake(cause, COORDINATES_FIX, (*path, "crew"))


def _step_name(step: schema.Step, position: int) -> str:
    return step.name or f"step_{position + 1}"


def _check_step_names(steps: list[schema.Step], path: KeyPath) -> None:
    names: set[str] = set()
    for position, step in enumerate(steps):
        if (name := _step_name(step, position)) in names:
            fix = "Give each step its own name, so that traces and plans can tell them apart."
            raise Mistake(f"two steps are named {quoted(name)}", fix, (*path, position))
        names.add(name)


def _check_retries(success: float, mean_time: float, whose: str, time_key: str, path: KeyPath) -> None:
    if success == 0.0:
        fix = "Give a chance above 0. For work that is never done, remove it."
        raise Mistake(f"{whose}with success 0 the work would be tried again without end", fix, path)
    if mean_time == 0.0:
        fix = f"Give the {time_key} that each try takes, or remove success."
        raise Mistake(f"{whose}a failed try takes no time, so it would be repeated at once until it works", fix, path)
