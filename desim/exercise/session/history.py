"""The branches of an exercise, as its journal's actions build them. Nothing here simulates."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from desim.exercise.replay import interventions as m
from desim.exercise.replay.interventions import Move, Refusal
from desim.exercise.session import actions as a
from desim.exercise.session import journal
from desim.exercise.session.evaluation import Observation, Rating
from desim.exercise.session.log_lines import LogLines
from desim.exercise.session.packing import unpack
from desim.exercise.session.parse_action import Reader
from desim.exercise.session.wording import Wording, capitalized
from desim.model.corrections import REVISION
from desim.model.loading import Scenario
from desim.runner.block_task import seed_key

NOT_TO_COME = "That inject is no longer to come."


class Receipt(NamedTuple):
    """A role has acknowledged an inject."""

    time: float
    number: int  # Of the inject's move.
    role: str
    by: str
    reply: str


@dataclass(frozen=True)
class Branch:
    moves: tuple[Move, ...]  # Those still to come too.
    time: float = 0.0
    parent: int = -1
    forked_at: float = 0.0
    receipts: tuple[Receipt, ...] = ()


class History:
    def __init__(self, scenario: Scenario, seed: int, replication: int) -> None:
        self.scenario, self.seed, self.replication, self.seed_key = scenario, seed, replication, seed_key(seed)
        self.reader, self.wording = Reader(scenario), Wording(scenario)
        self.log = LogLines(self.wording)
        self.branches = [Branch(tuple(m.opening_moves(scenario.script)))]
        self.current, self.count = 0, 0
        self.ids: set[tuple[str, str]] = set()  # The role and id of each request that was accepted.
        self.authors: dict[int, str] = {}  # By the number of each action: its role.
        self.names: dict[str, set[str]] = {}  # By role: the names under which it has acted.
        self.observations: list[Observation] = []
        self.ratings: dict[tuple[int, str], Rating] = {}  # The latest, by objective and who gave it.
        self.written: list[str] = []  # When each stored action was.
        self.revision = REVISION  # Of the rules under which it began.
        self.unreadable: dict[int, str] = {}  # By number: actions that name what a correction has removed.

    @staticmethod
    def read(path: Path, contents: journal.Contents) -> "History":
        seed, replication = contents.header.get("seed"), contents.header.get("replication")
        if not (isinstance(seed, int) and isinstance(replication, int) and min(seed, replication) >= 0):
            raise journal.damaged(path, 1, "it lacks a seed or a replication")
        if not isinstance(revision := contents.header.get("revision", 0), int):
            raise journal.damaged(path, 1, "its revision is not a whole number")
        history = History(unpack(contents.header.get("scenario"), path), seed, replication)
        history.revision = revision
        for line, entry in enumerate(contents.entries, 2):
            try:
                if entry.get("number") != history.count + 1:
                    raise Refusal("an action is missing before it, or it is repeated")
                request = a.Request.model_validate(entry.get("request"))
                role = str(entry.get("role"))
                history.accept(role, request, *history._after_stored(role, request))
                history.written.append(str(entry.get("written")))
            except (ValidationError, Refusal) as error:
                cause = str(error).rstrip(".") if isinstance(error, Refusal) else "it is not an action"
                raise journal.damaged(path, line, cause) from None
        return history

    @property
    def branch(self) -> Branch:
        return self.branches[self.current]

    def after(self, role: str, request: a.Request) -> tuple[int, Branch]:
        """The number and state of the branch in play after a request whose times are plain numbers."""
        branch = self.branch
        match action := request.action:
            case a.Advance(to=float(time)):
                return self.current, replace(branch, time=time)
            case a.Rewind(to=float(time)):
                return len(self.branches), self._fork(branch, time)
            case a.Undo(number=number, to=to):
                without = self._without(number, "That inject has not come.")
                return (self.current, without) if to is None else (len(self.branches), self._fork(without, to, number))
            case a.Acknowledge(number=int(number), reply=reply):
                receipt = Receipt(branch.time, number, role, request.by.strip(), reply.strip())
                return self.current, replace(branch, receipts=(*branch.receipts, receipt))
            case a.Observe() | a.Rate():
                if action.objective is not None and not 1 <= action.objective <= len(self.scenario.script.objectives):
                    raise Refusal("There is no such objective.")
                if isinstance(action, a.Observe) and not action.text.strip():
                    raise Refusal("The note is empty.")
                return self.current, branch
            case a.Switch(branch=number):
                if not 1 <= number <= len(self.branches):
                    raise Refusal("There is no such branch.")
                return number - 1, self.branches[number - 1]
            case a.Cancel(number=number):
                pending = (move for move in branch.moves if move.time > branch.time or isinstance(move.deed, m.Await))
                if all(move.number != number for move in pending):
                    raise Refusal(NOT_TO_COME)
                return self.current, self._without(number, NOT_TO_COME)
        time = action.at if isinstance(action, a.Inject) and isinstance(action.at, float) else branch.time
        move = Move(time, self.count + 1, self._deed(action), request.by.strip(), request.reason.strip())
        # An inject that is used no longer waits for its cue.
        kept = (each for each in branch.moves if not (isinstance(each.deed, m.Await) and each.deed.inject is move.deed))
        return self.current, replace(branch, moves=(*kept, move))

    def _without(self, number: int, refusal: str) -> Branch:
        kept = tuple(move for move in self.branch.moves if move.number != number)
        if len(kept) == len(self.branch.moves):
            raise Refusal(refusal)
        return replace(self.branch, moves=kept, receipts=tuple(e for e in self.branch.receipts if e.number != number))

    def _fork(self, branch: Branch, time: float, number: int = 0) -> Branch:
        """Without the decisions from that time and action on. Injects stay, so another choice meets the same events."""
        kept = tuple(move for move in branch.moves if (move.time, move.number) < (time, number) or not move.is_decision)
        return Branch(kept, time, self.current, time, tuple(each for each in branch.receipts if each.time <= time))

    def _after_stored(self, role: str, request: a.Request) -> tuple[int, Branch]:
        """Under other rules, an action that can no longer be read still counts, and stands as a note."""
        try:
            return self.after(role, request)
        except Refusal:
            if self.revision == REVISION or not isinstance(request.action, a.Order | a.Inject | a.Use | a.Cancel):
                raise
        typed = request.action.model_dump_json(exclude_defaults=True)
        when = self.wording.clock(self.branch.time)
        self.unreadable[self.count + 1] = f"at {when}: it names what the scenario no longer has, in {typed}"
        note = a.Note(kind="note", text=f"This action no longer fits: {typed}"[:2000])
        return self.after(role, request.model_copy(update={"action": note}))

    def accept(self, role: str, request: a.Request, number: int, branch: Branch) -> None:
        self.branches[number : number + 1] = [branch]
        self.current, self.count = number, self.count + 1
        self.ids.add((role, request.id))
        self.authors[self.count], by = role, request.by.strip() or capitalized(role)
        self.names.setdefault(role, set()).add(by)
        match request.action:
            case a.Observe(text=text, objective=objective):
                self.observations.append(Observation(branch.time, number + 1, by, text.strip(), objective))
            case a.Rate(objective=objective, rating=None):
                self.ratings.pop((objective, by), None)
            case a.Rate(objective=objective, rating=str(letter)):
                self.ratings[objective, by] = Rating(objective, by, letter, request.reason.strip())

    def entry(self, role: str, request: a.Request, written: str) -> dict[str, Any]:
        saved = request.model_dump(mode="json", exclude_defaults=True)
        return {"number": self.count + 1, "written": written, "role": role, "request": saved}

    def _deed(self, action: a.Action) -> m.Deed:
        injects = self.scenario.script.injects
        match action:
            case a.Note(text=text) if text.strip():
                return m.Note(text.strip())
            case a.Inject(inject=raw) if "at" not in raw:
                return self.reader.inject(raw)
            case a.Use(number=number) if 1 <= number <= len(injects):
                return injects[number - 1]
            case a.Offer(name=name, help=raw) if name.strip():
                return m.Offer(name.strip(), self.reader.help(raw))
        if isinstance(action, a.Order):
            return self.reader.order(action)
        raise Refusal("That is incomplete. Fill in every field.")
