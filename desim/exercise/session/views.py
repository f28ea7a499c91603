"""What a screen shows. The players' view is made from their reports, and what consumers feel."""

import math

from desim.engine.rules import event_log as r
from desim.engine.rules.event_log import Entry
from desim.exercise.replay import interventions as m
from desim.exercise.replay.situation import Situation
from desim.exercise.replay.stepper import Standing
from desim.exercise.session import Json
from desim.exercise.session.board import Board
from desim.exercise.session.consumers import Supply, felt
from desim.exercise.session.history import History
from desim.exercise.session.log_lines import Line
from desim.exercise.session.roles import FACILITATOR
from desim.exercise.session.session import Exercise
from desim.exercise.session.wording import FAILURES, Wording, spoken
from desim.model.model import TOLERANCE, Model
from desim.model.resources import NO_DEPOT
from desim.report import formatting
from desim.report.network_layout import layout_of
from desim.runner.faults import describe_fault
from desim.scenario.exercise import Inject
from desim.text import joined

_UNEXPLAINED = "More is out than the known damage explains."
_KNOWN_GAINS = "What a repair brings back goes by the known damage, so it may prove less, or more."
_NO_GAINS = "Too much is damaged to work out what each repair brings back."


def setup(exercise: Exercise) -> Json:
    """What never changes."""
    model, history = exercise.model, exercise.history
    layout, script = layout_of(model, history.scenario.catalog), history.scenario.script
    return {
        "name": model.name,
        "briefing": script.briefing,
        "objectives": script.objectives,
        "rules": mission_rules(history),
        "seconds": model.horizon * exercise.wording.seconds,
        "labels": model.elements.labels,
        "points": [[float(x), float(y * layout.aspect)] for x, y in layout.points],
        "sources": exercise.consumers.sources(),
        "depots": depots_of(model),
        "standbys": exercise.wording.standbys,
        # By link, with null between the parts of a line.
        "shapes": {
            link - model.elements.node_count: [
                [x, y * layout.aspect] if math.isfinite(x) else None for x, y in shape.tolist()
            ]
            for link, shape in layout.shapes.items()
            if len(shape) > 2
        },
        "ends": model.elements.ends,
        "contents": {outer: inner for outer, inner in enumerate(model.elements.contents) if inner},
    }


def depots_of(model: Model) -> list[int]:
    return sorted({depot for spare in model.spares for depot in spare.depots} - {NO_DEPOT})


def staff_setup(exercise: Exercise) -> Json:
    model, history = exercise.model, exercise.history
    reachable = sorted(set().union(*history.reader.damageable))
    return {
        "run": f"Seed {history.seed}, replication {history.replication}",
        "hazards": [each.name for each in model.hazards],
        "cascades": [each.name for each in model.cascades if each.spreads],
        "pools": [each.name for each in model.pools],
        "spares": [each.name for each in model.spares if each.lead_time.mean < math.inf],
        "states": [name for name, some in zip(model.state_names, history.reader.damageable, strict=True) if some],
        "elements": [[model.elements.ids[each], model.elements.labels[each]] for each in reachable],
    }


def board_and_log(exercise: Exercise, role: str) -> tuple[Json, list[Line]]:
    """As the facilitator sees them, or as all players do."""
    play, wording, situation = exercise.play, exercise.wording, exercise.situation(role)
    verdict, supplies = _as_felt(exercise, role, situation)
    lines = log(exercise, role, verdict)
    found = {
        "time": situation.time,
        "stamp": f"{situation.time} {len(lines)}",  # A forecast is out of date once this has changed.
        "clock": wording.clock(situation.time),
        "elapsed": f"{wording.span(situation.time)} of {wording.stated(play.model.horizon)}",
        "branch": exercise.history.current + 1,
        "is_over": play.is_over,
        "mission": _mission(wording, verdict, situation.time, play.is_over),
        "services": exercise.consumers.shown(wording, verdict, supplies),
        **Board(wording, situation).parts(),
    }
    for offer in found["help"]:
        offer["pool"] = situation.aids[offer["key"]].pool
    _add_prospects(exercise, role, situation, found)
    if role != FACILITATOR and not play.is_over and _is_unexplained(exercise, supplies):
        found["conditions"].insert(0, _UNEXPLAINED)
    if play.world.record.fault:
        found["mission"] = {"state": "failed", "title": "The simulation stopped", "remarks": []}
    return found | _facilitators(exercise, found) if role == FACILITATOR else found, lines


def log(exercise: Exercise, role: str, standing: Standing | None = None) -> list[Line]:
    chronicle, is_player = exercise.chronicle, role != FACILITATOR
    standing = standing or _as_felt(exercise, role, exercise.situation(role))[0]
    if is_player:
        exercise.known_state.follow(chronicle)
    items = [*chronicle.told, *_worked_out(exercise)] if is_player else chronicle.truth
    # The verdict and the phases would otherwise come twice, and the verdict late.
    repeated = (r.MISSION_FAILED, r.WORK_DONE, r.PHASE_STARTED) if is_player else (r.MISSION_FAILED, r.WORK_DONE)
    kept = [item for item in items if isinstance(item, m.Move) or len(item) < 6 or item[1] not in repeated]
    if is_player:
        kept += [entry for entry in exercise.known_state.world.record.log if entry[1] == r.PHASE_STARTED]
    if standing.judge["is_decided"]:
        event = r.MISSION_FAILED if standing.has_failed else r.WORK_DONE
        kept.append((standing.judge["decided_at"], event, -1, -1, int(standing.judge["criterion"]), -1))
    return exercise.history.log.lines(kept, is_player)


def _worked_out(exercise: Exercise) -> list[Entry]:
    """What follows from the reports of damage, but for what consumers tell by themselves."""
    log = exercise.known_state.world.record.log
    return log if exercise.report_delay == math.inf else [e for e in log if e[1] not in (r.SERVICE_DOWN, r.SERVICE_UP)]


def shown(wording: Wording, line: Line) -> Json:
    return line._asdict() | {"clock": wording.clock(line.time)}


def mission_rules(history: History) -> list[str]:
    wording = history.wording
    model, mission, rules = wording.model, wording.model.mission, []
    for phase in mission.phases:
        critical = (spoken(model.services[each].name) for each in phase.services if model.services[each].critical)
        needed = joined(critical, word="or")
        until = f" until {wording.clock(phase.until)}" if phase.until < math.inf else ""
        when = f"In the phase {phase.name}{until}, an" if len(mission.phases) > 1 else "An"
        limit = f" None may last longer than {wording.stated(phase.max_outage)}." if phase.max_outage < math.inf else ""
        if needed:
            limit = " None is allowed." if phase.max_outage == 0 else limit
            rules.append(f"{when} outage is any time at which {needed} is down.{limit}")
    if mission.max_downtime < math.inf:
        rules.append(f"All outages together may last {wording.stated(mission.max_downtime)}.")
    if mission.max_lost_output < math.inf:
        rules.append(f"The output lost may equal {wording.stated(mission.max_lost_output)} of full service.")
    if mission.work < math.inf:
        rules.append(f"Work that takes {wording.stated(mission.work)} at full service must be done by the end.")
    if mission.lost_when >= 0:
        condition = wording.condition(history.scenario.document.root["mission"]["lost_when"])
        rules.append(f"The system is lost at once on this condition: {condition}.")
    return [*rules, f"The exercise ends at {wording.clock(model.horizon)}."]


def _mission(wording: Wording, standing: Standing, time: float, is_over: bool) -> Json:
    mission, judge, remarks = wording.model.mission, standing.judge, []
    if standing.has_failed:
        cause = f"At {wording.clock(judge['decided_at'])}, {FAILURES[int(judge['criterion'])]}."
        return {"state": "failed", "title": "Mission failed", "remarks": [cause]}
    if judge["is_done"] or is_over:
        return {"state": "good", "title": "Mission accomplished", "remarks": []}
    phase = mission.phases[standing.phase]
    if len(mission.phases) > 1:
        remarks.append(f"Phase: {phase.name}.")
    if not standing.is_operable:
        start = time if standing.outage_start < 0.0 else standing.outage_start
        limit = f" It must end by {wording.clock(start + phase.max_outage)}." if phase.max_outage < math.inf else ""
        remarks.append(f"Since {wording.clock(start)}.{limit}")
    if mission.max_downtime < math.inf:
        remarks.append(f"Down {wording.span(judge['downtime'])} of {wording.stated(mission.max_downtime)} allowed.")
    if 0.0 < mission.max_lost_output < math.inf:
        remarks.append(
            f"{formatting.share(judge['lost_output'] / mission.max_lost_output, 0)} of the allowed loss is used."
        )
    if mission.work < math.inf:
        remarks.append(f"{formatting.share(1 - judge['work_left'] / mission.work, 0)} of the work is done.")
    state, title = ("good", "Operable") if standing.is_operable else ("outage", "Outage")
    return {"state": state, "title": title, "remarks": remarks}


def _as_felt(exercise: Exercise, role: str, situation: Situation) -> tuple[Standing, list[Supply]]:
    """Players see how the mission and the services stand once consumers have had time to tell them."""
    play, supplies = exercise.play, exercise.consumers.supplies
    if role == FACILITATOR or play.world.is_lost or not exercise.report_delay:
        return play.standing(), supplies(play.world.system)
    known, behind = supplies(exercise.known_state.world.system), exercise.behind.as_reported()
    # Once it is over there is nothing left to find out, and the players are owed the true verdict.
    standing = play.standing() if play.is_over else situation.standing
    if behind is None:
        return standing, known
    if not behind.world.system.is_operable or behind.standing().has_failed:
        standing = play.standing()
    return standing, [*map(felt, supplies(play.world.system), supplies(behind.world.system), known)]


def _is_unexplained(exercise: Exercise, supplies: list[Supply]) -> bool:
    pairs = zip(supplies, exercise.consumers.supplies(exercise.known_state.world.system), strict=True)
    return any(each.unserved - known.unserved or each.level < known.level - TOLERANCE for each, known in pairs)


def _add_prospects(exercise: Exercise, role: str, situation: Situation, found: Json) -> None:
    told = (each.deed.advice for each in reversed(exercise.chronicle.told) if _is_on_advice(each))  # type: ignore[union-attr]
    found["has_advice"], gains = next(told, False), exercise.gains.texts(situation)
    repairs = {job["element"]: job for job in found["jobs"] if not job["key"][1]}
    for element, job in repairs.items():
        job["gain"] = gains.get(element, "")
    is_left_out = not gains and any(each.stage != "no_repair" for each in situation.casualties)
    found["gains_remark"] = _NO_GAINS if is_left_out else _KNOWN_GAINS if gains and role != FACILITATOR else ""
    if not (found["has_advice"] or role == FACILITATOR):
        return
    exercise.known_state.follow(exercise.chronicle)
    waiting = {element: job for element, job in repairs.items() if job["is_waiting"]}
    for queue, pool in {job["queue"]: job["pools"][0] for job in waiting.values()}.items():
        own = {element for element, job in waiting.items() if job["queue"] == queue}
        order = [each for each in exercise.advice.order(pool) if each in own] if len(own) > 1 else []
        for place, element in enumerate(order, 1):
            waiting[element]["advice"] = place


def _is_on_advice(item: object) -> bool:
    return isinstance(item, m.Move) and isinstance(item.deed, Inject) and item.deed.advice is not None


def _facilitators(exercise: Exercise, found: Json) -> Json:
    history, wording, chronicle = exercise.history, exercise.wording, exercise.chronicle
    for job in found["jobs"]:
        hidden = chronicle.hidden_damage if job["cascade"] < 0 else chronicle.hidden_cascades
        name = job["element"] if job["cascade"] < 0 else (job["element"], job["cascade"])
        job["is_hidden"] = name in hidden and not job["is_step"]
    warnings = [*exercise.corrections] + [
        f"This could not be done at {wording.clock(move.time)}: {line.text}"
        for move in exercise.play.refused
        if (line := history.log.line(move, False))
    ]
    if exercise.play.world.record.fault:
        warnings.append(str(describe_fault(exercise.model, exercise.play.world.position())))
    return {
        "coming": [shown(wording, line) for line in exercise.ahead.lines()],
        "branches": [
            f"Branch {number}, at {wording.clock(each.time)}"
            + (f" (left branch {each.parent + 1} at {wording.clock(each.forked_at)})" if each.parent >= 0 else "")
            for number, each in enumerate(history.branches, 1)
        ],
        "warnings": warnings,
    }
