"""An engine's output, reduced to sums that can be added to a tally."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from desim.engine.rules import output_columns as c
from desim.engine.rules.output import GROUP_BITS, GROUPS
from desim.engine.rules.output_columns import Columns
from desim.model.model import Model
from desim.results.arrays import Floats, Integers
from desim.results.customer_sums import reduce_curves, reduce_groups
from desim.results.moments import Moments
from desim.results.open_waits import queue_sums
from desim.results.quantities import Quantities

# Spells are counted in bins 0.27% wide, from the end of the follow-up down to a billionth of it; bin 0 holds the rest.
BINS_PER_OCTAVE = 256
SPELL_BINS = 30 * BINS_PER_OCTAVE + 2
LEVEL_STEPS = 1000
LOSS_BINS_PER_OCTAVE = 32
LOSS_BINS = 256 * LOSS_BINS_PER_OCTAVE
RANKED_REPLICATIONS = 1024


class RawOutput(NamedTuple):
    """The lists of `rules.output.Output`, as arrays."""

    rows: Floats
    stretches: Floats
    count_steps: Floats
    count_times: Floats
    spell_codes: Integers
    spell_lengths: Floats
    time_unrepaired: Floats
    times_damaged: Floats
    times_blamed: Floats
    consumer_time: Floats
    consumer_spells: Floats
    group_times: Floats
    customer_stretches: Floats


@dataclass
class Batch:
    """`sums` are added to the tally's arrays of the same name. `marks` are places in them, and what to add there."""

    moments: Moments
    sums: dict[str, Floats]
    marks: dict[str, tuple[Integers, Floats | int]]
    least_losses: tuple[Integers, Floats]
    badness: Floats  # A row for each early replication and for the worst: what ranks it, and then its index.


class Reducer:
    def __init__(self, model: Model, points: int) -> None:
        self.model, self.points, self.quantities = model, points, Quantities(model)
        self.width = Columns(model).width

    def columns(self, output: RawOutput) -> Floats:
        return np.ascontiguousarray(output.rows.reshape(-1, self.width).T)

    def reduce(self, output: RawOutput, first: int) -> Batch:
        columns = self.columns(output)
        failed = (columns[c.FAIL_POINT] < self.points).astype(float)
        x, y = self.quantities.values(columns, failed)
        stretches = np.ascontiguousarray(
            output.stretches.reshape(-1, c.FIRST_SERVICE_LEVEL + len(self.model.services)).T
        )
        sums = (
            self._verdicts(columns, failed)
            | self._curves(stretches, output.count_steps)
            | self._time_shares(output.count_times)
        )
        sums["elements"] = np.array([output.time_unrepaired, output.times_damaged, output.times_blamed])
        sums["queues"] = queue_sums(self.model, columns)
        marks = self._spells(output) | self._spreads(stretches, output.count_steps, len(failed))
        if self.model.customers:
            sums["consumers"] = np.array([output.consumer_time, output.consumer_spells])
            sums["group_totals"], places = reduce_groups(self.model, output.group_times)
            sums["customer_curves"], steps = reduce_curves(self.model, output.customer_stretches, self.points)
            marks |= {"group_times": (places, 1), "customers_out": steps}
        losses = x[self.quantities.position["loss"]]
        losses = losses[losses > 0]
        bins = (np.log2(losses) * LOSS_BINS_PER_OCTAVE + LOSS_BINS / 4).clip(0, LOSS_BINS - 1).astype(np.int64)
        marks["losses"] = (bins, 1)
        return Batch(Moments.of(x, y), sums, marks, (bins, losses), _badness(columns, failed, first))

    def _verdicts(self, columns: Floats, failed: Floats) -> dict[str, Floats]:
        harmed, unharmed = (columns[each].astype(np.int64) for each in (c.FAIL_POINT, c.UNHARMED_FAIL_POINT))
        points = [harmed, unharmed, np.minimum(harmed, unharmed)]
        was_hit = columns[c.IMPACTS] > 0
        origins = len(self.model.origin_names()) + 1
        causes = (columns[c.CRITERION] * origins + columns[c.FAILURE_ORIGIN] + 1)[failed > 0].astype(np.int64)
        # A loss after the work is done costs the mission nothing.
        kept = (columns[c.OUTCOME] != c.SYSTEM_LOST) | (failed == 0)
        operable = kept & ~np.isin(columns[c.CRITERION], (c.MAX_OUTAGE, c.MAX_DOWNTIME))
        return {
            "struggles": np.array([len(failed), kept.sum(), operable.sum(), (failed == 0).sum()], float),
            "certain": np.array([columns[c.IS_CERTAIN].sum(), len(failed)]),
            "fail_points": np.array([np.bincount(each, minlength=self.points + 1) for each in points], float),
            "given_impact": np.array(
                [*((was_hit & (each == self.points)).sum() for each in points), was_hit.sum()], float
            ),
            "outcomes": np.bincount(columns[c.OUTCOME].astype(np.int64), minlength=len(c.OUTCOMES)).astype(float),
            "failures": np.bincount(causes, minlength=len(c.CRITERIA) * origins).reshape(-1, origins).astype(float),
        }

    def _curves(self, stretches: Floats, count_steps: Floats) -> dict[str, Floats]:
        """For the count unrepaired, and for what operability and each level fall short of 1: powers 0 to 3."""
        start, end = stretches[c.FROM_POINT].astype(np.int64), stretches[c.TO_POINT].astype(np.int64)
        sums = np.zeros((1 + len(stretches) - c.OPERABLE, 4, self.points))
        counts = count_steps.reshape(-1, self.points + 1).cumsum(axis=1)[1:, :-1]
        for power in range(4):
            sums[0, power] = (counts * np.arange(1.0, len(counts) + 1)[:, None] ** power).sum(axis=0)
        for curve, values in enumerate(1 - stretches[c.OPERABLE :], 1):
            row = c.OPERABLE + curve - 1
            if curve > 1 and np.array_equal(stretches[row], stretches[row - 1]):  # As with a single service.
                sums[curve] = sums[curve - 1]
                continue
            kept = np.flatnonzero(values)
            begins, ends, values, powers = start[kept], end[kept], values[kept], np.ones(len(kept))
            for power in range(1 if row == c.OPERABLE else 4):  # All powers of 1 are the same.
                steps = np.bincount(begins, powers, self.points + 1) - np.bincount(ends, powers, self.points + 1)
                sums[curve, power:], powers = steps.cumsum()[:-1], powers * values
        return {"curves": np.where(sums[:, :1] > 0, sums, 0.0)}

    def _spreads(self, stretches: Floats, count_steps: Floats, count: int) -> dict[str, tuple[Integers, Floats | int]]:
        """At each point, how many replications come to each count and level, less how many leave it."""
        ends, width = stretches[: c.OPERABLE].astype(np.int64), self.points + 1
        places = np.rint(stretches[c.LEVEL] * LEVEL_STEPS).astype(np.int64) * width + ends
        levels = np.bincount(places.ravel(), np.repeat([1.0, -1.0], ends.shape[1]), (LEVEL_STEPS + 1) * width).astype(
            float, copy=False
        )
        # Outside the stretches, the level is 1.
        levels[-width:] += np.bincount(ends[1], minlength=width) - np.bincount(ends[0], minlength=width)
        levels[[-width, -1]] += count, -count
        return {"counts": _sparse(count_steps), "levels": _sparse(levels)}

    def _time_shares(self, count_times: Floats) -> dict[str, Floats]:
        counts, shares = count_times[::2].astype(np.int64), count_times[1::2] / self.model.horizon
        return {
            "time_shares": np.array(
                [np.bincount(counts, each) for each in (shares, shares**2, shares**2 * shares)], float
            ).T
        }

    def _spells(self, output: RawOutput) -> dict[str, tuple[Integers, Floats | int]]:
        # In place, since spells are by far the most numerous of an engine's outputs.
        octaves = np.maximum(output.spell_lengths, self.model.follow_up_end() * 2.0**-30)
        np.log2(octaves, out=octaves)
        octaves *= BINS_PER_OCTAVE
        # The half keeps round fractions of the horizon away from the edges of bins.
        octaves += SPELL_BINS - 1.5 - math.log2(self.model.follow_up_end()) * BINS_PER_OCTAVE
        codes = output.spell_codes.astype(np.int32)
        places = (codes >> GROUP_BITS) * SPELL_BINS + octaves.astype(np.int32)
        return {
            "spells": ((places << GROUP_BITS) | (codes & (GROUPS - 1)), 1),
            "spell_lengths": _sparse(np.bincount(places, output.spell_lengths).astype(float, copy=False)),
        }


def _sparse(values: Floats) -> tuple[Integers, Floats]:
    places = np.flatnonzero(values != 0)
    return places, values[places]


def _badness(columns: Floats, failed: Floats, first: int) -> Floats:
    harm = [failed, columns[c.DOWNTIME], columns[c.LOST_OUTPUT], columns[c.UNREPAIRED_TIME]]
    worst = np.arange(len(failed))
    for values in harm:
        worst = worst[values[worst] == values[worst].max()]
    kept = np.union1d(np.arange(min(max(RANKED_REPLICATIONS - first, 0), len(failed))), worst[:1])
    return np.array([*(values[kept] for values in harm), kept + first]).T
