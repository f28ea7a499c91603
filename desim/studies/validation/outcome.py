"""What a validation found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from scipy.special import ndtri

from desim.results.intervals import TAIL
from desim.results.result import FORMAT, number
from desim.studies.tables import frame_of_rows
from desim.studies.validation.readings import Reading
from desim.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

FALSE_ALARM = 1e-4  # The chance that a right engine fails any comparison at all.
_NUMERICAL_ERROR = 1e-5  # Of the closed forms, relatively.


class Comparison(NamedTuple):
    case: str
    check: str
    quantity: str
    axis: str
    at: float
    exact: float
    simulated: float
    standard_error: float
    errors: float  # The difference, in standard errors.
    allowance: float
    low: float  # The exact value must lie from here
    high: float  # to here.
    agrees: bool


class Summary(NamedTuple):
    case: str
    check: str
    replications: int
    comparisons: int
    largest_error: float
    agrees: bool


def tail_for(comparisons: int) -> float:
    """Bonferroni's share, which holds however the comparisons depend on each other."""
    return FALSE_ALARM / (2 * max(comparisons, 1))


def judged(case: str, check: str, reading: Reading, tail: float) -> Comparison:
    exact, value = reading.exact, reading.observed.value
    allowance = reading.allowance + _NUMERICAL_ERROR * abs(exact)
    low, high = reading.observed.interval(tail)
    usual = reading.observed.interval(TAIL)
    error = abs(usual[exact > value] - value) / -float(ndtri(TAIL)) or (usual[1] - usual[0]) / -float(ndtri(TAIL))
    errors = (value - exact) / error if error else 0.0
    low, high = low - allowance, high + allowance
    agrees = bool(low <= exact <= high)
    return Comparison(case, check, *reading[:4], value, error, errors, allowance, max(low, 0.0), high, agrees)


def _plain(row: Comparison | Summary) -> dict[str, Any]:
    return {key: number(value) if isinstance(value, float) else value for key, value in row._asdict().items()}


@dataclass(eq=False)
class Validation:
    """Made by `validate`. `docs/validation.md` describes its frames."""

    name: str
    seed: int
    engine: str
    time_unit: str
    rows: list[Comparison] = field(repr=False)
    summaries: list[Summary] = field(repr=False)
    reasons: dict[str, str] = field(repr=False)

    @property
    def agrees(self) -> bool:
        """No comparison disagrees. There may be none: see `ruled_out`."""
        return all(row.agrees for row in self.rows)

    @property
    def tolerance(self) -> float:
        """In standard errors. Skewed figures and those from few replications get more."""
        return -float(ndtri(tail_for(len(self.rows))))

    @cached_property
    def comparisons(self) -> "pd.DataFrame":
        return frame_of_rows(self.rows, Comparison._fields)

    @cached_property
    def checks(self) -> "pd.DataFrame":
        return frame_of_rows(self.summaries, Summary._fields)

    @cached_property
    def ruled_out(self) -> "pd.DataFrame":
        return frame_of_rows(list(self.reasons.items()), ("check", "reason"))

    def to_dict(self) -> dict[str, Any]:
        """What `desim validate --json` prints."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "name": self.name,
            "seed": self.seed,
            "engine": self.engine or None,
            "time_unit": self.time_unit,
            "agrees": self.agrees,
            "tolerance": self.tolerance,
            "checks": [_plain(each) for each in self.summaries],
            "comparisons": [_plain(each) for each in self.rows],
            "ruled_out": [{"check": check, "reason": reason} for check, reason in self.reasons.items()],
        }
