"""Which designs `size` lets race: all that fit the budget, or where those are too many, the best of a local search."""

from collections.abc import Sequence
from itertools import compress, product

from desim.errors import InputError, Problem
from desim.studies.planning.allocation import MOST_ROUNDS, Allocation, Choice, Trial
from desim.studies.planning.candidates import most_promising_first
from desim.studies.planning.goals import Target, margin, score
from desim.studies.planning.prices import Point
from desim.studies.planning.refinement import Reading, Refinement
from desim.studies.planning.sample import Sample
from desim.studies.planning.size_search import Objective
from desim.studies.planning.space import Space, mask_of

_ROUGH, _GLANCE, _FAIR = 32, 256, 512  # Replications.
_FEW_ITEMS, _MOST_CANDIDATES, _FINALISTS, _ROUGH_ROUNDS = 16, 256, 12, 2
_PER_MARGIN = 1e3  # A missed target outweighs any gain in the objective.


def every_design(space: Space, budget: float) -> list[Point]:
    masks = [mask_of(compress(space.protect_costs, bits)) for bits in product((0, 1), repeat=len(space.protect_costs))]
    every = list(product(*(axis.numbers for axis in space.axes), masks))
    space.price(hopefuls := [point for point in every if space.committed(point) <= budget])
    if not (points := [point for point in hopefuls if space.cost(point) <= budget]):
        raise _over_budget(budget, min(map(space.cost, hopefuls or [min(every, key=space.committed)])))
    return points


def _over_budget(budget: float, least: float) -> InputError:
    cause = f"no design fits the budget of {budget:,.12g}: the cheapest costs {least:,.12g}"
    return InputError(Problem(cause, "Raise the budget, or start the ranges lower. Every pool and stock counts."))


def finalists(
    space: Space, budget: float, targets: Sequence[Target], objective: Objective, cap: int
) -> tuple[list[Point], int]:
    """With the number of designs within the budget that were tried.

    It starts once from the leanest design, and once from the amplest, to find things that help only together.
    """
    leanest = (*(steps[0] for steps in space.steps), 0)
    if space.cost(leanest) > budget:
        raise _over_budget(budget, space.cost(leanest))
    space.grow([leanest], min(_GLANCE, cap))
    search = _Steps(space, budget, targets, objective, space.searched[leanest], cap)
    is_certain = space.searched[leanest].is_certain
    # Many rounds among many items would only fit the luck of their replications.
    count, rounds = (_GLANCE, MOST_ROUNDS) if is_certain or len(search.tops) <= _FEW_ITEMS else (_ROUGH, _ROUGH_ROUNDS)

    def try_out(choices: list[Choice]) -> list[Trial]:
        return [Trial(each.score, (each.cost,)) for each in search.read(choices, min(count, cap), -1)]

    starts = [(0,) * len(search.tops), search.tops]
    found = [*Allocation(search.tops, [budget], try_out).best(starts, rounds)[:_FINALISTS], starts[0]]
    found = list(search.rank(found if rounds == MOST_ROUNDS else [*found[:3], starts[0]]))
    if not all(space.searched[search.point_of(each)].is_certain for each in found):
        refined = Refinement(search.tops, len(space.axes), budget, cap, search.read, search.rank).best(found[0])
        found = [*refined, *found] if rounds == MOST_ROUNDS else refined[:3]
    return list(map(search.point_of, dict.fromkeys(found)))[:_FINALISTS], len(search.tried)


class _Steps:
    """Designs as the levels of items: first the varied settings, and then the elements that may be protected."""

    def __init__(
        self, space: Space, budget: float, targets: Sequence[Target], objective: Objective, leanest: Sample, cap: int
    ) -> None:
        self._space, self._budget, self._targets, self._objective, self._cap = space, budget, targets, objective, cap
        affordable = [element for element, cost in space.protect_costs.items() if cost <= budget]
        promising = most_promising_first(space.scenario.model, affordable, leanest)
        # One that was never damaged may be the next target, once others are protected.
        self._elements = list(dict.fromkeys([*promising, *affordable]))[:_MOST_CANDIDATES]
        scale = abs(leanest.estimates[objective.metric].value)
        self._penalty = _PER_MARGIN * (scale if scale > 0 else 1.0)
        self.tops = (*(len(steps) - 1 for steps in space.steps), *[1] * len(self._elements))
        self.tried: set[Point] = set()

    def point_of(self, choice: Choice) -> Point:
        numbers = (steps[level] for steps, level in zip(self._space.steps, choice, strict=False))
        return (*numbers, mask_of(compress(self._elements, choice[len(self._space.axes) :])))

    def read(self, choices: list[Choice], count: int, number: int) -> list[Reading]:
        """Round `number` has random numbers of its own, which the race does not meet again."""
        space, points = self._space, list(map(self.point_of, choices))
        samples = [space.evaluator.sample(space.design(point), stream=number + 2) for point in points]
        space.evaluator.grow(samples, count)
        readings = [self._reading(*pair) for pair in zip(points, samples, strict=True)]
        self.tried.update(point for point, each in zip(points, readings, strict=True) if each.cost <= self._budget)
        return readings

    def rank(self, choices: list[Choice]) -> dict[Choice, float]:
        """Those within the budget, the best first, with their costs. Of equals, the cheaper comes first."""
        space, points = self._space, {choice: self.point_of(choice) for choice in choices}
        space.price(list(points.values()))
        points = {choice: point for choice, point in points.items() if space.cost(point) <= self._budget}
        space.grow(points.values(), min(_FAIR, self._cap))
        self.tried.update(points.values())
        scores = {choice: self._reading(point, space.searched[point]).score for choice, point in points.items()}
        order = sorted(points, key=lambda choice: (-scores[choice], space.rank(points[choice])))
        return {choice: space.cost(points[choice]) for choice in order}

    def _reading(self, point: Point, sample: Sample) -> Reading:
        (metric, sign), estimates = self._objective, sample.estimates
        merit, errors = score(estimates[metric], sign), sign * sample.influences[metric]
        if (missed := margin(self._targets, estimates)) < 0:
            worst = min(self._targets, key=lambda target: target.margin(estimates[target.metric]))
            merit += self._penalty * missed
            errors = errors + self._penalty * worst.sign / (worst.limit or 1.0) * sample.influences[worst.metric]
        return Reading(merit, self._space.cost_in(point, sample), errors)
