"""What a worker does, in this process or another: run blocks of replications."""

import hashlib
import pickle
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from uuid import uuid4

from desim.engine.rules.event_log import TOO_MANY_EVENTS
from desim.errors import InputError, Problem
from desim.model.draws import key_of
from desim.model.model import Model
from desim.model.user_code import CodeError
from desim.results.batch import Batch, RawOutput, Reducer
from desim.results.result import Skipped
from desim.runner.blocks import SMALLEST, Span
from desim.runner.engines import Runner, make_runner
from desim.runner.faults import describe_fault

_KEPT_RUNNERS = 2
_own = threading.local()  # A Dask worker runs tasks on several threads, and an engine holds state.


@dataclass
class Plan:
    """All that a worker needs. It carries the model, so workers share no files."""

    packed: bytes = field(repr=False)
    digest: str
    engine: str
    points: int

    @staticmethod
    def of(model: Model, engine: str, points: int) -> "Plan":
        packed = pickle.dumps(model)
        # Equal code may close over other objects, so an engine that was kept from an earlier run will not do for it.
        plan = Plan(packed, uuid4().hex if model.code else hashlib.blake2b(packed).hexdigest(), engine, points)
        plan.model = model
        return plan

    @cached_property
    def model(self) -> Model:
        model: Model = pickle.loads(self.packed)
        return model

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "model"}


def seed_key(seed: int) -> int:
    return key_of("seed", str(seed))


def _runner(plan: Plan, protected: frozenset[int], is_fresh: bool = False) -> tuple[Runner, Reducer]:
    kept: dict[tuple[str, str, int], tuple[Runner, Reducer]] = vars(_own).setdefault("runners", {})
    key = (plan.digest, plan.engine, plan.points)
    if is_fresh or key not in kept:
        while len(kept) >= _KEPT_RUNNERS:
            del kept[next(iter(kept))]
        kept[key] = make_runner(plan.engine, plan.model, plan.points), Reducer(plan.model, plan.points)
    kept[key][0].protect(protected)
    return kept[key]


def outputs(
    plan: Plan, seed: int, span: Span, skipped: list[Skipped], protected: frozenset[int] = frozenset(), ahead: int = 0
) -> Iterator[tuple[int, RawOutput, Reducer]]:
    """Each output with its first replication. One that cannot finish goes to `skipped`, unless many cannot.

    `ahead` is how many more replications this worker can expect after these.
    """
    (first, last), (runner, reducer) = span, _runner(plan, protected)
    stop = last
    while first < last:
        problem, is_hopeless = None, False
        try:
            done = runner.run(seed_key(seed), first, stop, ahead) if first < stop else first
            if first < stop and (position := runner.position())[2]:
                problem = describe_fault(reducer.model, position)
                is_hopeless = position[2] == TOO_MANY_EVENTS and done < SMALLEST
        except CodeError:
            del _own.runners
            raise
        except Exception as error:
            done = runner.position()[0]
            problem = Problem(f"replication {done} raised {type(error).__name__}: {error}")
        except BaseException:
            del _own.runners  # Stopped in the middle of an event, an engine cannot be trusted again.
            raise
        if problem:
            skipped.append(Skipped(done, str(problem)))
            if is_hopeless or len(skipped) >= max(3, (last - span[0]) / 100):
                raise InputError(problem)
            # Its traces are mixed into the output, so those before it are run again.
            (runner, reducer), stop = _runner(plan, protected, is_fresh=True), done
            continue
        if done > first:
            yield first, runner.output(), reducer
        first, stop = (done + 1, last) if done == stop < last else (done, stop)


def run_block(plan: Plan, seed: int, span: Span, ahead: int = 0) -> tuple[list[Batch], list[Skipped]]:
    skipped: list[Skipped] = []
    found = outputs(plan, seed, span, skipped, ahead=ahead)
    return [reducer.reduce(output, first) for first, output, reducer in found], skipped
