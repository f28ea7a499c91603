"""The report of `desim sweep`."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from desim.report import formatting, style
from desim.report.page import Page
from desim.report.planning import descriptions, figures, sweep_summary
from desim.report.planning.frame import close_page, open_page
from desim.studies.planning.axes import Axis, value_of
from desim.studies.planning.goals import sign_of
from desim.studies.planning.study import estimate_in, of_metric
from desim.studies.planning.sweep import Sweep

_MOST_LINES, _MOST_NUMBERED_CELLS, _MOST_TICKS = 8, 150, 16
_METHODS = {
    "grid": "Every combination of the values was run {:,} times.",
    "tornado": "Each setting was moved alone to the ends of its range, for {:,} runs each. What happens between the "
    "ends, or when settings move together, is not seen.",
    "sobol": "Each setting was drawn evenly from its values, all at once, with {:,} runs for each design. The index "
    "by itself is the share of the variance that a setting explains alone; the total adds its joint effects.",
}


def sweep_page(sweep: Sweep, command: str = "") -> Page:
    page = open_page(sweep, "sweep", "How much do these settings matter?", sweep_summary.answer(sweep))
    for number, metric in enumerate(sweep.named, 1):
        page.section(formatting.metric_name(metric))
        if drawn := _figure(sweep, metric):
            page.figure(f"{sweep.method}-{number}", *drawn)
        page.table(None, *sweep_summary.table(sweep, metric))
    if sweep.rows["curves"] and sweep.axes[0].name != "horizon":
        page.section("Over time")
        page.figure("survivability", _survival(sweep), "G(t) within the mission, for values of the setting.")
    method = [_METHODS[sweep.method].format(sweep.each)]
    return close_page(page, sweep, method, command, "This is the scenario as written, before any setting is varied.")


def _figure(sweep: Sweep, metric: str) -> tuple[Figure, str] | None:
    if sweep.method == "sobol":
        rows = of_metric(sweep.rows["indices"], metric)
        return None if math.isnan(rows[0]["total"]) else (_indices(sweep, metric), "Shares of the variance.")
    if all(math.isnan(row["value"]) for row in of_metric(sweep.rows["results"], metric)):
        return None
    if sweep.method == "tornado":
        return _tornado(sweep, metric), "Each setting alone, at the values written beside its bars."
    if len(sweep.axes) == 2:
        return _heat_map(sweep, metric), f"Darker is {'lower' if sign_of(metric) > 0 else 'higher'}."
    return (_curve(sweep, metric), "With 95% intervals.") if len(sweep.axes) == 1 else None


def _title(sweep: Sweep, axis: Axis) -> str:
    return style.shortened(descriptions.heading(sweep, axis.name), 80) + (f" ({axis.unit})" if axis.unit else "")


def _tick(sweep: Sweep, setting: str) -> str:
    return textwrap.fill(style.shortened(descriptions.heading(sweep, setting), 72), 38)


def _curve(sweep: Sweep, metric: str) -> Figure:
    figure, axes = style.new_figure(3.6)
    axis, estimates = sweep.axes[0], [estimate_in(row) for row in of_metric(sweep.rows["results"], metric)]
    values, low, high = np.array([each[:3] for each in estimates], float).T
    if axis.numbers:
        axes.plot(axis.numbers, values, "o-", markersize=4)
        axes.fill_between(axis.numbers, low, high, alpha=0.18, linewidth=0)
        axes.xaxis.set_major_locator(MaxNLocator(10, integer=all(each.is_integer() for each in axis.numbers)))
    else:
        axes.errorbar(range(len(values)), values, figures.whiskers(estimates), fmt="o")
        axes.set_xticks(range(len(values)), [style.shortened(text, 20) for text in axis.texts])
    axes.set_xlabel(_title(sweep, axis))
    figures.label_values(axes, sweep, metric)
    return figure


def _heat_map(sweep: Sweep, metric: str) -> Figure:
    across, up = sweep.axes
    values = np.array([row["value"] for row in of_metric(sweep.rows["results"], metric)], float)
    values = values.reshape(len(across.texts), len(up.texts)).T
    figure, axes = style.new_figure(min(1.8 + 0.4 * len(up.texts), 6))
    heat = colormaps[style.HEAT + "_r" * (sign_of(metric) > 0)]
    image = axes.imshow(values, heat, origin="lower", aspect="auto")
    figures.label_values(figure.colorbar(image, ax=axes).ax, sweep, metric)
    for axis, side in ((across, axes.xaxis), (up, axes.yaxis)):
        places = range(0, len(axis.texts), math.ceil(len(axis.texts) / _MOST_TICKS))
        labels = [f"{axis.numbers[at]:g}" if axis.numbers else style.shortened(axis.texts[at], 14) for at in places]
        side.set_ticks(places, labels)
        side.set_label_text(textwrap.fill(_title(sweep, axis), 44))
    axes.grid(False)
    if values.size <= _MOST_NUMBERED_CELLS and len(across.texts) <= 14:
        for (y, x), value in np.ndenumerate(values):
            text = formatting.share(value) if descriptions.is_share(metric) else formatting.number(value)
            is_dark = math.isfinite(value) and sum(heat(image.norm(value))[:3]) < 1.5
            axes.text(x, y, text, ha="center", va="center", fontsize=8, color="white" if is_dark else style.INK)
    return figure


def _tornado(sweep: Sweep, metric: str) -> Figure:
    rows = of_metric(sweep.rows["effects"], metric)
    base = of_metric(sweep.rows["results"], metric)[0]["value"]
    settings = list(dict.fromkeys(row["setting"] for row in rows))
    figure, axes = style.new_figure(1.2 + 0.28 * len(rows))
    for place, setting in enumerate(settings):
        own = [row for row in rows if row["setting"] == setting]
        for at, row in enumerate(own):
            change, y = estimate_in(row, "difference"), place + 0.76 * ((at + 0.5) / len(own) - 0.5)
            if math.isfinite(change.value):
                spread = figures.whiskers([change])
                axes.barh(y, change.value, 0.72 / len(own), base, color=style.color(at), xerr=spread, ecolor=style.INK)
                is_up = change.value >= 0
                end = base + change.value + (spread[1, 0] if is_up else -spread[0, 0])
                where: dict[str, Any] = {
                    "textcoords": "offset points",
                    "ha": "left" if is_up else "right",
                    "va": "center",
                }
                axes.annotate(style.shortened(str(row["to"]), 20), (end, y), (5 if is_up else -5, 0), size=8, **where)
    axes.axvline(base, color=style.INK, linewidth=1, label="As the scenario stands")
    axes.set_yticks(range(len(settings)), [_tick(sweep, each) for each in settings])
    axes.use_sticky_edges = False
    axes.margins(x=0.14)
    axes.set(xlabel=descriptions.axis_title(sweep, metric), ylim=(len(settings) - 0.5, -0.5))
    axes.grid(False, axis="y")
    if descriptions.is_share(metric):
        style.as_percent(axes, "x")
    style.legend(axes)
    return figure


def _indices(sweep: Sweep, metric: str) -> Figure:
    rows = of_metric(sweep.rows["indices"], metric)
    figure, axes = style.new_figure(1.2 + 0.55 * len(rows))
    for at, (column, label) in enumerate((("total", "Total"), ("first_order", "By itself"))):
        estimates = [estimate_in(row, column) for row in rows]
        places, values = np.arange(len(rows)) + 0.38 * at - 0.19, [each.value for each in estimates]
        axes.barh(places, values, 0.36, color=style.color(at), xerr=figures.whiskers(estimates), label=label)
    axes.set_yticks(range(len(rows)), [_tick(sweep, row["setting"]) for row in rows])
    axes.set(xlabel="Sobol index", ylim=(len(rows) - 0.5, -0.5))
    axes.grid(False, axis="y")
    style.legend(axes)
    return figure


def _survival(sweep: Sweep) -> Figure:
    figure, axes = style.new_figure(3.6)
    axis = sweep.axes[0]
    shown = np.unique(np.linspace(0, len(axis.texts) - 1, _MOST_LINES).round().astype(int))
    for number, text in enumerate(axis.texts[at] for at in shown):
        rows = [row for row in sweep.rows["curves"] if row[axis.name] == value_of(text)]
        times, values = [row["time"] for row in rows], [row["G"] for row in rows]
        axes.plot(times, values, color=style.color(number), linestyle=style.dashes(number), label=text)
    axes.set(xlabel=f"Time ({sweep.scenario.model.time_unit})", ylabel="Survivability G(t)")
    style.as_percent(axes)
    style.legend(axes, _MOST_LINES if axis.numbers else 4)
    return figure
