"""What may stand between a design and its targets. Each obstacle comes with the model that is rid of it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from desim.model.laws import ENDLESS, INSTANT
from desim.model.model import ALWAYS, Model
from desim.model.resources import EVERY_DAY, PREPARING, TRANSFERRING, Task
from desim.studies.planning.sample import Sample
from desim.studies.planning.single_losses import single_losses, with_immune

_MOST_EXAMINED, _MOST_NAMED = 500, 3


class Change(NamedTuple):
    obstacle: str
    subjects: list[str]
    make: Callable[[], Model]


def obstacles(model: Model, base: Sample) -> Iterator[Change]:
    """`base` is a run of the model, which shows what is worth trying."""
    yield from _delays(model, base)
    yield from _failures(model)
    yield from _steps(model)
    yield from _logistics(model)
    yield from _threats(model)
    yield from _weak_points(model, base)


def _with_tasks(model: Model, change: Callable[[Task], Task], only_repairs: bool = False) -> Model:
    made: dict[int, Task] = {}  # Elements share tasks, and a model stays small only while they do.

    def changed(tasks: list[Task]) -> list[Task]:
        return [made.get(id(task)) or made.setdefault(id(task), change(task)) for task in tasks]

    model = replace(model, repairs=list(map(changed, model.repairs)))
    if only_repairs:
        return model
    cascades = [replace(each, control=changed(each.control)) for each in model.cascades]
    return replace(model, cascades=cascades, steps=changed(model.steps))


def _setting(model: Model, **fields: Any) -> Callable[[], Model]:
    """In every repair, control and step."""
    return partial(_with_tasks, model, partial(replace, **fields))


def _swapped(model: Model, field: str, at: int, **fields: Any) -> Callable[[], Model]:
    items = list(getattr(model, field))
    items[at] = replace(items[at], **fields)
    changed: dict[str, Any] = {field: items}
    return partial(replace, model, **changed)


def _delays(model: Model, base: Sample) -> Iterator[Change]:
    """Each stage between damage and return that takes any time."""
    tasks = model.tasks()

    def takes_time(stage: str) -> bool:
        return base.estimates[f"stage.{stage}"].value > 0

    def without_access_rules(task: Task) -> Task:
        staffings = [replace(each, needs=[]) for each in task.staffings]
        return task if task.purpose == TRANSFERRING else replace(task, needs=ALWAYS, staffings=staffings)

    def without_transfer(task: Task) -> Task:
        return replace(task, work=INSTANT) if task.purpose == TRANSFERRING else replace(task, transfer=INSTANT)

    if takes_time("work"):
        under_way = replace(model, initial=[replace(each, remaining=INSTANT) for each in model.initial])
        yield Change("repair_work", [], partial(_with_tasks, under_way, partial(replace, work=INSTANT), True))
    if takes_time("switch_on"):
        yield Change("switch_on", [], _setting(model, switch_on=INSTANT))
    if takes_time("transfer"):
        yield Change("transfer", [], partial(_with_tasks, model, without_transfer))
    if any(task.detect.mean for task in tasks):
        yield Change("detection", [], _setting(model, detect=INSTANT))
    if takes_time("travel") or any(task.travel.mean for task in tasks):
        yield Change("travel", [], _setting(model, has_travel=True, travel=INSTANT))
    if takes_time("spares"):
        yield Change("spares", [each.name for each in model.spares], _setting(model, spare=-1))
    if takes_time("access"):
        unblocked = replace(model, hazards=[replace(each, blocks_work=False) for each in model.hazards])
        yield Change("access", [], partial(_with_tasks, unblocked, without_access_rules))
    if names := [pool.name for pool in model.pools if pool.has_shift(model.day)]:
        nonstop = [replace(pool, shift_start=0.0, shift_length=model.day, shift_days=EVERY_DAY) for pool in model.pools]
        yield Change("shifts", names, lambda: replace(model, pools=nonstop))
    if names := [
        p.name for p in model.pools if p.called_by >= 0 or p.available_from > 0 or p.available_until < math.inf
    ]:
        ready = [replace(p, called_by=-1, available_from=-math.inf, available_until=math.inf) for p in model.pools]
        yield Change("call_out", names, lambda: replace(model, pools=ready))


def _failures(model: Model) -> Iterator[Change]:
    """What may go wrong in the response itself."""
    tasks, elements = model.tasks(), model.elements
    if any(task.detected < 1 for task in tasks):
        yield Change("missed_detection", [], _setting(model, detected=1.0))
    if any(task.success < 1 for task in tasks):
        yield Change("failed_work", [], _setting(model, success=1.0))
    if any(task.transfer_step >= 0 for task in tasks):
        unhindered = [replace(each, needs=ALWAYS) if each.purpose == TRANSFERRING else each for each in model.steps]
        yield Change("blocked_transfer", [], partial(replace, model, steps=unhindered))
    if fallible := [elements.ids[each] for each in elements.starters if elements.start_failure[each]]:
        reliable = replace(elements, start_failure=[0.0] * len(elements.ids))
        yield Change("failed_start", fallible, partial(replace, model, elements=reliable))
    if slow := [elements.ids[each] for each in elements.starters if elements.start_delay[each].mean]:
        prompt = replace(elements, start_delay=[INSTANT] * len(elements.ids))
        yield Change("start_delay", slow, partial(replace, model, elements=prompt))


def _steps(model: Model) -> Iterator[Change]:
    """Each step before a repair, by its name."""

    def without(name: str, task: Task) -> Task:
        return replace(task, before=[step for step in task.before if model.steps[step].name != name])

    for name in dict.fromkeys(step.name for step in model.steps if step.purpose == PREPARING):
        yield Change("step", [name], partial(_with_tasks, model, partial(without, name), True))


def _logistics(model: Model) -> Iterator[Change]:
    for at, reserve in enumerate(model.reserves):
        size = len(reserve.deploy)
        if reserve.count < math.inf:
            yield Change("reserve", [reserve.name], _swapped(model, "reserves", at, count=math.inf))
        deployments = set(reserve.deploy)
        at_once: dict[str, Any] = {"staffings": [], "needs": ALWAYS, "travel": INSTANT, "work": INSTANT, "success": 1.0}
        steps = [replace(each, **at_once) if each.step in deployments else each for each in model.steps]
        if any(
            each.staffings or each.work.mean or each.travel.mean for each in model.steps if each.step in deployments
        ):
            yield Change("deployment", [reserve.name], partial(replace, model, steps=steps))
        if any(reserve.endurance[each].mean < math.inf for each in reserve.members):
            yield Change("endurance", [reserve.name], _swapped(model, "reserves", at, endurance=[ENDLESS] * size))
    for at, spare in enumerate(model.spares):
        if spare.speed:
            yield Change("depots", [spare.name], _swapped(model, "spares", at, speed=0.0))


def _threats(model: Model) -> Iterator[Change]:
    """Each cascade; and each source of damage, unless it is the only one."""
    size = len(model.elements.ids)

    for at, cascade in enumerate(model.cascades):
        calm: dict[str, Any] = {"ignition": [0.0] * size} if cascade.spreads else {"members": []}
        yield Change("cascade", [cascade.name], _swapped(model, "cascades", at, **calm))
    if len(model.hazards) + len(model.wear) + bool(model.initial) > 1:
        for at, hazard in enumerate(model.hazards):
            yield Change(
                "hazard", [hazard.name], _swapped(model, "hazards", at, concealment=[1.0] * size, blocks_work=False)
            )
        for at, rule in enumerate(model.wear):
            if not rule.at_start:
                yield Change("wear", [rule.name], _swapped(model, "wear", at, life=[ENDLESS] * size))


def _weak_points(model: Model, base: Sample) -> Iterator[Change]:
    time, _, blamed = base.tally.sums["elements"]
    suspects = [element for element in np.lexsort([-time, -blamed]).tolist() if time[element] > 0][:_MOST_EXAMINED]
    fatal = [element for element, loss in single_losses(model, suspects).items() if loss.is_fatal]

    def protecting(obstacle: str, elements: list[int]) -> Change:
        return Change(obstacle, [model.elements.ids[each] for each in elements], partial(with_immune, model, elements))

    lasting = [each for each in suspects if not any(tasks[each].exists for tasks in model.repairs)]
    if lasting:
        yield protecting("no_repair", lasting)
    if 1 < len(fatal) < len(suspects):
        yield protecting("single_point_of_failure", fatal)
    for element in fatal[:_MOST_NAMED] or suspects[:_MOST_NAMED]:
        yield protecting("single_point_of_failure" if fatal else "element", [element])
