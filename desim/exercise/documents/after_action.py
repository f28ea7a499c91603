"""The after-action report's page."""

from matplotlib.figure import Figure

from desim.exercise.documents import evaluation_sections as sections
from desim.exercise.documents.findings import Findings, Omission
from desim.exercise.replay.outcome import Outcome
from desim.exercise.session.consumers import customer_counts
from desim.exercise.session.wording import FAILURES, POLICY_NAMES, Wording, capitalized, spoken
from desim.model.resources import POLICIES
from desim.report import formatting, style
from desim.report.page import MOST_ROWS_SHOWN, Page
from desim.results.arrays import Table
from desim.text import counted

COMMAND = "after-action"
_PLAN = (
    *("Capability", "Area for improvement", "Corrective action", "Responsible organization"),
    *("Point of contact", "Start date", "Completion date"),
)
_MOST_DECISIONS, _MOST_LINES = 10, 1000


def after_action(review: Findings) -> Page:
    history, wording = review.history, review.history.wording
    run = f"seed {history.seed}, replication {history.replication}, branch {history.current + 1}"
    page = Page(history.scenario.name, f"After-action report: {run}", command=COMMAND)
    for note in review.notes:
        page.warning(note)
    page.lead(
        f"With the players' orders, {_verdict(review.outcome, wording)}.",
        f"With automatic dispatch, {_verdict(review.automatic['scenario'], wording)}.",
        *_beside_lookahead(review),
    )
    if not review.is_finished:
        page.warning(
            f"Play has reached only {wording.clock(history.branch.time)}. From there to the end, this report lets "
            "the policies dispatch every crew."
        )
    sections.overview(page, history)
    sections.ratings(page, history)
    sections.responses(page, review)
    _policies(page, review)
    mattered = _decisions(page, review)
    if len(review.branches) > 1:
        page.section("Branches")
        rows = [
            (
                f"{number}{' (this report)' if number == history.current + 1 else ''}",
                f"Branch {branch.parent + 1}, at {wording.clock(branch.forked_at)}"
                if branch.parent >= 0
                else "The start",
                wording.clock(branch.time),
                *_results(outcome, wording),
            )
            for number, (branch, outcome) in enumerate(zip(history.branches, review.branches, strict=True), 1)
        ]
        page.table("branches", ["Branch", "From", "Played until", *_result_headers(wording)], rows)
    sections.observations(page, history)
    _plan(page, review, mattered)
    _timeline(page, review)
    return page


def _verdict(outcome: Outcome, wording: Wording) -> str:
    down = f"outages total {_span(outcome.downtime, wording)}"
    if outcome.failed_at is None:
        return f"the mission succeeds, and {down if outcome.downtime else 'there is no outage'}"
    return f"the mission fails at {wording.clock(outcome.failed_at)}, since {FAILURES[outcome.criterion]}; {down}"


def _beside_lookahead(review: Findings) -> list[str]:
    if "lookahead" not in review.automatic:
        return []
    own, other = review.outcome, review.automatic["lookahead"]
    theirs = review.customer_hours(other)
    lines = [
        f"{_hours(hours)} customer-hours of {spoken(name)} were lost with the players' orders, and "
        f"{_hours(theirs[name])} with dispatch by looking ahead."
        for name, hours in review.customer_hours(own).items()
    ]
    wording = review.history.wording
    lost = [_span((1.0 - each.performance) * wording.model.horizon, wording) for each in (own, other)]
    return lines or [f"The service lost equals {lost[0]} of a total outage; with dispatch by looking ahead, {lost[1]}."]


def _hours(hours: float) -> str:
    return f"{hours:,.0f}" if hours >= 100 else formatting.number(hours)


def _sheet(review: Findings, outcomes: list[Outcome], prefix: str = "") -> Table:
    """Numbers stay numbers, so that they can be summed and charted."""
    wording = review.history.wording
    hours = [review.customer_hours(each) for each in outcomes]
    columns: Table = {
        "mission": ["Succeeds" if each.mission_success else "Fails" for each in outcomes],
        "fails at": ["" if each.failed_at is None else wording.clock(each.failed_at) for each in outcomes],
        f"time inoperable ({wording.model.time_unit})": [each.downtime for each in outcomes],
        "mean system level (%)": [100 * each.performance for each in outcomes],
        "damaged by cascades": [each.damaged_secondary for each in outcomes],
    }
    for name in review.customer_hours(review.outcome):
        columns[f"customer-hours of {spoken(name)} lost"] = [each[name] for each in hours]
    return {capitalized(prefix + header): column for header, column in columns.items()}


def _span(length: float, wording: Wording) -> str:
    return formatting.duration(length, wording.model.time_unit)


def _result_headers(wording: Wording) -> list[str]:
    return ["Mission", "Time inoperable", "Mean system level"] + ["Damaged by cascades"] * bool(wording.model.cascades)


def _results(outcome: Outcome, wording: Wording) -> tuple[object, ...]:
    verdict = "Succeeds" if outcome.failed_at is None else f"Fails at {wording.clock(outcome.failed_at)}"
    spread = [outcome.damaged_secondary] * bool(wording.model.cascades)
    return verdict, _span(outcome.downtime, wording), formatting.share(outcome.performance), *spread


def _policies(page: Page, review: Findings) -> None:
    wording = review.history.wording
    names = {"players": "The players", "scenario": "The scenario's own policies"}
    names |= {key: capitalized(name) for key, name in zip(POLICIES, POLICY_NAMES, strict=True)}
    page.section("The players beside automatic dispatch")
    page.text(
        "Each row replays the same hazards, injects and draws. An automatic policy calls no outside help. This is one "
        "replication, so it does not show which policy is best on average; desim compare does."
    )
    results = {"players": review.outcome, **review.automatic}
    page.data("policies", {"Dispatch": [names[key] for key in results], **_sheet(review, list(results.values()))})
    services = [f"Customer-hours lost: {spoken(name)}" for name in review.customer_hours(review.outcome)]
    rows = [
        (names[key], *_results(outcome, wording), *map(_hours, review.customer_hours(outcome).values()))
        for key, outcome in results.items()
    ]
    page.table("policies", ["Dispatch", *_result_headers(wording), *services], rows)
    if any(each.service not in customer_counts(wording.scenario) for each in wording.model.customers):
        page.text("Where the scenario counts no customers, each unit of demand is taken as one.")
    page.figure("level", _levels(review), "The system level. Triangles mark the players' orders.")


def _levels(review: Findings) -> Figure:
    model = review.history.scenario.model
    figure, axes = style.new_figure(2.8)
    for number, (key, name) in enumerate((("players", "The players"), ("scenario", "Automatic dispatch"))):
        times, levels = zip(*review.levels[key], (model.horizon, review.levels[key][-1][1]), strict=True)
        axes.step(times, levels, where="post", color=style.color(number), linestyle=style.dashes(number), label=name)
    orders = [each.move.time for each in review.omissions]
    axes.plot(orders, [0.0] * len(orders), "^", color=style.INK, clip_on=False)
    axes.set(xlim=(0, model.horizon), ylim=(0, 1.04), xlabel=f"Time since the start ({model.time_unit})")
    style.as_percent(axes)
    style.legend(axes)
    return figure


def _decisions(page: Page, review: Findings) -> list[Omission]:
    wording, outcome = review.history.wording, review.outcome
    page.section("The decisions that mattered most")
    moves, without = [each.move for each in review.omissions], [each.without for each in review.omissions]
    orders: Table = {
        "Time": [wording.clock(move.time) for move in moves],
        "Order": [wording.order(move.deed) for move in moves],
        "By": [move.by for move in moves],
        "Reason": [move.reason for move in moves],
    }
    page.data("decisions", orders | _sheet(review, without, "without it: "))
    mattered = [each for each in review.omissions if _differences(review, each.without)]
    if not mattered:
        page.text("Leaving out any one order changes no result." if review.omissions else "The players gave no orders.")
        return []
    page.text(
        "The exercise was replayed without each order in turn, and the result changed for "
        f"{len(mattered):,} of {len(review.omissions):,}. A sound order can turn out badly by luck, and orders can "
        "depend on each other, so ask why before you judge."
    )
    rows = [
        (
            wording.clock(move.time),
            wording.order(move.deed),
            " ".join(filter(None, (move.by and f"{move.by}:", move.reason))).rstrip(":"),
            _effect(review, without),
            capitalized("; ".join(text for text, _ in _differences(review, without))) + _lapsed(outcome, without),
        )
        for move, without in mattered[:_MOST_DECISIONS]
    ]
    page.table("decisions", ["Time", "Order", "Who and why", "Effect", "Without it"], rows)
    return mattered


def _differences(review: Findings, without: Outcome) -> list[tuple[str, bool]]:
    """Each with whether it is for the worse."""
    outcome, wording, found = review.outcome, review.history.wording, []
    if outcome.mission_success != without.mission_success:
        found.append((f"the mission {'fails' if outcome.mission_success else 'succeeds'}", outcome.mission_success))
    if down := round(without.downtime - outcome.downtime, 9):
        found.append((f"outages are {_span(abs(down), wording)} {'longer' if down > 0 else 'shorter'}", down > 0))
    own = review.customer_hours(outcome)
    for name, hours in review.customer_hours(without).items():
        if lost := round(hours - own[name], 6):
            more = f"{_hours(abs(lost))} {'more' if lost > 0 else 'fewer'}"
            found.append((f"{more} customer-hours of {spoken(name)} are lost", lost > 0))
    if level := round(without.performance - outcome.performance, 9):
        points = formatting.number(100 * abs(level), 2)
        found.append((f"the mean level is {points} points {'higher' if level > 0 else 'lower'}", level < 0))
    if damaged := without.damaged - outcome.damaged:
        found.append((f"damage reaches {abs(damaged):,} {'more' if damaged > 0 else 'fewer'}", damaged > 0))
    return found


def _effect(review: Findings, without: Outcome) -> str:
    """Of the order that was left out. The mission outweighs the rest, and nothing else does."""
    is_worse = [each for _, each in _differences(review, without)]
    if len(set(is_worse)) > 1 and without.mission_success == review.outcome.mission_success:
        return "Mixed"
    return "Helped" if is_worse[0] else "Hurt"


def _lapsed(outcome: Outcome, without: Outcome) -> str:
    lapsed = without.refused - outcome.refused
    return f". {counted(lapsed, 'later order')} could then not be given." if lapsed > 0 else "."


def _plan(page: Page, review: Findings, mattered: list[Omission]) -> None:
    wording = review.history.wording
    hurt = [each.move for each in mattered if _effect(review, each.without) == "Hurt"][:3]
    areas = sections.shortfalls(review.history)
    areas += [f"Review the order of {wording.clock(move.time)}: {wording.order(move.deed)}" for move in hurt] + [""] * 4
    page.section("Improvement plan")
    page.text(f"Fill this in on paper, or in the sheet improvement-plan of {COMMAND}.xlsx.")
    page.data("improvement-plan", {name: [*areas] if name == _PLAN[1] else [""] * len(areas) for name in _PLAN})
    page.table(None, _PLAN, [["\u00a0", area or "\u00a0", *["\u00a0"] * (len(_PLAN) - 2)] for area in areas])


def _timeline(page: Page, review: Findings) -> None:
    page.section("Timeline")
    every = [(review.history.wording.clock(line.time), capitalized(line.kind), *line[2:]) for line in review.lines]
    headers = ("Time", "Kind", "Event", "By", "Reason")
    page.data("timeline", {header: [row[place] for row in every] for place, header in enumerate(headers)})
    lines = [line for line in review.lines if line.kind != "crew"]
    page.text(f"What truly happened, with every decision. Each crew's steps are in {COMMAND}-timeline.csv.")
    marks = {"order": "▲ Order: ", "decision": "▲ Decision: ", "message": "Inject: "}
    rows = [
        (review.history.wording.clock(line.time), marks.get(line.kind, "") + line.text, line.by, line.reason)
        for position, line in enumerate(lines)
        if position < _MOST_LINES or line.kind in marks
    ]
    for first in range(0, len(rows), MOST_ROWS_SHOWN):
        page.table(None, ["Time", "Event", "By", "Reason"], rows[first : first + MOST_ROWS_SHOWN])
    if len(rows) < len(lines):
        page.text(f"After the first {_MOST_LINES:,} events, only decisions and injects are shown.")
