"""One design's recovery times, kept only in the bins that they touch, so that hundreds of designs fit in memory."""

import numpy as np

from desim.engine.rules.output import GROUPS
from desim.model.model import Model
from desim.results.arrays import Floats, Integers
from desim.results.batch import SPELL_BINS, Batch
from desim.results.metrics import spell_names
from desim.results.recovery import Estimate, Recovery

Marks = tuple[Integers, Floats]  # Places in the arrays of a full tally, and the amounts there.
QUANTILES = {"p50": 0.5, "p90": 0.9}
_MOST_LOOSE = 500_000


def spell_kind(model: Model, metric: str) -> int | None:
    """None for a metric that is no time to recover."""
    names = spell_names(model)
    name, _, measure = metric.rpartition(".")
    return names.index(name) if name in names and measure in ("mean", *QUANTILES) else None


def marks_of(batch: Batch, kinds: list[int]) -> tuple[Marks, Marks]:
    """The counts and the lengths of those kinds of spell."""
    found = []
    for name, size in (("spells", 2 * SPELL_BINS * GROUPS), ("spell_lengths", 2 * SPELL_BINS)):
        places, amounts = batch.marks[name]
        kept = np.isin(places // size, kinds)
        found.append((places[kept], np.broadcast_to(np.asarray(amounts, float), places.shape)[kept]))
    return found[0], found[1]


class Curve(Recovery):
    """Adds what pairing and repeated looks need."""

    def widen(self, factor: float) -> None:
        """From now on, intervals are those of `factor` times the standard error."""
        self._influence = self._influence * factor
        self._units = self._units / factor**2

    def estimate(self, measure: str) -> Estimate:
        return self.mean() if measure == "mean" else self.quantile(QUANTILES[measure])

    def support(self, measure: str) -> float:
        """How many spells lie beyond the quantile."""
        return self.count * (1 - QUANTILES.get(measure, 0.0))

    def influence(self, measure: str) -> Floats:
        """Of each group of replications. For a quantile, it is right only up to a positive factor."""
        found = np.zeros(GROUPS)
        if len(self.times) and measure == "mean":
            widths = np.diff(self.times, append=max(self._longest, self.times[-1]))
            found[: self._groups] = (self._influence * widths[:, None]).sum(axis=0)
        elif len(self.times):
            found[: self._groups] = self._influence[np.argmax(self.open_share <= 1 - QUANTILES[measure] + 1e-12)]
        return found


class RecoveryBins:
    def __init__(self) -> None:
        self._counts: list[Marks] = []
        self._lengths: list[Marks] = []

    def add(self, counts: Marks, lengths: Marks) -> None:
        self._counts.append(counts)
        self._lengths.append(lengths)
        if sum(len(places) for places, _ in self._counts[1:]) > _MOST_LOOSE:
            self._merge()

    def arrays(self) -> dict[str, Floats]:
        if not self._counts:
            return {}
        self._merge()
        return {"spell_counts": np.array(self._counts[0], float), "spell_lengths": np.array(self._lengths[0], float)}

    def restore(self, arrays: dict[str, Floats]) -> None:
        for marks, name in ((self._counts, "spell_counts"), (self._lengths, "spell_lengths")):
            marks[:] = [(arrays[name][0].astype(np.int64), arrays[name][1])] if name in arrays else []

    def _merge(self) -> None:
        for marks in (self._counts, self._lengths):
            places, amounts = (np.concatenate(each) for each in zip(*marks, strict=True))
            places, positions = np.unique(places, return_inverse=True)
            marks[:] = [(places, np.bincount(positions, amounts).astype(float))]

    def curve(self, kind: int, replications: int, horizon: float, allowance: float, is_certain: bool) -> Curve:
        self._merge()
        (places, counts), (length_places, amounts) = self._counts[0], self._lengths[0]
        kinds, censored, bins, groups = np.unravel_index(places, (2**20, 2, SPELL_BINS, GROUPS))
        kept = kinds == kind
        used, positions = np.unique(bins[kept], return_inverse=True)
        spells, lengths = np.zeros((2, len(used), GROUPS)), np.zeros((2, len(used)))
        spells[censored[kept], positions, groups[kept]] = counts[kept]
        kinds, censored, bins = np.unravel_index(length_places, (2**20, 2, SPELL_BINS))
        kept = kinds == kind
        lengths[censored[kept], np.searchsorted(used, bins[kept])] = amounts[kept]
        return Curve(spells, lengths, replications, horizon, allowance, is_certain)
