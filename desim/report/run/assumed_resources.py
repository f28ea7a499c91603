"""Crews and spares as desim understood them, in words."""

import math

from desim.model import model as m
from desim.model import resources
from desim.model.clock_times import clock_time
from desim.report import formatting
from desim.report.run.stated_values import is_finite, time_text
from desim.scenario.dates import WEEKDAYS
from desim.text import counted, joined

_POLICIES = {
    resources.FIFO: "the job that has waited longest",
    resources.PRIORITY: "the job of highest priority",
    resources.SHORTEST: "the shortest job",
    resources.NEAREST: "the nearest job",
    resources.SERVICE_GAIN: "the job that regains most service for its time",
    resources.LOOKAHEAD: "the next job in the order that it expects to lose least service",
}


def _planned_jobs(model: m.Model, pool: resources.Pool) -> int:
    plan, count = model.work_plan, 0
    for element, step, crews in list(zip(plan.elements, plan.steps, plan.crews, strict=True))[plan.at_work :]:
        tasks = [model.steps[step]] if step >= 0 else [tasks[element] for tasks in model.repairs]
        able = crews or [each for task in tasks for way in task.staffings for each in model.teams[way.team].members]
        count += any(model.pools[number] is pool for number, _ in able)
    return count


def pool_text(model: m.Model, pool: resources.Pool) -> str:
    unit = model.time_unit

    def clock(time: float) -> str:
        return "{:02}:{:02}".format(*divmod(round(time / model.day * 1440) % 1440, 60))

    text = f"The pool “{pool.name}” has {counted(pool.count, 'crew')}"
    if pool.has_shift(model.day):
        text += f", on duty from {clock(pool.shift_start)} to {clock(pool.shift_start + pool.shift_length)}"
        if pool.shift_days != resources.EVERY_DAY:
            text += f" on {joined([day.title() for at, day in enumerate(WEEKDAYS) if pool.shift_days >> at & 1], 7)}"
        text += f" (a run starts at {clock_time(model, 0.0) if model.start_date else clock(model.start_time)})"
    if pool.called_by >= 0:
        delay = time_text(model, [pool.arrival]) or "at once"
        text += f", arriving {delay} after “{model.hazards[pool.called_by].name}” first strikes"
    elif pool.available_from > 0:
        text += f", arriving at {time_text(model, [pool.arrival])}"
    if pool.available_until < math.inf:
        text += f", leaving at {formatting.stated_duration(pool.available_until, unit)}"
    if pool.speed > 0:
        text += f", traveling in straight lines at {_speed(model, pool.speed)}"
    if pool.count < math.inf:
        choice = "the job that Python code picks" if pool.name in model.code.policies else _POLICIES[pool.policy]
        if planned := _planned_jobs(model, pool):
            choice = f"its next job in a work plan, which lists {counted(planned, 'job')} for it; or else {choice}"
        text += f". A free crew takes {choice}"
    text += "." + " Damage control can pull a crew off a repair." * pool.preempts
    if pool.has_shift(model.day):
        passes = "may pass to another of its pools that is on duty" if pool.hands_over else "waits for the same crew"
        text += f" At the end of a shift, an unfinished job {passes}."
    return text + " It is paid only while there is work left that it may do." * pool.is_paid_while_needed


def _speed(model: m.Model, speed: float) -> str:
    return f"{formatting.number(speed * 3600 / formatting.SECONDS[model.time_unit])} km/h"


def spare_text(model: m.Model, spare: resources.Spare) -> str:
    delivery = f"a new one takes {time_text(model, [spare.lead_time]) or 'no time'}"
    more = (
        delivery
        if is_finite([spare.lead_time])
        else "no more can be ordered"
        if spare.deliveries
        else "no more can be had"
    )
    places = [f" at {model.elements.labels[at]}" if at != resources.NO_DEPOT else "" for at in spare.depots]
    stocks = joined([f"{count:,}{place}" for count, place in zip(spare.stocks, places, strict=True)], 12)
    text = f"The stock of the spare “{spare.name}” is {stocks}, and {more}."
    if spare.speed > 0:
        text += f" One comes from the nearest depot that has one, in a straight line at {_speed(model, spare.speed)}."
    if deliveries := [
        f"{count:,}{places[depot]} after {formatting.stated_duration(time, model.time_unit)}"
        for time, count, depot in sorted(spare.deliveries)
    ]:
        text += f" More are delivered: {joined(deliveries, 6)}."
    first = "highest priority, and then the crews' policy," if spare.goes_by_need else "oldest request"
    text += f" When it is scarce, the {first} decides."
    return text + " Once fitted, it is used up." * spare.is_used_up
