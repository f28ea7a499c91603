"""The master scenario events list: one replication with no orders, in the columns that HSEEP uses."""

from bisect import bisect_left
from typing import NamedTuple

from desim.engine.rules import event_log as r
from desim.errors import InputError
from desim.exercise.replay.chronicle import Chronicle, Report
from desim.exercise.replay.interventions import Move, scripted_moves
from desim.exercise.replay.job_kinds import job_of
from desim.exercise.replay.play import Play
from desim.exercise.session.history import History
from desim.exercise.session.log_lines import Line
from desim.exercise.session.messages import sent_so_far
from desim.results.arrays import Table
from desim.runner.faults import describe_fault
from desim.scenario.exercise import Inject

COLUMNS = (
    *("Event number", "Scenario time", "Event type", "Inject mode", "From", "To", "Message"),
    *("Expected participant response", "Exercise objective", "Notes"),
)
_UNSEEN = {r.IMPACT, r.CASCADE_STARTED, r.SERVICE_DOWN, r.SERVICE_UP, r.MISSION_FAILED, r.WORK_DONE}
_ACTIONS = {r.ASSIGNED, r.RELEASED}
_SKIPPED = {r.ARRIVED, r.RESTORED, r.STARTED, r.PAUSED, r.RESUMED}
_ASSUMES = "Holds if the players dispatch as the scenario's policy does."


class _Row(NamedTuple):
    time: float
    kind: str
    mode: str
    sender: str
    to: str
    message: str
    expected: str = ""
    objective: str = ""
    notes: str = ""


def unplayed(history: History) -> Chronicle:
    """The whole replication, with its script and no orders."""
    play = Play(history.scenario.model)
    chronicle = Chronicle(play, history.scenario.script.report_delay)
    play.start(history.seed_key, history.replication, scripted_moves(history.scenario.script))
    play.run_until(play.model.horizon)
    if play.world.record.fault:
        raise InputError(describe_fault(play.model, play.world.position()))
    return chronicle


def events_list(history: History) -> Table:
    chronicle, wording = unplayed(history), history.wording
    rows, taken = [], dict[tuple[int, int], list[Line]]()
    for item in chronicle.truth:
        if isinstance(item, Move) or not (line := history.log.line(item, False)):
            continue
        if item[1] == r.ASSIGNED:
            taken.setdefault((item[2], job_of(wording.model, item) % wording.per_element - 1), []).append(line)
        elif item[1] in _UNSEEN:
            rows.append(_Row(line.time, "Contextual event", "Not read out", "Simulation", "Facilitator", line.text))
    for told in chronicle.told:
        if isinstance(told, Move) and isinstance(told.deed, Inject):
            rows.append(_inject(history, told.deed, told.time, "Inject"))
        elif not (line := history.log.line(told, True)):
            continue
        elif isinstance(told, Report):
            later = taken.get((told.fact.element, told.fact.cascade), [])
            first = later[bisect_left(later, line.time, key=lambda each: each.time) :][:1]
            expected = "".join(f"Assign a crew. By the policy, at {wording.clock(e.time)}: {e.text}." for e in first)
            rows.append(_Row(line.time, "Inject", "Read out", "Field report", "Players", line.text, expected))
        elif not isinstance(told, Move) and told[1] in _ACTIONS:
            rows.append(_Row(line.time, "Expected action", "Not read out", "Players", "Crews", line.text, line.text))
        elif isinstance(told, Move) or told[1] not in _SKIPPED:
            rows.append(_Row(line.time, "Inject", "Read out", "Field report", "Players", line.text, notes=_ASSUMES))
    rows = sorted((row for row in rows if row.time >= 0.0), key=lambda row: row.time)
    timed = [(number, wording.clock(row.time), *row[1:]) for number, row in enumerate(rows, 1)]
    used = {id(each.inject) for each in sent_so_far(chronicle)}
    unused = [e for e in history.scenario.script.injects if (e.at is None or e.is_cued) and id(e) not in used]
    reserve = [_inject(history, inject, 0.0, "Contingency inject") for inject in unused]
    timed += [(number, "When needed", *row[1:]) for number, row in enumerate(reserve, len(timed) + 1)]
    return {name: [row[column] for row in timed] for column, name in enumerate(COLUMNS)}


def _inject(history: History, inject: Inject, time: float, kind: str) -> _Row:
    wording = history.wording
    message, effect = wording.inject(inject.model_copy(update={"to": ()}), True), wording.effect(inject)
    mode, to = ("Read out", ", ".join(inject.to) or "Players") if message else ("Not read out", "Facilitator")
    notes = effect if message and effect not in message else ""
    notes = f"{wording.cue(inject)}. {notes}".strip() if inject.is_cued else notes
    return _Row(
        time,
        kind,
        mode,
        inject.sender or "Facilitator",
        to,
        message or effect,
        inject.expected,
        inject.objective,
        notes,
    )
