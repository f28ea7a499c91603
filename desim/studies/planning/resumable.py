"""How a study starts and ends: its workers, its checkpoint, and what it has to show if it is interrupted."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from desim.errors import InputError, Problem
from desim.model.model import Model
from desim.runner.progress import watching
from desim.runner.workers import Workers
from desim.studies.planning.checkpoint import Checkpoint, Question
from desim.studies.planning.evaluator import Evaluator, Running, SearchSoFar
from desim.studies.planning.sample import Design, Sample
from desim.studies.planning.study import Study, band, basics, frame


@dataclass(eq=False)
class Unfinished(Study):
    """The designs that an interrupted study had run. It has reached no verdict."""

    command: str
    metrics: list[str]
    checkpoint: Path | None = field(repr=False)
    search: SearchSoFar | None = None

    designs = frame("designs")

    @property
    def status(self) -> str:
        return "partial"

    def _findings(self) -> dict[str, Any]:
        return {"best": None, "settled": False} | ({"search": self.search._asdict()} if self.search else {})


class Interrupted(KeyboardInterrupt):
    def __init__(self, study: Unfinished) -> None:
        super().__init__()
        self.study = study


@contextmanager
def open_evaluator(
    title: str, model: Model, metrics: Sequence[str], running: Running, expected: int, question: Question
) -> Iterator[Evaluator]:
    """`expected` is a guess at the replications of the whole study."""
    if running.resume and running.checkpoint is None:
        raise InputError(Problem("there is no checkpoint to resume from", "Name the one that the first run kept."))
    with watching(running.progress, title) as watcher, Workers(running.jobs, running.cluster) as workers:
        evaluator, is_finished = Evaluator(model, metrics, running, expected, workers, watcher), False
        if running.checkpoint is not None:
            evaluator.checkpoint = Checkpoint(Path(running.checkpoint), question, evaluator.seed, running.resume)
            evaluator.notes += evaluator.checkpoint.notes
        try:
            yield evaluator
            is_finished = True
        except KeyboardInterrupt:
            raise Interrupted(_unfinished(evaluator, question)) from None
        finally:
            if evaluator.checkpoint:
                evaluator.checkpoint.close(is_finished)


def _unfinished(evaluator: Evaluator, question: Question) -> Unfinished:
    """A search gives most replications to the designs that it cannot rule out, so those come first."""
    largest: dict[Design, Sample] = {}
    for sample in evaluator.samples:
        if sample.estimated > largest.setdefault(sample.design, sample).estimated:
            largest[sample.design] = sample
    metrics = list(evaluator.leading or evaluator.metrics)
    rows = [
        {"design": design.name, "replications": sample.estimated}
        | {key: value for metric in metrics for key, value in band(metric, sample.estimates[metric]).items()}
        for design, sample in sorted(largest.items(), key=lambda pair: -pair[1].estimated)
        if sample.estimated
    ]
    path = evaluator.checkpoint.path if evaluator.checkpoint else None
    first = basics(question.scenarios[0], evaluator)
    return Unfinished(*first, {"designs": rows}, question.command, metrics, path, evaluator.search)
