"""One face for both engines."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from desim.engine.processes.user_engine import make_engine
from desim.engine.rules.event_log import Entry
from desim.model.model import Model
from desim.readers.bounds import collector_paused
from desim.results.batch import RawOutput

_OUTPUT: dict[str, Any] = {name: np.int64 if name == "spell_codes" else np.float64 for name in RawOutput._fields}


class Runner(Protocol):
    def run(self, seed_key: int, first: int, last: int, ahead: int = 0) -> int:
        """Replications from `first`, until `last`, a fault or a full output. Returns the first that is not done."""

    def output(self) -> RawOutput: ...

    def protect(self, elements: frozenset[int]) -> None:
        """From now on these are immune, beside those that the model makes so. It spares building another engine."""

    def rearrange(self, sequence: list[int], crews_of: list[int]) -> None:
        """From now on the work plan's entries are in this order, each with the crews of the entry that is given."""

    def position(self) -> tuple[int, float, int, int]:
        """The latest replication, the time that it reached, its fault, and what oscillated in it."""

    def trace(self, seed_key: int, replication: int) -> list[Entry]: ...


class _Immunity:
    """A copy of a model, whose flags for immunity one engine has to itself."""

    def __init__(self, model: Model) -> None:
        self._given, self._protected = model.elements.immune, frozenset[int]()
        self.flags = list(self._given)
        self.model = replace(model, elements=replace(model.elements, immune=self.flags))

    def change(self, protected: frozenset[int]) -> bool:
        changed, self._protected = protected ^ self._protected, protected
        for element in changed:
            self.flags[element] = self._given[element] or element in protected
        return bool(changed)


class SimpyRunner:
    def __init__(self, model: Model, points: int) -> None:
        self._immunity = _Immunity(model)
        self.engine = make_engine(self._immunity.model, points)
        self.world = self.engine.world

    def run(self, seed_key: int, first: int, last: int, ahead: int = 0) -> int:
        return self.engine.run(seed_key, first, last)

    def output(self) -> RawOutput:
        return RawOutput(*(np.array(getattr(self.world.output, name), kind) for name, kind in _OUTPUT.items()))

    def protect(self, elements: frozenset[int]) -> None:
        self._immunity.change(elements)

    def rearrange(self, sequence: list[int], crews_of: list[int]) -> None:
        planned = self.world.dispatch.planned
        planned.sequence[:], planned.crews_of[:] = sequence, crews_of

    def position(self) -> tuple[int, float, int, int]:
        return self.world.position()

    def trace(self, seed_key: int, replication: int) -> list[Entry]:
        self.world.record.is_traced = True
        self.engine.replicate(seed_key, replication, True)
        self.world.record.is_traced = False
        return list(self.world.record.log)


class CompiledRunner:
    def __init__(self, model: Model, points: int) -> None:
        from desim.engine.compiled.engine import Machine
        from desim.engine.native.image import Image
        from desim.engine.native.program import Program  # It needs the `fast` extra.

        self._immunity = _Immunity(model)
        assert not model.code, "machine code would pass over a user's code"
        machine = Machine(self._immunity.model, points)
        # Only the image changes from here on. The objects serve to find their copies in it.
        self._image, world = Image(machine), machine.world
        self.program = Program(self._image)
        self._record, self._output, read = world.record, world.output, self._image.reader
        self._position = (
            *(read(world.unrepaired, "replication"), read(world.record, "now")),
            *(read(world.record, "fault"), read(world.system, "oscillating")),
        )
        self._planned = (world.dispatch.planned.sequence, world.dispatch.planned.crews_of)
        # Machine code holds only their addresses.
        self._solvers = [level.grid.external for level in world.system.levels]
        self._image.keep_only(self._record, self._output, self._immunity.flags, *self._planned)

    def run(self, seed_key: int, first: int, last: int, ahead: int = 0) -> int:
        return self.program.run(seed_key, first, last, ahead)

    def output(self) -> RawOutput:
        return RawOutput(
            *(np.frombuffer(self._image.items(self._output, name), kind) for name, kind in _OUTPUT.items())
        )

    def protect(self, elements: frozenset[int]) -> None:
        if self._immunity.change(elements):
            self._image.copy_flags(self._immunity.flags)

    def rearrange(self, sequence: list[int], crews_of: list[int]) -> None:
        for own, given in zip(self._planned, (sequence, crews_of), strict=True):
            own[:] = given
            self._image.copy_integers(own)

    def position(self) -> tuple[int, float, int, int]:
        replication, now, fault, oscillating = (read() for read in self._position)
        return replication, now, fault, oscillating

    def trace(self, seed_key: int, replication: int) -> list[Entry]:
        self._image.set(self._record, "is_traced", True)
        self.program.replicate(seed_key, replication)
        self._image.set(self._record, "is_traced", False)
        return self._image.tuples(self._record, "log")


def make_runner(engine: str, model: Model, points: int) -> Runner:
    with collector_paused():
        return CompiledRunner(model, points) if engine == "compiled" else SimpyRunner(model, points)
