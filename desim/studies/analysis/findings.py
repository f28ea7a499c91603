"""What the parts of an analysis fill in."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from desim.exact.cdf_table import Floats
from desim.exact.solution import SAMPLED, Solution
from desim.model.loading import Scenario
from desim.results.intervals import TAIL, share_interval


class Measure(NamedTuple):
    """`low` and `high` are a sample's 95% interval, or a margin's certain range. None is unknown or infinite."""

    value: float | None
    method: str
    low: float | None = None
    high: float | None = None
    note: str = ""


class Curve(NamedTuple):
    """R(n) from n = 0."""

    values: Floats
    method: str
    low: Floats | None = None
    high: Floats | None = None
    mean: Measure | None = None
    samples: int = 0


class ElementSet(NamedTuple):
    elements: tuple[int, ...]
    probability: float  # That all of a cut is lost, or all of a path works.
    method: str
    footprints: tuple[str, ...] = ()  # The hazards of which one impact can reach it all.


Row = dict[str, Any]


@dataclass
class Findings:
    measures: dict[str, Measure] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)  # any, intact, uncontained, and hazard.NAME.
    working_sets: list[int] | None = None
    single_points: list[int] | None = None
    sets: dict[str, list[ElementSet]] = field(default_factory=dict)  # Minimal cuts and paths, smallest first.
    is_monotone: bool | None = None
    rows: dict[str, list[Row]] = field(default_factory=dict)  # The other tables, by name.
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Subject:
    """The system under analysis."""

    scenario: Scenario
    solution: Solution
    survival_of: list[float]  # By element.
    samples: int | None
    seed: int

    def __post_init__(self) -> None:
        self.system = self.solution.system
        self.model = self.system.model
        self.elements = [loss.element for loss in self.system.losses]  # By variable.
        self.survival: Floats = np.array([self.survival_of[element] for element in self.elements])

    def random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *purpose.encode()])

    def label(self, variable: int) -> str:
        return self.model.elements.labels[self.elements[variable]]


def sampled_share(hits: float, trials: float, tail: float = TAIL) -> Measure:
    low, high = share_interval(hits, trials, tail)
    return Measure(hits / trials, SAMPLED, float(low), float(high), f"from {trials:,.0f} samples")


def sampled_curve(hits: Floats, trials: int, mean: Measure | None = None) -> Curve:
    return Curve(hits / trials, SAMPLED, *share_interval(hits, trials), mean, trials)
