"""The scores that one search asks for: from the checkpoint, from this process, or from workers that ran ahead of it.

Each trial of a search depends on whether the last was kept, so workers are sent those that follow if each is kept or
dropped as guessed. A wrong guess wastes their work, and changes nothing else.
"""

import hashlib
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from desim.runner.block_task import Plan
from desim.studies.planning.evaluator import Evaluator
from desim.studies.planning.work_plan.trials import Arrangement, Score, Trials

_MOST_AHEAD = 16
_LEAST_GAIN = 1.1
_TIMED_TRIALS = 3  # Before their time is trusted.
_own = threading.local()  # A Dask worker runs tasks on several threads, and an engine holds state.


class Guesser:
    """Learns, as a perceptron, which changes are kept. Often most are, since they make no difference."""

    def __init__(self) -> None:
        self._weights = Counter[tuple[int, ...]]()
        self.accuracy = 0.7  # Lately.

    def is_kept(self, present: Arrangement, trial: Arrangement) -> bool:
        return sum(self._weights[each] for each in _features(present, trial)) > 0

    def learn(self, present: Arrangement, trial: Arrangement, is_kept: bool) -> None:
        is_right = self.is_kept(present, trial) == is_kept
        self.accuracy += (is_right - self.accuracy) / 50
        if not is_right:
            self._weights.update(dict.fromkeys(_features(present, trial), 1 if is_kept else -1))


def _features(present: Arrangement, trial: Arrangement) -> list[tuple[int, ...]]:
    """Where a change of order begins and ends, and which entries trade places there."""
    old, new = present[0], trial[0]
    changed = [place for place, entry in enumerate(old) if entry != new[place]] or [0]
    first, last = changed[0], changed[-1]
    return [(0,), (1, first), (2, last), (3, first, last), (4, old[first], new[first]), (5, old[last], new[last])]


class Scores:
    def __init__(self, trials: Trials, evaluator: Evaluator, most: int, on_trial: Callable[[int], None]) -> None:
        """`on_trial` is told the replications of each new trial."""
        self.trials, self.most, self.guesser, self._on_trial = trials, most, Guesser(), on_trial
        self._workers, self._checkpoint = evaluator.workers, evaluator.checkpoint
        digest = hashlib.blake2b(repr((trials.plan, trials.replications)).encode(), digest_size=7).digest()
        self._search = int.from_bytes(digest, "big")
        self._asked: dict[int, Score] = {}  # By the hash of the arrangement.
        self._ready = self._checkpoint.trials(self._search) if self._checkpoint else {}  # Not asked for yet.
        self._timed, self._seconds = 0, 0.0
        self.best: tuple[Score, Arrangement] = (math.inf,), trials.first

    @property
    def left(self) -> int:
        return self.most - len(self._asked)

    def known(self, arrangement: Arrangement) -> Score | None:
        key = hash(arrangement)
        return self._asked.get(key) or self._ready.get(key)

    def of(self, arrangement: Arrangement) -> Score:
        if (key := hash(arrangement)) not in self._asked:
            if key not in self._ready:
                start = time.perf_counter()
                self._keep(key, self.trials.score(arrangement))
                if self._asked:  # The first also sets the engine up.
                    self._timed, self._seconds = self._timed + 1, self._seconds + time.perf_counter() - start
            self._asked[key] = self._ready.pop(key)
            self.best = min(self.best, (self._asked[key], arrangement))
            self._on_trial(self.trials.replications)
        return self._asked[key]

    def prepare(self, present: Arrangement, trial: Arrangement, foresee: Callable[[int], list[Arrangement]]) -> None:
        """Before `trial` is asked for. `foresee` gives so many arrangements that are likely to be, from that one on."""
        workers, each = self._workers, self._seconds / max(self._timed, 1)
        if self._timed < _TIMED_TRIALS or each < workers.call_seconds or workers.most() < 2:
            return
        if hash(trial) in self._asked:
            return
        if self.known(trial) is None and (ahead := self._worth_running(each)) > 1:
            self._run_on_workers(foresee(ahead))
        self.guesser.learn(present, trial, self.of(trial) <= self.of(present))

    def _worth_running(self, each: float) -> int:
        """How many trials at once would be quickest, if each takes so many seconds."""
        count, used, options = self._workers.most(), 1.0, [(_LEAST_GAIN, 1)]
        for ahead in range(2, min(_MOST_AHEAD, self.left) + 1):
            used += self.guesser.accuracy ** (ahead - 1)
            seconds = math.ceil(ahead / count) * each + min(ahead, count) * self._workers.call_seconds
            options.append((used * each / seconds, ahead))
        ahead = max(options)[1]
        return ahead if ahead > 1 and self._workers.will_share(self.left * each) else 1

    def _run_on_workers(self, arrangements: Sequence[Arrangement]) -> None:
        if len(arrangements) < 2:
            return
        count, trials = min(self._workers.most(), len(arrangements)), self.trials
        shares = [arrangements[first::count] for first in range(count)]
        calls = [(_score, (self._plan, trials.metric, trials.seed, trials.replications, each), 1) for each in shares]
        for share, scores in zip(shares, self._workers.map(calls, count), strict=True):
            for arrangement, score in zip(share, scores, strict=False):
                self._keep(hash(arrangement), score)

    @cached_property
    def _plan(self) -> Plan:
        return Plan.of(self.trials.model, self.trials.engine, 2)

    def _keep(self, key: int, score: Score) -> None:
        self._ready[key] = score
        if self._checkpoint:
            self._checkpoint.keep_trial(self._search, key, score)


def _score(plan: Plan, metric: str, seed: int, replications: int, arrangements: Sequence[Arrangement]) -> list[Score]:
    """On a worker. It stops at an error, which the search will meet for itself if it does ask for that trial."""
    key, scores = (plan.digest, plan.engine, metric, seed, replications), []
    try:
        trials = vars(_own).pop("trials", {}).get(key) or Trials(plan.model, metric, plan.engine, seed, replications)
        for arrangement in arrangements:
            scores.append(trials.score(arrangement))
    except Exception:
        return scores
    _own.trials = {key: trials}
    return scores
