"""The designs around the answer of `size`, as rows, with all that could still turn that answer."""

from collections.abc import Iterable, Sequence

from desim.errors import InputError
from desim.results.recovery import Estimate
from desim.studies.allowed_keys import QUEUE, not_allowed_for
from desim.studies.planning import doubts
from desim.studies.planning.closed_form import closed_form
from desim.studies.planning.doubts import Doubt
from desim.studies.planning.goals import MEETS, UNDECIDED, Target, Verdict
from desim.studies.planning.pairing import difference, gain
from desim.studies.planning.prices import Point
from desim.studies.planning.sample import Sample
from desim.studies.planning.size_search import ENOUGH_TO_RANK, Objective, Outcome, walk
from desim.studies.planning.space import Space
from desim.studies.planning.study import Row, band

_CURVE_LOOK = 1024  # Half as many do where designs are drawn by their paired differences.
FEW_NEIGHBORS, _CROWDED_LOOK = 24, 256


class Tables:
    """`center` is the best design, or else the nearest. `objective` is None if the cheapest was sought."""

    def __init__(
        self,
        space: Space,
        eligible: set[Point],
        center: Point,
        outcome: Outcome,
        targets: Sequence[Target],
        objective: Objective | None,
    ) -> None:
        self.space, self.eligible, self.center, self.targets = space, eligible, center, targets
        self.best, self.close, self.objective = outcome.best, dict(outcome.close), objective
        around = space.neighbors(center) if self.best is not None else []
        self.around = [each for each in around if self._can_run(each[-1])]
        count = space.confirmed[center].done if self.best is not None else space.done(center)
        self._fresh_center = space.confirmed.get(center)
        most = ENOUGH_TO_RANK if len(self.around) <= FEW_NEIGHBORS else _CROWDED_LOOK
        if self.around and count > most:
            self._fresh_center, count = space.evaluator.sample(space.design(center), is_fresh=True), most
            space.evaluator.grow([self._fresh_center], count)
        space.grow([point for *_, point in self.around], count, is_fresh=True)
        leading = objective or Objective(targets[0].metric, targets[0].sign)
        self.curve = set(walk(space, center, leading, min(count, _CURVE_LOOK // (2 if objective else 1))))
        self._apply_fresh_runs(leading)

    def _can_run(self, point: Point) -> bool:
        """One step outside the range may be no valid scenario, as when a plan names a crew that it lacks."""
        try:
            if not self.space.is_in_range(point):
                self.space.evaluator.plan(self.space.design(point))
        except InputError as error:
            name, cause = self.space.design(point).name, error.problems[0].cause
            self.space.evaluator.notes.append(f"The scenario does not allow a step to {name} ({cause}).")
            return False
        return True

    def _center_beside(self, point: Point) -> Sample:
        """The center's sample that pairs best with the one that is shown for a neighbor."""
        sample, short = self.space.shown(point), self._fresh_center
        if sample is not self.space.confirmed[point]:
            return self.space.searched[self.center]
        return short if short and sample.done <= short.done else self.space.confirmed[self.center]

    def _apply_fresh_runs(self, leading: Objective) -> None:
        """They may settle what the search could not, or go against it, and the table of neighbors would show that."""
        fresh, (metric, sign) = self.space.confirmed, leading
        for *_, point in self.around:
            if self.space.shown(point) is not fresh[point] or point not in self.eligible:
                continue
            center = self._center_beside(point)
            ahead = gain(center, fresh[point], metric, sign=sign)
            if ahead.low > 0 and not doubts.lead_doubt(center, fresh[point], metric, sign):
                self.close.pop(point, None)
            elif self.objective and ahead.high < 0 and doubts.verdict(self.targets, fresh[point]) == MEETS:
                self.close[point] = self.close.get(point) or "chance"

    def _is_passed_over(self, point: Point) -> bool:
        rank = self.space.rank
        return point in self.eligible and (self.best is None or (not self.objective and rank(point) < rank(self.best)))

    def _verdict(self, point: Point) -> tuple[Verdict, Doubt]:
        sample = self.space.shown(point)
        if point == self.best:
            both = self.space.searched[point], self.space.confirmed[point]
            found = [doubts.target_doubt(self.targets, each) for each in both]
            is_shown = doubts.verdict(self.targets, both[1]) == MEETS and not all(found)
            return (MEETS, None) if is_shown else (UNDECIDED, doubts.chief(found))
        if self._is_passed_over(point) and doubts.verdict(self.targets, sample) == MEETS:
            return UNDECIDED, "chance"  # It did not meet them both in the search and afresh.
        return doubts.verdict(self.targets, sample, is_wary=True), doubts.target_doubt(self.targets, sample)

    def designs(self) -> list[Row]:
        space, rows = self.space, []
        differences = self._differences(self.curve) if self.objective and self.best is not None else {}
        for point in sorted(filter(space.is_in_range, {**space.searched, **space.confirmed}), key=space.rank):
            sample, (verdict, doubt) = space.shown(point), self._verdict(point)
            is_close = point in self.close or (self._is_passed_over(point) and verdict == UNDECIDED)
            rows.append(
                {**space.values(point), "cost": space.cost(point)}
                | {key: value for name in sample.metrics for key, value in band(name, sample.estimates[name]).items()}
                | {"verdict": verdict if self.targets else None, "replications": sample.done}
                | {
                    "is_best": point == self.best,
                    "is_center": point == self.center,
                    "is_close": is_close,
                    "is_on_curve": point in self.curve,
                }
                | {"doubt": self.close.get(point, doubt), "is_fresh": sample is space.confirmed.get(point)}
                | band("spending", sample.estimates["cost_resources"])
                | band("difference", differences.get(point, Estimate()))
            )
        return rows

    def _differences(self, points: Iterable[Point]) -> dict[Point, Estimate]:
        """From the best, each on the replications that the search gave it, so that luck does not put it ahead."""
        space, found = self.space, {}
        best, again = space.searched[self.center], space.evaluator.sample(space.design(self.center))
        for point in sorted(points, key=lambda point: (space.done(point), point)):
            sample = space.searched[point]
            if sample.done < best.done:
                space.evaluator.grow([again], sample.done)
            found[point] = difference(sample, again if sample.done < best.done else best, sample.metrics[0])
        return found

    def neighbors(self) -> list[Row]:
        space, rows = self.space, []
        for at, step, point in self.around:
            sample, name, (verdict, doubt) = space.shown(point), list(space.values(point))[at], self._verdict(point)
            for metric in sample.metrics:
                rows.append(
                    {"setting": name, "step": step, "to": space.values(point)[name], "cost": space.cost(point)}
                    | {"metric": metric, **band("value", sample.estimates[metric])}
                    | band("difference", difference(sample, self._center_beside(point), metric))
                    | {
                        "verdict": verdict if self.targets else None,
                        "is_in_range": space.is_in_range(point),
                        "doubt": doubt,
                    }
                )
        return rows

    def closed_forms(self) -> list[Row]:
        if not_allowed_for(self.space.scenario, QUEUE):
            return []
        space, rows = self.space, []
        for point in sorted(
            sorted(self.curve | {each for *_, each in self.around if space.is_in_range(each)}), key=space.rank
        ):
            if form := closed_form(space.evaluator.model(space.design(point))):
                for metric, exact in form.values.items():
                    rows.append(
                        space.values(point)
                        | {"formula": form.formula, "metric": metric, "exact": exact}
                        | band("value", space.shown(point).estimates[metric])
                    )
        return rows
