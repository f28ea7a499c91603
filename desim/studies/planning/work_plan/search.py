"""Local search among work plans. Every trial is a simulation, by one engine that is kept for the whole search."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from random import Random

import numpy as np

from desim.engine.rules import output_columns as c
from desim.engine.rules.output import GROUPS
from desim.model.model import Model
from desim.model.work_plan import RESTORE, WorkPlan
from desim.results.batch import RawOutput, Reducer
from desim.results.quantities import FAILED, ONE, Terms
from desim.runner.block_task import seed_key
from desim.runner.engines import make_runner
from desim.studies.planning.goals import is_chance, sign_of
from desim.studies.planning.recovery_bins import QUANTILES, spell_kind
from desim.studies.planning.work_plan.mean_times import Visit

Score = tuple[float, ...]  # Less is better.
Arrangement = tuple[tuple[int, ...], tuple[int, ...]]  # As `Runner.rearrange` takes it.

_POINTS = 2
_FRUITLESS_RESTARTS = 6


def plan_from(visits: Iterable[Visit], at_work: WorkPlan, names_crews: bool) -> WorkPlan:
    """The plan that does these jobs in their order."""
    entries = dict(zip(zip(at_work.elements, at_work.steps, strict=True), at_work.crews, strict=True))
    for visit in visits:
        if visit.step is not None:
            entries.setdefault((visit.element, visit.step), list(visit.crews) if names_crews else [])
    return WorkPlan([each[0] for each in entries], [each[1] for each in entries], [*entries.values()], at_work.at_work)


class Trials:
    """Scores a model's plan, rearranged, on the same few replications each time."""

    def __init__(self, model: Model, metric: str, engine: str, seed: int, replications: int) -> None:
        self.model, self.plan, self.metric, self.replications = model, model.work_plan, metric, replications
        self._runner, self._reducer = make_runner(engine, model, _POINTS), Reducer(model, _POINTS)
        self._key, self._kind = seed_key(seed), spell_kind(model, metric)
        self._quantity = next((each for each in self._reducer.quantities.ordered if each.name == metric), None)
        self.first: Arrangement = (tuple(range(len(self.plan.elements))),) * 2

    def score(self, arrangement: Arrangement) -> Score:
        """The metric decides. Lost output, and then time unrepaired, tell apart what it does not."""
        self._runner.rearrange(*map(list, arrangement))
        if self._runner.run(self._key, 0, self.replications) == 0:
            return (math.inf,)
        output = self._runner.output()
        columns = self._reducer.columns(output)
        scores = (self._loss(output, columns), columns[c.LOST_OUTPUT].mean(), columns[c.UNREPAIRED_TIME].mean())
        return tuple(float(f"{each:.10g}") for each in scores)

    def plan_of(self, arrangement: Arrangement) -> WorkPlan:
        (sequence, crews_of), plan = arrangement, self.plan
        elements, steps = [plan.elements[each] for each in sequence], [plan.steps[each] for each in sequence]
        return replace(plan, elements=elements, steps=steps, crews=[plan.crews[crews_of[each]] for each in sequence])

    def _loss(self, output: RawOutput, columns: "np.ndarray") -> float:
        failed = columns[c.FAIL_POINT] < _POINTS

        def mean(terms: Terms) -> float:
            extra = {ONE: 1.0, FAILED: failed.mean()}
            return float(sum(w * (extra[at] if at < 0 else columns[at].mean()) for at, w in terms.items() if w))

        if self._kind is not None:
            lengths = output.spell_lengths[output.spell_codes // (2 * GROUPS) == self._kind]
            share = QUANTILES.get(self.metric.rpartition(".")[2])
            return float(np.quantile(lengths, share) if share else lengths.mean()) if len(lengths) else 0.0
        if quantity := self._quantity:
            over = 1.0 if quantity.over is None else mean(quantity.over)
            sign = sign_of(self.metric) * (1 if quantity.is_complement else -1)
            return sign * mean(quantity.terms) / over if over else math.inf
        if self.metric.startswith("outcome."):
            share = (columns[c.OUTCOME] == c.OUTCOMES.index(self.metric.removeprefix("outcome."))).mean()
            return -sign_of(self.metric) * float(share)
        return float(failed.mean()) if is_chance(self.metric) else 0.0


def best_order(trials: Trials, most: int, rng: Random) -> WorkPlan:
    """For the next free crew. A repair's steps move with it."""
    plan = trials.plan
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

    return trials.plan_of(_improve(trials, arranged(tuple(repairs)), neighbor, len(repairs), most))


def best_routes(trials: Trials, most: int, rng: Random) -> WorkPlan:
    """For named crews. A change concerns two of them, and leaves the others' days as they were."""
    plan, model = trials.plan, trials.model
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
    return trials.plan_of(_improve(trials, start, neighbor, len(plan.elements) - plan.at_work, most))


def _log_uniform(most: int, rng: Random) -> int:
    return min(int((most + 1) ** rng.random()), most)


def _two_places(count: int, rng: Random) -> tuple[int, int]:
    """Mostly early, where most is still to be lost, and near each other."""
    first = int((count - 1) * rng.random() ** 1.5)
    return first, first + _log_uniform(count - 1 - first, rng)


def _improve(
    trials: Trials, start: Arrangement, neighbor: Callable[[Arrangement], Arrangement], size: int, most: int
) -> Arrangement:
    """Keep each change that is no worse. When none has helped for long, start again from near the best."""
    scores = {hash(start): trials.score(start)}
    best = present = start
    stalled = restarts = 0

    def score(arrangement: Arrangement) -> Score:
        if (key := hash(arrangement)) not in scores:
            scores[key] = trials.score(arrangement)
        return scores[key]

    while size > 1 and len(scores) < most and restarts < _FRUITLESS_RESTARTS:
        trial, stalled = neighbor(present), stalled + 1
        if score(trial) <= score(present):
            present, stalled = trial, 0 if score(trial) < score(present) else stalled
        if score(present) < score(best):
            best, restarts = present, 0
        if stalled > 3 * size**2:
            present, stalled, restarts = neighbor(neighbor(neighbor(best))), 0, restarts + 1
    return best
