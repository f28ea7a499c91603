"""Local search among work plans."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from desim.model.work_plan import RESTORE, WorkPlan
from desim.studies.planning.work_plan.mean_times import Visit
from desim.studies.planning.work_plan.scores import Scores
from desim.studies.planning.work_plan.trials import Arrangement, Score

_FRUITLESS_RESTARTS = 6
_STEPS_PER_NEW_TRIAL = 20  # At most, in looking ahead. The others lead to what has been tried.


def plan_from(visits: Iterable[Visit], at_work: WorkPlan, names_crews: bool) -> WorkPlan:
    """The plan that does these jobs in their order."""
    entries = dict(zip(zip(at_work.elements, at_work.steps, strict=True), at_work.crews, strict=True))
    for visit in visits:
        if visit.step is not None:
            entries.setdefault((visit.element, visit.step), list(visit.crews) if names_crews else [])
    return WorkPlan([each[0] for each in entries], [each[1] for each in entries], [*entries.values()], at_work.at_work)


def best_order(scores: Scores, rng: Random) -> WorkPlan:
    """For the next free crew. A repair's steps move with it."""
    trials, plan = scores.trials, scores.trials.plan
    repairs: dict[int, list[int]] = {}
    for entry in range(plan.at_work, len(plan.elements)):
        repairs[plan.elements[entry]] = [*repairs.pop(plan.elements[entry], ()), entry]

    def arranged(order: tuple[int, ...]) -> Arrangement:
        return (*range(plan.at_work), *(entry for element in order for entry in repairs[element])), trials.first[1]

    def neighbor(arrangement: Arrangement) -> Arrangement:
        order = list(dict.fromkeys(plan.elements[entry] for entry in arrangement[0][plan.at_work :]))
        first, last = _two_places(len(order), rng)
        if rng.random() < 0.25:
            order[first], order[last] = order[last], order[first]
        else:
            length = min(_log_uniform(last - first, rng), _log_uniform(last - first, rng))
            cut = first + length if rng.random() < 0.5 else last + 1 - length
            order[first : last + 1] = order[cut : last + 1] + order[first:cut]
        return arranged(tuple(order))

    return trials.plan_of(_improve(scores, arranged(tuple(repairs)), neighbor, len(repairs), rng))


def best_routes(scores: Scores, rng: Random) -> WorkPlan:
    """For named crews. A change concerns two of them, and leaves the others' days as they were."""
    trials, plan, model = scores.trials, scores.trials.plan, scores.trials.model
    states = {entry.element: entry.state for entry in model.initial}
    teams = []
    for element, step in zip(plan.elements, plan.steps, strict=True):
        task = model.repairs[states.get(element, -1)][element] if step == RESTORE else model.steps[step]
        teams.append([dict(model.teams[each.team].members) for each in task.staffings])
    pools = [{pool: sum(own == pool for own, _ in crews) for pool, _ in crews} for crews in plan.crews]
    first_with = {tuple(crews): entry for entry, crews in reversed(list(enumerate(plan.crews)))}

    def neighbor(arrangement: Arrangement) -> Arrangement:
        sequence, crews_of = map(list, arrangement)
        here, there = (plan.at_work + place for place in _two_places(len(sequence) - plan.at_work, rng))
        here, there = (here, there) if rng.random() < 0.5 else (there, here)
        one, other = sequence[here], sequence[there]
        ours, theirs, kind = crews_of[one], crews_of[other], rng.random()
        if kind < 0.5:
            sequence[here], sequence[there], crews_of[one], crews_of[other] = other, one, theirs, ours
        elif kind < 0.8:
            sequence.insert(there, sequence.pop(here))
            crews_of[one] = theirs
        else:
            for entry in sequence[min(here, there) :]:
                crews_of[entry] = {ours: theirs, theirs: ours}.get(crews_of[entry], crews_of[entry])
        changed = (entry for entry in sequence if crews_of[entry] != arrangement[1][entry])
        is_staffed = all(pools[crews_of[entry]] in teams[entry] for entry in changed)
        return (tuple(sequence), tuple(crews_of)) if is_staffed else arrangement

    start = trials.first[0], tuple(first_with[tuple(crews)] for crews in plan.crews)
    return trials.plan_of(_improve(scores, start, neighbor, len(plan.elements) - plan.at_work, rng))


def _log_uniform(most: int, rng: Random) -> int:
    return min(int((most + 1) ** rng.random()), most)


def _two_places(count: int, rng: Random) -> tuple[int, int]:
    """Mostly early, where most is still to be lost, and near each other."""
    first = int((count - 1) * rng.random() ** 1.5)
    return first, first + _log_uniform(count - 1 - first, rng)


@dataclass
class _Walk:
    """Keeps each change that is no worse. When none has helped for long, it starts again from near the best."""

    neighbor: Callable[[Arrangement], Arrangement]
    patience: int
    present: Arrangement
    best: Arrangement
    stalled: int = 0
    restarts: int = 0

    def judge(self, trial: Arrangement, score: Callable[[Arrangement], Score]) -> None:
        self.stalled += 1
        if score(trial) <= score(self.present):
            self.present, self.stalled = trial, 0 if score(trial) < score(self.present) else self.stalled
        if score(self.present) < score(self.best):
            self.best, self.restarts = self.present, 0
        if self.stalled > self.patience:
            self.present = self.neighbor(self.neighbor(self.neighbor(self.best)))
            self.stalled, self.restarts = 0, self.restarts + 1


def _improve(
    scores: Scores, start: Arrangement, neighbor: Callable[[Arrangement], Arrangement], size: int, rng: Random
) -> Arrangement:
    walk = _Walk(neighbor, 3 * size**2, start, start)
    scores.of(start)
    while size > 1 and scores.left > 0 and walk.restarts < _FRUITLESS_RESTARTS:
        trial = neighbor(walk.present)
        scores.prepare(walk.present, trial, partial(_foresee, walk, trial, scores, rng))
        walk.judge(trial, scores.of)
    return walk.best


def _foresee(walk: _Walk, trial: Arrangement, scores: Scores, rng: Random, count: int) -> list[Arrangement]:
    """The next trials with no score yet, if each is kept or dropped as guessed. It leaves `walk` and `rng` alone."""
    walk, state, guesses = replace(walk), rng.getstate(), dict[Arrangement, Score]()

    def guess(arrangement: Arrangement) -> Score:
        if score := scores.known(arrangement) or guesses.get(arrangement):
            return score
        is_kept = arrangement != walk.present and scores.guesser.is_kept(walk.present, arrangement)
        return guesses.setdefault(arrangement, guess(walk.present) if is_kept else (math.inf,))

    for _ in range(count * _STEPS_PER_NEW_TRIAL):
        walk.judge(trial, guess)
        if len(guesses) >= count:
            break
        trial = walk.neighbor(walk.present)
    rng.setstate(state)
    return list(guesses)[:count]
