"""The report of `desim run`: the answer first, then the evidence, and last what reproduces it."""

from collections.abc import Sequence
from pathlib import Path

from desim.errors import Problem
from desim.report import formatting
from desim.report.commands import UNSAVED, repeat_command, trace_command
from desim.report.folder import check_folder
from desim.report.network_map import Layout, layout_of
from desim.report.page import Page
from desim.report.run import customers, damage, geojson, mission, race, summary
from desim.report.run.assumptions import assumptions, scenario_text
from desim.report.run.customer_summary import accounts
from desim.report.run.readings import damage_per_run, shown
from desim.report.run.timeline import footprint_map, timeline
from desim.report.run.timeline_spans import replay, story_text
from desim.results.result import TABLES, Result
from desim.studies.planning.names import design_name
from desim.text import MISSING, counted
from desim.version import VERSION

FIGURES = (
    *("survivability", "level", "services", "restoration", "unrepaired", "recovery", "stages", "map", "field"),
    *("losses", "typical_run", "bad_run", "footprints", "race", *customers.FIGURES),
)
_SECTIONS = (
    *(mission.survival, race.struggles, mission.causes, race.race, mission.service),
    *(damage.counts, damage.recovery, damage.crews, damage.reserves),
)
_MOST_REPLAYED_DAMAGE = 20_000  # Replaying more would take longer than all the rest of the report.
_MOST_SKIPPED_SHOWN = 50
_MOST_WARNINGS_ON_TOP = 4


def check_report_folder(folder: Path) -> None:
    """Refuse now, before a long simulation, a folder that `write_report` would refuse after it."""
    names = ["result.json", *(f"{name}.csv" for name in TABLES), *(f"{name}.png" for name in FIGURES)]
    check_folder(folder, "run", [*names, *(f"{name}.geojson" for name in geojson.NAMES)])


def report_page(result: Result, doubted: Sequence[Problem], resume_command: str = "") -> Page:
    scenario, model = result.scenario, result.scenario.model
    status = "" if result.status == "complete" else f" ({result.status})"
    horizon = formatting.stated_duration(model.horizon, model.time_unit)
    runs = f"{counted(result.replications, 'simulated run')} of {horizon}"
    changes = f", with {design_name(scenario, scenario.settings)}" if scenario.settings else ""
    brackets = " Ranges in brackets are 95% intervals." * (not result.is_certain)
    page = Page(scenario.name + status, f"{runs}{changes}.{brackets}", command="run")
    for caution in summary.cautions(result):
        page.warning(caution)
    if result.status == "partial" and resume_command:
        page.text("To go on from where it stopped:")
        page.code(resume_command)
    if model.customers:
        page.lead(*summary.customers_first(result), " ".join(summary.on_the_mission(result)))
    else:
        page.lead(*summary.answer(result))
        _tiles(page, result)
    problems = list(dict.fromkeys([*scenario.warnings, *doubted, *result.run_warnings]))
    for problem in problems[:_MOST_WARNINGS_ON_TOP]:
        page.warning(f"Check the scenario: {problem}")
    if len(problems) > _MOST_WARNINGS_ON_TOP:
        page.warning(f"There are {len(problems):,} such warnings in all. They are listed under Assumptions.")
    if scenario.description:
        page.text(scenario.description)
    layout = layout_of(model, scenario.catalog)
    customers.sections(page, accounts(result), layout)
    page.section("Will the mission survive?")
    if model.customers:
        _tiles(page, result)
        for paragraph in summary.reasons(result):
            page.text(paragraph)
    for section in _SECTIONS:
        section(page, result)
    damage.places(page, result, layout)
    damage.money(page, result)
    _examples(page, result, layout)
    _skipped(page, result)
    _all_metrics(page, result)
    _assumptions(page, result, problems)
    _reproduction(page, result)
    for name in TABLES:
        if any((table := result.columns_of(name)).values()):
            page.data(name, table)
    page.json("result", result.to_dict())
    for name, collection in geojson.collections(result).items():
        page.json(name, collection, ".geojson")
    return page


def _tiles(page: Page, result: Result) -> None:
    tiles = []
    for metric in ["mission_success", *summary.key_metrics(result)[:3]]:
        value, low, high = result.estimates[metric][:3]
        show = formatting.metric_formatter(metric, result.scenario.units, low, high)
        ends = formatting.interval(low, high, show) if low != high else ""
        tiles.append((formatting.metric_name(metric), show(value), ends and f"({ends})"))
    page.tiles(tiles)


def _examples(page: Page, result: Result, layout: Layout) -> None:
    model, damaged = result.scenario.model, damage_per_run(result)
    if not damaged:
        return
    typical, bad = result.tally.examples()
    examples = {
        typical: ("typical_run", "A typical run" if result.replications > 1 and not result.is_certain else "The run")
    }
    examples.setdefault(bad, ("bad_run", "A bad run"))
    page.section("What does a run look like?")
    if len(examples) > 1:
        page.text(
            "Runs are ranked by failure, and then by time in outage. The typical one is in the middle. The bad one is "
            "worse than about 19 in 20, or is the very worst where trouble is rarer than that."
        )
    if damaged + result.estimates["impacts"].value > _MOST_REPLAYED_DAMAGE:
        page.text("There are too many events to draw. To list them:")
        page.code("\n".join(trace_command(result, replication) for replication in examples))
        return
    stories = replay(model, result.seed, list(examples))
    for story, (name, title) in zip(stories, examples.values(), strict=True):
        page.subsection(f"{title} (replication {story.replication})")
        page.text(story_text(model, story))
        if story.spans or story.impacts:
            figure, omitted = timeline(model, story)
            page.figure(
                name, figure, f"From the top: the system, the elements affected, and the crews. {omitted}".strip()
            )
        if story is stories[-1] and story.footprints:
            figure, omitted = footprint_map(model, layout, story)
            page.figure("footprints", figure, f"Where the impacts of this run fell. {omitted}".strip())
        page.code(trace_command(result, story.replication))


def _skipped(page: Page, result: Result) -> None:
    if not result.skipped:
        return
    page.section("Runs that could not be finished")
    for skipped in result.skipped[:_MOST_SKIPPED_SHOWN]:
        page.text(skipped.cause)
        page.code(trace_command(result, skipped.replication))
    if len(result.skipped) > _MOST_SKIPPED_SHOWN:
        page.text(f"All {len(result.skipped):,} are listed in result.json.")


def _all_metrics(page: Page, result: Result) -> None:
    page.section("All figures")
    page.text(
        "Totals are means for one run. The last column is the name that desim's flags and files use. "
        "Beside this page, report.xlsx, the CSV files and result.json hold every table at full precision."
    )
    rows = [
        [formatting.metric_name(name), shown(result, name), name]
        for name in result.estimates
        if shown(result, name) != MISSING and _is_of_interest(result, name)
    ]
    page.table(None, ["Figure", "Estimate", "Metric"], rows)


def _is_of_interest(result: Result, metric: str) -> bool:
    """Whether the scenario uses what the metric measures."""
    model = result.scenario.model
    return {
        "impacts": bool(model.hazards),
        "damaged_primary": bool(model.hazards or model.initial),
        "damaged_secondary": bool(model.cascades),
        "damaged_wear": bool(model.wear),
        "outcome.lost": model.mission.lost_when >= 0,
        **dict.fromkeys(("loss_direct", "loss_indirect"), summary.has_losses(result)),
        "cost_total": summary.has_costs(result),
    }.get(metric, True)


def _assumptions(page: Page, result: Result, problems: list[Problem]) -> None:
    page.section("Assumptions")
    page.text(
        "A run, or replication, plays the scenario once with its own luck. The intervals show only the doubt that "
        "comes from a limited number of runs. They do not allow for inputs that are wrong, so check these:"
    )
    page.bullets(assumptions(result.scenario))
    if result.scenario.notes:
        page.subsection("How the files were read")
        page.bullets(result.scenario.notes)
    if len(problems) > _MOST_WARNINGS_ON_TOP:
        page.subsection("Warnings")
        page.bullets(problems)


def _reproduction(page: Page, result: Result) -> None:
    page.section("To reproduce this")
    page.text(
        f"Made by desim {VERSION} with seed {result.seed} and the {result.engine} engine. The same numbers come from:"
    )
    page.code(repeat_command(result))
    page.bullets(result.notes)
    if text := scenario_text(result.scenario):
        file = result.scenario.document.file
        page.text(f"The scenario, {file}:" if file else f"The scenario, to be saved as {UNSAVED}:")
        page.code(text)
    else:
        page.text("The scenario is too long to print here.")
