"""The typical and the bad run of an answer, as its report chose them, and their state at any time."""

import re
from bisect import bisect_right
from pathlib import Path
from typing import NamedTuple

import numpy as np

from desim.engine.processes.engine import Engine
from desim.errors import InputError, Problem
from desim.model.loading import load
from desim.model.model import Model
from desim.model.threats import AREA
from desim.readers.text import read_bytes
from desim.report.run import timeline_spans as spans
from desim.runner.block_task import seed_key
from desim.runner.checkpoint import restore
from desim.services.connectivity import Connectivity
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
    unserved: set[int]  # Consumers with no path to a running source.


class _Stoppages(Engine):
    """The elements that do not run, from each time on. A log does not tell: damage may be partial, or covered."""

    def __init__(self, model: Model, seed: int, replication: int) -> None:
        super().__init__(model, 2)
        self.times: list[float] = [-np.inf]
        self.stopped: list[list[int]] = [[]]
        self.replicate(seed_key(seed), replication, True)

    def _settle_instant(self) -> None:
        super()._settle_instant()
        if (stopped := np.flatnonzero(np.equal(self.world.system.share, 0)).tolist()) != self.stopped[-1]:
            self.times.append(self.world.record.now)
            self.stopped.append(stopped)


class Replay:
    def __init__(self, drawing: Drawing, story: spans.Story, seed: int) -> None:
        self.drawing, self.model, self.story = drawing, drawing.model, story
        shown = [span for span in story.spans if span.kind in (*STATES, spans.DOWN) and span.end > span.start]
        self._spans = sorted(shown, key=lambda span: [*STATES, spans.DOWN].index(span.kind))
        times = {time for span in shown for time in (span.start, span.end)} | {time for time, _ in story.impacts}
        self._stoppages = _Stoppages(self.model, seed, story.replication)
        times |= {time for time in self._stoppages.times if 0 < time < self.model.horizon}
        self._paths = [
            (Connectivity(each.network), set(each.members), each.network.demand) for each in self.model.services
        ]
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
            self._unserved(self._stoppages.stopped[bisect_right(self._stoppages.times, time) - 1]),
        )

    def _unserved(self, stopped: list[int]) -> set[int]:
        found: set[int] = set()
        for paths, members, demand in self._paths:
            paths.reset()
            for element in members.intersection(stopped) if demand else ():
                paths.stop(element)
            found.update(node for node, amount in enumerate(demand) if amount > 0 and not paths.reaches(node))
        return found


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
    return {title: Replay(drawing, story, progress.seed) for title, story in zip(chosen, stories, strict=True)}
