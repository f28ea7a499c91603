"""The array types that results use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
# A table by columns, from which a pandas frame, JSON or CSV is made.
Table = dict[str, list[object]]


def plain(values: Floats | Integers) -> list[object]:
    """What cannot be estimated becomes None."""
    return [value if np.isfinite(value) else None for value in np.asarray(values).tolist()]
