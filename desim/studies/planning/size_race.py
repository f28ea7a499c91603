"""The search of `size` for the best design. All designs race on the same replications, which double at each look."""

import math
from collections.abc import Sequence

from desim.studies.planning import doubts
from desim.studies.planning.doubts import Caps, Doubt
from desim.studies.planning.goals import MEETS, Target, score
from desim.studies.planning.pairing import are_identical
from desim.studies.planning.prices import Point
from desim.studies.planning.size_search import (
    ENOUGH_TO_RANK,
    FIRST_LOOK,
    GIVE_UP_AFTER,
    Objective,
    Outcome,
    confirm,
    is_out,
)
from desim.studies.planning.space import Space


def optimum(
    space: Space, points: Sequence[Point], targets: Sequence[Target], objective: Objective, caps: Caps
) -> Outcome:
    remaining = sorted(points, key=space.rank)
    while (outcome := _Race(space, remaining, targets, objective, caps).run()).best is not None:
        if confirm(space, outcome.best, targets, caps):
            break
        remaining.remove(outcome.best)
    return outcome


class _Race:
    def __init__(
        self, space: Space, points: Sequence[Point], targets: Sequence[Target], objective: Objective, caps: Caps
    ) -> None:
        """`points` are in order of rank, so that the cheaper of equals wins."""
        self.space, self.samples, self.targets, self.caps = space, space.searched, targets, caps
        self.metric, self.sign = objective
        self.points, self.alive, self.count = points, list(points), 0
        # Of designs that have matched in every replication, the cheapest and the amplest run on for the rest.
        self.equivalents: dict[Point, tuple[Point, Point]] = {}

    def run(self) -> Outcome:
        running, leader = self.alive, None
        while running and self.count < self.caps.most:
            self.count = self.caps.after(self.count or FIRST_LOOK, FIRST_LOOK)
            self.space.grow(running, self.count)
            self._recall_equivalents()
            self.alive = [point for point in self.alive if not is_out(self.samples[point], self.targets)]
            if (leader := self._leader()) is None:
                running = [point for point in self.alive if self.count < self.caps.usual or self._is_rare(point)]
                continue
            self.alive = [point for point in self.alive if point == leader or not self._is_beaten(point, leader)]
            self._set_equivalents_aside()
            rivals = [point for point in self.alive if point != leader and self._is_open(point, leader)]
            running = [leader, *(point for point in rivals if not self._can_wait(point, leader))] if rivals else []
        return Outcome(None, {}) if leader is None else Outcome(leader, self._close_calls(leader))

    def _meeting(self) -> list[Point]:
        is_strict = self.count < self.caps.usual
        return [
            point
            for point in self.alive
            if self.samples[point].done >= self.count
            and doubts.verdict(self.targets, self.samples[point], is_strict) == MEETS
        ]

    def _leader(self) -> Point | None:
        fit = self._meeting()
        return max(fit, key=lambda point: score(self.samples[point].estimates[self.metric], self.sign), default=None)

    def _is_beaten(self, point: Point, leader: Point) -> bool:
        if math.isnan(self.samples[point].estimates[self.metric].value) and self.count >= GIVE_UP_AFTER:
            return True
        return doubts.lead(self.samples[leader], self.samples[point], self.metric, self.sign, is_strict=True).low > 0

    def _is_rare(self, point: Point) -> bool:
        return doubts.target_doubt(self.targets, self.samples[point]) == "unseen"

    def _doubt(self, point: Point, leader: Point) -> Doubt:
        ours, theirs = self.samples[leader], self.samples[point]
        found = doubts.lead_doubt(ours, theirs, self.metric, self.sign)
        is_ahead = score(theirs.estimates[self.metric], self.sign) > score(ours.estimates[self.metric], self.sign)
        return (doubts.target_doubt(self.targets, theirs) or found) if found and is_ahead else found

    def _is_open(self, point: Point, leader: Point) -> bool:
        """Whether more replications are due."""
        ours, theirs = self.samples[leader], self.samples[point]
        if self.count >= self.caps.usual:
            return self._doubt(point, leader) == "unseen"
        if ours.is_certain and theirs.is_certain:
            return False
        is_same = self.count >= ENOUGH_TO_RANK and are_identical(ours, theirs, self.metric)
        return not (is_same and doubts.is_allowance_negligible(ours, self.metric))

    def _can_wait(self, point: Point, leader: Point) -> bool:
        """It is so far behind that only the leader's own rare events could save it, so only the leader need run."""
        ours, theirs = (self.samples[each].strict[self.metric] for each in (leader, point))
        higher, lower = (ours, theirs) if self.sign > 0 else (theirs, ours)
        is_natural = self.sign * self.samples[leader].harms[self.metric].size < 0
        return is_natural and higher.low - lower.high > (higher.value - lower.value) / 2 > 0

    def _are_same(self, first: Point, second: Point) -> bool:
        return are_identical(self.samples[first], self.samples[second], self.metric)

    def _set_equivalents_aside(self) -> None:
        groups: dict[float, list[Point]] = {}
        for point in self._meeting() if self.count >= ENOUGH_TO_RANK else ():
            group = groups.setdefault(self.samples[point].estimates[self.metric].value, [])
            if not group or self._are_same(group[0], point):
                group.append(point)
        for first, *others in groups.values():
            amplest: list[Point] = []
            for point in reversed(others):
                if above := next((each for each in amplest if self.space.includes(each, point)), None):
                    self.equivalents[point] = first, above
                else:
                    amplest.append(point)
        self.alive = [point for point in self.alive if point not in self.equivalents]

    def _recall_equivalents(self) -> None:
        if parted := [point for point, pair in self.equivalents.items() if not self._are_same(*pair)]:
            self.space.grow(parted, self.count)
            self.equivalents = {point: pair for point, pair in self.equivalents.items() if point not in parted}
            self.alive = sorted([*self.alive, *parted], key=self.space.rank)

    def _close_calls(self, best: Point) -> dict[Point, Doubt]:
        close: dict[Point, Doubt] = {point: None for point, (first, _) in self.equivalents.items() if first == best}
        alive = set(self.alive)
        for point in self.points:
            if point == best or point in self.equivalents:
                continue
            found = self._doubt(point, best)
            if (point in alive and (found or self._are_same(best, point))) or (
                found in ("open", "no_estimate") and not is_out(self.samples[point], self.targets)
            ):
                close[point] = found
            elif found and doubts.is_held_open(self.targets, self.samples[point]):
                close[point] = "open"
        return close
