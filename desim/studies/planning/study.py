"""What the results of all planning studies have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from desim.model.loading import Scenario
from desim.results.arrays import Table
from desim.results.metrics import CUT_OFF
from desim.results.recovery import Estimate
from desim.results.result import FORMAT, frame_of
from desim.studies.planning.evaluator import Evaluator
from desim.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
ENDS_EARLY = "the horizon ends many runs in mid-outage, and what comes after it is not counted"
LEFT_DOWN = "With this design, the system is lost, or still down at the horizon, in most runs."
_BY_SUCCESS = ("mission_success", "survivability", "survivability_given_impact")
_BY_TIME = ("downtime", "availability", "performance")


def band(name: str, estimate: Estimate) -> Row:
    """Three columns. Those of a plain `value` are named as in the metrics of `simulate`."""
    names = ("value", "low", "high") if name == "value" else (name, f"{name}_low", f"{name}_high")
    return dict(zip(names, estimate[:3], strict=True))


def estimate_in(row: Row, name: str = "value") -> Estimate:
    value, low, high = (row[column] for column in band(name, Estimate()))
    return Estimate(value, low, high)


def of_metric(rows: list[Row], metric: str) -> list[Row]:
    return [row for row in rows if row["metric"] == metric]


def table_of(rows: Iterable[Row]) -> Table:
    """What cannot be estimated becomes None."""
    every = list(rows)
    return {column: [_strict(row[column]) for row in every] for column in (every[0] if every else ())}


def strict(row: Row) -> Row:
    return {column: _strict(value) for column, value in row.items()}


def _strict(value: object) -> object:
    return (float(value) + 0.0 if math.isfinite(value) else None) if isinstance(value, float) else value


def frame(name: str) -> "cached_property[pd.DataFrame]":
    def make(study: "Study") -> "pd.DataFrame":
        return frame_of(table_of(study.rows[name]))

    return cached_property(make)


@dataclass(eq=False)
class Study(ABC):
    scenario: Scenario = field(repr=False)
    seed: int
    engine: str
    replications: int  # Of all designs together.
    skipped: list[Row] = field(repr=False)
    notes: list[str] = field(repr=False)
    is_certain: bool = field(repr=False)  # No design left anything to chance.
    rows: Mapping[str, list[Row]] = field(repr=False)  # Of each frame.

    @property
    def status(self) -> str:
        """`complete`, or `incomplete` if some replications had to be skipped."""
        return "incomplete" if self.skipped else "complete"

    @abstractmethod
    def _findings(self) -> dict[str, Any]:
        """The JSON keys that only this kind of study has."""

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "name": self.scenario.name,
            **self._findings(),
            "replications": self.replications,
            "seed": self.seed,
            "engine": self.engine,
            "time_unit": self.scenario.model.time_unit,
            "status": self.status,
            "skipped": self.skipped,
            "warnings": [str(warning) for warning in self.scenario.warnings],
            "notes": self.notes,
            **{name: table_of(rows) for name, rows in self.rows.items()},
        }


def basics(scenario: Scenario, evaluator: Evaluator) -> tuple[Scenario, int, str, int, list[Row], list[str], bool]:
    """The first fields of a `Study`."""
    in_samples = [(sample.design.name, sample.seed, each) for sample in evaluator.samples for each in sample.skipped]
    skipped = [{"design": name, "seed": seed, **each._asdict()} for name, seed, each in in_samples + evaluator.skipped]
    return (
        scenario,
        evaluator.seed,
        evaluator.engine,
        evaluator.replications,
        skipped,
        list(dict.fromkeys(evaluator.notes)),
        {sample.is_certain for sample in evaluator.samples if sample.estimates} == {True},
    )


def note_restrictions(evaluator: Evaluator, estimates: Mapping[str, Estimate], metrics: Iterable[str]) -> None:
    """What a reader must know before acting on these metrics."""
    for metric in metrics:
        if math.isnan(estimates[metric].value):
            evaluator.notes.append(f"{metric} could not always be estimated: {estimates[metric].note}.")
        elif estimates[metric].note == CUT_OFF:
            evaluator.notes.append(f"For {metric}, {CUT_OFF}.")
        elif estimates[metric].restricted:
            advice = "A longer follow_up helps only if they can end."
            evaluator.notes.append(f"For {metric}, {estimates[metric].note}. {advice}")
        elif _ends_early(estimates, metric):
            evaluator.notes.append(f"For {metric}, {ENDS_EARLY}.")
        elif metric == "completion_time":
            evaluator.notes.append("completion_time counts only the missions that complete; mind mission_success too.")


def note_left_down(evaluator: Evaluator, estimates: Mapping[str, Estimate]) -> None:
    """Repairing nothing keeps many metrics low: the number of outages, a cost with no losses, a wait with no spares."""
    is_down = estimates["outcome.unrestored"].value + estimates["outcome.lost"].value > 0.5
    if is_down and not any(metric in _BY_SUCCESS + _BY_TIME for metric in evaluator.metrics):
        evaluator.notes.append(LEFT_DOWN)


def _ends_early(estimates: Mapping[str, Estimate], metric: str) -> bool:
    """Whether a design may look good only because its outages are cut short."""
    if metric not in _BY_SUCCESS + _BY_TIME or not math.isnan(estimates["completion_time"].value):
        return False
    unrestored = estimates["outcome.unrestored"].value
    if metric in _BY_SUCCESS:
        return unrestored + estimates["outcome.lost"].value - (1 - estimates["mission_success"].value) >= 0.05
    # Under a steady threat, the horizon finds the system down as often as any other time does.
    return unrestored - (1 - estimates["availability"].value) >= 0.25


def is_cut_off(study: Study) -> bool:
    return any(ENDS_EARLY in note or CUT_OFF in note for note in study.notes)
