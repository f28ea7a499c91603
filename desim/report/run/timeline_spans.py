"""One replication's events, paired into the spans that a timeline shows."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from desim.engine.rules import event_log as r
from desim.engine.rules.output_columns import CRITERIA
from desim.model.model import Model
from desim.model.resources import PREPARING
from desim.report import formatting
from desim.report.run.customer_summary import moment
from desim.report.run.summary import criteria
from desim.runner.block_task import seed_key
from desim.runner.engines import SimpyRunner
from desim.scenario.facts import Fact
from desim.services.logic import Circuit
from desim.text import counted, joined

UNREPAIRED, CASCADE, WORK, CUT_OFF, CREW, OFF_DUTY, DOWN, OUTAGE, LASTING, COVERED, CALLED = range(11)


class Span(NamedTuple):
    """`who` is an element, hazard, service, pool or (pool, crew); `cause` is as in the log."""

    kind: int
    who: Hashable
    cause: int
    start: float
    end: float


@dataclass
class Story:
    replication: int
    spans: list[Span] = field(default_factory=list)
    impacts: list[tuple[float, int]] = field(default_factory=list)  # Time and hazard.
    footprints: list[tuple[float, float, float]] = field(default_factory=list)  # Center, and radius in km.
    failure: tuple[float, str] | None = None  # Time and criterion.
    lost_at: float | None = None

    def of(self, kind: int) -> list[Span]:
        return [span for span in self.spans if span.kind == kind]


def replay(model: Model, seed: int, replications: list[int]) -> list[Story]:
    runner, stories = SimpyRunner(model, 2), []
    for replication in replications:
        stories.append(story_of(model, replication, runner.trace(seed_key(seed), replication)))
        stories[-1].footprints = [each for impacts in runner.world.hazards for each in impacts.footprints]
    return stories


class _Spans:
    """Those that have begun, and not ended yet."""

    def __init__(self, story: Story) -> None:
        self.story, self.now = story, 0.0
        self.open: dict[tuple[int, Hashable, int], tuple[float, int]] = {}

    def begin(self, kind: int, who: Hashable, cause: int = -1, slot: int = -1) -> None:
        self.open.setdefault((kind, who, slot), (self.now, cause))

    def end(self, kind: int, who: Hashable, slot: int = -1) -> None:
        if (begun := self.open.pop((kind, who, slot), None)) and self.now >= 0:
            self.story.spans.append(Span(kind, who, begun[1], max(begun[0], 0.0), self.now))

    def end_all(self, *kinds: int) -> None:
        for kind, who, slot in [key for key in self.open if not kinds or key[0] in kinds]:
            self.end(kind, who, slot)


def _standbys(model: Model) -> set[int]:
    """The elements whose needs hold only once something is wrong. To be idle is their normal state."""
    circuit = Circuit(model.wiring)
    for number, signal in enumerate(model.wiring.signals):
        if isinstance(signal, Fact):
            circuit.set(number, signal.kind not in ("damaged", "active"))
    return {element for element, needs in enumerate(model.elements.needs) if not circuit.value[needs]}


def story_of(model: Model, replication: int, log: list[r.Entry]) -> Story:
    story = Story(replication)
    spans, lasting = _Spans(story), [0] * len(model.hazards)
    spans.now, standbys = -model.warmup, _standbys(model)
    for element in sorted(standbys):
        spans.begin(CALLED, element)
    for number, pool in enumerate(model.pools):
        if pool.has_shift(model.day) or pool.called_by >= 0 or pool.available_from > 0:
            spans.begin(OFF_DUTY, number)
    for entry in sorted((entry for entry in log if entry[0] <= model.horizon), key=lambda entry: entry[0]):
        spans.now, event, element, cause, detail, _ = entry
        match event:
            case r.IMPACT:
                story.impacts.append((spans.now, cause))
                if model.hazards[cause].duration.quantile(1e-12) > 0:  # An impact of no length logs no end.
                    lasting[cause] += 1
                    spans.begin(LASTING, cause)
            case r.IMPACT_ENDED if lasting[cause]:
                lasting[cause] -= 1
                if not lasting[cause]:
                    spans.end(LASTING, cause)
            case r.MISSION_FAILED:
                story.failure = (spans.now, CRITERIA[detail])
            case r.DAMAGED:
                spans.begin(UNREPAIRED, element, cause)
            case r.RETURNED:
                spans.end(UNREPAIRED, element)
            case r.CASCADE_STARTED:
                spans.begin(CASCADE, element, cause, cause)
            case r.CONTAINED | r.BURNED_OUT | r.RELIEVED:
                spans.end(CASCADE, element, cause)
            case r.CUT_OFF | r.STARTING | r.RUNNING if element in standbys:
                (spans.end if event == r.CUT_OFF else spans.begin)(CALLED, element)
            case r.CUT_OFF | r.RUNNING:
                (spans.begin if event == r.CUT_OFF else spans.end)(CUT_OFF, element)
            case r.RESERVE_STARTED:
                spans.begin(COVERED, element, slot=detail)
            case r.RESERVE_STOPPED | r.RESERVE_FREED:
                spans.end(COVERED, element, detail)
            case r.SERVICE_DOWN | r.SERVICE_UP:
                (spans.begin if event == r.SERVICE_DOWN else spans.end)(DOWN, detail)
            case r.OUTAGE_STARTED | r.OUTAGE_ENDED:
                (spans.begin if event == r.OUTAGE_STARTED else spans.end)(OUTAGE, 0)
            case r.OFF_DUTY | r.ON_DUTY:
                (spans.begin if event == r.OFF_DUTY else spans.end)(OFF_DUTY, detail)
            case r.LOST:
                story.lost_at = spans.now
                spans.end_all(CASCADE, WORK, CREW, COVERED, CALLED)
        _follow_work(model, spans, entry)
    spans.now = model.horizon
    spans.end_all()
    story.spans = [span for span in story.spans if span.kind != CALLED or span.end > span.start]
    return story


def _follow_work(model: Model, spans: _Spans, entry: r.Entry) -> None:
    """Travel counts as work. An element's own row shows only its repair, and the steps before that."""
    _, event, element, cause, pool, crew = entry
    is_own = cause == -1 or (cause <= r.FIRST_STEP and model.steps[r.FIRST_STEP - cause].purpose == PREPARING)
    if event in (r.ASSIGNED, r.STARTED, r.RESUMED):
        if is_own:
            spans.begin(WORK, element, cause)
        if crew >= 0:
            spans.begin(CREW, (pool, crew), cause)
    elif event in (r.RESTORED, r.CONTAINED, r.STEP_DONE, r.FAILED, r.RELEASED, r.PAUSED, r.RESTARTED):
        if is_own:
            spans.end(WORK, element)
        if crew >= 0:
            spans.end(CREW, (pool, crew))


def story_text(model: Model, story: Story) -> str:
    """The story in two or three sentences."""
    unit, damage = model.time_unit, story.of(UNREPAIRED)
    outages = [span.end - span.start for span in story.of(OUTAGE) if span.end > span.start]
    by_cascades = sum(span.cause >= len(model.origin_names()) for span in damage)
    counts = [counted(len(story.impacts), "impact")] * bool(model.hazards)
    counts.append(counted(len(damage), "case of damage", "cases of damage"))
    text = f"It has {joined(counts)}" + (f" ({by_cascades:,} by cascades). " if by_cascades else ". ")
    if len(outages) > 1:
        text += f"There are {len(outages):,} outages, the longest of {formatting.duration(max(outages), unit)}. "
    else:
        text += (
            f"There is one outage, of {formatting.duration(outages[0], unit)}. " if outages else "There is no outage. "
        )
    if any(span.end == model.horizon for span in story.of(OUTAGE)) and story.lost_at is None:
        text += "The run ends in an outage. "
    if story.lost_at is not None and (not story.failure or story.failure[1] != "lost_when"):
        text += f"The system is lost at {moment(model, story.lost_at)}. "
    if not story.failure:
        return f"{text}The mission succeeds."
    time, criterion = story.failure
    return f"{text}The mission fails at {moment(model, time)}, because {criteria(model)[criterion]}."
