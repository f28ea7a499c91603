"""Survival under n impacts: the two plain models, cascades that are never contained, and simulated salvos."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from desim import limits
from desim.errors import InputError
from desim.exact import impacts
from desim.exact.budget import Budget, Intractable
from desim.exact.cdf_table import Floats
from desim.exact.solution import SAMPLED, Solution
from desim.exact.static import StaticSystem, uncontained
from desim.model.threats import AREA, GREEDY, WORST, Hazard
from desim.results.intervals import mean_interval
from desim.runner.simulate import simulate
from desim.studies.analysis.findings import Curve, Findings, Measure, Subject, sampled_curve
from desim.studies.analysis.salvos import even_hazard, salvo, still_working
from desim.studies.analysis.sampling import first_failures
from desim.studies.tables import finite

_LONGEST_CURVE = 10_000
MOST_SIMULATED_IMPACTS = 100
_ENOUGH, _MOST_SIMULATED = 200, 4000
NEGLIGIBLE = 1e-3


def until_negligible(values: Iterator[float], least: int, most: int, negligible: float) -> Floats:
    found: list[float] = []
    for value in islice(values, most + 1):
        found.append(value)
        if len(found) > least and value < negligible:
            break
    return np.array(found)


def exact_curve(solution: Solution, avoids_damaged: bool) -> Curve:
    shares, size = impacts.shares_working(solution.working_sets), solution.system.size
    mean = Measure(finite(impacts.mean_impacts(shares, size, avoids_damaged)), solution.method)
    if avoids_damaged:
        return Curve(shares, solution.method, mean=mean)
    least = max(size, 30)
    values = until_negligible(
        impacts.survival(shares, size, False), least, least if shares[-1] else _LONGEST_CURVE, 1e-9
    )
    return Curve(values, solution.method, mean=mean)


def curve_of(failures: Floats) -> Curve:
    """From the impact at which each sample failed."""
    count, mean = len(failures), Measure(None, SAMPLED)
    if np.isfinite(failures).all():
        average = float(failures.mean())
        moments = (float(((failures - average) ** power).mean()) for power in (2, 3))
        low, high = mean_interval(count, average, next(moments), next(moments), math.inf)
        least = max(float(low), min(average, 1.0))  # What works at first takes at least one impact.
        mean = Measure(average, SAMPLED, least, finite(float(high)), f"from {count:,} samples")
    last = int(min(failures[np.isfinite(failures)].max(initial=1), _LONGEST_CURVE))
    working = count - np.searchsorted(np.sort(failures), np.arange(last + 1), side="right")
    return sampled_curve(working.astype(float), count, mean)


def add_survival(subject: Subject, findings: Findings) -> int:
    """Returns the most losses that it was seen to survive."""
    system, solution = subject.system, subject.solution
    try:
        findings.curves |= {"any": exact_curve(solution, False), "intact": exact_curve(solution, True)}
        findings.working_sets = solution.working_sets
        most = max((k for k, count in enumerate(solution.working_sets) if count), default=-1)
    except Intractable as reason:
        intact, any_ = first_failures(system, system.size, subject.random("impacts"), subject.samples, 4.0)
        findings.curves |= {"any": curve_of(any_), "intact": curve_of(intact)}
        most = int(min(intact.max() - 1, system.size))
        if solution.diagram is not None:
            findings.notes.append(f"R(n) is sampled, because {reason}.")
        if not system.is_surely_monotone:
            findings.notes.append("Sampled R(n) counts the system as down from its first failure on.")
    if subject.model.cascades and subject.model.hazards and system.size:
        try:
            findings.curves["uncontained"] = _uncontained(subject, findings.curves["any"])
        except Intractable as reason:
            findings.left_out["R(n) with cascades never contained"] = f"cannot be worked out: {reason}"
    for name, curve in findings.curves.items():
        if curve.mean:
            findings.measures[f"mean_impacts.{name}"] = curve.mean
    return most


def uncontained_solution(system: StaticSystem) -> Solution:
    return Solution(StaticSystem(system.model, uncontained(system.model, system.losses)))


def _uncontained(subject: Subject, contained: Curve) -> Curve:
    system = subject.system
    try:
        solution = uncontained_solution(system)
    except Intractable:
        return simulated_curve(subject, even_hazard(system, False), span_of(contained), False, Budget(6.0))
    with suppress(Intractable):
        return exact_curve(solution, False)
    return curve_of(first_failures(solution.system, system.size, subject.random("spread"), subject.samples, 4.0)[1])


def span_of(curve: Curve) -> int:
    return min(max(int(np.count_nonzero(curve.values >= NEGLIGIBLE)), 5), MOST_SIMULATED_IMPACTS)


def _price(subject: Subject, hazard: Hazard, span: int, is_contained: bool) -> float:
    """Of one replication, in nominal seconds."""
    system, reach = subject.system, len(hazard.reach)
    reached = hazard.sizes[len(hazard.sizes) // 2][0] if hazard.sizes else reach
    hit = reached / 10 + 1 if hazard.aim == AREA else reached
    damaged = min(span * hit, reach) if is_contained else len(subject.model.elements.ids)
    choice, taken = (hazard.area.choice, 1) if hazard.aim == AREA else (hazard.aim, reached)
    searched = taken * reach if choice in (WORST, GREEDY) else 0
    if choice == WORST:
        searched = max(searched, min(math.comb(reach, min(taken, reach)), limits.WORST_SETS))
    solves = span * (searched or (1 if is_contained else 10))
    return 1e-4 + span * (5e-5 + 3e-6 * reached) + damaged * (5e-5 + system.change_seconds) + solves * system.seconds


def simulated_curve(subject: Subject, hazard: Hazard, span: int, is_contained: bool, budget: Budget) -> Curve:
    """A curve is cut short before it is made too rough."""
    allowed = budget.left / 2
    while not subject.samples and span > 3 and _ENOUGH * _price(subject, hazard, span, is_contained) > allowed:
        span -= 1
    each = _price(subject, hazard, span, is_contained)
    count = subject.samples or int(min(allowed / each, _MOST_SIMULATED))
    if not subject.samples and (count < _ENOUGH / 10 or budget.is_spent):
        raise Intractable("simulating it would take too long; --reps makes it try")
    budget.charge(count * each)
    return _salvo_curve(subject, hazard, span, is_contained, count)


def whole_curve(subject: Subject, hazard: Hazard, span: int, budget: Budget) -> Curve:
    """Of the whole span, from as many samples as the budget allows."""
    each = _price(subject, hazard, span, True)
    if (most := int(budget.left / 2 / each)) < _ENOUGH / 5 or budget.is_spent:
        raise Intractable("simulating it would take too long")
    count = min(most, subject.samples or _MOST_SIMULATED)
    budget.charge(count * each)
    return _salvo_curve(subject, hazard, span, True, count)


def _salvo_curve(subject: Subject, hazard: Hazard, span: int, is_contained: bool, count: int) -> Curve:
    try:
        scenario = salvo(subject.scenario, subject.model, hazard, span, is_contained)
        result = simulate(scenario, count, subject.seed, jobs=1, points=span + 1)
    except InputError as error:
        raise Intractable(error.problems[0].cause) from None
    if result.status == "partial":
        raise KeyboardInterrupt
    return sampled_curve(still_working(result), result.replications)
