"""An exercise in play: its journal, and the branch that is being played."""

import re
from datetime import UTC, datetime
from heapq import heappush
from pathlib import Path

from desim.exercise.replay import interventions as m
from desim.exercise.replay.chronicle import Chronicle
from desim.exercise.replay.interventions import Position, Refusal
from desim.exercise.replay.known_state import KnownState
from desim.exercise.replay.observer import known_situation, true_situation
from desim.exercise.replay.ordered_dispatch import is_unfinished
from desim.exercise.replay.play import Play
from desim.exercise.replay.situation import Situation
from desim.exercise.session import actions as a
from desim.exercise.session import messages
from desim.exercise.session.consumers import Consumers
from desim.exercise.session.history import NOT_TO_COME, Branch, History
from desim.exercise.session.job_list import JobList
from desim.exercise.session.journal import Journal
from desim.exercise.session.older_journal import correction_notes
from desim.exercise.session.parse_action import NO_SUCH_JOB
from desim.exercise.session.prospects import Advice, Gains
from desim.exercise.session.replays import Ahead, Behind, replay
from desim.exercise.session.roles import STAFF, Forbidden, roles_of
from desim.exercise.session.wording import capitalized
from desim.scenario import units
from desim.scenario.mistakes import Mistake
from desim.text import joined, quoted

_BARE_NUMBER = re.compile(r"\+?[\d_]*\.?\d*")


def _check_units(action: a.Action) -> None:
    """A screen does not show the scenario's time unit, so a typed 15 could pass for minutes and be hours."""
    typed: list[object] = []
    match action:
        case a.Wait(by=given) | a.Advance(to=given) | a.Rewind(to=given):
            typed = [given]
        case a.Inject(at=at, inject=raw):
            typed = [at, raw.get("for"), raw.get("by")]
        case a.Offer(help=offer):
            typed = [offer.get("delay")]
    for text in (each.strip() for each in typed if isinstance(each, str)):
        if _BARE_NUMBER.fullmatch(text) and text.strip("+0._"):
            raise Refusal(f"{quoted(text)} has no unit. Write it like 15 min or 2 h.")


def _jobs_of(order: m.Order) -> tuple[int, ...]:
    return (
        order.jobs if isinstance(order, m.Reorder) else (order.job,) if isinstance(order, m.Send | m.GiveSpare) else ()
    )


class Exercise:
    """Not for several threads at once."""

    def __init__(self, path: Path) -> None:
        self.journal = Journal(path)
        try:
            self.history = History.read(path, self.journal.contents)
        except BaseException:
            self.journal.close()
            raise
        self.model, self.wording = self.history.scenario.model, self.history.wording
        self.roles = roles_of(self.history.scenario)
        self.corrections = correction_notes(self.history)
        self.play = Play(self.model)
        self.report_delay = self.history.scenario.script.report_delay
        self.chronicle, self.known_state = Chronicle(self.play, self.report_delay), KnownState(self.model)
        self.consumers = Consumers(self.history.scenario)
        self.gains, self.advice = Gains(self.model, self.consumers), Advice(self.play, self.known_state)
        self.ahead, self.behind = Ahead(self.history, self.play), Behind(self.history, self.play)
        replay(self.chronicle, self.history, self.history.branch)

    def close(self) -> None:
        self.journal.close()

    def situation(self, role: str) -> Situation:
        return true_situation(self.chronicle) if role in STAFF else known_situation(self.chronicle, self.known_state)

    def position(self) -> Position:
        return Position(
            self.history.seed_key,
            self.history.replication,
            self.history.branch.moves,
            self.play.time,
            self.report_delay,
        )

    def act(self, role: str, request: a.Request) -> None:
        """Once this returns, the action is on disk. If it raises, nothing has changed."""
        history = self.history
        self.roles[role].check(request.action)
        if (role, request.id) in history.ids:
            return
        _check_units(request.action)
        action = self._resolved(self._with_inject_found(role, request.action))
        action = self._within_command(role, action) if isinstance(action, a.Order) else action
        request = request.model_copy(update={"action": action, "by": self._signature(role, request.by.strip())})
        if isinstance(request.action, a.Order):
            self.check_order(role, request.action)
        number, branch = history.after(role, request)
        try:
            self._carry_out(request.action, branch)
            if isinstance(request.action, a.Advance):  # It stops short if the system is lost.
                request = request.model_copy(update={"action": a.Advance(kind="advance", to=self.play.time)})
                number, branch = history.after(role, request)
            self.journal.append(history.entry(role, request, datetime.now(UTC).isoformat(timespec="seconds")))
        except BaseException:
            replay(self.chronicle, history, history.branch)
            raise
        history.accept(role, request, number, branch)

    def check_order(self, role: str, action: a.Order, is_draft: bool = False) -> m.Order:
        """That its jobs are known to whoever gives it, and that its crew is still where they saw it."""
        order, command = self.history.reader.order(self._within_command(role, action)), self.play.command
        # A real order shows on the players' screens, so not even the facilitator's may name a hidden job.
        if not all(self._is_open(job, is_draft and role in STAFF) for job in _jobs_of(order)):
            raise Refusal(NO_SUCH_JOB)
        if not (is_draft and role in STAFF):
            self._check_command(role, order)
        if isinstance(action, a.Send | a.Recall) and isinstance(order, m.Send | m.Recall) and not is_draft:
            job = command.job_of(order.crew)
            if job != (self.history.reader.job(action.leaving) if action.leaving else -1):
                doing = f"has just gone to {self.wording.job(job)}" if job >= 0 else "has just left its job"
                raise Refusal(f"{capitalized(self.wording.crew(order.crew))} {doing}, so your order was not given.")
        return order

    def next_time(self, reported: bool) -> float:
        return next((line.time for line in self.ahead.lines(reported)), self.model.horizon)

    def _signature(self, role: str, by: str) -> str:
        """A named role cannot pass for another."""
        if role not in self.history.scenario.script.roles:
            return by
        return f"{role} ({by[: a.LONGEST_NAME - len(role) - 3]})" if by and by != role else role

    def _within_command(self, role: str, action: a.Order) -> a.Order:
        if not isinstance(action, a.Reorder):
            return action
        own = [self.model.pools[pool].name for pool in sorted(self.roles[role].pools)]
        return action.model_copy(update={"pools": None if role in STAFF or len(own) == len(self.model.pools) else own})

    def _check_command(self, role: str, order: m.Order) -> None:
        """Each crew, pool or help must be the role's own, and each job one that a pool of its own could take."""
        own, choices = self.roles[role].pools, []
        if len(own) == len(self.model.pools):
            return
        match order:
            case m.Send((pool, _)) | m.Recall((pool, _)) | m.Release((pool, _)) | m.SetPolicy(pool):
                choices = [[pool]]
            case m.CallHelp(name) if name in self.play.aids:
                choices = [[self.play.aids[name].pool]]
            case m.Reorder() | m.GiveSpare():
                shown = JobList(self.wording, self.situation(role)).shown()
                able = {tuple(e["key"]): (type(order) is m.GiveSpare and e["spare_pools"]) or e["pools"] for e in shown}
                choices = [able.get(tuple(self.wording.job_key(job)), []) for job in _jobs_of(order)]
        for pools in choices:
            if own.isdisjoint(pools):
                names = joined(map(self.wording.pool, pools), word="or") or "the crews for that"
                raise Forbidden(f"You do not command {names}. Ask whoever does.")

    def _with_inject_found(self, role: str, action: a.Action) -> a.Action:
        """Which injects have come is known only from play, so the journal is told what that means for the action."""
        if not isinstance(action, a.Acknowledge | a.Undo | a.Cancel | a.Use):
            return action
        sent, history = messages.sent_so_far(self.chronicle), self.history
        match action:
            case a.Acknowledge(message=key):
                answered = {each.number for each in history.branch.receipts if each.role == role}
                own = [each.number for each in sent if each.key == key and each.reaches(role)]
                if not own:
                    raise Refusal("That message has been taken back.")
                return action.model_copy(update={"number": min(own, key=answered.__contains__)})
            case a.Undo(number=number):
                if not (found := [each for each in sent if each.number == number]):
                    raise Refusal("That inject has not come, or is already undone.")
                branches = messages.changes_the_past(history, self.play, found[0])
                return a.Undo(kind="undo", number=number, to=found[0].time if branches else None)
            case a.Cancel(number=number) if any(each.number == number for each in sent):
                raise Refusal(NOT_TO_COME)
            case a.Use(number=place):
                for inject in history.scenario.script.injects[place - 1 : place]:
                    if inject.is_cued and any(each.inject is inject for each in sent):
                        raise Refusal("That inject has already come.")
        return action

    def _is_open(self, job: int, sees_all: bool) -> bool:
        world, chronicle = self.play.world, self.chronicle
        element, kind = world.jobs.element_of(job), world.jobs.kind_of(job)
        if kind > len(world.activities):
            return is_unfinished(world, job)
        if kind:
            return (
                world.activities[kind - 1].is_active[element]
                if sees_all
                else (element, kind - 1) in chronicle.is_active
            )
        return world.system.state[element] > 0 and (sees_all or element not in chronicle.hidden_damage)

    def _resolved(self, action: a.Action) -> a.Action:
        """With its times as plain numbers, so that replaying it takes no search."""
        now, clock = self.play.time, self.wording.clock
        try:
            match action:
                case a.Next(reported=reported):
                    time = self.next_time(reported)
                case a.Wait(by=by):
                    time = now + units.above_zero(units.duration(str(by), self.wording.seconds), by)
                case a.Advance(to=given) | a.Rewind(to=given) | a.Inject(at=given) if given is not None:
                    time = self.wording.moment(given, now, isinstance(action, a.Rewind))
                case _:
                    return action
        except Mistake as mistake:
            raise Refusal(f"{capitalized(mistake.cause)}. {mistake.fix}") from None
        if isinstance(action, a.Rewind):
            if time > now:
                raise Refusal(f"That is still to come. It is now {clock(now)}.")
            return a.Rewind(kind="rewind", to=time)
        if self.play.is_over:
            raise Refusal("The exercise is over. Rewind it to play on.")
        if time < now and clock(time) != clock(now):
            raise Refusal(f"That is past. It is now {clock(now)}.")
        if not isinstance(action, a.Inject):
            return a.Advance(kind="advance", to=min(max(time, now), self.model.horizon))
        if time >= self.model.horizon:
            raise Refusal(f"The exercise ends before that, at {clock(self.model.horizon)}.")
        return action.model_copy(update={"at": max(time, now)})

    def _carry_out(self, action: a.Action, branch: Branch) -> None:
        play = self.play
        if isinstance(action, a.Acknowledge | a.Evaluation):
            return
        ends_a_wait = isinstance(action, a.Use) and len(branch.moves) == len(self.history.branch.moves)
        if ends_a_wait or isinstance(action, a.Rewind | a.Switch | a.Cancel | a.Undo):
            replay(self.chronicle, self.history, branch)
        elif isinstance(action, a.Advance):
            play.run_until(branch.time)
        elif (move := branch.moves[-1]).time > play.time:
            heappush(play.agenda, move)
        else:
            play.make(move)
            play.run_until(branch.time)
