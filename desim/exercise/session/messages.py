"""Injects as they reach each role, and as the facilitator keeps track of them."""

from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

from desim.exercise.replay import interventions as m
from desim.exercise.replay.chronicle import Chronicle
from desim.exercise.replay.play import Play, has_effect
from desim.exercise.session import Json
from desim.exercise.session.history import History, Receipt
from desim.exercise.session.log_lines import Line
from desim.exercise.session.roles import PROJECTOR
from desim.exercise.session.wording import capitalized
from desim.scenario.exercise import Inject


class Sent(NamedTuple):
    """An inject that has come."""

    time: float
    number: int  # Of its move.
    inject: Inject

    @property
    def key(self) -> str:
        """What a player's screen calls it. Its number would tell how many actions were hidden from them."""
        return sha256(ascii((self.time, self.inject.sender, self.inject.message)).encode()).hexdigest()[:16]

    def reaches(self, role: str) -> bool:
        return bool(self.inject.message.strip()) and (not self.inject.to or role in self.inject.to)


def sent_so_far(chronicle: Chronicle) -> list[Sent]:
    return [Sent(e.time, e.number, e.deed) for e in chronicle.truth if type(e) is m.Move and type(e.deed) is Inject]


def is_addressed(item: object) -> bool:
    return isinstance(item, m.Move) and isinstance(item.deed, Inject) and bool(item.deed.to)


def addressed_lines(sent: Iterable[Sent], role: str) -> list[Line]:
    """What is in this role's log, and in no other's."""
    own = (each for each in sent if each.inject.to and each.reaches(role))
    return [Line(e.time, "message", f"To you: {e.inject.message.strip()}", e.inject.sender) for e in own]


def banners(history: History, sent: Iterable[Sent], role: str) -> list[Json]:
    """The messages that it has yet to acknowledge, the latest first. A projector shows one until anybody has."""
    answered = {each.number for each in history.branch.receipts if role in (each.role, PROJECTOR)}
    waiting = {each.key: each for each in sent if each.reaches(role) and each.number not in answered}
    return [
        {
            "key": key,
            "clock": history.wording.clock(each.time),
            "from": each.inject.sender,
            "text": each.inject.message.strip(),
            "is_addressed": bool(each.inject.to),
        }
        for key, each in reversed(waiting.items())
    ]


def receipt_text(history: History, receipt: Receipt) -> str:
    who, when = receipt.by or capitalized(receipt.role), history.wording.clock(receipt.time)
    return f"{who} replied at {when}: {receipt.reply}" if receipt.reply else f"{who} acknowledged it at {when}."


def changes_the_past(history: History, play: Play, sent: Sent) -> bool:
    """Whether anything may have followed from it, so that to undo it takes a new branch."""
    is_followed = sent.inject.id and any(each.after == sent.inject.id for each in history.scenario.script.injects)
    is_later = any(move.is_decision and (move.time, move.number) > sent[:2] for move in history.branch.moves)
    return bool(has_effect(sent.inject) or is_followed) and (play.time > sent.time or is_later)


def script_lists(history: History, play: Play, sent: list[Sent]) -> Json:
    """The injects that are to come, in reserve, and used."""
    wording, script = history.wording, history.scenario.script.injects
    places = {id(inject): place for place, inject in enumerate(script, 1)}

    def shown(number: int, inject: Inject, when: str, **more: object) -> Json:
        return {"number": number, "clock": when, "text": wording.inject(inject), "expected": inject.expected, **more}

    agenda = sorted(play.agenda)
    timed = [(e.number, e.deed, wording.clock(e.time)) for e in agenda if isinstance(e.deed, Inject)]
    cued = [*play.cues.waiting.items(), *((e.number, e.deed.inject) for e in agenda if isinstance(e.deed, m.Await))]
    to_come = [*timed, *((number, inject, wording.cue(inject)) for number, inject in cued)]
    planned, used = {id(each[1]) for each in to_come}, {id(each.inject): each.time for each in sent}
    return {
        # One that waits for its cue can be used without it, by its place in the script.
        "planned": [shown(*e, place=places[id(e[1])] if e[1].is_cued and e[0] < 0 else None) for e in to_come],
        "reserve": [
            shown(place, each, "", used=wording.clock(used[id(each)]) if id(each) in used else "")
            for place, each in enumerate(script, 1)
            if id(each) not in planned and (id(each) not in used or (each.at is None and not each.is_cued))
        ],
        "used": [
            shown(
                each.number,
                each.inject,
                wording.clock(each.time),
                receipts=[receipt_text(history, e) for e in history.branch.receipts if e.number == each.number],
                is_message=bool(each.inject.message.strip()),
                to=each.inject.to,
                branches=changes_the_past(history, play, each),
            )
            for each in reversed(sent)
        ],
    }
