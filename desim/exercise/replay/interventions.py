"""What people do to a replication. Its state is a function of these, so replaying them rebuilds it."""

from dataclasses import dataclass, field

from desim.scenario.exercise import Exercise, Help, Inject

Crew = tuple[int, int]  # A pool, and a crew of it.
MANUAL = -1  # In place of a policy: the pool's crews go only where they are sent.


class Refusal(Exception):
    """An action that cannot be carried out. Its text is shown to whoever asked, so it holds no hidden fact."""


@dataclass(frozen=True)
class Send:
    crew: Crew
    job: int


@dataclass(frozen=True)
class Recall:
    crew: Crew


@dataclass(frozen=True)
class Release:
    """A recalled crew goes back to its pool's policy."""

    crew: Crew


@dataclass(frozen=True)
class Reorder:
    jobs: tuple[int, ...]
    pools: frozenset[int] | None = None  # Those that it binds, if not all: a later step may be another role's.


@dataclass(frozen=True)
class GiveSpare:
    """The next one of its kind that reaches any depot."""

    job: int


@dataclass(frozen=True)
class SetPolicy:
    pool: int
    policy: int


@dataclass(frozen=True)
class CallHelp:
    name: str


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Offer:
    name: str
    help: Help


@dataclass(frozen=True)
class HelpArrives:
    name: str


@dataclass(frozen=True)
class CrewReturns:
    crew: Crew


@dataclass(frozen=True)
class Await:
    """The inject begins to wait for its cue. It then comes as a move of the same number."""

    inject: Inject


@dataclass(frozen=True)
class ByHand:
    """These pools go only where they are sent. Alone among moves, it comes before the events of its time."""

    pools: tuple[int, ...]


Order = Send | Recall | Release | Reorder | GiveSpare | SetPolicy | CallHelp
Deed = Order | Note | Offer | Inject | HelpArrives | CrewReturns | Await | ByHand


@dataclass(frozen=True, order=True)
class Move:
    """Those of one time follow the simulation's own events of that time, by `number`."""

    time: float
    number: int  # Its action's place in the journal; below 0 for the script's.
    deed: Deed = field(compare=False)
    by: str = field(default="", compare=False)
    reason: str = field(default="", compare=False)

    @property
    def is_decision(self) -> bool:
        return isinstance(self.deed, Order | Note)


@dataclass(frozen=True)
class Position:
    """All that it takes to play a replication again, up to a time."""

    seed_key: int
    replication: int
    moves: tuple[Move, ...]
    time: float
    report_delay: float = 0.0  # It changes what the players are told, and not what happens.


def scripted_moves(script: Exercise) -> list[Move]:
    timed: list[tuple[float, Deed]] = [(0.0, Offer(name, offer)) for name, offer in script.help.items()]
    timed += [
        (each.at or 0.0, Await(each) if each.is_cued else each)
        for each in script.injects
        if each.at is not None or each.is_cued
    ]
    return sorted(Move(time, position - len(timed), deed) for position, (time, deed) in enumerate(timed))


def opening_moves(script: Exercise) -> list[Move]:
    """The script, as it is played by people."""
    moves = scripted_moves(script)
    return [Move(0.0, -len(moves) - 1, ByHand(script.by_hand)), *moves] if script.by_hand else moves
