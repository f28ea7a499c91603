"""Times to recover, by Kaplan and Meier's estimate, with intervals that treat replications as the independent units.

SciPy's estimate needs every spell, and takes them as independent. Here they come counted in bins, by group of
replications, and each group's influence on the estimate gives the standard error.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from desim.model.model import TOLERANCE
from desim.results.arrays import Floats
from desim.results.intervals import TAIL, mean_interval, share_interval

_CURVE_POINTS = 200
_BIN_WIDTH = 0.0027
ENDLESS = "if they can never end, it only reflects how long they were followed"


class Estimate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    note: str = ""
    restricted: bool | None = None
    reach: tuple[float, float] | None = None  # If it is restricted: the interval, stretched by what is still open.

    def exact(self) -> "Estimate":
        """For a figure that owes nothing to chance."""
        return self if math.isnan(self.value) else self._replace(low=self.value, high=self.value, note="")

    def widest(self) -> "Estimate":
        """With an interval that allows for the spells or waits whose end was not seen. It may reach infinity."""
        return self._replace(low=self.reach[0], high=self.reach[1]) if self.reach else self

    def allowing_for(self, least: float, most: float, what: str) -> "Estimate":
        """Marked as restricted if the open spells or waits, which could move it this far, take it past its interval."""
        could_fall = least < min(self.value, self.low) * (1 - _BIN_WIDTH)
        could_rise = most > max(self.value, self.high) * (1 + _BIN_WIDTH)
        if not could_fall and not could_rise:
            return self
        low = max(self.low - (self.value - least), 0.0) if could_fall else self.low
        high = np.fmax(self.high + (most - self.value), most) if could_rise else self.high
        way = " or ".join(word for word, could in (("shorter", could_fall), ("longer", could_rise)) if could)
        note = f"some {what} were still open when their replication ended, so the true figure could be {way}"
        return self._replace(note=note, restricted=True, reach=(low, float(high)))


class Recovery:
    def __init__(
        self,
        spells: Floats,
        lengths: Floats,
        replications: int,
        horizon: float,
        allowance: float = math.inf,
        is_certain: bool = False,
    ) -> None:
        """`spells` is by censoring, bin and group; `lengths` is their total by censoring and bin."""
        self._is_certain, totals = is_certain, spells.sum(axis=2)
        used = np.flatnonzero(totals.sum(axis=0))
        ended, censored = spells[:, used, : min(replications, spells.shape[2])]
        self.count, self._horizon, self._groups = float(totals.sum()), horizon, ended.shape[1]
        self.censored = float(totals[1].sum())
        at_risk = (ended + censored)[::-1].cumsum(axis=0)[::-1]
        # With few spells in all, groups that have none say nothing of the spread.
        self._informative = int((at_risk[:1] > 0).sum())
        self._units = min(self.count, replications) if self._informative > self._groups / 2 else self._informative
        means = lengths[:, used] / np.maximum(totals[:, used], 1)
        self._longest = float(means.max(initial=0.0))
        if self._longest > horizon * (1 + TOLERANCE):  # Spells were followed past it, so it no longer bounds them.
            self._horizon = 2 * self._longest
        self._counts, self._means, self._allowance = totals[:, used], means, allowance
        steps = totals[0, used] > 0
        self.times, ended, at_risk = means[0, steps], ended[steps], at_risk[steps]
        self._at_risk = at_risk.sum(axis=1)
        hazard = ended.sum(axis=1) / self._at_risk
        self.open_share = np.cumprod(1 - hazard)
        left = np.maximum(self._at_risk * (1 - hazard), 1)
        changes = (ended - hazard[:, None] * at_risk) / left[:, None]
        self._influence = -self.open_share[:, None] * changes.cumsum(axis=0)

    @property
    def longest(self) -> float:
        """Of the spells seen, ended or not."""
        return self._longest

    def mean(self) -> Estimate:
        if not self.count:
            return Estimate(note="there was no such spell", restricted=False)
        widths = np.diff(self.times, append=max(self._longest, *self.times[-1:], 0.0))
        value = float((self.times[0] if len(self.times) else self._longest) + (self.open_share * widths).sum())
        influence = (self._influence * widths[:, None]).sum(axis=0) * self._groups
        second, third = (influence**2).mean(), (influence**3).mean()
        if self._informative < 2 or second <= 1e-20 * value**2:
            low, high = mean_interval(max(self._units, 1), value, 0.0, 0.0, self._horizon)
        else:
            second *= self._informative / (self._informative - 1) * (self._groups - 1) / self._groups
            low, high = mean_interval(self._groups, value, second, third, self._horizon, freedom=self._informative - 1)
            # A few spells seldom show their long tail, so the upper end allows for half of one more as long as any.
            high = np.minimum(high + (self._longest - value) / (2 * self._units), self._horizon)
        estimate = Estimate(value, float(low), float(high), restricted=False)
        estimate = estimate.exact() if self._is_certain else estimate
        if not self.censored:
            return estimate
        estimate = estimate.allowing_for(*self._extreme_means(), "spells")
        if estimate.restricted and self._allowance == math.inf:
            return estimate._replace(note=f"{estimate.note}; {ENDLESS}")
        return estimate

    def _extreme_means(self) -> tuple[float, float]:
        """Kaplan and Meier take open spells to be like the others. They could all end at once, or be the slowest."""
        least = float((self._counts * self._means).sum() / self.count)
        if self._allowance == math.inf or self._is_tail_unseen():
            return least, math.inf
        further = np.maximum(self._longest - self._means[1], self._allowance)
        return least, least + float((self._counts[1] * further).sum() / self.count)

    def _extreme_quantiles(self, share: float) -> tuple[float, float]:
        """If every open spell ended at once, and if none ever did."""
        every, ended = self._counts.sum(axis=0), self._counts[0]
        found = []
        for counts, times in ((every, (self._counts * self._means).sum(axis=0) / every), (ended, self._means[0])):
            reached = np.flatnonzero(counts.cumsum() >= (share - 1e-12) * self.count)
            found.append(float(times[reached[0]]) if len(reached) else math.inf)
        return found[0], found[1]

    def _is_tail_unseen(self) -> bool:
        if not len(self.times) or self.open_share[-1] > 0:
            return True
        # If the longest spell happens to have ended, it takes the weight of all that were censored before it.
        last_step = self.open_share[-2] if len(self.times) > 1 else 1.0
        return bool(last_step > 0.01 and last_step > 3 * self._at_risk[-1] / self.count and self._at_risk[-1] < 5)

    def quantile(self, share: float) -> Estimate:
        """The interval holds the times at which the share still open could be `1 - share`."""
        if not self.count:
            return Estimate(note="there was no such spell")
        low, high = self.band
        value, earliest, latest = (self._first_time(curve, 1 - share) for curve in (self.open_share, low, high))
        if len(self.times) and self.band_before()[0] <= 1 - share:
            earliest = 0.0
        if math.isnan(value):
            earliest = self._longest if math.isnan(earliest) else earliest
            reach = (min(earliest, self._extreme_quantiles(share)[0]), math.inf)
            return Estimate(value, earliest, latest, "too few of the spells were seen to end", True, reach)
        # A time is known only to within its bin.
        margin = 0.0 if earliest == latest and len(self.times) < 50 else 0.00135
        estimate = Estimate(value, earliest * (1 - margin), latest * (1 + margin))
        estimate = estimate.exact() if self._is_certain else estimate
        return estimate.allowing_for(*self._extreme_quantiles(share), "spells") if self.censored else estimate

    def _first_time(self, curve: Floats, level: float) -> float:
        reached = np.flatnonzero(curve <= level + 1e-12)
        return float(self.times[reached[0]]) if len(reached) else math.nan

    def band_before(self) -> tuple[float, float]:
        """Before the first spell ends."""
        return 1.0 if self._is_certain else float(share_interval(self._units, self._units)[0]), 1.0

    @cached_property
    def band(self) -> tuple[Floats, Floats]:
        """Pointwise, by Korn and Graubard's use of Clopper–Pearson with the effective number of spells."""
        if self._is_certain:
            return self.open_share, self.open_share
        share, informative = self.open_share, max(self._informative, 2)
        variance = (self._influence**2).sum(axis=1) * informative / (informative - 1)
        fewest = np.minimum(self._units, self._at_risk / np.append(1.0, share[:-1]))
        with np.errstate(all="ignore"):
            effective = np.where(variance > 1e-20, np.minimum(share * (1 - share) / variance, self.count), fewest)
        effective *= (stdtrit(max(self.count - 1, 1), 1 - TAIL) / stdtrit(informative - 1, 1 - TAIL)) ** 2
        return share_interval(share * effective, effective)

    def curve(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Times, the share recovered by each, and its band; thinned to where that share has moved."""
        low, high = self.band
        moved = np.floor(self.open_share * _CURVE_POINTS)
        kept = (moved != np.append(-1, moved[:-1])) | (np.arange(len(moved)) == len(moved) - 1)
        return self.times[kept], 1 - self.open_share[kept], 1 - high[kept], 1 - low[kept]
