"""Laws of a count, as arrays of P(k) from k = 0."""

import numpy as np

from desim.exact.cdf_table import Floats

LEFT_OUT = 1e-12


def trimmed(law: Floats) -> Floats:
    """Without the tail that holds less than `LEFT_OUT`."""
    return law[: np.count_nonzero(np.cumsum(law[::-1]) >= LEFT_OUT)]


def from_ratios(ratios: Floats) -> Floats:
    """The law in which P(k + 1) / P(k) is `ratios[k]`. Logarithms keep long chains from overflowing."""
    with np.errstate(divide="ignore"):
        logs = np.concatenate([np.zeros(1), np.cumsum(np.log(ratios))])
    law: Floats = np.exp(logs - logs.max())
    return law / float(law.sum())
