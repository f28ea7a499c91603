"""A run that grows block by block, and can be stopped and saved between blocks."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from desim.errors import InputError
from desim.model.loading import Scenario
from desim.results.customer_sums import group_count
from desim.runner import checkpoint
from desim.runner.block_task import Plan, run_block
from desim.runner.blocks import block_end, blocks, largest_block
from desim.runner.checkpoint import Progress
from desim.runner.workers import Workers

_SAVE_EVERY = 5.0  # Seconds.


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect after the block, so that a tally is never left half updated."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if caught:
        signal.raise_signal(signal.SIGINT)


class Run:
    def __init__(self, scenario: Scenario, plan: Plan, start: Progress, path: Path | None) -> None:
        self.scenario, self._plan, self._path = scenario, plan, path
        self.seed, self.requested, self.done, self.tally, self.skipped, self.precision, self.goal = start
        self.notes: list[str] = []
        self._next_save, self._is_whole = time.monotonic() + _SAVE_EVERY, True

    def extend(self, count: int, workers: Workers, show: Callable[[int], None]) -> None:
        """Only a run that has so far ended with a whole block can be extended."""
        assert self._is_whole
        self.goal = count
        largest = largest_block(group_count(self.scenario.model))
        spans = blocks(self.done, count, largest)
        calls = (
            (run_block, (self._plan, self.seed, (first, last), (count - last) // workers.most()), last - first)
            for first, last in spans
        )
        with closing(workers.map(calls, count - self.done)) as results:
            for batches, skipped in results:
                with _uninterrupted():
                    if block_end(self.done, largest) > count:
                        # A later, longer run needs the tally as it was before this short block.
                        self.save()
                        self._is_whole = False
                    for batch in batches:
                        self.tally.add(batch)
                    self.skipped += skipped
                    self.done = min(block_end(self.done, largest), count)
                    if time.monotonic() > self._next_save:
                        self.save()
                show(self.done)

    def save(self) -> None:
        if not (self._path and self._is_whole):
            return
        start = time.monotonic()
        try:
            checkpoint.save(
                self._path,
                self.scenario,
                Progress(self.seed, self.requested, self.done, self.tally, self.skipped, self.precision, self.goal),
            )
        except InputError as error:
            # The earlier checkpoint still stands, and the run itself needs no disk.
            note = f"The checkpoint was not kept up to date: {error.problems[0].cause}."
            self.notes += [note] if note not in self.notes else []
        self._next_save = time.monotonic() + max(_SAVE_EVERY, 50 * (time.monotonic() - start))
