"""What a simulation found."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from desim.errors import Problem
from desim.model.loading import Scenario
from desim.results import customer_tables, metrics, tables
from desim.results import races as race_tables
from desim.results.arrays import Table
from desim.results.certainty import is_certain, without_intervals
from desim.results.recovery import Estimate, Recovery
from desim.results.tally import Tally
from desim.text import listed
from desim.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
# Each table, and whether its first column names its rows.
TABLES = {
    **dict.fromkeys(("metrics", "curves", "unrepaired", "elements", "stages", "hazards", "cascades", "failures"), True),
    **dict.fromkeys(("recovery", "unrepaired_over_time", "losses"), False),
    **dict.fromkeys(("customers", "consumers", "customers_out", "race_times"), False),
    **dict.fromkeys(("races", "struggles"), True),
}


class Skipped(NamedTuple):
    """A replication that could not be finished."""

    replication: int
    cause: str


def frame_of(table: Table, is_indexed: bool = False) -> "pd.DataFrame":
    import pandas as pd  # Slow to import, and the command line does without it.

    frame = pd.DataFrame({name: [math.nan if v is None else v for v in values] for name, values in table.items()})
    return frame.set_index(next(iter(table))) if is_indexed else frame


def number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _frame(name: str) -> "cached_property[pd.DataFrame]":
    return cached_property(lambda result: frame_of(result.columns_of(name), TABLES[name]))


@dataclass(eq=False)
class Result:
    """Made by `simulate`. `docs/results.md` describes its frames; times are in the scenario's time unit."""

    scenario: Scenario
    seed: int
    engine: str
    tally: Tally = field(repr=False)
    requested: int = field(repr=False)
    skipped: tuple[Skipped, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    metrics = _frame("metrics")
    curves = _frame("curves")
    unrepaired = _frame("unrepaired")
    unrepaired_over_time = _frame("unrepaired_over_time")
    recovery = _frame("recovery")
    stages = _frame("stages")
    elements = _frame("elements")
    hazards = _frame("hazards")
    cascades = _frame("cascades")
    failures = _frame("failures")
    losses = _frame("losses")
    races = _frame("races")
    race_times = _frame("race_times")
    struggles = _frame("struggles")
    customers = _frame("customers")
    consumers = _frame("consumers")
    customers_out = _frame("customers_out")

    @property
    def replications(self) -> int:
        """Those that finished."""
        return self.tally.count

    @property
    def status(self) -> str:
        """`complete`; `partial` if it was interrupted; `incomplete` if some replications had to be skipped."""
        if self.replications + len(self.skipped) < self.requested:
            return "partial"
        return "incomplete" if self.skipped else "complete"

    @cached_property
    def is_certain(self) -> bool:
        """Whether the scenario leaves nothing to chance, so that every replication is the same."""
        return is_certain(self.scenario.model, self.tally)

    @cached_property
    def means(self) -> dict[str, Estimate]:
        return metrics.mean_estimates(self.scenario.model, self.tally)

    @cached_property
    def spells(self) -> dict[str, Recovery]:
        return metrics.recoveries(self.scenario.model, self.tally)

    @cached_property
    def race_spells(self) -> race_tables.RaceTimes:
        return race_tables.race_times(self.scenario.model, self.tally)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        model = self.scenario.model
        found = metrics.mission_estimates(model, self.tally) | self.means | metrics.recovery_estimates(self.spells)
        return {name: found[name] for name in metrics.metric_names(model)}

    @cached_property
    def run_warnings(self) -> list[Problem]:
        """What is wrong with the scenario, but shows only once it has been run."""
        return [*self._open_at_horizon(), *self._stalled_plan()]

    def _stalled_plan(self) -> list[Problem]:
        """Whether a plan waits for ever can depend on chance, such as on when a backup runs out."""
        model, repairs = self.scenario.model, self.spells["recovery.element"]
        has_rows = len(model.work_plan.elements) > model.work_plan.at_work
        if not (has_rows and model.follow_up and repairs.censored and self.means["stage.access"].value > 0):
            return []
        cause = (
            f"the work plan may wait for ever: {repairs.censored / repairs.count * 100:.3g}% of repairs are not done "
            "when the follow-up ends, and some jobs wait for their needs"
        )
        fix = "desim trace shows which are held. Move their rows below the repairs that they need."
        return [self.scenario.problem(("crews",), cause, fix)]

    def _open_at_horizon(self) -> list[Problem]:
        model, document = self.scenario.model, self.scenario.document
        restricted = [name for name, each in self.estimates.items() if each.restricted]
        if not restricted or model.follow_up or "follow_up" in document.root or not model.tasks():
            return []
        cause = f"repairs still open at the horizon could change {listed(restricted, 4)}"
        return [Problem(cause, "With format: 2, or a follow_up, they are followed past it.")]

    def columns_of(self, name: str) -> Table:
        model, tally = self.scenario.model, self.tally
        makers: dict[str, Callable[[], Table]] = {
            "metrics": self._metrics,
            "curves": lambda: tables.curves(model, tally),
            "unrepaired": lambda: tables.unrepaired(tally),
            "unrepaired_over_time": lambda: tables.unrepaired_over_time(model, tally),
            "recovery": lambda: tables.recovery(self.spells),
            "stages": lambda: tables.stages(self.means),
            "elements": lambda: tables.elements(model, tally),
            "hazards": lambda: tables.hazards(model, tally, self.means),
            "cascades": lambda: tables.cascades(model, tally, self.means),
            "failures": lambda: tables.failures(tally),
            "losses": lambda: tables.losses(tally),
            "races": lambda: race_tables.races(model, self.means, self.race_spells),
            "race_times": lambda: race_tables.race_curves(self.race_spells),
            "struggles": lambda: race_tables.struggles(tally),
            "customers": lambda: customer_tables.groups(model, tally),
            "consumers": lambda: customer_tables.consumers(model, tally),
            "customers_out": lambda: customer_tables.out_over_time(model, tally),
        }
        return without_intervals(makers[name]()) if self.is_certain else makers[name]()

    def _metrics(self) -> Table:
        estimates = self.estimates.values()
        return {
            "metric": list(self.estimates),
            **{name: [number(getattr(each, name)) for each in estimates] for name in ("value", "low", "high")},
            "restricted": [bool(each.restricted) for each in estimates],
            "note": [each.note for each in estimates],
        }

    def to_dict(self) -> dict[str, Any]:
        """What `desim run --json` prints."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "name": self.scenario.name,
            "replications": self.replications,
            "seed": self.seed,
            "engine": self.engine,
            "time_unit": self.scenario.model.time_unit,
            "status": self.status,
            "skipped": [each._asdict() for each in self.skipped],
            "warnings": [str(warning) for warning in (*self.scenario.warnings, *self.run_warnings)],
            "notes": list(self.notes),
            "metrics": {name: estimate_as_dict(each) for name, each in self.estimates.items()},
            **{name: self.columns_of(name) for name in TABLES if name != "metrics"},
        }


def estimate_as_dict(estimate: Estimate) -> dict[str, Any]:
    found: dict[str, Any] = {name: number(getattr(estimate, name)) for name in ("value", "low", "high")}
    if estimate.restricted is not None:
        found["restricted"] = estimate.restricted
    return found | ({"note": estimate.note} if estimate.note else {})
