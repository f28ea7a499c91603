"""The jobs, crews, help, spares and reserves of a situation, laid out for a screen."""

import math

from desim.engine.rules.jobs import TRAVELLING
from desim.exercise.replay.interventions import MANUAL, Crew
from desim.exercise.replay.ordered_dispatch import policies_for
from desim.exercise.replay.situation import Roster, Situation
from desim.exercise.session import Json
from desim.exercise.session.job_list import JobList
from desim.exercise.session.wording import POLICY_NAMES, Wording, about, capitalized, policy_key, spoken
from desim.model.resources import LOOKAHEAD, NEAREST, NO_DEPOT, SERVICE_GAIN
from desim.report import formatting
from desim.text import counted, joined

_MOST_IDLE_SHOWN = 12


class Board:
    def __init__(self, wording: Wording, situation: Situation) -> None:
        self.wording, self.model, self.situation = wording, wording.model, situation
        self.jobs = JobList(wording, situation)
        self.doing = self.jobs.doing

    def parts(self) -> Json:
        situation, standing, wording = self.situation, self.situation.standing, self.wording
        laws = self.model.elements.backup_law
        return {
            "jobs": self.jobs.shown(),
            "pools": [self._pool(number, roster) for number, roster in enumerate(situation.rosters)],
            "help": [offer for name in situation.aids if (offer := self._help(name))],
            "spares": [self._spare(number) for number in range(len(self.model.spares))],
            "reserves": [self._reserve(number) for number in range(len(self.model.reserves))],
            "cut_off": standing.cut_off,
            "backups": [
                [element, f"{wording.labels[element]} is on backup until {about(laws[element])}{wording.clock(end)}"]
                for element, end in standing.backups.items()
                if element not in standing.cut_off
            ],
            "conditions": [
                f"{capitalized(spoken(self.model.hazards[hazard].name))} since {wording.clock(time)}, over "
                + joined((wording.labels[element] for element in reached), 4)
                for hazard, time, reached in situation.lasting
            ],
        }

    def _pool(self, number: int, roster: Roster) -> Json:
        pool, situation = roster.pool, self.situation
        taken = {crew for each, crew in (*self.doing, *situation.standing_by, *situation.lost) if each == number}
        idle = [n for n in range(int(min(pool.count, len(taken) + _MOST_IDLE_SHOWN))) if n not in taken]
        more = pool.count - len(taken) - len(idle)
        remarks = [f"And {formatting.number(more)} more."] if more else []
        if not roster.is_present:
            is_coming = situation.time < roster.arrives < pool.available_until
            is_overdue = roster.arrives <= situation.time < pool.available_until
            coming = f"Arrives at {about(pool.arrival)}{self.wording.clock(roster.arrives)}." if is_coming else ""
            remarks.append(coming or ("Overdue." if is_overdue else "Not here."))
        if roster.follows_plan:
            remarks.append("Follows the work plan, until you choose another dispatch.")
        elif pool.policy in (NEAREST, SERVICE_GAIN, LOOKAHEAD) and not roster.is_manual:
            remarks.append("Picks from all waiting jobs, unless you put one first.")
        own = self.model.pools[number]
        names = {each: POLICY_NAMES[each] for each in policies_for(own)}
        return {
            "key": pool.name,
            "name": capitalized(spoken(pool.name)),
            "policy": policy_key(MANUAL if roster.is_manual else pool.policy),
            "own": policy_key(own.policy),
            "policies": [[policy_key(each), name] for each, name in (names | {MANUAL: "only by order"}).items()],
            "remark": " ".join(remarks),
            "crews": [self._crew((number, crew), roster) for crew in sorted([*taken, *idle])],
        }

    def _crew(self, crew: Crew, roster: Roster) -> Json:
        situation, wording, job = self.situation, self.wording, None
        state, status = ("free", "Free") if roster.is_on_duty else ("off", "Off duty")
        if crew in situation.lost:
            until = situation.lost[crew]
            state, status = "lost", "Out of action" + (f" until {wording.clock(until)}" if until < math.inf else "")
        elif crew in situation.standing_by:
            state, status = "standing_by", "Standing by"
        elif crew in self.doing:
            number, work = self.doing[crew]
            verb = "Paused on" if work.is_paused else "Going to" if work.status == TRAVELLING else "On"
            state, status, job = (
                "busy",
                f"{verb} {wording.job(number, work.task if work.task.step >= 0 else None)}",
                wording.job_key(number),
            )
        return {
            "key": [roster.pool.name, crew[1] + 1],
            "name": capitalized(wording.crew(crew)),
            "state": state,
            "status": status,
            "job": job,
            "can_go": roster.is_on_duty and state != "lost",
        }

    def _help(self, name: str) -> Json | None:
        aid, wording, time = self.situation.aids[name], self.wording, self.situation.time
        arrives = aid.arrives if aid.count else self.situation.rosters[aid.pool].arrives
        if not aid.count and arrives < math.inf:
            return None
        crews = f"{counted(aid.count, 'crew')} for {wording.pool(aid.pool)}" if aid.count else "The whole pool"
        when = "here" if arrives <= time else f"due at {wording.clock(arrives)}" if arrives < math.inf else ""
        delay = ("" if aid.count else about(self.model.pools[aid.pool].arrival)) + wording.stated(aid.delay)
        status = f"{crews}, {when or f'{delay} after the call'}"
        return {"key": name, "name": capitalized(spoken(name)), "status": status, "can_call": not when}

    def _spare(self, number: int) -> Json:
        situation, wording, spare = self.situation, self.wording, self.model.spares[number]
        late = [is_late for each, is_late in situation.deliveries if each == number]
        waiting = sum(each.wants == number and each.sent_from is None for each in situation.casualties)
        first = sum(len(each.depots) for each in self.model.spares[:number])
        stocks = {store: situation.stock[store] for store in range(first, first + len(spare.depots))}
        stock = f"{sum(stocks.values()):,} in stock"
        if spare.depots != [NO_DEPOT] and any(stocks.values()):
            stock += f" ({joined((f'{count:,} at {wording.depot(e)}' for e, count in stocks.items() if count), 6)})"
        counts = ((len(late), "on order"), (sum(late), "of them late"), (waiting, "wanted"))
        parts = [stock, *(f"{count:,} {what}" for count, what in counts if count)]
        if coming := sorted((time, count) for each, count, time in situation.scheduled if each == number):
            parts.append(f"{coming[0][1]:,} more due at {wording.clock(coming[0][0])}")
        return {"name": capitalized(spoken(spare.name)), "status": ", ".join(parts)}

    def _reserve(self, number: int) -> Json:
        reserve, units = self.model.reserves[number], []
        for unit in (each for each in self.situation.units if each.reserve == number):
            job = unit.element * self.wording.per_element + 1 + len(self.model.cascades) + number
            state = "running" if unit.runs else "run out"
            if work := self.situation.steps.get(job):
                state = "run out, to be refilled" if self.wording.is_refill(work.task) else "being deployed"
            status = f"{self.wording.labels[unit.element]}: {state}"
            units.append({"element": unit.element, "runs": unit.runs, "status": status})
        free = reserve.count - len(units)
        status = (
            f"{formatting.number(free)} of {formatting.number(reserve.count)} free" if free < math.inf else "no limit"
        )
        return {"name": capitalized(spoken(reserve.name)), "status": status, "units": units}
