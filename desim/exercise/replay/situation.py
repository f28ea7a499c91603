"""The present, as plain data: either the truth, or what the players know of it.

It says how long each wait has lasted, and never when it will end. Screens are made from it alone, so the players' can
hold nothing else.
"""

from dataclasses import dataclass
from typing import Literal

from desim.exercise.replay.interventions import Crew, Move
from desim.exercise.replay.play import Aid
from desim.exercise.replay.stepper import Standing
from desim.model.resources import Pool, Task

Stage = Literal["detection", "blocked", "job", "transfer", "switch_on", "no_repair"]


@dataclass(frozen=True)
class Work:
    task: Task  # A step, if that is what is in hand.
    status: int
    ready: float
    mean: float  # By which policies rank it.
    worked: float
    failures: int
    hands: tuple[Crew, ...]
    is_paused: bool
    awaits_handover: bool


@dataclass(frozen=True)
class Casualty:
    element: int
    state: int
    since: float
    stage: Stage
    steps_done: int
    wants: int  # The spare that it waits for, or -1.
    sent_from: int | None  # The store from which that is on its way.
    work: Work | None


@dataclass(frozen=True)
class Outbreak:
    element: int
    cascade: int
    since: float
    work: Work | None


@dataclass(frozen=True)
class Unit:
    """One of a reserve that has been taken. With no work in hand, it runs or has stopped for good."""

    reserve: int
    element: int
    runs: bool


@dataclass(frozen=True)
class Roster:
    pool: Pool  # With its present count and policy.
    is_manual: bool
    follows_plan: bool
    is_present: bool
    is_on_duty: bool
    arrives: float  # As expected, if that is left to chance.


@dataclass(frozen=True)
class Situation:
    time: float
    standing: Standing
    casualties: tuple[Casualty, ...]
    outbreaks: tuple[Outbreak, ...]
    steps: dict[int, Work]  # By job: those of reserves, and renewals.
    units: tuple[Unit, ...]
    rosters: tuple[Roster, ...]
    first: tuple[int, ...]
    first_for_spares: tuple[int, ...]  # Elements.
    standing_by: frozenset[Crew]
    lost: dict[Crew, float]
    aids: dict[str, Aid]
    stock: tuple[int, ...]  # By store.
    deliveries: tuple[tuple[int, bool], ...]  # Of each order: the spare, and whether it has been made late.
    scheduled: tuple[tuple[int, int, float], ...]  # Of each scheduled delivery to come: spare, count and time.
    lasting: tuple[tuple[int, float, tuple[int, ...]], ...]  # Of each impact: hazard, time and the elements under it.
    agenda: tuple[Move, ...]
