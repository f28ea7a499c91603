"""Maximum-likelihood fits of the distributions that a scenario can state, to durations that may be censored."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

Floats = NDArray[np.float64]
_UNITLESS = ("shape", "sigma")
_STEP = 1e-3
_OPTIMIZER = partial(optimize.fmin, xtol=1e-7, ftol=1e-9, maxiter=1000, maxfun=2000)


class _PositiveNormal(stats.rv_continuous):  # type: ignore[misc]
    """A normal of sd 1 and mean `center`, conditioned on being positive, as a scenario's is."""

    def _logpdf(self, x: Any, center: Any) -> Any:
        return -((x - center) ** 2) / 2 - math.log(2 * math.pi) / 2 - special.log_ndtr(center)

    def _logsf(self, x: Any, center: Any) -> Any:
        return special.log_ndtr(center - x) - special.log_ndtr(center)

    def _pdf(self, x: Any, center: Any) -> Any:
        return np.exp(self._logpdf(x, center))

    def _sf(self, x: Any, center: Any) -> Any:
        return np.exp(self._logsf(x, center))

    def _cdf(self, x: Any, center: Any) -> Any:
        return -np.expm1(self._logsf(x, center))

    def _ppf(self, q: Any, center: Any) -> Any:
        return center - special.ndtri((1 - q) * special.ndtr(center))

    def _stats(self, center: Any) -> Any:
        return center + np.exp(self._logpdf(0.0, center)), None, None, None


@dataclass(frozen=True)
class _Family:
    """SciPy's parameters are the shapes and then the scale."""

    law: Any
    start: Callable[[float], tuple[float, ...]]  # From the coefficient of variation of data whose mean is 1.
    ours: Callable[..., dict[str, float]]


_FAMILIES = {
    "exponential": _Family(stats.expon, lambda _: (1.0,), lambda scale: {"mean": scale}),
    "lognormal": _Family(
        stats.lognorm,
        lambda cv: (math.sqrt(math.log1p(cv**2)), 1 / math.hypot(1, cv)),
        lambda sigma, scale: {"median": scale, "sigma": sigma},
    ),
    "gamma": _Family(
        stats.gamma, lambda cv: (cv**-2, cv**2), lambda shape, scale: {"mean": shape * scale, "sd": shape**0.5 * scale}
    ),
    "weibull": _Family(
        stats.weibull_min, lambda cv: (cv**-1.086, 1.0), lambda shape, scale: {"shape": shape, "scale": scale}
    ),
    "normal": _Family(
        _PositiveNormal(a=0.0, name="normal"),
        lambda cv: (1 / cv, cv),
        lambda center, scale: {"mean": center * scale, "sd": scale},
    ),
}


@dataclass(frozen=True)
class Sample:
    """`finished` are above 0. `brief` more were logged as 0, and are only known to be below the shortest of those."""

    finished: Floats
    still_open: Floats
    brief: int

    def censored(self, scale: float = 1.0) -> Any:
        left = np.full(self.brief, self.finished.min())
        return stats.CensoredData(self.finished / scale, left=left / scale, right=self.still_open / scale)

    def log_likelihood(self, law: Any) -> float:
        brief = self.brief * law.logcdf(self.finished.min()) if self.brief else 0.0
        return float(law.logpdf(self.finished).sum() + law.logsf(self.still_open).sum() + brief)

    def observed(self) -> tuple[Floats, Floats]:
        """Kaplan–Meier: the times at which jobs ended, and the share ended by each."""
        ended = np.concatenate([np.zeros(self.brief), self.finished])
        curve = stats.ecdf(stats.CensoredData(ended, right=self.still_open)).cdf
        return curve.quantiles, curve.probabilities


@dataclass(frozen=True)
class Candidate:
    name: str
    parameters: dict[str, float]  # By a scenario's names.
    law: Any  # SciPy's, frozen.
    log_likelihood: float
    aic: float
    mean_interval: tuple[float, float]

    def text(self, unit: str | None) -> str:
        """As a scenario takes it."""
        parts = (
            f"{key}: {quantity(value, None if key in _UNITLESS else unit)}" for key, value in self.parameters.items()
        )
        return f"{{dist: {self.name}, {', '.join(parts)}}}"


def quantity(value: float, unit: str | None) -> str:
    digits = np.format_float_positional(value, 4, unique=False, fractional=False, trim="-")
    return f"{digits} {unit}" if unit else digits


def ranked(sample: Sample) -> list[Candidate]:
    """By AIC, best first. One that does not converge to something that a scenario can state is left out."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        found = [_fit(name, family, sample) for name, family in _FAMILIES.items()]
    return sorted(filter(None, found), key=lambda each: each.aic)


def _fit(name: str, family: _Family, sample: Sample) -> Candidate | None:
    # The optimizer's tolerances are absolute, so it works on data of mean 1.
    mean = float((sample.finished.sum() + sample.still_open.sum()) / len(sample.finished))
    *shapes, scale = family.start(max(float(sample.finished.std() / sample.finished.mean()), 1e-3))
    try:
        *shapes, _, scale = family.law.fit(sample.censored(mean), *shapes, floc=0, scale=scale, optimizer=_OPTIMIZER)
    except (stats.FitError, ValueError):
        return None
    values = np.array([*shapes, scale * mean], dtype=float)
    law, parameters = _frozen(family, values), family.ours(*map(float, values))
    likelihood = sample.log_likelihood(law)
    is_statable = parameters.get("shape", 1) >= 0.02 and parameters.get("sigma", 1) <= 10
    if not (is_statable and math.isfinite(likelihood + law.mean()) and all(1e-30 < each < 1e30 for each in values)):
        return None
    if name == "normal" and values[0] < 0.01:  # At the edge of its range, where AIC does not hold.
        return None
    return Candidate(
        name, parameters, law, likelihood, 2 * (len(values) - likelihood), _mean_interval(family, values, sample)
    )


def _frozen(family: _Family, values: Floats) -> Any:
    return family.law(*values[:-1], scale=values[-1])


def _mean_interval(family: _Family, values: Floats, sample: Sample) -> tuple[float, float]:
    """95%, by the delta method on the logarithm of the mean, with the observed information."""
    steps, count = _STEP * np.eye(len(values)), len(sample.finished) + sample.brief

    def likelihood(move: Floats) -> float:
        return sample.log_likelihood(_frozen(family, values * np.exp(move)))

    def log_mean(move: Floats) -> float:
        return float(np.log(_frozen(family, values * np.exp(move)).mean()))

    curvature = [
        [likelihood(a - b) + likelihood(b - a) - likelihood(a + b) - likelihood(-a - b) for b in steps] for a in steps
    ]
    slope = np.array([log_mean(step) - log_mean(-step) for step in steps])
    try:
        variance = float(slope @ np.linalg.solve(np.array(curvature), slope))
    except np.linalg.LinAlgError:
        variance = math.nan
    if not variance > 0:
        return math.nan, math.nan
    half, middle = stats.t.ppf(0.975, count - 1) * math.sqrt(variance * count / (count - 1)), log_mean(0 * values)
    return float(np.exp(middle - half)), float(np.exp(middle + half))
