"""Which engine runs a scenario."""

from typing import NamedTuple

from desim.errors import InputError, Problem, quoted, suggestion
from desim.model.model import Model

ENGINES = ("auto", "simpy")


class Choice(NamedTuple):
    engine: str
    reason: str = ""


def choose_engine(engine: str, model: Model, replications: float, jobs: int | None = None) -> Choice:
    if engine not in ENGINES:
        raise InputError(Problem(f"{quoted(engine)} is not an engine", suggestion(engine, ENGINES)))
    return Choice("simpy")
