"""Numbers and metrics in plain words. This imports nothing heavy, so the terminal can use it too.

What cannot be estimated, None or NaN, is shown as a dash.
"""

import math
import unicodedata
from collections.abc import Callable
from typing import Literal, NamedTuple, cast

from desim.model.customers import MILESTONES
from desim.model.stated_units import Units
from desim.report.time_cells import TimeText
from desim.text import MISSING
from desim.text import number as number

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
Kind = Literal["share", "ratio", "duration", "count", "cost", "amount"]
TextTable = tuple[list[str], list[list[str]]]  # Headers, and rows.


def _known(value: float | None) -> float:
    return math.nan if value is None else float(value)


def share(value: float | None, decimals: int = 1) -> str:
    """91.2%, 99.97%, 0.0040%. It is 0% or 100% only if the share is, to the last digits of a float."""
    if not math.isfinite(value := _known(value)):
        return MISSING
    gap = 100 * min(abs(value), abs(1 - value))
    if 0 < value < 1e-12:
        return "under 0.0000000001%"
    if 1e-15 < 1 - value < 1e-12:
        return "over 99.9999999999%"
    if gap < 1e-10:
        return f"{abs(100 * value):.0f}%"
    text = f"{100 * value:.{max(decimals, min(decimals, 1) - math.floor(math.log10(gap)))}f}"
    whole, _, fraction = text.partition(".")
    return f"{whole}.{fraction[:decimals]}{fraction[decimals:].rstrip('0')}".rstrip(".") + "%"


def natural_unit(value: float, time_unit: str) -> str:
    """The unit in which a reader would give a time of `value` in `time_unit`."""
    seconds = abs(value) * SECONDS[time_unit]
    if not 0 < seconds < math.inf:
        return time_unit
    return "s" if seconds < 60 else "min" if seconds < 3600 else "h" if seconds < 3 * 86_400 else "d"


def duration(value: float | None, time_unit: str, shown_in: str | None = None, digits: int = 3) -> str:
    """A time in `time_unit`, in its natural unit: 20 min, 5.5 h, 12 days."""
    if not math.isfinite(value := _known(value)):
        return number(value)
    seconds = value * SECONDS[time_unit]

    def in_unit(unit: str) -> str:
        text = number(seconds / SECONDS[unit], digits)
        return f"{text} {unit if unit != 'd' else 'day' if text == '1' else 'days'}"

    own = shown_in or natural_unit(value, time_unit)
    return TimeText(in_unit(own), own if value else None, in_unit)


def money(amount: float | None, currency: str, digits: int = 3) -> str:
    """$1,200, or 1,200 EUR: only a lone currency sign goes in front."""
    if not math.isfinite(amount := _known(amount)) or not currency:
        return number(amount, digits)
    if len(currency) == 1 and unicodedata.category(currency) == "Sc":
        return f"{'-' * (amount < 0)}{currency}{number(abs(amount), digits)}"
    return f"{number(amount, digits)} {currency}"


def titled(title: str, unit: str) -> str:
    """For an axis or a column: `Cost (EUR)`, or `Cost` if there is no unit."""
    return f"{title} ({unit})" if unit else title


def stated_duration(value: float, time_unit: str) -> str:
    """A time that the user gave, such as a limit, in the largest unit that shows it unrounded: 80 min, not 1.33 h."""
    units = list(SECONDS)
    for unit in units[units.index(natural_unit(value, time_unit)) :: -1]:
        amount = value * SECONDS[time_unit] / SECONDS[unit]
        if math.isclose(amount, round(amount, 2), rel_tol=1e-9):
            return str(duration(value, time_unit, unit, 9))
    return str(duration(value, time_unit, digits=6))


def stated_share(value: float) -> str:
    """A share that the user gave, unrounded: 80%, 99.95%."""
    return f"{number(100 * value, 14)}%"


def interval(low: float | None, high: float | None, show: Callable[[float], str] = number) -> str:
    """`90.4% to 91.5%`, or one side of it, or nothing."""
    low, high = _known(low), _known(high)
    if math.isfinite(low) and math.isfinite(high):
        return f"{show(low)} to {show(high)}"
    if math.isfinite(low):
        return f"at least {show(low)}"
    return f"at most {show(high)}" if math.isfinite(high) else ""


def with_interval(
    value: float | None, low: float | None, high: float | None, show: Callable[[float], str] = number
) -> str:
    """`12.3 (11.9 to 12.8)`. Times can still be put in the unit of their column."""
    text = _with_interval(value, low, high, show)
    known = [show(each) for each in map(_known, (value, low, high)) if math.isfinite(each)]
    if not known or not isinstance(first := known[0], TimeText):
        return text

    def in_unit(unit: str) -> str:
        return _with_interval(value, low, high, lambda time: cast(TimeText, show(time)).in_unit(unit))

    return TimeText(text, first.unit, in_unit)


def _with_interval(value: float | None, low: float | None, high: float | None, show: Callable[[float], str]) -> str:
    ends = interval(low, high, show)
    if math.isnan(value := _known(value)):
        return ends or MISSING
    return f"{show(value)} ({ends})" if ends and low != high else show(value)


def share_with_interval(value: float | None, low: float | None, high: float | None) -> str:
    """`91.0% (90.4% to 91.5%)`."""
    return with_interval(value, low, high, _share_formatter(low, high))


def _share_formatter(low: float | None, high: float | None) -> Callable[[float], str]:
    """With enough decimals to tell the ends apart."""
    width = 100 * (_known(high) - _known(low))
    decimals = min(max(1, math.ceil(-math.log10(width / 2))), 6) if 1e-9 < width < math.inf else 1
    return lambda value: share(value, decimals)


class Meaning(NamedTuple):
    name: str
    kind: Kind


_SPELLS = {"element": "Time for an element to return", "outage": "Length of an outage", "full": "Time to full repair"}
_MEASURES = {"mean": "mean", "p50": "median", "p90": "90th percentile"}
_METRICS = {
    "mission_success": Meaning("Chance that the mission succeeds", "share"),
    "survivability": Meaning("Survivability G", "ratio"),
    "survivability_given_impact": Meaning("Survivability G, given an impact", "ratio"),
    "availability": Meaning("Share of time operable", "share"),
    "performance": Meaning("Mean system level", "share"),
    "unrepaired_mean": Meaning("Mean number of elements unrepaired", "count"),
    "downtime": Meaning("Total time inoperable", "duration"),
    "outages": Meaning("Number of outages", "count"),
    "impacts": Meaning("Number of impacts", "count"),
    "damaged_primary": Meaning("Elements damaged directly", "count"),
    "damaged_secondary": Meaning("Elements damaged by cascades", "count"),
    "damaged_wear": Meaning("Elements failed by wear", "count"),
    "completion_time": Meaning("Time to complete the work", "duration"),
    "outcome.no_outage": Meaning("Chance of no outage", "share"),
    "outcome.fast": Meaning("Chance of outages, none past the limit", "share"),
    "outcome.slow": Meaning("Chance of an outage past the limit, then recovery", "share"),
    "outcome.unrestored": Meaning("Chance of being inoperable at the end", "share"),
    "outcome.lost": Meaning("Chance that the system is lost", "share"),
    **{
        f"recovery.{spell}.{measure}": Meaning(f"{name}, {word}", "duration")
        for spell, name in _SPELLS.items()
        for measure, word in _MEASURES.items()
    },
    "loss_direct": Meaning("Direct loss", "cost"),
    "loss_indirect": Meaning("Indirect loss", "cost"),
    "risk_index": Meaning("Direct share of all loss", "share"),
    "cost_total": Meaning("Total cost", "cost"),
}
_NAMED = {
    ("crew.", ".utilization"): Meaning("Share of duty time busy, {}", "share"),
    ("reserve.", ".utilization"): Meaning("Share of units taken, {}", "share"),
    ("crew.", ".wait"): Meaning("Mean wait for {}", "duration"),
    ("service.", ".availability"): Meaning("Share of time up, {}", "share"),
    ("service.", ".shortfall"): Meaning("Demand not served, {}", "amount"),
    ("service.", ".saidi"): Meaning("Time out for the average customer (SAIDI), {}", "duration"),
    ("service.", ".saifi"): Meaning("Interruptions for the average customer (SAIFI), {}", "count"),
    ("service.", ".caidi"): Meaning("Mean length of a customer's interruption (CAIDI), {}", "duration"),
    **{
        ("service.", f".restored_{percent}.{measure}"): Meaning(
            f"Time until {percent}% of the customers of {{}} are back for good, {_MEASURES[measure]}", "duration"
        )
        for percent in MILESTONES
        for measure in ("p50", "p90")
    },
    ("service.", ".restored.p50"): Meaning("Time by which {} is back for good, median", "duration"),
    ("service.", ".restored.p90"): Meaning("Time by which {} is back for good, 90th percentile", "duration"),
}


def meaning(metric: str) -> Meaning:
    """A metric's name in plain words, and its kind. An unknown one keeps its name."""
    for (start, end), found in _NAMED.items():
        if metric.startswith(start) and metric.endswith(end):
            return found._replace(name=found.name.format(metric[len(start) : -len(end)]))
    return _METRICS.get(metric, Meaning(metric, "count"))


def metric_name(metric: str) -> str:
    return meaning(metric).name


def metric_unit(metric: str, units: Units) -> str:
    """Of the raw value, for an axis or a column: `h`, `EUR`, `MWh`, `demand × h`, or nothing."""
    kinds = {"duration": units.time, "cost": units.currency}
    return (kinds | {"amount": shortfall_unit(metric, units) or f"demand × {units.time}"}).get(meaning(metric).kind, "")


def shortfall_unit(metric: str, units: Units) -> str:
    return units.shortfall(metric.removeprefix("service.").removesuffix(".shortfall"))


def with_unit(metric: str, units: Units, amount: float, digits: int) -> str:
    """A sum of money or a shortfall in the unit that the scenario states. Anything else is a plain number."""
    kind = meaning(metric).kind
    if kind == "amount" and math.isfinite(amount):
        return f"{number(amount, digits)} {shortfall_unit(metric, units)}".rstrip()
    return money(amount, units.currency * (kind == "cost"), digits)


def metric_formatter(
    metric: str, units: Units, low: float | None = None, high: float | None = None
) -> Callable[[float], str]:
    """What turns the metric's values into text, with digits enough to tell `low` from `high`."""
    kind, low, high = meaning(metric).kind, _known(low), _known(high)
    if kind in ("share", "ratio"):
        return _share_formatter(low, high)
    digits = min(max(3, math.ceil(math.log10(high / (high - low))) + 1), 6) if 0 < low < high < math.inf else 3
    if kind == "duration":
        unit = natural_unit(high, units.time) if 0 < high < 10 * low else None
        return lambda value: duration(value, units.time, unit, digits)
    return lambda value: with_unit(metric, units, value, digits)


def metric_value(
    metric: str, units: Units, value: float | None, low: float | None = None, high: float | None = None
) -> str:
    """Any metric's value, with its interval if one is given: `metric_value(name, units, *estimate[:3])`."""
    return with_interval(value, low, high, metric_formatter(metric, units, low, high))
