"""One face for both engines."""

from typing import Any, Protocol

import numpy as np

from desim.model.model import Model
from desim.processes.engine import Engine
from desim.results.batch import RawOutput
from desim.rules.record import Entry


class Runner(Protocol):
    def run(self, seed_key: int, first: int, last: int) -> int:
        """Replications from `first`, until `last`, a fault or a full output. Returns the first that is not done."""

    def output(self) -> RawOutput: ...

    def position(self) -> tuple[int, float, int, int]:
        """The latest replication, the time that it reached, its fault, and what was restless in it."""

    def trace(self, seed_key: int, replication: int) -> list[Entry]: ...


class SimpyRunner:
    def __init__(self, model: Model, points: int) -> None:
        self.engine = Engine(model, points)
        self.world = self.engine.world

    def run(self, seed_key: int, first: int, last: int) -> int:
        return self.engine.run(seed_key, first, last)

    def output(self) -> RawOutput:
        kinds: dict[str, Any] = {name: np.int64 if name == "spell_codes" else np.float64 for name in RawOutput._fields}
        return RawOutput(*(np.array(getattr(self.world.output, name), kind) for name, kind in kinds.items()))

    def position(self) -> tuple[int, float, int, int]:
        return self.world.position()

    def trace(self, seed_key: int, replication: int) -> list[Entry]:
        self.world.record.is_traced = True
        self.engine.replicate(seed_key, replication, True)
        self.world.record.is_traced = False
        return list(self.world.record.log)


def make_runner(engine: str, model: Model, points: int) -> Runner:
    return SimpyRunner(model, points)
