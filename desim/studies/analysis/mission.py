"""G(t, n): the chance of lasting through a mission of length t after n impacts, over that chance with none."""

from functools import cache
from itertools import islice

import numpy as np

from desim.exact import impacts
from desim.exact.budget import Intractable
from desim.exact.cdf_table import Floats
from desim.exact.families import least_cost
from desim.exact.laws import cdf
from desim.exact.solution import Solution
from desim.exact.static import StaticSystem, loss_of
from desim.model.laws import Law
from desim.studies.analysis.findings import Curve, Findings, Measure, Row, Subject, finite
from desim.studies.analysis.sampling import first_failures
from desim.studies.analysis.survival import curve_of

_NAME = "G(t, n)"
_STEPS = 10
_MOST_IMPACTS = 30


def add_mission(subject: Subject, findings: Findings) -> None:
    model, exposed = subject.model, subject.system.size
    if not model.wear:
        findings.left_out[_NAME] = "needs wear; without natural failures it equals R(n) at every t"
        return
    if not findings.is_monotone:
        findings.left_out[_NAME] = "needs a system in which no loss can help"
        return
    # Wear that does just what a hit does shares its variable.
    variables = {loss: variable for variable, loss in enumerate(subject.system.losses)}
    lives = [
        (variables.setdefault(loss_of(model, each, rule.state), len(variables)), rule.life[each])
        for rule in model.wear
        for each in rule.members
    ]
    solution = subject.solution if len(variables) == exposed else Solution(StaticSystem(model, list(variables)))
    span = min(max(int(np.count_nonzero(findings.curves["any"].values >= 0.01)), 1), _MOST_IMPACTS)
    rows, means = findings.rows.setdefault("mission", []), findings.rows.setdefault("mission_impacts", [])

    @cache
    def outlasts(life: Law, time: float) -> float:
        return 1 - cdf(life.quantile, time) if time else 1.0

    for time in (model.horizon * step / _STEPS for step in range(_STEPS + 1)):
        lasts = np.ones(len(variables))
        for variable, life in lives:
            lasts[variable] *= outlasts(life, time)
        for name, curve in _curves(subject, solution, lasts, span).items():
            assert curve.mean
            place: Row = {"model": name, "time": time}
            mean = curve.mean
            means.append(
                place | {"mean_impacts": mean.value, "low": mean.low, "high": mean.high, "method": mean.method}
            )
            for n, value in enumerate(curve.values[: span + 1].tolist()):
                low, high = (None if side is None else float(side[n]) for side in (curve.low, curve.high))
                rows.append(place | {"impacts": n, "G": value, "low": low, "high": high, "method": curve.method})


def _curves(subject: Subject, solution: Solution, lasts: Floats, span: int) -> dict[str, Curve]:
    """There are none where the mission fails even with no impact."""
    size = subject.system.size
    try:
        diagram = solution.solved()
        fewest_working = least_cost(diagram, (np.arange(len(lasts)) < size).astype(float))
        shares = impacts.shares_with_wear(diagram, size, lasts, size - int(min(fewest_working, size)))
    except Intractable:
        failures = first_failures(solution.system, size, subject.random("wear"), subject.samples, 0.6, lasts)
        intact, any_ = (each[each > 0] for each in failures)
        return {"any": curve_of(any_), "intact": curve_of(intact)} if len(intact) > 1 else {}
    if not shares[0]:
        return {}
    shares, found = np.minimum(shares / shares[0], 1.0), {}
    for name, avoids_damaged in (("any", False), ("intact", True)):
        values = np.array(list(islice(impacts.survival(shares, size, avoids_damaged), span + 1)))
        mean = Measure(finite(impacts.mean_impacts(shares, size, avoids_damaged)), solution.method)
        found[name] = Curve(values, solution.method, mean=mean)
    return found
