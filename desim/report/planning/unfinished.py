"""What an interrupted study has to show."""

from desim.report import formatting
from desim.report.formatting import TextTable
from desim.report.page import Page
from desim.report.planning import descriptions
from desim.report.planning.frame import close_page, open_page
from desim.studies.planning.evaluator import SearchSoFar
from desim.studies.planning.resumable import Unfinished
from desim.studies.planning.study import estimate_in
from desim.text import counted


def answer(study: Unfinished) -> list[str]:
    runs, designs = counted(study.replications, "run"), counted(len(study.rows["designs"]), "design")
    found = [f"The study was stopped after {runs}, so it has no answer yet."]
    if study.search:
        found = _search(study, study.search)
    if study.rows["designs"]:
        found.append(f"It has figures for {designs}, those with most runs first. More runs may change their order.")
    if study.checkpoint:
        return [*found, "To go on, repeat the command with --resume."]
    return [*found, "With --out, a study keeps a checkpoint from which it can go on."]


def _search(study: Unfinished, search: SearchSoFar) -> list[str]:
    found = [f"The search was stopped after trying {counted(search.plans_tried, 'plan')}, so it has no answer yet."]
    if search.best is None or search.lookahead is None:
        return found
    values, name = (search.best, search.lookahead), formatting.metric_name(search.metric)
    best, lookahead = map(formatting.metric_formatter(search.metric, study.scenario.units, *sorted(values)), values)
    against = "about the same as" if best == lookahead else f"against {lookahead}"
    return [
        *found,
        f"{name}, if every job takes its average time: {best} with the best plan so far, {against} with the plan that "
        "lookahead gives. This is unconfirmed, since the runs that check a plan come after the search.",
    ]


def table(study: Unfinished) -> TextTable:
    """A design's name may be long, so it comes last."""
    return [*map(formatting.metric_name, study.metrics), "Runs", "Design"], [
        [
            *(descriptions.value(study, metric, estimate_in(row, metric)) for metric in study.metrics),
            *(f"{row['replications']:,}", row["design"]),
        ]
        for row in study.rows["designs"]
    ]


def unfinished_page(study: Unfinished, command: str = "") -> Page:
    page = open_page(study, study.command, "What had been found when the study was stopped?", answer(study))
    if study.rows["designs"]:
        page.section("Designs so far")
        page.table(None, *table(study))
    return close_page(page, study, [], command, "This is the scenario as written.")
