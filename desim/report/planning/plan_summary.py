"""A work plan in words."""

import math

from desim.model.clock_times import clock_time
from desim.model.model import CONNECTIVITY, LOGIC
from desim.model.work_plan import BY_LOOKAHEAD, NEXT_FREE_CREW, RESTORE_NAME, THIS_CREW
from desim.report import formatting
from desim.report.formatting import TextTable
from desim.report.planning import descriptions
from desim.results.recovery import Estimate
from desim.studies.planning.goals import sign_of
from desim.studies.planning.study import Row, estimate_in
from desim.studies.planning.work_plan.job_table import gain_column
from desim.studies.planning.work_plan.plan import Plan
from desim.text import counted, joined

Table = TextTable

_HOW_TO_HAND_OUT = {
    THIS_CREW: "Give each crew its list, to be done in order.",
    NEXT_FREE_CREW: "Work down the list: each crew that comes free takes the first job that is ready. In the "
    "search's runs, that did better than a fixed list for each crew.",
    BY_LOOKAHEAD: "No fixed plan was found that does as well as choosing anew with lookahead whenever a crew comes "
    "free. The sheet shows what lookahead does if jobs take their average time: hand out its first jobs, and plan "
    "again as they end.",
}


def answer(plan: Plan) -> list[str]:
    model, rows = plan.scenario.model, plan.rows["jobs"]
    repairs = {row["element"] for row in rows if row["step"] == RESTORE_NAME and row["end"] < math.inf}
    crews, last = len({row["crew"] for row in rows}), max(row["end"] for row in rows)
    value = descriptions.value(plan, plan.metric, Estimate(plan.value, plan.low, plan.high))
    ending = f", the last by {clock_time(model, last)} if each takes its average time" if last < math.inf else ""
    sentences = [
        f"The plan has {counted(len(repairs), 'repair')} for {counted(crews, 'crew')}{ending}. "
        f"With it, {descriptions.noun(plan.metric)} is {value}.",
        _HOW_TO_HAND_OUT[plan.assigned] + _cost_of_binding(plan),
        _savings(plan),
    ]
    if plan.left_undone:
        names = [model.elements.labels[element] for element in plan.left_undone]
        shown = joined(names) if len(names) <= 5 else f"{', '.join(names[:5])} and {len(names) - 5:,} more"
        sentences.append(f"It never brings back {shown}, for lack of a repair rule, a crew, a spare or access.")
    return sentences


def _cost_of_binding(plan: Plan) -> str:
    if not plan.binding_loss or not plan.binding_loss.low > 0:
        return ""
    change = descriptions.change(plan, plan.metric, _as_change(plan, plan.binding_loss, -1))
    return f" Holding each crew to its rows would change {descriptions.noun(plan.metric)} by {change}."


def _as_change(plan: Plan, saving: Estimate, direction: int = 1) -> Estimate:
    """A saving is positive where the plan does better; a change has the metric's own sign."""
    if sign_of(plan.metric) * direction > 0:
        return saving
    return Estimate(-saving.value, -saving.high, -saving.low)


def _savings(plan: Plan) -> str:
    rows = [row for row in plan.rows["policies"] if not row["policy"] == plan.assigned == BY_LOOKAHEAD]
    known = sorted((row for row in rows if not math.isnan(row["saving"])), key=lambda row: row["saving"])
    if not known:
        return "It cannot be compared with the policies by this figure, which has no estimate."
    rival, saving = known[0]["policy"], estimate_in(known[0], "saving")
    which = f"{rival}, the best {'other ' * (plan.assigned == BY_LOOKAHEAD)}policy"
    change = descriptions.change(plan, plan.metric, _as_change(plan, saving))
    if saving.low > 0:
        hours = _customer_hours(plan, saving)
        return (
            f"It does better than {which}: the difference is {change}."
            + f" That saves {hours} customer-hours." * bool(hours)
        )
    if saving.high < 0:
        return f"It does worse than {which}: the difference is {change}. Use that policy, or raise --effort."
    if saving.low == saving.high:
        return f"It does exactly as well as {which}."
    return f"The runs cannot tell it from {which}: the difference is {change}."


def _customer_hours(plan: Plan, saving: Estimate) -> str:
    """Empty unless the system level is just the share of customers who are served."""
    model = plan.scenario.model
    if plan.metric != "performance" or len(model.services) != 1 or not model.customers or model.warmup:
        return ""
    service, customers = model.services[0], model.customers[0]
    demands = [service.network.demand[node] for node in customers.consumers]
    is_by_customer = bool(customers.attribute) and demands == customers.counts
    if service.kind != CONNECTIVITY or not is_by_customer or not all(each.services for each in model.mission.phases):
        return ""
    hours = formatting.number(saving.value * sum(demands) * model.horizon * 24 / model.day)
    return "about " * (saving.low < saving.high) + hours


def policies(plan: Plan) -> Table:
    rows = [["The plan", descriptions.value(plan, plan.metric, Estimate(plan.value, plan.low, plan.high)), ""]]
    for row in plan.rows["policies"]:
        change = descriptions.change(plan, plan.metric, _as_change(plan, estimate_in(row, "saving")))
        is_the_plan = row["policy"] == plan.assigned
        value = descriptions.value(plan, plan.metric, estimate_in(row))
        rows.append([row["policy"], value, "none" if is_the_plan else change])
    headers = ["Dispatch", formatting.metric_name(plan.metric), "The plan's difference from it"]
    if any(saved := [_customer_hours(plan, estimate_in(row, "saving")) for row in plan.rows["policies"]]):
        return [*headers, "Customer-hours saved"], [
            [*row, hours] for row, hours in zip(rows, ["", *saved], strict=True)
        ]
    return headers, rows


def brings_back(plan: Plan, row: Row) -> str:
    model, parts = plan.scenario.model, []
    by_customer = {each.service: each for each in model.customers}
    for number, service in enumerate(model.services):
        if (amount := row[gain_column(service.name)]) > 0:
            unit = plan.scenario.units.demand.get(service.name, "")
            if number in by_customer and (by_customer[number].attribute or not unit):
                unit = "customer" if amount == 1 else "customers"
            size = formatting.number(amount, 6) + f" {unit}" * (unit not in ("", service.name))
            parts.append(service.name if service.kind == LOGIC else f"{service.name}: {size}")
    return "; ".join(parts)


def job_cells(plan: Plan, row: Row) -> list[str]:
    return [row["label"], row["step"], row["sets_out"], row["done"], brings_back(plan, row)]


JOB_HEADERS = ["Where", "Job", "Sets out", "Done", "Brings back"]


def first_jobs(plan: Plan) -> Table:
    rows = sorted(plan.rows["jobs"], key=lambda row: row["start"])
    return ["Crew", *JOB_HEADERS], [[row["crew"], *job_cells(plan, row)] for row in rows]
