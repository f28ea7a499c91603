"""What a scenario states, as part of a sentence. A time or a chance that differs by element is given as a range."""

import math
from collections.abc import Iterable
from textwrap import shorten

from desim.model import model as m
from desim.model.laws import CONSTANT, Law
from desim.report import formatting
from desim.text import joined


def time_text(model: m.Model, laws: Iterable[Law]) -> str:
    """Empty if it takes no time."""
    distinct, unit = set(laws), model.time_unit
    least, most = min((law.mean for law in distinct), default=0), max((law.mean for law in distinct), default=0)
    if not most:
        return ""
    if least == math.inf:
        return "an unlimited time on average"
    if all(law.family == CONSTANT for law in distinct):
        ends, average = [formatting.stated_duration(each, unit) for each in (least, most)], ""
    else:
        ends, average = [formatting.duration(each, unit) for each in (least, most)], " on average"
    return " to ".join(dict.fromkeys(ends)) + average


def is_finite(laws: Iterable[Law]) -> bool:
    return any(law.family != CONSTANT or law.mean < math.inf for law in laws)


def chance_text(values: Iterable[float]) -> str:
    distinct = set(values) or {0.0}
    return " to ".join(dict.fromkeys(formatting.stated_share(each) for each in (min(distinct), max(distinct))))


def expression_text(expression: object) -> str:
    return shorten(str(expression), 300, placeholder=" …")


def names_text(model: m.Model, elements: Iterable[int]) -> str:
    return joined((model.elements.labels[element] for element in dict.fromkeys(elements)), 6)
