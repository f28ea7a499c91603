"""G(t, n): the chance of lasting through a mission of length t after n impacts, over that chance with none."""

from contextlib import suppress
from itertools import islice

import numpy as np

from desim.exact import impacts
from desim.exact.budget import Intractable
from desim.exact.cdf_table import Floats
from desim.exact.cut_sets import least_cost
from desim.exact.solution import Solution
from desim.exact.worst_losses import worst_losses
from desim.studies.analysis.aging import Aging, is_paced
from desim.studies.analysis.findings import Curve, Findings, Measure, Row, Subject
from desim.studies.analysis.sampling import first_failures
from desim.studies.analysis.survival import curve_of
from desim.studies.tables import finite

_NAME = "G(t, n)"
MOST_IMPACTS = 30
_LEAST_CHANCE = 1e-6  # Below it, rounding in the search for the worst losses would show in a ratio.


def add_mission(subject: Subject, findings: Findings, aging: Aging) -> None:
    if not subject.model.wear:
        findings.left_out[_NAME] = "needs wear; without natural failures it equals R(n) at every t"
        return
    if is_paced(subject.model):
        findings.left_out[_NAME] = "cannot allow for wear.pace, so no figure here counts wear over time; desim run does"
        return
    if not findings.is_monotone:
        findings.left_out[_NAME] = "needs a system in which no loss can help"
        return
    solution = subject.solution if aging.system is subject.system else Solution(aging.system)
    span = min(max(int(np.count_nonzero(findings.curves["any"].values >= 0.01)), 1), MOST_IMPACTS)
    rows, means = findings.rows.setdefault("mission", []), findings.rows.setdefault("mission_impacts", [])
    for time, lasts in aging.lasts.items():
        worst = _worst(subject, findings, solution, lasts, span, len(aging.lasts))
        for name, curve in _curves(subject, solution, lasts, span).items():
            assert curve.mean
            place: Row = {"model": name, "time": time}
            mean = curve.mean
            means.append(
                place | {"mean_impacts": mean.value, "low": mean.low, "high": mean.high, "method": mean.method}
            )
            for n, value in enumerate(curve.values[: span + 1].tolist()):
                low, high = (None if side is None else float(side[n]) for side in (curve.low, curve.high))
                own = {"impacts": n, "G": value, "low": low, "high": high, "method": curve.method, "worst": worst[n]}
                rows.append(place | own)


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


def _worst(
    subject: Subject, findings: Findings, solution: Solution, lasts: Floats, span: int, searches: int
) -> list[float | None]:
    """For each n, the least G over all the structures that n impacts can leave. None is unknown."""
    size, cuts = subject.system.size, findings.sets["cuts"]
    fatal = len(cuts[0].elements) if cuts else span + 1
    least = {0: 1.0} | dict.fromkeys(range(fatal, span + 1), 0.0)
    with suppress(Intractable):
        diagram = solution.solved()
        if (unharmed := diagram.reliability(lasts)) > _LEAST_CHANCE:
            for n in range(1, min(fatal, span + 1)):
                chance = worst_losses(diagram, lasts, size, min(n, size), searches)[0] if size else unharmed
                least[n] = min(chance / unharmed, 1.0)
    return [least.get(n) for n in range(span + 1)]
