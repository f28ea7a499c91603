"""What a review of an exercise found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from desim.exercise.documents.responses import Response
from desim.exercise.replay.interventions import Move
from desim.exercise.replay.outcome import Outcome
from desim.exercise.session.evaluation import Observation, Rating
from desim.exercise.session.history import History
from desim.exercise.session.log_lines import Line
from desim.exercise.session.older_journal import correction_notes
from desim.results.arrays import Table
from desim.results.result import FORMAT, frame_of

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = ("mission_success", "failed_at", "downtime", "performance", "damaged_secondary")


class Omission(NamedTuple):
    """An order, and how the exercise ends without it."""

    move: Move
    without: Outcome


@dataclass(eq=False)
class Findings:
    """Of the branch that was last in play. Times are in the scenario's time unit."""

    history: History = field(repr=False)
    is_finished: bool
    outcome: Outcome = field(repr=False)
    lines: list[Line] = field(repr=False)
    automatic: dict[str, Outcome] = field(repr=False)  # By policy, with "scenario" first.
    omissions: list[Omission] = field(repr=False)  # Those that mattered most come first.
    branches: list[Outcome] = field(repr=False)
    levels: dict[str, list[tuple[float, float]]] = field(repr=False)  # Of "players" and "scenario".
    responses: list[Response] = field(repr=False)

    @cached_property
    def notes(self) -> list[str]:
        """How corrections since it was played bear on this exercise."""
        return correction_notes(self.history)

    @cached_property
    def tables(self) -> dict[str, Table]:
        results, orders = {"players": self.outcome, **self.automatic}, [each.move for each in self.omissions]
        return {
            "timeline": {name: [getattr(line, name) for line in self.lines] for name in Line._fields},
            "policies": {"policy": list(results), **_measures(list(results.values())), **self._customer_hours(results)},
            "decisions": {
                "time": [move.time for move in orders],
                "order": [self.history.wording.order(move.deed) for move in orders],
                "by": [move.by for move in orders],
                "reason": [move.reason for move in orders],
                **_measures([each.without for each in self.omissions], "_without"),
            },
            "responses": _columns(self.responses, Response._fields),
            "ratings": _columns(sorted(self.history.ratings.values()), Rating._fields),
            "observations": _columns(self.history.observations, Observation._fields),
        }

    def customer_hours(self, outcome: Outcome) -> dict[str, float]:
        """By service, of those that report by customer."""
        model, hours = self.history.scenario.model, self.history.wording.seconds / 3600
        times = zip(model.customers, outcome.customer_time, strict=True)
        return {model.services[each.service].name: time * hours for each, time in times}

    def _customer_hours(self, results: dict[str, Outcome]) -> Table:
        rows = [self.customer_hours(outcome) for outcome in results.values()]
        return {f"customer_hours.{service}": [row[service] for row in rows] for service in rows[0]}

    @property
    def timeline(self) -> "pd.DataFrame":
        return frame_of(self.tables["timeline"])

    @property
    def policies(self) -> "pd.DataFrame":
        return frame_of(self.tables["policies"], True)

    @property
    def decisions(self) -> "pd.DataFrame":
        return frame_of(self.tables["decisions"])

    def to_dict(self) -> dict[str, Any]:
        history = self.history
        return {
            "format": FORMAT,
            "name": history.scenario.name,
            "seed": history.seed,
            "replication": history.replication,
            "time_unit": history.scenario.model.time_unit,
            "branch": history.current + 1,
            "played_until": history.branch.time,
            "notes": self.notes,
            **self.tables,
        }


def _columns(rows: Sequence[tuple[Any, ...]], names: Sequence[str]) -> Table:
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _measures(outcomes: list[Outcome], suffix: str = "") -> Table:
    return {name + suffix: [getattr(each, name) for each in outcomes] for name in _MEASURES}
