"""The designs among which `size` chooses, and what has been run of each."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from desim.model.loading import Scenario
from desim.studies.planning.axes import Axis, settings_of, value_of
from desim.studies.planning.composer import Composer, axes_within
from desim.studies.planning.evaluator import Evaluator
from desim.studies.planning.names import PROTECT, design_name
from desim.studies.planning.pairing import gain
from desim.studies.planning.prices import Point, Prices
from desim.studies.planning.sample import Design, Sample

_MORE_HELPS = (".count", ".stock", ".backup", ".capacity", ".supply", ".copies", ".resistance")
_PROBE = 256
_PAY = "cost_while_needed"


class Space:
    def __init__(
        self,
        scenario: Scenario,
        axes: Sequence[Axis],
        prices: Sequence[float],
        protect_costs: Mapping[int, float],
        evaluator: Evaluator,
        cap: int,
    ) -> None:
        self.scenario, self.axes, self.protect_costs, self.evaluator = scenario, axes, protect_costs, evaluator
        self._prices, self._composer = Prices(scenario, axes, prices, evaluator), Composer(scenario, axes)
        self.searched: dict[Point, Sample] = {}
        self.confirmed: dict[Point, Sample] = {}  # On the fresh seed.
        self._costs: dict[Point, float] = {}
        self._designs: dict[Point, Design] = {}
        self._makers: dict[Point, Any] = {}
        self._probe = min(_PROBE, cap)
        paid = tuple(f"crews.{p.name}." for p in scenario.model.pools if p.is_paid_while_needed and p.cost_rate)
        self._has_pay = bool(paid)
        if paid:
            note = (
                f"A design's cost includes the mean pay of crews that are paid only while needed, "
                f"from {self._probe} runs or more."
            )
            evaluator.notes.append(note)
        slopes = [
            self._slope(at) or float(axes[at].is_counted and at in axes_within(axes, paid)) for at in range(len(axes))
        ]
        self.unpriced = [at for at, slope in enumerate(slopes) if not slope and len(axes[at].numbers) > 1]
        # Each axis's numbers, from the one that asks least to the one that asks most.
        self.steps = [axis.numbers[:: -1 if slope < 0 else 1] for axis, slope in zip(axes, slopes, strict=True)]
        self._places = [{number: at for at, number in enumerate(steps)} for steps in self.steps]

    def _slope(self, at: int) -> float:
        top = (*(axis.numbers[-1] for axis in self.axes), 0)
        line = [self.committed(moved(top, at, number)) for number in self.axes[at].numbers]
        return (line[-1] - line[0]) or max(line) - min(line)

    def orient(self, metric: str, sign: int) -> None:
        """Learn which end of each unpriced setting asks more: a long battery does, and so does a short delay."""
        for at in self.unpriced:
            axis = self.axes[at]
            more_helps = all(path.endswith(_MORE_HELPS) and not path.startswith("hazards.") for path in axis.paths)
            if not (more_helps or axis.is_counted):
                backdrops = [(*(steps[(len(steps) - 1) * half // 2] for steps in self.steps), 0) for half in (0, 1, 2)]
                pairs = [[moved(each, at, axis.numbers[end]) for end in (0, -1)] for each in backdrops]
                self.grow([point for pair in pairs for point in pair], self._probe)
                gains = [gain(self.searched[low], self.searched[high], metric, sign=sign) for low, high in pairs]
                if sum((each.low > 0) - (each.high < 0) for each in gains) > 0:
                    self.steps[at] = axis.numbers[::-1]
                    self._places[at] = {number: place for place, number in enumerate(self.steps[at])}
            self.evaluator.notes.append(
                f"{axis.name} has no price, so it counts as free. Among designs of equal cost, its "
                f"{'lowest' if self.steps[at][0] == axis.numbers[0] else 'highest'} value is preferred. "
                "Give it a price with --price."
            )

    def place(self, point: Point, at: int) -> int:
        return self._places[at][point[at]]

    def rank(self, point: Point) -> tuple[float, float]:
        """The cheaper comes first, and of equals the one that asks less of what has no price."""
        asked = sum(self.place(point, at) / (len(self.steps[at]) - 1) for at in self.unpriced)
        return self.cost(point), round(asked, 9) + len(protected(point))

    def includes(self, ample: Point, lean: Point) -> bool:
        """Whether the first has at least as much of everything."""
        has_more = all(self.place(ample, at) >= self.place(lean, at) for at in range(len(self.axes)))
        return has_more and not int(lean[-1]) & ~int(ample[-1])

    def is_in_range(self, point: Point) -> bool:
        return all(number in places for number, places in zip(point, self._places, strict=False))

    def committed(self, point: Point) -> float:
        """The part of the cost that is known without running anything."""
        return _rounded(self._prices.cost(point) + self._protection(point))

    def _protection(self, point: Point) -> float:
        return sum(self.protect_costs[each] for each in protected(point))

    def price(self, points: Sequence[Point]) -> None:
        """Run them together, if their costs need that."""
        if self._has_pay:
            self.grow(points, self._probe)

    def cost(self, point: Point) -> float:
        """Of any point, in range or not."""
        if point not in self._costs:
            self.price([point])
            self._costs[point] = self.cost_in(point, self.searched.get(point))
        return self._costs[point]

    def cost_in(self, point: Point, sample: Sample | None) -> float:
        """With the pay while needed that the sample shows."""
        pay = sample.estimates.get(_PAY) if sample and self._has_pay else None
        return _rounded(self.committed(point) + (pay.value if pay else 0.0))

    def texts(self, point: Point) -> tuple[str, ...]:
        return tuple(axis.text_at(number) for axis, number in zip(self.axes, point, strict=False))

    def values(self, point: Point) -> dict[str, Any]:
        found = {axis.name: value_of(text) for axis, text in zip(self.axes, self.texts(point), strict=True)}
        ids = [self.scenario.model.elements.ids[each] for each in protected(point)]
        return {**found, PROTECT: ids} if self.protect_costs else found

    def settings(self, point: Point) -> dict[str, str]:
        return settings_of(self.axes, self.texts(point))

    def design(self, point: Point) -> Design:
        if point not in self._designs:
            make = self._makers.setdefault(point[:-1], partial(self._composer.model, self.texts(point)))
            surcharge = self._prices.surcharge(point) + self._protection(point)
            name = design_name(self.scenario, self.values(point))
            self._designs[point] = Design(name, make, surcharge, frozenset(protected(point)))
        return self._designs[point]

    def grow(self, points: Iterable[Point], count: int, is_fresh: bool = False) -> None:
        samples, points = self.confirmed if is_fresh else self.searched, list(points)
        for point in points:
            if point not in samples:
                samples[point] = self.evaluator.sample(self.design(point), is_fresh)
        self.evaluator.grow([samples[point] for point in points], count)

    def done(self, point: Point) -> int:
        return self.searched[point].done if point in self.searched else 0

    def shown(self, point: Point) -> Sample:
        """The sample to report: the fresh one, if there is one that is as large."""
        fresh = self.confirmed.get(point)
        return fresh if fresh and fresh.done >= self.done(point) else self.searched[point]

    def more_protected(self, point: Point, example: Point, most: int) -> list[Point]:
        """Each with one more element: those that spent longest unrepaired in the example."""
        time = self.searched[example].tally.sums["elements"][0]
        exposed = sorted(self.protect_costs.keys() - protected(point), key=lambda each: (-time[each], each))
        return [(*point[:-1], int(point[-1]) | mask_of([each])) for each in exposed[:most]]

    def neighbors(self, point: Point) -> list[tuple[int, int, Point]]:
        """Each with its axis, and -1 or 1 for a step down or up. Counts step by one, even out of range.

        A step down in protection, which comes after the last axis, leaves one element out.
        """
        found = []
        for at, axis in enumerate(self.axes):
            for step in (-1, 1):
                position = axis.numbers.index(point[at]) + step
                if axis.is_counted and point[at] + step >= 0:
                    found.append((at, step, moved(point, at, point[at] + step)))
                elif not axis.is_counted and 0 <= position < len(axis.numbers):
                    found.append((at, step, moved(point, at, axis.numbers[position])))
        return found + [(len(self.axes), -1, unprotected(point, [each])) for each in protected(point)]


def moved(point: Point, at: int, number: float) -> Point:
    return (*point[:at], number, *point[at + 1 :])


def mask_of(elements: Iterable[int]) -> int:
    return sum(1 << element for element in elements)


def protected(point: Point) -> list[int]:
    return [element for element, bit in enumerate(bin(int(point[-1]))[:1:-1]) if bit == "1"]


def unprotected(point: Point, elements: Iterable[int]) -> Point:
    return (*point[:-1], int(point[-1]) & ~mask_of(elements))


def _rounded(cost: float) -> float:
    """So that equal costs tie, however they were summed."""
    return float(f"{cost:.12g}")
