"""Where a study runs its designs. What it runs depends only on results, never on the engine or the workers."""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from os import PathLike
from typing import Any, NamedTuple

from desim import limits
from desim.errors import InputError, Problem
from desim.model.model import Model
from desim.results.result import Skipped
from desim.results.tally import Tally
from desim.runner.block_task import Plan
from desim.runner.blocks import Span
from desim.runner.engine_choice import choose_engine
from desim.runner.progress import ProgressWatcher
from desim.runner.simulate import checked_seed, whole_number
from desim.runner.workers import Call, Workers
from desim.studies.planning.checkpoint import Checkpoint
from desim.studies.planning.sample import Design, Part, Sample, measure
from desim.studies.planning.single_losses import with_immune

MOST_DESIGNS = 20_000
_FRESH_OFFSET = 1_000_003
_KEPT_BYTES = 20 * 2**20  # Of pickled models, which are several times as large in use.
_LONG, _UNSAVED = 120.0, 15.0  # Seconds.


class Running(NamedTuple):
    """The arguments that every study shares with `simulate`."""

    seed: int | None
    engine: str
    jobs: int | None
    cluster: Any
    progress: bool
    checkpoint: str | PathLike[str] | None = None
    resume: bool = False


class SearchSoFar(NamedTuple):
    """Of a search among work plans that was stopped. The metric's values are those at mean times."""

    plans_tried: int
    metric: str
    best: float | None
    lookahead: float | None


def checked_count(replications: int | None, default: int) -> int:
    return whole_number("replications", default if replications is None else replications, 2, limits.REPLICATIONS)


def check_size(designs: int, replications: int, fix: str, most: int = MOST_DESIGNS) -> None:
    if designs > most:
        cause = f"this study has {designs:,} designs, which could take {designs * replications:,} replications"
        raise InputError(Problem(f"{cause}; the limit is {most:,} designs", fix))


def _spans(start: int, end: int) -> Iterator[Span]:
    """Short enough that doubling one design gives work to many cores."""
    while start < end:
        stop = min(start + min(max(start // 16, 64), 4096), end)
        yield start, stop
        start = stop


class Evaluator:
    def __init__(
        self,
        model: Model,
        metrics: Sequence[str],
        running: Running,
        expected: int,
        workers: Workers,
        watcher: ProgressWatcher,
    ) -> None:
        self.metrics, self.seed = tuple(dict.fromkeys(metrics)), checked_seed(running.seed)
        # For results that the search has not seen, and so cannot have picked for their luck.
        self.fresh_seed = (self.seed + _FRESH_OFFSET) % 2**63
        self.engine, reason = choose_engine(running.engine, model, expected, running.jobs, watcher.say)[:2]
        self.notes = [reason] if reason else []
        self.points, self.is_full = 2, False  # A study that draws curves changes these before it runs anything.
        self.replications = 0
        self.leading: Sequence[str] = ()  # The metrics that an interrupted study shows, if not all.
        self.samples: list[Sample] = []
        self.checkpoint: Checkpoint | None = None
        self.skipped: list[tuple[str, int, Skipped]] = []  # Outside the samples.
        self.search: SearchSoFar | None = None
        self.say, self.show, self.workers, self._expected = watcher.say, watcher.show, workers, expected
        self._plans: dict[Callable[[], Model], Plan] = {}
        self._paced_from: tuple[float, int] | None = None
        self._has_told_pace, self._restored = False, 0

    def plan(self, design: Design) -> Plan:
        plan = self._plans.pop(design.make, None) or Plan.of(design.make(), self.engine, self.points)
        while len(self._plans) > min(max(2, _KEPT_BYTES // len(plan.packed)), 512):
            del self._plans[next(iter(self._plans))]
        self._plans[design.make] = plan
        return plan

    def model(self, design: Design) -> Model:
        model = self.plan(design).model
        return with_immune(model, design.protected) if design.protected else model

    def sample(self, design: Design, is_fresh: bool = False, stream: int = 0) -> Sample:
        """With no replications yet. Each `stream` above 0 has other random numbers again."""
        seed = self.fresh_seed if is_fresh else (self.seed - stream * _FRESH_OFFSET) % 2**63
        self.samples.append(sample := Sample(design, seed, self.metrics, self.points, len(self.samples)))
        if self.is_full:
            sample.tally = Tally(self.plan(design).model, self.points)
        return sample

    def grow(self, samples: Iterable[Sample], count: int) -> None:
        """Bring each up to `count` replications."""
        short = [sample for sample in dict.fromkeys(samples) if sample.done < count and not self._recall(sample, count)]
        total = sum(count - sample.done for sample in short)
        self._expected = max(self._expected, self.replications + total)
        sent: deque[tuple[Sample, Model, Span]] = deque()

        def calls() -> Iterator[Call[tuple[list[Part], list[Skipped]]]]:
            for sample in short:
                design, plan, model = sample.design, self.plan(sample.design), self.model(sample.design)
                for span in _spans(sample.done, count):
                    sent.append((sample, model, span))
                    arguments = (plan, design.name, sample.seed, span, self.metrics, self.is_full, design.protected)
                    yield measure, arguments, span[1] - span[0]

        unsaved, saved_at = None, time.monotonic()
        try:
            with closing(self.workers.map(calls(), total)) as results:
                for parts, skipped in results:
                    unsaved = None  # Interrupted in the middle of adding, it could not be trusted.
                    sample, model, (start, end) = sent.popleft()
                    for part in parts:
                        sample.add(part)
                    sample.done, sample.skipped = end, sample.skipped + skipped
                    self.replications += end - start
                    unsaved = sample, model
                    if end == count or time.monotonic() - saved_at > _UNSAVED:
                        self._keep(sample, model)
                        unsaved, saved_at = None, time.monotonic()
                    if self.checkpoint:
                        self.checkpoint.commit_if_due()
                    self._show_progress()
        except KeyboardInterrupt:
            self.workers.stop()
            if unsaved:
                self._keep(*unsaved)
            raise

    def grow_evenly(self, samples: Collection[Sample], count: int) -> None:
        """A first look at all of them comes first, so that an interrupted study has figures for each."""
        if count >= 1024:
            self.grow(samples, count // 8)
        self.grow(samples, count)

    def _recall(self, sample: Sample, count: int) -> bool:
        """Take what the checkpoint has. Returns whether that is all."""
        before = sample.done
        if self.checkpoint:
            self.checkpoint.restore(sample, count)
        if sample.done > before:
            self.replications += sample.done - before
            self._restored += sample.done - before
            sample.conclude(self.model(sample.design))
        return sample.done == count

    def _keep(self, sample: Sample, model: Model) -> None:
        if not sample.tally.count:
            raise InputError(Problem(f"with {sample.design.name}, {sample.skipped[0].cause}"))
        sample.conclude(model)
        if self.checkpoint:
            self.checkpoint.keep(sample)

    def _show_progress(self) -> None:
        self.show(self.replications, self._expected)
        # The pace is taken after the first call, which also sets the engine up.
        since, before = self._paced_from = self._paced_from or (time.monotonic(), self.replications - self._restored)
        if not self._has_told_pace and (elapsed := time.monotonic() - since) > 5:
            left = elapsed / max(self.replications - self._restored - before, 1) * (self._expected - self.replications)
            if left > _LONG:
                self._has_told_pace = True
                length = f"{left / 60:.0f} minutes" if left < 7200 else f"{left / 3600:,.0f} hours"
                self.say(f"At this pace it could take {length}. Fewer designs or replications would be quicker.")
