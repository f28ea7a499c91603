"""The best work plan that can be found for known damage, and what it saves over each policy."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from typing import Any

from desim import limits
from desim.errors import InputError, Problem
from desim.model.loading import Scenario
from desim.model.model import Model
from desim.model.resources import LOOKAHEAD, POLICIES
from desim.model.work_plan import BY_LOOKAHEAD, WorkPlan
from desim.results.recovery import Estimate
from desim.results.result import Result, number
from desim.runner.simulate import simulate
from desim.studies.planning.checkpoint import Question
from desim.studies.planning.evaluator import Evaluator, Running, SearchSoFar, checked_count
from desim.studies.planning.goals import checked_metrics, score, sign_of
from desim.studies.planning.pairing import gain
from desim.studies.planning.resumable import open_evaluator
from desim.studies.planning.sample import Design, Sample
from desim.studies.planning.study import Row, Study, band, basics, frame, note_restrictions
from desim.studies.planning.work_plan.job_table import job_rows
from desim.studies.planning.work_plan.proposals import (
    Proposal,
    Proposer,
    is_certain,
    policies_of,
    trials_allowed,
    under_policy,
)
from desim.text import quoted

DEFAULT_REPLICATIONS = 500
TIE_BREAKER = "performance"
OWN_POLICY = "your policy"
_TRIALS_PER_REPLICATION = 20  # A trial follows a plan, which costs far less than weighing each choice.
_ROUNDING = 1e-9


@dataclass(eq=False)
class Plan(Study):
    """Made by `plan`. `docs/planning.md` describes its frames."""

    metric: str
    value: float
    low: float
    high: float
    assigned: str  # How the jobs are to be handed out.
    result: Result = field(repr=False)  # Of the plan's fresh replications.
    binding_loss: Estimate | None = field(repr=False)  # Of holding each crew to the sheet, where that is not the plan.
    left_undone: list[int] = field(repr=False)  # Damaged elements that do not return at mean times.

    jobs = frame("jobs")
    policies = frame("policies")
    services = frame("services")
    customers = frame("customers")

    def _findings(self) -> dict[str, Any]:
        ends = {name: number(getattr(self, name)) for name in ("value", "low", "high")}
        undone = [self.scenario.model.elements.ids[element] for element in self.left_undone]
        return {"metric": self.metric, **ends, "assigned": self.assigned, "left_undone": undone}


def plan(
    scenario: Scenario,
    metric: str = TIE_BREAKER,
    *,
    effort: float = 1.0,
    replications: int | None = None,
    seed: int | None = None,
    engine: str = "auto",
    jobs: int | None = None,
    cluster: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Plan:
    """Search for the order of work on the scenario's `initial` damage that does best by `metric`.

    The search starts from `lookahead`, and tries `effort` times as many plans as it does by default. The best plan and
    each policy are then run `replications` times, by default 500, on random numbers that the search has not seen.
    """
    model = replace(scenario.model, work_plan=scenario.model.work_plan.only_at_work())
    _check(scenario, metric, effort)
    count = checked_count(replications, DEFAULT_REPLICATIONS)
    is_random = bool(model.code.policies) or not is_certain(model)
    count = count if is_random else 2
    running = Running(seed, engine, jobs, cluster, progress, checkpoint, resume)
    question = Question("plan", [scenario], {"metric": metric, "effort": effort, "reps": count})
    looking_ahead = under_policy(model, LOOKAHEAD)
    expected = 3 * count + trials_allowed(model, effort) // _TRIALS_PER_REPLICATION
    probed = replace(looking_ahead, code=model.code)  # The engine must be one that can run a user's policy too.
    with open_evaluator("Planning", probed, [metric, TIE_BREAKER], running, expected, question) as evaluator:
        proposer = Proposer(model, metric, evaluator, effort)
        if not proposer.looking_ahead.visits:
            fix = "Check that a repair rule gives it a crew, and that crews, spares and needs let the work begin."
            raise InputError(scenario.problem(("initial",), "no crew ever works on this damage", fix))
        try:
            proposals = proposer.propose(is_random)
        except KeyboardInterrupt:
            evaluator.workers.stop()
            evaluator.search = _search_so_far(scenario, proposer)
            raise
        best = _best_on_shared_numbers(evaluator, model, proposals, metric, max(count // 2, 2))
        policies = {
            POLICIES[each]: evaluator.sample(Design(POLICIES[each], partial(under_policy, model, each)), True)
            for each in policies_of(model)
        }
        if model.code.policies:
            policies[OWN_POLICY] = evaluator.sample(Design(OWN_POLICY, partial(replace, model)), True)
        chosen = evaluator.sample(_design(model, best, "the plan"), True)
        evaluator.grow([chosen, *policies.values()], count)
        binding_loss = None
        if _merit(chosen, metric) < _merit(policies[BY_LOOKAHEAD], metric, _ROUNDING):
            chosen, assigned, played = policies[BY_LOOKAHEAD], BY_LOOKAHEAD, looking_ahead
            binding = evaluator.sample(_design(model, proposer.as_lookahead_would(), "binding lists"), True)
            evaluator.grow([binding], count)
            timeline, binding_loss = proposer.looking_ahead, gain(chosen, binding, metric)
        else:
            assigned, played, timeline = best.assignment, chosen.design.make(), proposer.timeline(best.plan)
    note_restrictions(evaluator, chosen.estimates, [metric])
    if model.hazards or model.wear:
        evaluator.notes.append("The plan's times leave out further damage; its figures and intervals allow for it.")
    result = simulate(
        replace(scenario, model=played),
        count,
        evaluator.fresh_seed,
        engine=evaluator.engine,
        jobs=jobs,
        cluster=cluster,
    )
    if result.status == "partial":
        raise KeyboardInterrupt
    rows = {
        "jobs": job_rows(played, timeline, assigned),
        "policies": [
            {"policy": name, **band("value", each.estimates[metric]), **band("saving", gain(chosen, each, metric))}
            for name, each in policies.items()
        ],
        "services": _services(result),
        "customers": _rows(result.columns_of("customers")) if model.customers else [],
    }
    back = {element for _, element in timeline.returns}
    undone = [
        each.element for each in model.initial if each.element not in back and not model.elements.immune[each.element]
    ]
    value, low, high = chosen.estimates[metric][:3]
    return Plan(*basics(scenario, evaluator), rows, metric, value, low, high, assigned, result, binding_loss, undone)


def _check(scenario: Scenario, metric: str, effort: float) -> None:
    model = scenario.model
    checked_metrics(model, metric)
    if not sign_of(metric):
        raise InputError(Problem(f"neither more nor less of {quoted(metric)} is better", "Try performance."))
    if isinstance(effort, bool) or not isinstance(effort, int | float) or not 0 <= effort <= limits.PLAN_EFFORT:
        raise InputError(Problem(f"effort must be a number from 0 to {limits.PLAN_EFFORT:,}", "The default is 1."))
    if not model.initial:
        fix = "List what is broken under initial. For damage that is yet to come, give the pools policy: lookahead."
        raise InputError(scenario.problem(("initial",), "a work plan needs known damage, and there is none", fix))
    if len(model.initial) > limits.PLANNED_REPAIRS:
        cause = f"there are {len(model.initial):,} repairs to plan; the limit is {limits.PLANNED_REPAIRS:,}"
        raise InputError(scenario.problem(("initial",), cause, "Plan each region by itself, or use policy: lookahead."))


def _search_so_far(scenario: Scenario, proposer: Proposer) -> SearchSoFar:
    def value(plan: WorkPlan) -> float | None:
        at_mean_times, evaluator = replace(scenario, model=replace(proposer.mean, work_plan=plan)), proposer.evaluator
        result = simulate(at_mean_times, 2, evaluator.seed, engine=evaluator.engine, jobs=1)
        if result.status == "partial":
            raise KeyboardInterrupt
        return number(result.estimates[proposer.metric].value)

    best, start = proposer.best_so_far(), value(proposer.as_lookahead_would().plan)
    return SearchSoFar(proposer.tried, proposer.metric, value(best) if best else start, start)


def _design(model: Model, proposal: Proposal, name: str) -> Design:
    return Design(name, partial(replace, model, work_plan=proposal.plan))


def _merit(sample: Sample, metric: str, allowance: float = 0.0) -> tuple[float, ...]:
    """More is better. `allowance` lowers it by that share, so that rounding decides nothing."""
    values = [score(sample.estimates[each], sign_of(each)) for each in (metric, TIE_BREAKER)]
    return float(f"{values[0]:.9g}"), values[1] - allowance * abs(values[1])


def _best_on_shared_numbers(
    evaluator: Evaluator, model: Model, proposals: list[Proposal], metric: str, count: int
) -> Proposal:
    """Of equals, the first."""
    if len(proposals) == 1:
        return proposals[0]
    samples = [evaluator.sample(_design(model, each, f"plan {n}")) for n, each in enumerate(proposals, 1)]
    evaluator.grow(samples, count)
    best = max(_merit(sample, metric, _ROUNDING) for sample in samples)
    return next(each for each, sample in zip(proposals, samples, strict=True) if _merit(sample, metric) >= best)


def _services(result: Result) -> list[Row]:
    """When each is restored, and each share of its customers."""
    rows = []
    for name in result.spells:
        if name.startswith("service."):
            service, _, milestone = name.removeprefix("service.").rpartition(".")
            percent = milestone.partition("_")[2]
            row: Row = {"service": service, "customers_back": int(percent) / 100 if percent else math.nan}
            for measure in ("p50", "p90"):
                row |= band(f"restored_{measure}", result.estimates[f"{name}.{measure}"])
            rows.append(row)
    return rows


def _rows(table: dict[str, Any]) -> list[Row]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]
