"""R(n) and the mean number of impacts to failure, under each hazard as it is."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from desim.exact import impacts
from desim.exact.budget import Budget, Intractable
from desim.exact.hit_chances import concealment
from desim.exact.solution import ENUMERATED, Solution
from desim.exact.static import Probe, StaticSystem, loss_of, worst_states
from desim.model.model import Model
from desim.model.placing import placers
from desim.model.threats import ANY, AREA, INTACT, NO_CHOICE, Hazard
from desim.studies.analysis.exposure import survival_under
from desim.studies.analysis.findings import Curve, Findings, Measure, Subject
from desim.studies.analysis.survival import (
    MOST_SIMULATED_IMPACTS,
    NEGLIGIBLE,
    curve_of,
    simulated_curve,
    span_of,
    until_negligible,
    whole_curve,
)
from desim.studies.tables import finite

_LONGEST_SALVO = 3000
_MOST_GROWTH = 8


def add_hazard_curves(subject: Subject, findings: Findings) -> None:
    curves_budget, means_budget = Budget(8.0), Budget(4.0)
    for own in subject.model.hazards if subject.system.size else ():
        name = f"hazard.{own.name}"
        try:
            hazard = _placed(subject.model, own)
            curve = findings.curves[name] = _curve(subject, hazard, findings.curves["any"], curves_budget)
        except Intractable as reason:
            findings.left_out[f"R(n) of hazard {own.name}"] = f"cannot be worked out: {reason}"
            continue
        try:
            if not findings.is_monotone:
                findings.curves[name] = curve._replace(mean=None)
                raise Intractable("a further loss may make the system work again")
            mean = curve.mean or _simulated_mean(subject, hazard, curve, means_budget)
        except Intractable as reason:
            findings.left_out[f"Mean impacts of hazard {own.name}"] = f"cannot be worked out: {reason}"
            continue
        findings.curves[name], findings.measures[f"mean_impacts.{name}"] = curve._replace(mean=mean), mean


def _placed(model: Model, hazard: Hazard) -> Hazard:
    """With the center that it takes from another hazard, so that it can strike by itself."""
    placer, *others = placers(model, hazard)
    if others or (placer.area.choice != NO_CHOICE and placer.reach != hazard.reach):
        raise Intractable("where it falls depends on other hazards")
    own = hazard.area
    area = replace(placer.area, radius=own.radius, decay=own.decay, is_partial=own.is_partial)
    return replace(hazard, area=area, weights=placer.weights)


def _curve(subject: Subject, hazard: Hazard, plain: Curve, budget: Budget) -> Curve:
    with suppress(Intractable):
        return exact_hazard_curve(subject.solution, hazard)
    may_miss = hazard.intensity.mean < math.inf or hazard.aim == AREA or any(hazard.concealment)
    span = span_of(plain) * (1 + max(hazard.resistance)) * (3 if may_miss or hazard.warning.probability else 1)
    return simulated_curve(subject, hazard, min(span, MOST_SIMULATED_IMPACTS), True, budget)


def _simulated_mean(subject: Subject, hazard: Hazard, curve: Curve, budget: Budget) -> Measure:
    """The salvo is lengthened until every sample has failed, since a mean of those that have would be too low."""
    if curve.low is None:
        raise Intractable("the decision diagram is too large")
    area = replace(hazard.area, decay=0.0, is_partial=False)
    chances = survival_under(subject.model, replace(hazard, area=area, resistance=[0] * len(hazard.resistance)))
    losses = [
        loss_of(subject.model, each, state) for each, state in worst_states([hazard]).items() if chances[each] < 1
    ]
    probe = Probe(StaticSystem(subject.model, losses), budget)
    probe.reset(range(len(losses)))
    if subject.system.is_surely_monotone and probe.works():
        return Measure(None, ENUMERATED)
    while left := float(curve.values[-1]):
        span = len(curve.values) - 1
        reason = f"in {left:.2%} of {curve.samples:,} samples it still works after {span:,} impacts"
        # As if the tail were geometric, with room for it to be longer.
        growth = 1.5 * (1 + math.log(curve.samples) / -math.log(left)) if left < 1 else math.inf
        longer = min(span * min(growth, _MOST_GROWTH), _LONGEST_SALVO)
        if span >= _LONGEST_SALVO:
            raise Intractable(reason)
        try:
            curve = whole_curve(subject, hazard, round(longer), budget)
        except Intractable:
            raise Intractable(reason) from None
    working = np.round(np.concatenate([[1.0], curve.values]) * curve.samples).astype(int)
    mean = curve_of(np.repeat(np.arange(len(curve.values), dtype=float), -np.diff(working))).mean
    assert mean
    return mean


def exact_hazard_curve(solution: Solution, hazard: Hazard) -> Curve:
    """With its own reach, group sizes, weights, resistance, concealment and warning."""
    diagram, system, model = solution.solved(), solution.system, solution.system.model
    variable_of = {loss.element: variable for variable, loss in enumerate(system.losses)}
    states = worst_states([hazard])
    if hazard.aim not in (ANY, INTACT) or hazard.intensity.mean < math.inf:
        raise Intractable("its impacts are not plain hits")
    if any(each not in variable_of or system.losses[variable_of[each]].states[0][1] != states[each] for each in states):
        raise Intractable("its hits do less than a loss")
    reach, reached = [variable_of[each] for each in hazard.reach], [0.0, *(chance for _, chance in hazard.sizes)]
    groups: dict[int, float] = {}
    for at, (size, _) in enumerate(hazard.sizes):
        groups[size] = groups.get(size, 0.0) + reached[at + 1] - reached[at]
    escapes = any(hazard.resistance[each] or concealment(hazard, each) for each in hazard.reach)
    mean = None
    if not escapes and len(set(hazard.weights)) < 2:
        if hazard.aim == INTACT and any(inner in states for each in states for inner in model.elements.contents[each]):
            raise Intractable("what is inside a damaged element is not hit again")
        counts = solution.working_sets if len(reach) == system.size else diagram.counts_by_lost(reach)
        hits = impacts.shares_working(counts), len(reach), hazard.aim == INTACT, groups
        values, mean = impacts.survival(*hits), impacts.mean_grouped_impacts(*hits)
    elif hazard.aim == ANY and list(groups) == [1]:
        weights = hazard.weights or [1.0] * len(reach)
        targets = {
            variable: impacts.Target(weight, hazard.resistance[each], concealment(hazard, each))
            for variable, each, weight in zip(reach, hazard.reach, weights, strict=True)
        }
        values = iter(impacts.uneven_survival(diagram, targets, MOST_SIMULATED_IMPACTS).tolist())
        with suppress(Intractable):
            mean = impacts.mean_uneven_impacts(diagram, targets)
    else:
        raise Intractable("its groups fall unevenly")
    curve = Curve(until_negligible(values, 5, MOST_SIMULATED_IMPACTS, NEGLIGIBLE), solution.method)
    return curve if mean is None else curve._replace(mean=Measure(finite(mean), solution.method))
