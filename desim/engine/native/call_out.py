"""Machine code's way back into Python, for an `ExternalSolver`."""

import ctypes
import math
import threading
import time
from typing import Any

import numpy as np

SYMBOL = "desim_call_out"
_FLOATS = ctypes.POINTER(ctypes.c_double)
_own = threading.local()


@ctypes.CFUNCTYPE(ctypes.c_double, ctypes.py_object, ctypes.c_int64, _FLOATS, _FLOATS, ctypes.c_double)
def _answer(solver: Any, question: int, shares: Any, loads: Any, bound: float) -> float:
    """An exception cannot pass through machine code. NaN makes that return at once, and the exception waits here."""
    start = time.perf_counter()
    try:
        lists = (np.ctypeslib.as_array(each, (solver.size,)) for each in (shares, loads))
        return float(solver.answer(question, *lists, bound))
    except BaseException as error:
        _own.error = error
        return math.nan
    finally:
        _own.seconds = seconds_outside() + time.perf_counter() - start


def seconds_outside() -> float:
    """All that this thread has spent in solvers."""
    return float(getattr(_own, "seconds", 0.0))


def address() -> int | None:
    return ctypes.cast(_answer, ctypes.c_void_p).value


def raise_what_was_caught() -> None:
    if error := vars(_own).pop("error", None):
        raise error
