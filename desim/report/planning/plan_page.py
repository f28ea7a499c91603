"""The report of `desim plan`."""

import math

from matplotlib.figure import Figure

from desim.model.clock_times import clock_time
from desim.model.model import Model
from desim.model.work_plan import RESTORE_NAME, THIS_CREW
from desim.report import formatting, style
from desim.report.clock_axis import clock_axis
from desim.report.page import Page
from desim.report.planning import plan_summary
from desim.report.planning.frame import close_page, open_page
from desim.studies.planning.study import Row, table_of
from desim.studies.planning.work_plan.plan import Plan

_MOST_CREWS_DRAWN = 60
_LETTERS_ACROSS = 135  # Of the chart, in the font of its bars.


def plan_page(plan: Plan, command: str = "") -> Page:
    page = open_page(plan, "plan", "Who goes where?", plan_summary.answer(plan))
    page.data("jobs", table_of(plan.rows["jobs"]))  # The workbook's first sheet is the one that is read back.
    model, by_crew = plan.scenario.model, dict[str, list[Row]]()
    for row in sorted(plan.rows["jobs"], key=lambda row: (*_place_of(model, row["crew"]), row["start"])):
        by_crew.setdefault(row["crew"], []).append(row)
    sheet = [[crew, *plan_summary.job_cells(plan, row)] for crew, rows in by_crew.items() for row in rows]
    headers = ["Crew", *plan_summary.JOB_HEADERS]
    page.data("handout", {header: [row[column] for row in sheet] for column, header in enumerate(headers)})
    page.section("The work plan")
    caption = "Jobs take their average time. A bar runs from setting out to finishing, with any hours off duty."
    if len(by_crew) > _MOST_CREWS_DRAWN:
        caption += f" It shows the first {_MOST_CREWS_DRAWN} of {len(by_crew):,} crews."
    page.figure("chart", _chart(model, dict(list(by_crew.items())[:_MOST_CREWS_DRAWN])), caption)
    _restoration(page, plan)
    page.section("What it saves")
    page.table(None, *plan_summary.policies(plan))
    page.section("Each crew's jobs")
    if plan.assigned != THIS_CREW:
        page.text(
            "Which crew takes which job will change as the real times differ. To hold a crew to a job, write "
            f"“{THIS_CREW}” in the column “assigned” of the plan's file."
        )
    page.text(
        "“Brings back” is the service that a job adds to the jobs that end before it, once backups have run out. To "
        "simulate this plan, or your own changes to it, set each pool's “plan” to plan-jobs.csv or plan.xlsx. "
        "The sheet “handout” is only for printing: changes to it have no effect."
    )
    for crew, rows in by_crew.items():
        page.subsection(crew)
        page.table(None, plan_summary.JOB_HEADERS, [plan_summary.job_cells(plan, row) for row in rows])
    method = [
        "The search began with the order that lookahead gives, and simulated changes to it. It does not prove that no "
        "better plan exists.",
        "Nothing in this scenario is left to chance, so its figures are exact."
        if plan.result.is_certain
        else f"The figures come from {plan.result.replications:,} fresh runs, which the search had not seen.",
    ]
    return close_page(page, plan, method, command, "The plan takes the place of the policies that are named here.")


def _place_of(model: Model, crew: str) -> tuple[int, int]:
    pool, _, number = crew.rpartition("#")
    return [each.name for each in model.pools].index(pool), int(number)


def _restoration(page: Page, plan: Plan) -> None:
    model = plan.scenario.model

    def when(time: float | None) -> str:
        if time is None or math.isnan(time):
            return "not by the end"
        return clock_time(model, time) if time > 0 else "never below it"

    def times(row: Row) -> list[str]:
        return [when(row["restored_p50"]), when(row["restored_p90"])][: len(headers)]

    headers = ["Back by"] if plan.result.is_certain else ["Even odds by", "9 times in 10 by"]
    page.section("When service is back")
    page.text("Times are counted in steps of up to 1% of the time since the start, so take the minutes as rough.")
    if any(row["restored_p50"] == 0 for name in ("services", "customers") for row in plan.rows[name]):
        page.text("“Never below it” means that the stated share keeps its service, though some customers may be out.")
    required = {service.name: service.required for service in model.services}
    rows = []
    for row in plan.rows["services"]:
        share = row["customers_back"]
        level = f"{formatting.stated_share(required[row['service']])} of the service, as required"
        rows.append([row["service"], level if math.isnan(share) else f"{share:.0%} of customers", *times(row)])
    page.table(None, ["Service", "What is back", *headers], rows)
    groupings: dict[tuple[str, str], list[Row]] = {}
    for row in plan.rows["customers"]:
        groupings.setdefault((row["service"], row["by"]), []).append(row)
    for (service, by), groups in groupings.items():
        page.subsection(f"{service}, by {by}")
        page.text(f"A group is back once {formatting.stated_share(required[service])} of it is back for good.")
        page.table(None, [by, "Customers", *headers], [[row["group"], row["customers"], *times(row)] for row in groups])


def _chart(model: Model, by_crew: dict[str, list[Row]]) -> Figure:
    figure, axes = style.new_figure(1.3 + 0.3 * len(by_crew))
    every = [row for rows in by_crew.values() for row in rows]
    end = max(row["end"] if row["end"] < math.inf else row["start"] for row in every) or model.day / 24
    steps, named = list(dict.fromkeys([RESTORE_NAME, *(row["step"] for row in every)])), set()
    for place, rows in enumerate(by_crew.values()):
        for row in rows:
            is_idle = row["step"] == RESTORE_NAME and row["gain"] <= 0
            kind = "restore, with nothing back yet" if is_idle else row["step"]
            color = style.GRAY if is_idle else style.color(steps.index(row["step"]))
            start, length = row["start"], min(row["end"], end) - row["start"]
            label = None if kind in named else kind
            axes.barh(place, length, 0.76, start, color=color, edgecolor="white", linewidth=0.8, label=label)
            named.add(kind)
            if name := next((each for each in (row["label"], row["element"]) if _fits(each, length / end)), ""):
                ink = "white" if row["step"] == RESTORE_NAME else "black"
                axes.text(start + length / 2, place, name, ha="center", va="center", fontsize=6.5, color=ink)
    axes.set_yticks(range(len(by_crew)), [style.shortened(crew) for crew in by_crew])
    axes.set_ylim(len(by_crew) - 0.5, -0.5)
    clock_axis(axes, model, end)
    axes.grid(False, axis="y")
    style.legend(axes)
    return figure


def _fits(text: str, share: float) -> bool:
    return len(text) + 1 <= share * _LETTERS_ACROSS
