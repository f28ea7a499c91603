"""Comparisons with Erlang C and the finite-source queue."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from desim.exact import birth_death, queues
from desim.exact.cdf_table import Floats
from desim.exact.infinite_server import start_up_share
from desim.model.laws import EXPONENTIAL
from desim.model.model import Model
from desim.results.result import Result
from desim.studies.validation.assumptions import read_queue, require, return_time
from desim.studies.validation.readings import Counts, Reading, metric

_NEVER = 1e-7
_MOST_STATES = 600
_MOST_START_UP = 0.05
_MARGIN = 3.0  # The effect of an intact start is estimated, not bounded, so it is allowed for several times over.


class FewCrews:
    """The jobs at the crews form a birth–death chain, but for the stages that need no crew."""

    def __init__(self, model: Model, is_finite_source: bool) -> None:
        self._queue = queue = read_queue(model)
        task, self._horizon, self._warmup = queue.task, model.horizon, model.warmup if model.wear else 0.0
        if is_finite_source:
            require(queue.is_finite_source, "damage does not slow as fewer elements are sound (choose: intact)")
        else:
            require(not queue.is_finite_source, "damage slows as fewer elements are sound; it needs choose: intact")
            require(queue.crews < queue.population, "no repair ever waits for a crew")
            require(list(queue.sizes) == [1], "impacts damage groups")
        self._crews, stages = int(min(queue.crews, queue.population)), [task.detect, task.transfer, task.switch_on]
        if task.work.family == EXPONENTIAL and task.work.mean > 0 and task.travel.mean == 0:
            self._work = task.work.mean
        else:
            require(self._crews == queue.population, "a crew's time on a job is not exponential")
            self._work, stages = 0.0, [*stages, task.travel, task.work]
        self._delay = return_time(*stages)
        require(self._work or self._delay.mean, "repairs take no time")
        self._steady = self._steady_state()

    def _steady_state(self) -> queues.Queue:
        queue, delay = self._queue, self._delay.mean
        if queue.is_finite_source:
            require(queue.population <= 100_000, "the population is too large to work out")
            return queues.finite_source(queue.rate, self._work, self._crews, queue.population, delay)
        require(queue.rate * self._work < 0.999 * self._crews, "the crews get more work than they can do")
        require(queue.rate * delay < queue.population, "the elements may all be damaged at once")
        steady = queues.erlang_c(queue.rate, self._work, self._crews, delay)
        require(steady.law[queue.population :].sum() < _NEVER, "the elements may all be damaged at once")
        return steady

    @cached_property
    def _chain(self) -> tuple[Floats, Floats]:
        queue, count = self._queue, np.arange(len(self._steady.law))[: self._queue.population]
        require(len(count) <= _MOST_STATES, "too many elements may be unrepaired at once to work out the start")
        each = queue.rate / (1 + queue.rate * self._delay.mean)
        births = each * (queue.population - count) if queue.is_finite_source else np.full(len(count), queue.rate)
        return np.asarray(births, float), np.minimum(count + 1, self._crews) / self._work

    @cached_property
    def _start_up(self) -> tuple[float, float]:
        """What an intact start may change: the share of a mean, and the amount of a probability."""
        relative = start_up_share(self._delay, self._horizon)
        absolute = relative * max(math.sqrt(self._steady.mean_unrepaired), 1.0)
        if self._work:
            average = birth_death.average_law(*self._chain, self._horizon)
            limit = birth_death.law_at(*self._chain, 1e6 * (self._horizon + self._work))
            count = np.arange(len(limit))
            measures = [each for each in (count, np.maximum(count - self._crews, 0)) if limit @ each > 1e-9]
            relative += max((1 - float(average @ each / (limit @ each)) for each in measures), default=0.0)
            absolute += float(np.abs(average - limit).max())
        return _MARGIN * relative, _MARGIN * absolute

    @property
    def _has_transient(self) -> bool:
        return self._delay.mean == 0

    def require_usable(self) -> None:
        is_settled = self._start_up[0] <= _MOST_START_UP
        require(is_settled or self._has_transient, "the horizon is too short for the steady state")

    def readings(self, result: Result) -> Iterator[Reading]:
        counts, (relative, absolute) = Counts(result), self._start_up
        if self._has_transient:
            yield from counts.law_at_horizon(birth_death.law_at(*self._chain, self._warmup + self._horizon))
        if relative > _MOST_START_UP:
            for point in range(1, counts.last + 1):
                law = birth_death.law_at(*self._chain, self._warmup + counts.time(point))
                mean = float(law @ np.arange(len(law)))
                yield Reading("mean unrepaired", "time", counts.time(point), mean, counts.mean_at(point))
            return
        steady, pool = self._steady, f"crew.{self._queue.pool}"
        figures = [("mean unrepaired", steady.mean_unrepaired, "unrepaired_mean")]
        if self._crews < self._queue.population:
            figures += [("utilization", steady.utilization, f"{pool}.utilization")]
            figures += [("mean wait", steady.wait, f"{pool}.wait")]
        for quantity, exact, name in figures:
            if math.isfinite(result.means[name].value):
                yield Reading(quantity, "", math.nan, exact, metric(result, name), exact * relative)
        yield from counts.average_law(steady.law, absolute)
