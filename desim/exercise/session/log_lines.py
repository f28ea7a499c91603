"""Events, reports and moves as the lines of a log."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from desim.engine.rules import event_log as r
from desim.engine.rules.event_log import Entry
from desim.exercise.replay import interventions as m
from desim.exercise.replay.chronicle import Report
from desim.exercise.replay.interventions import Move
from desim.exercise.replay.job_kinds import job_of, step_of
from desim.exercise.session.wording import FAILURES, Wording, capitalized, spoken
from desim.model.resources import TRANSFERRING
from desim.scenario.exercise import Inject
from desim.text import joined

_MOST_KEPT = 100_000
# Each event's kind and sentence. Those left out are only steps between others.
_EVENTS = {
    r.IMPACT: ("impact", "Impact: {cause}"),
    r.IMPACT_ENDED: ("good", "The {cause} has passed"),
    r.CONCEALED: ("good", "{element} escapes the {cause}"),
    r.ABSORBED: ("good", "{element} absorbs a hit"),
    r.DAMAGED: ("damage", "{element} is damaged{state}{by}"),
    r.WORSENED: ("damage", "{element} is damaged further{state}{by}"),
    r.DETECTED: ("report", "Damage to {element} is detected"),
    r.SPARE_TAKEN: ("crew", "A spare {spare} is issued for {element}"),
    r.SPARE_DELIVERED: ("good", "A spare {spare} is delivered{at}"),
    r.HELD: ("warning", "Held up: {job}"),
    r.ASSIGNED: ("crew", "{crew} takes {job}"),
    r.STARTED: ("crew", "Work starts on {job}"),
    r.ARRIVED: ("crew", "{crew} reaches {element}"),
    r.PAUSED: ("crew", "{crew} pauses on {job}"),
    r.RESUMED: ("crew", "{crew} resumes {job}"),
    r.RELEASED: ("crew", "{crew} leaves {job}"),
    r.RESTORED: ("crew", "{crew} finishes {job}"),
    r.RETURNED: ("good", "{element} is back in service"),
    r.RESTARTED: ("warning", "The repair of {element} must start over"),
    r.CASCADE_STARTED: ("cascade", "{cause} starts at {element}"),
    r.CASCADE_DETECTED: ("report", "{cause} at {element} is detected"),
    r.CONTAINED: ("good", "{crew} ends {job}"),
    r.BURNED_OUT: ("good", "{cause} at {element} ends by itself"),
    r.RELIEVED: ("good", "{element} is no longer overloaded"),
    r.ON_BACKUP: ("warning", "{element} runs on its backup"),
    r.CUT_OFF: ("warning", "{element} is cut off"),
    r.RUNNING: ("good", "{element} has what it needs again"),
    r.SERVICE_DOWN: ("service", "{service} is down"),
    r.SERVICE_UP: ("good", "{service} is up"),
    r.OUTAGE_STARTED: ("service", "An outage begins"),
    r.OUTAGE_ENDED: ("good", "The outage ends"),
    r.PHASE_STARTED: ("mission", "The mission enters its phase {phase}"),
    r.ON_DUTY: ("crew", "On duty: {pool}"),
    r.OFF_DUTY: ("crew", "Off duty: {pool}"),
    r.MISSION_FAILED: ("mission", "The mission fails: {failure}"),
    r.WORK_DONE: ("mission", "The mission's work is done"),
    r.LOST: ("mission", "The system is lost"),
    r.STEP_DONE: ("crew", "{crew} finishes {job}"),
    r.FAILED: ("warning", "An attempt has failed: {job}"),
    r.MISSED: ("warning", "{trouble} at {element} goes unnoticed"),
    r.SPARE_SENT: ("crew", "A spare is sent from {depot} to {element}"),
    r.RESERVE_TAKEN: ("crew", "A unit of {reserve} is taken for {element}"),
    r.RESERVE_STARTED: ("good", "A unit of {reserve} runs at {element}"),
    r.RESERVE_STOPPED: ("warning", "The unit of {reserve} at {element} has run out"),
    r.RESERVE_FREED: ("crew", "The unit of {reserve} at {element} is free again"),
    r.RENEWAL_DUE: ("warning", "{element} is due for renewal ({cause})"),
    r.RENEWED: ("good", "{element} is renewed"),
    r.AVERTED: ("good", "No {cause} comes, since what it needs is missing"),
    r.STARTING: ("crew", "{element} is starting up"),
    r.FORESEEN: ("impact", "Warning: {cause}"),
}
_OF_A_STANDBY = {r.CUT_OFF: ("crew", "{element} is not running"), r.RUNNING: ("good", "{element} is running")}


class Line(NamedTuple):
    time: float
    kind: str
    text: str
    by: str = ""
    reason: str = ""


class LogLines:
    def __init__(self, wording: Wording) -> None:
        self.wording, self.model, self.causes = wording, wording.model, wording.model.cause_names()
        self._kept_event = lru_cache(_MOST_KEPT)(self._event)  # Each view goes over the whole log.

    def lines(self, items: Iterable[Entry | Move | Report], for_players: bool) -> list[Line]:
        """In order of time, without the warm-up."""
        found = (self.line(item, for_players) for item in items)
        return sorted((line for line in found if line and line.time >= 0.0), key=lambda line: line.time)

    def line(self, item: Entry | Move | Report, for_players: bool) -> Line | None:
        if isinstance(item, Move):
            return self._move(item, for_players)
        if isinstance(item, Report):
            return self._report(item)
        is_reported = for_players and item[1] in (r.DETECTED, r.CASCADE_DETECTED)  # A report has said as much.
        line, delay = None if is_reported else self._kept_event(item), self.wording.scenario.script.report_delay
        if line and for_players and item[1] == r.SERVICE_DOWN and 0.0 < delay < math.inf:
            return line._replace(text=f"{line.text}, since {self.wording.since(line.time - delay)}")
        return line

    def _move(self, move: Move, for_players: bool) -> Line | None:
        match deed := move.deed:
            case Inject():
                text = self.wording.inject(deed, for_players)
                return (
                    Line(move.time, "message", text, "" if for_players and deed.to else deed.sender) if text else None
                )
            case m.ByHand(pools):
                names = joined(map(self.wording.pool, pools))
                return Line(move.time, "warning", f"Crews go only where they are sent: {names}")
            case m.Offer(name):
                return Line(move.time, "message", f"Help is on offer: {spoken(name)}") if move.number >= 0 else None
            case m.HelpArrives(name):
                return Line(move.time, "good", f"Help has arrived: {spoken(name)}")
            case m.CrewReturns(crew):
                return Line(move.time, "good", f"{capitalized(self.wording.crew(crew))} is back in action")
        return Line(
            move.time,
            "decision" if isinstance(deed, m.Note) else "order",
            self.wording.order(deed),
            move.by,
            move.reason,
        )

    def _report(self, report: Report) -> Line:
        fact, wording = report.fact, self.wording
        label = wording.labels[fact.element]
        began = "" if wording.clock(fact.time) == wording.clock(report.time) else f", since {wording.since(fact.time)}"
        if fact.cascade >= 0:
            name = capitalized(spoken(self.model.cascades[fact.cascade].name))
            return Line(report.time, "cascade", f"{name} at {label}{began}")
        by = f" by {spoken(self.causes[report.cause])}" if report.cause >= 0 else ""
        return Line(report.time, "damage", f"{label} is damaged{wording.state(fact.value)}{by}{began}")

    def _event(self, entry: Entry) -> Line | None:
        time, event, element, cause, detail, crew = entry
        step = step_of(self.model, entry)
        if event not in _EVENTS or (step and step.purpose == TRANSFERRING and event != r.HELD):
            return None
        model, (kind, sentence), initial = self.model, _EVENTS[event], len(self.model.hazards) + len(self.model.wear)
        if event in _OF_A_STANDBY and element in self.wording.standbys:
            kind, sentence = _OF_A_STANDBY[event]
        parts = {
            "element": lambda: self.wording.labels[element],
            "cause": lambda: spoken(self.causes[cause]),
            "by": lambda: "" if cause == initial else f" by {spoken(self.causes[cause])}",
            "state": lambda: self.wording.state(detail),
            "spare": lambda: spoken(model.spares[detail].name),
            "job": lambda: self.wording.job(job_of(model, entry), step_of(model, entry)),
            "at": lambda: f" at {self.wording.labels[element]}" if element >= 0 else "",
            "depot": lambda: self.wording.depot(detail),
            "reserve": lambda: spoken(model.reserves[detail].name),
            "trouble": lambda: spoken(self.causes[cause]) if cause >= 0 else "damage",
            "crew": lambda: self.wording.crew((detail, crew)) if crew >= 0 else "automatic work",
            "service": lambda: spoken(model.services[detail].name),
            "phase": lambda: model.mission.phases[detail].name,
            "pool": lambda: self.wording.pool(detail),
            "failure": lambda: FAILURES[detail],
        }
        text = re.sub(r"\{(\w+)\}", lambda match: parts[match[1]](), sentence)
        return Line(time, kind, text if sentence.startswith("{element}") else capitalized(text))
