"""The chart of result against cost. No design that could have been chosen may look better than the one that was."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from desim.report import formatting, style
from desim.report.planning import descriptions, figures
from desim.report.planning.size_designs import center_of, cost_basis, values_of
from desim.results.recovery import Estimate
from desim.studies.planning.goals import MEETS, MISSES
from desim.studies.planning.names import FEW_SETTINGS
from desim.studies.planning.size import Sizing
from desim.studies.planning.study import Row, estimate_in

_MARKERS = {"Over the budget": "s", "Misses a target": "v", "Too close to call": "o"}


def is_relative(sizing: Sizing, metric: str) -> bool:
    return bool(sizing.best and sizing.objective and sizing.objective.metric == metric)


def is_labeled(sizing: Sizing) -> bool:
    return len(sizing.best or sizing.nearest or ()) <= FEW_SETTINGS


def plotted(sizing: Sizing, metric: str) -> list[tuple[Row, Estimate, str]]:
    """Each design on the curve, where it is drawn, and why it was not chosen, if it looks as if it should be."""
    center, found = center_of(sizing), []
    for row in (row for row in sizing.rows["designs"] if row["is_on_curve"]):
        estimate = estimate_in(row, metric)
        if is_relative(sizing, metric) and row is not center and math.isfinite(row["difference"]):
            most = 1.0 if descriptions.is_share(metric) and max(center[metric], row[metric]) <= 1 else math.inf
            value, low, high = (min(max(center[metric] + each, 0), most) for each in estimate_in(row, "difference")[:3])
            estimate = Estimate(value, low, high)
        found.append((row, estimate, "" if row is center else _objection(sizing, metric, row, estimate.value, center)))
    return found


def _objection(sizing: Sizing, metric: str, row: Row, value: float, center: Row) -> str:
    if sizing.budget is not None and row["cost"] > sizing.budget:
        return "Over the budget"
    if sizing.best and sizing.objective:
        looks_better = metric == sizing.objective.metric and sizing.objective.sign * (value - center[metric]) > 0
    else:
        is_met = all(each.holds(value) for each in sizing.targets if each.metric == metric)
        looks_better = is_met and row["verdict"] != MEETS and (not sizing.best or row["cost"] <= center["cost"])
    if not looks_better:
        return ""
    return "Misses a target" if row["verdict"] == MISSES else "Too close to call"


def _mark_objections(axes: Axes, points: list[tuple[float, float, str]]) -> None:
    for reason, marker in _MARKERS.items():
        if marked := [(x, y) for x, y, each in points if each == reason]:
            look: dict[str, Any] = {"color": style.GRAY, "markerfacecolor": "white", "markersize": 7, "zorder": 4}
            axes.plot(*zip(*marked, strict=True), marker, label=reason, **look)


def curve(sizing: Sizing, metric: str) -> Figure:
    figure, axes = style.new_figure(3.9)
    rows, estimates, objections = zip(*plotted(sizing, metric), strict=True)
    center = center_of(sizing)
    is_priced = len({row["cost"] for row in rows}) > 1
    places = [row["cost"] if is_priced else at for at, row in enumerate(rows)]
    values = [each.value for each in estimates]
    axes.errorbar(places, values, figures.whiskers(estimates), fmt="o-", color=style.BLUE, markersize=4, linewidth=1.4)
    _mark_objections(axes, list(zip(places, values, objections, strict=True)))
    last_above = -math.inf
    for place, row, estimate in zip(places, rows, estimates, strict=True):
        label = ", ".join(str(len(v) if isinstance(v, list) else v) for v in values_of(sizing, row).values())
        label *= is_labeled(sizing)
        # A label goes below its point if it would run into the one before.
        is_above = place - last_above > (max(places) - min(places)) * (len(label) + 1) / 115
        last_above, end = (place, estimate.high) if is_above else (last_above, estimate.low)
        spot, offset = (place, end if math.isfinite(end) else estimate.value), (0, 7 if is_above else -13)
        text = axes.annotate(label, spot, offset, textcoords="offset points", ha="center", fontsize=8, color=style.INK)
        text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.6})  # The target's line may pass behind it.
        if row is center:
            name, fill = (
                ("Recommended" if sizing.settled else "Leader", style.GREEN) if sizing.best else ("Nearest", style.GRAY)
            )
            axes.plot(place, estimate.value, "D", color=fill, markersize=9, label=name, zorder=5)
    for target in sizing.targets:
        if target.metric == metric:
            axes.axhline(
                target.limit, color=style.RED, linestyle="--", label=f"Target: {descriptions.limit(sizing, target)}"
            )
    for row in sizing.rows["unlimited"][-1:]:
        if row["metric"] == metric and row["pools"] and math.isfinite(row["value"]):
            axes.axhline(row["value"], color=style.INK, linestyle=":", label="With unlimited crews")
    if sizing.budget is not None and is_priced and sizing.budget < 2 * max(places):
        axes.axvline(sizing.budget, color=style.ORANGE, linestyle="-.", label="Budget")
    # An overloaded queue would flatten all that matters.
    limits = [each.limit for each in sizing.targets if each.metric == metric and each.sign < 0]
    known = [each.low for each in estimates if math.isfinite(each.value)]
    if limits and known and min(known) > 0 and max(known) > 20 * limits[0] and not descriptions.is_share(metric):
        axes.set_yscale("log")
    axes.margins(0.05, 0.12)
    cost_title = formatting.titled("Cost", sizing.scenario.units.currency) + cost_basis(sizing)
    axes.set_xlabel(cost_title if is_priced else "Designs of equal cost, from the leanest")
    axes.xaxis.set_major_locator(MaxNLocator(9, integer=all(place == int(place) for place in places)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda cost, _: formatting.number(cost, 6) * is_priced))
    figures.label_values(axes, sizing, metric)
    style.legend(axes)
    return figure
