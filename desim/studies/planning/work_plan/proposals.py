"""The few work plans that are worth judging with the scenario's full chance."""

from dataclasses import replace
from random import Random
from typing import NamedTuple

from desim.engine.rules.output_columns import IS_CERTAIN
from desim.errors import InputError
from desim.model.model import Model
from desim.model.resources import LOOKAHEAD, NEAREST, POLICIES
from desim.model.work_plan import NEXT_FREE_CREW, THIS_CREW, WorkPlan
from desim.results.batch import Reducer
from desim.runner.engines import SimpyRunner
from desim.runner.faults import describe_fault
from desim.studies.planning.evaluator import Evaluator
from desim.studies.planning.work_plan.mean_times import (
    Timeline,
    at_mean_times,
    followed_to_the_end,
    places_in,
    timeline_of,
)
from desim.studies.planning.work_plan.scores import Scores
from desim.studies.planning.work_plan.search import best_order, best_routes, plan_from
from desim.studies.planning.work_plan.trials import Score, Trials

# The jobs that a search simulates in all. It counts and does not time them, so that its result is always the same.
_JOBS_SIMULATED = 200_000
_ELEMENTS_PER_JOB = 20  # So many cost a replication about as much as one job does.
_LEAST_SHARED, _MOST_SHARED = 16, 200


class Proposal(NamedTuple):
    assignment: str
    plan: WorkPlan


def under_policy(model: Model, policy: int) -> Model:
    """Every pool that can follow the policy does, and none follows a plan."""
    pools = [replace(pool, policy=policy) if policy != NEAREST or pool.speed > 0.0 else pool for pool in model.pools]
    code = replace(model.code, policies={}) if model.code else model.code
    return replace(model, pools=pools, work_plan=model.work_plan.only_at_work(), code=code)


def policies_of(model: Model) -> list[int]:
    travels = any(pool.speed > 0.0 for pool in model.pools)
    return [policy for policy in range(len(POLICIES)) if policy != NEAREST or travels]


def is_certain(model: Model) -> bool:
    """Whether a replication draws nothing, so that all are the same."""
    runner = SimpyRunner(under_policy(model, 0), 2)
    return runner.run(0, 0, 1) == 1 and bool(Reducer(model, 2).columns(runner.output())[IS_CERTAIN, 0])


def play(model: Model) -> Timeline:
    """For a model at mean times."""
    runner = SimpyRunner(followed_to_the_end(model), 2)
    log = runner.trace(0, 0)
    if runner.position()[2]:
        raise InputError(describe_fault(model, runner.position()))
    return timeline_of(model, log)


def trials_allowed(model: Model, effort: float) -> int:
    """Replications."""
    jobs = sum(1 + len(model.repairs[entry.state][entry.element].before) for entry in model.initial)
    return int(effort * _JOBS_SIMULATED / (jobs + 5 + len(model.elements.ids) / _ELEMENTS_PER_JOB))


class Proposer:
    def __init__(self, model: Model, metric: str, evaluator: Evaluator, effort: float) -> None:
        self.model, self.mean, self.at_work = model, at_mean_times(model), model.work_plan.only_at_work()
        self.metric, self.evaluator, self.rng = metric, evaluator, Random(evaluator.seed)
        self.tried = self._replications = 0
        self._at_mean_times: list[Scores] = []
        self.allowed = trials_allowed(model, effort)
        self.looking_ahead = play(under_policy(self.mean, LOOKAHEAD))

    def as_lookahead_would(self) -> Proposal:
        return Proposal(THIS_CREW, plan_from(self.looking_ahead.visits, self.at_work, True))

    def propose(self, is_random: bool) -> list[Proposal]:
        """First at mean times, where one replication tells all; then, if few jobs leave room for it, with chance."""
        first = self.as_lookahead_would().plan
        shared = min(self.allowed // (20 * max(len(first.elements), 1)), _MOST_SHARED) if is_random else 0
        shared = shared if shared >= _LEAST_SHARED else 0
        has_routes = len({crew for crews in first.crews for crew in crews}) > 1
        most = self.allowed // ((2 if shared else 1) * (2 if has_routes else 1))
        orders = [plan_from(self.looking_ahead.visits, self.at_work, False)]
        orders.append(best_order(self._scores(self.mean, orders[0], 1, most), self.rng))
        routes = [min(first, self._named(orders[1]), key=self._mean_score)]
        if has_routes:
            routes.insert(0, best_routes(self._scores(self.mean, routes[0], 1, most), self.rng))
        if shared:
            most = self.allowed // (2 * shared)
            orders.append(best_order(self._scores(self.model, orders[1], shared, most), self.rng))
            routes.append(orders[-1])
        proposals = [Proposal(THIS_CREW, self._named(plan)) for plan in routes]
        if is_random:
            proposals += [Proposal(NEXT_FREE_CREW, self._as_played(plan)) for plan in orders[::-1]]
        return [each for number, each in enumerate(proposals) if each not in proposals[:number]]

    def timeline(self, plan: WorkPlan) -> Timeline:
        return play(replace(self.mean, work_plan=plan))

    def best_so_far(self) -> WorkPlan | None:
        """At mean times, if any does better there than the plan that `lookahead` gives."""
        leader = min(self._at_mean_times, key=lambda scores: scores.best[0], default=None)
        if leader and leader.best[0] < self._mean_score(self.as_lookahead_would().plan):
            return leader.trials.plan_of(leader.best[1])
        return None

    def _scores(self, model: Model, plan: WorkPlan, replications: int, most: int) -> Scores:
        scores = Scores(self._trials(model, plan, replications), self.evaluator, most, self._count_trial)
        if model is self.mean:
            self._at_mean_times.append(scores)
        return scores

    def _count_trial(self, replications: int) -> None:
        self.tried, self._replications = self.tried + 1, self._replications + replications
        self.evaluator.show(self._replications, max(self.allowed, self._replications))

    def _trials(self, model: Model, plan: WorkPlan, replications: int) -> Trials:
        engine, seed = self.evaluator.engine, self.evaluator.seed
        return Trials(replace(model, work_plan=plan), self.metric, engine, seed, replications)

    def _mean_score(self, plan: WorkPlan) -> Score:
        trials = self._trials(self.mean, plan, 1)
        return trials.score(trials.first)

    def _named(self, plan: WorkPlan) -> WorkPlan:
        return plan_from(self.timeline(plan).visits, self.at_work, True)

    def _as_played(self, plan: WorkPlan) -> WorkPlan:
        """With just the jobs that its sheet will show."""
        rank = places_in(plan)
        visits = [visit for visit in self.timeline(plan).visits if visit.step is not None]
        visits.sort(key=lambda visit: rank.get((visit.element, visit.step), len(rank)))
        return plan_from(visits, self.at_work, False)
