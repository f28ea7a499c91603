"""Running until intervals are narrow enough."""

import math
from collections.abc import Iterable, Mapping

from desim.errors import InputError, Problem
from desim.model.model import Model
from desim.results.intervals import TAIL
from desim.results.metrics import STEADY, metric_names
from desim.results.quantities import Quantities, quantities_of
from desim.results.result import Result
from desim.runner.blocks import whole_blocks
from desim.text import listed, quoted

FIRST_LOOK = 256
DEFAULT_CAP = 1_000_000
# A mean that rests on a few large values has a short interval just when it is too low, and would stop on that.
_MOST_SKEW = 0.2  # Of the mean. It takes about 25 events of one size, or 110 exponential ones.
_LEAST_SPELLS = 50
_PRICE_OF_FAILURE = ("loss_indirect", "risk_index", "cost_total")
_OF_SERVICE = ("availability", "performance", "downtime")


def check_metric(name: str, known: Iterable[str]) -> None:
    from difflib import get_close_matches

    known = list(known)
    if name not in known:
        near = get_close_matches(name[:200], known, 5, 0.5) or [each for each in known if name in each]
        fix = f"The nearest are {listed(near)}." if near else f"The metrics are {listed(known, 60)}."
        raise InputError(Problem(f"{quoted(name)} is not a metric here", fix))


def check_precision(model: Model, precision: Mapping[str, float]) -> None:
    for name, half_width in precision.items():
        check_metric(name, metric_names(model))
        if _can_never_be_estimated(model, name):
            raise InputError(
                Problem(f"{name} has no value in this scenario, so it has no precision", "Choose another.")
            )
        if not 0 < half_width < math.inf:
            raise InputError(
                Problem(f"the precision of {name} must be more than 0", "Give a half-width, such as 0.01.")
            )


def _can_never_be_estimated(model: Model, name: str) -> bool:
    if name == "completion_time":
        return model.mission.work == math.inf
    return any(
        each.name == name and each.over is not None and not any(each.over.values()) for each in quantities_of(model)
    )


def shortfalls(result: Result, precision: Mapping[str, float]) -> dict[str, float]:
    """For each metric that is not precise enough yet, the root of how many times as many replications it needs."""
    found = {}
    for name, wanted in precision.items():
        estimate = result.estimates[name]
        # The longer side counts, so that a lopsided interval near an edge does not pass for narrow.
        sides = (estimate.high - estimate.value, estimate.value - estimate.low)
        ratio = math.inf if math.isnan(sum(sides)) or _has_seen_nothing(result, name) else max(sides) / wanted
        if (ratio := max(ratio, _lack_of_events(result, name), math.sqrt(_unseen(result, name) / wanted))) > 1:
            found[name] = ratio
    return found


def _has_seen_nothing(result: Result, name: str) -> bool:
    """The interval rests on no observed failure."""
    estimate = result.estimates[name]
    if name in _PRICE_OF_FAILURE and result.scenario.model.mission.loss and _has_never_failed(result):
        return True  # Small losses make it vary, but say nothing of the large one.
    return estimate.note == STEADY or (bool(estimate.note) and estimate.value in (0.0, 1.0))


def _has_never_failed(result: Result) -> bool:
    return result.estimates["mission_success"].value == 1


def _unseen(result: Result, name: str) -> float:
    """How far a disaster too rare to have been seen yet could move a measure of service."""
    model = result.scenario.model
    is_loss_unseen = model.mission.lost_when >= 0 and not result.estimates["outcome.lost"].value
    if name.rpartition(".")[2] not in _OF_SERVICE or not (is_loss_unseen or _has_never_failed(result)):
        return 0.0
    return float(1 - TAIL ** (1 / result.replications)) * (model.horizon if name == "downtime" else 1.0)


def _lack_of_events(result: Result, name: str) -> float:
    """Above 1 while too few events carry the estimate for its interval to be trusted."""
    if spells := result.spells.get(name.rpartition(".")[0]):
        return math.sqrt(_LEAST_SPELLS / max(spells.count, 1))
    if (at := Quantities(result.scenario.model).position.get(name)) is None:
        return 0.0  # A chance has an exact interval.
    _, second, third = (float(each[at]) for each in result.tally.moments.ratios())
    return abs(third) / math.sqrt(second**3 * result.replications) / _MOST_SKEW if second**3 > 0 else 0.0


def next_look(done: int, ratio: float) -> int:
    """Few and widely spaced, since each look is a chance to stop on a lucky interval."""
    return whole_blocks(math.ceil(done * min(max(1.05 * ratio**2, 1.2), 4)))[1]
