"""The set of so many losses that leaves a system least likely to work."""

import math
from itertools import combinations

import numpy as np

from desim.exact.budget import Intractable
from desim.exact.cdf_table import Floats
from desim.exact.diagram import Diagram

_MOST_STEPS = 3e8


def worst_losses(
    diagram: Diagram, survival: Floats, exposed: int, lost: int, searches: int = 1
) -> tuple[float, list[int]]:
    """That chance, to about 1e-14, and the set, among the first `exposed` variables. `searches` share the limit."""
    steps = searches * (5 * diagram.nodes + 5000 * (len(diagram.variables) + 1))
    if lost > 1 and math.comb(exposed, lost - 1) > _MOST_STEPS / steps:
        raise Intractable("there are too many sets to try")
    least, worst = math.inf, []
    for others in combinations(range(exposed), lost - 1):
        # Reliability is linear in each element's survival, so one pass tries every choice of the last.
        spoiled = survival.copy()
        spoiled[list(others)] = 0.0
        without = (diagram.reliability(spoiled) - spoiled * diagram.birnbaum(spoiled))[:exposed]
        without[list(others)] = math.inf
        if without.min() < least - 1e-14:
            least, worst = float(without.min()), [*others, int(np.argmax(without <= without.min() + 1e-14))]
    return max(least, 0.0), sorted(worst)
