"""Running until intervals are narrow enough."""

import math
from collections.abc import Iterable, Mapping

from desim.errors import InputError, Problem, listed, quoted
from desim.model.model import Model
from desim.results.metrics import STEADY, metric_names
from desim.results.result import Result
from desim.runner.blocks import whole_blocks

FIRST_LOOK = 256
DEFAULT_CAP = 1_000_000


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
        if not 0 < half_width < math.inf:
            raise InputError(
                Problem(f"the precision of {name} must be more than 0", "Give a half-width, such as 0.01.")
            )


def shortfalls(result: Result, precision: Mapping[str, float]) -> dict[str, float]:
    """For each metric that is not precise enough yet, its half-width over the one wanted."""
    found = {}
    for name, wanted in precision.items():
        estimate = result.estimates[name]
        # The longer side counts, so that a lopsided interval near an edge does not pass for narrow.
        sides = (estimate.high - estimate.value, estimate.value - estimate.low)
        ratio = math.inf if math.isnan(sum(sides)) else max(sides) / wanted
        if ratio > 1:
            found[name] = ratio
        elif _has_seen_nothing(result, name):
            found[name] = math.inf
    return found


def _has_seen_nothing(result: Result, name: str) -> bool:
    """No spread has been seen, so that the interval rests on no observed failure."""
    estimate = result.estimates[name]
    return estimate.note == STEADY or (bool(estimate.note) and estimate.value in (0.0, 1.0))


def next_look(done: int, ratio: float) -> int:
    """Few and widely spaced, since each look is a chance to stop on a lucky interval."""
    return whole_blocks(math.ceil(done * min(max(1.05 * ratio**2, 1.2), 4)))[1]
