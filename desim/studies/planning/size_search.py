"""The search of `size` for the cheapest design, and what it shares with the race for the best.

Neither assumes anything of the shape of results: a design is dropped only on its own evidence. Replications double at
each look, and only for designs whose fate is still open.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from desim.studies.planning.doubts import Caps, Doubt, is_held_open, target_doubt, verdict
from desim.studies.planning.evaluator import Evaluator
from desim.studies.planning.goals import MEETS, MISSES, UNDECIDED, Target, is_chance, margin, score
from desim.studies.planning.pairing import gain
from desim.studies.planning.prices import Point
from desim.studies.planning.sample import Sample
from desim.studies.planning.space import Space, moved, protected, unprotected

FIRST_LOOK = 32
ENOUGH_TO_RANK = 2048  # Enough to rank designs that are close, and to draw them.
_AT_ONCE = 6  # Designs in one round. It is fixed, so that the workers do not change the search.
GIVE_UP_AFTER = 256  # Replications, after which a design with no estimate is given up.
_WALK_LOOK, _WALK_STEPS, _WALK_PARTS, _FEW_OPTIONS = 128, 10, 3, 8


class Objective(NamedTuple):
    metric: str
    sign: int  # 1 to maximize, -1 to minimize.


class Outcome(NamedTuple):
    best: Point | None
    close: dict[Point, Doubt]  # Designs that cannot be told from the best, each with how it could yet prove better.


def _is_hopeless(sample: Sample, targets: Sequence[Target]) -> bool:
    """No number of replications would show it to meet them."""
    is_blank = any(all(map(math.isnan, sample.estimates[each.metric][:3])) for each in targets)
    return sample.is_certain or (sample.done >= GIVE_UP_AFTER and (is_blank or is_held_open(targets, sample)))


def is_out(sample: Sample, targets: Sequence[Target]) -> bool:
    found = verdict(targets, sample, is_strict=True)
    if found == MISSES:
        return verdict(targets, sample, is_strict=True, is_wary=True) == MISSES
    return found == UNDECIDED and _is_hopeless(sample, targets)


def _is_spent(sample: Sample, targets: Sequence[Target], caps: Caps) -> bool:
    return sample.done >= caps.most or (sample.done >= caps.usual and target_doubt(targets, sample) != "unseen")


def decide(evaluator: Evaluator, sample: Sample, targets: Sequence[Target], count: int, caps: Caps) -> None:
    """Run it from `count` replications until it has a verdict. Before the cap, only a strict interval gives one."""
    while True:
        evaluator.grow([sample], count)
        is_decided = verdict(targets, sample, is_strict=True, is_wary=True) != UNDECIDED
        if is_decided or _is_spent(sample, targets, caps) or _is_hopeless(sample, targets):
            return
        count = caps.after(sample.done, FIRST_LOOK)


def reporting_count(sample: Sample, cap: int) -> int:
    """A fair look at a chance. For anything else, fewer if they give a half-width of 2.5%."""
    if sample.is_certain:
        return min(FIRST_LOOK, cap)
    needed = 128.0
    for metric in sample.metrics:
        value, low, high = sample.estimates[metric][:3]
        half_width = (high - low) / 2 / (abs(value) or 1.0)
        wanted = sample.done * (half_width / 0.025) ** 2 if math.isfinite(half_width) else math.inf
        needed = max(needed, wanted, ENOUGH_TO_RANK * is_chance(metric))
    return min(2 ** math.ceil(math.log2(min(needed, ENOUGH_TO_RANK))), cap)


def confirm(space: Space, point: Point, targets: Sequence[Target], caps: Caps) -> bool:
    """A design that only unseen replications could fail stays the leader."""
    # No fewer than the search gave to it or its neighbors, whose figures the fresh ones replace.
    around = [point, *(other for *_, other in space.neighbors(point))]
    counts = [*map(space.done, around), *(space.confirmed[each].done for each in around if each in space.confirmed)]
    count = min(max(reporting_count(space.searched[point], caps.usual), *counts), caps.usual)
    space.grow([point], count, is_fresh=True)
    decide(space.evaluator, space.confirmed[point], targets, count, caps)
    return verdict(targets, space.confirmed[point]) == MEETS


def cheapest(space: Space, points: Sequence[Point], targets: Sequence[Target], caps: Caps) -> Outcome:
    """In order of cost, so that designs dearer than the answer are hardly run."""
    queue = dict.fromkeys(sorted(points, key=space.rank))
    while queue:
        waiting: list[Point] = []
        leaders: list[Point] = []
        dropped: list[Point] = []
        for point in queue:
            if len(waiting) == _AT_ONCE or (leaders and space.rank(point) > space.rank(leaders[0])):
                break
            if not (sample := space.searched.get(point)):
                waiting.append(point)
            elif verdict(targets, sample) == MEETS:
                leaders.append(point)
            else:
                (dropped if _is_spent(sample, targets, caps) or is_out(sample, targets) else waiting).append(point)
        for point in dropped:
            del queue[point]
        if waiting:
            # Dearer designs wait at a shallow look, since a cheaper one may make them moot.
            looks = {point: caps.after(space.done(point), FIRST_LOOK) for point in waiting}
            for look in sorted(set(looks.values())):
                due = [point for point in waiting if looks[point] == look]
                first = space.rank(waiting[0])
                space.grow([point for point in due if look <= ENOUGH_TO_RANK or space.rank(point) == first], look)
        elif leaders:
            common = max(reporting_count(space.searched[leaders[0]], caps.usual), *map(space.done, leaders))
            if len(leaders) > 1 and min(map(space.done, leaders)) < common:
                space.grow(leaders, common)
                continue
            best = max(leaders, key=lambda point: margin(targets, space.searched[point].estimates))
            if confirm(space, best, targets, caps):
                return Outcome(best, {point: None for point in leaders if _is_rival(space, best, point, targets)})
            del queue[best]
    return Outcome(None, {})


def _is_rival(space: Space, best: Point, other: Point, targets: Sequence[Target]) -> bool:
    gains = [gain(space.searched[best], space.searched[other], each.metric, sign=each.sign) for each in targets]
    return other != best and not any(each.low > 0 for each in gains)


def leader(
    space: Space, points: Sequence[Point], targets: Sequence[Target], objective: Objective | None, caps: Caps
) -> Point | None:
    """Where no design is shown to meet the targets: the best of those that seem to, and may with more replications."""

    def seems_to(point: Point) -> bool:
        sample = space.shown(point)
        holds = all(each.holds(sample.estimates[each.metric].value) for each in targets)
        return holds and target_doubt(targets, sample) in ("chance", "unseen")

    hopefuls = sorted(filter(seems_to, points), key=space.rank)
    if objective:
        hopefuls.sort(key=lambda point: -score(space.shown(point).estimates[objective.metric], objective.sign))
    for point in hopefuls[:_AT_ONCE]:
        if confirm(space, point, targets, caps) or seems_to(point):
            return point
    return None


def closest(space: Space, points: Sequence[Point], targets: Sequence[Target], cap: int) -> Point:
    """The design that comes nearest to targets which none meets."""

    def promise(point: Point) -> tuple[float, tuple[float, float]]:
        return margin(targets, space.searched[point].estimates), space.rank(point)

    finalists = [*sorted(points, key=promise)[-4:], max(points, key=space.rank)]
    space.grow(finalists, reporting_count(space.searched[finalists[-1]], cap))
    return max(finalists, key=promise)


def walk(space: Space, start: Point, objective: Objective, count: int) -> list[Point]:
    """Good designs at other costs, for the curve: from `start`, give up what matters least, or add what helps most."""
    metric, sign = objective
    places = [space.place(start, at) for at in range(len(space.axes))]
    stride, path = max(math.ceil(sum(places) / _WALK_STEPS), 1), [start]
    for step, most in ((-stride, 2 * _WALK_STEPS), (stride, 4)):
        here = start
        for _ in range(most):
            options = [
                moved(here, at, steps[min(max(space.place(here, at) + step, 0), len(steps) - 1)])
                for at, steps in enumerate(space.steps)
                if at not in space.unpriced or len(space.unpriced) == sum(len(each) > 1 for each in space.steps)
            ]
            members = protected(here) if step < 0 else []
            options += [unprotected(here, members[part::_WALK_PARTS]) for part in range(_WALK_PARTS)] * bool(members)
            options += space.more_protected(here, start, _WALK_PARTS) if step > 0 else []
            if not (options := [each for each in dict.fromkeys(options) if each != here]):
                break
            slopes = dict.fromkeys(options, 0.0)
            if len(options) > 1:
                # Samples of one size, since the search's own differ in size and so are hardly paired.
                base, *others = looks = [space.evaluator.sample(space.design(each)) for each in (here, *options)]
                space.evaluator.grow(looks, min(_WALK_LOOK if len(options) <= _FEW_OPTIONS else FIRST_LOOK, count))
                for option, sample in zip(options, others, strict=True):
                    change = score(sample.estimates[metric], sign) - score(base.estimates[metric], sign)
                    money = abs(space.cost(option) - space.cost(here)) or 1.0
                    slopes[option] = 0.0 if math.isnan(change) else change / money
            here = max(options, key=lambda option: slopes[option])
            path.append(here)
    space.grow(path, count)
    return sorted(path, key=space.rank)
