"""The situation manual, for players of an exercise on paper. It holds only what they would be told on screen."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from desim.exercise.documents.msel import unplayed
from desim.exercise.replay.chronicle import Report
from desim.exercise.replay.interventions import Move
from desim.exercise.session.consumers import Consumers
from desim.exercise.session.history import History
from desim.exercise.session.log_lines import Line
from desim.exercise.session.views import depots_of, mission_rules
from desim.exercise.session.wording import POLICY_NAMES, Wording, capitalized, spoken
from desim.model.laws import CONSTANT
from desim.model.loading import Scenario
from desim.model.resources import EVERY_DAY, NO_DEPOT, Pool, Spare, Task, Team
from desim.report import formatting, style
from desim.report.folder import write_files
from desim.report.network_map import Layout, layout_of, map_caption, network_figure
from desim.report.page import MOST_ROWS_SHOWN, Page
from desim.report.sheets import as_csv, as_workbook
from desim.results.arrays import Table
from desim.scenario.dates import WEEKDAYS
from desim.text import counted, joined

FILES = ("situation-manual.html", "msel.xlsx", "msel.csv")
_MODULES, _MOST_ALL_NAMED = 3, 45
_OWN_PAGES = "@media print { h2:nth-of-type(n + 4) { break-before: page; } }\n</style>"
_QUESTIONS = (
    ("What do you know, and what may not be reported yet?", "Where does each crew go first, and why?"),
    ("Which limit of the mission is now closest?", "Do you move a crew, or call for help? What does that cost?"),
    ("In which order do you restore what is left?", "What do you tell those who depend on the system?"),
)


def write_paper(history: History, events: Table, folder: Path) -> list[Path]:
    manual = situation_manual(history).html().replace("</style>", _OWN_PAGES, 1).encode()
    write_files(folder, "paper", dict(zip(FILES, (manual, as_workbook({"MSEL": events}), as_csv(events)), strict=True)))
    return [folder / name for name in FILES]


def situation_manual(history: History) -> Page:
    model, script, wording = history.scenario.model, history.scenario.script, history.wording
    page = Page(model.name, "Situation manual", command="paper")
    page.lead(script.briefing or "Keep the system operable, and restore it with the crews that you have.")
    page.text(
        "Each module begins on a page of its own. Do not turn to the next until the facilitator says so. The modules "
        "list reports of damage; the facilitator tells you when your crews finish their work."
    )
    page.section("Objectives and mission")
    page.bullets([*script.objectives, *mission_rules(history)])
    page.section("The system")
    layout = layout_of(model, history.scenario.catalog)
    page.figure("map", _map(history.scenario, layout), map_caption(model, layout))
    services = [(spoken(each.name), formatting.stated_share(each.required), each.critical) for each in model.services]
    page.table(None, ["Service", "Level needed", "Counts as an outage when down"], services)
    page.section("Your resources")
    _resources(page, history)
    told = [each for each in unplayed(history).told if isinstance(each, Report | Move)]
    reports = history.log.lines(told, True)
    for number, lines in enumerate(_modules(reports, wording)):
        page.section(f"Module {number + 1}: {wording.clock(lines[0].time)} to {wording.clock(lines[-1].time)}")
        rows = [(wording.clock(line.time), f"{line.by}: {line.text}" if line.by else line.text) for line in lines]
        for first in range(0, len(rows), MOST_ROWS_SHOWN):
            page.table(None, ["Time", "Report"], rows[first : first + MOST_ROWS_SHOWN])
        times = {line.time for line in lines}
        if struck := [each.fact.element for each in told if isinstance(each, Report) and each.time in times]:
            page.figure(
                f"module-{number + 1}", _map(history.scenario, layout, struck), "Where this module's reports come from."
            )
        page.subsection("Questions")
        page.bullets(_QUESTIONS[number])
        page.subsection("Your decisions")
        page.table(None, ["Time", "Decision", "Reason"], [["\u00a0"] * 3] * 5)
    return page


def _map(scenario: Scenario, layout: Layout, reported: Sequence[int] = ()) -> Figure:
    model = scenario.model
    kinds = {"Source": Consumers(scenario).sources(), "Depot": depots_of(model), "Reported": reported}
    present = [(style.color(number), *kind) for number, kind in zip((0, 2, 1), kinds.items(), strict=True) if kind[1]]
    colors = {element: color for color, _, elements in present for element in elements}
    nodes = range(model.elements.node_count if model.elements.node_count <= _MOST_ALL_NAMED else 0)
    named = dict.fromkeys([*reported, *colors, *nodes])
    key = {color: meaning for color, meaning, _ in present}
    return network_figure(model, colors=colors, key=key, labeled=named, layout=layout)


def _resources(page: Page, history: History) -> None:
    model, wording, by_hand = history.scenario.model, history.wording, history.scenario.script.by_hand
    if model.pools:
        crews = [
            (
                spoken(pool.name),
                formatting.number(pool.count),
                "only by order" if number in by_hand else POLICY_NAMES[pool.policy],
                _duty(pool, wording),
            )
            for number, pool in enumerate(model.pools)
        ]
        page.table(None, ["Crews", "Number", "Standing policy", "Duty"], crews)
    page.bullets(
        f"{name} commands {joined(map(wording.pool, role.commands)) or 'no crews'}."
        for name, role in history.scenario.script.roles.items()
    )
    page.bullets(
        f"On call: {spoken(name)}. {counted(offer.count, 'crew')} for {wording.pool(offer.crew)}, "
        f"{wording.stated(offer.delay)} after the call."
        for name, offer in history.scenario.script.help.items()
    )
    if model.spares:
        spares = [(spoken(e.name), _stock(e, wording), _mean([e.lead_time.mean], wording)) for e in model.spares]
        page.table(None, ["Spare", "In stock", "Mean time to deliver an order"], spares)
    page.bullets(
        f"Due at {wording.clock(time)}: {count:,} more of the spare {spoken(spare.name)}{_at(spare, depot, wording)}."
        for spare in model.spares
        for time, count, depot in spare.deliveries
        if 0.0 <= time < model.horizon
    )
    page.bullets(f"In reserve: {spoken(each.name)}, {formatting.number(each.count)}." for each in model.reserves)
    rules: dict[str, list[Task]] = defaultdict(list)
    for verb, lists in (("Fight", [each.control for each in model.cascades]), ("Repair:", model.repairs)):
        for task in {id(task): task for tasks in lists for task in tasks if task.exists}.values():
            for step in (model.steps[each] for each in task.before):
                rules[f"Before the repair of {spoken(task.name)}: {spoken(step.name)}"].append(step)
            rules[f"{verb} {spoken(task.name)}"].append(task)
    rows = []
    for name, tasks in rules.items():
        teams = dict.fromkeys(_team(model.teams[each.team], wording) for task in tasks for each in task.staffings)
        means = [task.work.mean for task in tasks]
        rows.append((name, ", or ".join(teams) or "no crew", _mean(means, wording)))
    if rows:
        page.table(None, ["Work", "Done by", "Mean time"], rows)


def _stock(spare: Spare, wording: Wording) -> str:
    return ", ".join(f"{count:,}{_at(spare, depot, wording)}" for depot, count in enumerate(spare.stocks))


def _at(spare: Spare, depot: int, wording: Wording) -> str:
    return "" if spare.depots[depot] == NO_DEPOT else f" at {wording.labels[spare.depots[depot]]}"


def _team(team: Team, wording: Wording) -> str:
    return joined(
        wording.pool(pool) if count == 1 else f"{count} of {wording.pool(pool)}" for pool, count in team.members
    )


def _mean(means: list[float], wording: Wording) -> str:
    low, high = ("never" if each == math.inf else wording.span(each) for each in (min(means), max(means)))
    return low if low == high else f"{low} to {high}"


def _duty(pool: Pool, wording: Wording) -> str:
    parts, on_average = [], "" if pool.arrival.family == CONSTANT else " on average"
    if pool.has_shift(wording.model.day):
        minutes = round(pool.shift_start * wording.seconds / 60)
        parts.append(f"{wording.stated(pool.shift_length)} a day from {minutes // 60:02}:{minutes % 60:02}")
    if pool.shift_days != EVERY_DAY:
        parts += [day[:3].title() for at, day in enumerate(WEEKDAYS) if pool.shift_days >> at & 1]
    if pool.called_by >= 0:
        parts.append(f"comes {wording.stated(pool.available_from)}{on_average} after the first impact or your call")
    elif pool.available_from > 0.0:
        parts.append(f"from {wording.clock(pool.available_from)}{on_average}")
    if pool.available_until < wording.model.horizon:
        parts.append(f"until {wording.clock(pool.available_until)}")
    return capitalized(", ".join(parts) or "always")


def _modules(lines: list[Line], wording: Wording) -> list[list[Line]]:
    """Of about equal length, and never parting two reports of one time."""
    modules: list[list[Line]] = []
    for position, line in enumerate(lines):
        is_full = position >= len(modules) * len(lines) / _MODULES
        if not modules or (is_full and wording.clock(line.time) != wording.clock(modules[-1][-1].time)):
            modules.append([])
        modules[-1].append(line)
    return modules
