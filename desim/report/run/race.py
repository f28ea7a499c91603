"""The sections of a run's report on the race between cascades and their control, and on the three struggles."""

import math
from typing import Any

from desim.model.model import Model
from desim.model.threats import Cascade
from desim.report import formatting
from desim.report.page import Page
from desim.report.run import figures as charts
from desim.report.run.readings import banded, rows_of
from desim.results.result import Result

_MOST_DRAWN = 6
_OUTCOMES = {"contained": "Control won", "spread": "It spread or tripped", "ended": "It ended alone"}
_OUTCOMES["undecided"] = "Undecided"


def race(page: Page, result: Result) -> None:
    model = result.scenario.model
    seen = [
        pair for pair in zip(model.cascades, rows_of(result, "races"), strict=True) if pair[1]["spread"] is not None
    ]
    if not seen:
        return
    page.section("Does damage control win the race?")
    for cascade, row in seen[:_MOST_DRAWN]:
        page.text(_race_text(cascade, row, model.time_unit))
    panels = {}
    for cascade, _ in seen[:_MOST_DRAWN]:
        times = result.race_spells[cascade.name]
        named = {"Contained": times["contain"], "Has spread" if cascade.spreads else "Has tripped": times["spread"]}
        if any(len(each.times) for each in named.values()):
            panels[cascade.name] = named
    if panels:
        caption = (
            "The chance that control has finished, and that the cascade has struck, by each time after it takes hold "
            "of an element, with 95% intervals. Each curve estimates what would happen if nothing else ended it first. "
            "The further the blue one lies to the left of the other, the more often control wins."
        )
        page.figure("race", charts.race(model, panels), caption)
    shown = {name: header for name, header in _OUTCOMES.items() if any(row[name] for _, row in seen)}
    rows = [[row["cascade"], *(banded(row, name, formatting.share) for name in shown)] for _, row in seen]
    page.table(None, ["What came first", *shown.values()], rows)
    page.text(
        "Each element on which a cascade takes hold is one race. One with no neighbor left to catch it cannot be lost."
        + " A race is undecided if the run ends, or the system is lost, first." * ("undecided" in shown)
    )


def _race_text(cascade: Cascade, row: dict[str, Any], unit: str) -> str:
    strikes, struck = ("spreads", "spread") if cascade.spreads else ("trips the element", "tripped")
    if any(cascade.control[member].exists for member in cascade.members):
        won = banded(row, "contained", formatting.share)
        text = f"Control beats “{cascade.name}” in {won} of the times that it takes hold of an element. "
        text += f"It {strikes} first in {formatting.share(row['spread'])}."
    else:
        lost = banded(row, "spread", formatting.share)
        text = f"Nothing fights “{cascade.name}”. It {strikes} in {lost} of the times that it takes hold."
    if row["contain_p50"] is not None:
        text += f" Control finishes within {formatting.duration(row['contain_p50'], unit)} in half of the cases."
    if row["spread_p50"] is not None:
        text += f" Left alone, half would have {struck} within about {formatting.duration(row['spread_p50'], unit)}."
    return text


def _struggles_of(model: Model) -> dict[str, str]:
    """Those in which this mission can fail."""
    mission, found = model.mission, {}
    if mission.lost_when >= 0:
        found["avoid_loss"] = "Avoiding the loss of the system"
    if min(mission.max_downtime, *(phase.max_outage for phase in mission.phases)) < math.inf:
        found["stay_operable"] = "Staying operable, within the limits on outages"
    if min(mission.work, mission.max_lost_output) < math.inf:
        found["finish_mission"] = "Finishing the work" if mission.work < math.inf else "Keeping up the service level"
    return found


def struggles(page: Page, result: Result) -> None:
    names = _struggles_of(result.scenario.model)
    rows = [row for row in rows_of(result, "struggles") if row["struggle"] in names]
    if len(rows) < 2 or rows[0]["passed"] is None:
        return
    page.subsection("One struggle after another")
    text = "The mission must pass each of these in turn, so their chances multiply to its own."
    reached = [row for row in rows if row["passed"] is not None]
    hardest = min(reached, key=lambda row: row["passed"])
    if all(hardest["passed_high"] < row["passed_low"] for row in reached if row is not hardest) and len(reached) > 1:
        text += f" The hardest is {names[hardest['struggle']].lower()}."
    page.text(text)
    cells = [
        [names[row["struggle"]], *(banded(row, column, formatting.share) for column in ("passed", "passed_so_far"))]
        for row in rows
    ]
    page.table(None, ["Struggle", "Passed, of the runs that reach it", "Passed so far, of all runs"], cells)
