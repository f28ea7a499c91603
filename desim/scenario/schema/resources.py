"""Repair and damage control, and the crews, spares and reserves that they take."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from desim.scenario import fields as f
from desim.scenario.schema.section import Section, key


class Work(Section):
    crew: f.TeamsEach | None = key(
        "Done by", "A pool, or several with the preferred one first. With none, work starts at once.", None
    )
    travel: f.DurationEach | None = key(
        "Travel time", "It replaces travel that is worked out from a pool's speed.", None
    )
    needs: f.Expression | None = key(
        "Only while", "A condition, such as the id of a road. The work goes on only while it holds.", None
    )
    success: f.ShareEach | None = key(
        "Chance of success", "If the finished work takes no effect, the job queues again. By default 100%.", None
    )


class Step(Work):
    """Work that queues for a crew, such as assessing damage or clearing trees."""

    name: f.Text | None = key("Name", "What reports and plans call this step.", None)
    time: f.DurationEach | None = key("Work time", "How long the step takes.", None)


def _as_step(raw: Any) -> Any:
    is_duration = raw is not None and (not isinstance(raw, dict) or "dist" in raw)
    return {"time": raw} if is_duration else raw


DurationOrStep = Annotated[Step | None, BeforeValidator(_as_step, json_schema_input_type=Step | f.DurationEach)]


class Response(Work):
    detect: f.DurationEach | None = key("Time to detect", "From the damage until it is known.", None)
    detected: f.ShareEach | None = key(
        "Chance of detection", "What is missed is never worked on. By default 100%.", None
    )


class Control(Response):
    """Damage control: the work that ends a cascade on one element."""

    time: f.DurationEach | None = key("Work time", "How long it takes to end the cascade on one element.", None)


class Shift(Section):
    """Daily working hours."""

    start: f.TimeOfDay = key("From", "A time of day, such as 06:00.")
    end: f.TimeOfDay = key("Until", "A time of day, such as 22:00.")
    days: f.Weekdays | None = key(
        "Days", "The weekdays on which it starts, such as mon-fri. The scenario's start needs a date.", None
    )
    handover: f.Flag | None = key(
        "Hand over", "Whether another of a job's pools may take it over when the shift ends. By default true.", None
    )


class Pool(Section):
    """Crews of one kind."""

    count: f.CrewCount = key("How many", "A number of crews, or unlimited.")
    policy: Annotated[str, f.one_of("fifo", "priority", "shortest", "nearest", "service_gain", "lookahead")] = key(
        "Order of work",
        "By default fifo, which is first come, first served. lookahead usually restores service soonest.",
        "fifo",
    )
    plan: f.Text | None = key(
        "Work plan", "A CSV or Excel file of jobs in order. All else follows the order of work.", None
    )
    preempt: f.Flag = key("May be called away", "Whether damage control may pull a crew off a repair.", False)
    base: f.NodeId | None = key("Base", "The node where crews start.", None)
    speed: f.Speed | None = key("Speed", "For travel in a straight line, such as 40 km/h. It needs a base.", None)
    shift: Shift | None = key("Shift", "Daily working hours. By default all day.", None)
    available_from: f.Availability | None = key(
        "Arrives at", "The time from which the pool can work, such as 36 h.", None
    )
    available_until: f.Duration | None = key("Leaves at", "The time at which the pool leaves.", None)
    needs: f.Expression | None = key("Only while", "A condition. The pool works only while it holds.", None)
    cost: f.Amount = key("Cost of a crew", "Paid once. By default 1.", 1.0)
    cost_rate: f.MoneyRate = key("Pay of a crew", "For its time on duty, such as 300 per h.", 0.0)
    paid: Annotated[str, f.one_of("on_duty", "while_needed")] = key(
        "Paid", "With while_needed, pay stops once the pool has no work left.", "on_duty"
    )


class Delivery(Section):
    """Spares that come in any case."""

    at: f.Moment = key("At", "A time, or a date and time.")
    count: f.Whole = key("How many", "By default 1.", 1)
    to: f.NodeId | None = key("To", "The depot, if there are several.", None)


class Spare(Section):
    """A stock of parts."""

    stock: f.Stock = key("In stock", "How many are on the shelf at the start.", 0)
    speed: f.Speed | None = key("Speed", "Of the straight journey from a depot.", None)
    deliveries: list[Delivery] = key("Delivery", "Spares that come in any case.", [])
    order: Annotated[str, f.one_of("request", "need")] | None = key(
        "Who gets one first", "When they are scarce: by need, or in the order of request.", None
    )
    lead_time: f.RandomDuration | None = key(
        "Lead time", "Each request orders one more, which comes after this time. By default none is ordered.", None
    )
    cost: f.Amount = key("Cost of one", "For each that is stocked, ordered or delivered.", 0.0)


class Reserve(Section):
    """Mobile units that stand in for a damaged element, or for what it needs, and are used again."""

    count: f.CrewCount = key("How many", "A number of units, or unlimited.")
    elements: f.Selector | None = key("Stands in at", "By default anywhere.", None)
    covers: Annotated[str, f.one_of("damage", "needs")] = key(
        "Covers", "With damage, a unit replaces a damaged element. With needs, it supplies what one needs.", "damage"
    )
    deploy: DurationOrStep = key("Deploying", "Until a unit runs.", None)
    endurance: f.DurationEach | None = key(
        "Endurance", "How long a unit runs after each deployment or refill. By default without limit.", None
    )
    refill: DurationOrStep = key("Refilling", "It begins when the unit has stopped.", None)
    cost: f.Amount = key("Cost of one", "For each unit.", 0.0)


class RepairRule(Response):
    """How damaged elements come back. The first rule that matches applies."""

    elements: f.Selector | None = key("Covers", "By default all elements.", None)
    state: f.States | None = key("State", "The state of damage that it covers. By default any.", None)
    spare: f.SpareEach | None = key("Spare", "The spare that each repair takes.", None)
    before: list[Step] = key("Step before", "Work that is done in order before the repair.", [])
    restore: f.DurationEach | None = key("Repair time", "The work on site, such as 4 h.", None)
    transfer: f.DurationEach | None = key(
        "Time to pass word", "From the end of the work until it is known that the element is ready.", None
    )
    transfer_needs: f.Expression | None = key(
        "Word passes only while", "A condition, such as the id of a radio link.", None
    )
    switch_on: f.DurationEach | None = key(
        "Time to switch on", "It needs no crew. The element is back when it ends.", None
    )
    renews: Annotated[str, f.one_of("all", "cause")] | None = key(
        "Renews", "Which lives start anew: all, or by default the cause of the failure.", None
    )
