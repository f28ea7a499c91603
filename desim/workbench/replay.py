"""The typical and the bad run of an answer, as its report chose them, and their state at any time."""

import re
from pathlib import Path
from typing import NamedTuple

from desim.errors import InputError, Problem
from desim.model.loading import load
from desim.model.threats import AREA
from desim.readers.text import read_bytes
from desim.report.run import timeline_spans as spans
from desim.runner.checkpoint import restore
from desim.workbench.drawing import Drawing, Line

_EXAMPLE = re.compile(r"<h3[^>]*>([\w ]+ run) \(replication (\d+)\)</h3>")
# An element is shown in the last of these that holds.
STATES = {
    spans.CUT_OFF: "cut off from what it needs",
    spans.UNREPAIRED: "damaged, with no work under way",
    spans.WORK: "damaged, with work under way",
    spans.COVERED: "covered by a reserve",
    spans.CASCADE: "in a cascade",
}


class Moment(NamedTuple):
    states: dict[int, int]  # By element.
    services_down: list[str]
    rims: list[Line]  # Of each threat's latest impact.


class Replay:
    def __init__(self, drawing: Drawing, story: spans.Story) -> None:
        self.drawing, self.model, self.story = drawing, drawing.model, story
        shown = [span for span in story.spans if span.kind in (*STATES, spans.DOWN) and span.end > span.start]
        self._spans = sorted(shown, key=lambda span: [*STATES, spans.DOWN].index(span.kind))
        times = {time for span in shown for time in (span.start, span.end)} | {time for time, _ in story.impacts}
        self.changes = sorted({0.0, self.model.horizon, *times})
        # Footprints come threat by threat, with no times. An impact that had no place leaves them unmatched.
        impacts = sorted((hazard, time) for time, hazard in story.impacts if self.model.hazards[hazard].aim == AREA)
        self.has_all_footprints = len(impacts) == len(story.footprints)
        self._footprints = list(zip(impacts, story.footprints, strict=True)) if self.has_all_footprints else []

    def at(self, time: float) -> Moment:
        now = [
            span for span in self._spans if span.start <= time and (time < span.end or span.end == self.model.horizon)
        ]
        down = {span.who for span in now if span.kind == spans.DOWN}
        latest = {hazard: disc for (hazard, began), disc in self._footprints if began <= time}
        return Moment(
            {span.who: span.kind for span in now if span.kind != spans.DOWN},  # type: ignore[misc]
            [service.name for number, service in enumerate(self.model.services) if number in down],
            [self.drawing.rim(*disc) for disc in latest.values()],
        )


def replays(scenario_file: Path, report: Path) -> dict[str, Replay]:
    """By title. The checkpoint beside the report tells whether the scenario's files and the rules are as they were."""
    scenario = load(scenario_file)
    try:
        progress, older = restore(report.with_name("checkpoint.npz"), scenario)
    except InputError as error:
        raise InputError(Problem(f"this cannot be replayed: {error.problems[0].cause}", "Ask it again.")) from None
    if older:
        raise InputError(Problem("this cannot be replayed: an earlier version of desim answered it", "Ask it again."))
    chosen = dict(_EXAMPLE.findall(read_bytes(report).decode(errors="replace")))
    if not chosen:
        raise InputError(Problem("there is no run to replay: nothing was damaged, or there are too many events"))
    drawing, stories = Drawing(scenario), spans.replay(scenario.model, progress.seed, list(map(int, chosen.values())))
    return {title: Replay(drawing, story) for title, story in zip(chosen, stories, strict=True)}
