"""Comparisons with the M/G/∞ queue."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from desim.exact import infinite_server as exact
from desim.exact.cdf_table import Floats
from desim.model.model import Model
from desim.results.recovery import Estimate
from desim.results.result import Result
from desim.studies.validation.assumptions import read_queue, require, return_time
from desim.studies.validation.readings import Counts, Reading, metric, pooled

_NEVER = 1e-7
_MOST_START_UP = 0.02  # The share of the stationary mean that an intact start may take from the time average.
_LEAST_SPELLS = 500
_BIN = 0.004  # Spells are counted in bins, and this is wider than one.


class UnlimitedCrews:
    """Each check is a method that gives readings. The constructor and the `require_` methods may rule it out."""

    def __init__(self, model: Model) -> None:
        queue = read_queue(model)
        require(not queue.is_finite_source, "damage slows as fewer elements are sound; it needs choose: intact")
        require(queue.crews >= queue.population, "repairs may wait for a crew")
        task, self._horizon = queue.task, model.horizon
        self._rate, self._sizes = queue.rate, queue.sizes
        self._time = return_time(task.detect, task.travel, task.work, task.transfer, task.switch_on)
        require(self._time.mean > 0, "repairs take no time")
        runs_out = f"the {queue.population:,} elements may all be damaged at once"
        require(self._mean(model.horizon) < queue.population, runs_out)
        require(self._law(model.horizon)[max(queue.population - max(queue.sizes) + 1, 0) :].sum() < _NEVER, runs_out)

    def _mean(self, time: float) -> float:
        return exact.mean_unrepaired(self._rate, self._time, time, self._sizes)

    def _law(self, time: float) -> Floats:
        return exact.unrepaired_law(self._rate, self._time, time, self._sizes)

    @cached_property
    def _start_up(self) -> float:
        return exact.start_up_share(self._time, self._horizon)

    def require_groups(self) -> None:
        require(max(self._sizes) > 1, "each impact damages one element")

    def require_single(self) -> None:
        require(max(self._sizes) == 1, "impacts damage groups, which the check of group damage covers")

    def require_settled(self) -> None:
        require(self._start_up <= _MOST_START_UP, "the horizon is too short for the steady state")

    def require_many_periods(self) -> None:
        require(self._time.cdf(0.0) == 0, "some repairs take no time")
        period = exact.mean_busy_period(self._rate, self._time, self._sizes)
        longest = max(50 * period, 2 * self._time.quantile(1 - 1e-6))
        require(longest <= self._horizon, "the horizon cuts the longest busy periods short")

    def transient(self, result: Result) -> Iterator[Reading]:
        counts = Counts(result)
        for point in range(1, counts.last + 1):
            time = counts.time(point)
            yield Reading("mean unrepaired", "time", time, self._mean(time), counts.mean_at(point))
        yield from counts.law_at_horizon(self._law(self._horizon))

    def nothing_unrepaired(self, result: Result) -> Iterator[Reading]:
        counts = Counts(result)
        for point in range(1, counts.last + 1):
            chance = exact.nothing_unrepaired(self._rate, self._time, counts.time(point), self._sizes)
            yield Reading("P(nothing unrepaired)", "time", counts.time(point), chance, counts.share_at(point, 0))

    def return_times(self, result: Result) -> Iterator[Reading]:
        spells = result.spells["recovery.element"]
        require(spells.count - spells.censored >= _LEAST_SPELLS, "too few repairs ended; run more replications")
        times = np.unique(self._time.quantile(np.arange(1, 10) / 10))
        times = times[(times > 0) & (times <= 0.75 * self._horizon)]
        require(len(times), "the horizon is shorter than nearly every repair")
        low, high = spells.band
        for time in times.tolist():
            step = int(np.searchsorted(spells.times, time * (1 + 1e-9), side="right")) - 1
            still_open = (spells.open_share[step], high[step], low[step]) if step >= 0 else (1.0, 1.0, 0.99)
            observed = pooled(result, Estimate(*(1 - float(each) for each in still_open)))  # type: ignore[arg-type]
            blur = self._time.cdf(time * (1 + _BIN)) - self._time.cdf(time * (1 - _BIN))
            # All of a jump falls in one bin, so it blurs nothing.
            blur -= self._time.cdf(time) - self._time.cdf(time * (1 - 1e-9))
            yield Reading("share returned", "time since damage", time, self._time.cdf(time), observed, blur)

    def stationary(self, result: Result) -> Iterator[Reading]:
        # A start in the steady state differs only while its first damage is unrepaired, which bounds every P(k).
        mean = self._mean(math.inf)
        yield Reading("mean unrepaired", "", math.nan, mean, metric(result, "unrepaired_mean"), mean * self._start_up)
        yield from Counts(result).average_law(self._law(math.inf), mean * self._start_up)

    def busy_period(self, result: Result) -> Iterator[Reading]:
        spells = result.spells["recovery.full"]
        require(spells.count >= _LEAST_SPELLS, "there were too few busy periods; run more replications")
        period = exact.mean_busy_period(self._rate, self._time, self._sizes)
        yield Reading("mean time until nothing is unrepaired", "", math.nan, period, pooled(result, spells.mean()))
