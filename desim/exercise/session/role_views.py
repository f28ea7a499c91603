"""What each role is sent: the truth or what is known, and beside it what is that role's alone."""

from collections.abc import Iterable

from desim.exercise.session import Json, messages, views
from desim.exercise.session.evaluation import RATINGS
from desim.exercise.session.log_lines import Line
from desim.exercise.session.messages import Sent
from desim.exercise.session.roles import FACILITATOR, PLAYERS, STAFF
from desim.exercise.session.session import Exercise

LOG_LINES = 200


def setups(exercise: Exercise) -> dict[str, Json]:
    """By role: what never changes."""
    known = views.setup(exercise)
    true = known | views.staff_setup(exercise) | {"roles": [*exercise.history.scenario.script.roles], "scale": RATINGS}
    return {
        name: (true if name in STAFF else known)
        | {"role": name, "plays": role.plays, "commands": sorted(role.pools), "duty": role.briefing}
        for name, role in exercise.roles.items()
    }


def view_parts(exercise: Exercise, roles: Iterable[str] = ()) -> dict[str, tuple[Json, Json]]:
    """By role, for all if none is named: the part that it shares with others, and its own."""
    history, sent, found = exercise.history, messages.sent_so_far(exercise.chronicle), {}
    shared: dict[str, tuple[Json, list[Line], Json]] = {}
    for role in roles or exercise.roles:
        if (sight := _sight(role)) not in shared:
            board, lines = views.board_and_log(exercise, sight)
            shared[sight] = board | (_for_staff(exercise, sent) if role in STAFF else {}), lines, _end(exercise, lines)
        board, lines, own = shared[sight]
        if addressed := messages.addressed_lines(sent, role):
            own = _end(exercise, _merged(lines, addressed))
        found[role] = board, own | {"banners": [] if role in STAFF else messages.banners(history, sent, role)}
    return found


def view(exercise: Exercise, role: str) -> Json:
    shared, own = view_parts(exercise, [role])[role]
    return shared | own


def whole_log(exercise: Exercise, role: str) -> list[Json]:
    addressed = messages.addressed_lines(messages.sent_so_far(exercise.chronicle), role)
    return [views.shown(exercise.wording, line) for line in _merged(views.log(exercise, _sight(role)), addressed)]


def _sight(role: str) -> str:
    return FACILITATOR if role in STAFF else PLAYERS


def _merged(lines: list[Line], addressed: list[Line]) -> list[Line]:
    return sorted([*lines, *addressed], key=lambda line: line.time)


def _end(exercise: Exercise, lines: list[Line]) -> Json:
    latest = [views.shown(exercise.wording, line) for line in lines[-LOG_LINES:]]
    return {"log": latest, "earlier": len(lines) - len(latest)}


def _for_staff(exercise: Exercise, sent: list[Sent]) -> Json:
    history, clock = exercise.history, exercise.wording.clock
    return messages.script_lists(history, exercise.play, sent) | {
        "observations": [each._asdict() | {"clock": clock(each.time)} for each in history.observations],
        "ratings": [each._asdict() for each in history.ratings.values()],
    }
